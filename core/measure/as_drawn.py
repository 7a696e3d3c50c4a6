"""Edges that are straight on a map.

To be measured, an edge is replaced by 1, 2 and 4 geodesics. The error of such a chain goes in
even powers of the step, so Romberg's extrapolation removes it; an edge on which the
extrapolations disagree is halved.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indexes, Mask
from ..blocks import BLOCK_ROWS, blockwise, checkpoint
from ..edges import edge_lengths_and_caps
from ..elementary import TINY, longitude_difference
from ..geodesic import solve_inverse
from ..paths import ADDED, Paths, Role
from ..rings import nearer_poles
from ..text import tr
from .chart import Chart
from .course import Course, Edges, Stops
from .errors import reject
from .interior import RingMeasures, enclosed_areas

_MAX_HALVINGS = 30
_MOST_STEPS = 12
_FEW = 200
XY = slice(-2, None)


class _Pieces(NamedTuple):
    """Stretches of edges, each short enough to measure at once."""

    which: Indexes
    start: Floats
    """Where on the drawn edge each begins, from 0 to 1."""
    end: Floats
    lengths: Floats
    caps: Floats


@dataclass(frozen=True)
class DrawnLines(Course):
    """The last two rows of the paths' table, ``XY``, are the vertices' map coordinates."""

    kind = Edges.AS_DRAWN
    chart: Chart

    @classmethod
    def of(cls, chart: Chart, paths: Paths, xy: Floats) -> DrawnLines:
        """Join vertices that are drawn at some map coordinates."""
        return cls(chart.ellipsoid, replace(paths, table=np.vstack((paths.table, xy))), chart)

    def lengths(self) -> Floats:
        return self._sweep()[0]

    def measure_rings(self, chart: Chart) -> RingMeasures:
        perimeters, swept = map(self.paths.total, self._sweep())
        return RingMeasures(perimeters, enclosed_areas(chart, self.paths, swept, False))

    def places(self, stops: Stops) -> list[Floats]:
        return list(self.chart.unproject(*self._points(stops)))

    def azimuths(self, stops: Stops) -> Floats:
        edges = stops.edges[stops.which]
        starts, ends = self.paths.table[XY][:, edges], self.paths.table[XY][:, edges + 1]
        here, ahead = self._points(stops), stops.fractions < 0.5
        pieces = self._pieces(stops.edges)
        lengths = np.bincount(pieces.which, pieces.lengths)
        step = np.minimum(0.25, 100 / (lengths[stops.which] + TINY)) * (ends - starts)
        step = np.where(ahead, step, -step)
        origin = self.chart.unproject(*here)
        near, far = (
            solve_inverse(*origin, *self.chart.unproject(*(here + k * step)), self.ellipsoid)
            for k in (1, 2)
        )
        # The azimuth of a chord turns in proportion to its length.
        heading = near.azimuth1 - longitude_difference(near.azimuth1, far.azimuth1)
        return np.where(ahead, heading, heading + 180)

    def divided(self, stops: Stops, source: int = ADDED) -> Course:
        edges, xy = stops.edges[stops.which], self._points(stops)
        paths = self.paths.insert(edges, stops.fractions, *self.chart.unproject(*xy), source)
        paths.table[XY][:, edges + np.arange(1, len(edges) + 1)] = xy
        return self.on(paths)

    def _sweep(self) -> list[Floats]:
        """Return the length and the cap of each edge."""
        edges = np.flatnonzero(self.paths.is_edge)
        pieces, size = self._pieces(edges), len(self.paths.lons)
        totals = (np.bincount(edges[pieces.which], v, size) for v in (pieces.lengths, pieces.caps))
        return [total.astype(float) for total in totals]

    def _at(self, edges: Indexes, shares: Floats) -> Floats:
        """Return the map coordinates at shares of the way along the drawn edges."""
        starts, ends = (self.paths.table[XY].take(i, axis=1) for i in (edges, edges + 1))
        return np.where(shares == 1, ends, starts + shares * (ends - starts))

    def _pieces(self, edges: Indexes) -> _Pieces:
        paths = self.paths
        path = paths.path_of(edges)
        poles = nearer_poles(paths)[path]
        work = [(np.arange(len(edges)), np.zeros(len(edges)), 0)]
        found = []
        while work:
            checkpoint()
            which, start, depth = work.pop()
            if len(which) > BLOCK_ROWS:
                work += zip(np.array_split(which, 2), np.array_split(start, 2), [depth] * 2)
                continue
            end = start + 0.5**depth
            ends = self._at(edges[which], start), self._at(edges[which], end)
            (lengths, caps), settled = _extrapolate(self.chart, *ends, poles[which])
            # What is still long after so many halvings jumps a gap, as a conic map has.
            is_gap = (depth >= _MAX_HALVINGS) & ~settled & (lengths > 1e-3 * self.ellipsoid.a)
            reject(
                paths.owners[path[which[np.isnan(lengths) | is_gap]]],
                tr("an edge, as drawn, leaves the globe. Read it as a geodesic (EDGES)."),
            )
            settled |= depth >= _MAX_HALVINGS
            found.append([column[settled] for column in (which, start, end, lengths, caps)])
            if not settled.all():
                # For a few edges it is quicker to halve three times at once.
                halvings = 3 if (~settled).sum() < _FEW else 1
                starts = np.linspace(start[~settled], end[~settled], 2**halvings, endpoint=False)
                which = np.tile(which[~settled], len(starts))
                work.append((which, starts.ravel(), depth + halvings))
        return _Pieces(*map(np.concatenate, zip(*found)))

    def _points(self, stops: Stops) -> Floats:
        """Return the map coordinates of stops: the piece by its length, then by secants."""
        if not len(stops.edges):
            return np.empty((2, 0))
        pieces = self._pieces(stops.edges)
        order = np.lexsort((pieces.start, pieces.which))
        which, start, end, lengths, _ = (column[order] for column in pieces)
        totals = np.bincount(which, lengths)
        # Each edge takes up one unit of a scale that runs through them all.
        shares = np.where(totals[which] > 0, lengths / (totals[which] + TINY), end - start)
        before = np.cumsum(shares) - shares
        before -= before[np.searchsorted(which, which)]
        piece = np.searchsorted(2 * which + before, 2 * stops.which + stops.fractions, "right") - 1

        def locate(piece: Indexes, fraction: Floats) -> Floats:
            edges, low, whole = stops.edges[which[piece]], start[piece], lengths[piece]
            wanted = np.clip((fraction - before[piece]) / (shares[piece] + TINY), 0, 1)
            wanted[fraction == 1] = 1
            span, guess = end[piece] - low, wanted.copy()
            rows = np.flatnonzero((wanted % 1 > 0) & (whole > 0))
            last, last_miss = np.rint(wanted), np.rint(wanted) - wanted
            for _ in range(_MOST_STEPS):
                near, far = (self._at(edges[rows], at[rows]) for at in (low, low + guess * span))
                reached = _extrapolate(self.chart, near, far, np.ones(len(rows)))[0][0]
                miss = reached / whole[rows] - wanted[rows]
                step = miss * (guess - last)[rows] / (miss - last_miss[rows])
                last[rows], last_miss[rows] = guess[rows], miss
                guess[rows] = np.clip(guess[rows] - np.nan_to_num(step, posinf=0, neginf=0), 0, 1)
                rows = rows[abs(miss) > 1e-9 + 1e-7 / whole[rows]]
                if not len(rows):
                    break
            return self._at(edges, low + guess * span)

        return np.array(blockwise(lambda *given: list(locate(*given)), piece, stops.fractions))


def _extrapolate(chart: Chart, starts: Floats, ends: Floats, poles: Floats) -> tuple[Floats, Mask]:
    """Return the length and cap of each edge as two rows, and whether they have settled."""
    fractions = np.linspace(0, 1, 5)
    xs, ys = starts[..., np.newaxis] * (1 - fractions) + ends[..., np.newaxis] * fractions
    # A constant coordinate must stay exactly so, or an edge would stray off a pole.
    xs, ys = (np.where(v[:, :1] == v[:, -1:], v[:, :1], v) for v in (xs, ys))
    lons, lats = (v.reshape(-1, 5) for v in chart.unproject(xs.ravel(), ys.ravel()))
    # The three chains of each edge are measured in one go.
    links = [0, 4, 0, 2, 4, 0, 1, 2, 3, 4]
    sizes = np.tile([2, 3, 5], len(poles))
    chains = Paths.build(lons[:, links].ravel(), lats[:, links].ravel(), sizes, Role.LINE)
    sweep = edge_lengths_and_caps(chart.ellipsoid, chains, np.repeat(poles, 3))
    one, two, four = np.array([chains.total(v) for v in sweep]).reshape(2, -1, 3).transpose(2, 0, 1)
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
    straight |= length < 1e-8 * chart.ellipsoid.a  # Mollweide is no surer than that at a pole.
    narrow = ~(abs(lons[:, -1] - lons[:, 0]) > 180) | (not chart.has_seam)
    return fine + (fine - coarse) / 15, (converged | straight) & narrow
