"""Asking what a study is for, and which pages to list."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QDialog, QGridLayout, QWidget

from ratedesk.places import Page, Step
from ratedesk.study.kinds import JOBS, StudyKind
from ratedesk.study.study import Study, with_pages
from ratedesk.ui import tasks
from ratedesk.ui.document import Document
from ratedesk.ui.widgets import DropDown, button, column, frame, label, literal, row, tile

_STEPS_BY_COLUMN = (
    (Step.LEDGER, Step.LOADS, Step.FILING),
    (Step.COST_OF_SERVICE, Step.CHARGES),
    (Step.RATES, Step.CURTAILABLE),
    (Step.BILL_IMPACTS, Step.DYNAMIC_PRICING),
)


class NewStudy(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("New study")
        self.kind: StudyKind | None = None
        tiles = QGridLayout()
        tiles.setSpacing(12)
        for n, (kind, job) in enumerate(pair for pair in JOBS.items() if pair[0]):
            choice = tile(job.title, job.purpose, partial(self._choose, kind), 84)
            choice.setMinimumWidth(330)
            tiles.addWidget(choice, *divmod(n, 2))
        note = "It lists that job's pages, in order. You can turn on others, or change it later."
        every = button("Show every page", partial(self._choose, StudyKind.GENERAL), "quiet")
        heading = column(label("What is this study for?", "title"), label(note, "muted"), spacing=0)
        buttons = row(every, None, button("Cancel", self.reject))
        self.setLayout(column(heading, tiles, buttons, margin=20, spacing=14))

    def _choose(self, kind: StudyKind) -> None:
        self.kind = kind
        self.accept()


def ask_kind(parent: QWidget) -> StudyKind | None:
    dialog = NewStudy(parent)
    tasks.run_dialog(dialog)
    return dialog.kind


class PageChoice(QDialog):
    def __init__(self, parent: QWidget, study: Study) -> None:
        super().__init__(parent)
        self.setWindowTitle("Kind of study and pages")
        self._study, self._more = study, {page for page in Page if page.id in study.more_pages}
        self.kinds = DropDown()
        self.kinds.setAccessibleName("Kind of study")
        self.kinds.setMinimumWidth(240)
        self.kinds.addItems([job.title for job in JOBS.values()])
        self.kinds.setCurrentText(JOBS[study.kind].title)
        self.kinds.currentIndexChanged.connect(self._tick)
        self.boxes: dict[Page, QCheckBox] = {}
        columns = (column(*map(self._step, steps), None) for steps in _STEPS_BY_COLUMN)
        note = "A page that is off keeps its inputs and exhibits, and is listed if a check fails."
        self.confirm = button("OK", self.accept, "primary")
        every = button("Turn on all", self._turn_on_all, "quiet")
        self.setLayout(
            column(
                row(label("This study is for", "heading", wrap=False), self.kinds, None),
                row(*columns, spacing=28),
                label(note, "note"),
                row(every, None, button("Cancel", self.reject), self.confirm),
                margin=18,
                spacing=12,
            )
        )
        self.confirm.setDefault(True)
        self._tick()

    def _step(self, step: Step) -> QWidget:
        for page in step.pages:
            self.boxes[page] = QCheckBox(literal(page.title))
            self.boxes[page].clicked.connect(partial(self._turn, page))
        boxes = (self.boxes[page] for page in step.pages)
        return frame(column(label(step.value, "heading"), *boxes, spacing=0))

    @property
    def _kind(self) -> StudyKind:
        return list(JOBS)[self.kinds.currentIndex()]

    def _turn(self, page: Page, *_: object) -> None:
        self._more ^= {page}

    def _turn_on_all(self) -> None:
        self._more |= {page for page, box in self.boxes.items() if box.isEnabled()}
        self._tick()

    def _tick(self) -> None:
        own = JOBS[self._kind].pages
        for page, box in self.boxes.items():
            box.setChecked(page in own or page in self._more)
            box.setEnabled(page not in own)

    def chosen(self) -> Study:
        return with_pages(self._study, self._kind, self._more)


def choose_pages(parent: QWidget, document: Document) -> None:
    dialog = PageChoice(parent, document.base)
    if tasks.run_dialog(dialog):
        document.commit_base(dialog.chosen(), "Choose the pages")
