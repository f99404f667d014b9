import io
from dataclasses import replace

import pypdf
import pytest

from ratedesk.exhibits.exhibit import Column, Row, Table
from ratedesk.exhibits.headings import Headings
from ratedesk.export.arrangement import under_layout
from ratedesk.export.filing import filing_report
from ratedesk.export.pdf.document import lay_out, pdf
from ratedesk.export.pdf.pages import BOTTOM, MARGIN, Text
from ratedesk.export.plotting import date_ticks, number_ticks
from ratedesk.places import Page
from ratedesk.study.filing import Filing
from support.filings import drawings, page_texts, revenue_table, typed
from support.recalculate import report_of

FILING = Filing(docket="25-0417", witness="Zoë Nuñez", date="4 May 2026")


def grid(rows, columns):
    cells = [[typed(1e6 + 100 * r + c) for c in range(columns)] for r in range(rows)]
    headings = [Column(f"Class {c}") for c in range(columns)]
    return Table("grid", "Grid", headings, [Row(f"Account {r}", cells[r]) for r in range(rows)])


@pytest.fixture(scope="module")
def printed():
    return pdf(report_of([revenue_table(), grid(60, 20), *drawings()], filing=FILING))


def test_every_page_carries_the_docket_the_witness_and_its_number(printed):
    pages = page_texts(printed.data)
    for number, text in enumerate(pages, 1):
        for words in ("Docket 25-0417", "Witness: Zoë Nuñez", f"Page {number} of {len(pages)}"):
            assert words in text


def test_a_table_has_lines_letters_formulas_and_accents(printed):
    text = page_texts(printed.data)[printed.first_pages["revenue"]]
    assert "2 Łódź Industrial 2,500,000 $0.08125 $203,125" in text
    for words in ("Exhibit 1", "(c) = (a) × (b)", "Résidentiel", "A note."):
        assert words in text


def test_no_page_holds_only_a_tables_notes():
    notes = [f"Note {n}." for n in range(7)]
    tables = [
        Table(f"t{n}", "T", [Column("A")], grid(n, 1).rows, notes=notes) for n in range(32, 48, 2)
    ]
    ends = [text for text in page_texts(pdf(report_of(tables)).data) if notes[-1] in text]
    assert ["Account" in text for text in ends] == [True] * len(tables)


def test_a_heading_in_the_summary_stands_on_the_page_of_its_table():
    rates = replace(grid(4, 1), id="rates", title="The main rates", columns=[Column("Proposed")])
    pages_met = set()
    for count in range(22, 42):
        report = report_of([grid(count, 1), rates])
        (summary,) = (
            flow
            for flow in lay_out(replace(report, summary=report.entries, entries=[]))[0]
            if flow.title == "Summary"
        )
        heading, table = (
            next(n for n, page in enumerate(summary.pages) if text in _texts(page))
            for text in ("The main rates", "Proposed")
        )
        assert heading == table
        pages_met.add(table)
    assert pages_met == {0, 1}


def _texts(page):
    return [mark.text for mark in page.marks if isinstance(mark, Text)]


def test_a_continued_table_names_its_section_and_a_lone_column_has_no_letter():
    rows = [Row("Plant in service", style="heading"), *grid(90, 1).rows]
    table = Table("t", "Books", [Column("Amount")], rows)
    first, second = page_texts(pdf(report_of([table])).data)[2:4]
    assert "Line Description Amount" in first
    assert "(a)" not in first
    assert "Books (continued): Plant in service" in second


def test_smaller_type_saves_a_page_of_two_rows():
    flows, _ = lay_out(report_of([grid(39, 2)]))
    assert [len(flow.pages) for flow in flows if flow.exhibit] == [1]


def test_a_share_under_the_same_title_as_its_dollars_says_so():
    row = Row("Homes", [typed(5), typed(0.1, unit="%"), "2025-01-01", "$", "(1,200)"])
    columns = [Column(title) for title in ("Change", "Change", "From", "Unit", "Net")]
    headings = Headings(Table("t", "T", columns, [row]))
    assert headings.titles[:2] == ["Change", "Change (%)"]
    assert headings.numeric == [True, True, False, False, True]


def test_contents_and_bookmarks_lead_to_the_exhibits(printed):
    reader = pypdf.PdfReader(io.BytesIO(printed.data))
    marks = {mark.title: reader.get_destination_page_number(mark) for mark in reader.outline}
    assert marks["3  A year"] == printed.first_pages["year"]
    assert f"3 A year {printed.first_pages['year'] + 1}" in reader.pages[1].extract_text()


def test_fonts_are_embedded_and_charts_are_vectors(printed):
    for page in pypdf.PdfReader(io.BytesIO(printed.data)).pages:
        assert not page.images
        assert all(
            "/FontFile2" in f["/FontDescriptor"] for f in page["/Resources"]["/Font"].values()
        )


def test_a_wide_long_table_prints_each_cell_once_under_its_heading(printed):
    pages = page_texts(printed.data)[printed.first_pages["grid"] : printed.first_pages["year"]]
    assert "part 2 of 2" in pages[-1]
    assert "(continued)" in pages[-1]
    for row in range(60):
        for column in range(20):
            (page,) = [text for text in pages if f"${1e6 + 100 * row + column:,.0f}" in text]
            assert f"Class {column}" in page
            assert f"{row + 1} Account {row}" in page


@pytest.mark.parametrize("paper", ["Letter", "A4"])
def test_nothing_runs_off_the_page(paper):
    long = "<b>word</b> & " * 700
    rows = [Row(long, ["x" * 3000, typed(1e14)]), Row(long, style="heading"), Row("End", ["end"])]
    table = Table("t", long, [Column(long, long), Column("n")], rows, long, notes=[long])
    filing = Filing(docket=long, witness=long, commission=long, notes=long, paper=paper)
    flows, _ = lay_out(report_of([table, grid(3, 9), *drawings()], filing=filing))
    for page in (page for flow in flows for page in flow.pages):
        for mark in page.marks:
            if isinstance(mark, Text) and not mark.upright:
                width = mark.type.width(mark.text)
                left = mark.x - width * {"left": 0, "center": 0.5, "right": 1}[mark.align]
                assert MARGIN - 1 <= left <= left + width <= page.width - MARGIN + 15
                assert mark.y <= page.height - BOTTOM or mark.y == page.height - BOTTOM + 24


def test_markup_is_printed_and_a_missing_glyph_is_owned_up_to():
    printed = pdf(report_of([revenue_table(["<b>R&D</b>", "電力 한전 Ωмега", "ก"])]))
    pages = page_texts(printed.data)
    assert "<b>R&D</b>" in pages[2]
    assert "電力 한전 Ωмега" in pages[2]
    assert "not embedded" in printed.warnings[0]
    assert "no glyph for U+0E01," in printed.warnings[1]
    assert "no glyph for U+0E01," in pages[-1]


def test_ticks_are_round():
    assert [name for _, name in number_ticks(-120, 4100)] == [
        *("-1,000", "0", "1,000", "2,000", "3,000", "4,000", "5,000")
    ]
    assert [name for _, name in number_ticks(0.081, 0.1)][:2] == ["0.080", "0.085"]
    new_year = 1735689600
    assert date_ticks(new_year, new_year + 364 * 86400)[1] == (new_year + 31 * 86400, "Feb")
    assert date_ticks(new_year, new_year + 86400)[1][1] == "03:00"


def test_lakesides_own_filing_is_short_and_leads_with_the_requirement(lakeside):
    case = under_layout(lakeside, "rate-case")
    report, whole = filing_report(case), filing_report(case, workpapers=True)
    printed = pdf(report)
    pages = page_texts(printed.data)
    assert 50 <= len(pages) <= 66
    assert report.entries[0].exhibit.id == "revenue-requirement"
    for entry in report.entries:
        assert f"Exhibit {entry.number} " in pages[printed.first_pages[entry.exhibit.id]]
    assert len(whole.entries) > len(report.entries) + 50
    assert Page.SCENARIOS.title not in {entry.topic for entry in whole.entries}


def test_the_contents_say_that_a_section_is_continued():
    report = report_of([replace(grid(1, 1), id=id) for id in "abc"])
    sections = ("Rates", "Ledger", "Rates")
    entries = [e._replace(section=s) for e, s in zip(report.entries, sections, strict=True)]
    lines = page_texts(pdf(replace(report, entries=entries)).data)[1]
    assert (lines.count("Rates"), lines.count("Rates (continued)")) == (2, 1)


def test_a_paragraph_runs_across_the_empty_prices_before_it():
    words = "Billed as weekends, on each of the holidays that are listed here. " * 3
    columns = [*grid(1, 5).columns, Column("Terms")]
    rows = [Row("Price", [*grid(1, 5).rows[0].cells, "Each"]), Row("Days", [*[None] * 5, words])]
    [flow] = [f for f in lay_out(report_of([Table("t", "T", columns, rows)]))[0] if f.exhibit]
    texts = [mark for mark in flow.pages[0].marks if isinstance(mark, Text)]
    second_price = next(mark for mark in texts if mark.text == "$1,000,001")
    first = next(mark for mark in texts if mark.text.startswith("Billed"))
    assert first.x < second_price.x
    assert "listed here" in first.text
