"""Determinants times prices: a schedule's revenue, inside the requirement and on the whole bill."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, constant, one_or_total, total
from ratedesk.figures.text import decimals_for
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.billing.rules import is_base_of
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.rates.determinants.billing_units import Total, billing_units, schedule_total
from ratedesk.methods.rates.rate_set import no_present_tariff, present_tariff
from ratedesk.methods.rates.schedules import has_present_rates, is_new, is_outside, schedules_in
from ratedesk.study.charge_kinds import Group
from ratedesk.study.tariff import Charge


class RevenueLine(NamedTuple):
    charge: str
    quantity: Figure
    price: Figure
    revenue: Figure
    component: str
    outside: bool


def revenue_lines(
    case: Case, tariff: PricedTariff, quantities: Mapping[str, Figure], whose: str
) -> list[RevenueLine]:
    """In the tariff's order. A minimum's quantity is the dollars that it adds, at 100%."""
    charges, lines = tariff.tariff.charges, dict[str, RevenueLine]()
    for charge in sorted(charges, key=lambda c: (c.is_surcharge, not c.rider)):
        price = tariff.price(charge.name)
        if charge.is_surcharge:
            base = total(lines[c.name].revenue for c in charges if is_base_of(charge, c))
            quantity = _share_of(tariff, charge, base).named(f"Base of {charge.name}, {whose}", "$")
        else:
            quantity = quantities[charge.name]
        if charge.group == Group.MINIMUM:
            price = constant(1).named("Share of the shortfall billed", "%", 0)
        revenue = (quantity * price).named(f"{charge.name} revenue, {whose}", "$")
        component = charge.component_name, is_outside(case, charge.component)
        lines[charge.name] = RevenueLine(charge.name, quantity, price, revenue, *component)
    return [lines[charge.name] for charge in charges]


def _share_of(tariff: PricedTariff, charge: Charge, amount: Figure) -> Figure:
    return amount if charge.share is None else amount * tariff.figures[charge.name, "share"]


def base_revenue(lines: Iterable[RevenueLine]) -> Figure:
    """Dollars a year, of the lines that are inside the revenue requirement."""
    return total(line.revenue for line in lines if not line.outside)


def in_base(
    case: Case, tariff: PricedTariff, charge: Charge, amount: Figure, prices: Mapping[str, Figure]
) -> Figure:
    """What an amount of one charge brings to base revenue, with the percentages taken of it."""
    parts = [] if is_outside(case, charge.component) else [amount]
    for c in tariff.tariff.charges:
        if c.is_surcharge and is_base_of(c, charge):
            taken = _share_of(tariff, c, amount) * prices[c.name]
            if (part := in_base(case, tariff, c, taken, prices)).op != "constant":
                parts.append(part)
    return one_or_total(parts)


@derived
def present_lines(case: Case, schedule: str) -> list[RevenueLine]:
    tariff = present_tariff(case, schedule)
    units = billing_units(case, schedule, tariff)
    return revenue_lines(case, tariff, units, f"{schedule}, present rates")


@derived
def schedule_revenue(case: Case, schedule: str) -> Figure:
    """Dollars a year: the sum of each base charge's determinant x its present price."""
    revenue = base_revenue(present_lines(case, schedule))
    return revenue.named(f"Revenue at present rates, {schedule}", "$")


def present_schedules(case: Case, class_name: str) -> list[str]:
    """Those that have customers now. Raises Missing unless each has its rates."""
    names = [name for name in schedules_in(case, class_name) if not is_new(case, name)]
    if not names or not all(has_present_rates(case, name) for name in names):
        raise no_present_tariff(case, class_name)
    return names


def class_quantity(case: Case, class_name: str, what: Total) -> Figure:
    """As typed or measured, or else as its schedules' determinants show it."""
    with suppress(Missing):
        return class_total(case, class_name, what)
    return total(schedule_total(case, one, what) for one in present_schedules(case, class_name))


@derived
def present_revenue(case: Case, class_name: str) -> Figure:
    """Base revenue, of all the class's schedules."""
    each = [schedule_revenue(case, name) for name in present_schedules(case, class_name)]
    return one_or_total(each, f"Revenue at present rates, all of {class_name}")


def rounding_allowance(case: Case, tariff: PricedTariff, lines: list[RevenueLine]) -> float:
    """The most base revenue that rounding every rate to its printed digit could add or lose."""
    prices = {line.charge: line.price for line in lines}
    return sum(
        abs(in_base(case, tariff, charge, line.quantity, prices).value)
        * 0.5
        * 10
        ** -min(decimals_for(line.price.unit), decimals_for(line.price.unit, line.price.decimals))
        for charge, line in zip(tariff.tariff.charges, lines, strict=True)
        if line.price.unit != "%"
    )
