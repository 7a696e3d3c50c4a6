"""Many points, lines and rings as flat arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import cast, overload

import numpy as np

from .arrays import Alike, Column, FloatOrEach, Floats, Indexes, Mask
from .blocks import checkpoint, enumerate_groups

LON, LAT, SOURCE = range(3)
VALUES = slice(3, None)
ADDED = -1
"""The ``SOURCE`` of a vertex that was not in the input."""
SCAFFOLD = -2
"""The ``SOURCE`` of a vertex that serves one step of the work, and is then taken out."""


class Role(IntEnum):
    """What a path stands for. A polygon is a shell and the holes that follow it."""

    POINT = 0
    LINE = 1
    SHELL = 2
    HOLE = 3


@dataclass(frozen=True)
class Paths:
    """The parts and rings of a batch of features. No path is empty; rings are closed.

    Edge i runs from vertex i to the next, so arrays about edges are as long as arrays
    about vertices, and hold nothing at the last vertex of each path.
    """

    table: Floats
    """A column per vertex: longitude, latitude, its index in the input, then any Z and M."""
    offsets: Indexes
    """Where each path starts, and at last where the last one ends."""
    owners: Indexes
    """The feature that each path belongs to, ascending."""
    roles: Indexes

    @classmethod
    def build(
        cls,
        lons: Floats,
        lats: Floats,
        sizes: Indexes | list[int],
        role: Role,
        owners: Indexes | None = None,
    ) -> Paths:
        """Make paths of one role and the given sizes; by default each is a feature."""
        table = np.array((lons, lats, np.full(len(lons), ADDED)), dtype=float)
        owners = np.arange(len(sizes)) if owners is None else owners
        return cls(table, offsets_of(sizes), owners, np.full(len(sizes), int(role)))

    @classmethod
    def merge(cls, groups: Sequence[Paths]) -> Paths:
        """Join groups of paths, and put them in the order of their owners."""
        joined = cls(
            np.concatenate([group.table for group in groups], axis=1),
            offsets_of(np.concatenate([group.sizes for group in groups])),
            np.concatenate([group.owners for group in groups]),
            np.concatenate([group.roles for group in groups]),
        )
        return joined.take(np.argsort(joined.owners, kind="stable"))

    def __post_init__(self) -> None:
        """Give a chance to cancel: every step of the work makes new paths."""
        checkpoint()

    def __len__(self) -> int:
        """Count the paths."""
        return len(self.owners)

    @property
    def lons(self) -> Floats:
        """The longitude of each vertex."""
        return self.table[LON]

    @property
    def lats(self) -> Floats:
        """The latitude of each vertex."""
        return self.table[LAT]

    xs, ys = lons, lats
    """The same two rows, of paths that are in map coordinates."""

    @property
    def points(self) -> Floats:
        """Both coordinates, with a column per vertex."""
        return self.table[:SOURCE]

    @property
    def firsts(self) -> Indexes:
        """The first vertex of each path."""
        return self.offsets[:-1]

    @property
    def lasts(self) -> Indexes:
        """The last vertex of each path."""
        return self.offsets[1:] - 1

    @property
    def sizes(self) -> Indexes:
        """The number of vertices of each path."""
        return np.diff(self.offsets)

    @property
    def is_ring(self) -> Mask:
        """Whether each path belongs to a polygon."""
        return self.roles >= Role.SHELL

    @property
    def parts(self) -> Indexes:
        """The point, line or polygon that each path belongs to, numbered from 0."""
        return np.cumsum(self.roles != Role.HOLE) - 1

    @cached_property
    def is_edge(self) -> Mask:
        """Whether an edge leaves each vertex."""
        mask = np.ones(len(self.lons), dtype=bool)
        mask[self.lasts] = False
        return mask

    def following(self, values: Alike) -> Alike:
        """Return the value at the end of each edge, from one per vertex."""
        checkpoint()
        ends = values.copy()
        ends[:-1] = values[1:]
        ends[self.lasts] = values[self.lasts]
        return ends

    @overload
    def spread(self, values: Alike) -> Alike: ...

    @overload
    def spread(self, values: float) -> Floats: ...

    def spread(self, values: float | Column) -> Column:
        """Return a value per vertex, from one per path or one for all."""
        return np.repeat(np.broadcast_to(values, len(self)), self.sizes)

    def total(self, values: Alike) -> Alike:
        """Sum a value per vertex over each path, pairwise so that long paths lose nothing."""
        return cast(Alike, np.add.reduceat(values, self.firsts))

    def running_total(self, values: Floats) -> Floats:
        """Sum a value per edge up to each vertex, running on through the paths of its feature."""
        # Each feature's total is taken off at its end, so that the next loses no precision to it.
        owners = self.spread(self.owners)
        ends = np.flatnonzero(np.diff(owners, append=-1))
        steps = values.copy()
        steps[ends] -= np.bincount(owners, values)[owners[ends]]
        totals = np.append(0.0, np.cumsum(steps)[:-1])
        return totals - totals[np.searchsorted(owners, owners)]

    def any(self, mask: Mask) -> Mask:
        """Tell for each path whether any of its vertices is marked."""
        return np.logical_or.reduceat(mask, self.firsts)

    def per_owner(self, values: Column, count: int = 0) -> Floats:
        """Sum a value per path over each of at least ``count`` features."""
        return np.bincount(self.owners, values, minlength=count).astype(float)

    def path_of(self, vertices: Indexes) -> Indexes:
        """Return the path that each of some vertices is in."""
        return np.searchsorted(self.offsets, vertices, side="right") - 1

    def take(self, selection: Indexes | Mask) -> Paths:
        """Select paths by index or by mask."""
        chosen = np.arange(len(self))[selection]
        if np.array_equal(chosen, np.arange(len(self))):
            return self
        sizes = self.sizes[chosen]
        path, rank = enumerate_groups(sizes)
        table = self.table.take(self.firsts[chosen][path] + rank, axis=1)
        return Paths(table, offsets_of(sizes), self.owners[chosen], self.roles[chosen])

    def stretches(self, starts: Indexes, ends: Indexes) -> Paths:
        """Return lines that run from some vertices to others further along their paths."""
        sizes = ends - starts + 1
        line, rank = enumerate_groups(sizes)
        table, owners = (
            self.table.take(starts[line] + rank, axis=1),
            self.owners[self.path_of(starts)],
        )
        return Paths(table, offsets_of(sizes), owners, np.full(len(sizes), int(Role.LINE)))

    def along(self, edges: Mask) -> Paths:
        """Return the lines that the marked edges make."""
        reached = np.roll(edges, 1)
        return self.stretches(np.flatnonzero(edges & ~reached), np.flatnonzero(reached & ~edges))

    def keep(self, mask: Mask) -> Paths:
        """Keep the marked vertices, which must include one of each path."""
        sizes = self.total(mask.astype(np.intp))
        return replace(self, table=self.table.compress(mask, axis=1), offsets=offsets_of(sizes))

    def reversed(self, which: Mask) -> Paths:
        """Turn the marked paths round."""
        path, rank = enumerate_groups(self.sizes)
        order = np.where(which[path], self.lasts[path] - rank, self.firsts[path] + rank)
        return replace(self, table=self.table.take(order, axis=1))

    def moved(self, lons: Floats, lats: Floats) -> Paths:
        """Return the same paths with other coordinates."""
        table = self.table.copy()
        table[LON], table[LAT] = lons, lats
        return replace(self, table=table)

    def insert(
        self,
        edges: Indexes,
        fractions: Floats,
        lons: FloatOrEach,
        lats: FloatOrEach,
        source: int = ADDED,
    ) -> Paths:
        """Add vertices, given in order, at fractions of the way along edges."""
        if not len(edges):
            return self
        slots = edges + np.arange(1, len(edges) + 1)
        table = np.empty((len(self.table), len(self.lons) + len(edges)))
        kept = np.ones(table.shape[1], dtype=bool)
        kept[slots] = False
        for row, old, new in zip(
            table, self.table, (lons, lats, source, *self.interpolate(edges, fractions))
        ):
            checkpoint()
            row[kept], row[slots] = old, new
        return replace(
            self, table=table, offsets=self.offsets + np.searchsorted(edges, self.offsets)
        )

    def interpolate(self, edges: Indexes, fractions: Floats) -> Floats:
        """Return Z and M at fractions of the way along edges."""
        values = self.table[VALUES]
        if not len(values):
            return np.empty((0, len(edges)))
        start = values.take(edges, axis=1)
        return start + fractions * (values.take(edges + self.is_edge[edges], axis=1) - start)


def offsets_of(sizes: Column | list[int]) -> Indexes:
    """Return the offsets of paths of the given sizes."""
    return np.concatenate(([0], np.cumsum(sizes, dtype=np.intp)))
