"""The study's billing register: its rate codes, and what was posted in the test year."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.methods.metering.dates import month_of
from ratedesk.methods.metering.study_period import study_period
from ratedesk.places import SCHEDULE_LIST, Page
from ratedesk.study.classes import CustomerClass
from ratedesk.study.meters import MeterSet
from ratedesk.study.rate_schedules import RateSchedule
from ratedesk.study.register import StoredRegister
from ratedesk.study.study import Study, schedules_of

_FULL_MONTH = 0.75
"""Of the usual number of bills. A month with fewer holds only stragglers."""


class Posted(NamedTuple):
    """Sums of a register's rows, in which a cancel counts as minus one bill."""

    bills: Any
    kwh: Any
    received_kwh: Any
    billed_kw: Any
    amount: Any
    adjustment: Any


class Stated(NamedTuple):
    """What the register says of each bill, beside its determinants. NaN where it says nothing."""

    amount: Array
    adjustment: Array
    billed_kw: Array
    to: Array
    """The closing read, in days since 1970."""
    sheet: Array
    row: Array


class Placed(NamedTuple):
    meters: MeterSet
    kept: StoredRegister
    first: int
    """The place of its first meter among the study's."""


def register_in(study: Study) -> Placed | None:
    first = 0
    for meters in study.meters:
        if meters.billing:
            return Placed(meters, meters.billing, first)
        first += meters.count
    return None


def the_register(study: Study) -> Placed:
    if (placed := register_in(study)) is None:
        raise Missing("Import the billing system's register of bills", Page.REGISTER)
    return placed


@derived
def days_past_closing(case: Case) -> int:
    """From a bill's closing date to the day after its last: 1 if that date was served, else 0.

    With no opening dates to tell by, it was served if nearly every bill closes at a month's end.
    """
    if (placed := register_in(case.study)) is None:
        return 0
    if placed.kept.ends_inclusive is not None:
        return int(placed.kept.ends_inclusive)
    to = Stated(*case.store.get(placed.kept.stated[0])).to.astype(int)
    return int(np.mean(month_of(to + 1) > month_of(to)) > 0.9)


def places_by_code(schedules: Iterable[RateSchedule]) -> dict[str, int]:
    """By rate code in lower case. A schedule's name serves as a code too."""
    every = list(schedules)
    stated: dict[str, int] = {}
    for place, one in enumerate(every):
        for code in one.rate_codes:
            if (other := stated.setdefault(code.casefold(), place)) != place:
                raise InputError(
                    f"{every[other].name} and {one.name} both have the rate code {code}.",
                    f"Give it to one of them under {SCHEDULE_LIST}.",
                )
    return {one.name.casefold(): place for place, one in enumerate(every)} | stated


def schedules_by_code(study: Study, codes: Iterable[str]) -> dict[str, RateSchedule | None]:
    """Without the codes that are left out."""
    every = list(schedules_of(study).values())
    places, out = places_by_code(every), {code.casefold() for code in study.rebilling.left_out}
    return {
        code: every[places[code.casefold()]] if code.casefold() in places else None
        for code in codes
        if code.casefold() not in out
    }


@derived
def posted_in_year(case: Case) -> dict[str, Posted]:
    """By rate code, of those that have any row in the test year."""
    kept = the_register(case.study).kept
    posted = case.store.get(kept.posted)
    months = (kept.first_month + np.arange(posted.shape[2])).astype("datetime64[M]")
    year = posted[:, :, study_period(case).has_months(tuple(map(str, months)))]
    sums = (year.sum(axis=2).round(6) + 0.0).T.tolist()
    return {code: Posted(*own) for code, own in zip(kept.codes, sums, strict=True) if any(own)}


def moved_kwh(case: Case) -> dict[str, tuple[float, float]]:
    """By rate code: posted in the test year for other bills, and posted outside it for its own."""
    kept = the_register(case.study).kept
    if kept.moved is None:
        return {}
    codes, *months, kwh = case.store.get(kept.moved)
    posted, home = (
        study_period(case).has_months(tuple(map(str, one.astype(int).astype("datetime64[M]"))))
        for one in months
    )
    left, came = (
        np.bincount(codes.astype(int), kwh * rows, len(kept.codes)).round(6).tolist()
        for rows in (posted & ~home, home & ~posted)
    )
    return {code: (a, b) for code, a, b in zip(kept.codes, left, came, strict=True) if a or b}


def last_full_year(first_month: int, posted: Array) -> str:
    """The first of the last twelve months that were billed in full; empty if there are fewer."""
    bills = Posted(*posted).bills.sum(axis=0)
    if not (bills > 0).any():
        return ""
    last = np.flatnonzero(bills >= _FULL_MONTH * np.median(bills[bills > 0]))[-1]
    return str(np.datetime64(int(first_month + last - 11), "M")) if last >= 10 else ""


def with_register(
    study: Study, meters: MeterSet, homes: Mapping[str, tuple[str, str]], first_month: str
) -> Study:
    """In place of any other register. `homes` gives rate codes their schedule and its class."""
    classes = {one.name: one for one in study.classes}
    schedules = {one.name: one for one in study.schedules}
    for code, (name, class_name) in homes.items():
        classes.setdefault(class_name, CustomerClass.checked(name=class_name))
        if name != class_name:
            schedules.setdefault(name, RateSchedule.checked(name=name, class_name=class_name))
        for records in (classes, schedules):
            for own, one in records.items():
                codes = [c for c in one.rate_codes if c.casefold() != code.casefold()]
                records[own] = one.changed(rate_codes=(*codes, *[code] * (own == name)))  # type: ignore[assignment]
    return study.changed(
        meters=(*(one for one in study.meters if not one.billing), meters),
        classes=tuple(classes.values()),
        schedules=tuple(schedules.values()),
        load_research=study.load_research.changed(first_month=first_month),
    )
