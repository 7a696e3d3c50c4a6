"""The length of every edge of many paths, and the area each one sweeps.

Most real edges are short. For those, the 3-D chord and one curvature term give the
answer to round-off with no iteration, and each vertex serves both of its edges.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import rhumb
from . import track as formulas
from .arrays import Floats, Mask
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
from .inverse import solve_many
from .paths import Paths
from .track import Track

# Bounds the memory that the full solver takes on a huge ring of long edges.
_LONG_EDGES_AT_ONCE = 1 << 17


class _Chords(NamedTuple):
    """Edges as chords of the unit sphere with the coordinates (λ, β)."""

    sin_beta: Floats
    cos_beta: Floats
    sin_lam: Floats
    versin_lam: Floats
    squared: Floats
    bend: Floats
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


def _measure(
    ellipsoid: Ellipsoid, lons: Floats, lats: Floats, is_edge: Mask, *, with_caps: bool
) -> Sweep:
    lengths, caps = np.zeros(len(lons)), np.zeros(len(lons))
    is_long = np.zeros(len(lons), dtype=bool)
    # The terms left out are of order σ⁵ in length and e'² σ⁵ in area. On Earth: 12 km.
    limit = min(2e-3, (2e-16 / (abs(ellipsoid.ep2) + TINY)) ** 0.2)
    with np.errstate(all="ignore"):
        for rows in blocks(len(lons) - 1):
            vertices = slice(rows.start, rows.stop + 1)
            chords = _chords(ellipsoid, lons[vertices], lats[vertices])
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
            (under,) = blockwise(lambda *t: [formulas.area(ellipsoid, Track(*t))], *track)
            lam = longitude_difference(lons[edges], lons[edges + 1]) * RADIANS
            caps[edges] = ellipsoid.c2 * lam - under
    return Sweep(lengths, caps)


def _chords(ellipsoid: Ellipsoid, lons: Floats, lats: Floats) -> _Chords:
    s, c = reduced_latitude(ellipsoid, lats)
    sin_lam, versin_lam = sin_versin(longitude_difference(lons[:-1], lons[1:]) * RADIANS)
    squared = (s[1:] - s[:-1]) ** 2 + (c[1:] - c[:-1]) ** 2 + 2 * c[:-1] * c[1:] * versin_lam
    bend = squared / (1 + ellipsoid.ep2 / 4 * (s[:-1] + s[1:]) ** 2)
    return _Chords(s, c, sin_lam, versin_lam, squared, bend)


def _short_lengths(ellipsoid: Ellipsoid, chords: _Chords) -> Floats:
    """Return chord (1 + κ² chord² / 24), κ being the normal curvature along the edge."""
    rise = chords.sin_beta[1:] - chords.sin_beta[:-1]
    chord = np.sqrt(chords.squared - ellipsoid.f * (2 - ellipsoid.f) * rise * rise)
    return drop_tiny(ellipsoid.a * (chord + chords.squared * chords.bend / (24 * chord + TINY)))


def _short_caps(ellipsoid: Ellipsoid, chords: _Chords) -> Floats:
    """Return the area between each edge and the north pole.

    It is the exact triangle on the sphere of (λ, β), less the sliver between that great
    circle and the geodesic, plus the part of the zone area that a sphere lacks. By
    Clairaut's relation cos²β dλ is uniform along the edge, so the last is a plain mean,
    taken at the two Gauss points.
    """
    s, c, sin_lam, versin_lam, _, bend = chords
    half_colatitude = (c + (1 - s)) / (c + (1 + s))
    product = half_colatitude[:-1] * half_colatitude[1:]
    triangle = 2 * atan2(product * sin_lam, 1 + product * (1 - versin_lam))

    middle = 0.5 * (s[:-1] + s[1:])
    bulge = middle * bend
    mean = middle + (1 + ellipsoid.ep2) / 12 * bulge
    gauss = (s[1:] - s[:-1]) * 12**-0.5
    low, high = mean - gauss, mean + gauss
    zone = low * polynomial(ellipsoid.series.zone, low * low)
    zone += high * polynomial(ellipsoid.series.zone, high * high)
    zone *= ellipsoid.a**2 / 12 * (6 + bend)
    sliver = ellipsoid.c2 * ellipsoid.ep2 / 12 * bulge
    return ellipsoid.c2 * triangle + c[:-1] * c[1:] * sin_lam * (zone - sliver)
