"""Pages as lists of marks, measured in points from the top left, and text set to fit them."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import groupby
from pathlib import Path
from typing import Literal, NamedTuple

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

from ratedesk.export.report import INK, RULE
from ratedesk.paths import bundled

REGULAR, BOLD = "Roboto-Regular", "Roboto-Bold"
NO_GLYPH = "\ufffd"
MARGIN, TOP, BOTTOM = 54.0, 92.0, 58.0
LEADING = 1.25

_READER_FONTS = {"STSong-Light": "gbk", "HeiseiKakuGo-W5": "cp932", "HYGothic-Medium": "cp949"}
_STAND_INS = str.maketrans({"→": "->", "←": "<-", "\t": " ", "\r": ""})
Align = Literal["left", "center", "right"]
SHARE_BEFORE: dict[Align, float] = {"left": 0, "center": 0.5, "right": 1}
"""How much of a text's width lies before the point that it is aligned to."""


def font_file(name: str) -> Path:
    return bundled("resources") / "fonts" / f"{name}.ttf"


@cache
def font(name: str) -> TTFont:
    face = TTFont(name, str(font_file(name)))
    pdfmetrics.registerFont(face)
    return face


def _normal(text: str) -> str:
    text = unicodedata.normalize("NFC", text).translate(_STAND_INS)
    return "".join(c for c in text if unicodedata.category(c) not in ("Cc", "Cf"))


@cache
def reader_font(character: str) -> str:
    """For a Chinese, Japanese or Korean character, the standard font that PDF readers supply."""
    if ord(character) not in font(REGULAR).face.charToGlyph and ord(character) >= 0x2E80:
        for name, encoding in _READER_FONTS.items():
            if character.encode(encoding, "ignore"):
                from reportlab.pdfbase.cidfonts import UnicodeCIDFont

                if name not in pdfmetrics.getRegisteredFontNames():
                    pdfmetrics.registerFont(UnicodeCIDFont(name))
                return name
    return ""


def without_glyph(text: str) -> set[str]:
    """The characters that the embedded font lacks."""
    glyphs = font(REGULAR).face.charToGlyph
    return set() if text.isascii() else {c for c in _normal(text) if ord(c) not in glyphs}


def runs(text: str, name: str) -> list[tuple[str, str]]:
    """The text as it is printed, in pieces that each have one font."""
    own = font(name)
    if text.isascii() and text.isprintable():
        return [(own.fontName, text)]
    glyphs = own.face.charToGlyph
    shown = (c if ord(c) in glyphs or reader_font(c) else NO_GLYPH for c in _normal(text))
    return [(other or own.fontName, "".join(run)) for other, run in groupby(shown, reader_font)]


@lru_cache(maxsize=50_000)
def _em_width(text: str, name: str) -> float:
    if text.isascii() and text.isprintable():
        return sum(map(font(name).face.charWidths.__getitem__, text.encode())) / 1000
    return sum(pdfmetrics.stringWidth(run, face, 1) for face, run in runs(text, name))


class Type(NamedTuple):
    size: float
    font: str = REGULAR
    color: str = INK

    @property
    def leading(self) -> float:
        return self.size * LEADING

    def width(self, text: str) -> float:
        return _em_width(text, self.font) * self.size

    def wrap(self, text: str, width: float) -> list[str]:
        """Break at spaces, and inside a word only if it is wider than a line."""
        width += 0.01
        if "\n" not in text and self.width(text) <= width:
            return [text]
        lines = []
        for paragraph in text.split("\n"):
            line = ""
            for word in re.findall("[^ ]+", paragraph):
                if line and self.width(f"{line} {word}") <= width:
                    line += f" {word}"
                    continue
                lines += [line] if line else []
                line = word
                while len(line) > (count := self._fitting(line, width)):
                    lines.append(line[:count])
                    line = line[count:]
            lines.append(line)
        return lines

    def cut(self, text: str, width: float) -> str:
        """One line, with an ellipsis if it had to be shortened."""
        text = " ".join(text.split())
        if self.width(text) <= width + 0.01:
            return text
        return text[: self._fitting(text, width - self.size)].rstrip() + "…"

    def _fitting(self, text: str, width: float) -> int:
        for count, character in enumerate(text):
            width -= self.width(character)
            if width < 0:
                return max(count, 1)
        return len(text)


class Text(NamedTuple):
    x: float
    y: float
    """Of the baseline."""
    text: str
    type: Type
    align: Align = "left"
    upright: bool = False


class Line(NamedTuple):
    points: list[tuple[float, float]]
    color: str = RULE
    width: float = 0.5
    dash: tuple[float, ...] = ()


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    color: str


class Dots(NamedTuple):
    points: list[tuple[float, float]]
    color: str
    diameter: float


class Link(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    target: "Page"


Mark = Text | Line | Box | Dots | Link


@dataclass(eq=False)
class Page:
    width: float
    height: float
    marks: list[Mark] = field(default_factory=list)


def _lowered(mark: Mark, down: float) -> Mark:
    if isinstance(mark, Line | Dots):
        return mark._replace(points=[(x, y + down) for x, y in mark.points])
    return mark._replace(y=mark.y + down)


def flows_by_page(flows: "Sequence[Flow]") -> "dict[Page, list[Flow]]":
    """Every page in order, with the parts that are on it."""
    found: dict[Page, list[Flow]] = {}
    for flow in flows:
        for page in flow.pages:
            found.setdefault(page, []).append(flow)
    return found


class Flow:
    """One titled part of the filing, such as an exhibit, filled from the top down."""

    def __init__(self, size: tuple[float, float], title: str, exhibit: str = "", section: str = ""):
        self.size, self.title, self.exhibit, self.section = size, title, exhibit, section
        self.pages = [Page(*size)]
        self.y = TOP
        self.left, self.right = MARGIN, size[0] - MARGIN
        self.width = self.right - self.left
        self._heading: tuple[str, Type, float] | None = None

    @property
    def room(self) -> float:
        return self.size[1] - BOTTOM - self.y

    def add(self, *marks: Mark) -> None:
        self.pages[-1].marks.extend(marks)

    def turn(self) -> None:
        self.pages.append(Page(*self.size))
        self.y = TOP

    def head(self, text: str, type: Type, after: float = 4) -> None:
        """A heading waits for the next `need`, to stand on one page with what it heads."""
        self._heading = text, type, after

    def need(self, height: float) -> None:
        if self._heading:
            (text, type, after), self._heading = self._heading, None
            self.need(len(type.wrap(text, self.width)) * type.leading + after + height)
            self.write(text, type, after)
        elif height > self.room and self.y > TOP:
            self.turn()

    def move_below(self, other: "Flow", gap: float) -> None:
        """Onto the other's last page, if all of it fits there."""
        down = other.y + gap - TOP
        if self.size == other.size and len(self.pages) == 1 and down <= self.room:
            other.add(*(_lowered(mark, down) for mark in self.pages[0].marks))
            self.pages, self.y = other.pages[-1:], self.y + down

    def rule(self, color: str = RULE, width: float = 0.5) -> None:
        self.add(Line([(self.left, self.y), (self.right, self.y)], color, width))

    def write(self, text: str, type: Type, after: float = 4, align: Align = "left") -> None:
        if not text:
            return
        x = self.left + self.width * SHARE_BEFORE[align]
        for line in type.wrap(text, self.width):
            self.need(type.leading)
            self.add(Text(x, self.y + type.size, line, type, align))
            self.y += type.leading
        self.y += after
