"""Tables on paper: numbered lines, lettered columns, and breaks that repeat the headings."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ratedesk.exhibits.exhibit import Row, Table
from ratedesk.exhibits.headings import Headings
from ratedesk.export.pdf.pages import BOLD, REGULAR, Box, Flow, Line, Text, Type
from ratedesk.export.report import ACCENT, ALERT, INK, MUTED, RULE, SHADE

_SIZES = (9.0, 8.5, 8.0, 7.5)
_GAP = 10
"""Points between a table and what follows it."""
_PAD = 0.55  # each side of a cell, in ems
_GUTTER = 0.6  # more, where words would stand hard against a number
_WRAPPED_TEXT, _WIDEST_TEXT, _WIDEST_NUMBER = 14, 34, 22  # ems
_MOST_HEADING_LINES = 8
_LINES_IN_A_PIECE = 8  # a taller row may break across pages
_DATE = r"[A-Z][a-z]+ \d\d?, \d{4}"  # is not broken across lines
REDLINE = {"": INK, "inserted": "#0B57D0", "deleted": ALERT}


class _Span(NamedTuple):
    """A column's least and most useful width, in ems."""

    least: float
    most: float


class _Piece(NamedTuple):
    """A row, or as much of it as is kept on one page."""

    row: Row
    lines: list[list[str]]
    height: float
    runs: int
    """The cell, if any, whose words begin under the first column of figures."""


class TableLayout:
    """Column 0 holds the line numbers, and column 1 the row labels."""

    def __init__(self, table: Table) -> None:
        self.table, lettered = table, table.lettered
        headings = Headings(table)
        self.titles = ["Line" if lettered else "", headings.stub]
        self.titles += [re.sub(f" ({_DATE})", r" \n\1", title) for title in headings.titles]
        self.letters = ["", "", *headings.letters] if headings.letters else []
        self.numeric = [False, False, *headings.numeric]
        self.gutters = [0.0, *(_GUTTER * (a and not b) for a, b in pairwise(self.numeric))]
        self.texts = [
            [str(line) if lettered else "", headings.label(row), *headings.texts(row)]
            for line, row in enumerate(table.rows, 1)
        ]
        self.spans = [self._span(column) for column in range(len(self.titles))]

    def size_for(self, width: float) -> float | None:
        """The largest type in which every column fits across a page, if any."""
        least, most = (sum(widths) for widths in zip(*self.spans, strict=True))
        roomy = (size for size in _SIZES[:-1] if (least + most) / 2 * size <= width)
        return next(roomy, None) or next((s for s in _SIZES[2:] if least * s <= width), None)

    def draw(self, flow: Flow, largest: float = _SIZES[0], below: float = 0) -> None:
        """`below` is the height of the notes that stay on the page of its last rows."""
        size = min(self.size_for(flow.width) or _SIZES[-1], largest)
        panels = self.panels(flow.width / size)
        for number, columns in enumerate(panels, 1):
            widths = [ems * size for ems in self.widths(columns, flow.width / size)]
            part = f"Columns, part {number} of {len(panels)}" if len(panels) > 1 else ""
            _Panel(self, flow, columns, widths, size).draw(part, below * (number == len(panels)))

    def _span(self, column: int) -> _Span:
        widest = word = 0.0
        for row, texts in zip(self.table.rows, self.texts, strict=True):
            if texts[column] and not (column == 1 and is_banner(texts)):
                type = Type(1, REGULAR if row.style == "plain" else BOLD)
                widest = max(widest, type.width(texts[column]))
                word = max(word, _longest_word(texts[column], type))
        title = Type(1, BOLD).width(self.titles[column])
        formula = Type(0.9).width(self.letters[column]) if self.letters else 0
        heading = max(_longest_word(self.titles[column], Type(1, BOLD)), title / 3, formula / 2.6)
        heading = min(heading, _WRAPPED_TEXT)
        if self.numeric[column]:
            least = max(min(widest, _WIDEST_NUMBER) + 0.35, heading)
            most = max(least, min(max(title / 1.7, formula), _WRAPPED_TEXT))
        else:
            least = max(min(widest, _WRAPPED_TEXT), min(word, _WIDEST_NUMBER), heading)
            most = max(least, min(max(widest, title), _WIDEST_TEXT))
        pad = 2 * _PAD + self.gutters[column] if least else 0
        return _Span(least + pad, most + pad)

    def panels(self, width: float) -> list[list[int]]:
        """Columns in as few groups as fit, of about equal width, each with the row labels."""
        room = width - self.spans[0].least - self.spans[1].least

        def fill(limit: float) -> list[list[int]]:
            panels, used = [[0, 1]], 0.0
            for column, span in enumerate(self.spans[2:], 2):
                if used and used + span.least > limit + 1e-6:
                    panels, used = [*panels, [0, 1]], 0
                panels[-1].append(column)
                used += span.least
            return panels

        fewest = len(fill(room))
        evener = (fill(room * share / 20) for share in range(10, 21))
        return next(panels for panels in evener if len(panels) == fewest)

    def widths(self, columns: Sequence[int], width: float) -> list[float]:
        spans = [self.spans[column] for column in columns]
        least, most = (sum(widths) for widths in zip(*spans, strict=True))
        share = min(1, (width - least) / (most - least)) if most > least else 0
        widths = [span.least + share * (span.most - span.least) for span in spans]
        spare = (width - sum(widths)) / (len(widths) - 1)
        return [widths[0], *(each + spare for each in widths[1:])]


class _Panel:
    """Some columns of a table, down as many pages as they need."""

    def __init__(
        self, layout: TableLayout, flow: Flow, columns: list[int], widths: list[float], size: float
    ) -> None:
        self.layout, self.flow, self.columns = layout, flow, columns
        self.widths, self.size = widths, size
        self.pad = _PAD * size
        self.rooms = [
            width - 2 * self.pad - layout.gutters[column] * size
            for column, width in zip(columns, widths, strict=True)
        ]
        self.header = [(Type(size, BOLD, "#FFFFFF"), ACCENT, layout.titles)]
        if layout.letters:
            self.header.append((Type(size * 0.9, REGULAR, MUTED), SHADE, layout.letters))

    def draw(self, part: str, below: float) -> None:
        flow = self.flow
        rows = zip(self.layout.table.rows, self.layout.texts, strict=True)
        pieces = [piece for row, texts in rows for piece in self._pieces(row, texts)]
        note = Type(8, REGULAR, MUTED)
        flow.need(7 * self.size + sum(piece.height for piece in pieces[:4]))
        flow.write(part, note)
        self._draw_header()
        under = ""
        for index, piece in enumerate(pieces):
            if piece.row.style == "heading":
                under = ""
            if _kept_together(pieces, index, below) > flow.room:
                flow.turn()
                title = f"{self.layout.table.title} (continued){under}"
                flow.write(note.cut(f"{title}. {part}" if part else title, flow.width), note)
                self._draw_header()
            self._draw_piece(piece)
            if piece.row.style != "plain":  # a total may have closed the section
                under = f": {piece.row.label}" if piece.row.style == "heading" else ""
        flow.rule(ACCENT, 0.8)
        flow.y += _GAP

    def _wrap(self, texts: Sequence[str], type: Type) -> list[list[str]]:
        return [
            _wrapped(texts[column], type, room) if texts[column] else []
            for column, room in zip(self.columns, self.rooms, strict=True)
        ]

    def _type(self, row: Row) -> Type:
        color = ACCENT if row.style == "heading" else REDLINE[row.redline]
        return Type(self.size, REGULAR if row.style == "plain" else BOLD, color)

    def _pieces(self, row: Row, texts: Sequence[str]) -> list[_Piece]:
        type, runs = self._type(row), 0
        if is_banner(texts):
            lines = [[texts[0]], type.wrap(texts[1], sum(self.widths[1:]) - 2 * self.pad)]
        else:
            lines = self._wrap(texts, type)
            if runs := self._running(lines):
                room = self.rooms[runs] + sum(self.widths[2:runs])
                lines[runs] = type.wrap(texts[self.columns[runs]], room)
        pieces = []
        for start in range(0, max(1, *map(len, lines)), _LINES_IN_A_PIECE):
            some = [cell[start : start + _LINES_IN_A_PIECE] for cell in lines]
            height = max(1, *map(len, some)) * type.leading + self.size * 0.45
            pieces.append(_Piece(row, some, height, runs))
        return pieces

    def _running(self, lines: list[list[str]]) -> int:
        """A paragraph after several empty prices, as on a tariff sheet, takes their room."""
        first = next((n for n, cell in enumerate(lines[2:], 2) if cell), 0)
        empty = [self.layout.numeric[column] for column in self.columns[2:first]]
        is_paragraph = len(lines[first]) > 2 and not self.layout.numeric[self.columns[first]]
        return first if is_paragraph and len(empty) > 1 and all(empty) else 0

    def _draw_header(self) -> None:
        for number, (type, color, texts) in enumerate(self.header):
            lines = [_at_most(cell, _MOST_HEADING_LINES) for cell in self._wrap(texts, type)]
            count = max(1, *map(len, lines))
            if number == 0:  # titles stand on the letters
                lines = [[""] * (count - len(cell)) + cell for cell in lines]
            height = count * type.leading + self.size * 0.6
            self.flow.add(Box(self.flow.left, self.flow.y, self.flow.width, height, color))
            self._draw_cells(lines, type, self.flow.y + self.size * 0.25)
            self.flow.y += height

    def _draw_piece(self, piece: _Piece) -> None:
        flow, row = self.flow, piece.row
        if row.style == "heading":
            flow.add(Box(flow.left, flow.y, flow.width, piece.height, SHADE))
        flow.rule(*((INK, 0.6) if row.style == "total" else (RULE, 0.25)))
        self._draw_cells(piece.lines, self._type(row), flow.y + self.size * 0.2, row, piece.runs)
        flow.y += piece.height

    def _draw_cells(
        self, lines: list[list[str]], type: Type, top: float, row: Row | None = None, runs: int = 0
    ) -> None:
        left = self.flow.left
        for column, width, cell in zip(self.columns, self.widths, lines, strict=False):
            own = Type(type.size, REGULAR, MUTED) if row and column == 0 else type
            for number, text in enumerate(cell):
                if not text:
                    continue
                x = left + self.pad + self.layout.gutters[column] * self.size
                if runs and column == self.columns[runs]:
                    x -= sum(self.widths[2:runs])
                y = top + type.size + number * type.leading
                if self.layout.numeric[column]:
                    # The bracket of a negative amount hangs, so that digits line up.
                    hang = type.width(")") if row and text.endswith(")") else 0
                    x = left + width - self.pad + hang - type.width(text)
                self.flow.add(Text(x, y, text, own))
                if row and row.redline and column:
                    y += 1.3 if row.redline == "inserted" else -0.3 * type.size
                    self.flow.add(Line([(x, y), (x + type.width(text), y)], type.color, 0.6))
            left += width


def _kept_together(pieces: Sequence[_Piece], index: int, below: float) -> float:
    """A heading stays with the row below it, and a total or the last row with the row above."""
    height, last = pieces[index].height, index
    for at in range(index + 1, min(index + 4, len(pieces))):
        bound = pieces[at - 1].row.style == "heading" or pieces[at].row.style == "total"
        if not bound and at != len(pieces) - 1:
            break
        height, last = height + pieces[at].height, at
    return height + (_GAP + below if below and last == len(pieces) - 1 else 0)


def is_banner(texts: Sequence[str]) -> bool:
    """A row with a label alone, which may run across the table."""
    return not any(texts[2:])


def _wrapped(text: str, type: Type, room: float) -> list[str]:
    """A formula too long for one line breaks after its equals sign, if that costs no line."""
    lines = type.wrap(text, room)
    if len(lines) > 1 and " = " in text:
        return min(type.wrap(text.replace(" = ", " =\n", 1), room), lines, key=len)
    return lines


def _longest_word(text: str, type: Type) -> float:
    return max(map(type.width, re.findall(rf"{_DATE}|\S+", text)), default=0)


def _at_most(lines: list[str], count: int) -> list[str]:
    return lines if len(lines) <= count else [*lines[: count - 1], "…"]
