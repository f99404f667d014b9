"""Carries out the imports that topics declare."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ratedesk.errors import InputError
from ratedesk.progress import Progress
from ratedesk.study.study import Study
from ratedesk.topics.declaration import (
    Import,
    MeterImport,
    RegisterImport,
    SeriesImport,
    TableImport,
    TariffImport,
    declared_imports,
    place_of,
)
from ratedesk.ui import tasks
from ratedesk.ui.document import Document

SUFFIXES = "*.csv *.tsv *.txt *.xlsx *.xlsm *.xlsb *.xls *.ods *.zip *.gz"


def import_by_button(parent: QWidget, document: Document, kind: Import) -> None:
    """If the file that she picks is plainly of another kind, offers to import it as that."""
    if isinstance(kind, TariffImport):
        run_import(parent, document, kind)
    elif paths := _choose(parent, kind):
        looking = partial(_other_kind, paths[0], document.study, kind)
        if other := tasks.run_task(parent, f"Looking at {paths[0].name}", looking):
            home, answers = place_of(other), (f"As {other.noun}", f"As {kind.noun}")
            question = f"{paths[0].name} seems to belong under {home}. How should it be imported?"
            answer = tasks.ask(parent, question, (*answers, "Cancel"))
            if answer == answers[0] and run_import(parent, document, other, *paths):
                document.visited.emit(home)
            if answer != answers[1]:
                return
        run_import(parent, document, kind, *paths)


def _choose(parent: QWidget, kind: Import) -> Sequence[Path]:
    title = f"Import {kind.noun}"
    if isinstance(kind, MeterImport | RegisterImport):
        return tasks.choose_files(
            parent, title, f"Meters ({SUFFIXES} *.parquet *.xml *.dat *.cmep)"
        )
    more = " *.parquet" * isinstance(kind, SeriesImport)
    path = tasks.choose_file(parent, title, f"Tables ({SUFFIXES}{more})")
    return [path] if path else []


def _other_kind(path: Path, study: Study, kind: Import, progress: Progress) -> Import | None:
    """Readings are left to the preview of readings, which can take any of them."""
    from ratedesk.topics.recognition import recognise_file  # slow to import

    with suppress(InputError):  # the importer says why
        found, sure = recognise_file(path, progress, study, [kind])
        readings = MeterImport | RegisterImport | SeriesImport
        alike = found is kind or (isinstance(found, readings) and isinstance(kind, readings))
        if sure and not alike and found in declared_imports():
            return found
    return None


def run_import(parent: QWidget, document: Document, kind: Import, *paths: Path) -> bool:
    """Preview the files. Returns whether she took them."""
    if isinstance(kind, MeterImport | RegisterImport):
        from ratedesk.ui.importing.meter_dialog import MeterDialog
        from ratedesk.ui.importing.register_dialog import RegisterDialog, wants_register

        if isinstance(kind, RegisterImport) or wants_register(parent, paths[0]):
            return RegisterDialog(parent, document, paths).run()
        return MeterDialog(parent, document, paths).run()
    if isinstance(kind, SeriesImport):
        from ratedesk.ui.importing.series_dialog import SeriesDialog

        return SeriesDialog(parent, document, paths[0], kind).run()
    if isinstance(kind, TableImport):
        from ratedesk.importers.tables.files import read_table
        from ratedesk.ui.importing.dialog import ImportDialog

        table = tasks.run_task(parent, f"Reading {paths[0].name}", partial(read_table, paths[0]))
        return table is not None and ImportDialog(parent, document, table, kind).run()
    from ratedesk.ui.tariffs.files import import_tariff_file

    return import_tariff_file(parent, document, *paths[:1])
