"""The books and their crosswalk as grids, where an empty cell shows in gray what the map gives."""

from typing import Any

from PySide6.QtGui import QColor

from ratedesk.methods.costing.account_map import is_credit, map_of, treat
from ratedesk.study.books import KIND_TITLES, Account, AccountKind, CrosswalkRow
from ratedesk.topics.ledger.books import ACCOUNTS, BOOK_PANEL, CROSSWALK_PANEL, CROSSWALK_ROWS
from ratedesk.ui.declared import Supplied
from ratedesk.ui.document import Document
from ratedesk.ui.grids import Grid
from ratedesk.ui.input_sheets import RecordSheet
from ratedesk.ui.sheet import Index, Role
from ratedesk.ui.theme import colours


class _MappedSheet(RecordSheet):
    def refresh(self) -> None:
        self._map = map_of(self.document.study.cost_of_service)
        self._given: dict[int, dict[str, str]] = {}
        super().refresh()

    def _from_the_map(self, record: Any) -> dict[str, str]:
        raise NotImplementedError

    def _mapped(self, row: int, column: int) -> str:
        """What an empty cell stands for."""
        records, name = self.records(), self.entry(row, column).name
        if row >= len(records) or getattr(records[row], name) != "":
            return ""
        if row not in self._given:
            self._given[row] = self._from_the_map(records[row])
        return self._given[row].get(name, "")

    def text(self, row: int, column: int) -> str:
        mapped = self._mapped(row, column)
        return self.entry(row, column).show(mapped) if mapped else super().text(row, column)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.ForegroundRole and self._mapped(self.order[index.row()], index.column()):
            return QColor(colours().muted)
        return super().data(index, role)


class BookSheet(_MappedSheet):
    def _from_the_map(self, record: Account) -> dict[str, str]:
        rule = self._map.rule(*record.identifiers)
        how, sign = treat(record, rule), "credit" * is_credit(record, rule)
        return how._asdict() | {"feeds": " + ".join(how.feeds), "sign": sign}


class CrosswalkSheet(_MappedSheet):
    """A FERC account is shown with what the map calls it, for her to judge."""

    def _from_the_map(self, record: CrosswalkRow) -> dict[str, str]:
        rule = self._map.ferc_rule(record.ferc, record.description)
        return {"classification": rule.classification, "allocator": rule.allocator}

    def text(self, row: int, column: int) -> str:
        text = super().text(row, column)
        if not text or self.entry(row, column).name != "ferc":
            return text
        rule = self._map.ferc_rule(
            text, self.document.study.cost_of_service.crosswalk[row].description
        )
        meaning = (
            f"Excluded: {rule.description}"
            if rule.kind == AccountKind.EXCLUDED
            else rule.description or KIND_TITLES.get(rule.kind, "")
        )
        return f"{text}  {meaning if rule.kind else 'Not in the account map'}"


def supply(document: Document) -> Supplied:
    return {
        BOOK_PANEL: Grid(BookSheet(document, ACCOUNTS)),
        CROSSWALK_PANEL: Grid(CrosswalkSheet(document, CROSSWALK_ROWS)),
    }
