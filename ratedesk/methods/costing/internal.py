"""Imported internal allocators: which lines of the books give each, and whether they still do.

A filing prints an internal allocator as shares. Left so, it no longer moves with the plant or
the labor that it was made from. Its name says which kind of line that is, and the run of
accounts is then found whose allocated dollars have the printed shares.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.methods.costing.allocation import allocation, leads_to
from ratedesk.methods.costing.allocators import class_names, external_shares
from ratedesk.methods.costing.books import all_lines
from ratedesk.methods.costing.lines import book_lines
from ratedesk.study.allocators import AllocationMethod, Allocator
from ratedesk.study.books import RATE_BASE, AccountKind, account_digits
from ratedesk.study.cost_of_service import COS
from ratedesk.study.study import Study

TOLERANCE = 0.0005
"""Of a class's share. Shares are printed to 0.01%, and so are those that they rest on."""
MOST_CUT = 0.1
"""Of an allocator's dollars, that may be left out of it to end a cycle."""
_MOST_STEPS = 300
_LABOR, _PLANT = r"labou?r|payroll|wages|salaries", r"plant|\bpis\b"
_MADE_OF: dict[str, tuple[tuple[AccountKind, ...], ...]] = {
    rf"(?=.*({_LABOR}))(?=.*({_PLANT}))": ((AccountKind.PLANT, AccountKind.MEMO),),
    _LABOR: ((AccountKind.MEMO,),),
    r"net plant": ((AccountKind.PLANT, AccountKind.RESERVE),),
    _PLANT: ((AccountKind.PLANT,),),
    r"rate ?base": (RATE_BASE,),
    r"o ?& ?m|expense|\baccts?\b": (
        (AccountKind.EXPENSE,),
        (AccountKind.EXPENSE, AccountKind.OTHER_TAX),
    ),
}
_FUNCTIONS = {
    "production": r"\bprod|generat|\bp ?t ?(& ?)?d\b",
    "transmission": r"\btrans(m|\b)|\bp? ?t ?(& ?)?d\b",
    "distribution": r"\bdist|\bp? ?t ?(& ?)?d\b",
}


class Fit(NamedTuple):
    lines: list[int]
    """Places among the books' lines."""
    gap: float
    """The most that a class's share of them differs from its printed one."""


@derived
def frozen(case: Case) -> dict[str, Allocator]:
    """By folded name: the imported allocators in use that are, or seem, made from other lines."""
    allocators = case.study.cost_of_service.allocators
    typed = [
        a for a in allocators if a.origin and a.method is AllocationMethod.TYPED and not a.kept
    ]
    if not typed:
        return {}
    counted = (*case.study.cost_of_service.counted_kinds, AccountKind.MEMO)
    used = {
        x.treatment.allocator.casefold() for x in all_lines(case) if x.treatment.kind in counted
    }
    keyed = ((a.name.casefold(), a) for a in typed)
    return {key: a for key, a in keyed if key in used and (_kinds(a) or _fed_by(case, key))}


def _words(allocator: Allocator) -> str:
    return f"{allocator.name} {allocator.description}".casefold()


def _functions(allocator: Allocator) -> set[str]:
    return {name for name, words in _FUNCTIONS.items() if re.search(words, _words(allocator))}


def _kinds(allocator: Allocator) -> tuple[tuple[AccountKind, ...], ...]:
    text = _words(allocator)
    return next((kinds for words, kinds in _MADE_OF.items() if re.search(words, text)), ())


def _fed_by(case: Case, key: str) -> list[int]:
    feeds = (line.treatment.feeds for line in book_lines(case))
    return [n for n, names in enumerate(feeds) if key in map(str.casefold, names)]


@derived
def _dollars(case: Case) -> Array:
    """Line x (as booked, as adjusted) x class, as the study now allocates them."""
    books, names, shares = allocation(case, ""), class_names(case), {}
    dollars = np.zeros((len(book_lines(case)), 2, len(names)))
    for n, line in enumerate(all_lines(case)):
        if line.account is not None and line.treatment.allocator and line.amount.value:
            is_adjustment = n >= len(dollars)  # which counts only as adjusted
            row = dollars[line.account, int(is_adjustment) :]
            with suppress(InputError, Missing):  # such a line is not counted
                if line.treatment not in shares:
                    own = books.class_shares(line)
                    shares[line.treatment] = [own[n].value if n in own else 0 for n in names]
                row += line.amount.value * np.array(shares[line.treatment])
    return dollars


def _gaps(dollars: Array, printed: Array) -> Array:
    """A filing's shares may be of the lines before their adjustments, or after."""
    whole = dollars.sum(axis=-1, keepdims=True)
    shares = np.divide(dollars, whole, out=np.full(dollars.shape, np.inf), where=np.abs(whole) > 1)
    return np.abs(shares - printed).max(axis=-1).min(axis=-1)


@derived
def _printed(case: Case, key: str) -> Array:
    own = external_shares(case, key)
    return np.array([own[name].value if name in own else 0 for name in class_names(case)])


def _fit(case: Case, key: str, lines: list[int]) -> Fit:
    return Fit(lines, float(_gaps(_dollars(case)[lines].sum(axis=0), _printed(case, key))))


@derived
def fits(case: Case, key: str) -> list[Fit]:
    """The sets of lines that come nearest a frozen allocator, best first."""
    if stated := _fed_by(case, key):
        return [_fit(case, key, stated)]
    printed, dollars, found = _printed(case, key), _dollars(case), []
    for steps in _orders(case, key):
        sums = np.cumsum(
            [np.zeros(dollars.shape[1:]), *(dollars[step].sum(axis=0) for step in steps)], 0
        )
        first, after = np.triu_indices(len(sums), 1)
        gaps = _gaps(sums[after] - sums[first], printed)
        # Of runs that the printed digits cannot tell apart, the longest.
        best = np.lexsort((first - after, np.maximum(gaps, TOLERANCE / 5)))[0]
        lines = [n for step in steps[first[best] : after[best]] for n in step]
        found.append(Fit(sorted(lines), float(gaps[best])))
    named, books = _functions(frozen(case)[key]), book_lines(case)

    def rank(fit: Fit) -> tuple[float, bool, int]:
        """Production and transmission may share one allocator. Only the name then says which."""
        functions = {books[n].treatment.function.casefold() for n in fit.lines}
        return (
            round(max(fit.gap, TOLERANCE / 5), 9),
            bool(named and functions - named),
            -len(fit.lines),
        )

    return sorted(found, key=rank)


def _orders(case: Case, key: str) -> Iterator[list[list[int]]]:
    """Lines in steps, of which any run may make up the allocator: by account, and as listed.

    Those that it allocates itself are left out; and in a second try, all that any such one does.
    If it names functions, their lines are also tried alone.
    """
    lines, allocator = book_lines(case), frozen(case)[key]
    scopes = dict.fromkeys((frozenset[str](), frozenset(_functions(allocator))))
    for kinds, functions in product(_kinds(allocator), scopes):
        for left_out in ({key}, frozen(case).keys()):
            own = [
                n
                for n, line in enumerate(lines)
                if line.treatment.kind in kinds
                and line.treatment.allocator.casefold() not in ("", *left_out)
                and (not functions or line.treatment.function.casefold() in functions)
            ]
            by_account: dict[str, list[int]] = {}
            for n in own:
                by_account.setdefault(account_digits(lines[n].ferc)[:3], []).append(n)
            orders = [by_account[digits] for digits in sorted(by_account)], [[n] for n in own]
            yield from (steps for steps in orders if 0 < len(steps) <= _MOST_STEPS)


def stale(case: Case) -> list[str]:
    """The frozen allocators whose shares no lines of the books now give."""
    return [
        allocator.name
        for key, allocator in frozen(case).items()
        if not any(fit.gap <= TOLERANCE for fit in fits(case, key))
    ]


def with_internal_derived(case: Case, *, stated_only: bool = False, cut: bool = True) -> Study:
    """Each frozen allocator that the books give is fed by those lines.

    Lines that already name it as fed are taken at their word. The printed shares are kept.
    Unless it may `cut` a cycle, which moves some shares a little, it then changes nothing.
    """
    chosen = {key: stated for key in frozen(case) if (stated := _fed_by(case, key))}
    for key in () if stated_only else frozen(case):
        if key not in chosen and (best := fits(case, key)) and best[0].gap <= TOLERANCE:
            chosen[key] = best[0].lines
    whole, chosen, lines = chosen, _without_cycles(case, chosen), book_lines(case)
    if chosen != whole and not cut:
        return case.study
    inputs, feeds = case.study.cost_of_service, dict[int, list[str]]()
    for key, places in chosen.items():
        for n in places if not _fed_by(case, key) else ():
            feeds.setdefault(n, list(lines[n].treatment.feeds)).append(frozen(case)[key].name)
    accounts = (
        a.changed(feeds=" + ".join(feeds[n])) if n in feeds else a
        for n, a in enumerate(inputs.accounts)
    )
    allocators = (
        a.changed(method=AllocationMethod.DERIVED) if a.name.casefold() in chosen else a
        for a in inputs.allocators
    )
    changed = inputs.changed(accounts=tuple(accounts), allocators=tuple(allocators))
    return case.study.edited((COS,), changed) if chosen else case.study


def _without_cycles(case: Case, chosen: dict[str, list[int]]) -> dict[str, list[int]]:
    """A filing may go round: plant allocates labor, and labor some small part of plant.

    A cycle is cut where it has the fewest dollars. If they are many, that allocator stays frozen.
    """
    lines = book_lines(case)
    on = [line.treatment.allocator.casefold() for line in lines]

    def share_on(allocator: str, places: list[int]) -> float:
        dollars = np.abs([lines[n].amount.value for n in places])
        return float(dollars @ [on[n] == allocator for n in places] / max(dollars.sum(), 1))

    given: dict[str, set[str]] = {}
    for line, allocator in zip(lines, on, strict=True):
        for name in {*map(str.casefold, line.treatment.feeds)} - frozen(case).keys():
            given.setdefault(name, set()).add(allocator)
    while True:
        uses = given | {key: {on[n] for n in places} for key, places in chosen.items()}
        cuts = [
            (bool(_fed_by(case, key)), share_on(need, places), key, need)
            for key, places in chosen.items()
            for need in uses[key]
            if leads_to({need}, key, uses)
        ]
        if not cuts:
            return chosen
        stated, share, key, need = min(cuts)
        chosen = chosen | {key: [n for n in chosen[key] if on[n] != need]}
        if stated or share > MOST_CUT:
            del chosen[key]


def derived_where_possible(case: Case, study: Study, *, stated_only: bool = False) -> Study:
    """After an import, which must still give the filing's results, and may lack books to try."""
    with suppress(InputError, Missing):
        return with_internal_derived(case.variant(study), stated_only=stated_only, cut=False)
    return study
