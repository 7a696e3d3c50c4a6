"""Adding vertices from the keyboard."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QLineEdit, QToolButton, QVBoxLayout, QWidget

from ...core.text import shorten, tr
from ...core.text.parsing import Axis, ParseError, parse_angle, parse_point
from ..model.formatting import Formatter
from ..model.measurement import Measurement
from .widgets import Notice, TextLabel, row_of


class EntryForm(QWidget):
    """Coordinates, or an azimuth and a distance. An error is explained, and changes nothing."""

    def __init__(self, measurement: Measurement, formatter: Formatter) -> None:
        """Add to a measurement."""
        super().__init__()
        self._measurement = measurement
        self._order = TextLabel()
        self._coordinates = QLineEdit()
        self._coordinates.setMaxLength(2**30)
        self._coordinates.setPlaceholderText("40.4461, -79.9822")
        self._coordinates.setAccessibleName(tr("Latitude, longitude"))
        self._coordinates.setToolTip(
            tr("Decimal degrees, or like 40°26'46\"N 79°58'56\"W. A list can be pasted too.")
        )
        self._order.setBuddy(self._coordinates)
        self._azimuth, self._distance = QLineEdit(), QLineEdit()
        self._azimuth.setPlaceholderText(tr("Azimuth (°)"))
        self._azimuth.setAccessibleName(tr("Azimuth"))
        self._distance.setAccessibleName(tr("Distance"))
        self._distance.setToolTip(tr("A unit may follow the number, as in 12 km or 200 NM."))
        self.error = Notice("220, 50, 50")

        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self._order)
        for fields, tip, add in (
            ([self._coordinates], tr("Add a vertex at these coordinates"), self._add_typed),
            (
                [self._azimuth, self._distance],
                tr("Add a vertex by azimuth and distance"),
                self._add_leg,
            ),
        ):
            layout.addLayout(row_of(*fields, self._button(tip, add)))
            for field in fields:
                field.returnPressed.connect(add)
                field.textEdited.connect(lambda: self.error.say())
        self._coordinates.textEdited.connect(self._add_pasted_list)
        layout.addWidget(self.error)
        self.refresh(formatter)

    def refresh(self, formatter: Formatter) -> None:
        """Name the datum and the unit that are expected."""
        self._formatter = formatter
        datum = self._measurement.sketch.frame.definition.base_name
        self._order.setText(tr("Add latitude, longitude ({datum}):").format(datum=datum))
        symbol = formatter.length_unit(0).symbol
        self._distance.setPlaceholderText(tr("Distance ({unit})").format(unit=symbol))
        self.error.say()

    def add_list(self, text: str) -> bool:
        """Add a vertex for each line of text: all of them, or if one is bad, none."""
        lines, places = text.strip("\r\n").splitlines() or [""], []
        for number, line in enumerate(lines, 1):
            # What Copy wrote has a header, and more columns after the coordinates.
            cells = line.split("\t")
            if len(lines) > 1 and (not line.strip() or cells[0] == tr("Latitude")):
                continue
            try:
                lon, lat = parse_point("\t".join(cells[:2]) if len(cells) == 6 else line)
            except ParseError as error:
                where = tr("Line {number}, ").format(number=number) if len(lines) > 1 else ""
                self._refuse(where, line, error)
                return False
            places.append(self._measurement.sketch.typed(lon, lat))
        if places:
            self._measurement.add(*places)
        return True

    def _add_typed(self) -> None:
        if self._coordinates.text() and self.add_list(self._coordinates.text()):
            self._coordinates.clear()

    def _add_pasted_list(self, text: str) -> None:
        if "\n" in text.strip():
            self._add_typed()

    def _add_leg(self) -> None:
        if not len(self._measurement.sketch):
            self.error.say(tr("Add a first vertex to start from."))
            return
        field = self._azimuth
        try:
            azimuth = parse_angle(field.text(), Axis.AZIMUTH)
            field = self._distance
            distance = self._formatter.parse_length(field.text())
        except ParseError as error:
            self._refuse(f"{field.accessibleName()} ", field.text(), error)
            field.setFocus()
            return
        if abs(distance) > self._measurement.sketch.frame.ellipsoid.shortest_range:
            longest = self._formatter.length(
                self._measurement.sketch.frame.ellipsoid.shortest_range
            )
            self.error.say(
                tr("That is over halfway round the globe. The most is {length}.").format(
                    length=longest
                )
            )
            return
        self._measurement.add_leg(azimuth, distance)

    def _refuse(self, where: str, text: str, error: ParseError) -> None:
        self.error.say(f"{where}“{shorten(text)}”: {error}.")

    def _button(self, tip: str, add: Callable[[], None]) -> QToolButton:
        button = QToolButton()
        button.setIcon(QgsApplication.getThemeIcon("/symbologyAdd.svg"))
        button.setText(tr("Add"))
        button.setToolTip(tip)
        button.setAccessibleName(tip)
        button.clicked.connect(add)
        return button
