"""A plane for each of many small paths, in which geodesics are all but straight."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..elementary import longitude_difference, wrap


def to_plane(lon0: Floats, lat0: Floats, lons: Floats, lats: Floats) -> tuple[Floats, Floats]:
    """Project points less than 90° from their centres."""
    lam, phi, phi0 = np.radians((longitude_difference(lon0, lons), lats, lat0))
    drop = 2 * np.cos(phi) * np.sin(lam / 2) ** 2
    depth = np.cos(phi - phi0) - np.cos(phi0) * drop
    return np.cos(phi) * np.sin(lam) / depth, (np.sin(phi - phi0) + np.sin(phi0) * drop) / depth


def from_plane(lon0: Floats, lat0: Floats, xs: Floats, ys: Floats) -> tuple[Floats, Floats]:
    """Undo ``to_plane``."""
    sin0, cos0 = np.sin(np.radians(lat0)), np.cos(np.radians(lat0))
    outward, up = cos0 - ys * sin0, sin0 + ys * cos0
    lam, phi = np.arctan2(xs, outward), np.arctan2(up, np.hypot(xs, outward))
    return wrap(lon0 + np.degrees(lam)), np.degrees(phi)
