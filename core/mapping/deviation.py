"""Add vertices where straight segments on a map stray from their geodesics."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from ..arrays import FloatOrEach, Floats, Indexes, Mask
from ..blocks import blockwise
from ..elementary import RADIANS, TINY, sin_cos
from ..ellipsoid import Ellipsoid, reduced_latitude
from ..geodesic import between, solve_inverse
from ..measure.chart import Chart
from ..measure.errors import check_size, reject
from ..paths import Paths
from ..text import tr
from .densify import subdivide

_SAMPLES = np.linspace(0, 1, 9)
# The largest deviation can fall between two samples.
_MARGIN = 0.92


class Focus(NamedTuple):
    """The disc, with its radius in metres, outside which a drawing may be coarse."""

    lon: float
    lat: float
    radius: float


def max_deviation_name() -> str:
    """Name the parameter that sets the tolerance, for messages."""
    return tr("the maximum deviation (MAX_DEVIATION)")


def refine(chart: Chart, paths: Paths, tolerance: FloatOrEach, focus: Focus | None = None) -> Paths:
    """Divide edges until, as drawn, they are within a ground distance of their geodesics.

    The tolerance is given for all paths or for each. A path that crosses a break in the
    projection is rejected, unless there is a focus: a view shows what it can.
    """
    tolerances = np.broadcast_to(tolerance, len(paths)) * _MARGIN
    pending = paths.is_edge
    while True:
        allowed = paths.spread(tolerances)
        if chart.is_plain and len(pending):
            columns = paths.lons[:-1], paths.lats[:-1], paths.lons[1:], paths.lats[1:], allowed[:-1]
            (doubtful,) = blockwise(partial(_screen_plain, chart.ellipsoid), *columns)
            pending = pending & np.append(doubtful, False)
        edges = np.flatnonzero(pending)
        allowed = allowed[edges]
        needed = pending | np.roll(pending, 1)
        xs, ys = np.empty((2, len(pending)))
        xs[needed], ys[needed] = chart.project(paths.lons[needed], paths.lats[needed])
        (doubtful,) = blockwise(partial(_screen, chart, paths, xs, ys), edges, allowed)
        edges, allowed = edges[doubtful], allowed[doubtful]
        if not len(edges):
            return paths

        deviations, lengths = blockwise(partial(_measure, chart, paths, xs, ys), edges)
        owners = paths.owners[paths.path_of(edges)]
        if focus:
            start = paths.lons[edges], paths.lats[edges]
            away = solve_inverse(*focus[:2], *start, chart.ellipsoid).distance
            allowed = np.maximum(allowed, (away - focus.radius - lengths) / 2)
        else:
            reject(
                owners[(lengths <= allowed) & (deviations > np.maximum(100 * allowed, 1000))],
                tr(
                    "it crosses a break in this map projection, where it cannot be drawn. "
                    "Turn on splitting, or reproject the layer to a CRS that covers it."
                ),
            )
        # Deviation grows as the square of the length.
        pieces = np.ceil(np.sqrt(np.minimum(deviations, 4 * lengths) / allowed))
        wanted = (pieces > 1) & (lengths > allowed)
        edges, pieces = edges[wanted], pieces[wanted]
        planned = np.append(paths.sizes, pieces - 1)
        check_size(np.append(paths.owners, owners[wanted]), planned, max_deviation_name())
        # Going in stages puts the vertices where the bend is.
        pieces = np.where(pieces > 6, np.ceil(np.sqrt(pieces)), pieces)
        repeats = np.ones(len(pending), dtype=np.intp)
        repeats[edges] = pieces
        paths = subdivide(chart.ellipsoid, paths, edges, pieces)
        pending = np.repeat(repeats > 1, repeats)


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


def _screen(
    chart: Chart, paths: Paths, xs: Floats, ys: Floats, edges: Indexes, allowed: Floats
) -> tuple[Mask]:
    """Mark the edges that a cheap bound cannot clear."""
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
    return (~(ellipsoid.a * (offset + s_bend) <= allowed) & np.isfinite(middle[0]),)


def _measure(
    chart: Chart, paths: Paths, xs: Floats, ys: Floats, edges: Indexes
) -> tuple[Floats, Floats]:
    """Return the largest sampled deviation of each edge, and its length."""
    drawn = (v[edges] + np.outer(_SAMPLES, v[edges + 1] - v[edges]) for v in (xs, ys))
    lons, lats = (v.reshape(len(_SAMPLES), -1) for v in chart.unproject(*map(np.ravel, drawn)))
    # The ends are read back like the samples, so that a rough inverse projection cancels out.
    # But from pole to pole only the stored longitude says which way the edge goes.
    lons[-1] = np.where(abs(paths.lats[edges + 1]) == 90, paths.lons[edges + 1], lons[-1])
    spokes = solve_inverse(lons[0], lats[0], lons[1:], lats[1:], chart.ellipsoid)
    angle = np.radians(spokes.azimuth1 - spokes.azimuth1[-1])
    aside = np.where(np.cos(angle) > 0, abs(spokes.reduced_length * np.sin(angle)), spokes.distance)
    lengths = spokes.distance[-1]
    # A sample off the globe calls for a closer look.
    return np.where(np.isnan(aside), lengths, aside).max(axis=0), lengths
