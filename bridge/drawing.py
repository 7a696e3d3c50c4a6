"""Geodesic paths as geometries that a flat map draws correctly."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from qgis.core import QgsGeometry

from ..core import seam
from ..core.blocks import checkpoint
from ..core.densify import densify
from ..core.deviation import Focus, refine
from ..core.edges import edge_lengths
from ..core.elementary import Array, Real
from ..core.errors import blaming
from ..core.interior import measure_rings
from ..core.paths import Paths, Role
from ..core.stitch import on_frame
from . import wkb
from .frame import Frame
from .shapes import Shapes

# GEOS cannot be interrupted, and a polygon this dense has no long edge left to mend.
_MOST_VERTICES_CHECKED = 500_000


@dataclass(frozen=True)
class Pen:
    """How closely to follow geodesics. Lengths are metres."""

    max_length: float = math.inf
    max_deviation: Real = None
    """For all features, or for each."""
    split: bool = True
    focus: Focus | None = None


def trace(frame: Frame, paths: Paths, pen: Pen) -> Paths:
    """Add the vertices and the cuts that a pen calls for."""
    if pen.max_length < math.inf:
        paths = densify(frame.ellipsoid, paths, pen.max_length)
    if frame.has_seam:
        whole = paths
        paths = seam.split(frame, whole) if pen.split else seam.unroll(whole)
        if paths is not whole and paths.is_ring.any() and pen.max_length < math.inf:
            # The cuts gave the polygons new edges.
            paths = densify(frame.ellipsoid, paths, pen.max_length)
    if pen.max_deviation is not None:
        limit = pen.max_deviation
        paths = refine(frame, paths, limit[paths.owners] if np.ndim(limit) else limit, pen.focus)
    return paths


def draw(shapes: Shapes, pen: Pen, *, convex: bool = False) -> list[QgsGeometry]:
    """Return each feature's geometry. If the pen splits, it is multipart and valid for GEOS.

    Only a polygon that is invalid on the globe stays invalid. Convex polygons that are
    drawn closely need no check, unless they were cut.
    """
    paths = trace(shapes.frame, shapes.paths, pen)
    if not pen.split:
        return list(replace(shapes, paths=paths).geometries())
    shapes = replace(shapes, paths=paths, types=wkb.as_multi(shapes.types))
    geometries = list(shapes.geometries())
    doubtful = paths.any(on_frame(paths.table)) if convex else paths.is_ring
    vertices = paths.per_owner(paths.sizes * doubtful)
    polygons = np.flatnonzero((vertices > 0) & (vertices <= _MOST_VERTICES_CHECKED))
    invalid = [i for i in polygons.tolist() if not _is_valid(geometries[i])]
    if invalid:
        _mend(shapes, np.array(invalid), geometries)
    return geometries


def _is_valid(geometry: QgsGeometry) -> bool:
    checkpoint()
    return geometry.isGeosValid()


def _mend(shapes: Shapes, invalid: Array, geometries: list[QgsGeometry]) -> None:
    """Follow the geodesics ever more closely, until the drawn edges no longer cross."""
    paths = shapes.paths.take(np.isin(shapes.paths.owners, invalid))
    extents = paths.per_owner(paths.total(edge_lengths(shapes.frame.ellipsoid, paths)))
    cut = paths.per_owner(paths.any(on_frame(paths.table))) > 0
    tried = np.zeros(len(extents))
    for share in 10.0 ** -np.arange(9):
        paths = refine(shapes.frame, paths, np.maximum(share * extents[paths.owners], 1e-3))
        sizes = paths.per_owner(paths.sizes, len(extents))
        changed = paths.take((sizes > tried)[paths.owners])
        owners, numbered = np.unique(changed.owners, return_inverse=True)
        attempts = replace(
            shapes, paths=replace(changed, owners=numbered), types=shapes.types[owners]
        )
        tried, mended = sizes, []
        with blaming(owners):
            drawn = attempts.geometries()
        for owner, attempt in zip(owners, drawn):
            valid = (
                attempt if _is_valid(attempt) else cut[owner] and _rejoined(shapes.frame, attempt)
            )
            if valid:
                geometries[owner] = valid
                mended.append(owner)
        paths = paths.take(~np.isin(paths.owners, mended))


def _rejoined(frame: Frame, geometry: QgsGeometry) -> QgsGeometry | None:
    """Sort out rings that a cut left touching, if that takes no new vertex and keeps the area."""
    joined = QgsGeometry.unaryUnion([part.buffer(0, 1) for part in geometry.asGeometryCollection()])
    if joined.isEmpty():
        return None
    (old, types), (new, _) = (wkb.read([wkb.encode(g)]) for g in (geometry, joined))
    known, first = np.unique(old.lons + 1j * old.lats, return_index=True)
    wanted = new.lons + 1j * new.lats
    found = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
    if (known[found] != wanted).any() or not old.is_ring.all():
        return None
    # What GEOS takes for a spike along a parallel is a sliver on the globe.
    if not math.isclose(_true_area(frame, old), _true_area(frame, new), rel_tol=1e-11):
        return None
    # GEOS drops M, so the vertices are taken from the original.
    return next(wkb.write(replace(new, table=old.table[:, first[found]]), types))


def _true_area(frame: Frame, mapped: Paths) -> float:
    areas = abs(measure_rings(frame, mapped.moved(*frame.unproject(mapped.lons, mapped.lats)))[1])
    return np.where(mapped.roles == Role.SHELL, areas, -areas).sum()
