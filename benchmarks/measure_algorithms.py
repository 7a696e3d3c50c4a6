"""The algorithms against QGIS's own, and against merely copying their output."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from headless import column, parcels, run
from qgis.core import (
    QgsApplication,
    QgsFeatureSink,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsVectorLayer,
)
from reference import anywhere
from stopwatch import agree, race, report
from toolbox import layer, line, points, world_map

Task = Callable[[str], Any]


def copy(source: QgsVectorLayer, destination: str) -> None:
    """Do the least that a Python algorithm with this output could."""
    context = QgsProcessingContext()
    sink, _ = QgsProcessingUtils.createFeatureSink(
        destination, context, source.fields(), source.wkbType(), source.crs()
    )
    sink.addFeatures(list(source.getFeatures()), QgsFeatureSink.Flag.FastInsert)


class Setting:
    """Where layers are kept, and in what CRS."""

    def __init__(self, name: str, crs: str, folder: Path | None = None) -> None:
        """Keep layers in memory, or as GeoPackages in a folder."""
        self.name, self._crs, self._folder, self._numbers = name, crs, folder, count()

    def output(self) -> str:
        """Return a new destination."""
        return str(self._folder / f"{next(self._numbers)}.gpkg") if self._folder else "memory:"

    def keep(self, source: Any) -> QgsVectorLayer:
        """Return a copy of a layer in this setting."""
        return _opened(
            run("native:reprojectlayer", INPUT=source, TARGET_CRS=self._crs, OUTPUT=self.output())
        )

    def compare(self, work: str, ours: Task, peer: Task) -> list[QgsVectorLayer]:
        """Time both and the copy, and return both outputs."""
        sample = _opened(ours(self.output()))
        tasks = ours, peer, lambda destination: copy(sample, destination)
        times, answers = race(*(lambda task=task: task(self.output()) for task in tasks), rounds=5)
        report(f"{work}, {self.name}", *times[:2], f"a copy alone: {times[1] / times[2]:.1f}×")
        return [_opened(answer) for answer in answers[:2]]


def built_in(name: str) -> str:
    """Return the id of one of QGIS's algorithms, which it has been rewriting in C++."""
    is_native = QgsApplication.processingRegistry().algorithmById(f"native:{name}")
    return f"native:{name}" if is_native else f"qgis:{name}"


def _opened(output: QgsVectorLayer | str) -> QgsVectorLayer:
    return QgsVectorLayer(output) if isinstance(output, str) else output


def area(setting: Setting, work: str, source: Any) -> None:
    """Compare with Add geometry attributes."""
    source = setting.keep(source)
    ours, peer = setting.compare(
        work,
        lambda to: run("geodesic:area", INPUT=source, OUTPUT=to),
        lambda to: run(
            built_in("exportaddgeometrycolumns"), INPUT=source, CALC_METHOD=2, METHOD=2, OUTPUT=to
        ),
    )
    # QGIS 3.22's edges are not quite geodesics, and its area has round-off of its own.
    agree(np.median(np.divide(column(ours, "geo_area"), column(peer, "area"))), 1, atol=1e-4)
    agree(sum(column(ours, "geo_perim")), sum(column(peer, "perimeter")), rtol=1e-4)


def densify(setting: Setting, rng: np.random.Generator) -> None:
    """Compare with Join by lines."""
    ends = anywhere(rng, 2000), anywhere(rng, 2000)
    routes = setting.keep(layer(*map(line, np.transpose(ends, (2, 0, 1)))))
    hubs, spokes = (setting.keep(points(*end, key=list(range(2000)))) for end in ends)
    options = {"HUB_FIELD": "key", "SPOKE_FIELD": "key", "GEODESIC_DISTANCE": 50}
    outputs = setting.compare(
        "densify, 2,000 routes",
        lambda to: run("geodesic:densify", INPUT=routes, OUTPUT=to),
        lambda to: run(
            "native:hublines",
            HUBS=hubs,
            SPOKES=spokes,
            GEODESIC=True,
            ANTIMERIDIAN_SPLIT=True,
            OUTPUT=to,
            **options,
        ),
    )
    agree(*(column(run("geodesic:length", INPUT=o), "geo_length") for o in outputs), rtol=1e-3)


def distance(setting: Setting, rng: np.random.Generator, count: int) -> None:
    """Compare with Distance matrix."""
    keys = list(range(count))
    first, second = (setting.keep(points(*anywhere(rng, count), key=keys)) for _ in "12")
    options = {"INPUT": first, "TARGET": second, "INPUT_FIELD": "key", "TARGET_FIELD": "key"}
    ours, peer = setting.compare(
        f"distance, {count} × {count}",
        lambda to: run("geodesic:distance", OUTPUT=to, **options),
        lambda to: run(built_in("distancematrix"), MATRIX_TYPE=0, OUTPUT=to, **options),
    )
    agree(sorted(column(ours, "distance")), sorted(column(peer, "Distance")), atol=1e-3)


def main() -> None:
    """Time each algorithm in each setting."""
    small = parcels(100_000)
    with tempfile.TemporaryDirectory() as folder:
        for setting in (
            Setting("memory", "EPSG:4326"),
            Setting("GeoPackage", "EPSG:4326", Path(folder)),
            Setting("EPSG:3857", "EPSG:3857"),
        ):
            rng = np.random.default_rng(2)
            area(setting, "area, provinces", world_map("states_provinces"))
            area(setting, "area, 100,000 parcels", small)
            densify(setting, rng)
            distance(setting, rng, 300)
            distance(setting, rng, 500)


if __name__ == "__main__":
    main()
