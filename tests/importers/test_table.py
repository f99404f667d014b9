import codecs
import hashlib
from datetime import datetime

import pytest

from ratedesk.errors import InputError
from ratedesk.importers.tables.cells import UNCALCULATED, Broken, Percent
from ratedesk.importers.tables.files import parse_table, read_table
from ratedesk.importers.tables.header import AUTOMATIC, find_header
from ratedesk.importers.tables.quantities import Quantities
from ratedesk.importers.tables.text import HEAD_BYTES, Dialect, sniff_bytes
from support.recalculate import converted
from support.tables import rewritten, workbook

SHEET = "xl/worksheets/sheet1.xml"
TEXT = "class,kwh\nRésidentiel – Genève,12\n"


def rows(data):
    return [tuple(row) for row in parse_table(data, "file").sheets[0].rows]


@pytest.mark.parametrize(
    "data",
    [
        *(TEXT.encode(name) for name in ("utf-8", "utf-8-sig", "cp1252", "mac_roman", "utf-32")),
        *(TEXT.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be")),
        codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
        *(TEXT.replace("\n", end).encode() for end in ("\r", "\r\n", "\r\r\n", ",,,\n")),
        *(TEXT.replace(",", mark).encode() for mark in (";", "\t", "|", " , ")),
        TEXT.replace("12", '="12"').encode() + b"\x1a",
    ],
)
def test_text_reads_alike_however_it_was_saved(data):
    assert rows(data) == [(1, ("class", "kwh")), (2, ("Résidentiel – Genève", "12"))]


def test_one_character_beyond_ascii_is_still_utf_8():
    for text in ("Account,Amount\n108,−5\n", "a,b\n" + "Poles,12.5\n" * 20 + "x,−4120337.51\n"):
        assert rows(text.encode())[-1][1][1].startswith("−")


def test_rows_keep_their_numbers_and_columns_their_places():
    data = b'sep=;\nCosts, 2025\n\n;;\n;a;"b\nc"\n;1,5;2,5\n'
    assert rows(data) == [
        (2, ("Costs, 2025", "", "")),
        (5, ("", "a", "b c")),
        (6, ("", "1,5", "2,5")),
    ]


def test_a_file_has_its_name_and_hash(tmp_path):
    (path := tmp_path / "costs.xls").write_bytes(b"a,b\n")
    origin = read_table(path).sheets[0].origin(1)
    assert (origin.file, origin.sha256) == ("costs.xls", hashlib.sha256(b"a,b\n").hexdigest())


def test_a_head_that_ends_inside_a_character_is_still_utf8():
    data = b"sep=;\n" + b"a;b\n" * (HEAD_BYTES // 4 - 2) + "xé;b\n".encode()
    assert data[HEAD_BYTES - 1] == 0xC3
    assert sniff_bytes(data[:HEAD_BYTES], "big.csv") == Dialect("utf_8_sig", ";", 1)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", r"workbook is damaged"),
        (b"%PDF-1.7", "a PDF"),
        (b"<html><table>", "web page"),
        (b'{"a": 1}', "JSON"),
        (bytes(range(256)), "binary"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b" \n,,\n", "empty"),
        (b'a,b\n"x,1\ny,2\n', "row 2: A quotation mark"),
        (b'a,b\n"x,1\ny,2\n"z",3\n', "row 2: A quotation mark"),
        (b"a,b\n" * 50 + b"x\0,1\n", "row 51: There is a NUL"),
    ],
)
def test_what_is_not_a_table_is_refused_by_name(data, message):
    with pytest.raises(InputError, match=message):
        parse_table(data, "file")


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read_table(tmp_path)


def test_workbook_cells():
    def finish(book):
        sheet = book.worksheets()[0]
        sheet.merge_range("A1:A2", "Residential")
        sheet.merge_range("B1:B2", 7)
        sheet.write("C1", 0.085, book.add_format({"num_format": "0.0%"}))
        sheet.write("D1", datetime(2025, 1, 2, 3), book.add_format({"num_format": "m/d/yy h:mm"}))
        sheet.write_formula("C2", "=1+2", value=3)
        sheet.write_formula("D2", "=1/0", value="#DIV/0!")
        sheet.write_blank("XFD1048576", None, book.add_format({"bold": True}))

    first, second = rows(workbook({"One": []}, finish))
    assert first == (1, ("Residential", 7, 0.085, "2025-01-02 03:00:00"))
    assert second == (2, ("Residential", "", 3, "#DIV/0!"))
    assert isinstance(first[1][2], Percent)
    assert isinstance(second[1][3], Broken)


def test_a_formula_with_no_saved_result_is_not_a_blank():
    data = rewritten(workbook({"One": [["=1+2"]]}), SHEET, lambda x: x.replace(b"<v>0</v>", b""))
    assert rows(data)[0][1][0] is UNCALCULATED


def test_empty_sheets_are_dropped_and_hidden_ones_read_only_by_name():
    sheets = {"A": [[1]], "Empty": [], "Old": [[2]]}
    table = parse_table(workbook(sheets, lambda book: book.worksheets()[2].hide()), "f.xlsx")
    assert [sheet.file for sheet in table.candidates()] == ["f.xlsx [A]"]
    assert table.candidates("old")[0].rows[0].cells == (2,)
    with pytest.raises(InputError, match="Choose from A, Old"):
        table.candidates("New")


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_other_kinds_of_workbook(kind):
    data = converted(workbook({"One": [["Title"], [], ["class", "amount"], ["Homes", 1.5]]}), kind)
    assert rows(data) == [(1, ("Title", "")), (3, ("class", "amount")), (4, ("Homes", 1.5))]


def test_a_price_may_carry_its_own_unit():
    text = "name,price\na,3.771¢\nb,$37.71/MWh\nc,0.03771\n"
    layout = find_header(parse_table(text.encode(), "file").sheets[0], [])
    prices = Quantities(layout, layout.body, {1: "$/kWh"}, AUTOMATIC, [])
    assert [prices.read(row, 1) for row in layout.body] == [0.03771] * 3
    with pytest.raises(InputError, match="not a number"):
        Quantities(layout, layout.body, {1: "kWh"}, AUTOMATIC, []).read(layout.body[0], 1)
