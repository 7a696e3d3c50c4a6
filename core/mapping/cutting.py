"""Edges of any kind cut at the seam, by way of short geodesics that stand in for them."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Mask
from ..elementary import longitude_difference, wrap
from ..measure.as_drawn import XY
from ..measure.chart import Chart, is_drawn_at
from ..measure.course import Course, Edges, Geodesics, Stops
from ..paths import LON, SCAFFOLD, SOURCE, Paths
from . import seam
from .deviation import as_geodesics, refine
from .stitch import on_frame

# Shares of a path's length. The finer is for stand-ins that have to stay.
_ROUGH, _FINE = 1e-5, 1e-8
_MOST_STEPS = 30


def split(chart: Chart, course: Course) -> Course:
    """Cut paths so that none jumps across the map, or lies beyond its edge."""
    paths = course.paths
    if course.kind == Edges.GEODESIC:
        cut = seam.split(chart, paths)
        return course if cut is paths else course.on(cut)
    is_drawn = course.kind == Edges.AS_DRAWN
    astray = _off_map(chart, paths) if is_drawn else seam.misdrawn_edges(chart, paths)
    astray = paths.per_owner(paths.any(astray))[paths.owners] > 0
    if not astray.any():
        return course

    # On a map that is not a cylinder, what moves to the other side is no longer straight.
    bent = is_drawn and not chart.is_cylindrical
    some = course.on(paths.take(astray))
    tolerances = _tolerances(some, _FINE if bent else _ROUGH)
    stand_ins = _with_crossings(as_geodesics(chart, some, tolerances, SCAFFOLD)).paths
    cut = seam.split(chart, _meeting_poles(stand_ins) if is_drawn else stand_ins)
    if bent:
        geodesics = Geodesics(chart.ellipsoid, cut)
        cut = refine(chart, geodesics, _tolerances(geodesics, _FINE)).paths
    else:
        cut = _without_scaffolds(cut)
    if is_drawn:
        projected = np.array(chart.project(cut.lons, cut.lats))
        kept = is_drawn_at(chart, cut.table[XY], projected) & (cut.table[SOURCE] >= 0)
        cut.table[XY] = np.where(kept, cut.table[XY], projected)
    return course.on(Paths.merge([paths.take(~astray), cut]))


def _off_map(chart: Chart, paths: Paths) -> Mask:
    projected = chart.project(paths.lons, paths.lats)
    return (abs(paths.lons) > 180) | ~is_drawn_at(chart, paths.table[XY], projected)


def _tolerances(course: Course, share: float) -> Floats:
    return np.maximum(share * course.paths.total(course.lengths()), 1e-3)


def _with_crossings(course: Course) -> Course:
    """Add a vertex where an edge crosses the seam, found by false position."""
    paths = course.paths
    starts = wrap(paths.lons)
    ends = paths.following(starts)
    jumps = (abs(ends - starts) > 180) & (abs(starts) < 180) & (abs(ends) < 180)
    edges = np.flatnonzero(jumps & (abs(paths.lats) < 90) & (abs(paths.following(paths.lats)) < 90))
    if not len(edges):
        return course
    low, high = (
        np.array((np.full(len(edges), k), longitude_difference(180, lons[edges])))
        for k, lons in ((0.0, starts), (1.0, ends))
    )
    for _ in range(_MOST_STEPS):
        fractions = (low[0] * high[1] - high[0] * low[1]) / (high[1] - low[1])
        misses = longitude_difference(180, course.places(Stops.each(edges, fractions))[LON])
        low, high = np.where(
            misses * low[1] > 0, ((fractions, misses), high), (low, (fractions, misses))
        )
        if (abs(misses) < 1e-13).all():
            break
    crossed = course.divided(Stops.each(edges, fractions))
    added = edges + np.arange(1, len(edges) + 1)
    crossed.paths.lons[added] = 180 + 360 * np.floor(crossed.paths.lons[added] / 360)
    return crossed


def _meeting_poles(paths: Paths) -> Paths:
    """Make drawn edges reach a pole at their own longitude, as geodesics would not."""
    polar = abs(paths.lats) == 90
    edges = np.flatnonzero(polar != paths.following(polar))
    poles = np.where(polar[edges], edges, edges + 1)
    lats = paths.lats[poles] * (1 - 1e-12)
    return paths.insert(edges, poles - edges + 0.0, paths.lons[poles], lats, SCAFFOLD)


def _without_scaffolds(paths: Paths) -> Paths:
    """Take out the stand-ins' vertices, but for those where a path meets the frame or ends."""
    needed = (paths.table[SOURCE] != SCAFFOLD) | on_frame(paths.table)
    needed[paths.firsts] = needed[paths.lasts] = True
    return paths.keep(needed)
