"""Cells by their places, and neighbors as ranges."""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple, TypeVar

from ratedesk.exhibits.exhibit import column_letter

T = TypeVar("T")


@cache
def _letter(column: int) -> str:
    return column_letter(column).upper()


class Address(NamedTuple):
    """Rows and columns count from zero. A sheet's name holds no apostrophe."""

    sheet: str
    row: int
    column: int

    @property
    def local(self) -> str:
        return f"{_letter(self.column)}{self.row + 1}"

    def seen_from(self, sheet: str, local: str = "") -> str:
        return (
            (local or self.local)
            if sheet == self.sheet
            else f"'{self.sheet}'!{local or self.local}"
        )

    def down(self, count: int, sheet: str, anchor: str = "$") -> str:
        """The range of so many cells from here, with its rows held when it is copied."""
        column = anchor + _letter(self.column)
        return self.seen_from(sheet, f"{column}${self.row + 1}:{column}${self.row + count}")

    def to(self, corner: "Address") -> str:
        return f"{self.local}:{corner.local}"

    def __str__(self) -> str:
        return self.seen_from("")


def runs(
    cells: Iterable[tuple[Address, T]], down: int, across: int
) -> list[list[tuple[Address, T]]]:
    """In their order, parted wherever a cell is not this far from the one before."""
    found: list[list[tuple[Address, T]]] = []
    following = None
    for cell in cells:
        if cell[0] != following:
            found.append([])
        found[-1].append(cell)
        sheet, row, column = cell[0]
        following = sheet, row + down, column + across
    return found


def rectangles(cells: Iterable[Address]) -> list[tuple[Address, Address]]:
    """The first and last cell of each: runs along the rows, joined where they repeat beneath."""
    tops: dict[tuple[Address, int], Address] = {}
    for run in runs(((cell, None) for cell in sorted(cells)), 0, 1):
        first, last = run[0][0], run[-1][0]
        above = last._replace(row=last.row - 1)
        tops[last, first.column] = tops.pop((above, first.column), first)
    return [(top, last) for (last, _), top in tops.items()]
