"""Production costing: the fleet, its simulated year, and the exact check on its reliability."""

import calendar
import math
from collections.abc import Iterator

import numpy as np

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import (
    Cell,
    Chart,
    Check,
    Column,
    Exhibit,
    HeatMap,
    Plot,
    Row,
    Table,
    check,
)
from ratedesk.figures import computed, ratio, total
from ratedesk.importers.fleet import FLEET
from ratedesk.methods.costing.adequacy import exact_adequacy
from ratedesk.methods.costing.fleet import (
    WATTS_PER_MW,
    detailed_case,
    fleet_of,
    system,
    system_load,
)
from ratedesk.methods.costing.production import production, simulation_method, simulation_of
from ratedesk.methods.dynamic.spot.estimates import around
from ratedesk.methods.dynamic.spot.plant_value import full_load_heat_rate, plant_values, unit_input
from ratedesk.methods.dynamic.spot.prices import fleet_curve
from ratedesk.methods.metering.clock import wall_time
from ratedesk.places import SCARCITY, Page
from ratedesk.study.references import names_at, series_of
from ratedesk.study.series import SeriesKind
from ratedesk.topics.declaration import Choices, Fields, RecordGrid, Section, TableImport, Topic
from ratedesk.topics.dynamic_pricing.simulated import (
    INTERVAL,
    OUR_FAULT,
    case_note,
    duration_chart,
    plant_table,
    wall_seconds,
)
from ratedesk.topics.hourly import month_and_hour


def exhibits(case: Case) -> Iterator[Exhibit]:
    number = detailed_case(case)
    fleet_of(case, number)
    notes = case_note(case, number)
    yield _results(case, number)
    run, clock = production(case, number), system_load(case, number).clock
    hours = wall_seconds(clock)
    yield Chart(
        "fleet-hourly-prices",
        "Hourly marginal cost and spot price",
        "Date",
        "$/MWh",
        [Plot("Spot price", hours, run.price), Plot("Marginal cost", hours, run.marginal_cost)],
        dates=True,
        notes=[*notes, "Each hour's mean over the years. The gap is the scarcity premium."],
    )
    yield duration_chart("fleet-price-duration", run.duration, notes)
    curve = fleet_curve(case)
    yield Chart(
        "fleet-supply-curve",
        "Supply curve",
        "System load (MW)",
        "$/MWh",
        [Plot("Mean spot price", curve.load_mw, curve.price)],
        notes=[*notes, f"It is {curve.method}, with no unit in maintenance."],
    )
    yield _capacity_chart(case, number)
    yield _loss_of_load_map(case, number)
    yield _units(case, number)
    plants = plant_values(case, number, run.units, simulation_method(case, number))
    title = "Each unit's net revenue at spot prices, before customers respond"
    yield plant_table(case, "fleet-net-revenue", title, plants, notes)
    yield _fuels(case, number)


def checks(case: Case) -> Iterator[Check]:
    number = detailed_case(case)
    capacity_mw = sum(unit.firm_mw for unit in fleet_of(case, number).values())
    load = system_load(case, number)
    yield check(
        "The fleet can carry the peak",
        load.values.max() <= capacity_mw,
        f"The peak is {load.values.max():,.0f} MW and the firm capacity {capacity_mw:,.0f} MW.",
        "Add the missing units or purchases, or check that the load is in MW and has no spike.",
    )
    yearly, exact = production(case, number).yearly, exact_adequacy(case, number)
    years, hours = case.study.spot.simulated_years, yearly.loss_of_load_hours.mean()
    # Four standard errors, and one lost day for where losses are too rare for the normal law.
    allowed = 4 * math.sqrt(exact.hours_variance / years) + 24 / years
    yield check(
        "The simulation agrees with the exact convolution",
        abs(hours - exact.probability.sum()) <= allowed,
        f"Loss of load is {hours:,.2f} hours simulated and {exact.probability.sum():,.2f} exactly; "
        f"chance could explain a difference of {allowed:,.2f}.",
        "Simulate more years, or use another seed. If they still differ, the fault is RateDesk's.",
    )
    demanded = load.values.clip(min=0).sum()
    met = (yearly.generated_mwh + yearly.unserved_mwh).mean()
    yield check(
        "Generation and unserved energy add up to the load",
        abs(met - demanded) < 0.01 + 1e-9 * demanded,
        f"They are {met:,.0f} MWh, and the load is {demanded:,.0f} MWh.",
        OUR_FAULT,
    )


def _results(case: Case, number: int) -> Table:
    run, exact = production(case, number), exact_adequacy(case, number)
    method, load = simulation_method(case, number), system_load(case, number)
    yearly, premium = run.yearly, run.mean_price - run.mean_marginal_cost
    measures = (
        ("Variable cost", "$", None, yearly.variable_cost),
        ("Energy generated", "MWh", None, yearly.generated_mwh),
        ("Mean marginal cost", "$/MWh", None, run.mean_marginal_cost),
        ("Mean scarcity premium", "$/MWh", None, premium),
        ("Mean spot price", "$/MWh", None, run.mean_price),
        ("Hours with a premium", "hours", 1, run.scarce_hours),
        ("Loss-of-load hours", "hours", 3, yearly.loss_of_load_hours),
        ("Unserved energy", "MWh", 1, yearly.unserved_mwh),
    )
    exactly = {
        "Loss-of-load hours": (exact.probability, exact.hours_variance, 5),
        "Unserved energy": (exact.unserved_mwh, exact.unserved_variance, 1),
    }
    rows = []
    for label, unit, decimals, values in measures:
        hourly, variance, digits = exactly.get(label, (None, 0.0, 0))
        mean = computed(values.mean(), label, unit, method, decimals)
        found = around(case, mean, values, method, variance).not_negative()
        cells: list[Cell] = list(found)
        if hourly is not None:
            how = f"Convolution of the units' outages against {load.name}, with maintenance"
            true = computed(hourly.sum(), f"{label}, exact", unit, how, digits)
            cells += [true, "Yes" if found.low.value <= true.value <= found.high.value else "No"]
        rows.append(Row(label, cells))
    return Table(
        "fleet-results",
        "Production cost, prices and reliability for the year",
        [
            Column("Simulated mean"),
            Column("Standard error"),
            *INTERVAL,
            Column("Exact"),
            Column("Within the interval"),
        ],
        rows,
        notes=[*case_note(case, number), f"{method}.", *_method_notes(case, number)],
    )


def _method_notes(case: Case, number: int) -> Iterator[str]:
    rule, load = simulation_of(case, number).rule, system_load(case, number)
    assumed = "" if case.study.spot.reserve_mw else " (assumed: the largest unit)"
    yield (
        f"The price rises from marginal cost to ${rule.shortage_price:,.0f}/MWh as a spinning "
        f"reserve of {rule.reserve_mw:,.0f} MW{assumed} is used up, and is capped at "
        f"${rule.cap:,.0f}/MWh."
    )
    yield (
        "Load is lost when the available capacity is strictly below it. The standard errors of the "
        "last two rows are at least the exact ones. About one time in twenty, chance alone puts "
        "an exact value outside its interval."
    )
    if not simulation_of(case, number).blocks.cost.any():
        yield "No unit has a fuel or variable cost, so the price is the scarcity premium alone."
    if not 8_736 <= load.clock.count <= 8_808:
        yield f"The load covers {load.clock.count:,} hours, and so do these totals."
    if load.filled:
        yield load.gap_note
    if step := exact_adequacy(case, number).rounded_to_mw:
        yield f"For the convolution, capacities are rounded to {step:g} MW."


def _units(case: Case, number: int) -> Table:
    units, scheduled = fleet_of(case, number), system(case, number).scheduled
    dates = np.unique(wall_time(system_load(case, number).clock).day)
    rows, capacities = [], []
    for place, (index, unit) in enumerate(units.items()):
        capacity, outages, weeks, fuel, variable_om = (
            unit_input(case, index, name)
            for name in (
                "capacity_mw",
                "forced_outage_rate",
                "maintenance_weeks",
                "fuel_cost_per_mmbtu",
                "variable_om_per_mwh",
            )
        )
        if unit.firm_share < 1:
            firm = capacity * unit_input(case, index, "firm_share")
            capacity = firm.named(f"Firm capacity, {unit.name}", "MW")
        capacities.append(capacity)
        rate = full_load_heat_rate(case, index)
        cost = (fuel * rate / 1000 + variable_om).named(f"Running cost, {unit.name}", "$/MWh")
        out = ~scheduled[:, place]
        first = [day.item() for day in dates[out & ~np.roll(out, 1)]]
        start = f"{first[0]:%b} {first[0].day}" if first else ""
        cells = (capacity, outages, weeks, start, fuel, rate, variable_om, cost, unit.note)
        rows.append(Row(unit.name, cells))
    rows.append(Row("Total", [total(capacities).named("Firm capacity", "MW")], "total"))
    columns = [
        Column("Firm capacity"),
        Column("Forced outage rate"),
        Column("Maintenance"),
        Column("Maintenance starts"),
        Column("Fuel cost"),
        Column("Heat rate at full load"),
        Column("Variable O&M"),
        Column("Running cost", "(e) × (f) ÷ 1,000 + (g)"),
        Column("Note"),
    ]
    if not any(unit.note for unit in units.values()):
        columns, rows = columns[:-1], [row._replace(cells=row.cells[:8]) for row in rows]
    notes = case_note(case, number)
    return Table("fleet-units", "Generating units", columns, rows, "Unit", notes=notes)


def _fuels(case: Case, number: int) -> Table:
    output, method = production(case, number).units, simulation_method(case, number)
    fuels = np.array([unit.fuel or "Not stated" for unit in fleet_of(case, number).values()])
    measures = (
        ("Generation", "MWh", output.mwh),
        ("Fuel burnt", "MMBtu", output.fuel_mmbtu),
        ("Variable cost", "$", output.variable_cost),
    )
    lines = {
        fuel: [
            computed(values[fuels == fuel].sum(), f"{label}, {fuel}", unit, method, 0)
            for label, unit, values in measures
        ]
        for fuel in dict.fromkeys(fuels.tolist())
    }
    sums = [
        total(line[n] for line in lines.values()).named(f"{label}, all fuels", unit, 0)
        for n, (label, unit, _) in enumerate(measures)
    ]
    rows = [
        Row(fuel, [*line, ratio(line[0], sums[0]).named(f"Share of generation, {fuel}", "%", 1)])
        for fuel, line in lines.items()
    ]
    return Table(
        "fleet-fuels",
        "Generation and cost by fuel",
        [*(Column(label) for label, _, _ in measures), Column("Share of generation")],
        [*rows, Row("Total", sums, "total")],
        "Fuel",
        notes=case_note(case, number),
    )


def _capacity_chart(case: Case, number: int) -> Chart:
    capacity, outage_rate, scheduled, load, _ = system(case, number)
    dates = np.unique(wall_time(system_load(case, number).clock).day)
    days = dates.astype("datetime64[s]").astype(np.int64)
    lines = {
        "Not in maintenance": scheduled @ capacity,
        "Less mean forced outages": scheduled @ (capacity * (1 - outage_rate)),
        "Daily peak load": load.max(1),
    }
    plots = [Plot(name, days, power / WATTS_PER_MW, "step") for name, power in lines.items()]
    title, notes = "Capacity against the daily peak", case_note(case, number)
    return Chart("fleet-capacity", title, "Date", "MW", plots, dates=True, notes=notes)


def _loss_of_load_map(case: Case, number: int) -> HeatMap:
    cell = month_and_hour(system_load(case, number).clock)
    return HeatMap(
        "fleet-loss-of-load",
        "When load is likely to be lost",
        "Hour starting",
        "Month",
        "Expected loss-of-load hours",
        [str(hour) for hour in range(24)],
        calendar.month_abbr[1:],
        np.bincount(cell, exact_adequacy(case, number).probability, 12 * 24).reshape(12, 24),
        notes=[*case_note(case, number), "From the exact convolution."],
    )


SPOT_CHOICES: Choices = {
    "fleet": lambda study: study.spot.fleets,
    "response": names_at("spot", "responses"),
    "case": names_at("spot", "cases"),
    "detailed_case": names_at("spot", "cases"),
    "unit": names_at("spot", "units"),
    "system_series": series_of(SeriesKind.LOAD),
    "class_series": series_of(SeriesKind.LOAD),
    "price_series": series_of(SeriesKind.PRICE),
}
CASES_SECTION = Section(
    "Cases",
    RecordGrid(("spot", "cases"), "name fleet load_growth response tariff", SPOT_CHOICES),
    "Add rows to compare fleets, load growth, responses or tariffs.",
)
_IMPORT = TableImport(
    "Import fleet…",
    "generating units",
    "Generating fleet",
    ("spot", "units"),
    lambda _: FLEET,
    {"capacity_mw", "forced_outage_rate"},
)


def spot_fields(names: str) -> Fields:
    return Fields(("spot",), names, SPOT_CHOICES)


TOPIC = Topic(
    Page.FLEET,
    "spot-pricing",
    "Simulate the fleet hour by hour, for marginal cost, spot prices and loss of load.",
    [
        Section("Generating units", RecordGrid(_IMPORT.at)),
        Section("Simulation", spot_fields("system_series year simulated_years seed detailed_case")),
        Section(
            SCARCITY,
            spot_fields(
                "reserve_mw shortage_price_per_mwh price_cap_per_mwh plant_life_years "
                "real_discount_rate"
            ),
        ),
        CASES_SECTION,
    ],
    [_IMPORT],
    exhibits=exhibits,
    checks=checks,
)
