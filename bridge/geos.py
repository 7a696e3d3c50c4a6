"""GEOS overlays in steps small enough to cancel, whose failures are never silent."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ..core.arrays import Indexes
from ..core.blocks import advance, checkpoint
from ..core.mapping.winding import Winding, wind
from ..core.measure.errors import RejectedError, Result
from ..core.paths import Role
from ..core.text import tr
from . import wkb

_AT_ONCE = 24


class OverlayError(Exception):
    """GEOS could not combine some polygons."""


def unite(polygons: Sequence[QgsGeometry]) -> QgsGeometry:
    """Return the union of valid polygons, neighbours first."""
    polygons = [polygon for polygon in polygons if not polygon.isEmpty()]
    if len(polygons) <= 1:
        return polygons[0] if polygons else QgsGeometry()
    done = 0
    centres = np.array([tuple(polygon.boundingBox().center()) for polygon in polygons])

    def unite_some(rows: Indexes) -> QgsGeometry:
        nonlocal done
        if len(rows) <= _AT_ONCE:
            members, done = [polygons[row] for row in rows], done + len(rows)
        else:
            along = centres[rows, np.argmax(np.ptp(centres[rows], axis=0))]
            members = [unite_some(half) for half in np.array_split(rows[np.argsort(along)], 2)]
        advance(done / len(polygons))
        return _checked(QgsGeometry.unaryUnion(members))

    return unite_some(np.arange(len(polygons)))


def merge(polygons: Sequence[QgsGeometry]) -> QgsGeometry:
    """Return the union of valid polygons that are likely to lie apart."""
    checkpoint()
    together = QgsGeometry.collectGeometry([each for each in polygons if not each.isEmpty()])
    return together if together.isGeosValid() else unite(polygons)


def subtract(polygon: QgsGeometry, other: QgsGeometry) -> QgsGeometry:
    """Return what is left of a polygon without another."""
    return polygon if polygon.isEmpty() or other.isEmpty() else _checked(polygon.difference(other))


def clip(polygon: QgsGeometry, window: QgsGeometry) -> QgsGeometry:
    """Return what lies of a polygon within another."""
    checkpoint()
    is_near = polygon.boundingBox().intersects(window.boundingBox())
    return _checked(polygon.intersection(window)) if is_near else QgsGeometry()


def flagged_region(ring: QgsGeometry) -> QgsGeometry:
    """Return the ``wound_region`` of a ring, without the part that reaches highest."""
    parts = wound_region(ring).asGeometryCollection()
    parts.sort(key=lambda part: part.boundingBox().yMaximum())
    return QgsGeometry.collectGeometry(parts[:-1]) if len(parts) > 1 else QgsGeometry()


def wound_region(ring: QgsGeometry) -> QgsGeometry:
    """Return the region that a self-crossing polygon's ring winds round."""
    checkpoint()
    return _checked(ring.buffer(0, 1))


def faces(geometry: QgsGeometry) -> tuple[list[QgsGeometry], Winding]:
    """Return the faces that a geometry's rings cut the map into, and how they wind round each."""
    checkpoint()
    paths = wkb.read([wkb.encode(geometry)])[0]
    rings = paths.take(paths.is_ring)
    lines = replace(rings, roles=np.full(len(rings), Role.LINE)).take(rings.sizes > 2)
    noded = QgsGeometry.unaryUnion(list(wkb.write(lines, np.array([wkb.MULTI_LINE]))))
    if noded.isNull() and noded.lastError():
        raise OverlayError(noded.lastError())
    found = [] if noded.isEmpty() else QgsGeometry.polygonize([noded]).asGeometryCollection()
    return found, wind(rings, np.array([tuple(face.pointOnSurface().asPoint()) for face in found]))


def filled(polygon: QgsGeometry) -> QgsGeometry:
    """Return all that an invalid polygon's rings go round, however often and whichever way."""
    found, winding = faces(polygon)
    return unite([found[i] for i in np.flatnonzero(winding.turns)])


def _checked(result: QgsGeometry) -> QgsGeometry:
    if result.isNull() and result.lastError():
        raise OverlayError(result.lastError())
    polygonal = QgsWkbTypes.GeometryType.PolygonGeometry
    result.convertGeometryCollectionToSubclass(polygonal)
    return result if result.type() == polygonal else QgsGeometry()


def reject_if_geos_fails(owner: int, operation: Callable[[], Result]) -> Result:
    """Return the result of an overlay that a feature needs."""
    try:
        return operation()
    except OverlayError as error:
        cause = tr("GEOS could not put its buffer together ({error}). Try another MAX_DEVIATION.")
        raise RejectedError({owner: cause.format(error=error)}) from error
