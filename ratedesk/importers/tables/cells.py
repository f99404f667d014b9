"""A file as sheets of cells, whichever format it came in."""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ratedesk.errors import InputError
from ratedesk.study.model import Origin

MOST_CELLS = 5_000_000
MOST_COLUMNS = 16_384

Cell = str | float
"""Trimmed text ("" if blank, ISO 8601 for a date), or a number that a workbook stored as one."""


class Percent(float):
    """A workbook's number that is shown as a percentage, so 0.085 is known to mean 8.5%."""


class Broken(str):
    """A workbook's error value, or a formula whose result was never saved."""


UNCALCULATED = Broken("=?")


class Row(NamedTuple):
    number: int
    """Counted from 1, blank rows included."""
    cells: tuple[Cell, ...]

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]


@dataclass(frozen=True, eq=False)
class Rows(Sequence[Row]):
    """Kept by column, so that a long sheet of readings is never turned into rows and back."""

    numbers: Sequence[int]
    columns: Sequence[Sequence[Cell]]

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[Row]:
        return map(Row, self.numbers, zip(*self.columns, strict=True))

    def __getitem__(self, at: Any) -> Any:
        cells = tuple([column[at] for column in self.columns])
        return (Rows if isinstance(at, slice) else Row)(self.numbers[at], cells)


def column_of(rows: Sequence[Row], place: int) -> Sequence[Cell]:
    return rows.columns[place] if isinstance(rows, Rows) else [row[1][place] for row in rows]


@dataclass(frozen=True, eq=False)
class Sheet:
    """The rows that hold anything, all of one width. Blank columns keep their place."""

    name: str
    file: str
    """As messages and the trace name it: 'costs.csv', or 'costs.xlsx [Energy]' among several."""
    sha256: str
    rows: Sequence[Row]
    delimiter: str = ""
    hidden: bool = False

    def origin(self, row: int, column: str = "") -> Origin:
        return Origin(file=self.file, row=row, column=column, sha256=self.sha256)


@dataclass(frozen=True, eq=False)
class Table:
    file: str
    sha256: str
    sheets: tuple[Sheet, ...]
    """At least one, and none is empty."""
    notes: tuple[str, ...] = ()

    def candidates(self, name: str = "") -> list[Sheet]:
        """The sheet of that name, or with no name every sheet that is not hidden."""
        if not name:
            return [sheet for sheet in self.sheets if not sheet.hidden] or list(self.sheets)
        if named := [sheet for sheet in self.sheets if sheet.name.casefold() == name.casefold()]:
            return named
        names = ", ".join(sheet.name for sheet in self.sheets)
        remedy = f"Choose from {names}." if names else "The file has no sheets."
        raise InputError(f"There is no sheet named {name}.", remedy, self.file)


_INVISIBLE = dict.fromkeys([*range(9), *range(14, 32), 0xAD, 0x200B, 0x200E, 0x200F, 0xFEFF])


def tidy(text: str) -> str:
    """Without padding, line breaks, invisible characters or Excel's ="text" wrapper."""
    text = " ".join((text if text.isprintable() else text.translate(_INVISIBLE)).split())
    text = unicodedata.normalize("NFC", text)  # macOS may store an accent apart from its letter
    return text[2:-1].strip() if text.startswith('="') and text.endswith('"') else text


def text_of(cell: Cell) -> str:
    """A cell as text: account 364 is '364', not '364.0'."""
    if isinstance(cell, str):
        return cell
    return f"{cell * 100:.15g}%" if isinstance(cell, Percent) else f"{cell:.15g}"


def column_letter(index: int) -> str:
    """0 is A, and 26 is AA."""
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def too_many_cells(file: str) -> InputError:
    return InputError(
        f"The table has more than {MOST_CELLS:,} cells or {MOST_COLUMNS:,} columns.",
        "Keep only the rows and columns to import.",
        file,
    )


def squared(rows: Iterable[tuple[int, Sequence[Cell]]], file: str) -> tuple[Row, ...]:
    """Numbered rows without the blank ones, padded to the last column that holds anything."""
    kept, width = [], 0
    for number, cells in rows:
        end = len(cells)
        while end and cells[end - 1] == "":
            end -= 1
        if end:
            kept.append((number, tuple(cells[:end])))
            width = max(width, end)
            if width > MOST_COLUMNS or width * len(kept) > MOST_CELLS:
                raise too_many_cells(file)
    return tuple(Row(number, cells + ("",) * (width - len(cells))) for number, cells in kept)
