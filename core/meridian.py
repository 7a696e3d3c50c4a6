"""What a step in latitude adds to the three integrals of a rhumb line. Floats and arrays alike.

A rhumb line needs the ratios of these gains, and on a course near east or west they all
vanish. So each is written as a product with sin Δφ, never as a difference. Here x = sin φ,
c = cos φ and y = x².
"""

from __future__ import annotations

from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from .arrays import Real
from .elementary import RADIANS, TINY, asinh, polynomial_slope, sin_cos, sin_versin, where, wrap
from .ellipsoid import Ellipsoid
from .series import POWERS, reduction_terms, taylor_slope

# Gives a step of no length the ratios of a very short one.
_NUDGE = 1e-150


class Step(NamedTuple):
    """From one latitude to another."""

    x1: Real
    c1: Real
    x2: Real
    c2: Real
    angle: Real
    """Δφ, in radians."""
    sin_angle: Real
    rise: Real
    """x2 - x1."""

    @classmethod
    def between(cls, lat1: Real, lat2: Real) -> Step:
        """Step between two latitudes."""
        (x1, c1), (x2, c2) = precise_sin_cos(lat1), precise_sin_cos(lat2)
        angle = (lat2 - lat1) * RADIANS + _NUDGE
        sine, versine = sin_versin(angle)
        c1, c2 = c1 + TINY, c2 + TINY
        return cls(x1, c1, x2, c2, angle, sine, c1 * sine - x1 * versine)

    @classmethod
    def by(cls, x1: Real, c1: Real, angle: Real) -> Step:
        """Step by an angle, whose precision a rounded second latitude would lose."""
        angle, c1 = angle + _NUDGE, c1 + TINY
        sine, versine = sin_versin(angle)
        rise, c2 = c1 * sine - x1 * versine, c1 - (c1 * versine + x1 * sine)
        return cls(x1, c1, x1 + rise, where(c2 > 0, c2, TINY), angle, sine, rise)


def precise_sin_cos(angle: Real) -> tuple[Real, Real]:
    """Return sin and cos of degrees, the second to full relative precision near ±90."""
    angle = wrap(angle)
    return sin_cos(angle * RADIANS)[0], sin_cos((90 - abs(angle)) * RADIANS)[0]


def length(ellipsoid: Ellipsoid, step: Step) -> Real:
    """Return the distance along a meridian, positive northwards."""
    x1, c1, x2, c2, angle, sin_angle, rise = step
    coefficients = _series(ellipsoid.f).length
    # The integral is (1 + B) φ - x c P(y), B being the last coefficient of P.
    p2, slope = polynomial_slope(coefficients, x1 * x1, x2 * x2)
    swing = sin_angle * (c1 * c2 - x1 * x2) * p2 + x1 * c1 * slope * rise * (x1 + x2)
    return ellipsoid.b**2 / ellipsoid.a * (angle + (coefficients[-1] * angle - swing))


def radius(ellipsoid: Ellipsoid, x: Real) -> Real:
    """Return the meridian's radius of curvature."""
    return ellipsoid.b**2 / ellipsoid.a * (1 - _e2(ellipsoid.f) * x * x) ** -1.5


def isometric(ellipsoid: Ellipsoid, step: Step) -> Real:
    """Return the gain in ψ = asinh(tan φ) - e atanh(e x), the y of a Mercator map."""
    x1, c1, x2, c2, _, _, rise = step
    # With E(y) = e atanh(e x) / x, which is real on a prolate ellipsoid too.
    e2, slope = polynomial_slope(_series(ellipsoid.f).isometric, x1 * x1, x2 * x2)
    return asinh(rise / (c1 * c2)) - rise * (e2 + x1 * (x1 + x2) * slope)


def zone_integral(ellipsoid: Ellipsoid, step: Step) -> Real:
    """Integrate over ψ the area, per radian of longitude, between the equator and φ."""
    x1, c1, x2, c2, _, _, rise = step
    gain = rise * (x1 + x2)
    _, slope = polynomial_slope(_series(ellipsoid.f).zone, x1 * x1, x2 * x2)
    # The first term is all there is on a sphere: the logarithm of c1 / c2.
    return ellipsoid.c2 * asinh(gain / (2 * c1 * c2)) + ellipsoid.a**2 * slope * gain


class _Polynomials(NamedTuple):
    length: tuple[float, ...]
    isometric: tuple[float, ...]
    zone: tuple[float, ...]


def _e2(f: float) -> float:
    return f * (2 - f)


@lru_cache(maxsize=32)
def _series(f: float) -> _Polynomials:
    e2 = _e2(f)
    # Taylor series in y of (1 - e² y)^(-3/2), of 1 / (1 - e² y), and of atanh(e x) / (e x).
    curvature = np.cumprod(e2 * (POWERS[1:] + 0.5) / POWERS[1:])  # less its first term, over y
    geometric = e2**POWERS
    atanh = geometric / (2 * POWERS + 1)

    terms = reduction_terms(_shortened(Polynomial(curvature)), lowest_power=2)
    reduced = accumulate(terms[1:], lambda b, term: b * term[1] + term[0], initial=terms[0][0])
    # The zone's area times dψ/dx is a² x T(y) / (1 - y), and T(1) is the sphere's share.
    t = (1 - e2) ** 2 / 2 * np.convolve(geometric + atanh, geometric)[: len(POWERS)]
    zone = _shortened(taylor_slope(t, 1).integ() / -2)
    return _Polynomials(tuple(reduced), _shortened(Polynomial(e2 * atanh)), zone)


def _shortened(taylor: Polynomial) -> tuple[float, ...]:
    """Return the fewest coefficients, from the highest power down, that do for y in [0, 1]."""
    series = taylor.convert(domain=[0, 1], kind=Chebyshev).trim(2e-17)
    return tuple(series.convert(kind=Polynomial).coef[::-1].tolist())
