"""Which targets go with which input points, for ``geodesic:distance``."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from qgis.core import QgsFeature, QgsField, QgsProcessingException, QgsProcessingFeatureSource

from ..bridge.compat import is_null, make_field
from ..bridge.datum import Transfer
from ..bridge.frame import Frame
from ..bridge.shapes import Shapes
from ..core.arrays import Column, Floats, Indexes
from ..core.blocks import blocks, checkpoint, enumerate_groups
from ..core.geodesic import between
from ..core.measure.errors import reject, retry_without_rejected
from ..core.paths import ADDED, LAT, LON, SOURCE, Paths, offsets_of
from ..core.proximity.nearest import NeighbourIndex, rank_within
from ..core.text import tr
from .batches import read_batches
from .job import Batch
from .run import Run

MAX_PAIRS = 200_000_000
_PAIRS_AT_ONCE = 32_768


class Ids:
    """What names the features of a layer: a field, or else their feature ids."""

    def __init__(self, run: Run, parameter: str, source: QgsProcessingFeatureSource) -> None:
        """Read the parameter that chooses the field."""
        self._index = run.column(parameter, source)
        self._field = make_field("", int) if self._index is None else source.fields()[self._index]

    def field(self, name: str) -> QgsField:
        """Return an output field for the ids, free of the constraints of the original."""
        old = self._field
        return QgsField(name, old.type(), old.typeName(), old.length(), old.precision())

    def of(self, feature: QgsFeature) -> Any:
        """Return a feature's id."""
        return feature.id() if self._index is None else feature.attribute(self._index)


class Pairing:
    """The target points, in the input's frame, and the rules that choose among them."""

    def __init__(self, run: Run, frame: Frame, input_ids: Ids) -> None:
        """Read the targets, and refuse a job that would have too many pairs."""
        self._run, self._frame, self._input_ids = run, frame, input_ids
        self.source = run.source("TARGET")
        self._nearest = int(run.number("NEAREST"))
        self._reach = run.optional_length("MAX_DISTANCE") or math.inf
        self._same_layer = _is_same_layer(run)
        self._paired = 0
        self._read_targets()

        self._groups = _group(self.ids) if run.flag("MATCH") else None
        self._index = None
        bounded = self._reach < math.inf
        if self._groups is None and len(self.ids) and (self._nearest or bounded):
            wanted = self._nearest and self._nearest + self._same_layer
            self._index = NeighbourIndex(
                frame.ellipsoid, self.table[LON], self.table[LAT], wanted, self._reach
            )
        most = self._most_pairs()
        self._check(self._estimate() if bounded and most > MAX_PAIRS else most)

    def pairs(self, features: list[QgsFeature], points: Paths) -> Iterator[tuple[Indexes, Indexes]]:
        """Yield indexes of input points and of their targets, point by point."""
        for owners, targets in self._choose(features, points):
            self._paired += len(owners)
            self._check(self._paired)
            for rows in blocks(len(owners), _PAIRS_AT_ONCE):
                yield owners[rows], targets[rows]

    def advise(self) -> None:
        """Say why there may be no pairs, if there were none."""
        if not self._paired:
            self._run.log.remark(
                tr(
                    "No pairs were found. Check the targets, the ids if they must be equal, and "
                    "the maximum distance, which has a unit of its own."
                )
            )

    def _choose(
        self, features: list[QgsFeature], points: Paths
    ) -> Iterator[tuple[Indexes, Indexes]]:
        """Apply all the rules, with the index if there is one."""
        fids = np.array([feature.id() for feature in features])
        found = (
            self._index.search(points.lons, points.lats)
            if self._index
            else self._list(features, points)
        )
        for owners, targets in found:
            if self._same_layer:
                other = fids[owners] != self._fids[targets]
                owners, targets = owners[other], targets[other]
            if self._nearest:
                chosen = rank_within(owners) < self._nearest
                owners, targets = owners[chosen], targets[chosen]
            yield owners, targets

    def _most_pairs(self) -> int:
        """Count the pairs that there would be at any distance."""
        each = min(self._nearest or len(self.ids), len(self.ids))
        if self._groups is None:
            return self._run.feature_count * each
        inputs = read_batches(self._run.input, with_geometry=False)
        return sum(int(self._candidates(b.features)[1].clip(max=each).sum()) for b in inputs)

    def _estimate(self) -> int:
        """Guess low at the number of pairs within reach, from a sample of the inputs."""
        stride, found = max(self._run.feature_count // 64, 1), 0
        batches = read_batches(self._run.input)
        everything = (row for batch in batches for row in zip(*batch))
        sample = [(f, blob) for f, blob in islice(everything, 0, None, stride) if blob]
        for rows, shapes in retry_without_rejected(
            lambda rows: Shapes.read(self._frame, [sample[i][1] for i in rows]).single_points(),
            np.arange(len(sample)),
            report=lambda *_: None,
        ):
            chosen = self._choose([sample[i][0] for i in rows], shapes.paths)
            found += sum(len(owners) for owners, _ in chosen)
        return int(0.9 * found * stride)

    def _candidates(self, features: list[QgsFeature]) -> tuple[list[Indexes], Indexes]:
        """Return the targets that each feature may be paired with, and how many they are."""
        if self._groups is None:
            lists = [np.arange(len(self.ids))] * len(features)
        else:
            keys = (_match_key(self._input_ids.of(feature)) for feature in features)
            lists = [self._groups.get(key, np.empty(0, dtype=int)) for key in keys]
        return lists, np.array([len(targets) for targets in lists], dtype=np.intp)

    def _list(self, features: list[QgsFeature], points: Paths) -> Iterator[tuple[Indexes, Indexes]]:
        """Go through all candidates, ranking them if only some are wanted."""
        lists, counts = self._candidates(features)
        starts = np.unique(offsets_of(counts)[:-1] // _PAIRS_AT_ONCE, return_index=True)[1]
        for start, stop in zip(starts, [*starts[1:], len(lists)]):
            checkpoint()
            owners, targets = (
                start + enumerate_groups(counts[start:stop]).group,
                np.concatenate(lists[start:stop]),
            )
            if self._nearest or self._reach < math.inf:
                distances = between(
                    self._frame.ellipsoid, points.table[:, owners], self.table[:, targets]
                ).distance
                order = np.lexsort((distances, owners))
                order = order[distances[order] <= self._reach]
                owners, targets = owners[order], targets[order]
            yield owners, targets

    def _read_targets(self) -> None:
        run = self._run
        frame = run.source_frame("TARGET")
        transfer = Transfer(frame, self._frame, run.context.transformContext())
        if transfer.shifts_datum:
            run.log.remark(
                tr("The targets are on another datum, and were transformed to the input's.")
            )
        names = Ids(run, "TARGET_FIELD", self.source)
        self.id_field = names.field("target_id")
        tables: list[Floats] = [np.empty((5, 0))]
        ids, fids = [], []
        for batch in read_batches(self.source):
            for features, table in _locate_targets(run, frame, transfer, batch):
                tables.append(table)
                ids += [names.of(feature) for feature in features]
                fids += [feature.id() for feature in features]
        self.table = np.hstack(tables)
        """The targets, as in ``Paths.table``, always with rows for Z and M."""
        self.ids = np.empty(len(ids), dtype=object)
        for index, value in enumerate(ids):  # One by one, or NumPy would unpack lists.
            self.ids[index] = value
        self._fids = np.array(fids, dtype=np.int64)

    def _check(self, pairs: int) -> None:
        if pairs > MAX_PAIRS:
            raise QgsProcessingException(
                tr(
                    "That is some {pairs:,} pairs, and the limit is {limit:,} (200 million). "
                    "Lower the number of nearest targets (NEAREST) "
                    "or the maximum distance (MAX_DISTANCE)."
                ).format(pairs=pairs, limit=MAX_PAIRS)
            )


def _locate_targets(
    run: Run, frame: Frame, transfer: Transfer, batch: Batch
) -> Iterator[tuple[list[QgsFeature], Floats]]:
    def work(indexes: Indexes) -> Floats:
        paths = Shapes.read(frame, batch.take(indexes).blobs).single_points().paths
        table = np.full((5, len(paths)), np.nan)
        table[: len(paths.table)] = paths.table
        table[:SOURCE], table[SOURCE] = transfer(paths.lons, paths.lats), ADDED
        reject(np.flatnonzero(np.isnan(table[LON])), tr("it has no place on the input's datum."))
        return table

    def report(index: int, cause: str) -> None:
        run.log.fail(tr("Target feature {id}").format(id=batch.features[index].id()), cause)

    for indexes, table in retry_without_rejected(
        work, np.flatnonzero(list(map(len, batch.blobs))), report
    ):
        yield batch.take(indexes).features, table


def _is_same_layer(run: Run) -> bool:
    first, second = run.layer("INPUT"), run.layer("TARGET")
    if first is None or second is None or first.id() == second.id():
        return first is not None and second is not None
    return first.providerType() != "memory" and first.source() == second.source()


def _match_key(value: Any) -> Hashable:
    """Make 7, 7.0 and "7" equal, as they look in a table. NULL equals nothing."""
    if is_null(value):
        return None
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _group(ids: Column) -> dict[Hashable, Indexes]:
    groups = defaultdict(list)
    for index, value in enumerate(ids):
        groups[_match_key(value)].append(index)
    return {key: np.array(members) for key, members in groups.items() if key is not None}
