"""Typical monthly bills of each class, present against proposed."""

from collections.abc import Iterator, Sequence

from ratedesk.case import Case
from ratedesk.errors import Missing
from ratedesk.exhibits.exhibit import Cell, Column, Exhibit, Row, Table, column_letter
from ratedesk.exhibits.tables import heading
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.billing.rules import HOURS_A_MONTH
from ratedesk.methods.metering.load_research import load_basis
from ratedesk.methods.rates.bills import typical_bills as typical
from ratedesk.methods.rates.bills.impacts import change_in, detailed_proposals
from ratedesk.methods.rates.bills.mean_bill import is_shaped, mean_bill
from ratedesk.methods.rates.bills.typical_bills import (
    compared_schedules,
    customer_bill,
    fixtures_of,
    missing_uses,
)
from ratedesk.methods.rates.design.solver import is_benchmark_fee
from ratedesk.methods.rates.rate_set import RateSet, present_rates
from ratedesk.methods.rates.schedules import class_of, exhibit_number
from ratedesk.methods.rates.shared_charges import for_one_customer, optional_discounts
from ratedesk.places import Page
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.seasons import MONTH_NAMES
from ratedesk.study.study import Study
from ratedesk.topics.bill_impacts import neighbors
from ratedesk.topics.bill_impacts.by_component import by_component
from ratedesk.topics.bill_impacts.on_paper import Level, by_level, by_month, notes_on
from ratedesk.topics.bill_impacts.shown import shown
from ratedesk.topics.declaration import Beside, Edit, RecordGrid, Section, Topic


def exhibits(case: Case) -> Iterator[Exhibit]:
    """Neighbors can be compared with no proposal, and with no classes."""
    try:
        yield from _own_bills(case)
    except Missing:
        if not case.study.impacts.neighbors:
            raise
    yield from neighbors.exhibits(case)


def _own_bills(case: Case) -> Iterator[Exhibit]:
    for number, rates in enumerate(detailed_proposals(case), 1):
        names = compared_schedules(case, rates)
        if number == 1 and not names:
            raise Missing(f"Choose the present tariff of {next(iter(rates.tariffs))}", Page.CLASSES)
        suffix = f"-{number}" if number > 1 else ""
        for name in names:
            yield bill_table(
                case, rates, name, f"typical-bills-{exhibit_number(case, name)}{suffix}"
            )
    yield by_component(case)


def bill_table(case: Case, rates: RateSet, name: str, exhibit_id: str) -> Table:
    home = typical.home_of(case, rates, name)
    pair = (present_rates(case).tariffs[home], rates.tariffs[rates.successor(name)])
    fixtures = fixtures_of(case, name, pair)
    uses, months = fixtures or typical.uses(case, name), typical.months_to_show(case, name)
    with_demand = any(use.kw is not None for use in uses)
    discounts = dict.fromkeys(["", *(one for p in pair for one in optional_discounts(case, p))])
    year = [] if fixtures else _over_a_year(case, rates, name, pair, with_demand)
    rows = list(year)

    def of_month(discount: str, month: int) -> list[Row]:
        when, levels = MONTH_NAMES[month - 1] + f", with {discount}" * bool(discount), []
        for use in uses:
            present, proposed = (
                customer_bill(case, name, priced, use, month, discount).total for priced in pair
            )
            cells: list[Cell] = [use.kw, use.load_factor] if with_demand else []
            change = change_in(present, proposed, f"{use.name}, {name}, {rates.name}, {when}")
            row = Row(use.name, [*cells, use.kwh, present, proposed, *change])
            levels.append(Level(use, (present, proposed), [row]))
        own = by_level(levels)
        return [heading(when), *own] if year or len(months) > 1 or len(discounts) > 1 else own

    for discount in discounts:
        rows += by_month(case, home, {month: of_month(discount, month) for month in months})
    columns = [Column("Demand"), Column("Load factor")] if with_demand else []
    before, after, change_letter = (column_letter(len(columns) + n) for n in (1, 2, 3))
    columns += [
        *map(Column, ("Use", "Present bill", "Proposed bill")),
        Column("Change", f"({after}) − ({before})"),
        Column("Change", f"({change_letter}) ÷ ({before})"),
    ]
    compared = " against ".join(dict.fromkeys(priced.name for priced in pair))
    notes = [f"Tariff: {compared}. {typical.rounding_note(case)}", *notes_on(rows)]
    if year:
        notes.append(
            "The first row is the mean of twelve bills, in which use rises and falls as that of "
            f"{home} does. The others are for a customer who uses the same in every month."
        )
    if home != name:
        notes.append(f"The present bills are those of {home}, whose customers may move to it.")
    if fixtures:
        notes.append("Each bill is for one fixture and its deemed use, without any account charge.")
    if any(c.share is not None and c.name not in discounts for p in pair for c in p.tariff.charges):
        notes.append(
            "A charge whose block or period is not spelled out takes the same share of every "
            "bill's use as it has of the determinants."
        )
    if others := [c.name for c in pair[1].tariff.charges if c.kind is ChargeKind.OTHER_UNITS]:
        notes.append(f"Not included, since their units are not a customer's: {', '.join(others)}.")
    if any(map(is_benchmark_fee, pair[1].tariff.charges)):
        notes.append(
            "Each row is a customer who used as much in the test year, and so has a benchmark fee "
            "of its own. One customer's fee stays the same when its use changes, so the step "
            "between two rows is not the price of more use."
        )
    if len(months) == 1 and not year:
        notes.append(f"The bills are for {MONTH_NAMES[months[0] - 1]}.")
    if with_demand:
        notes.append(
            f"Use is demand × load factor × {HOURS_A_MONTH} hours. The same demand is "
            "taken in every period and in past months"
            + (", but for the first row." if year else ".")
        )
    elif any(priced.tariff.load_factor for priced in pair):
        notes.append("Any demand that is billed is estimated from use by the tariff's load factor.")
    if timed := [priced.tariff for priced in pair if priced.tariff.schedules]:
        whose, by = class_of(case, name), "by their hours"
        if typical.period_shares(case, whose, timed[0], months[0]):
            by = f"by the class's hourly load, which is {load_basis(case, whose)}"
        notes.append(f"Use is shared among time-of-day periods {by}.")
    title = f"Typical monthly bills, {name}: {rates.name}"
    return Table(
        exhibit_id, title, columns, rows, "Fixture" if fixtures else "Customer", notes=notes
    )


def _over_a_year(
    case: Case, rates: RateSet, name: str, pair: Sequence[PricedTariff], with_demand: bool
) -> list[Row]:
    """Seasons, blocks and look-backs can make a year's change unlike any one month's."""
    use, home = typical.usual_use(case, name), typical.home_of(case, rates, name)
    if not is_shaped(case, home, use, (priced.tariff for priced in pair)):
        return []
    label = f"{use.name}, mean month"
    present, proposed = (
        mean_bill(case, home, for_one_customer(case, priced), use, f"{label}, {name}, {whose}")
        for priced, whose in zip(pair, ("present rates", rates.name), strict=True)
    )
    cells: list[Cell] = [use.kw, use.load_factor] if with_demand else []
    change = change_in(present, proposed, f"{label}, {name}, {rates.name}")
    return [Row(label, [*cells, use.kwh, present, proposed, *change], "total")]


_USES = ("impacts", "typical_uses")


def _with_default_uses(case: Case) -> Study:
    return case.study.edited(_USES, (*case.study.at(_USES), *missing_uses(case)))


TOPIC = Topic(
    Page.TYPICAL_BILLS,
    "bill-impacts",
    "Monthly bills at round levels of use: present, proposed, and beside your neighbors'.",
    [
        Section(
            "Compare",
            Beside(
                shown("proposal every_proposal round_each_line"), shown("typical_months beside")
            ),
        ),
        Section(
            "Levels of use",
            RecordGrid(_USES, "class_name kwh kw load_factor"),
            "Give a month's kWh alone, or any two of the three. A row with no class serves "
            "every class that has none. With no rows, a class gets a range around its average.",
            [Edit("Edit the default rows", _with_default_uses)],
        ),
        neighbors.SECTION,
    ],
    exhibits=exhibits,
    checks=neighbors.checks,
)
