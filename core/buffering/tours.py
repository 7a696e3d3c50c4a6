"""One raw curve for each whole line or ring, wherever a map can show that curve unbroken."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from ..blocks import advance
from ..edges import edge_lengths
from ..elementary import longitude_difference
from ..geodesic import solve_inverse
from ..mapping.deviation import refine
from ..mapping.seam import unroll
from ..mapping.stitch import on_frame
from ..mapping.winding import planar_areas
from ..measure.chart import Chart
from ..measure.course import Geodesics
from ..measure.errors import attributed_to
from ..measure.interior import along_pole, jumps_seam, measure_rings
from ..paths import LAT, Paths, Role, offsets_of
from . import offset
from .outline import outline

_FARTHEST = 0.1  # radians
_OVERLAP = 1e-9
"""Degrees by which the two ends of a polar cap overlap, so that rounding leaves no crack."""


class Curves(NamedTuple):
    """Raw curves, each owned by the index of its path. Their longitudes may run past the seam."""

    paths: Paths
    inwards: Mask
    """Whether each lies inside its ring."""
    reaches: Floats
    """The distance of each, in mean edges of its path. The more, the more often it crosses."""
    shrunk: Paths
    """The ring of each inward curve, clockwise on the ground."""
    stand_for: Mask
    """The paths that have a curve here, or that vanish and so need none."""


def whole_curves(
    chart: Chart, paths: Paths, wanted: Mask, distances: Floats, tolerances: Floats
) -> Curves:
    """Return the curves of those wanted paths that can have one, for each feature's distance."""
    is_near = (abs(distances) < _FARTHEST * chart.ellipsoid.a)[paths.owners]
    wanted = wanted & is_near & (paths.sizes > 1) & ~_shrinks_from_cut(chart, paths, distances)
    wanted = _whole_parts(paths, wanted)
    if not wanted.any():
        return Curves(paths.take(wanted), wanted[:0], np.empty(0), paths.take(wanted), wanted)
    rows = np.flatnonzero(wanted)
    owners, each = paths.owners[rows], replace(paths.take(rows), owners=np.arange(len(rows)))
    with attributed_to(owners):
        curves = _curves(chart, each, distances[owners], tolerances[owners])
    wanted[rows] = curves.stand_for
    return curves._replace(
        paths=replace(curves.paths, owners=rows[curves.paths.owners]), stand_for=wanted
    )


def _whole_parts(paths: Paths, marked: Mask) -> Mask:
    """Keep the marks of the polygons whose rings all have one."""
    return np.bincount(paths.parts, ~marked)[paths.parts] == 0


def _shrinks_from_cut(chart: Chart, paths: Paths, distances: Floats) -> Mask:
    """Mark the paths of shrinking features that have edges which are no part of their outline."""
    rings = paths.take(distances[paths.owners] < 0)
    if not len(rings):
        return np.zeros(len(paths), dtype=bool)
    whole, true = (
        each.per_owner(each.total(edge_lengths(chart.ellipsoid, each)), len(distances))
        for each in (rings, outline(rings, chart.cuts))
    )
    return (true < whole * (1 - 1e-12))[paths.owners]


def _curves(chart: Chart, paths: Paths, distances: Floats, tolerances: Floats) -> Curves:
    """Return the curves of paths that are each their own feature."""
    tours, inwards, vanishes = _tours(chart, paths, distances, tolerances)
    # With a shell go its holes.
    vanishes |= (vanishes & (paths.roles == Role.SHELL))[paths.roles != Role.HOLE][paths.parts]
    is_done = _whole_parts(paths, vanishes | _are_clear(chart, tours, distances))
    tours = tours.take(is_done & ~vanishes)
    advance(0.2)
    curves = offset.raw_curves(chart.ellipsoid, tours, abs(distances), tolerances)
    advance(0.6)
    if chart.has_seam:
        rows = curves.owners
        curves, fits = _unrolled(chart, curves, inwards[rows], paths.roles[rows] == Role.HOLE)
        is_unbroken = chart.is_cylindrical | ~tours.any(jumps_seam(tours))
        tours = unroll(tours)
        is_done[rows] = fits & (~inwards[rows] | (is_unbroken & (planar_areas(tours) < 0)))
        is_done = _whole_parts(paths, is_done)
        curves, tours = curves.take(is_done[rows]), tours.take(is_done[rows])
    limits = offset.DRAWING_SHARE * tolerances[curves.owners]
    curves = refine(chart, Geodesics(chart.ellipsoid, curves), limits).paths
    reaches = abs(distances) * paths.sizes / (paths.total(edge_lengths(chart.ellipsoid, paths)) + 1)
    shrunk = tours.take(inwards[tours.owners])
    return Curves(curves, inwards[curves.owners], reaches[curves.owners], shrunk, is_done)


def _unrolled(chart: Chart, curves: Paths, inwards: Mask, is_hole: Mask) -> tuple[Paths, Mask]:
    """Let curves run on past the seam. Also marks those that then go round what they should."""
    is_cap, overhangs = abs(_eastings(curves)) > 180, curves.any(jumps_seam(curves))
    curves = unroll(curves)
    ends = curves.lasts[is_cap] - np.array([[3], [2]])
    curves.lons[ends] += np.copysign(
        _OVERLAP, curves.lons[ends] - curves.lons[curves.firsts[is_cap]]
    )
    # Only a cylinder has room past its seam, and only a growing shell is closed over a pole.
    fits = ~overhangs | (~is_hole & chart.is_cylindrical)
    return curves, fits & np.where(inwards, ~is_cap, planar_areas(curves) > 0)


def _eastings(rings: Paths) -> Floats:
    """Return the degrees of longitude that each ring gains, which is 360 round the north pole."""
    widths = longitude_difference(rings.lons, rings.following(rings.lons))
    return rings.total(np.where(along_pole(rings), 0, widths))


def _tours(
    chart: Chart, paths: Paths, distances: Floats, tolerances: Floats
) -> tuple[Paths, Mask, Mask]:
    """Return a closed tour of each path, which of them go inwards, and which leave nothing.

    The side on which a path grows is on its tour's right.
    """
    ellipsoid, is_ring = chart.ellipsoid, paths.is_ring
    areas = np.zeros(len(paths))
    areas[is_ring] = measure_rings(chart, paths.take(is_ring)).areas
    inwards = is_ring & ((paths.roles == Role.HOLE) == (distances > 0))
    # A ring that could fit in a circle of that radius is the one kind that a raw curve gets wrong.
    radius = ellipsoid.tightest_radius
    vanishes = inwards & (abs(areas) <= 4 * np.pi * (radius * np.sin(distances / radius / 2)) ** 2)
    paths = paths.reversed(is_ring & ((areas < 0) != inwards))

    eastings = _eastings(paths)
    is_cap = is_ring & ~inwards & (abs(eastings) > 359.999) & chart.has_seam
    caps = [_without_cut(paths.take(np.array([i]))) for i in np.flatnonzero(is_cap)]
    paths = Paths.merge([paths.take(~is_cap), *caps])
    paths = offset.even_edges(ellipsoid, paths, abs(distances), tolerances)
    for cap in np.flatnonzero(is_cap):
        # From its vertex nearest to the pole, a cap can be closed without crossing itself.
        table = paths.table[:, paths.firsts[cap] : paths.lasts[cap]]
        table[:] = np.roll(table, -np.argmax(table[LAT] * eastings[cap]), axis=1)
    paths = Paths.merge([paths.take(is_ring), offset.there_and_back(paths.take(~is_ring))])
    paths.table[:, paths.lasts] = paths.table[:, paths.firsts]
    return paths, inwards, vanishes


def _without_cut(cap: Paths) -> Paths:
    """Take out the edges that join a ring round a pole to that pole."""
    table = cap.table[:, :-1]
    framed = on_frame(table)
    kept = table[:, ~(framed & np.roll(framed, 1) & np.roll(framed, -1))]
    closed = np.hstack((kept, kept[:, :1]))
    return replace(cap, table=closed, offsets=offsets_of([closed.shape[1]])) if kept.size else cap


def _are_clear(chart: Chart, tours: Paths, distances: Floats) -> Mask:
    """Mark the tours whose curves keep well away from the places where a map has no side to it."""
    ellipsoid, reaches = chart.ellipsoid, tours.spread(2 * abs(distances))
    astray = tours.spread(tours.sizes < 3)
    if chart.has_seam:
        astray |= np.radians(90 - abs(tours.lats)) * ellipsoid.tightest_radius <= reaches
        astray |= abs(longitude_difference(tours.lons, tours.following(tours.lons))) > 30
    if chart.far_point:
        away = solve_inverse(*chart.far_point, tours.lons, tours.lats, ellipsoid).distance
        astray |= away < reaches + ellipsoid.a / 2
    return ~tours.any(astray)
