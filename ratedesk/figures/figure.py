"""The Figure: one object behind the screen's value, the trace, the formula and the PDF cell."""

from __future__ import annotations

import math
from typing import NamedTuple, NoReturn, TypeAlias

from ratedesk.errors import InputError


class Source(NamedTuple):
    """Where an input Figure came from."""

    text: str
    """'ledger.csv, row 12', 'Typed', or the array method that produced the value."""
    path: tuple[str | int, ...] = ()
    """Its place in the Study. Empty for array work, which a workbook cannot recalculate."""


class Figure:
    """A number with its label, unit, operator and operands. Compared by identity.

    `op` is "input", "constant", "same" (a relabeled operand), "negate", one of + - * / ^,
    or a name from `functions.py` or `words.py`. A share is held as a fraction with the unit "%".
    """

    __slots__ = ("decimals", "label", "op", "operands", "source", "unit", "value")
    __array_ufunc__ = None  # numpy scalars must defer to the reflected operators

    def __init__(
        self,
        value: float,
        op: str,
        operands: tuple[Figure, ...] = (),
        label: str = "",
        unit: str = "",
        decimals: int | None = None,
        source: Source | None = None,
    ) -> None:
        if not math.isfinite(value):
            names = " and ".join(f.label for f in operands[:2] if f.label)
            raise InputError(
                f"{label or f'A result of {names or op}'} is too large or undefined.",
                "Check the size of its inputs.",
            )
        self.value = value
        self.op = op
        self.operands = operands
        self.label: str = label
        self.unit = unit
        self.decimals = decimals
        self.source = source

    def named(self, label: str, unit: str, decimals: int | None = None) -> Figure:
        """This value as a step of the trace. `decimals` overrides the unit's usual display."""
        if self.label:
            return Figure(self.value, "same", (self,), label, unit, decimals)
        return Figure(self.value, self.op, self.operands, label, unit, decimals)

    def reprinted(self, decimals: int) -> Figure:
        """The same quantity with other decimals, which a workbook does not tell apart from it."""
        label = f"{self.label}, as printed"
        return Reprint(self.value, "same", (self,), label, self.unit, decimals)

    def remade(self, operands: tuple[Figure, ...], label: str, source: Source | None) -> Figure:
        """Its counterpart in another graph."""
        return type(self)(self.value, self.op, operands, label, self.unit, self.decimals, source)

    def __add__(self, other: Number) -> Figure:
        other = as_figure(other)
        return Figure(self.value + other.value, "+", (self, other))

    def __sub__(self, other: Number) -> Figure:
        other = as_figure(other)
        return Figure(self.value - other.value, "-", (self, other))

    def __mul__(self, other: Number) -> Figure:
        other = as_figure(other)
        return Figure(self.value * other.value, "*", (self, other))

    def __truediv__(self, other: Number) -> Figure:
        other = as_figure(other)
        if other.value == 0:
            raise InputError(
                f"{other.label or 'A divisor'} is zero, and {self.label or 'a figure'} "
                "is divided by it.",
                "Enter a value other than zero.",
            )
        return Figure(self.value / other.value, "/", (self, other))

    def __pow__(self, other: Number) -> Figure:
        other = as_figure(other)
        try:
            value = math.pow(self.value, other.value)
        except (OverflowError, ValueError):
            value = math.nan
        return Figure(value, "^", (self, other))

    def __neg__(self) -> Figure:
        return Figure(-self.value, "negate", (self,))

    def __radd__(self, other: float) -> Figure:
        return constant(other) + self

    def __rsub__(self, other: float) -> Figure:
        return constant(other) - self

    def __rmul__(self, other: float) -> Figure:
        return constant(other) * self

    def __rtruediv__(self, other: float) -> Figure:
        return constant(other) / self

    def __rpow__(self, other: float) -> Figure:
        return constant(other) ** self

    def __bool__(self) -> NoReturn:
        # A Python `if` would freeze one branch into the workbook.
        raise TypeError("A Figure has no truth value: use minimum, maximum, if_greater or ratio.")

    def __repr__(self) -> str:
        return f"Figure({self.label or self.op}: {self.value!r} {self.unit})"


class Reprint(Figure):
    __slots__ = ()


Number: TypeAlias = Figure | float


def constant(value: float) -> Figure:
    """A number of the formula itself, such as the 12 months of a year."""
    return Figure(float(value), "constant")


def as_figure(number: Number) -> Figure:
    return number if isinstance(number, Figure) else constant(number)


def given(
    value: float, label: str, unit: str, source: Source, decimals: int | None = None
) -> Figure:
    """An input. Inputs of a Study come from `Case.input`, so that each exists once."""
    return Figure(float(value), "input", (), label, unit, decimals, source)


def computed(
    value: float, label: str, unit: str, method: str, decimals: int | None = None
) -> Figure:
    """A result of array work, with the method and data that produced it."""
    return given(value, label, unit, Source(method), decimals)
