"""Every metered customer's bills in the test year, under any tariff.

A new price touches only the determinants, which the study keeps.
"""

import numpy as np

from ratedesk.arrays import Array, digest_of
from ratedesk.case import Case, derived
from ratedesk.figures import Figure, computed
from ratedesk.methods.billing.determinants import (
    DAYS,
    MONTHS,
    Determinants,
    in_months,
    segment_key,
    select,
    with_contracts,
    with_new_accounts,
)
from ratedesk.methods.billing.engine import Billed, meter_and_charge_totals
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.rate_codes import enrollment
from ratedesk.methods.metering.study_period import study_period
from ratedesk.methods.rates.determinants.measuring import (
    billed_meters,
    class_meters,
    measured,
    measured_key,
    measured_meters,
    unpriced,
)
from ratedesk.methods.rates.schedules import class_of, is_outside
from ratedesk.study.charge_kinds import ChargeKind, Group
from ratedesk.study.rate_schedules import RateCodes
from ratedesk.study.tariff import Charge, Tariff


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


def share_of_bills(case: Case, schedule: str) -> Array:
    """For each of its `billed_meters`, the share of the months in which it is on the schedule."""
    months = _months_on(case, schedule)
    return np.ones(len(billed_meters(case, schedule))) if months is None else months.mean(axis=0)


def _of_meters(case: Case, class_name: str, tariff: Tariff, meters: Array) -> Determinants:
    everyone = measured_meters(case, class_name)
    determinants = measured(case, class_name, tariff)
    if len(meters) < len(everyone):
        determinants = select(determinants, np.searchsorted(everyone, meters))
    return with_attributes(case, tariff, determinants, meters)


def with_attributes(
    case: Case, tariff: Tariff, determinants: Determinants, meters: Array
) -> Determinants:
    """With the segments, curtailable load and new accounts of the meters at these places."""
    people, shape = population(case), determinants[DAYS].shape
    segments = {
        segment_key(c.segment): np.broadcast_to(1.0 * people.in_segment(c.segment)[meters], shape)
        for c in tariff.charges
        if c.segment
    }
    if tariff.lookback_wraps:
        determinants = with_new_accounts(determinants)
    return with_contracts(determinants | segments, people.curtailable_kw[meters])


def _quantities_key(case: Case, schedule: str, tariff: Tariff) -> str:
    """All that the bills of a schedule's meters on a tariff depend on, but its prices."""
    known, terms = _quantities_keys(case, schedule), unpriced(tariff)
    if terms not in known:
        meters, people = billed_meters(case, schedule), population(case)
        measured(case, class_of(case, schedule), tariff)  # so that this Case is seen to need them
        own = [people.in_segment(c.segment)[meters] for c in tariff.charges if c.segment]
        determinants = determinants_digest(case, schedule, tariff)
        known[terms] = digest_of(determinants, terms, people.curtailable_kw[meters], own)
    return known[terms]


@derived
def _quantities_keys(case: Case, schedule: str) -> dict[str, str]:
    """By unpriced tariff. The solver tries each at many prices."""
    return {}


def billing_key(case: Case, schedule: str, tariff: Tariff) -> tuple[object, ...]:
    """All that the bills of a schedule's meters on a tariff depend on."""
    return _quantities_key(case, schedule, tariff), repr([c.price for c in tariff.charges])


def billed_weights(case: Case, schedule: str, chosen: Array | None = None) -> Array:
    """The customers that each of the schedule's `billed_meters` stands for, times any `chosen`."""
    weights: Array = population(case).weights[billed_meters(case, schedule)]
    return weights * (1 if chosen is None else chosen)


def billed(case: Case, schedule: str, tariff: Tariff, chosen: Array | None = None) -> Billed:
    """The schedule's `billed_meters` on a tariff. In its charges, each counts by `chosen`."""
    weights, terms = billed_weights(case, schedule, chosen), billing_key(case, schedule, tariff)
    outside = [c.name for c in tariff.charges if is_outside(case, c.component)]

    def work() -> Billed:
        determinants = meter_determinants(case, schedule, tariff)
        return meter_and_charge_totals(tariff, determinants, weights, outside)

    return case.cached(("bills", terms, weights, outside), work)


def schedule_bills(case: Case, schedule: str, tariff: Tariff) -> Array:
    """The sum of the bills of each of the schedule's `billed_meters`, in dollars."""
    return billed(case, schedule, tariff).dollars


def follows_prices(charge: Charge) -> bool:
    """Whether its quantity can only be found by billing every customer at the final prices."""
    return charge.group == Group.MINIMUM or (
        charge.kind == ChargeKind.PERCENT and not charge.is_surcharge
    )


def metered_units(
    case: Case, schedule: str, tariff: Tariff, chosen: Array | None = None
) -> dict[str, Figure]:
    """Each charge's quantity over the test year and all the customers the meters stand for.

    An all-year percentage has none. Most tariffs' are the same at any prices, and are kept.
    """

    def work() -> dict[str, float]:
        charges = billed(case, schedule, tariff, chosen).charges
        return {name: quantity for name, (quantity, _) in charges.items()}

    if any(map(follows_prices, tariff.charges)):
        totals = work()
    else:
        key = _quantities_key(case, schedule, tariff), billed_weights(case, schedule, chosen)
        totals = case.cached(("quantities billed", key), work)
    method = billing_method(case, schedule, tariff, chosen)
    whose = schedule if chosen is None else f"those who may leave {schedule}"
    return {
        c.name: computed(
            totals[c.name],
            f"Quantity billed, {c.name}, {whose}, {tariff.name}",
            c.quantity_unit,
            method,
            0,
        )
        for c in tariff.charges
        if not c.is_surcharge
    }


def determinants_digest(case: Case, schedule: str, tariff: Tariff) -> str:
    """Changes with the schedule's meters and the tariff's periods, and not with its prices."""
    key = measured_key(case, class_of(case, schedule), tariff)
    return digest_of(key, billed_meters(case, schedule), _months_on(case, schedule))


def billing_method(case: Case, schedule: str, tariff: Tariff, chosen: Array | None = None) -> str:
    count = billed_meters(case, schedule).size if chosen is None else np.count_nonzero(chosen)
    return (
        f"Bills of {count:,} meters of {schedule} on {tariff.name}, each times its sample "
        f"weight, {study_period(case)}"
    )
