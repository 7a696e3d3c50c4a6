"""Cut lines and polygons at the edge of the map: the seam at ±180, and the poles."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Indexes, Mask
from ..blocks import checkpoint
from ..elementary import wrap
from ..ellipsoid import Ellipsoid
from ..measure.chart import Chart
from ..measure.course import edge_ends
from ..measure.errors import attributed_to, reject
from ..measure.interior import along_pole, jumps_seam, measure_rings
from ..paths import LON, Paths, Role
from ..text import tr
from .crossing import add_pole_vertices, cross_meridian
from .stitch import on_frame, stitch


def split(chart: Chart, paths: Paths) -> Paths:
    """Cut paths so that none jumps across the map. Parts that do not are left as they are."""
    if not chart.has_seam:
        return paths
    paths = add_pole_vertices(chart.ellipsoid, paths)
    misdrawn = paths.any(misdrawn_edges(chart, paths))
    if not misdrawn.any():
        return paths

    # Each part is its own owner for a while, so that the parts keep their order.
    owner_of_part = paths.owners[paths.roles != Role.HOLE]
    parts = replace(paths, owners=paths.parts)
    misdrawn = parts.per_owner(misdrawn)[parts.owners] > 0
    lines, rings = parts.take(misdrawn & ~parts.is_ring), parts.take(misdrawn & parts.is_ring)
    groups = [parts.take(~misdrawn)]
    if len(lines):
        groups.append(_cut(chart.ellipsoid, lines)[0])
    if len(rings):
        with attributed_to(owner_of_part):
            groups.append(_split_polygons(chart, rings))
    result = Paths.merge(groups)
    return replace(result, owners=owner_of_part[result.owners])


def unroll(paths: Paths) -> Paths:
    """Let longitudes run on past ±180. A ring round a pole is closed over that pole."""
    jumps = jumps_seam(paths)
    if not jumps.any():
        return paths
    turns = np.where(jumps, np.rint((paths.lons - paths.following(paths.lons)) / 360), 0)
    so_far = np.cumsum(turns) - turns
    lons = paths.lons + 360 * (so_far - paths.spread(so_far[paths.firsts]))

    west, east = (f.reduceat(lons, paths.firsts) for f in (np.minimum, np.maximum))
    middles = (west + east) / 2
    shell = np.flatnonzero(paths.roles != Role.HOLE)[paths.parts]
    lons += paths.spread(360 * np.rint((middles[shell] - middles) / 360))
    paths = paths.moved(lons, paths.lats)

    polar = paths.is_ring & (paths.total(turns) != 0)
    if not polar.any():
        return paths
    # The smaller side holds the pole that the ring keeps nearer to, on average.
    widths = (paths.following(lons) - lons) * paths.spread(paths.total(turns))
    heights = np.sin(np.radians(paths.lats))
    pole = np.copysign(90, paths.total(widths * (heights + paths.following(heights))))[polar]
    firsts, lasts = paths.firsts[polar], paths.lasts[polar]
    return paths.insert(
        np.repeat(lasts, 3),
        np.zeros(3 * len(lasts)),
        np.column_stack((lons[lasts], lons[firsts], lons[firsts])).ravel(),
        np.column_stack((pole, pole, paths.lats[firsts])).ravel(),
    )


def misdrawn_edges(chart: Chart, paths: Paths) -> Mask:
    """Mark the vertices beyond the seam, and the edges that a map would draw astray."""
    marks = (abs(paths.lons) > 180) | jumps_seam(paths)
    polar = abs(paths.lats) == 90
    if polar.any():
        # A geodesic reaches a pole along a meridian. That shows where the pole is drawn as a line.
        frame_edges = along_pole(paths) & paths.spread(paths.is_ring)
        edges = np.flatnonzero((polar | paths.following(polar)) & paths.is_edge & ~frame_edges)
        poles = paths.lats[edges + ~polar[edges]]
        start, end = (np.array(chart.project(paths.lons[i], poles)) for i in (edges, edges + 1))
        marks[edges] |= np.hypot(*(end - start)) > 1e-8 * np.hypot(*start)
    return marks


def _split_polygons(chart: Chart, rings: Paths) -> Paths:
    areas = measure_rings(chart, rings).areas
    backwards = (areas < 0) == (rings.roles == Role.SHELL)
    inside_left = rings.reversed(backwards)
    inside_left = inside_left.moved(wrap(inside_left.lons), inside_left.lats)
    counter_clockwise = measure_rings(chart, inside_left).areas > 0
    pieces, ring_of_piece, loose = _cut(chart.ellipsoid, inside_left)

    shells = np.flatnonzero(rings.roles == Role.SHELL)
    bounds = np.searchsorted(ring_of_piece, np.append(shells, len(rings)))

    def close(laps: Indexes) -> tuple[Paths, Floats]:
        """Return the polygons, with more laps of the frame for some, and their rings' areas."""
        polygons = []
        for shell, first, end in zip(shells, bounds, bounds[1:]):
            checkpoint()
            owner, rows = rings.owners[shell], np.arange(first, end)
            cut = pieces.take(rows), ring_of_piece[rows], loose[rows], counter_clockwise
            stitched = stitch(chart.ellipsoid, *cut, laps[owner]) if areas[shell] else None
            # A polygon with no area has no side to fill.
            polygons.append(stitched or rings.take(rings.owners == owner))
        result = Paths.merge(polygons)
        return result, measure_rings(chart, result).areas

    # The result goes round every place as often as the input, but for whole laps of the frame.
    wanted = rings.per_owner(np.where(backwards, -areas, areas))
    result, got = close(np.zeros(len(wanted), dtype=np.intp))
    missing = np.rint((wanted - result.per_owner(got)) / chart.ellipsoid.area).astype(np.intp)
    framed = on_frame(result.table)
    streaks = result.any(jumps_seam(result) & ~(framed & result.following(framed)))
    # A lap too many comes of a loop on the seam that winds against its ring.
    reject(np.append(np.flatnonzero(missing < 0), result.owners[streaks]), unclear_inside_cause())
    if missing.any():
        result, got = close(missing)
    return _gaps_as_holes(result, got)


def _gaps_as_holes(rings: Paths, areas: Floats) -> Paths:
    """Make holes of clockwise shells, which close round the gaps of a ring that overlaps itself."""
    shells = rings.roles == Role.SHELL
    enclosed = rings.per_owner(np.where(shells, np.maximum(areas, 0), 0))[rings.owners]
    gaps = shells & (enclosed > 0) & (areas < -1e-9 * enclosed)
    # One that no other shell surrounds is a loop of a figure of eight.
    low, high = (f.reduceat(rings.points, rings.firsts, 1) for f in (np.minimum, np.maximum))
    for gap in np.flatnonzero(gaps):
        around = ((low <= low[:, [gap]]) & (high >= high[:, [gap]])).all(axis=0)
        gaps[gap] = (around & (areas > 0) & (rings.owners == rings.owners[gap])).any()
    roles = np.where(gaps, Role.HOLE, rings.roles)
    # Such a polygon is invalid, so which shell has which hole is left to its repair.
    ranks = np.where(rings.per_owner(gaps)[rings.owners] > 0, roles, 0)
    return replace(rings, roles=roles).take(np.lexsort((ranks, rings.owners)))


def unclear_inside_cause() -> str:
    """Say why a polygon that crosses itself cannot be cut."""
    return tr(
        "it crosses itself near the seam of the map, so its inside is unclear. If its edges are "
        "meant as drawn, set Edges (EDGES) so. Or reproject it to a CRS centred on it, and repair "
        "it there with “Fix geometries”."
    )


def _cut(ellipsoid: Ellipsoid, paths: Paths) -> tuple[Paths, Indexes, Mask]:
    """Break lines where they jump, and rings wherever they meet the map's frame.

    Returns the pieces, the path that each is from, and whether it starts along the frame.
    """
    paths = paths.moved(wrap(paths.lons), paths.lats)
    framed = on_frame(paths.table)
    edges = np.flatnonzero(jumps_seam(paths) & ~framed & ~paths.following(framed))
    seam = np.copysign(180, paths.lons[edges])
    lats, fractions = cross_meridian(ellipsoid, paths, edges, seam)
    paths = paths.insert(edges, fractions, seam, lats)

    tips = np.flatnonzero(on_frame(paths.table))
    arriving, leaving, loose = _drawn_longitudes(paths, tips)
    path = paths.path_of(tips)
    inner = (tips != paths.firsts[path]) & (tips != paths.lasts[path])
    breaks = inner & ((leaving != arriving) | paths.is_ring[path])

    # A vertex where a path breaks stands twice, to end one piece and to start the next.
    doubled = paths.insert(tips[breaks], np.zeros(breaks.sum()), 0, 0)
    table = doubled.table
    slots = tips + np.cumsum(breaks) - breaks
    table[:, slots[breaks] + 1] = table[:, slots[breaks]]
    table[LON][slots], table[LON][slots + breaks] = arriving, leaving

    offsets = np.union1d(doubled.offsets, slots[breaks] + 1)
    path = doubled.path_of(offsets[:-1])
    pieces = Paths(table, offsets, paths.owners[path], paths.roles[path])
    return pieces, path, np.isin(pieces.firsts, (slots + breaks)[loose])


def _drawn_longitudes(paths: Paths, tips: Indexes) -> tuple[Floats, Floats, Mask]:
    """Choose the longitude at which each vertex on the frame is reached, and left.

    A pole has any longitude and the seam two. Also returns whether the edge that leaves
    is loose: along the frame, with no side of its own.
    """
    path = paths.path_of(tips)
    is_first, is_last = tips == paths.firsts[path], tips == paths.lasts[path]
    _, arriving, firm_in = _sides(paths, tips - ~is_first)
    leaving, _, firm_out = _sides(paths, tips)
    firm_in &= ~is_first

    # A run of loose edges stays with the firm edge before it, or else with the one after it.
    run = np.cumsum(firm_in | is_first) - 1
    heads, tails = np.flatnonzero(firm_in | is_first), np.flatnonzero(firm_out | is_last)
    anchors = np.select(
        [firm_in[heads], firm_out[tails]],
        [arriving[heads], leaving[tails]],
        paths.lons[tips[heads]],
    )[run]
    # Only an edge along a pole can take any longitude.
    polar = along_pole(paths)[tips]
    leaving = np.where(firm_out, leaving, np.where(polar, anchors, np.copysign(180, anchors)))
    arriving = np.where(firm_in, arriving, np.roll(leaving, 1))
    alone = is_first & is_last
    leaving = np.where(is_last, np.where(alone, paths.lons[tips], arriving), leaving)
    return np.where(is_first, leaving, arriving), leaving, ~firm_out


def _sides(paths: Paths, edges: Indexes) -> tuple[Floats, Floats, Mask]:
    """Return the longitudes at which edges start and end, and whether they leave the frame."""
    start, _, end, _ = edge_ends(paths, edges)
    from_seam, to_seam = abs(start) == 180, abs(end) == 180
    firm = paths.is_edge[edges] & ~(from_seam & to_seam) & ~along_pole(paths)[edges]
    start = np.where(from_seam, np.copysign(180, end), start)
    return start, np.where(to_seam, np.copysign(180, start), end), firm
