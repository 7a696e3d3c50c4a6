"""Which columns of a table hold the two ends of a route, going by their headings."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence

_X = "x lon long lng longitude longitud longitudine lange laenge east easting"
_Y = "y lat latitude latitud latitudine breite north northing"
_START = "1 a o from origin orig org start source src begin first dep depart departure pickup von"
_END = "2 b d to destination dest dst end target tgt finish stop second arr arrival dropoff nach"
_NOISE = "deg degrees dd dms decimal wgs coord coordinate point pt m"
_ORDINARY = {"toy", "box", "dx", "dy", "along"}
_WORDS = [set(words.split()) for words in (_X, _Y, _START, _END)]
_KNOWN = "|".join(sorted({*_NOISE.split(), "0"}.union(*_WORDS), key=len, reverse=True))


def squash(name: str) -> str:
    """Return a heading without its case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def coordinate_columns(headings: Sequence[str]) -> list[list[int]]:
    """List the columns that could be the start's X and Y, and the end's.

    >>> coordinate_columns(["id", "Origin Latitude", "fromLon", "lat2", "dest_lng"])
    [[2], [1], [4], [3]]
    """
    words = [_words(heading) for heading in headings]
    coordinates = [each for each in words if each & (_WORDS[0] | _WORDS[1])]
    marks = [each & {"0", *_WORDS[2], *_WORDS[3]} for each in coordinates]
    # Readers tell a repeated heading from the first as lat.1 or lat_1.
    if marks and not marks[0] and set().union(*marks) == {"1"}:
        words = [each if "1" in each else {*each, "0"} for each in words]
    # Where the count starts at 0, 1 is the end.
    if any("0" in each and each & (_WORDS[0] | _WORDS[1]) for each in words):
        words = [{{"0": "1", "1": "2"}.get(word, word) for word in each} for each in words]
    kinds = [[bool(each & known) for known in _WORDS] for each in words]

    def matching(*wanted: bool) -> list[int]:
        return [column for column, kind in enumerate(kinds) if kind == list(wanted)]

    axes = (True, False), (False, True)
    starts, ends = ([matching(*axis, *end) for axis in axes] for end in axes)
    # A plain “lat” is whichever end the others leave.
    plain = [matching(*axis, False, False) for axis in axes]
    return [*(starts if any(starts) else plain), *(ends if any(ends) or not any(starts) else plain)]


def _words(heading: str) -> set[str]:
    plain = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).lower()
    words = set()
    for word in re.findall(r"[a-z]+|\d+", spaced):
        # Two words that are run together, as in fromlon.
        joined = None if re.fullmatch(_KNOWN, word) else re.fullmatch(f"({_KNOWN})({_KNOWN})", word)
        words |= set(joined.groups()) if joined and word not in _ORDINARY else {word}
    return words
