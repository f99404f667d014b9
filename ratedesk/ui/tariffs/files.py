"""Importing and exporting tariffs, with a report of whatever is not carried over."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QRegularExpression, QSortFilterProxyModel, QStringListModel
from PySide6.QtWidgets import QDialog, QLineEdit, QListView, QWidget

from ratedesk.errors import InputError
from ratedesk.export.urdb import save_urdb
from ratedesk.importers.tariffs.files import open_tariffs, with_tariff
from ratedesk.methods.billing.determinants import series_for
from ratedesk.places import Page
from ratedesk.progress import Progress
from ratedesk.storage.tariff_file import save_tariff
from ratedesk.study.study import Study
from ratedesk.study.tariff import Tariff
from ratedesk.ui import tasks
from ratedesk.ui.document import Document
from ratedesk.ui.widgets import button, column, label, row

MOST_AT_ONCE = 200
_JSON = "Tariffs (*.json)"
_MOST_LINES = 10


def import_tariff_file(parent: QWidget, document: Document, path: Path | None = None) -> bool:
    """Add a file's tariffs as one undo step, and open the first. Returns whether any was added."""
    chosen = path or tasks.choose_file(
        parent, "Import tariffs", "Tariffs (*.json *.jsonl *.csv *.gz)"
    )
    if chosen is None:
        return False
    source = tasks.run_task(parent, f"Reading {chosen.name}", partial(open_tariffs, chosen))
    if source is None:
        return False
    titles, before = source.titles, document.study
    places = choose_records(parent, titles) if len(titles) > 1 else [0]

    def read(progress: Progress) -> tuple[Study, list[str]]:
        study, refusals = before, []
        for done, place in enumerate(places):
            progress(done / len(places), titles[place])
            try:
                study = with_tariff(study, source.read(place), document.store)
            except InputError as error:
                if len(places) == 1:
                    raise
                refusals.append(f"{titles[place]} was not imported. {error}")
        return study, refusals

    result = tasks.run_task(parent, "Importing tariffs", read) if places else None
    if result is None:
        return False
    study, report = result
    added = study.tariffs[len(before.tariffs) :]
    summary = f"Imported {added[0].name if len(added) == 1 else f'{len(added)} tariffs'}."
    if added:
        document.commit(study, "Import tariffs")
        document.visited.emit(Page.TARIFFS)
        document.announced.emit(summary)
    notes = [f"{t.name}: " * (len(added) > 1) + note for t in added for note in t.import_notes]
    if notes:
        report += ["How it was read and what was left out, kept under each tariff's Notes:", *notes]
    if report:
        tasks.ask(parent, _report(summary, report))
    return bool(added)


def _report(summary: str, lines: Sequence[str]) -> str:
    shown = [line if len(line) < 300 else f"{line[:300]}…" for line in lines[:_MOST_LINES]]
    more = [f"And {len(lines) - _MOST_LINES:,} more."] * (len(lines) > _MOST_LINES)
    return "\n\n".join([summary, *shown, *more])


class RecordChooser(QDialog):
    def __init__(self, parent: QWidget, titles: Sequence[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import tariffs")
        self.resize(900, 520)
        self.shown = QSortFilterProxyModel(self)
        self.shown.setSourceModel(QStringListModel(list(titles), self))
        self.filter = QLineEdit(
            placeholderText="Filter by utility or name", clearButtonEnabled=True
        )
        self.filter.textChanged.connect(self._narrow)
        self.shown.sort(0)
        self.list = QListView()
        self.list.setModel(self.shown)
        self.list.setUniformItemSizes(True)
        self.list.setSpacing(2)
        self.list.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.list.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        self.list.doubleClicked.connect(self.accept)
        self.list.selectionModel().selectionChanged.connect(self._count)
        self.take = button("Import", self.accept, "primary")
        intro = f"The file holds {len(titles):,} tariffs. Select up to {MOST_AT_ONCE} to import."
        buttons = row(None, self.take, button("Cancel", self.reject))
        self.setLayout(column(label(intro), self.filter, self.list, buttons, margin=16))
        self._count()

    def _narrow(self, words: str) -> None:
        """To the titles that hold every word, in any order."""
        wanted = (f"(?=.*{QRegularExpression.escape(word)})" for word in words.split())
        self.shown.setFilterRegularExpression("(?i)^" + "".join(wanted))

    def places(self) -> list[int]:
        selected = self.list.selectionModel().selectedIndexes()
        return sorted(self.shown.mapToSource(index).row() for index in selected)

    def _count(self) -> None:
        count = len(self.list.selectionModel().selectedIndexes())
        self.take.setText(f"Import {count:,}" if count else "Import")
        self.take.setEnabled(0 < count <= MOST_AT_ONCE)


def choose_records(parent: QWidget, titles: Sequence[str]) -> list[int]:
    dialog = RecordChooser(parent, titles)
    return dialog.places() if tasks.run_dialog(dialog) else []


def export_tariff(parent: QWidget, document: Document, tariff: Tariff, urdb: bool) -> None:
    name = f"{tariff.name[:100]}{' (URDB)' * urdb}.json"
    path = tasks.choose_target(parent, "Export the tariff", _JSON, name)
    if path is None:
        return

    def write(progress: Progress) -> list[str]:
        if urdb:
            return save_urdb(tariff, path, document.study.utility)
        series = series_for(document.case(progress), tariff).values()
        save_tariff(tariff, path, {one.name: one for one in series}.values())
        return []

    notes = tasks.run_task(parent, "Exporting the tariff", write)
    if notes is not None:
        document.announced.emit(f"Exported {tariff.name} to {path}")
    if notes:
        summary = f"{path.name} is written, and its comments list what URDB cannot hold:"
        tasks.ask(parent, _report(summary, notes))
