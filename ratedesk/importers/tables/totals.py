"""Whether a file's printed total is the sum of its lines: one rule for every kind of table."""

import math
import re
from bisect import bisect
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from ratedesk.errors import Remark
from ratedesk.importers.tables.cells import Row
from ratedesk.importers.tables.numbers import last_digit, rough_number
from ratedesk.methods.costing.control_totals import rounding_allowance

TOTAL = re.compile(
    r"(grand |sub[- ]?)?totals?\b|sum( of\b|$)|.*\b(totals?:?$|(sub-?|period )totals?\b)", re.I
)
"""A label that says that its row is a total."""
OF_ALL = re.compile(
    r"((fy ?)?\d+ |grand |sub-?)?totals?( debt( service)?)?:?|combined"
    r"|all (issues|series|loans|projects)",
    re.I,
)
"""One that says so in a cell which otherwise names an issue or a project."""
_WHOLE = re.compile(
    r"(all|entire|whole|overall|combined|ttl|tot)\b(?!.electric).*|.*\b(totals?|fleet|system)"
    r"|total .*|(the )?(system|fleet|company|utility|portfolio|aggregate|retail|consolidated)"
    r"(.?wide)?|((net|gross|installed|nameplate|dependable|summer|winter) )+capa(city|bility).*",
    re.I,
)
"""One that may be a total's, if the row adds up."""
LONG_ODDS = 1000
"""Against a sum being chance, beyond which it is a total whatever it is called."""

_MOST_PARTS = 12
"""Every choice among this many columns is tried for a subtotal."""
_MOST_UNDER = 40

Amounts = Sequence[float | None]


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


def is_total(label: str) -> bool:
    # "Total Electric Homes" is the name of a class.
    return bool(TOTAL.match(label)) and "electric" not in label.casefold()


def sums_up(
    name: str,
    stated: Amounts,
    parts: Sequence[Amounts],
    *,
    everywhere: bool = True,
    tries: int = 1,
    least: int = 2,
) -> bool:
    """Whether a row or column is the total of these others, in all its cells or in any.

    100 + 100 is 200 by chance. So its name must speak of a whole, or it must agree in so many
    digits that chance is no explanation, though there were so many `tries`. A sum has at `least`
    so many terms.
    """
    odds: dict[tuple[int, ...], float] = {}  # cells in the same proportions count once
    for place, value in enumerate(stated):
        terms = [term for part in parts if (term := part[place])]
        if value is None or not (value or terms):
            continue
        step = min(map(last_digit, terms or [value]))
        found = Sum(math.fsum(terms), len(terms), step)
        if not found.gives(value, last_digit(value)):
            if everywhere:
                return False
        elif len(terms) >= least:
            gap = abs(value - found.value)
            grain = math.gcd(*(round(term / step) for term in terms)) * step
            shape = tuple(round(term / (grain or step)) for term in terms)
            odds[shape] = abs(value) / (grain if gap < step / 2 else 4 * max(gap, grain))
    return bool(odds) and (
        bool(_WHOLE.fullmatch(name[:100])) or math.prod(odds.values()) >= LONG_ODDS * tries
    )


def adds_across(rows: Iterable[Row], whole: int, parts: Collection[int]) -> bool:
    """Whether one column is the sum of these, to the dollar, in most of the rows that have it."""
    pairs = (
        (rough_number(row.cells[whole]), sum(rough_number(row.cells[at]) for at in parts))
        for row in rows
    )
    agree = [Sum(found, len(parts), 1.0).gives(stated) for stated, found in pairs if stated]
    return 2 * sum(agree) > len(agree)


def summing_columns(columns: Mapping[int, tuple[str, Amounts]]) -> set[int]:
    """Of columns by place, with their headings: those that sum their neighbors or any others."""
    totals: set[int] = set()
    for _ in range(2):  # a grand total may stand before the subtotals that it leaves out
        for place, (name, stated) in columns.items():
            others = [at for at in columns if at != place and at not in totals]
            before = [columns[at][1] for at in reversed(others) if at < place]
            after = [columns[at][1] for at in others if at > place]
            runs = (*_near_runs(stated, before), *_near_runs(stated, after), before + after)
            if any(sums_up(name, stated, run) for run in runs):
                totals.add(place)
    for place, (_, stated) in columns.items():
        rest = (own for at, (_, own) in columns.items() if at != place and at not in totals)
        if place not in totals and _sums_some(stated, rest):
            totals.add(place)
    return totals


def _sums_some(stated: Amounts, others: Iterable[Amounts]) -> bool:
    def within(part: Amounts) -> bool:
        pairs = zip(part, stated, strict=True)
        return any(part) and all(abs(x or 0) <= abs(whole or 0) for x, whole in pairs)

    if len(set(filter(None, stated))) < 2:  # some choice will give one number
        return False
    parts = list(filter(within, others))
    top = max(range(len(stated)), key=lambda n: abs(stated[n] or 0), default=0)
    sizes = range(2, len(parts) + 1 if len(parts) <= _MOST_PARTS else 3)
    choices = [chosen for size in sizes for chosen in combinations(parts, size)]
    return any(
        _is_near(sum(part[top] or 0 for part in chosen), stated[top], len(chosen))
        and sums_up("", stated, chosen, tries=len(choices))
        for chosen in choices
    )


def unnamed_totals(
    rows: Mapping[int, tuple[str, Amounts]],
    named: Iterable[int],
    *,
    everywhere: bool = True,
    least: int = 2,
) -> list[int]:
    """Of rows by number, those that sum a few below them or those above. The rows that are `named`
    as totals are not among them, but end a group."""
    numbers, own = list(rows), list(rows.values())
    heads = _heading_rows(own)
    below = [(name, [None] * len(x) if n in heads else x) for n, (name, x) in enumerate(own)]
    breaks = {bisect(numbers, number) for number in named}
    found = heads | summing_rows(below, breaks, everywhere=everywhere, least=least)
    return [numbers[n] for n in sorted(found)]


def _heading_rows(rows: Sequence[tuple[str, Amounts]]) -> set[int]:
    """The places of the rows that sum a few below them, as a station does its units.

    One is looked for at the top and where a group ends. Anywhere else it takes longer odds.
    """
    heads, expected = set(), 0
    for place, (_, stated) in enumerate(rows):
        below = [own for _, own in rows[place + 1 : place + 1 + _MOST_UNDER]]
        for run in _near_runs(stated, below):
            tries = (len(run) - 1) * (1 if place == expected else len(rows))
            if sums_up("", stated, run, tries=tries):
                heads.add(place)
                expected = place + 1 + len(run)
                break
    return heads


def _near_runs(stated: Amounts, neighbors: Sequence[Amounts]) -> Iterator[Sequence[Amounts]]:
    """Those that come near it in its largest cell, so that few are tried in full."""
    top, running = max(range(len(stated)), key=lambda n: abs(stated[n] or 0), default=0), 0.0
    for count, part in enumerate(neighbors if stated else (), 1):
        running += part[top] or 0
        if count > 1 and _is_near(running, stated[top], count):
            yield neighbors[:count]


def _is_near(found: float, stated: float | None, terms: int) -> bool:
    return bool(stated) and abs(found - (stated or 0)) <= rounding_allowance(terms, 1.0) + 0.5


def summing_rows(
    rows: Sequence[tuple[str, Amounts]],
    breaks: Collection[int] = (),
    *,
    everywhere: bool = True,
    least: int = 2,
) -> set[int]:
    """The places of the named rows that sum those above, back to a break, a total or the top.

    The first row may instead sum all the rest.
    """
    totals: set[int] = set()
    width = len(rows[0][1]) if rows else 0
    parts: list[Amounts] = []
    start, whole, run = 0, [0.0] * width, [0.0] * width
    for place, (name, stated) in enumerate(rows):
        if place in breaks or place - 1 in totals:
            start, run = len(parts), [0.0] * width
        if any(
            any(_is_near(x, y, len(parts) - first) for x, y in zip(sums, stated, strict=True))
            and sums_up(name, stated, parts[first:], everywhere=everywhere, least=least)
            for first, sums in ((start, run), (0, whole))
        ):
            totals.add(place)
            continue
        parts.append(stated)
        for column, value in enumerate(stated):
            whole[column] += value or 0
            run[column] += value or 0
    if parts and sums_up(*rows[0], parts[1:], everywhere=everywhere, least=least):
        totals.add(0)
    return totals


def summed(label: str, file: str, row: int | None, column: str = "") -> Remark:
    """For a total that only its amounts give away."""
    text = f"{label[:60] or 'The row'} is the sum of the others, so it was left out as their total."
    return Remark(text, file, row, column)


def mismatch(
    name: str, stated: float, found: float, file: str, row: int | None, column: str = ""
) -> Remark:
    text = f"{name} is {stated:,.12g} but its lines add up to {round(found, 6):,.12g}."
    return Remark(f"{text} The lines were kept.", file, row, column)
