"""An exhibit's table as a Word table. It is written as XML: cell by cell is far slower."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.sax.saxutils import escape

from docx.oxml.ns import nsdecls

from ratedesk.export.pdf.tables import REDLINE, TableLayout, is_banner
from ratedesk.export.report import INK, MUTED, SHADE
from ratedesk.export.word.paging import Block
from ratedesk.export.word.styles import (
    CELL,
    CELL_END,
    CELL_RULE,
    CELL_SIDE,
    NUMBER,
    SMALL_CELL,
    SMALL_NUMBER,
    TABLE_STYLE,
    Style,
    border,
    printable,
    shading,
    twips,
)

_MOST_ROWS_UNBROKEN = 16
_TALLEST_UNBROKEN_ROW = 200
# Each kind of row's cells and type. The titles take theirs from the table's style.
_LOOKS = {
    "titles": ('<w:vAlign w:val="bottom"/>', ""),
    "letters": (shading(SHADE), f'<w:b w:val="0"/><w:color w:val="{MUTED[1:]}"/>'),
    "heading": (shading(SHADE), "<w:b/>"),
    "total": (f"<w:tcBorders>{border('top', INK)}</w:tcBorders>", "<w:b/>"),
    "plain": ("", ""),
}
_REDLINES = {
    "": "",
    "inserted": f'<w:color w:val="{REDLINE["inserted"][1:]}"/><w:u w:val="single"/>',
    "deleted": f'<w:strike/><w:color w:val="{REDLINE["deleted"][1:]}"/>',
}


class _Column(NamedTuple):
    place: int
    width: float
    style: Style
    gutter: float
    """Between its words and a number before them."""
    span: int = 1


class Panel(NamedTuple):
    """As many of a table's columns as fit across a page."""

    xml: str
    rows: list[Block]


def fits(layout: TableLayout, width: float) -> bool:
    return layout.size_for(width) is not None


def panels(layout: TableLayout, width: float, *, has_notes: bool) -> Iterator[Panel]:
    is_roomy = (layout.size_for(width) or 0) >= CELL.size
    text, number = (CELL, NUMBER) if is_roomy else (SMALL_CELL, SMALL_NUMBER)
    for places in layout.panels(width / text.size):
        columns = [
            _Column(
                place,
                ems * text.size,
                number if layout.numeric[place] else text,
                layout.gutters[place] * text.size,
            )
            for place, ems in zip(places, layout.widths(places, width / text.size), strict=True)
            if ems  # a table that is read as text has no line numbers
        ]
        yield _panel(layout, columns, has_notes and places[-1] == len(layout.titles) - 1)


def _panel(layout: TableLayout, columns: list[_Column], leads: bool) -> Panel:
    """If it `leads`, its last row stays on a page with the notes below."""
    rows = layout.table.rows
    head = [_row(columns, layout.titles, "titles")]
    if layout.letters:
        head.append(_row(columns, layout.letters, "letters"))
    repeats = sum(block.height for _, block in head)
    lines = list(head)
    for at, (row, texts) in enumerate(zip(rows, layout.texts, strict=True)):
        left = len(rows) - at - 1
        bound = row.style == "heading" or at == 0 or left == 1 or len(rows) <= _MOST_ROWS_UNBROKEN
        own = _merged(columns) if is_banner(texts) else columns
        xml, block = _row(own, texts, row.style, row.redline, leads=bound if left else leads)
        lines.append((xml, block._replace(repeats=repeats)))
    grid = "".join(f'<w:gridCol w:w="{twips(column.width)}"/>' for column in columns)
    title = escape(printable(layout.table.title)[:250], {'"': "&quot;"})
    return Panel(
        f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblStyle w:val="{TABLE_STYLE}"/>'
        '<w:tblW w:w="5000" w:type="pct"/><w:tblLayout w:type="fixed"/>'
        f'<w:tblLook w:val="0620" w:firstRow="1"/><w:tblCaption w:val="{title}"/></w:tblPr>'
        f"<w:tblGrid>{grid}</w:tblGrid>{''.join(xml for xml, _ in lines)}</w:tbl>",
        [block for _, block in lines],
    )


def _merged(columns: list[_Column]) -> list[_Column]:
    """With the label's column across all that follow it."""
    across = [column for column in columns if column.place]
    label = across[0]._replace(width=sum(column.width for column in across), span=len(across))
    return [*columns[: -len(across)], label]


def _row(
    columns: list[_Column], texts: Sequence[str], kind: str, redline: str = "", leads: bool = True
) -> tuple[str, Block]:
    look, marks = _LOOKS[kind]
    cells, height = [], 0.0
    for place, width, style, gutter, span in columns:
        text = printable(texts[place])
        bold = kind not in ("plain", "letters")
        height = max(height, style.height(text, width - 2 * CELL_SIDE - gutter, bold=bold))
        spans = f'<w:gridSpan w:val="{span}"/>' * (span > 1)
        indent = f'<w:ind w:left="{twips(gutter)}"/>' * bool(gutter)
        words = escape(text).replace("\n", '</w:t><w:br/><w:t xml:space="preserve">')
        cells.append(
            f'<w:tc><w:tcPr><w:tcW w:w="{twips(width)}" w:type="dxa"/>{spans}{look}</w:tcPr>'
            f'<w:p><w:pPr><w:pStyle w:val="{style.id}"/>{"<w:keepNext/>" * leads}{indent}</w:pPr>'
            f"<w:r><w:rPr>{marks + _REDLINES[redline] if place else ''}</w:rPr>"
            f'<w:t xml:space="preserve">{words}</w:t></w:r></w:p></w:tc>'
        )
    rules = "<w:cantSplit/>" * (height < _TALLEST_UNBROKEN_ROW)
    rules += "<w:tblHeader/>" * (kind in ("titles", "letters"))  # these repeat on every page
    xml = f"<w:tr><w:trPr>{rules}</w:trPr>{''.join(cells)}</w:tr>"
    return xml, Block(height + 2 * CELL_END + CELL_RULE, leads=leads)
