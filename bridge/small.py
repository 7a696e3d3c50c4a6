"""A small, ordinary geometry as floats, which is many times quicker than a batch of one.

Whatever needs more care, like a pole, a curve or a vertex off the globe, is declined here.
"""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsGeometry, QgsPoint

from ..core.arrays import Floats, Place
from ..core.elementary import wrap
from ..core.mapping.route import densify_one, seam_crossings
from ..core.measure.chart import is_drawn_at
from ..core.paths import Role
from . import wkb
from .frame import Frame

_MOST_BYTES = 1100  # 64 vertices
_HIGHEST, _WIDEST = 89.9, 180 - 1e-6  # degrees


class DeclinedError(Exception):
    """This is work for ``Shapes``."""


class Small:
    """The parts of a geometry, in a frame's longitude and latitude."""

    def __init__(self, frame: Frame, geometry: QgsGeometry) -> None:
        """Read a geometry."""
        self.frame, self.ellipsoid, self._geometry = frame, frame.ellipsoid, geometry
        self.roles: list[int] = []
        self.parts: list[list[Place]] = []
        is_plain = (
            geometry.wkbSize() <= _MOST_BYTES and int(geometry.wkbType()) % 1000 != wkb.COLLECTION
        )
        degrees = frame.to_degrees(geometry) if is_plain else None
        if degrees is None:
            raise DeclinedError
        for role, lons, lats in wkb.read_floats(wkb.encode(degrees)):
            if not (math.isfinite(sum(lons) + sum(lats)) and max(map(abs, lats)) < _HIGHEST):
                raise DeclinedError
            if max(lons) > 360 or min(lons) < -360:
                raise DeclinedError
            if frame.central_meridian:
                lons = [wrap(lon - frame.central_meridian) for lon in lons]
            self.roles.append(role)
            self.parts.append(list(zip(lons, lats)))

    def single(self, role: Role) -> list[Place]:
        """Return the one part, which has a role."""
        if self.roles != [role]:
            raise DeclinedError
        return self.parts[0]

    def place(self) -> Place:
        """Return the one point."""
        return self.single(Role.POINT)[0]

    def lines(self) -> list[list[Place]]:
        """Return the parts, which are all lines."""
        if set(self.roles) != {Role.LINE}:
            raise DeclinedError
        return self.parts

    def rings(self) -> list[list[Place]]:
        """Return the parts, which are all closed rings that keep off the seam."""
        if min(self.roles, default=Role.POINT) < Role.SHELL or any(
            ring[0] != ring[-1] or max(ring)[0] - min(ring)[0] > 179 for ring in self.parts
        ):
            raise DeclinedError
        return self.parts

    def point_at(self, place: Place) -> QgsGeometry:
        """Return a point on the map. A vertex of the first part is kept exactly."""
        lon, lat = place
        if not (abs(lon) < _WIDEST and abs(lat) < _HIGHEST):
            raise DeclinedError
        xy = self._project(np.array([lon]), np.array([lat]))[0].tolist()
        if place in self.parts[0]:
            own = self._geometry.vertexAt(self.parts[0].index(place))
            if math.dist(xy, (own.x(), own.y())) <= self.frame.round_trip_error:
                return QgsGeometry(own)
        return QgsGeometry(QgsPoint(*xy))

    def densified(self, max_length: float) -> QgsGeometry:
        """Do as ``draw`` for lines, in pieces of at most a length."""
        parts = []
        for line, (_, *drawn) in zip(self.lines(), wkb.read_floats(wkb.encode(self._geometry))):
            route = densify_one(self.ellipsoid, line, max_length)
            if route is None or abs(route.lons).max() > _WIDEST or abs(route.lats).max() > _HIGHEST:
                raise DeclinedError
            points, originals = self._project(route.lons, route.lats), np.array(drawn)
            is_over_pole = abs(abs(route.lons[1:] - route.lons[:-1]) - 180) < 1
            if (
                is_over_pole.any()
                or not is_drawn_at(self.frame, originals, points[route.own].T).all()
            ):
                raise DeclinedError
            points[route.own] = originals.T
            start, head = 0, points[:0]
            for edge, lon, lat in (
                seam_crossings(self.ellipsoid, route) if self.frame.has_seam else ()
            ):
                sides = self._project(np.array([lon, -lon]), np.array([lat, lat]))
                parts.append(np.concatenate((head, points[start : edge + 1], sides[:1])))
                start, head = edge + 1, sides[1:]
            parts.append(np.concatenate((head, points[start:])))
        return wkb.lines_of(*parts)

    def _project(self, lons: Floats, lats: Floats) -> Floats:
        """Return rows of x and y for a result, which must need no Z or M."""
        shape, points = self._geometry.constGet(), np.array(self.frame.project(lons, lats)).T
        if shape.is3D() or shape.isMeasure() or math.isnan(points.sum()):
            raise DeclinedError
        return points
