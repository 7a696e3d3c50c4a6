"""Elementary functions that take floats and arrays alike.

Formulas built on them are written once. On floats they run on ``math``, which
is several times quicker than NumPy for a single value.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

Array: Any = np.ndarray
Real = Any
"""A float or an array of floats; a result is of the same kind as the arguments."""

RADIANS = math.pi / 180
DEGREES = 180 / math.pi

TINY = 1e-100
"""Stands in for a zero that would be divided by. Its square is still a float."""

_SMALL = 2e-3  # radians
_WORTH_CHECKING = 500  # elements


def tan(x: Real) -> Real:
    """Return the tangent of radians."""
    if type(x) is float:
        return math.tan(x)
    # Short edges give whole blocks of small angles, for which three terms are exact.
    if x.size > _WORTH_CHECKING and x.min() > -_SMALL and x.max() < _SMALL:
        return x * polynomial((2 / 15, 1 / 3, 1), x * x)
    return np.tan(x)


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
    if ratio.min() > -_SMALL and ratio.max() < _SMALL:
        return ratio * polynomial((1 / 5, -1 / 3, 1), ratio * ratio)
    return np.arctan(ratio)


def rint(x: Real) -> Real:
    """Return the nearest whole number, the even one on a tie."""
    return round(x) if type(x) is float else np.rint(x)


def any_true(condition: Any) -> bool:
    """Tell whether a bool, or any element of an array, is true."""
    return condition if type(condition) is bool else bool(condition.any())


def flush(x: Real) -> Real:
    """Turn what is left of a ``TINY`` back into zero."""
    return x * (abs(x) > 1e-30) + 0.0


def polynomial(coefficients: Sequence[float], x: Real) -> Real:
    """Evaluate a polynomial given from its highest power down."""
    total = coefficients[0]
    for coefficient in coefficients[1:]:
        total *= x
        total += coefficient
    return total


def sin_versin(angle: Real) -> tuple[Real, Real]:
    """Return sin and 1 - cos of radians, for the price of one tangent.

    The versine keeps its precision for small angles, and the sine of ±π is ±0.
    """
    half = tan(0.5 * angle)
    sine = 2 * half / (1 + half * half)
    return sine * (abs(angle) != math.pi), sine * half


def sin_cos_degrees(angle: Real) -> tuple[Real, Real]:
    """Return sin and cos of degrees, exact at the multiples of 90."""
    angle = wrap(angle)
    sine, versine = sin_versin(angle * RADIANS)
    return sine, (1 - versine) * (abs(angle) != 90)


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
    # A tiny negative angle rounds to 360 the first time.
    return azimuth % 360 % 360
