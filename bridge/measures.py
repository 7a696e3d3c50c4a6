"""Lengths, areas and azimuths of features: the one source for every part of the plugin."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.edges import edge_lengths
from ..core.elementary import compass
from ..core.geodesic import between
from ..core.measure.as_drawn import drawn_heading, measure_drawn
from ..core.measure.interior import (
    Interior,
    enclosed_areas,
    jumps_seam,
    measure_rings,
    polygon_areas,
)
from ..core.paths import Role
from ..core.text import tr
from .shapes import Shapes


class Edges(IntEnum):
    """What joins two vertices."""

    GEODESIC = 0
    AS_DRAWN = 1


class PolygonMeasures(NamedTuple):
    """For each feature, in m² and metres."""

    areas: Floats
    perimeters: Floats


class LineMeasures(NamedTuple):
    """For each feature: metres, and the headings at its start and end, or NaN."""

    lengths: Floats
    azimuths1: Floats
    azimuths2: Floats


def areas_and_perimeters(
    shapes: Shapes, interior: Interior = Interior.AUTOMATIC, edges: Edges = Edges.GEODESIC
) -> PolygonMeasures:
    """Measure the polygons of each feature."""
    shapes = shapes.only(shapes.paths.is_ring, tr("it has no polygon, so it has no area."))
    frame, rings = shapes.frame, shapes.paths
    if edges == Edges.AS_DRAWN:
        perimeters, swept = measure_drawn(frame, rings, shapes.xy())
        enclosed = enclosed_areas(frame, rings, swept, crosses_seam=False)
    else:
        _remark_on_wide_edges(shapes)
        perimeters, enclosed = measure_rings(frame, rings)
    areas = rings.per_owner(polygon_areas(frame.ellipsoid, rings, enclosed, interior))
    return PolygonMeasures(np.maximum(areas, 0), rings.per_owner(perimeters))


def lengths_and_azimuths(shapes: Shapes, edges: Edges = Edges.GEODESIC) -> LineMeasures:
    """Measure the lines of each feature, and the headings at their start and end."""
    shapes = shapes.only(
        shapes.paths.roles == Role.LINE,
        tr("it has no line, so it has no length. For a polygon, measure the perimeter."),
    )
    frame, lines = shapes.frame, shapes.paths
    steps = edge_lengths(frame.ellipsoid, lines)
    if edges == Edges.AS_DRAWN:
        xy = shapes.xy()
        lengths = measure_drawn(frame, lines, xy).lengths
        # From -180 to 180 is no way at all as a geodesic, but a whole turn as drawn.
        wide = jumps_seam(lines) & frame.has_seam
        steps = np.where(wide, lines.spread(lengths), steps)
    else:
        _remark_on_wide_edges(shapes)
        lengths = lines.total(steps)

    moving = np.flatnonzero(steps)
    owners, firsts, counts = np.unique(
        lines.owners[lines.path_of(moving)], return_index=True, return_counts=True
    )
    first, last = moving[firsts], moving[firsts + counts - 1]
    azimuths = np.full((2, len(shapes)), np.nan)
    if edges == Edges.AS_DRAWN:
        azimuths[0, owners] = drawn_heading(frame, xy[:, first], xy[:, first + 1], steps[first])
        azimuths[1, owners] = drawn_heading(frame, xy[:, last + 1], xy[:, last], steps[last]) + 180
    else:
        ends = np.array((first, last))
        line = between(frame.ellipsoid, lines.points[:, ends], lines.points[:, ends + 1])
        azimuths[:, owners] = line.azimuth1[0], line.azimuth2[1]
    return LineMeasures(lines.per_owner(lengths), *compass(azimuths))


def _remark_on_wide_edges(shapes: Shapes) -> None:
    if shapes.frame.has_seam and jumps_seam(shapes.paths).any():
        shapes.frame.notify(
            tr(
                "Edges more than 180° wide were taken the short way round, across the seam. If "
                "they are meant to cross the map, set Edges (EDGES) to “Straight, as drawn”."
            )
        )
