"""What one more kWh or kW adds to the wholesale bills, found by billing the load again with it."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.figures import Figure, computed, total
from ratedesk.methods.billing.calendar import calendar_of, time_cells
from ratedesk.methods.billing.determinants import period_names, series_for
from ratedesk.methods.billing.engine import price
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.billing.rules import is_base_of
from ratedesk.methods.costing.wholesale import (
    measured,
    purchases,
    wholesale_inputs,
    wholesale_rates,
)
from ratedesk.methods.metering.hours import HOUR, on_clock
from ratedesk.methods.metering.load_research import metered_year, monthly_peak_hours
from ratedesk.methods.metering.series import Series
from ratedesk.places import Page
from ratedesk.study.charge_kinds import ChargeKind, Group, Measure
from ratedesk.study.marginal_cost import WHOLESALE_PRICE, CapacityCost, Spread
from ratedesk.study.series import Clock, SeriesKind
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff

ENERGY, DEMAND = "Wholesale energy", "Wholesale demand"
"""Allocators."""
MOST_TRIALS = 1000
_TOP_HOURS = 10
"""Of each month. Any of them might have been its peak."""


class Peak(NamedTuple):
    """An hour that sets a demand charge."""

    month: str
    hour: int
    kw: float
    ranked: Array
    """The hours that could have set it, highest first."""
    units: dict[str, Array]
    """For each charge that one more kW in it moves: the quantity added, January to December."""


class Margins(NamedTuple):
    clock: Clock
    energy: Array
    """$/MWh in each hour."""
    peaks: list[Peak]


def is_energy(charge: Charge) -> bool:
    return charge.kind.billed.group is Group.ENERGY


def allocator_of(charge: Charge) -> str:
    return ENERGY if is_energy(charge) else DEMAND


def by_month(bills: Array, units: Array) -> Array:
    """The rows of bills named like 2025-07, summed into January to December."""
    months = bills.astype("datetime64[M]").astype(int) % 12
    return np.eye(12)[months].T @ units


def _tax_rate(rates: PricedTariff, tax: Charge, charge: Charge, monthly_units: Array) -> Figure:
    whole, in_season = monthly_units.sum(), monthly_units[[m - 1 for m in tax.months]].sum()
    share = (1 if tax.share is None else tax.share) * (in_season / whole if whole else 1)
    if np.isclose(share, 1):
        return rates.price(tax.name)
    label = f"Share of the added {charge.name} that bears {tax.name}"
    return rates.price(tax.name) * computed(share, label, "%", "Its season and its share billed")


def with_taxes(rates: PricedTariff, charge: Charge, monthly_units: Array) -> Figure:
    """Its price, with the percentages that are taken of units added in these months."""
    taken = (c for c in rates.tariff.charges if c.kind is ChargeKind.PERCENT)
    taxes = [_tax_rate(rates, c, charge, monthly_units) for c in taken if is_base_of(c, charge)]
    return rates.price(charge.name) * (1 + total(taxes)) if taxes else rates.price(charge.name)


def _rates(case: Case) -> PricedTariff:
    return wholesale_rates(case, case.study.power_supply.tariff_ahead)


@derived
def margins(case: Case) -> Margins:
    """On the rate year's tariff, so that blocks and ratchets count as they would be billed."""
    rates = _rates(case)
    key = ("wholesale margins", wholesale_inputs(case, rates.name))
    return case.cached(key, lambda: _margins(case, rates))


def _peak_hours(case: Case, tariff: Tariff, clock: Clock, kw: Array) -> dict[int, Array]:
    """By the hour that sets a demand charge in a bill, the hours that could have."""
    layout, series, found = time_cells(calendar_of(tariff), clock), series_for(case, tariff), {}
    for c in (c for c in tariff.charges if c.measure in (Measure.KW, Measure.COINCIDENT)):
        load = on_clock(series[c.series], clock) if c.series else kw
        for bill in range(layout.bills):
            hours = np.flatnonzero((layout.cells_in(c.period) & (layout.bill == bill))[layout.cell])
            own = kw[hours] if np.isnan(load[hours]).all() else load[hours]
            if hours.size:
                ranked = hours[np.argsort(-own, kind="stable")]
                found[int(ranked[0])] = ranked
    return dict(sorted(found.items()))


def _margins(case: Case, rates: PricedTariff) -> Margins:
    tariff = rates.tariff
    _, clock, kw, first = purchases(case, tariff, HOUR)
    layout, peaks = time_cells(calendar_of(tariff), clock), _peak_hours(case, tariff, clock, kw)
    trials = [*layout.rows, *(hours[:1] for hours in peaks.values())]
    if len(trials) > MOST_TRIALS:
        problem = f"{tariff.name} has over {MOST_TRIALS:,} periods and peaks in its bills."
        raise InputError(problem, f"Merge some periods under {Page.TARIFFS}.")
    loads = np.repeat(kw.round(3)[:, None], 1 + len(trials), axis=1)
    for column, hours in enumerate(trials, 1):
        loads[hours, column] += 1
    use = measured(case, tariff, clock, loads)
    months = np.array(period_names(use))
    added = {
        name: by_month(months, units[:, 1:] - units[:, :1]).round(6)
        for name, units in price(tariff, use).quantities.items()
    }
    energy, sizes = np.zeros(clock.count), np.array([len(hours) for hours in layout.rows])
    for c in filter(is_energy, tariff.charges):
        if c.measure is Measure.COST:
            hourly = on_clock(series_for(case, tariff)[c.series], clock)
            units = np.where(layout.cells_in(c.period, c.season)[layout.cell], hourly, 0)
        else:
            units = 1000 * (added[c.name].sum(axis=0)[: len(sizes)] / sizes)[layout.cell]
        prices = np.array([with_taxes(rates, c, month).value for month in np.eye(12)])
        energy += units * prices[layout.month[layout.cell] - 1]
    demands = [c.name for c in tariff.charges if c.kind.billed.group is Group.DEMAND]

    def moved(trial: int) -> dict[str, Array]:
        return {name: added[name][:, trial] for name in demands if added[name][:, trial].any()}

    found = [
        Peak(month, hour, kw[hour], ranked, moved(trial))
        for trial, (hour, ranked) in enumerate(peaks.items(), len(sizes))
        if (month := str(months[layout.bill[layout.cell[hour]]])) >= first
    ]
    return Margins(clock, energy, found)


@derived
def energy_prices(case: Case) -> Series:
    clock, energy, _ = margins(case)
    return Series(f"Energy on {_rates(case).name}", SeriesKind.PRICE, "$/MWh", clock, energy)


@derived
def peak_costs(case: Case) -> list[Figure]:
    """Dollars that one more kW at each of the `peaks` adds to the year's bills."""
    rates, costs = _rates(case), []
    method = f"The bills on {rates.name}, worked again with one more kW in that hour"
    for n, peak in enumerate(margins(case).peaks, 1):
        of = f"peak {n}, {peak.month}"
        parts = [
            with_taxes(rates, c, units)
            * computed(units.sum(), f"{c.name} billed for a kW at {of}", c.quantity_unit, method, 2)
            for c in rates.tariff.charges
            if (units := peak.units.get(c.name)) is not None
        ]
        costs.append(total(parts).named(f"Cost of a kW at {of}", "$/kW"))
    return costs


@derived
def demand_cost(case: Case) -> Figure:
    return total(peak_costs(case)).named("Wholesale cost of a kW at every peak", "$/kW-year")


def demand_weights(case: Case, clock: Clock, top_hours: int = 1) -> Array:
    """Dollars for a kW in each hour, with each peak's cost shared by its `top_hours` highest."""
    own, _, peaks = margins(case)
    dollars = np.zeros(own.count)
    for peak, cost in zip(peaks, peak_costs(case), strict=True):
        hours = peak.ranked[:top_hours]
        dollars[hours] += cost.value / len(hours)
    return np.nan_to_num(on_clock(Series("", SeriesKind.WEIGHT, "", own, dollars), clock))


def class_weights(case: Case, allocator: str) -> dict[str, Figure]:
    """What turns a class's energy, or its mean of 12 peaks, into its share of the wholesale cost:
    its load weighted by what each hour costs, over its plain mean. None without hourly loads."""
    if (loads := metered_year(case)) is None:
        return {}
    if allocator == ENERGY:
        cost = np.nan_to_num(on_clock(energy_prices(case), loads.clock))
        plain = np.arange(loads.clock.count)
    else:
        cost = demand_weights(case, loads.clock)
        plain = np.array(list(monthly_peak_hours(case).values()))
    method = f"The class's load in each hour, weighted by that hour's cost on {_rates(case).name}"
    return {
        name: computed(
            float(kw @ cost / cost.sum() / kw[plain].mean()),
            f"{allocator} weight, {name}",
            "factor",
            method,
        )
        for name, kw in loads.kw.items()
        if cost.sum() > 0 and kw[plain].mean() > 0
    }


def with_marginal_costs(case: Case) -> Study:
    """The hourly marginal cost takes its energy prices and a capacity cost from the tariff."""
    margins(case)
    inputs = case.study.marginal_cost
    if not any(one.spread is Spread.WHOLESALE for one in inputs.capacity):
        row = CapacityCost(name=DEMAND, spread=Spread.WHOLESALE, top_hours=_TOP_HOURS)
        inputs = inputs.changed(capacity=(*inputs.capacity, row))
    return case.study.changed(marginal_cost=inputs.changed(price_series=WHOLESALE_PRICE))
