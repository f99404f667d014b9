"""Tariffs from a file: RateDesk's own, or URDB records in any of their downloads."""

import gzip
import hashlib
import io
import pickle
import re
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from ratedesk.arrays import Store
from ratedesk.errors import InputError
from ratedesk.importers.tables.text import HEAD_BYTES, find_encoding, read_bytes, sniff_bytes
from ratedesk.importers.tariffs.json_stream import json_values
from ratedesk.importers.tariffs.urdb import from_urdb
from ratedesk.importers.tariffs.urdb_record import records_in, title_of
from ratedesk.importers.tariffs.urdb_table import is_urdb_table, nested, table_rows
from ratedesk.methods.metering.series import stored
from ratedesk.progress import Progress, silent
from ratedesk.storage.tariff_file import TariffFile, from_document, is_tariff_file
from ratedesk.study.model import Origin
from ratedesk.study.names import unused_name
from ratedesk.study.series import SeriesKind
from ratedesk.study.study import Study

LARGEST_BYTES = 2**30
"""Once unpacked."""
MOST_RECORDS = 200_000

_GZIP = b"\x1f\x8b"
_REMEDY = "Choose a tariff exported from RateDesk, or URDB records as JSON or CSV."


class TariffSource(NamedTuple):
    """A parsed file, which may hold all of URDB. Each record is kept packed until it is read."""

    titles: list[str]
    packed: list[bytes]
    origin: Origin
    from_table: bool

    def read(self, index: int) -> TariffFile:
        record = pickle.loads(zlib.decompress(self.packed[index]))
        if is_tariff_file(record) and not self.from_table:
            return from_document(record, self.origin.file)
        origin = self.origin.changed(row=index + 1) if len(self.packed) > 1 else self.origin
        return TariffFile(from_urdb(nested(record) if self.from_table else record, origin), {})


def read_tariff(path: Path, which: str = "") -> TariffFile:
    """`which` picks one of several records, by its number from 1 or by part of its name."""
    source = open_tariffs(path)
    titles = source.titles
    if which.isdecimal() and len(which) < 10 and 1 <= int(which) <= len(titles):
        return source.read(int(which) - 1)
    found = [n for n, title in enumerate(titles) if which.casefold() in title.casefold()]
    exact = [
        n
        for n in found
        if re.search(rf"(?i)(^|: ){re.escape(which)}( from | to | \[|$)", titles[n])
    ]
    found = exact if which and exact else found
    if len(found) == 1:
        return source.read(found[0])
    if found:
        problem = f"It holds {len(found):,} tariffs{f' named like {which}' if which else ''}"
    else:
        problem, found = f"It holds no tariff named like {which}, only", list(range(len(titles)))
    listed = "; ".join(f"{n + 1} {titles[n][:80]}" for n in found[:5])
    raise InputError(
        f"{problem}: {listed}{'; ...' if len(found) > 5 else '.'}",
        "Choose one with `ratedesk bill --record`, or import it in the window.",
        path.name,
    )


def open_tariffs(path: Path, progress: Progress = silent) -> TariffSource:
    if read_bytes(path, 2) == b"PK":
        raise InputError("This is a study, a workbook or a zip archive.", _REMEDY, path.name)
    try:
        with path.open("rb") as file:
            return _source(file, path, progress)
    except InputError as error:
        raise InputError(error.problem, _REMEDY, path.name, error.row, error.column) from None
    except RecursionError:
        problem = "It is nested far more deeply than a tariff."
    except (OSError, EOFError, zlib.error):
        problem = "It is damaged or cut short, and cannot be unpacked."
    except ValueError:
        problem = "It holds JSON within JSON that is damaged."
    raise InputError(problem, _REMEDY, path.name)


def _source(file: io.BufferedReader, path: Path, progress: Progress) -> TariffSource:
    size, zipped = path.stat().st_size, file.read(2) == _GZIP
    _check_size(size)
    file.seek(0)
    origin = Origin(file=path.name, sha256=hashlib.file_digest(file, "sha256").hexdigest())
    file.seek(0)
    with io.BufferedReader(
        _Limited(gzip.GzipFile(fileobj=file) if zipped else file), HEAD_BYTES
    ) as data:
        head = data.peek(HEAD_BYTES)
        encoding = find_encoding(head)
        start = head.decode(encoding, "replace").lstrip()
        source = TariffSource([], [], origin, is_urdb_table(start))
        with io.TextIOWrapper(data, encoding, "replace") as text:
            if source.from_table:
                records: Iterator[Any] = table_rows(text, sniff_bytes(head, path.name).delimiter)
            else:
                records = _json_records(json_values(text, start.startswith("[")))
            for count, record in enumerate(records):
                if count == MOST_RECORDS:
                    raise InputError(f"A file may hold up to {MOST_RECORDS:,} records.")
                if count % 500 == 0:
                    progress(file.tell() / size, f"Reading record {count + 1:,}")
                if record:
                    source.titles.append(title_of(record) or f"Record {len(source.titles) + 1}")
                    source.packed.append(zlib.compress(pickle.dumps(record), 1))
    if not source.packed:
        raise InputError("It holds no tariff.")
    return source


def _json_records(values: Iterable[Any]) -> Iterator[dict[str, Any]]:
    """An empty record for a value that holds none, so that it too counts to the limit."""
    for value in values:
        yield from [value] if is_tariff_file(value) else records_in(value) or [{}]


def _check_size(size: int) -> None:
    if size > LARGEST_BYTES:
        raise InputError(f"A file of tariffs may hold up to {LARGEST_BYTES // 2**20:,} MB.")


class _Limited(io.RawIOBase):
    """A small packed file can unpack without end."""

    def __init__(self, stream: Any) -> None:
        self.stream, self.size = stream, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count = self.stream.readinto(buffer)
        self.size += count
        _check_size(self.size)
        return count


def with_tariff(study: Study, file: TariffFile, store: Store) -> Study:
    """The study with the tariff and its series added. Nothing of the same name is replaced."""
    series, renamed = list(study.series), {}
    for name, one in file.series.items():
        record = stored(one, store)
        same = (s for s in series if (s.values, s.clock) == (record.values, record.clock))
        if (twin := next(same, None)) is None:
            twin = record.changed(name=unused_name(one.name, [s.name for s in series]))
            series.append(twin)
        renamed[name] = twin.name
    charges = (
        c.changed(series=renamed[c.series])
        if c.series in renamed and (c.series or c.series_kind == SeriesKind.PRICE)
        else c
        for c in file.tariff.charges
    )
    name = unused_name(file.tariff.name, [tariff.name for tariff in study.tariffs])
    tariff = file.tariff.changed(name=name, charges=tuple(charges))
    return study.changed(tariffs=(*study.tariffs, tariff), series=tuple(series))
