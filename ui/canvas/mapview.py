"""Keeps the map showing the measurement, through changes of view, CRS and project."""

from __future__ import annotations

from contextlib import suppress

from qgis.core import QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QObject

from ...bridge.crs import CrsError
from ...bridge.frame import Frame, frame_of
from ...core.measure.errors import RejectedError
from ...core.text import tr
from ..model.formatting import Formatter
from ..model.measurement import Measurement
from ..model.sketch import Mode, Sketch
from .labels import ScreenLegs
from .overlay import FEW_VERTICES, Overlay
from .viewport import Viewport


class MapView(QObject):
    """The settled sketch and the legs at the cursor are two overlays, so that moves are cheap."""

    def __init__(
        self, canvas: QgsMapCanvas, measurement: Measurement, formatter: Formatter
    ) -> None:
        """Start drawing."""
        super().__init__(measurement)
        self._canvas, self._measurement, self._formatter = canvas, measurement, formatter
        self._settled, self._live = Overlay(canvas), Overlay(canvas)
        self._map_frame: Frame | None = None
        self._visible, self._selected, self._shows_preview = True, -1, False
        self.viewport: Viewport | None = None
        """None while the map cannot show the measurement; ``problem`` says why."""
        self.problem = ""
        self.screen = ScreenLegs.empty()
        """Where the settled sketch is on the screen."""
        self._connections = [
            (canvas.destinationCrsChanged, self._follow_crs),
            (canvas.extentsChanged, self.redraw),
            (measurement.changed, self.redraw),
            (measurement.previewed, self._preview),
            (QgsProject.instance().cleared, measurement.forget),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)
        self._follow_crs()

    def remove(self) -> None:
        """Leave the canvas and the project as they were."""
        for signal, slot in self._connections:
            signal.disconnect(slot)
        self._settled.remove()
        self._live.remove()

    def set_formatter(self, formatter: Formatter) -> None:
        """Label the legs another way."""
        self._formatter = formatter
        self.redraw()

    def set_visible(self, visible: bool) -> None:
        """Show or hide the measurement."""
        self._visible = visible
        self.redraw()

    def select(self, row: int) -> None:
        """Highlight a row's leg; -1 for none."""
        sketch = self._measurement.sketch
        self._selected = row if row < len(sketch.vertex_of_row) else -1
        if self.viewport and self._visible:
            with suppress(RejectedError):  # Too many vertices for this view.
                self._settled.highlight(sketch, self.viewport, self._selected)

    def redraw(self) -> None:
        """Draw the settled sketch for the view as it is now."""
        sketch = self._measurement.sketch
        self._live.clear()
        self._settled.clear()
        self.viewport, self._shows_preview = None, False
        if self._map_frame:
            try:
                self.viewport, self.problem = (
                    Viewport(self._canvas, self._map_frame, sketch.frame),
                    "",
                )
            except CrsError as error:
                self.problem = str(error)
        self._show(self._settled, sketch)
        self.screen = self._settled.screen
        self.select(self._selected)

    def _follow_crs(self) -> None:
        try:
            self._map_frame = frame_of(self._canvas.mapSettings().destinationCrs())
        except CrsError as error:
            crs_is_set = self._canvas.mapSettings().destinationCrs().isValid()
            self._map_frame = None
            self.problem = (
                str(error)
                if crs_is_set
                else tr(
                    "The map has no CRS. Add a layer, or set one in Project ▸ Properties ▸ CRS."
                )
            )
        self._measurement.set_map_frame(self._map_frame)

    def _preview(self, sketch: Sketch | None, vertex: int) -> None:
        if sketch is None:
            self._live.clear()
            if self._shows_preview:
                self.redraw()
        elif len(sketch) <= FEW_VERTICES or sketch.mode == Mode.CIRCLE:
            self._shows_preview = True
            self._show(self._settled, sketch)
        else:
            self._show(self._live, sketch.around(vertex))

    def _show(self, overlay: Overlay, sketch: Sketch) -> None:
        if self.viewport and self._visible:
            try:
                overlay.show(sketch, self.viewport, self._formatter)
            except RejectedError:
                overlay.clear()  # Too many vertices for this view; the numbers still stand.
