"""The groups of customers that a public filing withholds: small ones, and cover for them."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from copy import copy

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.exhibits.exhibit import Group, Row, Table
from ratedesk.methods.metering.customers import population
from ratedesk.study.filing import Filing
from ratedesk.topics.groups import group_of, is_exposed, schedule_groups, typed_group

Divided = Mapping[str, Mapping[str, Group | None]]


def _withheld(groups: Mapping[str, Group | None], filing: Filing) -> set[str]:
    rows = [Row(name, group=group) for name, group in groups.items()]
    return {rows[n].label for n in withheld_rows(Table("", "", [], rows), filing)}


class Classes:
    """The classes that are withheld wherever they appear, and the size of every class."""

    def __init__(
        self, groups: Mapping[str, Group | None], filing: Filing, divided: Divided | None = None
    ) -> None:
        """`divided` has the rate schedules of each class that has several."""
        self.groups, self.divided = groups, divided or {}
        self.withheld = _withheld(groups, filing)
        for name, schedules in self.divided.items():
            self.withheld |= (
                set(schedules) if name in self.withheld else _withheld(schedules, filing)
            )
            groups = {**schedules, **groups}
        self.small = {name for name, group in groups.items() if is_exposed(group, filing)}
        """The classes and schedules that fail the thresholds, without their cover."""
        self.sizes = {group.customers for group in groups.values() if group}
        # Longest first, so that Large Commercial is not taken for Commercial.
        self._names = sorted(groups, key=len, reverse=True)
        spellings = (f"(?{'i' * (len(n) > 3)}:({re.escape(n)}))" for n in self._names)
        self._pattern = re.compile(rf"(?<!\w)(?:{'|'.join(spellings)})(?!\w)")

    def named_in(self, text: str) -> bool:
        """Whether the text names a withheld class."""
        return bool(self.withheld) and not self.withheld.isdisjoint(self.names_in(text))

    def names_in(self, text: str) -> list[str]:
        """Every class and schedule that the text names, in its order."""
        found = self._pattern.finditer(text) if self._names else ()
        return [self._names[(name.lastindex or 0) - 1] for name in found]

    def with_blanks(self, text: str, filler: str = "") -> str:
        """The text with something else in place of each name."""
        return self._pattern.sub(lambda _: filler, text) if self._names else text

    def none_withheld(self) -> "Classes":
        twin = copy(self)
        twin.withheld = set()
        return twin


@derived
def classes_of(case: Case) -> Classes:
    """A class is judged by its meters, or by its typed customers if those are too few."""
    filing, groups = case.study.filing, {}
    for record in case.study.classes:
        group = None if record.customers is None else Group(record.customers)
        if case.study.meters and not is_exposed(group, filing):
            with suppress(Missing, InputError):
                if (members := population(case).members(record.name)).any():
                    group = group_of(case, members)
        groups[record.name] = group or typed_group(case, record.name)
    return Classes(groups, filing, schedule_groups(case))


def withheld_rows(table: Table, filing: Filing, wholes: Collection[float] = ()) -> set[int]:
    """The small groups, and enough of their neighbors that a total does not give them away.

    `wholes` are the sizes of groups that are printed elsewhere. A row that makes up one of them
    with a small group, as "All but solar" does with "Solar", is withheld with it.
    """
    withheld = {n for n, row in enumerate(table.rows) if is_exposed(row.group, filing)}
    for members, totals in _sections(table) if withheld else ():
        size = {n: group.customers for n in members if (group := table.rows[n].group)}
        hidden = [n for n in size if n in withheld]
        others = sorted((n for n in size if size[n] and n not in withheld), key=size.__getitem__)
        rests = [n for n in others if any(size[n] + size[small] in wholes for small in hidden)]
        hidden, others = hidden + rests, [n for n in others if n not in rests]
        while len(hidden) == 1 or 0 < sum(size[n] for n in hidden) < filing.smallest_group:
            if not others:
                hidden += totals
                break
            hidden.append(others.pop(0))
        withheld.update(hidden)
    return withheld


def _sections(table: Table) -> Iterator[tuple[list[int], list[int]]]:
    """Rows that add up, with their total if it is printed. Subtotals add up in their turn."""
    members: list[int] = []
    totals: list[int] = []
    for number, row in enumerate(table.rows):
        if row.style == "plain":
            members.append(number)
            continue
        yield members, [number] if row.style == "total" else []
        if row.style == "total" and not members:
            yield totals, [number]
            totals = []
        elif row.style == "total":
            totals.append(number)
        members = []
    yield members, []
    yield totals, []
