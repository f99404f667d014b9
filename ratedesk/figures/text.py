"""Numbers as an analyst reads and types them."""

import re
from functools import lru_cache

from ratedesk.figures.figure import Figure
from ratedesk.figures.functions import round_half_away

_WHOLE_UNITS = {
    "$",
    "$/year",
    "customers",
    "bills",
    "kWh",
    "MWh",
    "kW-months",
    "kW-days",
    "kVA-days",
    "hp-days",
    "fixture-months",
    "count",
    "days",
    "Btu/kWh",
    "MMBtu",
}
_UNSPOKEN_UNITS = {"", "$", "%", "factor", "count", "seed"}
_DECIMALS = {"mills/kWh": 3, "factor": 4, "Hz": 3, "MW": 1, "": 3}
_DECIMALS |= dict.fromkeys(("$/kWh", "$/kW-day", "$/kVA-day", "$/hp-day"), 5)


FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")
"""A spreadsheet runs text that starts with one of these, unless an apostrophe goes first."""


def decimals_for(unit: str, decimals: int | None = None) -> int:
    """Digits shown after the point; for "%", after the point of the percentage."""
    if decimals is not None:
        return decimals
    return 0 if unit in _WHOLE_UNITS else _DECIMALS.get(unit, 2)


def format_number(value: float, unit: str, decimals: int | None = None) -> str:
    """For example $1,234.50, ($733,000), 8.50% or 132,000: the sign of money or share, no more."""
    places = decimals_for(unit, decimals)
    shown = round_half_away(value * 100 if unit == "%" else value, places)
    if unit.startswith("$"):
        return f"(${-shown:,.{places}f})" if shown < 0 else f"${shown:,.{places}f}"
    if unit == "year":
        return f"{value:.15g}"
    return f"{shown:,.{places}f}{'%' if unit == '%' else ''}"


def format_figure(figure: Figure) -> str:
    return format_number(figure.value, figure.unit, figure.decimals)


def format_exact(value: float, unit: str, decimals: int | None = None) -> str:
    """Like `format_number`, with further digits (up to 12 significant) where the value has them.

    Billions that were entered to the cent keep their cents.
    """
    most = 15 if unit == "$" and abs(value) >= 1e10 and value == round(value, 2) else 12
    digits = f"{value * 100 if unit == '%' else value:.{most - 1}e}"
    mantissa, _, exponent = digits.partition("e")
    needed = len(mantissa.rstrip("0").partition(".")[2]) - int(exponent)
    usual = decimals_for(unit, decimals) if unit.startswith("$") else 0
    if usual < needed < 2 and unit.startswith("$"):
        needed = 2
    return format_number(value, unit, min(max(usual, needed), 12))


@lru_cache(maxsize=4096)
def digits_of(value: float, unit: str, most: int = 12) -> int:
    """How many decimals it takes to print a price in full."""
    return min(len(format_exact(value, unit).partition(".")[2].rstrip("%)")), most)


def format_plain(value: float, unit: str) -> str:
    """Every digit and no decoration, for an editor or the clipboard."""
    return f"{value * 100:.15g}%" if unit == "%" else f"{value:.15g}"


def unit_caption(label: str, unit: str) -> str:
    """The unit to print by a heading: nothing if the numbers or the heading already show it."""
    said = re.search(rf"(?<![\w/-]){re.escape(unit)}(?![\w/-])", label, re.IGNORECASE)
    return "" if said or unit in _UNSPOKEN_UNITS else unit


def captioned(label: str, unit: str) -> str:
    caption = unit_caption(label, unit)
    return f"{label} ({caption})" if caption else label


def with_unit(text: str, unit: str) -> str:
    """Add to a formatted number whatever part of its unit it does not show."""
    if unit.startswith("$"):
        return text + unit[1:]
    return text if unit in _UNSPOKEN_UNITS else f"{text} {unit}"


_GROUPING = {".": ", '’", ",": ". '’"}
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "})
_NUMBER = {
    point: re.compile(
        rf"(?:[1-9]\d{{0,2}}(?:[{marks}]\d{{3}})+|\d*)(?:[{point}]\d*)?(?:[eE][-+]?\d{{1,3}})?",
        re.ASCII,
    )
    for point, marks in _GROUPING.items()
}


def parse_number(text: str, point: str = ".") -> float:
    """Read $1,234.50, (1,234), 1234-, 8.5% and the like. Raises ValueError for anything else.

    Group marks must fall every three digits, so 1,5 is refused and not read as 15.
    """
    body = re.sub("[$€£]", "", text.translate(_SPELLINGS)).strip()
    negative = True
    if body.startswith("(") and body.endswith(")"):
        body = body[1:-1].strip()
    elif body.startswith("-"):
        body = body[1:].strip()
    elif body.endswith("-"):
        body = body[:-1].strip()
    else:
        negative, body = False, body.removeprefix("+")
    percent = body.endswith("%")
    body = body.removesuffix("%").rstrip()
    if not _NUMBER[point].fullmatch(body):
        raise ValueError(f"not a number: {text!r}")
    value = float(re.sub(f"[{_GROUPING[point]}]", "", body).replace(",", "."))
    if value > 1e300:
        raise ValueError(f"too large a number: {text!r}")
    if percent:
        value = float(f"{value / 100:.15g}")
    return -value + 0.0 if negative else value
