"""What each discount costs, and the charge that recovers it from those who pay for it."""

from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.figures import Figure, constant, total
from ratedesk.methods.billing.priced import PricedCharge, PricedTariff
from ratedesk.methods.rates.class_revenue import revenue_lines
from ratedesk.methods.rates.design.terms import printed
from ratedesk.methods.rates.determinants.billing_units import Units
from ratedesk.methods.rates.determinants.response import responded, units_before_response
from ratedesk.methods.rates.rate_set import RateSet
from ratedesk.methods.rates.schedules import schedule_named
from ratedesk.methods.rates.shared_charges import recovery_charge
from ratedesk.places import DISCOUNT_LIST
from ratedesk.study.rate_schedules import Discount


def _units(case: Case, rates: RateSet, name: str, tariff: PricedTariff) -> Units:
    """As the proof will have them."""
    before = units_before_response(case, rates, name, tariff)
    return responded(case, name, tariff, before, rates.moves)


def recovery_price(case: Case, discount: Discount, rates: RateSet) -> Figure:
    """The discount's dollars a year over the kWh or the bills of the schedules that pay for it."""
    charge, costs, paying = recovery_charge(discount), [], []
    unpriced = PricedCharge(charge, {"price": constant(0)})
    for name, tariff in rates.tariffs.items():
        if discount.covers(schedule_named(case, name)):
            units = _units(case, rates, name, tariff)
            lines = revenue_lines(case, tariff, units, f"{name}, before the recovery")
            costs += [line.revenue for line in lines if line.charge == discount.name]
        if discount.is_paid_by(schedule_named(case, name)):
            paying.append(_units(case, rates, name, tariff.with_charges([unpriced]))[charge.name])
    cost = (-total(costs)).named(f"Cost to recover, {discount.name}", "$")
    units_paying = total(paying).named(
        f"Quantity that pays for {discount.name}", charge.quantity_unit
    )
    if units_paying.value <= 0:
        raise InputError(
            f"No {charge.quantity_unit} are billed to those who would pay for {discount.name}.",
            f"Choose other classes under {DISCOUNT_LIST}.",
        )
    return printed(cost / units_paying, charge).named(charge.name, charge.price_unit)


def recovery_charges(case: Case, rates: RateSet) -> dict[str, list[PricedCharge]]:
    """By schedule, the recovery charges that it pays."""
    added: dict[str, list[PricedCharge]] = {name: [] for name in rates.tariffs}
    for discount in (one for one in case.study.discounts if one.recovered_from):
        price = recovery_price(case, discount, rates)
        for name in (name for name in added if discount.is_paid_by(schedule_named(case, name))):
            added[name].append(PricedCharge(recovery_charge(discount), {"price": price}))
    return added
