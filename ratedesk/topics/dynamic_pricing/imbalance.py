"""Lively's imbalance tariff: its prices, and the settlement of unscheduled flows."""

from collections.abc import Iterator

import numpy as np

from ratedesk.case import Case
from ratedesk.errors import Missing
from ratedesk.exhibits.exhibit import Check, Column, Exhibit, Row, Table, check
from ratedesk.exhibits.tables import listing, summed, total_row
from ratedesk.figures import computed
from ratedesk.importers.meters.interchange import with_interchange
from ratedesk.methods.dynamic.imbalance import accounts
from ratedesk.methods.dynamic.imbalance.interchange import (
    Record,
    frequency_record,
    nominal_hz,
    traced_nominal_hz,
    when,
)
from ratedesk.methods.dynamic.imbalance.settlement import (
    Settled,
    settled_record,
    shown_party,
    unsettled,
    worked_interval,
)
from ratedesk.methods.dynamic.imbalance.wolf import Inputs, system_price
from ratedesk.places import Page
from ratedesk.study.imbalance import Tie
from ratedesk.study.references import names_at, series_in
from ratedesk.study.study import Study
from ratedesk.topics.declaration import (
    Beside,
    Choices,
    Edit,
    Fields,
    RecordGrid,
    SaveRows,
    Section,
    SeriesImport,
    Topic,
)
from ratedesk.topics.dynamic_pricing import imbalance_record, imbalance_response
from ratedesk.topics.dynamic_pricing.imbalance_record import interval_columns

BELIEVABLE_PRICE = 100_000
_DECADES = (-1, -0.5, -0.25, 0, 0.25, 0.5, 1, 1.5, 2.25)


def _require_inputs(case: Case) -> None:
    inputs = case.study.imbalance
    if not (inputs.ties or inputs.areas or inputs.steady_hz or frequency_record(case)):
        raise Missing(
            "Import a record of system frequency and unscheduled flows, add a tie, or start "
            "from Lively's example."
        )


def exhibits(case: Case) -> Iterator[Exhibit]:
    _require_inputs(case)
    inputs, recorded = case.study.imbalance, settled_record(case)
    if inputs.ties:
        yield _by_party(case)
        yield _by_tie(case)
    if recorded and inputs.ties:
        yield _comparison(case)
        yield imbalance_record.helping_table(case, recorded[1])
    if recorded:
        yield _summary(case, *recorded)
        yield from imbalance_record.record_charts(case, *recorded)
    yield _schedule(case)
    if recorded and inputs.ties:
        yield imbalance_record.largest_table(case, *recorded)
        if inputs.bands:
            yield _cash_out(case)
    yield _worked(case)
    if inputs.areas:
        yield from imbalance_response.exhibits(case)


def checks(case: Case) -> Iterator[Check]:
    _require_inputs(case)
    if recorded := settled_record(case):
        yield price_check(case)
        if case.study.imbalance.ties:
            mwh, first = unsettled(case)
            since = "" if first is None else f", first at {when(recorded[0].clock, first)}"
            yield check(
                "Every unscheduled flow has a price",
                first is None,
                f"{mwh:,.3f} MWh has no frequency reading and is left out{since}."
                if since
                else "The frequency record covers the flows.",
                "Import a frequency record that covers the flows.",
            )
    if case.study.imbalance.areas:
        yield imbalance_response.settling_check(case)


def price_check(case: Case) -> Check:
    recorded = settled_record(case)
    assert recorded
    highest = np.nanmax([recorded[1].price, *(tie.price for tie in recorded[1].ties)])
    return check(
        "Imbalance prices are believable",
        highest <= (case.study.imbalance.price_cap_per_mwh or BELIEVABLE_PRICE),
        f"The highest imbalance price is ${highest:,.2f}/MWh.",
        "Set a price cap, or a tolerance that suits this system's swings of frequency.",
    )


def _period(case: Case) -> str:
    if recorded := settled_record(case):
        clock = recorded[0].clock
        return f"From {when(clock, 0)} to {when(clock, clock.count)}."
    return "For one steady hour."


def _by_party(case: Case) -> Table:
    titles = ("Net delivery", "Loop flow", "At the system price", "Losses and overloads")
    columns = [Column(title) for title in (*titles, "Reactive power", "Wheeling fees")]
    columns.append(Column("Net payment", "(c) + (d) + (e) + (f)"))
    parties = case.study.imbalance.parties
    rows = [Row(party, accounts.party_account(case, party)) for party in parties]
    return Table(
        "imbalance-parties",
        "Imbalance settlement by party",
        columns,
        [*rows, total_row("All parties", rows, columns, (0, 2, 3, 4, 5, 6))],
        "Party",
        notes=[
            f"{_period(case)} Deliveries and money received are positive. Loop flow enters at "
            "one tie and leaves at another in the same interval, and is paid for in column (d)."
        ],
    )


def _by_tie(case: Case) -> Table:
    titles = (
        "Party",
        "Counterparty",
        "Delivered",
        "Received",
        "Payment for energy",
        "Reactive power",
    )
    rows = [
        Row(
            tie.name,
            [tie.party, tie.counterparty, a.delivered_mwh, a.received_mwh, a.payment, a.reactive],
        )
        for tie, a in zip(case.study.imbalance.ties, accounts.tie_accounts(case), strict=True)
    ]
    notes = ["The counterparty pays what the party receives. Flows are net of wheeling schedules."]
    if recorded := settled_record(case):
        for tie, at in zip(case.study.imbalance.ties, recorded[1].ties, strict=True):
            if gaps := int(np.isnan(at.mwh).sum()):
                notes.append(f"Intervals without a flow at {tie.name}, left out: {gaps:,}.")
        for path, mw in zip(case.study.imbalance.paths, recorded[1].readings.path_mw, strict=True):
            if gaps := int(np.isnan(mw).sum()):
                notes.append(f"Intervals without a flow on {path.name}, not overloaded: {gaps:,}.")
    notes += [
        f"{tie.name} has no voltage, so its reactive flow has no price."
        for tie in case.study.imbalance.ties
        if (tie.reactive_series or tie.reactive_mvar) and not (tie.voltage_series or tie.voltage)
    ]
    columns = [Column(title) for title in titles]
    return Table("imbalance-ties", "Imbalance settlement by tie", columns, rows, "Tie", notes=notes)


def _comparison(case: Case) -> Table:
    wolf, *others = accounts.comparison(case)
    if bands := accounts.cash_out(case):
        others.append(summed((band.payment for band in bands), "Cost plus penalty"))
    rows = [Row(wolf.label, [wolf], "total")]
    for other in others:
        difference = (other - wolf).named(f"{other.label}, less the settlement", "$", 2)
        rows.append(Row(other.label, [other, difference]))
    return Table(
        "imbalance-comparison",
        f"Other ways to settle the same energy: {shown_party(case.study.imbalance)}",
        [Column("Payment"), Column("Difference")],
        rows,
        "Settled at",
        notes=["An average price is the mean over time at each tie, times its net flow."],
    )


def _cash_out(case: Case) -> Table:
    columns = [Column(title) for title in ("Starts at", "Delivered", "Received", "Payment")]
    rows = [Row(f"Band {n}", band) for n, band in enumerate(accounts.cash_out(case), 1)]
    return Table(
        "imbalance-cash-out",
        f"Cost-plus-penalty cash-out: {shown_party(case.study.imbalance)}",
        columns,
        [*rows, total_row("Total", rows, columns, (1, 2, 3))],
        notes=["Each hour's net deviation is cut into bands, whether it helped frequency or not."],
    )


def _summary(case: Case, found: Record, settled: Settled) -> Table:
    prices, cap = settled.price, case.study.imbalance.price_cap_per_mwh
    hertz = settled.readings.error_hz + nominal_hz(case)
    lines = [
        (np.isfinite(prices).sum(), "Intervals priced", "count"),
        (np.isnan(prices).sum(), "Intervals without a frequency", "count"),
        (np.nanmin(hertz), "Lowest frequency", "Hz"),
        (np.nanmax(hertz), "Highest frequency", "Hz"),
        (np.nanmin(prices), "Lowest system price", "$/MWh"),
        (np.nanmedian(prices), "Median system price", "$/MWh"),
        (np.nanmean(prices), "Mean system price", "$/MWh"),
        (np.nanmax(prices), "Highest system price", "$/MWh"),
        *([((prices >= cap).sum(), "Intervals at the price cap", "count")] if cap else []),
    ]
    method = f"Each interval of {found.source}, priced"
    figures = [computed(float(value), label, unit, method) for value, label, unit in lines]
    note = f"{_period(case)} Each interval is {found.clock.interval_seconds:,} seconds."
    return listing("imbalance-record", "The frequency record and its prices", figures, [note])


def _schedule(case: Case) -> Table:
    get, nominal, rows = Inputs(case, True), traced_nominal_hz(case), []
    for decades in _DECADES:
        error = (-decades * get("tolerance_hz")).named("Frequency error", "Hz", 4)
        hertz = (nominal + error).named("Frequency", "Hz", 4)
        price = system_price(get, error).named(f"Price at {hertz.value:.4f} Hz", "$/MWh")
        rows.append(
            Row("Low" if decades > 0 else "High" if decades else "Nominal", [hertz, error, price])
        )
    return Table(
        "imbalance-schedule",
        "Imbalance price by frequency",
        [Column("Frequency"), Column("Error"), Column("Price")],
        rows,
        notes=[
            "Price = base price × 10^(−error ÷ tolerance), before time error and location. "
            "Source: Lively, Wide Open Load Following, formula 1."
        ],
    )


def _worked(case: Case) -> Table:
    inputs, recorded = case.study.imbalance, settled_record(case)
    interval, settled = worked_interval(case)
    readings = settled.readings
    figures = [readings.hours, readings.error_hz]
    figures += [readings.time_error] if inputs.time_tolerance_seconds else []
    figures += [readings.accumulated] if inputs.accumulated_tolerance_second_hours else []
    figures += [settled.price, *(f for tie in settled.ties for f in tie if f is not None)]
    which = "The steady hour"
    if recorded:
        which = f"Interval {interval + 1:,}, from {when(recorded[0].clock, interval)},"
    notes = ["A tie's price is the system price × (1 + marginal loss) × any overload's factor."]
    if any(tie.reactive_price is not None for tie in settled.ties):
        notes.append(
            "The reactive price follows Lively's formula 5, which has no worked example and a "
            f"doubtful exponent; its divisor is taken as {inputs.reactive_divisor:g}."
        )
    return listing("imbalance-interval", f"{which} worked through", figures, notes)


_AT = ("imbalance",)
_TIE_FIELDS = list(Tie.model_fields)
_CHOICES: Choices = {
    "frequency_series": series_in("Hz"),
    "flow_series": series_in("MW", "MWh", "kW", "kWh"),
    "reactive_series": series_in("Mvar", "Mvarh"),
    "voltage_series": series_in("kV", "pu"),
    "path": names_at(*_AT, "paths"),
    **dict.fromkeys(("seller", "shown_party"), lambda study: study.imbalance.parties),
    **dict.fromkeys(("enters", "leaves"), names_at(*_AT, "ties")),
}
INTERCHANGE_IMPORT = SeriesImport(
    "Import records…",
    "interchange records",
    "Frequency and unscheduled flows at ties",
    with_interchange,
)


def _grid(name: str, noun: str = "", names: str = "") -> RecordGrid:
    def numbered(study: Study) -> dict[str, str]:
        return {"name": f"{noun} {len(study.at((*_AT, name))) + 1}"} if noun else {}

    return RecordGrid((*_AT, name), names, _CHOICES, blank=numbered)


def _replaced_by_example(study: Study) -> str:
    in_use = study.imbalance.ties or study.imbalance.paths or study.imbalance.areas
    return "The example replaces this study's ties, paths, wheeling and control areas." * bool(
        in_use
    )


TOPIC = Topic(
    Page.IMBALANCE,
    "imbalance",
    "Price unscheduled flows by frequency and location, and settle them at each tie.",
    [
        Section(
            "Prices",
            Beside(
                Fields(
                    _AT,
                    "frequency_series steady_hz nominal_hz base_price_per_mwh tolerance_hz",
                    _CHOICES,
                ),
                Fields(
                    _AT,
                    "price_cap_per_mwh time_tolerance_seconds accumulated_tolerance_second_hours "
                    "starting_time_error_seconds",
                ),
            ),
        ),
        Section(
            "Ties",
            _grid("ties", "Tie", " ".join(_TIE_FIELDS[:8])),
            "The party's deliveries are positive. With no records, one steady hour is settled.",
        ),
        Section("Limited paths", _grid("paths", "Path")),
        Section("Wheeling", _grid("wheeling"), "Taken off the flows at both ties."),
        Section(
            "Reactive power",
            RecordGrid(
                (*_AT, "ties"),
                " ".join(["name", *_TIE_FIELDS[8:]]),
                _CHOICES,
                ["name"],
                grows=False,
            ),
            "A tie needs a voltage for a reactive price.",
        ),
        Section("Cash-out", _grid("bands"), "To compare with. At first, FERC Schedule 4's bands."),
        Section(
            "Control areas",
            _grid("areas", "Area"),
            "Their generation follows the price. The simulation uses no record.",
        ),
        Section(
            "Settings",
            Beside(
                Fields(
                    _AT,
                    "shown_party shown_interval scheduled_mw incremental_cost_per_mwh",
                    _CHOICES,
                ),
                Fields(_AT, "reactive_factor reactive_divisor simulated_minutes"),
            ),
        ),
    ],
    [
        INTERCHANGE_IMPORT,
        Edit(
            "Use Lively's example",
            lambda case: case.study.edited(_AT, case.study.imbalance.with_lively_example()),
            question=_replaced_by_example,
        ),
        SaveRows("Export intervals…", "Imbalance intervals.csv", interval_columns),
    ],
    exhibits=exhibits,
    checks=checks,
)
