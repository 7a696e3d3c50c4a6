"""Nearest neighbours by geodesic distance.

A ball tree: every node knows a centre and the largest distance from it to a member.
Geodesic distance obeys the triangle inequality on any ellipsoid, so the pruning is exact.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Indexes
from ..blocks import blocks, checkpoint, enumerate_groups
from ..ellipsoid import Ellipsoid
from ..geodesic import between, solve_inverse

_LEAF_SIZE = 4
_PAIRS_AT_ONCE = 200_000
_ROUND_OFF = 1e-7  # metres


def _directions(lons: Floats, lats: Floats) -> Floats:
    lam, phi = np.radians(lons), np.radians(lats)
    return np.array((np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)))


def rank_within(groups: Indexes) -> Indexes:
    """Return the position of each member in its run of equal, ascending values."""
    return np.arange(len(groups)) - np.searchsorted(groups, groups)


class NeighbourIndex:
    """Finds the ``count`` nearest of a set of points, or with 0 all, within a distance."""

    def __init__(
        self, ellipsoid: Ellipsoid, lons: Floats, lats: Floats, count: int, reach: float = math.inf
    ) -> None:
        """Index at least one point."""
        self._ellipsoid, self._lons, self._lats, self._reach = ellipsoid, lons, lats, reach
        self._order = np.arange(len(lons))
        if count:
            # Of many points in one place only the first can ever be chosen.
            place = np.unique(lons + 1j * lats, return_inverse=True)[1]
            by_place = np.argsort(place, kind="stable")
            self._order = by_place[rank_within(place[by_place]) < count]
        self._count = count or len(lons) + 1
        self._depth = max(0, math.ceil(math.log2(len(self._order) / _LEAF_SIZE)))
        self._balls: list[tuple[Floats, Floats, Floats]] = []
        self._planes: list[tuple[Indexes, Floats]] = []
        for level in range(self._depth + 1):
            self._add_level(level)

    def search(self, lons: Floats, lats: Floats) -> Iterator[tuple[Indexes, Indexes]]:
        """Yield indexes of places and of their neighbours: place by place, nearest first."""
        size = max(1, _PAIRS_AT_ONCE // (32 + 4 * min(self._count, 100 + self._count // 2)))
        for rows in blocks(len(lons), size if self._count <= len(self._order) else 4096):
            places = np.arange(rows.start, rows.stop)
            bounds = np.full(len(lons), self._reach + _ROUND_OFF)
            self._first_guess(lons, lats, places, bounds)
            yield from self._descend(lons, lats, places, np.zeros_like(places), 0, bounds)

    def _starts(self, level: int) -> Indexes:
        """Return where each node of a level starts in the order, and where the last ends."""
        return np.arange(2**level + 1, dtype=np.int64) * len(self._order) >> level

    def _members(self, level: int, places: Indexes, nodes: Indexes) -> tuple[Indexes, Indexes]:
        starts = self._starts(level)
        pair, rank = enumerate_groups(starts[nodes + 1] - starts[nodes])
        return places[pair], self._order[starts[nodes][pair] + rank]

    def _distances(self, lons: Floats, lats: Floats, points: Indexes) -> Floats:
        targets = self._lons[points], self._lats[points]
        return solve_inverse(lons, lats, *targets, self._ellipsoid).distance

    def _add_level(self, level: int) -> None:
        checkpoint()
        starts = self._starts(level)
        node = enumerate_groups(np.diff(starts)).group
        xyz = _directions(self._lons[self._order], self._lats[self._order])
        low, high = (f.reduceat(xyz, starts[:-1], axis=1) for f in (np.minimum, np.maximum))
        x, y, z = low + high
        lons, lats = np.degrees((np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))))
        spokes = self._distances(lons[node], lats[node], self._order)
        self._balls.append((lons, lats, np.maximum.reduceat(spokes, starts[:-1])))

        axes = np.argmax(high - low, axis=0)
        keys = xyz[axes[node], np.arange(len(node))]
        by_key = np.lexsort((keys, node))
        self._order = self._order[by_key]
        self._planes.append((axes, keys[by_key[self._starts(level + 1)[1::2]]]))

    def _first_guess(self, lons: Floats, lats: Floats, places: Indexes, bounds: Floats) -> None:
        """Bound each search by the points of the node that the place itself falls in."""
        if self._count > len(self._order):
            return
        depth = min(self._depth, int(math.log2(len(self._order) / self._count)))
        xyz = _directions(lons[places], lats[places])
        nodes = np.zeros_like(places)
        for axes, cuts in self._planes[:depth]:
            nodes = 2 * nodes + (xyz[axes[nodes], np.arange(len(nodes))] >= cuts[nodes])
        place, points = self._members(depth, places, nodes)
        distances = self._distances(lons[place], lats[place], points)
        ranked = distances[np.lexsort((distances, place))]
        found = ranked[rank_within(place) == self._count - 1] + _ROUND_OFF
        bounds[places] = np.minimum(bounds[places], found)

    def _descend(
        self,
        lons: Floats,
        lats: Floats,
        places: Indexes,
        nodes: Indexes,
        level: int,
        bounds: Floats,
    ) -> Iterator[tuple[Indexes, Indexes]]:
        """Follow pairs of a place and a node of this level down to the points."""
        checkpoint()
        if len(places) > _PAIRS_AT_ONCE and places[0] != places[-1]:
            early = places <= (places[0] + places[-1]) // 2
            for half in (early, ~early):
                yield from self._descend(lons, lats, places[half], nodes[half], level, bounds)
            return

        if level > 1:
            *centres, radii = (column[nodes] for column in self._balls[level])
            gaps = between(self._ellipsoid, (lons[places], lats[places]), centres).distance
            if len(self._order) >> level >= self._count and len(places):
                unique, firsts = np.unique(places, return_index=True)
                surely = np.minimum.reduceat(gaps + radii, firsts) + _ROUND_OFF
                bounds[unique] = np.minimum(bounds[unique], surely)
            near = gaps - radii <= bounds[places]
            places, nodes = places[near], nodes[near]
        if level < self._depth:
            children = np.column_stack((2 * nodes, 2 * nodes + 1)).ravel()
            yield from self._descend(lons, lats, np.repeat(places, 2), children, level + 1, bounds)
            return

        places, points = self._members(level, places, nodes)
        distances = self._distances(lons[places], lats[places], points)
        near = distances <= np.minimum(bounds[places], self._reach)
        places, points = places[near], points[near]
        ranked = points[np.lexsort((points, distances[near], places))]
        chosen = rank_within(places) < self._count
        yield places[chosen], ranked[chosen]
