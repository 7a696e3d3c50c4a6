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


def wind(rings: Paths, points: Floats) -> Winding:
    """Count the turns of rings round points, given as a row each, that lie on none of them."""
    xs, ys = rings.points
    dx, dy = rings.following(xs) - xs, rings.following(ys) - ys
    counter_clockwise = rings.total((xs - rings.spread(xs[rings.firsts]) + dx / 2) * dy) >= 0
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
