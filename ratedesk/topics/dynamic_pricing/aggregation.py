"""The groups of customers with the flattest sum and the best-canceling deviations."""

from collections.abc import Iterator

import numpy as np

from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.exhibits.exhibit import Chart, Check, Column, Exhibit, Group, Plot, Row, Table, check
from ratedesk.exhibits.tables import heading, total_row
from ratedesk.figures import Figure, computed, ratio
from ratedesk.methods.dynamic.responsive.aggregation import (
    CANCELLING,
    FLATTEST,
    candidates,
    groups,
    savings,
    spot_costs,
    steadiness,
)
from ratedesk.methods.dynamic.responsive.grouping import is_exhaustive
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.load_research import class_loads
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.places import Page
from ratedesk.topics.declaration import Fields, Section, Topic
from ratedesk.topics.dynamic_pricing.simulated import OUR_FAULT
from ratedesk.topics.groups import is_exposed


def exhibits(case: Case) -> Iterator[Exhibit]:
    yield _groups_table(case)
    yield from _charts(case)
    yield _value_table(case)
    yield _members_table(case, FLATTEST, "aggregation-flattest")
    yield _members_table(case, CANCELLING, "aggregation-cancelling")
    try:
        yield _spot_table(case)
    except InputError as error:  # prices of another year are no fault in the groups
        raise Missing(str(error)) from None


def checks(case: Case) -> Iterator[Check]:
    gap = max(
        abs(g.kw.sum() - meter_totals(case).kwh[g.meters].sum()) for g in groups(case).values()
    )
    yield check(
        "Each group's hourly load adds up to its members' metered energy",
        gap < 0.5,
        f"The largest difference is {gap:,.1f} kWh.",
        OUR_FAULT,
    )


def _members(case: Case, name: str) -> Group:
    """Each meter stands for itself alone here, whatever its sample weight."""
    kwh = groups(case)[name].alone.kwh
    return Group(len(kwh), float(kwh.max() / kwh.sum()))


def _groups_table(case: Case) -> Table:
    rows = [Row(name, steadiness(case, name), group=_members(case, name)) for name in groups(case)]
    (meters, included), count = candidates(case), len(groups(case)[FLATTEST].meters)
    columns = [
        Column("Customers"),
        Column("Energy"),
        Column("Peak"),
        Column("Load factor", "1,000 × (b) ÷ hours ÷ (c)"),
        Column("Spread ÷ mean"),
        Column("Deviations left"),
        Column("Left if independent"),
    ]
    search = (
        "Every possible group was tried."
        if is_exhaustive(len(meters), count, len(included))
        else "No exchange of one member improves either group, though a better one may exist."
    )
    notes = [
        f"Chosen from {len(meters):,} meters, each counted once. {search}",
        "The flattest sum has the least (e), its standard deviation over its mean. The "
        "best-canceling has the least (f), the spread of its deviations over the sum of its "
        f"members' spreads: 1 if they move as one, and 1 ÷ √{count} = {count**-0.5:.3f} if they "
        "are alike and independent. The largest customers are shown for comparison.",
        "A deviation is the load less its mean in that hour of that month's weekdays or weekends.",
    ]
    return Table(
        "aggregation-groups",
        "Groups of customers who could buy together",
        columns,
        rows,
        "Group",
        notes=notes,
    )


def _charts(case: Case) -> Iterator[Chart]:
    wall, chosen = wall_time(class_loads(case).clock), groups(case)
    small = any(is_exposed(_members(case, name), case.study.filing) for name in chosen)
    hour = wall.weekday * 24 + wall.minute // 60
    seen, counts = np.unique(hour, return_counts=True)
    week = [
        Plot(name, seen / 24, 100 * np.bincount(hour, g.kw)[seen] / counts / g.kw.mean())
        for name, g in chosen.items()
    ]
    x_label, y_label = "Days from Monday 00:00", "% of the group's mean load"
    yield Chart(
        "aggregation-week",
        "Each group's load in the mean week",
        x_label,
        y_label,
        week,
        confidential=small,
    )
    shares = np.linspace(0.5, 99.5, 199)
    spreads = [
        Plot(name, shares, 100 * np.percentile(g.deviation_kw, 100 - shares) / g.kw.mean())
        for name, g in chosen.items()
    ]
    title, x_label = (
        "Each group's deviations from its forecast",
        "% of hours with a higher deviation",
    )
    yield Chart("aggregation-deviations", title, x_label, y_label, spreads, confidential=small)


def _value_table(case: Case) -> Table:
    columns = [
        Column("Each alone"),
        Column("Together"),
        Column("Saved", "(a) − (b)"),
        Column("Price"),
        Column("Cost together", "(b) × (d)"),
        Column("Value", "(c) × (d)"),
    ]
    rows = []
    for name in groups(case):
        members, mwh = _members(case, name), steadiness(case, name).mwh
        lines = [
            Row(f"{saving.name} ({saving.less.unit})", saving[1:], group=members)
            for saving in savings(case, name)
        ]
        whole = total_row(f"Total, {name.lower()}", lines, columns, (4, 5))._replace(group=members)
        each = [
            ratio(cell, mwh).named(f"{cell.label}, a MWh", "$/MWh")
            if isinstance(cell, Figure)
            else None
            for cell in whole.cells
        ]
        rows += [heading(name), *lines, whole, Row("For the energy used", each, group=members)]
    notes = [
        "Load following is the forecast's energy above or below a flat block, and balancing is "
        "the energy above or below the forecast. A saving in the peak is worth money only where "
        "capacity is bought for the buyer's own peak."
    ]
    if not any(saving.price.value for saving in savings(case, FLATTEST)):
        notes.append("Enter the three prices to value these savings.")
    return Table("aggregation-value", "The value of buying together", columns, rows, notes=notes)


def _spot_table(case: Case) -> Table:
    columns = [
        Column("Cost"),
        Column("Load-weighted price"),
        Column("Flat block"),
        Column("Price of the shape", "(b) − (c)"),
        Column("Of the cost, deviations"),
    ]
    rows = [Row(name, spot_costs(case, name), group=_members(case, name)) for name in groups(case)]
    notes = [
        "Energy costs the same at spot prices whether it is bought alone or together. Deviations "
        "cost money when the load runs above its forecast in dear hours."
    ]
    title = "Each group at spot prices"
    return Table("aggregation-spot", title, columns, rows, "Group", notes=notes)


def _members_table(case: Case, name: str, id: str) -> Table:
    group, people, rows = groups(case)[name], population(case), []
    measures = (
        ("Annual use", "kWh", group.alone.kwh),
        ("Peak", "kW", group.alone.peak_kw),
        ("Spread of the load", "kW", group.alone.spread_kw),
        ("Spread of deviations", "kW", group.alone.deviation_kw),
    )
    for n in np.argsort(-group.alone.kwh, kind="stable"):
        customer = people.customer(group.meters[n])
        cells = [
            computed(values[n], f"{label}, {customer.meter}", unit, "The meter's hourly load")
            for label, unit, values in measures
        ]
        rows.append(Row(customer.meter, [customer.class_name, *cells]))
    columns = [Column("Class"), *(Column(label) for label, *_ in measures)]
    return Table(
        id, f"Members of the group: {name.lower()}", columns, rows, "Meter", confidential=True
    )


_AT = ("responsive", "aggregation")


TOPIC = Topic(
    Page.AGGREGATION,
    "responsive-load",
    "Find the customers whose loads sum flattest, or whose deviations cancel, and value them.",
    [
        Section("Group", Fields(_AT, "group_size class_name candidates included")),
        Section(
            "Prices",
            Fields(
                _AT, "capacity_price_per_kw_year following_price_per_mwh balancing_price_per_mwh"
            ),
        ),
    ],
    exhibits=exhibits,
    checks=checks,
)
