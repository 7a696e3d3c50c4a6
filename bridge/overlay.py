"""GEOS overlays in steps small enough to cancel, whose failures are never silent."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ..core.blocks import checkpoint
from ..core.elementary import Array

_AT_ONCE = 24


class OverlayError(Exception):
    """GEOS could not combine some polygons."""


def unite(polygons: Sequence[QgsGeometry]) -> QgsGeometry:
    """Return the union of valid polygons, neighbours first."""
    polygons = [polygon for polygon in polygons if not polygon.isEmpty()]
    if len(polygons) <= 1:
        return polygons[0] if polygons else QgsGeometry()
    centres = np.array([tuple(polygon.boundingBox().center()) for polygon in polygons])

    def unite_some(rows: Array) -> QgsGeometry:
        if len(rows) <= _AT_ONCE:
            members = [polygons[row] for row in rows]
        else:
            along = centres[rows, np.argmax(np.ptp(centres[rows], axis=0))]
            members = [unite_some(half) for half in np.array_split(rows[np.argsort(along)], 2)]
        checkpoint()
        return _checked(QgsGeometry.unaryUnion(members))

    return unite_some(np.arange(len(polygons)))


def subtract(polygon: QgsGeometry, other: QgsGeometry) -> QgsGeometry:
    """Return what is left of a polygon without another."""
    return polygon if polygon.isEmpty() or other.isEmpty() else _checked(polygon.difference(other))


def wound_region(ring: QgsGeometry) -> QgsGeometry:
    """Return the region that a self-crossing polygon's ring winds round."""
    checkpoint()
    return _checked(ring.buffer(0, 1))


def repaired(polygon: QgsGeometry) -> QgsGeometry:
    """Return a polygon made valid; where its parts overlap they are merged."""
    checkpoint()
    if polygon.isEmpty() or polygon.isGeosValid():
        return polygon
    return unite([_checked(part.makeValid()) for part in polygon.asGeometryCollection()])


def _checked(result: QgsGeometry) -> QgsGeometry:
    if result.isNull() and result.lastError():
        raise OverlayError(result.lastError())
    polygonal = QgsWkbTypes.GeometryType.PolygonGeometry
    result.convertGeometryCollectionToSubclass(polygonal)
    return result if result.type() == polygonal else QgsGeometry()
