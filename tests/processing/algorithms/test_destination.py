import numpy as np
import pytest
import reference
from qgis.core import QgsProcessingException, QgsProperty
from reference import anywhere
from toolbox import layer, parts, point, points, reference_length, run, vertices

FIELDS = {"AZIMUTH": QgsProperty.fromField("az"), "DISTANCE": QgsProperty.fromField("km")}


@pytest.mark.parametrize("lines", [False, True])
def test_any_distance_from_anywhere_matches_geodsolve(lines):
    rng = np.random.default_rng(14)
    lons, lats = anywhere(rng, 50)
    az, km = rng.uniform(-400, 400, 50), rng.uniform(-9e4, 9e4, 50)
    lats[:4], az[2:8] = [90, -90, 90, 0], [0, 90, 0, 180, 270, 0]
    source = points(lons, lats, az=az.tolist(), km=km.tolist())
    result = run(
        "destination", source, DISTANCE_UNIT=1, LINES=lines, MAX_LENGTH=1e9, EXTRAS=True, **FIELDS
    )
    want = reference.direct(lons, lats, az, km * 1000)
    ends = np.array([vertices(g)[-1] for g in result.geometries])
    assert reference.distance(*ends.T, want.lon2, want.lat2).max() < 1e-6
    assert reference.turn(result["azimuth2"], want.azimuth2).max() < 1e-11
    assert result["red_length"] == pytest.approx(want.reduced_length / 1000)
    if lines:
        assert [reference_length(g) for g in result.geometries] == pytest.approx(
            abs(km) * 1000, rel=1e-12
        )
        assert max(abs(np.diff(p[:, 0])).max() for g in result.geometries for p in parts(g)) <= 180


def test_z_and_m_are_kept_and_a_multipoint_gives_a_feature_for_each():
    result = run(
        "destination", layer("MULTIPOINT ZM (0 0 1 2, 5 0 3 4)"), AZIMUTH=90, DISTANCE=111319.4908
    )
    assert [g.asWkt(6).replace(" ", "") for g in result.geometries] == [
        "PointZM(1012)",
        "PointZM(6034)",
    ]


def test_no_distance_has_no_azimuth():
    assert run("destination", layer(point(1, 2)), DISTANCE=0)["azimuth2"] == [None]


def test_a_bad_data_defined_value_fails_its_feature():
    source = points(
        [0] * 4, [0] * 4, az=["90,5", None, "<b>east</b>", "10"], km=[1.0, 1.0, 1.0, float("nan")]
    )
    result = run("destination", source, **FIELDS)
    assert result["azimuth2"] == pytest.approx([90.5, None, None, None])
    for quoted in ("(AZIMUTH) must be a number, not NULL", "“<b>east</b>”", "(DISTANCE)"):
        assert quoted in result.warnings


@pytest.mark.parametrize(
    "value", [QgsProperty.fromField("nope"), QgsProperty.fromExpression("1 +")]
)
def test_an_expression_that_cannot_work_is_refused(value):
    with pytest.raises(QgsProcessingException, match="AZIMUTH"):
        run("destination", layer(point(0, 0)), AZIMUTH=value)
