"""The manual, shown from the pages under docs/."""

import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextCursor, QTextDocument, QTextImageFormat, QTextTable
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from ratedesk.paths import bundled
from ratedesk.ui.widgets import DropDown, button, column, row

_PICTURE_WIDTH = 730


def _title(page: Path) -> str:
    return page.read_text(encoding="utf-8").partition("\n")[0].removeprefix("# ")


def anchor_of(heading: str) -> str:
    """As a link names it: "The workbook, the PDF" is the-workbook-the-pdf."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("RateDesk manual")
        self.resize(860, 640)
        self.browser = QTextBrowser(openLinks=False)
        self.browser.setAccessibleName("Manual")
        self.browser.setSearchPaths([str(bundled("docs"))])
        self.browser.anchorClicked.connect(self._follow)
        self.contents = DropDown()
        self.contents.setAccessibleName("Contents")
        self.contents.setMinimumWidth(340)
        self.contents.setMaxVisibleItems(30)
        for title, name in sorted(
            (_title(page), page.stem) for page in bundled("docs").glob("*.md")
        ):
            self.contents.addItem(title, name)
        self.contents.activated.connect(lambda: self.show_page(self.contents.currentData()))
        links = button("Back", self.browser.backward), self.contents
        self.browser.sourceChanged.connect(self._name_page)
        self.browser.sourceChanged.connect(self._space_out)
        self.setLayout(
            column(self.browser, row(*links, None, button("Close", self.close)), margin=10)
        )

    def show_page(self, name: str) -> None:
        url = QUrl.fromLocalFile(str(bundled("docs") / f"{name}.md"))
        self.browser.setSource(url, QTextDocument.ResourceType.MarkdownResource)
        self.show()
        self.raise_()

    def _name_page(self, url: QUrl) -> None:
        self.contents.setCurrentIndex(self.contents.findData(url.fileName().removesuffix(".md")))

    def _follow(self, link: QUrl) -> None:
        name = link.fileName().removesuffix(".md")
        if link.isRelative() and (bundled("docs") / f"{name}.md").is_file():
            self.show_page(name)
        if link.isRelative() and link.hasFragment():
            self._scroll_to(link.fragment())

    def _scroll_to(self, section: str) -> None:
        """Qt's Markdown gives headings no anchors."""
        document = self.browser.document()
        for block in map(document.findBlockByNumber, range(document.blockCount())):
            if block.blockFormat().headingLevel() and anchor_of(block.text()) == section:
                top = document.documentLayout().blockBoundingRect(block).top()
                self.browser.verticalScrollBar().setValue(round(top))
                return

    def _space_out(self) -> None:
        """Qt's Markdown has no margins or cell padding, and shows pictures at full size."""
        document = self.browser.document()
        document.setDocumentMargin(18)
        for child in document.rootFrame().childFrames():
            if isinstance(child, QTextTable):
                style = child.format()
                style.setCellPadding(4)
                style.setBorderCollapse(True)
                style.setTopMargin(8)
                style.setBottomMargin(10)
                child.setFormat(style)
        block = document.begin()
        while block.isValid():
            cursor, spacing = QTextCursor(block), block.blockFormat()
            if spacing.headingLevel():
                spacing.setTopMargin(16)
                spacing.setBottomMargin(6)
                cursor.setBlockFormat(spacing)
            elif not cursor.currentTable() and not spacing.nonBreakableLines():
                spacing.setBottomMargin(4 if block.textList() else 8)
                cursor.setBlockFormat(spacing)
            if block.text() == "\ufffc":
                cursor.movePosition(
                    QTextCursor.MoveOperation.Right, QTextCursor.MoveMode.KeepAnchor
                )
                picture: QTextImageFormat = cursor.charFormat().toImageFormat()
                picture.setWidth(_PICTURE_WIDTH)
                # Left to scale it, Qt drops pixels, and the picture's text cannot be read.
                image = QImage(str(bundled("docs") / picture.name())).scaledToWidth(
                    round(_PICTURE_WIDTH * self.devicePixelRatioF()),
                    Qt.TransformationMode.SmoothTransformation,
                )
                kind = QTextDocument.ResourceType.ImageResource
                document.addResource(kind, document.baseUrl().resolved(picture.name()), image)
                cursor.setCharFormat(picture)
            block = block.next()
