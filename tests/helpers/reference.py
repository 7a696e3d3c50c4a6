"""Independent references: GeographicLib's command-line tools, and pyproj."""

import os
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from environment import ROOT
from pyproj import Geod

GEOD = Geod(ellps="WGS84")
EARTH = (6378137.0, 1 / 298.257223563)
EARTH_AREA = 510065621724088.4
FIELDS = [
    *("lat1", "lon1", "azimuth1", "lat2", "lon2", "azimuth2"),
    *("distance", "arc", "reduced_length", "scale12", "scale21", "area"),
]


def _run(command, rows, shape):
    # Both tools would read the "e" of an exponent as east.
    text = "".join(" ".join(np.format_float_positional(x) for x in row) + "\n" for row in rows)
    arguments = [*command, "-e", repr(shape[0]), repr(shape[1]), "-p", "10"]
    output = subprocess.run(arguments, input=text, text=True, capture_output=True, check=True)
    return np.loadtxt(output.stdout.splitlines(), ndmin=2)


def _geodsolve(options, columns, shape):
    rows = np.column_stack(np.broadcast_arrays(*columns)).astype(float)
    table = _run(["GeodSolve", "-E", "-f", *options], rows, shape)
    return SimpleNamespace(**dict(zip(FIELDS, table.T)))


def inverse(lon1, lat1, lon2, lat2, shape=EARTH):
    return _geodsolve(["-i"], (lat1, lon1, lat2, lon2), shape)


def direct(lon1, lat1, azimuth, distance, shape=EARTH):
    return _geodsolve([], (lat1, lon1, azimuth, distance), shape)


def direct_arc(lon1, lat1, azimuth, arc):
    return _geodsolve(["-a"], (lat1, lon1, azimuth, arc), EARTH)


def rhumb_inverse(*ends):
    """Return RhumbSolve's azimuths, distances and areas. It is wrong at a pole."""
    lon1, lat1, lon2, lat2 = np.broadcast_arrays(*ends)
    return _run(["RhumbSolve", "-i"], np.column_stack((lat1, lon1, lat2, lon2)) * 1.0, EARTH).T


def rhumb_direct(*given):
    """Return RhumbSolve's longitudes and latitudes."""
    lon, lat, azimuth, distance = np.broadcast_arrays(*given)
    table = _run(["RhumbSolve"], np.column_stack((lat, lon, azimuth, distance)) * 1.0, EARTH)
    return table[:, 1], table[:, 0]


def planimeter(lons, lats, shape=EARTH, edges="-E"):
    """Return the signed area and the perimeter."""
    _, perimeter, area = _run(["Planimeter", edges], np.column_stack([lats, lons]) * 1.0, shape)[0]
    return area, perimeter


def anywhere(rng, count):
    """Return longitudes and latitudes spread evenly over the globe."""
    return rng.uniform(-180, 180, count), np.degrees(np.arcsin(rng.uniform(-1, 1, count)))


def turn(a, b):
    """Return the size of the angle between two directions, in radians."""
    difference = np.subtract(a, b)
    return np.radians(abs(difference - 360 * np.rint(difference / 360)))


def position_error(got, want):
    """Return how far apart two ends are, on a body of Earth's size."""
    east = turn(got.lon2, want.lon2) * np.cos(np.radians(want.lat2))
    return EARTH[0] * np.hypot(east, np.radians(got.lat2 - want.lat2))


def published_test_set():
    """Return every second line of Karney's GeodTest-short.dat, or None if it is not at hand."""
    path = Path(os.environ.get("GEODTEST_DATA", ROOT.parent / "shared/data/geodtest-5000.dat"))
    names = [name for name in FIELDS if not name.startswith("scale")]
    return SimpleNamespace(**dict(zip(names, np.loadtxt(path).T))) if path.is_file() else None


def distance(lon1, lat1, lon2, lat2):
    return GEOD.inv(*(np.array(x, float) for x in np.broadcast_arrays(lon1, lat1, lon2, lat2)))[2]


def distance_to_edge(lons, lats, start, end):
    """Return the distance from points to a geodesic edge, by golden-section search."""
    azimuth, _, length = GEOD.inv(*start, *end)
    ones = np.ones(len(lons))

    def gap(along):
        lon, lat, _ = GEOD.fwd(start[0] * ones, start[1] * ones, azimuth * ones, along)
        return distance(lons, lats, lon, lat)

    low, high = 0 * ones, length * ones
    for _ in range(48):
        left, right = high - 0.618 * (high - low), low + 0.618 * (high - low)
        low, high = np.where(gap(left) < gap(right), (low, right), (left, high))
    return np.min([gap(low), gap(0 * ones), gap(length * ones)], axis=0)


def distance_to_line(lons, lats, vertices):
    edges = list(zip(vertices, vertices[1:])) or [(vertices[0], vertices[0])]
    return np.min([distance_to_edge(lons, lats, *edge) for edge in edges], axis=0)
