"""The fixtures, their deemed use, and their load through the day."""

from collections.abc import Iterator

import numpy as np

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Chart, Column, Exhibit, Plot, Row, Table
from ratedesk.exhibits.tables import heading, total_row
from ratedesk.methods.metering import lighting
from ratedesk.methods.metering.clock import wall_time, year_clock
from ratedesk.study.seasons import MONTH_NAMES

_ANY_YEAR = 2025


def lighting_exhibits(case: Case) -> Iterator[Exhibit]:
    columns = [
        *map(Column, ("Burns", "Count", "Deemed use a month")),
        Column("Deemed use a year", "(b) × (c) × 12"),
        Column("Present price"),
    ]
    rows = []
    for schedule, places in lighting.fixtures_by_schedule(case).items():
        own = []
        for n in places:
            fixture = case.study.fixtures[n]
            count, each, price = (
                lighting.fixture_input(case, n, f) for f in ("count", "kwh_per_month", "price")
            )
            burns = "All day" if fixture.all_day else "Dusk to dawn"
            own.append(
                Row(fixture.name, [burns, count, each, lighting.fixture_kwh(case, n), price])
            )
        rows += [heading(schedule), *own, total_row(f"All of {schedule}", own, columns, (1, 3))]
    yield Table("lighting-fixtures", "Lighting and unmetered service", columns, rows, "Fixture")
    clock = year_clock(_ANY_YEAR, None)
    kw = sum(lighting.unmetered_kw(case, name, clock) for name in lighting.fixtures_by_class(case))
    by_hour, month = np.reshape(kw, (-1, 24)), wall_time(clock).month[::24]
    plots = [
        Plot(MONTH_NAMES[m - 1], np.arange(24), by_hour[month == m].mean(0)) for m in (3, 6, 12)
    ]
    note = (
        f"From sunset to sunrise at latitude {case.study.daylight.latitude:g}°, in standard time, "
        "at the one level that uses the year's deemed kWh."
    )
    title = "Deemed load on an average day"
    yield Chart(
        "lighting-load", title, "Hour starting", "Load (kW)", plots, notes=[note], by_hour=True
    )
