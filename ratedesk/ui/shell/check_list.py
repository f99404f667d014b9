"""The list of checks that opens from the bottom bar, failures first."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRect, QSize, Qt
from PySide6.QtGui import QColor, QFont, QPainter
from PySide6.QtWidgets import (
    QListWidget,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from ratedesk.exhibits.exhibit import Check
from ratedesk.ui.sheet import LEFT, RIGHT, Index
from ratedesk.ui.shell.marks import draw_mark
from ratedesk.ui.theme import colours

WIDTH = 620
_MARKS = {"failed": "failing", "warning": "failing", "passed": "ready", "skipped": "empty"}
_TEXT_LEFT, _TEXT_WIDTH, _NAME_HEIGHT = 32, WIDTH - 70, 22
_WRAP = Qt.TextFlag.TextWordWrap


class CheckList(QListWidget):
    def __init__(self) -> None:
        super().__init__()
        self.checks: list[Check] = []
        self.setAccessibleName("Checks")
        self.setItemDelegate(_Rows(self))
        self.setMouseTracking(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)

    def show_checks(self, checks: Sequence[Check]) -> None:
        self.clear()
        self.checks = sorted(checks, key=lambda check: list(_MARKS).index(check.status))
        for check in self.checks:
            spoken = f"{check.status.capitalize()}: {check.name}\n{check.detail}".strip()
            self.addItem(spoken)


class _Rows(QStyledItemDelegate):
    def __init__(self, view: CheckList) -> None:
        super().__init__(view)
        self.view = view

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        detail = self.view.checks[index.row()].detail
        box = self.view.fontMetrics().boundingRect(QRect(0, 0, _TEXT_WIDTH, 0), _WRAP, detail)
        return QSize(_TEXT_WIDTH, _NAME_HEIGHT + box.height() * bool(detail) + 10)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        check, theme, rect = self.view.checks[index.row()], colours(), option.rect
        name = QRect(rect.left() + _TEXT_LEFT, rect.top() + 4, _TEXT_WIDTH, _NAME_HEIGHT)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if option.state & (QStyle.StateFlag.State_Selected | QStyle.StateFlag.State_MouseOver):
            painter.fillRect(rect, QColor(theme.selection))
        draw_mark(
            painter, QPointF(rect.left() + 16, name.center().y() + 1), 7, _MARKS[check.status]
        )
        painter.setPen(QColor(theme.accent))
        painter.drawText(name, RIGHT, check.page.title if check.page else "")
        painter.setPen(QColor(theme.text if check.status in ("failed", "warning") else theme.muted))
        painter.drawText(name.adjusted(0, _NAME_HEIGHT, 0, rect.height()), _WRAP, check.detail)
        font = QFont(option.font)
        font.setWeight(QFont.Weight.Medium)
        painter.setFont(font)
        painter.setPen(QColor(theme.bad if check.status == "failed" else theme.text))
        title = check.name + f" ({check.status})" * (check.status in ("skipped", "warning"))
        fitted = painter.fontMetrics().elidedText(
            title, Qt.TextElideMode.ElideRight, _TEXT_WIDTH - 135
        )
        painter.drawText(name, LEFT, fitted)
        painter.restore()
