import numpy as np
import pytest
import reference
from reference import EARTH_AREA, GEOD, anywhere, planimeter

from geodesic_tools.core import WGS84, Ellipsoid, measure_ring


@pytest.mark.parametrize("f", [-0.2, 0, WGS84.f, 0.2])
@pytest.mark.parametrize("radius", [3, 300, 3e3, 9e3, 3e4, 1e6, 9e6])
def test_rings_of_any_size_match_planimeter(f, radius):
    rng = np.random.default_rng(5)
    shape = (WGS84.a, f)
    for centre in [*zip(*anywhere(rng, 4)), (0, 90), (30, -89.99), (180, 0)]:
        azimuths = np.sort(rng.uniform(0, 360, 7))
        ring = reference.direct(*centre, azimuths, radius * rng.uniform(0.5, 1, 7), shape)
        area, perimeter = planimeter(ring.lon2, ring.lat2, shape)
        got = measure_ring(ring.lon2, ring.lat2, Ellipsoid(*shape))
        assert got.area == pytest.approx(area, abs=0.5, rel=0)
        assert got.perimeter == pytest.approx(perimeter, abs=1e-7, rel=0)


@pytest.mark.parametrize("centre", [(0, 90), (0, -90), (12, 55), (180, 0)])
def test_a_small_square_has_its_planar_area_to_a_square_millimetre(centre):
    lons, lats, _ = GEOD.fwd(*np.tile(centre, (4, 1)).T, [270, 180, 90, 0], [10] * 4)
    assert measure_ring(lons, lats).area == pytest.approx(200, abs=1e-6, rel=0)


@pytest.mark.parametrize("count", [400, 1200, 333_334])
def test_vertices_added_along_the_edges_change_nothing(count):
    corners = [(10, -20), (70, 15), (-5, 60)]
    edges = [
        GEOD.npts(*a, *b, count, initial_idx=0) for a, b in zip(corners, np.roll(corners, -1, 0))
    ]
    area, perimeter = planimeter(*np.transpose(corners))
    got = measure_ring(*np.concatenate(edges).T)
    assert got.area == pytest.approx(area, abs=0.1, rel=0)
    assert got.perimeter == pytest.approx(perimeter, abs=1e-6, rel=0)


def test_the_sign_follows_the_winding_and_closing_is_optional():
    assert measure_ring([0, 90, 0], [0, 0, 90]).area == pytest.approx(EARTH_AREA / 8, rel=1e-15)
    assert measure_ring([0, 0, 90, 0], [0, 90, 0, 0]).area == pytest.approx(-EARTH_AREA / 8)


@pytest.mark.parametrize("lons", [[0, 120, -120], [0, -120, 120]])
def test_a_hemisphere_is_positive(lons):
    assert measure_ring(lons, 0).area == pytest.approx(EARTH_AREA / 2, rel=1e-15)


def test_degenerate_rings():
    assert measure_ring([], []) == (0, 0)
    assert measure_ring([5], [5]) == (0, 0)
    assert np.isnan(measure_ring([0, 1, np.nan], [0, 0, 1])).all()
    with pytest.raises(ValueError, match="91"):
        measure_ring([0, 1, 1], [0, 0, 91])
