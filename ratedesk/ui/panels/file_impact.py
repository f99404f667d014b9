"""Two tariffs over a meter file that is not imported: on this computer, or on a Dask cluster."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from ratedesk.case import Case
from ratedesk.methods.billing.determinants import series_for
from ratedesk.methods.billing.priced import priced
from ratedesk.methods.rates.proposals import proposal
from ratedesk.places import Page
from ratedesk.progress import Progress
from ratedesk.storage.tariff_file import TariffFile
from ratedesk.study.references import names_of
from ratedesk.study.tariff import Tariff
from ratedesk.ui import tasks
from ratedesk.ui.document import Document
from ratedesk.ui.settings import settings
from ratedesk.ui.widgets import DropDown, button, column, label, row, say

if TYPE_CHECKING:
    from ratedesk.batch.file_bills import FileBills

SCHEDULER = "scheduler"
_MOST_WARNINGS = 5


class FileImpact(QDialog):
    def __init__(self, parent: QWidget, document: Document) -> None:
        super().__init__(parent)
        self.document = document
        self.bills: FileBills | None = None
        self.setWindowTitle("Bill a large file")
        self.setMinimumWidth(600)
        study = document.study
        self.present, self.proposed = DropDown(), DropDown()
        designs = [(d.proposal, d.class_name) for d in study.rate_design.designs if d.class_name]
        self._designs = {f"{name}, as designed for {of}": (name, of) for name, of in designs}
        usual = (
            [customer_class.present_tariff for customer_class in study.classes],
            [*self._designs, *(assignment.tariff for assignment in study.assignments)],
        )
        for choice, names in zip((self.present, self.proposed), usual, strict=True):
            choice.addItems([*names_of(study, "tariff"), *self._designs])
            choice.setCurrentText(next(filter(None, names), ""))
        zones = (block.clock.timezone for meters in study.meters for block in meters.blocks)
        self.timezone = QLineEdit(next(zones, "") or "", placeholderText="Such as America/Chicago")
        self.path = QLineEdit(placeholderText="A meter file, or a folder of Parquet files")
        self.scheduler = QLineEdit(str(settings().value(SCHEDULER, "")))
        self.scheduler.setPlaceholderText("tcp://HOST:8786, or empty for this computer")
        browse = (button("File…", self._choose_file), button("Folder…", self._choose_folder))
        form = QFormLayout()
        form.addRow("Meters", row(self.path, *browse))
        form.addRow("Present tariff", self.present)
        form.addRow("Proposed tariff", self.proposed)
        form.addRow("Time zone", self.timezone)
        form.addRow("Dask scheduler", self.scheduler)
        self.answer, self.warnings = label(role="heading"), label(role="note")
        self._save = button("Save each customer's bills…", self.save)
        self._save.setEnabled(False)
        go = button("Bill", self.bill, "primary")
        go.setDefault(True)
        about = label(
            "Every meter is billed under both tariffs as the file is read, and nothing is added "
            "to the study. The scheduler is a setting of this computer; use only one you trust.",
            "muted",
        )
        buttons = row(self._save, None, go, button("Close", self.accept))
        self.setLayout(column(about, form, self.answer, self.warnings, None, buttons, margin=18))

    def _choose_file(self) -> None:
        if path := tasks.choose_file(
            self, "Meter file", "Meter data (*.parquet *.csv *.xlsx *.gz)"
        ):
            self.path.setText(str(path))

    def _choose_folder(self) -> None:
        if path := tasks.choose_folder(self, "Folder of Parquet files"):
            self.path.setText(str(path))

    def _tariff(self, case: Case, choice: str) -> Tariff:
        if choice not in self._designs:
            return priced(case, choice).tariff
        name, class_name = self._designs[choice]
        return proposal(case, name).tariffs[class_name].tariff

    def bill(self) -> None:
        names = (self.present.currentText(), self.proposed.currentText())
        path, zone, address = (e.text().strip() for e in (self.path, self.timezone, self.scheduler))
        if not (path and all(names)):
            tasks.show_error(self, f"Choose the meters, and two tariffs from {Page.TARIFFS}.")
            return
        settings().setValue(SCHEDULER, address)

        def work(progress: Progress) -> "FileBills":
            from ratedesk.batch.cluster import bill_on_cluster
            from ratedesk.batch.file_bills import bill_files
            from ratedesk.importers.meters.options import ReadOptions

            case, options = self.document.case(progress), ReadOptions(timezone=zone or None)
            tariffs = (self._tariff(case, name) for name in names)
            rates = [TariffFile(tariff, series_for(case, tariff)) for tariff in tariffs]
            if address:
                return bill_on_cluster(address, rates, Path(path), options, progress)
            return bill_files(rates, Path(path), options, progress)

        self.bills = tasks.run_task(self, "Billing every meter", work)
        rows = self.bills.headline().rows() if self.bills else []
        say(self.answer, "\n".join(f"{what}: {value}" for what, value in rows))
        warnings = self.bills.warnings if self.bills else []
        more = [f"{len(warnings) - _MOST_WARNINGS:,} more."] * (len(warnings) > _MOST_WARNINGS)
        say(self.warnings, "\n".join([*warnings[:_MOST_WARNINGS], *more]))
        self._save.setEnabled(self.bills is not None)
        self.adjustSize()

    def save(self) -> None:
        from ratedesk.export.csv_file import write_columns

        target = tasks.choose_target(self, "Save bills", "CSV (*.csv)", "Customer bills.csv")
        if target and (bills := self.bills):
            tasks.run_task(self, "Saving", lambda _: write_columns(target, bills.columns()))
