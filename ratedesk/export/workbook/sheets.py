"""One worksheet's look: styles, widths that fit, the title block and the print set-up."""

import math
import re
from collections.abc import Sequence
from typing import Any

from ratedesk.export.report import ACCENT, ALERT, MUTED, RULE, SHADE, Report
from ratedesk.export.workbook.placement import CONTENTS, HEADER_ROW
from ratedesk.figures.text import decimals_for
from ratedesk.study.filing import Paper

WIDEST_TEXT = 64
LINE_HEIGHT = 13.5

_STYLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 14, "font_color": ACCENT},
    "muted": {"font_color": MUTED},
    "alert": {"font_color": ALERT, "bold": True},
    "link": {"font_color": "#0B57D0", "underline": 1},
    "header": {"bold": True, "font_color": "#FFFFFF", "bg_color": ACCENT, "valign": "bottom"},
    "divided": {"left": 1, "left_color": "#FFFFFF"},
    "letters": {"font_color": MUTED, "bg_color": SHADE, "font_size": 9},
    "heading": {"bold": True, "font_color": ACCENT, "bg_color": SHADE},
    "total": {"bold": True, "top": 1},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF9DB", "border": 1, "border_color": RULE},
    "fixed": {"italic": True, "bg_color": "#EBEBEB"},
    "wrap": {"text_wrap": True},
    "right": {"align": "right"},
    "center": {"align": "center"},
    "left": {"align": "left", "indent": 1},
    "inserted": {"underline": 1, "font_color": "#0B57D0"},
    "deleted": {"font_strikeout": True, "font_color": ALERT},
}
_NOT_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def clean(text: str) -> str:
    text = _NOT_XML.sub(" ", text)
    # XlsxWriter would take <r>...</r> for its own markup.
    return f"{text} " if text.startswith("<r>") else text


def number_format(unit: str, decimals: int | None, suffix: str = "") -> str:
    """The spreadsheet's twin of `format_number`."""
    places = min(decimals_for(unit, decimals), 20)
    digits = "#,##0" + ("." + "0" * places if places > 0 else "")
    tail = '"{}"'.format(clean(suffix).replace('"', "")[:40]) if suffix else ""
    if unit.startswith("$"):
        return f'"$"{digits}{tail}_);\\("$"{digits}\\){tail}'
    return f"{digits}{'%' if unit == '%' else tail}_)"


class Book:
    """An XlsxWriter workbook, with each combination of styles made once."""

    def __init__(self, workbook: Any, report: Report) -> None:
        self.workbook, self.report = workbook, report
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
        report = book.report
        particulars = report.particulars[: None if name == CONTENTS else 1]
        facts = [self._exhibit, report.utility, *(f"{k}: {v}" for k, v in particulars)]
        self.banner(0, title, "title")
        self.banner(1, "  |  ".join(filter(None, [*facts, *report.legends])), "muted")
        self.banner(2, about, "muted")
        if name != CONTENTS:
            self.link(3, 0, CONTENTS, "Contents")
        self.worksheet.set_row(0, 22)

    def banner(self, row: int, text: str, styles: str, column: int = 0) -> None:
        """Text that may run on over the empty cells to its right."""
        if text:
            self.worksheet.write_string(row, column, clean(text), self.book.format(styles))

    def text(self, row: int, column: int, text: str, styles: str = "plain") -> None:
        if len(text) > WIDEST_TEXT - 8 or "\n" in text:
            styles += " wrap"
            self._wrapped.append((row, column, column, text))
        if text:
            self.banner(row, text, styles, column)
        elif styles != "plain":
            self.worksheet.write_blank(row, column, None, self.book.format(styles))
        self.fit(column, min(len(text) + 2, WIDEST_TEXT))

    def number(
        self, row: int, column: int, value: float, styles: str, shape: str, formula: str = ""
    ) -> None:
        cell_format = self.book.format(styles, shape)
        if formula:
            self.worksheet.write_formula(row, column, formula, cell_format, value)
        else:
            self.worksheet.write_number(row, column, value, cell_format)

    def link(self, row: int, column: int, sheet: str, text: str) -> None:
        target = f"internal:'{sheet}'!A1"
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

    def paragraphs(self, row: int, texts: Sequence[str], styles: str = "muted") -> int:
        """Wrapped text across the first columns. Returns the next free row."""
        last, width = 1, self.widths.get(0, 9) + self.widths.get(1, 9)
        while width < 80 or (width < 110 and last + 1 in self.widths):
            last += 1
            width += self.widths.setdefault(last, 9)
        lines = [line for text in texts for line in text.splitlines() if line.strip()]
        for at, line in enumerate(lines, row):
            self.worksheet.merge_range(at, 0, at, last, "", self.book.format(f"{styles} wrap"))
            self.banner(at, line, f"{styles} wrap")
            self._wrapped.append((at, 0, last, line))
        return row + len(lines)

    def fit(self, column: int, characters: float) -> None:
        if characters > self.widths.get(column, 0):
            self.widths[column] = characters

    def fit_number(self, column: int, text: str) -> None:
        """Leave room for bold type, and for the number to grow a thousandfold when edited."""
        self.fit(column, min(len(text) * 1.1 + 5, 250))

    def finish(self, header_rows: int = 1, frozen_columns: int = 0, one_page: bool = False) -> None:
        sheet, report = self.worksheet, self.book.report
        for column, width in self.widths.items():
            sheet.set_column(column, column, width)
        heights: dict[int, int] = {}
        for row, first, last, text in self._wrapped:
            room = sum(self.widths.get(column, 9) for column in range(first, last + 1))
            heights[row] = max(heights.get(row, 1), _lines(text, room - 2))
        for row, lines in heights.items():
            sheet.set_row(row, min(lines * LINE_HEIGHT + 2, 409))
        sheet.hide_gridlines(2)
        if header_rows:
            sheet.freeze_panes(HEADER_ROW + header_rows, frozen_columns)
            sheet.repeat_rows(HEADER_ROW, HEADER_ROW + header_rows - 1)
        width = sum(self.widths.values())
        if width > 110:
            sheet.set_landscape()
        across = math.ceil(width / 260) or 1
        if across > 1 and frozen_columns:
            sheet.repeat_columns(0, frozen_columns - 1)
        sheet.fit_to_pages(across, int(one_page))
        sheet.set_paper(9 if report.filing.paper == Paper.A4 else 1)
        sheet.set_margins(0.6, 0.6, 0.9, 0.8)
        docket, witness = report.filing.docket, report.filing.witness
        sheet.set_header(
            f"&L{_margin(docket and f'Docket {docket}')}&C{_margin(self._exhibit)}"
            f"&R{_margin(witness and f'Witness: {witness}')}"
        )
        sheet.set_footer(f"&L{_margin(', '.join(report.legends), 120)}&RPage &P of &N")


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
