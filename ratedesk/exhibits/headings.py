"""A table's words around its numbers, the same in the window, a terminal and the filing."""

import re

from ratedesk.exhibits.exhibit import Cell, Row, Table, column_letter
from ratedesk.figures import Figure
from ratedesk.figures.text import captioned, format_figure, with_unit

WITHHELD = "Withheld"
_NUMBER = re.compile(r"[-($]*\d[\d,.]*[%)]*")


class Headings:
    """Each unit is said once: by its column, or else by its row, or else after the number."""

    def __init__(self, table: Table) -> None:
        self.units = [
            table.column_unit(n) if _needs_unit(table, n) else "" for n in range(len(table.columns))
        ]
        self.stub = table.stub or "Description"
        self.titles: list[str] = []
        for column, unit in zip(table.columns, self.units, strict=True):
            title = captioned(column.title, unit)
            self.titles.append(f"{title} (%)" if unit == "%" and title in self.titles else title)
        self.letters = [
            f"({column_letter(n)})" + (f" = {column.formula}" if column.formula else "")
            for n, column in enumerate(table.columns)
        ]
        if not table.lettered or self.letters == ["(a)"]:  # a lone column needs no letter
            self.letters = []
        self.numeric = [
            any(_is_number(table.cell(row, n)) for row in table.rows)
            for n in range(len(table.columns))
        ]

    def row_unit(self, row: Row) -> str:
        """The unit for the row's label: one that all its Figures share, and nothing else says."""
        cells = zip(row.cells, self.units, strict=False)
        unsaid = {c.unit for c, unit in cells if isinstance(c, Figure) and not unit} - {"%"}
        every = {c.unit for c in row.cells if isinstance(c, Figure) and c.unit != "%"}
        unit = unsaid.pop() if len(unsaid) == 1 and every <= unsaid else ""
        return "" if unit in row.cells else unit

    def label(self, row: Row) -> str:
        return captioned(row.label, self.row_unit(row))

    def suffixes(self, row: Row) -> list[str]:
        """For each cell, the part of its unit that no heading gives, such as "/kWh"."""
        said = self.row_unit(row)
        return [
            with_unit("", cell.unit)
            if isinstance(cell, Figure) and not unit and not said and not _states_unit(row, cell)
            else ""
            for cell, unit in zip(row.cells, self.units, strict=False)
        ]

    def texts(self, row: Row) -> list[str]:
        texts = [
            format_figure(cell) + suffix if isinstance(cell, Figure) else str(cell or "")
            for cell, suffix in zip(row.cells, self.suffixes(row), strict=False)
        ]
        return texts + [""] * (len(self.units) - len(texts))


def _needs_unit(table: Table, column: int) -> bool:
    """Not if the table has a column of its own for units."""
    cells = ((table.cell(row, column), row) for row in table.rows)
    return any(isinstance(cell, Figure) and not _states_unit(row, cell) for cell, row in cells)


def _states_unit(row: Row, figure: Figure) -> bool:
    """A year's demands are stated as kW-months."""
    return figure.unit in row.cells or f"{figure.unit}-months" in row.cells


def _is_number(cell: Cell) -> bool:
    return isinstance(cell, Figure) or cell == WITHHELD or bool(_NUMBER.fullmatch(cell or ""))
