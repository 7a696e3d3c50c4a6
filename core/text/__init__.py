"""What users type and read. Here: translation, without a dependency on Qt."""

from __future__ import annotations

from collections.abc import Callable

_translate: Callable[[str], str] = str


def use_translator(translate: Callable[[str], str]) -> None:
    """Send every later ``tr`` through a function."""
    global _translate
    _translate = translate


def tr(text: str) -> str:
    """Translate a string. Qt's ``pylupdate`` collects the calls by this name."""
    return _translate(text)


def shorten(text: str, length: int = 60) -> str:
    """Cut a user's text to a length that a message can quote."""
    return text if len(text) <= length else f"{text[:length]}…"
