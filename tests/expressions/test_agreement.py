"""The functions give the numbers of the algorithms, whichever way a geometry is worked out."""

import numpy as np
import pytest
from qgis.core import QgsExpression, QgsExpressionContext, QgsExpressionContextUtils, QgsGeometry
from reference import GEOD, anywhere
from toolbox import layer, line, parts, point, polygon, reprojected, run, star, vertices

from geodesic_tools.bridge.compat import is_null

CRSS = ["EPSG:4326", "EPSG:4807", "EPSG:3832", "ESRI:54009", "+proj=laea +lat_0=50 +datum=WGS84"]
pytestmark = [pytest.mark.usefixtures("plugin"), pytest.mark.parametrize("name", CRSS)]


def values(text, source):
    context = QgsExpressionContext(QgsExpressionContextUtils.globalProjectLayerScopes(source))
    expression, found = QgsExpression(text), []
    for feature in source.getFeatures():
        context.setFeature(feature)
        value = expression.evaluate(context)
        assert not expression.hasEvalError(), expression.evalErrorString()
        found.append(None if is_null(value) else value)
    return found


def places(rng, count=40):
    return [*np.transpose(anywhere(rng, count)), (180, 10), (-179.99, -40), (30, 89.95)]


def wander(rng, start):
    route, step = [tuple(start)], 10 ** rng.uniform(0, 7)
    for _ in range(rng.choice([1, 1, 4, 70])):
        route.append(GEOD.fwd(*route[-1], rng.uniform(0, 360), step * rng.random())[:2])
    return route


def in_crs(shapes, name):
    return layer(*(reprojected(shape, name) for shape in shapes), in_crs=name)


def routes(name):
    rng = np.random.default_rng(31)
    awkward = ["0 60, 180 60", "10 10, 10 10, 11 10", "170 0, -170 0, 170 5"]
    return in_crs(map(line, [*(wander(rng, start) for start in places(rng)), *awkward]), name)


def assert_same(ours, theirs, name):
    slack = 1e-9 if name in CRSS[:2] else 1e-4
    for got, want in zip(ours, theirs):
        assert got.wkbType() == want.wkbType()
        assert [len(part) for part in parts(got)] == [len(part) for part in parts(want)]
        assert vertices(got) == pytest.approx(vertices(want), abs=slack, rel=0)


def test_areas_and_perimeters(name):
    rng, shapes = np.random.default_rng(30), []
    for centre in places(rng):
        radius = 10 ** rng.uniform(0, 6.3)
        rings = [star(rng, centre, radius * share, 8) for share in (1, 0.05)]
        shapes.append(polygon(*rings[: rng.integers(1, 3)]))
    source = in_crs(shapes, name)
    want = run("area", source)
    areas, perimeters = (values(f"geodesic_{x}($geometry)", source) for x in ("area", "perimeter"))
    assert areas == pytest.approx(want["geo_area"], rel=1e-12, abs=1e-2)
    assert perimeters == pytest.approx(want["geo_perim"], rel=1e-14, abs=3e-8)


def test_lengths(name):
    source = routes(name)
    want = run("length", source)["geo_length"]
    assert values("geodesic_length($geometry)", source) == pytest.approx(want, rel=1e-14, abs=3e-8)


def test_densified_lines_keep_their_own_vertices_exactly(name):
    source = routes(name)
    got = values("geodesic_densify($geometry, 400000)", source)
    want = run("densify", source, MAX_LENGTH=400_000).geometries
    assert_same(got, want, name)
    for feature, ours, theirs in zip(source.getFeatures(), got, want):
        own, mine, other = ({*map(tuple, vertices(g))} for g in (feature.geometry(), ours, theirs))
        assert own & mine >= own & other


def test_destinations(name):
    source = in_crs((point(*place) for place in places(np.random.default_rng(32))), name)
    want = run("destination", source, DISTANCE=2e6, AZIMUTH=70).geometries
    assert_same(values("geodesic_destination($geometry, 2e6, 70)", source), want, name)


def test_closest_places(name):
    source, target = routes(name), reprojected(point(20, 30), name)
    place = f"geom_from_wkt('{target.asWkt()}')"
    want = run("distance", layer(target, in_crs=name), TARGET=source, LOCATE=True)
    distances = values(f"geodesic_distance({place}, $geometry)", source)
    assert distances == pytest.approx(want["distance"], rel=0, abs=6e-8)
    along = values(f"geodesic_locate_point($geometry, {place})", source)
    assert along == pytest.approx(want["along"], rel=0, abs=1e-5)
    short = "geodesic_length($geometry) < 1e7"
    again = f"geodesic_interpolate_point($geometry, geodesic_locate_point($geometry, {place}))"
    gaps = f"if({short}, geodesic_distance({again}, geodesic_closest_point($geometry, {place})), 0)"
    assert max(values(gaps, source)) < 0.1


def test_z_and_m_are_carried(name):
    route = reprojected(QgsGeometry.fromWkt("LINESTRING ZM(0 0 0 10, 10 0 100 20)"), name)
    source = layer(route, in_crs=name)
    (middle,) = values(
        "geodesic_interpolate_point($geometry, geodesic_length($geometry) / 2)", source
    )
    assert middle.constGet().m() == pytest.approx(15)


def test_a_collection_stays_one(name):
    source = layer(reprojected("GEOMETRYCOLLECTION(LINESTRING(0 0, 3 3))", name), in_crs=name)
    (got,) = values("geodesic_densify($geometry, 1e5)", source)
    assert got.asWkt().startswith("GeometryCollection")
