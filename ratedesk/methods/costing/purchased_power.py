"""Purchased power in the books, and the adjustment that puts it on the wholesale tariff."""

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.methods.costing.lines import Line, book_lines
from ratedesk.methods.costing.wholesale import charge_costs, wholesale_rates
from ratedesk.methods.costing.wholesale_margins import allocator_of, is_energy
from ratedesk.places import WHOLESALE_TARIFF
from ratedesk.study.cost_of_service import (
    Adjustment,
    account_digits,
)

PURCHASES = ("555", "565")


@derived
def purchased_power(case: Case) -> list[Line]:
    """The lines of the accounts that she names, or else of FERC 555 and 565."""
    named = {name.casefold() for name in case.study.power_supply.accounts}
    pairs = list(zip(case.study.cost_of_service.accounts, book_lines(case), strict=False))
    if not named:
        return [line for _, line in pairs if account_digits(line.ferc)[:3] in PURCHASES]
    texts = [{text.casefold() for text in (*one.identifiers, one.name)} for one, _ in pairs]
    if unknown := sorted(named.difference(*texts)):
        problem = f"The books have no account {unknown[0]}."
        raise InputError(problem, f"Correct the accounts under {WHOLESALE_TARIFF}.")
    return [line for (_, line), own in zip(pairs, texts, strict=True) if own & named]


def wholesale_lines(case: Case) -> list[tuple[Adjustment, Line]]:
    """Purchased power out as booked, and in as the rate year's tariff bills it."""
    supply = case.study.power_supply
    if not (supply.in_requirement and case.study.cost_of_service.accounts):
        return []
    if not (booked := purchased_power(case)):
        raise Missing("Name the books' accounts of purchased power", WHOLESALE_TARIFF)
    lines = [
        line._replace(
            name=(name := f"Less {line.name}"), amount=(-line.amount).named(name, "$"), adjusts=line
        )
        for line in booked
    ]
    for charge in wholesale_rates(case, supply.tariff_ahead).tariff.charges:
        wires, allocator = charge.component.casefold() == "transmission", allocator_of(charge)
        treatment = booked[0].treatment._replace(
            function="Transmission" if wires else "Production",
            classification="energy" if is_energy(charge) else "demand",
            allocator=allocator,
            mapped_allocator=allocator,
        )
        cost = charge_costs(case, supply.tariff_ahead)[charge.name]
        ferc = "565" if wires else "555"
        alike = [line for line in booked if account_digits(line.ferc).startswith(ferc)] or booked
        same = (x for x in alike if x.treatment.classification == treatment.classification)
        lines.append(Line(cost.label, treatment, cost, None, ferc, adjusts=next(same, alike[0])))
    return [(Adjustment(name="Power cost on the wholesale tariff"), line) for line in lines]
