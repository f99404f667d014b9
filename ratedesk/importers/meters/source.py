"""A file as a sample of its rows, to recognize it by, and as batches of columns, to read it."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.importers.tables.cells import Cell, Row, Sheet, Table, column_of
from ratedesk.importers.tables.numbers import BLANKS

NO_READING = (*BLANKS, "#n/a", "-", "--", "not available", "no data", "no ct")
"""A dash is an accountant's zero, but a meter's gap."""


class Coded(NamedTuple):
    """A column as its distinct cells, so that each is parsed once."""

    labels: Sequence[Cell]
    codes: Array


Column = Coded | Array
"""An array holds floats (NaN where blank) or datetime64."""


class Batch(NamedTuple):
    columns: dict[int, Column]
    size: int
    row_number: Callable[[int], int]


class Wanted(NamedTuple):
    first_row: int
    labels: Sequence[int]
    numbers: Sequence[int]
    decimal: str
    meters: tuple[int, Sequence[str]] | None = None
    """The meter column and the only meters needed, for a source that can skip the others."""
    iso: int | None = None
    """A column of plain ISO stamps, which a source may parse for itself."""


Job = tuple[float, Callable[[], Batch]]
"""The share of the file that is read once this is, and the reading of it."""


@dataclass(frozen=True, eq=False)
class Source:
    sheet: Sheet
    """Every row, or of a bulk file its first rows and then some from all through it."""
    jobs: Callable[[Wanted], Iterator[Job]]
    bulk: bool = False
    named: bool = False
    """The first row is known to hold the headings."""
    zones: dict[int, str] = field(default_factory=dict)
    """The time zones that columns of instants declare."""
    table: Table | None = None
    """All the sheets, unless it is a bulk file."""


def held_source(sheet: Sheet, table: Table | None) -> Source:
    """Of a sheet that is all in memory."""

    def jobs(wanted: Wanted) -> Iterator[Job]:
        rows = sheet.rows[bisect_left(sheet.rows, (wanted.first_row,)) :]
        yield 1.0, lambda: batch_of(rows, wanted)

    return Source(sheet, jobs, table=table)


def batch_of(rows: Sequence[Row], wanted: Wanted) -> Batch:
    columns: dict[int, Column] = {n: coded(column_of(rows, n)) for n in wanted.labels}
    for place in wanted.numbers:
        cells = column_of(rows, place)
        columns[place] = np.array(cells) if set(map(type, cells)) == {float} else coded(cells)
    return Batch(columns, len(rows), lambda index: rows[index].number)


def coded(cells: Sequence[Cell]) -> Coded:
    labels: dict[Cell, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(labels.__getitem__, cells), np.intp, len(cells))
    return Coded(list(labels), codes)
