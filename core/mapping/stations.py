"""Points at given distances along paths, running on from part to part of a feature."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Indexes
from ..blocks import Members, enumerate_groups
from ..elementary import wrap
from ..measure.course import Course, Edges, Stops
from ..measure.errors import check_size
from ..paths import ADDED
from ..text import tr

END_SLACK = 1e-7
"""Metres by which a point may be past the end, and still be on it."""


class Chainage:
    """How far along its feature each vertex of a course is."""

    def __init__(self, course: Course) -> None:
        """Measure the course."""
        self._course, self._lengths = course, course.lengths()
        self._owners = course.paths.spread(course.paths.owners)
        self._reached = course.paths.running_total(self._lengths)
        self.totals = self._reached[np.flatnonzero(np.diff(self._owners, append=-1))]
        """The length of each feature."""

    def every(self, intervals: Floats) -> Members:
        """List the points at each feature's interval from its start: whose each is, and which."""
        with np.errstate(over="ignore"):
            counts = np.floor((self.totals + END_SLACK) / intervals) + 1
        check_size(np.arange(len(counts)), counts, tr("the interval (DISTANCE)"))
        return enumerate_groups(counts.astype(np.intp))

    def locate(self, features: Indexes, distances: Floats) -> tuple[Floats, Floats]:
        """Return points as columns of the table, and the heading at each; NaN if there is none.

        A point on a vertex belongs to the edge that leaves it, and the end to the last edge.
        """
        course, paths = self._course, self._course.paths
        moving = np.flatnonzero(self._lengths)
        table = paths.table[:, np.searchsorted(self._owners, features)]
        azimuths = np.full(len(features), np.nan)
        rows = np.flatnonzero(self.totals[features] > 0)
        keys = self._owners[moving] + 1j * self._reached[moving]
        edges = moving[np.searchsorted(keys, (features + 1j * distances)[rows], "right") - 1]
        fractions = np.clip((distances[rows] - self._reached[edges]) / self._lengths[edges], 0, 1)

        used, which = np.unique(edges, return_inverse=True)
        lons, lats = course.places(stops := Stops(used, which, fractions))
        lons = lons if course.kind == Edges.AS_DRAWN else wrap(lons)
        added = (lons, lats, np.full(len(rows), ADDED), *paths.interpolate(edges, fractions))
        own = paths.table[:, edges + (fractions == 1)]
        table[:, rows], azimuths[rows] = np.where(fractions % 1, added, own), course.azimuths(stops)
        return table, azimuths
