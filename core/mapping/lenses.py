"""The slivers between long edges as drawn and as geodesics, and what lies in them.

A polygon that is valid as drawn can cross itself as geodesics only if a vertex lies in such
a lens, and its area changes by the sum of theirs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indexes, Mask
from ..blocks import blocks, enumerate_groups
from ..edges import edge_lengths_and_caps
from ..elementary import TINY
from ..measure.chart import Chart
from ..measure.course import Geodesics, Stops
from ..measure.interior import along_pole
from ..paths import Paths, Role
from ..rings import nearer_poles

# Degrees of longitude plus latitude. Shorter edges bow by at most some 200 m and 10 m.
_LONG, _LONG_AMONG_FEW = 1.0, 0.2
_FEW_VERTICES = 32
_CHUNK = 32
_MARGIN = 0.15


class Lenses(NamedTuple):
    """For each long edge of some rings."""

    edges: Indexes
    bows: Floats
    """Two rows: how far the geodesic is to the left a quarter of the way from either end,
    as a share of the edge's length. Infinite for an edge too long to tell by that."""


def find_lenses(chart: Chart, paths: Paths, xy: Floats) -> Lenses:
    """Size up the lenses of rings whose vertices are drawn at some map coordinates."""
    spans = abs(np.diff(paths.lons))
    spans += abs(np.diff(paths.lats))
    edges = np.flatnonzero(spans > _LONG_AMONG_FEW)
    path = paths.path_of(edges)
    is_simple = paths.per_owner(paths.sizes) <= _FEW_VERTICES
    is_long = (spans[edges] > _LONG) | is_simple[paths.owners[path]]
    edges = edges[is_long & paths.is_edge[edges] & paths.is_ring[path]]
    if len(edges) and (abs(paths.lats[edges]) == 90).any():
        edges = edges[~along_pole(paths)[edges]]
    stops = Stops(edges, np.repeat(np.arange(len(edges)), 2), np.tile([0.25, 0.75], len(edges)))
    xs, ys = chart.project(*Geodesics(chart.ellipsoid, paths).places(stops))
    _, aside = _beside(xy, edges[stops.which], xs, ys)
    bows = aside.reshape(-1, 2).T
    bows[:, (spans[edges] > 90) | np.isnan(bows.sum(axis=0))] = np.inf
    return Lenses(edges, bows)


def area_changes(chart: Chart, paths: Paths, xy: Floats, lenses: Lenses) -> Floats:
    """Return for each ring roughly how much its two readings differ in area."""
    edges = lenses.edges
    middles = chart.unproject(*(xy[:, edges] + xy[:, edges + 1]) / 2)
    starts, ends = paths.points[:, edges], paths.points[:, edges + 1]
    lons, lats = np.stack((starts, middles, ends, starts), axis=2).reshape(2, -1)
    triangles = Paths.build(lons, lats, np.full(len(edges), 4), Role.SHELL)
    caps = edge_lengths_and_caps(chart.ellipsoid, triangles, nearer_poles(triangles)).caps
    # A parabola's segment is four thirds of the triangle in it.
    areas = np.where(np.isinf(lenses.bows[0]), np.nan, 4 / 3 * triangles.total(caps))
    return np.nan_to_num(abs(np.bincount(paths.path_of(edges), areas, len(paths))), nan=np.inf)


def holds_vertex(paths: Paths, xy: Floats, lenses: Lenses) -> Mask:
    """Mark the lenses that may hold a vertex of their own feature."""
    edges, held = lenses.edges, np.isinf(lenses.bows[0])
    bows = np.where(held, 0, lenses.bows) / (0.25 * 0.75)
    slack = _MARGIN * abs(bows).max(axis=0)
    low = high = np.pad(xy, ((0, 0), (0, -xy.shape[1] % _CHUNK)), "edge")
    for _ in range(_CHUNK.bit_length() - 1):
        low, high = np.minimum(low[:, ::2], low[:, 1::2]), np.maximum(high[:, ::2], high[:, 1::2])
    owners = paths.owners[paths.path_of(edges)]
    first, end = (paths.offsets[np.searchsorted(paths.owners, owners + k)] for k in (0, 1))
    chunks = np.where(held, 0, (end - 1) // _CHUNK - first // _CHUNK + 1)
    ends = xy[:, edges], xy[:, edges + 1]
    widths = slack / _MARGIN / 2 * np.hypot(*(ends[1] - ends[0]))
    corners = np.minimum(*ends) - widths, np.maximum(*ends) + widths
    for rows in blocks(len(edges), max(1, 1_000_000 // (int(chunks.max(initial=0)) + 1))):
        lens, rank = enumerate_groups(chunks[rows])
        lens = lens + rows.start
        chunk = first[lens] // _CHUNK + rank
        for axis in (0, 1):
            near = low[axis][chunk] <= corners[1][axis][lens]
            near &= high[axis][chunk] >= corners[0][axis][lens]
            lens, chunk = lens[near], chunk[near]
        lens, chunk = lens[:, np.newaxis], chunk[:, np.newaxis]
        vertices = np.clip(chunk * _CHUNK + np.arange(_CHUNK), first[lens], end[lens] - 1)
        along, aside = _beside(xy, edges[lens], xy[0][vertices], xy[1][vertices])
        # The geodesic is near the cubic through the two samples.
        swell = along * (1 - along)
        bow = bows[0][lens] + (2 * along - 0.5) * (bows[1] - bows[0])[lens]
        inside = abs(aside - swell * bow / 2) < swell * (abs(bow) / 2 + slack[lens])
        held[lens[inside.any(axis=1), 0]] = True
    return held


def _beside(xy: Floats, edges: Indexes, xs: Floats, ys: Floats) -> tuple[Floats, Floats]:
    """Return how far along drawn edges some points are, and how far aside, in their lengths."""
    (x0, y0), (dx, dy) = xy[:, edges], xy[:, edges + 1] - xy[:, edges]
    xs, ys, squared = xs - x0, ys - y0, dx * dx + dy * dy + TINY
    return (xs * dx + ys * dy) / squared, (ys * dx - xs * dy) / squared
