"""Typical bills by component, under present rates and several proposals or scenarios."""

from functools import partial
from itertools import groupby
from typing import NamedTuple

from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.exhibits.exhibit import Cell, Column, Row, Table
from ratedesk.exhibits.tables import heading
from ratedesk.figures import Figure, total
from ratedesk.methods.rates.bills import typical_bills as typical
from ratedesk.methods.rates.bills.impacts import change_in, detailed_proposals
from ratedesk.methods.rates.proposals import filed_rates, in_force, proposal, proposal_names
from ratedesk.methods.rates.rate_set import RateSet, present_rates
from ratedesk.methods.rates.scenario_results import in_scenario
from ratedesk.methods.rates.schedules import has_outside, is_outside
from ratedesk.places import Page
from ratedesk.study.seasons import MONTH_NAMES
from ratedesk.study.variants import scenario_names
from ratedesk.topics.bill_impacts.on_paper import by_month, notes_on

BILL, BASE_PART = "Whole bill", "Of which base rates"
_MOST_FIXTURES = 3


class Customer(NamedTuple):
    schedule: str
    home: str
    use: str
    month: int


Parts = dict[tuple[Customer, str], Figure]
"""Dollars of a customer's bill: by component, and in all."""


def by_component(case: Case) -> Table:
    first = detailed_proposals(case)[0]
    customers = [
        Customer(name, typical.home_of(case, first, name), use.name, month)
        for name in typical.compared_schedules(case, first)
        for use in _uses(case, name, first, typical.main_uses(case, name))[
            : _most(case, name, first)
        ]
        for month in typical.months_to_show(case, name)
    ]
    sets = {r.name: in_force(case, r) for r in detailed_proposals(case)}
    columns = {name: _parts(customers, rates, case) for name, rates in sets.items()}
    for name in case.study.impacts.beside:
        if name in proposal_names(case.study):
            columns[name] = _parts(customers, in_force(case, proposal(case, name)), case)
        elif name in scenario_names(case.study):
            columns[name] = in_scenario(case, name, partial(_parts, customers, None))
        elif any(not one.precedes_base for one in case.study.scenarios):
            # An open scenario does not know the others, and passes them over.
            raise InputError(
                f"There is no proposal or scenario named {name}.",
                f"Correct Also show, under {Page.TYPICAL_BILLS}.",
            )
    present, rows = _parts(customers, present_rates(case), case), []
    sides, labels = [present, *columns.values()], dict[Customer, dict[str, None]]()
    for customer, label in (key for side in sides for key in side):
        labels.setdefault(customer, {})[label] = None

    def rows_of(customer: Customer) -> list[Row]:
        of = f"{customer.schedule}, {customer.use}, {MONTH_NAMES[customer.month - 1]}"
        rows = [heading(of)]
        for label in sorted(
            labels[customer], key=lambda one: (one in (BILL, BASE_PART), one != BILL)
        ):
            cells: list[Cell] = [side.get((customer, label)) for side in sides]
            rows.append(Row(label, cells, "total" if label == BILL else "plain"))
        for label, words in ((BILL, "the bill"), (BASE_PART, "base rates")):
            if label in labels[customer]:
                changes = [
                    change_in(
                        present[customer, label], side[customer, label], f"{words}, {of}, {name}"
                    )
                    if (customer, label) in side and (customer, label) in present
                    else (None, None)
                    for name, side in columns.items()
                ]
                dollars, shares = zip(*changes, strict=True)
                rows += [Row(f"Change in {words}", [None, *dollars])] * (label == BILL)
                rows.append(Row(f"Percentage change in {words}", [None, *shares]))
        return rows

    for (_, home, _), alike in groupby(customers, lambda customer: customer[:3]):
        rows += by_month(case, home, {customer.month: rows_of(customer) for customer in alike})
    note = f"{typical.rounding_note(case)} A scenario's bills are at the rates that it files."
    if any(rates.before_tax for rates in sets.values()):
        note += " Proposed base rates here include the revenue tax that is in their prices."
    titles = list(map(Column, ["Present", *columns]))
    notes = [note, *notes_on(rows)]
    return Table("typical-by-component", "Typical bills by component", titles, rows, notes=notes)


def _uses(case: Case, name: str, rates: RateSet, others: list[typical.Use]) -> list[typical.Use]:
    return typical.fixtures_of(case, name, [rates.tariffs[rates.successor(name)]]) or others


def _most(case: Case, name: str, rates: RateSet) -> int | None:
    return _MOST_FIXTURES if _uses(case, name, rates, []) else None


def _parts(customers: list[Customer], rates: RateSet | None, case: Case) -> Parts:
    """With no rates, at those that the case files. It has none for a customer that it lacks."""
    rates, parts = rates or filed_rates(case), {}
    for customer in customers:
        name, home, use_name, month = customer
        taken = next((n for n in (name, home) if rates.successor(n) in rates.tariffs), None)
        if taken is None or (taken != name and not rates.is_present):
            continue
        uses = _uses(case, taken, rates, typical.uses(case, name))
        if (use := next((one for one in uses if one.name == use_name), None)) is None:
            continue
        bill = typical.customer_bill(case, name, rates.tariffs[rates.successor(taken)], use, month)
        amounts: dict[str, list[Figure]] = {}
        for line in bill.lines:
            amounts.setdefault(line.charge.component_name, []).append(line.amount)
        if has_outside(case):
            inside = (x.amount for x in bill.lines if not is_outside(case, x.charge.component))
            amounts[BASE_PART] = list(inside)
        for label, each in amounts.items() if len(amounts) > 1 else ():
            parts[customer, label] = total(each).named(
                f"{label}, {bill.name}, {rates.name}", "$", 2
            )
        shown = [parts[customer, x] for x in amounts if x != BASE_PART and len(amounts) > 1]
        whole = total(shown).named(f"{BILL}, {bill.name}, {rates.name}", "$", 2)
        parts[customer, BILL] = whole if shown else bill.total
    return parts
