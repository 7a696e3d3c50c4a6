"""The buffer against QGIS's planar one with 18 segments, and how it grows."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from headless import in_memory, parcels, run
from reference import anywhere
from stopwatch import agree, growth, peak_megabytes, race, report
from toolbox import layer, points, polygon, world_map


def buffered(source: Any, metres: float) -> Any:
    """Run ours."""
    return run("geodesic:buffer", INPUT=source, DISTANCE=metres)


def vertices(output: Any) -> int:
    """Count the vertices of a layer, whose polygons must all be valid."""
    shapes = [feature.geometry() for feature in output.getFeatures()]
    agree([shape.isGeosValid() for shape in shapes], True)
    return sum(shape.constGet().nCoordinates() for shape in shapes)


def compare(work: str, source: Any, metres: float, rounds: int = 5) -> None:
    """Time both; the planar one by as many degrees as that is along a meridian."""
    planar = partial(run, "native:buffer", INPUT=source, DISTANCE=metres / 111_000, SEGMENTS=18)
    times, outputs = race(partial(buffered, source, metres), planar, rounds=rounds)
    ours, theirs = map(vertices, outputs)
    report(
        work, *times, f"{times[0] / times[1]:.1f} times as long, {ours / theirs:.1f} the vertices"
    )


def coast(count: int) -> Any:
    """Return one island whose jagged coast has a vertex about every 300 m."""
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    radii = count * 4e-4 + np.random.default_rng(6).uniform(0, 3e-3, count)
    return layer(polygon(np.transpose(radii * [np.cos(angles), np.sin(angles)])))


def main() -> None:
    """Time the widest buffer first, while the peak memory is its own."""
    (seconds,), (zones,) = race(partial(buffered, world_map(), 370_400), rounds=1)
    vertices(zones)
    print(f"  200 NM round all countries: {seconds:.1f} s, peak {peak_megabytes():.0f} MB in all")

    norway, canada = (in_memory(world_map(), f"NAME = '{name}'") for name in ("Norway", "Canada"))
    compare("Norway by 100 m", norway, 100)
    compare("Canada by 500 m", canada, 500)
    compare("Norway by 1 m", norway, 1)
    compare("all countries by 10 km", in_memory(world_map()), 10_000, rounds=3)
    compare("all countries by 1 m", in_memory(world_map()), 1, rounds=2)
    compare("5,000 parcels by 50 m", parcels(5000), 50)
    compare("25,000 points by 10 km", points(*anywhere(np.random.default_rng(3), 25_000)), 10_000)

    times, outputs = race(*(partial(buffered, coast(n), 100) for n in (10_000, 100_000)), rounds=3)
    one, ten = map(vertices, outputs)
    print(
        f"  a coast of 10,000 and 100,000 vertices: {growth(*times)}; {ten / one:.1f} the vertices"
    )


if __name__ == "__main__":
    main()
