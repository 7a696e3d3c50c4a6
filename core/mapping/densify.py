"""Vertices at even distances along edges, and along lines that set off on a heading."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import FloatOrEach, Floats, Indexes
from ..blocks import blockwise, enumerate_groups
from ..ellipsoid import Ellipsoid
from ..geodesic import solve_direct
from ..measure.course import Course, Stops
from ..measure.errors import check_size
from ..paths import ADDED, Paths, Role
from ..rhumb import longest_course, solve_rhumb_direct
from ..text import tr


def subdivide(course: Course, edges: Indexes, pieces: Floats, source: int = ADDED) -> Course:
    """Divide each of some edges evenly into a number of pieces."""
    if not len(edges):
        return course
    which, rank = enumerate_groups(pieces.astype(np.intp) - 1)
    return course.divided(Stops(edges, which, (rank + 1) / pieces[which]), source)


def densify(course: Course, max_length: FloatOrEach, parameter: str = "") -> Course:
    """Divide every edge evenly into pieces no longer than a length, given for all or per path."""
    paths = course.paths
    pieces = count_pieces(course.lengths(), paths.spread(max_length))
    check_size(paths.owners, paths.total(pieces), parameter or _max_length_name())
    edges = np.flatnonzero(pieces > 1)
    return subdivide(course, edges, pieces[edges])


def rays(
    ellipsoid: Ellipsoid, starts: Paths, azimuths: Floats, lengths: Floats, step: float
) -> Paths:
    """Trace geodesics of any length, shortest or not, in even pieces of at most ``step``.

    Each line keeps the Z and M of its start.
    """
    # Each piece must itself be a shortest path, for it to be followed again later.
    pieces = count_pieces(abs(lengths), min(step, ellipsoid.tightest_radius))
    check_size(starts.owners, pieces + 1, _max_length_name())
    line, rank = enumerate_groups(pieces.astype(np.intp))
    fractions = (rank + 1) / pieces[line]

    def locate(rows: Indexes, fraction: Floats) -> tuple[Floats, Floats]:
        given = starts.lons[rows], starts.lats[rows], azimuths[rows], fraction * lengths[rows]
        end = solve_direct(*given, ellipsoid)
        return end.lon2, end.lat2

    return _from_starts(starts, line, *blockwise(locate, line, fractions))


def rhumb_rays(
    ellipsoid: Ellipsoid, starts: Paths, azimuths: Floats, lengths: Floats, step: float
) -> Paths:
    """Do as ``rays`` for rhumb lines that stay short of the poles, however often they go round."""
    pieces = count_pieces(abs(lengths), step)
    check_size(starts.owners, pieces + 1, _max_length_name())
    line, rank = enumerate_groups(pieces.astype(np.intp))
    fractions, widths = (rank + 1) / pieces[line], 1 / pieces[line]
    while True:
        given = starts.lons[line], starts.lats[line], azimuths[line], fractions * lengths[line]
        end = solve_rhumb_direct(*given, ellipsoid)
        gains = end.longitude_gained
        turned = gains - np.where(np.diff(line, prepend=-1) == 0, np.roll(gains, 1), 0)
        # Each piece must be the short way round, down to the last millimetre before a pole.
        wide = np.flatnonzero((abs(turned) > 120) & (widths * abs(lengths[line]) > 1e-3))
        if not len(wide):
            return _from_starts(starts, line, end.lon2, end.lat2)
        check_size(starts.owners[line], abs(turned) / 60, _max_length_name())
        widths[wide] /= 2
        fractions = np.insert(fractions, wide, fractions[wide] - widths[wide])
        line, widths = np.insert(line, wide, line[wide]), np.insert(widths, wide, widths[wide])


def past_pole_cause(ellipsoid: Ellipsoid, lat: float, azimuth: float, distance: float) -> str:
    """Say why a rhumb line cannot go on for a distance."""
    heading = azimuth + 180 if distance < 0 else azimuth
    return tr(
        "on that heading a rhumb line ends at the pole, after {metres:,.3f} m. "
        "Go no further than that, or follow a geodesic."
    ).format(metres=longest_course(ellipsoid, float(lat), float(heading)))


def _from_starts(starts: Paths, line: Indexes, lons: Floats, lats: Floats) -> Paths:
    lines = replace(starts, roles=np.full(len(starts), int(Role.LINE)))
    return lines.insert(line, np.zeros(len(line)), lons, lats)


def count_pieces(lengths: Floats, max_length: FloatOrEach) -> Floats:
    """Return how many even pieces each length needs, as floats, since that may be vast."""
    # The slack keeps round-off from adding a piece to an exact multiple.
    with np.errstate(over="ignore"):
        return np.maximum(np.ceil(lengths / max_length - 1e-9), 1)


def _max_length_name() -> str:
    return tr("the maximum segment length (MAX_LENGTH)")
