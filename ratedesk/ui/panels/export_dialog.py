"""Before an export: the files that it will write, and whether a Word report is among them."""

from PySide6.QtWidgets import QCheckBox, QDialog, QWidget

from ratedesk.ui import tasks
from ratedesk.ui.widgets import button, column, label, row

TITLE = "Export"


def ask_word(parent: QWidget, what: str, word: bool) -> bool | None:
    """Whether to write Word too, or None if she goes back."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(TITLE)
    dialog.setMinimumWidth(460)
    workbook = QCheckBox("Workbook, with live formulas")
    pdf = QCheckBox("PDF, with numbered exhibits")
    for always in (workbook, pdf):
        always.setChecked(True)
        always.setEnabled(False)
    report = QCheckBox("Word report, to edit into testimony or a council report")
    report.setChecked(word)
    go = button("Continue", dialog.accept, "primary")
    buttons = row(None, go, button("Cancel", dialog.reject))
    heading = label(f"Export {what} as", "heading")
    dialog.setLayout(column(heading, workbook, pdf, report, None, buttons, margin=16))
    go.setDefault(True)
    go.setFocus()
    return report.isChecked() if tasks.run_dialog(dialog) else None
