"""The contents of the dock, which tie the measuring tool's parts together."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path

from qgis.core import QgsProject
from qgis.gui import QgsMapCanvas, QgsScrollArea
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QFileDialog,
    QFrame,
    QHBoxLayout,
    QLineEdit,
    QMenu,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...core.measure.errors import RejectedError
from ...core.text import tr
from ...core.text.units import Unit
from ..canvas.maptool import MeasureTool
from ..canvas.mapview import MapView
from ..model import export
from ..model.formatting import Formatter
from ..model.kept import Kept
from ..model.measurement import Measurement
from ..model.settings import settings
from ..model.sketch import Mode, Sketch
from .details import LegDetails
from .entry import EntryForm
from .keptlist import KeptList
from .keys import KeyClaim
from .readouts import Summary
from .table import LegView
from .widgets import Chooser, Notice, Section, TextLabel, action, button, row_of, setting_chooser

_Key = QKeySequence.StandardKey


class Panel(QgsScrollArea):
    """Buttons, totals, the table, the entry form, and what is folded away, top to bottom."""

    def __init__(self, canvas: QgsMapCanvas, armed: QAction) -> None:
        """Take the canvas to measure on, and the action that shows when the tool is armed."""
        super().__init__()
        self._canvas, self._formatter = canvas, Formatter()
        self._held_unit: Unit | None = None
        self._held_for: int | None = None
        self.measurement = Measurement(self)
        self._view = MapView(canvas, self.measurement)
        self._tool = MeasureTool(canvas, self.measurement, self._view)
        self._tool.setAction(armed)

        self._summary, self._table = Summary(self.measurement), LegView(self.measurement)
        self._hint, self._problem = TextLabel(), Notice("240, 180, 0")
        self._hint.setAccessibleName(tr("Hint"))
        # Two lines, so that the table stands still as the text changes.
        self._hint.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self._entry, self._details = EntryForm(self.measurement, self._refresh), LegDetails()
        self._kept = KeptList(self.measurement, self._view.zoom_to_sketch)

        self.setWidget(QWidget())
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setMinimumWidth(300)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        layout = QVBoxLayout(self.widget())
        layout.setContentsMargins(6, 4, 6, 4)
        layout.setSpacing(4)
        layout.addLayout(self._build_buttons())
        upper = self._summary, self._hint, self._problem, self._table, self._entry
        for widget in (*upper, self._kept, self._details, self._build_settings()):
            layout.addWidget(widget, stretch=int(widget is self._table))

        self.measurement.changed.connect(self._refresh)
        self.measurement.previewed.connect(self._preview)
        self._table.model().refused.connect(self._entry.error.say)
        self._table.selectionModel().selectionChanged.connect(self._show_selection)
        self._entry.unit_relied_on.connect(self._hold_unit)
        self._tool.remarked.connect(self._problem.say)
        self._tool.row_clicked.connect(self._table.selectRow)
        for signal in (self._tool.picking_changed, self._tool.activated, self._tool.deactivated):
            signal.connect(self._show_state)
        project = QgsProject.instance()
        # Older versions of QGIS tell of a change of units only by the project becoming dirty.
        units = [
            getattr(project, f"{n}UnitsChanged", project.dirtySet) for n in ("distance", "area")
        ]
        self._connections = [(signal, self._follow_units) for signal in units]
        self._connections.append((project.ellipsoidChanged, self._summary.ellipsoid.follow_project))
        for signal, slot in self._connections:
            signal.connect(slot)
        self._summary.ellipsoid.follow_project()

    def sizeHint(self) -> QSize:
        """Ask for the width of the whole table, and the height of a few rows."""
        metrics = self.fontMetrics()
        return QSize(metrics.horizontalAdvance("0" * 66), 34 * metrics.height())

    def arm(self) -> None:
        """Make the measuring tool the map's tool."""
        self._view.set_visible(True)
        self._tool.take_over()
        self._canvas.setFocus()
        self._show_state()

    def set_open(self, is_open: bool) -> None:
        """Take the measurements off the map while the dock is closed, and keep them."""
        self._view.set_visible(is_open)
        if not is_open:
            self._tool.hand_back()

    def remove(self) -> None:
        """Leave the canvas and the project as they were."""
        for signal, slot in self._connections:
            signal.disconnect(slot)
        self._tool.remove()
        self._view.remove()

    def _build_buttons(self) -> QHBoxLayout:
        measurement = self.measurement
        self._mode = Chooser(tr("Mode"), [tr("Path"), tr("Area"), tr("Circle")])
        self._mode.setMinimumContentsLength(1)
        self._mode.currentIndexChanged.connect(lambda index: measurement.restyle(mode=Mode(index)))
        new = action(self, "mActionFileNew", tr("New"), self._new)
        self._keep = action(self, "mActionNewBookmark", tr("Keep"), measurement.keep)
        self._keep.setToolTip(tr("Keep this measurement on the map and in the project"))
        text = tr("Pick lines or polygons from a layer")
        self._pick = action(self, "mActionIdentify", text, self._toggle_picking)
        self._pick.setCheckable(True)
        self._undo = action(self, "mActionUndo", tr("Undo"), measurement.undo, _Key.Undo)
        self._redo = action(self, "mActionRedo", tr("Redo"), measurement.redo, _Key.Redo)
        self._copy = action(self, "mActionEditCopy", tr("Copy"), self._copy_table, _Key.Copy)
        paste = action(self, "mActionEditPaste", tr("Paste coordinates"), self._paste, _Key.Paste)
        self._save = action(self, "mActionCreateMemory", tr("Save as layer"), self._save_layer)
        to_file = action(self, "mGeoPackage", tr("Save to a GeoPackage…"), self._save_file)

        self._table.addActions([self._copy, paste])
        history = [self._undo, self._redo]
        in_dock = KeyClaim(self, [*history, *self._table.actions()])
        self._table.installEventFilter(in_dock)
        self.installEventFilter(in_dock)
        self._kept.table.installEventFilter(KeyClaim(self, [*history, *self._kept.table.actions()]))
        for field in self._entry.findChildren(QLineEdit):
            field.installEventFilter(KeyClaim(self, history, partial(_is_empty, field)))
        on_map = KeyClaim(self, [*history, self._table.delete], lambda: self._tool.armed)
        self._canvas.installEventFilter(on_map)

        buttons = [
            button(a) for a in (new, self._keep, self._pick, *history, self._copy, self._save)
        ]
        for each in buttons:  # They take no focus, which would leave a cell's editor open.
            each.pressed.connect(self._table.finish_editing)
        buttons[1].setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        buttons[-1].setMenu(QMenu(self))
        buttons[-1].menu().addActions([self._save, to_file])
        buttons[-1].setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        row = row_of(self._mode, *buttons)
        row.setSpacing(0)
        return row

    def _build_settings(self) -> Section:
        section = Section(tr("Units and display"))
        for name in [name for name in settings() if name != "grid"]:
            box = setting_chooser(name, partial(self._hold_unit, None))
            section.form.addRow(box.accessibleName(), box)
        section.setCollapsed(True)
        return section

    def _current_formatter(self) -> Formatter:
        grid = self.measurement.grid
        return Formatter.load(grid.frame.definition if grid else None)

    def _hold_unit(self, unit: Unit | None) -> None:
        """Keep an automatic unit from turning to km in the middle of a typed traverse."""
        self._held_unit, self._held_for = unit, self.measurement.selected
        self._refresh()

    def _follow_units(self) -> None:
        if self._with_held_unit(self._current_formatter()) != self._formatter:
            self._refresh()

    def _with_held_unit(self, formatter: Formatter) -> Formatter:
        return replace(formatter, distance_unit=formatter.distance_unit or self._held_unit)

    def _refresh(self) -> None:
        sketch, usual = self.measurement.sketch, self._current_formatter()
        if not len(sketch) or self.measurement.selected != self._held_for:
            self._held_unit = None
        self._formatter = self._with_held_unit(usual)
        self._view.set_formatter(usual)
        self._kept.refresh(usual)
        self._mode.show_index(sketch.mode)
        for part in (self._table, self._summary, self._entry):
            part.refresh(self._formatter)
        self._undo.setEnabled(self.measurement.can_undo)
        self._redo.setEnabled(self.measurement.can_redo)
        self._copy.setEnabled(len(sketch) > 0)
        self._save.setEnabled(sketch.is_measurable)
        self._keep.setEnabled(sketch.is_measurable and self.measurement.selected is None)
        self._show_selection()
        self._show_state()

    def _preview(self, sketch: Sketch | None) -> None:
        total = self._formatter.total(sketch) if sketch else ""
        self._hint.setText(self._tool.hint(total))

    def _show_selection(self) -> None:
        measurement, row = self.measurement, self._table.row
        self._view.select(row)
        self._details.show_leg(measurement.sketch, row, measurement.grid, self._formatter)

    def _show_state(self) -> None:
        self._pick.setChecked(self._tool.picking)
        self._hint.setText(self._tool.hint())
        self._problem.say(self._view.problem)

    def _new(self) -> None:
        self._tool.set_picking(False)
        self.measurement.clear()
        self.arm()

    def _toggle_picking(self) -> None:
        picking = self._pick.isChecked()
        self.arm()
        self._tool.set_picking(picking)

    def _copy_table(self) -> None:
        QApplication.clipboard().setText(self._table.model().as_text())

    def _paste(self) -> None:
        self._entry.add_list(QApplication.clipboard().text())

    def _save_file(self) -> None:
        # A file that is there gains a table, so there is nothing to confirm.
        name, _ = QFileDialog.getSaveFileName(
            self,
            tr("Save the measurement"),
            QgsProject.instance().homePath(),
            tr("GeoPackage (*.gpkg)"),
            options=QFileDialog.Option.DontConfirmOverwrite,
        )
        if name:
            self._save_layer(Path(name if name.lower().endswith(".gpkg") else f"{name}.gpkg"))

    def _save_layer(self, path: Path | None = None) -> None:
        measurement, project = self.measurement, QgsProject.instance()
        taken = [
            *((kept.name, kept.color) for kept in measurement.kept),
            *export.identities(project),
        ]
        selected = measurement.selected
        kept = (
            Kept.new(measurement.sketch, taken) if selected is None else measurement.kept[selected]
        )
        try:
            layer = export.to_layer(kept, measurement.grid, self._formatter)
            project.addMapLayer(export.to_file(layer, path) if path else layer)
        except (RejectedError, OSError) as error:
            self._problem.say(tr("The measurement was not saved: {cause}").format(cause=error))


def _is_empty(field: QLineEdit) -> bool:
    return not field.text()
