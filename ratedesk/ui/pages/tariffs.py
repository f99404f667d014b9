"""The tariff editor, and which class takes which tariff."""

from PySide6.QtWidgets import QTabWidget, QWidget

from ratedesk.topics.rates import tariffs as topic
from ratedesk.ui.declared import Supplied
from ratedesk.ui.document import Document
from ratedesk.ui.tariffs.editor import Editor, add_tariff
from ratedesk.ui.tariffs.open_tariff import OpenTariff
from ratedesk.ui.tariffs.overview import Overview


def supply(document: Document) -> Supplied:
    open_tariff = OpenTariff(document)
    editor, overview = Editor(open_tariff), Overview(open_tariff)
    open_tariff.setParent(editor)

    def show_editor() -> None:
        tabs = editor.parentWidget()
        while tabs and not isinstance(tabs, QTabWidget):
            tabs = tabs.parentWidget()
        if isinstance(tabs, QTabWidget):
            tabs.setCurrentIndex(0)

    def new(parent: QWidget) -> None:
        add_tariff(document)
        show_editor()

    overview.chosen.connect(show_editor)
    return {topic.EDITOR: editor, topic.OVERVIEW: overview, topic.NEW_TARIFF: new}
