"""The three ways that work stops short, none of them a bug."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ratedesk.places import Directions, Place


class InputError(ValueError):
    """Bad input: one message that says where it is, what is wrong and what to do."""

    field = ""
    """Of a record that was refused, the field at fault."""

    def __init__(
        self,
        problem: str,
        remedy: str = "",
        file: str = "",
        row: int | None = None,
        column: str = "",
    ) -> None:
        super().__init__(problem, remedy, file, row, column)
        self.problem, self.remedy = problem, remedy
        self.file, self.row, self.column = file, row, column

    def __str__(self) -> str:
        place = describe_place(self.file, self.row, self.column)
        return f"{place + ': ' if place else ''}{self.problem} {self.remedy}".rstrip()


def without_flags(error: InputError) -> str:
    """For the window, where the same answers are choices."""
    return re.sub(r' \(--(?:"[^"]*"|[^)"])*\)', "", str(error))


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name into any refusal that lacks one."""
    try:
        yield
    except InputError as error:
        error.file = error.file or path.name
        raise


class Missing(Exception):
    """The study lacks an input: `Missing("Import the books", Page.BOOKS)`."""

    def __init__(self, *parts: str | Place) -> None:
        super().__init__(*parts)
        self.directions = Directions(*parts)

    def __str__(self) -> str:
        return str(self.directions)


class Cancelled(Exception):
    """Raised by a progress callback to stop long work."""


def describe_place(file: str, row: int | None, column: str) -> str:
    """For example 'ledger.csv, row 12, column Amount'."""
    parts = (file, f"row {row}" if row else "", f"column {column}" if column else "")
    return ", ".join(part for part in parts if part)


def some(names: Sequence[str], most: int = 5) -> str:
    """For a message: 'a, b, c and 7 more'."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(name[:60] for name in names[:most]) + rest


class Remark(str):
    """A warning about a place in a file, which a preview can mark."""

    file: str
    row: int | None

    def __new__(cls, text: str, file: str, row: int | None, column: str = "") -> "Remark":
        remark = super().__new__(cls, f"{describe_place(file, row, column)}: {text}")
        remark.file, remark.row = file, row
        return remark
