"""A month-by-hour grid to paint periods on, with the mouse or the keyboard."""

import csv

from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from ratedesk.exhibits.exhibit import PALETTE
from ratedesk.study.schedule import Grid
from ratedesk.study.seasons import MONTH_NAMES, season_of
from ratedesk.ui.clipboard import clipboard_rows, to_clipboard
from ratedesk.ui.sheet import LEFT
from ratedesk.ui.theme import colours

Cell = tuple[int, int]
"""A month and a time of day, from zero. -1 is the heading, which stands for them all."""

_LEFT, _TOP = 28, 30
_Key = Qt.Key
_STEPS: dict[int, Cell] = {
    _Key.Key_Left: (0, -1),
    _Key.Key_Right: (0, 1),
    _Key.Key_Up: (-1, 0),
    _Key.Key_Down: (1, 0),
    _Key.Key_Home: (0, -96),
    _Key.Key_End: (0, 96),
    _Key.Key_PageUp: (-12, 0),
    _Key.Key_PageDown: (12, 0),
}


def period_colour(period: int) -> QColor:
    """The first period, as a rule off-peak, is quiet. Beyond the palette, its colors pale."""
    if period == 0:
        return QColor(colours().line)
    laps, place = divmod(period, len(PALETTE))
    return QColor(PALETTE[place]).lighter(100 + 45 * (laps % 3))


def ink_on(fill: QColor) -> QColor:
    return QColor("#1b2430" if 0.3 * fill.red() + 0.59 * fill.green() > 95 else "#e4e9f0")


class HourGrid(QWidget):
    painted = Signal(object)
    """The period's place by Cell, for one stroke."""
    picked = Signal(int)
    """A period was typed by its number."""
    pointed = Signal(str)
    """What is under the pointer or the cursor, in words."""
    refused = Signal(str)

    def __init__(self, title: str) -> None:
        super().__init__()
        self.title, self.brush = title, 0
        self.grid: Grid = ((0,) * 24,) * 12
        self.periods: tuple[str, ...] = ("",)
        self._anchor = self._cursor = (0, 0)
        self._dragging = False
        self.setAccessibleName(f"Periods on {title.lower()}")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(_LEFT + 24 * 10, _TOP + 12 * 12)
        self.setMaximumHeight(_TOP + 12 * 26)

    def sizeHint(self) -> QSize:
        return self.minimumSize()

    @property
    def slots(self) -> int:
        return len(self.grid[0])

    def show_grid(self, grid: Grid, periods: tuple[str, ...]) -> None:
        if len(grid[0]) != self.slots:
            self._anchor = self._cursor = (0, 0)
        self.grid, self.periods = grid, periods
        self.update()

    def rect_of(self, month: int, slot: int) -> QRectF:
        """On whole pixels, so that the lines between cells are even."""
        width, height = (self.width() - _LEFT - 1) / self.slots, (self.height() - _TOP - 1) / 12
        left, right = (_LEFT + round(n * width) for n in (slot, slot + 1))
        top, bottom = (_TOP + round(n * height) for n in (month, month + 1))
        return QRectF(left, top, right - left, bottom - top)

    def _cell_at(self, point: QPointF) -> Cell:
        month = (point.y() - _TOP) * 12 // (self.height() - _TOP - 1)
        slot = (point.x() - _LEFT) * self.slots // (self.width() - _LEFT - 1)
        return max(min(int(month), 11), -1), max(min(int(slot), self.slots - 1), -1)

    def _selection(self) -> tuple[range, range]:
        def span(start: int, end: int, size: int) -> range:
            return range(size) if start < 0 else range(max(min(start, end), 0), max(start, end) + 1)

        months, slots = map(span, self._anchor, self._cursor, (12, self.slots))
        return months, slots

    def _in_words(self, months: range, slots: range) -> str:
        minutes = (n * 1440 // self.slots for n in (slots.start, slots.stop))
        hours = " to ".join(f"{m // 60:02}:{m % 60:02}" for m in minutes)
        found = {self.grid[month][slot] for month in months for slot in slots}
        period = self.brush if self._dragging else min(found)
        name = self.periods[period] if self._dragging or len(found) == 1 else "several periods"
        return f"{season_of(m + 1 for m in months) or 'All year'}, {hours}: {name}"

    def _select(self, cursor: Cell, *, extend: bool) -> None:
        self._anchor, self._cursor = self._anchor if extend else cursor, cursor
        self.pointed.emit(self._in_words(*self._selection()))
        self.update()

    def _paint(self, period: int) -> None:
        months, slots = self._selection()
        self.painted.emit({(month, slot): period for month in months for slot in slots})
        self._select(self._cursor, extend=True)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and event.position().y() >= _TOP / 2:
            self._dragging = True
            shift = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self._select(self._cell_at(event.position()), extend=shift)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        month, slot = self._cell_at(event.position())
        if self._dragging:
            self._select((month, slot), extend=True)
        elif min(month, slot) >= 0:
            self.pointed.emit(self._in_words(range(month, month + 1), range(slot, slot + 1)))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._dragging and event.button() == Qt.MouseButton.LeftButton:
            self._dragging = False
            self._paint(self.brush)

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit("")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = event.key()
        if key in _STEPS:
            (month, slot), (down, across) = self._cursor, _STEPS[key]
            cell = max(min(month + down, 11), 0), max(min(slot + across, self.slots - 1), 0)
            self._select(cell, extend=bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))
        elif key in (_Key.Key_Space, _Key.Key_Return, _Key.Key_Enter):
            self._paint(self.brush)
        elif key in (_Key.Key_Delete, _Key.Key_Backspace):
            self._paint(0)
        elif 0 <= key - _Key.Key_1 < min(len(self.periods), 9):
            self.picked.emit(key - _Key.Key_1)
            self._paint(key - _Key.Key_1)
        elif key == _Key.Key_Escape:
            self._dragging = False
            self._select(self._cursor, extend=False)
        elif event.matches(QKeySequence.StandardKey.SelectAll):
            self._select((-1, -1), extend=False)
        elif event.matches(QKeySequence.StandardKey.Copy):
            months, slots = self._selection()
            to_clipboard([[str(self.grid[m][s] + 1) for s in slots] for m in months])
        elif event.matches(QKeySequence.StandardKey.Paste):
            self._paste()
        else:
            super().keyPressEvent(event)

    def _paste(self) -> None:
        """Periods by number or name. One row is repeated down the months selected."""
        months, slots = self._selection()
        known = {name.casefold(): n for n, name in enumerate(self.periods)}
        known = {str(n + 1): n for n in range(len(self.periods))} | known
        try:
            rows = clipboard_rows()
            cells = {
                (month, slot): known[text.strip().casefold()]
                for month, row in enumerate(
                    rows * len(months) if len(rows) == 1 else rows, months[0]
                )
                for slot, text in enumerate(row, slots[0])
            }
        except (KeyError, csv.Error):
            self.refused.emit(
                f"Paste the periods' names, or their numbers from 1 to {len(self.periods)}."
            )
            return
        if any(month > 11 or slot >= self.slots for month, slot in cells):
            self.refused.emit("What was copied does not fit. Paste it further up and to the left.")
        else:
            self.painted.emit(cells)

    def paintEvent(self, event: QPaintEvent) -> None:
        painter, theme, font = QPainter(self), colours(), self.font()
        painter.setPen(QColor(theme.text))
        painter.drawText(QRectF(0, 0, self.width(), _TOP / 2 + 1), LEFT, self.title)
        font.setPixelSize(10)
        painter.setFont(font)
        painter.setPen(QColor(theme.muted))
        for month, name in enumerate(MONTH_NAMES):
            painter.drawText(self.rect_of(month, 0).adjusted(-_LEFT, 0, 0, 0), LEFT, name[:3])
        for hour in range(0, 24, 1 if self.width() > 450 else 2):
            left = self.rect_of(0, hour * self.slots // 24).left()
            painter.drawText(QRectF(left + 1, _TOP / 2 + 1, 30, _TOP / 2 - 1), LEFT, str(hour))
        months, slots = self._selection()
        fills = [period_colour(period) for period in range(len(self.periods))]
        for month, row in enumerate(self.grid):
            for slot, period in enumerate(row):
                if self._dragging and month in months and slot in slots:
                    period = self.brush
                on_the_hour = slot % (self.slots // 24) == 0
                cell = self.rect_of(month, slot).adjusted(on_the_hour, 1, 0, 0)
                painter.fillRect(cell, fills[period])
                if period and cell.width() >= 5.5 * len(str(period + 1)) + 2:
                    painter.setPen(ink_on(fills[period]))
                    painter.drawText(cell, Qt.AlignmentFlag.AlignCenter, str(period + 1))
        if self.hasFocus():
            painter.setPen(QPen(QColor(theme.text), 2, j=Qt.PenJoinStyle.MiterJoin))
            painter.drawRect(
                self.rect_of(months[0], slots[0]).united(self.rect_of(months[-1], slots[-1]))
            )
