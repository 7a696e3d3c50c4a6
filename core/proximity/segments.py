"""Flat arrays of geodesics, and what is seen from a place along one."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indexes, Mask
from ..ellipsoid import Ellipsoid
from ..geodesic import Geodesic, solve_direct

TOUCHING = 1e-14
"""In equatorial radii, 64 nm on Earth: rounding can put this much between things that meet."""


class Stations(NamedTuple):
    """Places on geodesics, with the heading there."""

    lons: Floats
    lats: Floats
    azimuths: Floats


class Segments(NamedTuple):
    """Geodesics by their ends."""

    lon1: Floats
    lat1: Floats
    azimuth1: Floats
    lon2: Floats
    lat2: Floats
    azimuth2: Floats
    distance: Floats

    @classmethod
    def of(cls, line: Geodesic) -> Segments:
        """Take what a solved line knows, in its own shape."""
        if not isinstance(line, Geodesic):  # A Rhumb has the same attributes.
            raise TypeError(f"The line must be a Geodesic, not a {type(line).__name__}.")
        return cls(*(getattr(line, name) for name in cls._fields))

    def take(self, rows: Indexes | Mask) -> Segments:
        """Select rows."""
        return Segments(*(column[rows] for column in self))

    def at(self, ellipsoid: Ellipsoid, along: Floats) -> Stations:
        """Go some way from the start of each. Its own ends are given exactly."""
        result = np.where(along == 0, self[:3], self[3:6])
        rows = np.flatnonzero((along != 0) & (along != self.distance))
        if len(rows):
            start = self.lon1[rows], self.lat1[rows], self.azimuth1[rows]
            end = solve_direct(*start, along[rows], ellipsoid)
            result[:, rows] = end.lon2, end.lat2, end.azimuth2
        return Stations(*result)


def least_of_each(groups: Indexes, *keys: Floats | Indexes) -> Indexes:
    """Return, for each group that has members, the one with the least keys; the first on a tie."""
    order = np.argsort(groups, kind="stable")
    if (np.diff(groups[order]) == 0).any():
        order = np.lexsort((*keys[::-1], groups))
    return order[np.diff(groups[order], prepend=-1) != 0]


def sharpest_radius(ellipsoid: Ellipsoid) -> float:
    """Return the radius of the sphere that is as curved as the most curved place."""
    return ellipsoid.shortest_range / np.pi
