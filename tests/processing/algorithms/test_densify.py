import numpy as np
import pytest
import reference
from qgis.core import QgsProcessingException, QgsWkbTypes
from reference import GEOD, anywhere
from toolbox import (
    layer,
    line,
    parts,
    polygon,
    reference_area,
    reference_length,
    reprojected,
    run,
    vertices,
)

NO_LIMIT = 1e9


def steps(points):
    return np.array(GEOD.line_lengths(*points.T))


def test_edges_are_divided_evenly_on_the_geodesic():
    got = vertices(run("densify", layer(line("-73.8 40.6, -0.5 51.5"))).geometry)
    want = GEOD.npts(-73.8, 40.6, -0.5, 51.5, 113, initial_idx=0, terminus_idx=0)
    assert got == pytest.approx(np.array(want), abs=1e-12, rel=0)


@pytest.mark.parametrize("name", ["EPSG:4326", "EPSG:3857", "EPSG:32633", "EPSG:4807"])
def test_the_original_vertices_are_kept_exactly(name):
    shape = reprojected(line("10.1 40.1, 14.7 48.3, 19.9 44.4"), name)
    got = vertices(run("densify", layer(shape, in_crs=name)).geometry)
    assert len(got) > 20
    assert {*map(tuple, vertices(shape))} <= {*map(tuple, got)}


@pytest.mark.parametrize("max_length", [1e4, 7e5, NO_LIMIT])
@pytest.mark.parametrize(
    "ends, lat",
    [
        ([(151.2, -33.9), (-118.2, 34.1)], -14.91114969),
        ([(116.6, 40.1), (-118.4, 33.9)], 58.65991675),
        ([(-118.4, 33.9), (116.6, 40.1)], 58.65991675),
    ],
)
def test_the_cut_is_solved_on_the_geodesic(ends, lat, max_length):
    first, second = parts(run("densify", layer(line(ends)), MAX_LENGTH=max_length).geometry)
    side = np.sign(ends[0][0])
    assert (first[-1][0], second[0][0]) == (180 * side, -180 * side)
    assert first[-1][1] == second[0][1] == pytest.approx(lat, abs=1e-8, rel=0)
    assert [tuple(first[0]), tuple(second[-1])] == ends


@pytest.mark.parametrize("max_length", [5e4, 8922237.375257 / 2 + 1, NO_LIMIT])
@pytest.mark.parametrize("ends", ["-68 50, 112 50", "112.1 -50, -67.9 -50", "0 50, 180 50"])
def test_a_line_through_a_pole_leaves_no_streak(ends, max_length):
    got = run("densify", layer(line(ends)), MAX_LENGTH=max_length).geometry
    assert [np.ptp(part[:, 0]) for part in parts(got)] == pytest.approx([0, 0], abs=1e-6)
    assert reference_length(got) == pytest.approx(8922237.375257, abs=1e-5, rel=0)


def test_z_and_m_are_linear_in_distance():
    got = run("densify", layer("LINESTRING ZM (175 0 10 0, -175 10 20 5)")).geometry
    share = reference.distance(175, 0, *vertices(got).T) / GEOD.inv(175, 0, -175, 10)[2]
    assert got.wkbType() == QgsWkbTypes.Type.MultiLineStringZM
    assert [v.z() for v in got.vertices()] == pytest.approx(10 + 10 * share)
    assert [v.m() for v in got.vertices()] == pytest.approx(5 * share)


@pytest.mark.parametrize("kind", ["Z", "M"])
def test_z_or_m_alone_is_kept(kind):
    got = run("densify", layer(f"LINESTRING {kind} (0 0 10, 0.8 0 20)"), SPLIT=False).geometry
    assert got.asWkt(6).replace(" ", "") == f"LineString{kind}(0010,0.4015,0.8020)"


def test_without_split_longitudes_run_on():
    result = run("densify", layer(line("170 10, -170 20, -160 20")), SPLIT=False)
    lons = vertices(result.geometry)[:, 0]
    assert result.layer.wkbType() == QgsWkbTypes.Type.LineString
    assert (np.diff(lons) > 0).all()
    assert lons[-1] == 200


def test_without_split_x_runs_on_in_mercator():
    shape = reprojected(line("170 10, -170 20"), "EPSG:3857")
    xs = vertices(run("densify", layer(shape, in_crs="EPSG:3857"), SPLIT=False).geometry)[:, 0]
    assert (np.diff(xs) > 0).all()
    assert xs[-1] == pytest.approx(np.radians(190) * 6378137)


@pytest.mark.parametrize(
    "shape",
    [
        polygon("0 -70, 120 -70, -120 -70"),
        polygon("170 0, -170 0, -170 9, 170 9", "-175 3, -172 3, -172 6"),
    ],
)
def test_without_split_polygons_stay_valid(shape):
    source = layer(shape)
    got = run("densify", source, SPLIT=False).geometry
    assert got.isGeosValid()
    assert reference_area(got) == pytest.approx(reference_area(source.getGeometry(1)), rel=1e-12)


def test_the_edges_of_a_cut_obey_the_length_too():
    got = run("densify", layer(polygon("170 0, -170 0, -170 9, 170 9"))).geometry
    assert max(steps(part).max() for part in parts(got)) <= 50_000


def drawn_deviation(geometry, name, start, end):
    """Return the largest ground distance from the drawn segments to the geodesic."""
    shares = np.linspace(0, 1, 17)[:, None, None]
    drawn = np.concatenate(
        [(p[:-1] + shares * np.diff(p, axis=0)).reshape(-1, 2) for p in parts(geometry)]
    )
    samples = vertices(reprojected(line(drawn[:: 1 + len(drawn) // 1500]), "EPSG:4326", name))
    return reference.distance_to_edge(*samples.T, start, end).max()


@pytest.mark.parametrize("name", ["EPSG:4326", "EPSG:3857", "EPSG:3832", "EPSG:3995", "ESRI:54009"])
@pytest.mark.parametrize(
    "start, end, limit",
    [
        ((-40, -35), (40, 35), 20_000),
        ((-3, -3), (3, 3), 20),
        ((-68, 50), (111.9, 50), 500),
        ((151.2, -33.9), (-118.2, 34.1), 1000),
        ((10, 60), (10.2, 60.01), 0.05),
    ],
)
def test_drawn_segments_stay_within_the_deviation(start, end, limit, name):
    source = layer(reprojected(line([start, end]), name), in_crs=name)
    got = run("densify", source, MAX_LENGTH=NO_LIMIT, MAX_DEVIATION=limit).geometry
    deviation = drawn_deviation(got, name, start, end)
    assert deviation <= limit
    assert deviation > limit / 5 or len(vertices(got)) == 2


def test_random_routes_stay_within_the_deviation_and_the_length():
    rng = np.random.default_rng(9)
    routes = list(zip(zip(*anywhere(rng, 12)), zip(*anywhere(rng, 12))))
    result = run("densify", layer(*map(line, routes)), MAX_LENGTH=6e5, MAX_DEVIATION=3000)
    for route, got in zip(routes, result.geometries):
        assert drawn_deviation(got, "EPSG:4326", *route) <= 3000
        assert max(steps(part).max() for part in parts(got)) <= 6e5


@pytest.mark.parametrize("ends", ["0 0, 100 0", "20 -80, 20 80"])
def test_a_geodesic_that_is_straight_on_the_map_gets_no_vertices(ends):
    got = run("densify", layer(line(ends)), MAX_LENGTH=NO_LIMIT, MAX_DEVIATION=0.01).geometry
    assert len(vertices(got)) == 2


@pytest.mark.parametrize("name", ["MAX_LENGTH", "MAX_DEVIATION"])
@pytest.mark.parametrize("value", [0, -1, float("nan")])
def test_a_length_that_is_not_positive_is_refused(name, value):
    with pytest.raises(QgsProcessingException, match=name):
        run("densify", layer(line("0 0, 1 1")), **{name: value})


@pytest.mark.parametrize(
    "name, value", [("MAX_LENGTH", 0.1), ("MAX_LENGTH", 1e-310), ("MAX_DEVIATION", 1e-10)]
)
def test_too_many_vertices_fail_the_feature_and_name_the_parameter(name, value):
    result = run("densify", layer(line("0 50, 90 50"), line("1 1, 1 1")), **{name: value})
    assert result.failed == 1
    assert name in result.warnings
    assert vertices(result.geometries[0]).tolist() == [[0, 50], [90, 50]]


def test_a_batch_that_grows_large_is_done_in_pieces_and_in_order():
    result = run(
        "densify",
        layer(*(line([(0, 0), (90, k)]) for k in range(12)), n=list(range(12))),
        MAX_LENGTH=100,
    )
    assert result["n"] == list(range(12))
    assert min(g.constGet().nCoordinates() for g in result.geometries) > 100_000
