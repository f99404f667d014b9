"""The overview's page: the headline figures, the next need and the failed checks, then tables."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QGridLayout, QLayout, QPushButton, QWidget

from ratedesk.exhibits.exhibit import Check
from ratedesk.figures import Figure
from ratedesk.figures.text import format_figure
from ratedesk.places import Directions, Page
from ratedesk.study.kinds import JOBS
from ratedesk.topics.declaration import Go, Import
from ratedesk.topics.outcomes import Outcome
from ratedesk.ui.shell.calculator import Calculator
from ratedesk.ui.shell.kind_dialogs import choose_pages
from ratedesk.ui.shell.marks import mark_icon
from ratedesk.ui.shell.page_view import PageView
from ratedesk.ui.widgets import button, column, frame, label, row, tooltip

if TYPE_CHECKING:
    from ratedesk.topics.study.standing import Overview

_MOST_FAILURES = 4
_STAGES_ACROSS = 3
_READY = "It has all that it needs, and no check fails. Choose the exhibits, and export them."


class OverviewView(PageView):
    def __init__(self, calculator: Calculator) -> None:
        super().__init__(calculator.document, Page.OVERVIEW)
        self.calculator = calculator
        self.results.exportable = False
        self.figures: dict[str, QPushButton] = {}
        self.need = label()
        self.offers: list[QWidget] = []
        self.stages: dict[str, QPushButton] = {}
        self._shown: tuple[Overview, list[Check], bool] | None = None
        calculator.topic_ready.connect(self._refresh)  # checks arrive from every page

    @property
    def imports(self) -> list[Import]:
        """Those that bring what it needs next."""
        need = self._shown[0].course.need if self._shown else None
        return [action for action in need.actions if isinstance(action, Import)] if need else []

    def show_outcome(self, outcome: Outcome) -> None:
        if self.calculator.overview is None:  # a fault, which the outcome reports
            super().show_outcome(outcome)
            return
        exhibits, (_, need), _ = self.calculator.overview
        self.outcome = Outcome(exhibits, [], Directions(need.text if need else _READY))
        self.results.show_outcome(Outcome(exhibits, []), None, ())
        self._refresh()

    def _refresh(self) -> None:
        overview, calculator = self.calculator.overview, self.calculator
        if overview is None or calculator.topic is not Page.OVERVIEW:
            return
        failed, doubts = (
            [check for check in calculator.checks if check.status == status]
            for status in ("failed", "warning")
        )
        state = overview, failed + doubts, overview.course.need is None and calculator.done
        if self._shown and self._shown[0] is overview and self._shown[1:] == state[1:]:
            return
        self._shown, need = state, overview.course.need
        parts = (
            self._headlines(overview),
            self._next(overview, failed),
            self._failures([c for c in failed + doubts if not need or c.detail != need.text]),
            self._stages(overview),
        )
        self.results.lead_with(frame(column(*filter(None, parts), spacing=10)))

    def _headlines(self, overview: "Overview") -> QWidget | None:
        self.figures, tiles = {}, []
        for caption, figure in overview.headlines.items():
            trace = partial(self.document.traced.emit, partial(self._headline, caption))
            shown = self.figures[caption] = button(format_figure(figure), trace, "headline")
            shown.setAccessibleDescription(caption)
            shown.setToolTip(tooltip(figure.label))
            words = label(caption, "muted")
            words.setIndent(3)
            words.setMinimumWidth(1)
            tiles.append(frame(column(words, None, shown, margin=10, spacing=0), "card"))
        return frame(row(*tiles, spacing=10)) if tiles else None

    def _headline(self, caption: str) -> Figure | None:
        overview = self.calculator.overview
        return overview.headlines.get(caption) if overview else None

    def _next(self, overview: "Overview", failed: list[Check]) -> QWidget:
        study = self.document.study
        if need := overview.course.need:
            text, actions = need
        elif failed:
            text, actions = f"Mend the failed check{'s' * (len(failed) > 1)} below.", ()
        elif not study.kind:
            text, actions = "", ()
        else:
            text = _READY if self.calculator.done else "The checks are still running."
            actions = [Go("Go to Exhibits", Page.FILING)]
        self.offers = [self._button(a, "" if n else "primary") for n, a in enumerate(actions)]
        if not study.kind:
            text = f"{text} Say what this study is for, to see its pages and what it needs."
            choose = partial(choose_pages, self, self.document)
            self.offers.append(button("Choose its kind…", choose, "primary"))
        self.need = label(text.strip())
        heading = label(f"{JOBS[study.kind].title}: next", "heading")
        buttons = [row(*self.offers, None)] * bool(self.offers)
        return frame(column(heading, self.need, *buttons, margin=12), "card")

    def _stages(self, overview: "Overview") -> QWidget | None:
        """The whole job while it needs something; after that, only what it could still have."""
        stages, need = overview.course
        listed = [(stage, done) for stage, done in stages if need or not done]
        self.stages, grid = {}, QGridLayout()
        grid.setSpacing(0)
        down = -(-len(listed) // _STAGES_ACROSS)
        for n, (stage, done) in enumerate(listed):
            text = (
                f"{n + 1}. {stage.title}{' (optional)' * stage.optional}" if need else stage.title
            )
            link = button(text, partial(self.document.visited.emit, stage.place), "stage")
            link.setIcon(mark_icon("ready" if done else "empty"))
            link.setAccessibleDescription("Done" if done else "To do")
            grid.addWidget(link, n % down, n // down)
            self.stages[stage.title] = link
        heading = label("The job, step by step" if need else "It could also have", "heading")
        return frame(column(heading, grid, margin=12, spacing=4), "card") if listed else None

    def _failures(self, failed: list[Check]) -> QWidget | None:
        """And the warnings after them."""
        lines: list[QWidget | QLayout] = []
        for check in failed[:_MOST_FAILURES]:
            word, role = ("Failed", "error") if check.status == "failed" else ("Warning", "caution")
            line = row(label(f"{word}: “{check.name}”. {check.detail}", role))
            line.setStretch(0, 1)
            if check.page:
                line.addWidget(self._button(Go(f"Go to {check.page.title}", check.page), ""))
            lines.append(line)
        if more := len(failed[_MOST_FAILURES:]):
            lines.append(label(f"And {more} more, under the checks at the bottom right.", "muted"))
        return frame(column(*lines, spacing=6)) if lines else None
