"""The length of every edge of many paths, and the area each one sweeps.

Most real edges are short. For those, the 3-D chord and one curvature term give the
answer to round-off with no iteration, and each vertex serves both of its edges.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from . import rhumb
from . import track as formulas
from .arrays import Floats, Mask, Place, Real
from .blocks import blocks, blockwise
from .elementary import (
    RADIANS,
    TINY,
    atan2,
    drop_tiny,
    longitude_difference,
    polynomial,
    sin_versin,
)
from .ellipsoid import Ellipsoid, reduced_latitude
from .inverse import solve_many, solve_one
from .paths import Paths
from .track import Track

# Bounds the memory that the full solver takes on a huge ring of long edges.
_LONG_EDGES_AT_ONCE = 1 << 17


class _Chords(NamedTuple):
    """Edges as chords of the unit sphere with the coordinates (λ, β)."""

    s1: Real
    c1: Real
    s2: Real
    c2: Real
    sin_lam: Real
    versin_lam: Real
    squared: Real
    bend: Real
    """``squared`` over w² at the middle: the scale of every curvature term."""


class Sweep(NamedTuple):
    """The lengths of edges or paths, and the areas between them and a pole."""

    lengths: Floats
    caps: Floats


def edge_lengths(ellipsoid: Ellipsoid, paths: Paths) -> Floats:
    """Return the length of each edge, in metres."""
    return _measure(ellipsoid, paths.lons, paths.lats, paths.is_edge, with_caps=False).lengths


def edge_lengths_and_caps(ellipsoid: Ellipsoid, paths: Paths, poles: Floats) -> Sweep:
    """Return each edge's length, and the area between it and its path's pole (+1 or -1).

    Round a ring these caps add up to the area that it encloses away from the other
    pole, counter-clockwise positive. Taking the nearer pole keeps a small polar ring
    from being the difference of two hemispheres.
    """
    signs = paths.spread(poles)
    lengths, caps = _measure(
        ellipsoid, paths.lons, paths.lats * signs, paths.is_edge, with_caps=True
    )
    caps *= signs
    return Sweep(lengths, caps)


def rhumb_lengths_and_caps(ellipsoid: Ellipsoid, paths: Paths, poles: Floats) -> Sweep:
    """Do as ``edge_lengths_and_caps`` for edges that are rhumb lines."""

    def measure(gain: Floats, lat1: Floats, lat2: Floats, pole: Floats) -> Sweep:
        cap = pole * ellipsoid.c2 * gain * RADIANS - rhumb.area_under(ellipsoid, gain, lat1, lat2)
        return Sweep(rhumb.join(ellipsoid, gain, lat1, lat2)[1], cap)

    # An edge of exactly half a turn goes the way that its stored longitudes do.
    gains = longitude_difference(paths.lons, paths.following(paths.lons))
    lats = paths.lats, paths.following(paths.lats)
    return Sweep(*blockwise(measure, gains, *lats, paths.spread(poles)))


def length_of_one(ellipsoid: Ellipsoid, path: Sequence[Place]) -> float:
    """Return the length of one path, on floats."""
    return sum(
        formulas.distance(ellipsoid, edge)
        if type(edge) is Track
        else _short_lengths(ellipsoid, edge)
        for _, edge in _each_edge(ellipsoid, path)
    )


def area_of_one(ellipsoid: Ellipsoid, ring: Sequence[Place]) -> float:
    """Return the area of one closed ring that does not go round a pole, on floats."""
    if ring[0][1] < 0:
        ring = [(lon, -lat) for lon, lat in ring]
    caps = (
        _long_caps(ellipsoid, lam, edge) if type(edge) is Track else _short_caps(ellipsoid, edge)
        for lam, edge in _each_edge(ellipsoid, ring)
    )
    return abs(sum(caps))


def _each_edge(ellipsoid: Ellipsoid, path: Sequence[Place]) -> Iterator[tuple[float, Any]]:
    """Yield λ12 of each edge, with its ``_Chords`` if it is short and else its ``Track``."""
    limit, end = _longest_chord(ellipsoid), None
    for (lon1, lat1), (lon2, lat2) in zip(path, path[1:]):
        lam, start, end = longitude_difference(lon1, lon2) * RADIANS, end, None
        if abs(lat2 - lat1) < 1:
            start, end = (
                start or reduced_latitude(ellipsoid, lat1),
                reduced_latitude(ellipsoid, lat2),
            )
            chords = _chords(ellipsoid, lam, *start, *end)
        is_short = end and chords.squared <= limit * limit
        yield lam, chords if is_short else solve_one(ellipsoid, lon1, lat1, lon2, lat2)


def _measure(
    ellipsoid: Ellipsoid, lons: Floats, lats: Floats, is_edge: Mask, *, with_caps: bool
) -> Sweep:
    lengths, caps = np.zeros(len(lons)), np.zeros(len(lons))
    is_long = np.zeros(len(lons), dtype=bool)
    limit = _longest_chord(ellipsoid)
    with np.errstate(all="ignore"):
        for rows in blocks(len(lons) - 1):
            vertices = slice(rows.start, rows.stop + 1)
            lon, (s, c) = lons[vertices], reduced_latitude(ellipsoid, lats[vertices])
            lam = longitude_difference(lon[:-1], lon[1:]) * RADIANS
            chords = _chords(ellipsoid, lam, s[:-1], c[:-1], s[1:], c[1:])
            is_long[rows] = chords.squared > limit * limit
            lengths[rows] = _short_lengths(ellipsoid, chords)
            if with_caps:
                caps[rows] = _short_caps(ellipsoid, chords)
    no_edge = np.flatnonzero(~is_edge)
    lengths[no_edge] = caps[no_edge] = is_long[no_edge] = 0

    long_edges = np.flatnonzero(is_long)
    for rows in blocks(len(long_edges), _LONG_EDGES_AT_ONCE):
        edges = long_edges[rows]
        track = solve_many(ellipsoid, lons[edges], lats[edges], lons[edges + 1], lats[edges + 1])
        (lengths[edges],) = blockwise(lambda *t: [formulas.distance(ellipsoid, Track(*t))], *track)
        if with_caps:
            lam = longitude_difference(lons[edges], lons[edges + 1]) * RADIANS
            (caps[edges],) = blockwise(
                lambda *t: [_long_caps(ellipsoid, t[0], Track(*t[1:]))], lam, *track
            )
    return Sweep(lengths, caps)


def _longest_chord(ellipsoid: Ellipsoid) -> float:
    # The terms left out are of order σ⁵ in length and e'² σ⁵ in area. On Earth: 12 km.
    return min(2e-3, (2e-16 / (abs(ellipsoid.ep2) + TINY)) ** 0.2)


def _long_caps(ellipsoid: Ellipsoid, lam: Real, track: Track) -> Real:
    return ellipsoid.c2 * lam - formulas.area(ellipsoid, track)


def _chords(ellipsoid: Ellipsoid, lam: Real, s1: Real, c1: Real, s2: Real, c2: Real) -> _Chords:
    sin_lam, versin_lam = sin_versin(lam)
    squared = (s2 - s1) ** 2 + (c2 - c1) ** 2 + 2 * c1 * c2 * versin_lam
    bend = squared / (1 + ellipsoid.ep2 / 4 * (s1 + s2) ** 2)
    return _Chords(s1, c1, s2, c2, sin_lam, versin_lam, squared, bend)


def _short_lengths(ellipsoid: Ellipsoid, chords: _Chords) -> Real:
    """Return chord (1 + κ² chord² / 24), κ being the normal curvature along the edge."""
    rise = chords.s2 - chords.s1
    chord = (chords.squared - ellipsoid.f * (2 - ellipsoid.f) * rise * rise) ** 0.5
    return drop_tiny(ellipsoid.a * (chord + chords.squared * chords.bend / (24 * chord + TINY)))


def _short_caps(ellipsoid: Ellipsoid, chords: _Chords) -> Real:
    """Return the area between each edge and the north pole.

    It is the exact triangle on the sphere of (λ, β), less the sliver between that great
    circle and the geodesic, plus the part of the zone area that a sphere lacks. By
    Clairaut's relation cos²β dλ is uniform along the edge, so the last is a plain mean,
    taken at the two Gauss points.
    """
    s1, c1, s2, c2, sin_lam, versin_lam, _, bend = chords
    # The tangents of half of each end's colatitude, multiplied.
    product = (c1 + (1 - s1)) * (c2 + (1 - s2)) / ((c1 + (1 + s1)) * (c2 + (1 + s2)))
    triangle = 2 * atan2(product * sin_lam, 1 + product * (1 - versin_lam))

    middle = 0.5 * (s1 + s2)
    bulge = middle * bend
    mean = middle + (1 + ellipsoid.ep2) / 12 * bulge
    gauss = (s2 - s1) * 12**-0.5
    low, high = mean - gauss, mean + gauss
    zone = low * polynomial(ellipsoid.series.zone, low * low)
    zone += high * polynomial(ellipsoid.series.zone, high * high)
    zone *= ellipsoid.a**2 / 12 * (6 + bend)
    sliver = ellipsoid.c2 * ellipsoid.ep2 / 12 * bulge
    return ellipsoid.c2 * triangle + c1 * c2 * sin_lam * (zone - sliver)
