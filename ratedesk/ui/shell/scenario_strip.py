"""Says which scenario is open, above every page, so that no edit lands in the wrong one."""

from PySide6.QtWidgets import QFrame

from ratedesk.places import Page
from ratedesk.study.variants import index_of
from ratedesk.ui.document import Document
from ratedesk.ui.widgets import button, label, row

HOME = Page.SCENARIOS
"""The page that compares the scenarios. It always shows the base."""


class ScenarioStrip(QFrame):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.setObjectName("strip")
        self.document = document
        self.text = label(wrap=False)
        self.text.setMinimumWidth(1)
        self.compare = button("Close and compare", lambda: document.visited.emit(HOME), "quiet")
        self.back = button("Back to the base", lambda: document.open_scenario(""), "quiet")
        layout = row(self.text, self.compare, self.back)
        layout.setContentsMargins(14, 3, 8, 3)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()
        document.changed.connect(self._refresh)

    def _refresh(self) -> None:
        base, name = self.document.base, self.document.scenario
        if name:
            count = len(base.scenarios[index_of(base, name)].changes)
            self.text.setText(
                f"Scenario: {name}, with {count:,} change{'s' * (count != 1)}. "
                f"Edits on any page are kept in it, and {base.base_name} stays as it is."
            )
        self.setVisible(bool(name))
