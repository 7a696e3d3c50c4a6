"""The solver's largest errors against independent references."""

from __future__ import annotations

import environment  # noqa: F401  (makes the checkout importable as geodesic_tools)
import numpy as np
import reference
from reference import anywhere, position_error, turn

from geodesic_tools.core import Ellipsoid, solve_direct, solve_inverse


def show(name: str, want: object, ellipsoid: Ellipsoid, random_rows: int) -> None:
    """Print the errors of both problems on some reference geodesics."""
    inverse = solve_inverse(want.lon1, want.lat1, want.lon2, want.lat2, ellipsoid)
    direct = solve_direct(want.lon1, want.lat1, want.azimuth1, want.distance, ellipsoid)
    errors = {
        "distance": abs(inverse.distance - want.distance),
        "azimuth": turn(inverse.azimuth1, want.azimuth1) * abs(want.reduced_length),
        "position": position_error(direct, want),
        "m12": abs(direct.reduced_length - want.reduced_length),
    }
    figures = ", ".join(f"{key} {values.max() * 1e9:.0f} nm" for key, values in errors.items())
    print(f"  {name:<14}{figures}, S12 {abs(inverse.area - want.area)[:random_rows].max():.2f} m²")


def main() -> None:
    """Compare with Karney's test set, if it is at hand, and with GeodSolve -E."""
    a, f = reference.EARTH
    if published := reference.published_test_set():
        show("test set", published, Ellipsoid(a, f), 1000)
    for flattening in (f, 0.09796, 0.2, -0.2):
        rng = np.random.default_rng(1)
        want = reference.inverse(*anywhere(rng, 20_000), *anywhere(rng, 20_000), (a, flattening))
        show(f"f = {flattening:.5f}", want, Ellipsoid(a, flattening), 20_000)


if __name__ == "__main__":
    main()
