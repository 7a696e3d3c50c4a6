"""What the panel says about a sketch: its totals, notes, and the details of a leg."""

from __future__ import annotations

import math

from qgis.core import QgsEllipsoidUtils, QgsProject
from qgis.PyQt.QtWidgets import QSizePolicy, QVBoxLayout, QWidget

from ...bridge.datum import same_size
from ...core.text import tr
from ..model.figures import ambiguous_rows
from ..model.formatting import Formatter
from ..model.measurement import Measurement, named_ellipsoid
from ..model.sketch import Mode, Sketch
from .widgets import Notice, Section, TextLabel, combo_box, row_of


def headline(sketch: Sketch, formatter: Formatter) -> str:
    """Return the main total: the length of a path, or else the area."""
    if sketch.mode == Mode.PATH:
        return formatter.length(sketch.totals.length)
    return formatter.area(sketch.totals.area) or tr("No area")


class Summary(QWidget):
    """The total, large, with the ellipsoid that it is measured on."""

    def __init__(self, measurement: Measurement) -> None:
        """Show a measurement, on the project's ellipsoid until the user chooses another."""
        super().__init__()
        self._measurement = measurement
        self._total, self._others = TextLabel(selectable=True), TextLabel(selectable=True)
        self._total.setAccessibleName(tr("Total"))
        self._total.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._notes = Notice("240, 180, 0")

        self._ellipsoid = combo_box(tr("Ellipsoid"), [""])
        self._ellipsoid.setToolTip(
            tr("Automatic is the project's ellipsoid, or else the map CRS's.")
        )
        for definition in sorted(
            QgsEllipsoidUtils.definitions(), key=lambda d: d.description.lower()
        ):
            self._ellipsoid.addItem(definition.description, definition.acronym)
        self._ellipsoid.currentIndexChanged.connect(self.follow_ellipsoid)
        caption = TextLabel()
        caption.setText(tr("Ellipsoid"))
        chooser = row_of(caption, self._ellipsoid)
        chooser.setSpacing(6)
        chooser.setStretch(1, 1)

        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self._total)
        layout.addWidget(self._others)
        layout.addLayout(chooser)
        layout.addWidget(self._notes)

    def follow_ellipsoid(self) -> None:
        """Measure on the chosen ellipsoid, or on the project's."""
        chosen = self._ellipsoid.currentData()
        ellipsoid = named_ellipsoid(chosen or QgsProject.instance().ellipsoid())
        if chosen and not ellipsoid:
            self._ellipsoid.setCurrentIndex(0)
            self._notes.say(tr("That ellipsoid is too flat: the limit is a flattening of 0.2."))
        else:
            self._measurement.set_ellipsoid(ellipsoid)

    def show_totals(self, sketch: Sketch, formatter: Formatter) -> None:
        """Show the totals of the settled sketch, or of a preview."""
        totals = sketch.totals
        others = {
            Mode.PATH: "",
            Mode.AREA: tr("Perimeter {length}"),
            Mode.CIRCLE: tr("Radius {radius}\nCircumference {length}"),
        }[sketch.mode]
        self._set_total(headline(sketch, formatter))
        self._others.setText(
            others.format(
                length=formatter.length(totals.length), radius=formatter.length(totals.radius)
            )
        )
        self._others.setVisible(bool(others))

    def refresh(self, formatter: Formatter) -> None:
        """Show the settled sketch, with its notes."""
        sketch = self._measurement.sketch
        self.show_totals(sketch, formatter)
        automatic = tr("{name} (automatic)").format(name=self._measurement.ellipsoid_name)
        self._ellipsoid.setItemText(
            0, tr("Automatic") if self._ellipsoid.currentIndex() else automatic
        )
        self._notes.say("\n".join(_notes(sketch)))

    def _set_total(self, text: str) -> None:
        # A long number shrinks to fit a narrow dock. Themes override any font but a style sheet's.
        size = self.font().pointSizeF() * min(1.9, 32 / max(len(text), 1))
        style = f"font-size: {size:.0f}pt; font-weight: bold;"
        if style != self._total.styleSheet():
            self._total.setStyleSheet(style)
        self._total.setText(text)


def _notes(sketch: Sketch) -> list[str]:
    messages = (
        tr("The shortest path to vertex {n} is not unique: a second, as short, is drawn dashed."),
        tr("The shortest path to vertex {n} is not unique: there are infinitely many."),
    )
    notes = [
        message.format(n=", ".join(str(vertex + 1) for vertex in sketch.vertex_of_row[rows[:5]]))
        for message, rows in zip(messages, ambiguous_rows(sketch))
        if len(rows)
    ]
    frame = sketch.frame
    if not same_size(frame.ellipsoid, frame.definition.ellipsoid):
        notes.append(tr("This ellipsoid is not the size of the body that the map shows."))
    if sketch.totals.radius > frame.ellipsoid.shortest_range:
        notes.append(tr("The circle overlaps itself at the antipode, so its figures are rough."))
    if sketch.mode == Mode.AREA and math.isnan(sketch.totals.area):
        notes.append(tr("The holes are larger than the outer ring."))
    return notes


class LegDetails(Section):
    """Karney's further quantities, for one leg."""

    def __init__(self) -> None:
        """Make the form."""
        super().__init__(tr("Leg details"))
        self._values = []
        for name in (
            tr("Leg"),
            tr("Arc σ12"),
            tr("Reduced length m12"),
            tr("Scale M12"),
            tr("Scale M21"),
            tr("Area S12"),
        ):
            self._values.append(TextLabel(selectable=True))
            self.form.addRow(name, self._values[-1])
        self.setCollapsed(True)

    def show_leg(self, sketch: Sketch, row: int, formatter: Formatter) -> None:
        """Show the leg that reaches a row; -1 is the last."""
        texts = ["—"] * len(self._values)
        if len(sketch) and sketch.has_leg[row]:
            leg = sketch.shortest_paths(row)[0]
            texts = [
                f"{sketch.vertex_of_row[row - 1] + 1} → {sketch.vertex_of_row[row] + 1}",
                formatter.angle(leg.arc),
                formatter.length(leg.reduced_length),
                formatter.number(leg.scale12, 9),
                formatter.number(leg.scale21, 9),
                formatter.area(leg.area),
            ]
        for label, text in zip(self._values, texts):
            label.setText(text)
