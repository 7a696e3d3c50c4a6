"""The measurement in hand, with its history. It needs no widget."""

from __future__ import annotations

from collections import deque
from dataclasses import replace

from qgis.core import QgsCoordinateReferenceSystem, QgsEllipsoidUtils
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...bridge.frame import Frame, frame_of
from ...core import Ellipsoid, solve_direct
from ...core.text import tr
from .sketch import Mode, Place, Sketch

_UNDO_STEPS = 200


def named_ellipsoid(acronym: str) -> tuple[str, Ellipsoid] | None:
    """Return the name and shape of one of QGIS's ellipsoids, if it is one that we can use."""
    parameters = QgsEllipsoidUtils.ellipsoidParameters(acronym) if acronym != "NONE" else None
    if not (parameters and parameters.valid):
        return None
    try:
        shape = Ellipsoid(parameters.semiMajor, 1 - parameters.semiMinor / parameters.semiMajor)
    except (ValueError, ZeroDivisionError):
        return None
    names = (d.description for d in QgsEllipsoidUtils.definitions() if d.acronym == acronym)
    return next(names, tr("Custom")).removesuffix(f" ({acronym})"), shape


class Measurement(QObject):
    """A sketch stays on the datum of the map where it began, whatever the map becomes."""

    changed = pyqtSignal()
    """The sketch is another."""
    previewed = pyqtSignal(object, int)
    """The cursor proposes a sketch, by placing a vertex of it; or None, -1."""

    def __init__(self, parent: QObject | None = None) -> None:
        """Start empty."""
        super().__init__(parent)
        self._map_frame = frame_of(QgsCoordinateReferenceSystem("EPSG:4326"))
        self._chosen: tuple[str, Ellipsoid] | None = None
        self._past: deque[Sketch] = deque(maxlen=_UNDO_STEPS)
        self._future: list[Sketch] = []
        self.sketch = Sketch(self._map_frame)

    @property
    def ellipsoid_name(self) -> str:
        """The name of the ellipsoid that is measured on."""
        return self._chosen[0] if self._chosen else self.sketch.frame.definition.ellipsoid_name

    @property
    def can_undo(self) -> bool:
        """Whether there is an edit to undo."""
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        """Whether there is an edit to redo."""
        return bool(self._future)

    def set_map_frame(self, frame: Frame | None) -> None:
        """Say what the map is, if it has a frame. Vertices stay as they are."""
        self._map_frame = frame or self._map_frame
        self._show(self.sketch)

    def set_ellipsoid(self, chosen: tuple[str, Ellipsoid] | None) -> None:
        """Measure on a named ellipsoid, or on that of the sketch's CRS."""
        self._chosen = chosen
        self._show(self.sketch)

    def set_mode(self, mode: Mode) -> None:
        """Read the same vertices another way."""
        count = len(self.sketch)
        finished = count > 1 if mode == Mode.CIRCLE else self.sketch.finished
        (self.commit if count else self._show)(replace(self.sketch, mode=mode, finished=finished))

    def commit(self, sketch: Sketch) -> None:
        """Make an edit that can be undone."""
        self._past.append(self.sketch)
        self._future.clear()
        self._show(sketch)

    def add(self, *places: Place) -> None:
        """Add vertices at the end. A circle is finished by its second, which a later one moves."""
        sketch = self.sketch
        if sketch.mode == Mode.CIRCLE and len(sketch) > 1:
            self.commit(sketch.moved(1, places[-1]))
            return
        sketch = sketch.inserted(len(sketch), *places)
        complete = sketch.mode == Mode.CIRCLE and len(sketch) > 1
        self.commit(replace(sketch, finished=sketch.finished or complete))

    def add_leg(self, azimuth: float, distance: float) -> None:
        """Add a vertex by azimuth and distance from the last one, or from a circle's centre."""
        start = self.sketch.place(0 if self.sketch.mode == Mode.CIRCLE else -1)
        end = solve_direct(*start, azimuth, distance, self.sketch.frame.ellipsoid)
        self.add((end.lon2, end.lat2))

    def delete(self, vertex: int = -1) -> None:
        """Delete a vertex, by default the last, if there is any."""
        if len(self.sketch):
            self.commit(self.sketch.without(vertex))

    def finish(self) -> None:
        """Stop adding vertices."""
        self._show(replace(self.sketch, finished=len(self.sketch) > 0))

    def clear(self) -> None:
        """Start a new measurement; undo brings the old one back."""
        if len(self.sketch):
            self.commit(Sketch(self._map_frame, self.sketch.mode))

    def forget(self) -> None:
        """Drop the measurement and its history."""
        self._past.clear()
        self._future.clear()
        self._show(Sketch(self._map_frame, self.sketch.mode))

    def undo(self) -> None:
        """Go back one edit."""
        if self._past:
            self._future.append(self.sketch)
            self._show(self._past.pop())

    def redo(self) -> None:
        """Go forward one edit."""
        if self._future:
            self._past.append(self.sketch)
            self._show(self._future.pop())

    def _show(self, sketch: Sketch) -> None:
        frame = sketch.frame if len(sketch) else self._map_frame
        shape = self._chosen[1] if self._chosen else frame.definition.ellipsoid
        self.sketch = replace(sketch, frame=frame.on(shape))
        self.changed.emit()
