"""Finding an exhibit's figures by their labels, as a reader of the table would."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile

from ratedesk.exhibits.exhibit import Cell, Row, Table
from ratedesk.export.word.phrases import Named, amount_text
from ratedesk.figures import Figure


class Reading:
    """A table's cells by their headings. LookupError means that one is absent or withheld.

    Calling it gives a cell as it is printed.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self.titles = [column.title for column in table.columns]
        self.labels = [row.label for row in table.rows]

    def cell(self, row: str | Row, column: str | int = 0) -> Cell:
        """A total is found before a class or an account that has its name."""
        if isinstance(row, str):
            named = [own for own in self.table.rows if own.label == row and own.style != "heading"]
            row = sorted(named, key=lambda own: own.style != "total")[0]
        if isinstance(column, str):
            column = place_of(self.titles, column)
        return self.table.cell(row, column % len(self.titles))

    def figure(self, row: str | Row, column: str | int = 0) -> Figure:
        if isinstance(cell := self.cell(row, column), Figure):
            return cell
        raise LookupError(row, column)

    def __call__(self, row: str | Row, column: str | int = 0) -> str:
        return amount_text(self.figure(row, column))

    def parts(self) -> list[Row]:
        """The rows above the first total."""
        above = takewhile(lambda row: row.style != "total", self.table.rows)
        return [row for row in above if row.style == "plain"]

    def headings(self) -> list[str]:
        return [row.label for row in self.table.rows if row.style == "heading"]

    def under(self, heading: str) -> "Reading":
        """The part of the table that has this heading."""
        rows = self.table.rows[place_of(self.labels, heading) + 1 :]
        own = takewhile(lambda row: row.style != "heading", rows)
        return Reading(replace(self.table, rows=list(own)))

    def across(self, row: str | Row, columns: Iterable[int]) -> Named:
        return [(self.titles[n], self.cell(row, n)) for n in columns]

    def down(self, column: str | int) -> Named:
        return [(row.label, self.cell(row, column)) for row in self.parts()]


def place_of(names: list[str], name: str) -> int:
    if name not in names:
        raise LookupError(name)
    return names.index(name)
