"""The lines and the printed totals of one sheet of the books."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import accumulate, islice, takewhile
from typing import Any, NamedTuple

from ratedesk.errors import InputError, Remark, some
from ratedesk.importers.ledgers.account_kinds import kind_named
from ratedesk.importers.ledgers.book_balance import further_layout, opening_places, which_amount
from ratedesk.importers.ledgers.book_columns import COLUMNS, MONEY, says
from ratedesk.importers.ledgers.book_rows import chosen_rows
from ratedesk.importers.ledgers.printed import is_words, page_titles, printed_header, undated
from ratedesk.importers.tables.cells import Row, text_of
from ratedesk.importers.tables.header import (
    AUTOMATIC,
    Options,
    TableLayout,
    letters_columns,
    match_header,
    stacked_tables,
)
from ratedesk.importers.tables.numbers import is_number, is_sided
from ratedesk.importers.tables.quantities import Quantities
from ratedesk.importers.tables.records import describe_columns, read_word
from ratedesk.importers.tables.row_kinds import FOOTNOTE, is_rule, left_out
from ratedesk.importers.tables.totals import TOTAL, summed, summing_rows, sums_up
from ratedesk.importers.tables.units import key, measures
from ratedesk.importers.tables.vocabulary import VOCABULARY
from ratedesk.progress import Progress
from ratedesk.study.books import (
    KIND_TITLES,
    NO_FEEDS,
    Account,
    AccountKind,
    ControlTotal,
    account_digits,
    in_range,
)
from ratedesk.study.cost_of_service import MOST_ACCOUNTS

MOST_TOTALS = 1000
_CONTROL_ACCOUNTS = {"101": ("301", "399"), "400": ("440", "457"), "401": (), "402": ()}
"""FERC's own totals of plant, revenue, operation and maintenance, with any range that they sum."""
_RANGE = re.compile(r"(\d{3}) ?(?:[-–—]|to|through) ?(\d{3})")
_NO_SUBACCOUNT = re.compile(r"[.-]0*$")

_NUMBER_AND_NAME = re.compile(r"(\d{3}[\d.-]*) (\D.*)")
_LINE_NUMBER = re.compile(r"^\d\d?\. ")
_FORM_1_ACCOUNT = re.compile(r"\(\d{3}(\.\d+)?\) ")

_TEXTS = [column for column in COLUMNS if column.holds == "text" and column.name != "side"]


@dataclass
class BookLine:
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
class Reading:
    """Of one sheet."""

    layout: TableLayout
    lines: list[BookLine] = field(default_factory=list)
    totals: list[_Total] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    sided: bool = False
    """Whether the file says which amounts are credits."""


def read_sheet(layout: TableLayout, options: Options, progress: Progress) -> Reading:
    if len(layout.body) > 2 * MOST_ACCOUNTS:
        raise too_long(layout, len(layout.body), "rows", MOST_ACCOUNTS)
    reading = Reading(layout, notes=describe_columns(layout, COLUMNS))
    reading.notes += [f"The rows read of {name}: {value}." for name, value in options.rows.items()]
    layout = chosen_rows(layout, options.rows)
    if end := _summary_start(layout) or _statements_start(layout):
        text = "The trial balance ends here. The rows below it have no account, and were left out."
        reading.warnings.append(Remark(text, layout.sheet.file, end))
        layout = layout.with_body(row for row in layout.body if row.number <= end)
    for part, rows in stacked_tables(layout, partial(_heads_a_table, layout, options)):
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


def _summary_start(layout: TableLayout) -> int:
    """The row of such as Group Summary, if no number below it is written as the accounts are."""
    at = layout.places.get("account")
    if at is None or "allocator" in layout.places:  # a line with an allocator needs no number
        return 0
    titles = (row for row in layout.body if not row.filled[1:])
    start = next((row.number for row in titles if says(text_of(row.filled[0]), "summary")), 0)

    def forms(rows: Iterable[Row]) -> set[str]:
        texts = (text_of(row.cells[at]) for row in rows)
        return {undated(text.split()[0]) for text in texts if account_digits(text)}

    above = forms(row for row in layout.body if row.number < start)
    restates = above and above.isdisjoint(forms(row for row in layout.body if row.number > start))
    return start if restates else 0


def _statements_start(layout: TableLayout) -> int:
    """Below the total of a trial balance that balances, lines with no account restate it."""
    if not {"account", "debit", "credit"} <= layout.places.keys():
        return 0
    account, debit, credit = (layout.places[name] for name in ("account", *MONEY[1:]))
    rows = [r for r in layout.body if is_number(r.cells[debit]) or is_number(r.cells[credit])]
    below = [*takewhile(lambda r: not account_digits(text_of(r.cells[account])), rows[::-1])]
    totals = {r.number: r.cells for r in below if TOTAL.match(text_of(r.filled[0]))}
    end = min((n for n, cells in totals.items() if cells[debit] == cells[credit]), default=0)
    lines = {r.number for r in below if not says(text_of(r.filled[0]), "result")} - {*totals}
    return end if len(below) < len(rows) and end < max(lines, default=0) else 0


def too_long(layout: TableLayout, count: int, noun: str, most: int) -> InputError:
    remedy = f"Sum them by account: the limit is {most:,}."
    return layout.refusal(f"There are {count:,} {noun}.", remedy, layout.header)


def _heads_a_table(
    first: TableLayout, options: Options, layout: TableLayout, row: Row
) -> TableLayout | None:
    """A row of headings starts a new table, whose columns may be in another order."""
    if any(map(is_number, reversed(row.filled))) or len(row.filled) < 2:
        return None
    printed = printed_header(layout)
    if layout.repeats_header(row) or row.cells == printed.cells:
        return layout
    found = match_header(layout.sheet, row, COLUMNS, AUTOMATIC)
    titled = "amount" in found.places or {"debit", "credit"} <= found.places.keys()
    if titled and len(found.places) > 1:
        return further_layout(found, first, options)
    money = [at for name, at in layout.places.items() if name in MONEY]
    return (
        layout if money and all(row.cells[at] == printed.cells[at] != "" for at in money) else None
    )


def _signed_places(
    layout: TableLayout, rows: list[Row], options: Options, reading: Reading
) -> tuple[Quantities, dict[int, int]]:
    """The columns whose sum is a line's balance, each with its sign."""
    places, opening = layout.places, opening_places(layout, options)
    if not places.keys() & MONEY[:2]:
        found = some([heading for heading in layout.headings if heading], 12)
        raise which_amount(layout, f"There is no column for Amount (the headings are: {found}).")
    money = MONEY[:1] if "amount" in places else MONEY[1:]
    needed = {*money, "description" if "description" in places else "account"}
    layout.require([replace(c, required=c.name in needed) for c in COLUMNS], options)
    named = [*((name, places[name]) for name in money), *opening.items()]
    quantities = Quantities(layout, rows, {at: "$" for _, at in named}, options, reading.notes)
    for at, factor in quantities.factors.items():
        if factor == 1 < max(quantities.factors.values()) and not measures(layout.headings[at]):
            problem = "It has no scale, though the column that it is added to has one."
            remedy = "Choose the scale of both (--scale N), or put ($000) or ($) in the heading."
            raise layout.refusal(problem, remedy, layout.header, at)

    def values(place: int) -> list[float]:
        cells = (row for row in rows if row.cells[place] != "" and is_number(row.cells[place]))
        return [quantities.read(row, place) or 0 for row in cells]

    if "amount" in opening and any(own := values(opening["amount"])) and min(own) >= 0:
        raise layout.question(
            "amount",
            "There is no closing balance, and the opening one does not say which are credits.",
            "Add the closing balance, or choose the Amount column (--amount HEADING).",
            place=opening["amount"],
        )
    if opening:
        reading.notes.append("Each balance is the opening one, plus debits and less credits.")
    marked = "side" in places or any(is_sided(row.cells[named[0][1]]) for row in rows)
    reading.sided |= "credit" in money or marked
    # Some systems print the credits as negative numbers in their own column.
    return quantities, {
        at: -1 if name == "credit" and sum(values(at)) >= 0 else 1 for name, at in named
    }


def _unsigned_credits(quantities: Quantities, rows: list[Row], money: int) -> set[int]:
    """The numbers of the rows that a column marks as credits, unless they are negative already."""
    if (side := quantities.layout.places.get("side")) is None:
        return set()
    marked = [row for row in rows if text_of(row.cells[side]).upper().startswith("C")]
    whole = sum(quantities.read(row, money) or 0 for row in marked if is_number(row.cells[money]))
    return {row.number for row in marked} if whole >= 0 else set()


def _read_table(
    layout: TableLayout, rows: list[Row], options: Options, reading: Reading, progress: Progress
) -> None:
    places = layout.places
    quantities, signs = _signed_places(layout, rows, options, reading)
    money = next(iter(signs))
    scale = quantities.factors[money]
    credits = _unsigned_credits(quantities, rows, money)
    heading, opens, paging = "", True, page_titles(layout)
    unsettled: list[BookLine] = []
    unheaded = "description" not in places and not layout.headings[places.get("account", 0)]
    worded = [(column, places[column.name]) for column in _TEXTS if column.name in places]
    for count, row in enumerate(rows):
        if count % 500 == 0:
            progress(count / len(rows), f"Reading {layout.sheet.file}")
        if is_rule(row) or row.number in paging or letters_columns(row):
            continue
        layout.refuse_overflow(row)
        texts = {c.name: str(read_word(layout, row, at, c) or "") for c, at in worded}
        texts |= options.constants
        if unheaded and not texts["account"] and is_words(row.filled[0]):  # indented by columns
            texts["account"] = text_of(row.filled[0])
        number, description = _identify(texts, unheaded)
        label = _LINE_NUMBER.sub("", description or number or text_of(row.filled[0]))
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
        amount = 0 - amount if row.number in credits else amount
        origin = layout.sheet.origin(row.number)
        bare = not (account_digits(number) or texts.get("allocator"))
        is_total = bool(TOTAL.match(number) or (bare and TOTAL.match(label)))
        if is_total or (bare and (says(label, "result") or len(row.filled) == 1)):
            name = (
                f"{label}, {heading}" if heading and re.match("sub.?total$", label, re.I) else label
            )
            control = ControlTotal(
                name=name, amount=amount, rounded_to=scale if scale > 1 else None, origin=origin
            )
            reading.totals.append(_Total(control, len(reading.lines), is_total))
            if (kind := kind_named(label)) and is_total:
                for line in _covered(unsettled, amount):
                    line.context = line.context or kind
                unsettled = []
            heading, opens = "", True
            continue
        section, ferc = texts.pop("section", ""), texts.pop("ferc", "")[:20]
        department = texts.pop("department", "") or heading
        if bare and (parent := _FORM_1_ACCOUNT.match(heading)):  # (442) over Small and Large
            texts["account"] = parent[0] + number
        values_of_line = _treatment(layout, row, texts)
        try:
            account = Account.checked(**values_of_line, amount=amount, origin=origin)
        except InputError as error:
            raise layout.refusal(error.problem, "Correct the row.", row) from None
        previous = reading.lines[-1] if reading.lines else None
        context = kind_named(section) or kind_named(heading)
        line = BookLine(account, context, opens, ferc * bool(account_digits(ferc)), department)
        if previous and (previous.account.kind, previous.context) != (account.kind, line.context):
            line.opens_block = True
        reading.lines.append(line)
        unsettled.append(line)
        opens = False


def _covered(lines: list[BookLine], total: float) -> list[BookLine]:
    """Those that take a total's kind. An account above the ones that it sums keeps its own."""
    sums = enumerate(accumulate(line.account.amount for line in reversed(lines)), 1)
    count = max(
        (n for n, found in sums if total and abs(found - total) < 0.005), default=len(lines)
    )
    return [x for x in lines[:-count] if not account_digits(x.account.account)] + lines[-count:]


def _identify(texts: dict[str, str], unheaded: bool) -> tuple[str, str]:
    """Puts the whole number and the description in `texts`, and returns them."""
    number, description, sub = (texts.pop(name, "") for name in ("account", "description", "sub"))
    if number.isdecimal() and sub.strip("0").isdecimal():
        number += f".{sub}"
    own = number.rpartition(":")[2]
    if unheaded and "·" in own:  # 500 · Lines:593 · Overhead
        number, description = map(str.strip, own.split("·", 1))
    elif not description and own != number and (both := _NUMBER_AND_NAME.fullmatch(own)):
        number, description = both.groups()
    texts.update(account=number, description=description)
    return number, description


def _drop_unnamed_totals(reading: Reading) -> None:
    """A line that sums those above it, or an account that sums its own subaccounts."""
    lines = reading.lines
    rows = [(line.account.description, [line.account.amount]) for line in lines]
    sums = summing_rows(rows, {n for n, line in enumerate(lines) if line.opens_block})
    numbers = [_NO_SUBACCOUNT.sub("", line.account.account) for line in lines]
    # A numbered account may equal others by design, as a clearing or a balancing one does.
    found = {
        n
        for n in sums
        if numbers[n][:3] in _CONTROL_ACCOUNTS
        or any(a < account_digits(numbers[n - 1])[:3] <= b for a, b in _RANGE.findall(numbers[n]))
        or not (account_digits(numbers[n]) or lines[n].account.allocator)
    }
    under, counts = _accounts_under(numbers), Counter(numbers)
    for n in sorted(range(len(lines)), key=lambda n: -len(numbers[n])):
        if parts := under.get(numbers[n]):
            beside = (range(n + 1, len(lines)), range(n - 1, -1, -1))
            runs = [list(takewhile(parts.__contains__, near)) for near in beside]
            if counts[numbers[n]] == 1:
                runs.append([m for m in parts if lines[m].context == lines[n].context])
            amounts = ([rows[m][1] for m in run if m not in found] for run in runs)
            found |= {n} if any(sums_up("Total", rows[n][1], run) for run in amounts) else set()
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


def _accounts_under(numbers: Sequence[str]) -> dict[str, set[int]]:
    """For an account's number, the places of the lines that it would sum."""
    under, known = defaultdict(set), set(numbers) - {""}
    spans = {n: span for n in known if (span := _CONTROL_ACCOUNTS.get(account_digits(n)))}
    for place, number in enumerate(numbers):
        parents = [number[:at] for at, mark in enumerate(number) if mark in ".-:"]
        parents += [n for n in islice(spans, 4) if in_range(account_digits(number), *spans[n])]
        for parent in known.intersection(parents):
            under[parent].add(place)
    return under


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
        known = [
            name
            for name, forms in VOCABULARY["classifications"].items()
            if re.fullmatch(forms, word)
        ]
        place = layout.places.get("classification")
        if known:
            values["classification"] = known[0]
        elif place is not None and key(layout.heading(place)) == "class":
            values["assigned_to"], values["classification"] = texts["classification"], ""
    return values
