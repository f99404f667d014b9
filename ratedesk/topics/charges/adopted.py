"""Each unit cost beside the charge adopted for it."""

from collections.abc import Iterator

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Check, Column, Exhibit, Row, Table, check
from ratedesk.exhibits.tables import heading
from ratedesk.figures.text import format_figure
from ratedesk.methods.costing.adopted import adopted_charges
from ratedesk.methods.costing.unit_costs import unit_costs
from ratedesk.places import Page
from ratedesk.topics.declaration import ClassGrid, Fields, Section, Topic


def exhibits(case: Case) -> Iterator[Exhibit]:
    by_class = adopted_charges(case)
    adopted, costs = by_class.values(), unit_costs(case, "incremental").values()
    rows = [heading("Customer"), Row("Incremental cost", [c.customer for c in costs])]
    if any(a.meter_adder is not None for a in adopted):
        rows += [
            Row("Rounded or set", [a.customer_before_meter for a in adopted]),
            Row("Meter adder", [a.meter_adder for a in adopted]),
        ]
    rows += [
        Row("Adopted", [a.customer for a in adopted], "total"),
        heading("Capacity"),
        Row("Incremental cost", [c.capacity for c in costs]),
        Row("Adopted", [a.capacity for a in adopted], "total"),
        heading("Energy"),
        Row("Incremental cost", [c.energy for c in costs]),
        Row("Adopted", [a.energy for a in adopted], "total"),
    ]
    if any(a.reserved for a in adopted):
        rows += [
            heading("Reserved capacity block"),
            Row("For each customer", [a.reserved and a.reserved.kw_each for a in adopted]),
            Row("Cost", [a.reserved and a.reserved.cost for a in adopted]),
            Row("Adopted", [a.reserved and a.reserved.charge for a in adopted], "total"),
        ]
    notes = ["The customer charges are before reconciliation to the revenue requirement."]
    yield Table(
        "adopted-charges", "Adopted charges", list(map(Column, by_class)), rows, notes=notes
    )


def checks(case: Case) -> Iterator[Check]:
    charges = [
        c for a in adopted_charges(case).values() for c in (a.customer, a.capacity, a.energy)
    ]
    negative = [f"{c.label} is {format_figure(c)}." for c in charges if c.value < 0]
    yield check(
        "No adopted charge is negative",
        not negative,
        " ".join(negative[:3]) or f"All {len(charges)} are zero or more.",
        "Look for a credit wrongly marked incremental in the ledger, or override the charge.",
    )


TOPIC = Topic(
    Page.ADOPTED,
    "incremental-cost",
    "Round each unit cost to a step, or set the charge yourself.",
    [
        Section(
            "Overrides and meter adders",
            ClassGrid(
                ("incremental", "terms"),
                "customer_override meter_adder capacity_override energy_override",
            ),
        ),
        Section(
            "Rounding steps", Fields(("incremental",), "customer_step capacity_step energy_step")
        ),
        Section(
            "Reserved capacity block",
            ClassGrid(
                ("incremental", "terms"),
                "reserved_kw_each reserved_kw reserved_cost_per_kw_year reserved_override",
            ),
        ),
    ],
    exhibits=exhibits,
    checks=checks,
)
