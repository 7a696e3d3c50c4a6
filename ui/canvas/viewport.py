"""The map canvas as the measuring tool sees it: places to pixels, and clicks to places."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsPointXY, QgsProject
from qgis.gui import QgsMapCanvas

from ...bridge.datum import Transfer
from ...bridge.drawing import DrawOptions
from ...bridge.frame import Frame
from ...core import solve_inverse
from ...core.arrays import Floats
from ...core.elementary import wrap
from ...core.mapping.deviation import Focus
from ...core.paths import Paths
from ..model.sketch import Place

_PIXELS_ASTRAY = 0.4
_EVERYWHERE = Focus(0, 0, np.inf)


class Viewport:
    """One view of the map, for sketches in one frame. Raises ``CrsError`` if they do not fit."""

    def __init__(self, canvas: QgsMapCanvas, map_frame: Frame, sketch_frame: Frame) -> None:
        """Take the canvas as it is now."""
        self.frame = map_frame.on(sketch_frame.ellipsoid)
        context = QgsProject.instance().transformContext()
        self._to_map = Transfer(sketch_frame, map_frame, context)
        self._from_map = Transfer(map_frame, sketch_frame, context)

        settings = canvas.mapSettings()
        self.size = np.array([settings.outputSize().width(), settings.outputSize().height()])
        self.extent = settings.visibleExtent()
        self._map_units_per_pixel = settings.mapUnitsPerPixel()
        corners = [
            settings.mapToPixel().toMapCoordinates(x, y) for x, y in ((0, 0), (1000, 0), (0, 1000))
        ]
        self._origin, *others = np.array([tuple(corner) for corner in corners])
        self._axes = np.transpose(others - self._origin) / 1000
        self.deviation, focus = self._size_up()
        # A leg that leaves the map, as over a horizon, is drawn to within a piece of the edge.
        self.options = DrawOptions(self.frame.ellipsoid.a / 40, self.deviation, focus=focus)
        """Follows geodesics to within a pixel where the view is, and loosely elsewhere."""

    def on_map(self, paths: Paths) -> Paths:
        """Bring paths from the sketch's frame into the map's."""
        return self._to_map.paths(paths)

    def pixels(self, xs: Floats, ys: Floats) -> Floats:
        """Return pixel coordinates, as two rows, of map coordinates."""
        return np.linalg.pinv(self._axes) @ (np.array((xs, ys)) - self._origin[:, np.newaxis])

    def place_at(self, point: QgsPointXY) -> Place | None:
        """Return the place, in the sketch's frame, at a point of the map; None off the globe."""
        lons, lats = self._on_globe(np.array([point.x()]), np.array([point.y()]))
        lons, lats = self._from_map(wrap(lons), lats)
        return None if np.isnan(lons[0]) else (float(lons[0]), float(lats[0]))

    def _on_globe(self, xs: Floats, ys: Floats) -> tuple[Floats, Floats]:
        # Beyond the edge of some maps, the inverse projection still answers, wrongly.
        lons, lats = self.frame.unproject(xs, ys)
        back_xs, back_ys = self.frame.project(lons, lats)
        slack = max(2 * self._map_units_per_pixel, 1e-7 * np.hypot(xs, ys).max())
        off = np.where(np.hypot(back_xs - xs, back_ys - ys) <= slack, 0, np.nan)
        return lons + off, lats + off

    def _size_up(self) -> tuple[float, Focus]:
        """Return the deviation that does not show, and where; from a grid of pixels."""
        ellipsoid = self.frame.ellipsoid
        grid = np.reshape(np.meshgrid(*np.linspace(0, self.size, 7).T), (2, 1, -1))
        pixels = (grid + np.array([[0, 1, 0], [0, 0, 1]])[..., np.newaxis]).reshape(2, -1)
        xs, ys = self._axes @ pixels + self._origin[:, np.newaxis]
        lons, lats = (values.reshape(3, -1) for values in self._on_globe(xs, ys))
        steps = solve_inverse(lons[0], lats[0], lons[1:], lats[1:], ellipsoid).distance.min(axis=0)
        seen = steps > 0
        if not seen.any():
            return ellipsoid.a / 1000, _EVERYWHERE
        # Next to a pole a pixel can be any size; the view as a whole sets a floor.
        pixel = max(steps[seen].min(), np.median(steps[seen]) / 8, 1e-3)
        focus, middle = _EVERYWHERE, len(steps) // 2
        if seen.all():
            centre = lons[0, middle], lats[0, middle]
            radius = solve_inverse(*centre, lons[0], lats[0], ellipsoid).distance.max()
            focus = Focus(*centre, 1.3 * radius)
        return min(_PIXELS_ASTRAY * pixel, ellipsoid.a / 100), focus
