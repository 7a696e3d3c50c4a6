"""QGIS's coordinate transform, on arrays."""

from __future__ import annotations

import struct
from functools import partial

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsCsException

from ..core.arrays import Floats
from ..core.blocks import blockwise
from . import wkb


def transform_arrays(
    transform: QgsCoordinateTransform, xs: Floats, ys: Floats
) -> tuple[Floats, Floats]:
    """Transform coordinates; those that cannot be come out as NaN."""
    xs, ys = blockwise(partial(_transform_block, transform), xs, ys)
    return xs, ys


def _transform_block(
    transform: QgsCoordinateTransform, xs: Floats, ys: Floats
) -> tuple[Floats, Floats]:
    points = np.column_stack((xs, ys)).astype(float, copy=False)
    if not len(points):
        return xs, ys
    line = wkb.decode(struct.pack("<BII", 1, wkb.LINE, len(points)) + points.tobytes())
    try:
        line.transform(transform)
    except QgsCsException:
        if len(points) == 1:
            return np.array([np.nan]), np.array([np.nan])
        halves = (_transform_block(transform, *half.T) for half in np.array_split(points, 2))
        xs, ys = map(np.concatenate, zip(*halves))
        return xs, ys
    xs, ys = np.frombuffer(wkb.encode(line), "<f8", offset=9).reshape(-1, 2).T
    # An infinity in either coordinate turns both into NaN.
    spoiled = 0 * xs + 0 * ys
    return xs + spoiled, ys + spoiled
