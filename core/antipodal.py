"""The inverse problem for nearly antipodal points, by a bracketed search on α1.

With the ends in Karney's canonical order, λ12 passes its target just once as α1 goes from
0 to π. Newton's method is kept inside a shrinking bracket, so it cannot fail.
"""

from __future__ import annotations

import numpy as np

from .arrays import Floats
from .direct import follow_arc
from .elementary import TINY, sin_cos
from .ellipsoid import Ellipsoid
from .track import Track, auxiliary_longitude, longitude_lag, reduced_length

_NEWTON_STEPS = 20
_MAX_STEPS = 200


def solve_antipodal(
    ellipsoid: Ellipsoid, lam: Floats, s1: Floats, c1: Floats, s2: Floats, c2: Floats
) -> Track:
    """Solve for arrays of λ12 in radians and sin β, cos β of each end."""
    swap = abs(s1) * c2 < abs(s2) * c1
    s1, c1, s2, c2 = np.where(swap, (s2, c2, s1, c1), (s1, c1, s2, c2))
    flip = np.where(s1 >= 0, -1.0, 1.0)
    # Within 0.1 nm of the equator is on it; that bounds the number of bisections.
    s1, s2 = (np.where(abs(s) > 1e-17, flip * s, 0.0) for s in (s1, s2))

    with np.errstate(all="ignore"):
        s1, n1, east, s2, n2, *arc = _solve_arranged(ellipsoid, abs(lam), s1, c1, s2, c2)
    s1, n1, s2, n2 = flip * np.where(swap, (s2, -n2, s1, -n1), (s1, n1, s2, n2))
    return Track(s1, n1, np.copysign(east, lam), s2, n2, *arc)


def _solve_arranged(
    ellipsoid: Ellipsoid, lam: Floats, s1: Floats, c1: Floats, s2: Floats, c2: Floats
) -> Floats:
    """Solve for λ12 >= 0 and β1 <= β2 <= -β1. Returns a track's fields as rows."""
    polar = c1 <= TINY
    # Starting nearer still to its pole, a line to the other pole follows meridian 2.
    c1 = np.where(polar, 1e-40 * TINY, c1)
    # cos²β2 - cos²β1, from whichever of sine and cosine is the more precise.
    widening = np.maximum(np.where(c1 < -s1, (c2 - c1) * (c2 + c1), (s1 - s2) * (s1 + s2)), 0)
    sin_lam, cos_lam = sin_cos(lam)
    problem = np.array((s1, c1, s2, widening))

    meridian = _reach_latitude(problem, sin_lam, cos_lam)
    solved = np.array(meridian)
    # On a prolate ellipsoid a meridian can run past its conjugate point.
    shortest = ellipsoid.f >= 0 or reduced_length(ellipsoid, meridian) >= 0
    done = polar | ((sin_lam == 0) & shortest)

    rows = np.flatnonzero(~done & (s1 == 0) & (lam <= (1 - ellipsoid.f) * np.pi))
    solved[:, rows] = follow_arc((s1[rows], s1[rows], c1[rows]), lam[rows] / (1 - ellipsoid.f))
    done[rows] = True

    rows = np.flatnonzero(~done)
    guess = _guess_tilt(ellipsoid, lam[rows], s1[rows], c1[rows], s2[rows], c2[rows])
    tilt = _search(ellipsoid, problem[:, rows], sin_lam[rows], cos_lam[rows], guess)
    solved[:, rows] = _reach_latitude(problem[:, rows], np.cos(tilt), -np.sin(tilt))
    return solved


def _reach_latitude(problem: Floats, sin_alpha: Floats, cos_alpha: Floats) -> Track:
    """Follow α1 until the track first reaches β2 heading north: the hybrid problem."""
    s1, c1, s2, widening = problem
    n1 = c1 * cos_alpha
    n2 = np.sqrt(n1 * n1 + widening)
    q = s1 * s1 + n1 * n1 + TINY
    sin_arc, cos_arc = abs(n1 * s2 - s1 * n2) / q, (n1 * n2 + s1 * s2) / q
    return Track(s1, n1, c1 * sin_alpha, s2, n2, np.arctan2(sin_arc, cos_arc), sin_arc, cos_arc)


def _guess_tilt(
    ellipsoid: Ellipsoid, lam: Floats, s1: Floats, c1: Floats, s2: Floats, c2: Floats
) -> Floats:
    """Take the geodesics near the antipode for straight lines, whose envelope is an astroid."""
    if ellipsoid.f <= 0:
        return np.full(len(lam), -np.pi / 4)
    size = ellipsoid.f * np.pi * c1
    x, y = (np.pi - lam) / size, abs(s1 * c2 + c1 * s2) / (size * c1) + 1e-9
    # The tilt's cosine and sine are x / (1 + μ) and y / μ. This starts below μ, and rises to it.
    mu = np.maximum(y, x - 1)
    for _ in range(3):
        cos2, sin2 = (x / (1 + mu)) ** 2, (y / mu) ** 2
        mu = mu + (np.sqrt(cos2 + sin2) - 1) * (cos2 + sin2) / (cos2 / (1 + mu) + sin2 / mu)
    return np.arccos(np.clip(x / (1 + mu), 1e-3, 1 - 1e-6))


def _search(
    ellipsoid: Ellipsoid, problem: Floats, sin_lam: Floats, cos_lam: Floats, tilt: Floats
) -> Floats:
    """Find the tilt α1 - π/2, which unlike α1 resolves nearly equatorial lines."""
    found = np.empty(len(sin_lam))
    rows = np.arange(len(found))
    high = np.full(len(found), np.pi / 2)
    low = -high
    for count in range(_MAX_STEPS):
        if not len(rows):
            break
        track = _reach_latitude(problem[:, rows], np.cos(tilt), -np.sin(tilt))
        sin_omega, cos_omega = auxiliary_longitude(track)
        overshoot = np.arctan2(
            sin_omega * cos_lam[rows] - cos_omega * sin_lam[rows],
            cos_omega * cos_lam[rows] + sin_omega * sin_lam[rows],
        ) - longitude_lag(ellipsoid, track)
        low, high = np.where(overshoot > 0, (low, tilt), (tilt, high))

        # dλ12/dα1 is m12 / (a cos α2 cos β2).
        newton = tilt - overshoot * ellipsoid.a * track.north2 / reduced_length(ellipsoid, track)
        trusted = (low < newton) & (newton < high) & (count < _NEWTON_STEPS)
        better = np.where(trusted, newton, (low + high) / 2)
        found[rows] = tilt
        going = (abs(overshoot) > 2e-16) & (low < better) & (better < high)
        rows, tilt, low, high = rows[going], better[going], low[going], high[going]
    return found
