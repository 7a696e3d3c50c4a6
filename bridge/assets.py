"""The files that come with the plugin: icons and the manual."""

from __future__ import annotations

from pathlib import Path

_ROOT = Path(__file__).resolve().parents[1]


def icon_path(name: str) -> str:
    """Return the file of an icon."""
    return str(_ROOT / "icons" / f"{name}.svg")


def help_url(anchor: str) -> str:
    """Return the address of a place in the offline manual."""
    return f"{(_ROOT / 'help' / 'index.html').as_uri()}#{anchor}"
