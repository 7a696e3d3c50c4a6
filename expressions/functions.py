"""What each expression function takes, computes and says of itself."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsGeometry

from ..bridge import wkb
from ..bridge.drawing import DrawOptions, draw
from ..bridge.measures import areas_and_perimeters, lengths_and_azimuths
from ..bridge.shapes import Shapes
from ..core import Geodesic, solve_direct, solve_inverse
from ..core.geodesic import headings
from ..core.mapping.densify import past_pole_cause
from ..core.rhumb import solve_rhumb_direct, solve_rhumb_inverse
from ..core.text import tr


class ArgumentError(ValueError):
    """A function cannot work with what it was given. The message says why."""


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
            lambda a, b: headings(_between(a, b)).initial,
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
            lambda shapes: lengths_and_azimuths(shapes).lengths[0],
            tr("Returns the length of a line, in metres."),
            f"round(geodesic_length({route}, 'ESRI:104905'))",
            "5326922",
        ),
        Signature(
            "geodesic_area",
            ("geometry",),
            lambda shapes: areas_and_perimeters(shapes).areas[0],
            tr("Returns the area of a polygon, in square metres."),
            f"round(geodesic_area({octant}, 'EPSG:4326') / 1e6)",
            "63758203",
        ),
        Signature(
            "geodesic_perimeter",
            ("geometry",),
            lambda shapes: areas_and_perimeters(shapes).perimeters[0],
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
        Signature(
            "rhumb_distance",
            ("a", "b"),
            lambda a, b: _between(a, b, solve_rhumb_inverse).distance,
            tr("Returns the distance between two points on a constant heading, in metres."),
            f"round(rhumb_distance({airports}, 'EPSG:4326'))",
            "5774276",
        ),
        Signature(
            "rhumb_azimuth",
            ("a", "b"),
            lambda a, b: headings(_between(a, b, solve_rhumb_inverse)).initial,
            tr(
                "Returns the constant heading that leads from one point to another, in degrees "
                "clockwise from north, from 0 to 360. It is NULL if the points coincide."
            ),
            f"round(rhumb_azimuth({airports}, 'EPSG:4326'), 2)",
            "77.89",
        ),
        Signature(
            "rhumb_destination",
            ("point", "distance", "azimuth"),
            partial(_destination, solve=solve_rhumb_direct),
            tr("Returns the point reached after a distance in metres on a constant heading."),
            "geom_to_wkt(rhumb_destination(make_point(0, 60), 1000000, 90, 'EPSG:4326'), 2)",
            "Point (17.92 60)",
        ),
    ]


def _place(shapes: Shapes) -> list[float]:
    return shapes.single_points().paths.points[:, 0].tolist()


def _between(a: Shapes, b: Shapes, solve: Callable[..., Any] = solve_inverse) -> Geodesic:
    (lon1, lat1), (lon2, lat2) = _place(a), _place(b)
    return solve(lon1, lat1, lon2, lat2, a.frame.ellipsoid)


def _destination(
    start: Shapes, distance: float, azimuth: float, solve: Callable[..., Any] = solve_direct
) -> QgsGeometry:
    lon, lat = _place(start)
    line = solve(lon, lat, azimuth, distance, start.frame.ellipsoid)
    if math.isnan(line.lat2):
        raise ArgumentError(past_pole_cause(start.frame.ellipsoid, lat, azimuth, distance))
    end = start.paths.moved(np.array([line.lon2]), np.array([line.lat2]))
    return next(replace(start, paths=end, types=wkb.reshaped(start.types, wkb.POINT)).geometries())


def _densify(shapes: Shapes, max_length: float) -> QgsGeometry:
    if max_length <= 0:
        raise ArgumentError(tr("max_length must be above 0 metres."))
    return draw(shapes, DrawOptions(max_length))[0]
