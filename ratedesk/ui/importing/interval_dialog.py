"""The preview of a file of readings: the file, every guess about it, and what it would give."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtWidgets import QWidget

from ratedesk.errors import InputError
from ratedesk.exhibits.exhibit import Chart
from ratedesk.importers.meters.meter_file import title_of
from ratedesk.importers.meters.options import Question, ReadOptions, without_flags
from ratedesk.importers.meters.preview import Preview, preview
from ratedesk.importers.tables.cells import column_letter, text_of
from ratedesk.progress import Progress
from ratedesk.study.study import Study
from ratedesk.ui import tasks
from ratedesk.ui.document import Document
from ratedesk.ui.importing.frames import STOPPED, PreviewDialog
from ratedesk.ui.importing.interval_choices import IntervalChoices, role_name
from ratedesk.ui.importing.previews import Cells
from ratedesk.ui.theme import colours
from ratedesk.ui.views.chart_view import ChartView
from ratedesk.ui.widgets import Part, column, frame, say

T = TypeVar("T")


class IntervalDialog(PreviewDialog):
    """What the dialogs for meters and for series share."""

    series: bool
    noun: str

    def __init__(self, parent: QWidget, document: Document, paths: Sequence[Path]) -> None:
        super().__init__(parent, document, self.noun)
        self.paths, self.seen = paths, Preview()
        options = ReadOptions(timezone=study_timezone(document.study))
        self.choices = IntervalChoices(options, self.series)
        self.chart = ChartView(Chart("preview", "", "", "", [], dates=True), height=None)

    def arrange(self, result: QWidget, *footer: Part) -> None:
        self.tabs.addTab(result, "")
        self.tabs.addTab(frame(column(self.chart, margin=8)), "First week")
        self.tabs.addTab(self.notes, "")
        self.lay_out(title_of(self.paths)[-70:], self.choices, *footer)

    def show_result(self) -> None:
        raise NotImplementedError

    def imported(self) -> Study | None:
        """The study with the files in it, or None if they were refused or she went back."""
        raise NotImplementedError

    def work(self, job: Callable[[Progress], T]) -> T | None:
        def worded(progress: Progress) -> T | None:
            try:
                return job(progress)
            except Question as question:  # from further down the file than the preview read
                self.seen.error = question
                return None
            except InputError as error:
                raise InputError(without_flags(error)) from None

        done = tasks.run_task(self, f"Importing {title_of(self.paths)}", worded)
        if self.seen.error:
            self._present()
        return done

    def read(self) -> None:
        work = partial(preview, self.paths, self.choices.options, self.series)
        seen = tasks.run_task(self, f"Reading {self.paths[0].name}", work)
        self.seen = seen or Preview(self.seen.source, self.seen.body, error=STOPPED)
        self._present()

    def _present(self) -> None:
        seen = self.seen
        self.choices.present(seen)
        self._show_file()
        self.show_result()
        warnings = [without_flags(warning) for warning in seen.findings.warnings]
        self.notes.setPlainText("\n\n".join(warnings))
        self.tabs.setTabText(2, f"Warnings ({len(warnings)})")
        more = f" Warnings has this and {len(warnings) - 1} more." if len(warnings) > 1 else ""
        say(self.message, without_flags(seen.error or "".join(warnings[:1]) + more))
        self.status.setText("The preview shows the first readings only" * seen.partial)
        self.confirm.setEnabled(seen.error is None)

    def _show_file(self) -> None:
        source, body, layout, error = (
            self.seen.source,
            self.seen.body,
            self.seen.layout,
            self.seen.error,
        )
        self.file_card.setVisible(source is not None)
        if source is None:
            return
        rows, roles = source.sheet.rows[: 200 if source.bulk else None], layout and layout.roles()
        headings = [column_letter(place) for place in range(len(rows[0].cells))]
        for place, role in (roles or {}).items():
            headings[place] += f": {role_name(role, self.series)}"
        marks = {body.header_row: colours().selection} if body else {}
        marks |= {error.row: colours().bad_tint} if error and error.row else {}
        tints = {n: marks[line.number] for n, line in enumerate(rows) if line.number in marks}
        numbers = ["" if source.named else line.number for line in rows]
        cells = Cells(headings, numbers, lambda n, at: text_of(rows[n].cells[at]), tints)
        self.file_view.present(cells)
        if tints:
            self.file_view.scrollTo(
                cells.index(max(tints), 0), self.file_view.ScrollHint.PositionAtTop
            )

    def accept(self) -> None:
        # A refusal from further down the file leaves the dialog open, to change a choice.
        if not self.seen.error and (changed := self.imported()):
            if changed == self.document.study:  # but its readings may have been away
                self.document.changed.emit()
                self.document.history.resetClean()
            self.document.commit(changed, f"Import {self.noun}")
            self.document.announced.emit(f"Imported {title_of(self.paths)}")
            super().accept()


def study_timezone(study: Study) -> str | None:
    """A study's files are nearly always of one place."""
    clocks = [block.clock for meters in study.meters for block in meters.blocks]
    clocks += [series.clock for series in study.series]
    return next((c.timezone for c in clocks if c.timezone not in (None, "UTC")), None)
