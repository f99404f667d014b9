"""Figures put into words: amounts, signs, lists and ranges."""

from collections.abc import Iterable, Sequence

from ratedesk.exhibits.exhibit import Cell
from ratedesk.figures import Figure
from ratedesk.figures.text import format_figure, format_number, with_unit

MOST_LISTED = 8
Named = Sequence[tuple[str, Cell]]
"""Cells with the names of their classes, years or the like."""


def _figures(named: Named) -> list[tuple[str, Figure]]:
    return [(name, cell) for name, cell in named if isinstance(cell, Figure)]


def ranked(named: Named) -> list[tuple[str, Figure]]:
    """From the lowest. With any withheld, nobody can say which that is."""
    if not named or len(_figures(named)) < len(named):
        raise LookupError(named)
    return sorted(_figures(named), key=lambda pair: pair[1].value)


def amount_text(figure: Figure) -> str:
    text = format_figure(figure)
    return with_unit(f"-{text[1:-1]}" if text.startswith("(") else text, figure.unit)


def size_text(figure: Figure) -> str:
    return format_number(abs(figure.value), figure.unit, figure.decimals)


def by_sign(figure: Figure, up: str, down: str, level: str) -> str:
    """One of three wordings, by its sign as printed, with its size in place of {}."""
    size = size_text(figure)
    return (level if not size.strip("$0.%") else up if figure.value > 0 else down).format(size)


def listed(items: Iterable[str]) -> str:
    each = list(items)
    last = ", and " if any(" and " in item for item in each) else " and "
    return ", ".join(each[:-1]) + last + each[-1] if each[1:] else each[0]


def lowered(label: str) -> str:
    return label[:1].lower() + label[1:] if label[1:2].islower() else label


def in_sentence(name: str) -> str:
    """A name that the analyst gave. One with more capitals, as Common Equity, keeps them all."""
    return lowered(name) if name[1:].islower() else name


def range_phrase(named: Named, word: str = "for") -> str:
    """For example "ranges from 2% for Residential to 5% for Industrial"."""
    order = ranked(named)
    low, high = (f"{amount_text(figure)} {word} {name}" for name, figure in (order[0], order[-1]))
    if amount_text(order[0][1]) == amount_text(order[-1][1]):
        return f"is {low}" if len(order) == 1 else f"is {amount_text(order[0][1])} throughout"
    return f"ranges from {low} to {high}"


def change_sentences(named: Named, what: str) -> str:
    """For example "Revenue would rise 5% for Residential. It would fall 2% for Lighting"."""
    if len(named) > MOST_LISTED:
        return f"The change in {what} {range_phrase(named)}."
    ways: dict[str, list[str]] = {"rise": [], "fall": [], "not change": []}
    for name, figure in _figures(named):
        ways[by_sign(figure, *ways)].append(by_sign(figure, "{} ", "{} ", "") + f"for {name}")
    said = [f"would {way} {listed(parts)}" for way, parts in ways.items() if parts]
    return " It ".join([f"{what.capitalize()} {said[0]}.", *(f"{more}." for more in said[1:])])
