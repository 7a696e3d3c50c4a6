"""The measurement as a table: a row for each vertex and the leg that reaches it."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QAbstractTableModel, QModelIndex, QObject, Qt, pyqtSignal
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QTableView

from ...bridge.compat import flag_value
from ...core.arrays import Floats
from ...core.elementary import wrap
from ...core.text import tr
from ...core.text.parsing import Axis, ParseError, parse_angle, parse_number
from ..model.formatting import Formatter, has_decimal_comma
from ..model.header import USUAL_CRS, crs_label
from ..model.kept import one_line
from ..model.measurement import Measurement
from ..model.sketch import Mode, Place
from ..model.typed import COPIED_COLUMNS, as_cell, place_on
from .widgets import action

_AXES = (Axis.LATITUDE, Axis.LONGITUDE)
_Role = Qt.ItemDataRole
_NAME = COPIED_COLUMNS
_ROOT = QModelIndex()


class _Cells:
    """The text of one sketch's cells."""

    def __init__(self, measurement: Measurement, formatter: Formatter) -> None:
        self.sketch, self._formatter = measurement.sketch, formatter
        self.grid = measurement.grid if formatter.grid else None
        self._unit = formatter.table_unit(self.sketch)

    @cached_property
    def numbers(self) -> Floats:
        paths, legs = self.sketch.paths, self.sketch.legs
        angles = paths.lats, wrap(paths.lons + self.sketch.frame.central_meridian)
        lengths = legs.lengths / self._unit.size, legs.totals / self._unit.size
        coordinates = self.grid.xy(paths.points) if self.grid else angles
        return np.column_stack((*coordinates, *lengths, legs.azimuths1, legs.azimuths2))

    def headers(self) -> list[str]:
        return [
            *(("X", "Y") if self.grid else (tr("Latitude"), tr("Longitude"))),
            tr("Leg ({unit})").format(unit=self._unit.symbol),
            tr("Total ({unit})").format(unit=self._unit.symbol),
            tr("Initial azimuth"),
            tr("Final azimuth"),
            tr("Name"),
        ]

    def text(self, row: int, column: int) -> str:
        if column == _NAME:
            return self.sketch.name(self.sketch.vertex_of_row[row])
        value, formatter = float(self.numbers[row, column]), self._formatter
        if column >= len(_AXES):
            return formatter.number(value) if column < 4 else formatter.azimuth(value)
        if self.grid:
            return formatter.number(value, None if self.grid.is_projected else 6)
        return formatter.coordinate(value, _AXES[column])


class LegTable(QAbstractTableModel):
    """Cells are formatted only when they are shown, so any number of rows is cheap."""

    refused = pyqtSignal(str)
    """An edit was not a coordinate; gives the explanation."""

    def __init__(self, measurement: Measurement, parent: QObject) -> None:
        """Show a measurement."""
        super().__init__(parent)
        self._measurement = measurement
        self._read(Formatter())

    def refresh(self, formatter: Formatter) -> None:
        """Show the measurement as it is now."""
        # A reset would close a cell's editor, and with it send the focus elsewhere.
        if len(self._measurement.sketch.vertex_of_row) == self.rowCount() > 0:
            self._read(formatter)
            self.dataChanged.emit(self.index(0, 0), self.index(self.rowCount() - 1, _NAME))
            self.headerDataChanged.emit(Qt.Orientation.Horizontal, 0, _NAME)
            self.headerDataChanged.emit(Qt.Orientation.Vertical, 0, self.rowCount() - 1)
        else:
            self.beginResetModel()
            self._read(formatter)
            self.endResetModel()

    def as_text(self) -> str:
        """Return the table, with its header, as tab-separated lines."""
        cells, width = self._exported, _NAME + 1 if any(self._exported.sketch.names) else _NAME
        rows = [
            [cells.text(row, column) for column in range(_NAME + 1)]
            for row in range(self.rowCount())
        ]
        header, crs = cells.headers(), crs_label(cells.sketch.frame, cells.grid)
        if cells.grid or crs != USUAL_CRS:
            header[0] += f" ({crs})"
        lines = [header, *([*row[:_NAME], as_cell(row[_NAME])] for row in rows)]
        return "".join("\t".join(line[:width]) + "\n" for line in lines)

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:
        """Count the rows."""
        return 0 if parent.isValid() else len(self._shown.sketch.vertex_of_row)

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:
        """Count the columns."""
        return 0 if parent.isValid() else _NAME + 1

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
            side = (
                Qt.AlignmentFlag.AlignLeft
                if index.column() == _NAME
                else Qt.AlignmentFlag.AlignRight
            )
            return flag_value(side | Qt.AlignmentFlag.AlignVCenter)
        if index.isValid() and role in (_Role.DisplayRole, _Role.EditRole):
            cells = self._shown if role == _Role.DisplayRole else self._exported
            return cells.text(index.row(), index.column())
        return None

    def flags(self, index: QModelIndex) -> Qt.ItemFlags:
        """Let the coordinates and the names be edited."""
        flags = super().flags(index)
        return flags | Qt.ItemFlag.ItemIsEditable if index.column() in (0, 1, _NAME) else flags

    def setData(self, index: QModelIndex, value: Any, role: int = _Role.EditRole) -> bool:
        """Name a vertex, or move it to a typed coordinate."""
        if not self.flags(index) & Qt.ItemFlag.ItemIsEditable:
            return False
        if value == self.data(index, _Role.EditRole):
            return True  # Reading rounded text back would shift the vertex.
        sketch = self._measurement.sketch
        vertex = int(sketch.vertex_of_row[index.row()])
        try:
            if index.column() == _NAME:
                self._measurement.commit(sketch.renamed(vertex, one_line(value)))
            else:
                self._measurement.commit(sketch.moved(vertex, self._moved(index, str(value))))
        except ParseError as error:
            self.refused.emit(f"“{value}”: {error}.")
            return False
        return True

    def _moved(self, index: QModelIndex, text: str) -> Place:
        """Return a row's place with one of its coordinates changed."""
        sketch, grid = self._shown.sketch, self._shown.grid
        if grid:
            xy = self._shown.numbers[index.row(), :2].tolist()
            xy[index.column()] = parse_number(text, decimal_comma=has_decimal_comma())
            return place_on(grid, *xy)
        axis, (lon, lat) = _AXES[index.column()], sketch.place(sketch.vertex_of_row[index.row()])
        degrees = parse_angle(text, axis)
        return (lon, degrees) if axis is Axis.LATITUDE else sketch.typed(degrees, lat)

    def _read(self, formatter: Formatter) -> None:
        self._shown = _Cells(self._measurement, formatter)
        self._exported = _Cells(self._measurement, replace(formatter, for_export=True))


class LegView(QTableView):
    """The table, with the actions on its selected row. Names take no room until there are some."""

    def __init__(self, measurement: Measurement) -> None:
        """Show a measurement."""
        super().__init__()
        self._measurement = measurement
        self.setModel(LegTable(measurement, self))
        self.setAccessibleName(tr("Vertices and legs"))
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setMinimumHeight(7 * self.fontMetrics().height())
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.verticalHeader().sectionDoubleClicked.connect(self._name)
        self.horizontalHeader().setResizeContentsPrecision(20)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setMaximumSectionSize(
            self.fontMetrics().horizontalAdvance("0" * 20)
        )
        self.horizontalHeader().moveSection(_NAME, 0)

        self._rename = action(self, "mActionLabel", tr("Name this vertex"), self._name)
        insert = [QKeySequence(Qt.Key.Key_Insert)]
        self._insert = action(
            self, "symbologyAdd", tr("Insert a vertex in this leg"), self._halve, insert
        )
        delete = QKeySequence.StandardKey.Delete
        self.delete = action(
            self, "symbologyRemove", tr("Delete this vertex"), self._delete, delete
        )
        self.addActions([self._rename, self._insert, self.delete])
        self.selectionModel().selectionChanged.connect(self._enable_actions)

    @property
    def row(self) -> int:
        """The selected row, or -1."""
        rows = self.selectionModel().selectedIndexes()
        return rows[0].row() if rows else -1

    def refresh(self, formatter: Formatter) -> None:
        """Show the measurement as it is now, and keep the place in it."""
        model, sketch = self.model(), self._measurement.sketch
        row, column, before = self.row, max(self.currentIndex().column(), 0), model.rowCount()
        model.refresh(formatter)
        self.setColumnHidden(_NAME, not any(sketch.names))
        self.resizeColumnsToContents()
        if row >= 0 and len(sketch) and model.rowCount() != before:
            self.setCurrentIndex(model.index(min(row, model.rowCount() - 1), column))
        elif model.rowCount() > before and not sketch.finished:
            self.scrollToBottom()
        self._enable_actions()

    def finish_editing(self) -> None:
        """Accept what is being typed in a cell."""
        if self.state() == QTableView.State.EditingState:
            self.setFocus()

    def _enable_actions(self) -> None:
        sketch, row = self._measurement.sketch, self.row
        self._rename.setEnabled(row >= 0)
        self.delete.setEnabled(row >= 0)
        self._insert.setEnabled(
            row >= 0 and bool(sketch.has_leg[row]) and sketch.mode != Mode.CIRCLE
        )

    def _name(self) -> None:
        self.setColumnHidden(_NAME, False)
        self.setColumnWidth(_NAME, max(self.columnWidth(_NAME), self.columnWidth(0)))
        self.setCurrentIndex(self.model().index(self.row, _NAME))
        self.edit(self.currentIndex())

    def _halve(self) -> None:
        self._measurement.commit(self._measurement.sketch.halved(self.row))

    def _delete(self) -> None:
        self._measurement.delete(int(self._measurement.sketch.vertex_of_row[self.row]))
