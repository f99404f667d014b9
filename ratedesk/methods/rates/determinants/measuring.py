"""Which meters a class or a schedule has, and their readings reduced once to determinants."""

import numpy as np

from ratedesk.arrays import Array, digest_of
from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.methods.billing.determinants import (
    MONTHS,
    SHARE,
    Determinants,
    determinants_key,
    join,
    measure,
    select,
    series_for,
    with_own_shapes,
)
from ratedesk.methods.billing.history import (
    MOST_YEARS,
    demand_part,
    looks_back,
    past_demand,
    with_history,
)
from ratedesk.methods.billing.meter_warnings import billing_warnings
from ratedesk.methods.billing.needs import needs_of
from ratedesk.methods.metering.clock import MONTH
from ratedesk.methods.metering.customers import meters_digest, population
from ratedesk.methods.metering.load_research import class_loads, estimated_classes, sample_of
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.metering.parallel import columns_in, over_blocks
from ratedesk.methods.metering.rate_codes import enrollment
from ratedesk.methods.metering.readings import Block, MeterBlock
from ratedesk.methods.metering.register import register_in
from ratedesk.methods.metering.study_period import Period, data_period, study_period
from ratedesk.methods.rates.schedules import has_present_rates, schedules_in
from ratedesk.places import Page
from ratedesk.study.charge_kinds import Measure
from ratedesk.study.rate_schedules import RateCodes
from ratedesk.study.tariff import Tariff

_BY_THE_HOUR = (Measure.KWH, Measure.CRITICAL, Measure.COST)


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
def measured_meters(case: Case, class_name: str) -> Array:
    """With any of another class that a rate code puts on one of this class's schedules."""
    others = (billed_meters(case, name) for name in schedules_in(case, class_name))
    return np.flatnonzero(np.bincount(np.concatenate([class_meters(case, class_name), *others])))


def measured(case: Case, class_name: str, tariff: Tariff) -> Determinants:
    """Bill x meter. A whole class is measured at once, so that dividing it needs no readings."""
    wanted, series = _wanted(case, class_name), series_for(case, tariff)

    shape = class_shape(case, class_name, tariff)

    def of_block(block: Block, place: slice) -> list[Determinants]:
        chosen = wanted[place]
        return [select(measure(tariff, block, series, shape), chosen)] if chosen.any() else []

    def of_class() -> Determinants:
        try:
            results = over_blocks(case, of_block, f"Billing {class_name} on {tariff.name}")
            parts = [part for parts in results for part in parts]
            joined = join(parts, by_turn=register_in(case.study) is not None)
            joined = _with_twins(case, class_name, tariff, joined)
        except Missing as away:
            raise Missing(
                f"{class_name} has not been measured on the periods of {tariff.name}. ", *away.args
            ) from None
        return {key: np.ascontiguousarray(values) for key, values in joined.items()}

    determinants = case.kept(("determinants", measured_key(case, class_name, tariff)), of_class)
    return with_past_demand(case, class_name, tariff, determinants)


def with_past_demand(
    case: Case, class_name: str, tariff: Tariff, bills: Determinants, meters: Array | None = None
) -> Determinants:
    """With the months that a ratchet looks back to. The bills are of these `meters`, or of all."""
    try:
        past = _past(case, class_name, tariff)
    except Missing:
        if looks_back(tariff):
            raise
        past = None
    if not (past and looks_back(tariff)):
        return bills
    if meters is not None:
        past = select(past, np.searchsorted(measured_meters(case, class_name), meters))
    return with_history(bills, past)


def _with_twins(case: Case, class_name: str, tariff: Tariff, bills: Determinants) -> Determinants:
    """Where an account has both, its bills give the determinants and its intervals the shape."""
    twins = population(case).twins[measured_meters(case, class_name)]
    columns = np.flatnonzero((twins >= 0) & meter_totals(case).has_intervals[twins])
    if not columns.size:
        return bills
    meters, places = np.unique(twins[columns], return_inverse=True)
    monthly, series = tariff.changed(read_day=1, read_dates=()), series_for(case, tariff)

    def of_block(block: Block, place: slice) -> list[Determinants]:
        chosen = columns_in(place, meters)
        return [select(measure(monthly, block, series), chosen)] if chosen.size else []

    results = over_blocks(case, of_block, f"Shaping the bills of {class_name}")
    intervals = select(join([part for parts in results for part in parts]), places)
    return with_own_shapes(tariff, bills, intervals, columns)


def _past(case: Case, class_name: str, tariff: Tariff) -> Determinants | None:
    """Month x meter. Measured for any demand charge, so that a new ratchet needs no readings."""
    start, data = study_period(case).start, data_period(case)
    if data.start >= start or not (demand := demand_part(tariff)).charges:
        return None
    last = start.astype("datetime64[M]")
    first = max(data.start.astype("datetime64[M]"), last - 12 * MOST_YEARS * MONTH)
    months = np.arange(first, last + MONTH, MONTH).astype(int)
    meters = measured_meters(case, class_name)

    def of_block(block: Block, place: slice) -> tuple[Array, Determinants]:
        columns = columns_in(place, meters)
        own = select(past_demand(demand, block), columns) if columns.size else {}
        return np.searchsorted(meters, columns + place.start), own

    def of_class() -> Determinants:
        period, found = Period(first.astype("datetime64[D]"), start), {MONTHS: months}
        activity = f"Measuring the earlier demand of {class_name}"
        for columns, own in over_blocks(case, of_block, activity, period):
            for key in own.keys() - {MONTHS}:
                rows = np.minimum(own[MONTHS] - months[0], len(months) - 1)
                values = found.setdefault(key, np.zeros((len(months), len(meters))))
                np.maximum.at(values, np.ix_(rows, columns), own[key])
        return found

    past = case.kept(("history", _class_key(case, class_name), determinants_key(demand)), of_class)
    return past if SHARE in past else None


@derived
def _is_shaped(case: Case, class_name: str, tariff: Tariff) -> bool:
    """Whether the tariff asks the time of use of meters that are only read monthly, in a class
    that has others, or an estimated load, to show it."""
    timed = (n for n in needs_of(tariff) if n.measure in _BY_THE_HOUR)
    if not any(need.period or need.measure is not Measure.KWH for need in timed):
        return False
    has_intervals = meter_totals(case).has_intervals
    return bool(
        (sample_of(case, class_name).any() or _is_estimated(case, class_name))
        and not has_intervals[measured_meters(case, class_name)].all()
    )


def _is_estimated(case: Case, class_name: str) -> bool:
    return bool(case.study.load_research.system_series) and class_name in estimated_classes(case)


def class_shape(case: Case, class_name: str, tariff: Tariff) -> MeterBlock | None:
    """The class's load, if the tariff needs it for the time of use of monthly records."""
    if not _is_shaped(case, class_name, tariff):
        return None
    clock, loads = class_loads(case)
    kw = loads[class_name]
    return MeterBlock(("",), clock, 0, np.rint(kw[:, None] * 1e9 / (kw.max() or 1)).astype("i4"))


def class_warnings(case: Case, class_name: str, tariff: Tariff) -> list[str]:
    """Where the class's meters cannot give what the tariff asks for."""
    try:
        return case.cached(
            ("billing warnings", measured_key(case, class_name, tariff), unpriced(tariff)),
            lambda: _warnings(case, class_name, tariff),
        )
    except Missing:
        return []  # they concern the readings, which are away


def _warnings(case: Case, class_name: str, tariff: Tariff) -> list[str]:
    wanted, series = _wanted(case, class_name), series_for(case, tariff)
    shaped = _is_shaped(case, class_name, tariff)

    def of_block(block: Block, place: slice) -> list[str]:
        return billing_warnings(tariff, block, series, shaped=shaped) if wanted[place].any() else []

    found = over_blocks(case, of_block, f"Checking the meters against {tariff.name}")
    return list(dict.fromkeys(warning for warnings in found for warning in warnings))


@derived
def _wanted(case: Case, class_name: str) -> Array:
    wanted = np.zeros(len(population(case).ids), bool)
    wanted[measured_meters(case, class_name)] = True
    if not wanted.any():
        raise Missing(
            f"No meter is in the class {class_name}. Give meters their classes", Page.METERS
        )
    return wanted


@derived
def _class_key(case: Case, class_name: str) -> str:
    return digest_of(meters_digest(case), study_period(case), measured_meters(case, class_name))


@derived
def measured_key(case: Case, class_name: str, tariff: Tariff) -> str:
    series = [(name, s.clock, s.values) for name, s in series_for(case, tariff).items()]
    key = digest_of(_class_key(case, class_name), determinants_key(tariff), series)
    if register_in(case.study):
        people, sample = population(case), sample_of(case, class_name)
        twins = people.twins[measured_meters(case, class_name)]
        key = digest_of(key, twins, np.flatnonzero(sample), people.stated_weights[sample])
    if not _is_shaped(case, class_name, tariff):
        return key
    if _is_estimated(case, class_name):
        return digest_of(key, class_loads(case).kw[class_name])
    return digest_of(key, population(case).weights[class_meters(case, class_name)])


def unpriced(tariff: Tariff) -> str:
    """For keys: all of a tariff but its prices."""
    return tariff.model_dump_json(exclude={"charges": {"__all__": {"price", "origin"}}})


@derived
def billed_schedules(case: Case, class_name: str) -> list[str]:
    """Those that have both meters and present rates."""
    names = schedules_in(case, class_name)
    return [n for n in names if has_present_rates(case, n) and billed_meters(case, n).size]
