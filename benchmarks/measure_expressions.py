"""The expression functions, one call at a time, as the field calculator makes them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from geographiclib.geodesic import Geodesic
from headless import parcels, run
from qgis.core import (
    QgsDistanceArea,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsProject,
    QgsVectorLayer,
    qgsfunction,
)
from reference import anywhere
from stopwatch import agree, race
from toolbox import layer, line

COUNT = 3000
ENDS = "start_point($geometry), end_point($geometry)"


@qgsfunction(args="auto", group="Benchmarks", referenced_columns=[])
def plain_distance(a, b, feature, parent):  # noqa: ANN001, ANN201  (QGIS reads the signature)
    """Do what a user would write for themselves."""
    a, b = a.asPoint(), b.asPoint()
    return Geodesic.WGS84.Inverse(a.y(), a.x(), b.y(), b.x())["s12"]


def evaluator(text: str, source: QgsVectorLayer) -> Callable[[], list[Any]]:
    """Return a function that evaluates an expression for every feature, ellipsoidally."""
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(source))
    expression, measurer = QgsExpression(text), QgsDistanceArea()
    measurer.setSourceCrs(source.crs(), QgsProject.instance().transformContext())
    measurer.setEllipsoid("EPSG:7030")
    expression.setGeomCalculator(measurer)
    expression.prepare(context)
    features = list(source.getFeatures())

    def evaluate() -> list[Any]:
        values = []
        for feature in features:
            context.setFeature(feature)
            values.append(expression.evaluate(context))
        assert not expression.hasEvalError(), expression.evalErrorString()
        return values

    return evaluate


def compare(ours: str, peer: str, source: QgsVectorLayer, rtol: float) -> None:
    """Time two expressions that give the same numbers."""
    times, answers = race(evaluator(ours, source), evaluator(peer, source), rounds=9)
    agree(np.median(np.divide(*answers)), 1, atol=rtol)
    mine, theirs = (f"{seconds / COUNT * 1e6:6.1f} µs" for seconds in times)
    name = ours.split("(")[0]
    print(f"  {name:<28}{mine}, peer {theirs}: {times[0] / times[1]:.2f} times as long")


def alone(text: str, source: QgsVectorLayer) -> None:
    """Time an expression that has no peer."""
    (seconds,), _ = race(evaluator(text, source), rounds=2)
    print(f"  {text.split('(')[0]:<28}{seconds / COUNT * 1e6:6.1f} µs")


def main() -> None:
    """Time parcels of eight vertices and routes of one edge, anywhere in the world."""
    rng = np.random.default_rng(5)
    ends = np.transpose((anywhere(rng, COUNT), anywhere(rng, COUNT)), (2, 0, 1))
    for crs in ("EPSG:4326", "EPSG:3857"):
        print(f" {crs}")
        small, routes = (
            run("native:reprojectlayer", INPUT=source, TARGET_CRS=crs)
            for source in (parcels(COUNT), layer(*map(line, ends)))
        )
        compare("geodesic_area($geometry)", "$area", small, 1e-3)
        compare("geodesic_perimeter($geometry)", "$perimeter", small, 1e-6)
        compare("geodesic_length($geometry)", "$length", routes, 1e-9)
        if crs == "EPSG:4326":
            compare(f"geodesic_distance({ENDS})", f"plain_distance({ENDS})", routes, 1e-12)
        for text in (
            "geodesic_densify($geometry, 100000)",
            f"geodesic_azimuth({ENDS})",
            "geodesic_destination(start_point($geometry), 100000, 45)",
            f"rhumb_distance({ENDS})",
            "geodesic_interpolate_point($geometry, 100000)",
            "geodesic_closest_point($geometry, make_point(10, 50))",
            "geodesic_locate_point($geometry, make_point(10, 50))",
            "geodesic_buffer(start_point($geometry), 100000)",
        ):
            alone(text, routes)


if __name__ == "__main__":
    main()
