"""The Word report: cover, contents, chapters and appendices. A data request has only exhibits."""

from collections.abc import Sequence
from dataclasses import replace

from docx.document import Document
from docx.shared import Pt

from ratedesk.exhibits.exhibit import Table
from ratedesk.export.pdf.document import PAPER
from ratedesk.export.pdf.pages import MARGIN
from ratedesk.export.pdf.tables import TableLayout
from ratedesk.export.report import Entry, Report
from ratedesk.export.word import styles
from ratedesk.export.word.outline import Chapter, chapters
from ratedesk.export.word.package import packed
from ratedesk.export.word.pictures import picture
from ratedesk.export.word.sentences import sentences
from ratedesk.export.word.styles import printable
from ratedesk.export.word.tables import fits, panels
from ratedesk.export.word.writer import Writer, field, styled
from ratedesk.progress import Progress, silent


def word_bytes(report: Report, progress: Progress = silent) -> bytes:
    report = report.on_paper()
    writer = Writer(PAPER[report.filing.paper])
    if report.is_excerpt:
        entries = [entry for entry in (*report.summary, *report.entries) if not entry.absent]
        notices = [report.override_notice, report.public_notice]
        _chapter(writer, Chapter(_title(report), notices, entries), report)
    else:
        _cover(writer, report)
        contents = writer.write("Contents", styles.CONTENTS)
        blocks_before = len(writer.blocks)
        writer.turn()
        for number, chapter in enumerate(every := chapters(report)):
            progress(number / len(every), f"Writing {chapter.title}")
            _chapter(writer, chapter, report)
        if contents and writer.listed:
            writer.list_contents(contents, blocks_before)
    writer.close()
    _margins(writer.document, report)
    return packed(writer.document, report)


def _title(report: Report) -> str:
    return printable(report.title).strip() or "Rate study"


def _cover(writer: Writer, report: Report) -> None:
    writer.document.sections[0].different_first_page_header_footer = True
    writer.write(report.filing.commission, styles.SUBTITLE)
    writer.write(report.utility, styles.SUBTITLE)
    writer.write(_title(report), styles.TITLE)
    for name, text in report.particulars:
        writer.write(f"{name}: {text}", styles.SUBTITLE)
    writer.write("\n".join(report.legends).upper(), styles.WARNING)
    writer.write(report.override_notice, styles.WARNING)
    for first in writer.document.paragraphs[:1]:
        first.paragraph_format.space_before = Pt(170)
    writer.turn()


def _chapter(writer: Writer, chapter: Chapter, report: Report) -> None:
    layouts = [_layout(entry, report) for entry in chapter.entries]
    wide = _orientations(layouts, writer.paper[0] - 2 * MARGIN)
    writer.orient(wide=any(wide[:1]))
    if chapter.is_appendix:
        writer.turn()
    writer.write(chapter.title, styles.HEADING)
    for text in chapter.paragraphs:
        writer.write(text, styles.BODY, leads=chapter.is_introduced)
    for at, (entry, layout) in enumerate(zip(chapter.entries, layouts, strict=True)):
        writer.orient(wide=wide[at])
        if at and (entry.stands_alone or chapter.entries[at - 1].stands_alone):
            writer.turn()
        if not chapter.is_appendix and (said := sentences(entry.exhibit)):
            said[0] = f"{said[0].removesuffix('.')} (Exhibit {entry.number})."
            writer.write(" ".join(said), styles.BODY, leads=True)
        _exhibit(writer, entry, layout)


def _layout(entry: Entry, report: Report) -> TableLayout | None:
    table = entry.exhibit
    if not isinstance(table, Table):
        return None
    if any(entry is own for own in report.summary):  # a whole report has its captions as text
        table = replace(table, lettered=False, caption=table.caption if report.is_excerpt else ())
    return TableLayout(table)


def _orientations(layouts: Sequence[TableLayout | None], upright: float) -> list[bool]:
    """Which are in landscape: the wide, and a lone one between two, which saves a page."""
    wide = [layout is not None and not fits(layout, upright) for layout in layouts]
    between = zip([False, *wide], wide, [*wide[1:], False], strict=False)
    return [own or (before and after) for before, own, after in between]


def _exhibit(writer: Writer, entry: Entry, layout: TableLayout | None) -> None:
    exhibit = entry.exhibit
    notes = "\n".join(filter(None, (*exhibit.notes, entry.sources)))
    writer.write(f"Exhibit {entry.number}: {exhibit.title}", styles.CAPTION)
    if layout:
        writer.write("\n".join(layout.table.caption), styles.LEAD_IN)
        parts = list(panels(layout, writer.width, has_notes=bool(notes)))
        for number, panel in enumerate(parts, 1):
            if parts[1:]:
                writer.write(f"Columns, part {number} of {len(parts)}", styles.NOTE, leads=True)
            writer.table(panel)
    else:
        writer.picture(picture(exhibit, writer.width), exhibit.title, leads=bool(notes))
    writer.write(notes, styles.NOTE)


def _margins(document: Document, report: Report) -> None:
    """Later sections take the first one's header and footer."""
    filing, section = report.filing, document.sections[0]
    parts = [
        report.utility or report.title,
        filing.docket and f"Docket {filing.docket}",
        filing.witness and f"Witness: {filing.witness}",
    ]
    heading = "  |  ".join(" ".join(part.split())[:80] for part in parts if part)
    styled(section.header.paragraphs[0], styles.HEADER).text = printable(heading)
    footer = styled(section.footer.paragraphs[0], styles.FOOTER)
    footer.text = "  |  ".join([*report.legends, "Page "])
    footer._p.extend(field("PAGE", "1"))
