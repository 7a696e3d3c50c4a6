"""The buffer against QGIS's planar one, and on the whole world."""

from __future__ import annotations

import numpy as np
from headless import run
from reference import anywhere
from stopwatch import agree, peak_megabytes, race, report
from toolbox import points, world_map


def main() -> None:
    """Time the countries first, while the peak memory is theirs alone."""
    (seconds,), (zones,) = race(
        lambda: run("geodesic:buffer", INPUT=world_map(), DISTANCE=200, DISTANCE_UNIT=2), rounds=1
    )
    agree(sum(zone.geometry().isGeosValid() for zone in zones.getFeatures()), 240)
    print(f"  200 NM round 240 countries: {seconds:.1f} s, peak {peak_megabytes():.0f} MB in all")

    for crs, distance in (("EPSG:4326", 0.1), ("EPSG:3857", 10_000)):
        source = points(*anywhere(np.random.default_rng(3), 25_000))
        source = run("native:reprojectlayer", INPUT=source, TARGET_CRS=crs)
        times, outputs = race(
            lambda s=source: run("geodesic:buffer", INPUT=s, DISTANCE=10_000),
            lambda s=source, d=distance: run("native:buffer", INPUT=s, DISTANCE=d, SEGMENTS=25),
            rounds=3,
        )
        sizes = [
            sum(f.geometry().constGet().nCoordinates() for f in o.getFeatures()) for o in outputs
        ]
        agree(*sizes, rtol=0.01)
        report(
            f"25,000 points, {crs}, against planar",
            *times,
            f"{times[0] / times[1]:.1f} times as long",
        )


if __name__ == "__main__":
    main()
