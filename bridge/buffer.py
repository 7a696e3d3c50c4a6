"""Geodesic buffers: raw curves from the solver, put together by GEOS on the map.

Buffering by a and then by b is buffering by a + b, so a distance too large for one raw
curve is covered in equal steps.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from qgis.core import QgsGeometry

from ..core import gnomonic, offset, solve_inverse
from ..core.elementary import Array
from ..core.errors import RejectedError, blaming, reject
from ..core.interior import measure_rings
from ..core.outline import outline
from ..core.paths import Paths, Role
from ..core.text import tr
from . import overlay, wkb
from .drawing import Pen, draw
from .frame import Frame
from .shapes import Shapes

_WORLD = [-180, 180, 180, -180, -180], [-90, -90, 90, 90, -90]


def buffer(shapes: Shapes, distances: Array, max_deviation: float | None) -> list[QgsGeometry]:
    """Return the places within each feature's distance of it, as multipolygons.

    A negative distance keeps what is that far inside a polygon. Nothing left is null.
    The deviation allowed is by default 0.1% of the distance.
    """
    frame, paths = shapes.frame, shapes.paths
    longest = solve_inverse(0, -90, 0, 90, frame.ellipsoid).distance
    everywhere = distances >= longest
    distances = np.clip(distances, -longest, longest)
    steps = np.ceil(abs(distances) / offset.longest_reach(frame.ellipsoid))
    reaches = abs(distances) / steps
    tolerances = np.minimum(max_deviation or abs(distances) / 1000, abs(distances) / 10) / steps
    if not frame.has_seam:
        reject(np.flatnonzero(everywhere), _cannot_show())

    paths = paths.take(~everywhere[paths.owners] & (paths.is_ring | (distances > 0)[paths.owners]))
    paths = replace(paths, table=paths.table[:3])
    whole = np.flatnonzero(everywhere)
    worlds = Paths.build(*np.tile(_WORLD, len(whole)), np.full(len(whole), 5), Role.SHELL, whole)
    areas = replace(shapes, paths=Paths.merge([paths.take(paths.is_ring), worlds]))
    regions = [
        [overlay.repaired(part) for part in parts] for parts in _draw_parts(areas, tolerances)
    ]
    results = [QgsGeometry()] * len(shapes)
    for step in range(int(steps.max())):
        cuts = 180, 180 - frame.central_meridian, -frame.central_meridian
        bands = _bands(frame, outline(paths, cuts), reaches, tolerances)
        for i in np.flatnonzero(steps > step).tolist():
            results[i] = _attempt(i, partial(_combine, regions[i], bands[i], distances[i] > 0))
            regions[i] = [results[i]]
        going = [i for i in np.flatnonzero(steps > step + 1) if not results[i].isEmpty()]
        paths = Shapes.read(frame, [wkb.encode(results[i]) for i in going]).paths
        paths = replace(paths, owners=np.array(going, dtype=np.intp)[paths.owners])
    for result in results:
        result.convertToMultiType()
    return results


def _combine(region: list[QgsGeometry], band: list[QgsGeometry], grow: bool) -> QgsGeometry:
    if grow and len(band) == 1 and not region:
        return band[0]
    outer = overlay.unite(band)
    return (
        overlay.unite([*region, outer]) if grow else overlay.subtract(overlay.unite(region), outer)
    )


def _attempt(owner: int, operation: Callable[[], QgsGeometry]) -> QgsGeometry:
    try:
        return operation()
    except overlay.OverlayError as error:
        cause = tr("GEOS could not put its buffer together ({error}). Try another MAX_DEVIATION.")
        raise RejectedError({owner: cause.format(error=error)}) from error


def _bands(
    frame: Frame, lines: Paths, reaches: Array, tolerances: Array
) -> list[list[QgsGeometry]]:
    """Return, for each feature, polygons that together cover what is within reach of its lines."""
    ellipsoid = frame.ellipsoid
    runs = offset.runs(ellipsoid, lines, reaches, tolerances)
    points, runs = runs.take(runs.sizes == 1), runs.take(runs.sizes > 1)
    rings = [offset.circles(ellipsoid, points, reaches, tolerances)]
    if len(runs):
        rings.append(_untangle(runs, offset.raw_curves(ellipsoid, runs, reaches, tolerances)))
    pieces = Paths.merge(rings)
    if frame.far_point:
        inside_out = abs(measure_rings(frame, pieces)[1]) > ellipsoid.area / 2
        reject(pieces.owners[inside_out], _cannot_show())
    return _draw_parts(Shapes(frame, pieces, np.zeros(len(reaches), dtype=int)), tolerances)


def _untangle(runs: Paths, curves: Paths) -> Paths:
    """Return the region that each raw curve winds round, found in a plane of its own."""
    centres = runs.table[:2, runs.firsts]
    flat = curves.moved(*gnomonic.to_plane(*np.repeat(centres, curves.sizes, 1), *curves.table[:2]))
    tangles = wkb.write(replace(flat, owners=np.arange(len(flat))), np.full(len(flat), wkb.POLYGON))
    blobs = [
        wkb.encode(_attempt(owner, partial(overlay.wound_region, tangle)))
        for owner, tangle in zip(runs.owners.tolist(), tangles)
    ]
    regions = wkb.read(blobs)[0]
    lons, lats = gnomonic.from_plane(
        *centres[:, regions.spread(regions.owners)], *regions.table[:2]
    )
    table = Paths.build(lons, lats, regions.sizes, Role.SHELL).table
    return replace(regions, table=table, owners=runs.owners[regions.owners])


def _draw_parts(shapes: Shapes, tolerances: Array) -> list[list[QgsGeometry]]:
    """Draw every polygon on its own, since they may overlap, and group them by feature."""
    groups: list[list[QgsGeometry]] = [[] for _ in range(len(shapes))]
    paths = shapes.paths
    owners = paths.owners[paths.roles == Role.SHELL]
    parts = replace(
        shapes, paths=replace(paths, owners=paths.parts), types=np.full(len(owners), wkb.POLYGON)
    )
    with blaming(owners):
        drawn = draw(parts, Pen(max_deviation=offset.DRAWING_SHARE * tolerances[owners]))
    for owner, polygon in zip(owners.tolist(), drawn):
        groups[owner].append(polygon)
    return groups


def _cannot_show() -> str:
    return tr(
        "its buffer covers the far side of the globe, which this CRS cannot show. "
        "Reproject the layer to a geographic CRS."
    )
