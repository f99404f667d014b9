"""Bills for a stated kWh and kW, built of Figures. Use is even within each period."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from typing import NamedTuple

from ratedesk.errors import Missing
from ratedesk.figures import Figure, computed, constant, maximum, ratio, sqrt, total
from ratedesk.methods.billing.needs import UNREAD, Need
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.billing.traced import Bill, figure_bills
from ratedesk.methods.billing.usage import Usage, Value, times
from ratedesk.places import Page
from ratedesk.study.charge_kinds import Measure
from ratedesk.study.schedule import Schedule
from ratedesk.study.seasons import MONTH_NAMES
from ratedesk.study.tariff import Tariff

MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)

Shares = Mapping[str, Figure]
"""Each period's share of the kWh. Periods left out share the rest by their hours."""


class Year(NamedTuple):
    bills: list[Bill]
    total: Figure


def typical_bill(
    priced: PricedTariff,
    kwh: Figure,
    kw: Figure | None = None,
    *,
    month: int = 1,
    shares: Shares | None = None,
    export_kwh: Figure | None = None,
    power_factor: Figure | None = None,
    cents: bool = True,
    of: str = "",
) -> Bill:
    """One month's bill. `kw` stands for every period's demand; without it, it is estimated."""
    usage = _usage(priced, kwh, kw, month, shares or {}, True, export_kwh, power_factor)
    past = [
        replace(_usage(priced, kwh, kw, m % 12 + 1, {}, False), month=m)
        for m in _months_recorded(priced.tariff, month)
    ]
    return figure_bills(priced, [replace(usage, earlier=past)], [of or priced.name], cents=cents)[0]


def _months_recorded(tariff: Tariff, month: int) -> set[int]:
    """For each capacity charge whose period this month lacks, the latest that had it.

    They count from this year's January, so last December is -1.
    """
    found = set()
    for c in (c for c in tariff.charges if c.kind.billed.looks_back and c.period):
        months = tariff.schedule_of(c.period).months_with(c.period)
        if months and month not in months:
            found.add(max(m - 1 - 12 * (m > month) for m in months))
    return found


def typical_year(
    priced: PricedTariff,
    monthly_kwh: Figure,
    kw: Figure | None = None,
    *,
    shares: Shares | Sequence[Shares] | None = None,
    shape: Sequence[Figure] = (),
    cents: bool = True,
    of: str = "",
) -> Year:
    """Twelve months of the same kWh and kW, or of those times each month's `shape`.

    `shares` is one set for the year, or one for each month.
    """
    by_month = shares if isinstance(shares, Sequence) else [shares or {}] * 12
    of = of or priced.name

    def in_month(mean: Figure, month: int, label: str) -> Figure:
        if not shape:
            return mean
        return (mean * shape[month - 1]).named(
            f"{label}, {of}, {MONTH_NAMES[month - 1]}", mean.unit
        )

    months = []
    for m in range(1, 13):
        demand = None if kw is None else in_month(kw, m, "Demand")
        months.append(
            _usage(priced, in_month(monthly_kwh, m, "Use"), demand, m, by_month[m - 1], m == 12)
        )
    bills = figure_bills(priced, months, [f"{of}, {name}" for name in MONTH_NAMES], cents=cents)
    return Year(bills, total(bill.total for bill in bills).named(f"Annual bill, {of}", "$", 2))


def share_of_hours(schedule: Schedule, period: str, month: int) -> float:
    """A period's share of a week in this month."""
    number = schedule.periods.index(period)
    work, rest = schedule.weekday[month - 1], schedule.weekend[month - 1]
    return (5 * work.count(number) + 2 * rest.count(number)) / (7 * len(work))


def _usage(
    priced: PricedTariff,
    kwh: Figure,
    kw: Figure | None,
    month: int,
    shares: Shares,
    last: bool,
    export_kwh: Figure | None = None,
    power_factor: Figure | None = None,
) -> Usage:
    tariff, when = priced.tariff, MONTH_NAMES[month - 1]
    days = constant(MONTH_DAYS[month - 1]).named(f"Days in {when}", "days")

    def hours_in(period: str) -> float:
        return share_of_hours(tariff.schedule_of(period), period, month) if period else 1.0

    @cache
    def read(need: Need) -> Value:
        if need == UNREAD:
            return 1.0 if kw is None else None
        if not hours_in(need.period):
            return None
        in_period = Need(Measure.KWH, need.period)
        match need.measure:
            case Measure.KW | Measure.COINCIDENT:
                return kw
            case Measure.KWH if need != in_period:
                return read(in_period)
            case Measure.KWH if need.period:
                share = _share(tariff.schedule_of(need.period), need.period, month, shares)
                return (kwh * share).named(f"{kwh.label or 'Use'}, {need.period}", "kWh")
            case Measure.KWH:
                return kwh
            case Measure.CRITICAL:
                return read(in_period) * _critical_share(tariff, need.period, month)
            case Measure.COST:
                return read(in_period) * _mean_price(priced, need)
            case Measure.EXCESS:
                allowed = need.contract_kw * times(days * 24, hours_in(need.period))
                return maximum(read(in_period) - allowed, 0)
            case Measure.EXPORT if export_kwh is not None and need.period:
                share = _share(tariff.schedule_of(need.period), need.period, month, shares)
                return (export_kwh * share).named(f"{export_kwh.label}, {need.period}", "kWh")
            case Measure.EXPORT:
                return export_kwh
            case Measure.EXPORT_COST if export_kwh is not None:
                return read(Need(Measure.EXPORT, need.period)) * _mean_price(priced, need)
            case Measure.POWER_FACTOR:
                return power_factor
            case Measure.KVAR if kw is not None and power_factor is not None:
                kvar = kw * sqrt(1 - power_factor * power_factor) / power_factor
                return kvar.named("Reactive demand at this power factor", "kVAR")
        return None

    seasons = [float(m == month) for m in range(1, 13)]
    return Usage(month - 1, seasons, days, share=1.0, billed=1.0, last=float(last), read=read)


def _share(schedule: Schedule, period: str, month: int, shares: Shares) -> Figure:
    hours = {p: share for p in schedule.periods if (share := share_of_hours(schedule, p, month))}
    stated = [shares[p] for p in hours if p in shares]
    rest = sum(share for p, share in hours.items() if p not in shares)
    if period in shares:
        # Scaled so that no kWh go unbilled in a month that lacks some of the stated periods.
        return shares[period] if rest else ratio(shares[period], total(stated))
    label = f"Share of {'the other ' if stated else ''}hours, {period}, {MONTH_NAMES[month - 1]}"
    part = computed(hours[period] / rest, label, "%", f"A week of the period grid {schedule.name}")
    return maximum(1 - total(stated), 0) * part if stated else part


def _critical_share(tariff: Tariff, period: str, month: int) -> Figure:
    """The share of a period's hours that fall on critical days, in the average listed year."""
    listed = [date.fromisoformat(day) for day in tariff.critical_days]
    days = [day for day in listed if day.month == month]
    share = len(days) / MONTH_DAYS[month - 1]
    if period:
        schedule = tariff.schedule_of(period)
        rows = [
            (schedule.weekend if d.weekday() > 4 else schedule.weekday)[month - 1] for d in days
        ]
        in_period = sum(row.count(schedule.periods.index(period)) / len(row) for row in rows)
        share = in_period / MONTH_DAYS[month - 1] / share_of_hours(schedule, period, month)
    share = min(share / max(len({day.year for day in listed}), 1), 1)
    label = f"Share of hours on critical-peak days, {MONTH_NAMES[month - 1]}"
    return computed(share, label, "%", f"The critical-peak days of {tariff.name}")


def _mean_price(priced: PricedTariff, need: Need) -> Figure:
    for charge in priced.tariff.charges:
        same = (charge.period, charge.series) == (need.period, need.series)
        if same and (charge.name, "series") in priced.figures:
            return priced.figures[charge.name, "series"]
    raise Missing(
        f"The tariff {priced.name} passes hourly prices through. Import them",
        Page.SYSTEM,
        ", and name them in the charge's Series.",
    )
