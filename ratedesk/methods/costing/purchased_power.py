"""Purchased power in the books, and the adjustments that the wholesale tariff makes to it."""

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure
from ratedesk.methods.costing.lines import Line, book_lines
from ratedesk.methods.costing.wholesale import charge_costs, wholesale_rates
from ratedesk.methods.costing.wholesale_margins import allocator_of, is_energy
from ratedesk.methods.costing.wholesale_year import added_costs
from ratedesk.places import WHOLESALE_TARIFF
from ratedesk.study.books import Adjustment, account_digits
from ratedesk.study.tariff import Charge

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
    """Purchased power out as booked and in as the rate year's tariff bills it, if she so chooses;
    and the power for the load that normalizing adds."""
    supply = case.study.power_supply
    if not case.study.cost_of_service.accounts:
        return []
    if not (supply.in_requirement or (added_costs(case) and purchased_power(case))):
        return []
    if not (booked := purchased_power(case)):
        raise Missing("Name the books' accounts of purchased power", WHOLESALE_TARIFF)
    tariff = wholesale_rates(case, supply.tariff_ahead).tariff

    def bought(costs: dict[str, Figure]) -> list[Line]:
        return [_power_line(tariff.charge(name), cost, booked) for name, cost in costs.items()]

    repriced = []
    if supply.in_requirement:
        repriced = [*map(_taken_out, booked), *bought(charge_costs(case, tariff.name))]
    titled = {
        "Power cost on the wholesale tariff": repriced,
        "Power for the rate year's load": bought(added_costs(case)),
    }
    return [(Adjustment(name=title), line) for title, own in titled.items() for line in own]


def _taken_out(line: Line) -> Line:
    name = f"Less {line.name}"
    return line._replace(name=name, amount=(-line.amount).named(name, "$"), adjusts=line)


def _power_line(charge: Charge, cost: Figure, booked: list[Line]) -> Line:
    wires, allocator = charge.component.casefold() == "transmission", allocator_of(charge)
    treatment = booked[0].treatment._replace(
        function="Transmission" if wires else "Production",
        classification="energy" if is_energy(charge) else "demand",
        allocator=allocator,
        mapped_allocator=allocator,
    )
    ferc = "565" if wires else "555"
    alike = [line for line in booked if account_digits(line.ferc).startswith(ferc)] or booked
    same = (x for x in alike if x.treatment.classification == treatment.classification)
    return Line(cost.label, treatment, cost, None, ferc, adjusts=next(same, alike[0]))
