"""How a spreadsheet wants text, number formats and rounding to be written."""

import math
import re
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from ratedesk.figures import Figure
from ratedesk.figures.text import decimals_for

ATOM = 9
LONGEST_QUOTE = 120  # a spreadsheet allows 255 characters in quotes
_NOT_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


class Part(NamedTuple):
    """Of a formula, with how tightly its operator binds."""

    text: str
    binding: int = ATOM

    def within(self, binding: int) -> str:
        return f"({self.text})" if self.binding < binding else self.text


def clean(text: str) -> str:
    text = _NOT_XML.sub(" ", text)
    # XlsxWriter would take <r>...</r> for its own markup.
    return f"{text} " if text.startswith("<r>") else text


def quoted(text: str) -> Part:
    # XlsxWriter would take SORT( and the like for functions, even within quotes.
    parts = re.split(r"(?<=[A-Z])(?=\()", clean(text))
    pieces = [p[n : n + LONGEST_QUOTE] for p in parts for n in range(0, len(p) or 1, LONGEST_QUOTE)]
    texts = ['"{}"'.format(piece.replace('"', '""')) for piece in pieces]
    return Part("&".join(texts), ATOM if len(texts) == 1 else 0)


def _digits(unit: str, decimals: int | None) -> str:
    places = min(decimals_for(unit, decimals), 20)
    return "#,##0" + ("." + "0" * places if places > 0 else "")


@cache
def number_format(unit: str, decimals: int | None, suffix: str = "") -> str:
    """The spreadsheet's twin of `format_number`."""
    digits = _digits(unit, decimals)
    tail = '"{}"'.format(clean(suffix).replace('"', "")[:40]) if suffix else ""
    if unit.startswith("$"):
        return f'"$"{digits}{tail}_);\\("$"{digits}\\){tail}'
    return f"{digits}{'%' if unit == '%' else tail}_)"


def text_format(figure: Figure) -> str:
    digits = _digits(figure.unit, figure.decimals)
    if figure.unit.startswith("$"):
        return f"\\${digits};(\\${digits})"
    return digits + "%" * (figure.unit == "%")


def to_be_rounded(rounding: Figure, part: Part) -> str:
    """What to give a spreadsheet's ROUND, so that it sees a half wherever the engine does.

    The engine rounds a number's first 15 digits, which are also what its text holds. LibreOffice
    does not when it rounds to a whole number. And where the 16th digit decides, spreadsheets
    differ, so the number is moved to the engine's side by a fraction of its 15th.
    """
    number, decimals = (operand.value for operand in rounding.operands)
    if 1e-9 < abs(number) < 1e12:
        last_digit = 10.0 ** (math.floor(math.log10(abs(number))) - 14)
        step = Fraction(10) ** -int(decimals)
        short_of_half = (step / 2 - abs(Fraction(number)) % step) / last_digit
        if 0.25 < short_of_half < 1.5:
            nudge = math.copysign(0.3 * last_digit, rounding.value - number)
            return f'VALUE(({part.text}{nudge:+.0E})&"")'
    return part.text if decimals > 0 else f'VALUE({part.within(ATOM)}&"")'
