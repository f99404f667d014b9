"""Embedded and incremental unit costs, side by side, and the plant mix."""

from collections.abc import Iterator

from ratedesk.case import Case
from ratedesk.errors import some
from ratedesk.exhibits.exhibit import Check, Column, Exhibit, Row, Table, check
from ratedesk.exhibits.tables import bar_chart, heading, summed
from ratedesk.figures import Figure, ratio
from ratedesk.figures.text import format_exact, format_figure
from ratedesk.methods.costing.splits import wires_per_customer, with_wires_embedded
from ratedesk.methods.costing.unit_costs import (
    is_off_peak,
    plant_costs,
    production_cost,
    unit_costs,
    wires_cost,
)
from ratedesk.places import Page
from ratedesk.study.ledger import Element
from ratedesk.topics.charges.capacity_costs import reconciled
from ratedesk.topics.declaration import Edit, Fields, RecordGrid, Section, Topic
from ratedesk.topics.ledger.ledger import class_columns, cost_rows

OFF_PEAK = "No peak load"


def exhibits(case: Case) -> Iterator[Exhibit]:
    incremental, embedded = unit_costs(case, "incremental"), unit_costs(case, "embedded")
    names = list(incremental)
    rows, off_peak = [], [name for name in names if is_off_peak(case, name)]
    notes = ["Capacity is for each kW of the class's load at the system peak."]
    if off_peak:
        notes.append(
            f"With no load then, {some(off_peak)} has its capacity cost in its energy cost."
        )
    shares: dict[str, list[Figure]] = {}
    for element in Element:
        new, old = (
            [getattr(costs[n], element) for n in names] for costs in (incremental, embedded)
        )
        shares[element.capitalize()] = [
            ratio(a, b).named(f"Incremental over embedded {element} cost, {name}", "%", 1)
            for name, a, b in zip(names, new, old, strict=True)
        ]
        lines = {"Embedded": old, "Incremental": new}
        lines["Incremental ÷ embedded"] = shares[element.capitalize()]
        none = [element is Element.CAPACITY and name in off_peak for name in names]
        rows.append(heading(element.capitalize()))
        for label, figures in lines.items():
            rows.append(
                Row(label, [OFF_PEAK if no else f for f, no in zip(figures, none, strict=True)])
            )
    yield Table(
        "unit-costs",
        "Embedded and incremental unit costs",
        list(map(Column, names)),
        rows,
        notes=notes,
    )
    yield bar_chart(
        "unit-costs-chart",
        "Incremental cost as a share of embedded cost",
        "Class",
        "% of embedded unit cost",
        names,
        shares,
        divide_by=0.01,
    )
    rate = format_figure(case.input("incremental", "incremental_return"))
    yield Table(
        "incremental-cost",
        "Incremental cost by class and element",
        class_columns(names),
        cost_rows(case, "incremental"),
        notes=[
            f"Incremental lines only, with a return of {rate}. Capacity here is transmission and "
            "distribution; production comes from the plant mix."
        ],
    )
    yield _plant_mix(case)
    yield Table(
        "capacity-cost",
        "Incremental capacity cost",
        [Column("Production"), Column("Wires"), Column("Capacity cost", "((a) + (b)) ÷ 12")],
        [
            Row(n, [production_cost(case), OFF_PEAK, OFF_PEAK])
            if n in off_peak
            else Row(n, [production_cost(case), wires_cost(case, n), incremental[n].capacity])
            for n in names
        ],
        stub="Class",
    )
    yield from filter(None, [reconciled(case)])


def _plant_mix(case: Case) -> Table:
    plants = plant_costs(case)
    rows = [
        Row(plant.name or f"Plant {n}", cells)
        for n, (plant, cells) in enumerate(
            zip(case.study.incremental.plants, plants, strict=True), 1
        )
    ]
    whole = summed((share for share, _, _ in plants), "Shares of the plant mix")
    rows.append(Row("Production cost", [whole, None, production_cost(case)], "total"))
    columns = [Column("Share"), Column("Cost"), Column("Weighted cost", "(a) × (b)")]
    return Table("plant-mix", "Plant mix", columns, rows, stub="Plant")


def checks(case: Case) -> Iterator[Check]:
    whole = sum(share.value for share, _, _ in plant_costs(case))
    yield check(
        "The plant mix is whole",
        abs(whole - 1) < 5e-5,
        f"Its shares add up to {format_exact(whole, '%')}.",
        "Change them to add up to 100%.",
    )
    if case.study.cost_of_service.accounts:
        accounts = case.study.cost_of_service.accounts
        numbers = some(list(dict.fromkeys(accounts[n].account for n in wires_per_customer(case))))
        title = "No poles or wires are an incremental customer cost"
        detail = (
            f"The customer share of {numbers} is counted as incremental, but one more customer "
            f"needs no more poles or wire. Press “{_WIRES.text}” under {Page.UNIT_COSTS}."
        )
        yield (
            Check(title, "warning", detail)
            if wires_per_customer(case)
            else Check(title, "passed", "None are.")
        )


_WIRES = Edit(
    "Leave out the minimum system",
    with_wires_embedded,
    "The customer share of the wires is now an embedded cost only.",
    "No wires are counted as an incremental customer cost.",
)


TOPIC = Topic(
    Page.UNIT_COSTS,
    "incremental-cost",
    "What one more customer, kilowatt and kilowatt-hour cost, beside their embedded cost.",
    [
        Section(
            "Rates of return",
            Fields(("incremental",), "embedded_return incremental_return"),
            "A cost of capital, under Cost of service, replaces the embedded rate.",
            [_WIRES],
        ),
        Section(
            "Plant mix",
            RecordGrid(("incremental", "plants"), "name share cost_per_kw_year"),
            "The plants that the next kilowatt would come from. For delivery rates alone, enter "
            "one at 100% and $0.",
        ),
    ],
    exhibits=exhibits,
    checks=checks,
    inputs="beside",
    share=0.33,
)
