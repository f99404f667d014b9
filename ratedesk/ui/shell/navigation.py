"""The steps in the order of the work, each marked empty, ready or failing a check."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QPointF, QRect, QSignalBlocker, QSize, Signal
from PySide6.QtGui import QColor, QFont, QPainter
from PySide6.QtWidgets import (
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTreeWidget,
    QTreeWidgetItem,
)

from ratedesk.places import Page, Step
from ratedesk.study.kinds import StudyKind, in_order
from ratedesk.study.study import Study, pages_of
from ratedesk.topics.outcomes import Outcome
from ratedesk.ui.sheet import LEFT, Index, Role
from ratedesk.ui.shell.marks import draw_mark

_STATE = Role.UserRole
_WORDS = {"empty": "Empty", "ready": "Ready", "failing": "A check fails", "pending": "Calculating"}


def _state(outcomes: Sequence[Outcome | None]) -> str:
    """None is a topic that has yet to be worked out."""
    found = [outcome for outcome in outcomes if outcome is not None]
    if any(check.status == "failed" for outcome in found for check in outcome.checks):
        return "failing"
    if any(outcome.exhibits for outcome in found):
        return "ready"
    return "empty" if len(found) == len(outcomes) else "pending"


class _Rows(QStyledItemDelegate):
    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(150, 27 if index.parent().isValid() else 34)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        rect: QRect = option.rect
        is_topic = index.parent().isValid()
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        chosen = is_topic and option.state & QStyle.StateFlag.State_Selected
        if chosen or option.state & QStyle.StateFlag.State_MouseOver:
            painter.fillRect(rect, QColor(255, 255, 255, 38 if chosen else 14))
        if chosen:
            painter.fillRect(QRect(rect.left(), rect.top(), 3, rect.height()), QColor("#e69f00"))
        if option.state & QStyle.StateFlag.State_HasFocus and not chosen:
            painter.setPen(QColor("#7188a5"))
            painter.drawRoundedRect(rect.adjusted(4, 2, -4, -2), 4, 4)
        font = QFont(option.font)
        font.setWeight(QFont.Weight.Normal if is_topic else QFont.Weight.Medium)
        painter.setFont(font)
        painter.setPen(QColor("#c2cfe0" if is_topic and not chosen else "#ffffff"))
        painter.drawText(rect.adjusted(40 if is_topic else 34, 0, 0, 0), LEFT, index.data())
        centre = QPointF(rect.left() + (27 if is_topic else 18), rect.center().y() + 1)
        draw_mark(painter, centre, 3.5 if is_topic else 7, index.data(_STATE))
        painter.restore()


class Navigation(QTreeWidget):
    chosen = Signal(object)

    def __init__(self, study: Study) -> None:
        super().__init__()
        self.setHeaderHidden(True)
        self.setRootIsDecorated(False)
        self.setIndentation(0)
        self.setObjectName("navigation")
        self.setAccessibleName("Steps")
        self.setFixedWidth(180)
        self.setMouseTracking(True)
        self.setExpandsOnDoubleClick(False)
        self.setItemDelegate(_Rows(self))
        self._outcomes: dict[Page, Outcome] = {}
        self._last: dict[Step, Page] = {}
        self._kind: StudyKind | None = None
        self._here: Page | None = None
        self.itemClicked.connect(self._choose)
        self.itemActivated.connect(self._choose)
        self.currentItemChanged.connect(self._moved)
        self.follow(study)

    def follow(self, study: Study) -> None:
        """List its pages, in its job's order."""
        self._own = pages_of(study)
        if study.kind is not self._kind:
            self._kind, pages = study.kind, in_order(study.kind)
            with QSignalBlocker(self):
                self.clear()
            steps = dict.fromkeys(page.step for page in pages)
            self._steps = {step: QTreeWidgetItem(self, [step.value]) for step in steps}
            self.items = {p: QTreeWidgetItem(self._steps[p.step], [p.title]) for p in pages}
            if self._here:
                with QSignalBlocker(self):
                    self.select(self._here)
        self.mark({})

    @property
    def listed(self) -> list[Page]:
        """The study's own, the one in view, and any other on which a check fails."""
        return [
            page
            for page in self.items
            if page in self._own or page is self._here or self._fails(page)
        ]

    def _fails(self, page: Page) -> bool:
        """A fault that stops several pages is shown on the study's own, if it stops one of them."""
        checks = self._outcomes[page].checks if page in self._outcomes else []
        faults = {check.detail for check in checks if check.status == "failed"}
        own = (self._outcomes[one] for one in self._own if one in self._outcomes)
        return bool(faults and faults - {c.detail for outcome in own for c in outcome.checks})

    def page_of(self, step: Step) -> Page:
        """The page of it that was last open, or else its first."""
        pages = [page for page in self.listed if page.step is step] or step.pages
        return self._last[step] if self._last.get(step) in pages else pages[0]

    def forget(self, page: Page) -> None:
        """Its step no longer opens on it."""
        if self._last.get(page.step) is page:
            del self._last[page.step]

    def _choose(self, item: QTreeWidgetItem) -> None:
        if item.parent():
            self.chosen.emit(next(page for page, own in self.items.items() if own is item))
        else:
            self.chosen.emit(self.page_of(list(self._steps)[self.indexOfTopLevelItem(item)]))

    def _moved(self, item: QTreeWidgetItem | None) -> None:
        if item is not None and item.parent():
            self._choose(item)

    def select(self, page: Page) -> None:
        self._here = self._last[page.step] = page
        for item in (self._steps[page.step], self.items[page]):
            item.setHidden(False)
        for step, item in self._steps.items():
            item.setExpanded(step is page.step)
        self.setCurrentItem(self.items[page])
        self.mark({})

    def mark(self, outcomes: Mapping[Page, Outcome]) -> None:
        """A topic keeps its last mark until its new outcome arrives."""
        self._outcomes |= outcomes
        listed = self.listed
        marked = [(item, [page]) for page, item in self.items.items()]
        for item, held in (*marked, *((item, step.pages) for step, item in self._steps.items())):
            pages = [page for page in held if page in listed]
            if item.isHidden() == bool(pages):
                item.setHidden(not pages)
            state = _state([self._outcomes.get(page) for page in pages])
            if item.data(0, _STATE) != state:
                item.setData(0, _STATE, state)
                item.setToolTip(0, _WORDS[state])
                item.setData(0, Role.AccessibleDescriptionRole, _WORDS[state])
