import numpy as np
import pytest
import reference
from reference import EARTH, GEOD, anywhere

from geodesic_tools.core import (
    Ellipsoid,
    closest_point,
    intersect,
    solve_direct,
    solve_inverse,
    solve_rhumb_inverse,
)

SHAPES = [EARTH, (EARTH[0], 0.0), (EARTH[0], 0.2), (EARTH[0], -0.2)]


@pytest.mark.parametrize(
    "place, ends, metres",
    [
        ((-22, 64), (29, 42, -77, 39), 1010585.9988),
        ((0, 60), (-60, 50, 60, 50), 810028.16753),
        ((-179, 5), (179, 0, 179, 10), 221797.07015),
        ((-45, -88), (25, 88, 25, -70), 2166358.57633),
        ((0, 90), (-50, 0, 100, 0), 10001965.72931),
        ((1, 0), (0, 0, 0, 0), 111319.49079),
        ((0, 90), (10, 80, -170, 80), 0),
        ((180, 0), (-10, 0, 10, 0), 18924313.43486),
    ],
)
def test_known_closest_points(place, ends, metres):
    found = closest_point(solve_inverse(*ends), *place)
    assert type(found.distance) is float
    assert found.distance == pytest.approx(metres, abs=1e-4)


def test_the_foot_and_its_side():
    found = closest_point(solve_inverse(29, 42, -77, 39), [-22, -22, np.nan], [64, 40, 0])
    assert (found.lon[0], found.lat[0]) == pytest.approx(
        (-21.93729106605, 54.92853149712), abs=1e-10
    )
    assert found.along[0] == pytest.approx(3928788.572, abs=1e-3)
    assert (found.offset / found.distance) == pytest.approx([1, -1, np.nan], nan_ok=True)


def sampled(shape, starts, places, along):
    """Return GeodSolve's distances from places to points along lines."""
    at = reference.direct(
        *(np.broadcast_to(v, along.shape).ravel() for v in (*starts, along)), shape
    )
    to = (np.broadcast_to(v, along.shape).ravel() for v in places)
    return reference.inverse(at.lon2, at.lat2, *to, shape).distance.reshape(along.shape)


@pytest.mark.parametrize("shape", SHAPES)
def test_closest_points_against_brute_force(shape):
    rng, count = np.random.default_rng(1), 60
    line = solve_inverse(*anywhere(rng, count), *anywhere(rng, count), Ellipsoid(*shape))
    starts = line.lon1, line.lat1, line.azimuth1
    # Near the line, near its own pole, on the far side of the globe, and anywhere.
    middle = reference.direct(*starts, line.distance * rng.uniform(-0.2, 1.2, count), shape)
    away = np.tile([1e-3, 1e4, 9.9e6, 1e7, 1.9e7, 5e6], count // 6) * rng.uniform(0.97, 1.03, count)
    there = reference.direct(middle.lon2, middle.lat2, middle.azimuth2 + 90, away, shape)
    places = there.lon2, there.lat2
    low, high = np.zeros(count), line.distance
    for size in (101, *[9] * 18):
        along = np.linspace(low, high, size)
        gaps = sampled(shape, starts, places, along)
        best = gaps.argmin(axis=0)
        low, high = (along[np.clip(best + k, 0, size - 1), range(count)] for k in (-1, 1))
    found = closest_point(line, *places)
    assert found.distance == pytest.approx(gaps.min(axis=0), abs=3e-8, rel=0)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("bounded", [True, False])
def test_a_place_square_to_a_line_finds_its_foot(shape, bounded):
    rng = np.random.default_rng(2)
    starts = *anywhere(rng, 300), rng.uniform(-180, 180, 300)
    along, offsets = (
        rng.uniform(0, 5e6, 300),
        10 ** rng.uniform(-3, 6.6, 300) * rng.choice([-1, 1], 300),
    )
    foot = reference.direct(*starts, along, shape)
    place = reference.direct(foot.lon2, foot.lat2, foot.azimuth2 + 90, offsets, shape)
    line = solve_direct(*starts, 5e6 if bounded else 1, Ellipsoid(*shape))
    found = closest_point(line, place.lon2, place.lat2, bounded=bounded)
    assert found.along == pytest.approx(along, abs=1e-6, rel=0)
    assert found.offset == pytest.approx(offsets, abs=3e-8, rel=0)


def test_every_point_of_the_equator_is_a_foot_for_a_pole():
    assert closest_point(solve_inverse(5, 0, 6, 0), 0, 90, bounded=False).along == 0


def test_known_crossings():
    found = intersect(solve_inverse(29, 42, -77, 39), solve_inverse(-22, 64, 0, 6))
    assert (found.lon, found.lat) == pytest.approx((-14.56385574431, 54.71702960895), abs=1e-10)
    assert found.coincident is False
    lines = solve_direct(-4, 50, -147.7, 1), solve_direct(0, 0, 90, 1)
    found = intersect(*lines, bounded=False)
    assert (found.along1, found.along2) == pytest.approx((6058048.653, -3311252.996), abs=1e-3)
    assert np.isnan(intersect(*lines).lon)


@pytest.mark.parametrize("shape", SHAPES)
def test_lines_drawn_through_one_place_cross_there(shape):
    rng, count = np.random.default_rng(3), 400
    places, lines, wanted = anywhere(rng, count), [], []
    azimuths = rng.uniform(0, 360, count)
    angles = np.where(
        np.arange(count) % 2, rng.uniform(5, 175, count), 10 ** rng.uniform(-4, 0, count)
    )
    for heading in (azimuths, azimuths + angles):
        before, after = 10 ** rng.uniform(3, 6.85, (2, count))
        start, end = (reference.direct(*places, heading, s, shape) for s in (-before, after))
        lines.append(solve_inverse(start.lon2, start.lat2, end.lon2, end.lat2, Ellipsoid(*shape)))
        wanted.append(before)
    found = intersect(*lines)
    errors = abs(np.array((found.along1, found.along2)) - wanted) * np.sin(np.radians(angles))
    assert errors.max() < 8e-8
    assert not found.coincident.any()


@pytest.mark.parametrize("shape", SHAPES)
def test_an_unbounded_crossing_is_no_further_than_a_known_one(shape):
    rng, count = np.random.default_rng(4), 150
    places, along = anywhere(rng, count), rng.uniform(-1.3e7, 1.3e7, (2, count))
    azimuths = rng.uniform(0, 360, count) + np.array([[0], [1]]) * 10 ** rng.uniform(-2, 2.2, count)
    starts = [reference.direct(*places, a, -s, shape) for a, s in zip(azimuths, along)]
    lines = [solve_direct(s.lon2, s.lat2, s.azimuth2, 1e6, Ellipsoid(*shape)) for s in starts]
    found = intersect(*lines, bounded=False)
    assert (abs(found.along1) + abs(found.along2) < abs(along).sum(axis=0) + 0.01).all()
    one, other = (
        reference.direct(s.lon2, s.lat2, s.azimuth2, gone, shape)
        for s, gone in zip(starts, (found.along1, found.along2))
    )
    assert reference.position_error(one, other).max() < 1e-7


@pytest.mark.parametrize(
    "first, second, place, coincident",
    [
        ((0, 0, 10, 0), (20, 0, 4, 0), (7, 0), True),
        ((0, 0, 10, 0), (2, 0, 4, 0), (3, 0), True),
        ((170, 0, -170, 0), (-170, 0, 170, 0), (180, 0), True),
        ((0, 0, 10, 0), (10, 0, 20, 0), (10, 0), False),
        ((0, 0, 10, 0), (5, 0, 5, 9), (5, 0), False),
        ((0, 0, 10, 0), (5, 0, 5, 0), (5, 0), False),
        ((0, 80, 180, 80), (90, 80, -90, 80), (0, 90), False),
        ((0, -90, 0, 90), (50, -90, 50, 90), (0, -90), False),
        ((0, 0, 10, 0), (11, 0, 20, 0), None, False),
        ((0, 0, 10, 0), (5, 1e-11, 5, 9), None, False),
        ((0, 0, 10, 0), (0, 1e-9, 10, 1e-9), None, False),
        ((0, 0, 10, 0), (-175, -5, -175, 5), None, False),
    ],
)
def test_lines_that_overlap_touch_or_miss(first, second, place, coincident):
    for ends in ((first, second), (second, first)):
        found = intersect(*(solve_inverse(*line) for line in ends))
        assert found.coincident is coincident
        assert GEOD.inv(found.lon, found.lat, *place)[2] < 1e-7 if place else np.isnan(found.lon)


def test_stretches_of_one_oblique_geodesic_overlap():
    rng = np.random.default_rng(5)
    starts, along = (
        (*anywhere(rng, 200), rng.uniform(0, 360, 200)),
        np.sort(rng.uniform(0, 1.5e7, (4, 200)), 0),
    )
    a, b, c, d = ((p.lon2, p.lat2) for p in (reference.direct(*starts, s) for s in along))
    found = intersect(solve_inverse(*a, *c), solve_inverse(*d, *b))
    assert found.coincident.all()
    assert found.along1 == pytest.approx((along[1] + along[2]) / 2 - along[0], abs=1e-6, rel=0)
    assert intersect(solve_inverse(*a, *b), solve_inverse(*c, *d), bounded=False).coincident.all()


def test_a_rhumb_line_is_not_taken_for_a_geodesic():
    parallel, meridian = solve_rhumb_inverse(-60, 60, 60, 60), solve_inverse(0, 50, 0, 80)
    with pytest.raises(TypeError, match="not a Rhumb"):
        closest_point(parallel, 0, 70)
    with pytest.raises(TypeError, match="not a Rhumb"):
        intersect(meridian, parallel)
