"""Where two geodesics meet.

From a point on each, the triangle that they make with the line between those points is solved
as on a sphere, which leads to two better points. That is Newton's method in the limit, so it is
started from enough pairs of points to reach every crossing. Lines that touch or overlap have no
such triangle, and are known by their ends.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, NamedTuple

import numpy as np

from ..arrays import Column, FloatOrEach, Floats, Mask, Real, Value
from ..blocks import blockwise, checkpoint, enumerate_groups
from ..broadcasting import flatten, shaped
from ..elementary import RADIANS, sin_cos
from ..ellipsoid import Ellipsoid
from ..geodesic import Geodesic, solve_inverse
from .closest import feet
from .segments import TOUCHING, Segments, least_of_each, sharpest_radius

_SPACING = 1.0
"""Radians between the points that are started from."""
_MOST_STARTS = 32
_MOST_STEPS = 30


@dataclass(frozen=True, eq=False)
class Intersection(Generic[Value]):
    """Where two geodesics meet; NaN if they do not. Degrees and metres."""

    lon: Value
    lat: Value
    along1: Value
    """From the start of the first line."""
    along2: Value
    coincident: Real
    """Whether the lines overlap, in which case this is the middle of the overlap."""


def intersect(first: Geodesic, second: Geodesic, *, bounded: bool = True) -> Intersection:
    """Find where two lines cross, touch or overlap.

    Unless they are bounded, they run on both ways. Of several crossings, the one with the
    least ``abs(along1) + abs(along2)`` is taken.

    >>> from geodesic_tools.core import solve_inverse
    >>> round(intersect(solve_inverse(29, 42, -77, 39), solve_inverse(-22, 64, 0, 6)).lat, 6)
    54.71703
    """
    ellipsoid, width = first.ellipsoid, len(Segments._fields)
    if second.ellipsoid != ellipsoid:
        raise ValueError("The two lines must be on the same ellipsoid.")

    def solve(*columns: Floats) -> list[Column]:
        result, coincident = np.full((4, len(columns[0])), np.nan), np.zeros(len(columns[0]), bool)
        rows = np.flatnonzero(np.isfinite(columns).all(axis=0))
        one, other = Segments(*columns[:width]).take(rows), Segments(*columns[width:]).take(rows)
        meeting = (meet if bounded else _meet_unbounded)(ellipsoid, one, other)
        along = (meeting.starts + meeting.ends) / 2
        result[:, rows] = *one.at(ellipsoid, along[0])[:2], *along
        coincident[rows] = meeting.overlaps
        return [*result, coincident]

    shape, columns = flatten(*Segments.of(first), *Segments.of(second))
    results = blockwise(solve, *np.atleast_1d(*columns))
    return Intersection(*(shaped(shape, values) for values in results))


class Meeting(NamedTuple):
    """What pairs of segments share: a row for how far along each of the two, or NaN."""

    starts: Floats
    ends: Floats
    """Further along the first segment, if they overlap; else the same."""
    overlaps: Mask


def meet(
    ellipsoid: Ellipsoid, first: Segments, second: Segments, doubt: FloatOrEach = 0
) -> Meeting:
    """Find what each pair of segments shares, to within some metres. All numbers must be finite."""
    touching = np.full(len(first.distance), TOUCHING * ellipsoid.a) + doubt
    along, gaps = ends_to_others(ellipsoid, first, second)
    touches = gaps <= touching
    rows = np.arange(len(first.distance))
    starts = along[:, np.argmin(np.where(touches, along[0], np.inf), axis=0), rows]
    ends = along[:, np.argmax(np.where(touches, along[0], -np.inf), axis=0), rows]
    starts[:, ~touches.any(axis=0)] = np.nan

    # Two lines from one place to its antipode share both ends and nothing else.
    overlaps = ends[0] - starts[0] > touching
    middles = ((starts + ends) / 2)[:, overlaps]
    spokes = _spokes(ellipsoid, first.take(overlaps), second.take(overlaps), middles)[0]
    overlaps[overlaps] = spokes.distance <= 4 * touching[overlaps]

    # Shortest paths that touch cannot cross too, and none can where both ends are far apart.
    lengths = np.array((first.distance, second.distance))
    is_long = abs(lengths).max(axis=0) > ellipsoid.shortest_range
    open_ = ~overlaps & (np.isnan(starts[0]) | is_long) & (lengths != 0).all(axis=0)
    rows = np.flatnonzero(open_ & (2 * gaps.min(axis=0) <= abs(lengths).min(axis=0) + touching))
    limits = np.minimum(lengths[:, rows], 0), np.maximum(lengths[:, rows], 0)
    crossings = _nearest_crossings(ellipsoid, first.take(rows), second.take(rows), *limits)
    known = np.nan_to_num(abs(starts[:, rows]).sum(axis=0), nan=np.inf)
    sooner = abs(crossings).sum(axis=0) < known - 1e3 * touching[rows]
    starts[:, rows[sooner]] = crossings[:, sooner]
    return Meeting(starts, np.where(overlaps, ends, starts), overlaps)


def ends_to_others(
    ellipsoid: Ellipsoid, first: Segments, second: Segments
) -> tuple[Floats, Floats]:
    """Go from each of the four ends of pairs of segments to the closest point of the other.

    Returns how far along the first and the second each way lies, as 2 × 4 rows, and its length.
    """
    others = Segments(*np.hstack((second, second, first, first)))
    lons = np.concatenate((first.lon1, first.lon2, second.lon1, second.lon2))
    lats = np.concatenate((first.lat1, first.lat2, second.lat1, second.lat2))
    found, gaps = (v.reshape(4, -1) for v in feet(ellipsoid, others, lons, lats))
    zeros = np.zeros(len(first.distance))
    along = (zeros, first.distance, *found[2:]), (*found[:2], zeros, second.distance)
    return np.array(along), gaps


def _meet_unbounded(ellipsoid: Ellipsoid, first: Segments, second: Segments) -> Meeting:
    touching = TOUCHING * ellipsoid.a
    along, gaps = feet(ellipsoid, first, second.lon1, second.lat1, bounded=False)
    sine, cosine = sin_cos((second.azimuth1 - first.at(ellipsoid, along).azimuths) * RADIANS)
    # The heading of a line is only as sure as its ends, and so is its place further on.
    shortest = np.minimum(abs(first.distance), abs(second.distance))
    doubt = touching / np.clip(shortest, 1e-7 * ellipsoid.a, ellipsoid.a)
    overlaps = (abs(sine) <= doubt) & (gaps <= touching + doubt * abs(along))
    result = np.array((along, -np.sign(cosine) * along)) / 2
    reach = np.full((2, np.count_nonzero(~overlaps)), np.pi * max(ellipsoid.a, ellipsoid.b))
    apart = first.take(~overlaps), second.take(~overlaps)
    result[:, ~overlaps] = _nearest_crossings(ellipsoid, *apart, -1.25 * reach, 1.25 * reach)
    return Meeting(result, result, overlaps)


def _nearest_crossings(
    ellipsoid: Ellipsoid, first: Segments, second: Segments, low: Floats, high: Floats
) -> Floats:
    """Return how far along each line, within limits, the crossing nearest their starts is."""
    spacing = _SPACING * sharpest_radius(ellipsoid)
    counts = np.ceil((high - low) / spacing).clip(1, _MOST_STARTS).astype(np.intp)
    pair, rank = enumerate_groups(counts[0] * counts[1])
    cells = (np.array(np.divmod(rank, counts[1][pair])) + 0.5) / counts[:, pair]
    low, high = low[:, pair], high[:, pair]
    along = _converge(ellipsoid, first.take(pair), second.take(pair), low + cells * (high - low))
    along[:, ~((low <= along) & (along <= high)).all(axis=0)] = np.nan
    return along[:, least_of_each(pair, abs(along).sum(axis=0))]


def _converge(ellipsoid: Ellipsoid, first: Segments, second: Segments, along: Floats) -> Floats:
    """Move pairs of points along their lines until they meet; NaN if they do not."""
    result, rows = np.full(along.shape, np.nan), np.arange(along.shape[1])
    radius = ellipsoid.c2**0.5
    for _ in range(_MOST_STEPS):
        if not len(rows):
            break
        checkpoint()
        spoke, headings = _spokes(ellipsoid, first.take(rows), second.take(rows), along)
        sin_z, cos_z = sin_cos(spoke.distance / radius)
        angles = (headings - np.array((spoke.azimuth1, spoke.azimuth2))) * RADIANS
        (sin_a, sin_b), (cos_a, cos_b) = np.sin(angles), np.cos(angles)
        # The crossing of the two great circles, as seen from each point; the nearer of two.
        ahead = -sin_z * np.array((sin_b, sin_a))
        up = np.array(
            (sin_a * cos_b - cos_a * sin_b * cos_z, sin_a * cos_b * cos_z - cos_a * sin_b)
        )
        side = np.where(up.sum(axis=0) < 0, -1.0, 1.0)
        steps = radius * np.arctan2(side * ahead, side * up)
        met = spoke.distance <= TOUCHING * ellipsoid.a / 2
        # Where lines cross squarely, a last step takes off what is left.
        last = np.where(abs(up[0]) > 1e-3, steps, 0)
        result[:, rows[met]] = (along + last)[:, met]
        rows, along = rows[~met], (along + steps)[:, ~met]
    return result


def _spokes(
    ellipsoid: Ellipsoid, first: Segments, second: Segments, along: Floats
) -> tuple[Geodesic[Floats], Floats]:
    """Join a point of each line. Also returns the two lines' headings there."""
    one, other = first.at(ellipsoid, along[0]), second.at(ellipsoid, along[1])
    spoke = solve_inverse(one.lons, one.lats, other.lons, other.lats, ellipsoid)
    return spoke, np.array((one.azimuths, other.azimuths))
