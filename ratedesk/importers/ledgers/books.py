"""Books by account: a trial balance, a Form 1 extract or the stacked tables of a filed study."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, takewhile
from typing import Any, NamedTuple

from ratedesk.errors import InputError, Remark
from ratedesk.figures import constant
from ratedesk.importers.ledgers.account_kinds import kind_in_context, kind_named
from ratedesk.importers.ledgers.account_map import default_map
from ratedesk.importers.ledgers.book_columns import COLUMNS, MONEY, book_layout, opening_places
from ratedesk.importers.ledgers.crosswalk import (
    completed,
    row_for,
    suggestions,
    why_not_ferc,
)
from ratedesk.importers.tables.cells import Row, Table, text_of
from ratedesk.importers.tables.header import (
    AUTOMATIC,
    Column,
    Options,
    TableLayout,
    find_header,
    find_layout,
    match_header,
    stacked_tables,
)
from ratedesk.importers.tables.numbers import is_dash, is_number, is_sided
from ratedesk.importers.tables.quantities import Quantities
from ratedesk.importers.tables.records import (
    FOOTNOTE,
    Imported,
    Records,
    describe_columns,
    left_out,
    read_word,
)
from ratedesk.importers.tables.totals import TOTAL, Sum, mismatch, summed, summing_rows, sums_up
from ratedesk.importers.tables.units import key
from ratedesk.importers.tables.vocabulary import HEADINGS
from ratedesk.methods.costing.books import AccountMap, Crosswalk, signed_amounts
from ratedesk.methods.costing.control_totals import rounding_step
from ratedesk.progress import Progress, silent
from ratedesk.study.cost_of_service import (
    KIND_TITLES,
    MOST_ACCOUNTS,
    NO_FEEDS,
    REVENUES,
    Account,
    AccountKind,
    Adjustment,
    ControlTotal,
    CrosswalkRow,
    MapRule,
    Sign,
    account_digits,
)

MOST_TOTALS = 1000
_CONTROL_ACCOUNTS = ("101", "400", "401", "402")
"""FERC's own totals of plant, revenue, operation and maintenance."""

_TEXTS = [column for column in COLUMNS if column.holds == "text"]
_CLASSIFICATIONS = {
    "demand": "d|dem|dmd|demand|cap|capacity",
    "energy": "e|ene|enr|eng|enrg|energy|com|commodity",
    "customer": "c|cus|cust|customers?",
    "": "rev|revenue|na",
}

ADJUSTMENTS = Records(
    Adjustment,
    required=("name", "account", "amount"),
    synonyms=HEADINGS["adjustments"],
    most=1000,
)


@dataclass(frozen=True)
class ImportedBooks(Imported[Account]):
    controls: tuple[ControlTotal, ...] = ()
    crosswalk: tuple[CrosswalkRow, ...] = ()
    """A row for each line, if the numbers are not FERC's."""
    why_not_ferc: str = ""
    """What showed that, unless she said so."""


@dataclass
class _Line:
    account: Account
    context: AccountKind
    """What its section, its heading or the next total in its table says."""
    opens_block: bool
    ferc: str
    """From a column of its own, beside her number."""
    department: str
    """From its column, or else the heading above."""


class _Total(NamedTuple):
    control: ControlTotal
    end: int
    """How many lines come before it."""
    sure: bool
    """'Net income' may be a difference of the lines above, and not their sum."""


@dataclass
class _Reading:
    """Of one sheet."""

    layout: TableLayout
    lines: list[_Line] = field(default_factory=list)
    totals: list[_Total] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    sided: bool = False
    """Whether the file says which amounts are credits."""


@dataclass(frozen=True)
class Books:
    """The `Format` of the books. The map is the study's own, or else the shipped one."""

    rules: Sequence[MapRule] = ()
    crosswalk: Sequence[CrosswalkRow] = ()
    columns: Sequence[Column] = COLUMNS

    def layout(self, table: Table, options: Options = AUTOMATIC) -> TableLayout:
        found = find_layout(table, COLUMNS, options)
        try:
            return book_layout(found, options)
        except InputError:  # `read` asks, and she needs the columns to answer
            return found

    def read(
        self, table: Table, options: Options = AUTOMATIC, progress: Progress = silent
    ) -> ImportedBooks:
        notes, warnings = list(table.notes), list[str]()
        readings = _read_sheets(table, options, progress, notes, warnings)
        first, lines = readings[0].layout, [x for reading in readings for x in reading.lines]
        if len(lines) > MOST_ACCOUNTS:
            raise _too_long(first, len(lines), "lines", MOST_ACCOUNTS)
        if (count := sum(len(reading.totals) for reading in readings)) > MOST_TOTALS:
            raise _too_long(first, count, "totals", MOST_TOTALS)
        rows, why = self._crosswalk(first, lines, options, notes, warnings)
        # Suggestions are good enough to tell how the file signs its revenue.
        likely = [row.changed(confirmed=True) for row in completed(self.crosswalk, rows)]
        chart = AccountMap(self.rules or default_map(), likely if rows else ())
        accounts, controls = list[Account](), list[ControlTotal]()
        for reading in readings:
            rules = [chart.rule(*line.account.identifiers) for line in reading.lines]
            own = _with_signs(_with_kinds(reading, rules, bool(rows)), rules, reading, bool(rows))
            accounts += own
            controls += _controls(own, rules, reading)
            notes += reading.notes
            warnings += reading.warnings
        said = tuple(dict.fromkeys(notes)), tuple(warnings)
        return ImportedBooks(tuple(accounts), *said, tuple(controls), rows, why)

    def _crosswalk(
        self,
        layout: TableLayout,
        lines: Sequence[_Line],
        options: Options,
        notes: list[str],
        warnings: list[str],
    ) -> tuple[tuple[CrosswalkRow, ...], str]:
        accounts, known = [line.account for line in lines], Crosswalk(self.crosswalk)
        stated = [row_for(x.account, ferc=x.ferc, origin=x.account.origin) for x in lines if x.ferc]
        place = layout.places.get("account")
        headed = place is not None and key(layout.heading(place)).startswith("ferc")
        rows = (known.row(*account.identifiers) for account in accounts)
        if options.chart == "own" or stated or any(r and r.ferc != r.account for r in rows):
            why = ""
        elif options.chart == "ferc" or headed or not (why := why_not_ferc(accounts)):
            return (), ""
        if not stated and len({account.identifiers for account in accounts}) < len(accounts):
            accounts = [_in_department(line) for line in lines]
        found = completed(stated, suggestions(accounts))
        settled = Crosswalk(completed(self.crosswalk, found))
        waiting = [
            account
            for account in accounts
            if not (account.allocator or account.assigned_to)
            and not ((row := settled.row(*account.identifiers)) and row.confirmed and row.ferc)
        ]
        text = f"The chart of accounts is not FERC's{f': {why}' * bool(why)}."
        if waiting:
            text += f" Once imported, {len(waiting):,} of its lines wait for you under Crosswalk."
        (warnings if waiting else notes).append(text)
        return found, why


def _in_department(line: _Line) -> Account:
    """Each department's 5010 Salaries needs a FERC account of its own."""
    account, name = line.account, line.department
    if name.isdecimal():
        line.account = account.changed(account=f"{name}-{account.account}"[:100])
    elif name:
        line.account = account.changed(description=f"{name} - {account.description}"[:500])
    return line.account


def _read_sheets(
    table: Table, options: Options, progress: Progress, notes: list[str], warnings: list[str]
) -> list[_Reading]:
    """Every sheet that holds accounts. Two years, or a summary and its detail, are not added."""
    best = book_layout(find_layout(table, COLUMNS, options), options)
    readings = [_read_sheet(best, options, progress)]
    if not readings[0].lines:
        raise best.refusal("There are no amounts.", "Choose the books' file.", best.header)
    seen = _sheet_accounts(readings[0])
    for sheet in (s for s in table.candidates(options.sheet) if s is not best.sheet):
        layout = find_header(sheet, COLUMNS)
        alike = list(map(key, layout.headings)) == list(map(key, best.headings))
        named = layout.places.keys() & {"account", "ferc"}
        if not (alike or named):
            continue
        own = options if alike else Options(decimal=options.decimal, scale=options.scale)
        layout = book_layout(find_header(sheet, COLUMNS, replace(own, header_row=None)), own)
        if not layout.places.keys() & MONEY:
            continue
        reading = _read_sheet(layout, own, progress)
        accounts = _sheet_accounts(reading)
        if shared := sorted(accounts & seen):
            problem = f"Account {shared[0][0]} is on another sheet too, and could count twice."
            if alike:
                remedy = "Choose the sheet to read; in a command, with --sheet NAME."
                raise InputError(problem, remedy, sheet.file)
            warnings.append(f"Sheet {sheet.name} was not read. {problem}")
        elif any(account_digits(x) for x, _ in accounts) == any(account_digits(x) for x, _ in seen):
            readings += [reading] if accounts else []
            seen |= accounts
    read = [reading.layout.sheet for reading in readings]
    if len(table.sheets) > 1:
        notes += [f"Sheet {s.name} was {'not ' * (s not in read)}read." for s in table.sheets]
    return sorted(readings, key=lambda reading: table.sheets.index(reading.layout.sheet))


def _sheet_accounts(reading: _Reading) -> set[tuple[str, AccountKind]]:
    """Plant and its reserve may have the same numbers, under their own headings."""
    apart = (AccountKind.RESERVE, AccountKind.DEPRECIATION)
    return {
        (
            a.account or a.description,
            kind if kind in apart and a.account[:1] == "3" else AccountKind.NONE,
        )
        for a, kind in ((x.account, x.account.kind or x.context) for x in reading.lines)
    }


def _read_sheet(layout: TableLayout, options: Options, progress: Progress) -> _Reading:
    if len(layout.body) > 2 * MOST_ACCOUNTS:
        raise _too_long(layout, len(layout.body), "rows", MOST_ACCOUNTS)
    reading = _Reading(layout, notes=describe_columns(layout, COLUMNS))
    for part, rows in stacked_tables(layout, _heads_a_table):
        _read_table(part, rows, options, reading, progress)
    _drop_unnamed_totals(reading)
    stated = {(line.account.identifiers, line.ferc) for line in reading.lines}
    if len(stated) > len(dict(stated)):  # one of her accounts is spread over several of FERC's
        for line in reading.lines:
            line.account = line.account.changed(
                account=line.ferc, description=line.account.name[:500]
            )
            line.ferc = ""
    return reading


def _too_long(layout: TableLayout, count: int, noun: str, most: int) -> InputError:
    remedy = f"Sum them by account: the limit is {most:,}."
    return layout.refusal(f"There are {count:,} {noun}.", remedy, layout.header)


def _heads_a_table(layout: TableLayout, row: Row) -> TableLayout | None:
    """A row of headings starts a new table, whose columns may be in another order."""
    if len(row.filled) < 2 or any(map(is_number, row.filled)):
        return None
    printed = next(r for r in layout.sheet.rows if r.number == layout.header.number)
    if layout.repeats_header(row) or row.cells == printed.cells:
        return layout
    found = match_header(layout.sheet, row, COLUMNS, AUTOMATIC)
    titled = "amount" in found.places or {"debit", "credit"} <= found.places.keys()
    return book_layout(found, AUTOMATIC) if titled and len(found.places) > 1 else None


def _signed_places(
    layout: TableLayout, rows: list[Row], options: Options, reading: _Reading
) -> tuple[Quantities, dict[int, int]]:
    """The columns whose sum is a line's balance, each with its sign."""
    places, opening = layout.places, opening_places(layout, options)
    money = MONEY[:1] if "amount" in places or "debit" not in places else MONEY[1:]
    needed = {*money, "description" if "description" in places else "account"}
    layout.require([replace(c, required=c.name in needed) for c in COLUMNS], options)
    named = [*((name, places[name]) for name in money), *opening.items()]
    quantities = Quantities(layout, rows, {at: "$" for _, at in named}, options, reading.notes)

    def values(place: int) -> list[float]:
        cells = (row for row in rows if is_number(row.cells[place]))
        return [quantities.read(row, place) or 0 for row in cells]

    if "amount" in opening and any(own := values(opening["amount"])) and min(own) >= 0:
        raise layout.refusal(
            "There is no closing balance, and the opening one does not say which are credits.",
            "Add the closing balance, or choose the column of the amount (--amount HEADING).",
            layout.header,
            opening["amount"],
        )
    if opening:
        reading.notes.append("Each balance is the opening one, plus debits and less credits.")
    marked = "side" in places or any(is_sided(row.cells[named[0][1]]) for row in rows)
    reading.sided |= marked or "credit" in money
    # Some systems print the credits as negative numbers in their own column.
    return quantities, {
        at: -1 if name == "credit" and sum(values(at)) >= 0 else 1 for name, at in named
    }


def _read_table(
    layout: TableLayout, rows: list[Row], options: Options, reading: _Reading, progress: Progress
) -> None:
    places = layout.places
    quantities, signs = _signed_places(layout, rows, options, reading)
    money = next(iter(signs))
    scale = quantities.factors[money]
    heading, opens = "", True
    unsettled: list[_Line] = []
    for count, row in enumerate(rows):
        if count % 500 == 0:
            progress(count / len(rows), f"Reading {layout.sheet.file}")
        layout.refuse_overflow(row)
        if all(map(is_dash, row.filled)):  # a rule under the headings
            continue
        texts = {
            c.name: str(read_word(layout, row, places[c.name], c) or "")
            for c in _TEXTS
            if c.name in places
        } | dict(options.constants)
        number, description = texts.get("account", ""), texts.get("description", "")
        label = description or number or text_of(row.filled[0])
        values = {} if len(row.filled) == 1 and not is_number(row.filled[0]) else signs
        amounts = {place: quantities.read(row, place) for place in values}
        if all(amount is None for amount in amounts.values()):
            if texts.get("allocator"):
                remedy = "Fill it in, or delete the row."
                raise layout.refusal("The amount is empty.", remedy, row, money)
            if account_digits(number) and description:
                reading.notes.append(left_out(row, "it has no amount"))
            elif not FOOTNOTE.match(label):
                heading, opens = label, True
            continue
        amount = round(sum(signs[at] * (x or 0.0) for at, x in amounts.items()), 6) + 0.0
        if texts.pop("side", "")[:1] in ("C", "c"):
            amount = -abs(amount) + 0.0
        origin = layout.sheet.origin(row.number)
        bare = not (account_digits(number) or texts.get("allocator"))
        is_total = bool(TOTAL.match(number) or (bare and TOTAL.match(label)))
        if is_total or (bare and (re.match(r"net\b", label, re.I) or len(row.filled) == 1)):
            name = (
                f"{label}, {heading}" if heading and re.match("sub.?total$", label, re.I) else label
            )
            control = ControlTotal(
                name=name, amount=amount, rounded_to=scale if scale > 1 else None, origin=origin
            )
            reading.totals.append(_Total(control, len(reading.lines), is_total))
            if (kind := kind_named(label)) and is_total:
                for line in unsettled:
                    line.context = kind
                unsettled = []
            heading, opens = "", True
            continue
        section, ferc = texts.pop("section", ""), texts.pop("ferc", "")[:20]
        department = texts.pop("department", "") or heading
        values_of_line = _treatment(layout, row, texts)
        try:
            account = Account.checked(**values_of_line, amount=amount, origin=origin)
        except InputError as error:
            raise layout.refusal(error.problem, "Correct the row.", row) from None
        previous = reading.lines[-1] if reading.lines else None
        context, ferc = (
            kind_named(section) or kind_named(heading),
            ferc * bool(account_digits(ferc)),
        )
        line = _Line(account, context, opens, ferc, department)
        if previous and (previous.account.kind, previous.context) != (account.kind, line.context):
            line.opens_block = True
        reading.lines.append(line)
        unsettled += [] if line.context else [line]
        opens = False


def _drop_unnamed_totals(reading: _Reading) -> None:
    """A line that sums those above it, or an account that sums its own subaccounts."""
    lines = reading.lines
    rows = [(line.account.description, [line.account.amount]) for line in lines]
    sums = summing_rows(rows, {n for n, line in enumerate(lines) if line.opens_block})
    numbers = [re.sub(r"[.-]0*$", "", line.account.account) for line in lines]
    # A numbered account may equal others by design, as a clearing or a balancing one does.
    found = {n for n in sums if not (account_digits(numbers[n]) or lines[n].account.allocator)}
    for n, number in enumerate(numbers):
        under = tuple(number + mark for mark in ".-:") if number else ()
        for step in (1, -1):
            near = range(n + step, len(lines) if step > 0 else -1, step)
            parts = [rows[m][1] for m in takewhile(lambda m: numbers[m].startswith(under), near)]  # noqa: B023
            if parts and sums_up("Total", rows[n][1], parts):
                found.add(n)
    found |= {n for n in sums if numbers[n][:3] in _CONTROL_ACCOUNTS}
    for n in [n for n, (name, _) in enumerate(rows) if TOTAL.match(name)][:MOST_TOTALS]:
        above = accumulate(lines[m].account.amount for m in range(n - 1, -1, -1) if m not in found)
        if (amount := lines[n].account.amount) and any(abs(x - amount) < 0.005 for x in above):
            found.add(n)
    for n in sorted(found):
        origin = lines[n].account.origin
        assert origin is not None
        reading.warnings.append(summed(lines[n].account.name, origin.file, origin.row))
        for following in lines[n + 1 : n + 2]:
            following.opens_block |= lines[n].opens_block
    reading.totals = [t._replace(end=t.end - sum(n < t.end for n in found)) for t in reading.totals]
    reading.lines = [line for n, line in enumerate(lines) if n not in found]


def _treatment(layout: TableLayout, row: Row, texts: dict[str, str]) -> dict[str, Any]:
    """The row's words in the study's spelling."""
    values: dict[str, Any] = dict(texts)
    if texts.get("kind"):
        values["kind"] = kind_named(texts["kind"])
        if not values["kind"]:
            raise layout.refusal(
                f"Kind cannot be '{texts['kind'][:60]}'.",
                f"Write one of: {', '.join(KIND_TITLES)}.",
                row,
                layout.places.get("kind"),
            )
        if texts.get("allocator"):
            values["sign"] = "as entered"
    if "feeds" in texts:
        values["feeds"] = texts["feeds"] or NO_FEEDS
    if word := key(texts.get("classification", "")):
        known = [name for name, forms in _CLASSIFICATIONS.items() if re.fullmatch(forms, word)]
        place = layout.places.get("classification")
        if known:
            values["classification"] = known[0]
        elif place is not None and key(layout.heading(place)) == "class":
            values["assigned_to"], values["classification"] = texts["classification"], ""
    return values


def _with_kinds(reading: _Reading, rules: Sequence[MapRule], crossed: bool) -> list[Account]:
    """A labor table restates accounts that are costs elsewhere in the file, so it is not a cost."""
    lines = reading.lines
    costs = {
        account_digits(line.account.account) for line in lines if line.context != AccountKind.MEMO
    }
    labor = [
        account_digits(line.account.account) for line in lines if line.context == AccountKind.MEMO
    ]
    restates = 2 * sum(digits in costs - {""} for digits in labor) > len(labor)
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
    accounts: list[Account], rules: Sequence[MapRule], reading: _Reading, crossed: bool
) -> list[Account]:
    pairs = list(zip(accounts, rules, strict=True))
    revenue = {n for n, (a, rule) in enumerate(pairs) if (a.kind or rule.kind) in REVENUES}
    unstated = {n for n in revenue if not accounts[n].sign}
    whole, own = (sum(accounts[n].amount for n in lines) for lines in (revenue, unstated))
    if (reading.sided and whole <= 0) or (crossed and whole < 0):
        reading.notes.append("Debits are positive and credits negative, so revenue is reversed.")
        return [account.changed(sign=Sign.DEBIT_POSITIVE) for account in accounts]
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
    accounts: Sequence[Account], rules: Sequence[MapRule], reading: _Reading
) -> Iterator[ControlTotal]:
    """A printed total covers the nearest run of whole blocks above it that adds up to it."""
    entered = [constant(account.amount) for account in accounts]
    running = {
        as_entered: [0.0, *accumulate(amount.value for amount in amounts)]
        for as_entered, amounts in (
            (False, signed_amounts(accounts, rules, entered)),
            (True, entered),
        )
    }
    step = rounding_step(account.amount for account in accounts)
    starts = [n for n, line in enumerate(reading.lines) if line.opens_block]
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
    if reading.totals:
        reading.notes.append("The rows of totals are not lines. They are kept as control totals.")
