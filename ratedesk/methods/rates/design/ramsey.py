"""Inverse elasticity prices: (price − cost) ÷ price is inversely proportional to elasticity."""

from collections.abc import Sequence
from typing import NamedTuple

from ratedesk.figures import Figure, maximum, minimum, ratio, total

NEWTON_STEPS = 12
HIGHEST_MARKUP = 1e6


class Good(NamedTuple):
    name: str
    cost: Figure
    quantity: Figure
    elasticity: Figure


def ramsey_prices(goods: Sequence[Good], revenue: Figure, of: str) -> list[Figure]:
    """The prices at which these quantities raise the revenue.

    Let x be price ÷ cost of the least elastic good, and s its elasticity over another's. The
    other's price is then cost × x ÷ (x (1 − s) + s). Revenue is concave in x, so Newton's method
    climbs to the root without passing it. Its steps are written out, to stay live in a workbook.
    """
    least = minimum(*(good.elasticity for good in goods)).named(f"Least elasticity, {of}", "factor")
    shares = [(least / g.elasticity).named(f"Relative markup, {g.name}", "factor") for g in goods]
    at_cost = [(g.cost * g.quantity).named(f"Revenue at cost, {g.name}", "$") for g in goods]
    x = ratio(revenue, total(at_cost)).named(f"Equal markup, {of}", "factor", 6)
    for step in range(1, NEWTON_STEPS + 1):
        terms = [(r, s, x * (1 - s) + s) for r, s in zip(at_cost, shares, strict=True)]
        gap = revenue - x * total(r / d for r, _, d in terms)
        x = x + ratio(gap, total(r * s / d**2 for r, s, d in terms))
        label = f"Markup of the least elastic charge, step {step}, {of}"
        x = minimum(maximum(x, 0), HIGHEST_MARKUP).named(label, "factor", 6)
    return [good.cost * x / (x * (1 - s) + s) for good, s in zip(goods, shares, strict=True)]
