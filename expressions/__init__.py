"""The functions that the plugin adds to QGIS's expressions."""

from .functions import signatures
from .registry import switch_off, switch_on

__all__ = ["signatures", "switch_off", "switch_on"]
