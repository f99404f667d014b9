"""One tariff and one revenue by each way of closing the gap to marginal cost, side by side."""

from collections.abc import Iterator, Mapping

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.exhibits.exhibit import Chart, Column, Exhibit, Plot, Row, Table
from ratedesk.exhibits.tables import heading
from ratedesk.figures import computed
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.rates.bills.distribution import (
    quantiles,
    use_bands,
)
from ratedesk.methods.rates.bills.impacts import Comparison, change_in, impact_of
from ratedesk.methods.rates.design.class_rates import designed, designed_by
from ratedesk.methods.rates.design.solver import Designed
from ratedesk.methods.rates.design.terms import terms_of
from ratedesk.methods.rates.determinants.measuring import billed_meters
from ratedesk.methods.rates.determinants.population_bills import schedule_bills
from ratedesk.methods.rates.rate_set import present_tariff
from ratedesk.methods.rates.schedules import has_present_rates
from ratedesk.study.rate_design import DesignMethod
from ratedesk.topics.groups import group_of, is_exposed

_PERCENTILES = {"5th percentile": 0.05, "Median": 0.5, "95th percentile": 0.95}


def compared_methods(case: Case, index: int) -> Iterator[Exhibit]:
    terms, results, notes = terms_of(case, index), {"As designed": designed(case, index)}, []
    for method in list(DesignMethod)[1:]:
        try:
            results[method.capitalize()] = designed_by(case, index, method)
        except InputError as refusal:
            notes.append(f"Not possible by {method}. {refusal.problem}")
    name, home = terms.schedule, next(iter(terms.homes), terms.schedule)
    charges = dict.fromkeys(line.charge for result in results.values() for line in result.lines)
    rows = [
        heading("Prices"),
        *(
            Row(charge, [r.tariff.figures.get((charge, "price")) for r in results.values()])
            for charge in charges
        ),
        Row("Revenue", [result.revenue for result in results.values()], "total"),
    ]
    bills = _bills(case, home, results)
    if bills:
        rows += _impacts(case, name, bills)
    notes.append(
        "Each method moves every customer, energy and demand charge, without the design's locks, "
        "ties and limits."
        + " Bills are on the test year's use, which also stands for the benchmark."
        * bool(bills)
    )
    title = f"Ways to meet the revenue, {name}: {terms.design.proposal}"
    yield Table(f"rate-methods-{index + 1}", title, list(map(Column, results)), rows, notes=notes)
    if bills:
        yield _chart(case, f"rate-methods-chart-{index + 1}", name, bills)


def _bills(case: Case, name: str, results: Mapping[str, Designed]) -> dict[str, Comparison]:
    if not (case.study.meters and has_present_rates(case, name) and billed_meters(case, name).size):
        return {}
    meters = billed_meters(case, name)
    present = schedule_bills(case, name, present_tariff(case, name).tariff)
    weights = population(case).weights[meters]
    return {
        method: Comparison(
            meters, weights, present, schedule_bills(case, name, result.tariff.tariff)
        )
        for method, result in results.items()
    }


def _bands(case: Case, group: Comparison, over: str = "Over ") -> dict[str, Array]:
    kwh = meter_totals(case).kwh[group.meters]
    return use_bands(kwh, group.weights, [0.1, 0.3, 0.5, 0.7, 0.9], over)


def _impacts(case: Case, name: str, bills: Mapping[str, Comparison]) -> Iterator[Row]:
    first = next(iter(bills.values()))
    everyone = group_of(case, first.meters)
    yield heading("Change in customers' bills")
    sums = {method: impact_of(case, group, name, method) for method, group in bills.items()}
    more = [
        (s.higher / s.customers).named(f"Share paying more, {name}, {method}", "%", 1)
        for method, s in sums.items()
    ]
    yield Row("Customers paying more", more, group=everyone)
    paying = ~np.isnan(first.share)
    for label, share in _PERCENTILES.items() if paying.any() else ():
        source = f"Bills of {paying.sum():,} meters of {name}, each times its sample weight"
        cells = [
            computed(
                quantiles(group.share[paying], group.weights[paying], [share])[0],
                f"{label} of the change, {name}, {method}",
                "%",
                source,
                1,
            )
            for method, group in bills.items()
        ]
        yield Row(label, cells, group=everyone)
    yield heading("Change by use in the test year")
    for label, members in _bands(case, first).items():
        of = f"{name}, {label.lower()}"
        each = {m: impact_of(case, group.where(members), of, m) for m, group in bills.items()}
        cells = [change_in(s.present, s.proposed, f"{of}, {m}")[1] for m, s in each.items()]
        yield Row(label, cells, group=group_of(case, first.meters[members]))


def _chart(case: Case, id: str, name: str, bills: Mapping[str, Comparison]) -> Chart:
    first = next(iter(bills.values()))
    bands = _bands(case, first, over="")

    def percent(group: Comparison) -> float:
        return 100 * (group.weights @ group.change) / (abs(group.weights @ group.present) or np.nan)

    return Chart(
        id,
        f"Change in bills by use and method, {name}",
        "Use in the test year",
        "Change in bills (%)",
        [
            Plot(
                method, range(len(bands)), [percent(group.where(m)) for m in bands.values()], "bars"
            )
            for method, group in bills.items()
        ],
        list(bands),
        confidential=any(
            is_exposed(group_of(case, first.meters[m]), case.study.filing) for m in bands.values()
        ),
    )
