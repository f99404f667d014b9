"""What each unit earns at spot prices, against what it costs to keep and to build (Table 4.5)."""

from itertools import pairwise
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, computed, if_greater, ratio, total
from ratedesk.methods.costing.fleet import (
    fleet_of,
)
from ratedesk.methods.costing.production import Output
from ratedesk.study.spot import HEAT_BLOCKS


class PlantValue(NamedTuple):
    name: str
    capacity_mw: Figure
    mwh: Figure
    variable_cost: Figure
    revenue: Figure
    average_cost: Figure
    """$/MWh"""
    net_revenue: Figure
    """$/kW-year"""
    fixed_om: Figure
    capitalised: Figure
    """$/kW"""
    capital_cost: Figure | None


def unit_input(case: Case, index: int, name: str) -> Figure:
    unit = case.study.spot.units[index]
    of = f"{unit.name}, {unit.fleet}" if unit.fleet else unit.name
    return case.input("spot", "units", index, name, of=of)


@derived
def annuity_factor(case: Case) -> Figure:
    """The present value of a dollar a year over a plant's life."""
    rate, life = case.input("spot", "real_discount_rate"), case.input("spot", "plant_life_years")
    factor = if_greater(rate, 0, ratio(1 - (1 + rate) ** -life, rate), life)
    return factor.named("Present value of a dollar a year", "factor", 3)


def plant_values(case: Case, number: int, output: Output, method: str) -> list[PlantValue]:
    """In $/kW, capitalized net revenue = (net revenue − fixed O&M) x the annuity factor."""
    values = []
    for place, (index, unit) in enumerate(fleet_of(case, number).items()):
        name = unit.name
        capacity, fixed_om = (
            unit_input(case, index, f) for f in ("capacity_mw", "fixed_om_per_kw_year")
        )
        mwh = computed(output.mwh[place], f"Generation, {name}", "MWh", method)
        cost = computed(output.variable_cost[place], f"Variable cost, {name}", "$", method)
        revenue = computed(output.revenue[place], f"Revenue at spot prices, {name}", "$", method)
        net = ratio(revenue - cost, capacity * 1000).named(f"Net revenue, {name}", "$/kW-year")
        capitalised = (net - fixed_om) * annuity_factor(case)
        values.append(
            PlantValue(
                name,
                capacity,
                mwh,
                cost,
                revenue,
                ratio(cost, mwh).named(f"Average variable cost, {name}", "$/MWh"),
                net,
                fixed_om,
                capitalised.named(f"Capitalized net revenue, {name}", "$/kW"),
                None
                if unit.capital_cost_per_kw is None
                else unit_input(case, index, "capital_cost_per_kw"),
            )
        )
    return values


def full_load_heat_rate(case: Case, index: int) -> Figure:
    """Btu/kWh: each block's rate, weighted by its share of the unit's capacity."""
    unit = case.study.spot.units[index]
    rate = unit_input(case, index, "heat_rate")
    later = [n for n in range(2, HEAT_BLOCKS + 1) if getattr(unit, f"heat_rate_{n}") is not None]
    if not later:
        return rate
    rates = [rate, *(unit_input(case, index, f"heat_rate_{n}") for n in later)]
    ends = [unit_input(case, index, f"block_end_{n - 1}") for n in later]
    shares = [ends[0], *(high - low for low, high in pairwise(ends)), 1 - ends[-1]]
    mean = total(share * rate for share, rate in zip(shares, rates, strict=True))
    return mean.named(f"Heat rate at full load, {unit.name}", "Btu/kWh", 0)
