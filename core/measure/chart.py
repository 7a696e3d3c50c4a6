"""What the mathematics needs to know about a map."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ..arrays import Floats, Mask, Places
from ..ellipsoid import Ellipsoid


class Chart(Protocol):
    """A flat map of an ellipsoid.

    Its longitudes count from its central meridian, so a seam is always at ±180.
    """

    ellipsoid: Ellipsoid
    has_seam: bool
    is_cylindrical: bool
    """Whether x follows longitude, to the seam and beyond."""
    is_plain: bool
    """Whether straight lines bend no more than on a map of longitude against latitude."""
    round_trip_error: float
    """In map units. A vertex that is projected back to further away was off the map."""
    far_point: tuple[float, float] | None
    """On an azimuthal map, the place opposite the centre, which no drawn ring contains."""

    @property
    def cuts(self) -> tuple[float, ...]:
        """The meridians along which polygons may have been cut."""

    def project(self, lons: Floats, lats: Floats) -> tuple[Floats, Floats]:
        """Return map coordinates; NaN for a place that the map cannot show."""

    def unproject(self, xs: Floats, ys: Floats) -> tuple[Floats, Floats]:
        """Return longitudes and latitudes; NaN for a point that is off the globe."""


def is_drawn_at(chart: Chart, xy: Places, projected: Places) -> Mask:
    """Mark the vertices whose map coordinates are those of their places, not beyond the edge."""
    errors = np.maximum(abs(xy[0] - projected[0]), abs(xy[1] - projected[1]))
    return ~(errors > chart.round_trip_error)
