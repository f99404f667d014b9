"""The preview of an import: the file, how it is read, and what would enter the study."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

from PySide6.QtWidgets import (
    QRadioButton,
    QWidget,
)

from ratedesk.errors import InputError, Remark, without_flags
from ratedesk.importers.tables.cells import Sheet, Table
from ratedesk.importers.tables.header import AUTOMATIC, Options, TableLayout
from ratedesk.importers.tables.records import Change, Format, Imported
from ratedesk.importers.tables.remembered import recall, remember
from ratedesk.progress import Progress
from ratedesk.study.study import Study
from ratedesk.topics.declaration import TableImport
from ratedesk.ui import tasks
from ratedesk.ui.document import Document
from ratedesk.ui.importing.choices import TableChoices
from ratedesk.ui.importing.frames import STOPPED, PreviewDialog
from ratedesk.ui.importing.previews import (
    CellView,
    Totals,
    change_cells,
    file_cells,
    record_cells,
    total_cells,
)
from ratedesk.ui.widgets import say

MOST_NOTES = 2000
_CHANGES = 3
"""The place of its tab."""


class _Reading(NamedTuple):
    layout: TableLayout | None = None
    imported: Imported[Any] | None = None
    totals: Totals | None = None
    error: InputError | None = None
    changes: Sequence[Change] = ()


def _read(
    job: TableImport,
    study: Study,
    form: Format[Any],
    table: Table,
    options: Options,
    progress: Progress,
) -> _Reading:
    layout = None
    try:
        layout = form.layout(table, options)
        imported = form.read(table, options, progress)
    except InputError as error:
        return _Reading(layout, error=error)
    totals = job.totals(imported.records) if job.totals else None
    changes = job.changes(study, imported) if job.changes and study.at(job.at) else ()
    return _Reading(layout, imported, totals, changes=changes)


class ImportDialog(PreviewDialog):
    def __init__(self, parent: QWidget, document: Document, table: Table, job: TableImport) -> None:
        super().__init__(parent, document, job.noun)
        self.table, self.job, self.reading = table, job, _Reading()
        self.form = job.form(document.study)
        self.choices = TableChoices(
            table, self.form.columns, [c.name for c in document.study.classes], job.charted
        )
        self.choices.options = self.recalled = recall(table, self.form.columns)
        self.record_view, self.totals_view = CellView("What will be imported"), CellView("Totals")
        self.tabs.addTab(self.record_view, "")
        self.tabs.addTab(self.totals_view, "Totals by class")
        self.tabs.addTab(self.notes, "")
        self.tabs.setTabVisible(1, job.totals is not None)
        has_some = bool(document.study.at(job.at))
        self.updates = has_some and job.changes is not None
        self.change_view = CellView("Changes")
        self.tabs.addTab(self.change_view, "")
        self.tabs.setTabVisible(_CHANGES, self.updates)
        self.updating = QRadioButton("Update the amounts, and keep each line's treatment")
        self.replacing = QRadioButton(f"Replace the study's {job.noun}")
        self.appending = QRadioButton("Add to them")
        self.lay_out(table.file[:70], self.choices, self.updating, self.replacing, self.appending)
        self.updating.setVisible(self.updates)
        for choice in (self.replacing, self.appending):
            choice.setVisible(has_some)
        self.updating.toggled.connect(self._show_changes)
        usual = self.appending if job.adds else self.replacing
        (self.updating if self.updates else usual).setChecked(True)

    def _show_changes(self, updating: bool) -> None:
        self.tabs.setTabVisible(_CHANGES, updating)
        self.tabs.setCurrentIndex(_CHANGES if updating else 0)

    def read(self) -> None:
        work = partial(
            _read, self.job, self.document.study, self.form, self.table, self.choices.options
        )
        reading = tasks.run_task(self, f"Reading {self.table.file}", work)
        self.reading = reading or _Reading(error=STOPPED)
        error = self.reading.error
        self.choices.present(self.reading.layout, error.field if error else "")
        self._show_file()
        self._show_result()

    def _show_file(self) -> None:
        layout, imported, _, error, _ = self.reading
        sheet = self._sheet()
        shown = layout if layout and layout.sheet is sheet else None
        said = [error, *(imported.warnings if imported else ())]
        placed = [one for one in said if isinstance(one, InputError | Remark)]
        faulty = {one.row for one in placed if one.row and one.file == sheet.file}
        cells = file_cells(sheet, shown, self.form.columns, faulty)
        self.file_view.present(cells)
        if error and error.row in cells.labels:
            self.file_view.scrollTo(
                cells.index(cells.labels.index(error.row), 0), CellView.ScrollHint.PositionAtCenter
            )

    def _sheet(self) -> Sheet:
        """The sheet that was refused, or else the first that was read."""
        layout, error = self.reading.layout, self.reading.error
        refused = [sheet for sheet in self.table.sheets if error and sheet.file == error.file]
        return refused[0] if refused else layout.sheet if layout else self.table.sheets[0]

    def _show_result(self) -> None:
        _, imported, totals, error, changes = self.reading
        records = imported.records if imported else ()
        warnings = imported.warnings if imported else ()
        notes = [*(f"Warning: {text}" for text in warnings), *(imported.notes if imported else ())]
        self.record_view.present(record_cells(records) if records else None)
        self.totals_view.present(total_cells(totals) if totals else None)
        self.notes.setPlainText("\n".join(notes[:MOST_NOTES]))
        if len(notes) > MOST_NOTES:
            self.notes.appendPlainText(f"… and {len(notes) - MOST_NOTES:,} more.")
        self.tabs.setTabText(0, f"To import ({len(records):,})")
        self.tabs.setTabText(2, f"Notes ({len(notes):,})")
        self.change_view.present(change_cells(changes) if changes else None)
        counts = Counter(change.what for change in changes)
        summary = f"{counts['Changed']:,} changed, {counts['New']:,} new, {counts['Gone']:,} gone"
        self.tabs.setTabText(_CHANGES, f"Changes ({summary})")
        more = f" Notes has this and {len(warnings) - 1:,} more." if len(warnings) > 1 else ""
        warned = warnings[0][:400] + more if warnings else ""
        say(self.message, without_flags(error) if error else warned)
        recalled = self.choices.options == self.recalled != AUTOMATIC
        step = imported and imported.next_step
        self.status.setText(step or "Using the columns chosen last time for this header" * recalled)
        self.confirm.setText("Import anyway" if warnings else "Import")
        self.confirm.setEnabled(bool(records))

    def accept(self) -> None:
        layout, imported, *_ = self.reading
        if layout is None or imported is None:
            return
        job, study, append = self.job, self.document.study, self.appending.isChecked()
        afresh = self.updates and self.replacing.isChecked()

        def work(progress: Progress) -> Study:
            if job.apply:
                case = self.document.case(progress)
                return job.apply(
                    case.variant(study.edited(job.at, ())) if afresh else case, imported, append
                )
            return study.edited(job.at, (*(study.at(job.at) if append else ()), *imported.records))

        # A refusal, such as a name that the study already has, leaves the dialog open.
        if changed := tasks.run_task(self, f"Importing {job.noun}", work):
            self.document.commit(changed, f"Import {job.noun}")
            remember(layout, self.form.columns, self.choices.options)
            count = len(imported.records)
            self.document.announced.emit(f"Imported {job.noun} from {self.table.file}: {count:,}")
            super().accept()
            for place in imported.next_step.places if imported.next_step else ():
                self.document.visited.emit(place)
