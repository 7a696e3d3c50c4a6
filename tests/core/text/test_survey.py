import pytest

from geodesic_tools.core.text.parsing import ParseError
from geodesic_tools.core.text.survey import parse_azimuth, parse_grid_point, parse_length
from geodesic_tools.core.text.units import distance_units

KM = distance_units()[1]


@pytest.mark.parametrize(
    "text, degrees",
    [
        ("N 45°30' E", 45.5),
        ("S12-30-15W", 192 + 30.25 / 60),
        ("n 10 30 w", 349.5),
        ("South 45.5 East", 134.5),
        ("N 0 W", 0),
        ("N 50g E", 45),
        ("due west", 270),
        ("350,5 gon", 315.45),
        ("45-30-00", 45.5),
        ("-10", -10),
    ],
)
def test_directions(text, degrees):
    assert parse_azimuth(text) == pytest.approx(degrees)


def test_a_bare_number_is_in_the_angles_on_display():
    assert [parse_azimuth(text, gons=True) for text in ("100", "100°", "S 50 E")] == [90, 100, 135]


@pytest.mark.parametrize(
    "text, cause",
    [("N 91 E", "at most 90"), ("45E", "two letters"), ("401g", "400"), ("E 5 N", "like")],
)
def test_bad_directions(text, cause):
    with pytest.raises(ParseError, match=cause):
        parse_azimuth(text)


def test_the_forms_that_the_error_suggests_are_taken():
    with pytest.raises(ParseError) as error:
        parse_azimuth("?")
    forms = str(error.value).split("like ")[1].replace(" or ", ", ").split(", ")
    assert [parse_azimuth(form) for form in forms] == pytest.approx([45.5] * 4, abs=0.1)


@pytest.mark.parametrize(
    "text, metres",
    [
        ("2", 2000),
        ("1'000", 1e6),
        ("100′", 30.48),
        ("5'6\"", 1.6764),
        ("12 m", 12),
        ("1e3m", 1000),
        ("200 NM", 370400),
        ("1 mi", 1609.344),
        ("3937 ftUS", 1200),
        ("3 chains 25 links", 65.3796),
        ("-1 ch 50 lk", -30.1752),
    ],
)
def test_lengths(text, metres):
    assert parse_length(text, KM) == pytest.approx(metres, rel=1e-14)


@pytest.mark.parametrize("text", ["", "far", "5 furlongs", "m", "5 km 3"])
def test_bad_lengths(text):
    with pytest.raises(ParseError):
        parse_length(text, KM)


@pytest.mark.parametrize(
    "text",
    [
        "1000200, 200150.5",
        "1000200,200150.5",
        "1000200 200150.5",
        "1000200E 200150.5N",
        "N 200150.5 E 1000200",
        "x=1000200 y=200150.5",
        "1,000,200\t200,150.5",
        "1 000 200; 200150,5",
    ],
)
def test_grid_points(text):
    assert parse_grid_point(text) == (1000200, 200150.5)


@pytest.mark.parametrize("text", ["1 000 200 150", "5E 6E", "40°N 5°E", "40N 73W", "7"])
def test_bad_grid_points(text):
    with pytest.raises(ParseError):
        parse_grid_point(text)
