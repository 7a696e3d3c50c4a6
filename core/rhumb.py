"""Rhumb lines, which keep one heading. On a Mercator map they are straight."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Generic, overload

from . import meridian
from .arrays import Floats, Real, Value, Values
from .broadcasting import check_latitude, evaluate, flatten, shaped
from .elementary import (
    DEGREES,
    RADIANS,
    TINY,
    any_true,
    atan2,
    drop_tiny,
    longitude_difference,
    where,
    wrap,
)
from .ellipsoid import WGS84, Ellipsoid
from .meridian import Step

_MOST_STEPS = 20
_AT_POLE = 2e-15
"""A course that ends within this share of the radius past a pole ends on it."""


@dataclass(frozen=True, eq=False)
class Rhumb(Generic[Value]):
    """A rhumb line between two points, or an array of them. Degrees, metres and m².

    Made by ``solve_rhumb_inverse`` and ``solve_rhumb_direct``.
    """

    ellipsoid: Ellipsoid = field(repr=False)
    lon1: Value
    lat1: Value
    lon2: Value
    lat2: Value
    azimuth: Value
    """The heading, clockwise from north, in [-180, 180]."""
    distance: Value
    longitude_gained: Value = field(repr=False)
    """Degrees east, whole turns included."""

    @property
    def azimuth1(self) -> Value:
        """The ``azimuth``, by the name that a ``Geodesic`` has for it at the start."""
        return self.azimuth

    azimuth2 = azimuth1

    @cached_property
    def area(self) -> Value:
        """The area between the line and the equator; positive going east north of it."""
        shape, columns = flatten(self.longitude_gained, self.lat1, self.lat2)
        (area,) = evaluate(lambda *given: [area_under(self.ellipsoid, *given)], *columns)
        return shaped(shape, area)

    @overload
    def at(self, distance: float) -> Rhumb[Value]: ...

    @overload
    def at(self, distance: Values) -> Rhumb[Floats]: ...

    def at(self, distance: Values) -> Rhumb:
        """Return the line from the same start to a distance, or distances, along this one.

        >>> round(solve_rhumb_inverse(0, 60, 90, 60).at(1_000_000).lat2, 9)
        60.0
        """
        # From a pole, the line follows the meridian of its other end.
        lon1 = where(abs(self.lat1) == 90, self.lon2, self.lon1)
        return solve_rhumb_direct(lon1, self.lat1, self.azimuth, distance, self.ellipsoid)


def solve_rhumb_inverse(
    lon1: Values, lat1: Values, lon2: Values, lat2: Values, ellipsoid: Ellipsoid = WGS84
) -> Rhumb:
    """Find the rhumb line between two points: the short way round, and east on a tie.

    >>> round(solve_rhumb_inverse(-73.8, 40.6, -0.5, 51.5).distance, 3)
    5774276.232
    """

    def solve(lon1: Real, lat1: Real, lon2: Real, lat2: Real) -> tuple[Real, ...]:
        gain = longitude_difference(lon1, lon2)
        gain = where(gain == -180, 180.0, gain)
        return (*join(ellipsoid, gain, lat1, lat2), gain)

    shape, ends = flatten(lon1, lat1, lon2, lat2)
    check_latitude(ends[1])
    check_latitude(ends[3])
    values = (shaped(shape, column) for column in (*ends, *evaluate(solve, *ends)))
    return Rhumb(ellipsoid, *values)


def solve_rhumb_direct(
    lon1: Values, lat1: Values, azimuth: Values, distance: Values, ellipsoid: Ellipsoid = WGS84
) -> Rhumb:
    """Keep a heading for a distance; backwards if it is negative. Past a pole the end is NaN.

    >>> round(solve_rhumb_direct(-73.8, 40.6, 45, 1_000_000).lat2, 6)
    46.964137
    """

    def solve(lon1: Real, lat1: Real, azimuth: Real, distance: Real) -> tuple[Real, ...]:
        # A start with no longitude has no answer either.
        gain, lat2 = follow(ellipsoid, lat1, azimuth, distance + 0 * lon1)
        lon2 = wrap(wrap(lon1) + where(gain == gain, gain, 0.0)) + 0 * gain
        return lon1, lat1, lon2, lat2, wrap(azimuth), distance, gain

    shape, given = flatten(lon1, lat1, azimuth, distance)
    check_latitude(given[1])
    values = map(partial(shaped, shape), evaluate(solve, *given))
    return Rhumb(ellipsoid, *values)


def join(ellipsoid: Ellipsoid, gain: Real, lat1: Real, lat2: Real) -> tuple[Real, Real]:
    """Return the azimuth and the length of the line that gains some degrees of longitude."""
    step = Step.between(lat1, lat2)
    # A pole is infinitely far up the Mercator map, so a line to it is a meridian.
    lam = where((abs(lat1) == 90) | (abs(lat2) == 90), 0 * gain, gain * RADIANS) + 0.0
    psi = meridian.isometric(ellipsoid, step)
    distance = abs(meridian.length(ellipsoid, step) / psi) * (lam * lam + psi * psi) ** 0.5
    return atan2(lam, psi) * DEGREES, drop_tiny(distance)


def follow(ellipsoid: Ellipsoid, lat: Real, azimuth: Real, distance: Real) -> tuple[Real, Real]:
    """Return the longitude gained and the latitude reached, by Newton's method on Δφ."""
    x, c = meridian.precise_sin_cos(lat)
    east, north = (distance * share for share in meridian.precise_sin_cos(azimuth))
    spare = _room(ellipsoid, lat, north) - abs(north)
    # Off a meridian, a line cannot leave a pole: it would first wind round it without end.
    lost = (spare < -_AT_POLE * ellipsoid.a) | ((c == 0) & (east != 0))
    north = where(lost, 0.0, north)
    angle = north / ellipsoid.a
    for _ in range(_MOST_STEPS):
        step = Step.by(x, c, angle)
        change = (north - meridian.length(ellipsoid, step)) / meridian.radius(ellipsoid, step.x2)
        angle = step.angle + change
        if not any_true(abs(change) > 1e-9 * abs(angle) + TINY):
            break
    step = Step.by(x, c, angle)
    gain = east * meridian.isometric(ellipsoid, step) / meridian.length(ellipsoid, step)
    lat2 = lat + drop_tiny(angle) * DEGREES
    lat2 = where((spare <= 0) | (abs(lat2) > 90), where(lat2 > 0, 90.0, -90.0), lat2)
    lat2 = where(north == 0, lat, lat2)
    return where(lost, math.nan, gain * DEGREES), where(lost, math.nan, lat2)


def area_under(ellipsoid: Ellipsoid, gain: Real, lat1: Real, lat2: Real) -> Real:
    """Return the area between the equator and the line that gains some degrees of longitude."""
    step = Step.between(lat1, lat2)
    psi = meridian.isometric(ellipsoid, step)
    # At a pole the whole change of longitude happens there.
    poles = where(abs(lat1) == 90, lat1, 0.0), where(abs(lat2) == 90, lat2, 0.0)
    at_pole = ellipsoid.c2 * where(lat1 == lat2, lat1, sum(poles)) / 90
    is_polar = (poles[0] != 0) | (poles[1] != 0)
    return gain * RADIANS * where(is_polar, at_pole, meridian.zone_integral(ellipsoid, step) / psi)


def longest_course(ellipsoid: Ellipsoid, lat: Real, azimuth: Real) -> Real:
    """Return how far a heading can be kept before it ends at a pole."""
    east, north = meridian.precise_sin_cos(azimuth)
    farthest = _room(ellipsoid, lat, north) / (abs(north) + TINY)
    return where((abs(lat) == 90) & (east != 0), 0.0, farthest)


def _room(ellipsoid: Ellipsoid, lat: Real, north: Real) -> Real:
    """Return the distance to the pole that lies ahead."""
    return abs(meridian.length(ellipsoid, Step.between(lat, where(north < 0, -90.0, 90.0))))
