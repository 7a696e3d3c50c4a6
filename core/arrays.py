"""The types of arrays, by what they hold."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeVar, Union

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Floats = NDArray[np.floating]
    Indexes = NDArray[np.signedinteger]
    """Positions in other arrays, or counts."""
    Mask = NDArray[np.bool_]
    Column = NDArray[Any]
    """An array of any type, for code that only moves it about."""
else:  # NumPy 1.20 has no NDArray.
    Floats = Indexes = Mask = Column = np.ndarray

Alike = TypeVar("Alike", bound=Column)
"""An array of the type that was given."""

FloatOrEach = Union[float, Floats]
"""One value for all, or one for each."""

Place = tuple[float, float]
"""A longitude and a latitude."""

Places = Union[Floats, Sequence[Floats]]
"""Longitudes and latitudes, as two rows."""

Values = Union[float, Sequence[Any], Column]
"""An argument of a public function: a number, or anything that makes an array of them."""

Value = TypeVar("Value", float, Floats)
"""In a public result: a float if all arguments were, and otherwise an array."""

Real = Any
"""A float or an array, in a formula that serves both. It is the one type left unchecked,
since no precise one follows them through such a formula without a cast on every line."""
