"""Places from one frame into another, for work with two CRSs."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
)

from ..core.elementary import Array, wrap
from ..core.paths import Paths
from ..core.text import tr
from .crs import CrsError, Definition
from .frame import Frame
from .transform import transform_arrays


def same_body(first: Definition, second: Definition) -> bool:
    """Tell whether two CRSs map the same planet or moon."""
    # PROJ calls any unknown body "Non-Earth body", and may guess "Earth" from the size.
    names = {d.crs.celestialBodyName() for d in (first, second)} - {"", "Non-Earth body", "Earth"}
    return len(names) < 2 and abs(first.ellipsoid.a / second.ellipsoid.a - 1) < 0.02


class Transfer:
    """Turns one frame's longitudes and latitudes into another's."""

    def __init__(
        self, source: Frame, target: Frame, context: QgsCoordinateTransformContext
    ) -> None:
        """Raise ``CrsError`` if the frames are on different bodies."""
        old, new = source.definition, target.definition
        if not same_body(old, new):
            raise CrsError(
                tr(
                    "{first} and {second} are on different bodies, so there is no geodesic "
                    "between them. Check the CRS of each layer."
                ).format(
                    first=new.crs.userFriendlyIdentifier(), second=old.crs.userFriendlyIdentifier()
                )
            )
        self._source, self._target = source, target
        self.shift: QgsCoordinateTransform | None = None
        """QGIS's transformation between the datums, if they differ and it has one."""
        if old.datum != new.datum:
            shift = QgsCoordinateTransform(old.base(), new.base(), context)
            self.shift = shift if shift.isValid() else None

    def __call__(self, lons: Array, lats: Array) -> tuple[Array, Array]:
        """Return the same places in the target frame."""
        source, target = self._source, self._target
        if self.shift:
            lons, lats = transform_arrays(self.shift, wrap(lons + source.central_meridian), lats)
            return wrap(lons - target.central_meridian), lats
        turn = source.central_meridian - target.central_meridian
        turn += source.definition.prime_meridian - target.definition.prime_meridian
        return (wrap(lons + turn) if turn else lons), lats

    def paths(self, paths: Paths) -> Paths:
        """Return the same paths in the target frame."""
        return paths.moved(*self(paths.lons, paths.lats))
