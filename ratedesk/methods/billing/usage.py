"""What the billing rules work on: one bill's determinants, and an arithmetic to combine them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from ratedesk.methods.billing.needs import Need
from ratedesk.study.seasons import months_of
from ratedesk.study.tariff import Charge

Value = Any
"""A Figure for one customer, an array with one entry a customer, or a float common to all."""


@dataclass(frozen=True, eq=False)
class Usage:
    """One bill's determinants."""

    month: int
    """Of its last day, counted from a January."""
    seasons: Sequence[float]
    """The share of its days in each month of the year."""
    days: Value
    share: Value
    """Months of service."""
    billed: Value
    """1 for a customer who gets this bill, else 0."""
    last: Value
    """1 for a customer who gets none after it, else 0."""
    read: Callable[[Need], Value | None]
    """None where it is zero."""
    contract_kw: Value | None = None
    year_end: Value | None = None
    """Like `last`, but also 1 on every twelfth of the customer's own bills."""
    repeats: Value = 1.0
    """1 if it may stand for the year before: in a customer's first twelve months, unless new."""
    is_in: Callable[[str], Value | None] = lambda segment: None
    """1 for a customer in a segment, else 0. None where nobody is."""
    earlier: "Sequence[Usage]" = ()
    """The same month of each year before the test year, latest first. They are not billed."""
    whole_months: Value | None = None
    """Like `billed`, but 2 on a two-month bill. None where no bill is so long."""

    def __getitem__(self, need: Need) -> Value:
        value = self.read(need)
        return 0.0 if value is None else value

    def share_in(self, season: str) -> float:
        """The share of the bill's days that fall in a season."""
        return round(sum(self.seasons[month - 1] for month in months_of(season)), 12)


class Arithmetic(Protocol):
    def number(self, charge: Charge | None, field: str) -> Value:
        """A number of a charge, or of the whole tariff."""

    def minimum(self, *values: Value) -> Value: ...

    def maximum(self, *values: Value) -> Value: ...

    def ratio(self, numerator: Value, denominator: Value) -> Value:
        """Zero where the denominator is."""

    def total(self, values: Sequence[Value]) -> Value: ...

    def money(self, dollars: Value) -> Value:
        """Rounded to the cent."""

    def rounded(self, value: Value, decimals: int) -> Value:
        """Half away from zero."""

    def named(self, value: Value, label: str, unit: str, usage: Usage) -> Value:
        """A step of the trace."""


def is_exactly(value: Value, number: float) -> bool:
    """Whether a value is this number whoever the customer is, so that a step can be skipped."""
    return isinstance(value, float) and value == number


def times(value: Value, factor: Value) -> Value:
    if is_exactly(factor, 1):
        return value
    return factor if is_exactly(value, 1) else value * factor
