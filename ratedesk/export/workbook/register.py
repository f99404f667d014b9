"""A hidden sheet that says which cell holds which input, and which cells held formulas.

Each row points at its cells with a formula, which a spreadsheet keeps true when rows or columns
are inserted and when a sheet is renamed.
"""

import json
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from enum import StrEnum
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

from ratedesk.export.workbook.addresses import Address, rectangles
from ratedesk.export.workbook.pages import REGISTER
from ratedesk.study.model import Path

_HEADINGS = ("Kind", "Cells", "Value at export", "Place in the study", "Label")
_SHEET = r"'[^']+(?:''[^']*)*'!|[\w.]+!"
_REFERENCE = re.compile(rf"((?:{_SHEET})?\$?[A-Z]{{1,3}}\$?\d+(?::\$?[A-Z]{{1,3}}\$?\d+)?)")
_NUMBER = re.compile(r"\d+\.?\d*(?:[eE][-+]?\d+)?")
_POINTER = re.compile(r"=ROWS\((?:'(.+)'|([^'#]+))!([$A-Z\d:]+)\)")


class Kind(StrEnum):
    INPUT = "input"
    LINK = "link"
    """A formula that repeats an input in an exhibit. It is among the formulas too."""
    CHOICE = "choice"
    """A link with a drop-down list. A name chosen there is a change of its input."""
    FIXED = "fixed"
    FORMULAS = "formulas"
    TABLE = "table"
    """From its headings to the row after its last, so that a row added to it is within it."""
    LABEL = "label"
    """A row's own words, which show whether the row is still where its references point."""
    STUDY = "study"
    """The title, and a mark of where all the other cells were."""


class Registered(NamedTuple):
    kind: Kind
    sheet: str
    cells: str
    """Such as C7, or C7:H20 for formulas. Empty, like the sheet, once they have been deleted."""
    value: float | str | None = None
    path: Path = ()
    label: str = ""


class Fingerprint(NamedTuple):
    """Of a range's formulas, in terms that outlast a spreadsheet's own spelling of them."""

    cells: int
    references: int
    """It changes too when rows or columns are inserted."""
    shapes: set[int]
    """Of the formulas without their references."""

    def __str__(self) -> str:
        return " ".join(map(str, (self.cells, self.references, *sorted(self.shapes))))

    @classmethod
    def read(cls, text: str) -> "Fingerprint":
        cells, references, *shapes = map(int, text.split())
        return cls(cells, references, set(shapes))


def fingerprint(formulas: Iterable[str]) -> Fingerprint:
    parts = [_REFERENCE.split(formula) for formula in formulas]
    references = " ".join(",".join(each[1::2]) for each in parts).replace("'", "").replace("$", "")
    shapes = {_shape("#".join(each[::2])) for each in parts}
    return Fingerprint(len(parts), zlib.crc32(references.encode()), shapes)


@lru_cache(maxsize=4096)
def _shape(text: str) -> int:
    text = _NUMBER.sub(lambda number: f"{float(number[0]):.12g}", text)
    return zlib.crc32(re.sub(r"\s|^=|\(\)", "", text).upper().encode()) % 10**6


def with_fingerprints(formulas: Mapping[Address, str]) -> Iterator[Registered]:
    for first, last in rectangles(formulas):
        rows, columns = range(first.row, last.row + 1), range(first.column, last.column + 1)
        cells = product([first.sheet], rows, columns)
        mark = fingerprint(formulas[Address(*cell)] for cell in cells)
        yield Registered(Kind.FORMULAS, first.sheet, first.to(last), str(mark))


def places_mark(rows: Iterable[Registered]) -> int:
    """It is the same for as long as no row, column or sheet has been moved."""
    corners = (f"{row.sheet}!{row.cells.rpartition(':')[2]}" for row in rows)
    return zlib.crc32(" ".join(at for at in corners if not at.startswith(REGISTER + "!")).encode())


def write_register(workbook: Any, title: str, rows: Sequence[Registered]) -> None:
    rows = [Registered(Kind.STUDY, REGISTER, "A1", places_mark(rows), label=title), *rows]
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
        if label:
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
