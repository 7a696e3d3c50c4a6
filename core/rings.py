"""The area and perimeter of a ring."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .arrays import Floats, Real, Values
from .broadcasting import check_latitude
from .edges import edge_lengths_and_caps, rhumb_lengths_and_caps
from .ellipsoid import WGS84, Ellipsoid
from .paths import Paths, Role


class RingMeasure(NamedTuple):
    """The size of a ring."""

    area: float
    """In m², counter-clockwise positive, and at most half the ellipsoid's."""
    perimeter: float
    """In metres."""


def measure_ring(
    lons: Values, lats: Values, ellipsoid: Ellipsoid = WGS84, *, rhumb: bool = False
) -> RingMeasure:
    """Measure a ring, closed or not, anywhere on the ellipsoid. Its edges may be rhumb lines.

    >>> round(measure_ring([0, 90, 180, -90], [89, 89, 89, 89]).area)
    24952305678
    """
    lons, lats = np.broadcast_arrays(np.asarray(lons, float), np.asarray(lats, float))
    if lons.ndim != 1:
        raise ValueError("A ring needs a flat sequence of longitudes and one of latitudes.")
    if not len(lons):
        return RingMeasure(0.0, 0.0)
    check_latitude(lats)
    closed = np.append(lons, lons[0]), np.append(lats, lats[0])
    ring = Paths.build(*closed, [len(lons) + 1], Role.SHELL)
    measure = rhumb_lengths_and_caps if rhumb else edge_lengths_and_caps
    lengths, caps = measure(ellipsoid, ring, nearer_poles(ring))
    return RingMeasure(float(smaller_side(ellipsoid, caps.sum())), float(lengths.sum()))


def nearer_poles(paths: Paths) -> Floats:
    """Return +1 for each path that starts in the north, and -1 for the others."""
    return np.where(paths.lats[paths.firsts] >= 0, 1.0, -1.0)


def smaller_side(ellipsoid: Ellipsoid, area: Real) -> Real:
    """Bring a ring's signed area into (-A/2, A/2], A being the ellipsoid's."""
    # Within round-off of a hemisphere is a hemisphere, which is positive.
    area = area - ellipsoid.area * np.ceil(area / ellipsoid.area - 0.5 - 1e-15)
    return np.minimum(area, ellipsoid.area / 2)
