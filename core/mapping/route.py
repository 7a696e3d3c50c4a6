"""One line of a few vertices, densified and cut at the seam with the least of NumPy's overhead."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from .. import direct
from .. import track as formulas
from ..arrays import Floats, Indexes, Place
from ..elementary import wrap
from ..ellipsoid import Ellipsoid
from ..inverse import solve_one
from .crossing import as_far_as
from .densify import count_pieces

_MOST_PIECES = 8192


class Route(NamedTuple):
    """A densified line."""

    lons: Floats
    lats: Floats
    own: Indexes
    """Where the vertices that it had are now."""


def densify_one(ellipsoid: Ellipsoid, line: Sequence[Place], max_length: float) -> Route | None:
    """Do as ``densify``, unless that would take many vertices."""
    tracks = [solve_one(ellipsoid, *start, *end) for start, end in zip(line, line[1:])]
    lengths = [formulas.distance(ellipsoid, track) for track in tracks]
    if not tracks or sum(lengths) >= _MOST_PIECES * max_length:
        return None
    counts = count_pieces(np.array(lengths), max_length).astype(np.intp).tolist()
    own = [0, *accumulate(counts)]
    edges = [
        (first, length / count, start[0], *track.origin)
        for first, length, count, start, track in zip(own, lengths, counts, line, tracks)
    ]
    counts[-1] += 1
    first, step, lon1, *origin = np.array(edges).T.repeat(counts, axis=1)
    track = direct.follow_distance(ellipsoid, (*origin,), (np.arange(own[-1] + 1.0) - first) * step)
    gains, lats = direct.end_point(ellipsoid, track)
    route = Route(wrap(lon1 + gains), lats, np.array(own))
    route.lons[route.own], route.lats[route.own] = zip(*line)
    return route


def seam_crossings(ellipsoid: Ellipsoid, route: Route) -> Iterator[tuple[int, float, float]]:
    """Yield each edge that jumps across the seam, with the place where it leaves the map."""
    lons, lats, _ = route
    for edge in (abs(lons[1:] - lons[:-1]) > 180).nonzero()[0].tolist():
        (lon1, lon2), (lat1, lat2) = lons[edge : edge + 2].tolist(), lats[edge : edge + 2].tolist()
        seam = math.copysign(180, lon1)
        part = as_far_as(ellipsoid, solve_one(ellipsoid, lon1, lat1, lon2, lat2), lon1, seam)
        yield edge, seam, direct.end_point(ellipsoid, part)[1]
