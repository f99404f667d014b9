"""The imbalance tariff's record of intervals: as charts, and one by one."""

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.errors import Missing
from ratedesk.exhibits.exhibit import Chart, Column, Plot, Row, Table
from ratedesk.exhibits.tables import total_row
from ratedesk.figures import computed
from ratedesk.methods.dynamic.imbalance.accounts import summed_over_record
from ratedesk.methods.dynamic.imbalance.interchange import Record, nominal_hz, when
from ratedesk.methods.dynamic.imbalance.settlement import (
    Settled,
    position,
    settled_record,
    shown_party,
)
from ratedesk.methods.metering.clock import wall_time
from ratedesk.topics.dynamic_pricing.simulated import wall_seconds

MOST_POINTS = 1200
LARGEST = 10
EFFECTS = {1: "Helps", -1: "Harms", 0: "Neither"}


def _thinned(name: str, x: Array, y: Array) -> Plot:
    """Each stretch's lowest and highest point, so that no spike is lost."""
    if len(y) > MOST_POINTS:
        size = -(-2 * len(y) // MOST_POINTS)
        rows = np.r_[y, np.full(-len(y) % size, np.nan)].reshape(-1, size)
        ends = [np.where(np.isnan(rows), np.inf, sign * rows).argmin(axis=1) for sign in (1, -1)]
        kept = np.unique(np.array(ends) + size * np.arange(len(rows)))
        x, y = x[kept], y[kept]
    return Plot(name, x, y, "line" if len(y) > 1 else "points")


def record_charts(case: Case, found: Record, settled: Settled) -> list[Chart]:
    inputs, x, readings = case.study.imbalance, wall_seconds(found.clock), settled.readings

    def chart(id: str, title: str, y_label: str, lines: dict[str, Array]) -> Chart:
        plots = [_thinned(name, x, values) for name, values in lines.items()]
        return Chart(f"imbalance-{id}", title, "Time", y_label, plots, dates=True)

    located = {
        f"At {tie.name}": at.price
        for tie, at in zip(inputs.ties, settled.ties, strict=True)
        if tie.path
    }
    prices = dict(list(located.items())[:4]) | {"System price": settled.price}
    hertz = {"Frequency": readings.error_hz + nominal_hz(case)}
    charts = [
        chart("frequency", "System frequency", "Frequency (Hz)", hertz),
        chart("prices", "Imbalance prices", "Price ($/MWh)", prices),
    ]
    if inputs.time_tolerance_seconds or inputs.accumulated_tolerance_second_hours:
        lines = {"Time error": readings.time_error}
        charts.append(chart("time-error", "Time error", "Clocks ahead (seconds)", lines))
    if inputs.ties:
        own = position(case)
        lines = {
            "All intervals": own.payment.cumsum(),
            "Helping": (own.payment * (own.helps > 0)).cumsum(),
            "Harming": (own.payment * (own.helps < 0)).cumsum(),
        }
        title = f"Running payment for energy: {shown_party(inputs)}"
        charts.append(chart("running-payment", title, "Received so far ($)", lines))
    return charts


def helping_table(case: Case, settled: Settled) -> Table:
    own, priced = position(case), ~np.isnan(settled.price)
    columns = [Column(t) for t in ("Intervals", "Delivered", "Received", "Payment for energy")]
    parts = (
        (priced, "count", None),
        (np.maximum(own.mwh, 0), "MWh", 1),
        (np.maximum(-own.mwh, 0), "MWh", 1),
        (own.payment, "$", 2),
    )
    rows = [
        Row(
            effect,
            [
                summed_over_record(
                    case, values[own.helps == sign], f"{c.title}, {effect.lower()}", unit, decimals
                )
                for c, (values, unit, decimals) in zip(columns, parts, strict=True)
            ],
        )
        for sign, effect in EFFECTS.items()
    ]
    return Table(
        "imbalance-helping",
        f"Intervals that help and harm frequency: {shown_party(case.study.imbalance)}",
        columns,
        [*rows, total_row("Total", rows, columns, range(4))],
        "Effect",
        notes=[
            "A net delivery helps when frequency is low, and a net receipt when it is high. "
            "Neither: frequency is nominal, or the party is in balance."
        ],
    )


def largest_table(case: Case, found: Record, settled: Settled) -> Table:
    own, rows = position(case), []
    priced = np.flatnonzero(~np.isnan(settled.price))
    titles = ("Interval", "Frequency", "System price", "Net delivery", "Payment")
    columns = [Column(title) for title in titles]
    for n in priced[np.argsort(-np.abs(own.payment[priced]), kind="stable")[:LARGEST]].tolist():
        at = when(found.clock, n)
        values = (
            (n + 1, "count", None),
            (settled.readings.error_hz[n] + nominal_hz(case), "Hz", 4),
            (settled.price[n], "$/MWh", 2),
            (own.mwh[n], "MWh", 3),
            (own.payment[n], "$", 2),
        )
        cells = [
            computed(value, f"{column.title} at {at}", unit, f"Settled from {found.source}", places)
            for column, (value, unit, places) in zip(columns, values, strict=True)
        ]
        rows.append(Row(at, [EFFECTS[own.helps[n]], *cells]))
    title = f"Intervals with the largest payments: {shown_party(case.study.imbalance)}"
    return Table("imbalance-largest", title, [Column("Effect"), *columns], rows, "Start")


def interval_columns(case: Case) -> dict[str, list[str] | list[float]]:
    """Every interval with every digit, from which a spreadsheet can rebuild the totals."""
    inputs, recorded = case.study.imbalance, settled_record(case)
    if recorded is None:
        raise Missing("There are no intervals to export. Import a frequency record first.")
    found, settled = recorded
    columns = {
        "interval": np.arange(found.clock.count) + 1,
        "start": np.char.replace(wall_time(found.clock).stamps.astype(str), "T", " "),
        "frequency_hz": settled.readings.error_hz + nominal_hz(case),
        "time_error_s": settled.readings.time_error,
        "system_price": settled.price,
    }
    for tie, at in zip(inputs.ties, settled.ties, strict=True):
        columns |= {f"{k} {tie.name}": v for k, v in at._asdict().items() if v is not None}
    if inputs.ties:
        effects = np.array([EFFECTS[sign] for sign in (-1, 0, 1)])
        helps = effects[position(case).helps.astype(int) + 1]
        columns[f"effect {shown_party(inputs)}"] = np.where(np.isnan(settled.price), "", helps)
    return {heading: values.tolist() for heading, values in columns.items()}
