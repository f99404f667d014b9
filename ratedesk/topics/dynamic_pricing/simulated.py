"""Tables and charts that the pages of dynamic pricing share."""

from collections.abc import Mapping, Sequence

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Cell, Chart, Column, Plot, Row, Table
from ratedesk.figures import total
from ratedesk.figures.text import format_exact, format_figure
from ratedesk.methods.dynamic.spot.plant_value import PlantValue, annuity_factor
from ratedesk.methods.metering.clock import wall_time
from ratedesk.study.series import Clock

OUR_FAULT = "Please report this as a fault in RateDesk."
"""The remedy of a check that no input should be able to fail."""
INTERVAL = (Column("95% interval, low"), Column("95% interval, high"))


def wall_seconds(clock: Clock) -> Array:
    return wall_time(clock).stamps.astype(np.int64)


def case_note(case: Case, number: int) -> list[str]:
    """Which case an exhibit shows, where there is a choice."""
    spot = case.study.spot
    growth = spot.cases[number].load_growth
    notes = [f"Case: {spot.cases[number].name}."] if len(spot.cases) > 1 else []
    return notes + ([f"Every hour's load is changed by {growth:+.2%}."] if growth else [])


def duration_chart(id: str, falling_prices: Array, notes: list[str]) -> Chart:
    hours = np.arange(1, len(falling_prices) + 1)
    plots = [Plot("Spot price", hours, falling_prices)]
    x_label = "Hours at or above the price"
    return Chart(id, "Price duration curve", x_label, "$/MWh", plots, notes=notes)


def day_chart(
    id: str,
    title: str,
    unit: str,
    clock: Clock,
    hours: Array,
    lines: Mapping[str, Array],
    notes: Sequence[str] = (),
) -> Chart:
    """`lines` have a value for each of one day's `hours` of the clock."""
    starts = wall_time(clock).minute[hours] / 60
    ends = np.r_[starts, starts[-1] + 1]
    plots = [Plot(name, ends, np.r_[y, y[-1]], "step") for name, y in lines.items()]
    return Chart(id, title, "Hour of the day", unit, plots, notes=notes, by_hour=True)


def plant_table(
    case: Case, id: str, title: str, plants: list[PlantValue], notes: list[str]
) -> Table:
    columns = [
        Column("Capacity"),
        Column("Generation"),
        Column("Revenue at spot prices"),
        Column("Variable cost"),
        Column("Average variable cost", "(d) ÷ (b)"),
        Column("Net revenue", "((c) − (d)) ÷ (a) ÷ 1,000"),
        Column("Fixed O&M"),
        Column("Capitalized net revenue", "((f) − (g)) × factor"),
    ]
    if any(plant.capital_cost is not None for plant in plants):
        columns += [Column("Cost to build"), Column("Worth over cost", "(h) − (i)")]
    rows = []
    for p in plants:
        cells: list[Cell] = [p.capacity_mw, p.mwh, p.revenue, p.variable_cost, p.average_cost]
        cells += [p.net_revenue, p.fixed_om, p.capitalised]
        if p.capital_cost is not None:
            worth = (p.capitalised - p.capital_cost).named(f"Worth over cost, {p.name}", "$/kW")
            cells += [p.capital_cost, worth]
        rows.append(Row(p.name, cells))
    sums = [
        total(p.capacity_mw for p in plants).named("Capacity, all units", "MW"),
        total(p.mwh for p in plants).named("Generation, all units", "MWh"),
        total(p.revenue for p in plants).named("Revenue at spot prices, all units", "$"),
        total(p.variable_cost for p in plants).named("Variable cost, all units", "$"),
    ]
    spot = case.study.spot
    reading = (
        f"The factor is {format_figure(annuity_factor(case))}, for {spot.plant_life_years} years "
        f"at {format_exact(spot.real_discount_rate, '%')}. Where a unit's capitalized net "
        "revenue is above its cost to build, more of its kind would pay. No credit is given for "
        "spinning reserve."
    )
    rows.append(Row("Total", sums, "total"))
    return Table(id, title, columns, rows, "Unit", notes=[*notes, reading])
