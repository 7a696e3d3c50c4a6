"""The shapes that a sketch stands for. ``rows`` are its paths, brought into a map's frame."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsGeometry

from ..bridge import wkb
from ..bridge.buffer import buffer
from ..bridge.drawing import Pen, draw
from ..bridge.frame import Frame
from ..bridge.shapes import Shapes
from ..core import offset
from ..core.elementary import Array
from ..core.geodesic import count_shortest_paths
from ..core.paths import ADDED, SOURCE, Paths, Role
from .sketch import Mode, Sketch

_MOST_SECOND_PATHS = 20


def geometry(frame: Frame, rows: Paths, sketch: Sketch, pen: Pen) -> QgsGeometry:
    """Return the path, area or disc. Raises ``RejectedError`` if the map cannot show it."""
    if sketch.mode == Mode.CIRCLE:
        centre = Shapes(frame, _centre(rows), np.array([wkb.POINT]))
        return buffer(centre, np.array([sketch.totals.radius]), _tolerance(sketch, pen))[0]
    paths = rows.moved(rows.lons, rows.lats)
    paths.table[SOURCE] = ADDED
    shape = wkb.POLYGON if sketch.mode == Mode.AREA else wkb.LINE
    return draw(Shapes(frame, paths, np.array([shape])), pen)[0]


def rim(frame: Frame, rows: Paths, sketch: Sketch, pen: Pen) -> Paths:
    """Return the outline of a circle."""
    sizes = np.array([[sketch.totals.radius], [_tolerance(sketch, pen)]])
    return offset.circles(frame.ellipsoid, _centre(rows), *sizes)


def ambiguous_rows(sketch: Sketch) -> tuple[Array, Array]:
    """Return the rows whose leg has two shortest paths, and those with infinitely many."""
    if not (sketch.leg_lengths > sketch.frame.ellipsoid.tightest_radius).any():
        return np.empty(0, dtype=int), np.empty(0, dtype=int)
    counts = count_shortest_paths(sketch.legs)
    return np.flatnonzero(counts == 2), np.flatnonzero((counts == 0) & (sketch.leg_lengths > 0))


def second_paths(sketch: Sketch) -> Paths | None:
    """Return, in the sketch's frame, the other shortest path of each leg that has two."""
    lines = []
    for row in ambiguous_rows(sketch)[0][:_MOST_SECOND_PATHS]:
        other = sketch.shortest_paths(row)[-1]
        points = other.at(np.linspace(0, other.distance, 4))
        lines.append(Paths.build(points.lon2, points.lat2, [4], Role.LINE))
    return Paths.merge(lines) if lines else None


def _centre(rows: Paths) -> Paths:
    return Paths.build(rows.lons[:1], rows.lats[:1], [1], Role.POINT)


def _tolerance(sketch: Sketch, pen: Pen) -> float:
    radius = sketch.totals.radius
    return float(np.clip(pen.max_deviation, radius * 1e-8, radius * 1e-3))
