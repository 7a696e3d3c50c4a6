"""Loaded before pytest-qgis: no screen is needed, and the checkout is `geodesic_tools`."""

import importlib.util
import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

spec = importlib.util.spec_from_file_location("geodesic_tools", ROOT / "__init__.py")
sys.modules["geodesic_tools"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["geodesic_tools"])
