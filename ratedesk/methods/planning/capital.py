"""Capital spending by source of funds, the debt that it brings, and the plant that it adds."""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, some
from ratedesk.figures import Figure, if_greater, ratio, total
from ratedesk.methods.costing.books import has_kind
from ratedesk.methods.costing.lines import book_lines
from ratedesk.methods.planning.operations import booked, carried
from ratedesk.methods.planning.years import (
    plan_basis,
    plan_years,
    refuse_outside,
    rows_by_year,
    typed,
)
from ratedesk.places import Page
from ratedesk.study.books import AccountKind, account_digits
from ratedesk.study.cost_of_service import RequirementBasis
from ratedesk.study.plan import PLAN, Funding


@derived
def spending(case: Case, year: int, funding: Funding) -> Figure:
    """With no capital plan, the test year's capital from rates goes on, with inflation."""
    title, rows = f"Capital paid from {funding}", case.study.plan.capital
    own = typed(case, "forecast", year, "cash_capital")
    if funding is Funding.CASH and (own is not None or not rows):
        return carried(case, year, "cash_capital", AccountKind.CASH_CAPITAL, "inflation", title)
    amounts = (
        case.input(PLAN, "capital", n, "amount", label=f"{rows[n].project or 'Project'}, {year}")
        for n in rows_by_year(case, "capital").get(year, ())
        if rows[n].funding is funding
    )
    return total(amounts).named(f"{title}, {year}", "$")


class Issue(NamedTuple):
    name: str
    year: int
    proceeds: Figure
    rate: Figure
    term: Figure
    payment: Figure


@derived
def new_issues(case: Case) -> list[Issue]:
    """Those listed, or else one for each year's spending from bonds. Payments are level:

    payment = proceeds x rate / (1 - (1 + rate)^-term).
    """
    plan = case.study.plan
    refuse_outside(case, "bonds")

    def issue(name: str, year: int, amount: Figure, *own: Figure | None) -> Issue:
        rate, term = (
            case.input(PLAN, usual) if figure is None else figure
            for figure, usual in zip(own, ("bond_rate", "bond_years"), strict=True)
        )
        level = if_greater(rate, 0, ratio(rate, 1 - (1 + rate) ** -term), 1 / term)
        payment = (amount * level).named(f"Level payment, {name}", "$")
        return Issue(name, year, amount, rate, term, payment)

    listed = []
    for year, places in sorted(rows_by_year(case, "bonds").items()):
        for n in places:
            name = plan.bonds[n].name or f"Bond {n + 1}"
            terms = (case.optional(PLAN, "bonds", n, field, of=name) for field in ("rate", "years"))
            listed.append(
                issue(name, year, case.input(PLAN, "bonds", n, "amount", of=name), *terms)
            )
    borrowing = {row.year for row in plan.capital if row.funding is Funding.BONDS}
    return listed or [
        issue(f"Bonds of {year}", year, spending(case, year, Funding.BONDS), None, None)
        for year in plan_years(case)
        if year in borrowing
    ]


@derived
def bond_fund(case: Case, year: int) -> Figure:
    """Proceeds not yet spent, at the year's end. They are no part of cash."""
    before = [bond_fund(case, year - 1)] if year > plan_years(case)[0] else []
    sold = (issue.proceeds for issue in new_issues(case) if issue.year == year)
    left = total([*before, *sold]) - spending(case, year, Funding.BONDS)
    return left.named(f"Bond proceeds unspent, {year}", "$")


class Debt(NamedTuple):
    existing: Figure
    new: Figure
    service: Figure
    interest: Figure


def _untyped_years(case: Case) -> list[int]:
    return [y for y in plan_years(case) if typed(case, "forecast", y, "debt_service") is None]


@derived
def _refuse_gaps(case: Case) -> None:
    """A year that is left out would pass for one with nothing due. A last year of 0 ends it."""
    rows, listed = case.study.plan.debt, rows_by_year(case, "debt")
    on_tier = plan_basis(case) is RequirementBasis.TIER  # which needs the interest of a typed year
    needed = list(plan_years(case)) if on_tier else _untyped_years(case)
    if not listed:
        return
    ended = not any(rows[n].principal or rows[n].interest for n in listed[max(listed)])
    gaps = {"": [y for y in needed if y not in listed and not (ended and y > max(listed))]}
    issues: dict[str, set[int]] = {}
    for year, places in listed.items():
        for n in places:
            issues.setdefault(rows[n].issue or "the debt with no name", set()).add(year)
    for name, years in issues.items():
        gaps[f" of {name}"] = [y for y in needed if min(years) < y < max(years) and y not in years]
    for of, bare in gaps.items():
        if bare:
            raise InputError(
                f"The debt schedule has no payment{of} for {some([str(y) for y in bare])}.",
                f"Add each under {Page.FINANCIAL_PLAN}, Debt, as 0 if nothing is due. A last year "
                "of 0 ends the schedule.",
            )


@derived
def principal_is_known(case: Case) -> bool:
    """Not if there is debt, and neither the books nor the plan says what is repaid."""
    inputs = case.study.cost_of_service
    if rows_by_year(case, "debt") or not (inputs.accounts and _untyped_years(case)):
        return True
    owes = booked(case, AccountKind.INTEREST).value or any(
        line.amount.value and "221" <= account_digits(line.ferc)[:3] <= "224"
        for line in book_lines(case)
    )
    owes = owes or (inputs.earns_return and any(c.debt and c.share for c in inputs.capital))
    return not owes or has_kind(case, AccountKind.PRINCIPAL)


@derived
def debt(case: Case, year: int) -> Debt:
    """With no schedule, the test year's principal and interest go on unchanged."""
    plan = case.study.plan
    _refuse_gaps(case)

    def scheduled(field: str, kind: AccountKind) -> Figure:
        rows = rows_by_year(case, "debt").get(year, ())
        parts = (
            case.input(PLAN, "debt", n, field, of=f"{plan.debt[n].issue or 'debt'}, {year}")
            for n in rows
        )
        amount = total(parts) if rows_by_year(case, "debt") else booked(case, kind)
        return amount.named(f"{field.capitalize()} on existing debt, {year}", "$")

    interest, payments = [scheduled("interest", AccountKind.INTEREST)], []
    existing = typed(case, "forecast", year, "debt_service")
    if existing is None:
        existing = scheduled("principal", AccountKind.PRINCIPAL) + interest[0]
        existing = existing.named(f"Existing debt service, {year}", "$")
    for issue in new_issues(case):
        if (made := year - issue.year - (not plan.paid_when_sold)) >= 0:
            left, of = issue.term - made, f"{issue.name}, {year}"
            payments.append(if_greater(left, 0, issue.payment, 0).named(f"Payment, {of}", "$"))
            share = 1 - (1 + issue.rate) ** -left  # rate x the present value of what is left
            interest.append((payments[-1] * share).named(f"Interest, {of}", "$"))
    new = total(payments).named(f"New debt service, {year}", "$")
    service = (existing + new).named(f"Debt service, {year}", "$") if payments else existing
    return Debt(existing, new, service, total(interest).named(f"Interest on debt, {year}", "$"))


class Plant(NamedTuple):
    """Balances are at the year's end, and accumulated depreciation is negative."""

    additions: Figure
    retirements: Figure
    in_service: Figure
    depreciation: Figure
    reserve: Figure
    rate_base: Figure


@derived
def _depreciation_rate(case: Case) -> Figure:
    if (own := case.optional(PLAN, "depreciation_rate")) is not None:
        return own
    rate = ratio(booked(case, AccountKind.DEPRECIATION), booked(case, AccountKind.PLANT))
    return rate.named("Depreciation rate of the test year", "%", 3)


@derived
def plant(case: Case, year: int) -> Plant:
    """Depreciation is the test year's, and the rate on the change in plant since: half of it in
    the year of the change. What grants pay for is not added."""
    first = booked(case, AccountKind.PLANT)
    opening, reserve = first, booked(case, AccountKind.RESERVE)
    if year > plan_years(case)[0]:
        opening, reserve = plant(case, year - 1).in_service, plant(case, year - 1).reserve
    added = spending(case, year, Funding.CASH) + spending(case, year, Funding.BONDS)
    added = added.named(f"Additions to plant, {year}", "$")
    retired = (opening * case.input(PLAN, "retirements")).named(f"Retirements, {year}", "$")
    closing = (opening + added - retired).named(f"Plant in service, {year}", "$")
    change = (opening + closing) / 2 - first
    expense = booked(case, AccountKind.DEPRECIATION) + _depreciation_rate(case) * change
    expense = expense.named(f"Depreciation, {year}", "$")
    accrued = (reserve - expense + retired).named(f"Accumulated depreciation, {year}", "$")
    net = closing + accrued
    if case.study.plan.average_rate_base:
        net = (opening + reserve + net) / 2
    rate_base = (net + booked(case, AccountKind.RATE_BASE)).named(f"Rate base, {year}", "$")
    return Plant(added, retired, closing, expense, accrued, rate_base)
