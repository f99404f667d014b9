"""Parquet files of any size, a million cells at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ratedesk.errors import InputError
from ratedesk.importers.meters.arrow import Converter, is_numeric
from ratedesk.importers.meters.source import Batch, Coded, Job, Source, Wanted
from ratedesk.importers.tables.cells import Cell, Row, Sheet

BATCH_ROWS = 2**20
_SAMPLE_CELLS = 4000
_SAMPLE_GROUPS = 5


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError, OverflowError) as error:
        problem = f"The Parquet file is damaged or cannot be read ({str(error)[:120].strip()})."
        raise InputError(problem, "Export it again.", path.name) from None


def parquet_source(path: Path) -> Source:
    with _refusing(path):
        metadata = pq.read_metadata(path)
        schema = metadata.schema.to_arrow_schema()
        if any(pa.types.is_nested(kind) for kind in schema.types):
            problem = "A column holds lists or records."
            raise InputError(problem, "Export one reading a cell.", path.name)
        if len(set(schema.names)) < len(schema.names) or not metadata.num_rows:
            problem = "Two columns have one name." if metadata.num_rows else "The file has no rows."
            raise InputError(problem, "Export it again.", path.name)
        reader = _Reader(path, metadata, schema)
        rows = [tuple(schema.names), *reader.sample()]
    sheet = Sheet("", path.name, "", tuple(Row(n, cells) for n, cells in enumerate(rows)))
    zones = {n: kind.tz for n, kind in enumerate(schema.types) if getattr(kind, "tz", None)}
    return Source(sheet, reader.jobs, bulk=True, named=True, zones=zones)


class _Reader:
    def __init__(self, path: Path, metadata: Any, schema: Any) -> None:
        self.path, self.metadata, self.names = path, metadata, schema.names
        self.texts = [f.name for f in schema if f.type in (pa.string(), pa.large_string())]
        self.sizes = [metadata.row_group(n).num_rows for n in range(metadata.num_row_groups)]
        self.converter = Converter()

    def open(self) -> Any:
        """Each thread has its own, and reads text as codes without ever building the strings."""
        return pq.ParquetFile(
            self.path,
            metadata=self.metadata,
            read_dictionary=self.texts,
            pre_buffer=False,
            buffer_size=2**20 if len(self.names) < 100 else 0,
        )

    def sample(self) -> Iterator[tuple[Cell, ...]]:
        groups = [n for n, size in enumerate(self.sizes) if size]
        width = len(self.names)
        chosen = np.linspace(0, len(groups) - 1, _SAMPLE_GROUPS if width < 100 else 1)
        count = max(_SAMPLE_CELLS // _SAMPLE_GROUPS // width, 8)
        with self.open() as file:
            for n in sorted(set(chosen.astype(int).tolist())):
                depth = max(min(2**16, BATCH_ROWS // width), 32)
                batch = next(file.iter_batches(depth, [groups[n]], use_threads=False))
                spread = np.linspace(0, len(batch) - 1, count).astype(int)
                rows = np.union1d(np.arange(min(count, len(batch))), spread)
                columns = (self._cells(*column, rows) for column in enumerate(batch.columns))
                yield from zip(*columns, strict=True)

    def _cells(self, place: int, array: Any, rows: Any) -> list[Cell]:
        column = self.converter.column(place, array, is_numeric(array.type))
        if isinstance(column, Coded):
            return [column.labels[code] for code in column.codes[rows]]
        if column.dtype.kind == "f":
            return [value if value == value else "" for value in column[rows].tolist()]
        suffix = "Z" if getattr(array.type, "tz", None) else ""
        texts = np.datetime_as_string(column[rows], "D" if pa.types.is_date(array.type) else "s")
        return ["" if text == "NaT" else text + suffix for text in texts.tolist()]

    def jobs(self, wanted: Wanted) -> Iterator[Job]:
        groups = [n for n, size in enumerate(self.sizes) if size and self._may_hold(n, wanted)]
        firsts = np.cumsum([0, *self.sizes]).tolist()
        total, done = sum(self.sizes[n] for n in groups) * len(wanted.numbers), 0
        for run in self._runs(groups):
            first, size = firsts[run[0]], firsts[run[-1] + 1] - firsts[run[0]]
            # A file with a column a meter is cut by columns, since one group may be all of it.
            step = 288 if len(wanted.numbers) <= 300 else max(BATCH_ROWS // size, 1)
            for start in range(0, len(wanted.numbers), step):
                part = wanted._replace(numbers=wanted.numbers[start : start + step])
                for rows, job in self._pieces(run, part, first, size):
                    done += rows * len(part.numbers)
                    yield done / total, job

    def _pieces(
        self, run: list[int], wanted: Wanted, first: int, size: int
    ) -> Iterator[tuple[int, Any]]:
        names = [self.names[place] for place in (*wanted.labels, *wanted.numbers)]

        def read() -> Batch:
            with _refusing(self.path), self.open() as file:
                table = file.read_row_groups(run, names, use_threads=False)
                return self._batch(table, wanted, first)

        if size * len(wanted.numbers) <= 2 * BATCH_ROWS:
            yield size, read
            return
        with _refusing(self.path), self.open() as file:
            rows = max(BATCH_ROWS // len(wanted.numbers), 1)
            for piece in file.iter_batches(rows, run, names, use_threads=False):
                yield len(piece), partial(self._batch, piece, wanted, first)
                first += len(piece)

    def _batch(self, table: Any, wanted: Wanted, first: int) -> Batch:
        with _refusing(self.path):
            columns = {
                place: self.converter.column(place, table.column(self.names[place]), numbers)
                for places, numbers in ((wanted.labels, False), (wanted.numbers, True))
                for place in places
            }
        return Batch(columns, len(table), lambda index: first + index + 1)

    def _runs(self, groups: Sequence[int]) -> Iterator[list[int]]:
        """Small neighboring row groups are read together."""
        run: list[int] = []
        rows = 0
        for n in groups:
            if run and (n != run[-1] + 1 or rows + self.sizes[n] > BATCH_ROWS):
                yield run
                run, rows = [], 0
            run.append(n)
            rows += self.sizes[n]
        if run:
            yield run

    def _may_hold(self, group: int, wanted: Wanted) -> bool:
        if wanted.meters is None:
            return True
        place, meters = wanted.meters
        known = self.metadata.row_group(group).column(place).statistics
        if known is None or not known.has_min_max:
            return True
        low, high = known.min, known.max
        if isinstance(low, int):
            return any(low <= int(meter) <= high for meter in meters if meter.lstrip("-").isdigit())
        # Ids are trimmed when read, so padded ones sort elsewhere than their names.
        plain = isinstance(low, str) and low[:1].isalnum() and low == low.strip()
        return not plain or any(low <= meter <= high for meter in meters)
