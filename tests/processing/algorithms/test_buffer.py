import numpy as np
import pytest
import reference
from qgis.core import (
    QgsGeometry,
    QgsPoint,
    QgsProcessingException,
    QgsProperty,
    QgsVectorLayer,
    QgsWkbTypes,
)
from reference import GEOD, anywhere
from toolbox import (
    covers,
    layer,
    line,
    parts,
    point,
    points,
    polygon,
    reprojected,
    run,
    star,
    vertices,
    world_map,
)


def contained(geometry, lons, lats, name="EPSG:4326"):
    engine = QgsGeometry.createGeometryEngine(geometry.constGet())
    engine.prepareGeometry()
    places = vertices(reprojected(line(np.column_stack((lons, lats))), name))
    return np.array([engine.intersects(QgsPoint(*place)) for place in places])


def probes(rng, route, metres, limit, count):
    """Return places just inside and just outside a distance from a route, and some others."""
    route = np.array(route, float)
    edges = rng.integers(0, max(len(route) - 1, 1), count)
    starts, ends = route[edges].T, route[np.minimum(edges + 1, len(route) - 1)].T
    azimuths, _, lengths = GEOD.inv(*starts, *ends)
    on_edge = rng.random(count) < 0.6 * (len(route) > 1)
    lons, lats, back = GEOD.fwd(
        *starts, azimuths, lengths * np.where(on_edge, rng.random(count), rng.integers(0, 2, count))
    )
    away = np.where(on_edge, back + rng.choice([-90, 90], count), rng.uniform(0, 360, count))
    reach = metres + rng.choice([-1.02, 1.02], count) * limit
    reach[: count // 5] = rng.uniform(0, 2 * metres, count // 5)
    return GEOD.fwd(lons, lats, away, reach)[:2]


def check(shape, route, metres, name="EPSG:4326", limit=None, inside=None, count=300):
    """Compare a buffer with pyproj's distances to the route, at sampled places."""
    result = run(
        "buffer", layer(reprojected(shape, name), in_crs=name), DISTANCE=metres, MAX_DEVIATION=limit
    )
    assert result.failed == 0, result.warnings
    got, limit = result.geometry, limit or abs(metres) / 1000
    assert got.wkbType() == QgsWkbTypes.Type.MultiPolygon
    assert got.isGeosValid()
    lons, lats = probes(np.random.default_rng(15), route, abs(metres), limit, count)
    gaps = reference.distance_to_line(lons, lats, route)
    if inside:
        gaps *= np.where(inside(lons, lats), -1, 1)
    clear = abs(gaps - metres) > limit
    assert clear.sum() > count / 2
    assert (contained(got, lons, lats, name) == (gaps < metres))[clear].all()
    return got


@pytest.mark.parametrize("metres", [1, 5e4, 3e6, 1.1e7, 1.95e7, 1.997e7])
@pytest.mark.parametrize("centre", [(10, 50), (180, 0), (0, 90), (-140, -89.9), (0, 0)])
def test_points(centre, metres):
    check(point(*centre), [centre], metres)


@pytest.mark.parametrize("metres", [30, 2e5, 4e6, 9e6])
@pytest.mark.parametrize(
    "route",
    [
        [(151.2, -33.9), (-157.9, 21.3), (-118.2, 34.1)],
        [(-68, 50), (112, 50)],
        [(0, 0), (1, 0), (0, 0), (0, 0), (0.5, 0.001), (0.5, 1)],
    ],
)
def test_routes(route, metres):
    check(line(route), route, metres)


def test_a_buffer_of_one_metre_along_a_long_route():
    route = [(175, 60), (-175, 62)]
    check(line(route), route, 1)


@pytest.mark.parametrize("seed", range(10))
def test_random_jagged_routes(seed):
    rng = np.random.default_rng(seed)
    route, step = [tuple(np.ravel(anywhere(rng, 1)))], 10 ** rng.uniform(2, 5.5)
    for _ in range(30):
        route.append(GEOD.fwd(*route[-1], rng.normal(90, 80), step * rng.random())[:2])
    check(line(route), route, step * 10 ** rng.uniform(-1, 1.6), count=100)


@pytest.mark.parametrize("share", [0.3, 2, -0.1])
@pytest.mark.parametrize("centre, radius", [((20, 40), 1e3), ((180, -20), 2e6), ((50, 88), 1.5e6)])
def test_polygons_grow_and_shrink(centre, radius, share):
    ring = star(np.random.default_rng(16), centre, radius, 9)
    route = [*ring, ring[0]]
    dense = np.concatenate(
        [GEOD.npts(*a, *b, 400, initial_idx=0) for a, b in zip(route, route[1:])]
    )

    def polar(lons, lats):
        azimuths, _, gaps = GEOD.inv(*np.tile(centre, (len(lons), 1)).T, lons, lats)
        return azimuths, gaps

    def inside(lons, lats):
        azimuths, gaps = polar(lons, lats)
        return gaps < np.interp(azimuths, *polar(*dense.T), period=360)

    got = check(polygon(ring), route, share * radius, inside=inside, count=150)
    already_split = run("splitantimeridian", layer(polygon(ring))).layer
    again = run("buffer", already_split, DISTANCE=share * radius).geometry
    assert len(parts(again)) == len(parts(got))
    assert again.area() == pytest.approx(got.area(), rel=1e-3)


@pytest.mark.parametrize("name", ["EPSG:3857", "EPSG:3832", "EPSG:3995", "ESRI:54009"])
def test_other_maps(name):
    route = [(140, 35), (-150, 75), (-20, 70)]
    check(line(route), route, 2e6, name, limit=500)


def test_a_seam_edge_with_nothing_beyond_it_is_a_boundary():
    got = run("buffer", layer(polygon("170 0, 180 0, 180 10, 170 10")), DISTANCE=-1e5).geometry
    assert got.boundingBox().xMaximum() == pytest.approx(179.1, abs=0.01)


@pytest.mark.parametrize("name", ["EPSG:4326", "EPSG:3031", "EPSG:8859"])
@pytest.mark.parametrize("west", [-180, 0])
def test_a_polar_cap_does_not_shrink_from_its_cut(name, west):
    coast = [(west + x, -66) for x in range(0, 361, 10)]
    land = reprojected(polygon([*coast, (west + 360, -90), (west, -90)]), name)
    got = run("buffer", layer(land, in_crs=name), DISTANCE=-1e5).geometry
    assert got.isGeosValid()
    assert contained(got, [179.9, -179.9, 0, 90], [-88, -88, -89.9, -66.5], name).tolist() == [
        1,
        1,
        1,
        0,
    ]


def test_a_jagged_coast_matches_brute_force():
    countries = QgsVectorLayer(world_map())
    land = next(countries.getFeatures("NAME = 'Iceland'")).geometry()
    got = run("buffer", layer(land), DISTANCE=200, DISTANCE_UNIT=2).geometry
    coast = vertices(land.densifyByDistance(0.02))
    drawn = vertices(got.densifyByCount(1))
    gaps = reference.distance(
        drawn[:, :1], drawn[:, 1:], *coast[reference.distance(-19, 65, *coast.T) > 9e4].T
    ).min(axis=1)
    assert abs(gaps - 370_400).max() < 370.4


@pytest.mark.parametrize(
    "shape, metres",
    [
        (point(3, 4), 2.1e7),
        (point(3, 4), 1e300),
        (line("0 0, 120 0, -120 0, 0 0"), 1.1e7),
        (polygon("-180 -90, 180 -90, 180 90, -180 90"), -5e5),
    ],
)
def test_the_whole_ellipsoid(shape, metres):
    got = run("buffer", layer(shape), DISTANCE=metres).geometry
    assert got.isGeosValid()
    assert got.area() == pytest.approx(360 * 180, rel=1e-12)


@pytest.mark.parametrize("shape", [polygon("0 0, 1 0, 1 1"), point(0, 0), line("0 0, 5 5")])
def test_shrinking_to_nothing_keeps_the_feature(shape):
    result = run("buffer", layer(shape, name=["kept"]), DISTANCE=-9e6)
    assert (result["name"], result.failed, result.geometry.isEmpty()) == (["kept"], 0, True)
    assert "shrank to nothing" in result.warnings


@pytest.mark.parametrize("name", ["ESRI:54009", "ESRI:54008", "EPSG:8857", "EPSG:3832"])
def test_the_whole_ellipsoid_on_other_maps(name):
    everything = run("buffer", layer(point(0, 0), in_crs=name), DISTANCE=3e7)
    assert everything.geometry.isGeosValid()
    assert run("area", everything.layer)["geo_area"] == pytest.approx([reference.EARTH_AREA])


def test_data_defined_distances_and_dissolve():
    source = points([179, -179, 0, 9], [0] * 4, km=[200.0, 150.0, 1.0, None])
    options = {"DISTANCE": QgsProperty.fromField("km"), "DISTANCE_UNIT": 1}
    apart, merged = (
        run("buffer", source, **options),
        run("buffer", source, DISSOLVE=True, **options),
    )
    assert [len(parts(g)) for g in apart.geometries] == [2, 2, 1, 0]
    assert sorted(len(parts(g)) for g in merged.geometries) == [0, 3]
    assert apart.failed == merged.failed == 1


def test_holes_multipoints_and_collections():
    holed = polygon("0 0, 9 0, 9 9, 0 9", "2 2, 7 2, 7 7, 2 7")
    shape = f"GEOMETRYCOLLECTION(POINT Z (40 0 5), POINT Z (40.1 0 5), {holed})"
    got = run("buffer", layer(shape), DISTANCE=1e5).geometry
    assert len(parts(got)) == 2
    assert [covers(got, x, 4.5) for x in (-0.8, 1, 2.8, 4.5)] == [True, True, True, False]


def test_on_mars():
    got = run("buffer", layer(point(170, 60), in_crs="ESRI:104905"), DISTANCE=1e6).geometry
    rim = vertices(got)[abs(vertices(got)[:, 0]) < 180]
    gaps = reference.inverse(170, 60, *rim.T, (3396190.0, 1 / 169.894447223612)).distance
    assert abs(gaps - 1e6).max() < 1000


@pytest.mark.parametrize(
    "name, metres", [("EPSG:3031", 1.9e7), ("EPSG:3031", 3e7), ("EPSG:32733", 1.2e7)]
)
def test_a_buffer_that_the_crs_cannot_show_fails_with_the_remedy(name, metres):
    result = run("buffer", layer(reprojected(point(15, -70), name), in_crs=name), DISTANCE=metres)
    assert result.failed == 1
    assert "eproject" in result.warnings


@pytest.mark.parametrize("metres", [0, float("nan")])
def test_no_distance_is_refused(metres):
    with pytest.raises(QgsProcessingException, match="DISTANCE"):
        run("buffer", layer(point(0, 0)), DISTANCE=metres)


@pytest.mark.parametrize("pole", [90, -90])
def test_a_circle_that_just_reaches_the_far_pole_holds_its_centre(pole):
    lats = -np.sign(pole) * np.arange(1.0, 90)
    radii = GEOD.inv(0 * lats, lats, 0 * lats, 0 * lats + pole)[2]
    source = points(0 * lats, lats, radius=radii.tolist())
    result = run("buffer", source, DISTANCE=QgsProperty.fromField("radius"))
    assert all(covers(disc, 0, lat) for disc, lat in zip(result.geometries, lats))
