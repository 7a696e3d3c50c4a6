"""How often the rings of polygons go round points, on a flat map."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indexes, Mask
from ..blocks import checkpoint
from ..paths import Paths, Role


class Winding(NamedTuple):
    """What polygons make of some points. The two differ only if a polygon is invalid."""

    turns: Indexes
    """Shells count 1 and holes -1, whichever way they run. A reversed loop counts against."""
    painted: Mask
    """Whether a map fills the point: it is within an odd number of some polygon's turns."""


def planar_areas(rings: Paths) -> Floats:
    """Return the area of each ring on the map, counter-clockwise positive."""
    xs, ys = rings.xs - rings.spread(rings.xs[rings.firsts]), rings.ys
    return rings.total((xs + rings.following(xs)) * (rings.following(ys) - ys)) / 2


def are_star_shaped(rings: Paths) -> Mask:
    """Mark the rings that go steadily once round their middle, and so cannot cross themselves."""
    xs, ys = (v - rings.spread(rings.total(v) / rings.sizes) for v in rings.points)
    next_ys = rings.following(ys)
    ahead, behind = xs * next_ys, ys * rings.following(xs)
    swept = ahead - behind
    steps = rings.total(np.sign(swept) * (abs(swept) > 1e-9 * abs(ahead)))
    laps = rings.total(((ys < 0) & (next_ys >= 0)).astype(np.intp))
    return (abs(steps) == rings.sizes - 1) & (laps == 1)


def wind(rings: Paths, points: Floats) -> Winding:
    """Count the turns of rings round points, given as a row each, that lie on none of them."""
    xs, ys = rings.points
    dx, dy = rings.following(xs) - xs, rings.following(ys) - ys
    counter_clockwise = planar_areas(rings) >= 0
    signs = np.where(counter_clockwise == (rings.roles == Role.SHELL), 1, -1)
    parts = rings.parts
    result = Winding(np.zeros(len(points), dtype=np.intp), np.zeros(len(points), dtype=bool))
    for row, (x, y) in enumerate(points):
        checkpoint()
        level = np.flatnonzero(np.diff(ys > y) & rings.is_edge[:-1])
        passed = level[xs[level] + (y - ys[level]) / dy[level] * dx[level] > x]
        ring = rings.path_of(passed)
        result.turns[row] = (signs[ring] * np.sign(dy[passed])).sum()
        result.painted[row] = (np.bincount(parts[ring]) % 2).any()
    return result
