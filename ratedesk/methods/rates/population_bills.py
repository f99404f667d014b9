"""Every metered customer's bills in the test year, under any tariff.

Readings are reduced once to determinants, which the study keeps. A new price touches only those.
"""

import numpy as np

from ratedesk.arrays import Array, digest_of
from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, computed
from ratedesk.methods.billing.determinants import (
    DAYS,
    MONTHS,
    Determinants,
    billing_warnings,
    determinants_key,
    in_months,
    join,
    measure,
    segment_key,
    select,
    series_for,
    with_contracts,
)
from ratedesk.methods.billing.engine import Billed, meter_and_charge_totals
from ratedesk.methods.metering.customers import meters_digest, population
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.metering.parallel import over_blocks
from ratedesk.methods.metering.rate_codes import enrollment
from ratedesk.methods.metering.readings import Block
from ratedesk.methods.metering.study_period import study_period
from ratedesk.methods.rates.schedules import class_of, is_outside, schedules_in
from ratedesk.places import Page
from ratedesk.study.rate_schedules import RateCodes
from ratedesk.study.tariff import Tariff


@derived
def class_meters(case: Case, class_name: str) -> Array:
    """The places of a class's meters that have a weight and are in service in the test year."""
    return np.flatnonzero(population(case).members(class_name) & (meter_totals(case).hours > 0))


@derived
def billed_meters(case: Case, schedule: str) -> Array:
    """Likewise, of the meters that are on a rate schedule for any of the year."""
    if not (case.study.schedules or case.study.rate_codes != RateCodes()):
        return class_meters(case, schedule)
    counted = (population(case).weights > 0) & (meter_totals(case).hours > 0)
    return np.flatnonzero(enrollment(case).on(schedule).any(axis=0) & counted)


@derived
def _measured_meters(case: Case, class_name: str) -> Array:
    """With any of another class that a rate code puts on one of this class's schedules."""
    others = (billed_meters(case, name) for name in schedules_in(case, class_name))
    return np.unique(np.concatenate([class_meters(case, class_name), *others]))


def class_determinants(case: Case, class_name: str, tariff: Tariff) -> Determinants:
    """Bill x meter, for the `class_meters`, as though all were on this tariff all year."""
    return _of_meters(case, class_name, tariff, class_meters(case, class_name))


def meter_determinants(case: Case, schedule: str, tariff: Tariff) -> Determinants:
    """Bill x meter, for the schedule's `billed_meters`, in the months that they are on it."""
    meters = billed_meters(case, schedule)
    determinants = _of_meters(case, class_of(case, schedule), tariff, meters)
    if (months := _months_on(case, schedule)) is None:
        return determinants
    return in_months(determinants, months[enrollment(case).months(determinants[MONTHS])])


@derived
def _months_on(case: Case, schedule: str) -> Array | None:
    """Month x billed meter. None if all are on it all year."""
    if case.study.rate_codes == RateCodes():
        return None
    months = enrollment(case).on(schedule)[:, billed_meters(case, schedule)]
    return None if months.all() else months


def _of_meters(case: Case, class_name: str, tariff: Tariff, meters: Array) -> Determinants:
    people, measured = population(case), _measured_meters(case, class_name)
    determinants = _measured(case, class_name, tariff)
    if len(meters) < len(measured):
        determinants = select(determinants, np.searchsorted(measured, meters))
    shape = determinants[DAYS].shape
    segments = {
        segment_key(c.segment): np.broadcast_to(1.0 * people.in_segment(c.segment)[meters], shape)
        for c in tariff.charges
        if c.segment
    }
    return with_contracts(determinants | segments, people.curtailable_kw[meters])


def class_warnings(case: Case, class_name: str, tariff: Tariff) -> list[str]:
    """Where the class's meters cannot give what the tariff asks for."""
    try:
        return case.cached(
            ("billing warnings", _measured_key(case, class_name, tariff), _unpriced(tariff)),
            lambda: _warnings(case, class_name, tariff),
        )
    except Missing:
        return []  # they concern the readings, which are away


def billed(case: Case, schedule: str, tariff: Tariff, chosen: Array | None = None) -> Billed:
    """The schedule's `billed_meters` on a tariff. In its charges, each counts by `chosen`."""
    meters, people = billed_meters(case, schedule), population(case)
    weights = people.weights[meters] * (1 if chosen is None else chosen)
    _measured(case, class_of(case, schedule), tariff)  # so that this Case is seen to need them
    own = [people.in_segment(c.segment)[meters] for c in tariff.charges if c.segment]
    terms = determinants_digest(case, schedule, tariff), tariff, people.curtailable_kw[meters], own
    outside = [c.name for c in tariff.charges if is_outside(case, c.component)]

    def work() -> Billed:
        determinants = meter_determinants(case, schedule, tariff)
        return meter_and_charge_totals(tariff, determinants, weights, outside)

    return case.cached(("bills", terms, weights, outside), work)


def schedule_bills(case: Case, schedule: str, tariff: Tariff) -> Array:
    """The sum of the bills of each of the schedule's `billed_meters`, in dollars."""
    return billed(case, schedule, tariff).dollars


def metered_units(
    case: Case, schedule: str, tariff: Tariff, chosen: Array | None = None
) -> dict[str, Figure]:
    """Each charge's quantity over the test year and all the customers the meters stand for.

    Those of minimums and percentages depend on the prices; no other does.
    """
    totals = billed(case, schedule, tariff, chosen).charges
    method = billing_method(case, schedule, tariff, chosen)
    whose = schedule if chosen is None else f"those who may leave {schedule}"
    return {
        c.name: computed(
            totals[c.name][0],
            f"Quantity billed, {c.name}, {whose}, {tariff.name}",
            c.quantity_unit,
            method,
            0,
        )
        for c in tariff.charges
    }


def _measured(case: Case, class_name: str, tariff: Tariff) -> Determinants:
    """A whole class is measured at once, so that dividing it needs no readings."""
    wanted, series = _wanted(case, class_name), series_for(case, tariff)

    def of_block(block: Block, place: slice) -> list[Determinants]:
        chosen = wanted[place]
        return [select(measure(tariff, block, series), chosen)] if chosen.any() else []

    def of_class() -> Determinants:
        try:
            results = over_blocks(case, of_block, f"Billing {class_name} on {tariff.name}")
            joined = join([part for parts in results for part in parts])
        except Missing as away:
            raise Missing(
                f"{class_name} has not been measured on the periods of {tariff.name}. ", *away.args
            ) from None
        return {key: np.ascontiguousarray(values) for key, values in joined.items()}

    return case.kept(("determinants", _measured_key(case, class_name, tariff)), of_class)


def _warnings(case: Case, class_name: str, tariff: Tariff) -> list[str]:
    wanted, series = _wanted(case, class_name), series_for(case, tariff)

    def of_block(block: Block, place: slice) -> list[str]:
        return billing_warnings(tariff, block, series) if wanted[place].any() else []

    found = over_blocks(case, of_block, f"Checking the meters against {tariff.name}")
    return list(dict.fromkeys(warning for warnings in found for warning in warnings))


@derived
def _wanted(case: Case, class_name: str) -> Array:
    wanted = np.zeros(len(population(case).ids), bool)
    wanted[_measured_meters(case, class_name)] = True
    if not wanted.any():
        raise Missing(
            f"No meter is in the class {class_name}. Give meters their classes", Page.METERS
        )
    return wanted


@derived
def _class_key(case: Case, class_name: str) -> str:
    return digest_of(meters_digest(case), study_period(case), _measured_meters(case, class_name))


@derived
def _measured_key(case: Case, class_name: str, tariff: Tariff) -> str:
    series = [(name, s.clock, s.values) for name, s in series_for(case, tariff).items()]
    return digest_of(_class_key(case, class_name), determinants_key(tariff), series)


def determinants_digest(case: Case, schedule: str, tariff: Tariff) -> str:
    """Changes with the schedule's meters and the tariff's periods, and not with its prices."""
    measured = _measured_key(case, class_of(case, schedule), tariff)
    return digest_of(measured, billed_meters(case, schedule), _months_on(case, schedule))


def _unpriced(tariff: Tariff) -> str:
    return tariff.model_dump_json(exclude={"charges": {"__all__": {"price", "origin"}}})


def billing_method(case: Case, schedule: str, tariff: Tariff, chosen: Array | None = None) -> str:
    count = billed_meters(case, schedule).size if chosen is None else np.count_nonzero(chosen)
    return (
        f"Bills of {count:,} meters of {schedule} on {tariff.name}, each times its sample "
        f"weight, {study_period(case)}"
    )
