"""One topic's page: its title and buttons, its inputs and its results."""

from functools import partial
from importlib import import_module

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QFrame,
    QScrollArea,
    QSizePolicy,
    QSplitter,
    QTabWidget,
    QWidget,
)

from ratedesk.places import Page, Tab
from ratedesk.study.model import Path
from ratedesk.topics.declaration import Action, Command, Import, Panel, SaveRows, Section, topic_of
from ratedesk.topics.outcomes import Outcome
from ratedesk.topics.workpapers import as_read
from ratedesk.ui.declared import Supplied, run, widget_for
from ratedesk.ui.document import Document
from ratedesk.ui.forms import Form
from ratedesk.ui.grids import Grid
from ratedesk.ui.settings import remember_sizes
from ratedesk.ui.shell.input_split import InputSplit
from ratedesk.ui.views.results import Results
from ratedesk.ui.widgets import DropDown, button, column, frame, label, literal, row, scrolling


class PageView(QFrame):
    def __init__(self, document: Document, page: Page) -> None:
        super().__init__()
        self.setObjectName("canvas")
        self.document, self.topic = document, topic_of(page)
        own = (*self.topic.every_part, *self.topic.every_action)
        self._supplied: Supplied = {}
        if any(isinstance(each, Panel | Command) for each in own):
            self._supplied = import_module(f"ratedesk.ui.pages.{page.id}").supply(document)
        self.sections = [
            (section, widget_for(document, section.part, self._supplied))
            for section in self.topic.sections
        ]
        self.results = Results(document, self.topic.if_empty)
        self.outcome: Outcome | None = None
        self.tabs: QTabWidget | None = None

        self._jump = DropDown()
        self._jump.setFixedWidth(130)
        self._jump.setAccessibleName("Go to an exhibit")
        self._jump.activated.connect(self._jump_to)
        buttons = [
            self._button(a, "" if n else "primary") for n, a in enumerate(self.topic.actions)
        ]
        step = label(f"{page.step.value}  ›", "step", wrap=False)
        title = row(step, label(page.title, "title", wrap=False), None, *buttons, self._jump)
        self._jump.hide()
        layout = column(title, label(self.topic.intro, "muted"), spacing=2)
        layout.setContentsMargins(14, 8, 12, 8)
        layout.addSpacing(6)
        if self.topic.inputs == "alone":
            layout.addWidget(self._tabs(), 1)
            self.results.setParent(self)
            self.results.hide()
        elif self.topic.inputs == "none":
            layout.addWidget(self.results, 1)
        else:
            layout.addWidget(self._split(), 1)
        self.setLayout(layout)
        for section, widget in self.sections:
            for view in widget.findChildren(QAbstractItemView):
                view.setAccessibleName(view.accessibleName() or section.heading)

    def _button(self, action: Action, role: str) -> QWidget:
        return button(action.text, partial(run, action, self, self.document, self._supplied), role)

    def _split(self) -> QSplitter:
        if self.topic.inputs == "above":
            card = self._tabs()
            assert self.tabs
            return InputSplit(self.tabs, card, self.results, self.topic.share)
        splitter = QSplitter(Qt.Orientation.Horizontal, handleWidth=10, childrenCollapsible=False)
        splitter.addWidget(self._column())
        splitter.addWidget(self.results)
        share = round(self.topic.share * 100)
        splitter.setSizes([share * 100, (100 - share) * 100])
        remember_sizes(splitter, self.topic.page.id)
        return splitter

    def _caption(self, section: Section, role: str, text: str) -> QWidget:
        parts = row(
            label(text, role), *(self._button(a, "quiet") for a in section.actions), spacing=2
        )
        parts.setStretch(0, 1)
        return frame(parts)

    def _column(self) -> QWidget:
        cards = []
        for section, widget in self.sections:
            note = [label(section.note, "note")] if section.note else []
            caption = self._caption(section, "heading", section.heading)
            if isinstance(widget, Grid):
                widget.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
                widget.most_rows = 9
            cards.append(frame(column(caption, *note, widget, margin=12, spacing=6), "card"))
        return scrolling(frame(column(*cards, None, spacing=10), "canvas"))

    def _tabs(self) -> QWidget:
        self.tabs = QTabWidget()
        for section, widget in self.sections:
            body = column(spacing=6)
            body.setContentsMargins(0, 6, 0, 0)
            if section.note or section.actions:
                body.addWidget(self._caption(section, "note", section.note))
            whole = isinstance(widget, Grid | QScrollArea)
            body.addWidget(widget if whole else scrolling(widget), 1)
            self.tabs.addTab(frame(body), literal(section.heading))
        self.tabs.tabBar().setAccessibleName("Inputs")
        self.tabs.setTabBarAutoHide(True)
        layout = column(self.tabs)
        layout.setContentsMargins(10, 4, 10, 6)
        return frame(layout, "card")

    def show_outcome(self, outcome: Outcome) -> None:
        current = [exhibit for exhibit in outcome.exhibits if not exhibit.superseded]
        answers, workpapers = as_read(self.topic.page, current)
        self.outcome = outcome = outcome._replace(exhibits=[*answers, *workpapers])
        need = outcome.needs.seen_from(self.topic.page)
        self.results.show_outcome(outcome, need, self._offers(outcome), workpapers)
        self._jump.clear()
        self._jump.setPlaceholderText(f"{len(outcome.exhibits)} exhibits")
        for exhibit in outcome.exhibits:
            self._jump.addItem(exhibit.title, exhibit.id)
        self._jump.setCurrentIndex(-1)
        self._jump.setVisible(len(outcome.exhibits) > 1 and self.topic.inputs != "alone")

    def _offers(self, outcome: Outcome) -> list[QWidget]:
        """The buttons that bring what the topic needs."""
        here, places, visit = self.topic.page, outcome.needs.places, self.document.visited.emit
        if places and places[0].page is not here:
            away = {place.page: place for place in places if place.page is not here}
            return [
                button(f"Go to {page.title}", partial(visit, place), "" if n else "primary")
                for n, (page, place) in enumerate(away.items())
            ]
        if places and isinstance(places[0], Tab):
            return [button(f"Open {places[0].title}", partial(visit, places[0]), "primary")]
        bringing = [action for action in self.topic.actions if not isinstance(action, SaveRows)]
        return [] if outcome.exhibits else [self._button(a, "") for a in bringing[:2]]

    @property
    def imports(self) -> list[Import]:
        """The open tab's first."""
        tab = self.topic.sections[self.tabs.currentIndex()].actions if self.tabs else ()
        return sorted(self.topic.imports, key=lambda kind: kind not in tab)

    def open_tab(self, tab: Tab) -> None:
        if self.tabs:
            self.tabs.setCurrentIndex([one.heading for one in self.topic.sections].index(tab.title))

    def _jump_to(self, place: int) -> None:
        self._jump.setCurrentIndex(-1)
        self.results.scroll_to(self._jump.itemData(place))

    def reveal(self, path: Path) -> QWidget | None:
        """Bring the editor of an input into view, if this page has one."""
        for n, (_, widget) in enumerate(self.sections):
            inside = (*widget.findChildren(Form), *widget.findChildren(Grid))
            for holder in (widget, *inside):
                if hasattr(holder, "reveal") and (editor := holder.reveal(path)):
                    if self.tabs:
                        self.tabs.setCurrentIndex(n)
                    return editor
        return None
