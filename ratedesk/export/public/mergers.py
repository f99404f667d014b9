"""Which classes a public filing protects, and which it prints as one so that none is small."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.exhibits.exhibit import Group
from ratedesk.export.public.suppression import Classes, classes_of
from ratedesk.study.filing import Filing, Protection
from ratedesk.study.model import Path
from ratedesk.topics.groups import bills_show_load, class_sales, has_typed_sizes, sales_accounts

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


class Protected(NamedTuple):
    mergers: list[Merger]
    """Empty if every class's totals are public."""
    covered: set[str]
    """The small classes and schedules, and those that hide them in a sum."""
    told_by_bills: set[str]
    """The small ones whose typical bills show their own size or their load by month or hour."""
    sales: set[Path]
    """The books' revenue accounts, each of which may be one class's."""
    chosen_class: str
    """Under Bill impacts. Empty for all classes."""

    @property
    def members(self) -> set[str]:
        return {name for merger in self.mergers for name in merger.class_of}


@derived
def protected(case: Case) -> Protected:
    classes, filing, kwh = classes_of(case), case.study.filing, class_sales(case)
    found, merges = mergers(classes, kwh, filing), filing.protects is Protection.MERGED
    return Protected(
        found if merges else [],
        classes.small | {name for merger in found for name in merger.class_of},
        {
            n
            for n in classes.small
            if bills_show_load(case, n) or (merges and not has_typed_sizes(case, n))
        },
        sales_accounts(case),
        case.study.impacts.class_name,
    )


def mergers(classes: Classes, kwh: Mapping[str, float], filing: Filing) -> list[Merger]:
    """The small classes, with the classes of fewest customers that make them pass together."""
    # A class whose size is not given is not small, and is the last to be called on.
    groups = {name: g or Group(filing.smallest_group) for name, g in classes.groups.items()}
    sized = {name: group for name, group in groups.items() if group.customers}
    in_turn = sorted(sized, key=lambda name: (classes.groups[name] is None, sized[name].customers))

    def passes(names: Collection[str]) -> bool:
        # Typed totals do not give the largest customer, who has at least the average.
        shares = {n: max(sized[n].largest_share, 1 / max(sized[n].customers, 1)) for n in names}
        largest = max(kwh.get(name, 0) * shares[name] for name in names)
        share = largest / (sum(kwh.get(name, 0) for name in names) or 1)
        customers = sum(sized[name].customers for name in names)
        return customers >= filing.smallest_group and share <= filing.merged_share

    chosen = [name for name in sized if name in classes.small]
    cover: list[str] = []
    for name in in_turn if chosen else ():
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
