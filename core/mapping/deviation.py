"""Add vertices where one kind of edge strays too far from another."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import FloatOrEach, Floats, Indexes, Mask
from ..blocks import blockwise
from ..elementary import RADIANS, TINY, longitude_difference, sin_cos
from ..ellipsoid import Ellipsoid, reduced_latitude
from ..geodesic import between, solve_inverse
from ..measure.as_drawn import XY
from ..measure.chart import Chart
from ..measure.course import Course, Edges, edge_ends
from ..measure.errors import check_size, reject
from ..measure.interior import along_pole
from ..paths import ADDED, Paths
from ..rhumb import solve_rhumb_inverse
from ..text import tr
from .densify import subdivide

_SAMPLES = np.linspace(0, 1, 9)
# The largest deviation can fall between two samples.
_MARGIN = 0.92
_WIDEST = 120
"""Degrees of longitude that a geodesic standing in for another kind of edge may span."""

Gauge = Callable[[Course, Mask, Floats], tuple[Indexes, Floats]]
"""Says into how many pieces some of the marked edges must go, for the deviation allowed each."""


class Focus(NamedTuple):
    """The disc, with its radius in metres, outside which a drawing may be coarse."""

    lon: float
    lat: float
    radius: float


def max_deviation_name() -> str:
    """Name the parameter that sets the tolerance, for messages."""
    return tr("the maximum deviation (MAX_DEVIATION)")


def refine(
    chart: Chart, course: Course, tolerance: FloatOrEach, focus: Focus | None = None
) -> Course:
    """Divide edges until their straight drawing is within a ground distance of them.

    Edges that are their drawing are divided until their geodesics are. The tolerance is given
    for all paths or for each. A path that crosses a break in the projection is rejected,
    unless there is a focus: a view shows what it can.
    """
    return _divide(course, tolerance, partial(_pieces_on_map, chart, focus), ADDED)


def as_geodesics(
    chart: Chart, course: Course, tolerance: FloatOrEach, source: int = ADDED
) -> Course:
    """Divide edges of any kind until, read as geodesics, they are within a distance of that."""
    if course.kind == Edges.GEODESIC:
        return course
    gauge = (
        _pieces_of_rhumbs if course.kind == Edges.RHUMB else partial(_pieces_on_map, chart, None)
    )
    return _divide(course, tolerance, gauge, source)


def _divide(course: Course, tolerance: FloatOrEach, gauge: Gauge, source: int) -> Course:
    tolerances = np.broadcast_to(tolerance, len(course.paths)) * _MARGIN
    pending = course.paths.is_edge
    while pending.any():
        paths = course.paths
        edges, pieces = gauge(course, pending, paths.spread(tolerances))
        edges, pieces = edges[pieces > 1], pieces[pieces > 1]
        if not len(edges):
            break
        owners = np.append(paths.owners, paths.owners[paths.path_of(edges)])
        check_size(owners, np.append(paths.sizes, pieces - 1), max_deviation_name())
        # Going in stages puts the vertices where the bend is.
        pieces = np.where(pieces > 12, np.ceil(np.sqrt(pieces)), pieces)
        repeats = np.ones(len(pending), dtype=np.intp)
        repeats[edges] = pieces
        course = subdivide(course, edges, pieces, source)
        pending = np.repeat(repeats > 1, repeats)
    return course


def _pieces_of_rhumbs(course: Course, pending: Mask, allowed: Floats) -> tuple[Indexes, Floats]:
    """Gauge a rhumb line against its geodesic, from which it turns away by Δλ sin φ."""
    edges = np.flatnonzero(pending)
    lon1, lat1, lon2, lat2 = edge_ends(course.paths, edges)
    widths = abs(longitude_difference(lon1, lon2))
    turns = np.radians(widths) * np.sin(np.radians(np.maximum(abs(lat1), abs(lat2))))
    pieces = np.sqrt(course.lengths()[edges] * turns / 4 / allowed[edges])
    return edges, np.ceil(np.maximum(pieces, widths / _WIDEST))


def _pieces_on_map(
    chart: Chart, focus: Focus | None, course: Course, pending: Mask, allowed: Floats
) -> tuple[Indexes, Floats]:
    """Gauge edges against their straight drawing."""
    paths, is_drawn = course.paths, course.kind == Edges.AS_DRAWN
    # The cheap bounds are for geodesics, and know only the short way round.
    unscreened = pending if course.kind == Edges.RHUMB else np.zeros_like(pending)
    if is_drawn:
        widths = abs(paths.following(paths.lons) - paths.lons)
        unscreened = pending & (widths > _WIDEST) & ~along_pole(paths)
    if chart.is_plain:
        columns = paths.lons[:-1], paths.lats[:-1], paths.lons[1:], paths.lats[1:], allowed[:-1]
        (doubtful,) = blockwise(partial(_screen_plain, chart.ellipsoid), *columns)
        pending = unscreened | (pending & np.append(doubtful, False))
    edges, needed = np.flatnonzero(pending), pending | np.roll(pending, 1)
    xs, ys = paths.table[XY] if is_drawn else np.empty((2, len(pending)))
    if not is_drawn:
        xs[needed], ys[needed] = chart.project(paths.lons[needed], paths.lats[needed])
    deviations, lengths, is_close = blockwise(partial(_bound, chart, paths, xs, ys), edges)
    doubtful = ~(deviations <= allowed[edges]) | unscreened[edges]
    edges, deviations, lengths = edges[doubtful], deviations[doubtful], lengths[doubtful]
    allowed, rough = allowed[edges], ~is_close[doubtful] | unscreened[edges]
    if rough.any():
        measure = partial(_measure, chart, course, xs, ys)
        deviations[rough], lengths[rough] = blockwise(measure, edges[rough])
    if focus:
        starts = paths.lons[edges], paths.lats[edges]
        away = solve_inverse(focus.lon, focus.lat, *starts, chart.ellipsoid)
        allowed = np.maximum(allowed, (away.distance - focus.radius - lengths) / 2)
    elif not is_drawn:
        broken = (lengths <= allowed) & (deviations > np.maximum(100 * allowed, 1000))
        reject(
            paths.owners[paths.path_of(edges[broken])],
            tr(
                "it crosses a break in this map projection, where it cannot be drawn. "
                "Turn on splitting, or reproject the layer to a CRS that covers it."
            ),
        )
    # Deviation grows as the square of the length.
    pieces = np.where(lengths > allowed, np.sqrt(np.minimum(deviations, 4 * lengths) / allowed), 1)
    if is_drawn and chart.has_seam:
        # However short it is, an edge across the map must not be taken for one across the seam.
        across = unscreened[edges] & (chart.is_cylindrical | (widths[edges] == 360))
        pieces = np.where(across, np.maximum(pieces, 2), pieces)
    return edges, np.ceil(pieces)


def torn_edges(chart: Chart, paths: Paths, xs: Floats, ys: Floats, longest: float) -> Mask:
    """Mark the edges, none longer than a length, that jump across a break in the projection."""
    if chart.is_plain:
        return np.zeros(len(xs), dtype=bool)
    middles = chart.unproject((xs + paths.following(xs)) / 2, (ys + paths.following(ys)) / 2)
    return between(chart.ellipsoid, paths.points, middles).distance > 2 * longest


def _screen_plain(ellipsoid: Ellipsoid, *columns: Floats) -> tuple[Mask]:
    """Mark the edges that the worst bend on a plain map, at any latitude, cannot clear."""
    lon1, lat1, lon2, lat2, allowed = columns
    width, height = abs(lon2 - lon1), abs(lat2 - lat1)
    # An eighth of the acceleration 2 Δλ Δφ sin φ + Δλ² sin φ cos φ, and half as much again.
    scale = 1.5 / 8 * RADIANS**2 * ellipsoid.a**3 / ellipsoid.tightest_radius**2
    return (scale * width * (2 * height + width / 2) > allowed,)


def _position(ellipsoid: Ellipsoid, lon: Floats, lat: Floats) -> tuple[Floats, Floats, Floats]:
    """Return geocentric coordinates, in equatorial radii."""
    sin_beta, cos_beta = reduced_latitude(ellipsoid, lat)
    sin_lon, cos_lon = sin_cos(lon * RADIANS)
    return cos_beta * cos_lon, cos_beta * sin_lon, (1 - ellipsoid.f) * sin_beta


def _bound(
    chart: Chart, paths: Paths, xs: Floats, ys: Floats, edges: Indexes
) -> tuple[Floats, Floats, Mask]:
    """Return a cheap bound on each edge's deviation, its chord, and whether the bound is close."""
    ellipsoid, ends = chart.ellipsoid, edges + 1
    middle = (xs[edges] + xs[ends]) / 2, (ys[edges] + ys[ends]) / 2
    lon, lat = chart.unproject(*middle)
    sin_beta, px = reduced_latitude(ellipsoid, lat)
    x1, y1, z1 = _position(ellipsoid, paths.lons[edges] - lon, paths.lats[edges])
    x2, y2, z2 = _position(ellipsoid, paths.lons[ends] - lon, paths.lats[ends])
    dx, dy, dz = x2 - x1, y2 - y1, z2 - z1
    # The middle's distance from the vertical plane through the chord ...
    up_x, up_z = (1 - ellipsoid.f) * px, sin_beta
    ax, ay, az = -up_z * dy, up_z * dx - up_x * dz, up_x * dy
    offset = (px - x1) * ax - y1 * ay + ((1 - ellipsoid.f) * sin_beta - z1) * az
    offset = abs(offset) / np.sqrt(ax * ax + ay * ay + az * az + TINY)
    # ... and room for an S-bend, which is cubic, on the scale of the distance to the axis.
    chord2 = dx * dx + dy * dy + dz * dz
    s_bend = 0.1 * chord2 * np.sqrt(chord2) / np.minimum(x1 * x1 + y1 * y1, x2 * x2 + y2 * y2)
    chord = np.sqrt(chord2)
    bound = np.where(np.isfinite(middle[0]), offset + s_bend, 0)
    is_close = (s_bend < 0.05 * offset) & (offset < 0.01 * chord)
    return ellipsoid.a * bound, ellipsoid.a * chord, is_close


def _measure(
    chart: Chart, course: Course, xs: Floats, ys: Floats, edges: Indexes
) -> tuple[Floats, Floats]:
    """Return the largest sampled deviation of each edge, and its length."""
    paths = course.paths
    drawn = (v[edges] + np.outer(_SAMPLES, v[edges + 1] - v[edges]) for v in (xs, ys))
    lons, lats = (v.reshape(len(_SAMPLES), -1) for v in chart.unproject(*map(np.ravel, drawn)))
    # The ends are read back like the samples, so that a rough inverse projection cancels out.
    # But from pole to pole only the stored longitude says which way the edge goes.
    lons[-1] = np.where(abs(paths.lats[edges + 1]) == 90, paths.lons[edges + 1], lons[-1])
    ends = lons[0], lats[0], lons[1:], lats[1:]
    if course.kind == Edges.RHUMB:
        rhumbs = solve_rhumb_inverse(*ends, chart.ellipsoid)
        azimuths, distances, levers = rhumbs.azimuth, rhumbs.distance, rhumbs.distance
    else:
        spokes = solve_inverse(*ends, chart.ellipsoid)
        azimuths, distances, levers = spokes.azimuth1, spokes.distance, spokes.reduced_length
    angle = np.radians(azimuths - azimuths[-1])
    aside = np.where(np.cos(angle) > 0, abs(levers * np.sin(angle)), distances)
    # An edge as drawn can go right round the globe.
    lengths = distances.max(axis=0) if course.kind == Edges.AS_DRAWN else distances[-1]
    # A sample off the globe calls for a closer look.
    return np.where(np.isnan(aside), lengths, aside).max(axis=0), lengths
