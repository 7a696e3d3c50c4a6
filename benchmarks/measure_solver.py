"""The solver against pyproj and GeographicLib."""

from __future__ import annotations

import numpy as np
from geographiclib.geodesic import Geodesic
from reference import GEOD, anywhere, rhumb_inverse, turn
from stopwatch import agree, race, report

from geodesic_tools.core import measure_ring, solve_direct, solve_inverse, solve_rhumb_inverse

COUNT = 400_000


def inverse(work: str, *pairs: np.ndarray) -> None:
    """Time the distance and both azimuths."""

    def ours() -> tuple:
        line = solve_inverse(*pairs)
        return line.azimuth1, line.azimuth2, line.distance

    times, (mine, theirs) = race(ours, lambda: GEOD.inv(*pairs))
    agree(mine[2], theirs[2], atol=3e-8)
    agree(np.median(turn(mine[0], theirs[0])), 0, atol=1e-12)
    report(work, *times)


def direct(*given: np.ndarray) -> None:
    """Time the end point and its azimuth."""

    def ours() -> tuple:
        line = solve_direct(*given)
        return line.lon2, line.lat2, line.azimuth2

    times, (mine, theirs) = race(ours, lambda: GEOD.fwd(*given))
    agree(GEOD.inv(*mine[:2], *theirs[:2])[2], 0, atol=3e-8)
    report("direct", *times)


def rhumb(*pairs: np.ndarray) -> None:
    """Time the rhumb line's inverse against the geodesic's."""

    def geodesic() -> tuple:
        line = solve_inverse(*pairs)
        return line.azimuth1, line.distance

    times, (line, _) = race(lambda: solve_rhumb_inverse(*pairs), geodesic)
    agree(line.distance[:1000], rhumb_inverse(*(p[:1000] for p in pairs))[1], atol=1e-6)
    report("rhumb inverse, against our geodesic one", *times)


def ring(count: int) -> None:
    """Time a wavy ring of short edges."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    radii = 20 + np.sin(50 * angles)
    points = 10 + radii * np.cos(angles), 40 + radii * np.sin(angles)
    times, answers = race(
        lambda: measure_ring(*points), lambda: GEOD.polygon_area_perimeter(*points)
    )
    agree(*answers, rtol=1e-11)
    report(f"area and perimeter, {count:,} short edges", *times)


def scalar(*pairs: np.ndarray) -> None:
    """Time single calls."""
    rows = np.transpose(pairs)[:5000].tolist()

    def ours() -> list:
        lines = (solve_inverse(*row) for row in rows)
        return [(line.distance, line.azimuth1, line.azimuth2) for line in lines]

    def peer() -> list:
        lines = (Geodesic.WGS84.Inverse(y1, x1, y2, x2) for x1, y1, x2, y2 in rows)
        return [(line["s12"], line["azi1"], line["azi2"]) for line in lines]

    times, answers = race(ours, peer)
    agree(*answers, atol=3e-8)
    report("5,000 scalar inverses", *times)


def main() -> None:
    """Time plain and awkward input."""
    rng = np.random.default_rng(1)
    (lon1, lat1), (lon2, lat2) = anywhere(rng, COUNT), anywhere(rng, COUNT)
    inverse("inverse", lon1, lat1, lon2, lat2)
    direct(lon1, lat1, lon2, rng.uniform(0, 2e7, COUNT))
    rhumb(lon1, lat1, lon2, lat2)
    ring(COUNT)
    scalar(lon1, lat1, lon2, lat2)
    inverse("inverse, all antipodal", np.round(lon1), lat1, np.round(lon1) + 180, -lat1)
    inverse(
        "inverse, all within 0.5° of antipodal",
        lon1,
        lat1,
        lon1 + 180 + lon2 / 360,
        np.clip(lat2 / 180 - lat1, -90, 90),
    )
    inverse("inverse, all meridional", lon1, lat1, lon1, lat2)
    inverse("inverse, nodes of a 10° grid", *np.round([lon1, lat1, lon2, lat2], -1))
    east = rng.integers(0, 2, COUNT)
    lons, lats = np.floor((lon1, lat1))
    inverse("inverse, edges of a 1° grid", lons, lats, lons + east, lats + 1 - east)


if __name__ == "__main__":
    main()
