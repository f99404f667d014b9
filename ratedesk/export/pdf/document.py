"""The filing on paper: cover, summary, contents, exhibits, tie-out and manifest."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ratedesk import __version__
from ratedesk.exhibits.exhibit import Column, Row, Table
from ratedesk.export.pdf.charts import draw_exhibit
from ratedesk.export.pdf.pages import (
    BOLD,
    BOTTOM,
    MARGIN,
    NO_GLYPH,
    REGULAR,
    TOP,
    Box,
    Flow,
    Line,
    Link,
    Page,
    Text,
    Type,
    flows_by_page,
    reader_font,
    without_glyph,
)
from ratedesk.export.pdf.painter import paint
from ratedesk.export.pdf.tables import TableLayout
from ratedesk.export.report import ACCENT, ALERT, MUTED, Entry, Report
from ratedesk.progress import Progress, silent
from ratedesk.study.filing import Paper

PAPER = {Paper.LETTER: (612.0, 792.0), Paper.A4: (595.28, 841.89)}
_TITLE, _SUBTITLE = Type(14, BOLD, ACCENT), Type(10.5, BOLD, ACCENT)
_BODY, _NOTE, _WARNING = Type(9.5), Type(8, REGULAR, MUTED), Type(9.5, BOLD, ALERT)
_MOST_CHARACTERS_NAMED = 12
_LANDSCAPE_ROWS = 18
_MOST_NOTES_KEPT = 120
"""Points of notes that take a table's last rows with them, rather than start a page alone."""
_MOST_PAGES_RESET = 4
_BETWEEN_EXHIBITS = 26
# Type size, the chart's least height, and whether each table is kept on one page.
_SUMMARY_FITS = ((9, 150, True), (8, 130, True), (8, 130, False), (6.5, 110, False))
# A check is named for what should hold, so "Warning" alone would seem to warn of that.
_RESULTS = {"passed": "Passed", "warning": "Not met: a warning", "failed": "Failed"}

Size = tuple[float, float]


class Pdf(NamedTuple):
    data: bytes
    warnings: list[str]
    first_pages: dict[str, int]
    """Where each exhibit starts, by its id, counting from zero."""


def pdf(report: Report, progress: Progress = silent) -> Pdf:
    flows, warnings = lay_out(report, progress)
    numbers = _page_numbers(flows)
    starts = [numbers[flow.pages[0]] - 1 for flow in flows if flow.exhibit]
    ids = [entry.exhibit.id for entry in report.entries if not entry.absent]
    return Pdf(paint(report, flows, progress), warnings, dict(zip(ids, starts, strict=True)))


def lay_out(report: Report, progress: Progress = silent) -> tuple[list[Flow], list[str]]:
    report, size = report.on_paper(), PAPER[report.filing.paper]
    summary = [_summary(report, size)] if report.summary else []
    body = [_notes(report, size)] if report.filing.notes or report.notes else []
    above: Flow | None = None
    for number, entry in enumerate(report.entries):
        progress(0.5 * number / len(report.entries), f"Setting {entry.exhibit.title}")
        flow = _exhibit(entry, size, report.shares_pages)
        if report.shares_pages and flow.pages and not entry.stands_alone:
            if above:
                flow.move_below(above, _BETWEEN_EXHIBITS)
            above = flow
        elif flow.pages:
            above = None
        body.append(flow)
    body += [_tie_out(report, size), _manifest(report, size)]
    cover = _cover(report, size)
    warnings = _glyph_warnings([cover, *summary, *body])
    for warning in warnings:
        body[-1].write(warning, _NOTE)
    # The contents count their own pages, so they are set twice.
    listed = [*summary, *body]
    draft = _contents(report, size, listed, _page_numbers(listed))
    contents = _contents(report, size, listed, _page_numbers([cover, *summary, draft, *body]))
    flows = [flow for flow in (cover, *summary, contents, *body) if flow.pages]
    numbers = _page_numbers(flows)
    for page, parts in flows_by_page(flows).items():
        _margins(report, page, parts, f"Page {numbers[page]} of {len(numbers)}")
    return flows, warnings


def _page_numbers(flows: Sequence[Flow]) -> dict[Page, int]:
    return {page: n for n, page in enumerate(flows_by_page(flows), 1)}


def _titled(size: Size, title: str, exhibit: str = "", section: str = "") -> Flow:
    flow = Flow(size, title, exhibit, section)
    flow.write(title, _TITLE, 8)
    return flow


def _opening(size: Size, entry: Entry, shared: bool) -> Flow:
    """The title, under the subject that a reader of this page alone would not know."""
    flow = _titled(size, entry.exhibit.title, entry.number, entry.section)
    subject = ": ".join(dict.fromkeys(filter(None, (entry.section, entry.topic))))
    subject = f"Exhibit {entry.number}  |  {subject}" if shared else subject
    flow.pages[0].marks.insert(0, Text(flow.left, TOP - 3, subject, _NOTE))
    return flow


def _exhibit(entry: Entry, portrait: Size, shared: bool) -> Flow:
    """One that may share its page is set smaller, and upright where it can be."""
    exhibit = entry.exhibit
    if entry.absent:
        flow = Flow(portrait, exhibit.title, entry.number, entry.section)
        flow.pages.clear()  # it has only a line in the contents
        return flow
    if isinstance(exhibit, Table):
        return _table(entry, TableLayout(exhibit), portrait, shared)
    flow = _opening(portrait, entry, shared)
    draw_exhibit(flow, exhibit, 230 if shared else 380)
    return _annotated(flow, entry)


def _table(entry: Entry, layout: TableLayout, portrait: Size, shared: bool) -> Flow:
    """Smaller type is better than more pages."""
    upright = layout.size_for(portrait[0] - 2 * MARGIN) or 0
    is_long = len(layout.table.rows) > _LANDSCAPE_ROWS
    size = (
        portrait if upright > 8 or (upright and (is_long or shared)) else (portrait[1], portrait[0])
    )

    def set_in(type_size: float) -> Flow:
        flow = _opening(size, entry, shared)
        flow.write("\n".join(layout.table.caption), _BODY, 10)
        notes = filter(None, (*entry.exhibit.notes, entry.sources))
        below = sum(len(_NOTE.wrap(note, flow.width)) * _NOTE.leading + 3 for note in notes)
        layout.draw(flow, type_size, min(below, _MOST_NOTES_KEPT))
        return _annotated(flow, entry)

    flow = set_in(9)
    if 1 < len(flow.pages) <= _MOST_PAGES_RESET:
        return min(flow, set_in(8), key=lambda each: len(each.pages))
    return flow


def _annotated(flow: Flow, entry: Entry) -> Flow:
    for note in (*entry.exhibit.notes, entry.sources):
        flow.write(note, _NOTE, 3)
    return flow


def _summary(report: Report, size: Size) -> Flow:
    """As large as will keep to two pages."""
    exhibits = [entry.exhibit for entry in report.summary if not entry.absent]
    for type_size, chart_height, whole in _SUMMARY_FITS:
        flow = _titled(size, "Summary")
        for line in (line for e in exhibits if isinstance(e, Table) for line in e.caption):
            flow.write(line, Type(type_size + 1.5), 4)
        for exhibit in exhibits:
            flow.y += 9
            if isinstance(exhibit, Table):
                rows = len(exhibit.rows) if whole else 3
                flow.need(45 + rows * 1.7 * type_size)
                flow.head(exhibit.title, _SUBTITLE)
                TableLayout(replace(exhibit, lettered=False)).draw(flow, type_size)
                flow.y -= 5
            else:
                flow.need(chart_height + 45)
                flow.write(exhibit.title, _SUBTITLE)
                draw_exhibit(
                    flow, exhibit, min(flow.room - 25 * len(exhibit.notes), 1.3 * chart_height)
                )
            flow.write(" ".join(exhibit.notes), _NOTE, 2)
        if len(flow.pages) <= 2:
            break
    return flow


def _notes(report: Report, size: Size) -> Flow:
    flow = _titled(size, "Notes")
    for text in (report.filing.notes, report.notes):
        flow.write(text, _BODY, 12)
    return flow


def _tie_out(report: Report, size: Size) -> Flow:
    flow = _titled(size, "Tie-out")
    flow.write(report.override_notice, _WARNING, 8)
    rows = [
        Row(c.name, [_RESULTS[c.status], c.detail], "total" if c.status == "failed" else "plain")
        for c in report.made_checks
    ]
    if rows:
        columns = [Column("Result"), Column("Detail")][: 1 + any(c.detail for c in report.checks)]
        table = Table("tie-out", "Tie-out", columns, rows, "Check", lettered=False)
        below = len(_NOTE.wrap(report.skipped_notice, flow.width)) * _NOTE.leading
        TableLayout(table).draw(flow, below=below * bool(report.skipped_notice))
    flow.write(report.skipped_notice, _NOTE)
    return flow


def _manifest(report: Report, size: Size) -> Flow:
    flow = _titled(size, "Manifest")
    flow.write(f"Made by RateDesk {__version__}. Each input is followed by its SHA-256.", _BODY, 10)
    for what, sha256, _ in report.manifest:
        flow.need(26)
        flow.write(what, Type(8.5), 0)
        flow.write(sha256, _NOTE, 5)
    return flow


def _cover(report: Report, size: Size) -> Flow:
    flow = Flow(size, "Cover")
    flow.y = 150
    flow.write(report.filing.commission, Type(13, BOLD, MUTED), 0, "center")
    flow.y = max(flow.y + 20, 250)
    flow.write(report.utility, Type(17), 14, "center")
    flow.write(report.title, Type(25, BOLD, ACCENT), 18, "center")
    flow.add(Box(size[0] / 2 - 40, flow.y, 80, 2, ACCENT))
    flow.y += 22
    flow.write("Exhibits", Type(13, REGULAR, MUTED), 50, "center")
    for name, text in report.particulars:
        flow.write(name.upper(), Type(7.5, BOLD, MUTED), 1, "center")
        flow.write(text, Type(12), 12, "center")
    flow.y += 20
    flow.write("\n".join(report.legends).upper(), _WARNING, 10, "center")
    flow.write(report.override_notice, _WARNING, 0, "center")
    return flow


def _contents(report: Report, size: Size, body: Sequence[Flow], numbers: dict[Page, int]) -> Flow:
    """Set closer, if that saves a page."""
    each = (_listed(report, size, body, numbers, gap) for gap in (2.5, 0.5))
    return min(each, key=lambda flow: len(flow.pages))


def _listed(
    report: Report, size: Size, body: Sequence[Flow], numbers: dict[Page, int], gap: float
) -> Flow:
    flow = _titled(size, "Contents")
    indent = min(max(_BODY.width(part.exhibit) for part in body), 160) + 14
    section, begun = "", set[str]()
    for part in body:
        if part.section != section:
            section = part.section
            flow.need(50)
            flow.y += 7
            flow.head(section + " (continued)" * (section in begun), _SUBTITLE, 2)
            begun.update(filter(None, [section]))
        lines = _BODY.wrap(part.title, flow.width - indent - 70)[:4]
        height = len(lines) * _BODY.leading + gap
        flow.need(height)
        x, y = flow.left + (indent if part.exhibit else 0), flow.y + _BODY.size
        flow.add(Text(flow.left, y, _BODY.cut(part.exhibit, indent - 10), _BODY))
        flow.add(*(Text(x, y + n * _BODY.leading, line, _BODY) for n, line in enumerate(lines)))
        y += (len(lines) - 1) * _BODY.leading
        place = str(numbers[part.pages[0]]) if part.pages else "Confidential"
        ends = flow.right - max(24, _BODY.width(place) + 6), x + _BODY.width(lines[-1]) + 5
        flow.add(
            Line([(end, y) for end in ends], MUTED, 0.5, (0.5, 2.5)),
            Text(flow.right, y, place, _BODY, "right"),
            *(Link(flow.left, flow.y, flow.width, height, page) for page in part.pages[:1]),
        )
        flow.y += height
    flow.y += 8
    flow.write(report.public_notice, _NOTE)
    return flow


def _margins(report: Report, page: Page, parts: Sequence[Flow], page_of: str) -> None:
    """Docket, exhibit, witness and page, around one page."""
    flow, filing = parts[0], report.filing
    index = flow.pages.index(page) + 1
    plain, bold = Type(8.5), Type(8.5, BOLD)
    name = f"Exhibit {flow.exhibit}" if flow.exhibit else flow.title
    within = f", page {index} of {len(flow.pages)}" if len(flow.pages) > 1 else ""
    if parts[1:]:
        name, within = (
            f"Exhibits {flow.exhibit} {'to' if parts[2:] else 'and'} {parts[-1].exhibit}",
            "",
        )
    half = flow.width / 2 - 6
    left = [report.utility or report.title, filing.docket and f"Docket {filing.docket}"]
    right = [name + within, filing.witness and f"Witness: {filing.witness}"]
    for y, type, *texts in zip((50, 62), (bold, plain), left, right, strict=True):
        page.marks += [
            Text(flow.left, y, type.cut(texts[0], half), type),
            Text(flow.right, y, type.cut(texts[1], half), type, "right"),
        ]
    foot = page.height - BOTTOM + 24
    legend = Type(8, BOLD, ALERT)
    page.marks += [
        Line([(flow.left, 70), (flow.right, 70)], ACCENT, 0.8),
        Line([(flow.left, foot - 12), (flow.right, foot - 12)]),
        Text(flow.left, foot, _NOTE.cut(filing.date, 85), _NOTE),
        Text(page.width / 2, foot, "  |  ".join(report.legends), legend, "center"),
        Text(flow.right, foot, page_of, _NOTE, "right"),
    ]


def _glyph_warnings(flows: Sequence[Flow]) -> list[str]:
    texts = {m.text for f in flows for p in f.pages for m in p.marks if isinstance(m, Text)}
    missing = sorted(set().union(*map(without_glyph, texts | {flow.exhibit for flow in flows})))
    warnings = []
    if any(map(reader_font, missing)):
        warnings.append(
            "Chinese, Japanese and Korean characters are set in the PDF reader's own fonts, "
            "which are not embedded."
        )
    if missing := [character for character in missing if not reader_font(character)]:
        named = ", ".join(f"U+{ord(c):04X}" for c in missing[:_MOST_CHARACTERS_NAMED])
        more = len(missing) - _MOST_CHARACTERS_NAMED
        warnings.append(
            f"The PDF's font has no glyph for {named}{f' and {more} more' if more > 0 else ''}, "
            f"so it shows {NO_GLYPH} there. The workbook has the text in full."
        )
    return warnings
