"""A sketch drawn on the map canvas."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from qgis.core import QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QGraphicsItem

from ...bridge import wkb
from ...bridge.drawing import trace
from ...core.arrays import Mask
from ...core.mapping.deviation import torn_edges
from ...core.measure.course import Geodesics
from ...core.measure.errors import RejectedError
from ...core.paths import SOURCE, Paths, Role
from ..model import figures
from ..model.formatting import Formatter
from ..model.sketch import Sketch
from .labels import COLOR, LabelItem, ScreenLegs
from .viewport import Viewport

FEW_VERTICES = 30
"""Up to this many, a whole sketch can be drawn afresh at each move of the cursor."""

_HIGHLIGHT = QColor(255, 212, 59, 220)


class Overlay:
    """The canvas items of one sketch, and what is where on the screen."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        """Add the items, empty."""
        self._canvas = canvas
        fill = QColor(COLOR)
        fill.setAlpha(55)
        self._fill = self._band(fill, 0)
        self._fill.setStrokeColor(QColor(0, 0, 0, 0))
        self._highlight = self._band(_HIGHLIGHT, 9)
        self._twins = self._band(COLOR, 2)
        self._twins.setLineStyle(Qt.PenStyle.DashLine)
        self._line = self._band(COLOR, 2)
        self._labels = LabelItem(canvas)
        self._items = [self._fill, self._highlight, self._twins, self._line, self._labels]
        self.clear()

    def remove(self) -> None:
        """Delete the items."""
        for item in self._items:
            self._canvas.scene().removeItem(item)
            sip.delete(item)

    def clear(self) -> None:
        """Show nothing."""
        for band in self._items[:-1]:
            band.reset()
        self._labels.hide()
        self.screen = ScreenLegs.empty()

    def show(self, sketch: Sketch, viewport: Viewport, formatter: Formatter) -> None:
        """Draw a sketch: as much of it as the map can show."""
        self.clear()
        if not len(sketch):
            return
        # Without a cache, every move of the cursor's own legs would repaint all the others.
        modes = QGraphicsItem.CacheMode
        for item in self._items:
            item.setCacheMode(
                modes.DeviceCoordinateCache if len(sketch) > FEW_VERTICES else modes.NoCache
            )
        rows = viewport.on_map(sketch.paths)
        rows.table[SOURCE] = np.arange(len(rows.lons))
        lines = [_drawn_lines(viewport, rows)]
        outline = figures.outline(viewport.frame, rows, sketch, viewport.deviation)
        if outline is not rows:
            lines.append(_drawn_lines(viewport, outline))
        _set_lines(self._line, viewport, *lines)
        if twins := figures.second_paths(sketch):
            _set_lines(self._twins, viewport, _drawn_lines(viewport, viewport.on_map(twins)))
        if sketch.totals.area > 0 and all((shown == drawn.is_edge).all() for drawn, shown in lines):
            try:
                region = figures.shapes(viewport.frame, outline, sketch)
                traced = region.following(trace(viewport.frame, region.course(), viewport.options))
                self._fill.setToGeometry(next(traced.geometries()), None)
            except RejectedError:
                self._fill.reset()  # The outline alone shows what this map cannot fill.

        legs, shown = lines[0]
        leg_of_vertex = np.maximum.accumulate(legs.table[SOURCE]).astype(int) + 1
        vertices = viewport.pixels(*viewport.frame.project(rows.lons, rows.lats))
        self.screen = ScreenLegs.clip(
            viewport.pixels(legs.xs, legs.ys),
            shown,
            leg_of_vertex,
            vertices,
            viewport.size,
        )
        self._labels.show_legs(self.screen, lambda row: formatter.length(sketch.leg_lengths[row]))

    def highlight(self, sketch: Sketch, viewport: Viewport, row: int) -> None:
        """Mark a row's vertex and the leg that reaches it; -1 marks nothing."""
        self._highlight.reset()
        self._labels.mark(row)
        if row >= 0 and sketch.has_leg[row]:
            leg = sketch.paths.stretches(np.array([row - 1]), np.array([row]))
            _set_lines(self._highlight, viewport, _drawn_lines(viewport, viewport.on_map(leg)))

    def _band(self, color: QColor, width: int) -> QgsRubberBand:
        band = QgsRubberBand(self._canvas, QgsWkbTypes.GeometryType.LineGeometry)
        band.setColor(color)
        band.setWidth(width)
        return band


def _drawn_lines(viewport: Viewport, paths: Paths) -> tuple[Paths, Mask]:
    """Return paths as lines in map coordinates, and which of their edges the map can show."""
    frame, options = viewport.frame, viewport.options
    lines = trace(
        frame,
        Geodesics(frame.ellipsoid, replace(paths, roles=np.full(len(paths), Role.LINE))),
        options,
    ).paths
    xs, ys = frame.project(lines.lons, lines.lats)
    lost = np.isnan(xs + lines.following(xs)) | torn_edges(frame, lines, xs, ys, options.max_length)
    return lines.moved(xs, ys), lines.is_edge & ~lost


def _set_lines(band: QgsRubberBand, viewport: Viewport, *drawn: tuple[Paths, Mask]) -> None:
    stretches = Paths.merge([lines.along(shown) for lines, shown in drawn])
    geometry = next(wkb.write(stretches, np.array([wkb.MULTI_LINE])))
    # Qt is slow to paint, and to dash, what lies far outside the window.
    band.setToGeometry(geometry.clipped(viewport.extent.scaled(1.2)), None)
