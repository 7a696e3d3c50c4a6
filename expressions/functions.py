"""The ``geodesic_*`` functions of QGIS's expressions."""

from __future__ import annotations

import html
import math
from collections import deque
from collections.abc import Callable
from contextvars import Context
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionFunction,
    QgsGeometry,
)

from .bridge import wkb
from .bridge.crs import CrsError
from .bridge.drawing import Pen, draw
from .bridge.frame import Frame, frame_of
from .bridge.measures import areas_and_perimeters, lengths_and_azimuths
from .bridge.shapes import Shapes
from .core import Geodesic, solve_direct, solve_inverse
from .core.errors import RejectedError
from .core.geodesic import headings
from .core.parsing import as_number
from .core.text import tr

_NUMBERS = ("distance", "azimuth", "max_length")

# Render threads share this; a deque's append and copy are atomic.
_frames: deque[tuple[Any, Frame]] = deque(maxlen=16)


class Signature(NamedTuple):
    """One function. It gets each geometry as ``Shapes`` and each number as a float."""

    name: str
    arguments: tuple[str, ...]
    compute: Callable[..., Any]
    summary: str
    example: str
    result: str


def signatures() -> list[Signature]:
    """List the functions."""
    route = "geom_from_wkt('LINESTRING(0 0, 90 45)')"
    octant = "geom_from_wkt('POLYGON((0 0, 90 0, 0 90, 0 0))')"
    airports = "make_point(-73.8, 40.6), make_point(-0.5, 51.5)"
    return [
        Signature(
            "geodesic_distance",
            ("a", "b"),
            lambda a, b: _between(a, b).distance,
            tr("Returns the shortest distance between two points, in metres."),
            f"round(geodesic_distance({airports}, 'EPSG:4326'))",
            "5555172",
        ),
        Signature(
            "geodesic_azimuth",
            ("a", "b"),
            lambda a, b: headings(_between(a, b))[0],
            tr(
                "Returns the heading from one point towards another, in degrees clockwise from "
                "north, from 0 to 360. It is NULL if the points coincide."
            ),
            f"round(geodesic_azimuth({airports}, 'EPSG:4326'), 2)",
            "51.32",
        ),
        Signature(
            "geodesic_destination",
            ("point", "distance", "azimuth"),
            _destination,
            tr("Returns the point reached after a distance in metres, on an azimuth in degrees."),
            "geom_to_wkt(geodesic_destination(make_point(0, 0), 1000000, 90, 'EPSG:4326'), 2)",
            "Point (8.98 0)",
        ),
        Signature(
            "geodesic_length",
            ("geometry",),
            lambda shapes: lengths_and_azimuths(shapes)[0][0],
            tr("Returns the length of a line, in metres."),
            f"round(geodesic_length({route}, 'ESRI:104905'))",
            "5326922",
        ),
        Signature(
            "geodesic_area",
            ("geometry",),
            lambda shapes: areas_and_perimeters(shapes)[0][0],
            tr("Returns the area of a polygon, in square metres."),
            f"round(geodesic_area({octant}, 'EPSG:4326') / 1e6)",
            "63758203",
        ),
        Signature(
            "geodesic_perimeter",
            ("geometry",),
            lambda shapes: areas_and_perimeters(shapes)[1][0],
            tr("Returns the perimeter of a polygon, holes included, in metres."),
            f"round(geodesic_perimeter({octant}, 'EPSG:4326'))",
            "30022686",
        ),
        Signature(
            "geodesic_densify",
            ("geometry", "max_length"),
            _densify,
            tr(
                "Returns a line or polygon that follows its geodesics in segments of at most a "
                "length in metres, split at the antimeridian, as a multipart geometry."
            ),
            f"num_points(geodesic_densify({route}, 1000000, 'EPSG:4326'))",
            "12",
        ),
    ]


def register() -> list[QgsExpressionFunction]:
    """Add the functions. QGIS does not own them, so the caller must keep them."""
    functions = [_Function(signature) for signature in signatures()]
    return [function for function in functions if QgsExpression.registerFunction(function)]


def unregister(functions: list[QgsExpressionFunction]) -> None:
    """Remove the functions that ``register`` returned."""
    for function in functions:
        QgsExpression.unregisterFunction(function.name())
    _frames.clear()


class _ArgumentError(ValueError):
    pass


class _Function(QgsExpressionFunction):
    def __init__(self, signature: Signature) -> None:
        parameters = [QgsExpressionFunction.Parameter(name) for name in signature.arguments]
        # With a default that is not NULL, QGIS itself turns any NULL argument into NULL.
        parameters.append(QgsExpressionFunction.Parameter("crs", True, ""))
        super().__init__(signature.name, parameters, tr("Geodesic"), _help(signature))
        self._signature = signature

    def func(
        self, values: list, context: QgsExpressionContext | None, parent: QgsExpression, node: Any
    ) -> Any:
        *arguments, crs = values
        if any(isinstance(value, QgsGeometry) and value.isEmpty() for value in arguments):
            return None
        try:
            frame = _frame(crs, context)
            named = zip(self._signature.arguments, arguments)
            # Inside one of our algorithms, its canceling and batching must not reach in here.
            result = Context().run(
                lambda: self._signature.compute(*(_read(frame, *a) for a in named))
            )
        except (_ArgumentError, CrsError, RejectedError) as error:
            parent.setEvalErrorString(f"{self.name()}: {error}")
            return None
        if isinstance(result, QgsGeometry):
            return result
        return None if math.isnan(result) else float(result)

    def usesGeometry(self, node: Any) -> bool:
        return False

    def referencedColumns(self, node: Any) -> set[str]:
        return set()


def _frame(given: Any, context: QgsExpressionContext | None) -> Frame:
    key = given
    if isinstance(given, str) and not given:
        key = context.variable("_layer_crs") if context else None
        if not isinstance(key, QgsCoordinateReferenceSystem):
            raise _ArgumentError(
                tr("there is no layer to take a CRS from. Add one, like 'EPSG:4326', as crs.")
            )
    for known, frame in _frames.copy():
        if type(known) is type(key) and known == key:
            return frame
    crs = QgsCoordinateReferenceSystem(
        key if isinstance(key, QgsCoordinateReferenceSystem) else str(key)
    )
    if key is given and not crs.isValid():
        raise _ArgumentError(tr("“{crs}” is not a known CRS, like 'EPSG:4326'.").format(crs=given))
    frame = frame_of(crs)
    _frames.append((key, frame))
    return frame


def _read(frame: Frame, name: str, value: Any) -> Shapes | float:
    if name in _NUMBERS:
        number = as_number(value)
        if number is None:
            raise _ArgumentError(
                tr("{name} must be a number, not “{value}”.").format(name=name, value=value)
            )
        return number
    if not isinstance(value, QgsGeometry):
        raise _ArgumentError(
            tr("{name} must be a geometry, not “{value}”.").format(name=name, value=value)
        )
    return Shapes.read(frame, [wkb.encode(value)])


def _place(shapes: Shapes) -> list[float]:
    return shapes.single_points().paths.table[:2, 0].tolist()


def _between(a: Shapes, b: Shapes) -> Geodesic:
    (lon1, lat1), (lon2, lat2) = _place(a), _place(b)
    return solve_inverse(lon1, lat1, lon2, lat2, a.frame.ellipsoid)


def _destination(start: Shapes, distance: float, azimuth: float) -> QgsGeometry:
    lon, lat = _place(start)
    line = solve_direct(lon, lat, azimuth, distance, start.frame.ellipsoid)
    end = start.paths.moved(np.array([line.lon2]), np.array([line.lat2]))
    return next(replace(start, paths=end, types=wkb.reshaped(start.types, wkb.POINT)).geometries())


def _densify(shapes: Shapes, max_length: float) -> QgsGeometry:
    if max_length <= 0:
        raise _ArgumentError(tr("max_length must be above 0 metres."))
    return draw(shapes, Pen(max_length))[0]


def _help(signature: Signature) -> str:
    """Lay out a function's help like that of QGIS's own."""
    arguments = ", ".join(f'<span class="argument">{name}</span>' for name in signature.arguments)
    meanings = {
        "a": tr("the first point"),
        "b": tr("the second point"),
        "point": tr("the point to start from"),
        "geometry": tr("a geometry, in the layer's CRS or in crs"),
        "distance": tr("metres; a negative distance goes backwards"),
        "azimuth": tr("degrees clockwise from north"),
        "max_length": tr("metres"),
        "crs": tr("the geometry's CRS, which gives the ellipsoid; by default the layer's"),
    }
    rows = "".join(
        f'<tr><td class="argument">{name}</td><td>{html.escape(meanings[name])}</td></tr>'
        for name in (*signature.arguments, "crs")
    )
    return (
        f"<h3>{tr('function')} {signature.name}</h3>"
        f'<div class="description"><p>{html.escape(signature.summary)}</p></div>'
        f'<h4>{tr("Syntax")}</h4><div class="syntax"><code>'
        f'<span class="functionname">{signature.name}</span>({arguments}'
        f'[, <span class="argument">crs</span>])</code></div>'
        f'<h4>{tr("Arguments")}</h4><div class="arguments"><table>{rows}</table></div>'
        f'<h4>{tr("Example")}</h4><div class="examples"><ul><li>'
        f"<code>{html.escape(signature.example)}</code> → <code>{signature.result}</code>"
        "</li></ul></div>"
    )
