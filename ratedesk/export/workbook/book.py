"""The workpapers: one workbook of linked formulas with cached values, and no macros."""

import io
import re
import unicodedata
from collections.abc import Iterator
from datetime import datetime

import xlsxwriter

from ratedesk import __version__
from ratedesk.exhibits.exhibit import Table
from ratedesk.export.report import Report
from ratedesk.export.workbook import pages
from ratedesk.export.workbook.addresses import Address
from ratedesk.export.workbook.blocks import PageWriter
from ratedesk.export.workbook.graph import figures_in
from ratedesk.export.workbook.notation import clean, number_format
from ratedesk.export.workbook.pages import HEADER_ROW
from ratedesk.export.workbook.placement import Placement
from ratedesk.export.workbook.register import with_fingerprints, write_register
from ratedesk.export.workbook.sheets import Book, Sheet
from ratedesk.progress import Progress, silent

_ABSENT = "Confidential: not in this version"
_HEADINGS = range(HEADER_ROW, HEADER_ROW + 1)
_KEY = (
    ("Input", "input", "Change it, and the formulas that use it follow."),
    ("Choice", "choice", "An allocator. Choose another from its list, and the costs follow."),
    (
        "Formula",
        "plain",
        "Not for editing. Typed over, only what cites it follows, and a check fails.",
    ),
    ("Fixed", "fixed", "From RateDesk's bills, loads or simulations. Export again to update it."),
)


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
    book, registered = Book(workbook, report), []
    _contents(book, placement)
    for number, page in enumerate(placement.pages):
        progress(0.3 + 0.5 * number / len(placement.pages), f"Writing {page.title}")
        writer = PageWriter(book, page, placement)
        writer.write()
        registered += writer.registered
        if report.inputs_in_place and page.name == placement.exhibits[0].sheet:
            writer.sheet.worksheet.activate()
    _sources(book, placement)
    _manifest(book)
    write_register(workbook, clean(report.title), [*registered, *with_fingerprints(book.formulas)])
    progress(0.8, "Packing the workbook")
    workbook.close()
    return file.getvalue()


def _contents(book: Book, placement: Placement) -> None:
    report = book.report
    sheet = Sheet(book, pages.CONTENTS, report.title, report.filing.commission)
    sheet.banner(3, report.override_notice, "alert")
    for row, (name, style, meaning) in enumerate(_KEY, HEADER_ROW):
        sheet.text(row, 0, name, style)
        sheet.banner(row, meaning, "muted left", 1)
    row = _key_results(sheet, placement, row + 2)
    sheet.header(row, ["Exhibit", "Title", "Sheet"], [False] * 3)
    first = row + 1
    for row, (number, title, name, to_row) in enumerate(_listed(report, placement), first):
        for column, text in enumerate((number, title, name)):
            sheet.text(row, column, text, "plain" if name else "heading")
        if name not in ("", _ABSENT):
            sheet.link(row, 2, name, name, to_row)
    sheet.paragraphs(row + 2, [report.filing.notes, report.notes], "plain")
    sheet.finish()


def _listed(report: Report, placement: Placement) -> Iterator[tuple[str, str, str, int]]:
    """The number, title, sheet and row of everything. A heading has no sheet."""
    inputs = [block for page in placement.pages for block in page.blocks if block.role == "inputs"]
    yield from [("", "Inputs", "", 0)] * bool(inputs)
    yield from (("", b.exhibit.title, b.sheet, b.top * b.titled) for b in inputs)
    section, blocks = "", iter(placement.exhibits)
    for entry in (*report.entries, *report.summary):
        if entry.section != section or entry is (*report.entries[:1], None)[0]:
            section = entry.section
            yield "", section or "Exhibits", "", 0
        if entry.absent:
            yield entry.number, entry.exhibit.title, _ABSENT, 0
        else:
            block = next(blocks)
            yield entry.number, entry.exhibit.title, block.sheet, block.top * block.titled
    yield "", "Support", "", 0
    yield "", "The tie-out", pages.CHECKS, 0
    yield "", "The data and method behind each fixed result", pages.SOURCES, 0
    yield "", "The program's version and the hash of each input", pages.MANIFEST, 0


def _key_results(sheet: Sheet, placement: Placement, row: int) -> int:
    """Each that has a cell, under a defined name. Returns the next row to write."""
    results = sheet.book.report.key_results.items()
    placed = [(title, f, cell) for title, f in results if (cell := placement.home_of(f))]
    if not placed:
        return row
    sheet.header(row, ["", "Key result, and its name in formulas", "Value"], [False, False, True])
    taken: set[str] = set()
    for at, (title, figure, cell) in enumerate(placed, row + 1):
        letters = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode()
        name = "_".join(re.findall("[A-Za-z0-9]+", letters))[:200]
        name += f"_{at}" * (name.casefold() in taken)
        taken.add(name.casefold())
        absolute = re.sub(r"(\D+)", r"$\1$", cell.local)
        sheet.book.workbook.define_name(name, f"={cell.seen_from('', absolute)}")
        sheet.link(at, 1, cell.sheet, name, cell.row)
        shape = number_format(figure.unit, figure.decimals)
        sheet.number(at, 2, figure.value, "plain", shape, f"={name}")
    return row + len(placed) + 2


def _sources(book: Book, placement: Placement) -> None:
    about = "Gray cells hold these results. They do not follow a changed input."
    sheet = Sheet(book, pages.SOURCES, "Sources of the fixed results", about)
    sheet.header(HEADER_ROW, ["Sheet", "From cell", "Data and method"], [False] * 3)
    firsts: dict[tuple[str, str], Address] = {}
    for block in (block for page in placement.pages for block in page.blocks):
        cells = figures_in(block.exhibit) if isinstance(block.exhibit, Table) else ()
        for line, column, figure in cells:
            source = figure.source
            if source and not source.path and placement.homes[figure] == block.cell(line, column):
                firsts.setdefault((block.sheet, source.text), block.cell(line, column))
    sheet.fit(2, 110)
    for row, ((name, text), cell) in enumerate(firsts.items(), HEADER_ROW + 1):
        sheet.text(row, 0, name)
        sheet.text(row, 1, cell.local)
        sheet.text(row, 2, text, "left")
    sheet.finish(_HEADINGS)


def _manifest(book: Book) -> None:
    sheet = Sheet(book, pages.MANIFEST, "Manifest", f"Made by RateDesk {__version__}.")
    sheet.header(HEADER_ROW, ["Input", "SHA-256"], [False] * 2)
    for row, (what, sha256, _) in enumerate(book.report.manifest, HEADER_ROW + 1):
        sheet.text(row, 0, what)
        sheet.banner(row, sha256, "muted", 1)
    sheet.fit(1, 76)
    sheet.finish(_HEADINGS)
