"""The cells of a workbook, which calamine reads."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from itertools import compress
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from ratedesk.errors import Cancelled, InputError
from ratedesk.importers.tables.cells import (
    MOST_CELLS,
    MOST_COLUMNS,
    UNCALCULATED,
    Broken,
    Cell,
    Percent,
    Row,
    Rows,
    Sheet,
    tidy,
    too_many_cells,
)
from ratedesk.importers.tables.text import SAVE_AS, not_a_table
from ratedesk.progress import Progress

MOST_EXPANDED_BYTES = 256 * 2**20
MOST_EXPANSION = 100
"""Real workbooks expand 5 to 30 times. Applies once they expand beyond `_SMALL_BYTES`."""
MOST_PARTS = 5_000

_SMALL_BYTES = 4 * 2**20
_OTHER_ARCHIVES = {
    "study.json": "a study",
    "word/document.xml": "a Word document",
    "Index/Document.iwa": "a Numbers document",
}
_FAR = (re.compile(rb' r="[A-Z](?:[A-Z]|\d{7})'), re.compile(rb' r="[A-Z]+(?:[A-Z]{2}|\d{5})'))
"""Without a cell of each sort, a sheet is narrow or short, and need not be measured."""
_BOOK, _STRICT = "xl/workbook.xml", b"purl.oclc.org/ooxml"
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})(\d{1,8})"[^>/]*>')
_MARKED_CELL = (rb't="e"', rb"f>(?:<v/>|<v></v>|</)")
"""An error value, or a formula with no saved result."""
_PERCENT_STYLE = (rb'<xf numFmtId="(?:9|10)"', rb'formatCode="[^"]*%')


def read_sheets(data: bytes, file: str, sha256: str, progress: Progress) -> list[Sheet]:
    """Every sheet that holds anything, with the saved results of its formulas."""
    try:
        marked, merges = inspect_archive(data, file) if data.startswith(b"PK") else (False, True)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        found = []
        pages = [page for page in book.sheets_metadata if page.typ == SheetTypeEnum.WorkSheet]
        for done, page in enumerate(pages):
            progress(done / len(pages), f"Reading {file}")
            sheet = book.get_sheet_by_name(page.name, load_merged_cells=merges)
            height, width = sheet.total_height + 1, sheet.total_width + 1
            if height * width > MOST_CELLS or width > MOST_COLUMNS:
                raise too_many_cells(file)
            grid = sheet.to_python(skip_empty_area=False)
            columns = [_cells([row[n] for row in grid]) for n in range(len(grid and grid[0]))]
            for row, column, mark in _marks(data, page.name, file, progress) if marked else ():
                columns += [[] for _ in range(column + 1 - len(columns))]
                columns[column] += [""] * (row + 1 - len(columns[column]))
                columns[column][row] = mark
            _fill_merged(columns, sheet.merged_cell_ranges if merges else [], file)
            if rows := _rows(columns, file):
                found.append((page, rows))
    except (InputError, Cancelled):
        raise
    except PasswordError:
        raise InputError("The workbook has a password.", "Save it without one.", file) from None
    except Exception as error:  # the libraries raise a dozen kinds for a damaged file
        remedy = "Open it in Excel and save it again."
        raise InputError("The workbook is damaged.", remedy, file) from error
    return [
        Sheet(
            page.name,
            f"{file} [{page.name}]" if len(found) > 1 else file,
            sha256,
            rows,
            hidden=page.visible != SheetVisibleEnum.Visible,
        )
        for page, rows in found
    ]


def inspect_archive(data: bytes, file: str) -> tuple[bool, bool]:
    """Refuse other archives and those that would exhaust memory.

    Says whether it has `_marks`, and merged cells that calamine reads. Each costs a second pass.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts, names = archive.infolist(), set(archive.namelist())
        others = [kind for part, kind in _OTHER_ARCHIVES.items() if part in names]
        if others or not names & {"[Content_Types].xml", "content.xml"}:
            raise not_a_table(others[0] if others else "an archive within an archive", file)
        allowed = min(MOST_EXPANDED_BYTES, max(_SMALL_BYTES, MOST_EXPANSION * len(data)))
        if len(parts) > MOST_PARTS or sum(part.file_size for part in parts) > allowed:
            problem = f"It expands to more than {allowed >> 20} MB, or has too many parts."
            raise InputError(problem, "Save the sheet to import as CSV.", file)
        marked, merges, area = False, "xl/workbook.bin" in names, 0
        for xml in (archive.read(name) for name in names if name.endswith(".xml")):
            marks = _PERCENT_STYLE if b"styleSheet" in xml[:4096] else _MARKED_CELL
            marked = marked or any(re.search(mark, xml) for mark in marks)
            merges = merges or b"mergeCell" in xml[xml.rfind(b"sheetData") :]
            if b"<!DOCTYPE" in xml[:4096].replace(b"\0", b""):
                problem = "The workbook declares XML entities, which no spreadsheet writes."
                raise InputError(problem, SAVE_AS, file)
            if all(far.search(xml) for far in _FAR):  # calamine fills the rectangle round the cells
                cells = _FILLED_CELL.findall(xml)
                last = max({column for column, _ in cells}, key=lambda c: (len(c), c), default=b"")
                width = sum((letter - 64) * 26**place for place, letter in enumerate(last[::-1]))
                area += width * max([xml.count(b"</row>"), *(int(row) for _, row in cells)])
            placeless = re.search(rb"<c/?>", xml)
            if placeless and xml.count(b"<c") > xml.count(b"</row>") * MOST_COLUMNS:
                raise too_many_cells(file)
        if area > MOST_CELLS:
            raise too_many_cells(file)
        # openpyxl reads only the usual kind of .xlsx, not the strict one.
        return marked and _BOOK in names and _STRICT not in archive.read(_BOOK), merges


def _marks(
    data: bytes, name: str, file: str, progress: Progress
) -> Iterator[tuple[int, int, Cell]]:
    """Calamine gives a blank for an error or an unsaved result, and no formats; openpyxl tells."""
    import openpyxl

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # features that it would not keep
        sheets = [
            openpyxl.load_workbook(io.BytesIO(data), True, False, saved, False)[name]
            for saved in (True, False)
        ]
        for sheet in sheets:
            sheet.reset_dimensions()
        for row, (results, entries) in enumerate(zip(*(s.rows for s in sheets), strict=True)):
            if row % 500 == 0:
                progress(0, f"Reading {file}")
            for column, (cell, entry) in enumerate(zip(results, entries, strict=True)):
                if cell.data_type == "e":
                    yield row, column, Broken(cell.value)
                elif cell.value is None and entry.data_type == "f" and cell.data_type != "str":
                    yield row, column, UNCALCULATED
                elif type(cell.value) in (int, float) and _is_percent(cell.number_format):
                    yield row, column, Percent(cell.value)


def _is_percent(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|[\\_].', "", number_format)


def _fill_merged(columns: list[list[Cell]], ranges: Any, file: str) -> None:
    """A label merged down several rows belongs to each. A number is never repeated."""
    height = max(map(len, columns), default=0)
    if sum(min(bottom, height) - top for (top, _), (bottom, _) in ranges) > MOST_CELLS:
        raise too_many_cells(file)
    for (top, left), (bottom, _) in ranges:
        own = columns[left] if left < len(columns) else []
        label = own[top] if top < len(own) else ""
        if isinstance(label, str) and re.search(r"[^\W\d]", label):
            for row in range(top + 1, min(bottom + 1, len(own))):
                if any(cells[row : row + 1] not in ([], [""]) for cells in columns):
                    own[row] = label


def _rows(columns: list[list[Cell]], file: str) -> Sequence[Row]:
    """Without the blank ones, and up to the last column that holds anything."""
    while columns and columns[-1].count("") == len(columns[-1]):
        columns.pop()
    height = max(map(len, columns), default=0)
    if len(columns) * height > MOST_CELLS:
        raise too_many_cells(file)
    rows = Rows(range(1, height + 1), [cells + [""] * (height - len(cells)) for cells in columns])
    if not columns or "" not in rows.columns[0]:
        return rows
    kept = [cell != "" or bool(rows[n].filled) for n, cell in enumerate(rows.columns[0])]
    return Rows([*compress(rows.numbers, kept)], [[*compress(c, kept)] for c in rows.columns])


class _Converted(dict[object, Cell]):
    def __missing__(self, value: object) -> Cell:
        return self.setdefault(value, _cell(value))


def _cells(column: list[Any]) -> list[Cell]:
    """Each distinct value is converted once."""
    kinds = set(map(type, column[1:]))
    if kinds == {float} and math.isfinite(sum(column[1:])):
        return [_cell(column[0]), *column[1:]]
    equals_one = bool in kinds | {type(column[0])}  # TRUE would be taken for 1
    return list(map(_cell if equals_one else _Converted().__getitem__, column))


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return float(value) if math.isfinite(value) else Broken("#NUM!")
    if isinstance(value, date):  # calamine gives midnight as a day alone
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        if moment.microsecond:  # stamps filled down as A2+1/24 drift
            moment = (moment + timedelta(seconds=0.5)).replace(microsecond=0)
        return moment.isoformat(" ")
    if isinstance(value, timedelta):  # a time cell that may show 24:00
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return tidy(str(value))
