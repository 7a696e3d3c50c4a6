"""Sectors of the bands between geodesic circles."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indexes
from ..blocks import enumerate_groups
from ..elementary import TINY, wrap
from ..ellipsoid import Ellipsoid
from ..mapping.deviation import max_deviation_name
from ..measure.errors import check_size
from ..paths import Paths, Role
from .circles import arc_step, spokes
from .offset import ARC_SHARE


class Bands(NamedTuple):
    """For each band: its centre, its radii with the error allowed in each, and its directions."""

    lons: Floats
    lats: Floats
    inner: Floats
    outer: Floats
    inner_tolerances: Floats
    outer_tolerances: Floats
    azimuths: Floats
    """Of the middle."""
    widths: Floats

    def take(self, rows: Indexes) -> Bands:
        """Select bands."""
        return Bands(*(column[rows] for column in self))


def sector_rings(ellipsoid: Ellipsoid, bands: Bands) -> tuple[Paths, Indexes]:
    """Return a counter-clockwise ring round each band, and for each vertex the side that leaves it.

    Side 0 goes outwards, 1 along the outer arc, 2 inwards and 3 along the inner arc.
    """
    radial = np.ceil((bands.outer - bands.inner) / ellipsoid.tightest_radius)
    arcs = [
        np.ceil(bands.widths / arc_step(np.maximum(radii, TINY), ARC_SHARE * tolerances))
        for radii, tolerances in (
            (bands.outer, bands.outer_tolerances),
            (bands.inner, bands.inner_tolerances),
        )
    ]
    counts = np.column_stack(
        (radial, arcs[0], radial, np.where(bands.inner > 0, arcs[1], 0), np.ones(len(radial)))
    )
    check_size(np.arange(len(counts)), counts.sum(axis=1), max_deviation_name())
    stretch, rank = enumerate_groups(counts.ravel().astype(np.intp))
    (band, side), share = np.divmod(stretch, 5), rank / counts.ravel()[stretch]

    outwards = np.select([side == 0, side == 1, side == 2], [share, 1, 1 - share], 0)
    leftwards = np.select([side == 1, side == 2, side == 3], [share, 1, 1 - share], 0)
    radii = bands.inner[band] * (1 - outwards) + bands.outer[band] * outwards
    azimuths = bands.azimuths[band] + (0.5 - leftwards) * bands.widths[band]
    gains, lats = spokes(ellipsoid, bands.lats[band], azimuths, radii)
    lons = wrap(bands.lons[band] + np.where(radii > 0, gains, 0))
    lats = np.where(radii > 0, lats, bands.lats[band])
    return Paths.build(lons, lats, counts.sum(axis=1).astype(np.intp), Role.SHELL), side
