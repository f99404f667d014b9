"""What a kW of new capacity costs a year."""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, absolute, if_greater, maximum, ratio
from ratedesk.methods.costing.return_and_taxes import (
    allowed_return,
    income_tax_rate,
    weighted_debt_cost,
)
from ratedesk.methods.costing.wholesale_margins import demand_cost
from ratedesk.study.marginal_cost import Spread


class YearlyCost(NamedTuple):
    """The first four are None where no investment is given."""

    investment: Figure | None
    present_value: Figure | None
    carrying_charge: Figure | None
    carrying_cost: Figure | None
    other: Figure
    reserve_margin: Figure
    cost: Figure


def present_value_per_dollar(rate: Figure, pretax_rate: Figure, life: Figure) -> Figure:
    """Of straight-line depreciation, and of return and tax on each year's opening balance."""
    depreciation = (1 - (1 + rate) ** -life) / (rate * life)
    return depreciation + pretax_rate / rate * (1 - depreciation)


def real_carrying_charge(
    present_value: Figure, rate: Figure, inflation: Figure, life: Figure
) -> Figure:
    """The first of a life's payments that grow with inflation and have this present value."""
    level = ratio(rate - inflation, 1 - ((1 + inflation) / (1 + rate)) ** life)
    return present_value * if_greater(absolute(rate - inflation), 1e-9, level, (1 + rate) / life)


@derived
def cost_of_capital(case: Case) -> Figure:
    """The yearly discount rate: as typed, or else the allowed return."""
    typed = case.optional("marginal_cost", "discount_rate")
    return allowed_return(case) if typed is None else typed


@derived
def _pretax_return(case: Case) -> Figure:
    rate, tax = cost_of_capital(case), income_tax_rate(case)
    taxed = maximum(rate - weighted_debt_cost(case), 0)
    return (rate + taxed * tax / (1 - tax)).named("Return and income tax on new plant", "%", 3)


@derived
def yearly_cost(case: Case, index: int) -> YearlyCost:
    """Of one of the study's capacity costs, for each kW of load."""
    place = ("marginal_cost", "capacity", index)
    name = case.study.at(place).name
    other, margin = (
        case.input(*place, f, of=name) for f in ("other_cost_per_kw_year", "reserve_margin")
    )
    if case.study.at(place).spread is Spread.WHOLESALE:
        other = (demand_cost(case) + other).named(f"Wholesale and other cost, {name}", "$/kW-year")
    investment = case.optional(*place, "investment_per_kw", of=name)
    value = charge = carrying = None
    if investment is not None:
        rate, life = cost_of_capital(case), case.input(*place, "life_years", of=name)
        value = case.optional(*place, "present_value_per_dollar", of=name)
        if value is None:
            value = present_value_per_dollar(rate, _pretax_return(case), life)
            value = value.named(f"Present value per dollar, {name}", "factor")
        charge = real_carrying_charge(value, rate, case.input("marginal_cost", "inflation"), life)
        charge = charge.named(f"Real carrying charge, {name}", "%", 3)
        carrying = (investment * charge).named(f"Carrying cost, {name}", "$/kW-year")
    cost = (other if carrying is None else carrying + other) * (1 + margin)
    cost = cost.named(f"Marginal capacity cost, {name}", "$/kW-year")
    return YearlyCost(investment, value, charge, carrying, other, margin, cost)
