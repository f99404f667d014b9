"""The rows and columns of a table that belong to certain classes, and tables without some."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from ratedesk.exhibits.exhibit import Cell, Row, Table, column_letter
from ratedesk.export.public.suppression import Classes
from ratedesk.figures import Figure


class Parts:
    """By their numbers, with the class or schedule that each belongs to.

    In a table with a column for each class, a row that bears a class's name is an account.
    """

    def __init__(self, table: Table, classes: Classes, names: Collection[str]) -> None:
        def owner(text: str) -> str:
            return next((name for name in classes.names_in(text)[::-1] if name in names), "")

        self.table, self.whole = table, owner(table.title)
        self.columns = {n: o for n, c in enumerate(table.columns) if (o := owner(c.title))}
        self.rows: dict[int, str] = {}
        self.under: dict[int, int] = {}
        """For each row, its heading."""
        rows = () if self.columns and not self.whole else table.rows
        starts = [n for n, row in enumerate(rows) if row.style == "heading" or not n]
        for start, end in pairwise([*starts, len(rows)]):
            block = range(start, end)
            self.under |= dict.fromkeys(block, start if rows[start].style == "heading" else -1)
            named = {n: o for n in block if (o := self.whole or owner(rows[n].label))}
            if rows[start].style == "heading" and start in named:
                if end == len(rows):  # the table's own totals follow its last section
                    first_total = next((n for n in block if rows[n].style == "total"), end)
                    block = range(start, max(first_total, max(named) + 1))
                named = dict.fromkeys(block, named[start])
            self.rows |= named

    def figures(self) -> Iterator[tuple[Figure, str]]:
        for line, row in enumerate(self.table.rows):
            for n, cell in enumerate(row.cells):
                if isinstance(cell, Figure) and (name := self.rows.get(line, self.columns.get(n))):
                    yield cell, name


def with_rows(table: Table, rows: Sequence[Row]) -> Table:
    """With these rows, less any heading that has lost all of its own."""

    def bare(rows: Sequence[Row]) -> set[int]:
        after = (*(row.style for row in rows[1:]), "heading")
        return {id(row) for row, then in zip(rows, after, strict=False) if row.style == then}

    emptied = bare(rows) - bare(table.rows)
    return replace(table, rows=[r for r in rows if r.style != "heading" or id(r) not in emptied])


def without_columns(table: Table, dropped: Collection[int]) -> Table:
    """The rest are lettered anew. A formula that cites a dropped one goes."""
    kept = [n for n in range(len(table.columns)) if n not in dropped]
    letters = {f"({column_letter(old)})": f"({column_letter(n)})" for n, old in enumerate(kept)}

    def cells(old: Sequence[Cell]) -> list[Cell]:
        return [old[n] for n in kept if n < len(old)]

    columns = [
        column._replace(
            formula=re.sub(r"\([a-z]+\)", lambda m: letters.get(m[0], m[0]), column.formula)
            if set(column.cited(len(table.columns))) <= set(kept)
            else ""
        )
        for column in (table.columns[n] for n in kept)
    ]
    rows = [
        row._replace(cells=cells(row.cells), on_paper=row.on_paper and cells(row.on_paper))
        for row in table.rows
    ]
    return replace(table, columns=columns, rows=rows)
