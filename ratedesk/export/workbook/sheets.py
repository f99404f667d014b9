"""One worksheet's look: styles, widths that fit, the title block and the print set-up."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ratedesk.export.report import ACCENT, ALERT, MUTED, RULE, SHADE, Report
from ratedesk.export.workbook.addresses import Address
from ratedesk.export.workbook.notation import clean
from ratedesk.export.workbook.pages import CONTENTS, WIDEST_TEXT, lines_of
from ratedesk.study.filing import Paper

_LETTER = 0.9
"""The width of the average letter, in digits."""
LINE_HEIGHT, TOTAL_HEIGHT = 13.5, 16
_WIDEST_PORTRAIT, _WIDEST_PAGE = 135, 300
_POINTS_A_CHARACTER = 5.5
_PRINTED_AREA = {False: (525, 665), True: (705, 480)}
"""Width and height in points that both papers have, by whether the page is on its side."""

_STYLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 14, "font_color": ACCENT},
    "subtitle": {"bold": True, "font_size": 12, "font_color": ACCENT},
    "minor": {"bold": True, "font_color": MUTED},
    "quiet": {"bold": True, "font_color": ACCENT, "bg_color": "#DCE3EC", "valign": "bottom"},
    "muted": {"font_color": MUTED},
    "alert": {"font_color": ALERT, "bold": True},
    "link": {"font_color": "#0B57D0", "underline": 1},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": ACCENT, "valign": "bottom"},
    "divided": {"left": 1, "left_color": "#FFFFFF"},
    "letters": {"font_color": MUTED, "bg_color": SHADE, "font_size": 9},
    "heading": {"bold": True, "font_color": ACCENT, "bg_color": SHADE},
    "total": {"bold": True, "top": 1, "valign": "bottom"},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF9DB", "border": 1, "border_color": RULE},
    "choice": {"font_color": "#0000FF"},
    "fixed": {"italic": True, "bg_color": "#EBEBEB"},
    "low": {"valign": "bottom"},
    "wrap": {"text_wrap": True},
    "right": {"align": "right"},
    "center": {"align": "center"},
    "left": {"align": "left", "indent": 1},
    "inserted": {"underline": 1, "font_color": "#0B57D0"},
    "deleted": {"font_strikeout": True, "font_color": ALERT},
}


class Book:
    """An XlsxWriter workbook, with each combination of styles made once."""

    def __init__(self, workbook: Any, report: Report) -> None:
        self.workbook, self.report = workbook, report
        self.formulas: dict[Address, str] = {}
        self.calculated: dict[str, list[Address]] = defaultdict(list)
        """The formulas of each sheet that give a number."""
        self._formats: dict[tuple[str, str], Any] = {}

    def format(self, styles: str, number: str = "") -> Any:
        if (styles, number) not in self._formats:
            properties = {"valign": "top", "num_format": number or "General"}
            for style in styles.split():
                properties |= _STYLES[style]
            self._formats[styles, number] = self.workbook.add_format(properties)
        return self._formats[styles, number]


class Sheet:
    """Writes cells, and remembers how much room they need. Text is never read as a formula."""

    def __init__(self, book: Book, name: str, title: str, about: str = "", exhibit: str = ""):
        self.book, self.name = book, name
        self.worksheet = book.workbook.add_worksheet(name)
        self.widths: dict[int, float] = {}
        self._exhibit = f"Exhibit {exhibit}" if exhibit else ""
        self._wrapped: list[tuple[int, int, int, str]] = []
        self._paragraphs: list[tuple[int, str, str, str]] = []
        self.heights: dict[int, float] = {0: 22}
        self.widest_text = WIDEST_TEXT
        report = book.report
        particulars = report.particulars[: None if name == CONTENTS else 1]
        facts = [self._exhibit, report.utility, *(f"{k}: {v}" for k, v in particulars)]
        self.banner(0, title, "title")
        self.banner(1, "  |  ".join(filter(None, [*facts, *report.legends])), "muted")
        self.banner(2, about, "muted")
        if name != CONTENTS:
            self.link(3, 0, CONTENTS, "Contents")

    def banner(self, row: int, text: str, styles: str, column: int = 0, formula: str = "") -> None:
        """Text that may run on over the empty cells to its right."""
        if formula:
            self.book.formulas[Address(self.name, row, column)] = formula
            self.worksheet.write_formula(
                row, column, formula, self.book.format(styles), clean(text)
            )
        elif text:
            self.worksheet.write_string(row, column, clean(text), self.book.format(styles))

    def text(
        self, row: int, column: int, text: str, styles: str = "plain", formula: str = ""
    ) -> None:
        if len(text) > self.widest_text - 2 or "\n" in text:
            styles += " wrap"
            self._wrapped.append((row, column, column, text))
        if text or formula:
            self.banner(row, text, styles, column, formula)
        elif styles != "plain":
            self.worksheet.write_blank(row, column, None, self.book.format(styles))
        self.fit(column, min(len(text) * (_LETTER if len(text) > 20 else 1) + 3, self.widest_text))

    def number(
        self, row: int, column: int, value: float, styles: str, shape: str, formula: str = ""
    ) -> None:
        cell_format = self.book.format(styles, shape)
        if formula:
            self.book.formulas[cell := Address(self.name, row, column)] = formula
            self.book.calculated[self.name].append(cell)
            self.worksheet.write_formula(row, column, formula, cell_format, value)
        else:
            self.worksheet.write_number(row, column, value, cell_format)

    def link(self, row: int, column: int, sheet: str, text: str, to_row: int = 0) -> None:
        target = f"internal:'{sheet}'!A{to_row + 1}"
        self.worksheet.write_url(row, column, target, self.book.format("link"), clean(text))

    def header(
        self, row: int, titles: Sequence[str], right: Sequence[bool], style: str = "header"
    ) -> None:
        """Headings wrap, so they widen a column only for their longest word or a third line."""
        for column, (title, to_right) in enumerate(zip(titles, right, strict=True)):
            styles = f"{style} wrap {'right' if to_right else 'left' if column > 1 else ''}"
            if column > 1:  # or headings that fill their cells would run together
                styles += " divided"
            self.worksheet.write_string(row, column, clean(title), self.book.format(styles))
            word = max(map(len, title.split()), default=0)
            self.fit(column, min(max(word * 1.15, len(title) / 2.5) + 3, WIDEST_TEXT))
            self._wrapped.append((row, column, column, re.sub("[()]", "", title)))  # narrow marks

    def paragraph(self, row: int, text: str, styles: str = "muted", formula: str = "") -> None:
        """Wrapped text across the first columns, written once their widths are known."""
        self._paragraphs.append((row, text, f"{styles} wrap", formula))

    def paragraphs(self, row: int, texts: Sequence[str], styles: str = "muted") -> int:
        """Returns the next free row."""
        lines = lines_of(texts)
        for at, line in enumerate(lines, row):
            self.paragraph(at, line, styles)
        return row + len(lines)

    def _write_paragraphs(self) -> None:
        last, width = 1, self.widths.get(0, 9) + self.widths.get(1, 9)
        while self._paragraphs and (width < 80 or (width < 110 and last + 1 in self.widths)):
            last += 1
            width += self.widths.setdefault(last, 9)
        for row, text, styles, formula in self._paragraphs:
            self.worksheet.merge_range(row, 0, row, last, "", self.book.format(styles))
            self.banner(row, text, styles, 0, formula)
            self._wrapped.append((row, 0, last, text))

    def fit(self, column: int, characters: float) -> None:
        if characters > self.widths.get(column, 0):
            self.widths[column] = characters

    def fit_number(self, column: int, text: str) -> None:
        """Leave room for bold type, and for the number to grow a hundredfold when edited."""
        self.fit(column, min(len(text) + 4, 250))

    def finish(
        self, headings: range = range(0), frozen_columns: int = 0, kept: Sequence[range] = ()
    ) -> None:
        """The rows of `headings` stay in view, and no page breaks within `kept` ones needlessly."""
        sheet, report = self.worksheet, self.book.report
        self._write_paragraphs()
        for column, width in self.widths.items():
            sheet.set_column(column, column, width)
        for row, first, last, text in self._wrapped:
            room = sum(self.widths.get(column, 9) for column in range(first, last + 1))
            height = min(_lines(text, (room - 2) / _LETTER) * LINE_HEIGHT + 2, 409)
            self.heights[row] = max(self.heights.get(row, 0), height)
        for row, height in self.heights.items():
            sheet.set_row(row, height)
        sheet.set_default_row(LINE_HEIGHT)
        sheet.hide_gridlines(2)
        if headings:
            sheet.freeze_panes(headings.stop, frozen_columns)
            sheet.repeat_rows(headings[0], headings[-1])
        width = sum(self.widths.values())
        if sideways := width > _WIDEST_PORTRAIT:
            sheet.set_landscape()
        across = math.ceil(width / _WIDEST_PAGE) or 1
        if across > 1 and frozen_columns:
            sheet.repeat_columns(0, frozen_columns - 1)
        page_width, page_height = _PRINTED_AREA[sideways]
        room = page_height * max(1, width * _POINTS_A_CHARACTER / across / page_width)
        # A sheet that is a little longer than a page is shrunk to one.
        one_page = bool(kept) and self._height(range(kept[-1].stop)) < 1.3 * room
        sheet.fit_to_pages(across, int(one_page))
        sheet.set_h_pagebreaks([] if one_page else self._breaks(kept, room))
        sheet.set_paper(9 if report.filing.paper == Paper.A4 else 1)
        sheet.set_margins(0.6, 0.6, 0.9, 0.8)
        docket, witness = report.filing.docket, report.filing.witness
        sheet.set_header(
            f"&L{_margin(docket and f'Docket {docket}')}&C{_margin(self._exhibit)}"
            f"&R{_margin(witness and f'Witness: {witness}')}"
        )
        sheet.set_footer(f"&L{_margin(', '.join(report.legends), 120)}&C&A&RPage &P of &N")

    def _height(self, rows: range) -> float:
        return sum(self.heights.get(row, LINE_HEIGHT) for row in rows)

    def _breaks(self, kept: Sequence[range], room: float) -> list[int]:
        breaks, used, end = [], 0.0, 0
        for rows in kept:
            used, height = used + self._height(range(end, rows.start)), self._height(rows)
            # A short block may end the last page of one that surely ran over.
            follows = used > 1.3 * room and height < room / 6
            if end and used + height > room and used > room / 5 and not follows:
                breaks.append(rows.start)
                used = 0
            used, end = used + height, rows.stop
        return breaks


def _lines(text: str, room: float) -> int:
    count = 0
    for line in text.split("\n"):
        used, count = 0.0, count + 1
        for word in line.split():
            if used and used + len(word) > room:
                used, count = 0, count + 1
            count += int((len(word) - 1) // max(room, 1))
            used += len(word) + 1
    return count


def _margin(text: str, most: int = 70) -> str:
    """A print header holds 255 characters, and reads & as the start of a code."""
    return "&&".join(clean(text).replace("&", "\0\0")[:most].split("\0\0")).replace("\0", "")
