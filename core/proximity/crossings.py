"""Where the lines and outlines of features cross."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Column, Floats, Indexes
from ..blocks import blockwise
from ..elementary import TINY, longitude_difference
from ..paths import LAT, LON
from .features import ALONG, Features
from .intersection import meet
from .segments import TOUCHING, least_of_each
from .tree import NONE, touching

_SAME_PLACE = 100 * TOUCHING


class Crossings(NamedTuple):
    """Input by input, then target by target, then along the input."""

    owners: Indexes
    targets: Indexes
    places: Floats
    """As columns of the input's table."""
    along: Floats
    """From the start of the target."""
    angles: Floats
    """From 0 to 90°."""


def crossings(inputs: Features, targets: Features, selves: Indexes) -> Iterator[Crossings]:
    """Yield a point for each crossing, each touch, and the middle of each shared stretch.

    No input is paired with the target that ``selves`` gives for it.
    """
    owners = np.flatnonzero(inputs.tops != NONE)
    if not (len(owners) and len(targets.starts)):
        return
    held = np.empty((6, 0))
    for pairs, unfinished in touching(inputs.tree, inputs.tops[owners], targets.tree, 4 * TOUCHING):
        ones, others = pairs.ones, pairs.others
        wanted = (inputs.starts[ones] != inputs.ends[ones]) & (
            targets.starts[others] != targets.ends[others]
        )
        wanted &= targets.owners[others] != selves[inputs.owners[ones]]
        found = np.array(
            blockwise(partial(_meet_items, inputs, targets), ones[wanted], others[wanted])
        )
        held = np.hstack((held, found[:, np.isfinite(found[-1])]))
        is_done = np.searchsorted(owners, inputs.owners[held[0].astype(np.intp)]) < unfinished
        if is_done.any():
            yield _merged(inputs, targets, held[:, is_done])
            held = held[:, ~is_done]


def _meet_items(
    inputs: Features, targets: Features, ones: Indexes, others: Indexes
) -> list[Column]:
    """Return both items, and the fractions of each at which what they share starts and ends."""
    first, second = inputs.segments(ones), targets.segments(others)
    meeting = meet(inputs.ellipsoid, first, second)
    lengths = np.array((first.distance, second.distance))
    # An edge of no length has no direction, and its neighbours meet whatever it does.
    lengths[:, (lengths == 0).any(axis=0)] = np.nan
    return [ones, others, *meeting.starts / lengths, *meeting.ends / lengths]


def _merged(inputs: Features, targets: Features, found: Floats) -> Crossings:
    """Make one crossing of all that neighbouring edges found at one place or along one stretch."""
    slack = _SAME_PLACE * inputs.ellipsoid.a
    ones, others = found[:2].astype(np.intp)
    paths, features = inputs.lines.path_of(inputs.starts[ones]), targets.owners[others]
    order = np.lexsort((found[2], ones, features, paths))
    ones, others, paths, features = (v[order] for v in (ones, others, paths, features))
    starts, ends = found[2:4, order], found[4:, order]
    first, last = (inputs.locate(ones, fractions[0]) for fractions in (starts, ends))

    # A path is walked the way that its vertices go, and a gap starts a new crossing.
    origins = inputs.lines.table[ALONG][inputs.lines.firsts[paths]]
    begin, end = (abs(table[ALONG] - origins) for table in (first, last))
    is_new = (np.diff(paths, prepend=-1) != 0) | (np.diff(features, prepend=-1) != 0)
    reached = np.maximum.accumulate(np.cumsum(is_new) + 1j * end).imag
    is_new |= begin > np.roll(reached, 1) + slack
    group, heads = np.cumsum(is_new) - 1, np.flatnonzero(is_new)
    middles = (begin[heads] + np.maximum.reduceat(end, heads)) / 2
    is_stretch = middles - begin[heads] > slack
    hit = least_of_each(group, np.maximum(begin - middles[group], middles[group] - end))
    shares = np.where(is_stretch, (middles - begin[hit]) / (end[hit] - begin[hit] + TINY), 0)
    fractions = starts[:, hit] + shares.clip(0, 1) * (ends - starts)[:, hit]

    # A ring, or the parts of a line, come to one vertex more than once.
    owners = inputs.owners[ones]
    visits = np.hstack([(owners, features, *_spelled(table)) for table in (first, last)])
    place = np.unique(visits, axis=1, return_inverse=True)[1].reshape(-1)
    visitors = np.tile(group, 2)
    keepers = visitors[least_of_each(place, np.where(is_stretch[visitors], 0, 1))]
    kept = is_stretch | (keepers[place[hit]] == np.arange(len(hit)))
    hit, fractions, is_stretch = hit[kept], fractions[:, kept], is_stretch[kept]

    places = inputs.locate(ones[hit], fractions[0])
    headings = (
        segments.at(inputs.ellipsoid, share * segments.distance).azimuths
        for segments, share in zip(
            (inputs.segments(ones[hit]), targets.segments(others[hit])), fractions
        )
    )
    turns = np.where(is_stretch, 0, abs(longitude_difference(*headings)))
    along = targets.locate(others[hit], fractions[1])[ALONG]
    result = owners[hit], features[hit], places, along, np.minimum(turns, 180 - turns)
    order = np.lexsort((places[ALONG], features[hit], owners[hit]))
    return Crossings._make(column[..., order] for column in result)


def _spelled(table: Floats) -> tuple[Floats, Floats]:
    """Return longitudes and latitudes, in one spelling for the seam and for a pole."""
    return np.where(abs(table[LAT]) == 90, 0, table[LON] % 360), table[LAT]
