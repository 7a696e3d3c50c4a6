"""Elementary functions that take floats and arrays alike.

Formulas built on them are written once. On floats they run on ``math``, which
is several times quicker than NumPy for a single value.

Here and in ``reduced_latitude``, which every solution calls, multiplying by a comparison stands
in for ``where``: on floats that call would take a third longer, and so would ``atan2`` on arrays.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .arrays import Real

RADIANS = math.pi / 180
DEGREES = 180 / math.pi

TINY = 1e-100
"""Stands in for a zero that would be divided by. Its square is still a float."""

_SMALL = 2e-3  # radians
_WORTH_CHECKING = 500  # elements


def _all_small(x: Real) -> bool:
    """Tell a block of small angles, as short edges give, for which three terms are exact."""
    is_block = type(x) is not float and x.size > _WORTH_CHECKING
    return is_block and abs(x.flat[0]) < _SMALL and x.min() > -_SMALL and x.max() < _SMALL


def tan(x: Real) -> Real:
    """Return the tangent of radians."""
    return math.tan(x) if type(x) is float else np.tan(x)


def asinh(x: Real) -> Real:
    """Return the inverse hyperbolic sine."""
    return math.asinh(x) if type(x) is float else np.arcsinh(x)


def atan2(y: Real, x: Real) -> Real:
    """Return the angle of the vector (x, y) in radians."""
    if type(y) is float:
        return math.atan2(y, x)
    if y.size <= _WORTH_CHECKING:
        return np.arctan2(y, x)
    # Without AVX-512, NumPy's arctan is twice as fast as its arctan2.
    if not x.min() > 0:
        return np.arctan(y / (x + 1e-300)) + np.copysign(math.pi, y) * (x < 0)
    ratio = y / x
    if _all_small(ratio):
        return ratio * polynomial((1 / 5, -1 / 3, 1), ratio * ratio)
    return np.arctan(ratio)


def rint(x: Real) -> Real:
    """Return the nearest whole number, the even one on a tie."""
    return round(x) if type(x) is float else np.rint(x)


def where(condition: Real, chosen: Real, otherwise: Real) -> Real:
    """Return one value where a condition holds, and another where it does not."""
    if type(condition) is bool:
        return chosen if condition else otherwise
    return np.where(condition, chosen, otherwise)


def least(x: Real, y: Real) -> Real:
    """Return the smaller of two values."""
    return min(x, y) if type(x) is float else np.minimum(x, y)


def any_true(condition: Real) -> bool:
    """Tell whether a bool, or any element of an array, is true."""
    return condition if type(condition) is bool else bool(condition.any())


def drop_tiny(x: Real) -> Real:
    """Turn what is left of a ``TINY`` back into zero."""
    return x * (abs(x) > 1e-30) + 0.0


def polynomial(coefficients: Sequence[float], x: Real) -> Real:
    """Evaluate a polynomial given from its highest power down."""
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total *= x
        total += coefficient
    return total


def polynomial_slope(coefficients: Sequence[float], x1: Real, x2: Real) -> tuple[Real, Real]:
    """Return P(x2) and (P(x2) - P(x1)) / (x2 - x1), which holds however close the two are."""
    value, slope = coefficients[0], 0.0
    for coefficient in coefficients[1:]:
        slope = slope * x1 + value
        value = value * x2 + coefficient
    return value, slope


def sin_cos(angle: Real) -> tuple[Real, Real]:
    """Return sin and cos of radians, for the price of one tangent. The sine of ±π is ±0."""
    half = tan(0.5 * angle)
    vercosine = 2 / (1 + half * half)
    return half * vercosine * (abs(angle) != math.pi), vercosine - 1


def sin_versin(angle: Real) -> tuple[Real, Real]:
    """Like ``sin_cos``, but with 1 - cos, which keeps its precision for small angles."""
    if _all_small(angle):
        square = angle * angle
        sine = angle * polynomial((1 / 120, -1 / 6, 1), square)
        return sine, square * polynomial((1 / 720, -1 / 24, 1 / 2), square)
    half = tan(0.5 * angle)
    sine = 2 * half / (1 + half * half)
    return sine * (abs(angle) != math.pi), sine * half


def rough_sin_cos(angle: Real) -> tuple[Real, Real]:
    """Return sin and cos of radians to seven digits, which is quick on any processor."""
    if type(angle) is float:
        return math.sin(angle), math.cos(angle)
    single = angle.astype(np.float32)
    return np.sin(single).astype(float), np.cos(single).astype(float)


def sin_cos_degrees(angle: Real) -> tuple[Real, Real]:
    """Return sin and cos of degrees, exact at the multiples of 90."""
    angle = wrap(angle)
    sine, cosine = sin_cos(angle * RADIANS)
    return sine, cosine * (abs(angle) != 90)


def wrap(angle: Real) -> Real:
    """Bring degrees into [-180, 180], leaving alone those already there."""
    return angle - 360 * rint(angle / 360)


def longitude_difference(lon1: Real, lon2: Real) -> Real:
    """Return ``lon2 - lon1`` the short way round, in [-180, 180]."""
    # Moving both ends before subtracting keeps a step across ±180 exact.
    shift = 180 * rint((lon2 - lon1) / 360)
    return wrap((lon2 - shift) - (lon1 + shift))


def compass(azimuth: Real) -> Real:
    """Bring degrees into [0, 360)."""
    with np.errstate(invalid="ignore"):  # NumPy 1.20 warns of the remainder of NaN.
        # A tiny negative angle rounds to 360 the first time.
        return azimuth % 360 % 360
