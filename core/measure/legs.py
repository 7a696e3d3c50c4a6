"""The figures of each leg of a route: for the dock's table and the toolbox's alike."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..elementary import compass, wrap
from .course import Course


class Legs(NamedTuple):
    """For the edge that leaves each vertex. A leg of no length has NaN for its angles."""

    lengths: Floats
    totals: Floats
    """To the leg's end, running on through the parts of a feature."""
    azimuths1: Floats
    azimuths2: Floats
    turns: Floats
    """From the heading before to the leg's own, positive to the right; NaN where a line starts."""


def measure_legs(course: Course) -> Legs:
    """Measure every edge of a course."""
    paths, lengths = course.paths, course.lengths()
    initial, final, turns = np.full((3, len(lengths)), np.nan)
    moving = np.flatnonzero(lengths)
    initial[moving], final[moving] = map(compass, course.end_azimuths(moving))

    path = paths.path_of(moving)
    is_first, is_last = np.diff(path, prepend=-1) > 0, np.diff(path, append=len(paths)) > 0
    before = np.roll(final[moving], 1)
    before[is_first] = np.where(paths.is_ring[path[is_first]], final[moving[is_last]], np.nan)
    turns[moving] = wrap(initial[moving] - before)
    return Legs(lengths, paths.running_total(lengths) + lengths, initial, final, turns)
