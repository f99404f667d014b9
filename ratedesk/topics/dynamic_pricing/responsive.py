"""Cooling, heating and appliances that answer to a tariff: peaks, rebound, bills and prices."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.exhibits.exhibit import (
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
from ratedesk.exhibits.tables import heading, total_row
from ratedesk.figures import computed
from ratedesk.methods.dynamic.responsive.appliances import peak_hours
from ratedesk.methods.dynamic.responsive.shifting import (
    change_kw,
    control,
    offered_tariff,
    outdoors,
    participant,
    price_signal,
    wanted_change_kw,
    with_papers_home,
)
from ratedesk.methods.dynamic.responsive.shifting_effects import (
    SHARES,
    Effect,
    bill,
    load_effects,
    market,
    method,
    participants,
    peaks_by_share,
    revenue,
    system_change_mw,
    system_mw,
)
from ratedesk.methods.dynamic.responsive.thermal import simulated_indoor
from ratedesk.methods.dynamic.spot.prices import supply_curve
from ratedesk.methods.metering.clock import start_text, wall_time
from ratedesk.methods.metering.hours import days_of
from ratedesk.places import Page
from ratedesk.study.references import series_of
from ratedesk.study.seasons import MONTH_NAMES
from ratedesk.study.series import SeriesKind
from ratedesk.topics.curtailable.small_loads import to_the_kw
from ratedesk.topics.declaration import Choices, Edit, Fields, RecordGrid, Section, Topic
from ratedesk.topics.dynamic_pricing.end_uses import end_use_exhibits, peak_day
from ratedesk.topics.dynamic_pricing.simulated import OUR_FAULT, day_chart
from ratedesk.topics.hourly import mean_day_by_month

_COLUMNS = (
    Column("Before"),
    Column("After"),
    Column("Change", "(b) − (a)"),
    Column("Relative change", "(c) ÷ (a)"),
)
_NOTICED_MW = 1e-6


def exhibits(case: Case) -> Iterator[Exhibit]:
    """A pilot that moves under 1 MW shows its MW to the kW."""
    is_small = np.abs(system_change_mw(case)).max() < 1
    yield from map(to_the_kw, _exhibits(case)) if is_small else _exhibits(case)


def _exhibits(case: Case) -> Iterator[Exhibit]:
    yield _peak_table(case)
    hours, when = peak_day(case)
    _, clock, system, _ = system_mw(case)
    loads = {"Before": system[hours], "After": (system + system_change_mw(case))[hours]}
    yield day_chart("responsive-peak-day", f"System load on {when}", "MW", clock, hours, loads)
    yield _share_chart(case)
    yield from _rebound(case)
    yield _bill_table(case)
    yield _revenue_table(case)
    yield from end_use_exhibits(case)
    yield from _market(case)


def checks(case: Case) -> Iterator[Check]:
    beyond = np.abs(change_kw(case) - wanted_change_kw(case)) > 1e-6
    yield check(
        "The load that responds fits within the class's load",
        not beyond.any(),
        f"In {beyond.sum():,} hours, more would be moved than the mean customer uses.",
        "There the load stops at zero. Lower the appliances' use, or the equipment's "
        "conductance or saturation.",
    )
    if equipment := case.study.responsive.shifting.equipment:
        worst = 0.0
        for one in equipment:
            usual, controlled, months = control(case, one)
            allowed = np.maximum(one.band_f, np.abs(usual.indoor - one.set_point_f))
            for hours in months:
                start, rest = controlled.indoor[hours[0]], hours[1:]
                indoor = simulated_indoor(one, outdoors(case)[rest], controlled.kw[rest], start)
                worst = max(
                    worst, (np.abs(indoor - one.set_point_f) - allowed[rest]).max(initial=0)
                )
        yield check(
            "Controlled buildings stay within their comfort band",
            worst < 0.001,
            f"Run forward hour by hour, the worst schedule is {worst:.4f} °F beyond the band, "
            "or beyond the thermostat where the weather takes that outside it.",
            OUR_FAULT,
        )


def _row(effect: Effect) -> Row:
    return Row(effect.name, effect[1:])


def _peak_table(case: Case) -> Table:
    rows = list(map(_row, load_effects(case)))
    name, clock, system, filled = load = system_mw(case)
    old, new = (
        start_text(clock, int(mw.argmax()))[:16].replace("T", " at ")
        for mw in (system, system + system_change_mw(case))
    )
    notes = [
        f"{method(case)}, against {name}.",
        f"The system's peak hour begins on {old} before, and on {new} after.",
        *([load.gap_note] if filled else []),
    ]
    if losses := case.study.spot.marginal_losses:
        notes.append(f"The system's change includes marginal losses of {losses * 100:g}%.")
    if not peak_hours(price_signal(case), days_of(clock)).any():
        notes.append("This tariff has one price all day, so it gives no reason to shift.")
    title = f"Peaks with responsive load, {participant(case).class_name}"
    return Table("responsive-peak", title, _COLUMNS, rows, notes=notes)


def _share_chart(case: Case) -> Chart:
    peaks, share = peaks_by_share(case), case.study.responsive.shifting.share
    best = int(peaks.argmin())
    plots = [
        Plot("System peak", SHARES * 100, peaks),
        Plot("This study", [share * 100], [load_effects(case)[0].after.value], "points"),
    ]
    note = (
        f"The peak is lowest, at {peaks[best]:,.1f} MW, when {SHARES[best]:.0%} take part."
        if best
        else "No share of customers lowers the peak."
    )
    if best < len(SHARES) - 1 and peaks[-1] > peaks[best]:
        note += " With more, the rebound makes a new peak."
    title = "System peak by the share who take part"
    return Chart(
        "responsive-share", title, "Customers who take part (%)", "MW", plots, notes=[note]
    )


def _rebound(case: Case) -> Iterator[Exhibit]:
    _, clock, system, _ = system_mw(case)
    change, wall, how = system_change_mw(case), wall_time(clock), method(case)
    hour, new_peak = wall.minute // 60, system + change > system.max() + _NOTICED_MW
    rows = []
    for start in range(24):
        now, label = hour == start, f"{start:02}:00"
        added, removed = change[now].clip(min=0), -change[now].clip(max=0)
        if max(added.sum(), removed.sum()) > _NOTICED_MW:
            more = computed(added.sum(), f"Energy added, {label}", "MWh", how, 1)
            less = computed(removed.sum(), f"Energy removed, {label}", "MWh", how, 1)
            cells = [
                more,
                less,
                (more - less).named(f"Net change, {label}", "MWh", 1),
                computed((added > _NOTICED_MW).sum(), f"Days with a rise, {label}", "days", how),
                computed(added.max(), f"Largest rise, {label}", "MW", how),
                computed(new_peak[now].sum(), f"Days above the old peak, {label}", "days", how),
            ]
            rows.append(Row(label, cells))
    if not rows:
        return
    columns = [
        Column("Energy added"),
        Column("Energy removed"),
        Column("Net change", "(a) − (b)"),
        Column("Days with a rise"),
        Column("Largest rise"),
        Column("Days above the old peak"),
    ]
    notes = [
        "Load rebounds before costly hours, as buildings are cooled or heated in advance, and "
        "after them. All participants act in the same hours, so this is the sharpest rebound."
    ]
    rows.append(total_row("Total", rows, columns, (0, 1, 2, 5)))
    yield Table("responsive-rebound", "Rebound hours", columns, rows, "Hour starting", notes=notes)
    months = np.unique(wall.month) - 1
    yield HeatMap(
        "responsive-by-hour",
        "Mean change in system load as customers respond",
        "Hour starting",
        "Month",
        "MW",
        [str(start) for start in range(24)],
        [MONTH_NAMES[month][:3] for month in months],
        mean_day_by_month(clock, change)[months],
    )


def _bill_table(case: Case) -> Table:
    charges, whole, present = bill(case)
    rows = [*map(_row, charges), _row(whole)._replace(style="total")]
    if present is not None:
        above = [
            (amount - present).named(f"{amount.label}, less the present bill", "$", 2)
            for amount in (whole.before, whole.after)
        ]
        rows += [Row("Bill on the present tariff", [present]), Row("Above the present bill", above)]
    note = (
        "Every meter is billed again, with its use changed in the class's proportion hour by hour."
        if participant(case).meters is not None
        else "The class's mean load is billed as one customer, which understates demand charges."
    )
    notes = [f"Under {offered_tariff(case).name}.", note]
    title = f"The mean participant's bill, {participant(case).class_name}"
    return Table("responsive-bills", title, _COLUMNS, rows, "Charge", notes=notes)


def _revenue_table(case: Case) -> Table:
    money = revenue(case)
    rows = [
        Row("Customers", [participant(case).customers]),
        Row("Participants", [participants(case)]),
        Row("Change in a participant's bill", [bill(case).whole.change]),
        Row("Class revenue before", [money.before]),
        Row("Class revenue after", [money.after]),
        Row("Change in revenue", [money.change], "total"),
    ]
    notes = ["The whole class is on the tariff. The proof of revenue does not include this change."]
    with suppress(Missing, InputError):  # the market's own exhibits say why
        cost = market(case).supply_cost_change
        margin = (money.change - cost).named("Change in the utility's margin", "$")
        rows += [heading("Along the supply curve"), Row(cost.label, [cost])]
        rows.append(Row(margin.label, [margin], "total"))
        notes.append("Savings in capacity and wires are not counted, beyond the scarcity price.")
    title = f"Revenue with responsive load, {participant(case).class_name}"
    return Table("responsive-revenue", title, [Column("For the year")], rows, notes=notes)


def _market(case: Case) -> Iterator[Exhibit]:
    before, after, effects, _ = market(case)
    notes = [
        f"The supply curve is {supply_curve(case).method}.",
        "The tariff's prices are held as they are: customers do not respond again to these.",
    ]
    rows = list(map(_row, effects))
    yield Table(
        "responsive-market", "Market price with responsive load", _COLUMNS, rows, notes=notes
    )
    hours, when = peak_day(case)
    prices, clock = {"Before": before[hours], "After": after[hours]}, system_mw(case).clock
    yield day_chart("responsive-prices", f"Market price on {when}", "$/MWh", clock, hours, prices)


_AT = ("responsive", "shifting")
_CHOICES: Choices = {
    "class_series": series_of(SeriesKind.LOAD),
    "temperature_series": series_of(SeriesKind.TEMPERATURE),
}


TOPIC = Topic(
    Page.RESPONSIVE,
    "responsive-load",
    "Let some of a class shift its cooling, heating and appliances under a tariff.",
    [
        Section("Class", Fields(_AT, "class_name tariff share class_series", _CHOICES)),
        Section(
            "Cooling and heating",
            RecordGrid((*_AT, "equipment")),
            "One row for each kind of building. A new row starts as the paper's house.",
        ),
        Section(
            "Appliances",
            RecordGrid((*_AT, "appliances")),
            "For the class's mean customer. Peak hours are those priced above the day's mean.",
        ),
        Section(
            "Settings",
            Fields(
                _AT,
                "temperature_series keep_mean_temperature monthly_kwh other_peak_share",
                _CHOICES,
            ),
        ),
    ],
    [
        Edit(
            "Add the paper's home",
            with_papers_home,
            "Its end uses are under Cooling and heating, and Appliances.",
        )
    ],
    exhibits=exhibits,
    checks=checks,
)
