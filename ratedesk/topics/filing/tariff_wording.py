"""A tariff in the words of a tariff sheet, and what a new one changes in the old."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from ratedesk.figures import Figure
from ratedesk.figures.text import decimals_for, digits_of
from ratedesk.figures.words import text_if_greater
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.rates.design.solver import is_benchmark_fee
from ratedesk.study.charge_kinds import EXPORTED, KW_PER_HP, ChargeKind, DemandUnit
from ratedesk.study.schedule import Grid, Schedule
from ratedesk.study.seasons import MONTH_NAMES, season_of
from ratedesk.study.tariff import BlockPer, Charge, Exports, PercentOf, Tariff

MOST_DECIMALS = 8
SECTIONS = ("Availability", "Rates", "Periods", "Conditions")

_PER = {
    BlockPer.BILL: "",
    BlockPer.DAY: " a day",
    BlockPer.KW: " per kW",
    BlockPer.KW_DAY: " per kW a day",
    BlockPer.KVA: " per kVA",
    BlockPer.KVA_DAY: " per kVA a day",
    BlockPer.HP: " per hp",
    BlockPer.HP_DAY: " per hp a day",
}
_EXPORTS = {
    Exports.NET_BILLING: "Exported energy is bought at the export credit.",
    Exports.HOURLY_NET_BILLING: "Each hour's net export is bought at the export credit.",
    Exports.MONTHLY_NETTING: "Exports offset the month's use, and a surplus is bought.",
    Exports.NET_METERING: "Exports offset use. A surplus is carried forward, and bought in "
    "{month}.",
    Exports.NOT_CREDITED: "Exported energy earns no credit.",
}


_LEAST_RISE = 1e-12


class Provision(NamedTuple):
    section: str
    name: str
    terms: str
    rate: Figure | None = None
    sign: int = 1


class Revision(NamedTuple):
    """A provision before and after, with its margin codes."""

    old: Provision | None
    new: Provision | None
    codes: str

    @property
    def latest(self) -> Provision:
        return next(provision for provision in (self.new, self.old) if provision)

    @property
    def name(self) -> str:
        return self.latest.name

    @property
    def section(self) -> str:
        return self.latest.section


def provisions(priced: PricedTariff, available_to: str = "") -> list[Provision]:
    """`available_to` stands in where the tariff does not say who may take it."""
    tariff = priced.tariff
    found = [Provision("Availability", "Applicability", tariff.description or available_to)]
    found += [
        Provision(
            "Rates",
            c.name,
            _terms(c),
            in_full(priced.price(c.name)),
            c.kind.billed.sign,
        )
        for c in tariff.charges
    ]
    found += [
        Provision("Periods", period, hours)
        for schedule in tariff.schedules
        for period, hours in _periods(schedule)
    ]
    return found + [Provision("Conditions", *condition) for condition in _conditions(tariff)]


def revisions(old: list[Provision], new: list[Provision]) -> list[Revision]:
    """Paired by name, or else by their terms, in which case only the name has changed."""
    left = {(provision.section, provision.name): provision for provision in old}
    pairs = [(left.pop((provision.section, provision.name), None), provision) for provision in new]
    found = []
    for before, after in pairs:
        if before is None:
            same = (
                key
                for key, p in left.items()
                if p.section == after.section and p.terms == after.terms
            )
            before = left.pop(next(same, ("", "")), None)
        found.append(Revision(before, after, _codes(before, after) if before else "N"))
    found += [Revision(provision, None, "D") for provision in left.values()]
    return sorted(found, key=lambda revision: SECTIONS.index(revision.section))


def _codes(old: Provision, new: Provision) -> str:
    codes = ""
    if (rise := _rise(old, new)) is not None:
        codes += "I" if rise.value > _LEAST_RISE else "R" if rise.value < -_LEAST_RISE else ""
    return codes + "C" * (old.terms != new.terms) + "T" * (old.name != new.name)


def _rise(old: Provision, new: Provision) -> Figure | None:
    """A larger credit reduces the bill."""
    if old.rate is None or new.rate is None or old.rate.unit != new.rate.unit:
        return None
    return (new.rate if new.sign > 0 else -new.rate) - (old.rate if old.sign > 0 else -old.rate)


def margin_codes(change: Revision) -> str:
    """Such as (I)(C). In a workbook, (I) and (R) follow the rates."""
    old, new, codes = change
    others = "".join(f"({code})" for code in codes if code not in "IR")
    if not (old and new) or (rise := _rise(old, new)) is None:
        return others
    reduced = text_if_greater(-_LEAST_RISE, rise, f"(R){others}", others)
    return text_if_greater(rise, _LEAST_RISE, f"(I){others}", reduced)


def in_full(price: Figure) -> Figure:
    """The price, shown with all of its digits."""
    decimals = max(digits_of(price.value, price.unit, MOST_DECIMALS), decimals_for(price.unit))
    return price.named(f"{price.label}, as printed", price.unit, decimals)


def _number(value: float) -> str:
    return f"{value:,.8g}" if value < 1e8 else f"{value:,.0f}"


def _share(value: float) -> str:
    return f"{_number(100 * value)}%"


def _block(above: float | None, up_to: float | None, unit: str) -> str:
    if above and up_to:
        return f"over {_number(above)} and up to {_number(up_to)} {unit}"
    if above or up_to:
        return f"{'over' if above else 'first'} {_number(above or up_to or 0)} {unit}"
    return ""


def _terms(charge: Charge) -> str:
    if is_benchmark_fee(charge):
        return "Energy used in the same month of the test year, whatever is used now"
    c, months = charge, f"the last {charge.lookback_months} months"
    outer = _block(c.outer_above, c.outer_up_to, "kWh per kW")
    ratchet = c.ratchet and f"not less than {_share(c.ratchet)} of the highest in {months}"
    demand = "with demand " if c.kind == ChargeKind.ENERGY else ""
    parts = [
        c.kind.basis + (f" in {months}" if c.kind.billed.looks_back else ""),
        c.applies_to != PercentOf.WHOLE_BILL and f"on {c.applies_to} charges only",
        c.of_component and f"on {c.of_component} only",
        c.season,
        c.period and f"in the period {c.period}",
        c.diversity_factor not in (None, 1)
        and f"times a diversity factor of {_number(c.diversity_factor or 0)}",
        _block(c.above, c.up_to, c.bound_unit + _PER[c.block_per]),
        c.demand_unit is DemandUnit.HP and f"at {KW_PER_HP} kW of demand to the hp",
        outer and f"within the block: {outer}",
        ratchet and demand + ratchet + (f" ({c.ratchet_season})" if c.ratchet_season else ""),
        c.minimum_kw and f"{demand}not less than {_number(c.minimum_kw)} kW",
        c.free_kvar_share and f"above {_share(c.free_kvar_share)} of the kW",
        c.contract_kw and f"contract demand {_number(c.contract_kw)} kW",
        c.series and f"by the series {c.series}",
        c.rider and "on top of any minimum bill",
        (c.segment or c.share is not None)
        and f"where it applies{f' ({c.segment})' * bool(c.segment)}",
    ]
    terms = ", ".join(part for part in parts if isinstance(part, str) and part)
    terms = "All energy" if terms == ChargeKind.ENERGY.basis else terms
    return f"{terms}. Billed under {c.component}" if c.component else terms


def _periods(schedule: Schedule) -> Iterator[tuple[str, str]]:
    """The period with the most hours is "all other hours"."""
    cells = [cell for row in (*schedule.weekday, *schedule.weekend) for cell in row]
    rest = max(range(len(schedule.periods)), key=cells.count)
    for number, period in enumerate(schedule.periods):
        if number != rest and number in cells:
            work, other = (_hours(grid, number) for grid in (schedule.weekday, schedule.weekend))
            days = {"Weekdays": work, "Weekends": other} if work != other else {"Every day": work}
            yield period, ". ".join(f"{day}: {hours}" for day, hours in days.items() if hours)
    yield schedule.periods[rest], "All other hours" if len(set(cells)) > 1 else "All hours"


def _hours(grid: Grid, period: int) -> str:
    months: dict[str, list[int]] = {}
    for month, row in enumerate(grid, 1):
        spans, minute = [], 0
        for inside, run in groupby(row, lambda cell: cell == period):
            start, minute = minute, minute + len(list(run)) * 1440 // len(row)
            if inside:
                spans.append(" to ".join(f"{m // 60:02}:{m % 60:02}" for m in (start, minute)))
        months.setdefault(" and ".join(spans), []).append(month)
    return "; ".join(
        f"{hours}, {season_of(when) or 'all year'}" for hours, when in months.items() if hours
    )


def _conditions(tariff: Tariff) -> Iterator[tuple[str, str]]:
    """Every setting that bears on a bill, unless it is the usual one."""
    t, usual = tariff, Tariff()
    if t.holidays:
        yield "Holidays", f"Billed as weekends, observed {t.observed}: {', '.join(t.holidays)}."
    if t.critical_days:
        yield "Critical-peak days", ", ".join(t.critical_days)
    if t.blocks_fill_on != usual.blocks_fill_on:
        yield "Energy blocks", "Each period's own kWh fill its blocks."
    if t.demand_minutes:
        yield "Demand", f"Measured over {t.demand_minutes} minutes."
    if t.demand_decimals is not None:
        yield "Billing demand", f"Rounded to the nearest {10**-t.demand_decimals:g} kW."
    if t.load_factor:
        share = f"{t.load_factor:.2%}"
        yield "No demand meter", f"Demand is estimated from energy at a load factor of {share}."
    if t.power_factor:
        yield "Power factor", f"Below {_share(t.power_factor)}, demand is raised in proportion."
    month = MONTH_NAMES[t.true_up_month - 1] if t.true_up_month else "every twelfth month"
    if t.exports != usual.exports or any(c.measure in EXPORTED for c in t.charges):
        yield "Exports", _EXPORTS[t.exports].format(month=month)
    if any(c.kind == ChargeKind.ANNUAL_MINIMUM for c in t.charges):
        yield "Annual minimum", f"Settled in {month}."
    if t.read_dates or t.read_day != usual.read_day:
        yield "Meter reading", f"On {', '.join(t.read_dates) or f'day {t.read_day} of each month'}."
    if t.prorate != usual.prorate:
        yield "Part months", f"Prorated: {t.prorate}."
