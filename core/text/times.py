"""Dates and times in text."""

from __future__ import annotations

import math
import re
from datetime import datetime, timezone

_MOMENT = re.compile(
    r"""
    (?: (?P<year>\d{4}) (?P<mark>[-/.])? (?P<month>\d(?(mark)\d?|\d)) (?(mark)(?P=mark))
        (?P<day>\d(?(mark)\d?|\d)) [t\ ]? )?
    (?: (?P<hour>\d\d?) :? (?P<minute>\d\d) (?: :? (?P<second>\d\d(?:[.,]\d+)?) )?
        (?: \ ? (?P<half>[ap]) \.?m\.? )?
        \ ? (?:z|utc|gmt)? (?: (?P<sign>[-+]) (?P<zone>\d\d?) (?: :? (?P<zone_minute>\d\d) )? )? )?
    """,
    re.VERBOSE | re.ASCII,
)


def parse_time(text: str) -> float:
    """Return the seconds since 1970 of ISO 8601 text, which may say AM or PM; else NaN.

    A time with no zone is taken as UTC, and one with no date as on the first day.

    >>> parse_time("1970-01-02 1:30 PM +01:00") / 3600
    36.5
    """
    match = _MOMENT.fullmatch(" ".join(text.lower().split()))
    if not (match and match[0]):
        return math.nan
    hour, minute, zone, zone_minute = (
        int(part or 0) for part in match.group("hour", "minute", "zone", "zone_minute")
    )
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"] and hour <= 12:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    year, month, day = map(
        int, match.group("year", "month", "day") if match["year"] else (1970, 1, 1)
    )
    try:
        midnight = datetime(year, month, day, tzinfo=timezone.utc).timestamp()
    except ValueError:
        return math.nan
    if 60 * hour + minute > 24 * 60 or minute > 59 or second >= 61:
        return math.nan
    ahead = (60 * zone + zone_minute) * (-1 if match["sign"] == "-" else 1)
    return midnight + 60 * (60 * hour + minute - ahead) + second
