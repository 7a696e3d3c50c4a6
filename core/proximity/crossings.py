"""Where the lines and outlines of features cross."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import Column, Floats, Indexes
from ..blocks import blockwise
from ..elementary import RADIANS, TINY, longitude_difference
from ..paths import LAT, LON, Paths
from .features import ALONG, Features
from .intersection import meet
from .segments import TOUCHING, least_of_each
from .tree import NONE, touching

_SAME_PLACE = 100 * TOUCHING
_PARALLEL = 0.1
"""Degrees. At a wider angle, stand-ins that are within doubt for some way are merely crossing."""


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


def crossings(
    inputs: Features, targets: Features, selves: Indexes, tolerance: float
) -> Iterator[Crossings]:
    """Yield a point for each crossing, each touch, and the middle of each shared stretch.

    No input is paired with the target that ``selves`` gives for it. Lines that stand in for
    others, to a tolerance in metres, meet wherever those could.
    """
    owners = np.flatnonzero(inputs.tops != NONE)
    if not (len(owners) and len(targets.starts)):
        return
    held, margin = np.empty((7, 0)), 4 * TOUCHING + 4 * tolerance / inputs.ellipsoid.a
    one_doubts, other_doubts = _doubts(inputs, tolerance), _doubts(targets, tolerance)
    for pairs, unfinished in touching(inputs.tree, inputs.tops[owners], targets.tree, margin):
        ones, others = pairs.ones, pairs.others
        wanted = (inputs.starts[ones] != inputs.ends[ones]) & (
            targets.starts[others] != targets.ends[others]
        )
        wanted &= targets.owners[others] != selves[inputs.owners[ones]]
        ones, others = ones[wanted], others[wanted]
        doubts = one_doubts[ones] + other_doubts[others]
        found = np.array(blockwise(partial(_meet_items, inputs, targets), ones, others, doubts))
        held = np.hstack((held, found[:, np.isfinite(found[-1])]))
        is_done = np.searchsorted(owners, inputs.owners[held[0].astype(np.intp)]) < unfinished
        if is_done.any():
            yield _merged(inputs, targets, held[:, is_done])
            held = held[:, ~is_done]


def _doubts(features: Features, tolerance: float) -> Floats:
    """Return how far each item may be from what it stands for. Short edges have no room to bow."""
    lines = features.outlines.lines
    if not tolerance:
        return np.zeros(len(features.starts))
    lengths = lines.following(lines.table[ALONG]) - lines.table[ALONG]
    # Lines that are straight on a map bend no more than a few times as sharply as the parallels.
    bows = lines.is_edge * lengths**2 / (2 * features.ellipsoid.a * np.cos(lines.lats * RADIANS))
    doubts = np.minimum(np.maximum.reduceat(bows, lines.firsts), tolerance)
    return doubts[features.lines.path_of(features.starts)]


def _meet_items(
    inputs: Features, targets: Features, ones: Indexes, others: Indexes, doubts: Floats
) -> list[Column]:
    """Return both items, their doubt, and the fractions where what they share starts and ends."""
    first, second = inputs.segments(ones), targets.segments(others)
    meeting = meet(inputs.ellipsoid, first, second, doubts)
    lengths = np.array((first.distance, second.distance))
    # An edge of no length has no direction, and its neighbours meet whatever it does.
    lengths[:, (lengths == 0).any(axis=0)] = np.nan
    return [ones, others, doubts, *meeting.starts / lengths, *meeting.ends / lengths]


def _merged(inputs: Features, targets: Features, found: Floats) -> Crossings:
    """Make one crossing of all that neighbouring edges found at one place or along one stretch."""
    ones, others = found[:2].astype(np.intp)
    paths, features = inputs.lines.path_of(inputs.starts[ones]), targets.owners[others]
    order = np.lexsort((found[3], ones, features, paths))
    ones, others, paths, features = (v[order] for v in (ones, others, paths, features))
    slack = _SAME_PLACE * inputs.ellipsoid.a + 2 * found[2, order]
    starts, ends = found[3:5, order], found[5:, order]
    first, last = (inputs.locate(ones, fractions[0]) for fractions in (starts, ends))

    origins = inputs.lines.table[ALONG][inputs.lines.firsts[paths]]
    spans = abs(np.array((first[ALONG], last[ALONG])) - origins)
    group, (begin, end) = _join_spans(inputs.lines, paths, features, spans, slack)
    starts_at = begin[least_of_each(group, begin)]
    middles = (starts_at + end[least_of_each(group, -end)]) / 2
    hit = least_of_each(group, np.maximum(begin - middles[group], middles[group] - end))
    is_stretch = middles - starts_at > slack[hit]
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
    one, other = (
        segments.at(inputs.ellipsoid, share * segments.distance)
        for segments, share in zip(
            (inputs.segments(ones[hit]), targets.segments(others[hit])), fractions
        )
    )
    # At a pole, each line counts its heading from a meridian of its own.
    convergence = longitude_difference(one.lons, other.lons) * np.sin(one.lats * RADIANS)
    turns = abs(longitude_difference(one.azimuths + convergence, other.azimuths))
    angles = np.minimum(turns, 180 - turns)
    angles[is_stretch & (angles < _PARALLEL)] = 0
    along = targets.locate(others[hit], fractions[1])[ALONG]
    result = owners[hit], features[hit], places, along, angles
    order = np.lexsort((places[ALONG], features[hit], owners[hit]))
    return Crossings._make(column[..., order] for column in result)


def _join_spans(
    lines: Paths, paths: Indexes, features: Indexes, spans: Floats, slack: Floats
) -> tuple[Indexes, Floats]:
    """Return the unbroken stretch that each span, of a path with a feature, is part of.

    One that runs through the start of a closed path is returned with its distances counted on.
    """
    is_pair = (np.diff(paths, prepend=-1) != 0) | (np.diff(features, prepend=-1) != 0)
    pair, heads = np.cumsum(is_pair) - 1, np.flatnonzero(is_pair)
    reached = np.maximum.accumulate(pair + 1j * spans[1]).imag
    group = np.cumsum(is_pair | (spans[0] > np.roll(reached, 1) + slack)) - 1

    tails = np.append(heads[1:], len(pair)) - 1
    start, finish = (lines.table[:, i[paths[heads]]] for i in (lines.firsts, lines.lasts))
    lengths = abs(finish[ALONG] - start[ALONG])
    wraps = np.equal(_spelled(start), _spelled(finish)).all(axis=0) & (group[heads] != group[tails])
    wraps &= (spans[0, heads] <= slack[heads]) & (reached[tails] >= lengths - slack[tails])
    moved = wraps[pair] & (group == group[heads][pair])
    group = np.unique(np.where(moved, group[tails][pair], group), return_inverse=True)[1]
    return group, spans + moved * lengths[pair]


def _spelled(table: Floats) -> tuple[Floats, Floats]:
    """Return longitudes and latitudes, in one spelling for the seam and for a pole."""
    return np.where(abs(table[LAT]) == 90, 0, table[LON] % 360), table[LAT]
