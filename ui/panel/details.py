"""The further figures of one leg, and of the whole sketch on the map's grid."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest

import numpy as np
from qgis.PyQt.QtWidgets import QFormLayout, QLabel, QWidget

from ...core.measure.course import Edges
from ...core.text import tr
from ..model.formatting import Formatter
from ..model.grid import Grid
from ..model.sketch import Mode, Sketch
from .widgets import Section, TextLabel

Row = tuple[str, str]


class LegDetails(Section):
    """Only the rows that apply."""

    def __init__(self) -> None:
        """Make the form, folded."""
        super().__init__(tr("Leg details"))
        # The section shows and hides its own children as it folds, so the rows are in one.
        holder = QWidget()
        self._rows = QFormLayout(holder)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setVerticalSpacing(2)
        self._rows.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        self._labels: list[tuple[QLabel, TextLabel]] = []
        self.form.addRow(holder)
        self.setCollapsed(True)

    def show_leg(self, sketch: Sketch, row: int, grid: Grid | None, formatter: Formatter) -> None:
        """Show the leg that reaches a row; -1 is the last."""
        grid = grid if grid and grid.is_projected else None
        rows = [(tr("Leg"), "—")]
        if len(sketch) and sketch.has_leg[row]:
            rows = [*_leg(sketch, row, grid, formatter), *_whole(sketch, grid, formatter)]
        while len(self._labels) < len(rows):
            self._labels.append((QLabel(), TextLabel(selectable=True)))
            self._rows.addRow(*self._labels[-1])
        for labels, texts in zip_longest(self._labels, rows):
            for label, text in zip(labels, texts or ("", "")):
                label.setText(text or "—")
                label.setVisible(texts is not None)


def _leg(sketch: Sketch, row: int, grid: Grid | None, formatter: Formatter) -> Iterator[Row]:
    vertices = sketch.vertex_of_row[[row - 1, row]]
    yield tr("Leg"), " → ".join(sketch.name(vertex) or str(vertex + 1) for vertex in vertices)
    length = sketch.leg_lengths[row]
    yield tr("True distance"), formatter.length(length)
    yield tr("True azimuth"), formatter.azimuth(sketch.legs.azimuths1[row])
    if grid:
        distance, bearing = grid.leg(sketch, row)
        yield tr("Grid distance"), formatter.length(distance)
        yield tr("Grid bearing"), formatter.azimuth(bearing)
        yield tr("Grid scale"), formatter.number(distance / length, 8) if length else ""
    if sketch.course.kind == Edges.GEODESIC:
        leg = sketch.shortest_paths(row)[0]
        yield tr("Arc σ12"), formatter.angle(leg.arc)
        yield tr("Reduced length m12"), formatter.length(leg.reduced_length)
        yield tr("Scale M12"), formatter.number(leg.scale12, 9)
        yield tr("Scale M21"), formatter.number(leg.scale21, 9)
        yield tr("Area S12"), formatter.area(leg.area)


def _whole(sketch: Sketch, grid: Grid | None, formatter: Formatter) -> Iterator[Row]:
    if grid and sketch.totals.area > 0:
        yield tr("Planar area"), formatter.area(grid.area(sketch))
    if sketch.mode == Mode.PATH and len(sketch) > 2:
        ends = replace(sketch, places=sketch.places[:, [-1, 0]], parts=np.zeros(2, dtype=int))
        gap, heading = ends.totals.length, formatter.azimuth(ends.legs.azimuths1[1])
        yield tr("Misclosure"), f"{formatter.length(gap)}  {heading}".strip()
        if 0 < 50 * gap < sketch.totals.length:
            yield tr("Precision"), f"1 : {formatter.number(sketch.totals.length / gap, 0)}"
