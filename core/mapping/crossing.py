"""Where geodesic edges cross a meridian, or pass through a pole."""

from __future__ import annotations

import numpy as np

from .. import direct
from .. import track as formulas
from ..arrays import FloatOrEach, Floats, Indexes, Real
from ..elementary import RADIANS, any_true, atan2, least, longitude_difference, sin_cos
from ..ellipsoid import Ellipsoid
from ..inverse import solve_many
from ..paths import Paths
from ..track import Track


def _solve_edges(ellipsoid: Ellipsoid, paths: Paths, edges: Indexes) -> Track:
    lons, lats = paths.lons, paths.lats
    return solve_many(ellipsoid, lons[edges], lats[edges], lons[edges + 1], lats[edges + 1])


def _fraction(ellipsoid: Ellipsoid, part: Track, whole: Track) -> Floats:
    lengths = formulas.distance(ellipsoid, whole)
    return np.clip(formulas.distance(ellipsoid, part) / np.maximum(lengths, 1e-9), 0, 1)


def cross_meridian(
    ellipsoid: Ellipsoid, paths: Paths, edges: Indexes, lon: FloatOrEach
) -> tuple[Floats, Floats]:
    """Return the latitude at which edges cross a meridian, and the fraction of the way there."""
    line = _solve_edges(ellipsoid, paths, edges)
    part = as_far_as(ellipsoid, line, paths.lons[edges], lon)
    return direct.end_point(ellipsoid, part)[1], _fraction(ellipsoid, part, line)


def as_far_as(ellipsoid: Ellipsoid, line: Track, lon1: Real, lon: Real) -> Track:
    """Return the part of a line up to a meridian that it crosses, mirrored to head east."""
    sin_beta, north, east = origin = line.sin_beta1, line.north1, abs(line.east)
    omega = lam = abs(longitude_difference(lon1, lon)) * RADIANS
    for _ in range(10):
        # tan ω = sin α0 tan σ at both ends, solved for σ12.
        sin_omega, cos_omega = sin_cos(least(omega * (omega > 0), np.pi))
        arc = atan2(
            (east * east + north * north) * sin_omega,
            east * cos_omega + sin_beta * north * sin_omega,
        )
        part = direct.follow_arc(origin, least(arc, line.arc))
        # Newton's method, with dλ/dω = (1 - f) w.
        slope = (1 - ellipsoid.f) * formulas.stretch(ellipsoid, part.sin_beta2)
        step = (formulas.longitude_lag(ellipsoid, part) - (omega - lam)) / slope
        omega = omega + step
        if not any_true(abs(step) > 4e-16 * lam):
            break
    return part


def add_pole_vertices(ellipsoid: Ellipsoid, paths: Paths) -> Paths:
    """Give a vertex at the pole to each edge that passes within micrometres of one."""
    lons, lats = paths.lons, paths.lats
    edges = np.flatnonzero(paths.is_edge[:-1] & (abs(np.diff(lons)) > 179))
    opposite = abs(longitude_difference(lons[edges], lons[edges + 1])) > 179
    edges = edges[opposite & (abs(lats[edges]) < 90) & (abs(lats[edges + 1]) < 90)]
    if not len(edges):
        return paths
    line = _solve_edges(ellipsoid, paths, edges)
    through = (abs(line.east) < 1e-12) & (line.north1 * line.north2 < 0)
    edges, line = edges[through], line.take(through)
    pole = np.sign(line.north1)
    part = direct.follow_arc(line.origin, np.arctan2(abs(line.north1), pole * line.sin_beta1))
    return paths.insert(edges, _fraction(ellipsoid, part, line), lons[edges], 90 * pole)
