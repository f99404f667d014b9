"""Always in view: revenue required and raised, the difference, the checks and any long work."""

import textwrap
from functools import partial

from PySide6.QtCore import QPoint, Qt, QTimer
from PySide6.QtWidgets import QFrame, QListWidgetItem, QProgressBar, QPushButton

from ratedesk.exhibits.exhibit import Check
from ratedesk.figures import Figure
from ratedesk.figures.text import format_figure
from ratedesk.places import Page
from ratedesk.topics.revenue_bar import RevenueBar
from ratedesk.ui.shell.calculator import Calculator
from ratedesk.ui.shell.check_list import WIDTH, CheckList
from ratedesk.ui.widgets import button, column, dim, frame, label, row, set_role, tooltip

_CAPTIONS = {
    "required": "Revenue required",
    "proposed": "Revenue at proposed rates",
    "difference": "Difference",
}
_POLL_MS = 100


class BottomBar(QFrame):
    def __init__(self, calculator: Calculator) -> None:
        super().__init__()
        self.setObjectName("bar")
        self.calculator, self.document = calculator, calculator.document
        self.bar = RevenueBar()
        self.checks: list[Check] = []
        self._busy_polls = 0
        self.figures: dict[str, QPushButton] = {}
        layout = row(spacing=26)
        layout.setContentsMargins(14, 4, 12, 4)
        self.captions = {n: label(f" {text}", "note", wrap=False) for n, text in _CAPTIONS.items()}
        for name, caption in self.captions.items():
            self.figures[name] = button("–", partial(self._trace, name), "figure")
            layout.addLayout(column(caption, self.figures[name], spacing=0))
        self.notice = label(role="muted", wrap=False)
        self.notice.setMinimumWidth(1)
        self.selection = label(wrap=False)
        self._activity, self._progress = label(role="note", wrap=False), QProgressBar()
        self._progress.setTextVisible(False)
        self._progress.setFixedWidth(130)
        self._cancel = button("Cancel", calculator.cancel, "quiet")
        self._working = frame(row(self._activity, self._progress, self._cancel))
        self.summary = button("Checking…", self._open_checks)
        self.summary.setMinimumWidth(150)
        layout.addWidget(self.notice, 1)
        layout.addWidget(self.selection)
        layout.addWidget(self._working)
        layout.addWidget(self.summary)
        self.setLayout(layout)
        self._working.hide()

        self.list = CheckList()
        self.list.itemClicked.connect(self._visit)
        self.list.itemActivated.connect(self._visit)
        self.popup = frame(column(self.list, margin=6), "popup")
        self.popup.setParent(self, Qt.WindowType.Popup)
        self._fade = QTimer(self, singleShot=True, interval=8000)
        self._fade.timeout.connect(self.notice.clear)
        poll = QTimer(self, interval=_POLL_MS)
        poll.timeout.connect(self._poll)
        poll.start()
        calculator.bar_ready.connect(self._show_revenue)
        calculator.topic_ready.connect(self._show_checks)
        self.document.announced.connect(self.announce)
        self.document.changed.connect(self._show_checks)
        self.document.changed.connect(self.selection.clear)

    def announce(self, text: str) -> None:
        self.notice.setText(text)
        self.notice.setToolTip(tooltip(text))
        self._fade.start()

    def _trace(self, name: str) -> None:
        if getattr(self.bar, name) is None:
            self.announce(self.bar.needs)
            for place in self.bar.needs.places[:1]:
                self.document.visited.emit(place)
        else:
            self.document.traced.emit(lambda: getattr(self.bar, name))

    def _show_revenue(self) -> None:
        self.bar = self.calculator.bar or RevenueBar()
        proposal = textwrap.shorten(self.bar.proposal, 30, placeholder="…")
        caption = f"Revenue at rates to file: {proposal}" if proposal else _CAPTIONS["proposed"]
        self.captions["proposed"].setText(f" {caption}")
        for name, widget in self.figures.items():
            figure: Figure | None = getattr(self.bar, name)
            dim(widget, False)
            widget.setText("–" if figure is None else format_figure(figure))
            widget.setToolTip(tooltip(self.bar.needs if figure is None else figure.label))

    def _show_checks(self) -> None:
        outcomes = self.calculator.outcomes
        self.checks = self.calculator.checks
        failed, passed = (sum(c.status == s for c in self.checks) for s in ("failed", "passed"))
        if failed:
            text, role = f"{failed} check{'s fail' if failed > 1 else ' fails'}", "bad"
        elif len(outcomes) < len(Page):
            text, role = "Checking…", ""
        elif doubts := sum(c.status == "warning" for c in self.checks):
            text, role = f"{passed} pass, {doubts} warning{'s' * (doubts > 1)}", ""
        elif passed:
            text, role = f"{passed} check{'s pass' if passed > 1 else ' passes'}", "good"
        else:
            text, role = "No checks yet", ""
        self.summary.setText(text)
        set_role(self.summary, role)

    def _poll(self) -> None:
        calculator = self.calculator
        share, activity = calculator.worker.activity
        waiting = calculator.topic not in calculator.outcomes or calculator.bar is None
        busy = not calculator.done and not calculator.worker.stopped and (waiting or bool(activity))
        self._busy_polls = self._busy_polls + 1 if busy else 0
        self._working.setVisible(self._busy_polls > 2)
        for widget in self.figures.values():
            dim(widget, calculator.bar is None and calculator.late)
        if busy:
            self._activity.setText((activity or "Calculating")[:48])
            self._progress.setMaximum(100 if share else 0)
            self._progress.setValue(int(100 * share))
        elif calculator.worker.stopped and not calculator.done:
            self.summary.setText("Stopped: recalculate")

    def _open_checks(self) -> None:
        if self.calculator.worker.stopped:
            self.calculator.restart()
            return
        if self.checks:
            self.list.show_checks(self.checks)
            height = sum(map(self.list.sizeHintForRow, range(len(self.checks))))
            self.popup.resize(WIDTH, min(height + 16, 520))
            corner = QPoint(self.width() - self.popup.width() - 8, -self.popup.height() - 4)
            self.popup.move(self.mapToGlobal(corner))
            self.popup.show()
            self.list.setFocus()

    def _visit(self, item: QListWidgetItem) -> None:
        self.popup.hide()
        self.document.visited.emit(self.list.checks[self.list.row(item)].page)
