"""Where legs and vertices are on the screen, and the item that labels them."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from qgis.gui import QgsMapCanvas, QgsMapCanvasItem
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFontMetricsF, QPainter, QPen
from qgis.PyQt.QtWidgets import QStyleOptionGraphicsItem, QWidget

from ...core.arrays import Floats, Indexes, Mask

COLOR = QColor(217, 72, 15)

_MOST_HANDLES = 2000
_MOST_LABELS = 300
_HANDLE_RADIUS = 4


class ScreenLegs(NamedTuple):
    """In pixels: the visible segments with the row of each one's leg, and every row's vertex."""

    starts: Floats
    ends: Floats
    rows: Indexes
    vertices: Floats

    @classmethod
    def empty(cls) -> ScreenLegs:
        """Return the legs of no sketch."""
        return cls(np.empty((2, 0)), np.empty((2, 0)), np.empty(0, dtype=int), np.empty((2, 0)))

    @classmethod
    def clip(
        cls, points: Floats, is_edge: Mask, rows: Indexes, vertices: Floats, size: Floats
    ) -> ScreenLegs:
        """Keep what lies in a window of the segments between points."""
        edges = np.flatnonzero(is_edge)
        starts, steps = points[:, edges], points[:, edges + 1] - points[:, edges]
        with np.errstate(all="ignore"):
            sides = -starts / steps, (size[:, np.newaxis] - starts) / steps
        enter = np.maximum(np.minimum(*sides).max(axis=0), 0)
        leave = np.minimum(np.maximum(*sides).min(axis=0), 1)
        seen = enter < leave
        starts, steps = starts[:, seen], steps[:, seen]
        return cls(
            starts + enter[seen] * steps, starts + leave[seen] * steps, rows[edges[seen]], vertices
        )

    def vertex_near(self, x: float, y: float, reach: float) -> int | None:
        """Return the row of the nearest vertex within reach of a pixel."""
        return _nearest(self.vertices - [[x], [y]], reach)

    def leg_near(self, x: float, y: float, reach: float) -> int | None:
        """Return the row of the nearest leg within reach of a pixel."""
        steps, offsets = self.ends - self.starts, [[x], [y]] - self.starts
        along = np.clip((steps * offsets).sum(axis=0) / ((steps * steps).sum(axis=0) + 1e-12), 0, 1)
        segment = _nearest(offsets - along * steps, reach)
        return None if segment is None else int(self.rows[segment])

    def middles(self) -> tuple[Indexes, Floats]:
        """Return the visible legs' rows, longest first, and the middle of what shows of each."""
        lengths = np.hypot(*(self.ends - self.starts))
        reached = np.cumsum(lengths)
        rows, firsts = np.unique(self.rows, return_index=True)
        totals = np.bincount(self.rows, lengths)[rows]
        halfway = (reached - lengths)[firsts] + totals / 2
        segment = np.minimum(np.searchsorted(reached, halfway), len(reached) - 1)
        short = (reached[segment] - halfway) / (lengths[segment] + 1e-12)
        middles = self.ends[:, segment] - short * (self.ends - self.starts)[:, segment]
        order = np.argsort(-totals, kind="stable")
        order = order[totals[order] > 3 * _HANDLE_RADIUS]
        return rows[order], middles[:, order]


def _nearest(offsets: Floats, reach: float) -> int | None:
    gaps = np.nan_to_num(np.hypot(*offsets), nan=np.inf)
    return int(gaps.argmin()) if (gaps <= reach).any() else None


class LabelItem(QgsMapCanvasItem):
    """Vertex handles and leg labels. Dark on white, to be legible on any map."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        """Add the item above the rubber bands."""
        super().__init__(canvas)
        self.setZValue(100)
        self._canvas = canvas
        self._bounds = QRectF()
        self._handles: dict[int, QPointF] = {}
        self._labels: list[tuple[QRectF, str]] = []
        self._marked = -1

    def show_legs(self, screen: ScreenLegs, text_of: Callable[[int], str]) -> None:
        """Label the legs. Where labels would collide, the longer leg keeps its own."""
        window = QRectF(self._canvas.viewport().rect())
        xs, ys = screen.vertices
        seen = np.flatnonzero(
            (xs >= 0) & (xs <= window.width()) & (ys >= 0) & (ys <= window.height())
        )
        shown = seen.tolist() if len(seen) <= _MOST_HANDLES else []
        self._handles = {row: QPointF(xs[row], ys[row]) for row in shown}

        metrics = QFontMetricsF(self._canvas.font())
        self._labels = []
        rows, middles = screen.middles()
        for row, (x, y) in zip(rows[:_MOST_LABELS].tolist(), middles.T):
            text = text_of(row)
            box = QRectF(0, 0, metrics.horizontalAdvance(text) + 10, metrics.height() + 2)
            box.moveCenter(QPointF(x, y))
            if any(
                box.adjusted(-4, -4, 4, 4).contains(self._handles.get(end, QPointF(-99, -99)))
                for end in (row - 1, row)
            ):
                box.translate(0, -box.height() - _HANDLE_RADIUS)
            box.moveLeft(min(max(box.left(), 1), window.width() - box.width() - 1))
            box.moveTop(min(max(box.top(), 1), window.height() - box.height() - 1))
            if not any(box.intersects(other) for other, _ in self._labels):
                self._labels.append((box, text))

        self.prepareGeometryChange()
        self._bounds = QRectF()
        handles = (QRectF(centre, centre) for centre in self._handles.values())
        for box in (*handles, *(box for box, _ in self._labels)):
            self._bounds |= box.adjusted(-6, -6, 6, 6)
        self.show()
        self.update()

    def mark(self, row: int) -> None:
        """Fill the handle of one row."""
        self._marked = row
        self.update()

    def boundingRect(self) -> QRectF:
        """Cover the handles and the labels."""
        return self._bounds

    def updatePosition(self) -> None:
        """Stay put: the overlay is drawn afresh for each view."""

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem = None, widget: QWidget = None
    ) -> None:
        """Paint the handles, then the labels."""
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(COLOR, 1.5))
        for row, centre in self._handles.items():
            painter.setBrush(COLOR if row == self._marked else QColor("white"))
            painter.drawEllipse(centre, _HANDLE_RADIUS, _HANDLE_RADIUS)
        painter.setFont(self._canvas.font())
        painter.setBrush(QColor(255, 255, 255, 235))
        for box, text in self._labels:
            painter.setPen(QPen(COLOR, 1))
            painter.drawRoundedRect(box, 4, 4)
            painter.setPen(QColor(30, 30, 30))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
