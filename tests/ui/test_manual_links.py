import re

from PySide6.QtCore import QPoint, QUrl
from PySide6.QtWidgets import QWidget

from ratedesk.paths import bundled
from ratedesk.ui.shell.manual import Manual, anchor_of


def test_a_link_to_a_section_brings_its_heading_to_the_top(qtbot):
    qtbot.addWidget(parent := QWidget())
    manual = Manual(parent)
    manual.show_page("glossary")
    manual.browser.anchorClicked.emit(QUrl("cost-of-service.md#method"))
    assert manual.browser.cursorForPosition(QPoint(30, 6)).block().text() == "Method"


def test_every_link_to_a_section_names_a_heading():
    pages = {page.name: page.read_text(encoding="utf-8") for page in bundled("docs").glob("*.md")}
    broken = [
        (name, page, section)
        for name, text in pages.items()
        for page, section in re.findall(r"\]\(([\w.-]*)#([^)]+)\)", text)
        if section not in map(anchor_of, re.findall(r"^#+ (.*)", pages[page or name], re.M))
    ]
    assert broken == []
