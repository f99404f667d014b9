"""An open study: steps on the left, the page in the center, the trace on the right."""

from typing import cast

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QStatusTipEvent
from PySide6.QtWidgets import QScrollArea, QSplitter, QStackedWidget, QWidget

from ratedesk.exhibits.exhibit import Exhibit
from ratedesk.places import Page, Place, Step, Tab
from ratedesk.study.model import Path
from ratedesk.topics.declaration import topic_of
from ratedesk.topics.outcomes import Outcome
from ratedesk.ui.document import Document
from ratedesk.ui.settings import remember_sizes
from ratedesk.ui.shell.bottom_bar import BottomBar
from ratedesk.ui.shell.calculator import Calculator
from ratedesk.ui.shell.finder import Finder
from ratedesk.ui.shell.kind_dialogs import choose_pages
from ratedesk.ui.shell.navigation import Navigation
from ratedesk.ui.shell.overview_view import OverviewView
from ratedesk.ui.shell.page_view import PageView
from ratedesk.ui.shell.scenario_strip import HOME, ScenarioStrip
from ratedesk.ui.views.trace_panel import TracePanel
from ratedesk.ui.views.trace_rail import TraceRail
from ratedesk.ui.widgets import button, column, frame, row


class Workspace(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.calculator = Calculator(document)
        self.navigation, self.trace = Navigation(document.base), TracePanel()
        self.bottom = BottomBar(self.calculator)
        self.pages: dict[Page, PageView] = {}
        self._stack = QStackedWidget()
        self._stack.setMinimumWidth(480)

        splitter = QSplitter(Qt.Orientation.Horizontal, handleWidth=3, childrenCollapsible=False)
        splitter.addWidget(self._stack)
        splitter.addWidget(self.trace)
        splitter.setStretchFactor(0, 4)
        splitter.setStretchFactor(1, 1)
        splitter.setSizes([9000, 2860])
        remember_sizes(splitter, "trace")
        self.rail = TraceRail(self.trace)
        self.strip = ScenarioStrip(document)
        centre = column(self.strip, row(splitter, self.rail, spacing=0), spacing=0)
        centre.setStretch(1, 1)
        more = button("More pages…", self.choose_pages, "more")
        left = frame(column(self.navigation, more, spacing=0), "steps")
        left.setFixedWidth(self.navigation.width())
        layout = column(row(left, centre, spacing=0), self.bottom, spacing=0)
        layout.setStretch(0, 1)
        self.setLayout(layout)

        self.navigation.chosen.connect(self.visit)
        self.trace.input_wanted.connect(self.reveal)
        self.calculator.topic_ready.connect(self._show_topic)
        self.calculator.topic_awaited.connect(self._show_early)
        self.calculator.bar_ready.connect(self.trace.refresh)
        document.visited.connect(self._follow_link)
        document.traced.connect(self.trace.follow)
        document.traced.connect(self.rail.offer)
        document.pointed.connect(self.trace.follow)
        document.changed.connect(self.trace.forget_fixed)
        document.changed.connect(self._list_pages)
        self.visit(Page.OVERVIEW)

    def _list_pages(self) -> None:
        self.navigation.follow(self.document.base)

    def choose_pages(self) -> None:
        choose_pages(self, self.document)

    @property
    def page(self) -> PageView:
        return cast(PageView, self._stack.currentWidget())

    def _page(self, page: Page) -> PageView:
        if page not in self.pages:
            is_overview = page is Page.OVERVIEW
            view = OverviewView(self.calculator) if is_overview else PageView(self.document, page)
            self.pages[page] = view
            self._stack.addWidget(self.pages[page])
        return self.pages[page]

    def visit(self, place: Place) -> None:
        page = place.page
        if page is HOME:
            self.document.open_scenario("")
        elif self.document.scenario:  # or a click on its step would close the scenario unasked
            self.navigation.forget(HOME)
        if page is not self.calculator.topic:
            view = self._page(page)
            self._stack.setCurrentWidget(view)
            self.trace.follow(None)
            self.rail.rest()
            self.bottom.selection.clear()
            # What it last showed may be of an earlier study.
            view.results.setEnabled(page in self.calculator.outcomes)
            self.calculator.show(page)
        self.document.page_title = page.title
        self.navigation.select(page)
        if isinstance(place, Tab):
            self.page.open_tab(place)

    def _follow_link(self, place: Place) -> None:
        """A page's main inputs are on its first tab, whichever was last left open."""
        self.visit(place)
        if isinstance(place, Page) and self.page.tabs:
            self.page.tabs.setCurrentIndex(0)

    def open_step(self, step: Step) -> None:
        self.visit(next((p for p in self.navigation.listed if p.step is step), step.pages[0]))

    def step(self, by: int) -> None:
        """Go to the next or the previous page, and stay in any open scenario."""
        pages = [p for p in self.navigation.listed if not (p is HOME and self.document.scenario)]
        self.visit(pages[(pages.index(self.page.topic.page) + by) % len(pages)])

    def next_pane(self, by: int) -> None:
        """Tab travels within a grid, so F6 is the way from one part of the window to the next."""
        page, focus = self.page, self.focusWidget()
        inputs = page.tabs or page.findChild(QScrollArea)
        every = (self.navigation, inputs, page.results, self.trace, self.bottom)
        panes = [pane for pane in dict.fromkeys(every) if pane and pane.isVisible()]
        holding = (n for n, p in enumerate(panes) if focus and p.isAncestorOf(focus))
        pane = panes[(next(holding, -1) + by) % len(panes)]
        tab = Qt.FocusPolicy.TabFocus
        parts = (w for w in pane.findChildren(QWidget) if w.isVisible() and w.isEnabled())
        stop = next((w for w in parts if w.focusPolicy() & tab), pane)
        stop.setFocus(Qt.FocusReason.TabFocusReason)

    def find_exhibit(self) -> None:
        finder = Finder(self, self.calculator.outcomes)
        finder.chosen.connect(self._show_exhibit)
        finder.open()

    def _show_exhibit(self, page: Page, exhibit_id: str) -> None:
        self.visit(page)
        self.page.results.scroll_to(exhibit_id)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QStatusTipEvent):
            self.bottom.selection.setText(event.tip())
            return True
        return super().event(event)

    def _show_early(self, ready: dict[str, Exhibit], late: bool) -> None:
        self.page.results.show_early(ready, late)

    def _show_topic(self, page: Page) -> None:
        marks = dict(self.calculator.outcomes)
        if overview := self.calculator.overview:
            marks[Page.OVERVIEW] = Outcome(overview.exhibits, [])
        self.navigation.mark(marks)
        if page == self.calculator.topic:
            self.page.results.setEnabled(True)
            self.page.show_outcome(self.calculator.outcomes[page])
            self.trace.refresh()

    def redraw(self) -> None:
        """Charts hold the colors that they were drawn in."""
        self.calculator.show(self.page.topic.page)

    def editor_of(self, path: Path) -> tuple[Page, QWidget] | None:
        """The topic and the editor where an input is entered. Pages already built come first."""
        for page in dict.fromkeys([*self.pages, *self.navigation.listed, *Page]):
            if topic_of(page).holds(path) and (editor := self._page(page).reveal(path)):
                return page, editor
        return None

    def reveal(self, path: Path) -> None:
        """Go to the page and the cell where an input is entered."""
        traced, found = self.trace.figure, self.editor_of(tuple(path))
        if found is None:
            self.document.announced.emit(
                "This input has no cell of its own; its source is in the trace."
            )
            return
        page, editor = found
        self.visit(page)
        self.trace.follow(traced)
        self.rail.unfold()
        editor.setFocus()
        for area in self.page.findChildren(QScrollArea):
            if area.isAncestorOf(editor):
                area.ensureWidgetVisible(editor)
