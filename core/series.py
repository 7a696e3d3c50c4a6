"""The integrals of a geodesic, as series derived for the ellipsoid at hand.

The symbols here and in the rest of the solver are those of C. F. F. Karney,
"Algorithms for geodesics", J. Geodesy 87, 43-55 (2013).

Each integrand of the paper depends on the arc σ only through y = sin²β = q sin²σ,
where q = cos²α0, and is smooth for y in [0, 1]. So a Chebyshev fit turns it into a
polynomial in y, of the degree that reaches round-off for this flattening, and the
reduction formula for the integral of sinᵐσ integrates that exactly, in a number of
steps equal to the degree.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from .arrays import Column, Floats, Real

Terms = tuple[tuple[float, float], ...]

_ROUND_OFF = 1e-16
# Enough for a Taylor series in e'² to reach round-off at the largest flattening.
POWERS = np.arange(90)


class Series:
    """The fitted integrands of one flattening; w stands for sqrt(1 + e'² y)."""

    def __init__(self, f: float, ep2: float) -> None:
        """Fit for the flattening and the second eccentricity squared."""
        self._decay = abs(f / (2 - f))

        def w(y: Floats) -> Floats:
            return np.sqrt(1 + ep2 * y)

        # These three vanish at y = 0, and are fitted divided by y.
        self.distance = reduction_terms(self._fit(lambda y: ep2 / (1 + w(y))), lowest_power=2)
        """w - 1; the integral of w is the distance over b."""
        self.spread = reduction_terms(self._fit(lambda y: ep2 / w(y)), lowest_power=2)
        """w - 1/w, the integrand of J, which the reduced length and the scales share."""
        self.longitude = reduction_terms(
            self._fit(lambda y: -f * (1 - f) * ep2 / ((1 + w(y)) * (1 + (1 - f) * w(y)))),
            lowest_power=2,
        )
        """f times the integrand of the longitude, less f."""

        # Taylor series of asinh(√x)/√(x + x²), and from it of the t(x) in the area's integrand.
        ratio = np.cumprod(np.append(1, -2 * POWERS[1:] / (2 * POWERS[1:] + 1)))
        t = np.convolve(ratio, [1, 1])
        t[1] += 1
        e2 = f * (2 - f)
        self.area = reduction_terms(
            self._fit(lambda y: e2 / 2 * taylor_slope(t, ep2)(ep2 * y)), lowest_power=1
        )
        """e² times the integrand of the area, without its factor sin σ."""

        # The zone from the equator to β has the area a b sin β z(y) per radian.
        binomial = np.cumprod(np.append(1, (1.5 - POWERS[1:]) / POWERS[1:]))
        z = binomial * ep2**POWERS / (2 * POWERS + 1)
        self.authalic = (1 - f) * math.fsum(z)
        """c²/a², c being the authalic radius, in a form that holds for prolate ellipsoids too."""
        self.zone = self._fit(lambda y: (1 - f) * taylor_slope(z, 1)(y))
        """The polynomial R(y) in: zone area = c² sin β - a² sin β cos²β R(y)."""

    def _fit(self, function: Callable[[Floats], Column]) -> tuple[float, ...]:
        """Return polynomial coefficients, from the highest power down."""
        # The Chebyshev coefficients fall off like powers of the third flattening.
        error, degree = abs(function(np.zeros(1))[0]) * self._decay, 0
        while error > _ROUND_OFF:
            error, degree = error * self._decay, degree + 1
        fit = Chebyshev.interpolate(function, degree, domain=[0, 1])
        return tuple(fit.convert(kind=Polynomial).coef[::-1].tolist())


def taylor_slope(taylor: Floats, x0: float) -> Polynomial:
    """Return (F(x) - F(x0)) / (x - x0), free of cancellation, from F's Taylor series."""
    return Polynomial(taylor) // Polynomial([-x0, 1])


def reduction_terms(coefficients: tuple[float, ...], lowest_power: int) -> Terms:
    """Prepare ``reduce`` for an integrand whose lowest power of sin σ is given."""
    powers = range(lowest_power + 2 * len(coefficients) - 2, 0, -2)
    return tuple((c / m, (m + 1) / m) for c, m in zip(coefficients, powers))


def reduce(terms: Terms, q: Real, y1: Real, y2: Real) -> tuple[Real, Real, Real]:
    """Run the reduction formula from the highest power of sin σ down.

    Returns the last coefficient B and the polynomial P of all of them at y1 and y2.
    With even powers the integral is q (B σ - P sin σ cos σ); with odd ones, -P cos σ.
    """
    b = p1 = p2 = terms[0][0]
    for constant, factor in terms[1:]:
        b = b * factor
        b *= q
        b += constant
        p1 *= y1
        p1 += b
        p2 *= y2
        p2 += b
    return b, p1, p2
