"""The measurement as a table: a row for each vertex and the leg that reaches it."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QAbstractTableModel, QModelIndex, QObject, Qt, pyqtSignal

from ...core.elementary import wrap
from ...core.geodesic import headings
from ...core.text import tr
from ...core.text.parsing import Axis, ParseError, parse_angle
from ..model.formatting import Formatter
from ..model.measurement import Measurement
from ..model.sketch import Sketch

_AXES = (Axis.LATITUDE, Axis.LONGITUDE)
_Role = Qt.ItemDataRole
_COLUMNS = 6
_ROOT = QModelIndex()


class _Cells:
    """The text of one sketch's cells."""

    def __init__(self, sketch: Sketch, formatter: Formatter) -> None:
        self.sketch, self._formatter = sketch, formatter
        self._unit = formatter.length_unit(sketch.leg_lengths.sum())

    @cached_property
    def _numbers(self) -> np.ndarray:
        sketch = self.sketch
        lons = wrap(sketch.paths.lons + sketch.frame.central_meridian)
        lengths = np.where(sketch.has_leg, sketch.leg_lengths, np.nan) / self._unit.size
        running = np.cumsum(sketch.leg_lengths) / self._unit.size
        return np.column_stack((sketch.paths.lats, lons, lengths, running, *headings(sketch.legs)))

    def headers(self) -> list[str]:
        return [
            tr("Latitude"),
            tr("Longitude"),
            tr("Leg ({unit})").format(unit=self._unit.symbol),
            tr("Total ({unit})").format(unit=self._unit.symbol),
            tr("Initial azimuth"),
            tr("Final azimuth"),
        ]

    def text(self, row: int, column: int) -> str:
        value = float(self._numbers[row, column])
        if column < len(_AXES):
            return self._formatter.coordinate(value, _AXES[column])
        return self._formatter.number(value, 3) if column < 4 else self._formatter.azimuth(value)


class LegTable(QAbstractTableModel):
    """Cells are formatted only when they are shown, so any number of rows is cheap."""

    refused = pyqtSignal(str)
    """An edit was not a coordinate; gives the explanation."""

    def __init__(self, measurement: Measurement, formatter: Formatter, parent: QObject) -> None:
        """Show a measurement."""
        super().__init__(parent)
        self._measurement = measurement
        self._read(formatter)

    def refresh(self, formatter: Formatter) -> None:
        """Show the measurement as it is now."""
        # A reset would close a cell's editor, and with it send the focus elsewhere.
        if len(self._measurement.sketch.vertex_of_row) == self.rowCount() > 0:
            self._read(formatter)
            self.dataChanged.emit(self.index(0, 0), self.index(self.rowCount() - 1, _COLUMNS - 1))
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, _COLUMNS - 1)
            self.headerDataChanged.emit(Qt.Orientation.Vertical, 0, self.rowCount() - 1)
        else:
            self.beginResetModel()
            self._read(formatter)
            self.endResetModel()

    def as_text(self) -> str:
        """Return the table, with its header, as tab-separated lines."""
        columns = range(self.columnCount())
        rows = ([self._exported.text(row, c) for c in columns] for row in range(self.rowCount()))
        return "".join("\t".join(cells) + "\n" for cells in (self._exported.headers(), *rows))

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:
        """Count the rows."""
        return 0 if parent.isValid() else len(self._shown.sketch.vertex_of_row)

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:
        """Count the columns."""
        return 0 if parent.isValid() else _COLUMNS

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole
    ) -> Any:
        """Name a column, or number a vertex."""
        if role != _Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Horizontal:
            return self._shown.headers()[section].replace(" ", "\n", 1)
        vertices = self._shown.sketch.vertex_of_row
        return int(vertices[section]) + 1 if section < len(vertices) else None

    def data(self, index: QModelIndex, role: int = _Role.DisplayRole) -> Any:
        """Return a cell."""
        if role == _Role.TextAlignmentRole:
            return int(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        if index.isValid() and role in (_Role.DisplayRole, _Role.EditRole):
            cells = self._shown if role == _Role.DisplayRole else self._exported
            return cells.text(index.row(), index.column())
        return None

    def flags(self, index: QModelIndex) -> Qt.ItemFlags:
        """Let the coordinates be edited."""
        flags = super().flags(index)
        return flags | Qt.ItemFlag.ItemIsEditable if 0 <= index.column() < len(_AXES) else flags

    def setData(self, index: QModelIndex, value: Any, role: int = _Role.EditRole) -> bool:
        """Move a vertex to a typed coordinate."""
        if not self.flags(index) & Qt.ItemFlag.ItemIsEditable:
            return False
        if value == self.data(index, _Role.EditRole):
            return True  # Reading rounded text back would shift the vertex.
        axis, sketch = _AXES[index.column()], self._measurement.sketch
        try:
            degrees = parse_angle(str(value), axis)
        except ParseError as error:
            self.refused.emit(f"“{value}”: {error}.")
            return False
        vertex = int(sketch.vertex_of_row[index.row()])
        lon, lat = sketch.place(vertex)
        place = (lon, degrees) if axis is Axis.LATITUDE else sketch.typed(degrees, lat)
        self._measurement.commit(sketch.moved(vertex, place))
        return True

    def _read(self, formatter: Formatter) -> None:
        self._shown = _Cells(self._measurement.sketch, formatter)
        self._exported = _Cells(self._measurement.sketch, replace(formatter, for_export=True))
