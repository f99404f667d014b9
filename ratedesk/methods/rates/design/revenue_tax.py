"""A tax on gross receipts that is carried in the proposed prices."""

from ratedesk.case import Case
from ratedesk.figures import Figure
from ratedesk.figures.text import decimals_for, digits_of
from ratedesk.methods.billing.priced import PricedTariff, Term
from ratedesk.methods.rates.design.terms import printed
from ratedesk.methods.rates.schedules import class_of, is_outside
from ratedesk.methods.rates.targets import class_input


def with_tax(case: Case, schedule: str, tariff: PricedTariff) -> PricedTariff:
    """Each base price / (1 - the tax), rounded, so that the price pays the tax on itself."""
    class_name = class_of(case, schedule)
    if (tax := class_input(case, class_name, "tax_in_prices")) is None:
        return tariff
    prices: dict[str | Term, Figure] = {}
    for c in tariff.tariff.charges:
        if c.price_unit != "%" and not is_outside(case, c.component):
            price = tariff.price(c.name)
            digits = max(decimals_for(price.unit), digits_of(price.value, price.unit))
            label = f"{c.name} with the revenue tax, {schedule}"
            prices[c.name] = printed(price / (1 - tax), c, digits).named(label, price.unit, digits)
    return tariff.with_figures(prices)
