"""A year's determinants of one rate schedule's customers on a tariff: metered, typed or deemed."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Literal

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, computed, constant, ratio, total
from ratedesk.methods.billing.determinants import SHARE
from ratedesk.methods.billing.needs import KWH
from ratedesk.methods.billing.priced import PricedTariff, priced
from ratedesk.methods.metering.actual_totals import actual_total
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.lighting import deemed_kwh, fixture_months, fixtures_by_schedule
from ratedesk.methods.metering.normalizing.totals import schedule_steps, with_steps
from ratedesk.methods.metering.study_period import meters_cover_a_year, study_period
from ratedesk.methods.rates.determinants.measuring import billed_meters
from ratedesk.methods.rates.determinants.normalized_units import Steps, after_steps, unit_steps
from ratedesk.methods.rates.determinants.population_bills import (
    billing_method,
    meter_determinants,
    metered_units,
)
from ratedesk.methods.rates.determinants.typed_blocks import kwh_of_the_parts
from ratedesk.methods.rates.schedules import class_of, is_new, schedules, schedules_in
from ratedesk.places import SCHEDULE_LIST, TYPED_DETERMINANTS
from ratedesk.study.charge_kinds import ChargeKind, Measure
from ratedesk.study.tariff import Charge, Tariff

Units = dict[str, Figure]
"""By charge. An all-year percentage has none, since it is taken of the other lines."""
Total = Literal["customers", "kwh"]
_A_YEAR = {ChargeKind.FIXED: 12, ChargeKind.DAILY_FIXED: 365}


def is_metered(case: Case, schedule: str) -> bool:
    """In a class with meters, a schedule that names a code or a segment is too, even if empty."""
    if not case.study.meters:
        return False
    one, metered = schedules(case).get(schedule), population(case).members(class_of(case, schedule))
    by_meters = one is None or schedule == one.class_name or one.rate_codes or one.segment
    return bool((by_meters and metered.any()) or billed_meters(case, schedule).size)


def is_billed(case: Case, schedule: str) -> bool:
    """Whether a year of meters gives its units."""
    return meters_cover_a_year(case) and bool(billed_meters(case, schedule).size)


def _is_whole(charge: Charge) -> bool:
    """Whether it is billed on every bill, day, kWh or kW of the year, or on a stated share."""
    return not (charge.season or charge.period or charge.blocked or charge.segment)


@derived
def _typed_rows(case: Case) -> dict[tuple[str, str, str], int]:
    rows: dict[tuple[str, str, str], int] = {}
    for index, row in enumerate(case.study.rate_design.determinants):
        key = (row.class_name, row.tariff, row.charge.casefold())
        if row.quantity is not None and rows.setdefault(key, index) != index:
            raise InputError(
                f"The determinant of {row.charge} is typed twice for {row.class_name}.",
                f"Keep one row under {TYPED_DETERMINANTS}.",
            )
    return rows


def typed_units(case: Case, schedule: str, tariff: Tariff) -> Units:
    """A row that names the tariff comes before one that names none."""
    found, rows = {}, _typed_rows(case)
    for charge in (c for c in tariff.charges if rows and not c.is_surcharge):
        name = charge.name.casefold()
        index = rows.get((schedule, tariff.name, name), rows.get((schedule, "", name)))
        if index is not None:
            place = ("rate_design", "determinants", index, "quantity")
            label = f"Quantity billed, {charge.name}, {schedule}"
            found[charge.name] = case.input(*place, label=label, unit=charge.quantity_unit)
    return found


@derived
def billing_units(case: Case, schedule: str, rates: PricedTariff) -> Units:
    """Each charge's quantity in the rate year: the actual one, and what each step adds."""
    actual = actual_units(case, schedule, rates)
    return after_steps(actual, steps_to_rate_year(case, schedule, rates), schedule)


@derived
def steps_to_rate_year(case: Case, schedule: str, rates: PricedTariff) -> Steps:
    """What is typed for a new schedule is already of the rate year."""
    if not case.study.normalizing.moves_determinants or is_new(case, schedule):
        return {}
    actual = actual_units(case, schedule, rates)
    return unit_steps(case, schedule, rates, actual, metered=is_billed(case, schedule))


@derived
def actual_units(case: Case, schedule: str, rates: PricedTariff) -> Units:
    """Each charge's quantity: as typed, or else from the meters, or else from the totals."""
    tariff = rates.tariff
    known = _counted(case, schedule, tariff) | typed_units(case, schedule, tariff)
    rest = [c for c in tariff.charges if c.name not in known and not c.is_surcharge]
    if counted := next((c for c in rest if c.measure is Measure.COUNTED), None):
        raise _untyped(schedule, tariff, counted)
    if not rest or not is_metered(case, schedule):
        return known | {c.name: _from_totals(case, schedule, rates, c, known) for c in rest}
    if not (period := study_period(case)).is_a_year:
        raise Missing(
            f"Type a year's determinants of {schedule}",
            TYPED_DETERMINANTS,
            f": the meter data covers {period.days:,} days.",
        )
    if not billed_meters(case, schedule).size:
        return known | {c.name: no_units(c, schedule) for c in rest}
    if schedule in fixtures_by_schedule(case):
        raise InputError(
            f"{schedule} has both meters and fixtures.",
            f"Give the fixtures a schedule of their own under {SCHEDULE_LIST}.",
        )
    metered = metered_units(case, schedule, tariff)
    return known | {charge.name: metered[charge.name] for charge in rest}


def no_units(charge: Charge, schedule: str) -> Figure:
    return constant(0).named(f"No customers for {charge.name}, {schedule}", charge.quantity_unit)


def _counted(case: Case, schedule: str, tariff: Tariff) -> Units:
    places = {case.study.fixtures[n].name: n for n in fixtures_by_schedule(case).get(schedule, ())}
    return {
        c.name: fixture_months(case, places[c.name]) for c in tariff.charges if c.name in places
    }


def _untyped(schedule: str, tariff: Tariff, charge: Charge) -> Missing:
    words = f"Type the determinant of {charge.name}, for {schedule} on {tariff.name},"
    return Missing(words, TYPED_DETERMINANTS)


def _from_totals(
    case: Case, schedule: str, rates: PricedTariff, charge: Charge, typed: Units
) -> Figure:
    """A rider is billed on what is typed for the tariff's own charges, where that shows it."""
    if not _is_whole(charge):
        raise _untyped(schedule, rates.tariff, charge)
    shared = {one.name for one in (*case.study.riders, *case.study.discounts)}
    shared |= {discount.recovery_name for discount in case.study.discounts}
    units, label = None, f"Quantity billed, {charge.name}, {schedule}"
    if charge.name in shared:
        units = next(_shown_by(rates, typed, charge.kind), None)
        if units is None and charge.kind is ChargeKind.ENERGY:  # one entry serves every rider
            units = actual_schedule_total(case, schedule, "kwh")
        elif units is None and charge.kind not in _A_YEAR:
            units = next(_shown_at_present(case, schedule, charge.kind), None)
    with suppress(Missing):
        if units is None and charge.kind is ChargeKind.ENERGY:
            units = actual_schedule_total(case, schedule, "kwh")
        elif units is None and charge.kind in _A_YEAR:
            if charge.share is None:
                return _yearly(case, schedule, charge.kind, label, charge.quantity_unit)
            units = actual_schedule_total(case, schedule, "customers") * _A_YEAR[charge.kind]
    if units is None:
        raise _untyped(schedule, rates.tariff, charge)
    if charge.share is not None:
        units = units * rates.figures[charge.name, "share"]
    return units if units.label else units.named(label, charge.quantity_unit)


@derived
def _yearly(case: Case, schedule: str, kind: ChargeKind, label: str, unit: str) -> Figure:
    """One Figure under every tariff, so that a proof's one determinant serves both revenues."""
    return (actual_schedule_total(case, schedule, "customers") * _A_YEAR[kind]).named(label, unit)


def _shown_by(rates: PricedTariff, units: Units, kind: ChargeKind) -> Iterator[Figure]:
    """The whole year's bills, days, kWh or kW, as each charge of that kind implies them."""
    charges = (c for c in rates.tariff.charges if c.kind is kind and c.name in units)
    for c in sorted(filter(_is_whole, charges), key=lambda c: c.share is not None):
        if c.share is None:
            yield units[c.name]
        elif c.share:
            yield ratio(units[c.name], rates.figures[c.name, "share"])
    if kind is ChargeKind.ENERGY and (kwh := kwh_of_the_parts(rates.tariff, units)) is not None:
        yield kwh


def _shown_at_present(case: Case, schedule: str, kind: ChargeKind) -> Iterator[Figure]:
    """By what is typed for the schedule's present tariff."""
    if (one := schedules(case).get(schedule)) and one.tariff:
        rates = priced(case, one.tariff)
        yield from _shown_by(rates, typed_units(case, schedule, rates.tariff), kind)


@derived
def schedule_total(case: Case, schedule: str, what: Total) -> Figure:
    """Its customers or kWh in the rate year, before any move to another schedule."""
    actual = actual_schedule_total(case, schedule, what)
    if not case.study.normalizing.moves_determinants or is_new(case, schedule):
        return actual
    if schedules_in(case, schedule) == [schedule] and actual is _of_class(case, schedule, what):
        return class_total(case, schedule, what)
    steps = schedule_steps(case, schedule, what, actual)
    return with_steps(actual, steps, f"{actual.label}, rate year")


def _of_class(case: Case, class_name: str, what: Total) -> Figure | None:
    with suppress(Missing):
        return actual_total(case, class_name, what)
    return None


@derived
def actual_schedule_total(case: Case, schedule: str, what: Total) -> Figure:
    """Its customers or kWh now. A class's own schedule has what the others leave."""
    class_name, one = class_of(case, schedule), schedules(case).get(schedule)
    others = [n for n in schedules_in(case, class_name) if n != schedule and not is_new(case, n)]
    label, unit = ("Sales", "kWh") if what == "kwh" else ("Customers", "customers")
    label = f"{label}, rate schedule {schedule}"
    if one in case.study.schedules and getattr(one, what) is not None:
        return case.input("schedules", case.study.schedules.index(one), what, label=label)
    if what == "kwh" and schedule in fixtures_by_schedule(case):
        return deemed_kwh(case, fixtures_by_schedule(case)[schedule], schedule)
    if others and is_metered(case, schedule):
        return _metered_total(case, schedule, what, label, unit)
    with suppress(Missing):
        if not others and not is_new(case, schedule):
            return actual_total(case, class_name, what)
    for kind in (ChargeKind.ENERGY,) if what == "kwh" else _A_YEAR:
        for units in _shown_at_present(case, schedule, kind):
            return (units if what == "kwh" else units / _A_YEAR[kind]).named(label, unit)
    if schedule != class_name:
        raise Missing(f"Enter the {label.split(',')[0].lower()} of {schedule}", SCHEDULE_LIST)
    theirs = total(actual_schedule_total(case, other, what) for other in others)
    left = (actual_total(case, class_name, what) - theirs).named(label, unit)
    if left.value < 0:
        raise InputError(
            f"The other rate schedules of {class_name} have more {unit} than the whole class.",
            f"Correct their determinants, or their totals under {SCHEDULE_LIST}.",
        )
    return left


def _metered_total(case: Case, schedule: str, what: Total, label: str, unit: str) -> Figure:
    meters, name = billed_meters(case, schedule), schedules(case)[schedule].tariff
    tariff, amount = priced(case, name).tariff if name else Tariff(), 0.0
    if meters.size:
        by_bill = meter_determinants(case, schedule, tariff)
        each = by_bill[KWH.key] if what == "kwh" else by_bill[SHARE] / 12
        amount = float(each.sum(axis=0) @ population(case).weights[meters])
    return computed(amount, label, unit, billing_method(case, schedule, tariff))
