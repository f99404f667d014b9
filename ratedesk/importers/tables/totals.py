"""Whether a file's printed total is the sum of its lines: one rule for every kind of table."""

from typing import NamedTuple

from ratedesk.errors import Remark
from ratedesk.methods.costing.control_totals import rounding_allowance


class Sum(NamedTuple):
    """Some lines, added up to set against a printed total."""

    value: float
    terms: int
    step: float
    """What the lines were rounded to."""

    def gives(self, stated: float, stated_step: float = 0.0) -> bool:
        """Within what rounding explains, as the tie-out will judge it too."""
        coarser = max(stated_step - self.step, 0) / 2
        return abs(stated - self.value) <= rounding_allowance(self.terms, self.step) + coarser


def mismatch(
    name: str, stated: float, found: float, file: str, row: int | None, column: str = ""
) -> Remark:
    text = f"{name} is {stated:,.12g} but its lines add up to {round(found, 6):,.12g}."
    return Remark(f"{text} The lines were kept.", file, row, column)
