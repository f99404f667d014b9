"""What the previews of tables and of readings share: the dialog, and its panel of choices."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFormLayout,
    QFrame,
    QPlainTextEdit,
    QSplitter,
    QTabWidget,
    QWidget,
)

from ratedesk.errors import InputError
from ratedesk.importers.meters.formats import open_answers, save_layout
from ratedesk.importers.meters.options import ReadOptions
from ratedesk.importers.register.columns import RegisterOptions
from ratedesk.importers.tables.cells import Row, text_of
from ratedesk.importers.tables.header import Options
from ratedesk.ui import tasks
from ratedesk.ui.document import Document
from ratedesk.ui.importing.previews import CellView
from ratedesk.ui.widgets import (
    DropDown,
    Part,
    button,
    column,
    error_label,
    frame,
    label,
    row,
    scrolling,
    tooltip,
)

STOPPED = InputError("Reading was stopped.", "Change a choice to read the file again.")
DATE_ORDERS = {"Month first": False, "Day first": True}
_LAYOUT_FILES = "Layout files (*.toml)"
Answers = TypeVar("Answers", bound="Options | ReadOptions | RegisterOptions")
DECIMAL_MARKS = {"Point: 1,234.5": ".", "Comma: 1.234,5": ","}

Offers = Sequence[tuple[str, Any]]
"""Each item's text, and the value that it stands for."""


def header_offers(rows: Sequence[Row]) -> list[tuple[str, int]]:
    return [(f"{r.number}: {', '.join(map(text_of, r.filled[:6]))[:80]}", r.number) for r in rows]


class ChoicePanel(QFrame, Generic[Answers]):
    """Her answers about how to read a file. `automatic` leaves everything to be worked out."""

    changed = Signal()

    def __init__(self, automatic: Answers) -> None:
        super().__init__()
        self.automatic = self.options = automatic
        self.boxes: dict[str, DropDown | QCheckBox] = {}
        self._holder = column(margin=12)
        self.form: QFrame | None = None
        self.setLayout(self._holder)

    def set(self, options: Answers) -> None:
        self.options = options
        self.changed.emit()

    def choose(self, name: str, value: Any) -> None:
        self.set(replace(self.options, **{name: value}))

    @contextmanager
    def rebuilding(self) -> Iterator[QFormLayout]:
        """An empty form to fill in place of the last. The focus stays where it was."""
        focused = next((name for name, box in self.boxes.items() if box.hasFocus()), "")
        if self.form:
            self.form.hide()
            self.form.deleteLater()
        self.boxes = {}
        form = QFormLayout(verticalSpacing=4)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.setLabelAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        yield form
        resetting = button("Reset all choices", partial(self.set, self.automatic), "quiet")
        resetting.setEnabled(self.options != self.automatic)
        resetting.setAutoDefault(False)
        self.form = frame(column(form, resetting, None))
        self._holder.addWidget(self.form)
        self.form.show()
        if focused in self.boxes:
            self.boxes[focused].setFocus()

    def offer(
        self,
        form: QFormLayout,
        name: str,
        offers: Offers,
        current: Any,
        choose: Callable[[Any], None],
    ) -> None:
        box = self.boxes[name] = DropDown()
        values = [value for _, value in offers]
        box.addItems([text for text, _ in offers])
        box.setCurrentIndex(values.index(current) if current in values else 0)
        box.setToolTip(tooltip(box.currentText()))
        box.setAccessibleName(name)
        box.activated.connect(lambda index: choose(values[index]))
        title = label(name[:60])
        title.setToolTip(tooltip(name))
        title.setFixedWidth(112)
        form.addRow(title, box)


def add_layout_buttons(
    form: QFormLayout, panel: "ChoicePanel[ReadOptions] | ChoicePanel[RegisterOptions]"
) -> None:
    """To save the panel's answers for the next file of this kind, and to open them again."""

    def save() -> None:
        if path := tasks.choose_target(panel, "Save layout", _LAYOUT_FILES, "Layout.toml"):
            tasks.run_task(panel, "Saving the layout", lambda _: save_layout(panel.options, path))

    def load() -> None:
        kind: Any = type(panel.automatic)
        path = tasks.choose_file(panel, "Open layout", _LAYOUT_FILES)
        if path and (saved := tasks.run_task(panel, "Opening", lambda _: open_answers(path, kind))):
            panel.set(saved)

    saving, opening = button("Save layout…", save), button("Open layout…", load)
    saving.setEnabled(panel.options != panel.automatic)
    for one in (saving, opening):
        one.setAutoDefault(False)
    form.addRow(row(saving, opening))


class PreviewDialog(QDialog):
    """The choices on the left, and the file above what it would give."""

    def __init__(self, parent: QWidget, document: Document, noun: str) -> None:
        super().__init__(parent)
        self.document = document
        self.setWindowTitle(f"Import {noun}")
        self.file_view, self.notes = CellView("The file"), QPlainTextEdit(readOnly=True)
        self.file_card = frame(column(self.file_view, margin=1), "card")
        self.tabs = QTabWidget()
        self.results_card = frame(column(self.tabs, margin=1), "card")
        self.message, self.status = error_label(), label(role="muted", wrap=False)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.confirm = button("Import", self.accept, "primary")

    def lay_out(self, title: str, choices: ChoicePanel[Any], *footer: Part) -> None:
        choices.changed.connect(self.read)
        side = frame(column(scrolling(choices), margin=1), "card")
        side.setFixedWidth(350)
        views = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        views.addWidget(self.file_card)
        views.addWidget(self.results_card)
        views.setSizes([900, 1100])
        middle = row(side, views, spacing=10)
        whole = column(
            row(label(title, "title", wrap=False), None, self.status),
            middle,
            self.message,
            row(*footer, None, self.confirm, button("Cancel", self.reject)),
            margin=14,
            spacing=10,
        )
        whole.setStretchFactor(middle, 1)
        self.setLayout(whole)
        self.confirm.setDefault(True)
        self.resize((self.screen().availableSize() * 0.9).boundedTo(QSize(1280, 860)))

    def read(self) -> None:
        """Read the file with the choices in force, and show the result or the refusal."""
        raise NotImplementedError

    def run(self) -> bool:
        """Whether anything was imported."""
        self.read()
        return tasks.run_dialog(self)
