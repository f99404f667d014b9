"""What Copy gives to a spreadsheet and to a word processor."""

import io

import docx
import openpyxl
import pytest
from PySide6.QtWidgets import QApplication

from ratedesk.exhibits.exhibit import Column, Row, Table
from ratedesk.ui.sheet_view import SheetView
from ratedesk.ui.views.table_view import TableSheet
from support.filings import typed
from support.recalculate import converted

AMOUNTS = [typed(14.8603323268057, unit="$/month"), typed(-1234567.891), typed(0.065832, unit="%")]
TEXTS = ["=1+1", "00123", "<b>Łódź</b> & 1/2"]
SHOWN = ["$14.86", "($1,234,568)", "6.58%"]


@pytest.fixture
def copied(qtbot):
    columns = [Column("Charge"), Column("Gap"), Column("Share")]
    rows = [Row("Words", TEXTS), Row("Total", AMOUNTS, "total")]
    sheet = TableSheet()
    sheet.load(Table("t", "Title", columns, rows, "Class"))
    qtbot.addWidget(view := SheetView(sheet))
    view.copy_all()
    return QApplication.clipboard().mimeData()


def test_a_spreadsheet_gets_every_digit_and_runs_no_text(copied):
    assert "Total\t14.8603323268057\t-1234567.891\t6.5832%" in copied.text()
    book = converted(copied.html().encode(), "xlsx", "html", "--infilter=HTML (StarCalc)")
    _, words, total = (row[1:] for row in openpyxl.load_workbook(io.BytesIO(book)).active.rows)
    assert [(cell.value, cell.data_type) for cell in words] == [(text, "s") for text in TEXTS]
    assert [cell.value for cell in total] == [amount.value for amount in AMOUNTS]
    assert total[2].number_format == "0.00%"


def test_a_word_processor_gets_a_table_as_it_is_printed(copied):
    data = converted(copied.html().encode(), "docx", "html", "--infilter=HTML (StarWriter)")
    [table] = docx.Document(io.BytesIO(data)).tables
    assert [[cell.text for cell in row.cells] for row in table.rows] == [
        ["Class", "Charge $/month", "Gap", "Share"],
        ["Words", *TEXTS],
        ["Total", *SHOWN],
    ]
    assert table.cell(2, 1).paragraphs[0].runs[0].bold
