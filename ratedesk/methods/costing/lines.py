"""The books as Figures: each line signed, and treated as the account map says."""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure
from ratedesk.methods.costing.account_map import (
    Treatment,
    account_map,
    signed_amounts,
    treat,
)
from ratedesk.places import Page
from ratedesk.study.cost_of_service import (
    COS,
)
from ratedesk.study.model import Origin


class Line(NamedTuple):
    name: str
    treatment: Treatment
    amount: Figure
    """With the sign that it has in its kind's total."""
    origin: Origin | None
    ferc: str = ""
    """Its account as FERC numbers it, if that is known."""
    suggested: str = ""
    """The FERC account that the crosswalk has for it, while that is not confirmed."""
    adjusts: "Line | None" = None
    """Of an adjustment, the line of the books that it changes."""
    account: int | None = None
    """The place among the study's accounts of the line, or of the one that it adjusts."""


@derived
def entered_amounts(case: Case) -> list[Figure]:
    accounts = case.study.cost_of_service.accounts
    if not accounts:
        raise Missing("Import the books, or type their lines,", Page.BOOKS)
    chart, amounts = account_map(case), []
    for index, account in enumerate(accounts):
        label, ferc = account.name or f"Line {index + 1}", chart.ferc(*account.identifiers)
        label += f" (FERC {ferc})" if ferc not in ("", account.account) else ""
        amounts.append(case.input(COS, "accounts", index, "amount", label=label))
    return amounts


@derived
def book_lines(case: Case) -> list[Line]:
    """Each line in dollars, signed as it counts in its kind's total."""
    accounts, entered = case.study.cost_of_service.accounts, entered_amounts(case)
    chart = account_map(case)
    rules = [chart.rule(*account.identifiers) for account in accounts]
    signed, lines = signed_amounts(accounts, rules, entered), list[Line]()
    for account, rule, figure, amount in zip(accounts, rules, entered, signed, strict=True):
        row, ferc = chart.crosswalk.row(*account.identifiers), chart.ferc(*account.identifiers)
        suggested = row.ferc if row and not row.confirmed else ""
        how = treat(account, rule)
        lines.append(
            Line(figure.label, how, amount, account.origin, ferc, suggested, account=len(lines))
        )
    return lines
