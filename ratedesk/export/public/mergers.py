"""Which classes a public filing prints as one, so that none is small."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.export.public.suppression import Classes, classes_of
from ratedesk.methods.rates.class_revenue import class_quantity
from ratedesk.study.filing import Filing

_LONGEST_LABEL = 45


class Merger(NamedTuple):
    """Several classes as one, or one class without its division into rate schedules."""

    classes: list[str]
    class_of: dict[str, str]
    """By the name of each of those classes and of their schedules."""

    @property
    def names(self) -> str:
        *others, last = self.classes
        return f"{', '.join(others)} and {last}" if others else last

    @property
    def label(self) -> str:
        fits = len(self.names) <= _LONGEST_LABEL or len(self.classes) == 1
        return self.names if fits else "Merged classes"


@derived
def mergers_of(case: Case) -> list[Merger]:
    kwh = {}
    for name in classes_of(case).groups:
        with suppress(Missing, InputError):
            kwh[name] = class_quantity(case, name, "kwh").value
    return mergers(classes_of(case), kwh, case.study.filing)


def mergers(classes: Classes, kwh: Mapping[str, float], filing: Filing) -> list[Merger]:
    """The small classes, with the classes of fewest customers that make them pass together."""
    sized = {name: group for name, group in classes.groups.items() if group and group.customers}

    def passes(names: Collection[str]) -> bool:
        # Typed totals do not give the largest customer, who has at least the average.
        shares = {n: max(sized[n].largest_share, 1 / max(sized[n].customers, 1)) for n in names}
        largest = max(kwh.get(name, 0) * shares[name] for name in names)
        share = largest / (sum(kwh.get(name, 0) for name in names) or 1)
        customers = sum(sized[name].customers for name in names)
        return customers >= filing.smallest_group and share <= filing.merged_share

    chosen = [name for name in sized if name in classes.small]
    cover: list[str] = []
    for name in sorted(sized, key=lambda name: sized[name].customers) if chosen else ():
        if name not in chosen and not (len(chosen + cover) > 1 and passes(chosen + cover)):
            cover.append(name)
    for name in cover[-2::-1]:  # the last may have made an earlier one needless
        if passes(chosen + (fewer := [other for other in cover if other != name])):
            cover = fewer
    together = [name for name in sized if name in chosen + cover]
    undivided = (name for name, own in classes.divided.items() if not classes.small.isdisjoint(own))
    return [
        Merger(names, {one: n for n in names for one in (n, *classes.divided.get(n, ()))})
        for names in (together, *([name] for name in undivided if name not in together))
        if names
    ]
