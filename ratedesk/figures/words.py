"""Text that takes part in a calculation: names that are looked up, and sentences with figures."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Self

from ratedesk.figures.figure import Figure, Number, Source, as_figure
from ratedesk.figures.text import format_figure


class Word(Figure):
    """A Figure whose result is a text. Its value is zero."""

    __slots__ = ("text",)

    def __init__(
        self,
        text: str,
        op: str = "constant",
        operands: tuple[Figure, ...] = (),
        label: str = "",
        source: Source | None = None,
    ) -> None:
        super().__init__(0.0, op, operands, label, source=source)
        self.text = str(text)

    def remade(self, operands: tuple[Figure, ...], label: str, source: Source | None) -> Word:
        return Word(self.text, self.op, operands, label, source)


class Text(str):
    """Plain text to every reader but the workbook, where it follows the cells behind it."""

    word: Word

    def __new__(cls, word: Word) -> Self:
        text = super().__new__(cls, word.text)
        text.word = word
        return text

    def __getnewargs__(self) -> tuple[Word]:  # type: ignore[override]
        return (self.word,)


def word_of(text: str) -> Word:
    return text.word if isinstance(text, Text) else Word(text)


def sentence(*parts: str | Figure) -> Text:
    """The parts run together, with each Figure as it is printed."""
    words = tuple(
        word_of(part) if isinstance(part, str) else Word(format_figure(part), "TEXT", (part,))
        for part in parts
        if not isinstance(part, str) or part or isinstance(part, Text)
    )
    return Text(Word("".join(word.text for word in words), "JOIN", words) if words else Word(""))


def text_if_greater(left: Number, right: Number, then: str, otherwise: str) -> Text:
    a, b = as_figure(left), as_figure(right)
    text = then if a.value > b.value else otherwise
    return Text(Word(text, "if_greater", (a, b, word_of(then), word_of(otherwise))))


class Range(Figure):
    """Figures that a spreadsheet function takes together, as a column of cells."""

    __slots__ = ("_places",)

    def __init__(self, members: Iterable[Figure], label: str = "") -> None:
        super().__init__(0.0, "RANGE", tuple(members), label)
        self._places: dict[str, list[int]] | None = None

    def remade(self, operands: tuple[Figure, ...], label: str, source: Source | None) -> Range:
        return Range(operands, label)

    def places_of(self, word: Word) -> list[int]:
        """Where this name stands among its Words, in capitals or not."""
        if self._places is None:
            places: dict[str, list[int]] = {}
            for place, member in enumerate(self.operands):
                assert isinstance(member, Word)
                places.setdefault(member.text.casefold(), []).append(place)
            self._places = places
        return self._places.get(word.text.casefold(), [])


def looked_up(name: Word, names: Range, values: Range, label: str = "") -> Figure:
    """The value beside a name: INDEX(values, MATCH(name, names, 0)). It is the last operand."""
    found = values.operands[names.places_of(name)[0]]
    operands = name, names, values, found
    if isinstance(found, Word):
        return Word(found.text, "LOOKUP", operands, label)
    return Figure(found.value, "LOOKUP", operands, label, found.unit, found.decimals)


def total_where(name: Word, names: Range, values: Range) -> Figure:
    """The sum of the values beside a name: SUMIF. Those values are also the last operands."""
    found = [values.operands[place] for place in names.places_of(name)]
    return Figure(math.fsum([f.value for f in found]), "SUMIF", (name, names, values, *found))
