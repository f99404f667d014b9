"""Small pieces that every page is made of."""

import html
from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QGraphicsOpacityEffect,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QStyledItemDelegate,
    QVBoxLayout,
    QWidget,
)

FORM_WIDTH = 520

Part = QWidget | QLayout | None
"""None is a stretch."""


def label(text: str = "", role: str = "", *, wrap: bool = True) -> QLabel:
    """Text that stays text, whatever it holds. Roles are styled in resources/style.qss."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setWordWrap(wrap)
    widget.setProperty("role", role)
    return widget


def tooltip(text: str) -> str:
    """Qt reads a tip as markup if it looks like it, so always give it escaped markup."""
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def literal(text: str) -> str:
    """For buttons, tabs and menus, where & would mark a shortcut."""
    return text.replace("&", "&&")


def button(text: str, run: Callable[[], object], role: str = "") -> QPushButton:
    widget = QPushButton(literal(text))
    widget.setProperty("role", role)
    widget.setCursor(Qt.CursorShape.PointingHandCursor)
    widget.clicked.connect(lambda: run())
    return widget


def tile(title: str, detail: str, run: Callable[[], object], height: int) -> QPushButton:
    widget = button("", run, "tile")
    widget.setAccessibleName(title)
    widget.setFixedHeight(height)
    texts = (label(title, "heading", wrap=False), label(detail, "muted", wrap=height > 60))
    for text in texts:
        text.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        text.setMinimumWidth(1)
    layout = column(*texts, None, spacing=3)
    layout.setContentsMargins(14, 12 if height > 60 else 7, 14, 4)
    widget.setLayout(layout)
    return widget


def dim(widget: QWidget, dimmed: bool) -> None:
    """Fades what is out of date, charts too, and leaves it the keyboard's focus."""
    if dimmed != (widget.graphicsEffect() is not None):
        effect = QGraphicsOpacityEffect(widget, opacity=0.35) if dimmed else None
        widget.setGraphicsEffect(effect)  # type: ignore[arg-type]


def set_role(widget: QWidget, role: str) -> None:
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().polish(widget)


def say(message: QLabel, text: str) -> None:
    """Show a message, or hide its label when there is none."""
    message.setText(text)
    message.setVisible(bool(text))


def error_label() -> QLabel:
    widget = label(role="error")
    widget.hide()
    return widget


def row(*parts: Part, spacing: int = 8, margin: int = 0) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts, spacing, margin)


def column(*parts: Part, spacing: int = 8, margin: int = 0) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing, margin)


def _filled(layout: QBoxLayout, parts: tuple[Part, ...], spacing: int, margin: int) -> QBoxLayout:
    layout.setSpacing(spacing)
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def frame(layout: QLayout, name: str = "") -> QFrame:
    """A widget around a layout. The names "card" and "canvas" give it a background."""
    widget = QFrame()
    widget.setObjectName(name)
    widget.setLayout(layout)
    return widget


def side_by_side(*widgets: QWidget) -> QFrame:
    """Equal columns, for a tab of inputs that is wide and low."""
    layout = row(spacing=28)
    for widget in widgets:
        widget.setMaximumWidth(FORM_WIDTH)
        layout.addWidget(widget, 1)
    layout.addStretch(0)  # forms stop widening, and should then keep to the left
    return frame(layout)


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    content.setAutoFillBackground(False)
    area.viewport().setAutoFillBackground(False)
    return area


class DropDown(QComboBox):
    """A drop-down that scrolling the page cannot change, and that long names cannot widen."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(10)
        self.setItemDelegate(QStyledItemDelegate(self))  # the default one ignores the style sheet
        self.setMaxVisibleItems(20)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def showPopup(self) -> None:
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 28, 700))
        super().showPopup()
