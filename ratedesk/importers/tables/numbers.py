"""Cells as numbers: the decimal mark of a table, dashes, and what is wrong with a bad cell."""

import re
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache

from ratedesk.errors import InputError
from ratedesk.figures.text import parse_number
from ratedesk.importers.tables.cells import UNCALCULATED, Broken, Cell, Row, Sheet
from ratedesk.study.model import LARGEST_NUMBER

_DASH = re.compile(r"[$€£]? ?(?:[-–—−]{1,3}|-0-) ?[$€£%]?")
BLANKS = ("", "n/a", "na", "n.a.", "null", "none", "nan", "missing", "empty", "?", "\\n")
"""Words for a value that is not there."""
_SIDED = re.compile(r"(.*\d[.,]\d+\)?|.*[\d)] ) ?(CR|DR)\.?", re.IGNORECASE)
_CENTS = re.compile(r"-?\d{1,15}\.\d\d?", re.ASCII)
_UNIT_AFTER = re.compile(
    r"(.*[\d)]) ?([kmg]?wh?|(?:¢|c|cents?|\$)? ?(?:/|per ) ?[km]wh|¢|c(?:ents?)?)", re.IGNORECASE
)
_ERROR = re.compile(r"#(REF!|DIV/0!|VALUE!|N/A|NAME\?|NUM!|NULL!|#+)")


def is_dash(cell: Cell) -> bool:
    """An accountant's zero."""
    return isinstance(cell, str) and _DASH.fullmatch(cell) is not None


def is_sided(cell: Cell) -> bool:
    """Whether an amount is marked CR, which is negative, or DR."""
    return isinstance(cell, str) and _SIDED.fullmatch(cell[:60]) is not None


def split_unit(cell: Cell) -> tuple[Cell, str]:
    """'4.5 MW' or '3.771¢' as the number's text and the unit, which is empty if it has none."""
    found = _UNIT_AFTER.fullmatch(cell[:60]) if isinstance(cell, str) else None
    if not found or found[2] == "C":  # as in 21 C
        return cell, ""
    unit = re.sub(r"^c(ents?)?", "¢", found[2], flags=re.I)
    return found[1], re.sub(r"^\$? ?(/|per )", "$/", unit)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in BLANKS


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number under either decimal mark."""
    if not isinstance(cell, str):
        return True
    return parsed(cell, ".") is not None or parsed(cell, ",") is not None


@lru_cache(maxsize=64)  # a cell is asked about several times in a row
def parsed(text: str, point: str) -> float | None:
    if _CENTS.fullmatch(text):  # most cells of most books
        return float(text) + 0.0 if point == "." else None
    try:
        return parse_number(text, point)
    except ValueError:
        if text.endswith(" USD") and text.count("USD") == 1:
            return parsed(text.removesuffix(" USD"), point)
        sided = _SIDED.fullmatch(text[:60])
        size = parsed(sided[1], point) if sided else None
        if sided is None or size is None:
            return None
        return -abs(size) + 0.0 if sided[2].upper() == "CR" else abs(size)


def rough_number(cell: Cell) -> float:
    """Under either decimal mark, and 0 if it is none. Enough to set columns side by side."""
    return parsed(cell, ".") or parsed(cell, ",") or 0 if isinstance(cell, str) else cell


def last_digit(value: float) -> float:
    """What a number was rounded to: 0.01 for 12.34, and 1 for any whole number."""
    return 10.0 ** -len(f"{value:.6f}".rstrip("0").partition(".")[2])


def decimal_mark(
    sheet: Sheet, rows: Iterable[Row], columns: Iterable[int], chosen: str = ""
) -> str:
    """The mark that these columns' numbers prove, unless one is chosen.

    1,5 and 1.234.567 prove a comma; 1,234 proves nothing. Without proof, a file that is
    separated by commas or that writes $1,234 has a point, and any other is refused.
    """
    if chosen:
        return chosen
    columns = list(columns)
    proofs: Counter[str] = Counter()
    doubtful: tuple[int, str] | None = None
    dollars = False
    for row in rows:
        for column in columns:
            text = row.cells[column]
            if not isinstance(text, str) or not ("," in text or "." in text):
                continue
            text = str(split_unit(text)[0])
            with_point, with_comma = parsed(text, "."), parsed(text, ",")
            if (with_point is None) != (with_comma is None):
                proofs["," if with_point is None else "."] += 1
            elif with_point != with_comma:
                doubtful = doubtful or (row.number, text)
                dollars = dollars or re.search(r"\$[ (-]*\d+,", text) is not None
    if proofs:
        # Cells of the minority are then refused one by one, with their place.
        return "," if proofs[","] > proofs["."] else "."
    if doubtful is None or dollars or sheet.delimiter == ",":
        return "."
    number, text = doubtful
    raise InputError(
        f"{text} could be {parsed(text, '.'):.15g} or {parsed(text, ','):.15g}, and no other "
        "number shows which is the decimal mark.",
        "Choose the decimal mark, or save the numbers without thousands separators.",
        sheet.file,
        number,
    )


def refuse_broken(cell: Cell, file: str = "", row: int | None = None, column: str = "") -> None:
    if cell is UNCALCULATED:
        problem = "The cell has a formula but no saved result."
        raise InputError(problem, "Open the workbook in Excel and save it.", file, row, column)
    if isinstance(cell, Broken) or (isinstance(cell, str) and _ERROR.fullmatch(cell)):
        problem = f"The cell shows the error {cell}."
        raise InputError(problem, "Correct it in the spreadsheet.", file, row, column)


def read_number(
    cell: Cell, point: str = ".", file: str = "", row: int | None = None, column: str = ""
) -> float | None:
    """A cell's number: 0 for a dash, None for a blank or n/a. The place goes into a refusal."""
    value = parsed(cell, point) if isinstance(cell, str) else float(cell)
    if value is not None:
        if abs(value) > LARGEST_NUMBER:
            raise InputError("The number is above 10^15.", "Correct it.", file, row, column)
        return value
    text = str(cell)
    if is_blank(text):
        return None
    if is_dash(text):
        return 0.0
    refuse_broken(cell, file, row, column)
    if is_number(text):
        problem = f"{text} does not fit a table whose decimal mark is '{point}'."
        remedy = "Write every number the same way, or choose the other decimal mark."
        raise InputError(problem, remedy, file, row, column)
    remedy = f"Write a number, such as 1234{point}5."
    raise InputError(f"'{text[:60]}' is not a number.", remedy, file, row, column)
