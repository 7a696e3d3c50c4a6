"""The inverse problem, by Newton's method on the auxiliary longitude ω12.

Two or three steps settle nearly every pair, meridians, poles and repeated points
among them. Nearly antipodal pairs, where ω12 says little about the azimuth, go to
``antipodal``.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from .antipodal import solve_antipodal
from .blocks import blockwise
from .elementary import RADIANS, Array, Real, atan2, longitude_difference, sin_versin
from .ellipsoid import Ellipsoid, reduced_latitude
from .track import Track, longitude_lag, reduced_length

_MAX_STEPS = 7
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
    """Join two points of the auxiliary sphere, eqs. 49 to 51."""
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


def _newton_step(
    ellipsoid: Ellipsoid, omega: Real, lam: Real, *latitudes: Real
) -> tuple[Real, Real, Real]:
    """Return a better ω12, whether it is final, and whether this method is sound here."""
    track = _great_circle(omega, *latitudes)
    sin_arc = track.sin_arc
    slope = reduced_length(ellipsoid, track) / (ellipsoid.a * sin_arc)  # dλ12/dω12
    # A steep slope would magnify the rounding of ω12.
    sound = (slope > 0.1) & (slope < 3) & (track.arc < 3.14)
    step = (longitude_lag(ellipsoid, track) - (omega - lam)) / (abs(slope) + _NUDGE)
    omega = omega + step
    # The error left after a step is below 2 f σ12 (step / sin σ12)².
    final = abs(ellipsoid.f) * track.arc * step * step <= 5e-17 * sin_arc * sin_arc
    return omega, final, sound & (abs(omega) <= math.pi)


def solve_one(ellipsoid: Ellipsoid, lon1: float, lat1: float, lon2: float, lat2: float) -> Track:
    """Solve for one pair of finite points."""
    ends = _ends(ellipsoid, lon1, lat1, lon2, lat2)
    omega = ends[0]
    for _ in range(_MAX_STEPS):
        omega, final, sound = _newton_step(ellipsoid, omega, *ends)
        if not sound:
            break
        if final:
            return _great_circle(omega, *ends[1:])
    track = solve_antipodal(ellipsoid, *np.array(ends)[:, np.newaxis])
    return Track(*(column.item() for column in track))


def solve_many(ellipsoid: Ellipsoid, lon1: Array, lat1: Array, lon2: Array, lat2: Array) -> Track:
    """Solve for flat arrays of pairs."""
    ends = blockwise(partial(_ends, ellipsoid), lon1, lat1, lon2, lat2)
    step = partial(_newton_step, ellipsoid)
    omega, final, sound = blockwise(step, ends[0], *ends)
    for _ in range(_MAX_STEPS - 1):
        rows = np.flatnonzero(sound & ~final)
        if not len(rows):
            break
        columns = (column[rows] for column in (omega, *ends))
        omega[rows], final[rows], sound[rows] = blockwise(step, *columns)
    track = Track(*blockwise(_great_circle, omega, *ends[1:]))

    rows = np.flatnonzero(~(sound & final) & ~np.isnan(omega))
    if len(rows):
        solved = blockwise(partial(solve_antipodal, ellipsoid), *(end[rows] for end in ends))
        for column, values in zip(track, solved):
            column[rows] = values
    return track
