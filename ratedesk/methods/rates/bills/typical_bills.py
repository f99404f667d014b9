"""Bills at round levels of use, present against proposed, built of Figures."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, computed, constant, ratio
from ratedesk.methods.billing.calendar import calendar_of, time_cells
from ratedesk.methods.billing.needs import bills_demand
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.billing.rules import HOURS_A_MONTH
from ratedesk.methods.billing.traced import Bill
from ratedesk.methods.billing.typical import typical_bill
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.lighting import fixture_input, fixtures_by_schedule
from ratedesk.methods.metering.load_research import class_loads
from ratedesk.methods.rates.bills.distribution import round_number
from ratedesk.methods.rates.determinants.billing_units import schedule_total
from ratedesk.methods.rates.proposals import proposals
from ratedesk.methods.rates.rate_set import RateSet, present_rates
from ratedesk.methods.rates.schedules import class_of, is_new, schedules
from ratedesk.methods.rates.shared_charges import for_one_customer
from ratedesk.places import Page
from ratedesk.study.charge_kinds import ChargeKind, Measure
from ratedesk.study.impacts import TypicalUse
from ratedesk.study.model import field_info
from ratedesk.study.seasons import MONTH_NAMES, months_of
from ratedesk.study.tariff import Tariff

USUAL_KWH = 750
"""A month's use where nothing is known of the class."""
USUAL_LOAD_FACTOR = 0.3
LARGE_KWH = 5000
"""From this average month up, a class with demand charges is shown by kW and load factor."""

_REMEDY = f"Change it under {Page.TYPICAL_BILLS}."
_KWH_MULTIPLES = (0, 0.2, 0.35, 0.5, 0.7, 1, 1.3, 2, 2.6, 4)
_LIKE_SIZE = 1.5
_KW_MULTIPLES = (0.25, 0.5, 1, 2, 4)
_LOAD_FACTORS = (0.3, 0.5, 0.7)


class Use(NamedTuple):
    name: str
    kwh: Figure
    kw: Figure | None
    load_factor: Figure | None
    is_fixture: bool = False
    states_kw: bool = False


def schedule_tariffs(case: Case, schedule: str) -> list[Tariff]:
    sets = (present_rates(case), *proposals(case))
    taken = (rates.tariffs.get(rates.successor(schedule)) for rates in sets)
    return [priced.tariff for priced in taken if priced]


def home_of(case: Case, rates: RateSet, schedule: str) -> str:
    """Whose present bills a schedule's are set against: its own, or those it is offered to."""
    sources = (moved.source for moved in rates.moves if moved.destination == schedule)
    return next(sources, schedule) if is_new(case, schedule) else schedule


def default_uses(case: Case, schedule: str) -> list[TypicalUse]:
    """Round numbers on either side of its average month.

    A class's schedules of like size share the first one's, so that their bills can be compared.
    """
    average, whose = _average_kwh(case, schedule), class_of(case, schedule)
    first = next((name for name in schedules(case) if class_of(case, name) == whose), schedule)
    if average / _LIKE_SIZE <= (usual := _average_kwh(case, first)) <= average * _LIKE_SIZE:
        average = usual
    on_demand = [tariff for tariff in schedule_tariffs(case, schedule) if bills_demand(tariff)]
    if on_demand and average >= LARGE_KWH:
        sizes = {round_number(n * average / (0.5 * HOURS_A_MONTH)) for n in _KW_MULTIPLES}
        return [
            TypicalUse(class_name=schedule, kw=kw, load_factor=factor)
            for kw in sorted(sizes)
            for factor in _LOAD_FACTORS
        ]
    factor = None if all(tariff.load_factor for tariff in on_demand) else USUAL_LOAD_FACTOR
    levels = sorted({round_number(multiple * average) for multiple in _KWH_MULTIPLES})
    return [TypicalUse(class_name=schedule, kwh=kwh, load_factor=factor) for kwh in levels]


def missing_uses(case: Case) -> list[TypicalUse]:
    """The default rows of every class that has none of its own."""
    typed = {row.class_name for row in case.study.impacts.typical_uses}
    typed |= fixtures_by_schedule(case).keys()
    names = [name for name in present_rates(case).tariffs if name not in typed]
    return [row for name in names for row in default_uses(case, name)]


@derived
def uses(case: Case, schedule: str) -> list[Use]:
    """Its own rows, or its class's, or those that name none, or else the default ones."""
    rows = [(n, row) for n, row in enumerate(case.study.impacts.typical_uses) if _stated(row)]
    for whose in (schedule, class_of(case, schedule), ""):
        if typed := [_use(case, row, n) for n, row in rows if row.class_name == whose]:
            return typed
    return [_use(case, row, None) for row in default_uses(case, schedule)]


def months_to_show(case: Case, schedule: str) -> list[int]:
    if chosen := case.study.impacts.typical_months:
        return sorted(months_of(chosen))

    def terms(tariff: Tariff, month: int) -> object:
        grids = [(s.weekday[month - 1], s.weekend[month - 1]) for s in tariff.schedules]
        critical = any(int(day[5:7]) == month for day in tariff.critical_days)
        return [month in charge.months for charge in tariff.charges], grids, critical

    # July stands for summer. Failing that, another season is shown by its first month.
    tariffs = schedule_tariffs(case, schedule)
    unlike = (m for m in (7, *range(2, 13)) if any(terms(t, m) != terms(t, 1) for t in tariffs))
    return [1, *islice(unlike, 1)]


def monthly_bill(case: Case, schedule: str, priced: PricedTariff, use: Use, month: int) -> Bill:
    shares = period_shares(case, class_of(case, schedule), priced.tariff, month)
    of = f"{use.name}, {schedule}, {priced.name}, {MONTH_NAMES[month - 1]}"
    cents = case.study.impacts.round_each_line
    bill = typical_bill(priced, use.kwh, use.kw, month=month, shares=shares, cents=cents, of=of)
    return bill if cents else replace(bill, round_total=True)


def rounding_note(case: Case) -> str:
    part = "Each line" if case.study.impacts.round_each_line else "Only each bill's total"
    return f"{part} is rounded to the cent."


def compared_schedules(case: Case, rates: RateSet) -> list[str]:
    """Those with both a present and a proposed bill."""
    present = present_rates(case).tariffs

    def are_alike(*tariffs: PricedTariff | None) -> bool:
        """A bill for each fixture cannot be set beside one for each account."""
        by_fixture = {
            t and any(c.kind is ChargeKind.FIXTURE for c in t.tariff.charges) for t in tariffs
        }
        return len(by_fixture) == 1 and None not in by_fixture

    return [
        name
        for name in schedules(case)
        if are_alike(
            present.get(home_of(case, rates, name)), rates.tariffs.get(rates.successor(name))
        )
    ]


def customer_bill(
    case: Case, schedule: str, priced: PricedTariff, use: Use, month: int, discount: str = ""
) -> Bill:
    """Of one customer, or of one fixture if the use is a fixture's."""
    priced = for_one_customer(case, priced, discount)
    if use.is_fixture:
        priced = _for_one_fixture(priced, use.name)
    return monthly_bill(case, schedule, priced, use, month)


def main_uses(case: Case, schedule: str) -> list[Use]:
    """Those that were typed for it, or else the default one nearest its average."""
    rows = case.study.impacts.typical_uses
    if any(
        row.class_name in ("", schedule, class_of(case, schedule)) for row in rows if _stated(row)
    ):
        return uses(case, schedule)
    return [usual_use(case, schedule)]


def usual_use(case: Case, schedule: str) -> Use:
    """The level that is nearest its average."""
    average = _average_kwh(case, schedule)
    return min(uses(case, schedule), key=lambda use: abs(use.kwh.value - average))


def fixtures_of(case: Case, schedule: str, tariffs: Iterable[PricedTariff]) -> list[Use]:
    """Each fixture that all these tariffs price. One that is not under Lighting has no kWh."""
    listed = {case.study.fixtures[n].name: n for n in fixtures_by_schedule(case).get(schedule, ())}
    first, *others = (
        [c.name for c in priced.tariff.charges if c.kind is ChargeKind.FIXTURE]
        for priced in tariffs
    )
    none = constant(0).named("No deemed use", "kWh")
    return [
        Use(
            name,
            fixture_input(case, listed[name], "kwh_per_month") if name in listed else none,
            None,
            None,
            True,
        )
        for name in first
        if all(name in other for other in others)
    ]


def _for_one_fixture(priced: PricedTariff, name: str) -> PricedTariff:
    """Its own price, the charges on its kWh, and percentages. An account's charges are left out."""
    return priced.only(
        c.changed(kind=ChargeKind.FIXED) if c.name == name else c
        for c in priced.tariff.charges
        if c.name == name or c.measure in (Measure.KWH, Measure.SUBTOTAL)
    )


@derived
def period_shares(case: Case, class_name: str, tariff: Tariff, month: int) -> dict[str, Figure]:
    """Each period's share of the class's measured kWh in a month. Empty if none was measured."""
    if not tariff.schedules:
        return {}
    try:
        clock, loads = class_loads(case)
    except Missing:
        return {}
    kwh = loads.get(class_name, 0.0) * (wall_time(clock).month == month)
    if not kwh.any():
        return {}
    layout, when = time_cells(calendar_of(tariff), clock), MONTH_NAMES[month - 1]
    return {
        period: computed(
            kwh[layout.periods[period][layout.cell]].sum() / kwh.sum(),
            f"Share of use, {period}, {class_name}, {tariff.name}, {when}",
            "%",
            f"Load research: the hourly load of {class_name} in {when}",
        )
        for period in tariff.periods
    }


def _stated(row: TypicalUse) -> dict[str, float]:
    values = {name: getattr(row, name) for name in Use._fields[1:4]}
    return {name: value for name, value in values.items() if value is not None}


def _use(case: Case, row: TypicalUse, index: int | None) -> Use:
    """From a typed row at this place in the study, or from a default row."""
    stated = _stated(row)
    spelling = {"kwh": "{:,.10g} kWh", "kw": "{:,.10g} kW", "load_factor": "{:.4g}% load factor"}
    name = " at ".join(
        spelling[field].format(value * (100 if field == "load_factor" else 1))
        for field, value in stated.items()
    )
    of = f"{name}, {row.class_name or 'any class'}"

    def figure(field: str) -> Figure | None:
        if field not in stated:
            return None
        if index is not None:
            return case.input("impacts", "typical_uses", index, field, of=of)
        label, unit, *_ = field_info(TypicalUse, field)
        value, source = stated[field], "The class's default range of use"
        whole = round(value * (100 if unit == "%" else 1), 9).is_integer()
        return computed(value, f"{label}, {of}", unit, source, 0 if whole else None)

    match figure("kwh"), figure("kw"), figure("load_factor"):
        case Figure() as kwh, None, None:
            return Use(name, kwh, None, None)
        case Figure() as kwh, None, Figure() as factor:
            return Use(
                name, kwh, (kwh / (factor * HOURS_A_MONTH)).named(f"Demand, {of}", "kW"), factor
            )
        case Figure() as kwh, Figure() as kw, None:
            if kwh.value > kw.value * 24 * 31:
                raise InputError(f"The typical use {of} is more than that demand can use.", _REMEDY)
            return Use(
                name,
                kwh,
                kw,
                ratio(kwh, kw * HOURS_A_MONTH).named(f"Load factor, {of}", "%"),
                states_kw=True,
            )
        case None, Figure() as kw, Figure() as factor:
            return Use(
                name,
                (kw * factor * HOURS_A_MONTH).named(f"Use, {of}", "kWh"),
                kw,
                factor,
                states_kw=True,
            )
    raise InputError(
        f"The typical use {of} must give the kWh alone, or two of kWh, kW and load factor.",
        _REMEDY,
    )


def _average_kwh(case: Case, schedule: str) -> float:
    whose = class_of(case, schedule) if is_new(case, schedule) else schedule
    try:
        kwh, customers = (
            schedule_total(case, whose, "kwh"),
            schedule_total(case, whose, "customers"),
        )
    except Missing:
        return USUAL_KWH
    return kwh.value / customers.value / 12 if kwh.value and customers.value else USUAL_KWH
