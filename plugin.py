"""Registers the plugin's parts with QGIS, and takes them away again."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

from qgis.core import QgsApplication

from . import expressions
from .processing.provider import GeodesicProvider


class GeodesicToolsPlugin:
    """What QGIS loads."""

    def __init__(self, iface: Any) -> None:
        """Keep the desktop's interface; under ``qgis_process`` there is none."""
        self._iface = iface
        self._undo = ExitStack()
        self._has_processing = False

    def initProcessing(self) -> None:
        """Add what works without a desktop: the algorithms and the expression functions."""
        if self._has_processing:
            return
        self._has_processing = True
        registry, provider = QgsApplication.processingRegistry(), GeodesicProvider()
        if registry.addProvider(provider):
            self._undo.callback(registry.removeProvider, provider)
        self._undo.callback(expressions.switch_off, expressions.switch_on())

    def initGui(self) -> None:
        """Add everything."""
        from .ui.dock import MeasureDock

        self.initProcessing()
        self._undo.callback(MeasureDock(self._iface).remove)

    def unload(self) -> None:
        """Remove everything that can be removed without a crash."""
        self._undo.close()
        self._has_processing = False
