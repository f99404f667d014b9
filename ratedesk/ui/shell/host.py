"""What the File menu's work needs of the main window."""

from pathlib import Path

from PySide6.QtWidgets import QApplication, QMainWindow

from ratedesk.topics.declaration import Import
from ratedesk.ui.document import Document


class Host(QMainWindow):
    document: Document | None = None

    def show_document(self, document: Document | None, recovery_slot: Path | None = None) -> None:
        raise NotImplementedError

    def imports_in_view(self) -> list[Import]:
        raise NotImplementedError

    def finish_typing(self) -> None:
        """Take what is still in an editor, as leaving it would."""
        if focused := QApplication.focusWidget():
            focused.clearFocus()

    def show_title(self) -> None:
        document = self.document
        if document is None:
            self.setWindowModified(False)
            self.setWindowTitle("RateDesk")
            return
        name = document.path.name if document.path else document.study.name
        self.setWindowTitle(f"{name.replace('[*]', '')}[*] – RateDesk")
        self.setWindowModified(not document.history.isClean())
