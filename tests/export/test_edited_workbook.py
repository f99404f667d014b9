"""A workbook that comes back edited: its inputs are a scenario, and all else is listed."""

import io
import re

import openpyxl
import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.exhibits.exhibit import Column, Row, Table
from ratedesk.export.filing import filing_report
from ratedesk.export.report import figures_of, path_of
from ratedesk.export.workbook.book import workbook_bytes
from ratedesk.export.workbook.edited import read_edited
from ratedesk.export.workbook.pages import REGISTER
from ratedesk.export.workbook.register import Kind, read_register
from ratedesk.figures.graph import operands_first
from ratedesk.storage.study_file import save_study
from ratedesk.study.cost_of_service import COS, Capital
from ratedesk.study.variants import opened, recorded, with_scenario
from ratedesk.topics.outcomes import all_exhibits
from support.books import books_case, line, typed
from support.recalculate import converted, report_of

FUEL, RETURN = (COS, "accounts", 1, "amount"), (COS, "capital", 0, "cost")
ALLOCATOR = (COS, "accounts", 0, "allocator")
BASE = books_case(
    [
        line("Plant", "plant", 1000 / 3, "Peak"),
        line("Fuel", "expense", 300, "Use"),
        line("Rent", "expense", 50, "Use"),
    ],
    [typed("Peak", 3, 1), typed("Use", 1, 1)],
    capital=[Capital(name="Equity", share=1, cost=0.1)],
).study
STAFF = with_scenario(BASE, "Staff", "As filed")
STAFF = recorded(STAFF, "Staff", opened(STAFF, "Staff").edited(RETURN, 0.08))


class Editor:
    def __init__(self, folder, study=BASE, **options):
        data = workbook_bytes(filing_report(Case(study), **options))
        self.book, self.path = openpyxl.load_workbook(io.BytesIO(data)), folder / "back.xlsx"
        self.register = read_register(self.book)

    def input(self, path):
        at = next(r for r in self.register if r.kind == Kind.INPUT and r.path == path)
        return self.book[at.sheet][at.cells]

    def formula(self, label):
        """The last in the first row that has this label and works something out."""
        rows = (row for sheet in self.book.worksheets[1:] for row in sheet.iter_rows())
        cells = ([c for c in row if c.data_type == "f"] for row in rows if row[1].value == label)
        return next(found[-1] for found in cells if found)

    def saved(self, by_office=False):
        self.book.save(self.path)
        if by_office:
            self.path.write_bytes(converted(self.path.read_bytes(), "xlsx"))
        return self.path

    def read(self, study=BASE):
        return read_edited(study, self.saved())

    def insert_row(self, sheet, before):
        """As a spreadsheet does it, with every reference following."""
        sheet.insert_rows(before)
        for other in self.book:
            own = f"(?:'{sheet.title}'!)" + "?" * (other is sheet)
            pattern = re.compile(rf"(?<![!:$\w]){own}\$?[A-Z]\$?\d+(?::\$?[A-Z]\$?\d+)?")

            def moved(found):
                sheet, mark, cells = found[0].rpartition("!")
                cells = re.sub(r"\d+", lambda n: str(int(n[0]) + (int(n[0]) >= before)), cells)
                return sheet + mark + cells

            for cell in (c for row in other.iter_rows() for c in row if c.data_type == "f"):
                cell.value = pattern.sub(moved, cell.value)


@pytest.fixture
def editor(tmp_path):
    return Editor(tmp_path)


def name(cell):
    return f"{cell.parent.title}!{cell.coordinate}"


def test_edits_saved_by_libreoffice_come_to_what_the_workbook_shows(editor, cli, tmp_path):
    editor.input(FUEL).value, editor.input(RETURN).value = "=300*0.9", 0.07
    editor.input(ALLOCATOR).value = "use"
    result = editor.formula("Revenue requirement")
    save_study(BASE, Store(), tmp_path / "case.ratedesk")
    found = cli("compare", tmp_path / "case.ratedesk", editor.saved(by_office=True), "--json").json
    assert [(c["input"], c["before"], c["after"]) for c in found["changes"]] == [
        ("Books, Plant (plant), Allocator", "Peak", "use"),
        ("Books, Fuel (expense), Amount", 300, 270),
        ("Cost of capital, Equity, Cost", 0.1, 0.07),
    ]
    assert found["left_out"] == found["warnings"] == []
    shown = openpyxl.load_workbook(editor.path, data_only=True)[result.parent.title]
    moved = sum(effect["requirement"] for effect in found["effects"])
    assert shown.cell(result.row, 3).value == pytest.approx(350 + 100 / 3 + moved)
    assert moved == pytest.approx(-40)


@pytest.mark.parametrize("entry", [123, "agreed", None, "=123", "=Z99*1.1"])
def test_a_formula_that_was_typed_over_is_listed(editor, entry):
    cell = editor.formula("Revenue requirement")
    cell.value = entry
    found = editor.read()
    assert found.study == BASE
    assert [(e.cell, e.what[:28]) for e in found.left_out] == [
        (name(cell), "Formula: Revenue requirement")
    ]


def test_a_formula_that_reads_another_cell_is_listed(editor):
    cell = editor.formula("Revenue requirement")
    cell.value = re.sub(r"\d+(?=\D*$)", "99", cell.value)
    assert [each.found for each in editor.read().left_out] == ["It reads other cells"]


def test_an_inserted_row_moves_no_input_and_its_number_is_listed(editor):
    fuel = editor.input(FUEL)
    sheet, row = fuel.parent, fuel.row
    editor.insert_row(sheet, row)
    fuel.value = 200
    sheet.cell(row, 2, "Storms")
    sheet.cell(row, fuel.column, 77)
    found = editor.read()
    assert found.study == BASE.edited(FUEL, 200)
    assert [(each.what, each.found) for each in found.left_out] == [("Added: Storms, Amount", "77")]


def test_a_renamed_sheet_changes_nothing(editor):
    sheet = editor.input(FUEL).parent
    for cell in (c for other in editor.book for row in other.iter_rows() for c in row):
        if cell.data_type == "f":
            cell.value = cell.value.replace(f"'{sheet.title}'!", "'Staff''s Q1'!")
    sheet.title = "Staff's Q1"
    assert editor.read() == (BASE, "As filed", [])


def test_rows_that_moved_without_their_references_are_refused(editor):
    fuel = editor.input(FUEL)
    fuel.parent.insert_rows(fuel.row)
    with pytest.raises(InputError, match=r"back.xlsx: Cell .*Fuel.* has moved"):
        editor.read()


@pytest.mark.parametrize(
    ("path", "entry", "message"),
    [
        (FUEL, "about 200", "“about 200”, which is not a number"),
        (FUEL, True, "not a number"),
        (FUEL, None, "is empty. Type a number there, or 0"),
        (FUEL, "=1+2", "a formula with no saved result"),
        (RETURN, 9, "must be below 100%"),
        (ALLOCATOR, 4, "is not a name"),
    ],
)
def test_a_senseless_input_is_refused_by_its_cell(editor, path, entry, message):
    editor.input(path).value = entry
    with pytest.raises(InputError, match=message) as refusal:
        editor.read()
    assert f"back.xlsx: Cell {name(editor.input(path))}: " in str(refusal.value)


def test_deleted_sheets(editor):
    editor.input(FUEL).value = 200
    editor.book.remove(editor.formula("Revenue requirement").parent)
    found = editor.read()
    assert found.study == BASE.edited(FUEL, 200)
    assert {each.found for each in found.left_out} == {"Deleted"}
    editor.book.remove(editor.input(FUEL).parent)
    with pytest.raises(InputError, match="sheet of inputs was deleted"):
        editor.read()
    editor.book.remove(editor.book[REGISTER])
    with pytest.raises(InputError, match="no record of which cells"):
        editor.read()
    editor.path.write_text("account,amount")
    with pytest.raises(InputError, match=r"back.xlsx: It cannot be read as a workbook"):
        read_edited(BASE, editor.path)


def test_a_workbook_of_another_study_is_refused(editor):
    for other in (BASE.edited(FUEL, 301), books_case([]).study):
        with pytest.raises(InputError, match="not what this study has"):
            editor.read(other)


def test_a_public_version_is_read_like_any_other(tmp_path):
    editor = Editor(tmp_path, public=True)
    editor.input(FUEL).value = 200
    assert editor.read() == (BASE.edited(FUEL, 200), "As filed", [])


def test_a_scenarios_workbook_starts_from_that_scenario(tmp_path):
    editor = Editor(tmp_path, opened(STAFF, "Staff"))
    editor.input(FUEL).value = 200
    assert editor.read(STAFF) == (BASE.edited(RETURN, 0.08).edited(FUEL, 200), "Staff", [])


def test_an_edit_of_a_scenarios_own_cell_is_listed(tmp_path):
    editor = Editor(tmp_path, STAFF)
    editor.input(("scenarios", 0, "changes", 0, "value")).value = 0.09
    assert [each.found for each in editor.read(STAFF).left_out] == ["0.09, in a scenario"]


def test_every_input_cell_of_a_whole_rate_case_is_known_for_the_studys_own(lakeside, tmp_path):
    """Or its workbook would be refused as another study's. One exhibit quotes them all."""
    figures = operands_first(f for exhibit in all_exhibits(lakeside) for f in figures_of(exhibit))
    rows = [Row(f.label, [f]) for f in figures if f.op == "input" and path_of(f)]
    data = workbook_bytes(report_of([Table("inputs", "Every input", [Column("Value")], rows)]))
    book = openpyxl.load_workbook(io.BytesIO(data))
    call = next(r for r in read_register(book) if r.kind == Kind.INPUT and "called" in r.path)
    book[call.sheet][call.cells] = 5
    book.save(tmp_path / "back.xlsx")
    found = read_edited(lakeside.study, tmp_path / "back.xlsx")
    assert found.study == lakeside.study
    assert [each.found for each in found.left_out] == ["5, to be entered on its page"]
