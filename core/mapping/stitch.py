"""Close the pieces of a cut polygon along the frame of the map.

Every piece has the interior on its left. So from the end of one, the boundary runs
counter-clockwise round the frame to the nearest start of another.
"""

from __future__ import annotations

from bisect import bisect_right

import numpy as np

from ..arrays import Column, Floats, Indexes, Mask
from ..ellipsoid import Ellipsoid
from ..geodesic import between
from ..measure.course import Geodesics, Stops
from ..paths import ADDED, LAT, LON, SOURCE, VALUES, Paths, Role, offsets_of
from .crossing import cross_meridian

_SIDES = 4


def on_frame(table: Floats) -> Mask:
    """Mark the vertices on the seam or at a pole."""
    return (abs(table[LON]) == 180) | (abs(table[LAT]) == 90)


def stitch(
    ellipsoid: Ellipsoid,
    pieces: Paths,
    rings: Indexes,
    loose: Mask,
    counter_clockwise: Mask,
    laps: int,
) -> Paths | None:
    """Return the polygons that the pieces of one polygon make, if they make any.

    ``rings`` gives each piece's ring, as an index of ``counter_clockwise``; ``loose``
    marks the pieces that lie along the frame. The pieces cannot tell how often the polygon
    covers the whole frame, so ``laps`` adds that.
    """
    chains: list[Floats] = []
    shells: list[Floats] = []
    holes: list[Floats] = []
    for ring in np.unique(rings[~loose]):
        members = np.flatnonzero((rings == ring) & ~loose)
        tables = [pieces.table[:, pieces.offsets[i] : pieces.offsets[i + 1]] for i in members]
        if on_frame(tables[0][:, 0]):
            chains += tables
        elif len(tables) > 1:
            chains += [np.hstack((tables[-1], tables[0][:, 1:])), *tables[1:-1]]
        else:
            (shells if counter_clockwise[ring] else holes).append(tables[0])

    waypoints = _waypoints(pieces)
    if chains:
        shells += _join(ellipsoid, chains, waypoints)
    elif not shells:
        shells = [_close([waypoints])]
    shells += [_close([waypoints]) for _ in range(laps)]
    shells = [shell for shell in shells if shell.shape[1] >= 4]
    if not shells:
        return None

    tables = shells + holes
    roles = np.repeat([Role.SHELL, Role.HOLE], [len(shells), len(holes)])
    offsets = offsets_of([table.shape[1] for table in tables])
    result = Paths(np.hstack(tables), offsets, np.full(len(roles), pieces.owners[0]), roles)
    return result.take(np.argsort(_shell_of_each(ellipsoid, result), kind="stable"))


def _position(table: Floats) -> Column:
    """Return keys that sort counter-clockwise round the frame, from its south-east corner.

    The side and the degrees along it are kept apart, since a sum would round near a corner.
    """
    lons, lats = table[LON], table[LAT]
    sides = [lons == 180, lats == 90, lons == -180]
    return np.select(sides, [1j * lats, 1 - 1j * lons, 2 - 1j * lats], 3 + 1j * lons)


def _waypoints(pieces: Paths) -> Floats:
    """Return, in order, the frame's corners and the vertices on the frame.

    Rings that overlap along the frame then have the same edges there, even where it is curved.
    """
    met = pieces.table[:, on_frame(pieces.table)]
    own = met[:, met[SOURCE] != ADDED]
    mirrored = own[:, abs(own[LON]) == 180]
    mirrored[LON] *= -1
    corners = np.empty((len(own), 4))
    corners[: SOURCE + 1] = [180, 180, -180, -180], [-90, 90, 90, -90], [ADDED] * 4
    corners[VALUES] = (met if met.size else pieces.table)[VALUES].mean(axis=1, keepdims=True)
    points = np.hstack((own, mirrored, corners, met))
    return points[:, np.unique(_position(points), return_index=True)[1]]


def _join(ellipsoid: Ellipsoid, chains: list[Floats], waypoints: Floats) -> list[Floats]:
    """Link chains that start and end on the frame into rings."""

    def places(tip: int, neighbour: int) -> list[tuple[float, float, float]]:
        # Where chains meet the frame at one point, their directions give the order.
        tips, inner = (np.transpose([c[:SOURCE, i] for c in chains]) for i in (tip, neighbour))
        azimuths = between(ellipsoid, tips, inner).azimuth1 % 360
        keys = _position(tips)
        return list(zip(keys.real.tolist(), keys.imag.tolist(), azimuths.tolist()))

    starts, ends = places(0, 1), places(-1, -2)
    unclaimed = sorted(range(len(chains)), key=starts.__getitem__)
    unclaimed_starts = sorted(starts)
    positions = _position(waypoints)
    positions = np.append(positions, positions + _SIDES)
    links = {}
    for chain, end in enumerate(ends):
        nearest = bisect_right(unclaimed_starts, end)
        lap = _SIDES if nearest == len(unclaimed) else 0
        nearest %= len(unclaimed)
        passed = np.arange(
            np.searchsorted(positions, complex(*end[:2]), side="right"),
            np.searchsorted(positions, complex(*unclaimed_starts.pop(nearest)[:2]) + lap),
        )
        links[chain] = unclaimed.pop(nearest), waypoints.take(passed, axis=1, mode="wrap")

    rings = []
    while links:
        chain, stretches = next(iter(links)), []
        while chain in links:
            following, walk = links.pop(chain)
            stretches += [chains[chain], walk]
            chain = following
        rings.append(_close(stretches))
    return rings


def _close(stretches: list[Floats]) -> Floats:
    """Join stretches into a closed ring, in which no joint is a repeated vertex."""
    ring = np.hstack([*stretches, stretches[0][:, :1]])
    repeated = (ring[:SOURCE, 1:] == ring[:SOURCE, :-1]).all(axis=0) & on_frame(ring[:, 1:])
    return ring[:, np.append(True, ~repeated)]


def _shell_of_each(ellipsoid: Ellipsoid, rings: Paths) -> Indexes:
    """Return the shell that each ring is or lies in. The shells come first."""
    shells = np.count_nonzero(rings.roles == Role.SHELL)
    owner = np.where(rings.roles == Role.SHELL, np.arange(len(rings)), 0)
    if shells in (1, len(rings)):
        return owner
    holes = np.arange(len(rings) - shells)
    probes = Geodesics(ellipsoid, rings).places(Stops.each(rings.firsts[shells:], 0.5))
    lons = rings.lons[: rings.offsets[shells]]
    for hole, lon, lat in zip(holes, *probes):
        # A point is inside the shell that the meridian north of it crosses an odd number of times.
        edges = np.flatnonzero(np.diff(lons > lon) & rings.is_edge[: len(lons) - 1])
        lats = rings.lats[edges]
        sloped = abs(lats) < 90
        lats[sloped] = cross_meridian(ellipsoid, rings, edges[sloped], lon)[0]
        crossings = np.bincount(rings.path_of(edges[lats > lat]), minlength=shells)
        owner[shells + hole] = np.argmax(crossings % 2)
    return owner
