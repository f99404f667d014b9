"""Delimited text of any size, cut at line ends so that every core can parse a piece."""

import io
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.csv as pv

from ratedesk.errors import InputError
from ratedesk.importers.meters.arrow import Converter
from ratedesk.importers.meters.source import NO_READING, Batch, Job, Source, Wanted, batch_of
from ratedesk.importers.tables.cells import Row, Sheet, squared, tidy
from ratedesk.importers.tables.text import HEAD_BYTES, SAVE_AS, Dialect, csv_rows, empty_file

PIECE_BYTES = 8 * 2**20
LONGEST_LINE = 4 * 2**20
_SAMPLE_PLACES = 50
_SAMPLE_BYTES = 1024
_BLANKS = sorted(
    {spelt for word in NO_READING for spelt in (word, word.upper(), word.title(), "NaN")}
)


def text_source(path: Path, dialect: Dialect) -> Source:
    reader = _Reader(path, dialect)
    return Source(reader.sheet, reader.jobs, bulk=True)


class _Reader:
    def __init__(self, path: Path, dialect: Dialect) -> None:
        self.path, self.dialect, self.size = path, dialect, path.stat().st_size
        self.converter = Converter()
        self.sheet = Sheet("", path.name, "", self._sample(), dialect.delimiter)
        if not self.sheet.rows:
            raise empty_file(path.name)
        self.width = len(self.sheet.rows[0].cells)

    def _line(self, file: io.BufferedReader) -> bytes:
        line = file.readline(LONGEST_LINE)
        if len(line) == LONGEST_LINE:
            problem = f"A line is longer than {LONGEST_LINE >> 20} MB."
            raise InputError(problem, SAVE_AS, self.path.name)
        return line

    def _sample(self) -> tuple[Row, ...]:
        with self.path.open("rb") as file:
            lines = [file.read(HEAD_BYTES // 4), *(self._line(file) for _ in range(4))]
            for place in range(1, _SAMPLE_PLACES + 1):
                file.seek(max(self.size * place // _SAMPLE_PLACES - _SAMPLE_BYTES, file.tell()))
                self._line(file)
                text = file.read(_SAMPLE_BYTES) + self._line(file)
                lines += [line for line in text.splitlines(True) if line.count(b'"') % 2 == 0]
        rows = self._split(b"".join(lines), 1)
        return squared((row for row in rows if row[0] > self.dialect.skip_lines), self.path.name)

    def _split(self, data: bytes, first: int) -> Iterator[tuple[int, list[str]]]:
        text = data.decode(self.dialect.encoding, "replace").replace("\r\r\n", "\n")
        lines = io.StringIO(text, newline=None)
        rows = csv_rows(lines, self.dialect.delimiter, self.path.name, first, LONGEST_LINE)
        for number, cells in rows:
            yield number, [tidy(cell) for cell in cells]

    def jobs(self, wanted: Wanted) -> Iterator[Job]:
        with self.path.open("rb") as file:
            for _ in range(wanted.first_row - 1):
                self._line(file)
            while (start := file.tell()) < self.size:
                file.seek(start + PIECE_BYTES)
                self._line(file)
                end = min(file.tell(), self.size)
                yield end / self.size, partial(self._batch, start, end, wanted)

    def _batch(self, start: int, end: int, wanted: Wanted) -> Batch:
        with pa.OSFile(str(self.path)) as file:
            file.seek(start)
            data = file.read_buffer(end - start)
        text = pa.dictionary(pa.int32(), pa.string())
        # Arrow's own parsing is fastest. Where it fails, the cells are read one by one.
        for stamp, number in (
            (pa.timestamp("s"), pa.float64()),
            (text, pa.float64()),
            (text, text),
        ):
            types = {str(n): stamp if n == wanted.iso else text for n in wanted.labels}
            types |= {str(n): number for n in wanted.numbers}
            try:
                table = self._parse(data, types, wanted.decimal)
            except (pa.ArrowInvalid, UnicodeError):
                continue
            columns = {
                int(name): self.converter.column(int(name), column, types[name] == pa.float64())
                for name, column in zip(table.column_names, table.columns, strict=True)
            }
            return Batch(columns, len(table), lambda index: self._row_at(start) + index)
        return self._ragged(data.to_pybytes(), self._row_at(start), wanted)

    def _parse(self, data: pa.Buffer, types: dict[str, pa.DataType], decimal: str) -> pa.Table:
        encoding = self.dialect.encoding
        return pv.read_csv(
            pa.BufferReader(data),
            pv.ReadOptions(
                use_threads=False,
                block_size=data.size + 1,
                column_names=[str(n) for n in range(self.width)],
                encoding="utf8" if encoding.startswith("utf_8") else encoding,
            ),
            pv.ParseOptions(delimiter=self.dialect.delimiter, ignore_empty_lines=False),
            pv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=_BLANKS,
                decimal_point=decimal,
            ),
        )

    def _ragged(self, data: bytes, first: int, wanted: Wanted) -> Batch:
        """Rows of unequal length, which Arrow does not take."""
        rows = []
        for number, cells in self._split(data, first):
            if any(cells[self.width :]):
                problem = "The row has more cells than the rows above it."
                remedy = "Put quotation marks round any number or name that holds a comma."
                raise InputError(problem, remedy, self.path.name, number)
            rows.append(Row(number, (*cells, *[""] * (self.width - len(cells)))))
        return batch_of(rows, wanted)

    def _row_at(self, position: int) -> int:
        """Lines are counted only when a message needs them."""
        with self.path.open("rb") as file:
            sizes = (min(PIECE_BYTES, position - at) for at in range(0, position, PIECE_BYTES))
            return 1 + sum(file.read(size).count(b"\n") for size in sizes)
