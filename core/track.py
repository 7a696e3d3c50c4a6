"""A geodesic on the auxiliary sphere, and every quantity that follows from it."""

from __future__ import annotations

from typing import NamedTuple

from .arrays import Real
from .elementary import DEGREES, TINY, atan2, drop_tiny, sin_versin
from .ellipsoid import Ellipsoid
from .series import Terms, reduce

Start = tuple[Real, ...]
"""The first three fields of a ``Track``."""


class Track(NamedTuple):
    """The great circle arc that stands for a geodesic.

    At each end, (east, north) is the direction of travel scaled by cos β. East is the
    same all along, by Clairaut's relation, and (sin β, north) is
    (sin σ, cos σ) scaled by cos α0, so the paper's formulas need no normalizing.
    """

    sin_beta1: Real
    north1: Real
    east: Real
    sin_beta2: Real
    north2: Real
    arc: Real
    """σ12, in radians."""
    sin_arc: Real
    cos_arc: Real

    @property
    def origin(self) -> Start:
        """What a geodesic needs to set off along this track."""
        return self.sin_beta1, self.north1, self.east

    def take(self, rows: Real) -> Track:
        """Select rows of a track of arrays."""
        return Track(*(column[rows] for column in self))


def integral(terms: Terms, track: Track) -> Real:
    """Integrate one of the even series along the track."""
    s1, n1, _, s2, n2, arc, _, _ = track
    y1 = s1 * s1
    q = y1 + n1 * n1
    mean, p1, p2 = reduce(terms, q, y1, s2 * s2)
    return q * mean * arc - (s2 * n2 * p2 - s1 * n1 * p1)


def stretch(ellipsoid: Ellipsoid, sin_beta: Real) -> Real:
    """Return w, the rate at which s/b grows with σ."""
    return (1 + ellipsoid.ep2 * sin_beta * sin_beta) ** 0.5


def distance(ellipsoid: Ellipsoid, track: Track) -> Real:
    """Return the distance s12."""
    return drop_tiny(ellipsoid.b * (track.arc + integral(ellipsoid.series.distance, track)))


def auxiliary_longitude(track: Track) -> tuple[Real, Real]:
    """Return sin ω12 and cos ω12, scaled by cos β1 cos β2; from tan ω = sin α0 tan σ."""
    east = track.east
    return east * track.sin_arc, east * east * track.cos_arc + track.north1 * track.north2


def longitude_lag(ellipsoid: Ellipsoid, track: Track) -> Real:
    """Return ω12 - λ12 in radians."""
    return track.east * (ellipsoid.f * track.arc + integral(ellipsoid.series.longitude, track))


def azimuth1(track: Track) -> Real:
    """Return α1 in degrees."""
    return drop_tiny(atan2(track.east, track.north1) * DEGREES)


def azimuth2(track: Track) -> Real:
    """Return α2 in degrees."""
    return drop_tiny(atan2(track.east, track.north2) * DEGREES)


def reverse(track: Track) -> Track:
    """Return the same track, travelled from its end."""
    s1, n1, east, s2, n2, *arc = track
    return Track(s2, -n2, -east, s1, -n1, *arc)


def _divergence(ellipsoid: Ellipsoid, track: Track) -> tuple[Real, Real]:
    """Return w1, and the departure from a sphere that m12 and M12 share."""
    s1, n1, _, s2, n2, _, _, _ = track
    w1 = stretch(ellipsoid, s1)
    w_gain = ellipsoid.ep2 * (s2 - s1) * (s2 + s1) / (w1 + stretch(ellipsoid, s2))
    j = integral(ellipsoid.series.spread, track)
    return w1, (w_gain * s2 - n2 * j) / (s1 * s1 + n1 * n1 + TINY)


def reduced_length(ellipsoid: Ellipsoid, track: Track) -> Real:
    """Return the reduced length m12."""
    w1, departure = _divergence(ellipsoid, track)
    return ellipsoid.b * (w1 * track.sin_arc + track.north1 * departure)


def scale(ellipsoid: Ellipsoid, track: Track) -> Real:
    """Return the geodesic scale M12. M21 is that of the reversed track."""
    w1, departure = _divergence(ellipsoid, track)
    return track.cos_arc + track.sin_beta1 * departure / w1


def area(ellipsoid: Ellipsoid, track: Track) -> Real:
    """Return S12: the excess of the spherical trapezium, and the ellipsoid's integral."""
    s1, n1, east, s2, n2, arc, sin_arc, _ = track
    # north1 - north2, without the cancellation that would spoil α2 - α1 on a short line.
    turning = n1 * sin_versin(arc)[1] + s1 * sin_arc
    excess = atan2(east * turning, east * east + n1 * n2)
    _, p1, p2 = reduce(ellipsoid.series.area, s1 * s1 + n1 * n1, s1 * s1, s2 * s2)
    return drop_tiny(ellipsoid.c2 * excess + ellipsoid.a**2 * east * (n2 * p2 - n1 * p1))
