"""The one reader of delimited text and workbooks, packed or not."""

import hashlib
import io
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ratedesk.errors import InputError
from ratedesk.importers.tables.archives import unpacked
from ratedesk.importers.tables.cells import Sheet, Table, squared, tidy, too_many_cells
from ratedesk.importers.tables.text import (
    WORKBOOKS,
    Dialect,
    csv_rows,
    empty_file,
    read_bytes,
    sniff_bytes,
)
from ratedesk.progress import Progress, silent

MOST_BYTES = 64 * 2**20
MOST_LINES = 2_000_000

_CODE_PAGES = {"cp1252": "Windows (Western)", "mac_roman": "Mac (Western)"}


def read_table(path: Path, progress: Progress = silent) -> Table:
    """Read a file by what it holds, whatever its name ends in. A zip's files are its sheets."""
    files = unpacked(path)
    if sum(file.stat().st_size for file in files) > MOST_BYTES:
        problem = f"The file is larger than {MOST_BYTES >> 20} MB."
        raise InputError(problem, "Keep only the sheets and rows to import.", path.name)
    if files == [path]:
        return parse_table(read_bytes(path, MOST_BYTES), path.name, progress)
    sha256, sheets = hashlib.sha256(path.read_bytes()).hexdigest(), []
    for file in files:
        for sheet in read_table(file, progress).sheets:
            name = sheet.file if files[1:] else sheet.name
            shown = f"{path.name} [{name}]" if name else path.name
            sheets.append(replace(sheet, name=name, file=shown, sha256=sha256))
    return Table(path.name, sha256, tuple(sheets))


def parse_table(data: bytes, file: str, progress: Progress = silent) -> Table:
    sha256 = hashlib.sha256(data).hexdigest()
    notes = []
    if data.startswith(WORKBOOKS):
        from ratedesk.importers.tables.workbook import read_sheets

        sheets = read_sheets(data, file, sha256, progress)
    else:
        dialect = sniff_bytes(data, file)
        rows = squared(_rows(_decode(data, dialect, file), dialect, file, progress), file)
        sheets = [Sheet("", file, sha256, rows, dialect.delimiter)] if rows else []
        if page := _CODE_PAGES.get(dialect.encoding):
            notes.append(f"The text is not UTF-8 and was read as {page}. Check accented names.")
    if not sheets:
        raise empty_file(file)
    return Table(file, sha256, tuple(sheets), tuple(notes))


def _decode(data: bytes, dialect: Dialect, file: str) -> str:
    try:
        text = data.decode(dialect.encoding)
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        problem = "The text is damaged, or in an encoding that is not known."
        raise InputError(problem, "Save it as CSV UTF-8.", file, row) from None
    if (nul := text.rstrip("\0").find("\0")) >= 0:
        problem = "There is a NUL character, so the file may be damaged."
        raise InputError(problem, "Export it again.", file, text.count("\n", 0, nul) + 1)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _rows(
    text: str, dialect: Dialect, file: str, progress: Progress
) -> Iterator[tuple[int, list[str]]]:
    """Numbered as a spreadsheet would show them, where a cell of several lines is in one row."""
    if (lines := text.count("\n")) > MOST_LINES:
        raise too_many_cells(file)
    rows = csv_rows(io.StringIO(text), dialect.delimiter, file)
    for number, (line, cells) in enumerate(rows, 1):
        if number % 5000 == 0:
            progress(line / lines, f"Reading {file}")
        if dialect.wrapped and len(cells) == 1:
            _, cells = next(csv_rows(cells, dialect.delimiter, file, line))
        if number > dialect.skip_lines:
            yield number, [tidy(cell) for cell in cells]
