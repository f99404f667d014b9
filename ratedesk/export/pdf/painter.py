"""Pages of marks into the bytes of a PDF, with its bookmarks."""

import io
import threading
from collections.abc import Sequence
from functools import cache
from typing import Any

from reportlab import rl_config
from reportlab.lib.colors import HexColor
from reportlab.pdfgen.canvas import Canvas

from ratedesk import __version__
from ratedesk.export.pdf.pages import (
    REGULAR,
    SHARE_BEFORE,
    Box,
    Dots,
    Flow,
    Line,
    Mark,
    Page,
    Text,
    flows_by_page,
    font,
    runs,
)
from ratedesk.export.report import Report
from ratedesk.progress import Progress

rl_config.useA85 = 0  # a text coding of each page, which is slow and makes the file larger
_FONTS_IN_USE = threading.Lock()  # reportlab cuts its subsets from one shared reader


def paint(report: Report, flows: Sequence[Flow], progress: Progress) -> bytes:
    file = io.BytesIO()
    with _FONTS_IN_USE:
        # `invariant` leaves the clock out of the file, so that the bytes repeat.
        canvas = Canvas(
            file, invariant=True, pageCompression=1, initialFontName=font(REGULAR).fontName
        )
        canvas.setTitle(report.title)
        canvas.setAuthor(report.author)
        canvas.setSubject(report.filing.docket)
        canvas.setCreator(f"RateDesk {__version__}")
        canvas.showOutline()
        pages = flows_by_page(flows)
        keys = {page: f"p{n}" for n, page in enumerate(pages)}
        section = ""
        for number, (page, parts) in enumerate(pages.items()):
            progress(0.5 + 0.5 * number / len(pages), f"Printing {parts[0].title}")
            canvas.setPageSize((page.width, page.height))
            canvas.bookmarkPage(keys[page], "XYZ", 0, page.height, zoom=0)
            for place, flow in enumerate(part for part in parts if part.pages[0] is page):
                titles = [flow.section] * (flow.section not in ("", section))
                titles.append(f"{flow.exhibit}  {flow.title}".strip())
                section = flow.section
                for level, title in enumerate(titles, bool(section) + 1 - len(titles)):
                    key = f"o{number}-{place}-{level}"
                    canvas.bookmarkPage(key, "XYZ", 0, page.height, zoom=0)
                    canvas.addOutlineEntry(title, key, level)
            _paint_page(canvas, page, keys)
            canvas.showPage()
        canvas.save()
    return file.getvalue()


def _paint_page(canvas: Any, page: Page, keys: dict[Page, str]) -> None:
    # Words come last, so that no shading covers them.
    for mark in page.marks:
        if not isinstance(mark, Text):
            _paint_shape(canvas, mark, page.height, keys)
    words = canvas.beginText()
    color, face = "", ("", 0.0)
    for mark in page.marks:
        if isinstance(mark, Text) and mark.text:
            type = mark.type
            if type.color != color:
                words.setFillColor(HexColor(color := type.color))
            share = SHARE_BEFORE[mark.align]
            back = share and share * type.width(mark.text)
            if mark.upright:
                words.setTextTransform(0, 1, -1, 0, mark.x, page.height - mark.y - back)
            else:
                words.setTextOrigin(mark.x - back, page.height - mark.y)
            pieces = runs(mark.text, type.font)
            for number, (name, run) in enumerate(pieces, 1):
                if face != (name, type.size):
                    words.setFont(*(face := (name, type.size)))
                (words.textOut if number < len(pieces) else words.textLine)(run)
    canvas.drawText(words)


@cache
def _rgb(color: str) -> str:
    return " ".join(f"{channel / 255:.3f}" for channel in bytes.fromhex(color[1:]))


def _paint_shape(canvas: Any, mark: Mark, height: float, keys: dict[Page, str]) -> None:
    # Shapes are given as PDF operators: reportlab's own methods are ten times slower.
    if isinstance(mark, Box):
        box = f"{mark.x:.2f} {height - mark.y:.2f} {mark.width:.2f} {-mark.height:.2f}"
        canvas.addLiteral(f"{_rgb(mark.color)} rg {box} re f")
    elif isinstance(mark, Line | Dots):
        points = [f"{x:.2f} {height - y:.2f}" for x, y in mark.points]
        canvas.addLiteral(f"{_rgb(mark.color)} RG")
        if isinstance(mark, Line):
            dash = " ".join(map(str, mark.dash))
            path = f"{points[0]} m {' l '.join(points[1:])} l"
            canvas.addLiteral(f"0 J 1 j {mark.width} w [{dash}] 0 d {path} S")
        elif points:
            path = " ".join(f"{point} m {point} l" for point in points)
            canvas.addLiteral(f"1 J {mark.diameter} w [] 0 d {path} S")
    elif not isinstance(mark, Text):
        top = height - mark.y
        canvas.linkRect(
            "", keys[mark.target], (mark.x, top - mark.height, mark.x + mark.width, top)
        )
