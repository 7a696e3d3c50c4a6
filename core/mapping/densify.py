"""Points along the geodesic edges of paths."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import direct
from .. import track as formulas
from ..arrays import FloatOrEach, Floats, Indexes
from ..blocks import blockwise, enumerate_groups
from ..edges import edge_lengths
from ..elementary import longitude_difference
from ..ellipsoid import Ellipsoid
from ..geodesic import solve_direct
from ..inverse import solve_many
from ..measure.errors import check_size
from ..paths import Paths, Role
from ..text import tr


def edge_ends(paths: Paths, edges: Indexes) -> tuple[Floats, Floats, Floats, Floats]:
    """Return lon1, lat1, lon2, lat2 of edges, with a pole on the meridian that reaches it."""
    ends = edges + paths.is_edge[edges]
    lat1, lat2 = paths.lats[edges], paths.lats[ends]
    lon1 = np.where(abs(lat1) == 90, paths.lons[ends], paths.lons[edges])
    return lon1, lat1, np.where(abs(lat2) == 90, lon1, paths.lons[ends]), lat2


def points_on_edges(
    ellipsoid: Ellipsoid, paths: Paths, edges: Indexes, which: Indexes, fractions: Floats
) -> list[Floats]:
    """Return the longitude and latitude at fractions of the way along ``edges[which]``.

    Longitudes run on from that of the edge's start.
    """
    lon1, lat1, lon2, lat2 = edge_ends(paths, edges)
    line = solve_many(ellipsoid, lon1, lat1, lon2, lat2)
    lengths = formulas.distance(ellipsoid, line)
    eastward = np.where(longitude_difference(lon1, lon2) < 0, -1.0, 1.0)

    def locate(rows: Indexes, fraction: Floats) -> tuple[Floats, Floats]:
        origin = tuple(column[rows] for column in line.origin)
        track = direct.follow_distance(ellipsoid, origin, fraction * lengths[rows])
        gain, lat = direct.end_point(ellipsoid, track)
        return lon1[rows] + eastward[rows] * abs(gain), lat

    return blockwise(locate, which, fractions)


def subdivide(ellipsoid: Ellipsoid, paths: Paths, edges: Indexes, pieces: Floats) -> Paths:
    """Divide each of some edges evenly into a number of pieces."""
    if not len(edges):
        return paths
    which, rank = enumerate_groups(pieces.astype(np.intp) - 1)
    fractions = (rank + 1) / pieces[which]
    lons, lats = points_on_edges(ellipsoid, paths, edges, which, fractions)
    return paths.insert(edges[which], fractions, lons, lats)


def densify(
    ellipsoid: Ellipsoid, paths: Paths, max_length: FloatOrEach, parameter: str = ""
) -> Paths:
    """Divide every edge evenly into pieces no longer than a length, given for all or per path."""
    pieces = _pieces(edge_lengths(ellipsoid, paths), paths.spread(max_length))
    check_size(paths.owners, paths.total(pieces), parameter or _max_length_name())
    edges = np.flatnonzero(pieces > 1)
    return subdivide(ellipsoid, paths, edges, pieces[edges])


def rays(
    ellipsoid: Ellipsoid, starts: Paths, azimuths: Floats, lengths: Floats, step: float
) -> Paths:
    """Trace geodesics of any length, shortest or not, in even pieces of at most ``step``.

    Each line keeps the Z and M of its start.
    """
    # Each piece must itself be a shortest path, for it to be followed again later.
    pieces = _pieces(abs(lengths), min(step, ellipsoid.tightest_radius))
    check_size(starts.owners, pieces + 1, _max_length_name())
    line, rank = enumerate_groups(pieces.astype(np.intp))
    fractions = (rank + 1) / pieces[line]

    def locate(rows: Indexes, fraction: Floats) -> tuple[Floats, Floats]:
        given = starts.lons[rows], starts.lats[rows], azimuths[rows], fraction * lengths[rows]
        end = solve_direct(*given, ellipsoid)
        return end.lon2, end.lat2

    lons, lats = blockwise(locate, line, fractions)
    lines = replace(starts, roles=np.full(len(starts), int(Role.LINE)))
    return lines.insert(line, np.zeros(len(line)), lons, lats)


def _pieces(lengths: Floats, max_length: FloatOrEach) -> Floats:
    # The slack keeps round-off from adding a piece to an exact multiple.
    with np.errstate(over="ignore"):
        return np.maximum(np.ceil(lengths / max_length - 1e-9), 1)


def _max_length_name() -> str:
    return tr("the maximum segment length (MAX_LENGTH)")
