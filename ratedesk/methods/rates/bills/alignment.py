"""Each customer's bills against its cost to serve: marginal cost and a share of the residual."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array, digest_of
from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.methods.billing.rounding import to_cents
from ratedesk.methods.costing.allocators import loss_factor
from ratedesk.methods.costing.class_marginal_cost import capacity_price, class_cost, customer_cost
from ratedesk.methods.costing.hourly_cost import (
    capacity_numbers,
    capacity_weights,
    cost_clock,
    energy_prices,
    hourly_inputs,
)
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.metering.customers import meters_digest, population
from ratedesk.methods.metering.hours import hour_of
from ratedesk.methods.metering.load_research import class_loads, metered_year
from ratedesk.methods.metering.meter_totals import meter_totals, years_served
from ratedesk.methods.metering.parallel import over_blocks
from ratedesk.methods.metering.readings import Block, MeterBlock
from ratedesk.methods.rates.bills.cohorts import class_bills, meters_of
from ratedesk.methods.rates.proof import classes_in
from ratedesk.methods.rates.proposals import in_force, proposals
from ratedesk.methods.rates.rate_set import RateSet, present_rates
from ratedesk.places import Page
from ratedesk.study.rate_design import ResidualPool, ResidualShare

_INTERVALS_AT_ONCE = 512  # bounds the memory of readings made into floats


class Alignment(NamedTuple):
    """Dollars for the test year, one entry a meter."""

    meters: Array
    weights: Array
    bills: Array
    marginal_cost: Array
    residual: Array

    @property
    def cost(self) -> Array:
        return self.marginal_cost + self.residual

    @property
    def overpaid(self) -> Array:
        return self.bills - self.cost

    def where(self, chosen: Array) -> "Alignment":
        return Alignment(*(values[chosen] for values in self))


@derived
def _weighted_use(case: Case) -> Array:
    """Each meter's net use at energy prices ($), and then its load weighted for each capacity."""
    if metered_year(case) is None:
        raise Missing("Import a year of interval meters", Page.METERS)
    clock = cost_clock(case)
    weights = (capacity_weights(case, index).values for index in capacity_numbers(case))
    hourly = np.array([energy_prices(case).values / 1000, *weights])

    def measure() -> dict[str, Array]:
        sums = np.zeros((len(hourly), len(population(case).ids)))

        def fill(block: Block, place: slice) -> None:
            if isinstance(block, MeterBlock):
                hour = hour_of(block.clock, clock)
                per_reading = hourly[:, hour] / 10**block.decimals
                for start in range(0, len(hour), _INTERVALS_AT_ONCE):
                    rows = slice(start, start + _INTERVALS_AT_ONCE)
                    sums[:, place] += per_reading[:, rows] @ block.imports[rows].astype(float)
                    if block.exports is not None:
                        sums[0, place] -= per_reading[0, rows] @ block.exports[rows].astype(float)

        try:
            list(over_blocks(case, fill, "Costing each customer's load"))
        except Missing:
            if found := _saved_in_format_1(case, hourly):
                return found
            raise
        return {"sums": sums}

    key = ("weighted use", meters_digest(case), clock, hourly_inputs(case))
    return case.kept(key, measure)["sums"]


def _saved_in_format_1(case: Case, hourly: Array) -> dict[str, Array] | None:
    """Its key held `hourly`, whose last bits differ between NumPy's versions.

    Failing that key, it is known by adding up to the load of a class that exports nothing.
    """
    people, used, saved = population(case), meter_totals(case), dict(case.store.saved)
    if found := saved.get(digest_of("weighted use", meters_digest(case), cost_clock(case), hourly)):
        return found
    for name, kw in class_loads(case).kw.items():
        weights = people.weights * people.members(name) * used.has_intervals
        if kw.any() and not weights @ used.export_kwh:
            wanted = hourly @ kw * (weights @ used.kwh) / kw.sum()
            for one in (one for one in saved.values() if "sums" in one):
                alike = one["sums"].shape == (len(hourly), len(weights))
                if alike and np.allclose(one["sums"] @ weights, wanted, rtol=1e-10, atol=0):
                    return one
    return None


@derived
def marginal_costs(case: Case, name: str) -> Array:
    """Of the class's `meters_of`. One read monthly has the class's cost for each kWh."""
    meters, used, sums = meters_of(case, name), meter_totals(case), _weighted_use(case)
    prices = (capacity_price(case, name, index).value for index in capacity_numbers(case))
    of_load = np.array([loss_factor(case, name, "energy").value, *prices]) @ sums[:, meters]
    if (monthly := ~used.has_intervals[meters]).any():
        cost, kwh = class_cost(case, name), class_total(case, name, "kwh").value
        per_kwh = (cost.total.value - cost.customer.value) / (kwh or 1)
        of_load = np.where(monthly, per_kwh * used.kwh[meters], of_load)
    return of_load + 12 * customer_cost(case, name).value * years_served(case)[meters]


@derived
def alignment(case: Case, rates: RateSet) -> dict[str, Alignment]:
    """By class. The residual is what base charges raise beyond marginal cost, so none is left."""
    inputs, found, keys = case.study.rate_design, {}, {}
    _weighted_use(case)
    for name in classes_in(case, rates):
        if (meters := meters_of(case, name)).size:
            cost, bills = marginal_costs(case, name), class_bills(case, rates, name, base=True)
            found[name] = Alignment(meters, population(case).weights[meters], bills, cost, cost * 0)
            keys[name] = {
                ResidualShare.MARGINAL_COST: np.maximum(cost, 0),
                ResidualShare.CUSTOMERS: years_served(case)[meters],
                ResidualShare.ENERGY: meter_totals(case).kwh[meters],
            }[inputs.residual_share]
    if not found:
        raise Missing("Give the meters their classes", Page.LOAD_RESEARCH)
    for pool in (
        [list(found)] if inputs.residual_pool == ResidualPool.ALL_CLASSES else [[n] for n in found]
    ):
        residual = sum(found[name].weights @ found[name].overpaid for name in pool)
        whole = sum(found[name].weights @ keys[name] for name in pool) or 1
        for name in pool:
            found[name] = found[name]._replace(residual=residual * keys[name] / whole)
    return found


def customer_columns(case: Case) -> dict[str, Sequence[str] | Sequence[float]]:
    """A row for every customer with a present tariff, at present rates and in every proposal."""
    people, present = population(case), alignment(case, present_rates(case))

    def joined(classes: dict[str, Alignment], field: str) -> Array:
        return np.concatenate([getattr(classes[name], field) for name in present])

    meters = joined(present, "meters")
    columns: dict[str, Sequence[str] | Sequence[float]] = {
        "meter": [people.ids[place] for place in meters],
        "class": [people.class_names[code] for code in people.classes[meters]],
        "weight": people.weights[meters].tolist(),
        "kwh": meter_totals(case).kwh[meters].tolist(),
        "marginal cost ($)": to_cents(joined(present, "marginal_cost")).tolist(),
    }
    for rates in (present_rates(case), *proposals(case)):
        classes = alignment(case, in_force(case, rates))
        for field, title in (
            ("bills", "bills"),
            ("cost", "cost to serve"),
            ("overpaid", "overpaid"),
        ):
            columns[f"{rates.name}: {title} ($)"] = to_cents(joined(classes, field)).tolist()
    return columns
