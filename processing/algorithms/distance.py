"""The algorithm ``geodesic:distance``."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from qgis.core import (
    QgsGeometry,
    QgsProcessing,
    QgsProcessingParameterField,
    QgsProcessingParameterNumber,
    QgsWkbTypes,
)

from ...bridge import wkb
from ...bridge.drawing import DrawOptions, draw
from ...bridge.shapes import Shapes
from ...core.arrays import Floats, Indexes
from ...core.geodesic import between
from ...core.measure.errors import retry_without_rejected
from ...core.paths import Paths, Role, offsets_of
from ...core.text import tr
from .. import parameters as define
from ..algorithm import GeodesicAlgorithm
from ..columns import inverse_columns, inverse_fields
from ..job import Batch, Job, Rows
from ..pairs import Ids, Pairing
from ..run import Run


class Distance(GeodesicAlgorithm):
    """Measures from the points of one layer to those of another."""

    def name(self) -> str:
        return "distance"

    def displayName(self) -> str:
        return tr("Geodesic distance between points")

    def tags(self) -> list[str]:
        return tr(
            "distance,matrix,nearest,neighbour,neighbor,hub,origin,destination,azimuth"
        ).split(",")

    def paragraphs(self) -> list[str]:
        return [
            tr(
                "Measures the true distance and the azimuths from the points of one layer to "
                "those of another, one row for each pair."
            ),
            tr(
                "Leave the number of nearest targets at 0 for every pair, or set 1 for each "
                "point's nearest neighbour. Turn on matching to join only points with the same "
                "id. When both inputs are the same layer, a point is not paired with itself."
            ),
            tr(
                "The result is a table of input_id, target_id, distance, azimuth1 and azimuth2, "
                "or lines with those fields. The layers may be in different CRSs of the same "
                "body."
            ),
        ]

    def inputs(self) -> list[define.Parameter]:
        def id_field(name: str, label: str, layer: str) -> define.Parameter:
            field = QgsProcessingParameterField(name, label, None, layer, optional=True)
            return define.explained(field, tr("Left empty, the feature ids are used."))

        nearest = tr("Number of nearest targets (0 for all)")
        return [
            define.source("INPUT", tr("Input points"), define.POINTS),
            id_field("INPUT_FIELD", tr("Input id field"), "INPUT"),
            define.source("TARGET", tr("Target points"), define.POINTS),
            id_field("TARGET_FIELD", tr("Target id field"), "TARGET"),
            define.switch("MATCH", tr("Only pairs with equal ids")),
            QgsProcessingParameterNumber("NEAREST", nearest, defaultValue=0, minValue=0),
            define.explained(
                define.metres("MAX_DISTANCE", tr("Maximum distance")),
                tr("Pairs further apart than this are left out. Metres."),
            ),
            define.distance_unit(),
            define.switch("LINES", tr("Write a line for each pair")),
            define.max_length(advanced=True),
            define.split(advanced=True),
            define.extras(),
        ]

    def output(self) -> tuple[str, QgsProcessing.SourceType]:
        return tr("Distances"), define.TABLE

    def plan(self, run: Run) -> Job:
        frame, unit, options = run.frame(), run.distance_unit(), run.draw_options()
        as_lines, extras = run.flag("LINES"), run.flag("EXTRAS")
        ids = Ids(run, "INPUT_FIELD", run.input)
        pairing = Pairing(run, frame, ids)
        dimensions = wkb.dimensions(run.input.wkbType(), pairing.source.wkbType())

        def rows(batch: Batch, starts: Shapes) -> Iterator[Rows]:
            for owners, targets in pairing.pairs(batch.features, starts.paths):
                ends = pairing.table[:, targets]
                line = between(frame.ellipsoid, starts.paths.points[:, owners], ends)
                columns = [pairing.ids[targets], *inverse_columns(line, unit, extras=extras)]
                lines = _lines(run, starts, owners, ends, dimensions, options) if as_lines else None
                yield Rows(owners, columns, lines)

        line_type = wkb.layer_type(wkb.LINE, dimensions, multi=options.split)
        return Job(
            lambda batch: rows(batch, Shapes.read(frame, batch.blobs).single_points()),
            [ids.field("input_id"), pairing.id_field, *inverse_fields(extras=extras)],
            line_type if as_lines else QgsWkbTypes.Type.NoGeometry,
            keys=lambda feature: [ids.of(feature)],
            advise=pairing.advise,
        )


def _lines(
    run: Run, starts: Shapes, owners: Indexes, ends: Floats, dimensions: int, options: DrawOptions
) -> Iterator[QgsGeometry]:
    """Draw the line of each pair. One that cannot be drawn is null, and keeps its numbers."""

    def work(pairs: Indexes) -> list[QgsGeometry]:
        height = 5 if dimensions else 3
        table = np.stack((starts.paths.table[:height, owners[pairs]], ends[:height, pairs]), axis=2)
        ones = np.ones(len(pairs), dtype=int)
        paths = Paths(
            table.reshape(height, -1), offsets_of(2 * ones), np.arange(len(pairs)), Role.LINE * ones
        )
        return draw(
            Shapes(starts.frame, paths, (wkb.LINE + dimensions) * ones, starts.originals), options
        )

    def report(_: int, cause: str) -> None:
        run.log.fail(tr("A pair's line was left out"), cause)

    done = 0
    for pairs, lines in retry_without_rejected(work, np.arange(len(owners)), report):
        for pair, line in zip(pairs.tolist(), lines):
            yield from [QgsGeometry()] * (pair - done)
            yield line
            done = pair + 1
