"""Numbers as the user wants to read them, and the settings that say how."""

from __future__ import annotations

import math
from dataclasses import dataclass

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QLocale

from ...core.elementary import compass, wrap
from ...core.text import tr
from ...core.text.parsing import Axis, parse_number
from ...core.text.units import Unit, area_units, distance_units

_GROUP = "geodesic_tools/measure/"


def choices() -> dict[str, tuple[str, list[str]]]:
    """Return the label and the options of each setting. The stored value is an option's index."""
    return {
        "distance_unit": (
            tr("Distance"),
            [tr("Automatic (m, km)"), *(u.name for u in distance_units())],
        ),
        "area_unit": (tr("Area"), [tr("Automatic (m², km²)"), *(u.name for u in area_units())]),
        "signed_azimuths": (tr("Azimuths"), [tr("0° to 360°"), tr("−180° to 180°")]),
        "dms": (tr("Angles"), [tr("Decimal degrees"), tr("Degrees, minutes, seconds")]),
    }


@dataclass(frozen=True)
class Formatter:
    """Turns metres and degrees into text in the user's locale. NaN is no text."""

    distance_unit: int = 0
    area_unit: int = 0
    signed_azimuths: int = 0
    dms: int = 0
    for_export: bool = False
    """More decimals and no digit grouping, as a spreadsheet wants."""

    @classmethod
    def load(cls) -> Formatter:
        """Read the settings; one that makes no sense has its default."""
        stored = {name: str(QgsSettings().value(_GROUP + name)) for name in choices()}
        valid = {n: int(v) for n, v in stored.items() if v in map(str, range(len(choices()[n][1])))}
        return cls(**valid, for_export=False)

    @classmethod
    def store(cls, name: str, index: int) -> Formatter:
        """Store one setting, and return the formatter that follows it."""
        QgsSettings().setValue(_GROUP + name, index)
        return cls.load()

    def number(self, value: float, decimals: int) -> str:
        """Format a plain number."""
        if math.isnan(value):
            return ""
        locale = QLocale()
        if self.for_export:
            locale.setNumberOptions(QLocale.NumberOption.OmitGroupSeparator)
            decimals += 3
        text = locale.toString(round(float(value), decimals) + 0.0, "f", decimals)
        return text.replace("−", "-") if self.for_export else text

    def length_unit(self, metres: float) -> Unit:
        """Return the unit to show a length in."""
        return distance_units()[
            self.distance_unit - 1 if self.distance_unit else int(abs(metres) >= 1000)
        ]

    def length(self, metres: float) -> str:
        """Format a length with its unit."""
        return self._quantity(metres, self.length_unit(metres))

    def area(self, square_metres: float) -> str:
        """Format an area with its unit."""
        index = self.area_unit - 1 if self.area_unit else (2 if abs(square_metres) >= 1e6 else 0)
        return self._quantity(square_metres, area_units()[index])

    def azimuth(self, degrees: float) -> str:
        """Format an azimuth in the chosen range."""
        if math.isnan(degrees):
            return ""
        # Rounding comes first, so that 359.99999 does not show as 360.
        scale = 36000 if self.dms else 10 ** (7 if self.for_export else 4)
        degrees = round(float(degrees) * scale) / scale
        return self.angle(wrap(degrees) if self.signed_azimuths else compass(degrees))

    def angle(self, degrees: float) -> str:
        """Format an angle that has no hemisphere."""
        if self.dms:
            return ("-" if degrees < 0 else "") + self._sexagesimal(degrees, 1)
        return self.number(degrees, 4) + ("" if self.for_export else "°")

    def coordinate(self, degrees: float, axis: Axis) -> str:
        """Format a longitude or latitude so that it can be read back."""
        if self.dms:
            return self._sexagesimal(degrees, 3) + axis.value[bool(degrees < 0)].upper()
        return self.number(degrees, 6)

    def parse_length(self, text: str) -> float:
        """Read a length in the chosen unit, or in one whose symbol follows it."""
        text, unit = text.strip(), self.length_unit(0)
        for candidate in sorted(distance_units(), key=lambda u: -len(u.symbol)):
            if text.lower().endswith(candidate.symbol.lower()):
                text, unit = text[: -len(candidate.symbol)], candidate
                break
        return parse_number(text, decimal_comma=QLocale().decimalPoint() == ",") * unit.size

    def _quantity(self, value: float, unit: Unit) -> str:
        if math.isnan(value):
            return ""
        value /= unit.size
        # At least four significant digits, however large the unit.
        decimals = min(9, max(3, 3 - math.floor(math.log10(abs(value))))) if value else 3
        return f"{self.number(value, decimals)} {unit.symbol}"

    def _sexagesimal(self, degrees: float, decimals: int) -> str:
        ticks = round(abs(float(degrees)) * 3600 * 10**decimals)
        seconds, fraction = divmod(ticks, 10**decimals)
        point = QLocale().decimalPoint()
        # Primes, since a spreadsheet takes a plain " for the start of quoted text.
        whole = f"{seconds // 3600}°{seconds // 60 % 60:02}′{seconds % 60:02}"
        return f"{whole}{point}{fraction:0{decimals}}″"
