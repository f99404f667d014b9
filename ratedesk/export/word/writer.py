"""A Word document filled from the top down, which keeps count of its pages."""

import io
from collections.abc import Sequence

import docx
from docx.enum.section import WD_ORIENT
from docx.enum.text import WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Pt
from docx.text.paragraph import Paragraph

from ratedesk.export.pdf.pages import MARGIN
from ratedesk.export.word.paging import Block, pages_of
from ratedesk.export.word.pictures import Picture
from ratedesk.export.word.styles import (
    CAPTION,
    CHAPTER_LINE,
    EXHIBIT_LINE,
    HEADING,
    PICTURE,
    Style,
    printable,
    set_styles,
)
from ratedesk.export.word.tables import Panel

_TOP, _BOTTOM = 72.0, 64.0
_LINES = {HEADING: CHAPTER_LINE, CAPTION: EXHIBIT_LINE}


class Writer:
    """Sizes are in points."""

    def __init__(self, paper: tuple[float, float]) -> None:
        self.document, self.paper = docx.Document(), paper
        set_styles(self.document)
        self.blocks: list[Block] = []
        self.listed: list[tuple[Style, str, int]] = []
        """For the contents: each heading's style, text and block."""
        self.wide, self._turned = False, True
        section = self.document.sections[0]
        section.left_margin = section.right_margin = Pt(MARGIN)
        section.top_margin, section.bottom_margin = Pt(_TOP), Pt(_BOTTOM)
        self._set_paper()

    @property
    def width(self) -> float:
        return self.paper[self.wide] - 2 * MARGIN

    def _set_paper(self) -> None:
        section = self.document.sections[-1]
        section.orientation = WD_ORIENT.LANDSCAPE if self.wide else WD_ORIENT.PORTRAIT
        section.page_width = Pt(self.paper[self.wide])
        section.page_height = Pt(self.paper[not self.wide])

    def orient(self, *, wide: bool) -> None:
        if wide != self.wide:
            self.turn()
            self.wide = wide
            self._set_paper()

    def turn(self) -> None:
        """Begin a page, and with it a section, unless one has just begun."""
        if self._turned:
            return
        self.document.add_section().different_first_page_header_footer = False
        # The break is a paragraph, which must not spill onto a page of its own.
        self.document.paragraphs[-1].paragraph_format.line_spacing = Pt(1)
        self._turned = True

    def _add(self, *blocks: Block) -> None:
        room = self.paper[not self.wide] - _TOP - _BOTTOM
        self.blocks += [blocks[0]._replace(page_height=room * self._turned), *blocks[1:]]
        self._turned = False

    def write(self, text: str, style: Style, *, leads: bool = False) -> Paragraph | None:
        if not (text := printable(text).strip()):
            return None
        paragraph = styled(self.document.add_paragraph(text), style)
        if leads:
            paragraph.paragraph_format.keep_with_next = True
        if style in _LINES:
            name = _bookmark(len(self.listed))
            number = str(len(self.listed))
            paragraph._p.insert(1, element("bookmarkStart", id=number, name=name))
            paragraph._p.append(element("bookmarkEnd", id=number))
            self.listed.append((style, text, len(self.blocks)))
        height = style.height(text, self.width)
        self._add(Block(height, style.before, style.after, leads or style.leads))
        return paragraph

    def table(self, panel: Panel) -> None:
        self.document.element.body.sectPr.addprevious(parse_xml(panel.xml))
        self._add(*panel.rows)

    def picture(self, picture: Picture, description: str, *, leads: bool) -> None:
        paragraph = styled(self.document.add_paragraph(), PICTURE)
        shape = paragraph.add_run().add_picture(io.BytesIO(picture.png), height=Pt(picture.height))
        shape._inline.docPr.set("descr", printable(description))
        shape._inline.attrib.update({"distL": "0", "distR": "0"})  # or LibreOffice adds a gap
        paragraph.paragraph_format.keep_with_next = leads
        self._add(Block(picture.height, leads=leads))

    def close(self) -> None:
        """A document may not end with a table."""
        if self.document.element.body[-2].tag == qn("w:tbl"):
            self.document.add_paragraph().paragraph_format.line_spacing = Pt(1)

    def list_contents(self, below: Paragraph, at: int) -> None:
        """A TOC field that already holds its entries. `at` blocks come before them."""
        width = self.paper[0] - 2 * MARGIN
        lines = [
            Block(_LINES[style].height(text, width - 30), _LINES[style].before, _LINES[style].after)
            for style, text, _ in self.listed
        ]
        pages = pages_of([*self.blocks[:at], *lines, *self.blocks[at:]])
        for style in _LINES.values():
            stops = self.document.styles[style.name].paragraph_format.tab_stops
            stops.add_tab_stop(Pt(width), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS)
        for number, (style, text, block) in enumerate(self.listed):
            line = styled(self.document.add_paragraph(), _LINES[style])
            below._p.addnext(line._p)
            if number == 0:
                line._p.extend(_field_start(r'TOC \o "1-1" \h \z \t "Caption,2"'))
            link = element("hyperlink", anchor=_bookmark(number))
            link.append(line.add_run(f"{text}\t")._r)
            link.extend(field(rf"PAGEREF {_bookmark(number)} \h", str(pages[block + len(lines)])))
            line._p.append(link)
            below = line
        below._p.append(_run(element("fldChar", fldCharType="end")))


def styled(paragraph: Paragraph, style: Style) -> Paragraph:
    paragraph._p.style = style.id
    return paragraph


def element(tag: str, text: str = "", **attributes: str) -> BaseOxmlElement:
    made = OxmlElement(f"w:{tag}", {qn(f"w:{key}"): value for key, value in attributes.items()})
    if text:
        made.text = text
    return made


def field(code: str, result: str) -> Sequence[BaseOxmlElement]:
    """The runs of a field, with the result that it shows until it is renewed."""
    end = element("fldChar", fldCharType="end")
    return [*_field_start(code), _run(element("t", result)), _run(end)]


def _field_start(code: str) -> list[BaseOxmlElement]:
    begin, separate = (element("fldChar", fldCharType=kind) for kind in ("begin", "separate"))
    return [_run(part) for part in (begin, element("instrText", code), separate)]


def _run(part: BaseOxmlElement) -> BaseOxmlElement:
    run = OxmlElement("w:r")
    run.append(part)
    return run


def _bookmark(number: int) -> str:
    return f"_Toc{number + 1:09}"
