"""Adjustments to the test year: a list of their own, or a column beside the books."""

import re
from dataclasses import replace

from ratedesk.errors import some
from ratedesk.importers.tables.cells import Row, Table, text_of
from ratedesk.importers.tables.header import AUTOMATIC, Options, TableLayout
from ratedesk.importers.tables.numbers import is_dash, is_number
from ratedesk.importers.tables.records import Imported, Records
from ratedesk.importers.tables.vocabulary import HEADINGS
from ratedesk.progress import Progress, silent
from ratedesk.study.books import Adjustment

_ADJUSTMENTS = re.compile(r"\badj(ustment)?s?\b", re.I)
_TOTAL = re.compile(r"(sub-?|grand )?totals?\b|net\b", re.I)
_OTHER_NUMBER = re.compile(r"#|\b(no|number|ref\w*|after|before|with|including)\b", re.I)


def adjustment_places(layout: TableLayout) -> list[int]:
    """The columns of dollars that are headed as adjustments."""
    return [
        place
        for place, heading in enumerate(layout.headings)
        if _ADJUSTMENTS.search(heading) and not _OTHER_NUMBER.search(heading)
        if any(is_number(row.cells[place]) for row in layout.body[:200])
    ]


class _Adjustments(Records[Adjustment]):
    def layout(self, table: Table, options: Options = AUTOMATIC) -> TableLayout:
        found = super().layout(table, options)
        places = adjustment_places(found)
        if len(places) == 1 and "amount" not in {*found.places, *options.columns}:
            chosen = {**options.columns, "amount": places[0]}
            found = super().layout(table, replace(options, columns=chosen))
        return found

    def read(
        self, table: Table, options: Options = AUTOMATIC, progress: Progress = silent
    ) -> Imported[Adjustment]:
        layout = self.layout(table, options)
        if idle := _idle_rows(layout):
            sheets = tuple(
                replace(sheet, rows=tuple(row for row in sheet.rows if row.number not in idle))
                if sheet.name == layout.sheet.name
                else sheet
                for sheet in table.sheets
            )
            rows = some([str(number) for number in idle], 50)
            note = f"Headings, totals and accounts with no adjustment were left out: rows {rows}."
            table = replace(table, sheets=sheets, notes=(*table.notes, note))
        return super().read(table, options, progress)


def _idle_rows(layout: TableLayout) -> dict[int, None]:
    """In order, the numbers of the rows that only the books need."""
    if "account" not in layout.places:
        return {}
    if layout.places.get("amount") not in adjustment_places(layout):
        return {}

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
)
