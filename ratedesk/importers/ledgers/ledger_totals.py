"""Tell a ledger's totals from its lines, check them, and let them settle unsigned deductions."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, groupby
from typing import NamedTuple

from ratedesk.errors import Remark
from ratedesk.importers.ledgers.ledger_entries import EVERY_CLASS, Entry
from ratedesk.importers.ledgers.ledger_words import DEDUCTION
from ratedesk.importers.tables.row_kinds import left_out
from ratedesk.importers.tables.totals import Sum, mismatch, summed, summing_rows
from ratedesk.progress import Progress

NEAR = 0.1
"""A row that is named like a total and is within this share of one is a total that is wrong."""
MOST_DOUBTS = 5
MOST_STEPS = 2_000_000
"""Shared among the totals, so that a file of nothing but wrong totals is still read quickly."""


class _Fit(NamedTuple):
    """One way to add up the lines above a total."""

    agreeing: int
    gap: float
    sums: dict[str, float]
    wrong: list[str]
    terms: int
    reach: int = 0
    """How many entries back the sum starts, those of other classes included."""
    reversed: Sequence[Entry] = ()


class PrintedTotal(NamedTuple):
    """A total of the rows from `first_row` down to it, for one class or for every class."""

    entry: Entry
    first_row: int
    class_name: str
    amount: float
    """Without any return that it was printed with, since the return is not a line."""
    less_return: bool
    step: float


def _amount(entry: Entry, name: str) -> float:
    value = sum(entry.amounts.values()) if name == EVERY_CLASS else entry.amounts.get(name, 0.0)
    return entry.sign * value


def _fit(total: Entry, sums: dict[str, float], count: int, step: float) -> _Fit:
    gaps = {name: abs(stated - sums[name]) for name, stated in total.amounts.items()}
    wrong = [
        n for n, x in total.amounts.items() if not Sum(sums[n], count, step).gives(x, total.step)
    ]
    return _Fit(len(gaps) - len(wrong), sum(gaps.values()), sums, wrong, count)


def _in_doubt(line: Entry) -> bool:
    """Whether a total may leave this line out (a return) or give it the other sign."""
    if line.role == "return":
        return True
    unsigned = line.sign == 1 and sum(line.amounts.values()) > 0 and DEDUCTION.search(line.label)
    return not line.proved and (line.less == "heading" or bool(unsigned))


def _fits(total: Entry, lines: Sequence[Entry], steps: int) -> Iterator[_Fit]:
    """The sums back to each heading or total above, nearest first, with doubts tried both ways."""
    sums = dict.fromkeys(total.amounts, 0.0)
    doubts: list[Entry] = []
    step, deducted, count = math.inf, True, 0
    # "Energy costs" may well be a line, so it is tried only against its own element and kind.
    bounded = (
        total.role != "total"
        and EVERY_CLASS not in sums
        and "requirement" not in total.label.casefold()
    )
    for reach, line in enumerate(reversed(lines), 1):
        steps -= len(sums) or 1
        if steps < 0 or (bounded and (line.element, line.kind) != (total.element, total.kind)):
            return
        shares = {name: _amount(line, name) for name in sums}
        sums = {name: sums[name] + shares[name] for name in sums}
        if any(shares.values()):
            step, deducted, count = min(step, line.step), deducted and line.sign < 0, count + 1
        if len(doubts) < MOST_DOUBTS and any(shares.values()) and _in_doubt(line):
            doubts.append(line)
        if not (line.opens and count):
            continue
        if deducted:  # "Total deductions" is printed without a sign too
            unsigned = {name: -value for name, value in sums.items()}
            yield _fit(total, unsigned, count, step)._replace(reach=reach)
        for size in range(len(doubts) + 1):
            for chosen in combinations(doubts, size):
                steps -= len(sums)
                tried = {
                    name: value
                    - sum(_amount(e, name) * (1 if e.role == "return" else 2) for e in chosen)
                    for name, value in sums.items()
                }
                flipped = [entry for entry in chosen if entry.role != "return"]
                yield _fit(total, tried, count, step)._replace(reach=reach, reversed=flipped)


def _best_fit(total: Entry, lines: Sequence[Entry], steps: int) -> _Fit | None:
    best = None
    for fit in _fits(total, lines, steps):
        if fit.terms < 2 and total.role == "possible total":
            continue
        if fit.reversed and fit.agreeing <= len(fit.wrong):
            continue
        if not fit.wrong:
            return fit
        if best is None or (fit.agreeing, -fit.gap) > (best.agreeing, -best.gap):
            best = fit
    return best


def _is_total(entry: Entry, fit: _Fit | None) -> bool:
    if entry.role == "total" or (entry.role == "likely total" and EVERY_CLASS in entry.amounts):
        return True
    if fit is None or not any(entry.amounts.values()):
        return False
    if entry.role == "possible total":
        # One small amount may equal a sum by chance; several, or one of many digits, will not.
        digits = len(f"{max(map(abs, entry.amounts.values())):.0f}".rstrip("0"))
        return fit.agreeing > len(fit.wrong) and (fit.agreeing > 1 or digits > 3)
    near = fit.gap <= NEAR * sum(map(abs, entry.amounts.values()))
    return (fit.terms > 1 and (near or fit.agreeing > 0)) or (fit.agreeing > 1 and not fit.wrong)


class Sifter:
    """Sorts one sheet's entries into lines and the rest, and says what it did."""

    def __init__(self, file: str, notes: list[str], warnings: list[str]) -> None:
        self.file, self.notes, self.warnings = file, notes, warnings
        self._runs: list[tuple[Entry, _Fit, Sequence[Entry]]] = []
        self._elsewhere: set[int] = set()
        """The rows named as totals that proved not to be totals of the rows just above."""

    def lines(self, entries: Sequence[Entry], progress: Progress) -> list[Entry]:
        """The entries that are costs, with `sign` set."""
        _subtract_less(entries)
        self._name_hidden_totals(entries)
        steps = MOST_STEPS // (1 + sum(entry.role.endswith("total") for entry in entries))
        above: list[Entry] = []
        unsettled: list[tuple[Entry, _Fit | None]] = []
        after_total = True
        for count, entry in enumerate(entries):
            if count % 200 == 0:
                progress(count / len(entries), "Checking totals")
            if entry.role.endswith("total"):
                fit = _best_fit(entry, above, steps)
                if _is_total(entry, fit):
                    after_total = True
                    if fit:
                        self._runs.append((entry, fit, above[len(above) - fit.reach :]))
                    if fit and fit.agreeing > len(fit.wrong):
                        _accept(fit, above)
                    if fit and not fit.wrong:
                        self._report(entry, fit)
                    else:
                        unsettled.append((entry, fit))
                    continue
                if entry.role == "likely total" and fit and fit.terms > 1:
                    self._warn(entry, "looks like a total, but is not the sum of the lines above")
            group = (entry.element, entry.kind)
            entry.opens |= after_total or group != (above[-1].element, above[-1].kind)
            above.append(entry)
            after_total = False
        lines = [entry for entry in above if entry.role != "return"]
        self.notes += [
            left_out(entry.row, "the return is computed from the rate base", entry.label)
            for entry in above
            if entry.role == "return"
        ]
        lines += self._settle(unsettled, lines)
        lines.sort(key=lambda line: line.row.number)
        self._report_signs(lines)
        self._warn_of_hidden_totals(lines)
        return lines

    def printed_totals(self) -> Iterator[PrintedTotal]:
        """After `lines`: the totals that are plain sums of the rows above them, right or wrong."""
        for total, fit, run in self._runs:
            step = max(total.step, min(line.step for line in run))
            for name in total.amounts if total.row.number not in self._elsewhere else ():
                costs = sum(_amount(line, name) for line in run if line.role != "return")
                returns = sum(_amount(line, name) for line in run if line.role == "return")
                included = fit.sums[name] - costs
                if abs(included) < 0.005 or abs(included - returns) < 0.005:
                    amount = round(total.amounts[name] - included, 2)
                    first = run[0].row.number
                    yield PrintedTotal(total, first, name, amount, abs(included) >= 0.005, step)

    def _settle(
        self, totals: Sequence[tuple[Entry, _Fit | None]], lines: Sequence[Entry]
    ) -> list[Entry]:
        """Try totals against whole groups, wherever their lines are. Returns those with none."""
        groups: dict[tuple[str, str], dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for line in lines if totals else ():
            for group in {(e, k) for e in (line.element, "") for k in (line.kind, "")}:
                for name in {*line.amounts, EVERY_CLASS}:
                    groups[group][name] += _amount(line, name)
        step = min((line.step for line in lines), default=1.0)
        alone = []
        for total, near in totals:
            own = groups.get((total.element, total.kind), {})
            placed = total.element and total.kind and EVERY_CLASS not in total.amounts
            if placed and own.keys().isdisjoint(total.amounts) and total.amounts:
                self._warn(total, "is named as a total, but has no lines of its own")
                alone.append(total)
                self._elsewhere.add(total.row.number)
                continue
            fits = [_fit(total, sums.copy(), len(lines), step) for sums in groups.values()]
            whole = next((fit for fit in fits if not fit.wrong), None)
            if whole:
                self._elsewhere.add(total.row.number)
            self._report(total, whole or near or min(fits, key=lambda fit: fit.gap, default=None))
        return alone

    def _report(self, total: Entry, fit: _Fit | None) -> None:
        verdict = "agrees with" if fit and not fit.wrong else "differs from"
        label = total.label or "no label"
        self.notes.append(left_out(total.row, f"it is a total, and {verdict} its lines", label))
        if fit is None:
            return
        for name in fit.wrong:
            stated, found = total.amounts[name], round(fit.sums[name], 2)
            where = self.file, total.row.number, total.headings[name]
            self.warnings.append(mismatch(total.label or "The total", stated, found, *where))

    def _warn(self, entry: Entry, doubt: str, action: str = "It was kept as a line.") -> None:
        text = f"{entry.label or 'A row with no label'} {doubt}. {action}"
        self.warnings.append(Remark(text, self.file, entry.row.number))

    def _report_signs(self, lines: Sequence[Entry]) -> None:
        balances = _balances(lines)
        warned = set()
        for line in lines:
            usual = DEDUCTION.search(line.label)
            if line.sign < 0:
                why = "the file says Less" if line.less else "the total below it shows"
                self.notes.append(f"Row {line.row.number} ({line.label}) was subtracted, as {why}.")
                if line.less == "heading" and not (line.proved or line.opens or usual):
                    self._warn(line, "may not belong under Less", "It was subtracted.")
            elif usual and not line.proved and balances[_account(line)] > 0:
                if _account(line) not in warned:
                    action = "It was added: put a minus sign or 'Less:' before it to subtract it."
                    self._warn(line, "is usually a deduction, but is positive", action)
                warned.add(_account(line))

    def _name_hidden_totals(self, entries: Sequence[Entry]) -> None:
        """A row of ordinary name that sums those above it, beyond chance, is their total."""
        for _, group in groupby(
            entries, lambda entry: (entry.element, entry.kind, entry.role == "line")
        ):
            lines = [entry for entry in group if entry.role == "line"]
            names = list(dict.fromkeys(name for line in lines for name in line.amounts))
            if len(lines) * len(names) > MOST_STEPS:
                continue
            rows = [(line.label, [_amount(line, name) for name in names]) for line in lines]
            for n in summing_rows(rows, {n for n, line in enumerate(lines) if line.opens}) - {0}:
                lines[n].role = "total"
                self.warnings.append(summed(lines[n].label, self.file, lines[n].row.number))

    def _warn_of_hidden_totals(self, lines: Sequence[Entry]) -> None:
        """One that may be chance is kept."""
        sums: dict[str, list[float]] = {}
        for line in lines:
            if line.opens:
                sums = {}
            runs = [(sums.setdefault(name, [0, 0]), _amount(line, name)) for name in line.amounts]
            if runs and all(run[0] > 1 and abs(run[1] - x) < 0.5 < abs(x) for run, x in runs):
                self._warn(line, "equals the sum of the lines above it, and may be their total")
            for run, amount in runs:
                run[:] = run[0] + 1, run[1] + amount


def _account(entry: Entry) -> tuple[str, str, str]:
    return entry.label.casefold(), entry.element, entry.kind


def _balances(entries: Sequence[Entry]) -> dict[tuple[str, str, str], float]:
    balances: dict[tuple[str, str, str], float] = defaultdict(float)
    for entry in entries:
        balances[_account(entry)] += sum(entry.amounts.values())
    return balances


def _subtract_less(entries: Sequence[Entry]) -> None:
    """'Less: Depreciation' is subtracted once, whether it is printed as 100 or as (100)."""
    marked = [entry for entry in entries if entry.less]
    balances = _balances(marked)
    for entry in marked:
        entry.sign = -1 if balances[_account(entry)] > 0 else 1


def _accept(fit: _Fit, above: Sequence[Entry]) -> None:
    for line in fit.reversed:
        line.sign = -line.sign
    # A total of deductions alone is the same with either sign, and proves nothing.
    covered = above[len(above) - fit.reach :]
    if not all(DEDUCTION.search(line.label) for line in covered):
        for line in covered:
            line.proved |= any(_amount(line, name) for name in fit.sums)
