"""From public arguments of any shape to the formulas' floats or flat arrays, and back."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from .arrays import Real, Values
from .blocks import blockwise

Shape = tuple[int, ...]


def flatten(*arguments: Values) -> tuple[Shape, list[Real]]:
    """Return finite scalars as floats, and anything else as flat copies of one length."""
    scalars = [float(x) for x in arguments if isinstance(x, (float, int)) and math.isfinite(x)]
    if len(scalars) == len(arguments):
        return (), scalars
    arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in arguments))
    return arrays[0].shape, list(np.array(arrays).reshape(len(arrays), -1))


def evaluate(formula: Callable[..., Sequence[Real]], *columns: Real) -> Sequence[Real]:
    """Apply a formula to floats at once, or to flat arrays block by block."""
    return formula(*columns) if type(columns[0]) is float else blockwise(formula, *columns)


def shaped(shape: Shape, values: Real) -> Real:
    """Give a result the shape of the arguments that ``flatten`` took."""
    if type(values) is float:
        return values
    return values.reshape(shape) if shape else values.item()


def check_latitude(lat: Real) -> None:
    """Raise ``ValueError`` for a latitude beyond a pole."""
    if type(lat) is not float:
        beyond = lat[(lat > 90) | (lat < -90)]
        lat = beyond[0] if len(beyond) else 0
    if abs(lat) > 90:
        raise ValueError(f"Latitude {lat} is beyond ±90°. Longitude comes before latitude.")
