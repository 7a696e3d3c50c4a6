import math
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
import reference
from quadrature import Rhumbs
from reference import EARTH, EARTH_AREA, anywhere, position_error, turn

from geodesic_tools.core import Ellipsoid, measure_ring, solve_rhumb_direct, solve_rhumb_inverse

FLATTENINGS = [EARTH[1], 0, 0.2, -0.2]
QUARTER = 10001965.729313


def awkward_pairs(rng, count=6):
    """Return random pairs, nearly east-west ones, parallels, short ones and some near a pole."""
    (lon1, lat1), (lon2, lat2) = anywhere(rng, 5 * count), anywhere(rng, 5 * count)
    kinds, small = np.arange(5 * count) % 5, 10 ** rng.uniform(-12, -2, 5 * count)
    lat2 = np.choose(kinds, [lat2, lat1 + small, lat1, lat1 - small, 90 - 1e4 * small**1.1 % 1])
    return lon1, lat1, np.where(kinds == 3, lon1 + small, lon2), lat2


@pytest.mark.parametrize(
    "ends, metres, azimuth",
    [
        ((-73.8, 40.6, -0.5, 51.5), 5774276.231841, 77.88819255891),
        ((151.2, -33.9, -118.2, 34.1), 12103427.972415, 51.54376799470),
        ((170, 60, -170, 60), 1116000.031449, 90),
        ((0, 0, 30, 90), QUARTER, 0),
        ((30, 90, -20, 0), QUARTER, 180),
        ((0, -90, 50, 90), 2 * QUARTER, 0),
        ((0, 0, -180, 0), np.pi * EARTH[0], 90),
        ((5, 6, 5, 6), 0, 0),
        ((5, 90, 50, 90), 0, 0),
    ],
)
def test_known_lines(ends, metres, azimuth):
    line = solve_rhumb_inverse(*ends)
    assert type(line.distance) is type(line.area) is float
    assert (line.distance, line.azimuth) == pytest.approx((metres, azimuth), abs=1e-6, rel=0)
    end = line.at(line.distance)
    assert position_error(end, SimpleNamespace(lon2=ends[2], lat2=ends[3])) < 3e-8


@pytest.mark.parametrize("f", FLATTENINGS)
def test_the_inverse_problem_against_quadrature(f):
    ends = awkward_pairs(np.random.default_rng(1))
    exact, ellipsoid = Rhumbs(EARTH[0], f), Ellipsoid(EARTH[0], f)
    azimuths, distances, areas = np.transpose([exact.inverse(*row) for row in np.transpose(ends)])
    line = solve_rhumb_inverse(*ends, ellipsoid)
    assert line.distance == pytest.approx(distances, abs=3e-8, rel=0)
    assert (turn(line.azimuth, azimuths) * distances).max() < 3e-8
    assert line.area == pytest.approx(areas, abs=1, rel=0)
    singly = [solve_rhumb_inverse(*row, ellipsoid).distance for row in np.transpose(ends).tolist()]
    assert singly == pytest.approx(distances, abs=3e-8, rel=0)


@pytest.mark.parametrize("f", FLATTENINGS)
def test_the_direct_problem_against_quadrature(f):
    rng, ellipsoid = np.random.default_rng(2), Ellipsoid(EARTH[0], f)
    lon, lat, *ends = awkward_pairs(rng)
    course = solve_rhumb_inverse(lon, lat, *ends, ellipsoid)
    given = lon, lat, course.azimuth, course.distance * rng.uniform(0.1, 0.99, len(lon))
    line, exact = solve_rhumb_direct(*given, ellipsoid), Rhumbs(EARTH[0], f)
    lon2, lat2 = np.transpose([exact.direct(*row) for row in np.transpose((*given, line.lat2))])
    assert position_error(line, SimpleNamespace(lon2=lon2, lat2=lat2)).max() < 3e-8


def test_many_lines_against_rhumbsolve():
    rng = np.random.default_rng(3)
    ends = *anywhere(rng, 10_000), *anywhere(rng, 10_000)
    line, (_, distances, areas) = solve_rhumb_inverse(*ends), reference.rhumb_inverse(*ends)
    assert line.distance == pytest.approx(distances, abs=1e-6, rel=0)
    assert line.area == pytest.approx(areas, abs=1, rel=1e-13)


@pytest.mark.parametrize(
    "given",
    [(0, 80, 10, 2e6), (0, 80, 170, -2e6), (0, 90, 135, 1), (0, -90, 180, 1), (0, 0, 0, 1e300)],
)
def test_there_is_no_way_past_a_pole(given):
    line = solve_rhumb_direct(*given)
    assert all(map(math.isnan, (line.lon2, line.lat2, line.area)))
    both = solve_rhumb_direct(*np.transpose([given, (0, 0, 90, 0)]))
    assert np.isnan(both.lat2).tolist() == [True, False]


def test_a_parallel_can_be_followed_round_and_round():
    line = solve_rhumb_direct(10, 0, 270, 5 * np.pi * EARTH[0])
    assert (line.lon2, line.lat2, line.azimuth, line.area) == pytest.approx((-170, 0, -90, 0))


def test_arrays_broadcast_and_nan_stays_in_its_row():
    line = pickle.loads(pickle.dumps(solve_rhumb_inverse([[0], [np.nan]], 0, [1, 2, 3], 0)))
    assert np.isnan([line.distance, line.azimuth, line.area]).mean(axis=(0, 2)).tolist() == [0, 1]
    assert line.at(line.distance / 2).lon2[0] == pytest.approx([0.5, 1, 1.5])
    with pytest.raises(ValueError, match="Latitude"):
        solve_rhumb_inverse(0, 91, 0, 0)


def test_rings():
    assert measure_ring([0, 60, 20], [0, 10, 50], rhumb=True) == pytest.approx(
        (16924989997706.2, 18393517.419807), rel=5e-14
    )
    assert measure_ring([0, 90, 0], [0, 0, 90], rhumb=True).area == pytest.approx(EARTH_AREA / 8)
    rng = np.random.default_rng(4)
    for ring in [([0, 120, -120], [-70] * 3), *(anywhere(rng, 5) for _ in range(10))]:
        want = reference.planimeter(*ring, edges="-R")
        assert measure_ring(*ring, rhumb=True) == pytest.approx(want, rel=1e-13, abs=1)
