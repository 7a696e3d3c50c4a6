"""What joins the vertices of paths. Lengths, areas and places along edges all come from here."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import ClassVar, NamedTuple

import numpy as np

from .. import direct, rhumb
from .. import track as formulas
from ..arrays import Floats, Indexes
from ..blocks import blockwise
from ..edges import edge_lengths, edge_lengths_and_caps, rhumb_lengths_and_caps
from ..elementary import longitude_difference
from ..ellipsoid import Ellipsoid
from ..geodesic import between, solve_inverse
from ..inverse import solve_many
from ..paths import ADDED, Paths
from .chart import Chart
from .interior import RingMeasures, measure_rings


class Edges(IntEnum):
    """The kinds of edge, in the order of the parameter EDGES."""

    GEODESIC = 0
    AS_DRAWN = 1
    RHUMB = 2


class Stops(NamedTuple):
    """Places along some edges."""

    edges: Indexes
    which: Indexes
    """For each place, ascending, its edge's position in ``edges``."""
    fractions: Floats
    """For each place, how far along its edge it is, by distance on the ground."""

    @classmethod
    def each(cls, edges: Indexes, fractions: Floats | float) -> Stops:
        """Make one on each edge."""
        return cls(edges, np.arange(len(edges)), fractions + np.zeros(len(edges)))


@dataclass(frozen=True)
class Course(ABC):
    """Paths whose edges are of one kind."""

    kind: ClassVar[Edges]
    ellipsoid: Ellipsoid
    paths: Paths

    @abstractmethod
    def lengths(self) -> Floats:
        """Return the length of each edge."""

    @abstractmethod
    def measure_rings(self, chart: Chart) -> RingMeasures:
        """Measure the paths, which are all rings."""

    @abstractmethod
    def places(self, stops: Stops) -> list[Floats]:
        """Return longitudes, which run on from that of the edge's start, and latitudes."""

    @abstractmethod
    def azimuths(self, stops: Stops) -> Floats:
        """Return the heading at places on edges that have a length."""

    def end_azimuths(self, edges: Indexes) -> tuple[Floats, Floats]:
        """Return the headings on which edges set off and arrive."""
        return self.azimuths(Stops.each(edges, 0)), self.azimuths(Stops.each(edges, 1))

    def divided(self, stops: Stops, source: int = ADDED) -> Course:
        """Add vertices."""
        lons, lats = self.places(stops)
        edges = stops.edges[stops.which]
        return self.on(self.paths.insert(edges, stops.fractions, lons, lats, source))

    def on(self, paths: Paths) -> Course:
        """Return the course of this kind along other paths, made from these."""
        return replace(self, paths=paths)


class Geodesics(Course):
    """Shortest paths."""

    kind = Edges.GEODESIC

    def lengths(self) -> Floats:
        return edge_lengths(self.ellipsoid, self.paths)

    def measure_rings(self, chart: Chart) -> RingMeasures:
        return measure_rings(chart, self.paths, edge_lengths_and_caps)

    def places(self, stops: Stops) -> list[Floats]:
        ellipsoid = self.ellipsoid
        lon1, lat1, lon2, lat2 = edge_ends(self.paths, stops.edges)
        line = solve_many(ellipsoid, lon1, lat1, lon2, lat2)
        lengths = formulas.distance(ellipsoid, line)
        eastward = np.where(longitude_difference(lon1, lon2) < 0, -1.0, 1.0)

        def locate(rows: Indexes, fraction: Floats) -> tuple[Floats, Floats]:
            origin = tuple(column[rows] for column in line.origin)
            track = direct.follow_distance(ellipsoid, origin, fraction * lengths[rows])
            gain, lat = direct.end_point(ellipsoid, track)
            return lon1[rows] + eastward[rows] * abs(gain), lat

        return blockwise(locate, stops.which, stops.fractions)

    def azimuths(self, stops: Stops) -> Floats:
        def heading(edges: Indexes, fraction: Floats) -> list[Floats]:
            line = solve_inverse(*edge_ends(self.paths, edges), self.ellipsoid)
            return [line.at(fraction * line.distance).azimuth2]

        return blockwise(heading, stops.edges[stops.which], stops.fractions)[0]

    def end_azimuths(self, edges: Indexes) -> tuple[Floats, Floats]:
        points = self.paths.points
        line = between(self.ellipsoid, points[:, edges], points[:, edges + 1])
        return line.azimuth1, line.azimuth2


class Rhumbs(Course):
    """Lines of one heading, the short way round."""

    kind = Edges.RHUMB

    def lengths(self) -> Floats:
        return self._solve(np.arange(len(self.paths.lons)))[1]

    def measure_rings(self, chart: Chart) -> RingMeasures:
        return measure_rings(chart, self.paths, rhumb_lengths_and_caps)

    def places(self, stops: Stops) -> list[Floats]:
        lons, lats, _, _ = edge_ends(self.paths, stops.edges)
        azimuths, lengths = self._solve(stops.edges)

        def locate(rows: Indexes, fraction: Floats) -> tuple[Floats, Floats]:
            given = lats[rows], azimuths[rows], fraction * lengths[rows]
            gain, lat = rhumb.follow(self.ellipsoid, *given)
            return lons[rows] + gain, lat

        return blockwise(locate, stops.which, stops.fractions)

    def azimuths(self, stops: Stops) -> Floats:
        return self._solve(stops.edges)[0][stops.which]

    def _solve(self, edges: Indexes) -> list[Floats]:
        """Return the azimuths and the lengths of edges."""

        def join(lon1: Floats, lat1: Floats, lon2: Floats, lat2: Floats) -> tuple[Floats, Floats]:
            return rhumb.join(self.ellipsoid, longitude_difference(lon1, lon2), lat1, lat2)

        return blockwise(join, *edge_ends(self.paths, edges))


def course_of(edges: Edges, ellipsoid: Ellipsoid, paths: Paths) -> Course:
    """Join the vertices of paths by one of the two kinds of edge that need no map."""
    return (Rhumbs if edges == Edges.RHUMB else Geodesics)(ellipsoid, paths)


def edge_ends(paths: Paths, edges: Indexes) -> tuple[Floats, Floats, Floats, Floats]:
    """Return lon1, lat1, lon2, lat2 of edges, with a pole on the meridian that reaches it."""
    ends = edges + paths.is_edge[edges]
    lat1, lat2 = paths.lats[edges], paths.lats[ends]
    lon1 = np.where(abs(lat1) == 90, paths.lons[ends], paths.lons[edges])
    return lon1, lat1, np.where(abs(lat2) == 90, lon1, paths.lons[ends]), lat2
