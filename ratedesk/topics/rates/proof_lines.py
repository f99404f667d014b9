"""How a determinant, a rate and their revenue are printed, so that a reader can multiply them."""

from collections.abc import Sequence

from ratedesk.figures import Figure, round_half_away
from ratedesk.figures.text import decimals_for, digits_of
from ratedesk.methods.rates.class_revenue import RevenueLine

_MOST_DECIMALS = 12


def unit_of(quantity: Figure) -> str:
    """Demand is summed over the year's bills."""
    return (
        f"{quantity.unit}-months" if quantity.unit in ("kW", "kVA", "kVAR", "hp") else quantity.unit
    )


def _shown(figure: Figure, decimals: int) -> Figure:
    if decimals == decimals_for(figure.unit, figure.decimals):
        return figure
    return figure.reprinted(decimals)


def whole_price(price: Figure, most: int = _MOST_DECIMALS) -> Figure:
    """With every digit that it has, up to `most` decimals."""
    digits = digits_of(price.value, price.unit, most)
    return _shown(price, max(digits, decimals_for(price.unit, price.decimals)))


def fine_quantity(lines: Sequence[RevenueLine]) -> Figure:
    """The lines' one quantity, with the fewest decimals that give each revenue to the dollar."""
    quantity = lines[0].quantity

    def suffice(decimals: int) -> bool:
        printed = round_half_away(quantity.value, decimals)
        return printed == quantity.value or all(
            round_half_away(printed * line.price.value, 0) == round_half_away(line.revenue.value, 0)
            for line in lines
        )

    return _shown(quantity, next(filter(suffice, range(_MOST_DECIMALS)), _MOST_DECIMALS))
