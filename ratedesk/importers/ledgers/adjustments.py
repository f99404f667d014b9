"""Adjustments to the test year: a list of their own, or a column beside the books."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ratedesk.errors import InputError, some
from ratedesk.figures import constant
from ratedesk.importers.ledgers.book_balance import adjustment_places, measures_in
from ratedesk.importers.ledgers.books import Books
from ratedesk.importers.ledgers.crosswalk import likely_map
from ratedesk.importers.tables.cells import Row, Table, text_of
from ratedesk.importers.tables.doubts import Slip
from ratedesk.importers.tables.header import AUTOMATIC, Options, TableLayout
from ratedesk.importers.tables.numbers import is_dash, parsed, rough_number
from ratedesk.importers.tables.records import Imported, Records
from ratedesk.importers.tables.totals import TOTAL, adds_across
from ratedesk.importers.tables.units import bare_key
from ratedesk.importers.tables.vocabulary import DOUBTS, HEADINGS
from ratedesk.methods.costing.account_map import signed_amounts
from ratedesk.progress import Progress, silent
from ratedesk.study.books import Adjustment

_TOTAL = re.compile(rf"net\b|{TOTAL.pattern}", re.I)


class _Adjustments(Records[Adjustment]):
    def layout(self, table: Table, options: Options = AUTOMATIC) -> TableLayout:
        found = super().layout(table, options)
        places = adjustment_places(found)
        unchosen = len(places) == 1 and "amount" not in options.columns
        if unchosen and ("amount" not in found.places or _is_balance(found, places[0])):
            chosen = {**options.columns, "amount": places[0]}
            found = super().layout(table, replace(options, columns=chosen))
        return found

    def read(
        self, table: Table, options: Options = AUTOMATIC, progress: Progress = silent
    ) -> Imported[Adjustment]:
        layout = self.layout(table, options)
        if "account" not in layout.places or layout.places.get("amount") not in adjustment_places(
            layout
        ):
            return super().read(table, options, progress)
        turned = _turned_rows(table, layout, options)
        if idle := _idle_rows(layout):
            kept = layout.with_body(row for row in layout.body if row.number not in idle).sheet
            sheets = tuple(kept if sheet.name == kept.name else sheet for sheet in table.sheets)
            rows = some([str(number) for number in idle], 50)
            note = f"Headings, totals and accounts with no adjustment were left out: rows {rows}."
            table = replace(table, sheets=sheets, notes=(*table.notes, note))
        read = super().read(table, options, progress)
        records, notes = list(read.records), list(read.notes)
        for n, one in enumerate(records):
            if one.origin and one.origin.row in turned:
                records[n] = one.model_copy(update={"amount": -one.amount})
                notes.append(f"The sign of {one.name} was reversed, as that of its balance is.")
        return replace(read, records=tuple(records), notes=tuple(notes))


def _is_balance(layout: TableLayout, adjustment: int) -> bool:
    """Whether the Amount and the adjustment beside it add up to a later column."""
    amount = layout.places["amount"]
    rows = [row for row in layout.body[:200] if rough_number(row.cells[adjustment])]
    later = (at for at in layout.spare if amount < adjustment < at)
    return any(adds_across(rows, at, (amount, adjustment)) for at in later)


def _slips(layout: TableLayout, _: Sequence[Adjustment]) -> Iterator[Slip]:
    """A column headed Adjustment may number the rows, but not with such as -200."""
    for at in {*adjustment_places(layout)} - {layout.places["amount"]}:
        pairs = ((rough_number(r.cells[at]), r.cells[layout.places["amount"]]) for r in layout.body)
        dollars = any(not 0 <= x < 100 and x != rough_number(amount) for x, amount in pairs)
        if dollars and bare_key(layout.headings[at]) in ("adjustment", "adjustments"):
            problem = f"It may be the balance, and {layout.heading(at)} the change to it."
            yield Slip("amount", problem, "Delete the column that is not the change.")


def _turned_rows(table: Table, layout: TableLayout, options: Options) -> set[int]:
    """Those whose balance the books count with the other sign, as a reserve printed positive."""
    books = Books()
    asked = Options(options.sheet, layout.header.number, options.decimal)
    try:
        places = [measure.first for measure in measures_in(books.layout(table, asked))]
        if not (before := [place for place in places if place < layout.places["amount"]]):
            return set()
        read = books.read(table, replace(asked, columns={"amount": before[-1]}))
    except InputError:  # they are not books, so the signs stand as printed
        return set()
    chart = likely_map((), read.crosswalk)
    rules = [chart.rule(*account.identifiers) for account in read.records]
    signed = signed_amounts(read.records, rules, [constant(a.amount) for a in read.records])
    counted = {a.origin.row: x.value for a, x in zip(read.records, signed, strict=True) if a.origin}
    printed = {row.number: text_of(row.cells[before[-1]]) for row in layout.body}
    return {
        number
        for number, text in printed.items()  # only the sign matters, so either decimal mark serves
        if counted.get(number, 0) * (parsed(text, ".") or parsed(text, ",") or 0) < 0
    }


def _idle_rows(layout: TableLayout) -> dict[int, None]:
    """In order, the numbers of the rows that only the books need."""

    def is_idle(row: Row) -> bool:
        amount, account = (row.cells[layout.places[name]] for name in ("amount", "account"))
        if account == "":  # a footnote stays, since it may give the scale
            return any(_TOTAL.match(text_of(cell)) for cell in row.filled) or (
                amount == "" and row.number < last
            )
        return amount in ("", 0, "0") or is_dash(amount)

    last = max((row.number for row in layout.body if len(row.filled) > 1), default=0)
    return dict.fromkeys(row.number for row in layout.body if is_idle(row))


ADJUSTMENTS = _Adjustments(
    Adjustment,
    required=("name", "account", "amount"),
    synonyms=HEADINGS["adjustments"],
    most=1000,
    doubts=DOUBTS["adjustments"],
    slips=_slips,
)
