"""Dates and times in text."""

from __future__ import annotations

import math
import re
from datetime import datetime, timezone

import numpy as np

from ..arrays import Floats
from .parsing import tidy

_MOMENT = re.compile(
    r"""
    (?: (?P<year>\d{4}) (?P<mark>[-/.:])? (?P<month>\d(?(mark)\d?|\d)) (?(mark)(?P=mark))
        (?P<day>\d(?(mark)\d?|\d)) [t\ ]? )?
    (?: (?P<hour>\d\d?) (?(year):?|:) (?P<minute>\d\d(?:[.,]\d+)?)
        (?: :? (?P<second>\d\d(?:[.,]\d+)?) )?
        (?: \ ? (?P<half>[ap]) \.?m\.? )?
        \ ? (?: z | \(?(?:utc|gmt)\)? )?
        (?: (?P<sign>[-+]) (?P<zone>\d\d?) (?: :? (?P<zone_minute>\d\d) )? )? )?
    """,
    re.VERBOSE | re.ASCII,
)


def parse_time(text: str) -> float:
    """Return the seconds since 1970 of ISO 8601 text, which may say AM or PM; else NaN.

    A time with no zone is taken as UTC, and one with no date as on the first day.

    >>> parse_time("1970-01-02 1:30 PM +01:00") / 3600
    36.5
    """
    match = _MOMENT.fullmatch(tidy(text))
    if not (match and match[0]):
        return math.nan
    parts = match.group("hour", "minute", "second", "zone", "zone_minute")
    hour, minute, second, zone, zone_minute = (float((p or "0").replace(",", ".")) for p in parts)
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    year, month, day = map(
        int, match.group("year", "month", "day") if match["year"] else (1970, 1, 1)
    )
    try:
        midnight = datetime(year, month, day, tzinfo=timezone.utc).timestamp()
    except ValueError:
        return math.nan
    if 60 * hour + minute > 24 * 60 or minute >= 60 or second >= 61:
        return math.nan
    ahead = (60 * zone + zone_minute) * (-1 if match["sign"] == "-" else 1)
    return midnight + 60 * (60 * hour + minute - ahead) + second


def unpack_stamps(numbers: Floats) -> Floats:
    """Return seconds for numbers that are all like 20260131 or 202601311059; else the numbers."""
    seconds = numbers.copy()
    for row in np.flatnonzero(np.isfinite(numbers)):
        digits = str(numbers[row]).removesuffix(".0")
        is_stamp = re.fullmatch(r"(19|20)(\d{6}|\d{10}|\d{12}(\.\d+)?)", digits)
        seconds[row] = parse_time(digits) if is_stamp else math.nan
        if math.isnan(seconds[row]):
            return numbers
    return seconds
