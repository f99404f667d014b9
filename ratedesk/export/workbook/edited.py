"""Reading a workbook back after someone has edited it: its inputs, and all else that was done."""

import io
import math
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import openpyxl
from openpyxl.utils import get_column_letter, range_boundaries

from ratedesk.errors import Cancelled, InputError, naming, some
from ratedesk.export.workbook.notation import clean
from ratedesk.export.workbook.pages import REGISTER
from ratedesk.export.workbook.register import (
    Fingerprint,
    Kind,
    Registered,
    fingerprint,
    places_mark,
    read_register,
)
from ratedesk.importers.tables.workbook import inspect_archive
from ratedesk.progress import Progress, silent
from ratedesk.study.difference_wording import is_number
from ratedesk.study.scenarios import LeftOut
from ratedesk.study.study import Study
from ratedesk.study.variants import Compared, opened, scenario_names

Cell = tuple[str, int, int]
"""Sheet, row and column, from 1."""

_MOST_NAMED_IN_A_RANGE = 20


class Formula(NamedTuple):
    text: str


class _Workbook:
    def __init__(self, data: bytes, progress: Progress) -> None:
        self._data, self._progress = data, progress
        self.sheets: set[str] = set()
        self.register: list[Registered] = []
        self.entries = self._read(results=False)
        """What is typed in each cell that is not empty."""

    @cached_property
    def results(self) -> dict[Cell, Any]:
        """As last calculated and saved."""
        return self._read(results=True)

    def _read(self, *, results: bool) -> dict[Cell, Any]:
        found = {}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # features that it would not keep
            book = openpyxl.load_workbook(io.BytesIO(self._data), True, False, results, False)
            for sheet in book.worksheets:
                sheet.reset_dimensions()
                self.sheets.add(sheet.title)
            self.register = self.register or read_register(book)
            ours = {each.sheet for each in self.register} & self.sheets - {REGISTER}
            for done, name in enumerate(sorted(ours)):
                self._progress(done / len(ours), "Reading the workbook")
                for cell in (c for row in book[name].rows for c in row if c.value is not None):
                    value = cell.value
                    if cell.data_type == "f":
                        value = Formula(str(getattr(value, "text", value)))
                    found[name, cell.row, cell.column] = value
        return found

    def of_kind(self, *kinds: Kind) -> list[Registered]:
        """Those whose cells are still there."""
        return [r for r in self.register if r.kind in kinds and r.sheet in self.sheets]


def read_edited(study: Study, path: Path, progress: Progress = silent) -> Compared:
    """The base or scenario that it was exported from, with the inputs that it now has."""
    with naming(path):
        book = _opened(path, progress)
        start, source = _source_of(book, study)
        retitled = list(_retitled(book))
        inputs, theirs = [], []
        changed = _changed_inputs(book)
        for each, value in changed:
            if why := _why_not_taken(source, each):
                found = f"{_shown(value)}, {why}"
                theirs.append(LeftOut(cell=_name(_cell(each)), what=each.label, found=found))
            else:
                inputs.append((each, value))
        edited = _with_inputs(source, inputs)
    taken = {each.path: value for each, value in changed}
    chosen = {
        _cell(each)
        for each in book.of_kind(Kind.CHOICE)
        if _same(book.entries.get(_cell(each)), taken.get(each.path, each.value))
    }
    left_out = [*_typed_over(book, chosen), *theirs, *retitled, *_deleted(book)]
    return Compared(edited.changed(name=study.name), start, left_out)


def _opened(path: Path, progress: Progress) -> _Workbook:
    try:
        data = path.read_bytes()
    except OSError as error:
        problem = f"It could not be opened ({error.strerror})."
        raise InputError(problem, "Check its name and folder.") from None
    try:
        inspect_archive(data, path.name)
        book = _Workbook(data, progress)
    except (InputError, Cancelled):
        raise
    except Exception as error:  # the libraries raise a dozen kinds for a damaged file
        problem = "It cannot be read as a workbook that RateDesk exported."
        raise InputError(problem, "Save it as .xlsx, without a password.") from error
    if not any(each.kind == Kind.STUDY for each in book.register):
        raise InputError(
            "It has no record of which cells are a study's inputs.",
            "Export the filing with this version of RateDesk, and make the edits in that workbook.",
        )
    return book


def _source_of(book: _Workbook, study: Study) -> tuple[str, Study]:
    """Inputs are registered by their rows' places, so every number must still be as exported."""
    title = next(each.label for each in book.register if each.kind == Kind.STUDY)
    source = study.base_name, study
    for name in scenario_names(study)[1:]:
        if title.endswith(clean(f" ({name})")) and title != clean(study.name):
            source = name, opened(study, name)
    numbers = [r for r in book.register if r.kind == Kind.INPUT and is_number(r.value)]
    numbers = [r for r in numbers if not _why_not_taken(source[1], r)]
    if odd := [r for r in numbers if not _holds(source[1], r)]:
        raise InputError(
            f"It was exported from “{title}”, and {len(odd):,} of its {len(numbers):,} numbers "
            f"were then not what this study has: {some([r.label for r in odd], 2)}.",
            "Compare it with the study that it came from, as that was at the export.",
        )
    return source


def _why_not_taken(study: Study, registered: Registered) -> str:
    """Some blue cells are no number of the base. A day's calls, for one, are a text in its log."""
    if registered.path[0] == "scenarios":
        return "in a scenario"
    try:
        stands_in = is_number(registered.value) and isinstance(study.at(registered.path), str)
    except TypeError:  # it names a row that is yet to be entered
        stands_in = True
    except (AttributeError, LookupError):
        stands_in = False
    return "to be entered on its page" * stands_in


def _holds(study: Study, registered: Registered) -> bool:
    with suppress(AttributeError, LookupError):
        value = study.at(registered.path)
        return _same(0 if value is None else value, registered.value)
    return False


def _same(a: Any, b: Any) -> bool:
    """A spreadsheet may save only 15 digits, and looks names up in capitals or not."""
    if isinstance(a, int | float) and isinstance(b, int | float):
        return math.isclose(a, b, rel_tol=2e-14)
    return str(a or "").strip().casefold() == str(b or "").strip().casefold()


def _retitled(book: _Workbook) -> Iterator[LeftOut]:
    """Sorting moves rows from under the references to them, as does a script that inserts one."""
    for label in book.of_kind(Kind.LABEL):
        cell = _cell(label)
        if _same(now := book.entries.get(cell), label.value):
            continue
        if any(at[0] == cell[0] and text == label.value for at, text in book.entries.items()):
            raise _refusal(
                cell,
                f"The row “{label.value}” has moved, and the formulas that read it have not.",
                "Undo any sorting, and insert or delete rows only in Excel or LibreOffice.",
            )
        yield LeftOut(cell=_name(cell), what=f"The label {label.value}", found=_shown(now))


def _changed_inputs(book: _Workbook) -> list[tuple[Registered, Any]]:
    if gone := [r for r in book.register if r.kind == Kind.INPUT and r.sheet not in book.sheets]:
        raise InputError(
            f"A row or sheet of inputs was deleted, with {some([r.label for r in gone], 2)}.",
            "Put it back. To remove an amount, type 0.",
        )
    # Each table reads the one before it, so the last name chosen is the one that the costs follow.
    lists = book.of_kind(Kind.CHOICE)
    chosen = {each.path: each for each in lists if isinstance(book.entries.get(_cell(each)), str)}
    changed = []
    for each in (chosen.get(own.path, own) for own in book.of_kind(Kind.INPUT)):
        value = book.entries.get(cell := _cell(each))
        if isinstance(value, Formula) and (value := book.results.get(cell)) is None:
            problem = f"{each.label} is a formula with no saved result."
            raise _refusal(cell, problem, "Open it in Excel or LibreOffice, and save it again.")
        if is_number(each.value) and not is_number(value):
            found = "empty" if value is None else f"“{str(value)[:60]}”, which is not a number"
            raise _refusal(cell, f"{each.label} is {found}.", "Type a number there, or 0 for none.")
        if not _same(value, each.value):
            if isinstance(each.value, str) and not (isinstance(value, str) and value.strip()):
                raise _refusal(cell, f"{each.label} is not a name.", "Choose one from its list.")
            changed.append((each, value))
    return changed


def _with_inputs(study: Study, inputs: Sequence[tuple[Registered, Any]]) -> Study:
    """One that is refused is tried again after the others, as a block's two edges may need."""
    while inputs:
        refused = []
        for each, value in inputs:
            try:
                study = study.edited(each.path, value)
            except InputError as error:
                refused.append((each, value))
                problem = f"{each.label} is {_shown(value)}. {error}"
        if len(refused) == len(inputs):
            raise _refusal(_cell(each), problem, "Correct it in the workbook.")
        inputs = refused
    return study


def _deleted(book: _Workbook) -> Iterator[LeftOut]:
    gone = [r for r in book.register if r.sheet not in book.sheets]
    tables = [r.label for r in gone if r.kind == Kind.TABLE]
    yield from (LeftOut(cell="", what=title, found="Deleted") for title in tables)
    if not tables and any(r.kind in (Kind.FORMULAS, Kind.FIXED) for r in gone):
        yield LeftOut(cell="", what="Rows or columns of an exhibit", found="Deleted")


def _typed_over(book: _Workbook, chosen: set[Cell]) -> Iterator[LeftOut]:
    """Formulas and fixed results that are no longer as exported, and numbers added to a table.

    The `chosen` cells hold names that were taken as inputs.
    """
    tables = defaultdict(list)
    for table in book.of_kind(Kind.TABLE):
        tables[table.sheet].append((table, *_bounds(table)))

    def listed(cell: Cell, kind: str) -> LeftOut:
        sheet, row, column = cell
        words: list[Any] = []
        for _, left, top, right, bottom in tables[sheet]:
            if top <= row <= bottom and left <= column <= right:
                words = [book.entries.get((sheet, *at)) for at in ((row, left), (top, column))]
        what = ", ".join(word for word in words if isinstance(word, str))
        found = _shown(book.entries.get(cell))
        return LeftOut(cell=_name(cell), what=f"{kind}: {what}" if what else kind, found=found)

    mark = next(each.value for each in book.register if each.kind == Kind.STUDY)
    unmoved = mark == places_mark(book.register)
    for area in book.of_kind(Kind.FORMULAS):
        cells, then = _cells(area), Fingerprint.read(str(area.value))
        entries = {cell: book.entries[cell] for cell in cells if cell in book.entries}
        formulas = {cell: e.text for cell, e in entries.items() if isinstance(e, Formula)}
        now = fingerprint(formulas.values())
        odd = [cell for cell in entries if cell not in formulas and cell not in chosen]
        if not now.shapes <= then.shapes:
            odd += [c for c, text in formulas.items() if fingerprint([text]).shapes - then.shapes]
        if len(entries) < min(then.cells, len(cells)):  # an inserted row is empty too
            odd += [cell for cell in cells if cell not in entries]
        whole = f"{area.sheet}!{area.cells}"
        if len(odd) > _MOST_NAMED_IN_A_RANGE:
            yield LeftOut(cell=whole, what=f"{len(odd):,} formulas", found="Typed over")
        elif odd:
            yield from (listed(cell, "Formula") for cell in sorted(odd))
        elif len(cells) < then.cells:
            yield LeftOut(cell=whole, what="Formulas", found="Some were deleted")
        elif unmoved and now != then and chosen.isdisjoint(cells):
            yield LeftOut(cell=whole, what="A formula", found="It reads other cells")
    for fixed in book.of_kind(Kind.FIXED):
        if not _same(book.entries.get(_cell(fixed)), fixed.value):
            yield listed(_cell(fixed), "Fixed result")
    known = {c for r in book.of_kind(Kind.INPUT, Kind.FIXED, Kind.FORMULAS) for c in _cells(r)}
    for table in book.of_kind(Kind.TABLE):
        for cell in (cell for cell in _cells(table) if cell not in known):
            if isinstance(book.entries.get(cell), int | float | Formula):
                yield listed(cell, "Added")


def _bounds(registered: Registered) -> tuple[int, int, int, int]:
    left, top, right, bottom = range_boundaries(registered.cells)
    return left, top, right, bottom


def _cells(registered: Registered) -> list[Cell]:
    left, top, right, bottom = _bounds(registered)
    rows, columns = range(top, bottom + 1), range(left, right + 1)
    return [(registered.sheet, row, column) for row in rows for column in columns]


def _cell(registered: Registered) -> Cell:
    return _cells(registered)[0]


def _name(cell: Cell) -> str:
    return f"{cell[0]}!{get_column_letter(cell[2])}{cell[1]}"


def _shown(entry: Any) -> str:
    if entry is None:
        return "Emptied"
    if isinstance(entry, Formula):
        return f"The formula {entry.text[:200]}"
    return f"{entry:,.15g}" if is_number(entry) else str(entry)[:200]


def _refusal(cell: Cell, problem: str, remedy: str) -> InputError:
    return InputError(f"Cell {_name(cell)}: {problem}", remedy)
