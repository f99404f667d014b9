"""Responsive load, end use by end use: the paper's Tables 2 and 3 for the study's own class."""

from collections.abc import Iterator

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Chart, Column, Exhibit, Plot, Row, Table
from ratedesk.exhibits.tables import total_row
from ratedesk.figures import Figure, computed
from ratedesk.methods.dynamic.responsive.appliances import peak_uses
from ratedesk.methods.dynamic.responsive.shifting import (
    changes_kw,
    control,
    mean_monthly_kwh,
    offered_tariff,
    outdoors,
    participant,
    price_signal,
)
from ratedesk.methods.dynamic.responsive.shifting_effects import participants, system_mw
from ratedesk.methods.metering.clock import wall_time
from ratedesk.study.responsive import Equipment
from ratedesk.topics.dynamic_pricing.simulated import day_chart

_WAYS = "Thermostat holds the set point. Control costs the least within the comfort band."


def peak_day(case: Case) -> tuple[Array, str]:
    """The hours of the day of the system's peak, and its name."""
    _, clock, load, _ = system_mw(case)
    days = wall_time(clock).day
    day = days[load.argmax()]
    return np.flatnonzero(days == day), f"the peak day, {day.item():%B} {day.item().day}"


def end_use_exhibits(case: Case) -> Iterator[Exhibit]:
    terms, (hours, _) = case.study.responsive.shifting, peak_day(case)
    yield _summary(case)
    running = [one for one in terms.equipment if control(case, one).usual.kw[hours].any()]
    if running:
        busiest = max(running, key=lambda one: np.abs(changes_kw(case)[one.name][hours]).sum())
        yield from _control_day(case, busiest)
    if terms.appliances:
        yield _appliance_table(case)


def _summary(case: Case) -> Table:
    hour, signal = system_mw(case).values.argmax(), price_signal(case)
    method = f"The mean participant's hourly response to {offered_tariff(case).name}"
    rows = []
    for name, kw in changes_kw(case).items():
        at_peak = computed(kw[hour], f"Change in the old peak hour, {name}", "kW", method, 3)
        cells = [
            computed(-kw.clip(max=0).sum(), f"Energy moved, {name}", "kWh", method, 1),
            computed(kw.sum(), f"Change in energy, {name}", "kWh", method, 1),
            computed(-kw @ signal / 1000, f"Saving, {name}", "$", method, 2),
            at_peak,
            (at_peak * participants(case) / 1000).named(f"All participants, {name}", "MW", 2),
        ]
        rows.append(Row(name, cells))
    columns = [
        Column("Energy moved"),
        Column("Change in energy"),
        Column("Saving at the hourly prices"),
        Column("Change in the old peak hour"),
        Column("The same for all participants", "(d) × participants ÷ 1,000"),
    ]
    notes = [
        "For the mean participant's year. An hour's price is what the tariff's energy and demand "
        "charges collect for each kWh in such hours, so with blocks or demand charges the saving "
        "on the bill differs."
    ]
    rows.append(total_row("Total", rows, columns, range(5)))
    return Table(
        "responsive-end-uses", "Load moved, by end use", columns, rows, "End use", notes=notes
    )


def _control_day(case: Case, equipment: Equipment) -> Iterator[Exhibit]:
    (hours, when), clock = peak_day(case), participant(case).load.clock
    usual, controlled, _ = control(case, equipment)
    ways = {"Thermostat": usual, "Control": controlled}
    title = f"{equipment.name} on {when}"
    kw = {name: way.kw[hours] for name, way in ways.items()}
    yield day_chart("responsive-control-load", f"{title}: load", "kW", clock, hours, kw, [_WAYS])
    starts = wall_time(clock).minute[hours] // 60
    plots = [Plot(name, starts + 1, way.indoor[hours]) for name, way in ways.items()]
    yield Chart(
        "responsive-control-indoors",
        f"{title}: indoors",
        "Hour of the day",
        "°F",
        plots,
        notes=[_WAYS],
        by_hour=True,
    )

    methods = {"Thermostat": "A thermostat at its set point", "Control": "The least-cost schedule"}
    signal = f"What {offered_tariff(case).name} collects for each kWh in such hours"
    rows = []
    for hour, start in zip(hours, starts, strict=True):
        at = f"{start:02}:00"
        price = computed(price_signal(case)[hour], f"Price, {at}", "$/MWh", signal)
        cells = [
            price,
            computed(outdoors(case)[hour], f"Outside, {at}", "°F", "Outdoor temperature", 1),
        ]
        for name, way in ways.items():
            of, how = f"{name.lower()}, {at}", methods[name]
            kwh = computed(way.kw[hour], f"Energy, {of}", "kWh", how, 3)
            cost = (price * kwh / 1000).named(f"Cost, {of}", "$", 3)
            cells += [computed(way.indoor[hour], f"Indoors, {of}", "°F", how, 1), kwh, cost]
        rows.append(Row(at, cells))
    columns = [Column("Price"), Column("Outside")]
    for name, energy in zip(ways, "dg", strict=True):
        columns += [Column(f"{name}: indoors"), Column(f"{name}: energy")]
        columns.append(Column(f"{name}: cost", f"(a) × ({energy}) ÷ 1,000"))
    rows.append(total_row("Total", rows, columns, (3, 4, 6, 7)))
    notes = ["For one building. Indoor temperatures are at the end of the hour.", _WAYS]
    yield Table("responsive-control", title, columns, rows, "Hour starting", notes=notes)


def _monthly_kwh(case: Case) -> Figure:
    typed, who = case.optional("responsive", "shifting", "monthly_kwh"), participant(case)
    kwh, method = mean_monthly_kwh(who), f"The mean load of {who.class_name}"
    return computed(kwh, "A customer's monthly use", "kWh", method) if typed is None else typed


def _appliance_table(case: Case) -> Table:
    *uses, whole = peak_uses(case, _monthly_kwh(case))
    columns = [
        Column("Monthly use"),
        Column("In peak hours"),
        Column("Use in peak hours", "(a) × (b)"),
        Column("Shifted"),
        Column("Use shifted", "(c) × (d)"),
        Column("Fall in the customer's peak use", "(e) ÷ total (c)"),
    ]
    rows = [*(Row(use.name, use[1:]) for use in uses), Row(whole.name, whole[1:], "total")]
    notes = [
        "For a month in which every day has peak hours and every appliance is in season. Peak "
        "hours are those priced above their day's mean; on a day with none, nothing moves."
    ]
    if uses[-1].kwh.value < 0:
        notes.append("The appliances use more than the whole customer does: check their kWh.")
    title = f"Appliances shifted out of the peak hours, {participant(case).class_name}"
    return Table("responsive-appliances", title, columns, rows, "Appliance", notes=notes)
