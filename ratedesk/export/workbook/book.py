"""The workpapers: one workbook of linked formulas with cached values, and no macros."""

import io
from datetime import datetime

import xlsxwriter

from ratedesk import __version__
from ratedesk.exhibits.exhibit import Chart, HeatMap, Table
from ratedesk.exhibits.headings import Headings
from ratedesk.export.report import Report, figures_of
from ratedesk.export.workbook import placement as place
from ratedesk.export.workbook.charts import write_chart, write_heat_map
from ratedesk.export.workbook.placement import (
    FIRST_LISTED_ROW,
    FIRST_TABLE_ROW,
    HEADER_ROW,
    Placement,
)
from ratedesk.export.workbook.sheets import Book, Sheet, clean, number_format
from ratedesk.figures import Figure
from ratedesk.figures.text import format_exact, format_figure
from ratedesk.progress import Progress, silent

_STATIC = "Drawn from the study's values at export. It does not recalculate."
PARTLY_FIXED = "Uses fixed results (gray, here or in Inputs), which do not follow a changed input."
_ABSENT = "Confidential: not in this version"
_LONGEST_BANNER = 120
_WIDEST_FORMULA = 20
_ROWS_ON_ONE_PAGE = 55
_ROWS_BETWEEN_REPORTS = 1000


def workbook_bytes(report: Report, progress: Progress = silent) -> bytes:
    progress(0, "Laying out the workbook")
    placement = Placement(report)
    file = io.BytesIO()
    font = {"font_name": "Arial", "font_size": 10}
    workbook = xlsxwriter.Workbook(file, {"in_memory": True, "default_format_properties": font})
    workbook.set_properties(
        {
            "title": clean(report.title),
            "author": clean(report.filing.witness),
            "company": clean(report.utility),
            "comments": f"RateDesk {__version__}",
            "created": datetime(2000, 1, 1),  # not the clock's, so that the bytes repeat
        }
    )
    book = Book(workbook, report)
    _contents(book, placement)
    _inputs(book, placement, progress)
    for number, entry in enumerate(report.sheets):
        progress(0.3 + 0.4 * number / len(report.sheets), f"Writing {entry.exhibit.title}")
        exhibit = entry.exhibit
        about = "" if isinstance(exhibit, Table) else _STATIC
        sheet = Sheet(book, placement.sheets[number], exhibit.title, about, entry.number)
        if report.inputs_in_place and number == 0:
            sheet.worksheet.activate()
        notes = [*exhibit.notes, entry.sources]
        if isinstance(exhibit, Table):
            _table(sheet, exhibit, placement, number, notes)
        elif isinstance(exhibit, Chart):
            write_chart(sheet, exhibit, notes)
            sheet.finish(header_rows=0)
        elif isinstance(exhibit, HeatMap):
            write_heat_map(sheet, exhibit, notes)
            sheet.finish(frozen_columns=1)
    _workings(book, placement, progress)
    _checks(book)
    _manifest(book)
    progress(0.8, "Packing the workbook")
    workbook.close()
    return file.getvalue()


def _contents(book: Book, placement: Placement) -> None:
    report = book.report
    sheet = Sheet(book, place.CONTENTS, report.title, report.filing.commission)
    sheet.banner(3, report.override_notice, "alert")
    sheet.header(HEADER_ROW, ["Exhibit", "Title", "Sheet"], [False] * 3)
    lines = [("", "Every input, with its unit and source", place.INPUTS)]
    section = ""
    names = iter(placement.sheets)
    for entry in (*report.entries, *report.summary):
        if entry.section != section:
            section = entry.section
            lines.append(("", section, ""))
        lines.append((entry.number, entry.exhibit.title, _ABSENT if entry.absent else next(names)))
    lines += [
        ("", "Support", ""),
        ("", "Steps of the calculation that are in no exhibit", place.WORKINGS),
        ("", "The tie-out", place.CHECKS),
        ("", "The program's version and the hash of each input", place.MANIFEST),
    ]
    for row, (number, title, name) in enumerate(lines, FIRST_LISTED_ROW):
        for column, text in enumerate((number, title, name)):
            sheet.text(row, column, text, "plain" if name else "heading")
        if name not in ("", _ABSENT):
            sheet.link(row, 2, name, name)
    row += 2
    key = (
        ("Input", "input", "Change it, and the formulas that use it follow."),
        ("Formula", "plain", "Calculated here from other cells."),
        (
            "Fixed",
            "fixed",
            "From RateDesk's bills, loads or simulations. Export again to update it.",
        ),
    )
    for offset, (name, style, meaning) in enumerate(key):
        sheet.text(row + offset, 0, name, style)
        sheet.text(row + offset, 1, meaning, "muted")
    sheet.paragraphs(row + len(key) + 1, [report.filing.notes, report.notes], "plain")
    sheet.finish()


def _inputs(book: Book, placement: Placement, progress: Progress) -> None:
    about = "Change the blue cells. Gray cells come from meter data or simulation, and are fixed."
    sheet = Sheet(book, place.INPUTS, "Inputs", about)
    titles = ["Input", "Value", "Unit", "Source", "Place in the study"]
    sheet.header(HEADER_ROW, titles, [title == "Value" for title in titles])
    homes = placement.formulas.homes
    for group, figures in placement.inputs.items():
        for column in range(len(titles)):
            sheet.text(homes[figures[0]].row - 1, column, "" if column else group, "heading")
        for figure in figures:
            row, path = homes[figure].row, place.path_of(figure)
            if row % _ROWS_BETWEEN_REPORTS == 0:
                progress(0.1, "Writing the inputs")
            shown, decimals = format_figure(figure), figure.decimals
            if path:  # every digit that was typed
                shown = format_exact(figure.value, figure.unit, figure.decimals)
                decimals = len(shown.partition(".")[2].rstrip("%)"))
            shape = number_format(figure.unit, decimals)
            sheet.text(row, 0, figure.label)
            sheet.number(row, 1, figure.value, "input" if path else "fixed", shape)
            sheet.fit_number(1, shown)
            sheet.text(row, 2, figure.unit, "muted left")
            sheet.text(row, 3, figure.source.text if figure.source else "", "muted left")
            sheet.text(row, 4, ".".join(map(str, path)), "muted left")
    sheet.finish()


def _table(sheet: Sheet, table: Table, placement: Placement, entry: int, notes: list[str]) -> None:
    headings = Headings(table)
    right = [False, False, *headings.numeric]
    sheet.header(HEADER_ROW, ["Line", headings.stub, *headings.titles], right)
    if headings.letters:
        sheet.header(HEADER_ROW + 1, ["", "", *headings.letters], right, "letters")
        for column, letter in enumerate(headings.letters, place.FIRST_TABLE_COLUMN):
            sheet.fit(column, min(len(letter) - 1, _WIDEST_FORMULA))
    else:
        sheet.worksheet.set_row(HEADER_ROW + 1, 3)
    if len(caption := "  |  ".join(table.caption)) > _LONGEST_BANNER:
        notes = [*table.caption, *notes]
    else:
        sheet.banner(2, caption, "plain")
    if any(map(placement.uses_fixed, figures_of(table))):
        sheet.banner(3, PARTLY_FIXED, "muted", 1)
    sheet.fit(0, 9)
    for line, row in enumerate(table.rows):
        at, style = FIRST_TABLE_ROW + line, f"{row.style} {row.redline}"
        suffixes = headings.suffixes(row)
        sheet.number(at, 0, line + 1, "muted left", "0")
        sheet.text(at, 1, headings.label(row), style)
        for column, text in enumerate(headings.texts(row)):
            cell, address = table.cell(row, column), placement.address(entry, line, column)
            if isinstance(cell, Figure):
                shape = number_format(cell.unit, cell.decimals, suffixes[column])
                if cell.op == "input" and placement.formulas.homes[cell] == address:
                    sheet.number(at, address.column, cell.value, f"{style} input", shape)
                else:
                    formula = placement.formulas.at(cell, address)
                    look = f"{style} fixed" if placement.is_fixed(cell) else style
                    sheet.number(at, address.column, cell.value, look, shape, formula)
                sheet.fit_number(address.column, text)
            else:
                side = "right" if headings.numeric[column] else "left"
                sheet.text(at, address.column, text, f"{style} {side}")
    sheet.paragraphs(FIRST_TABLE_ROW + len(table.rows) + 1, notes)
    sheet.finish(header_rows=2, frozen_columns=2, one_page=len(table.rows) <= _ROWS_ON_ONE_PAGE)


def _workings(book: Book, placement: Placement, progress: Progress) -> None:
    about = "Steps between the inputs and the exhibits, in the order of calculation."
    sheet = Sheet(book, place.WORKINGS, "Workings", about)
    sheet.header(HEADER_ROW, ["Step", "Value", "Unit"], [False, True, False])
    formulas = placement.formulas
    for figure in formulas.workings:
        home = formulas.homes[figure]
        if home.row % _ROWS_BETWEEN_REPORTS == 0:
            progress(0.7, "Writing the workings")
        sheet.text(home.row, 0, figure.label or "Part of a later formula")
        shape = number_format(figure.unit, figure.decimals)
        sheet.number(home.row, home.column, figure.value, "plain", shape, formulas.at(figure, home))
        sheet.fit_number(home.column, format_figure(figure))
        sheet.text(home.row, 2, figure.unit, "muted left")
    sheet.finish()


def _checks(book: Book) -> None:
    sheet = Sheet(
        book, place.CHECKS, "Tie-out", "As they stood at export. They do not recalculate."
    )
    sheet.header(HEADER_ROW, ["Check", "Result", "Detail"], [False] * 3)
    for row, check in enumerate(book.report.made_checks, FIRST_LISTED_ROW):
        sheet.text(row, 0, check.name)
        sheet.text(row, 1, check.status.title(), "alert" if check.status == "failed" else "plain")
        sheet.text(row, 2, check.detail, "left")
    below = FIRST_LISTED_ROW + len(book.report.made_checks) + 1
    below = sheet.paragraphs(below, [book.report.override_notice], "alert")
    sheet.paragraphs(below, [book.report.skipped_notice])
    sheet.finish()


def _manifest(book: Book) -> None:
    sheet = Sheet(book, place.MANIFEST, "Manifest", f"Made by RateDesk {__version__}.")
    sheet.header(HEADER_ROW, ["Input", "SHA-256"], [False] * 2)
    for row, (what, sha256, _) in enumerate(book.report.manifest, FIRST_LISTED_ROW):
        sheet.text(row, 0, what)
        sheet.banner(row, sha256, "muted", 1)
    sheet.fit(1, 76)
    sheet.finish()
