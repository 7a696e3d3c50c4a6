"""The true boundary of a feature, without the cuts that a flat map forced on it."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..elementary import longitude_difference
from ..measure.course import edge_ends
from ..measure.interior import along_pole
from ..paths import LON, Paths, Role

_ON_MERIDIAN = 1e-9  # degrees


def outline(paths: Paths, meridians: Iterable[float]) -> Paths:
    """Return points, lines and the boundaries of polygons, all as lines.

    Where a feature's edges lie on one of the meridians twice, it is on both sides.
    """
    in_ring = paths.spread(paths.is_ring) & paths.is_edge
    dropped = in_ring & along_pole(paths)
    # A ring that has collapsed onto a meridian has no sides, and is all boundary.
    has_width = paths.any(paths.lons != paths.spread(paths.lons[paths.firsts]))
    edges = np.flatnonzero(in_ring & ~dropped & paths.spread(has_width))
    lon1, lat1, lon2, lat2 = edge_ends(paths, edges)
    groups = []
    for meridian in meridians:
        gaps = abs(longitude_difference(meridian, np.array((lon1, lon2))))
        along = (gaps <= _ON_MERIDIAN).all(axis=0) & ~dropped[edges]
        dropped[edges[along]] = True
        owners = np.tile(paths.owners[paths.path_of(edges[along])], 2)
        lats = np.append(lat1[along], lat2[along])
        # Between every other pair of ends, an odd number of edges lie on the meridian.
        spans = np.lexsort((lats, owners)).reshape(-1, 2)
        spans = spans[lats[spans[:, 1]] - lats[spans[:, 0]] > _ON_MERIDIAN]
        table = paths.table[:, np.append(edges[along], edges[along] + 1)[spans.ravel()]]
        table[LON] = meridian
        offsets, roles = 2 * np.arange(len(spans) + 1), np.full(len(spans), int(Role.LINE))
        groups.append(Paths(table, offsets, owners[spans[:, 0]], roles))

    alone = paths.firsts[paths.sizes == 1]
    return Paths.merge(
        [*groups, paths.along(paths.is_edge & ~dropped), paths.stretches(alone, alone)]
    )
