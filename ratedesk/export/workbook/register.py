"""A hidden sheet that says which cell holds which input, and which cells held formulas.

Each row points at its cells with a formula, which a spreadsheet keeps true when rows or columns
are inserted and when a sheet is renamed.
"""

import json
import re
from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import Any, NamedTuple

from ratedesk.export.workbook.formulas import Address
from ratedesk.export.workbook.pages import REGISTER
from ratedesk.study.model import Path

_HEADINGS = ("Kind", "Cells", "Value at export", "Place in the study", "Label")
_POINTER = re.compile(r"=ROWS\((?:'(.+)'|([^'#]+))!([$A-Z\d:]+)\)")


class Kind(StrEnum):
    INPUT = "input"
    LINK = "link"
    """A formula that repeats an input in an exhibit. It is among the formulas too."""
    FIXED = "fixed"
    FORMULAS = "formulas"


class Registered(NamedTuple):
    kind: Kind
    sheet: str
    cells: str
    """Such as C7, or C7:H20 for formulas. Empty, like the sheet, once they have been deleted."""
    value: float | str | None = None
    path: Path = ()
    label: str = ""


def formula_ranges(cells: Iterable[Address]) -> Iterator[Registered]:
    """The cells as rectangles: runs along the rows, joined where they repeat beneath."""
    runs: list[tuple[Address, int]] = []
    for cell in sorted(cells):
        if runs and cell == (runs[-1][0].sheet, runs[-1][0].row, runs[-1][1] + 1):
            runs[-1] = runs[-1][0], cell.column
        else:
            runs.append((cell, cell.column))
    corners: dict[tuple[Address, int], Address] = {}
    for first, last in runs:
        corners[first, last] = corners.pop((first._replace(row=first.row - 1), last), first)
    for (bottom, last), top in corners.items():
        yield Registered(
            Kind.FORMULAS, top.sheet, f"{top.local}:{bottom._replace(column=last).local}"
        )


def write_register(workbook: Any, rows: Iterable[Registered]) -> None:
    sheet = workbook.add_worksheet(REGISTER)
    sheet.very_hidden()
    sheet.write_row(0, 0, _HEADINGS)
    for row, (kind, name, cells, value, path, label) in enumerate(rows, 1):
        sheet.write_string(row, 0, kind.value)
        sheet.write_formula(row, 1, f"=ROWS('{name}'!{cells})")
        if value is not None:
            (sheet.write_string if isinstance(value, str) else sheet.write_number)(row, 2, value)
        if path:
            sheet.write_string(row, 3, json.dumps(path, ensure_ascii=False))
            sheet.write_string(row, 4, label)


def read_register(book: Any) -> list[Registered]:
    """Of a workbook that openpyxl has loaded with its formulas. Empty if it has none."""
    rows = book[REGISTER].iter_rows(2, max_col=5, values_only=True) if REGISTER in book else ()
    found = []
    for kind, pointer, value, path, label in rows:
        at = _POINTER.fullmatch(pointer)
        sheet, cells = (
            ((at[1] or at[2]).replace("''", "'"), at[3].replace("$", "")) if at else ("", "")
        )
        found.append(
            Registered(
                Kind(kind), sheet, cells, value, tuple(json.loads(path or "[]")), label or ""
            )
        )
    return found
