"""Billing determinants: what is left of meter data once a tariff's calendar has been applied.

They are plain arrays by name, bill x meter, so that a study can keep them and a price change
never touches the readings. Arrays of zeros may be left out.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ratedesk.arrays import Array, digest_of
from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.methods.billing.calendar import (
    Calendar,
    calendar_of,
    time_cells,
)
from ratedesk.methods.billing.needs import (
    EXPORT,
    KW,
    KWH,
    UNREAD,
    Need,
    needs_of,
)
from ratedesk.methods.billing.reduce import Reduction, in_windows, netted_hourly
from ratedesk.methods.metering.clock import DAY, MONTH, wall_time
from ratedesk.methods.metering.readings import MeterBlock, MonthlyBlock, months_between_reads
from ratedesk.methods.metering.series import Series, find_series
from ratedesk.study.charge_kinds import PEAKS, Measure
from ratedesk.study.seasons import months_of
from ratedesk.study.series import Clock, SeriesKind
from ratedesk.study.tariff import Exports, Tariff

Determinants = dict[str, Array]

MONTHS = "months"
"""One a bill: the month of its last day, counted from January 1970."""
SEASONS = "seasons"
"""The share of each bill's days in each month of the year, bill x 12."""
DAYS = "days"
SHARE = "share"
"""The months of service that a bill covers: 1, or less for a part month; 0 for no bill."""
CONTRACT = "contract"
"""Optional: each customer's own curtailable kW, in place of the tariff's."""
NEW_ACCOUNT = "new account"
"""Optional: 1 for a customer whose account opened during the test year."""


def determinants_key(tariff: Tariff) -> str:
    """With the meters' and the series' digests, all that `measure` depends on."""
    hourly = tariff.exports == Exports.HOURLY_NET_BILLING
    return digest_of(calendar_of(tariff), needs_of(tariff), tariff.demand_minutes, hourly)


def series_for(case: Case, tariff: Tariff) -> dict[str, Series]:
    """The study's series that a tariff's charges name, or else its first of the right kind."""
    found = {}
    for charge in tariff.charges:
        if charge.series_kind == SeriesKind.PRICE or (charge.series_kind and charge.series):
            found[charge.series] = find_series(case, charge.series_kind, charge.series)
    return found


def with_series(tariff: Tariff, series: Series) -> tuple[Tariff, dict[str, Series]]:
    """The tariff with these prices, or this system load, in every charge that takes one."""
    if not any(charge.series_kind == series.kind for charge in tariff.charges):
        kinds = "hourly" if series.kind == SeriesKind.PRICE else "coincident"
        raise InputError(
            f"The tariff {tariff.name} has no {kinds} charge to use {series.name}.", "Leave it out."
        )
    name = f"{series.name} ({series.kind})"
    charges = (
        c.changed(series=name) if c.series_kind == series.kind else c for c in tariff.charges
    )
    return tariff.changed(charges=tuple(charges)), {name: series}


def measure(
    tariff: Tariff,
    block: MeterBlock | MonthlyBlock,
    series: Mapping[str, Series] | None = None,
    shape: MeterBlock | None = None,
) -> Determinants:
    """All that the tariff needs of these meters, bill x meter: kWh, kW, kVAR and dollars.

    `shape` is one load, whose time of use monthly records are given.
    """
    if isinstance(block, MonthlyBlock):
        return _from_records(tariff, block, series or {}, shape)
    calendar = calendar_of(tariff)
    windows = in_windows(block, tariff.demand_minutes)
    flows = netted_hourly(block) if tariff.exports == Exports.HOURLY_NET_BILLING else block
    energy = Reduction(flows, calendar, series or {})
    demand = energy if windows is flows else Reduction(windows, calendar, series or {})
    determinants = _service(calendar, block)
    for need in needs_of(tariff):
        values = (demand if need.measure in PEAKS else energy)(need)
        if values is not None:
            determinants[need.key] = values
    return determinants


def _service(calendar: Calendar, block: MeterBlock) -> Determinants:
    """Any day on which a meter was in service counts as a whole day."""
    layout, count = time_cells(calendar, block.clock), block.clock.count
    edges = layout.edges.astype(np.int64)[:, None]
    first, after = np.array([[0], [count]]) if block.service is None else block.service
    start, end = (
        layout.day[np.clip(at, 0, count - 1)].astype(np.int64) for at in (first, after - 1)
    )
    days = np.maximum(np.minimum(end + 1, edges[1:]) - np.maximum(start, edges[:-1]), 0)
    days *= after > first
    whole = np.diff(edges, axis=0)
    share = days / whole * months_between_reads(whole)
    shape = (layout.bills, len(block.ids))
    return {
        MONTHS: (layout.edges[1:] - DAY).astype("datetime64[M]").astype(np.int64),
        SEASONS: layout.seasons,
        DAYS: np.broadcast_to(days, shape).astype(np.int16),
        SHARE: np.broadcast_to(share, shape).copy(),
    }


def _from_records(
    tariff: Tariff, block: MonthlyBlock, series: Mapping[str, Series], shape: MeterBlock | None
) -> Determinants:
    """Monthly records say nothing of the time of use. It is the shape's, or else even."""
    months = np.array(block.months, "datetime64[M]")
    start, end = np.array([months.min(), months.max() + MONTH]).astype("datetime64[s]").astype(int)
    clock = Clock(start=int(start), interval_seconds=3600, count=int(end - start) // 3600)
    flat = MeterBlock(ids=("",), clock=clock, decimals=0, imports=np.ones((clock.count, 1), "i4"))
    calendar = calendar_of(tariff)._replace(read_day=1, read_dates=())
    even, shaped = Reduction(flat, calendar, series), Reduction(shape or flat, calendar, series)

    def of_flat_load(need: Need) -> Array:
        values = even(need)
        assert values is not None
        return values[(months - months.min()).astype(int)]

    def for_each_kwh(need: Need) -> Array:
        if shape is None:
            return of_flat_load(need) / hours
        part, whole = (np.asarray(shaped(one)) for one in (need, KWH))
        first = wall_time(shape.clock).day[0].astype("datetime64[M]")
        rows = (months - first).astype(int)
        rows = np.where((rows >= 0) & (rows < len(part)), rows, rows % 12).clip(max=len(part) - 1)
        return np.divide(part[rows], whole[rows], of_flat_load(need) / hours, where=whole[rows] > 0)

    billed = ~np.isnan(block.kwh)
    hours = of_flat_load(KWH)
    days = np.where(billed, np.where(np.isnan(block.days), hours / 24, block.days), 0)
    kwh, exported = block.delivered, block.exported
    kw = np.full(kwh.shape, np.nan) if block.kw is None else block.kw
    determinants = {
        MONTHS: months.astype(np.int64),
        SEASONS: np.eye(12)[months.astype(int) % 12],
        DAYS: np.rint(days).astype(np.int16),
        SHARE: months_between_reads(days),
        UNREAD.key: (billed & np.isnan(kw)).astype(float),
    }
    for need in needs_of(tariff):
        part = of_flat_load(Need(Measure.KWH, need.period, need.season)) / hours
        match need.measure:
            case Measure.KWH | Measure.CRITICAL | Measure.COST:
                values = kwh * for_each_kwh(need)
            case Measure.EXPORT:
                values = exported * part
            case Measure.EXPORT_COST:
                values = exported * (of_flat_load(need._replace(measure=Measure.COST)) / hours)
            case Measure.EXCESS:
                values = np.maximum(kwh - need.contract_kw * 24 * days, 0) * part
            case Measure.KW | Measure.COINCIDENT:
                values = np.nan_to_num(kw) * (part > 0)
            case _:
                continue
        determinants[need.key] = values
    return determinants


def with_own_shapes(
    tariff: Tariff, bills: Determinants, intervals: Determinants, columns: Array
) -> Determinants:
    """The bills of these columns, with their time of use from each one's own interval meter.

    `intervals` has a meter for each column, by calendar month. The bills keep their kWh and kW.
    """
    months = intervals[MONTHS]
    rows = np.searchsorted(months, bills[MONTHS]).clip(max=len(months) - 1)

    def own(need: Need) -> Array:
        values = intervals.get(need._replace(season="").key, np.zeros(intervals[DAYS].shape))
        season = np.isin(bills[MONTHS] % 12 + 1, list(months_of(need.season)))
        return values[rows] * ((months[rows] == bills[MONTHS]) & season)[:, None]

    def scale(whole: Need) -> Array:
        billed = bills[whole.key][:, columns]
        return np.divide(billed, own(whole), np.full(billed.shape, np.nan), where=own(whole) > 0)

    unread, shaped = bills[UNREAD.key][:, columns] > 0, dict(bills)
    by_day = scale(KWH) * intervals[DAYS][rows] / np.maximum(bills[DAYS][:, columns], 1)
    scales = {
        **dict.fromkeys((Measure.KWH, Measure.CRITICAL, Measure.COST, Measure.EXCESS), scale(KWH)),
        **dict.fromkeys((Measure.EXPORT, Measure.EXPORT_COST), scale(EXPORT)),
        **dict.fromkeys((Measure.KW, Measure.COINCIDENT), np.where(unread, by_day, scale(KW))),
    }
    new = {n.key: own(n) * scales[n.measure] for n in needs_of(tariff) if n.measure in scales}
    new = {key: values for key, values in new.items() if key not in (KWH.key, EXPORT.key)}
    for key, values in (new | {UNREAD.key: by_day * 0}).items():
        shaped[key] = bills[key].copy()
        shaped[key][:, columns] = np.where(
            np.isnan(values), bills[key][:, columns], values.round(9)
        )
    return shaped


def join(parts: Sequence[Determinants], *, by_turn: bool = False) -> Determinants:
    """The determinants of several blocks as one, their meters side by side.

    `by_turn` is for a register, where a month's second row holds whoever had a second bill.
    """
    if len(parts) == 1:
        return parts[0]
    months, seasons = parts[0][MONTHS], parts[0][SEASONS]
    places: list[slice | Array] = [slice(None)] * len(parts)
    if any(not np.array_equal(part[MONTHS], months) for part in parts):
        turns = [np.arange(len(p[MONTHS])) - np.searchsorted(p[MONTHS], p[MONTHS]) for p in parts]
        if not by_turn and any(turn.any() for turn in turns):
            raise InputError(
                "Two bills end in one month, and the meters do not all cover the same bills.",
                "Give the tariff one meter-read date a month.",
            )
        slots = [part[MONTHS] * 100 + turn for part, turn in zip(parts, turns, strict=True)]
        every, first = np.unique(np.concatenate(slots), return_index=True)
        months, seasons = every // 100, np.concatenate([part[SEASONS] for part in parts])[first]
        places = [np.searchsorted(every, own) for own in slots]
    ends = np.cumsum([part[DAYS].shape[1] for part in parts]).tolist()
    joined = {MONTHS: months, SEASONS: seasons}
    for part, rows, end in zip(parts, places, ends, strict=True):
        for key, values in part.items():
            if key not in joined:
                joined[key] = np.zeros((len(months), ends[-1]), values.dtype)
            if key not in (MONTHS, SEASONS):
                joined[key][rows, end - values.shape[1] : end] = values
    return joined


def select(determinants: Determinants, meters: slice | Sequence[int] | Array) -> Determinants:
    """Some of the meters, by position or by mask."""
    return {
        key: values if key in (MONTHS, SEASONS) else values[:, meters]
        for key, values in determinants.items()
    }


def period_names(determinants: Determinants) -> list[str]:
    """Such as "2018-01"."""
    return [str(month) for month in determinants[MONTHS].astype("datetime64[M]")]


def with_contracts(determinants: Determinants, contract_kw: Array) -> Determinants:
    """With each meter's own curtailable load, if any meter has one."""
    if not contract_kw.any():
        return determinants
    return determinants | {CONTRACT: np.broadcast_to(contract_kw, determinants[DAYS].shape)}


def with_new_accounts(test_year: Determinants) -> Determinants:
    """Marks those whose first bill does not reach back to the year's first month."""
    shares = test_year[SHARE]
    if shares[0].all():
        return test_year
    first = (shares > 0).argmax(axis=0)
    months_covered = np.maximum(np.rint(shares[first, np.arange(len(first))]), 1)
    return test_year | {NEW_ACCOUNT: np.broadcast_to(1.0 * (first >= months_covered), shares.shape)}


def segment_key(segment: str) -> str:
    """Optional: 1 for each customer in the segment."""
    return f"in {segment.casefold()}"


def in_months(determinants: Determinants, billed: Array) -> Determinants:
    """Only the bills that are marked, bill x meter. The customer has no others."""
    return {
        key: values if key in (MONTHS, SEASONS) else values * billed
        for key, values in determinants.items()
    }
