"""Books by account: a trial balance, a Form 1 extract or the stacked tables of a filed study."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, compress

from ratedesk.errors import InputError, Remark
from ratedesk.figures import constant
from ratedesk.importers.ledgers.account_kinds import kind_in_context
from ratedesk.importers.ledgers.book_balance import adjustment_places, book_layout
from ratedesk.importers.ledgers.book_columns import COLUMNS, named_columns
from ratedesk.importers.ledgers.book_lines import MOST_TOTALS, BookLine, Reading, too_long
from ratedesk.importers.ledgers.book_rows import unexplained_splits
from ratedesk.importers.ledgers.book_sheets import read_sheets
from ratedesk.importers.ledgers.crosswalk import (
    as_ferc,
    completed,
    likely_map,
    row_for,
    suggestions,
    why_not_ferc,
)
from ratedesk.importers.tables.cells import Table
from ratedesk.importers.tables.header import AUTOMATIC, Column, Options, TableLayout, find_layout
from ratedesk.importers.tables.records import Imported
from ratedesk.importers.tables.totals import Sum, mismatch
from ratedesk.importers.tables.units import key
from ratedesk.methods.costing.account_map import Crosswalk, signed_amounts
from ratedesk.methods.costing.control_totals import rounding_step
from ratedesk.places import CROSSWALK_TAB, Directions, Page
from ratedesk.progress import Progress, silent
from ratedesk.study.books import (
    REVENUES,
    Account,
    AccountKind,
    ControlTotal,
    CrosswalkRow,
    MapRule,
    Sign,
    account_digits,
)
from ratedesk.study.cost_of_service import MOST_ACCOUNTS


@dataclass(frozen=True)
class ImportedBooks(Imported[Account]):
    controls: tuple[ControlTotal, ...] = ()
    crosswalk: tuple[CrosswalkRow, ...] = ()
    """A row for each line, if the numbers are not FERC's."""
    why_not_ferc: str = ""
    """What showed that, unless she said so."""


@dataclass(frozen=True)
class Books:
    """The `Format` of the books. The map is the study's own, or else the shipped one."""

    rules: Sequence[MapRule] = ()
    crosswalk: Sequence[CrosswalkRow] = ()
    columns: Sequence[Column] = COLUMNS

    def layout(self, table: Table, options: Options = AUTOMATIC) -> TableLayout:
        found = find_layout(table, COLUMNS, options)
        try:
            found = book_layout(found, options)
        except InputError:  # `read` asks, and she needs the columns to answer
            return named_columns(found, options)
        return replace(found, splits=unexplained_splits(found))

    def read(
        self, table: Table, options: Options = AUTOMATIC, progress: Progress = silent
    ) -> ImportedBooks:
        notes, warnings = list(table.notes), list[str]()
        readings = read_sheets(table, options, likely_map(self.rules, ()), progress)
        first, lines = readings[0].layout, [x for reading in readings for x in reading.lines]
        if len(lines) > MOST_ACCOUNTS:
            raise too_long(first, len(lines), "lines", MOST_ACCOUNTS)
        if (count := sum(len(reading.totals) for reading in readings)) > MOST_TOTALS:
            raise too_long(first, count, "totals", MOST_TOTALS)
        rows, why = self._crosswalk(first, lines, options)
        # Suggestions are good enough to tell how the file signs its revenue.
        settled = Crosswalk(completed(self.crosswalk, rows) if rows else ())
        chart = likely_map(self.rules, settled.rows)
        accounts, controls = list[Account](), list[ControlTotal]()
        for reading in readings:
            rules = [chart.rule(*line.account.identifiers) for line in reading.lines]
            own = _with_signs(_with_kinds(reading, rules, bool(rows)), rules, reading, bool(rows))
            accounts += own
            controls += _controls(own, rules, reading)
            notes += reading.notes
            warnings += reading.warnings
        waiting = sum(
            not (account.allocator or account.assigned_to or (row and row.confirmed and row.ferc))
            for account in (accounts if rows else ())
            for row in [settled.row(*account.identifiers)]
        )
        notes += [f"The chart of accounts is not FERC's: {why}."] if why else []
        notes += _adjustments_left(first)
        lines_wait = "1 line waits" if waiting == 1 else f"{waiting:,} lines wait"
        step = (
            Directions(f"Once imported, {lines_wait} for you", CROSSWALK_TAB) if waiting else None
        )
        said = tuple(dict.fromkeys(notes)), tuple(warnings)
        return ImportedBooks(tuple(accounts), *said, tuple(controls), rows, why, next_step=step)

    def _crosswalk(
        self, layout: TableLayout, lines: Sequence[BookLine], options: Options
    ) -> tuple[tuple[CrosswalkRow, ...], str]:
        accounts, known = [line.account for line in lines], Crosswalk(self.crosswalk)
        stated = [row_for(x.account, ferc=x.ferc, origin=x.account.origin) for x in lines if x.ferc]
        place = layout.places.get("account")
        headed = place is not None and key(layout.heading(place)).startswith("ferc")
        rows = (known.row(*account.identifiers) for account in accounts if self.crosswalk)
        if options.chart == "own" or stated or any(r and r.ferc != r.account for r in rows):
            why = ""
        elif options.chart == "ferc":
            return as_ferc(accounts), ""
        elif headed or not (why := why_not_ferc(accounts)):
            return (), ""
        if not stated and len({account.identifiers for account in accounts}) < len(accounts):
            accounts = [_in_department(line) for line in lines]
        return completed(stated, suggestions(accounts)), why


def _adjustments_left(layout: TableLayout) -> list[str]:
    """Amounts that stand to the right of their adjustments already include them."""
    read = layout.places.get("amount", len(layout.headings))
    return [
        f"Column {layout.heading(place)} is not in these amounts. To bring it in, press Import "
        f"adjustments under {Page.REQUIREMENT}, and choose this file again."
        for place in adjustment_places(layout)
        if place > read
    ]


def _in_department(line: BookLine) -> Account:
    """Each department's 5010 Salaries needs a FERC account of its own."""
    account, name = line.account, line.department
    if name.isdecimal():
        line.account = account.changed(account=f"{name}-{account.account}"[:100])
    elif name:
        line.account = account.changed(description=f"{name} - {account.description}"[:500])
    return line.account


def _with_kinds(reading: Reading, rules: Sequence[MapRule], crossed: bool) -> list[Account]:
    """A labor table restates accounts that are costs elsewhere in the file, so it is not a cost."""
    lines = reading.lines
    memo = AccountKind.MEMO
    labor = [account_digits(x.account.account) for x in lines if x.context == memo]
    costs = {account_digits(x.account.account) for x in lines if labor and x.context != memo} - {""}
    restates = 2 * sum(digits in costs for digits in labor) > len(labor)
    accounts, inferred = [], Counter[AccountKind]()
    for line, rule in zip(lines, rules, strict=True):
        account, context = line.account, line.context
        context = AccountKind.EXPENSE if context == AccountKind.MEMO and not restates else context
        kind = kind_in_context(context, rule.kind, account.description)
        if crossed and not line.ferc:  # its FERC account will give its kind, unless it needs none
            own = kind_in_context(context, AccountKind.NONE, account.description)
            kind = own if account.allocator or account.assigned_to else AccountKind.NONE
        if kind and not account.kind:
            inferred[kind] += 1
            feeds = account.feeds or ("Payroll" if kind == AccountKind.MEMO else "")
            account = account.changed(kind=kind, feeds=feeds)
        accounts.append(account)
    if inferred:
        counts = ", ".join(f"{count:,} {kind}" for kind, count in inferred.items())
        reading.notes.append(f"Headings and totals gave these lines their kind: {counts}.")
    if inferred[AccountKind.MEMO]:
        reading.notes.append(
            "The labor lines restate other accounts, so they are not counted as a cost. "
            "They feed an allocator named Payroll."
        )
    return accounts


def _with_signs(
    accounts: list[Account], rules: Sequence[MapRule], reading: Reading, crossed: bool
) -> list[Account]:
    pairs = list(zip(accounts, rules, strict=True))
    revenue = {n for n, (a, rule) in enumerate(pairs) if (a.kind or rule.kind) in REVENUES}
    unstated = {n for n in revenue if not accounts[n].sign}
    whole, own = (sum(accounts[n].amount for n in lines) for lines in (revenue, unstated))
    if (reading.sided and whole <= 0) or (crossed and whole < 0):
        reading.notes.append("Debits are positive and credits negative, so revenue is reversed.")
        return [account.model_copy(update={"sign": Sign.DEBIT_POSITIVE}) for account in accounts]
    for account, rule in pairs:
        stated = (
            account.sign == Sign.AS_ENTERED and account.kind == rule.kind == AccountKind.EXPENSE
        )
        if stated and rule.credit and account.amount > 0 and account.origin:
            reading.warnings.append(
                f"{account.origin.describe()}: {account.name} is a credit account, but it is "
                "positive and was taken as it stands. Make it negative to subtract it."
            )
    negative = revenue if whole < 0 and own <= 0 else unstated if own < 0 else set()
    if negative:
        reading.notes.append("Revenue is negative, as in a trial balance, so its sign is reversed.")
    return [a.changed(sign=Sign.REVERSED) if n in negative else a for n, a in enumerate(accounts)]


def _controls(
    accounts: Sequence[Account], rules: Sequence[MapRule], reading: Reading
) -> Iterator[ControlTotal]:
    """A printed total covers the nearest run of whole blocks above it that adds up to it."""
    if not reading.totals:
        return
    entered = [constant(account.amount) for account in accounts]
    signed = signed_amounts(accounts, rules, entered)
    running = {
        as_entered: [0.0, *accumulate(amount.value for amount in amounts)]
        for as_entered, amounts in ((False, signed), (True, entered))
    }
    revenue = [(a.kind or rule.kind) in REVENUES for a, rule in zip(accounts, rules, strict=True)]
    earned = (x.value if earns else -x.value for earns, x in zip(revenue, signed, strict=True))
    income = [0.0, *accumulate(earned)]
    step = rounding_step(account.amount for account in accounts)
    starts = [
        n
        for n, line in enumerate(reading.lines)
        if line.opens_block or revenue[n] != revenue[n - 1]
    ]
    for control, end, sure in reading.totals:
        assert control.origin is not None
        where, unit = (control.origin.file, control.origin.row), control.rounded_to or step
        runs = [
            (Sum(sums[end] - sums[start], end - start, unit), start, as_entered)
            for start in reversed(starts)
            if start < end
            for as_entered, sums in running.items()
        ]
        tied = next((run for run in runs if run[0].gives(control.amount)), None)
        margins = (Sum(income[end] - income[start], end - start, unit) for _, start, _ in runs)
        if not (tied or sure) and any(margin.gives(control.amount) for margin in margins):
            reading.notes.append(f"{control.name} is the revenue less the costs above it.")
            continue
        sales = (sum(x.value for x in compress(own[:end], revenue)) for own in (signed, entered))
        if not tied and any(Sum(x, end, unit).gives(control.amount) for x in sales if x):
            reading.notes.append(f"{control.name} is the sum of the revenue further above.")
            continue
        if not runs or not (tied or sure):
            text = (
                f"{control.name} was left out. It has no account, and it is not the sum of the "
                "lines above. If it is a line, give it an account or an allocator."
            )
            reading.warnings.append(Remark(text, *where))
            continue
        found, start, as_entered = tied or min(runs, key=lambda r: abs(r[0].value - control.amount))
        if not tied:
            reading.warnings.append(mismatch(control.name, control.amount, found.value, *where))
        origin = accounts[start].origin
        yield control.changed(first_row=origin and origin.row, as_entered=as_entered)
    reading.notes.append("The rows of totals are not lines. They are kept as control totals.")
