"""Adjustments to the test year, each a line that is treated as the one it changes."""

from collections import defaultdict

from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.figures import Figure, total
from ratedesk.methods.costing.account_map import (
    account_map,
    treat,
)
from ratedesk.methods.costing.lines import Line, book_lines
from ratedesk.methods.costing.normalized import normalizing_lines
from ratedesk.methods.costing.purchased_power import PURCHASES, purchased_power, wholesale_lines
from ratedesk.study.books import Account, AccountKind, Adjustment, account_digits
from ratedesk.study.cost_of_service import COS


@derived
def adjustment_lines(case: Case) -> list[tuple[Adjustment, Line]]:
    """Each included adjustment in dollars, treated as the line that it changes."""
    inputs = case.study.cost_of_service
    known: dict[str, list[Line]] = defaultdict(list)
    if inputs.adjustments:
        for account, line in zip(inputs.accounts, book_lines(case), strict=False):
            for text in {account.account, account.description, account.name} - {""}:
                known[text.casefold()].append(line)
    lines = []
    for index, adjustment in enumerate(inputs.adjustments):
        if not adjustment.included:
            continue
        name = adjustment.name or f"Adjustment {index + 1}"
        treatments = {
            line.treatment: line
            for line in known[adjustment.account.casefold()]
            if adjustment.kind in (AccountKind.NONE, line.treatment.kind)
        }
        if len(treatments) > 1:
            choices = "; ".join(f"{n.name} ({t.kind})" for t, n in list(treatments.items())[:4])
            raise InputError(
                f"The adjustment {name} could be to any of these lines: {choices}.",
                "Give the account with its description, or its kind, under Revenue requirement.",
            )
        unbooked = Account(account=adjustment.account[:100], kind=adjustment.kind)
        treatment = next(
            iter(treatments), treat(unbooked, account_map(case).rule(unbooked.account))
        )
        label = f"{name} ({adjustment.account or 'no account'})"
        amount = case.input(COS, "adjustments", index, "amount", label=label)
        booked = treatments.get(treatment)
        place = booked.account if booked else None
        line = Line(label, treatment, amount, adjustment.origin, adjusts=booked, account=place)
        lines.append((adjustment, line))
    return [*lines, *wholesale_lines(case), *normalizing_lines(case)]


@derived
def power_in_requirement(case: Case) -> Figure | None:
    """Purchased power as booked, with every adjustment to it. None if the books have none."""
    if not (case.study.cost_of_service.accounts and (booked := purchased_power(case))):
        return None
    named = {name.casefold() for name in case.study.power_supply.accounts}
    changes = [
        line
        for adjustment, line in adjustment_lines(case)
        if line.adjusts in booked
        or (not (named or line.adjusts) and account_digits(adjustment.account)[:3] in PURCHASES)
    ]
    return total(x.amount for x in (*booked, *changes)).named("Power cost in the requirement", "$")
