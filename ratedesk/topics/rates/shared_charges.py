"""The revenue of each rider, and each discount's cost and its recovery."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.exhibits.exhibit import Cell, Column, Row, Table
from ratedesk.exhibits.tables import heading, total_row
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.rate_set import RateSet, present_rates
from ratedesk.methods.rates.schedules import is_outside
from ratedesk.methods.rates.shared_revenue import lines_named, participants
from ratedesk.topics.rates.proof_lines import whole_price


@derived
def _rate_sets(case: Case) -> list[RateSet]:
    """The present rates, and those to file once they can be proved."""
    proof_of(case, present_rates(case))
    with suppress(Missing, InputError):  # the proof says why not
        proof_of(case, filed_rates(case))
        return [present_rates(case), filed_rates(case)]
    return [present_rates(case)]


def _columns(case: Case) -> list[Column]:
    sides = ("Present", "Proposed")[: len(_rate_sets(case))]
    return [Column(f"{side} {what}") for side in sides for what in ("rate", "revenue")]


def _lines(case: Case, charge: str) -> dict[str, list[Cell]]:
    """By schedule, its price and its revenue under each set of rates."""
    sides = [lines_named(case, rates, charge) for rates in _rate_sets(case)]
    return {
        name: [
            cell
            for side in sides
            for cell in (
                (whole_price(side[name].price), side[name].revenue)
                if name in side
                else (None, None)
            )
        ]
        for name in dict.fromkeys(name for side in sides for name in side)
    }


def riders_table(case: Case) -> Table:
    rows, columns = [], _columns(case)
    for name, rider in {rider.name: rider for rider in case.study.riders}.items():
        where = "outside" if is_outside(case, rider.component) else "inside"
        rolls = ", and rolls into base rates" * rider.rolls_in
        own = [Row(schedule, cells) for schedule, cells in _lines(case, name).items()]
        rows += [heading(f"{name}: {where} the requirement{rolls}"), *own]
        rows.append(total_row(f"All of {name}", own, columns, range(1, len(columns), 2)))
    return Table("riders", "Riders", columns, rows, "Rate schedule")


def discounts_table(case: Case) -> Table:
    columns = [Column("Participants"), *_columns(case)]
    rows = [row for n in range(len(case.study.discounts)) for row in _discount(case, n, columns)]
    notes = [
        "A discount that other classes pay for, and the charge that recovers it, are outside base "
        "rates. They differ by the rounding of that charge. Any other discount is within its "
        "class's base revenue, so the class's other prices pay for it."
    ]
    return Table(
        "discounts", "Discounts and their recovery", columns, rows, "Rate schedule", notes=notes
    )


def _discount(case: Case, index: int, columns: Sequence[Column]) -> Iterator[Row]:
    discount, dollars = case.study.discounts[index], range(2, len(columns), 2)
    given = []
    for name, cells in _lines(case, discount.name).items():
        count = None
        with suppress(Missing):
            count = participants(case, index, name)
        given.append(Row(name, [count, *cells]))
    yield from (heading(discount.name), *given)
    yield (cost := total_row(f"Cost of {discount.name}", given, columns, (0, *dollars)))
    paid = [
        Row(name, [None, *cells]) for name, cells in _lines(case, discount.recovery_name).items()
    ]
    if paid:
        yield from (heading(discount.recovery_name), *paid)
        yield (recovered := total_row(f"Recovered for {discount.name}", paid, columns, dollars))
        yield total_row(
            f"Recovered less cost, {discount.name}", [cost, recovered], columns, dollars
        )
