"""Vertices from text that the user types or pastes. What could be read two ways is refused."""

from __future__ import annotations

import math
import re
from collections.abc import Callable

from ...core import solve_direct, solve_rhumb_direct
from ...core.mapping.densify import past_pole_cause
from ...core.measure.course import Edges
from ...core.text import shorten, tr
from ...core.text.parsing import Axis, ParseError, parse_angle, parse_number, parse_point
from ...core.text.survey import parse_grid_point
from .formatting import has_decimal_comma
from .grid import Grid
from .kept import one_line
from .sketch import Mode, Place, Sketch

COPIED_COLUMNS = 6
"""Of the table as it is copied; the names, if any, come after them."""
# A spreadsheet would run such a cell, or take it for the start of quoted text.
_UNSAFE = re.compile(r"'*[-+=@\"]")
_NAMED = re.compile(r"([^:]*[^\W\d_][^:]*): (.*)")


def as_cell(name: str) -> str:
    """Return a name as a spreadsheet will leave it."""
    return f"'{name}" if _UNSAFE.match(name) else name


def read_vertices(
    text: str, sketch: Sketch, grid: Grid | None, *, xy: bool
) -> list[tuple[Place, str]]:
    """Read a place and a name from each line; as X and Y or not, unless a header says otherwise."""
    lines, vertices = text.strip("\r\n").splitlines() or [""], []
    for number, line in enumerate(lines, 1):
        cells = [cell.strip() for cell in line.split("\t")]
        if len(lines) > 1 and {tr("Latitude"), "X"} & set(cells[:2]):
            xy = "X" in cells[:2]
        elif len(lines) == 1 or any(cells):
            coordinates, name = _split(line, cells)
            try:
                place = _grid_place(coordinates, grid) if xy else _place(coordinates, sketch, grid)
            except ParseError as error:
                where = tr("Line {number}, ").format(number=number) if len(lines) > 1 else ""
                raise ParseError(f"{where}“{shorten(line)}”: {error}.") from error
            is_guarded = name.startswith("'") and _UNSAFE.match(name)
            vertices.append((place, one_line(name[1:] if is_guarded else name)))
    return vertices


def leg_end(sketch: Sketch, azimuth: float, distance: float) -> Place:
    """Return where a leg from the last vertex, or from a circle's centre, ends."""
    lon, lat = sketch.place(0 if sketch.mode == Mode.CIRCLE else -1)
    ellipsoid, too_far = sketch.frame.ellipsoid, tr("that is over halfway round the globe")
    if sketch.course.kind == Edges.GEODESIC:
        if abs(distance) > ellipsoid.shortest_range:
            raise ParseError(too_far)
        end = solve_direct(lon, lat, azimuth, distance, ellipsoid)
        return end.lon2, end.lat2
    rhumb = solve_rhumb_direct(lon, lat, azimuth, distance, ellipsoid)
    if math.isnan(rhumb.lat2):
        raise ParseError(past_pole_cause(ellipsoid, lat, azimuth, distance).rstrip("."))
    if abs(rhumb.longitude_gained) >= 180 and abs(rhumb.lat2) < 90:
        raise ParseError(too_far)
    return rhumb.lon2, rhumb.lat2


def _split(line: str, cells: list[str]) -> tuple[str, str]:
    """Tell the coordinates of a line from its name."""
    if len(cells) in (COPIED_COLUMNS, COPIED_COLUMNS + 1):
        return "\t".join(cells[:2]), "".join(cells[COPIED_COLUMNS:])
    if len(cells) == 3:
        # Three numbers could be a point's number and its place, or a place and its height.
        first, last = (_is_number(cell) for cell in cells[::2])
        if first != last:
            return ("\t".join(cells[:2]), cells[2]) if first else ("\t".join(cells[1:]), cells[0])
    named = _NAMED.fullmatch(line.strip())
    return (named[2], named[1]) if named and named[1].lower() not in ("x", "e", "n") else (line, "")


def _is_number(cell: str) -> bool:
    axes = Axis.LATITUDE, Axis.LONGITUDE
    return _reads(parse_number, cell) or any(_reads(parse_angle, cell, axis) for axis in axes)


def _place(text: str, sketch: Sketch, grid: Grid | None) -> Place:
    # Eastings and northings are long numbers, and unlike packed degrees have no leading zero.
    numbers = re.findall(r"(?<![\d.,])\d+", text)
    is_long = any(len(n) > 3 for n in numbers) and not any(n.startswith("0") for n in numbers)
    if grid and grid.is_projected and is_long and _reads(_grid_place, text, grid):
        raise ParseError(
            tr("it could be X and Y. If so, choose those in the list; if not, write it with °")
        )
    return sketch.typed(*parse_point(text))


def _grid_place(text: str, grid: Grid | None) -> Place:
    if grid is None:
        raise ParseError(tr("the map has no X and Y for this measurement"))
    try:
        x, y = parse_grid_point(text, decimal_comma=has_decimal_comma())
    except ParseError:
        if _reads(parse_point, text):
            raise ParseError(
                tr("it is a latitude and a longitude; choose those in the list")
            ) from None
        raise
    if (
        grid.is_projected
        and re.search("[nN]", text)
        and max(abs(x), abs(y)) <= 360
        and _reads(parse_point, text)
    ):
        raise ParseError(
            tr("it could be degrees. If so, choose those in the list; if not, drop the letters")
        )
    return place_on(grid, x, y)


def place_on(grid: Grid, x: float, y: float) -> Place:
    """Return the place at an X and a Y that were typed."""
    if (place := grid.place_at(x, y)) is None:
        raise ParseError(tr("it is off the globe in {crs}").format(crs=grid.name))
    return place


def _reads(parse: Callable[..., object], *arguments: object) -> bool:
    try:
        parse(*arguments)
    except ParseError:
        return False
    return True
