import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
import reference
from reference import FIELDS, anywhere, position_error, turn

from geodesic_tools.core import (
    WGS84,
    Ellipsoid,
    shortest_paths,
    solve_direct,
    solve_direct_arc,
    solve_inverse,
)

A = 6378137.0
FLATTENINGS = [-0.2, -0.05, -1 / 300, 0.0, 1e-9, 1 / 298.257223563, 1 / 169.9, 0.09796, 0.2]


def one_by_one(solve):
    def solve_each(*columns, **options):
        lines = [solve(*map(float, row), **options) for row in zip(*columns)]
        return SimpleNamespace(**{n: np.array([getattr(g, n) for g in lines]) for n in FIELDS})

    return solve_each


@pytest.fixture(params=["arrays", "floats"])
def way(request):
    return one_by_one if request.param == "floats" else lambda solve: solve


@pytest.fixture(scope="module")
def geodtest():
    advice = "set GEODTEST_DATA to a sample of Karney's test set, doi:10.5281/zenodo.32156"
    return reference.published_test_set() or pytest.skip(advice)


def assert_inverse_matches(got, want, limit):
    assert abs(got.distance - want.distance).max() < limit
    for name in ("azimuth1", "azimuth2"):
        error = turn(getattr(got, name), getattr(want, name)) * abs(want.reduced_length)
        assert error.max() < limit


def test_inverse_is_within_15_nm_of_the_published_test_set(geodtest, way):
    want = geodtest
    got = way(solve_inverse)(want.lon1, want.lat1, want.lon2, want.lat2)
    assert_inverse_matches(got, want, 15e-9)
    assert abs(got.area - want.area)[:1000].max() < 1
    # Rounding the ends to doubles moves m12 of the last 500 lines, which end near a
    # vertex, by up to 23 µm in any solver. There it must fit the geodesic that was found.
    assert abs(got.reduced_length - want.reduced_length)[:4500].max() < 15e-9
    followed = reference.direct_arc(want.lon1, want.lat1, got.azimuth1, got.arc)
    assert abs(got.reduced_length - followed.reduced_length)[4500:].max() < 15e-9


@pytest.mark.parametrize("solve, extent", [(solve_direct, "distance"), (solve_direct_arc, "arc")])
def test_direct_is_within_15_nm_of_the_published_test_set(geodtest, way, solve, extent):
    want = geodtest
    got = way(solve)(want.lon1, want.lat1, want.azimuth1, getattr(want, extent))
    assert position_error(got, want).max() < 15e-9
    # Near a pole, north itself turns with the least error in the end's longitude.
    north = ((got.lon2 - want.lon2 + 180) % 360 - 180) * np.sin(np.radians(want.lat2))
    assert (turn(got.azimuth2 - north, want.azimuth2) * abs(want.reduced_length)).max() < 15e-9
    assert abs(got.distance - want.distance).max() < 15e-9
    assert abs(got.reduced_length - want.reduced_length).max() < 15e-9
    assert abs(got.area - want.area)[:1000].max() < 1


def awkward_pairs(rng, count):
    """Random, nearly antipodal, short, equatorial, polar and meridional pairs."""
    lon1, lat1 = anywhere(rng, count)

    def small():
        return rng.choice([-1, 1], count) * 10 ** rng.uniform(-12, 1.5, count)

    zero = np.zeros(count)
    kinds = [
        (lon1, lat1, *anywhere(rng, count)),
        (lon1, lat1, lon1 + 180 + small(), -lat1 + small()),
        (lon1, lat1, lon1 + 180 + rng.normal(0, 20, count), -lat1 + rng.normal(0, 10, count)),
        (zero, lat1, 180 + small(), -lat1),
        (zero, lat1, zero + 180, -lat1 + small()),
        (lon1, lat1, lon1 + small(), lat1 + small()),
        (zero, small() * 1e-6, 180 + small(), small() * 1e-6),
        (zero, zero, rng.uniform(130, 180, count), zero),
        (lon1, 90 - abs(small()), lat1, abs(small()) - 90),
        (lon1, zero + 90, *anywhere(rng, count)),
        (lon1, lat1, lon1, anywhere(rng, count)[1]),
    ]
    lon1, lat1, lon2, lat2 = np.concatenate(kinds, axis=1)
    return lon1, lat1, lon2, np.clip(lat2, -90, 90)


@pytest.mark.parametrize("f", FLATTENINGS)
def test_inverse_is_within_100_nm_of_elliptic_integrals(f, way):
    pairs = awkward_pairs(np.random.default_rng(1), 60)
    ellipsoid = Ellipsoid(A, f)
    got = way(solve_inverse)(*pairs, ellipsoid=ellipsoid)
    want = reference.inverse(*pairs, shape=(A, f))
    assert abs(got.distance - want.distance).max() < 100e-9
    # Where two paths are as short, the reference may have the other: follow ours instead.
    followed = reference.direct(*pairs[:2], got.azimuth1, got.distance, shape=(A, f))
    assert position_error(followed, want).max() < 100e-9
    assert abs(got.reduced_length - followed.reduced_length).max() < 100e-9
    for name, limit in [("area", 1), ("scale12", 1e-13), ("scale21", 1e-13), ("azimuth2", 1e-11)]:
        assert abs(getattr(got, name) - getattr(want, name))[:60].max() < limit


@pytest.mark.parametrize("f", FLATTENINGS)
def test_direct_is_within_100_nm_of_elliptic_integrals(f, way):
    rng = np.random.default_rng(2)
    given = *anywhere(rng, 300), rng.uniform(-180, 180, 300), rng.uniform(-4e7, 4e7, 300)
    given[1][:20] = rng.choice([-90, 0, 90], 20)
    given[2][10:40] = rng.choice([-90, 0, 90, 180], 30)
    got = way(solve_direct)(*given, ellipsoid=Ellipsoid(A, f))
    want = reference.direct(*given, shape=(A, f))
    assert position_error(got, want).max() < 100e-9
    assert abs(got.reduced_length - want.reduced_length).max() < 100e-9
    assert abs(got.arc - want.arc).max() < 1e-12
    assert abs(got.scale12 - want.scale12).max() < 1e-13
    assert abs(got.scale21 - want.scale21).max() < 1e-13
    assert abs(got.area - want.area)[40:].max() < 5
    assert abs(got.lon2).max() <= 180


@pytest.mark.parametrize("f", [-0.2, WGS84.f, 0.2])
@pytest.mark.parametrize("reach", [1e-3, 1e3, 1e9, 1e12])
def test_direct_holds_from_a_millimetre_to_thousands_of_turns(f, reach, way):
    rng = np.random.default_rng(5)
    given = *anywhere(rng, 600), rng.uniform(-180, 180, 600), rng.uniform(-reach, reach, 600)
    got = way(solve_direct)(*given, ellipsoid=Ellipsoid(A, f))
    error = position_error(got, reference.direct(*given, shape=(A, f)))
    assert error.max() < 15e-9 + 2e-15 * reach


def test_every_pair_of_special_points_matches_the_reference(way):
    lats = [-90, -45, -1e-10, 0, 30, 45, 90]
    lat1, lat2, lon2 = (g.ravel() for g in np.meshgrid(lats, lats, [-180, -90, 0, 1e-10, 70, 180]))
    got = way(solve_inverse)(0 * lon2, lat1, lon2, lat2)
    want = reference.inverse(0, lat1, lon2, lat2)
    assert_inverse_matches(got, want, 30e-9)
    assert np.isfinite([getattr(got, name) for name in FIELDS]).all()
    assert ((got.distance == 0) == (want.distance == 0)).all()
    assert abs(got.area - want.area).max() < 1


@pytest.mark.parametrize("f", [-0.2, 0, WGS84.f, 0.2])
def test_the_addition_rules_hold(f):
    rng = np.random.default_rng(3)
    ellipsoid = Ellipsoid(A, f)
    s12, s23 = rng.uniform(1e5, 7e6, (2, 500))
    g12 = solve_direct(*anywhere(rng, 500), rng.uniform(-180, 180, 500), s12, ellipsoid)
    g13 = g12.at(s12 + s23)
    g23 = solve_inverse(g12.lon2, g12.lat2, g13.lon2, g13.lat2, ellipsoid)
    m12, m23 = g12.reduced_length, g23.reduced_length
    assert g23.distance == pytest.approx(s23, abs=1e-7, rel=0)
    assert g13.arc == pytest.approx(g12.arc + g23.arc, abs=1e-12, rel=0)
    assert g13.area == pytest.approx(g12.area + g23.area, abs=5, rel=0)
    m13 = m12 * g23.scale12 + m23 * g12.scale21
    assert g13.reduced_length == pytest.approx(m13, abs=1e-7, rel=0)
    forward = g12.scale12 * g23.scale12 - (1 - g12.scale12 * g12.scale21) * m23 / m12
    backward = g23.scale21 * g12.scale21 - (1 - g23.scale12 * g23.scale21) * m12 / m23
    assert g13.scale12 == pytest.approx(forward, abs=1e-12, rel=0)
    assert g13.scale21 == pytest.approx(backward, abs=1e-12, rel=0)


@pytest.mark.parametrize(
    "ends, f, count",
    [
        ((0, 0, 179.5, 0), WGS84.f, 2),
        ((0, 0, 180, 0), WGS84.f, 2),
        ((10, 30, -170.1, -30), WGS84.f, 2),
        ((0, 30, 100, -30), WGS84.f, 1),
        ((0, 30, 180, -29), WGS84.f, 1),
        ((0, 30, 180, -29), -0.1, 2),
        ((0, 30, 180, -30), -0.1, 2),
        ((0, 0, 180, 0), -0.1, 2),
        ((0, 30, 180, 60), -0.1, 1),
        ((0, 90, 180, 10), -0.1, 1),
    ],
)
def test_each_shortest_path_reaches_the_end(ends, f, count):
    paths, infinite = shortest_paths(*ends, Ellipsoid(A, f))
    assert (len(paths), infinite) == (count, False)
    assert len({round(path.azimuth1, 3) for path in paths}) == count
    for path in paths:
        want = reference.direct(*ends[:2], path.azimuth1, path.distance, shape=(A, f))
        assert position_error(path, want) < 100e-9
        assert turn(path.azimuth2, want.azimuth2) < 1e-12
        assert (path.scale12, path.scale21) == pytest.approx((*want.scale12, *want.scale21))
    if count == 2:
        assert paths[0].area == pytest.approx(-paths[1].area)


@pytest.mark.parametrize(
    "ends, f",
    [
        ((0, 90, 40, -90), WGS84.f),
        ((5, 5, 365, 5), WGS84.f),
        ((0, 90, 70, 90), WGS84.f),
        ((10, 20, -170, -20), 0),
    ],
)
def test_infinitely_many_shortest_paths_are_flagged(ends, f):
    paths, infinite = shortest_paths(*ends, Ellipsoid(A, f))
    assert (len(paths), infinite) == (1, True)


def test_floats_give_floats_and_arrays_broadcast():
    for line in (solve_inverse(0, 0, np.float32(1), 1), solve_direct(0, 0, 1, 1).at(5)):
        assert {type(getattr(line, name)) for name in FIELDS} == {float}
    grid = solve_inverse(0, [[0], [10]], [1, 2, 3], 0)
    assert {getattr(grid, name).shape for name in FIELDS} == {(2, 3)}
    assert grid.at(np.zeros((4, 1, 1))).lat2.shape == (4, 2, 3)
    assert solve_inverse([], [], [], []).distance.shape == (0,)


@pytest.mark.parametrize("solve", [solve_inverse, solve_direct, solve_direct_arc])
@pytest.mark.parametrize("column", range(4))
def test_nan_spoils_its_own_row_alone(solve, column):
    given = np.tile([[10.0], [20], [30], [40]], 3)
    given[column, 1] = np.nan
    for name in ("azimuth2", "area", "reduced_length"):
        assert np.isnan(getattr(solve(*given), name)).tolist() == [False, True, False]
        assert math.isnan(getattr(solve(*given[:, 1].tolist()), name))


@pytest.mark.parametrize("lat", [90.5, [0, np.nan, 90.5]])
def test_a_latitude_beyond_a_pole_is_named(lat):
    with pytest.raises(ValueError, match=r"90\.5"):
        solve_inverse(0, 0, 0, lat)
    with pytest.raises(ValueError, match=r"90\.5"):
        solve_direct(0, lat, 0, 1)


@pytest.mark.parametrize("a, f", [(A, 0.21), (A, -0.21), (A, 298.0), (A, math.nan), (0, 0)])
def test_an_unsupported_ellipsoid_is_refused(a, f):
    with pytest.raises(ValueError, match="must be"):
        Ellipsoid(a, f)


def test_results_survive_pickling_and_threads():
    rng = np.random.default_rng(4)
    pairs = *anywhere(rng, 20000), *anywhere(rng, 20000)
    with ThreadPoolExecutor(4) as pool:
        lines = list(pool.map(lambda _: solve_inverse(*pairs), range(4)))
    for line in pickle.loads(pickle.dumps(lines)):
        assert abs(line.distance - reference.distance(*pairs)).max() < 30e-9
