"""The trace: a number's formula in words and numbers, down to the file and row of each input."""

from collections.abc import Callable

import shiboken6
from PySide6.QtCore import QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QPainter, QResizeEvent
from PySide6.QtWidgets import (
    QFrame,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
)

from ratedesk.export.html_table import CopiedRow
from ratedesk.figures import Figure
from ratedesk.figures.formula import in_numbers, in_words, named_operands, precise
from ratedesk.figures.text import format_figure, format_plain, with_unit
from ratedesk.ui.clipboard import copy_table, titles_row
from ratedesk.ui.sheet import Index, Role
from ratedesk.ui.theme import colours
from ratedesk.ui.widgets import button, column, label, row, say, tooltip

_LONGEST_TEXT = 300
_MOST_COPIED = 2000
_INDENT = 12
_WRAP = Qt.TextFlag.TextWordWrap


def _clipped(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else text[:_LONGEST_TEXT] + "…"


def _explanation(figure: Figure) -> tuple[str, str]:
    if figure.source is None:
        return f"= {in_words(figure)}", f"= {in_numbers(figure)}"
    return f"{'Source' if figure.source.path else 'Method'}: {figure.source.text}", ""


def _is_typed(figure: Figure) -> bool:
    return bool(figure.source and figure.source.path)


class _Steps(QStyledItemDelegate):
    """An operand's label and value; then its source, or once it is opened its arithmetic."""

    def __init__(self, tree: QTreeWidget) -> None:
        super().__init__(tree)
        self.tree = tree

    def _lines(self, index: Index) -> list[tuple[str, str]]:
        figure, theme = index.data(Role.UserRole), colours()
        value = with_unit(precise(figure), figure.unit)
        lines = [(_clipped(figure.label), theme.text)]
        lines.append((value, theme.input if _is_typed(figure) else theme.text))
        if figure.source:
            lines.append((_clipped(figure.source.text), theme.muted))
        elif self.tree.isExpanded(index):
            lines.append((_clipped(f"= {in_numbers(figure)}"), theme.muted))
        return lines

    def _height(self, text: str, width: int) -> int:
        return self.tree.fontMetrics().boundingRect(QRect(0, 0, width, 0), _WRAP, text).height()

    def _width(self, index: Index) -> int:
        depth, parent = 1, index.parent()
        while parent.isValid():
            depth, parent = depth + 1, parent.parent()
        return max(self.tree.viewport().width() - depth * _INDENT - 8, 150)

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        width = self._width(index)
        return QSize(width + 6, 8 + sum(self._height(t, width) for t, _ in self._lines(index)))

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, QColor(colours().selection))
        top, width = option.rect.top() + 4, self._width(index)
        for number, (text, colour) in enumerate(self._lines(index)):
            font, height = self.tree.font(), self._height(text, width)
            font.setWeight(font.Weight.Medium if number == 1 else font.Weight.Normal)
            painter.setFont(font)
            painter.setPen(QColor(colour))
            painter.drawText(QRect(option.rect.left() + 3, top, width, height), _WRAP, text)
            top += height
        painter.restore()


class TracePanel(QFrame):
    input_wanted = Signal(object)
    dismissed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("panel")
        self.setMinimumWidth(220)
        self._source: Figure | Callable[[], Figure | None] | None = None
        self.figure: Figure | None = None
        self.title, self.value = label(role="heading"), label(role="value")
        self.words, self.numbers = label(role="muted"), label()
        self.go = button("Go to this input", self._go, "quiet")
        policy = self.go.sizePolicy()
        policy.setRetainSizeWhenHidden(True)  # or it would cover the input just selected
        self.go.setSizePolicy(policy)
        self._copy = button("Copy", self.copy, "quiet")
        self._made_of = label("Made from (open any to go deeper)", "note")
        self.tree = QTreeWidget()
        self.tree.setHeaderHidden(True)
        self.tree.setIndentation(_INDENT)
        self.tree.setItemDelegate(_Steps(self.tree))
        self.tree.setVerticalScrollMode(QTreeWidget.ScrollMode.ScrollPerPixel)
        self.tree.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.tree.header().setStretchLastSection(False)
        self.tree.setExpandsOnDoubleClick(False)
        self.tree.itemExpanded.connect(self._expand)
        self.tree.itemCollapsed.connect(self._lay_out)
        self.tree.itemClicked.connect(lambda item: item.setExpanded(True))
        self.tree.currentItemChanged.connect(self._offer_input)
        self.tree.itemActivated.connect(self._go)
        self.tree.setAccessibleName("Made from")
        hide = button("Hide", self.dismissed.emit, "quiet")
        layout = column(
            row(label("Trace", "muted"), None, self._copy, hide, spacing=0), margin=10, spacing=6
        )
        for text in (self.title, self.value, self.words, self.numbers):
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            text.setMinimumWidth(1)
            layout.addWidget(text)
        layout.addSpacing(4)
        layout.addWidget(self._made_of)
        layout.addWidget(self.tree, 100)
        layout.addLayout(row(self.go, None))
        layout.addStretch(1)
        self.setLayout(layout)
        self.refresh()

    def follow(self, source: Figure | Callable[[], Figure | None] | None) -> None:
        """Show a Figure, or keep showing what a function selects as the study changes."""
        self._source = source
        self.refresh()

    def forget_fixed(self) -> None:
        """A bare Figure belongs to the study as it was."""
        if isinstance(self._source, Figure):
            self.follow(None)

    def refresh(self) -> None:
        owner = getattr(self._source, "__self__", None)
        if isinstance(owner, shiboken6.Shiboken.Object) and not shiboken6.isValid(owner):
            self._source = None
        figure = self._source() if callable(self._source) else self._source
        if figure is self.figure and figure is not None:
            return
        self.figure = figure
        hint = "Select any number to see its formula, and follow it down to its file and row."
        words, numbers = (hint, "") if figure is None else _explanation(figure)
        say(self.title, "" if figure is None else _clipped(figure.label))
        say(self.value, "" if figure is None else with_unit(precise(figure), figure.unit))
        say(self.words, _clipped(words))
        say(self.numbers, _clipped(numbers))
        self.tree.clear()
        self.tree.addTopLevelItems([] if figure is None else self._operands(figure))
        for part in (self.tree, self._made_of):
            part.setVisible(self.tree.topLevelItemCount() > 0)
        self._copy.setEnabled(figure is not None)
        self._offer_input()
        self._lay_out()

    def _operands(self, figure: Figure) -> list[QTreeWidgetItem]:
        items = []
        for operand in named_operands(figure):
            item = QTreeWidgetItem([operand.label])
            item.setData(0, Role.UserRole, operand)
            if operand.operands:
                item.setChildIndicatorPolicy(QTreeWidgetItem.ChildIndicatorPolicy.ShowIndicator)
            items.append(item)
        return items

    def _expand(self, item: QTreeWidgetItem) -> None:
        figure = item.data(0, Role.UserRole)
        if not item.childCount():
            item.addChildren(self._operands(figure))
            item.setToolTip(0, tooltip(_clipped(_explanation(figure)[0])))
        self._lay_out()

    def _lay_out(self) -> None:
        self.tree.doItemsLayout()
        self.tree.resizeColumnToContents(0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._lay_out()

    def _chosen(self) -> Figure | None:
        item = self.tree.currentItem()
        return self.figure if item is None else item.data(0, Role.UserRole)

    def _offer_input(self) -> None:
        figure = self._chosen()
        self.go.setVisible(figure is not None and _is_typed(figure))

    def _go(self) -> None:
        figure = self._chosen()
        if figure is not None and figure.source and figure.source.path:
            self.input_wanted.emit(figure.source.path)

    def copy(self) -> None:
        """The derivation as rows for a spreadsheet, each Figure once and nearest first."""
        figures = [] if self.figure is None else [self.figure]
        seen = set(figures)
        for figure in figures:
            if len(figures) < _MOST_COPIED:
                fresh = [f for f in named_operands(figure) if f not in seen]
                figures += fresh
                seen.update(fresh)
        rows = [titles_row(["Figure", "Value", "Unit", "From", "In numbers"])]
        for f in figures:
            rest = [f.unit, *(text.removeprefix("= ") for text in _explanation(f))]
            plain, shown = format_plain(f.value, f.unit), format_figure(f)
            rows.append(CopiedRow([f.label, plain, *rest], [f.label, shown, *rest]))
        copy_table(rows)
