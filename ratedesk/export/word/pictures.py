"""A chart as a picture: the PDF's own drawing, in pixels and with nothing else in the file."""

import io
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ratedesk.exhibits.exhibit import Exhibit
from ratedesk.export.pdf.charts import draw_exhibit
from ratedesk.export.pdf.pages import (
    MARGIN,
    SHARE_BEFORE,
    TOP,
    Box,
    Dots,
    Flow,
    Line,
    Text,
    font_file,
    runs,
)

_SCALE = 6  # pixels to a point as drawn. It is then halved, which smooths the edges.
_HEIGHT = 225
_ABOVE = 4  # room for what stands over the first line

Points = list[tuple[float, float]]


class Picture(NamedTuple):
    png: bytes
    height: float


def picture(exhibit: Exhibit, width: float) -> Picture:
    """Sizes are in points."""
    flow = Flow((width + 2 * MARGIN, 1e6), exhibit.title)
    draw_exhibit(flow, exhibit, _HEIGHT)
    height = flow.y - TOP + _ABOVE
    image = Image.new("RGB", (round(width * _SCALE), round(height * _SCALE)), "white")
    pen, marks = ImageDraw.Draw(image), flow.pages[0].marks
    for mark in marks:
        if isinstance(mark, Box):
            corners = [(mark.x, mark.y), (mark.x + mark.width, mark.y + mark.height)]
            pen.rectangle(_pixels(corners), mark.color)
        elif isinstance(mark, Line):
            for points in _dashes(mark):
                pen.line(_pixels(points), mark.color, round(mark.width * _SCALE))
        elif isinstance(mark, Dots):
            for center in _pixels(mark.points):
                pen.circle(center, mark.diameter * _SCALE / 2, mark.color)
    for mark in marks:
        if isinstance(mark, Text):
            _write(image, mark)
    file = io.BytesIO()
    image.reduce(2).save(file, "PNG", compress_level=3)
    return Picture(file.getvalue(), height)


def _pixels(points: Points) -> Points:
    return [((x - MARGIN) * _SCALE, (y - TOP + _ABOVE) * _SCALE) for x, y in points]


def _dashes(line: Line) -> Iterator[Points]:
    if not line.dash:
        yield line.points
        return
    x, y = np.array(line.points).T
    along = np.concatenate([[0], np.hypot(np.diff(x), np.diff(y)).cumsum()])
    for start in np.arange(0, along[-1], sum(line.dash)):
        ends = start, start + line.dash[0]
        yield list(zip(np.interp(ends, along, x), np.interp(ends, along, y), strict=True))


def _write(image: Image.Image, mark: Text) -> None:
    """On a slip of its own, which can be turned upright."""
    type = mark.type
    font = ImageFont.truetype(font_file(type.font), type.size * _SCALE)
    text = "".join(run for _, run in runs(mark.text, type.font))
    length, rise = round(font.getlength(text)) + 1, round(type.size * _SCALE)
    slip = Image.new("L", (length, round(1.4 * rise)))
    ImageDraw.Draw(slip).text((0, rise), text, 255, font, "ls")
    [(x, y)] = _pixels([(mark.x, mark.y)])
    back = length * SHARE_BEFORE[mark.align]
    if mark.upright:
        slip, x, y = slip.rotate(90, expand=True), x - rise, y + back - length
    else:
        x, y = x - back, y - rise
    image.paste(type.color, (round(x), round(y)), slip)
