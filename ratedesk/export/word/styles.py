"""The report's few named styles. Changing one in Word changes all that is set in it."""

import re
from typing import Literal, NamedTuple

from docx.document import Document
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from ratedesk.export.pdf.pages import BOLD, REGULAR, Type
from ratedesk.export.report import ACCENT, ALERT, INK, MUTED, RULE

CELL_SIDE, CELL_END, CELL_RULE = 3.5, 1.5, 0.5  # points: a cell's margins, and the line above it
FONT, TABLE_STYLE = "Roboto", "ExhibitTable"
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Style(NamedTuple):
    """Of paragraphs, in points."""

    name: str
    size: float
    before: float = 0
    after: float = 0
    bold: bool = False
    color: str = INK
    align: Literal["left", "center", "right"] = "left"
    leads: bool = False
    """It stays on a page with what follows."""
    more: str = ""
    """Further properties, as XML."""

    @property
    def id(self) -> str:
        return self.name.title().replace(" ", "").replace("Toc", "TOC")

    @property
    def leading(self) -> float:
        return round(self.size * 1.3 * 2) / 2

    def height(self, text: str, width: float, *, bold: bool = False) -> float:
        type = Type(self.size, BOLD if bold or self.bold else REGULAR)
        return len(type.wrap(text, width)) * self.leading


BODY = Style("Body Text", 10.5, 8, 6)
TITLE = Style("Title", 26, 14, 14, True, ACCENT, "center")
SUBTITLE = Style("Subtitle", 13, 8, 0, color=MUTED, align="center")
WARNING = Style("Warning", 9.5, 8, 0, True, ALERT, "center")
HEADING = Style("heading 1", 16, 22, 6, True, ACCENT, leads=True, more='<w:outlineLvl w:val="0"/>')
CONTENTS = Style("TOC Heading", 16, 0, 6, True, ACCENT, leads=True)
CHAPTER_LINE = Style("toc 1", 10, 7, 1, True)
EXHIBIT_LINE = Style("toc 2", 9.5, 1, more='<w:ind w:left="280"/>')
CAPTION = Style("caption", 10, 14, 4, True, ACCENT, leads=True)
LEAD_IN = Style("Exhibit Lead", 9, 0, 4, leads=True)
NOTE = Style("Exhibit Note", 8, 3, 0, color=MUTED)
PICTURE = Style("Picture", 8, align="center")
CELL = Style("Table Text", 8.5)
NUMBER = Style("Table Number", 8.5, align="right")
SMALL_CELL = Style("Small Table Text", 7.5)
SMALL_NUMBER = Style("Small Table Number", 7.5, align="right")
HEADER = Style("header", 8.5, color=MUTED)
FOOTER = Style("footer", 8.5, color=MUTED, align="center")
_STYLES = (
    *(BODY, TITLE, SUBTITLE, WARNING, HEADING, CONTENTS, CHAPTER_LINE, EXHIBIT_LINE, CAPTION),
    *(LEAD_IN, NOTE, PICTURE, CELL, NUMBER, SMALL_CELL, SMALL_NUMBER, HEADER, FOOTER),
)


def printable(text: str) -> str:
    """Without the control characters that XML cannot hold."""
    return _NOT_XML.sub("", re.sub("\r\n?|[\v\f]", "\n", text).replace("\t", " "))


def twips(points: float) -> int:
    return round(points * 20)


def set_styles(document: Document) -> None:
    """In place of the template's hundred and more."""
    document.styles.element[:] = parse_xml(
        f"<w:styles {nsdecls('w')}><w:docDefaults><w:rPrDefault><w:rPr>"
        f'<w:rFonts w:ascii="{FONT}" w:hAnsi="{FONT}"/><w:sz w:val="21"/>'
        '<w:lang w:val="en-US"/></w:rPr></w:rPrDefault><w:pPrDefault/></w:docDefaults>'
        '<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/>'
        f"<w:qFormat/></w:style>{''.join(map(_paragraph_style, _STYLES))}{_table_style()}"
        "</w:styles>"
    )


def _paragraph_style(style: Style) -> str:
    # A line's least height is above the font's own, so that it is the same in every program.
    return (
        f'<w:style w:type="paragraph" w:styleId="{style.id}"><w:name w:val="{style.name}"/>'
        '<w:basedOn w:val="Normal"/><w:qFormat/>'
        f"<w:pPr>{'<w:keepNext/>' * style.leads}<w:keepLines/>"
        f'<w:spacing w:before="{twips(style.before)}" w:after="{twips(style.after)}" '
        f'w:line="{twips(style.leading)}" w:lineRule="atLeast"/>'
        + f'<w:jc w:val="{style.align}"/>' * (style.align != "left")
        + f"{style.more}</w:pPr><w:rPr>{'<w:b/>' * style.bold}"
        + f'<w:color w:val="{style.color[1:]}"/>' * (style.color != INK)
        + f'<w:sz w:val="{round(2 * style.size)}"/></w:rPr></w:style>'
    )


def border(side: str, color: str) -> str:
    return f'<w:{side} w:val="single" w:sz="{CELL_RULE * 8:.0f}" w:color="{color[1:]}"/>'


def shading(color: str) -> str:
    return f'<w:shd w:val="clear" w:color="auto" w:fill="{color[1:]}"/>'


def _table_style() -> str:
    margins = {"top": CELL_END, "left": CELL_SIDE, "bottom": CELL_END, "right": CELL_SIDE}
    return (
        f'<w:style w:type="table" w:customStyle="1" w:styleId="{TABLE_STYLE}">'
        '<w:name w:val="Exhibit Table"/><w:qFormat/><w:tblPr><w:tblBorders>'
        f"{border('top', ACCENT)}{border('bottom', ACCENT)}{border('insideH', RULE)}"
        "</w:tblBorders><w:tblCellMar>"
        + "".join(f'<w:{side} w:w="{twips(m)}" w:type="dxa"/>' for side, m in margins.items())
        + '</w:tblCellMar></w:tblPr><w:tblStylePr w:type="firstRow">'
        f'<w:rPr><w:b/><w:color w:val="FFFFFF"/></w:rPr><w:tcPr>{shading(ACCENT)}</w:tcPr>'
        "</w:tblStylePr></w:style>"
    )
