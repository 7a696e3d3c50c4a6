"""Measures of edges that are straight on a map, rather than geodesic.

An edge is replaced by 1, 2 and 4 geodesics. The error of such a chain goes in even
powers of the step, so Romberg's extrapolation removes it; an edge on which the
extrapolations disagree is halved.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Mask
from ..blocks import BLOCK_ROWS, checkpoint
from ..edges import Sweep, edge_lengths_and_caps
from ..elementary import longitude_difference
from ..geodesic import solve_inverse
from ..paths import Paths, Role
from ..rings import nearer_poles
from ..text import tr
from .chart import Chart
from .errors import reject

_MAX_HALVINGS = 30


def measure_drawn(chart: Chart, paths: Paths, xy: Floats) -> Sweep:
    """Return each path's length and the sum of its caps. ``xy`` has a column per vertex."""
    poles = nearer_poles(paths)
    edges = np.flatnonzero(paths.is_edge)
    totals = np.zeros((2, len(paths)))
    work = [(paths.path_of(edges), xy[:, edges], xy[:, edges + 1], 0)]
    while work:
        checkpoint()
        path, starts, ends, depth = work.pop()
        if len(path) > BLOCK_ROWS:
            for half in (slice(None, len(path) // 2), slice(len(path) // 2, None)):
                work.append((path[half], starts[:, half], ends[:, half], depth))
            continue
        values, settled = _extrapolate(chart, starts, ends, poles[path])
        reject(
            paths.owners[path[np.isnan(values[0])]],
            tr("an edge, as drawn, leaves the globe. Measure it with geodesic edges (EDGES)."),
        )
        settled |= depth == _MAX_HALVINGS
        for total, value in zip(totals, values):
            total += np.bincount(path[settled], value[settled], minlength=len(paths))
        if not settled.all():
            path, starts, ends = path[~settled], starts[:, ~settled], ends[:, ~settled]
            middles = (starts + ends) / 2
            halves = np.hstack((starts, middles)), np.hstack((middles, ends))
            work.append((np.tile(path, 2), *halves, depth + 1))
    return Sweep(*totals)


def drawn_heading(chart: Chart, starts: Floats, ends: Floats, lengths: Floats) -> Floats:
    """Return the azimuth on which drawn edges of roughly the given lengths set off."""
    step = np.minimum(0.25, 100 / lengths) * (ends - starts)
    origin = chart.unproject(*starts)
    near, far = (
        solve_inverse(*origin, *chart.unproject(*(starts + k * step)), chart.ellipsoid).azimuth1
        for k in (1, 2)
    )
    # The azimuth of a chord turns in proportion to its length.
    return near - longitude_difference(near, far)


def _extrapolate(chart: Chart, starts: Floats, ends: Floats, poles: Floats) -> tuple[Floats, Mask]:
    """Return the length and cap of each edge as two rows, and whether they have settled."""
    fractions = np.linspace(0, 1, 5)
    xs, ys = starts[..., np.newaxis] * (1 - fractions) + ends[..., np.newaxis] * fractions
    # A constant coordinate must stay exactly so, or an edge would stray off a pole.
    xs, ys = (np.where(v[:, :1] == v[:, -1:], v[:, :1], v) for v in (xs, ys))
    lons, lats = (v.reshape(-1, 5) for v in chart.unproject(xs.ravel(), ys.ravel()))

    def chain(stride: int) -> Floats:
        sizes = np.full(len(poles), 4 // stride + 1)
        links = Paths.build(lons[:, ::stride].ravel(), lats[:, ::stride].ravel(), sizes, Role.LINE)
        return np.array(
            [links.total(v) for v in edge_lengths_and_caps(chart.ellipsoid, links, poles)]
        )

    one, two, four = chain(4), chain(2), chain(1)
    # A chord may pass on the other side of the far pole, which adds a whole ellipsoid.
    for coarser in (one, two):
        coarser[1] += chart.ellipsoid.area * np.rint((four - coarser)[1] / chart.ellipsoid.area)
    coarse, fine = two + (two - one) / 3, four + (four - two) / 3
    error, length = abs(fine - coarse), four[0]
    converged = (error[0] <= 1e-9 * length + 2e-8) & (
        error[1] <= 1e-7 * length + 1e-15 * abs(fine[1])
    )
    # Halving a short, straight edge further would only sample the projection's own noise.
    straight = (length < 1e-4 * chart.ellipsoid.a) & (length - one[0] <= 1e-6 * length + 2e-8)
    narrow = ~(abs(lons[:, -1] - lons[:, 0]) > 180) | (not chart.has_seam)
    return fine + (fine - coarse) / 15, (converged | straight) & narrow
