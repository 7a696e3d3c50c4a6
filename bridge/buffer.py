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

from ..core import solve_inverse
from ..core.arrays import FloatOrEach, Floats, Indexes
from ..core.buffering import gnomonic, offset
from ..core.buffering.circles import circles
from ..core.buffering.outline import outline
from ..core.measure.course import Edges
from ..core.measure.errors import RejectedError, attributed_to, caution, reject
from ..core.measure.interior import far_side_cause, fill_left, measure_rings, whole_globe
from ..core.paths import VALUES, Paths, Role
from ..core.text import tr
from . import geos, wkb
from .drawing import DrawOptions, draft
from .frame import Frame
from .mending import is_valid
from .shapes import Shapes

_STAND_IN_SHARE = 0.2
"""Of the tolerance, for the geodesics that stand in for another kind of edge."""

Pieces = list[list[QgsGeometry]]
"""Polygons that may overlap, for each feature."""


def buffer(
    shapes: Shapes, distances: Floats, max_deviation: FloatOrEach | None
) -> list[QgsGeometry]:
    """Return the places within each feature's distance of it, as multipolygons.

    A negative distance keeps what is that far inside a polygon. Nothing left is null.
    The deviation allowed is by default 0.1% of the distance.
    """
    frame, ellipsoid = shapes.frame, shapes.frame.ellipsoid
    pole_to_pole = solve_inverse(0, -90, 0, 90, ellipsoid).distance
    everywhere = distances >= pole_to_pole
    sizes = np.minimum(abs(distances), pole_to_pole)
    # A circle is right as long as its radii are shortest paths.
    round_only = shapes.paths.per_owner(shapes.paths.sizes > 1, len(shapes)) == 0
    round_only &= sizes < 0.99 * ellipsoid.shortest_range
    steps = np.where(round_only | everywhere, 1, np.ceil(sizes / offset.longest_reach(ellipsoid)))
    tolerances = (
        np.minimum(sizes / 1000 if max_deviation is None else max_deviation, sizes / 10) / steps
    )
    paths = shapes.as_geodesics(_STAND_IN_SHARE * tolerances).paths
    paths = replace(paths, table=paths.table[: VALUES.start])
    if shapes.edges != Edges.GEODESIC:
        tolerances *= 1 - _STAND_IN_SHARE

    paths = paths.take(~everywhere[paths.owners] & (paths.is_ring | (distances > 0)[paths.owners]))
    areas = Paths.merge([paths.take(paths.is_ring), whole_globe(frame, np.flatnonzero(everywhere))])
    regions, repaired = _draw_pieces(frame, areas, tolerances)
    caution(
        repaired,
        tr(
            "A polygon is invalid, or its edges cross on the globe. All that its "
            "rings go round was buffered."
        ),
    )
    # An edge that runs through a polygon's own inside is no boundary to shrink from.
    shrinking = np.unique(repaired[distances[repaired] < 0])
    if len(shrinking):
        whole = {
            i: reject_if_geos_fails(i, partial(geos.unite, regions[i])) for i in shrinking.tolist()
        }
        paths = Paths.merge([paths.take(~np.isin(paths.owners, shrinking)), _read(frame, whole)])
    results = [QgsGeometry()] * len(shapes)
    for step in range(int(steps.max())):
        bands = _bands(frame, outline(paths, frame.cuts), sizes / steps, tolerances)
        for i in np.flatnonzero(steps > step).tolist():
            results[i] = reject_if_geos_fails(
                i, partial(_combine, regions[i], bands[i], distances[i] > 0)
            )
            results[i].convertToMultiType()
            regions[i] = [results[i]]
        paths = _read(frame, {i: results[i] for i in np.flatnonzero(steps > step + 1)})
    return results


def _read(frame: Frame, polygons: dict[int, QgsGeometry]) -> Paths:
    """Return the rings of some features' polygons."""
    owners = np.array([i for i, polygon in polygons.items() if not polygon.isEmpty()], np.intp)
    with attributed_to(owners):
        paths = Shapes.read(frame, [wkb.encode(polygons[i]) for i in owners]).paths
    return replace(paths, owners=owners[paths.owners])


def _combine(region: list[QgsGeometry], band: list[QgsGeometry], grow: bool) -> QgsGeometry:
    if grow and len(band) == 1 and not region:
        return band[0]
    outer = geos.unite(band)
    if grow:
        return geos.unite([*region, outer])
    return geos.subtract(geos.unite(region), outer)


def reject_if_geos_fails(owner: int, operation: Callable[[], QgsGeometry]) -> QgsGeometry:
    """Return the result of an overlay that a feature needs."""
    try:
        return operation()
    except geos.OverlayError as error:
        cause = tr("GEOS could not put its buffer together ({error}). Try another MAX_DEVIATION.")
        raise RejectedError({owner: cause.format(error=error)}) from error


def _bands(frame: Frame, lines: Paths, reaches: Floats, tolerances: Floats) -> Pieces:
    """Return polygons that together cover what is within each feature's reach of its lines."""
    ellipsoid = frame.ellipsoid
    runs = offset.runs(ellipsoid, lines.take(lines.sizes > 1), reaches, tolerances)
    points = Paths.merge([lines.take(lines.sizes == 1), runs.take(runs.sizes == 1)])
    radii = reaches[points.owners]
    discs = circles(ellipsoid, points, radii, offset.ARC_SHARE * tolerances[points.owners])
    doubtful = (radii > ellipsoid.tightest_radius) | bool(frame.far_point)
    pieces = _draw_pieces(frame, fill_left(frame, discs, doubtful), tolerances, convex=True)[0]

    runs = runs.take(runs.sizes > 1)
    if len(runs):
        strips = _untangle(runs, offset.raw_curves(ellipsoid, runs, reaches, tolerances))
        if frame.far_point:
            # A strip is less than a hemisphere, so a larger one is drawn inside out.
            inside_out = abs(measure_rings(frame, strips).areas) > ellipsoid.area / 2
            reject(strips.owners[inside_out], far_side_cause())
        pieces = [a + b for a, b in zip(pieces, _draw_pieces(frame, strips, tolerances)[0])]
    return pieces


def _untangle(runs: Paths, curves: Paths) -> Paths:
    """Return the region that each raw curve winds round, found in a plane of its own."""
    centres = runs.points[:, runs.firsts]
    flat = curves.moved(*gnomonic.to_plane(*np.repeat(centres, curves.sizes, 1), *curves.points))
    tangles = wkb.write(replace(flat, owners=np.arange(len(flat))), np.full(len(flat), wkb.POLYGON))
    blobs = [
        wkb.encode(reject_if_geos_fails(owner, partial(geos.wound_region, tangle)))
        for owner, tangle in zip(runs.owners.tolist(), tangles)
    ]
    regions = wkb.read(blobs)[0]
    lons, lats = gnomonic.from_plane(*centres[:, regions.spread(regions.owners)], *regions.points)
    return replace(regions.moved(lons, lats), owners=runs.owners[regions.owners])


def _draw_pieces(
    frame: Frame, paths: Paths, tolerances: Floats, *, convex: bool = False
) -> tuple[Pieces, Indexes]:
    """Draw every polygon on its own, since they may overlap.

    Also returns the features with a polygon that had to be repaired.
    """
    owners = paths.owners[paths.roles == Role.SHELL]
    each = Shapes(frame, replace(paths, owners=paths.parts), np.full(len(owners), wkb.POLYGON))
    options = DrawOptions(max_deviation=offset.DRAWING_SHARE * tolerances[owners])
    with attributed_to(owners):
        drawn = draft(each, options, convex=convex)
        polygons = drawn.geometries
        invalid = [*drawn.invalid, *(i for i in drawn.unchecked if not is_valid(polygons[i]))]
        for i in invalid:
            polygons[i] = reject_if_geos_fails(i, partial(geos.filled, polygons[i]))
    pieces: Pieces = [[] for _ in tolerances]
    for owner, polygon in zip(owners.tolist(), polygons):
        pieces[owner].append(polygon)
    return pieces, owners[[*invalid, *drawn.merged]]
