"""Keys that work in the measuring tool even though QGIS has shortcuts of its own on them."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from qgis.PyQt.QtCore import QEvent, QObject, Qt
from qgis.PyQt.QtGui import QKeySequence
from qgis.PyQt.QtWidgets import QAction

from ...bridge.compat import flag_value


class KeyClaim(QObject):
    """An event filter that gives a widget's keys to some actions.

    Without it, Ctrl+Z would undo the edits of a layer rather than the measurement's.
    """

    def __init__(
        self, parent: QObject, actions: Sequence[QAction], active: Callable[[], bool] = lambda: True
    ) -> None:
        """Claim the actions' shortcuts for as long as ``active()``."""
        super().__init__(parent)
        self._actions, self._active = actions, active

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Keep a claimed key from becoming a shortcut, and act on it when it is pressed."""
        if event.type() not in (QEvent.Type.ShortcutOverride, QEvent.Type.KeyPress):
            return False
        modifiers = event.modifiers() & ~Qt.KeyboardModifier.KeypadModifier
        pressed = QKeySequence(event.key() | flag_value(modifiers))
        action = next((a for a in self._actions if pressed in a.shortcuts()), None)
        if action is None or not self._active():
            return False
        event.accept()
        if event.type() == QEvent.Type.KeyPress and action.isEnabled():
            action.trigger()
        return True
