"""The power cost adjustment and the true-up accounts, as the Power supply page shows them."""

from collections.abc import Iterator
from itertools import pairwise

from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.exhibits.exhibit import Cell, Check, Column, Exhibit, Row, Table, check
from ratedesk.exhibits.tables import total_row
from ratedesk.figures.text import format_figure, format_number
from ratedesk.methods.costing.wholesale import wholesale_bills
from ratedesk.methods.rates import power_cost_adjustment as pca
from ratedesk.methods.rates.schedules import is_outside
from ratedesk.methods.rates.true_up import Entry, accounts, clearing
from ratedesk.places import COMPONENTS, POWER_COST_ADJUSTMENT, TRUE_UP
from ratedesk.study.power_supply import SUPPLY, TrueUpPeriod
from ratedesk.study.rate_schedules import Rider
from ratedesk.study.references import with_components_listed
from ratedesk.study.study import Study

USUAL_NAME = "Power cost adjustment"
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
    now, new, sales = pca.side(case, False), pca.side(case, True), pca.sales(case)
    billed = [pca.billed_factor(case), new.factor]
    left = [
        (one.cost - sales * (one.base + factor)).named(f"Power cost not recovered, {when}", "$")
        for one, factor, when in zip((now, new), billed, ("present", "proposed"), strict=True)
    ]
    rows = [
        Row("Power cost", [now.cost, new.cost]),
        Row("Sales", [sales, sales]),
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
    columns = [Column("Present"), Column("Proposed")]
    yield Table("power-cost-adjustment", name, columns, rows, notes=notes)


def adjustment_checks(case: Case) -> Iterator[Check]:
    """The requirement holds all the power cost, so a rider outside it must recover none."""
    if not (name := case.study.power_supply.adjustment.rider):
        return
    factor, rider = pca.side(case, True).factor, case.study.riders[pca.rider_index(case)]
    dollars, outside = factor.value * pca.sales(case).value, is_outside(case, rider.component)
    yield check(
        "Power cost is recovered once",
        not (outside and factor.value),
        f"At proposed rates {name} is {format_figure(factor)} a kWh, or "
        f"{format_number(dollars, '$')} a year, {'outside' if outside else 'inside'} the "
        "requirement.",
        f"Base rates recover the whole requirement too. Put {rider.component} inside it under "
        f"{COMPONENTS}, or clear the proposed base under {POWER_COST_ADJUSTMENT}.",
    )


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
    """The study's rider of the usual name carries it, or else a new one."""
    study = case.study
    if study.power_supply.adjustment.rider:
        return study
    riders = {rider.name.casefold(): rider for rider in study.riders}
    if (rider := riders.get(USUAL_NAME.casefold())) is None:
        rider = Rider(name=USUAL_NAME)
        study = with_components_listed(study.changed(riders=(*study.riders, rider)))
    return study.edited((SUPPLY, "adjustment", "rider"), rider.name)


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
