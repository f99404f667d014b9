"""Revenue at the adopted charges, its reconciliation, and the rates that result."""

from collections.abc import Iterator

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Check, Column, Exhibit, Row, Table, check
from ratedesk.exhibits.tables import bar_chart, heading, listing, total_row
from ratedesk.figures.text import format_figure
from ratedesk.methods.costing.adopted import adopted_charges, term
from ratedesk.methods.costing.capacity_billing import capacity_basis
from ratedesk.methods.rates.incremental.capacity_meters import CAPACITY
from ratedesk.methods.rates.incremental.incremental_tariff import (
    CUSTOMER,
    ENERGY,
    RESERVED,
)
from ratedesk.methods.rates.incremental.reconciliation import (
    adopted_revenue,
    incremental_prices,
    reconcile,
)
from ratedesk.methods.rates.incremental.rollout import (
    installed_share,
    rollout,
    share_billed_on_readings,
)
from ratedesk.places import Page
from ratedesk.study.ledger import Element
from ratedesk.topics.declaration import ClassGrid, Fields, RecordGrid, Section, Topic


def exhibits(case: Case) -> Iterator[Exhibit]:
    result, revenue = reconcile(case), adopted_revenue(case)
    credits = [] if result.credits is None else [result.credits]
    yield listing(
        "reconciliation",
        "Reconciliation to the revenue requirement",
        [
            result.requirement,
            result.incremental_revenue,
            *credits,
            result.deficiency,
            result.customer_revenue,
            result.needed,
            result.factor,
        ],
        ["Every class's customer charge is multiplied by the factor, within any limits on it."],
    )
    yield _rates(case)
    yield _revenue(case)
    yield bar_chart(
        "adopted-revenue-chart",
        "Revenue at the adopted charges, by element",
        "Class",
        "$ million a year",
        list(revenue),
        {e.capitalize(): [getattr(r, e) for r in revenue.values()] for e in Element},
        divide_by=1e6,
        stacked=True,
    )
    if case.study.incremental.rollout:
        yield _rollout(case)


def _revenue(case: Case) -> Table:
    revenue, notes = adopted_revenue(case), []
    other = any(r.other is not None for r in revenue.values())
    columns = [Column(e.capitalize()) for e in Element]
    columns += [Column("Total", "(a) + (b) + (c)" + " + (e)" * other)]
    columns += [Column("Credits and riders")] * other
    rows = [Row(name, [*r[:4], *[r.other] * other]) for name, r in revenue.items()]
    if case.study.meters:
        columns += [Column("Capacity billed"), Column("12 × coincident peak")]
        for at, (name, own) in enumerate(revenue.items()):
            peak = 12 * capacity_basis(case, name).coincident_kw
            peak = peak.named(f"Twelve months of the coincident peak, {name}", "kW-months", 0)
            rows[at] = Row(name, [*rows[at].cells, own.kw_months, peak])
        notes.append(
            "Each class's meters are billed on its tariff. A short look-back, estimated demands "
            "and new accounts make the capacity billed differ from the coincident peak."
        )
    rows.append(total_row("All classes", rows, columns, range(len(columns))))
    title = "Revenue at the adopted charges"
    return Table("adopted-revenue", title, columns, rows, stub="Class", notes=notes)


def _rollout(case: Case) -> Table:
    rows = []
    for name, years in rollout(case).items():
        rows += [heading(name), *(Row(f"Year {year}", own) for year, own in years.items())]
    columns = [
        *map(Column, ("Metered", "Recorded-peak base", "Coincident peak billed")),
        Column("Diversity factor", "(c) ÷ (b)"),
        *map(Column, ("Capacity revenue", "Class revenue", "Over (under) the test year")),
    ]
    note = (
        "At the reconciled rates and the test year's use. The base moves by what the new meters "
        "record beyond the estimate. The coincident peak has its floor until all are metered."
    )
    notes = [note, *(_start(case, name) for name in rollout(case))]
    return Table("meter-rollout", "Meter rollout", columns, rows, "Year", notes=notes)


def _start(case: Case, name: str) -> str:
    installed, billed = installed_share(case, name).value, share_billed_on_readings(case, name)
    start = f"{name} starts with {installed:.2%} metered."
    if billed < installed + 0.00005:
        return start
    return (
        f"{start} That counts each sample meter once, as a meter that is installed. The test "
        f"year's bills and revenue take {billed:.2%} of its kWh from interval readings, since "
        "there a sample meter stands for all the customers of its weight."
    )


def _rates(case: Case) -> Table:
    tariffs = {name: incremental_prices(case, name) for name in adopted_charges(case)}
    before = [
        Row("Adopted customer charge", [a.customer for a in adopted_charges(case).values()]),
        Row("Lowest allowed", [term(case, name, "lowest_customer_charge") for name in tariffs]),
        Row("Highest allowed", [term(case, name, "highest_customer_charge") for name in tariffs]),
        Row("Reconciled, unrounded", list(reconcile(case).charges.values())),
    ]
    rates = [
        Row(charge, [t.get(charge) for t in tariffs.values()], "total")
        for charge in (CUSTOMER, RESERVED, CAPACITY, ENERGY)
    ]
    rows = [row for row in (*before, *rates) if any(cell is not None for cell in row.cells)]
    return Table("incremental-rates", "Incremental cost rates", list(map(Column, tariffs)), rows)


def checks(case: Case) -> Iterator[Check]:
    result = reconcile(case)
    negative = [name for name, charge in result.charges.items() if charge.value < 0]
    yield check(
        "No customer charge is negative",
        not negative,
        f"The customer charge of {', '.join(negative)} would be negative: customer charges must "
        f"raise {format_figure(result.needed)}."
        if negative
        else f"The lowest is {format_figure(min(result.charges.values(), key=lambda c: c.value))}.",
        "Lower the adopted capacity or energy charges, add a reserved block, or check the "
        "revenue requirement.",
    )
    short = result.needed.value - result.raised.value
    if result.customer_revenue.value == 0:
        remedy = "Adopt a customer charge above zero, so that there is one to scale."
    elif short > 0:
        remedy = "Raise a highest customer charge, or the adopted capacity or energy charges."
    else:
        remedy = "Lower a lowest customer charge, or the adopted capacity or energy charges."
    yield check(
        "Customer charges can close the gap",
        abs(short) < 0.005,
        f"They must raise {format_figure(result.needed)}, and they raise "
        f"{format_figure(result.raised)}.",
        remedy,
    )
    yield from _capacity_warnings(case)


def _capacity_warnings(case: Case) -> Iterator[Check]:
    """Revenue still meets the requirement, but through the customer charge."""
    for name, own in adopted_revenue(case).items():
        peak = 12 * capacity_basis(case, name).coincident_kw.value
        if own.kw_months.value < _MOST_OF_THE_PEAK * peak:
            yield Check(
                f"The capacity charge of {name} bills its peak",
                "warning",
                f"{name} is billed {own.kw_months.value / peak:.0%} of its coincident peak, and "
                f"customer charges raise the rest. Lengthen the look-back under "
                f"{Page.CAPACITY_BILLING}.",
            )
        source = term(case, name, "reserved_kw")
        if source is not None and own.reserved_kw > source.value * 1.001:
            yield Check(
                f"The reserved block of {name} is within its source",
                "warning",
                f"{name} is billed {own.reserved_kw:,.0f} kW at the reserved price, and the source "
                f"has {format_figure(source)}. Make each customer's block smaller under "
                f"{Page.ADOPTED}.",
            )


_MOST_OF_THE_PEAK = 0.8


TOPIC = Topic(
    Page.RECONCILIATION,
    "incremental-cost",
    "Customer charges move by one percentage until revenue meets the requirement.",
    [
        Section(
            "Revenue requirement",
            Fields((), "revenue_requirement"),
            "Leave it empty to use the cost of service.",
        ),
        Section(
            "Limits on customer charges",
            ClassGrid(("incremental", "terms"), "lowest_customer_charge highest_customer_charge"),
        ),
        Section(
            "Meter rollout",
            RecordGrid(("incremental", "rollout")),
            "A row for each class and year (1, 2, 3…), to see the revenue while meters go in.",
        ),
    ],
    exhibits=exhibits,
    checks=checks,
)
