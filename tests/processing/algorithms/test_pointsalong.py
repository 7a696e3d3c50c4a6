import numpy as np
import pytest
import reference
from qgis.core import QgsProcessingException, QgsProperty
from reference import GEOD
from toolbox import layer, line, polygon, run, vertices

DEGREE = 6378137 * np.pi / 180


def places(result):
    return np.concatenate([vertices(g) for g in result.geometries])


def test_points_cross_the_seam_at_the_true_interval():
    result = run(
        "pointsalong",
        layer(line("151.2 -33.9, -118.2 34.1"), name=["a"]),
        DISTANCE=1000,
        DISTANCE_UNIT=1,
    )
    want = reference.direct(
        151.2, -33.9, GEOD.inv(151.2, -33.9, -118.2, 34.1)[0], np.arange(13) * 1e6
    )
    assert result["distance"] == list(range(0, 13000, 1000))
    assert result["name"] == ["a"] * 13
    assert places(result) == pytest.approx(np.column_stack((want.lon2, want.lat2)), abs=1e-11)
    assert result["azimuth"] == pytest.approx(want.azimuth2)


def test_the_distance_runs_on_through_parts_and_repeats_and_reaches_the_end():
    shape = "MULTILINESTRING ZM ((0 0 0 0, 0 0 0 0, 3 0 30 3), (20 0 0 0, 17 0 30 6, 17 0 30 6))"
    result = run("pointsalong", layer(shape), DISTANCE=2 * DEGREE)
    got = [(p.x(), p.z(), p.m()) for p in (g.constGet() for g in result.geometries)]
    assert np.allclose(got, [(0, 0, 0), (2, 20, 2), (19, 10, 2), (17, 30, 6)])
    assert result["azimuth"] == [90, 90, 270, 270]


def test_polygon_boundaries_include_holes():
    shell, hole = [(0, 0), (9, 0), (9, 9)], [(5, 1), (8, 1), (8, 4)]
    perimeter = sum(GEOD.polygon_area_perimeter(*np.transpose(ring))[1] for ring in (shell, hole))
    result = run("pointsalong", layer(polygon(shell, hole)), DISTANCE=50_000)
    assert len(result.features) == perimeter // 50_000 + 1
    assert reference.distance_to_line(*places(result)[-1:].T, [*hole, hole[0]]) < 0.01


def test_the_interval_may_differ_by_feature_and_a_bad_one_fails_alone():
    source = layer(
        line("0 0, 1 0"),
        line("0 0, 1 0"),
        line("4 4, 4 4"),
        line("0 0, 9 0"),
        step=[6e4, -1.0, 5.0, 1e-3],
    )
    result = run("pointsalong", source, DISTANCE=QgsProperty.fromField("step"))
    assert result["distance"] == [0, 6e4, None, 0, None]
    assert result["azimuth"] == [90, 90, None, None, None]
    assert result.warnings.count("DISTANCE") == 2


@pytest.mark.parametrize("interval", [0, -5, float("nan")])
def test_an_interval_that_is_not_positive_is_refused(interval):
    with pytest.raises(QgsProcessingException, match="DISTANCE"):
        run("pointsalong", layer(line("0 0, 1 1")), DISTANCE=interval)
