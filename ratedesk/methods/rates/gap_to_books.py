"""Base revenue at present rates less booked revenue, and the charges that may explain a gap."""

from contextlib import suppress

import numpy as np

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, ratio, total
from ratedesk.methods.costing.books import kind_totals
from ratedesk.methods.rates.class_revenue import present_lines, present_revenue, present_schedules
from ratedesk.methods.rates.rate_set import present_tariff
from ratedesk.methods.rates.targets import booked
from ratedesk.study.books import AccountKind

_MOST_SUSPECTS = 14
"""Every set of this many charges is tried."""


@derived
def gaps_to_books(case: Case) -> dict[str, list[Figure]]:
    """Proved revenue, booked revenue, the gap and its share, for each class that has both.

    The utility has the empty name. Books that cannot be shared among classes yet tie to it alone.
    """
    proved, pairs = {}, {}
    for name in (each.name for each in case.study.classes):
        with suppress(Missing, InputError):  # the proof says why
            proved[name] = present_revenue(case, name)
            if (books := booked(case, name)) is not None:
                pairs[name] = proved[name], books
    if len(pairs) > 1:
        ours, theirs = zip(*pairs.values(), strict=True)
        pairs[""] = (
            total(ours).named("Proved revenue", "$"),
            total(theirs).named("Booked revenue", "$"),
        )
    elif not pairs and 0 < len(proved) == len(case.study.classes):
        with suppress(Missing):
            if (books := kind_totals(case)[AccountKind.REVENUE].adjusted).value:
                pairs[""] = total(proved.values()).named("Proved revenue", "$"), books
    ties = {}
    for name, (revenue, books) in pairs.items():
        gap = (revenue - books).named(f"Proved less booked revenue, {name or 'all classes'}", "$")
        share = ratio(gap, books).named(f"Gap to the books, {name or 'all classes'}", "%", 3)
        ties[name] = [revenue, books, gap, share]
    return ties


def booked_but_outside(case: Case, class_name: str, gap: float) -> list[str]:
    """One charge outside the requirement, or else all of them, if that mends most of the gap."""
    dollars: dict[str, float] = {}
    for name in [class_name] if class_name else [c.name for c in case.study.classes]:
        for schedule in present_schedules(case, name):
            for line in (line for line in present_lines(case, schedule) if line.outside):
                dollars[line.charge] = dollars.get(line.charge, 0) + line.revenue.value

    def left(names: list[str]) -> float:
        return abs(gap + sum(dollars[name] for name in names))

    best = min([*([name] for name in dollars), list(dollars)], key=left)
    return best if left(best) < abs(gap) / 2 else []


def proved_but_unbooked(case: Case, class_name: str, books: float, tolerance: float) -> list[str]:
    """The base charges without which revenue comes nearest the books, if that mends most of it.

    Riders and percentages are suspected first.
    """
    dollars, likely = dict[str, float](), set()
    for name in [class_name] if class_name else [c.name for c in case.study.classes]:
        for schedule in present_schedules(case, name):
            charges = present_tariff(case, schedule).tariff.charges
            likely |= {c.name for c in charges if c.rider or c.is_surcharge}
            for line in (line for line in present_lines(case, schedule) if not line.outside):
                dollars[line.charge] = dollars.get(line.charge, 0) + line.revenue.value
    gap = sum(dollars.values()) - books
    taken = [name for name in dollars if name in likely and dollars[name] > 0]
    if sum(dollars[name] for name in taken) > gap + 10 * tolerance * books:
        taken = []
    rest = sorted((n for n in dollars if n not in taken), key=lambda n: -abs(dollars[n]))
    rest = rest[:_MOST_SUSPECTS]
    sets = np.arange(2 ** len(rest))[:, None] >> np.arange(len(rest)) & 1
    left = np.abs(
        gap - sum(dollars[n] for n in taken) - sets @ np.array([dollars[n] for n in rest])
    )
    if left.min() > min(abs(gap) / 10, 10 * tolerance * books):
        return []
    taken += [name for name, out in zip(rest, sets[left.argmin()], strict=True) if out]
    return sorted(taken, key=lambda name: -abs(dollars[name]))
