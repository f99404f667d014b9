"""The dispatch desk's inputs: tomorrow's forecast, the actuals and the log."""

from functools import partial
from pathlib import Path as FilePath

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QWidget

from ratedesk.errors import InputError
from ratedesk.progress import Progress
from ratedesk.study.curtailable import LogEntry
from ratedesk.study.model import Path
from ratedesk.topics.curtailable import dispatch as topic
from ratedesk.ui import tasks
from ratedesk.ui.declared import Supplied
from ratedesk.ui.document import Document
from ratedesk.ui.entries import entry_for
from ratedesk.ui.forms import Form
from ratedesk.ui.widgets import button, column, error_label, frame, label, row, say, side_by_side

AT = ("curtailable",)


class NewDay(QWidget):
    """One line to put the next day's forecast in the log."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.day, self.forecast, self.message = QLineEdit(), QLineEdit(), error_label()
        for line, name in ((self.day, "Day"), (self.forecast, "Forecast peak")):
            line.setProperty("role", "input")
            line.setAccessibleName(name)
            line.returnPressed.connect(self.enter)
        self.forecast.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.forecast.setPlaceholderText("Forecast")
        advise = button("Advise", self.enter, "primary")
        line_up = row(self.day, self.forecast, label("MW", wrap=False), advise, spacing=6)
        self.setLayout(column(line_up, self.message))
        document.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        self.day.setText(str(self.document.study.curtailable.next_day()))

    def enter(self) -> None:
        study = self.document.study
        try:
            values = {
                name: entry_for(LogEntry, name).read(line.text(), study)
                for name, line in (("day", self.day), ("forecast_mw", self.forecast))
            }
            known = next((e for e in study.curtailable.log if e.day == values["day"]), None)
            entry = known.changed(**values) if known else LogEntry.checked(**values)
            self.document.set(AT, study.curtailable.logged(entry), "Enter a forecast")
        except InputError as error:
            say(self.message, str(error))
        else:
            say(self.message, "")
            self.forecast.clear()


def _latest(document: Document) -> Path | None:
    log = document.study.curtailable.log
    return (*AT, "log", max(range(len(log)), key=lambda n: log[n].day)) if log else None


def supply(document: Document) -> Supplied:
    fields = ("day", "forecast_mw", "actual_mw", "called")
    latest = Form(document, partial(_latest, document), fields, model=LogEntry)
    desk = side_by_side(
        frame(column(label("Next day's forecast", "heading"), NewDay(document), None)),
        frame(column(label("Latest day", "heading"), latest, None)),
    )
    return {topic.DESK: desk, topic.EXPORT_SHEET: partial(export_sheet, document)}


def export_sheet(document: Document, parent: QWidget) -> None:
    title = "Export dispatcher's sheet"
    path = tasks.choose_target(parent, title, "Excel workbooks (*.xlsx)", "Dispatcher's sheet.xlsx")
    if path and tasks.run_task(parent, title, partial(_write, document, path)):
        document.announced.emit(f"Wrote {path.name}.")


def _write(document: Document, path: FilePath, progress: Progress) -> bool:
    from ratedesk.atomic import write_files
    from ratedesk.export.dispatcher import dispatcher_workbook

    write_files({path: dispatcher_workbook(document.case(progress))})
    return True
