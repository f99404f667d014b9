"""The books as a grid, in which an empty cell shows in gray what the account map gives it."""

from typing import Any

from PySide6.QtGui import QColor

from ratedesk.methods.costing.books import AccountMap, is_credit, treat
from ratedesk.topics.ledger.books import ACCOUNTS, BOOK_PANEL
from ratedesk.ui.declared import Supplied
from ratedesk.ui.document import Document
from ratedesk.ui.grids import Grid
from ratedesk.ui.input_sheets import RecordSheet
from ratedesk.ui.sheet import Index, Role
from ratedesk.ui.theme import colours


class BookSheet(RecordSheet):
    def refresh(self) -> None:
        self._map = AccountMap(self.document.study.cost_of_service.account_map)
        self._given: dict[int, dict[str, str]] = {}
        super().refresh()

    def _mapped(self, row: int, column: int) -> str:
        """What an empty cell stands for."""
        accounts, name = self.document.study.cost_of_service.accounts, self.entry(row, column).name
        if row >= len(accounts) or getattr(accounts[row], name) != "":
            return ""
        if row not in self._given:
            rule = self._map.rule(accounts[row].account)
            how = treat(accounts[row], rule)
            sign = "credit" * is_credit(accounts[row], rule)
            self._given[row] = how._asdict() | {"feeds": " + ".join(how.feeds), "sign": sign}
        return self._given[row].get(name, "")

    def text(self, row: int, column: int) -> str:
        mapped = self._mapped(row, column)
        return self.entry(row, column).show(mapped) if mapped else super().text(row, column)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.ForegroundRole and self._mapped(self.order[index.row()], index.column()):
            return QColor(colours().muted)
        return super().data(index, role)


def supply(document: Document) -> Supplied:
    return {BOOK_PANEL: Grid(BookSheet(document, ACCOUNTS))}
