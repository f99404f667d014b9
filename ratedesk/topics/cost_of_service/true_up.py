"""The power cost adjustment and the true-up accounts, as the Power supply page shows them."""

from collections.abc import Iterator
from itertools import pairwise

from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.exhibits.exhibit import Cell, Check, Column, Exhibit, Row, Table, check
from ratedesk.exhibits.tables import total_row
from ratedesk.figures import round_half_away
from ratedesk.figures.text import format_figure, format_number
from ratedesk.methods.costing.adjustments import power_in_requirement
from ratedesk.methods.costing.wholesale import wholesale_bills
from ratedesk.methods.metering.lighting import fixtures_by_schedule
from ratedesk.methods.metering.register import posted_in_year, register_in
from ratedesk.methods.rates import power_cost_adjustment as pca
from ratedesk.methods.rates.as_billed.rebilling import codes_by_schedule
from ratedesk.methods.rates.schedules import is_outside
from ratedesk.methods.rates.true_up import Entry, accounts, clearing
from ratedesk.places import COMPONENTS, POWER_COST_ADJUSTMENT, TRUE_UP, WHOLESALE_TARIFF
from ratedesk.study.power_supply import SUPPLY, TrueUpPeriod
from ratedesk.study.rate_schedules import Component, Rider
from ratedesk.study.study import Study
from ratedesk.topics.declaration import Edit

USUAL_NAME = "Power cost adjustment"
_COMPONENT = "Power cost"
_ROUNDING = 1.5
"""Dollars by which a balance may differ from one that is stated in whole dollars."""
_COLUMNS = [
    Column("Opening"),
    Column("Recovered"),
    Column("Due"),
    Column("Over (under)", "(b) − (c)"),
    Column("Interest on opening"),
    Column("Interest on recovery"),
    Column("Closing", "(a) + (d) + (e) + (f)"),
]


def adjustment_exhibits(case: Case) -> Iterator[Exhibit]:
    if not (name := case.study.power_supply.adjustment.rider):
        return
    now, new = pca.side(case, False), pca.side(case, True)
    billed = [pca.billed_factor(case), new.factor]
    left = [
        (one.cost - one.sales * (one.base + factor)).named(f"Power cost not recovered, {when}", "$")
        for one, factor, when in zip((now, new), billed, ("present", "proposed"), strict=True)
    ]
    rows = [
        Row("Power cost", [now.cost, new.cost]),
        Row("Sales", [now.sales, new.sales]),
        Row("Power cost of a kWh sold", [now.cost_per_kwh, new.cost_per_kwh]),
        Row("Less the base in rates", [now.base, new.base]),
        Row("Factor by the formula", [now.factor, new.factor], "total"),
        Row("Factor on bills", billed),
        Row("Power cost not recovered by base and factor", left),
        Row("Moved into base rates", [None, pca.moved_into_base(case)]),
    ]
    notes = ["Factor = the period's power cost ÷ its sales − the base in rates."]
    if case.study.power_supply.adjustment.present_base_per_kwh is None:
        notes.append(
            "No present base is entered, so it is taken as the cost less the factor billed."
        )
    if new.cost is power_in_requirement(case):
        notes.append("The proposed cost is the requirement's purchased power, as adjusted.")
    if new.sales is not now.sales:
        notes.append("Present sales are the test year's, and proposed sales the rate year's.")
    if case.study.plan.steps and case.study.plan.moves_the_base:
        notes.append(
            "The tariff sheets add each step's rise in power prices to this proposed base, "
            "beginning with the first step."
        )
    columns = [Column("Present"), Column("Proposed")]
    yield Table("power-cost-adjustment", name, columns, rows, notes=notes)


def adjustment_checks(case: Case) -> Iterator[Check]:
    """The base and the factor, on the kWh that the rates are designed on, against the requirement.

    That holds all the power cost, so a rider outside it must recover none.
    """
    supply = case.study.power_supply
    if not (name := supply.adjustment.rider):
        return
    new, rider = pca.side(case, True), case.study.riders[pca.rider_index(case)]
    billed, held = pca.kwh_in_rate_year(case), power_in_requirement(case)
    kwh = (new.sales if billed is None else billed).value
    is_fuel = supply.adjustment.cost is not None and not (supply.tariff or supply.accounts)
    cost = (new.cost if held is None or is_fuel else held).value
    stated, outside = (new.base + new.factor).value * kwh, is_outside(case, rider.component)
    slack = supply.tolerance * abs(cost) + kwh / 10**supply.adjustment.decimals
    twice = outside and bool(new.factor.value)
    yield check(
        "Power cost is recovered once",
        not twice and abs(stated - cost) <= slack,
        f"The requirement holds {format_number(cost, '$')}. On {format_number(kwh, 'kWh')} kWh, "
        f"the base of {format_figure(new.base)} and the factor of {format_figure(new.factor)} come "
        f"to {format_number(stated, '$')}. {name} is {'outside' if outside else 'inside'} the "
        "requirement.",
        f"Base rates recover the whole requirement too. Put {rider.component} inside it under "
        f"{COMPONENTS}, or clear the proposed base under {POWER_COST_ADJUSTMENT}."
        if twice
        else f"Correct or clear the cost and the sales under {POWER_COST_ADJUSTMENT}.",
    )
    if held is new.cost and supply.tariff_ahead != supply.tariff and not supply.in_requirement:
        detail = (
            f"{supply.tariff_ahead} is not in the requirement, so the base is the books' cost and "
            f"the factor will bill the difference. Put it in under {WHOLESALE_TARIFF}."
        )
        yield Check("The base is of the rate year's tariff", "warning", detail)


def account_exhibits(case: Case) -> Iterator[Exhibit]:
    for number, (name, entries) in enumerate(accounts(case).items(), 1):
        columns = list(_COLUMNS)
        cells: list[list[Cell]] = [list(entry[4:11]) for entry in entries]
        for title, extra in _extras(case, name, entries):
            columns.append(Column(title))
            cells = [[*own, cell] for own, cell in zip(cells, extra, strict=True)]
        rows = [Row(entry.period, own) for entry, own in zip(entries, cells, strict=True)]
        rows.append(total_row(f"All of {name}", rows, columns, range(1, 6)))
        labels = "To collect (refund) next year", "For each kWh of a year's sales"
        for label, figure in zip(labels, clearing(case, name), strict=True):
            rows += [Row(label, [*[None] * 6, figure])] * (figure is not None)
        note = (
            "Closing = opening × (1 + i) + over-recovery × √(1 + i), where i is the yearly rate "
            "compounded over the period. A positive balance is owed to customers."
        )
        yield Table(f"true-up-{number}", f"True-up: {name}", columns, rows, "Period", notes=[note])


def _extras(case: Case, name: str, entries: list[Entry]) -> Iterator[tuple[str, list[Cell]]]:
    if any(entry.stated is not None for entry in entries):
        yield "Closing, as stated", [entry.stated for entry in entries]
    if name == case.study.power_supply.adjustment.rider:
        base = pca.side(case, False).base
        factors: list[Cell] = [
            pca.to_the_digit(
                case, one.due / one.sales - base, f"Factor by the formula, {one.period}"
            )
            if one.sales is not None and one.sales.value
            else None
            for one in entries
        ]
        yield "Factor by the formula", factors


def account_checks(case: Case) -> Iterator[Check]:
    rows = case.study.power_supply.true_up
    for name, entries in accounts(case).items():
        periods = [entry.period for entry in entries]
        if repeated := next((p for n, p in enumerate(periods) if p in periods[:n]), None):
            raise InputError(f"{name} has {repeated} twice.", f"Keep one row under {TRUE_UP}.")
        typed = [row.opening is not None for row in rows if row.account == name]
        pairs = [(one.closing, one.stated) for one in entries if one.stated is not None]
        later = zip(pairwise(entries), typed[1:], strict=True)
        pairs += [(a.closing, b.opening) for (a, b), stated in later if stated]
        if pairs:
            worked, stated = max(pairs, key=lambda pair: abs(pair[0].value - pair[1].value))
            yield check(
                f"The balances of {name} are as stated",
                abs(worked.value - stated.value) <= _ROUNDING,
                f"The widest gap is {worked.label}: {format_number(worked.value, '$', 2)}, "
                f"against {format_figure(stated)}.",
                f"Check that period's amounts, months and interest under {TRUE_UP}.",
            )


def with_adjustment(case: Case) -> Study:
    """The study's rider of the usual name carries it, or else a new one.

    That is inside the requirement, which holds the cost that it recovers.
    """
    study = case.study
    if study.power_supply.adjustment.rider:
        return study
    riders = {rider.name.casefold(): rider for rider in study.riders}
    if (rider := riders.get(USUAL_NAME.casefold())) is None:
        rider = _as_billed(case, Rider(name=USUAL_NAME, component=_COMPONENT))
        listed = _COMPONENT.casefold() in (one.name.casefold() for one in study.components)
        inside = () if listed else (Component(name=_COMPONENT, outside=False),)
        study = study.changed(
            riders=(*study.riders, rider), components=(*study.components, *inside)
        )
    return study.edited((SUPPLY, "adjustment", "rider"), rider.name)


def _as_billed(case: Case, rider: Rider) -> Rider:
    """At the register's mean factor, and only on the schedules that it bills the factor to."""
    if register_in(case.study) is None:
        return rider
    posted = {code: own for code, own in posted_in_year(case).items() if own.adjustment}
    if not (kwh := sum(own.kwh for own in posted.values() if not own.received_kwh)):
        return rider
    factor = sum(own.adjustment for own in posted.values() if not own.received_kwh) / kwh
    paying = {name for name, codes in codes_by_schedule(case).items() if posted.keys() & {*codes}}
    billed = (*codes_by_schedule(case), *fixtures_by_schedule(case))
    return rider.changed(
        present=round_half_away(factor, case.study.power_supply.adjustment.decimals),
        exempt=tuple(dict.fromkeys(name for name in billed if name not in paying)),
    )


ADD_RIDER = Edit("Add the rider", with_adjustment, unchanged="It has a rider.")


def with_test_year(case: Case) -> Study:
    """A row in the adjustment's account for each month that lacks one, with its sales."""
    case = case.variant(with_adjustment(case))
    supply = case.study.power_supply
    name, months = supply.adjustment.rider, list(wholesale_bills(case, supply.tariff))
    listed = {row.period for row in supply.true_up if row.account == name}
    rows = (
        TrueUpPeriod(account=name, period=month, sales_kwh=kwh)
        for month, kwh in zip(months, pca.monthly_sales(case, months), strict=True)
        if month not in listed
    )
    return case.study.edited((SUPPLY, "true_up"), (*supply.true_up, *rows))
