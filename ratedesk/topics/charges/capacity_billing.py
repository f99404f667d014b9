"""Diversity factors, and what they make of a customer's recorded demand."""

from collections.abc import Iterator
from contextlib import suppress

from ratedesk.case import Case
from ratedesk.errors import Missing
from ratedesk.exhibits.exhibit import Check, Column, Exhibit, Row, Table, check
from ratedesk.exhibits.tables import heading
from ratedesk.figures import ratio
from ratedesk.figures.text import format_exact
from ratedesk.methods.costing.adopted import term
from ratedesk.methods.costing.capacity_billing import HOURS_A_YEAR, CapacityBasis, capacity_basis
from ratedesk.methods.costing.peak_window import (
    NEAR_THE_PEAK,
    idle_months,
    peak_after_shift,
    suggested_window,
    system_year,
    with_suggested_window,
)
from ratedesk.methods.costing.unit_costs import plant_costs
from ratedesk.methods.metering.class_totals import class_totals
from ratedesk.methods.metering.load_research import describe_hour, metered_year
from ratedesk.methods.metering.meter_totals import in_window
from ratedesk.methods.rates.incremental.capacity_meters import estimating_load_factor, resets
from ratedesk.methods.rates.proposals import INCREMENTAL, proposal_names
from ratedesk.places import PEAK_WINDOW, Page
from ratedesk.study.seasons import season_of
from ratedesk.topics.declaration import Beside, ClassGrid, Edit, Fields, Section, Topic


def _bases(case: Case) -> dict[str, CapacityBasis]:
    plant_costs(case)  # without incremental charges there is no capacity charge to bill
    return {name: capacity_basis(case, name) for name in class_totals(case)}


def exhibits(case: Case) -> Iterator[Exhibit]:
    bases, totals, settings = _bases(case), class_totals(case).values(), case.study.incremental

    def entered(label: str, field: str) -> list[Row]:
        cells = [term(case, name, field) for name in bases]
        return [Row(label, cells)] if any(cell is not None for cell in cells) else []

    metered = [
        (10 * b.diversity_factor).named(f"Billed for 10 kW, {n}", "kW") for n, b in bases.items()
    ]
    factors = {name: estimating_load_factor(case, name) for name in bases}
    unmetered = [
        (ratio(1000, factors[name] * HOURS_A_YEAR / 12) * b.diversity_factor).named(
            f"Billed for 1,000 kWh a month, {name}", "kW"
        )
        for name, b in bases.items()
    ]
    rows = [
        heading("Coincident peak"),
        Row("Test year", [t.coincident_kw for t in totals]),
        *entered("At the new system peak", "new_coincident_kw"),
        *entered("Floor until all are metered", "coincident_floor_kw"),
        Row("Billed", [b.coincident_kw for b in bases.values()], "total"),
        heading("Sum of recorded peaks"),
        Row("Test year", [t.recorded_kw for t in totals]),
        *entered("At the new system peak", "new_recorded_kw"),
        *entered("Plus newly metered, as recorded", "metered_kw"),
        *entered("Less newly metered, as estimated", "estimated_kw"),
        Row("Base", [b.recorded_kw for b in bases.values()], "total"),
        Row("Diversity factor", [b.diversity_factor for b in bases.values()], "total"),
        heading("Billed demand, for example"),
        Row("Billed kW for 10 kW recorded", metered),
        Row("Load factor of the unmetered", list(factors.values())),
        Row("Billed kW for 1,000 kWh a month, unmetered", unmetered),
    ]
    note = (
        f"Billed kW is the highest demand recorded from {settings.window}, "
        f"over the last {settings.lookback_months} months, times "
        "the diversity factor: the coincident peak billed over the recorded-peak base."
    )
    columns = list(map(Column, bases))
    yield Table("diversity-factors", "Diversity factors", columns, rows, notes=[note])
    yield from _resets(case)


def _resets(case: Case) -> Iterator[Table]:
    rows, loads = [], metered_year(case)
    for name in loads.kw if loads else ():
        assert loads is not None
        own = [Row(describe_hour(loads.clock, r.hour), r[1:]) for r in resets(case, name)]
        rows += [heading(name), *own] if own else []
    columns = [
        *map(Column, ("Coincident peak", "Recorded peaks so far")),
        Column("Diversity factor", "(a) ÷ (b)"),
    ]
    note = (
        "Each line is a month that set the year's highest system peak so far. Its factor would "
        "hold until the next. The rates use the test year's factor, or a new peak that is typed."
    )
    title = "The diversity factor at each new system peak"
    if rows:
        yield Table("diversity-resets", title, columns, rows, "System peak", notes=[note])


def checks(case: Case) -> Iterator[Check]:
    above = [
        name
        for name, basis in _bases(case).items()
        if basis.coincident_kw.value > basis.recorded_kw.value * (1 + 1e-9)
    ]
    yield check(
        "No diversity factor is above one",
        not above,
        f"The coincident peak of {', '.join(above)} is more than the sum of its recorded peaks."
        if above
        else "Each coincident peak is within the sum of its recorded peaks.",
        "Check both figures and any floor, and that the peak window holds the system peak.",
    )
    with suppress(Missing):
        yield from _window_checks(case)


def _window_checks(case: Case) -> Iterator[Check]:
    """A fault blocks the filing only where these rates are the ones filed."""
    year, inputs = system_year(case), case.study.incremental
    window, response = inputs.window, inputs.window_response
    held = in_window(window, year.clock)[year.top_hours]
    remedy = f"Under {PEAK_WINDOW}, press “{_SUGGEST.text}” for {suggested_window(year, response)}."

    def verdict(name: str, fault: str, well: str, *, grave: bool = False) -> Check:
        if not fault:
            return Check(name, "passed", well)
        filed = (case.study.filed_proposal or proposal_names(case.study)[0]) == INCREMENTAL
        return Check(name, "failed" if grave and filed else "warning", f"{fault} {remedy}")

    holds = f"The peak window holds {held.sum()} of the system's {len(held)} highest hours"
    fault = ""
    if not held[0]:
        fault = f"{holds}, and misses the peak of {describe_hour(year.clock, year.top_hours[0])}."
    elif held.mean() < _MOST_HOURS:
        fault = f"{holds}."
    yield verdict("The peak window holds the top hours", fault, f"{holds}.", grave=not held[0])
    idle = season_of(idle_months(year, window)) if idle_months(year, window) else ""
    yield verdict(
        "The peak window is only in months near the peak",
        f"Demand in {idle} sets customers' capacity charges, though the system is then below "
        f"{NEAR_THE_PEAK:.0%} of its peak." * bool(idle),
        f"The system comes within {1 - NEAR_THE_PEAK:.0%} of its peak in each.",
    )
    if held[0]:
        hour = peak_after_shift(year, window, response)
        moved = (
            f"If {format_exact(response, '%')} of the window's load moves to the hours beside it"
        )
        yield verdict(
            "The peak stays in the window as customers respond",
            ""
            if hour is None
            else f"{moved}, the peak moves to {describe_hour(year.clock, hour)}.",
            f"{moved}, the peak is still within it.",
        )


_MOST_HOURS = 0.8
_SUGGEST = Edit(
    "Use the suggested window",
    with_suggested_window,
    "The peak window now holds the system's highest hours.",
    "It is already the suggested one.",
)


TOPIC = Topic(
    Page.CAPACITY_BILLING,
    "incremental-cost",
    "Each customer pays for its likely share of the system peak: recorded kW times a factor.",
    [
        Section(
            "Metering transition",
            ClassGrid(
                ("incremental", "terms"), "coincident_floor_kw estimated_kw metered_kw load_factor"
            ),
        ),
        Section(
            "New system peak",
            ClassGrid(("incremental", "terms"), "new_coincident_kw new_recorded_kw"),
        ),
        Section(
            PEAK_WINDOW,
            Beside(
                Fields(("incremental",), "window_start_hour window_end_hour window_season"),
                Fields(("incremental",), "window_days lookback_months window_response"),
            ),
            actions=[_SUGGEST],
        ),
    ],
    exhibits=exhibits,
    checks=checks,
)
