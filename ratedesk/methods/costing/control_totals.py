"""Lines of the books or the ledger, tied out to totals from outside."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, absolute, total
from ratedesk.methods.costing.lines import Line, book_lines, entered_amounts
from ratedesk.study.books import AccountKind, ControlTotal, account_digits, in_range
from ratedesk.study.cost_of_service import COS


class Tie(NamedTuple):
    name: str
    control: Figure
    lines: Figure
    difference: Figure
    excess: Figure
    """Of the difference over what rounding explains."""

    @property
    def ties(self) -> bool:
        return self.excess.value <= 0


def rounding_allowance(count: int, step: float) -> float:
    """How far rounded lines may stray from their rounded total: five standard deviations."""
    return step * min((count + 1) / 2, 5 * ((count + 1) / 12) ** 0.5) + 1e-4


def rounding_step(amounts: Iterable[float]) -> float:
    return 1.0 if all(amount.is_integer() for amount in amounts) else 0.01


def tie(name: str, stated: Figure, covered: Sequence[Figure], rounded_to: float | None) -> Tie:
    """The lines' sum less the stated total, in dollars, and whether rounding explains it."""
    found = total(covered).named(f"{name}, sum of the lines", "$")
    difference = (found - stated).named(f"{name}, difference", "$")
    step = rounded_to or rounding_step(amount.value for amount in covered)
    allowed = rounding_allowance(len(covered), step)
    return Tie(name, stated, found, difference, absolute(difference) - allowed)


@derived
def control_ties(case: Case) -> list[Tie]:
    inputs = case.study.cost_of_service
    lines, entered = book_lines(case), entered_amounts(case)
    ties = []
    for index, control in enumerate(inputs.controls):
        name = control.name or f"Control total {index + 1}"
        covered = [
            entered[n] if control.as_entered else lines[n].amount for n in _covered(control, lines)
        ]
        stated = case.input(COS, "controls", index, "amount", label=f"{name}, control total")
        ties.append(tie(name, stated, covered, control.rounded_to))
    return ties


def _covered(control: ControlTotal, lines: list[Line]) -> list[int]:
    found = [
        n for n, line in enumerate(lines) if control.kind in (AccountKind.NONE, line.treatment.kind)
    ]
    if control.first:
        first, last = account_digits(control.first), account_digits(control.last or control.first)
        found = [n for n in found if in_range(account_digits(lines[n].ferc), first, last)]
    if control.first_row and control.origin and control.origin.row:
        file, rows = control.origin.file, range(control.first_row, control.origin.row)
        found = [n for n in found if (o := lines[n].origin) and o.row in rows and o.file == file]
    return found
