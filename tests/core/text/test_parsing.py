import numpy as np
import pytest

from geodesic_tools.core.text.parsing import (
    Axis,
    ParseError,
    parse_angle,
    parse_number,
    parse_point,
)

HALVES = [
    ("40.446111", ", ", "-79.982222"),
    ("40,446111", "; ", "-79,982222"),
    ("40,446111", " ", "-79,982222"),
    ("40,446111", ", ", "-79,982222"),
    ("40.446111", ",", "-79.982222"),
    ("40.446111", "\t", "-79.982222"),
    ("40.446111N", " ", "79.982222W"),
    ("40.446111° North", " / ", "79.982222° West"),
    ("N40°26'46\"", " ", "W79°58'56\""),
    ("N 40 26 46", " ", "W 79 58 56"),
    ("40°26′46″N", ", ", "79°58′56″W"),
    ("40°26’46”N", "", "79°58’56’’W"),
    ("40 26 46 n", " ", "79 58 56 w"),
    ("40 26 46", " ", "-79 58 56"),
    ("40:26:46N", " ", "79:58:56W"),
    ("40-26-46N", " ", "79-58-56W"),
    ("40d26m46s", " ", "79d58m56sW"),
    ("402646N", " ", "0795856W"),
    ("40º 26.76667' N", " ", "79º 58.93333' W"),
    ("+40.446111", ", ", "−79.982222"),
    ("4.0446111e1", "\u00a0", "– 79.982222"),
]


@pytest.mark.parametrize("lat, separator, lon", HALVES)
def test_every_form_reads_as_a_pair_and_as_cells(lat, separator, lon):
    want = pytest.approx((-79.982222, 40.446111), abs=1e-6)
    assert parse_point(lat + separator + lon) == want
    cells = (
        parse_angle(f" {lon}\u00a0", Axis.LONGITUDE),
        parse_angle(f"\u202f{lat} ", Axis.LATITUDE),
    )
    assert cells == want


def test_hemisphere_letters_decide_the_order():
    assert parse_point("79°30'W 40°15'N") == (-79.5, 40.25)
    assert parse_point("10E 20") == (10, 20)


def test_a_negative_zero_degree_keeps_its_sign():
    assert parse_angle("-0°30'", Axis.LATITUDE) == -0.5


@pytest.mark.parametrize(
    "text, axis, cause",
    [
        ("40°61'N", Axis.LATITUDE, "below 60"),
        ("40°1'60\"N", Axis.LATITUDE, "below 60"),
        ("91", Axis.LATITUDE, "-90 to 90"),
        ("400", Axis.LONGITUDE, "-360 to 360"),
        ("-40 S", Axis.LATITUDE, "minus sign"),
        ("40N", Axis.LONGITUDE, "longitude is expected"),
        (" \u00a0", Axis.LATITUDE, "empty"),
        ("40\ufffd26'N", Axis.LATITUDE, "encoding"),
        ("40Â°26'N", Axis.LATITUDE, "encoding"),
        *(
            (t, Axis.LATITUDE, "not a coordinate")
            for t in ["nan", "N40S", "40.5°30'", "1,2,3", "4_0"]
        ),
    ],
)
def test_a_bad_angle_is_refused_with_its_cause(text, axis, cause):
    with pytest.raises(ParseError, match=cause):
        parse_angle(text, axis)


@pytest.mark.parametrize("text", ["40", "40 26 46", "40.5 26 46", "40N 50S", "40 N 79", "a, b", ""])
def test_an_unclear_pair_is_refused(text):
    with pytest.raises(ParseError):
        parse_point(text)


@pytest.mark.parametrize(
    "text", ["1234567.5", "1234567,5", "1 234 567,5", "1,234,567.5", "1.234.567,5", "1.2345675e6"]
)
def test_numbers_may_be_grouped(text):
    assert parse_number(text) == 1234567.5


@pytest.mark.parametrize("text", ["512,345", "", "12 34", "1e999", "40N"])
def test_an_unclear_number_is_refused(text):
    with pytest.raises(ParseError):
        parse_number(text)


def test_any_text_gives_a_place_or_a_parse_error():
    rng = np.random.default_rng(6)
    places = []
    for _ in range(4000):
        text = "".join(rng.choice(list("0123456789  .,;-°'\"NSEWdm"), rng.integers(1, 10)))
        try:
            places.append(parse_point(text))
        except ParseError:
            continue
    assert len(places) > 50
    assert (abs(np.array(places)) <= (360, 90)).all()


@pytest.mark.parametrize(
    "text",
    [
        "334600N 25500E",
        "334600N 12500E",
        "402646N 795856W",
        "4026N 7958W",
        "53000N 0025500E",
        "530N 00255E",
        "4850N 130E",
        "N3346.5 E255.5",
        "25500E 334600N",
    ],
)
def test_packed_coordinates_without_their_leading_zero_are_refused(text):
    with pytest.raises(ParseError, match="leading zero"):
        parse_point(text)


@pytest.mark.parametrize(
    "text, place",
    [
        ("334600N 0025500E", (2 + 55 / 60, 33 + 46 / 60)),
        ("5230N 020W", (-20, 52.5)),
        ("5N 120E", (120, 5)),
        ("45N 7E", (7, 45)),
        ("4026.5N 07958.5W", (-79.975, 40 + 26.5 / 60)),
    ],
)
def test_packed_and_plain_coordinates_with_letters(text, place):
    assert parse_point(text) == pytest.approx(place)


@pytest.mark.parametrize("text", ["25500E", "795856W", "7958W"])
def test_a_packed_longitude_alone_needs_its_zero_too(text):
    with pytest.raises(ParseError, match="leading zero"):
        parse_angle(text, Axis.LONGITUDE)
