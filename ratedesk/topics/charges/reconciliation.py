"""Revenue at the adopted charges, its reconciliation, and the rates that result."""

from collections.abc import Iterator

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Check, Column, Exhibit, Row, Table, check
from ratedesk.exhibits.tables import bar_chart, listing, total_row
from ratedesk.figures.text import format_figure
from ratedesk.methods.costing.adopted import adopted_charges, term
from ratedesk.methods.rates.incremental_tariff import (
    CAPACITY,
    CUSTOMER,
    ENERGY,
    RESERVED,
    incremental_tariffs,
)
from ratedesk.methods.rates.reconciliation import adopted_revenue, reconcile
from ratedesk.places import Page
from ratedesk.study.ledger import Element
from ratedesk.topics.declaration import ClassGrid, Fields, Section, Topic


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
    columns = [*(Column(e.capitalize()) for e in Element), Column("Total", "(a) + (b) + (c)")]
    rows = [Row(name, parts) for name, parts in revenue.items()]
    rows.append(total_row("All classes", rows, columns, range(4)))
    yield Table("adopted-revenue", "Revenue at the adopted charges", columns, rows, stub="Class")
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


def _rates(case: Case) -> Table:
    tariffs = incremental_tariffs(case)
    before = [
        Row("Adopted customer charge", [a.customer for a in adopted_charges(case).values()]),
        Row("Lowest allowed", [term(case, name, "lowest_customer_charge") for name in tariffs]),
        Row("Highest allowed", [term(case, name, "highest_customer_charge") for name in tariffs]),
        Row("Reconciled, unrounded", list(reconcile(case).charges.values())),
    ]
    rates = [
        Row(charge, [t.figures.get((charge, "price")) for t in tariffs.values()], "total")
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
    ],
    exhibits=exhibits,
    checks=checks,
)
