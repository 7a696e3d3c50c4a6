"""The provider that puts the algorithms in the toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..bridge.assets import icon_path
from ..core.text import tr
from .algorithms.area import Area
from .algorithms.buffer import Buffer
from .algorithms.densify import Densify
from .algorithms.destination import Destination
from .algorithms.distance import Distance
from .algorithms.intersections import Intersections
from .algorithms.joinbynearest import JoinByNearest
from .algorithms.legs import LegsTable
from .algorithms.length import Length
from .algorithms.pointsalong import PointsAlong
from .algorithms.rangerings import RangeRings
from .algorithms.splitantimeridian import SplitAntimeridian
from .algorithms.xytoline import XyToLine

ALGORITHMS = (
    Area,
    Length,
    LegsTable,
    Densify,
    Distance,
    JoinByNearest,
    Intersections,
    SplitAntimeridian,
    XyToLine,
    Destination,
    PointsAlong,
    Buffer,
    RangeRings,
)


class GeodesicProvider(QgsProcessingProvider):
    """The provider ``geodesic``."""

    def id(self) -> str:
        """Return the prefix of the algorithms' ids."""
        return "geodesic"

    def name(self) -> str:
        """Return the name in the toolbox."""
        return tr("Geodesic Tools")

    def icon(self) -> QIcon:
        """Return the icon."""
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        """Return the icon's file."""
        return icon_path("geodesic")

    def loadAlgorithms(self) -> None:
        """Add the algorithms."""
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
