"""Adding vertices from the keyboard."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QLineEdit, QVBoxLayout, QWidget

from ...core.text import shorten, tr
from ...core.text.parsing import ParseError, as_number
from ..model.formatting import Formatter
from ..model.measurement import Measurement
from ..model.sketch import Mode
from ..model.typed import leg_end, read_vertices
from .widgets import Notice, TextLabel, action, button, row_of, setting_chooser


class EntryForm(QWidget):
    """Coordinates, or an azimuth and a distance. An error is explained, and changes nothing."""

    unit_relied_on = pyqtSignal(object)
    """A leg was typed while this unit was on display, so the next may be too."""

    def __init__(self, measurement: Measurement, setting_changed: Callable[[], None]) -> None:
        """Add to a measurement."""
        super().__init__()
        self._measurement, self._formatter = measurement, Formatter()
        self._system = setting_chooser("grid", setting_changed)
        self._system.setToolTip(tr("The coordinates that the table shows and this form takes."))
        self._coordinates, self._azimuth, self._distance = QLineEdit(), QLineEdit(), QLineEdit()
        self._coordinates.setMaxLength(2**30)
        self._coordinates.setToolTip(
            tr("A name may come first, as in JFK: 40.64, -73.78. A list can be pasted too.")
        )
        self._azimuth.setAccessibleName(tr("Azimuth"))
        self._azimuth.setToolTip(
            tr("From true north, like 45.5, N 45°30' E, S12-30-15W or 50 gon.")
        )
        self._distance.setAccessibleName(tr("Distance"))
        self._distance.setToolTip(tr("A unit may follow, as in 12 km, 200 NM, 100' or 2 ch 50 lk."))
        self._unit, self.error = TextLabel(), Notice("220, 50, 50")
        self._unit.setWordWrap(False)

        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self._system)
        for widgets, tip, add in (
            ([self._coordinates], tr("Add a vertex at these coordinates"), self._add_typed),
            (
                [self._azimuth, self._distance, self._unit],
                tr("Add a vertex by azimuth and distance"),
                self._add_leg,
            ),
        ):
            layout.addLayout(row_of(*widgets, button(action(self, "symbologyAdd", tip, add))))
            for field in widgets[:2]:
                field.returnPressed.connect(add)
                field.textEdited.connect(lambda: self.error.say())
        self._coordinates.textEdited.connect(self._add_pasted_list)
        layout.addWidget(self.error)

    def refresh(self, formatter: Formatter) -> None:
        """Name the coordinates and the units that are expected."""
        self._formatter, sketch, grid = formatter, self._measurement.sketch, self._measurement.grid
        datum, crs = sketch.frame.definition.base_name, grid.name if grid else "—"
        self._system.setItemText(0, tr("Latitude, longitude ({datum})").format(datum=datum))
        self._system.setItemText(1, tr("X, Y ({crs})").format(crs=crs))
        names = (
            (tr("X, Y"),) * 2
            if formatter.grid
            else (tr("Latitude, longitude"), "40.4461, -79.9822")
        )
        self._coordinates.setAccessibleName(names[0])
        self._coordinates.setPlaceholderText(names[1])
        self._azimuth.setPlaceholderText(tr("Azimuth ({unit})").format(unit=formatter.angle_symbol))
        self._distance.setPlaceholderText(
            tr("Radius") if sketch.mode == Mode.CIRCLE else tr("Distance")
        )
        self._unit.setText(formatter.table_unit(sketch).symbol)
        self.error.say()

    def add_list(self, text: str) -> bool:
        """Add a vertex for each line of text: all of them, or if one is bad, none."""
        measurement = self._measurement
        try:
            read = read_vertices(
                text, measurement.sketch, measurement.grid, xy=self._formatter.grid
            )
        except ParseError as error:
            self.error.say(str(error))
            return False
        if read:
            places, names = zip(*read)
            measurement.add(*places, names=names)
        return True

    def _add_typed(self) -> None:
        if self._coordinates.text() and self.add_list(self._coordinates.text()):
            self._coordinates.clear()

    def _add_pasted_list(self, text: str) -> None:
        if "\n" in text.strip():
            self._add_typed()

    def _add_leg(self) -> None:
        sketch, formatter = self._measurement.sketch, self._formatter
        if not len(sketch):
            self.error.say(tr("Add a first vertex to start from."))
            return
        if self._azimuth.hasFocus() and not self._distance.text():
            self._distance.setFocus()
            return
        field, unit = self._azimuth, formatter.table_unit(sketch)
        is_radius = sketch.mode == Mode.CIRCLE and not field.text().strip()
        try:
            azimuth = 90.0 if is_radius else formatter.parse_azimuth(field.text())
            field = self._distance
            place = leg_end(sketch, azimuth, formatter.parse_length(field.text(), unit))
        except ParseError as error:
            self.error.say(f"{field.accessibleName()} “{shorten(field.text())}”: {error}.")
            field.setFocus()
            field.selectAll()
            return
        if as_number(field.text()) is not None:
            self.unit_relied_on.emit(unit)
        self._measurement.add(place)
        self._azimuth.clear()
        self._distance.clear()
        (self._distance if is_radius else self._azimuth).setFocus()
