"""Coordinates from the cells of a table, for ``geodesic:xytoline``."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsProcessingException

from ..bridge.compat import is_null
from ..bridge.frame import POLE_TOLERANCE, Frame
from ..core.arrays import Floats
from ..core.measure.errors import RejectedError
from ..core.text import shorten, tr
from ..core.text.parsing import (
    Axis,
    LatitudeRangeError,
    ParseError,
    check_range,
    parse_angle,
    parse_number,
)
from .run import Run


class CoordinateReader:
    """Reads the columns that four parameters choose: x and y of a start and of an end."""

    def __init__(self, run: Run, frame: Frame, parameters: Sequence[str]) -> None:
        """Find the columns."""
        self._run = run
        self._indexes = [run.column(name, run.input) for name in parameters]
        x1, y1, x2, y2 = self._indexes
        if x1 == y1 or x2 == y2 or (x1, y1) == (x2, y2):
            raise QgsProcessingException(
                tr("The same column is chosen twice. Choose one for each of the four coordinates.")
            )
        self._in_degrees = frame.definition.degrees_per_unit == (1, 1)
        self._beyond_pole = 0

    def read(self, features: Sequence[QgsFeature]) -> Floats:
        """Return a row of coordinates for each feature. Rejects those with a bad cell."""
        rows, causes = [], {}
        for position, feature in enumerate(features):
            row = []
            errors: list[tuple[Any, ParseError]] = []
            for index, axis in zip(self._indexes, cycle((Axis.LONGITUDE, Axis.LATITUDE))):
                try:
                    row.append(self._parse(feature.attribute(index), axis))
                except LatitudeRangeError as error:
                    row.append(error.degrees)
                    if abs(error.degrees) > 90 + POLE_TOLERANCE:
                        errors.append((index, error))
                except ParseError as error:
                    errors.append((index, error))
            rows.append(row)
            if errors:
                self._beyond_pole += any(isinstance(e, LatitudeRangeError) for _, e in errors)
                causes[position] = self._explain_row(feature, errors)
        if causes:
            raise RejectedError(causes)
        return np.array(rows, dtype=float)

    def advise(self) -> None:
        """Point to the likely mistake if most rows had a latitude out of range."""
        if self._beyond_pole and 2 * self._beyond_pole >= self._run.feature_count:
            self._run.log.remark(
                tr(
                    "Most latitudes are out of range. The X and Y columns may be swapped "
                    "(X is longitude), or the coordinates may be in another CRS."
                )
            )

    def _parse(self, cell: Any, axis: Axis) -> float:
        if type(cell) in (int, float) and math.isfinite(cell):
            return check_range(cell, axis) if self._in_degrees else cell
        if not (is_null(cell) or isinstance(cell, (str, float))):
            raise ParseError(tr("it is stored as a date, time or other type; make the column text"))
        return parse_angle(_text(cell), axis) if self._in_degrees else parse_number(_text(cell))

    def _explain_row(self, feature: QgsFeature, errors: list[tuple[Any, ParseError]]) -> str:
        if not any(_text(feature.attribute(index)).strip() for index in self._indexes):
            return tr("row {row} is blank: all its coordinates are empty.").format(row=feature.id())
        return " ".join(self._explain(feature, *error) for error in errors)

    def _explain(self, feature: QgsFeature, index: int | None, error: ParseError) -> str:
        text = _text(feature.attribute(index))
        return tr("row {row}, column “{column}”, value “{value}”: {cause}.").format(
            row=feature.id(),
            column=self._run.input.fields()[index].name(),
            value=shorten(text),
            cause=error,
        )


def _text(cell: Any) -> str:
    return "" if is_null(cell) else str(cell.toString() if hasattr(cell, "toString") else cell)
