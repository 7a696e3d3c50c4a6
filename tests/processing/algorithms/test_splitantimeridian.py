import numpy as np
import pytest
import reference
from qgis.core import QgsGeometry
from reference import EARTH_AREA, GEOD, anywhere
from toolbox import (
    backwards,
    covers,
    layer,
    line,
    parts,
    polygon,
    reference_area,
    reference_length,
    reprojected,
    run,
    star,
    vertices,
    world_map,
)

COMB = "170 0, -170 0, -170 2, 175 2, 175 4, -170 4, -170 6, 175 6, 175 8, -170 8, -170 10, 170 10"
BOX = "170 0, -170 0, -170 10, 170 10"


def split(*shapes, in_crs="EPSG:4326"):
    result = run("splitantimeridian", layer(*shapes, in_crs=in_crs))
    assert result.failed == 0, result.warnings
    again = run("splitantimeridian", result.layer)
    assert [g.asWkb() for g in again.geometries] == [g.asWkb() for g in result.geometries]
    return result


@pytest.mark.parametrize("wind", [str, backwards])
@pytest.mark.parametrize("algorithm", ["splitantimeridian", "densify"])
@pytest.mark.parametrize(
    "rings, count, inside, outside",
    [
        (["0 89, 90 89, 180 89, -90 89"], 1, (45, 89.9), (45, 88)),
        (["0 -70, 120 -70, -120 -70"], 1, (60, -85), (60, 0)),
        (["179 0, 179 1, -179 1, -179 0"], 2, (-179.5, 0.5), (0, 0.5)),
        (["179 0, 179 1, 181 1, 181 0"], 2, (-179.5, 0.5), (180.5, 0.5)),
        (["200 0, 210 0, 210 10"], 1, (-152, 2), (208, 2)),
        (["350 0, 10 0, 10 10, 350 10"], 1, (0, 5), (179, 5)),
        (["170 0, -180 0, -180 10, 170 10"], 1, (175, 5), (0, 5)),
        (["180 0, 190 0, 190 10, 180 10"], 1, (-175, 5), (175, 5)),
        (["170 0, -180 5, 170 10"], 1, (175, 5), (0, 5)),
        ([COMB], 4, (-175, 5), (178, 3)),
        ([BOX, "175 3, -175 3, -175 7, 175 7"], 2, (172, 5), (179, 5)),
        ([BOX, "-178 3, -175 3, -175 7", "172 3, 175 3, 175 7"], 2, (179, 5), (-176, 4)),
        ([BOX, "175 3, 180 5, 175 7"], 2, (-179, 5), (177, 5)),
        (["170 0, -170 0, -170 10, 170 10, 180 5"], 3, (-175, 5), (175, 5)),
        (["170 0, -170 0, -170 10, 180 10, 180 5, 170 5"], 2, (-175, 7), (175, 7)),
        (["0 60, 120 60, -120 60", "0 85, 120 85, -120 85"], 1, (0, 75), (0, 89)),
        (["110 80, 170 80, -120 80, -130 70, -180 60, 160 70, 150 80"], 2, (-170, 70), (0, 70)),
        (["0 0, 90 0, 0 90"], 1, (80, 80), (100, 80)),
        (["150 60, -150 60, 0 90"], 2, (-160, 80), (0, 80)),
        (["-68 70, 112 70, 20 50"], 1, (20, 80), (-120, 80)),
        (["-68 70, 112 70, -160 50"], 2, (-120, 80), (20, 80)),
        (["0 80, 100 80, -160 80, -60 80, 33 90"], 2, (170, 89), (-30, 89)),
        (["170 0, 180 90, -170 0, 180 -90"], 2, (175, 50), (0, 50)),
        (["0 -90, 0 -60, 90 -60, 180 -60, 270 -60, 360 -60, 360 -90"], 1, (0, -80), (0, 0)),
        (["0 60, 120 60, 170 60, -170 62, 170 64, 170 70, -150 70, -120 60"], 2, (0, 80), (0, 0)),
    ],
)
def test_hard_polygons_come_out_valid_over_the_right_region(
    rings, count, inside, outside, wind, algorithm
):
    shape = polygon(wind(rings[0]), *rings[1:])
    result = split(shape) if algorithm != "densify" else run(algorithm, layer(shape))
    got = result.geometry
    assert got.isGeosValid()
    assert len(parts(got)) == count
    assert covers(got, *inside)
    assert not covers(got, *outside)
    want = pytest.approx(reference_area(QgsGeometry.fromWkt(shape)), rel=1e-11)
    assert reference_area(got) == want
    assert run("area", result.layer)["geo_area"][0] == want


@pytest.mark.parametrize(
    "shape",
    [
        polygon("-180 0, -170 0, -170 10, -179.99999999999994 10"),
        polygon("180.00000000000006 0, 170 0, 170 10, 180 10"),
        polygon("-180 -90, 180 -90, 180 90, -180 90"),
        polygon("-180 60, 180 60, 180 70, -180 70"),
        line("170 0, 180 5, 170 10"),
        line("-180 0, -180 10"),
    ],
)
def test_touching_is_not_crossing(shape):
    assert np.array_equal(vertices(split(shape).geometry), vertices(QgsGeometry.fromWkt(shape)))


def test_a_reversed_loop_on_the_seam_fails_rather_than_fill_the_world():
    result = run(
        "splitantimeridian", layer(polygon(BOX), polygon("120 -20, -175 3, -175 -3, 120 20"))
    )
    assert result.failed == 1
    assert "Feature 2: it crosses itself" in result.warnings


def test_the_whole_world_stays_whole():
    hole = "175 3, -175 3, -175 7, 175 7"
    for frame in ("-180 -90, 180 -90, 180 90, -180 90", "0 -90, 360 -90, 360 90, 0 90"):
        assert split(polygon(frame)).geometry.area() == 360 * 180
        result = split(polygon(frame, hole))
        want = EARTH_AREA - reference_area(QgsGeometry.fromWkt(polygon(hole)))
        assert result.geometry.isGeosValid()
        assert run("area", result.layer)["geo_area"][0] == pytest.approx(want, rel=1e-13)


@pytest.mark.parametrize(
    "given, want",
    [
        ("170 0, 180 0, -170 0", "(170 0, 180 0),(-180 0, -170 0)"),
        ("170 0, -180 0, -180 9, 170 9", "(170 0, 180 0, 180 9, 170 9)"),
        ("-180 0, 170 0", "(180 0, 170 0)"),
        ("170 0, 190 0, 200 0", "(170 0, 180 0),(-180 0, -170 0, -160 0)"),
        ("10 80, 0 90, 50 80", "(10 80, 10 90),(50 90, 50 80)"),
    ],
)
def test_lines_that_meet_the_frame_at_a_vertex(given, want):
    assert split(line(given)).geometry.asWkt() == f"MultiLineString ({want})"


def test_z_and_m_survive_a_cut_and_a_rejoining():
    shell = "170 0 1 2, -170 0 1 2, -170 10 1 2, 170 10 1 2"
    shape = polygon(shell, "175 3 1 2, 180 5 1 2, 175 7 1 2").replace("POLYGON", "POLYGON ZM")
    got = split(shape).geometry
    assert got.isGeosValid()
    assert {(v.z(), v.m()) for v in got.vertices()} == {(1, 2)}


def test_a_collection_keeps_its_members():
    shape = f"GEOMETRYCOLLECTION(POINT(190 1), {line('170 0, -170 0')}, {polygon(BOX)})"
    got = split(shape).geometry
    kinds = [part.asWkt().split()[0] for part in got.asGeometryCollection()]
    assert kinds == ["Point", "LineString", "LineString", "Polygon", "Polygon"]
    assert vertices(got)[0].tolist() == [-170, 1]


@pytest.mark.parametrize(
    "name, seam",
    [
        ("EPSG:3857", 180),
        ("EPSG:3832", -30),
        ("ESRI:54009", 180),
        ("EPSG:8859", -30),
        ("EPSG:5070", 84),
    ],
)
def test_the_seam_is_that_of_the_crs(name, seam):
    crossing, clear = ([(lon - 10, 10), (lon + 10, 30)] for lon in (seam, seam + 150))
    result = split(*(reprojected(line(ends), name) for ends in (crossing, clear)), in_crs=name)
    assert [len(parts(g)) for g in result.geometries] == [2, 1]
    cut = parts(reprojected(result.geometries[0], "EPSG:4326", name))[0][-1]
    assert reference.turn(cut[0], seam) < 1e-9
    assert reference.distance_to_edge(cut[:1], cut[1:], *crossing)[0] < 0.01


@pytest.mark.parametrize(
    "name", ["ESRI:54030", "ESRI:54008", "ESRI:54009", "EPSG:8857", "EPSG:6933"]
)
@pytest.mark.parametrize("ring", [BOX, "0 -70, 120 -70, -120 -70"])
def test_world_maps_read_back_their_own_seam_and_poles(name, ring):
    source = layer(reprojected(polygon(ring), name), in_crs=name)
    result = split(run("densify", source).geometry, in_crs=name)
    want = reference_area(QgsGeometry.fromWkt(polygon(ring)))
    assert result.geometry.isGeosValid()
    # PROJ's inverse of Robinson's projection is rough.
    limit = 1e-4 if name == "ESRI:54030" else 1e-7
    assert run("area", result.layer)["geo_area"][0] == pytest.approx(want, rel=limit)


@pytest.mark.parametrize("name", ["EPSG:3031", "EPSG:32660"])
def test_a_map_without_a_seam_is_not_cut(name):
    shape = reprojected(polygon("175 -70, -175 -70, -175 -60"), name)
    assert np.array_equal(vertices(split(shape, in_crs=name).geometry), vertices(shape))


@pytest.mark.parametrize("name", ["EPSG:3857", "EPSG:3832"])
def test_a_pole_in_mercator_is_drawn_short_and_said_so(name):
    result = split(reprojected(polygon("0 -70, 120 -70, -120 -70"), name), in_crs=name)
    assert "cannot show a pole" in result.warnings
    assert abs(vertices(result.geometry)).max() < 1e8
    assert result.geometry.isGeosValid()
    assert run("area", result.layer)["geo_area"][0] == pytest.approx(6713754694841.6, rel=1e-11)


@pytest.mark.parametrize("name", ["EPSG:4326", "EPSG:3857", "EPSG:3832"])
@pytest.mark.parametrize("algorithm", ["splitantimeridian", "densify"])
def test_random_polygons_anywhere_are_valid_and_keep_their_area(name, algorithm):
    rng = np.random.default_rng(10)
    centres = [
        *zip(*anywhere(rng, 80)),
        *zip(rng.uniform(-180, 180, 60), rng.choice([-85, 80], 60)),
    ]
    radii = 10 ** rng.uniform(5, 6.9, len(centres))
    shapes = [
        polygon(star(rng, c, r, rng.integers(6, 14)), star(rng, c, r / 4, 5))
        for c, r in zip(centres, radii)
    ]
    result = run(
        algorithm, layer(*(reprojected(s, name) for s in shapes), in_crs=name), MAX_LENGTH=3e5
    )
    assert result.failed == 0
    assert all(g.isGeosValid() for g in result.geometries)
    want = [reference_area(QgsGeometry.fromWkt(shape)) for shape in shapes]
    assert run("area", result.layer)["geo_area"] == pytest.approx(want, rel=1e-9)


def test_random_lines_keep_their_length_and_never_jump():
    rng = np.random.default_rng(11)
    lines = [np.column_stack(anywhere(rng, 6)) for _ in range(150)]
    # Rounding puts many vertices on the seam and the poles.
    lines += [np.round(v / 45) * 45 + 0.0 for v in lines]
    for given, got in zip(lines, split(*map(line, lines)).geometries):
        assert reference_length(got) == pytest.approx(GEOD.line_length(*given.T), abs=1e-6, rel=0)
        assert max(abs(np.diff(part[:, 0])).max() for part in parts(got)) <= 180


def test_the_countries_of_the_world_are_already_split():
    before, after = run("area", world_map()), run("splitantimeridian", world_map())
    assert [len(parts(g)) for g in after.geometries] == [len(parts(g)) for g in before.geometries]
    assert run("area", after.layer)["geo_area"] == pytest.approx(before["geo_area"], rel=1e-12)
