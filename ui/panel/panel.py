"""The contents of the dock, which tie the measuring tool's parts together."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsMapCanvas, QgsScrollArea
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QFrame,
    QHBoxLayout,
    QTableView,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...core.measure.errors import RejectedError
from ...core.text import tr
from ..canvas.maptool import MeasureTool
from ..canvas.mapview import MapView
from ..model.formatting import Formatter, choices
from ..model.measurement import Measurement
from ..model.sketch import Mode, Sketch
from .entry import EntryForm
from .export import to_layer
from .keys import KeyClaim
from .readouts import LegDetails, Summary, headline
from .table import LegTable
from .widgets import Notice, Section, TextLabel, combo_box, row_of

_Key = QKeySequence.StandardKey


class Panel(QgsScrollArea):
    """Buttons, totals, the table, the entry form and the settings, top to bottom."""

    def __init__(self, canvas: QgsMapCanvas, action: QAction) -> None:
        """Take the canvas to measure on, and the action that shows when the tool is armed."""
        super().__init__()
        self._canvas, self._formatter = canvas, Formatter.load()
        self.measurement = Measurement(self)
        self._view = MapView(canvas, self.measurement, self._formatter)
        self._tool = MeasureTool(canvas, self.measurement, self._view)
        self._tool.setAction(action)

        self._summary = Summary(self.measurement)
        self._hint, self._problem = TextLabel(), Notice("240, 180, 0")
        self._model = LegTable(self.measurement, self._formatter, self)
        self._table = self._build_table()
        self._entry = EntryForm(self.measurement, self._formatter)
        self._details = LegDetails()

        self.setWidget(QWidget())
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setMinimumWidth(300)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        layout = QVBoxLayout(self.widget())
        layout.setContentsMargins(6, 4, 6, 4)
        layout.addLayout(self._build_buttons())
        for widget in (self._summary, self._hint, self._problem, self._table, self._entry):
            layout.addWidget(widget, stretch=int(widget is self._table))
        layout.addWidget(self._details)
        layout.addWidget(self._build_settings())

        self.measurement.changed.connect(self._refresh)
        self.measurement.previewed.connect(self._preview)
        self._model.refused.connect(self._entry.error.say)
        self._tool.refused.connect(self._problem.say)
        self._tool.row_clicked.connect(self._table.selectRow)
        for signal in (self._tool.picking_changed, self._tool.activated, self._tool.deactivated):
            signal.connect(self._show_state)
        QgsProject.instance().ellipsoidChanged.connect(self._summary.follow_ellipsoid)
        self._summary.follow_ellipsoid()

    def sizeHint(self) -> QSize:
        """Ask for the width of the whole table, and the height of a few rows."""
        metrics = self.fontMetrics()
        return QSize(metrics.horizontalAdvance("0" * 66), 34 * metrics.height())

    def arm(self) -> None:
        """Make the measuring tool the map's tool."""
        self._view.set_visible(True)
        if self._canvas.mapTool() is not self._tool:
            self._canvas.setMapTool(self._tool)
        self._tool.action().setChecked(True)
        self._canvas.setFocus()
        self._show_state()

    def set_open(self, is_open: bool) -> None:
        """Take the measurement off the map while the dock is closed, and keep it."""
        self._view.set_visible(is_open)
        if not is_open:
            self._canvas.unsetMapTool(self._tool)

    def remove(self) -> None:
        """Leave the canvas and the project as they were."""
        QgsProject.instance().ellipsoidChanged.disconnect(self._summary.follow_ellipsoid)
        self._canvas.unsetMapTool(self._tool)
        self._view.remove()
        self._tool.remove()

    def _action(
        self, icon: str, text: str, slot: Callable[[], None], key: QKeySequence.StandardKey = None
    ) -> QAction:
        action = QAction(QgsApplication.getThemeIcon(f"/{icon}.svg"), text, self)
        action.triggered.connect(lambda: slot())
        if key is not None:
            action.setShortcuts(key)
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        return action

    def _build_buttons(self) -> QHBoxLayout:
        measurement = self.measurement
        self._mode = combo_box(tr("Mode"), [tr("Path"), tr("Area"), tr("Circle")])
        self._mode.currentIndexChanged.connect(self._set_mode)
        new = self._action("mActionFileNew", tr("New"), self._new)
        self._pick = self._action(
            "mActionIdentify", tr("Pick a line or polygon from a layer"), self._toggle_picking
        )
        self._pick.setCheckable(True)
        self._undo = self._action("mActionUndo", tr("Undo"), measurement.undo, _Key.Undo)
        self._redo = self._action("mActionRedo", tr("Redo"), measurement.redo, _Key.Redo)
        self._copy = self._action("mActionEditCopy", tr("Copy"), self._copy_table, _Key.Copy)
        self._save = self._action("mActionCreateMemory", tr("Save as layer"), self._save_layer)
        paste = self._action("mActionEditPaste", tr("Paste coordinates"), self._paste, _Key.Paste)
        self._insert = self._action(
            "symbologyAdd", tr("Insert a vertex in this leg"), self._halve_leg
        )
        self._insert.setShortcut(QKeySequence(Qt.Key.Key_Insert))
        self._insert.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self._remove = self._action(
            "symbologyRemove", tr("Delete this vertex"), self._delete, _Key.Delete
        )
        self._table.addActions([self._insert, self._remove, self._copy, paste])
        in_dock = KeyClaim(self, [self._undo, self._redo, *self._table.actions()])
        self._table.installEventFilter(in_dock)
        self.installEventFilter(in_dock)
        on_map = [self._undo, self._redo, self._remove]
        self._canvas.installEventFilter(KeyClaim(self, on_map, lambda: self._tool.armed))

        buttons = []
        for action in (new, self._pick, self._undo, self._redo, self._copy, self._save):
            buttons.append(QToolButton())
            buttons[-1].setDefaultAction(action)
            buttons[-1].setAutoRaise(True)
        buttons[0].setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        row = row_of(self._mode, *buttons)
        row.setSpacing(1)
        return row

    def _build_table(self) -> QTableView:
        table = QTableView()
        table.setModel(self._model)
        table.setAccessibleName(tr("Vertices and legs"))
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.setSelectionMode(QTableView.SelectionMode.SingleSelection)
        table.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        table.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        table.setTabKeyNavigation(False)
        table.setWordWrap(False)
        table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 7)
        table.horizontalHeader().setResizeContentsPrecision(20)
        table.horizontalHeader().setHighlightSections(False)
        table.selectionModel().selectionChanged.connect(self._show_selection)
        return table

    def _build_settings(self) -> Section:
        section = Section(tr("Units and display"))
        for name, (label, options) in choices().items():
            box = combo_box(label, options)
            box.setCurrentIndex(getattr(self._formatter, name))
            box.currentIndexChanged.connect(partial(self._change_setting, name))
            section.form.addRow(label, box)
        section.setCollapsed(True)
        return section

    def _selected_row(self) -> int:
        rows = self._table.selectionModel().selectedRows()
        return rows[0].row() if rows else -1

    def _refresh(self) -> None:
        sketch, row, before = self.measurement.sketch, self._selected_row(), self._model.rowCount()
        column = max(self._table.currentIndex().column(), 0)
        self._model.refresh(self._formatter)
        self._table.resizeColumnsToContents()
        if row >= 0 and len(sketch) and self._model.rowCount() != before:
            self._table.setCurrentIndex(
                self._model.index(min(row, self._model.rowCount() - 1), column)
            )
        elif self._model.rowCount() > before and not sketch.finished:
            self._table.scrollToBottom()
        self._mode.setCurrentIndex(sketch.mode)
        self._summary.refresh(self._formatter)
        self._entry.refresh(self._formatter)
        self._undo.setEnabled(self.measurement.can_undo)
        self._redo.setEnabled(self.measurement.can_redo)
        self._copy.setEnabled(len(sketch) > 0)
        self._save.setEnabled(sketch.totals[sketch.mode != Mode.PATH] > 0)
        self._show_selection()
        self._show_state()

    def _preview(self, sketch: Sketch | None) -> None:
        self._summary.show_totals(sketch or self.measurement.sketch, self._formatter)

    def _show_selection(self) -> None:
        sketch, row = self.measurement.sketch, self._selected_row()
        self._view.select(row)
        self._details.show_leg(sketch, row, self._formatter)
        self._remove.setEnabled(row >= 0)
        self._insert.setEnabled(
            row >= 0 and bool(sketch.has_leg[row]) and sketch.mode != Mode.CIRCLE
        )

    def _show_state(self) -> None:
        self._pick.setChecked(self._tool.picking)
        self._hint.setText(self._tool.hint())
        self._problem.say(self._view.problem)

    def _change_setting(self, name: str, index: int) -> None:
        self._formatter = Formatter.store(name, index)
        self._view.set_formatter(self._formatter)
        self._refresh()

    def _set_mode(self, index: int) -> None:
        if index != self.measurement.sketch.mode:
            self.measurement.set_mode(Mode(index))

    def _new(self) -> None:
        self._tool.set_picking(False)
        self.measurement.clear()
        self.arm()

    def _toggle_picking(self) -> None:
        picking = self._pick.isChecked()
        self.arm()
        self._tool.set_picking(picking)

    def _delete(self) -> None:
        self.measurement.delete(int(self.measurement.sketch.vertex_of_row[self._selected_row()]))

    def _halve_leg(self) -> None:
        self.measurement.commit(self.measurement.sketch.halved(self._selected_row()))

    def _copy_table(self) -> None:
        QApplication.clipboard().setText(self._model.as_text())

    def _paste(self) -> None:
        self._entry.add_list(QApplication.clipboard().text())

    def _save_layer(self) -> None:
        sketch, viewport = self.measurement.sketch, self._view.viewport
        label = headline(sketch, self._formatter)
        try:
            layer = to_layer(
                sketch,
                viewport.frame if viewport else sketch.frame,
                self.measurement.ellipsoid_name,
                label,
            )
        except RejectedError as error:
            self._problem.say(tr("The measurement was not saved: {cause}").format(cause=error))
        else:
            QgsProject.instance().addMapLayer(layer)
