"""Geodesics on an ellipsoid, after Karney (2013). Needs NumPy, and nothing of QGIS.

Longitude comes before latitude. Units are degrees, metres and m². Arguments are floats
or arrays that broadcast. The names below are the public interface; the modules are not.
"""

from .ellipsoid import WGS84, Ellipsoid
from .geodesic import (
    Geodesic,
    ShortestPaths,
    shortest_paths,
    solve_direct,
    solve_direct_arc,
    solve_inverse,
)
from .proximity.closest import ClosestPoint, closest_point
from .proximity.intersection import Intersection, intersect
from .rhumb import Rhumb, solve_rhumb_direct, solve_rhumb_inverse
from .rings import RingMeasure, measure_ring

__all__ = [
    "WGS84",
    "ClosestPoint",
    "Ellipsoid",
    "Geodesic",
    "Intersection",
    "Rhumb",
    "RingMeasure",
    "ShortestPaths",
    "closest_point",
    "intersect",
    "measure_ring",
    "shortest_paths",
    "solve_direct",
    "solve_direct_arc",
    "solve_inverse",
    "solve_rhumb_direct",
    "solve_rhumb_inverse",
]
