"""Which sheets of a workbook are the books. One that restates them is never added unasked."""

import math
import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from ratedesk.errors import InputError, some
from ratedesk.importers.ledgers.book_balance import book_layout, further_layout, measures_in
from ratedesk.importers.ledgers.book_columns import COLUMNS, named_columns, says
from ratedesk.importers.ledgers.book_lines import Reading, read_sheet
from ratedesk.importers.ledgers.book_rows import FUND_HEADINGS
from ratedesk.importers.ledgers.crosswalk import suggestions, why_not_ferc
from ratedesk.importers.tables.cells import Sheet, Table
from ratedesk.importers.tables.header import (
    AUTOMATIC,
    Options,
    TableLayout,
    find_header,
    find_layout,
)
from ratedesk.importers.tables.units import key
from ratedesk.methods.costing.account_map import AccountMap
from ratedesk.progress import Progress
from ratedesk.study.books import RATE_BASE, AccountKind, account_digits

_APART = (AccountKind.RESERVE, AccountKind.DEPRECIATION)
"""Under their own headings, these may have the numbers of plant."""


class _Held(NamedTuple):
    """What one sheet or several hold, less the accounts that count for nothing."""

    amounts: dict[tuple[str, str], float]
    """By main account."""
    kinds: set[AccountKind]
    net: float
    """Of every line: 0 where debits and credits balance."""

    @property
    def whole(self) -> bool:
        earned = {AccountKind.REVENUE, AccountKind.EXPENSE}
        return earned <= self.kinds and not self.kinds.isdisjoint(RATE_BASE)

    @property
    def closed(self) -> bool:
        return self.whole and abs(self.net) < 1


def read_sheets(
    table: Table, options: Options, chart: AccountMap, progress: Progress
) -> list[Reading]:
    """In the workbook's order."""
    best = book_layout(find_layout(table, COLUMNS, options), options)
    main = read_sheet(best, options, progress)
    if not main.lines:
        raise best.refusal("There are no amounts.", "Choose the books' file.", best.header)
    named = [sheet for name in options.more_sheets for sheet in table.candidates(name)]
    others, failures = list[Reading](), list[InputError]()
    for sheet in (s for s in table.sheets if s in {*table.candidates(options.sheet), *named}):
        try:
            if sheet is not best.sheet and (other := _other(sheet, best, options, progress)):
                others.append(other)
            elif sheet is not best.sheet and sheet in named:
                raise InputError("The sheet has no accounts.", "Leave it out.", sheet.file)
        except InputError as error:
            if options.sheet:
                raise
            failures += [] if says(sheet.name, "aside") else [error]
    readings = [main, *(others if options.sheet or not others else _added(main, others, chart))]
    if failures and not _held(readings, chart).whole:
        first = failures[0]
        remedy = (
            f'Correct that sheet, or read only {best.sheet.name} (--sheet "{best.sheet.name}").'
        )
        raise InputError(first.problem, remedy, first.file, first.row, first.column)
    main.warnings += [f"{error.file} was not read. {error.problem}" for error in failures]
    headings = {key(text) for reading in readings for text in reading.layout.headings}
    headings.add(key(FUND_HEADINGS))
    for heading in (name for name in options.rows if key(name) not in headings):
        remedy = f"Choose from {some(list(filter(None, best.headings)), 12)}."
        raise best.refusal(f"There is no column {heading} to choose rows by.", remedy, best.header)
    read = [reading.layout.sheet for reading in readings]
    if len(table.sheets) > 1:
        main.notes += [f"Sheet {s.name} was {'not ' * (s not in read)}read." for s in table.sheets]
    return sorted(readings, key=lambda reading: table.sheets.index(reading.layout.sheet))


def _other(sheet: Sheet, best: TableLayout, options: Options, progress: Progress) -> Reading | None:
    """Her choice of columns holds for the sheets with the same headings."""
    own = replace(options, header_row=None)
    layout = named_columns(find_header(sheet, COLUMNS), AUTOMATIC)
    if list(map(key, layout.headings)) != list(map(key, best.headings)):
        if not (options.sheet or layout.places.keys() & {"account", "ferc"}):
            return None
        own = replace(own, columns={}, constants={})
        layout = further_layout(find_header(sheet, COLUMNS), best, options)
    else:
        layout = book_layout(find_header(sheet, COLUMNS, own), own)
    reading = read_sheet(layout, own, progress) if measures_in(layout) else None
    return reading if reading and reading.lines else None


def _added(main: Reading, others: list[Reading], chart: AccountMap) -> list[Reading]:
    """The sheets that complete the main one. Each of the rest is explained, or she is asked."""
    held = _held([main], chart)
    open_to_more = not (held.whole or says(_name(main), "aside"))
    others = [other for other in others if _numbered(other) == _numbered(main)]
    added, rest = [], []
    for other in others:
        own = _held([other], chart)
        fresh = held.amounts.keys().isdisjoint(own.amounts) and not says(_name(other), "aside")
        if fresh and open_to_more and not held.closed:
            added.append(other)
            held = _Held(held.amounts | own.amounts, held.kinds | own.kinds, held.net + own.net)
        else:
            rest.append((other, own))
    for other, (amounts, kinds, _) in rest:
        shared = sorted(number for number, _ in amounts.keys() & held.amounts.keys())
        if all(abs(abs(held.amounts.get(n, 0)) - abs(x)) < 1 for n, x in amounts.items()):
            continue  # a detail, a summary or a copy, which ties to the books
        earlier = 0 < _year(other) < (_year(main) or math.inf) and not says(_name(main), "aside")
        if (earlier or says(_name(other), "aside")) and (held.whole or kinds <= held.kinds):
            why = "By its name, it is not the year's books."
        elif held.whole and 2 * len(shared) < len(held.amounts) and (shared or held.closed):
            why = "The books are whole without it."
        else:
            first, second = _name(main), _name(other)
            raise InputError(
                f"Account {shared[0]} is on another sheet too, and could count twice."
                if shared
                else f"Nothing shows whether this sheet adds to {first}.",
                f'Choose the sheet to read (--sheet "{first}" or --sheet "{second}"), '
                "and then any that add to it (--add-sheet NAME).",
                other.layout.sheet.file,
            )
        main.warnings.append(f"Sheet {_name(other)} was not read. {why}")
    return added


def _name(reading: Reading) -> str:
    return reading.layout.sheet.name


def _year(reading: Reading) -> int:
    return max(map(int, re.findall(r"(?<!\d)20\d\d(?!\d)", _name(reading))), default=0)


def _numbered(reading: Reading) -> bool:
    return any(account_digits(line.account.account) for line in reading.lines)


def _held(readings: list[Reading], chart: AccountMap) -> _Held:
    lines = [line for reading in readings for line in reading.lines]
    accounts = [line.account for line in lines]
    held = _Held(defaultdict(float), set(), sum(account.amount for account in accounts))
    suggested = [row.ferc for row in suggestions(accounts)] if why_not_ferc(accounts) else []
    for n, line in enumerate(lines):
        account, number = line.account, line.account.account
        ferc = line.ferc or (suggested[n] if suggested else number)
        stated = account.kind or line.context
        kind = stated or chart.ferc_rule(ferc, account.description).kind
        main = re.sub(r"\.\d{1,2}$", "", number) if suggested else account_digits(number)[:3]
        if kind != AccountKind.EXCLUDED:
            apart = stated if stated in _APART and number[:1] == "3" else ""
            held.amounts[main or account.name, apart] += account.amount
            held.kinds.add(kind)
    return held
