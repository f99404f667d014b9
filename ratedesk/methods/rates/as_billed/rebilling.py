"""Every bill of the register billed again on the tariff then in force, against what was billed."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.methods.billing.determinants import determinants_key, measure, series_for
from ratedesk.methods.billing.engine import Bills, price
from ratedesk.methods.billing.rounding import to_cents, whole_cents
from ratedesk.methods.metering.customers import meters_digest, population
from ratedesk.methods.metering.readings import MonthlyBlock
from ratedesk.methods.metering.register import (
    Stated,
    days_past_closing,
    schedules_by_code,
    the_register,
)
from ratedesk.methods.metering.store import open_block
from ratedesk.methods.metering.study_period import study_period
from ratedesk.methods.rates.as_billed.in_force import closing_for_rates, tariffs_in_force
from ratedesk.methods.rates.determinants.measuring import class_shape, measured_key
from ratedesk.methods.rates.determinants.population_bills import with_attributes
from ratedesk.methods.rates.schedules import class_of, is_outside, schedules
from ratedesk.places import REGISTER_CODES
from ratedesk.study.charge_kinds import Measure
from ratedesk.study.tariff import DISCOUNTS, Tariff

MOST_LISTED = 100


class Rebilled(NamedTuple):
    """Of bills, or of sums of them. Money is in dollars."""

    bills: Any
    differing: Any
    billed: Any
    rebilled: Any
    billed_adjustment: Any
    rebilled_adjustment: Any


class Differences(NamedTuple):
    """One entry for each bill that differs."""

    meter: Array
    """Its place among the study's."""
    sheet: Array
    row: Array
    closing: Array
    in_year: Array
    days: Array
    kwh: Array
    billed_kw: Array
    rebilled_kw: Array
    billed: Array
    rebilled: Array
    adjustment_gap: Array


class Reconciled(NamedTuple):
    in_year: dict[str, Rebilled]
    """By rate schedule."""
    other_months: Rebilled
    largest: Differences


@derived
def codes_by_schedule(case: Case) -> dict[str, list[str]]:
    """The register's rate codes, for each schedule that has any."""
    homes = schedules_by_code(case.study, the_register(case.study).kept.codes)
    found = {
        n: [c for c, home in homes.items() if home and home.name == n] for n in schedules(case)
    }
    return {name: codes for name, codes in found.items() if codes}


@derived
def rebilled_schedules(case: Case) -> list[str]:
    if not (names := [name for name in codes_by_schedule(case) if schedules(case)[name].tariff]):
        raise Missing("To rebill, give each rate code a schedule with a tariff", REGISTER_CODES)
    return names


def charges_apart(case: Case, tariff: Tariff) -> list[str]:
    """Those that are not in the register's billed amount."""
    if named := {name.casefold() for name in case.study.rebilling.apart}:
        return [c.name for c in tariff.charges if c.name.casefold() in named]
    if not the_register(case.study).kept.has_adjustment:
        return []
    discounts = {discount.name for discount in case.study.discounts}
    riders = (c for c in tariff.charges if c.rider or is_outside(case, c.component))
    return [c.name for c in riders if c.name not in discounts and c.component != DISCOUNTS]


@derived
def reconciled(case: Case) -> Reconciled:
    """Saved with the study, so that it outlasts the meter folder."""
    names, people, study = rebilled_schedules(case), population(case), case.study
    terms = [
        (name, codes_by_schedule(case)[name], start, end, t.tariff, charges_apart(case, t.tariff))
        for name in names
        for start, end, t in tariffs_in_force(case, name)
    ]
    shapes = [measured_key(case, class_of(case, row[0]), row[4]) for row in terms]
    rules = (
        study.rebilling.changed(accounts=()),
        study.rate_history.change_by,
        days_past_closing(case),
    )
    customers = meters_digest(case), people.segments, people.curtailable_kw

    def work() -> dict[str, Array]:
        sums, largest = np.zeros((2, len(names), len(Rebilled._fields))), []
        for name, in_year, bills, differences in _rebilled(case):
            for total, chosen in zip(sums[:, names.index(name)], (in_year, ~in_year), strict=True):
                total += [values[chosen].sum() for values in bills]
            largest.append(_largest([differences], MOST_LISTED))
        return {"sums": whole_cents(sums), "largest": np.array(_largest(largest, MOST_LISTED))}

    kept = case.kept(("rebilled", customers, study_period(case), terms, shapes, rules), work)
    year, others = kept["sums"]
    return Reconciled(
        {name: Rebilled(*own) for name, own in zip(names, year.tolist(), strict=True)},
        Rebilled(*whole_cents(others.sum(axis=0)).tolist()),
        Differences(*kept["largest"]),
    )


def differences(case: Case, most: int) -> Differences:
    """The test year's first, and the largest first."""
    found: list[Differences] = []
    for *_, more in _rebilled(case):
        found = [_largest([*found, more], most)]
    return found[0]


def _largest(parts: list[Differences], most: int) -> Differences:
    every = Differences(*np.hstack(parts))
    gap = np.abs(every.rebilled - every.billed) + np.abs(every.adjustment_gap)
    order = np.lexsort((-gap.round(2), -every.in_year))[:most]
    return Differences(*(values[order] for values in every))


def _rebilled(case: Case) -> Iterator[tuple[str, Array, Rebilled, Differences]]:
    """Each schedule's bills in each block, and whether each is in the test year."""
    meters, kept, first = the_register(case.study)
    code_of, start, terms = case.store.get(kept.code_of), 0, case.study.rebilling
    for stored, said in zip(meters.monthly, kept.stated, strict=True):
        case.progress(start / meters.count, "Rebilling the register")
        block, codes = open_block(stored, case.store), code_of[start : start + len(stored.ids)]
        assert isinstance(block, MonthlyBlock)
        whose = (~np.isnan(block.kwh)).nonzero()[1]
        for name in rebilled_schedules(case):
            own = np.isin(codes, [kept.codes.index(c) for c in codes_by_schedule(case)[name]])
            if not own.any():
                continue
            part, places = block.part(slice(None), own), first + start + np.flatnonzero(own)
            stated = Stated(*case.store.get(said)[:, own[whose]])
            at = rows, columns = (~np.isnan(part.kwh)).nonzero()
            amount, apart, kw = _in_force(
                case, name, part, places, closing_for_rates(case, stated.to)
            )
            adjustment = np.nan_to_num(stated.adjustment)
            billed = whole_cents(stated.amount - adjustment * terms.amount_is_whole)
            gap = whole_cents(apart - adjustment) * compares_adjustment(case, name)
            differs = np.fmax(abs(whole_cents(amount - billed)), abs(gap)) > terms.tolerance + 1e-9
            in_year = study_period(case).has_months(part.months)[rows]
            listed = (
                *(places[columns], stated.sheet, stated.row, stated.to, in_year, part.days[at]),
                *(part.kwh[at], stated.billed_kw, kw, billed, amount, gap),
            )
            yield (
                name,
                in_year,
                Rebilled(np.ones(len(rows)), differs, billed, amount, adjustment, apart),
                Differences(*(values[differs] for values in listed)),
            )
        start += len(stored.ids)


@derived
def compares_adjustment(case: Case, schedule: str) -> bool:
    """Whether the register has the column, and the schedule a charge to set against it."""
    tariffs = (one.tariff.tariff for one in tariffs_in_force(case, schedule))
    has_column = the_register(case.study).kept.has_adjustment
    return has_column and any(charges_apart(case, tariff) for tariff in tariffs)


def _in_force(
    case: Case, schedule: str, block: MonthlyBlock, places: Array, closing: Array
) -> tuple[Array, Array, Array]:
    """Each bill's amount, the charges apart from it, and its billing demand.

    Each tariff bills the whole history, so that ratchets and banks run on across a change.
    """
    at = (~np.isnan(block.kwh)).nonzero()
    sums, measured = np.zeros((3, len(closing))), {}
    for one in tariffs_in_force(case, schedule):
        share = one.share(closing, block.days[at], case.study.rate_history.change_by)
        if not share.any():
            continue
        tariff = one.tariff.tariff
        if (key := determinants_key(tariff)) not in measured:
            shape = class_shape(case, class_of(case, schedule), tariff)
            measured[key] = measure(tariff, block, series_for(case, tariff), shape)
        bills = price(tariff, with_attributes(case, tariff, measured[key], places))
        apart = sum((bills.amounts[name][at] for name in charges_apart(case, tariff)), 0.0)
        for total, own in zip(
            sums, (bills.total[at] - apart, apart, _billing_kw(bills)[at]), strict=True
        ):
            total += share * own
    return to_cents(sums[0]), to_cents(sums[1]), sums[2]


def _billing_kw(bills: Bills) -> Array:
    """Of its highest demand charge, or of its blocks together."""
    charges = [c for c in bills.tariff.charges if c.measure is Measure.KW]
    blocks = sum((bills.quantities[c.name] for c in charges if c.blocked), 0.0 * bills.billed)
    return np.max([blocks, *(bills.quantities[c.name] for c in charges if not c.blocked)], axis=0)
