"""Where the legs and vertices of a sketch are on the screen."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Indexes, Mask

_FEW = 30
_MOST_HANDLES = 2000
_ROOM = 12
"""Pixels between handles, and the least of a leg that must show for it to be labelled."""


class ScreenLegs(NamedTuple):
    """In pixels: the visible segments with the row of each one's leg, and every row's vertex."""

    starts: Floats
    ends: Floats
    rows: Indexes
    vertices: Floats

    @classmethod
    def empty(cls) -> ScreenLegs:
        """Return the legs of no sketch."""
        return cls(np.empty((2, 0)), np.empty((2, 0)), np.empty(0, dtype=int), np.empty((2, 0)))

    @classmethod
    def clip(
        cls, points: Floats, is_edge: Mask, rows: Indexes, vertices: Floats, size: Floats
    ) -> ScreenLegs:
        """Keep what lies in a window of the segments between points."""
        edges = np.flatnonzero(is_edge)
        starts, steps = points[:, edges], points[:, edges + 1] - points[:, edges]
        with np.errstate(all="ignore"):
            sides = -starts / steps, (size[:, np.newaxis] - starts) / steps
        enter = np.maximum(np.minimum(*sides).max(axis=0), 0)
        leave = np.minimum(np.maximum(*sides).min(axis=0), 1)
        seen = enter < leave
        starts, steps = starts[:, seen], steps[:, seen]
        return cls(
            starts + enter[seen] * steps, starts + leave[seen] * steps, rows[edges[seen]], vertices
        )

    def vertex_near(self, x: float, y: float, reach: float) -> int | None:
        """Return the row of the nearest vertex within reach of a pixel."""
        return _nearest(self.vertices - [[x], [y]], reach)

    def leg_near(self, x: float, y: float, reach: float) -> int | None:
        """Return the row of the nearest leg within reach of a pixel."""
        steps, offsets = self.ends - self.starts, [[x], [y]] - self.starts
        along = np.clip((steps * offsets).sum(axis=0) / ((steps * steps).sum(axis=0) + 1e-12), 0, 1)
        segment = _nearest(offsets - along * steps, reach)
        return None if segment is None else int(self.rows[segment])

    def handles(self, size: Floats) -> Indexes:
        """Return the rows whose vertices are in a window; none, if they are many and crowded."""
        inside = (self.vertices >= 0) & (self.vertices <= size[:, np.newaxis])
        shown = inside[0] & inside[1]
        if len(shown) > _FEW:
            crowded = np.hypot(*np.diff(self.vertices)) < _ROOM
            # Stray handles on a coastline would look like a choice among its vertices.
            shown &= crowded[shown[1:]].sum() <= shown.sum() / 4 and shown.sum() <= _MOST_HANDLES
        return np.flatnonzero(shown)

    def middles(self) -> tuple[Indexes, Floats]:
        """Return the visible legs' rows, longest first, and the middle of what shows of each."""
        lengths = np.hypot(*(self.ends - self.starts))
        reached = np.cumsum(lengths)
        rows, firsts = np.unique(self.rows, return_index=True)
        totals = np.bincount(self.rows, lengths)[rows]
        halfway = (reached - lengths)[firsts] + totals / 2
        segment = np.minimum(np.searchsorted(reached, halfway), len(reached) - 1)
        short = (reached[segment] - halfway) / (lengths[segment] + 1e-12)
        middles = self.ends[:, segment] - short * (self.ends - self.starts)[:, segment]
        order = np.argsort(-totals, kind="stable")
        order = order[totals[order] > (_ROOM if self.vertices.shape[1] <= _FEW else 8 * _ROOM)]
        return rows[order], middles[:, order]


def _nearest(offsets: Floats, reach: float) -> int | None:
    gaps = np.nan_to_num(np.hypot(*offsets), nan=np.inf)
    return int(gaps.argmin()) if (gaps <= reach).any() else None
