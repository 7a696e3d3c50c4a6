"""Which of the two regions that a ring bounds is the polygon."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arrays import FloatOrEach, Floats, Indexes, Mask
from ..edges import Sweep, edge_lengths_and_caps
from ..elementary import longitude_difference
from ..ellipsoid import Ellipsoid
from ..geodesic import solve_inverse
from ..paths import Paths, Role
from ..rings import nearer_poles, smaller_side
from ..text import tr
from .chart import Chart
from .errors import attributed_to, reject


class Interior(IntEnum):
    """The side of an outer ring that is inside."""

    AUTOMATIC = 0
    LEFT = 1
    RIGHT = 2


def along_pole(paths: Paths) -> Mask:
    """Mark the edges with both ends on one pole, which are lines only on a map."""
    return (abs(paths.lats) == 90) & (paths.lats == paths.following(paths.lats))


def jumps_seam(paths: Paths) -> Mask:
    """Mark the edges that go the short way round, against their stored longitudes."""
    wide = abs(paths.following(paths.lons) - paths.lons) > 180
    return wide & ~along_pole(paths) if wide.any() else wide


class RingMeasures(NamedTuple):
    """The sizes of rings on a map."""

    perimeters: Floats
    areas: Floats
    """What each encloses, positive if that is on its left."""


def measure_rings(
    chart: Chart,
    rings: Paths,
    sweep: Callable[[Ellipsoid, Paths, Floats], Sweep] = edge_lengths_and_caps,
) -> RingMeasures:
    """Measure rings whose edges go the short way round: by default, geodesics."""
    poles = nearer_poles(rings)
    lengths, caps = sweep(chart.ellipsoid, rings, poles)
    # Along the far pole the stored longitudes count: that is how a map's frame is drawn.
    edges = np.flatnonzero(rings.is_edge & (abs(rings.lats) == 90))
    if len(edges):
        pole = poles[rings.path_of(edges)]
        far = (rings.lats[edges] == -90 * pole) & (rings.lats[edges + 1] == -90 * pole)
        lon1, lon2 = rings.lons[edges], rings.lons[edges + 1]
        turns = np.rint((lon2 - lon1 - longitude_difference(lon1, lon2)) / 360)
        caps[edges[far]] += (turns * pole)[far] * chart.ellipsoid.area
    swept = rings.total(caps)
    areas = enclosed_areas(chart, rings, swept, rings.any(jumps_seam(rings)))
    return RingMeasures(rings.total(lengths), areas)


def enclosed_areas(chart: Chart, rings: Paths, swept: Floats, crosses_seam: Mask | bool) -> Floats:
    """Return the signed area that each ring encloses on the map, from the sum of its caps."""
    smaller = smaller_side(chart.ellipsoid, swept)
    if chart.has_seam:
        return np.where(crosses_seam, smaller, swept)
    if chart.far_point is not None:
        lon, lat = chart.far_point
        # Only a ring that reaches the far hemisphere can have the far point on its smaller side.
        phi, far_phi = np.radians(rings.lats), np.radians(lat)
        nearness = np.sin(phi) * np.sin(far_phi)
        nearness += np.cos(phi) * np.cos(far_phi) * np.cos(np.radians(rings.lons - lon))
        far = rings.any(nearness > -0.1)
        smaller[far] = _side_without(chart.ellipsoid, rings.take(far), smaller[far], lon, lat)
    return smaller


def whole_globe(chart: Chart, owners: Indexes) -> Paths:
    """Return the map's frame as a shell for each of some features."""
    if not chart.has_seam:
        reject(owners, far_side_cause())
    lons, lats = np.tile(([-180, 180, 180, -180, -180], [-90, -90, 90, 90, -90]), len(owners))
    return Paths.build(lons, lats, np.full(len(owners), 5), Role.SHELL, owners)


def fill_left(chart: Chart, rings: Paths, doubtful: Mask) -> Paths:
    """Make polygons of what is left of rings: one that encloses its right is a hole in the globe.

    Only the doubtful rings can be such.
    """
    holes = doubtful.copy()
    holes[doubtful] = measure_rings(chart, rings.take(doubtful)).areas < 0
    if not holes.any():
        return rings
    with attributed_to(rings.owners):
        shells = whole_globe(chart, np.flatnonzero(holes))
    each = replace(
        rings, owners=np.arange(len(rings)), roles=np.where(holes, Role.HOLE, Role.SHELL)
    )
    polygons = Paths.merge([shells, each])
    return replace(polygons, owners=rings.owners[polygons.owners])


def far_side_cause() -> str:
    """Say why a map with no seam cannot draw a region."""
    return tr(
        "the result covers the far side of the globe, which this CRS cannot show. "
        "Reproject the layer to a geographic CRS."
    )


def polygon_areas(
    ellipsoid: Ellipsoid, rings: Paths, enclosed: Floats, interior: Interior
) -> Floats:
    """Return each ring's share of its polygon's area: positive for shells, else negative."""
    whole = ellipsoid.area
    shells = rings.roles == Role.SHELL
    areas = abs(enclosed)
    if interior != Interior.AUTOMATIC:
        signed = enclosed if interior == Interior.LEFT else -enclosed
        areas = np.where(shells & (signed < 0), whole + signed, areas)

    # In a shell of more than a hemisphere, a hole's smaller side may be the wrong one.
    shell = np.flatnonzero(shells)[rings.parts]
    doubtful = ~shells & (areas[shell] > whole / 2)
    if doubtful.any():
        if interior == Interior.AUTOMATIC:
            doubtful &= rings.any(jumps_seam(rings))
        holes, corner = rings.take(doubtful), rings.firsts[shell[doubtful]]
        lons, lats = holes.spread(rings.lons[corner]), holes.spread(rings.lats[corner])
        areas[doubtful] = abs(_side_without(ellipsoid, holes, enclosed[doubtful], lons, lats))

    shares = np.where(shells, areas, -areas)
    net = np.bincount(rings.parts, shares)
    reject(
        rings.owners[shells][net < -1e-9 * areas[shells]],
        tr("its holes are larger than its outer ring. Repair it with “Fix geometries”."),
    )
    return shares


def _side_without(
    ellipsoid: Ellipsoid, rings: Paths, areas: Floats, lon: FloatOrEach, lat: FloatOrEach
) -> Floats:
    """Turn the signed area of either side of each ring into that of the side without a point."""
    # Seen with the point as the south pole, the northern caps give that side, roughly.
    seen = solve_inverse(lon, lat, rings.lons, rings.lats, ellipsoid)
    turned = rings.moved(seen.azimuth1, np.minimum(seen.arc - 90, 90))
    rough = rings.total(edge_lengths_and_caps(ellipsoid, turned, np.ones(len(rings))).caps)
    return areas + ellipsoid.area * np.rint((rough - areas) / ellipsoid.area)
