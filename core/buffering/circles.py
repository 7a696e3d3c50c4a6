"""Geodesic circles: the places at one distance from a centre."""

from __future__ import annotations

import numpy as np

from .. import direct
from ..arrays import Floats
from ..blocks import blockwise, enumerate_groups
from ..elementary import wrap
from ..ellipsoid import Ellipsoid
from ..geodesic import solve_direct
from ..mapping.deviation import max_deviation_name
from ..measure.errors import check_size
from ..paths import Paths, Role, offsets_of
from ..rings import measure_ring, smaller_side


def arc_step(radius: Floats, sagitta: Floats) -> Floats:
    """Return the angle, in degrees, whose chord stays within a distance of its arc."""
    return np.minimum(np.degrees(np.sqrt(8 * sagitta / radius)), 45)


def spokes(ellipsoid: Ellipsoid, lats: Floats, azimuths: Floats, lengths: Floats) -> list[Floats]:
    """Return the longitude gained and the latitude reached along each of many geodesics."""

    def travel(lat: Floats, azimuth: Floats, length: Floats) -> tuple[Floats, Floats]:
        origin = direct.start(ellipsoid, lat, azimuth)
        return direct.end_point(ellipsoid, direct.follow_distance(ellipsoid, origin, length))

    return blockwise(travel, lats, azimuths, lengths)


def circles(ellipsoid: Ellipsoid, centres: Paths, radii: Floats, sagittas: Floats) -> Paths:
    """Return a counter-clockwise ring round each point, with a vertex at each compass point."""
    halves = 2 * np.ceil(90 / arc_step(radii, sagittas))
    check_size(centres.owners, 2 * halves + 1, max_deviation_name())
    halves = halves.astype(np.intp)
    circle, rank = enumerate_groups(halves + 1)
    gains, lats = spokes(
        ellipsoid, centres.lats[circle], -180 * rank / halves[circle], radii[circle]
    )

    # The eastern half is the mirror image of the western.
    sizes = 2 * halves + 1
    west = offsets_of(sizes)[circle] + rank
    east = west + 2 * (halves[circle] - rank)
    ring_lons, ring_lats = np.empty((2, sizes.sum()))
    lons = centres.lons[circle]
    ring_lons[east], ring_lons[west] = wrap(lons - gains), wrap(lons + gains)
    ring_lats[east] = ring_lats[west] = lats
    rings = Paths.build(ring_lons, ring_lats, sizes, Role.SHELL, centres.owners)
    rings.lons[rings.lasts] = rings.lons[rings.firsts]
    return rings


def measure_circle(
    ellipsoid: Ellipsoid, lon: float, lat: float, radius: float
) -> tuple[float, float]:
    """Return the area and the circumference of a geodesic circle."""
    rim = solve_direct(lon, lat, np.arange(0, -360, -0.25), radius, ellipsoid)
    fine, coarse = (np.array(measure_ring(rim.lon2[::n], rim.lat2[::n], ellipsoid)) for n in (1, 2))
    gain = fine - coarse
    gain[0] = smaller_side(ellipsoid, gain[0])
    # An inscribed polygon falls short by the square of its side, so extrapolate.
    area, circumference = (fine + gain / 3).tolist()
    return area % ellipsoid.area if radius > ellipsoid.a else abs(area), circumference
