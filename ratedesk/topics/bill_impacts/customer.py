"""One customer's monthly bills, their lines, and the load behind them."""

from collections.abc import Iterator

import numpy as np

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import (
    Cell,
    Chart,
    Column,
    Exhibit,
    HeatMap,
    Plot,
    Row,
    Table,
    column_letter,
)
from ratedesk.exhibits.tables import heading
from ratedesk.figures import Figure, maximum, total
from ratedesk.methods.billing.traced import Line
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.readings import MeterBlock
from ratedesk.methods.metering.store import find_meter, open_block
from ratedesk.methods.metering.study_period import study_period
from ratedesk.methods.rates.bills.impacts import change_in, detailed_proposals, rate_sets
from ratedesk.methods.rates.bills.one_customer import MeterBill, bills_of, chosen_meter, cohorts_of
from ratedesk.methods.rates.rate_set import present_rates
from ratedesk.places import Page
from ratedesk.study.load_research import Customer
from ratedesk.study.seasons import MONTH_NAMES
from ratedesk.study.tariff import Charge, Tariff
from ratedesk.topics.bill_impacts.shown import shown
from ratedesk.topics.declaration import Command, Panel, Section, Topic
from ratedesk.topics.hourly import means_by
from ratedesk.topics.rates.proof_lines import unit_of

Year = list[MeterBill]


def exhibits(case: Case) -> Iterator[Exhibit]:
    place = chosen_meter(case)
    customer, proposal = population(case).customer(place), detailed_proposals(case)[0]
    present, proposed = (bills_of(case, place, rates) for rates in (present_rates(case), proposal))
    yield monthly_table(customer, present, proposed, proposal.name)
    known = {present_rates(case): present, proposal: proposed}
    years, tariffs = {}, {}
    for name, rates in rate_sets(case).items():
        own = cohorts_of(case, place, rates)
        if any(cohort.taken in rates.tariffs for cohort in own):
            years[name] = known.get(rates) or bills_of(case, place, rates)
            tariffs[name] = [cohort.tariff.tariff for cohort in own]
    yield monthly_chart(customer.meter, years)
    yield charge_table(customer.meter, years, tariffs)
    stored, column = find_meter(case.study, customer.meter)
    block = study_period(case).cut(open_block(stored, case.store))
    if isinstance(block, MeterBlock):
        yield from load_charts(block, column)


def monthly_table(customer: Customer, present: Year, proposed: Year, proposal: str) -> Table:
    meter = customer.meter

    def bills(before: list[MeterBill], after: list[MeterBill], when: str) -> list[Cell]:
        old, new = _total(before, f"{meter}, Present, {when}"), _total(after, f"{meter}, {when}")
        return [old, new, *change_in(old, new, f"{meter}, {when}")]

    rows = []
    for period in sorted({one.period for one in (*present, *proposed)}):
        before, after = ([b for b in year if b.period == period] for year in (present, proposed))
        used = _use(before or after, f"{meter}, {period}")
        rows.append(Row(period, [*used, *bills(before, after, period)]))
    year = [*_use(present, f"{meter}, test year"), *bills(present, proposed, "test year")]
    facts = [f"Class: {customer.class_name}", f"sample weight: {customer.weight:,.6g}"]
    if customer.segments:
        facts.append(f"segments: {', '.join(customer.segment_names)}")
    use = ["Use", "Demand"] + ["Exports"] * (present[0].exports is not None)
    old, new, change = (column_letter(len(use) + n) for n in range(3))
    return Table(
        "customer-bills",
        f"Monthly bills of meter {meter}: {proposal}",
        [
            *map(Column, (*use, "Present bill", "Proposed bill")),
            Column("Change", f"({new}) − ({old})"),
            Column("Change", f"({change}) ÷ |({old})|"),
        ],
        [*rows, Row("Test year", year, "total")],
        "Bill",
        notes=[f"{'; '.join(facts)}."],
        confidential=True,
    )


def monthly_chart(meter: str, years: dict[str, Year]) -> Chart:
    periods = sorted({one.period for year in years.values() for one in year})
    plots = [
        Plot(
            name,
            range(len(periods)),
            [sum(b.bill.total.value for b in year if b.period == period) for period in periods],
            "bars",
        )
        for name, year in years.items()
    ]
    title = f"Monthly bills of meter {meter} under every proposal"
    months = [MONTH_NAMES[int(period[5:]) - 1][:3] for period in periods]
    return Chart(
        "customer-bills-chart", title, "Bill", "Bill ($)", plots, months, confidential=True
    )


def charge_table(meter: str, years: dict[str, Year], tariffs: dict[str, list[Tariff]]) -> Table:
    rows = []
    for name, year in years.items():
        lines: dict[Charge, list[Line]] = {c: [] for t in tariffs[name] for c in t.charges}
        for billed in year:
            for line in billed.bill.lines:
                lines[line.charge].append(line)
        rows.append(heading(name))
        amounts = []
        for charge, same in ((charge.name, same) for charge, same in lines.items() if same):
            of, unit = f"{charge}, {meter}, {name}, test year", same[0].charge.quantity_unit
            quantity = total(line.quantity for line in same).named(f"Quantity, {of}", unit)
            amounts.append(total(line.amount for line in same).named(of, "$", 2))
            rows.append(Row(charge, [quantity, unit_of(quantity), same[0].price, amounts[-1]]))
        whole = total(amounts).named(f"All charges, {meter}, {name}", "$", 2)
        rows.append(Row("All charges", [None, None, None, whole], "total"))
    return Table(
        "customer-charges",
        f"The test year's charges of meter {meter}",
        [*map(Column, ("Quantity", "Unit", "Price", "Amount"))],
        rows,
        "Charge",
        notes=["An amount is the sum of the bills' lines, each rounded to the cent."],
        confidential=True,
    )


def load_charts(block: MeterBlock, column: int) -> Iterator[Exhibit]:
    """Net of any exports."""
    meter, wall = block.ids[column], wall_time(block.clock)
    net = block.imports[:, column].astype(float)
    if block.exports is not None:
        net -= block.exports[:, column]
    kw = net / 10**block.decimals * 3600 / block.clock.interval_seconds
    days, day = np.unique(wall.day, return_inverse=True)
    highest = np.full(len(days), -np.inf)
    np.maximum.at(highest, day, kw)
    midnights = days.astype("datetime64[s]").astype(np.int64)
    yield Chart(
        "customer-load",
        f"Daily load of meter {meter}",
        "Day",
        "Net load (kW)",
        [
            Plot("Highest", midnights, highest),
            Plot("Average", midnights, means_by(day, kw, len(days))),
        ],
        dates=True,
        confidential=True,
    )
    cell, size = wall.minute // 60 * len(days) + day, 24 * len(days)
    yield HeatMap(
        "customer-heat-map",
        f"Load of meter {meter} in every hour",
        "Day",
        "Hour starting",
        "Net load (kW)",
        [f"{date:%b} {date.day}" for date in days.tolist()],
        [f"{hour:02}:00" for hour in range(24)],
        means_by(cell, kw, size).reshape(24, len(days)),
        confidential=True,
    )


def _total(bills: list[MeterBill], of: str) -> Figure:
    if len(bills) == 1:
        return bills[0].bill.total
    return total(one.bill.total for one in bills).named(f"Bills, {of}", "$", 2)


def _use(bills: list[MeterBill], of: str) -> list[Figure]:
    exports = [one.exports for one in bills if one.exports is not None]
    if len(bills) == 1:
        return [bills[0].kwh, bills[0].kw, *exports]
    return [
        total(one.kwh for one in bills).named(f"Use, {of}", "kWh"),
        maximum(*(one.kw for one in bills)).named(f"Highest demand, {of}", "kW"),
        *([total(exports).named(f"Exports, {of}", "kWh")] if exports else []),
    ]


METER_LIST, PREVIOUS, NEXT = Panel(), Command("Previous"), Command("Next")


TOPIC = Topic(
    Page.CUSTOMER,
    "bill-impacts",
    "One customer's load and bills. Select any amount to trace it to the readings.",
    [
        Section(
            "Show",
            shown("meter proposal"),
            "Next and Previous go through the customers from the largest rise in percent down.",
            [PREVIOUS, NEXT],
        ),
        Section("Meters", METER_LIST, "Click one to show it."),
    ],
    exhibits=exhibits,
    inputs="beside",
    share=0.3,
)
