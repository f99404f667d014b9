"""What a file is, judged from its first bytes: its format, encoding and delimiter."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ratedesk.errors import InputError

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "mac_roman"]
LONGEST_LINE = 1_000_000
HEAD_BYTES = 256 * 1024
SAVE_AS = "Save the table as CSV or as an Excel workbook (.xlsx)."
WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
"""How .xlsx, .xlsb and .ods files begin, and .xls."""

_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "an archive within an archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"PAR1\x15": "a Parquet file",
    b"SQLite format": "a database",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"{\\rtf": "a word processor's document",
}
_MARKUP = {
    "a web page or an XML file": re.compile(r"\s*<(\?xml|!doctype|html|table|meta)", re.I),
    "a JSON file": re.compile(r'\s*(\[\s*)?\{\s*"'),
}
_WRAPPED = re.compile(r'"(?=.*,"")(?:[^"]|"")*+"')
_SEP_LINE = re.compile(r'"?sep=([^\r\n"])"?[,;\t ]*(?:\r|\n|$)', re.I)


class Dialect(NamedTuple):
    encoding: str
    delimiter: str
    skip_lines: int
    """1 if the file opens with Excel's `sep=` line, else 0."""
    wrapped: bool = False
    """Each row is one quoted cell, as a spreadsheet saves a file that it did not split."""


def read_bytes(path: Path, count: int) -> bytes:
    """Up to `count` bytes from the start of a file that exists and is not empty."""
    try:
        if path.is_dir():
            raise InputError("This is a folder.", "Choose a file in it.", path.name)
        with path.open("rb") as stream:
            data = stream.read(count)
    except FileNotFoundError:
        raise InputError("There is no such file.", "Check its name.", str(path)) from None
    except OSError as error:
        problem = f"The file cannot be opened ({error.strerror})."
        raise InputError(problem, "Close it in other programs and try again.", path.name) from None
    if not data:
        raise empty_file(path.name)
    return data


def empty_file(file: str) -> InputError:
    return InputError("The file is empty.", "Choose the file that holds the table.", file)


def sniff_bytes(data: bytes, file: str) -> Dialect:
    """From the whole file or its head. Refuses by name what is not delimited text."""
    encoding = find_encoding(data)
    text = data[:HEAD_BYTES].decode(encoding, "replace")
    formats = [name for magic, name in _OTHER_FORMATS.items() if data.startswith(magic)]
    formats += [name for name, start in _MARKUP.items() if start.match(text)]
    if not formats and len(re.findall("[\x00-\x08]", text.rstrip("\x00"))) * 100 > len(text):
        formats = ["a binary file"]
    if formats:
        raise not_a_table(formats[0], file)
    if declared := _SEP_LINE.match(text):
        return Dialect(encoding, declared[1], 1)
    lines = text[:32_000].splitlines()
    if lines[2:] and all(map(_WRAPPED.fullmatch, lines[:-1])):
        return Dialect(encoding, ",", 0, wrapped=True)
    return Dialect(encoding, _delimiter(text), 0)


def not_a_table(kind: str, file: str) -> InputError:
    remedy = "Unpack it, and choose the file inside." if kind.endswith("archive") else SAVE_AS
    return InputError(f"This is {kind}, which cannot be read as a table.", remedy, file)


def find_encoding(data: bytes) -> str:
    """A Python codec, which drops any byte order mark. `data` may be only the head of a file."""
    is_head = len(data) == HEAD_BYTES and b"\0" not in data  # it may end within a character
    whole = data.rstrip(bytes(range(128, 256))) if is_head else data
    if b"\0" not in whole and whole.decode(errors="ignore").encode() == whole:
        return "utf_8_sig"  # other encodings are not valid UTF-8 by chance
    from charset_normalizer import from_bytes

    found = from_bytes(whole, threshold=0.5, cp_isolation=_ENCODINGS, language_threshold=1).best()
    return found.encoding if found and found.encoding != "utf_8" else "utf_8_sig"


def _delimiter(text: str) -> str:
    sample = "\n".join(text[:32_000].splitlines()[:60])
    marks = [mark for mark in ",;\t|" if mark in sample]
    if len(marks) > 1:  # clevercsv takes a fifth of a second to load
        from clevercsv import Detector, Error

        with suppress(Error):  # the text is damaged, and reading it will say where
            found = Detector().detect(sample, marks, method="consistency")
            marks = [found.delimiter] if found and found.delimiter else marks
    return marks[0] if marks else ","


def csv_rows(
    lines: Iterable[str], delimiter: str, file: str, number: int = 1, longest: int = LONGEST_LINE
) -> Iterator[tuple[int, list[str]]]:
    """Each row's first line, counted from `number`, and its cells."""
    spanned: list[str] = []

    def noted() -> Iterator[str]:
        for line in lines:
            if len(line) >= longest:
                raise InputError(f"A line is longer than {longest:,} characters.", SAVE_AS, file)
            spanned.append(line)
            yield line

    try:
        for cells in csv.reader(noted(), delimiter=delimiter, skipinitialspace=True):
            if len(spanned) > 1:  # a stray quotation mark would swallow the rows below it
                next(csv.reader(spanned, delimiter=delimiter, strict=True))
            yield number, cells
            number += len(spanned)
            spanned.clear()
    except csv.Error:
        problem = 'A quotation mark (") is not closed, or a cell is far too long.'
        raise InputError(problem, "Correct the row.", file, number) from None
