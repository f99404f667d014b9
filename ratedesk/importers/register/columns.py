"""A register's columns with their roles and a sample of their values, and her answers."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.importers.meters.stamps import is_date
from ratedesk.importers.register.roles import ROLES, names_other_service, says, spelled_out
from ratedesk.importers.tables.cells import Cell, Row, column_letter, column_of, text_of
from ratedesk.importers.tables.header import HEADER_SEARCH_ROWS, TableLayout
from ratedesk.importers.tables.numbers import is_number, parsed, rough_number
from ratedesk.importers.tables.units import conversion, key, measures, stated_scale

IGNORE = "ignore"
UNITS = dict.fromkeys(("kwh", "period_kwh", "received_kwh", "net_kwh"), "kWh")
UNITS |= dict.fromkeys(("amount", "adjustment", "tax"), "$") | {"kw": "kW", "billed_kw": "kW"}
ADDING = {role for role, unit in UNITS.items() if unit != "kW"}
"""The roles that several columns may share."""
ROUNDING = 0.025
"""Dollars by which a bill's rounded parts may miss its total."""
_MOST_COLUMNS = _SAMPLE_ROWS = 300


@dataclass(frozen=True)
class RegisterOptions:
    """Her answers. Whatever is left empty is worked out, or asked."""

    sheet: str = ""
    header_row: int | None = None
    decimal: str = ""
    day_first: bool | None = None
    multiplier: Literal["apply", "applied"] | None = None
    negatives: Literal["cancel", "received"] | None = None
    repeats: Literal["add", "once", "last", "keep"] | None = None
    credits: Literal["payments", "revenue"] | None = None
    """What rows with a negative amount and no kWh are."""
    cents: bool | None = None
    """Whether money is in cents, as where a decimal point is implied."""
    fiscal_start: int | None = None
    """The month of period 1."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """By heading, a role or `IGNORE`."""

    def __post_init__(self) -> None:
        if {*self.columns.values()} - {*ROLES, IGNORE} or not 0 < (self.fiscal_start or 1) < 13:
            raise ValueError("No such role or month")

    def given(self) -> dict[str, Any]:
        return {name: one for name, one in vars(self).items() if one not in (None, "", {})}


@dataclass(frozen=True, eq=False)
class Layout(TableLayout):
    """`places` has the first column of each role."""

    places: dict[str, int] = field(default_factory=dict)
    rivals: dict[str, int] = field(default_factory=dict)
    roles: dict[int, str] = field(default_factory=dict)
    """By place, the role of every column that is explained, which may be `IGNORE`."""
    answered: set[int] = field(default_factory=set)
    """The places whose roles she gave."""
    itemized: set[int] = field(default_factory=set)
    """The places of the dollars that were found to add up to a total among them."""
    in_cents: bool = False
    _values: dict[int, Array] = field(default_factory=dict)

    @cached_property
    def columns(self) -> dict[int, str]:
        return dict(enumerate(self.headings[:_MOST_COLUMNS]))

    def heading(self, place: int) -> str:
        """With its letter if another is headed alike, so that an answer can name just one."""
        name = super().heading(place)
        return f"{name} [{column_letter(place)}]" if self._namesakes[key(name)] > 1 else name

    @cached_property
    def _namesakes(self) -> Counter[str]:
        return Counter(key(TableLayout.heading(self, place)) for place in self.columns)

    def headed(self, heading: str) -> list[int]:
        """The columns that an answer names."""
        wanted = key(heading)
        return [
            at for at, own in self.columns.items() if wanted in (key(own), key(self.heading(at)))
        ]

    def flag(self, place: int, role: str) -> str:
        return f'--column "{self.heading(place)}={role}"'

    def give(self, place: int, role: str) -> None:
        self.roles[place] = role
        if role != IGNORE:
            self.places.setdefault(role, place)

    def having(self, role: str) -> list[int]:
        return sorted(place for place, own in self.roles.items() if own == role)

    def says(self, place: int, words: str) -> bool:
        return says(self.headings[place], words)

    def free(self, words: str) -> list[int]:
        """The columns with these words that nothing explains yet."""
        return [at for at in self.columns if at not in self.roles and self.says(at, words)]

    def unused(self, words: str) -> list[int]:
        """The columns of numbers with these words that are not used."""
        idle = (at for at in self.columns if self.roles.get(at, IGNORE) == IGNORE)
        return [at for at in idle if self.says(at, words) and self.values(at).any()]

    @cached_property
    def other_services(self) -> list[int]:
        """The columns of dollars for water, sewer and the like."""
        others = (at for at, heading in self.columns.items() if names_other_service(heading))
        return [at for at in others if not self.says(at, "use|meter|LABEL")]

    @cached_property
    def grouped(self) -> bool:
        """Whether the rate codes are headings over their bills, in a column with another use."""
        return "rate_code" in self.places and not self.having("rate_code")

    def is_foreign(self, place: int) -> bool:
        """Of another service, or a total that takes one in."""
        if self.says(place, "total|due|gross") and not self.says(place, "electric|elec|PART"):
            return bool(self.other_services)
        return names_other_service(self.headings[place])

    @cached_property
    def zeros(self) -> list[int]:
        """The columns with no role whose numbers are all 0, in the rows at hand."""
        idle = (at for at in self.columns if at not in self.roles and not self.values(at).any())
        return [
            at
            for at in idle
            if self.holds_numbers(at) and not self.is_irrelevant(at)
            if not any(map(rough_number, {*column_of(self.body, at)}))
        ]

    def is_irrelevant(self, place: int) -> bool:
        """Whether numbers under its heading plainly bear on no total."""
        found, heading = self.places.keys(), self.headings[place]
        if says(heading, "received read") and "received_kwh" not in found:
            return False
        return (
            says(heading, "LABEL")
            or self.is_foreign(place)
            or (says(heading, "WHOSE") and not says(heading, "MEASURE"))
            or (says(heading, "NOT_REVENUE|due") and "amount" in found and not says(heading, "tax"))
            or (says(heading, "kva|contract") and bool(found & {"kw", "billed_kw"}))
        )

    def lacks(self) -> list[str]:
        """The roles that a register needs and no column has."""
        found = self.places.keys()
        read = {"from_reading", "to_reading"} <= found or len(self.having("period_kwh")) > 1
        has = {
            "account": found & {"account", "meter"},
            "to": found & {"to", "bill_date", "revenue_month"},
            "kwh": read or found & {"kwh", "net_kwh"},
        }
        return [role for role, columns in has.items() if not columns]

    @cached_property
    def sample(self) -> list[Row]:
        return self.body[:: len(self.body) // _SAMPLE_ROWS + 1]

    def cells(self, place: int) -> list[Cell]:
        """Some of a column's values, however few rows have one."""
        found = [row.cells[place] for row in self.sample if row.cells[place] != ""]
        rare = (row.cells[place] for row in self.body if row.cells[place] != "")
        return found or [*rare][:_SAMPLE_ROWS]

    def holds_numbers(self, place: int) -> bool:
        cells = self.cells(place)
        return 2 * sum(is_number(cell) and not is_date(cell) for cell in cells) > len(cells)

    def values(self, *places: int) -> Array:
        """In each row of the sample, the sum of these columns. What is no number is 0."""
        for place in {*places} - self._values.keys():
            cells = [row.cells[place] for row in self.sample]
            comma = any(re.search(r",\d\d?\)?-?$", text_of(cell)) for cell in cells)
            numbers = (parsed(c, ",") if comma and isinstance(c, str) else c for c in cells)
            self._values[place] = np.array([rough_number(one or 0) for one in numbers], float)
        return sum((self._values[place] for place in places), np.zeros(len(self.sample)))

    def sizes(self, *places: int) -> Array:
        return np.abs(self.values(*places))

    def is_flat(self, place: int) -> bool:
        """Whether most bills share its value with another of twice or half the kWh."""
        sizes, used = self.sizes(place), np.abs(self.used())
        groups = [used[(sizes == size) & (used > 0)] for size in {*sizes} - {0}]
        flat = sum(len(own) for own in groups if own.size and own.max() > 2 * own.min())
        return 2 * flat > sum(map(len, groups))

    def scale(self, place: int) -> float:
        """To kWh, kW or dollars. A title's scale is of the unit that it names, or of dollars."""
        heading, unit = self.headings[place], UNITS.get(self.roles[place], "")
        if unit == "$" and self.in_cents:
            return 0.01
        scales = [stated_scale(heading)]
        above = (r for r in self.sheet.rows[:HEADER_SEARCH_ROWS] if r.number < self.header.number)
        for text in (text_of(row.filled[0]) for row in above if len(row.filled) == 1):
            kinds = measures(text.casefold().partition("except")[0]).keys() - {"time"} or {"money"}
            scales += [stated_scale(text)] if kinds & measures(unit).keys() else []
        return (conversion(spelled_out(heading), unit) or 1) * next(filter(None, scales), 1)

    def used(self) -> Array:
        """The sample's kWh, from whichever columns give them, and before any multiplier."""
        if own := self.having("kwh") or self.having("period_kwh") or self.having("net_kwh"):
            return self.values(*own)
        start, end = self.having("from_reading"), self.having("to_reading")
        return (self.values(*end) - self.values(*start)) * bool(start and end)


class Question(InputError):
    """A refusal that her answers can lift. The window puts those choices first."""

    layout: Layout
    about: tuple[str | int, ...]
    """Names of `RegisterOptions`, and places of columns."""


def question(error: InputError, layout: Layout, *about: str | int) -> Question:
    asked = Question(*error.args)
    asked.layout, asked.about = layout, about
    return asked
