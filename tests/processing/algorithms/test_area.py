import math

import numpy as np
import pytest
from qgis.core import QgsGeometry, QgsPolygon
from reference import EARTH, EARTH_AREA, GEOD, anywhere, planimeter
from toolbox import backwards, layer, polygon, reference_area, reprojected, run, star, world_map

BOX, HOLE = "10 40, 20 40, 20 50, 10 50", "13 43, 17 43, 17 47, 13 47"
WIDE = "-170 -10, 170 -10, 170 10, -170 10"
WORLD = "-180 -90, 180 -90, 180 90, -180 90"
AS_DRAWN = 1


def area(shape, in_crs="EPSG:4326", **parameters):
    result = run("area", layer(shape, in_crs=in_crs), **parameters)
    assert result.failed == 0, result.warnings
    return result["geo_area"][0]


@pytest.mark.parametrize("wind", [str, backwards])
@pytest.mark.parametrize(
    "ring, edges, want",
    [
        ("0 89, 90 89, 180 89, -90 89", 0, 24952305678.0),
        ("0 -70, 120 -70, -120 -70", 0, 6713754694841.6),
        ("179 0, 179 1, -179 1, -179 0", 0, 24619443759.3),
        ("179 0, 179 1, 181 1, 181 0", 0, 24619443759.3),
        ("0 0, 90 0, 0 90", 0, 63758202715511.1),
        (BOX, 0, 874001606082.7),
        (BOX, AS_DRAWN, 875097690661.7),
        (WIDE, 0, 4948480469169.5),
        (WIDE, AS_DRAWN, 83288595990488.5),
        (WORLD, 0, EARTH_AREA),
        (WORLD, AS_DRAWN, EARTH_AREA),
        ("0 -90, 360 -90, 360 90, 0 90", 0, EARTH_AREA),
        ("-180 -90, 180 -90, 180 0, -180 0", AS_DRAWN, EARTH_AREA / 2),
        ("0 -90, 90 -90, 90 90, 0 90", 0, EARTH_AREA / 4),
    ],
)
def test_hard_polygons_in_either_winding(ring, edges, want, wind):
    assert area(polygon(wind(ring)), EDGES=edges) == pytest.approx(want, abs=0.2, rel=1e-11 * edges)


@pytest.mark.parametrize("wind_hole", [str, backwards])
@pytest.mark.parametrize("wind", [str, backwards])
def test_a_hole_is_taken_off_in_all_four_windings(wind, wind_hole):
    assert area(polygon(wind(BOX), wind_hole(HOLE))) == pytest.approx(
        733860934522.6, abs=0.2, rel=0
    )


def test_wide_edges_are_remarked_on_once():
    assert run("area", layer(polygon(WIDE), polygon(WIDE))).warnings.count("EDGES") == 1
    assert not run("area", layer(polygon(BOX), polygon(WORLD))).warnings


def test_an_ocean_larger_than_a_hemisphere_is_what_the_map_shows():
    lons = np.linspace(-170, 170, 18)
    ring = np.array([*((x, -70) for x in lons), *((x, 70) for x in lons[::-1])])
    want = EARTH_AREA - abs(planimeter(*ring.T)[0])
    assert area(polygon(ring)) == pytest.approx(want, rel=1e-14)
    pacific = reprojected(polygon(ring + np.array([150, 0])), "EPSG:3832")
    assert area(pacific, "EPSG:3832") == pytest.approx(want, rel=1e-12)


def test_a_polar_map_encloses_its_own_pole_even_past_the_equator():
    ring = np.array([(x, 20) for x in range(0, 360, 30)])
    want = EARTH_AREA - abs(planimeter(*ring.T)[0])
    assert area(reprojected(polygon(ring), "EPSG:3031"), "EPSG:3031") == pytest.approx(
        want, rel=1e-12
    )


def test_interior_chooses_the_side():
    small, holed = 874001606082.7, 874001606082.7 - 733860934522.6
    assert area(polygon(BOX), INTERIOR=1) == pytest.approx(small)
    assert area(polygon(BOX), INTERIOR=2) == pytest.approx(EARTH_AREA - small, rel=1e-14)
    assert area(polygon(backwards(BOX)), INTERIOR=2) == pytest.approx(small)
    far_hole = "113 43, 117 43, 117 47, 113 47"
    want = EARTH_AREA - small - holed
    assert area(polygon(BOX, far_hole), INTERIOR=2) == pytest.approx(want, rel=1e-14)


def test_a_hole_may_be_larger_than_a_hemisphere():
    outer, inner = (np.array([(x, lat) for x in range(-180, 180, 30)]) for lat in (-60, -30))
    want = abs(planimeter(*inner.T)[0]) - abs(planimeter(*outer.T)[0])
    assert area(polygon(outer, inner), INTERIOR=1) == pytest.approx(want, rel=1e-13)


def test_a_figure_of_eight_gives_the_difference_of_its_loops():
    assert area(polygon("0 -1, 2 1, 2 -1, 0 1")) == pytest.approx(0, abs=0.1)


def test_holes_larger_than_the_shell_fail():
    result = run("area", layer(polygon(HOLE, BOX)))
    assert (result["geo_area"], result.failed) == ([None], 1)


@pytest.mark.parametrize("radius", [10, 1e4, 3e6])
def test_as_drawn_in_mercator_is_rhumb_lines(radius):
    rng = np.random.default_rng(7)
    for centre in zip(rng.uniform(-90, 90, 5), rng.uniform(-50, 50, 5)):
        ring = star(rng, centre, radius, 5)
        want_area, want_perimeter = planimeter(*ring.T, edges="-R")
        shape = layer(reprojected(polygon(ring), "EPSG:3395"), in_crs="EPSG:3395")
        result = run("area", shape, EDGES=AS_DRAWN)
        # Planimeter's own round-off is about 0.01 m².
        assert result["geo_area"][0] == pytest.approx(abs(want_area), rel=1e-9, abs=0.02)
        assert result["geo_perim"][0] == pytest.approx(want_perimeter, rel=1e-9)


@pytest.mark.parametrize("size", [20, 5e4, 4e6])
@pytest.mark.parametrize("name", ["EPSG:6931", "EPSG:6932", "+proj=sinu +ellps=WGS84"])
def test_as_drawn_in_an_equal_area_map_is_the_planar_area(name, size):
    ring = np.array([(-1, -0.7), (0.9, -1), (1, 0.8), (-0.2, 1)]) * size + (size < 100) * 1e6
    shape = QgsGeometry.fromWkt(polygon(ring))
    # PROJ inverts equal-area latitudes by a series that is good to about 1e-8.
    limit = 1e-9 if "sinu" in name else 3e-8
    assert area(shape, name, EDGES=AS_DRAWN) == pytest.approx(shape.area(), rel=limit)


def test_as_drawn_cells_match_the_formula_for_a_zone():
    e = math.sqrt(EARTH[1] * (2 - EARTH[1]))

    def zone(lat):
        s = math.sin(math.radians(lat))
        return EARTH[0] ** 2 * (1 - e * e) / 2 * (s / (1 - (e * s) ** 2) + math.atanh(e * s) / e)

    for west, south, east, north in [(0, 80, 360, 90), (-180, -60, 180, 75), (5, 50, 5.01, 50.01)]:
        cell = polygon([(west, south), (east, south), (east, north), (west, north)])
        want = math.radians(east - west) * (zone(north) - zone(south))
        assert area(cell, EDGES=AS_DRAWN) == pytest.approx(want, rel=1e-9)


def test_random_polygons_keep_their_area_in_any_crs_and_at_any_longitude():
    rng = np.random.default_rng(8)
    stars = [star(rng, c, 10 ** rng.uniform(3, 6.5), 8) for c in zip(*anywhere(rng, 150))]
    want = pytest.approx(
        [abs(GEOD.polygon_area_perimeter(*s.T)[0]) for s in stars], rel=1e-9, abs=0.01
    )
    for shift in (0, 77.7, 180):
        moved = [np.column_stack(((s[:, 0] + shift) % 360, s[:, 1])) for s in stars]
        assert run("area", layer(*map(polygon, moved)))["geo_area"] == want
    for name in ("EPSG:3857", "EPSG:3832"):
        shapes = [reprojected(polygon(s), name) for s in stars]
        assert run("area", layer(*shapes, in_crs=name))["geo_area"] == want


def test_the_provinces_of_the_world_match_pyproj():
    result = run("area", world_map("states_provinces"), AREA_UNIT=2)
    want = [reference_area(g) / 1e6 for g in result.geometries[::9]]
    assert result["geo_area"][::9] == pytest.approx(want, rel=1e-10, abs=1e-6)


@pytest.mark.parametrize(
    "unit, size", list(enumerate([1, 1e4, 1e6, 4046.8564224, 2589988.110336, 3429904, 0.09290304]))
)
def test_area_units(unit, size):
    assert area(polygon(BOX), AREA_UNIT=unit) == pytest.approx(874001606082.7 / size, rel=1e-12)


@pytest.mark.parametrize(
    "shape, radius, half_angle",
    [
        ("CURVEPOLYGON(CIRCULARSTRING(-900 0, 0 900, 900 0, 0 -900, -900 0))", 900, math.pi),
        (
            "CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(-900 0, 0 9, 900 0), (900 0, -900 0)))",
            (900**2 + 9**2) / 18,
            2 * math.atan(9 / 900),
        ),
    ],
)
def test_curves_are_good_to_a_millionth(shape, radius, half_angle):
    want = radius**2 * (half_angle - math.sin(2 * half_angle) / 2)
    assert area(shape, "+proj=sinu +ellps=WGS84") == pytest.approx(want, rel=1e-6)


def test_a_collection_is_measured_by_its_polygons():
    shape = QgsGeometry.fromWkt(
        f"GEOMETRYCOLLECTION(POINT(1 1), LINESTRING(0 0, 5 5), {polygon(BOX)})"
    )
    shape.get().insertGeometry(QgsPolygon(), 0)
    assert area(shape) == pytest.approx(874001606082.7, rel=1e-12)
