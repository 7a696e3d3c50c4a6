"""The inverse problem, by Newton's method on the auxiliary longitude ω12.

Two or three steps settle nearly every pair, meridians, poles and repeated points
among them. Nearly antipodal pairs, where ω12 says little about the azimuth, go to
``antipodal``.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .antipodal import solve_antipodal
from .arrays import Floats, Indexes, Real
from .blocks import blockwise
from .elementary import RADIANS, any_true, atan2, longitude_difference, sin_versin, where
from .ellipsoid import Ellipsoid, reduced_latitude
from .track import Track, longitude_lag, reduced_length

_MOST_STEPS = 7
_HANDFUL = 16
"""Up to this many rows, floats are quicker than NumPy's overhead."""
_FEW_ROWS = 1000
_OPPOSITE = 0.05  # degrees
# Sends a line of no length north. It is far smaller than ``TINY``, to leave poles alone.
_NUDGE = 1e-150


def _ends(ellipsoid: Ellipsoid, lon1: Real, lat1: Real, lon2: Real, lat2: Real) -> tuple[Real, ...]:
    """Return λ12 in radians, then sin β and cos β of each end."""
    return (
        longitude_difference(lon1, lon2) * RADIANS,
        *reduced_latitude(ellipsoid, lat1),
        *reduced_latitude(ellipsoid, lat2),
    )


def _great_circle(omega: Real, s1: Real, c1: Real, s2: Real, c2: Real) -> Track:
    """Join two points of the auxiliary sphere by a great circle."""
    sin_omega, versin_omega = sin_versin(omega)
    # Both ends share the rounding of this difference, so a short line stays straight.
    c1s2, s1c2 = c1 * s2, s1 * c2
    rise = c1s2 - s1c2 + _NUDGE
    east = c2 * sin_omega
    north1 = rise + s1c2 * versin_omega
    north2 = rise - c1s2 * versin_omega
    sin_arc = (east * east + north1 * north1) ** 0.5 + _NUDGE * _NUDGE
    cos_arc = s1 * s2 + c1 * c2 * (1 - versin_omega)
    unit1, unit2 = c1 / sin_arc, c2 / sin_arc
    arc = atan2(sin_arc, cos_arc)
    return Track(s1, north1 * unit1, east * unit1, s2, north2 * unit2, arc, sin_arc, cos_arc)


def _first_slope(ellipsoid: Ellipsoid, track: Track, step: Real) -> Real:
    """Return dλ12/dω12 to first order in f, halfway along the first step, which is large."""
    _, n1, east, _, n2, arc, sin_arc, cos_arc = track
    # The first two derivatives of σ12 sin α0, which is the lag ω12 - λ12 over f.
    ratio, n12 = arc / sin_arc, n1 * n2
    first = east * east + ratio * n12
    second = east / sin_arc * (3 * n12 - ratio * (n12 * cos_arc + n1 * n1 + n2 * n2))
    return 1 - ellipsoid.f * (first + 0.5 * step * second)


class _Outcome(NamedTuple):
    """Where some of Newton's steps have got to."""

    unfinished: Real
    unsound: Real
    """Whether more steps would not help."""
    lag: Real
    """The latest guess at ω12 - λ12."""
    track: Track

    @classmethod
    def of(cls, columns: Sequence[Real]) -> _Outcome:
        unfinished, unsound, lag, *track = columns
        return cls(unfinished, unsound, lag, Track(*track))


def _newton_steps(ellipsoid: Ellipsoid, steps: range, lag: Real, *ends: Real) -> tuple[Real, ...]:
    """Take some steps from a guess at ω12 - λ12, and return the columns of an ``_Outcome``."""
    lam, *latitudes = _ends(ellipsoid, *ends)
    omega = lam + lag
    for count in steps:
        track = _great_circle(omega, *latitudes)
        arc, sin_arc = track.arc, track.sin_arc
        missing = longitude_lag(ellipsoid, track) - (omega - lam)
        slope = (  # dλ12/dω12
            reduced_length(ellipsoid, track) / (ellipsoid.a * sin_arc)
            if count
            else _first_slope(ellipsoid, track, missing)
        )
        step = missing / (abs(slope) + _NUDGE)
        omega = omega + step
        # The error left is below 2 f σ12 (step / sin σ12)², given the exact slope.
        error = abs(ellipsoid.f) * arc * step * step if count else abs(step)
        going = error > 5e-17 * sin_arc * sin_arc
        # A steep slope would magnify the rounding of ω12.
        unsound = (slope < 0.1) | (slope > 3) | (arc > 3.14) | (abs(omega) > math.pi)
        if not any_true(where(unsound, False, going)):
            break
    if any_true(step != 0):
        track = _great_circle(omega, *latitudes)
    return (going | unsound, unsound, omega - lam, *track)


def solve_one(ellipsoid: Ellipsoid, lon1: float, lat1: float, lon2: float, lat2: float) -> Track:
    """Solve for one pair of finite points."""
    ends = lon1, lat1, lon2, lat2
    outcome = _Outcome.of(_newton_steps(ellipsoid, range(_MOST_STEPS), 0.0, *ends))
    if not outcome.unfinished:
        return outcome.track
    return Track(*(column.item() for column in _solve_hard(ellipsoid, *np.vstack(ends))))


def solve_many(ellipsoid: Ellipsoid, *ends: Floats) -> Track:
    """Solve for flat arrays of lon1, lat1, lon2 and lat2."""
    if 0 < len(ends[0]) <= _HANDFUL and np.isfinite(ends).all():
        return Track(
            *np.transpose([solve_one(ellipsoid, *row) for row in np.transpose(ends).tolist()])
        )
    # Rows that need more than two steps are gathered, so that they do not hold up their blocks.
    steps = 2 if len(ends[0]) > _FEW_ROWS else _MOST_STEPS
    first = _Outcome.of(blockwise(partial(_first_steps, ellipsoid, range(steps)), *ends))
    # Within a degree of the antipode, the search is quicker than the many steps still to go.
    track, hard = first.track, first.unsound | (first.unfinished & (first.track.arc > 3.124))
    slow = np.flatnonzero(first.unfinished & ~hard)
    if len(slow):
        more = partial(_newton_steps, ellipsoid, range(1, _MOST_STEPS))
        second = _Outcome.of(blockwise(more, first.lag[slow], *(end[slow] for end in ends)))
        hard[slow] = second.unfinished
        _fill(track, slow, second.track)
    rows = np.flatnonzero(hard)
    if len(rows):
        _fill(track, rows, blockwise(partial(_solve_hard, ellipsoid), *(e[rows] for e in ends)))
    return track


def _first_steps(ellipsoid: Ellipsoid, steps: range, *ends: Floats) -> tuple[Real, ...]:
    """Start on a block of pairs, unless Newton's method would give up on every one."""
    lon1, lat1, lon2, lat2 = ends
    if (abs(lat1 + lat2) < _OPPOSITE).all() and (abs(abs(lon2 - lon1) - 180) < _OPPOSITE).all():
        never = np.zeros(len(lon1), dtype=bool)
        return (never, never, np.zeros(len(lon1)), *_solve_hard(ellipsoid, *ends))
    return _newton_steps(ellipsoid, steps, 0.0, *ends)


def _solve_hard(ellipsoid: Ellipsoid, *ends: Floats) -> Track:
    return solve_antipodal(ellipsoid, *_ends(ellipsoid, *ends))


def _fill(columns: Track, rows: Indexes, values: Sequence[Floats]) -> None:
    for column, part in zip(columns, values):
        column[rows] = part
