"""Points at a fixed interval along paths."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Indexes
from ..blocks import enumerate_groups
from ..elementary import wrap
from ..measure.course import Course, Edges, Stops
from ..measure.errors import check_size
from ..paths import Paths, Role
from ..text import tr


def stations(course: Course, intervals: Floats) -> tuple[Paths, Indexes, Floats]:
    """Place points at each feature's interval from its start, running on from part to part.

    Returns the points, how many intervals along each is, and the heading at each (NaN for none).
    """
    paths, lengths = course.paths, course.lengths()
    owners = paths.spread(paths.owners)
    # Each feature is summed apart, so that its neighbours cost it no precision.
    bounds = np.searchsorted(owners, np.arange(len(intervals) + 1))
    reached = [np.cumsum(lengths[a:b]) for a, b in zip(bounds, bounds[1:])]
    with np.errstate(over="ignore"):
        counts = np.floor(np.array([r[-1] + 1e-7 for r in reached]) / intervals) + 1
    check_size(np.arange(len(counts)), counts, tr("the interval (DISTANCE)"))
    feature, rank = enumerate_groups(counts.astype(np.intp))
    distances = rank * intervals[feature]

    # A point on a vertex belongs to the edge that leaves it, and the end to the last edge.
    edges = bounds[feature] + np.concatenate(
        [
            np.minimum(np.searchsorted(r, along, side="right"), np.searchsorted(r, r[-1]))
            for r, along in zip(reached, np.split(distances, np.cumsum(counts[:-1], dtype=int)))
        ]
    )
    with np.errstate(invalid="ignore"):
        fractions = 1 - (np.concatenate(reached)[edges] - distances) / lengths[edges]
    fractions = np.clip(np.nan_to_num(fractions), 0, 1)
    moving = np.flatnonzero(lengths[edges] > 0)
    used, which = np.unique(edges[moving], return_inverse=True)
    stops = Stops(used, which, fractions[moving])
    lons, lats, azimuths = np.full((3, len(edges)), np.nan)
    lons[moving], lats[moving] = course.places(stops)
    azimuths[moving] = course.azimuths(stops)
    if course.kind != Edges.AS_DRAWN:
        lons[moving] = wrap(lons[moving])
    fractions[lengths[edges] == 0] = 0
    points = Paths.build(lons, lats, np.ones(len(lons), int), Role.POINT)
    table = np.vstack((points.table, paths.interpolate(edges, fractions)))
    on_vertex = np.flatnonzero(fractions % 1 == 0)
    table[:, on_vertex] = paths.table[:, (edges + fractions.astype(int))[on_vertex]]
    return replace(points, table=table, owners=feature), rank, azimuths
