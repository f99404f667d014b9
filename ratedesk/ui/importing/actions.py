"""Carries out the imports that topics declare."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ratedesk.topics.declaration import (
    Import,
    MeterImport,
    RegisterImport,
    SeriesImport,
    TableImport,
)
from ratedesk.ui import tasks
from ratedesk.ui.document import Document

SUFFIXES = "*.csv *.tsv *.txt *.xlsx *.xlsm *.xlsb *.xls *.ods *.zip *.gz"


def run_import(parent: QWidget, document: Document, kind: Import, *paths: Path) -> bool:
    """Preview the files, asking for them if none is given. Returns whether she took them."""
    title = f"Import {kind.noun}"

    def one(more: str = "") -> Path | None:
        return paths[0] if paths else tasks.choose_file(parent, title, f"Tables ({SUFFIXES}{more})")

    if isinstance(kind, MeterImport | RegisterImport):
        from ratedesk.ui.importing.meter_dialog import MeterDialog
        from ratedesk.ui.importing.register_dialog import RegisterDialog, wants_register

        files: Sequence[Path] = paths or tasks.choose_files(
            parent, title, f"Meters ({SUFFIXES} *.parquet *.xml *.dat *.cmep)"
        )
        if files and (isinstance(kind, RegisterImport) or wants_register(parent, files[0])):
            return RegisterDialog(parent, document, files).run()
        return bool(files) and MeterDialog(parent, document, files).run()
    if isinstance(kind, SeriesImport):
        from ratedesk.ui.importing.series_dialog import SeriesDialog

        path = one(" *.parquet")
        return path is not None and SeriesDialog(parent, document, path, kind).run()
    if isinstance(kind, TableImport):
        from ratedesk.importers.tables.files import read_table
        from ratedesk.ui.importing.dialog import ImportDialog

        if (path := one()) is None:
            return False
        table = tasks.run_task(parent, f"Reading {path.name}", partial(read_table, path))
        return table is not None and ImportDialog(parent, document, table, kind).run()
    from ratedesk.ui.tariffs.files import import_tariff_file

    return import_tariff_file(parent, document, *paths)
