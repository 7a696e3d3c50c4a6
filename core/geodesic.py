"""The solver's public face: the direct and inverse problems, and their answer."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, overload

import numpy as np

from . import direct, inverse
from . import track as formulas
from .arrays import Floats, Places, Real, Value, Values
from .broadcasting import Shape, check_latitude, evaluate, flatten, shaped
from .elementary import DEGREES, RADIANS, compass, drop_tiny, longitude_difference, where, wrap
from .ellipsoid import WGS84, Ellipsoid
from .rhumb import Rhumb
from .track import Track


class Geodesic(Generic[Value]):
    """A geodesic between two points, or an array of them. Degrees, metres and m².

    Made by ``solve_inverse``, ``solve_direct`` and ``solve_direct_arc``. Everything
    but the ends is computed when it is first read.
    """

    lon1: Value
    lat1: Value
    lon2: Value
    lat2: Value

    def __init__(
        self, ellipsoid: Ellipsoid, shape: Shape, ends: Sequence[Real], track: Track
    ) -> None:
        """Wrap a solution made of floats, or of flat arrays that stand for ``shape``."""
        self.ellipsoid = ellipsoid
        self._shape = shape
        self._track = track
        self._known: dict[str, Real] = {}
        self.lon1, self.lat1, self.lon2, self.lat2 = map(self._shaped, ends)

    def __repr__(self) -> str:
        """Show the ends and the distance."""
        return (
            f"Geodesic(lon1={self.lon1}, lat1={self.lat1}, lon2={self.lon2}, "
            f"lat2={self.lat2}, distance={self.distance})"
        )

    @property
    def azimuth1(self) -> Value:
        """α1, the heading at the start, clockwise from north, in [-180, 180]."""
        return self._read("azimuth1", lambda _, track: formulas.azimuth1(track))

    @property
    def azimuth2(self) -> Value:
        """α2, the heading at the end, going on forwards."""
        return self._read("azimuth2", lambda _, track: formulas.azimuth2(track))

    @property
    def distance(self) -> Value:
        """s12, the length."""
        return self._read("distance", formulas.distance)

    @property
    def arc(self) -> Value:
        """σ12, the length on the auxiliary sphere, in degrees."""
        return self._read("arc", lambda _, track: drop_tiny(track.arc * DEGREES))

    @property
    def reduced_length(self) -> Value:
        """m12, how far the end moves sideways per radian of ``azimuth1``."""
        return self._read("m12", lambda e, track: drop_tiny(formulas.reduced_length(e, track)))

    @property
    def scale12(self) -> Value:
        """M12, the spacing at the end of geodesics that start parallel, one unit apart."""
        return self._read("scale12", formulas.scale)

    @property
    def scale21(self) -> Value:
        """M21, the spacing at the start of geodesics that end parallel, one unit apart."""
        return self._read("scale21", lambda e, track: formulas.scale(e, formulas.reverse(track)))

    @property
    def area(self) -> Value:
        """S12, the area between the geodesic and the equator; positive going east north of it."""
        return self._read("area", formulas.area)

    @overload
    def at(self, distance: float) -> Geodesic[Value]: ...

    @overload
    def at(self, distance: Values) -> Geodesic[Floats]: ...

    def at(self, distance: Values) -> Geodesic:
        """Return the geodesic from the same start to a distance, or distances, along this one.

        >>> round(solve_inverse(0, 0, 90, 0).at(1_000_000).lon2, 6)
        8.983153
        """
        origin = map(self._shaped, self._track.origin)
        return _solve_direct(self.ellipsoid, self.lon1, self.lat1, distance, *origin)

    def _read(self, name: str, formula: Callable[[Ellipsoid, Track], Real]) -> Real:
        if name not in self._known:
            ellipsoid = self.ellipsoid
            if type(self._track.arc) is float:
                self._known[name] = formula(ellipsoid, self._track)
            else:
                (values,) = evaluate(lambda *t: [formula(ellipsoid, Track(*t))], *self._track)
                self._known[name] = self._shaped(values)
        return self._known[name]

    def _shaped(self, values: Real) -> Real:
        return shaped(self._shape, values)


class ShortestPaths(NamedTuple):
    """All the shortest geodesics between two points."""

    paths: tuple[Geodesic[float], ...]
    """One or two of them."""
    infinite: bool
    """Whether there are infinitely many, of which ``paths`` holds one."""


def solve_inverse(
    lon1: Values, lat1: Values, lon2: Values, lat2: Values, ellipsoid: Ellipsoid = WGS84
) -> Geodesic:
    """Find the shortest geodesic between two points.

    >>> round(solve_inverse(-73.8, 40.6, -0.5, 51.5).distance, 3)
    5555171.969
    """
    shape, ends = flatten(lon1, lat1, lon2, lat2)
    check_latitude(ends[1])
    check_latitude(ends[3])
    solve = inverse.solve_one if type(ends[0]) is float else inverse.solve_many
    return Geodesic(ellipsoid, shape, ends, solve(ellipsoid, *ends))


def between(ellipsoid: Ellipsoid, starts: Places, ends: Places) -> Geodesic[Floats]:
    """Solve the inverse problem for places given as longitudes and latitudes, in two rows."""
    return solve_inverse(starts[0], starts[1], ends[0], ends[1], ellipsoid)


def solve_direct(
    lon1: Values, lat1: Values, azimuth1: Values, distance: Values, ellipsoid: Ellipsoid = WGS84
) -> Geodesic:
    """Follow a geodesic from a point for any distance; backwards if it is negative.

    >>> round(solve_direct(0, 0, 0, 1_000_000).lat2, 6)
    9.042944
    """
    return _solve_direct(ellipsoid, lon1, lat1, distance, azimuth1)


def solve_direct_arc(
    lon1: Values, lat1: Values, azimuth1: Values, arc: Values, ellipsoid: Ellipsoid = WGS84
) -> Geodesic:
    """Follow a geodesic from a point for an arc σ12, in degrees.

    >>> round(solve_direct_arc(0, 0, 0, 90).distance, 3)
    10001965.729
    """
    return _solve_direct(ellipsoid, lon1, lat1, arc, azimuth1, by_arc=True)


def shortest_paths(
    lon1: float, lat1: float, lon2: float, lat2: float, ellipsoid: Ellipsoid = WGS84
) -> ShortestPaths:
    """Find every shortest geodesic between two points.

    >>> [round(path.azimuth1, 3) for path in shortest_paths(0, 0, 179.5, 0).paths]
    [55.966, 124.034]
    """
    first = solve_inverse(float(lon1), float(lat1), float(lon2), float(lat2), ellipsoid)
    count = count_shortest_paths(first)
    if count != 2:
        return ShortestPaths((first,), infinite=bool(count == 0))
    track = first._track
    if lat1 == -lat2 and track.north1 * track.north2 < 0:
        track = track._replace(north1=track.north2, north2=track.north1)
    else:
        track = track._replace(east=-track.east)
    ends = first.lon1, first.lat1, first.lon2, first.lat2
    return ShortestPaths((first, Geodesic(ellipsoid, (), ends, track)), infinite=False)


def count_shortest_paths(line: Geodesic) -> Real:
    """Count the shortest paths between the ends of a solved inverse problem; 0 is infinite."""
    _, north1, east, _, north2, *_ = map(line._shaped, line._track)
    mirrored = line.lat1 == -line.lat2
    opposite = abs(longitude_difference(0.0, np.subtract(line.lon2, line.lon1))) == 180
    polar = (abs(line.lat1) == 90) | (abs(line.lat2) == 90)
    infinite = (line.distance == 0) | (mirrored & (polar | (opposite & (line.ellipsoid.f == 0))))
    twins = (mirrored & (north1 * north2 < 0)) | (opposite & (east != 0))
    return np.select([infinite, polar, twins], [0, 1, 2], default=1)


class Headings(NamedTuple):
    """Azimuths as users see them: in [0, 360), and NaN where there is no length."""

    initial: Real
    final: Real


def headings(line: Geodesic | Rhumb) -> Headings:
    """Return the headings at both ends of a line."""
    blank = where(line.distance == 0, math.nan, 0.0)
    return Headings(compass(line.azimuth1) + blank, compass(line.azimuth2) + blank)


def _solve_direct(ellipsoid: Ellipsoid, *given: Real, by_arc: bool = False) -> Geodesic:
    """Solve for lon1, lat1 and an extent, then an azimuth or else the start of a track."""

    def travel(lon1: Real, lat1: Real, extent: Real, *way: Real) -> tuple[Real, ...]:
        origin = direct.start(ellipsoid, lat1, *way) if len(way) == 1 else way
        extent = extent + 0 * lon1  # A start with no longitude has no answer either.
        if by_arc:
            track = direct.follow_arc(origin, extent * RADIANS)
        else:
            track = direct.follow_distance(ellipsoid, origin, extent)
        gain, lat2 = direct.end_point(ellipsoid, track)
        return (wrap(wrap(lon1) + gain), lat2, *track)

    shape, columns = flatten(*given)
    lon1, lat1, extent, *_ = columns
    check_latitude(lat1)
    lon2, lat2, *track = evaluate(travel, *columns)
    line = Geodesic(ellipsoid, shape, (lon1, lat1, lon2, lat2), Track(*track))
    line._known["arc" if by_arc else "distance"] = line._shaped(extent)
    return line
