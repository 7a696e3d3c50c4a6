"""An inside test on the globe that shares nothing with the plugin, and GEOS's on the map."""

import numpy as np
from qgis.core import QgsGeometry, QgsPoint
from reference import GEOD
from toolbox import line, reprojected, vertices


def traced(ring, step=1e5):
    """Return a closed ring with pyproj's points along its geodesics."""
    ring = np.array(ring, float)
    ends = np.roll(ring, -1, axis=0)
    azimuths, _, lengths = GEOD.inv(*ring.T, *ends.T)
    counts = np.ceil(lengths / step).astype(int)
    edge = np.repeat(np.arange(len(ring)), counts)
    shares = (np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]) / counts[edge]
    lons, lats, _ = GEOD.fwd(*ring[edge].T, azimuths[edge], shares * lengths[edge])
    return np.column_stack((lons, lats))[[*range(len(edge)), 0]]


def _unit(lons, lats):
    lam, phi = np.radians(lons), np.radians(lats)
    return np.column_stack((np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)))


def windings(ring, lons, lats):
    """Count how often a ring goes round places, taking its smaller side as positive.

    The triangles from a place's antipode to the edges sum to the ring's area, less a whole
    sphere for each turn round the place.
    """
    corners = _unit(*traced(ring).T)
    a, b, apexes = corners[:-1], corners[1:], -_unit(lons, lats)
    spans = 1 + (a * b).sum(axis=1) + apexes @ (a + b).T
    spheres = np.arctan2(apexes @ np.cross(a, b).T, spans).sum(axis=1) / (2 * np.pi)
    area = spheres[0] - np.rint(spheres[0])
    return (np.sign(area) * np.rint(area - spheres)).astype(int)


def gaps(rings, lons, lats, step=2e4):
    """Return the distance from places to some rings, to half a step and a percent."""
    corners = _unit(*np.concatenate([traced(ring, step) for ring in rings]).T)
    return 6371e3 * np.arccos(np.minimum((_unit(lons, lats) @ corners.T).max(axis=1), 1))


def contained(geometry, lons, lats, name="EPSG:4326"):
    engine = QgsGeometry.createGeometryEngine(geometry.constGet())
    engine.prepareGeometry()
    places = vertices(reprojected(line(np.column_stack((lons, lats))), name))
    return np.array([engine.intersects(QgsPoint(*place)) for place in places])


def swath(rng, turns, half_width=8e5, count=24):
    """Return the ground that a satellite sees in some orbits, as one ring."""
    angles = np.linspace(0, 2 * np.pi * turns, count) + rng.uniform(0, 2 * np.pi)
    tilt = np.radians(rng.uniform(20, 100))

    def track(u):
        lons = np.degrees(np.arctan2(np.cos(tilt) * np.sin(u), np.cos(u)) - u / 60)
        return lons, np.degrees(np.arcsin(np.sin(tilt) * np.sin(u)))

    headings = GEOD.inv(*track(angles), *track(angles + 1e-4))[0]
    left, right = (
        np.column_stack(GEOD.fwd(*track(angles), headings + side, np.full(count, half_width))[:2])
        for side in (-90, 90)
    )
    ring = np.concatenate((right, left[::-1]))[:: rng.choice([-1, 1])]
    ring[:, 0] = (ring[:, 0] + rng.uniform(0, 360)) % 360 - 180
    return ring
