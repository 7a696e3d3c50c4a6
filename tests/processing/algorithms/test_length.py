import math

import pytest
from qgis.core import QgsGeometry, QgsLineString
from reference import EARTH, GEOD
from toolbox import layer, line, run


def measures(shape, in_crs="EPSG:4326", **parameters):
    result = run("length", layer(shape, in_crs=in_crs), **parameters)
    return [result[name][0] for name in ("geo_length", "azimuth1", "azimuth2")]


@pytest.mark.parametrize(
    "shape",
    [
        "LINESTRING(-73.8 40.6, -0.5 51.5)",
        "LINESTRING(-73.8 40.6, -73.8 40.6, -0.5 51.5, -0.5 51.5)",
        "LINESTRING ZM (-73.8 40.6 0 1, -0.5 51.5 9000000 2)",
        "MULTILINESTRING((-73.8 40.6, -0.5 51.5), (5 5, 5 5))",
    ],
)
def test_length_and_azimuths_ignore_repeats_empty_parts_and_z(shape):
    shape = QgsGeometry.fromWkt(shape)
    if shape.isMultipart():
        assert shape.get().insertGeometry(QgsLineString(), 0)
    want = [5555171.968536, 51.32324571678, 107.90197077294]
    assert measures(shape) == pytest.approx(want, abs=1e-6, rel=0)


def test_azimuths_are_those_of_the_first_and_last_edge_from_0_to_360():
    want = [GEOD.line_length([0, -10, -10], [0, 0, -10]), 270, 180]
    assert measures(line("0 0, -10 0, -10 -10")) == pytest.approx(want, rel=1e-14)


@pytest.mark.parametrize("edges", [0, 1])
def test_no_length_has_no_azimuth(edges):
    assert measures(line("5 5, 5 5"), EDGES=edges) == [0, None, None]


@pytest.mark.parametrize("lat", [0, 60, 89.999])
def test_as_drawn_follows_a_whole_parallel(lat):
    a, f = EARTH
    phi = math.radians(lat)
    radius = a * math.cos(phi) / math.sqrt(1 - f * (2 - f) * math.sin(phi) ** 2)
    length, *azimuths = measures(line([(-180, lat), (180, lat)]), EDGES=1)
    assert length == pytest.approx(2 * math.pi * radius, rel=1e-9)
    assert azimuths == pytest.approx([90, 90], abs=1e-6)


@pytest.mark.parametrize(
    "unit, size", list(enumerate([1, 1000, 1852, 1609.344, 0.3048, 0.304800609601219, 0.9144]))
)
def test_distance_units(unit, size):
    got = measures(line("-73.8 40.6, -0.5 51.5"), DISTANCE_UNIT=unit)[0]
    assert got == pytest.approx(5555171.968536 / size, rel=1e-12)
