"""Small widgets that the parts of the panel share."""

from __future__ import annotations

from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QFormLayout, QHBoxLayout, QLabel, QToolButton, QWidget


class TextLabel(QLabel):
    """A label that wraps, and never reads its text as markup."""

    def __init__(self, text: str = "", *, selectable: bool = False) -> None:
        """Show a text."""
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        if selectable:
            self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)


class Notice(TextLabel):
    """A message on a tint that suits light and dark themes. It takes no room when empty."""

    def __init__(self, rgb: str) -> None:
        """Take the tint, as "red, green, blue"."""
        super().__init__()
        self.setStyleSheet(f"background: rgba({rgb}, 60); border-radius: 3px; padding: 4px;")
        self.hide()

    def say(self, text: str = "") -> None:
        """Show a message, or none."""
        self.setText(text)
        self.setVisible(bool(text))


def combo_box(name: str, options: list[str]) -> QComboBox:
    """Make a combo box that its longest option does not widen."""
    box = QComboBox()
    box.setAccessibleName(name)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(3)
    box.addItems(options)
    return box


def row_of(*widgets: QWidget) -> QHBoxLayout:
    """Lay widgets out side by side."""
    layout = QHBoxLayout()
    layout.setSpacing(3)
    for widget in widgets:
        layout.addWidget(widget)
    return layout


class Section(QgsCollapsibleGroupBoxBasic):
    """A form that can be folded away."""

    def __init__(self, title: str) -> None:
        """Make it empty."""
        super().__init__(title)
        self.form = QFormLayout(self)
        self.form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        # The arrow is the one stop for the Tab key; the box itself answers to no key.
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        arrow = self.findChild(QToolButton)
        arrow.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        arrow.setAccessibleName(title)
