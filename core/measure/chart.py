"""What the mathematics needs to know about a map."""

from __future__ import annotations

from typing import Protocol

from ..arrays import Floats
from ..ellipsoid import Ellipsoid


class Chart(Protocol):
    """A flat map of an ellipsoid.

    Its longitudes count from its central meridian, so a seam is always at ±180.
    """

    ellipsoid: Ellipsoid
    has_seam: bool
    is_plain: bool
    """Whether straight lines bend no more than on a map of longitude against latitude."""
    far_point: tuple[float, float] | None
    """On an azimuthal map, the place opposite the centre, which no drawn ring contains."""

    def project(self, lons: Floats, lats: Floats) -> tuple[Floats, Floats]:
        """Return map coordinates; NaN for a place that the map cannot show."""

    def unproject(self, xs: Floats, ys: Floats) -> tuple[Floats, Floats]:
        """Return longitudes and latitudes; NaN for a point that is off the globe."""
