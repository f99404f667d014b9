"""Books by account: a trial balance, a Form 1 extract or the stacked tables of a filed study."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any, NamedTuple

from ratedesk.errors import InputError, Remark
from ratedesk.figures import constant
from ratedesk.importers.ledgers.account_kinds import kind_in_context, kind_named
from ratedesk.importers.ledgers.account_map import default_map, with_default_map
from ratedesk.importers.tables.cells import Row, Table, text_of
from ratedesk.importers.tables.header import (
    AUTOMATIC,
    Column,
    Options,
    TableLayout,
    find_layout,
    match_header,
)
from ratedesk.importers.tables.numbers import is_dash, is_number
from ratedesk.importers.tables.quantities import Quantities
from ratedesk.importers.tables.records import (
    FOOTNOTE,
    TOTAL,
    Imported,
    Records,
    describe_layout,
    left_out,
    read_word,
)
from ratedesk.importers.tables.totals import Sum, mismatch
from ratedesk.importers.tables.units import key
from ratedesk.methods.costing.books import AccountMap, signed_amounts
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
    MapRule,
    Sign,
    account_digits,
)
from ratedesk.study.references import with_class_names
from ratedesk.study.study import Study

MOST_TOTALS = 1000

_ACCOUNT = ("FERC account", "acct", "account number", "account no", "acct no", "FERC", "number")
_AMOUNT = ("rate year", "test year", "ending balance", "balance", "usd", "total", "system", "value")
COLUMNS = (
    Column("account", "Account", synonyms=_ACCOUNT),
    Column("description", "Description", synonyms=("title", "account name", "name", "item")),
    Column("amount", "Amount", "$", "number", synonyms=_AMOUNT),
    Column("debit", "Debit", "$", "number", synonyms=("debits", "dr")),
    Column("credit", "Credit", "$", "number", synonyms=("credits", "cr")),
    Column("kind", "Kind"),
    Column("section", "Section", synonyms=("type", "category", "group", "schedule")),
    Column("function", "Function"),
    Column("classification", "Classification", synonyms=("class", "element")),
    Column("allocator", "Allocator", synonyms=("allocation factor", "allocation", "factor")),
    Column("assigned_to", "Assigned to", synonyms=("direct", "customer class", "rate class")),
    Column("feeds", "Feeds"),
    Column("use", "Use", choices=("both", "embedded")),
)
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
    synonyms={"name": ("description",), "account": _ACCOUNT},
    most=1000,
)


@dataclass(frozen=True)
class ImportedBooks(Imported[Account]):
    controls: tuple[ControlTotal, ...] = ()


@dataclass
class _Line:
    account: Account
    context: AccountKind
    """What its section, its heading or the next total in its table says."""
    opens_block: bool


class _Total(NamedTuple):
    control: ControlTotal
    end: int
    """How many lines come before it."""
    sure: bool
    """'Net income' may be a difference of the lines above, and not their sum."""


@dataclass
class _Reading:
    lines: list[_Line] = field(default_factory=list)
    totals: list[_Total] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Books:
    """The `Format` of the books. The map is the study's own, or else the shipped one."""

    rules: Sequence[MapRule] = ()
    columns: Sequence[Column] = COLUMNS

    def layout(self, table: Table, options: Options = AUTOMATIC) -> TableLayout:
        return find_layout(table, COLUMNS, options)

    def read(
        self, table: Table, options: Options = AUTOMATIC, progress: Progress = silent
    ) -> ImportedBooks:
        first = self.layout(table, options)
        if len(first.body) > 2 * MOST_ACCOUNTS:
            raise _too_long(first, len(first.body), "rows", MOST_ACCOUNTS)
        reading = _Reading(notes=[*table.notes, *describe_layout(table, first, COLUMNS)])
        for layout, rows in _stacked_tables(first, options):
            _read_table(layout, rows, options, reading, progress)
        if not reading.lines:
            raise first.refusal("There are no amounts.", "Choose the books' file.", first.header)
        if len(reading.lines) > MOST_ACCOUNTS:
            raise _too_long(first, len(reading.lines), "lines", MOST_ACCOUNTS)
        if len(reading.totals) > MOST_TOTALS:
            raise _too_long(first, len(reading.totals), "totals", MOST_TOTALS)
        account_map = AccountMap(self.rules or default_map())
        rules = [account_map.rule(line.account.account) for line in reading.lines]
        accounts = _with_signs(_with_kinds(reading, rules), rules, reading)
        controls = tuple(_controls(accounts, rules, reading))
        notes = tuple(dict.fromkeys(reading.notes))
        return ImportedBooks(tuple(accounts), notes, tuple(reading.warnings), controls)


def _too_long(layout: TableLayout, count: int, noun: str, most: int) -> InputError:
    remedy = f"Sum them by account: the limit is {most:,}."
    return layout.refusal(f"There are {count:,} {noun}.", remedy, layout.header)


def _stacked_tables(
    layout: TableLayout, options: Options
) -> Iterator[tuple[TableLayout, list[Row]]]:
    """A row of headings starts a new table, whose columns may be in another order."""
    rows: list[Row] = []
    for row in layout.body:
        following = None
        if layout.repeats_header(row):
            following = layout
        elif len(row.filled) > 1 and not any(map(is_number, row.filled)):
            found = match_header(layout.sheet, row, COLUMNS, AUTOMATIC)
            following = found if "amount" in found.places and len(found.places) > 1 else None
        if following is None:
            rows.append(row)
        else:
            yield layout, rows
            layout, rows = following, []
    yield layout, rows


def _read_table(
    layout: TableLayout, rows: list[Row], options: Options, reading: _Reading, progress: Progress
) -> None:
    places = layout.places
    money = ["amount"] if "amount" in places or "debit" not in places else ["debit", "credit"]
    needed = {*money, "description" if "description" in places else "account"}
    layout.require([replace(c, required=c.name in needed) for c in COLUMNS], options)
    quantities = Quantities(layout, rows, {places[n]: "$" for n in money}, options, reading.notes)
    scale = quantities.factors[places[money[0]]]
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
        values = [] if len(row.filled) == 1 and not is_number(row.filled[0]) else money
        amounts = [quantities.read(row, places[name]) for name in values]
        if all(amount is None for amount in amounts):
            if texts.get("allocator"):
                remedy = "Fill it in, or delete the row."
                raise layout.refusal("The amount is empty.", remedy, row, places[money[0]])
            if account_digits(number) and description:
                reading.notes.append(left_out(row, "it has no amount"))
            elif not FOOTNOTE.match(label):
                heading, opens = label, True
            continue
        amount = round((amounts[0] or 0.0) - sum(credit or 0.0 for credit in amounts[1:]), 6)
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
        section = texts.pop("section", "")
        values_of_line = _treatment(layout, row, texts)
        try:
            account = Account.checked(**values_of_line, amount=amount, origin=origin)
        except InputError as error:
            raise layout.refusal(error.problem, "Correct the row.", row) from None
        previous = reading.lines[-1] if reading.lines else None
        line = _Line(account, kind_named(section) or kind_named(heading), opens)
        if previous and (previous.account.kind, previous.context) != (account.kind, line.context):
            line.opens_block = True
        reading.lines.append(line)
        unsettled += [] if line.context else [line]
        opens = False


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


def _with_kinds(reading: _Reading, rules: Sequence[MapRule]) -> list[Account]:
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
    accounts: list[Account], rules: Sequence[MapRule], reading: _Reading
) -> list[Account]:
    pairs = list(zip(accounts, rules, strict=True))
    for account, rule in pairs:
        stated = (
            account.sign == Sign.AS_ENTERED and account.kind == rule.kind == AccountKind.EXPENSE
        )
        if stated and rule.credit and account.amount > 0 and account.origin:
            reading.warnings.append(
                f"{account.origin.describe()}: {account.name} is a credit account, but it is "
                "positive and was taken as it stands. Make it negative to subtract it."
            )
    revenue = {n for n, (a, r) in enumerate(pairs) if (a.kind or r.kind) in REVENUES and not a.sign}
    if sum(accounts[n].amount for n in revenue) >= 0:
        return accounts
    reading.notes.append("Revenue is negative, as in a trial balance, so its sign is reversed.")
    return [a.changed(sign="reversed") if n in revenue else a for n, a in enumerate(accounts)]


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


def with_books(study: Study, imported: Imported[Account], append: bool = False) -> Study:
    """The study with these books and their totals, and with the shipped map if they need one."""
    complete = all(a.kind and (a.allocator or a.assigned_to) for a in imported.records)
    if not complete and not study.cost_of_service.account_map:
        study = with_default_map(study)
    study = with_class_names(study, [account.assigned_to for account in imported.records])
    inputs = study.cost_of_service
    printed = imported.controls if isinstance(imported, ImportedBooks) else ()
    kept = tuple(control for control in inputs.controls if append or not control.first_row)
    accounts = (*(inputs.accounts if append else ()), *imported.records)
    return study.changed(cost_of_service=inputs.changed(accounts=accounts, controls=kept + printed))
