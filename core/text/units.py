"""Units of length and area. Their order is that of the algorithms' enums."""

from __future__ import annotations

from typing import NamedTuple

from . import tr

FOOT, SURVEY_FOOT = 0.3048, 1200 / 3937
_MILE = 5280 * FOOT
_NAUTICAL_MILE = 1852.0


class Unit(NamedTuple):
    """A unit, and its size in metres or m²."""

    name: str
    symbol: str
    size: float


def distance_units() -> list[Unit]:
    """List the units of length."""
    return [
        Unit(tr("Metres"), tr("m"), 1.0),
        Unit(tr("Kilometres"), tr("km"), 1000.0),
        Unit(tr("Nautical miles"), tr("NM"), _NAUTICAL_MILE),
        Unit(tr("Miles"), tr("mi"), _MILE),
        Unit(tr("Feet"), tr("ft"), FOOT),
        Unit(tr("US survey feet"), tr("ftUS"), SURVEY_FOOT),
        Unit(tr("Yards"), tr("yd"), 3 * FOOT),
    ]


def survey_units() -> list[Unit]:
    """List the further units of length that old deeds use."""
    return [Unit(tr("Chains"), tr("ch"), 66 * FOOT), Unit(tr("Links"), tr("lk"), 0.66 * FOOT)]


def area_units() -> list[Unit]:
    """List the units of area."""
    return [
        Unit(tr("Square metres"), tr("m²"), 1.0),
        Unit(tr("Hectares"), tr("ha"), 1e4),
        Unit(tr("Square kilometres"), tr("km²"), 1e6),
        Unit(tr("Acres"), tr("ac"), _MILE**2 / 640),
        Unit(tr("Square miles"), tr("mi²"), _MILE**2),
        Unit(tr("Square nautical miles"), tr("NM²"), _NAUTICAL_MILE**2),
        Unit(tr("Square feet"), tr("ft²"), FOOT**2),
    ]
