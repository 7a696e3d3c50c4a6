"""The direct problem: follow a geodesic from its start. Floats and arrays alike."""

from __future__ import annotations

from .elementary import DEGREES, Real, any_true, atan2, flush, sin_cos_degrees, sin_versin
from .ellipsoid import Ellipsoid, latitude, reduced_latitude
from .track import Track, auxiliary_longitude, integral, longitude_lag, stretch

Start = tuple[Real, ...]
"""The first three fields of a ``Track``."""


def start(ellipsoid: Ellipsoid, lat: Real, azimuth: Real) -> Start:
    """Return the start of the track that leaves a latitude on an azimuth."""
    sin_beta, cos_beta = reduced_latitude(ellipsoid, lat)
    sin_alpha, cos_alpha = sin_cos_degrees(azimuth)
    return sin_beta, cos_alpha * cos_beta, sin_alpha * cos_beta


def follow_arc(origin: Start, arc: Real) -> Track:
    """Follow a great circle for an arc in radians."""
    sin_arc, versin_arc = sin_versin(arc)
    return _track(origin, arc, sin_arc, 1 - versin_arc)


def follow_distance(ellipsoid: Ellipsoid, origin: Start, distance: Real) -> Track:
    """Follow a geodesic for a distance, by Newton's method on eq. 7."""
    target = distance / ellipsoid.b
    sin_beta, north, _ = origin
    # sin²β averages half of cos²α0.
    track = follow_arc(
        origin, target / (1 + ellipsoid.ep2 / 4 * (sin_beta * sin_beta + north * north))
    )
    for _ in range(8):
        *_, arc, sin_arc, cos_arc = track
        missing = (target - arc) - integral(ellipsoid.series.distance, track)
        step = missing / stretch(ellipsoid, track.sin_beta2)
        # Turning by a small step is cheaper than taking the sine of a new arc.
        sin_step, versin_step = sin_versin(step)
        sin_gain = cos_arc * sin_step - sin_arc * versin_step
        cos_loss = sin_arc * sin_step + cos_arc * versin_step
        track = _track(origin, arc + step, sin_arc + sin_gain, cos_arc - cos_loss)
        # The error left after a step is below e'² step² / 2.
        if not any_true(abs(ellipsoid.ep2) * step * step > 1e-16):
            break
    return track


def _track(origin: Start, arc: Real, sin_arc: Real, cos_arc: Real) -> Track:
    sin_beta, north, east = origin
    sin_beta2, north2 = sin_beta * cos_arc + north * sin_arc, north * cos_arc - sin_beta * sin_arc
    return Track(sin_beta, north, east, sin_beta2, north2, arc, sin_arc, cos_arc)


def end_point(ellipsoid: Ellipsoid, track: Track) -> tuple[Real, Real]:
    """Return the longitude gained, give or take whole turns, and the latitude reached."""
    lam = atan2(*auxiliary_longitude(track)) - longitude_lag(ellipsoid, track)
    cos_beta = (track.east * track.east + track.north2 * track.north2) ** 0.5
    return flush(lam * DEGREES), latitude(ellipsoid, track.sin_beta2, cos_beta)
