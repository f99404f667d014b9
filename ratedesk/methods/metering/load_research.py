"""Class loads, peaks, load factors and diversity, expanded from the meters by their weights.

Loads are deliveries at the customers' meters: without losses, and before exports are netted.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, computed, ratio, total
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.customers import meters_digest, population
from ratedesk.methods.metering.estimates import (
    customer_maxima,
    estimated_loads,
    estimating_method,
    peak_ratio,
)
from ratedesk.methods.metering.expansion import hourly_ratios
from ratedesk.methods.metering.hours import MOST_MISSING, hour_of, hourly, on_clock
from ratedesk.methods.metering.lighting import deemed_kwh, fixtures_by_class, unmetered_kw
from ratedesk.methods.metering.meter_totals import in_window, meter_totals, years_served
from ratedesk.methods.metering.parallel import over_blocks
from ratedesk.methods.metering.readings import Block, MeterBlock
from ratedesk.methods.metering.series import Series, find_series
from ratedesk.methods.metering.store import stored_blocks
from ratedesk.methods.metering.study_period import meters_cover_a_year, study_period
from ratedesk.places import LOAD_ESTIMATES, Page
from ratedesk.study.meters import StoredBlock
from ratedesk.study.series import Clock, SeriesKind


class ClassLoads(NamedTuple):
    clock: Clock
    """The hours of the test year."""
    kw: dict[str, Array]
    """For each class that has interval meters, or only fixtures."""


class ClassSales(NamedTuple):
    customers: Figure
    kwh: Figure


class ClassPeaks(NamedTuple):
    coincident_kw: Figure
    """In the hour of the system's peak."""
    monthly_coincident_kw: dict[str, Figure]
    """In the hour of each month's system peak, by month such as "2025-01"."""
    noncoincident_kw: Figure
    """The class's own highest hour."""
    customer_maxima_kw: Figure
    """The sum of each customer's highest demand at any time."""
    recorded_kw: Figure
    """The sum of each customer's highest demand in the peak window."""


@derived
def metered_classes(case: Case) -> list[str]:
    names = population(case).metered_classes
    if not names:
        raise Missing("Give the meters their classes", Page.METERS)
    return names


@derived
def class_sales(case: Case, name: str) -> ClassSales:
    """Of its meters alone."""
    return sales_of(case, _members(case, name), name)


@derived
def class_kwh(case: Case, name: str) -> Figure:
    """Its meters' sales and its fixtures' deemed use."""
    if name not in fixtures_by_class(case):
        return class_sales(case, name).kwh
    kwh = deemed_kwh(case, fixtures_by_class(case)[name], name)
    if case.study.meters and population(case).members(name).any():
        return (class_sales(case, name).kwh + kwh).named(f"Sales and deemed use, {name}", "kWh")
    return kwh


def sales_of(case: Case, members: Array, name: str) -> ClassSales:
    """A customer who is in service for part of the period counts as that part of one."""
    weights, used = population(case).weights[members], meter_totals(case)
    share = years_served(case)[members]
    method = _method(case, name, members)
    return ClassSales(
        computed(float(weights @ share), f"Customers, {name}", "customers", method),
        computed(float(weights @ used.kwh[members]), f"Sales, {name}", "kWh", method),
    )


@derived
def sample_of(case: Case, name: str) -> Array:
    """Whether each meter gives the class its shape."""
    return population(case).sampled(name) & meter_totals(case).has_intervals


@derived
def estimated_classes(case: Case) -> list[str]:
    """Those that have bills, no interval meter, and a load factor or a profile."""
    terms = case.study.load_research.estimates
    given = {name for name, one in terms.items() if one.profile_series or one.load_factor}
    return [n for n in metered_classes(case) if n in given and not sample_of(case, n).any()]


def load_basis(case: Case, name: str) -> str:
    """What a class's hourly load rests on, to follow "is". It has one in `class_loads`."""
    people, sample = population(case), sample_of(case, name)
    bases = []
    if name in estimated_classes(case):
        profile = case.study.load_research.estimates[name].profile_series
        bases.append(f"estimated from {'a borrowed profile' if profile else 'a load factor'}")
    elif sample.any():
        has_intervals = (sample | (people.twins >= 0))[people.members(name)]
        whole = has_intervals.all() and (people.stated_weights[sample] == 1).all()
        bases.append("measured" if whole else "expanded from a sample of interval meters")
    if name in fixtures_by_class(case):
        bases.append("deemed from its fixtures")
    return " and ".join(bases)


@derived
def _sample_kw(case: Case) -> dict[str, Array]:
    """In each hour, each class's interval meters times their weights."""
    people, period, clock = population(case), study_period(case), _hourly_clock(case)
    names = [name for name in metered_classes(case) if sample_of(case, name).any()]
    codes = np.array([people.class_names.index(name) for name in names], int)

    def of_block(block: Block, place: slice) -> Array:
        kw = np.zeros((len(names), clock.count))
        if isinstance(block, MeterBlock):
            hour = hour_of(block.clock, clock)
            weights = (people.classes[place] == codes[:, None]) * people.stated_weights[place]
            for n in np.flatnonzero(weights.any(axis=1)):
                kwh = np.einsum("im,m", block.imports, weights[n]) / 10**block.decimals
                kw[n] = np.bincount(hour, kwh, clock.count)
        return kw

    key = ("class loads", meters_digest(case), period, people.classes, people.stated_weights)
    kept = case.kept(
        key, lambda: {"kw": np.asarray(sum(over_blocks(case, of_block, "Adding up class loads")))}
    )
    return dict(zip(names, kept["kw"], strict=True))


@derived
def expansion_ratios(case: Case, name: str) -> Array:
    """In each hour, the load of the class's customers over that of its interval meters."""
    clock = _hourly_clock(case)
    return hourly_ratios(case, name, clock, _sample_kw(case).get(name, np.zeros(clock.count)))


@derived
def class_loads(case: Case) -> ClassLoads:
    """Each class's kW in each hour: its interval meters, expanded, and its fixtures."""
    people, period, clock = population(case), study_period(case), _hourly_clock(case)
    loads = {name: kw * expansion_ratios(case, name) for name, kw in _sample_kw(case).items()}
    lit = {n: unmetered_kw(case, n, clock) for n in fixtures_by_class(case) if period.is_a_year}
    if estimated := estimated_classes(case):
        system = _series_kw(case, clock)
        kwh = {name: class_sales(case, name).kwh.value for name in metered_classes(case)}
        fixed = sum(lit.values(), np.zeros(clock.count))
        loads |= estimated_loads(case, estimated, kwh, loads, clock, system, fixed)
    for name, kw in lit.items():
        if name in loads or not people.members(name).any():
            loads[name] = loads.get(name, 0.0) + kw
    return ClassLoads(clock, {name: loads[name] for name in people.class_names if name in loads})


@derived
def system_kw(case: Case) -> Array:
    """What sets the hours of the system's peaks: the chosen series, or the sum of the classes."""
    clock, loads = class_loads(case)
    if not case.study.load_research.system_series:
        return sum(loads.values(), np.zeros(clock.count))
    return _series_kw(case, clock)


def _system_series(case: Case) -> Series:
    if not (name := case.study.load_research.system_series):
        raise Missing("Choose the system load, to which estimates are scaled,", Page.LOAD_RESEARCH)
    return find_series(case, SeriesKind.LOAD, name)


def _series_kw(case: Case, clock: Clock) -> Array:
    series = _system_series(case)
    mw = on_clock(hourly(series), clock)
    if (missing := np.isnan(mw).mean()) > MOST_MISSING:
        raise InputError(
            f"{series.name} covers {1 - missing:.0%} of the hours from {study_period(case)}.",
            f"Choose another, or none for the sum of the classes, under {Page.LOAD_RESEARCH}.",
        )
    return 1000 * mw


@derived
def monthly_peak_hours(case: Case) -> dict[str, int]:
    """The hour of each month's system peak, as a place on the class loads' clock."""
    months = wall_time(class_loads(case).clock).day.astype("datetime64[M]")
    kw = np.nan_to_num(system_kw(case), nan=-np.inf)
    hours = {str(month): np.flatnonzero(months == month) for month in np.unique(months)}
    return {month: int(within[kw[within].argmax()]) for month, within in hours.items()}


def peak_hour(case: Case) -> int:
    return int(np.nanargmax(system_kw(case)))


def describe_hour(clock: Clock, hour: int) -> str:
    """For example 'July 22, 2025, 17:00 to 18:00'."""
    start = wall_time(clock).stamps[hour].item()
    return f"{start:%B} {start.day}, {start:%Y, %H}:00 to {start.hour + 1:02}:00"


@derived
def class_peaks(case: Case, name: str) -> ClassPeaks:
    """In kW: at the system's peak, at the class's own, and the sums of its customers' peaks."""
    used, lit = meter_totals(case), name in fixtures_by_class(case)
    members, estimated = sample_of(case, name), name in estimated_classes(case)
    if not lit:
        _members(case, name)
    if not (members.any() or lit or estimated) or name not in class_loads(case).kw:
        raise Missing(
            f"Import interval meters for {name}", Page.METERS, ", or estimate it", LOAD_ESTIMATES
        )
    clock, loads = class_loads(case)
    kw, method = loads[name], _method(case, name, members)
    ratios = expansion_ratios(case, name)
    weights = population(case).stated_weights * ratios[kw.argmax()]
    peak_kw, window_kw, own_peak = used.peak_kw, used.window_kw, float(kw.max())
    if estimated:
        members, weights = _members(case, name), population(case).weights
        method = estimating_method(case, name)
        own_peak = max(own_peak, kw[peak_hour(case)] * peak_ratio(case, name))
        peak_kw = window_kw = customer_maxima(case, name, members, own_peak)
    unmetered = unmetered_kw(case, name, clock) if lit else np.zeros(clock.count)
    if lit:
        method = f"{method}; and " * bool(members.any()) + f"The deemed load of {name}'s fixtures"
    if (ratios != 1).any():
        method += ", scaled by energy to take in customers without interval meters"
    whose = f"{name} (estimated)" if estimated else name

    def at(hour: int, label: str) -> Figure:
        source = f"{method}. The hour of {describe_hour(clock, hour)}"
        return computed(kw[hour], f"{label}, {whose}", "kW", source, 0)

    def summed(peaks: Array, hours: Array, label: str, when: str) -> Figure:
        source = f"{method}. Each customer's highest demand {when}, summed"
        kw = float(weights[members] @ peaks[members]) + unmetered[hours].max(initial=0)
        return computed(kw, f"{label}, {whose}", "kW", source, 0)

    window, months = case.study.incremental.window, monthly_peak_hours(case).items()
    # Two accounts that follow each other at one address must count as one peak.
    recorded = window_kw * years_served(case)
    return ClassPeaks(
        at(peak_hour(case), "Coincident peak"),
        {month: at(hour, f"Coincident peak of {month}") for month, hour in months},
        computed(own_peak, f"Non-coincident peak, {whose}", "kW", method, 0)
        if estimated
        else at(int(kw.argmax()), "Non-coincident peak"),
        summed(
            recorded if estimated else peak_kw,
            np.ones(clock.count, bool),
            "Sum of customer maxima",
            "at any time",
        ),
        summed(recorded, in_window(window, clock), "Recorded peaks", f"from {window}"),
    )


@derived
def average_coincident_kw(case: Case, name: str, months: int) -> Figure:
    """The class's mean load at the system's 1, 4 or 12 highest monthly peaks."""
    hours, kw = monthly_peak_hours(case), np.nan_to_num(system_kw(case))
    if len(hours) < months:
        raise Missing(f"Import meter data for {months} months: there is data for {len(hours)}.")
    highest = sorted(hours, key=lambda month: -kw[hours[month]])[:months]
    peaks = class_peaks(case, name).monthly_coincident_kw
    mean = total(peaks[month] for month in sorted(highest)) / months
    return mean.named(f"Mean load at {months} coincident peaks, {name}", "kW", 0)


@derived
def period_hours(case: Case) -> Figure:
    period = study_period(case)
    return computed(class_loads(case).clock.count, "Hours", "hours", f"From {period}", 0)


def load_factor(kwh: Figure, peak_kw: Figure, hours: Figure, label: str) -> Figure:
    """kWh / (peak kW x hours)."""
    return ratio(kwh, peak_kw * hours).named(label, "%", 1)


def _members(case: Case, name: str) -> Array:
    members = population(case).members(name)
    if not members.any():
        raise Missing(
            f"No meter is in the class {name}. Give the meters their classes", Page.METERS
        )
    return members


def _method(case: Case, name: str, members: Array) -> str:
    count = len(population(case).weights[members])
    return (
        f"Load research: {count:,} meters of {name}, each times its sample weight, "
        f"{study_period(case)}"
    )


def _hourly_clock(case: Case) -> Clock:
    zones = [b.clock.timezone for b in stored_blocks(case.study) if isinstance(b, StoredBlock)]
    if not zones and not estimated_classes(case):
        raise Missing(
            "Import interval meters", Page.METERS, ", or estimate class loads", LOAD_ESTIMATES
        )
    zones = zones or [_system_series(case).clock.timezone]
    if None in zones and any(zones):
        raise InputError(
            "Some meters have a time zone and some have none, so their hours cannot be added up.",
            "Import them again with a time zone, and in standard time if they ignore daylight "
            f"saving, under {Page.METERS}.",
        )
    return study_period(case).hours(zones[0])


@derived
def metered_year(case: Case) -> ClassLoads | None:
    """The classes' hourly loads, if the study has a year of them."""
    with suppress(Missing):
        if meters_cover_a_year(case):
            return class_loads(case)
    return None
