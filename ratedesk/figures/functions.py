"""Spreadsheet functions over Figures. An operator in capitals is the spreadsheet's own name."""

import math
from collections.abc import Iterable, Sequence
from decimal import ROUND_HALF_UP, ROUND_UP, Context, Decimal
from statistics import NormalDist

from ratedesk.figures.figure import Figure, Number, as_figure, constant

_EVERY_DIGIT = Context(prec=400)


def _quantize(value: float, decimals: int, mode: str) -> float:
    # Spreadsheets keep 15 significant digits, so 2.675 is a half and not 2.67499...
    exact = Decimal(f"{value:.15g}").quantize(Decimal(1).scaleb(-decimals), mode, _EVERY_DIGIT)
    return float(exact) + 0.0


def round_half_away(value: float, decimals: int) -> float:
    """Round as a spreadsheet's ROUND does."""
    scaled = abs(value) * 10.0**decimals
    if scaled < 1e11 and abs(scaled % 1 - 0.5) > 0.01:  # no half is near, so every way agrees
        return round(float(value), decimals) + 0.0
    return _quantize(value, decimals, ROUND_HALF_UP)


def rounded(figure: Figure, decimals: int) -> Figure:
    return Figure(round_half_away(figure.value, decimals), "ROUND", (figure, constant(decimals)))


def round_up(figure: Figure, decimals: int = 0) -> Figure:
    """Round away from zero."""
    value = _quantize(figure.value, decimals, ROUND_UP)
    return Figure(value, "ROUNDUP", (figure, constant(decimals)))


def round_to_step(figure: Figure, step: Figure) -> Figure:
    """The nearest multiple of `step`, such as 50 cents."""
    return rounded(figure / step, 0) * step


def total(figures: Iterable[Figure]) -> Figure:
    terms = tuple(figures)
    if not terms:
        return constant(0)
    return Figure(math.fsum([term.value for term in terms]), "SUM", terms)


def one_or_total(figures: Sequence[Figure], label: str = "", unit: str = "$") -> Figure:
    """A lone figure is itself, so that a trace has no sum of one. Only a sum takes the label."""
    if len(figures) == 1:
        return figures[0]
    return total(figures).named(label, unit) if label else total(figures)


def minimum(*numbers: Number) -> Figure:
    operands = tuple(map(as_figure, numbers))
    return Figure(min(f.value for f in operands), "MIN", operands)


def maximum(*numbers: Number) -> Figure:
    operands = tuple(map(as_figure, numbers))
    return Figure(max(f.value for f in operands), "MAX", operands)


def if_greater(left: Number, right: Number, then: Number, otherwise: Number) -> Figure:
    """IF(left > right, then, otherwise). Both branches are evaluated."""
    a, b, yes, no = map(as_figure, (left, right, then, otherwise))
    return Figure(yes.value if a.value > b.value else no.value, "if_greater", (a, b, yes, no))


def ratio(numerator: Number, denominator: Number) -> Figure:
    """A quotient that is zero where the denominator is: IF(b = 0, 0, a / b)."""
    a, b = as_figure(numerator), as_figure(denominator)
    return Figure(a.value / b.value if b.value else 0.0, "ratio", (a, b))


def chosen(number: Figure, choices: Sequence[Figure]) -> Figure:
    """The choice with this number, counted from 1."""
    return Figure(choices[int(number.value) - 1].value, "CHOOSE", (number, *choices))


def absolute(figure: Figure) -> Figure:
    return Figure(abs(figure.value), "ABS", (figure,))


def sqrt(figure: Figure) -> Figure:
    return Figure(math.sqrt(figure.value) if figure.value >= 0 else math.nan, "SQRT", (figure,))


def logarithm(figure: Figure) -> Figure:
    return Figure(math.log(figure.value) if figure.value > 0 else math.nan, "LN", (figure,))


def normal_quantile(probability: Figure) -> Figure:
    """The standard normal deviate below which this share of the law lies."""
    p = probability.value
    return Figure(NormalDist().inv_cdf(p) if 0 < p < 1 else math.nan, "NORMSINV", (probability,))


def normal_cdf(score: Figure) -> Figure:
    """The share of the standard normal law below this deviate."""
    return Figure(NormalDist().cdf(score.value), "NORMSDIST", (score,))
