"""The sources in a file of readings: a Parquet file, bulk text, or each sheet of a table."""

from dataclasses import replace
from pathlib import Path
from weakref import WeakValueDictionary

from ratedesk.importers.meters.options import ALL_SHEETS
from ratedesk.importers.meters.source import Source, held_source
from ratedesk.importers.tables.archives import unpacked
from ratedesk.importers.tables.cells import Table
from ratedesk.importers.tables.files import read_table
from ratedesk.importers.tables.text import HEAD_BYTES, WORKBOOKS, read_bytes, sniff_bytes
from ratedesk.progress import Progress

BULK_BYTES = 4 * 2**20
"""A larger text file is read in pieces, on every core."""

_tables: WeakValueDictionary[tuple[Path, int, int], Table] = WeakValueDictionary()
"""While a preview holds a file's Source, a change of options does not parse the file again."""


def open_sources(path: Path, sheet: str, progress: Progress, whole: bool = False) -> list[Source]:
    """One for each sheet that might hold the readings."""
    files, sheet = unpacked(path), "" if sheet == ALL_SHEETS else sheet
    if not whole and any(bulk := [_bulk(file) for file in files]):
        sources = [
            replace(one, sheet=replace(one.sheet, name=file.name * (len(files) > 1)))
            for file, source in zip(files, bulk, strict=True)
            for one in ([source] if source else open_sources(file, "", progress))
        ]
        named = Table(path.name, "", tuple(one.sheet for one in sources)).candidates(sheet)
        return [one for one in sources if one.sheet in named]
    key = path, path.stat().st_mtime_ns, path.stat().st_size
    table = _tables.get(key) or read_table(path, lambda share, what: progress(share / 4, what))
    _tables[key] = table
    return [held_source(found, table) for found in table.candidates(sheet)]


def _bulk(path: Path) -> Source | None:
    head = read_bytes(path, HEAD_BYTES)
    if head.startswith(b"PAR1"):
        from ratedesk.importers.meters.parquet import parquet_source

        return parquet_source(path)
    if path.stat().st_size > BULK_BYTES and not head.startswith(WORKBOOKS):
        dialect = sniff_bytes(head, path.name)
        if b"\0" not in head and b"\n" in head and not dialect.wrapped:
            from ratedesk.importers.meters.bulk_text import text_source

            return text_source(path, dialect)
    return None
