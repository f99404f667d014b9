"""Revenue in each year while demand meters are installed (Bower and Rohr's transition)."""

from typing import NamedTuple

import numpy as np

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, computed, if_greater, maximum, minimum, ratio, total
from ratedesk.methods.costing.adopted import adopted_charges, term
from ratedesk.methods.costing.capacity_billing import capacity_basis
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.load_research import class_kwh, sample_of
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.rates.determinants.measuring import class_meters
from ratedesk.methods.rates.incremental.capacity_meters import CAPACITY, has_a_metered_year
from ratedesk.methods.rates.incremental.incremental_tariff import CUSTOMER
from ratedesk.methods.rates.incremental.reconciliation import adopted_revenue, incremental_prices
from ratedesk.places import Page


class Year(NamedTuple):
    metered: Figure
    recorded_kw: Figure
    coincident_kw: Figure
    diversity_factor: Figure
    capacity_revenue: Figure
    revenue: Figure
    change: Figure


@derived
def rollout(case: Case) -> dict[str, dict[int, Year]]:
    found: dict[str, dict[int, Year]] = {}
    rows = sorted(enumerate(case.study.incremental.rollout), key=lambda row: row[1].year)
    for index, row in rows:
        if row.class_name not in adopted_charges(case):
            raise Missing("Choose the class of each year of the rollout", Page.RECONCILIATION)
        if row.year in found.setdefault(row.class_name, {}):
            problem = f"The rollout has year {row.year} of {row.class_name} twice."
            raise InputError(problem, f"Keep one row under {Page.RECONCILIATION}.")
        found[row.class_name][row.year] = _year(case, index)
    return found


@derived
def installed_share(case: Case, name: str) -> Figure:
    """The share of the recorded-peak base that has demand meters before the rollout begins."""
    shares = []
    if has_a_metered_year(case, name):
        # A sample meter is one meter, however many customers it stands for.
        meters = np.minimum(population(case).stated_weights, 1) * sample_of(case, name)
        method = "The study's interval meters, each counted once"
        kwh = computed(meters @ meter_totals(case).kwh, f"Metered use, {name}", "kWh", method)
        shares.append(ratio(kwh, class_kwh(case, name)))
    if (estimated := term(case, name, "estimated_kw")) is not None:
        shares.append(ratio(estimated, capacity_basis(case, name).before_meters_kw))
    return minimum(total(shares), 1).named(f"Metered already, {name}", "%")


def share_billed_on_readings(case: Case, name: str) -> float:
    """Of the class's kWh, what the study's bills take from interval meters, at their weights."""
    if not has_a_metered_year(case, name):
        return 0.0
    meters, totals = class_meters(case, name), meter_totals(case)
    kwh = (population(case).weights * totals.kwh)[meters]
    return float(kwh @ totals.has_intervals[meters] / (kwh.sum() or 1))


def _year(case: Case, index: int) -> Year:
    """Billed kW are recorded kW x the factor, so in all they follow the coincident peak billed."""
    row, at = case.study.incremental.rollout[index], ("incremental", "rollout", index)
    name, of = row.class_name, f"{row.class_name}, year {row.year}"
    basis, now = capacity_basis(case, name), adopted_revenue(case)[name]
    installed = installed_share(case, name)
    metered = maximum(case.input(*at, "metered_share", of=of), installed)
    metered = metered.named(f"Metered, {of}", "%")
    replaced = (metered - installed) * basis.before_meters_kw
    beyond = case.input(*at, "recorded_over_estimated", of=of) - 1
    recorded = (basis.recorded_kw + replaced * beyond).named(f"Recorded peaks, {of}", "kW", 0)
    peak = case.optional(*at, "coincident_kw", of=of)
    if peak is None:
        peak = term(case, name, "new_coincident_kw")
    peak = class_total(case, name, "coincident_kw") if peak is None else peak
    if (floor := term(case, name, "coincident_floor_kw")) is not None:
        peak = if_greater(1, metered, maximum(peak, floor), peak)
    peak = peak.named(f"Coincident peak billed, {of}", "kW", 0)
    prices, adopted = incremental_prices(case, name), adopted_charges(case)[name]
    change = now.kw_months * (ratio(peak, basis.coincident_kw) - 1) * prices[CAPACITY]
    change = change.named(f"Change in capacity revenue, {of}", "$")
    reconciled = now.total + now.bills * (prices[CUSTOMER] - adopted.customer)
    return Year(
        metered,
        recorded,
        peak,
        ratio(peak, recorded).named(f"Diversity factor, {of}", "factor"),
        (now.capacity + change).named(f"Capacity revenue, {of}", "$"),
        (reconciled + change).named(f"Revenue, {of}", "$"),
        change,
    )
