"""Rows and columns to and from the clipboard, as a spreadsheet and a word processor take them."""

import csv
import io
from collections.abc import Sequence

from PySide6.QtCore import (
    QMimeData,
)
from PySide6.QtGui import QGuiApplication

from ratedesk.export.html_table import CopiedRow, html_table
from ratedesk.figures.text import FORMULA_MARKS, parse_number

_MOST_FORMATTED = 50_000  # cells. More are bound for a spreadsheet, and are copied as text alone


def clipboard_rows() -> list[list[str]]:
    text = QGuiApplication.clipboard().text()
    rows = csv.reader(io.StringIO(text, newline=""), delimiter="\t")
    return [[as_typed(cell) for cell in cells] or [""] for cells in rows]


def as_typed(cell: str) -> str:
    """Undoes `_inert`."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(FORMULA_MARKS) else cell


def to_clipboard(rows: Sequence[Sequence[str]], table: Sequence[CopiedRow] = ()) -> None:
    """As text with tabs, and as a formatted `table` for the programs that prefer one."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows([_inert(cell) for cell in cells] for cells in rows)
    data = QMimeData()
    data.setText(text.getvalue())
    if table:
        data.setHtml(html_table(table))
    QGuiApplication.clipboard().setMimeData(data)


def copy_table(table: Sequence[CopiedRow]) -> None:
    is_small = sum(len(row.plain) for row in table) <= _MOST_FORMATTED
    to_clipboard([row.plain for row in table], table if is_small else ())


def titles_row(titles: Sequence[str]) -> CopiedRow:
    return CopiedRow(titles, titles, "titles")


def _inert(cell: str) -> str:
    """Text that a spreadsheet would run as a formula gets its leading apostrophe."""
    if not cell.startswith(FORMULA_MARKS):
        return cell
    try:
        parse_number(cell)
    except ValueError:
        return f"'{cell}"
    return cell
