"""The direct problem: follow a geodesic from its start. Floats and arrays alike."""

from __future__ import annotations

from .arrays import Real
from .elementary import (
    DEGREES,
    TINY,
    any_true,
    atan2,
    drop_tiny,
    polynomial,
    rough_sin_cos,
    sin_cos,
    sin_cos_degrees,
    sin_versin,
)
from .ellipsoid import Ellipsoid, latitude, reduced_latitude
from .track import Start, Track, auxiliary_longitude, integral, longitude_lag, stretch

_MOST_STEPS = 20
_COARSE = 2.0**32
"""Adding this and taking it away again rounds an arc to six decimals."""


def start(ellipsoid: Ellipsoid, lat: Real, azimuth: Real) -> Start:
    """Return the start of the track that leaves a latitude on an azimuth."""
    sin_beta, cos_beta = reduced_latitude(ellipsoid, lat)
    sin_alpha, cos_alpha = sin_cos_degrees(azimuth)
    return sin_beta, cos_alpha * cos_beta, sin_alpha * cos_beta


def follow_arc(origin: Start, arc: Real) -> Track:
    """Follow a great circle for an arc in radians."""
    return _track(origin, arc, *sin_cos(arc))


def follow_distance(ellipsoid: Ellipsoid, origin: Start, distance: Real) -> Track:
    """Follow a geodesic for a distance, by Halley's method on σ12. One step does on Earth."""
    b, ep2 = ellipsoid.b, ellipsoid.ep2
    # With few digits in both factors, what the guess leaves of the distance is exact.
    # Near a pole, the rounding of distance / b alone would turn the end by too much.
    guess = _guess_arc(ellipsoid, origin, distance / b) + _COARSE - _COARSE
    rest = ((distance - round(b) * guess) - (b - round(b)) * guess) / b
    track = follow_arc(origin, guess)
    for _ in range(_MOST_STEPS):
        *_, sin_beta, north, arc, sin_arc, cos_arc = track
        w = stretch(ellipsoid, sin_beta)
        missing = rest - integral(ellipsoid.series.distance, track)
        # The second term is w' step / 2, damped in case many turns left the guess far out.
        step = missing / (w + ep2 / 2 * sin_beta * north * missing / (w * w + missing * missing))
        rest = rest - step
        # Turning by a small step is cheaper than taking the sine of a new arc.
        sin_step, versin_step = sin_versin(step)
        sin_gain = cos_arc * sin_step - sin_arc * versin_step
        cos_loss = sin_arc * sin_step + cos_arc * versin_step
        track = _track(origin, arc + step, sin_arc + sin_gain, cos_arc - cos_loss)
        # The error left after a step is below e'² step³ / 2.
        if not any_true(abs(step) > (1e-16 / (abs(ep2) + TINY)) ** (1 / 3)):
            break
    return track


def _guess_arc(ellipsoid: Ellipsoid, origin: Start, target: Real) -> Real:
    """Find the arc of s12 / b, with its swing about the mean to first order in e'²."""
    s, n, _ = origin
    s2, n2 = s * s, n * n
    k2 = ellipsoid.ep2 * (s2 + n2)
    arc = target / polynomial((-3 / 64, 1 / 4, 1), k2)
    sin_arc, cos_arc = rough_sin_cos(arc)
    return arc + ellipsoid.ep2 / 4 * sin_arc * ((n2 - s2) * cos_arc - 2 * s * n * sin_arc)


def _track(origin: Start, arc: Real, sin_arc: Real, cos_arc: Real) -> Track:
    sin_beta, north, east = origin
    sin_beta2, north2 = sin_beta * cos_arc + north * sin_arc, north * cos_arc - sin_beta * sin_arc
    return Track(sin_beta, north, east, sin_beta2, north2, arc, sin_arc, cos_arc)


def end_point(ellipsoid: Ellipsoid, track: Track) -> tuple[Real, Real]:
    """Return the longitude gained, give or take whole turns, and the latitude reached."""
    lam = atan2(*auxiliary_longitude(track)) - longitude_lag(ellipsoid, track)
    cos_beta = (track.east * track.east + track.north2 * track.north2) ** 0.5
    return drop_tiny(lam * DEGREES), latitude(ellipsoid, track.sin_beta2, cos_beta)
