"""Choosing, previewing and exporting the filing."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QDialog, QLineEdit, QPlainTextEdit, QWidget

from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.exhibits.exhibit import Check
from ratedesk.export.filing import (
    export_case,
    failed_checks,
    file_names,
    filing_report,
    has_customer_data,
    to_be_withheld,
)
from ratedesk.progress import Progress
from ratedesk.study.filing import Protection
from ratedesk.topics.filing import filing as topic
from ratedesk.ui import tasks
from ratedesk.ui.declared import Supplied
from ratedesk.ui.document import Document
from ratedesk.ui.panels import export_dialog, public_notice
from ratedesk.ui.panels.exhibit_list import ExhibitList
from ratedesk.ui.panels.request_list import RequestList
from ratedesk.ui.widgets import button, column, label, row

if TYPE_CHECKING:
    from ratedesk.export.pdf.document import Pdf
    from ratedesk.export.public.notice import Withheld


def supply(document: Document) -> Supplied:
    exhibits, requests = ExhibitList(document), RequestList(document)

    def export_request(parent: QWidget) -> None:
        try:
            name = requests.chosen().name
            export_filing(parent, document, document.study.filing.requested(name), name)
        except InputError as error:
            tasks.show_error(parent, error)

    return {
        topic.REQUEST_LIST: requests,
        topic.EXPORT_REQUEST: export_request,
        topic.EXHIBIT_LIST: exhibits,
        topic.EXPORT: lambda parent: export_filing(parent, document),
        topic.PREVIEW: partial(preview, document, exhibits, False),
        topic.PREVIEW_PUBLIC: partial(preview, document, exhibits, True),
    }


def preview(document: Document, exhibits: ExhibitList, public: bool, parent: QWidget) -> None:
    """Show the PDF as it would be exported, opened at the selected exhibit."""

    def work(progress: Progress) -> "Pdf":
        from ratedesk.export.pdf.document import pdf

        return pdf(filing_report(document.case(progress), public=public), progress)

    if printed := tasks.run_task(parent, "Setting the PDF", work):
        from ratedesk.ui.panels.pdf_preview import PdfPreview

        chosen = [exhibits.model.items[at].exhibit.id for at in exhibits.selected()]
        first = printed.first_pages.get(chosen[0], 0) if chosen else 0
        title = "Preview of the public version" if public else "Preview"
        tasks.run_dialog(PdfPreview(parent, title, printed.data, first))


def export_filing(
    parent: QWidget, document: Document, only: Sequence[str] = (), called: str = "", title: str = ""
) -> None:
    """Ask which files, tie out, and write them to a folder: a public version too, if it differs.

    `only` has the ids of exhibits to write in place of the filing, in files `called` so.
    """
    what = title or called or "the filing"
    if (word := export_dialog.ask_word(parent, what, document.study.filing.word)) is None:
        return
    document.set(("filing", "word"), word, "Choose the files to export")
    case = document.case()

    def tie_out(progress: Progress) -> tuple[list[Check], bool]:
        case.progress = progress
        return failed_checks(case), has_customer_data(case, tuple(only))

    found = tasks.run_task(parent, "Tying out", tie_out)
    if found is None:
        return
    failures, private = found
    reason = ask_override(parent, document, failures) if failures else ""
    if failures and not reason:
        return
    if private:
        if (chosen := _under_chosen_policy(parent, document, case, reason, only)) is None:
            return
        case = chosen
    if (folder := tasks.choose_folder(parent, f"Export {what} to")) is None:
        return
    stem = document.path.stem if document.path else document.base.name
    stem += f"-{document.scenario}" if document.scenario else ""  # beside the base's, not over it
    stem += f"-{called}" if called else ""
    versions = (False, True) if private else (False,)
    names = [name for public in versions for name in file_names(case, stem, public)]
    there = [name for name in names if (folder / name).exists()]
    question = f"Replace these files in {folder}?\n\n" + "\n".join(there)
    if there and not tasks.confirm(parent, question, "Replace"):
        return

    def export(progress: Progress) -> list[str]:
        case.progress = progress
        return export_case(case, folder, stem, public=versions, override=reason, only=only).warnings

    warnings = tasks.run_task(parent, "Exporting", export)
    if warnings is None:
        return
    document.announced.emit(f"Exported {what} to {folder}")
    caution = ["Only the files named public are free of customer data."] * private
    message = "\n\n".join([f"Written to {folder}:", "\n".join(names), *caution, *warnings])
    if tasks.ask(parent, message, ("Open the folder", "Close")) == "Open the folder":
        QDesktopServices.openUrl(QUrl.fromLocalFile(folder))


def _under_chosen_policy(
    parent: QWidget, document: Document, case: Case, reason: str, only: Sequence[str]
) -> Case | None:
    """Say what the public version will withhold. The study keeps a policy that she changes to."""
    at = ("filing", "protects")
    cases = {one: Case(case.study.edited(at, one), case.store) for one in Protection}
    cases[case.study.filing.protects] = case

    def withheld_under(over: QWidget, policy: Protection) -> "list[Withheld] | None":
        def work(progress: Progress) -> "list[Withheld]":
            cases[policy].progress = progress
            return to_be_withheld(
                cases[policy], override=reason, only=only, scenario=document.scenario
            )

        return tasks.run_task(over, "Finding what to withhold", work)

    policy = public_notice.confirm(parent, case.study.filing.protects, withheld_under)
    if policy is None:
        return None
    document.set(at, policy, "Change what the public version protects")
    return cases[policy]


def ask_override(parent: QWidget, document: Document, failures: list[Check]) -> str:
    """Her reason for exporting over failed checks, or "" if she goes back."""
    dialog = QDialog(parent)
    dialog.setWindowTitle("The filing does not tie out")
    dialog.resize(620, 380)
    listing = QPlainTextEdit(readOnly=True)
    listing.setPlainText("\n\n".join(f"{c.name}\n{c.detail}" for c in failures))
    reason = QLineEdit(placeholderText="Reason", maxLength=500)
    reason.setAccessibleName("Reason for the override")

    def mend() -> None:
        dialog.reject()
        document.visited.emit(failures[0].page)

    override = button("Export anyway", dialog.accept)
    override.setEnabled(False)
    reason.textChanged.connect(lambda text: override.setEnabled(bool(text.strip())))
    dialog.setLayout(
        column(
            label("These checks fail", "heading"),
            listing,
            label("To export all the same, say why. Your reason is printed in the filing."),
            reason,
            row(
                button("Go to the first", mend, "primary"),
                None,
                override,
                button("Cancel", dialog.reject),
            ),
            margin=16,
        )
    )
    return reason.text().strip() if tasks.run_dialog(dialog) else ""
