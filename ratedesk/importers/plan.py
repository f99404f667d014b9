"""The plan's tables: debt schedules, capital plans and typed years."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

from ratedesk.errors import InputError
from ratedesk.importers.meters.stamps import date_order, is_date, parse_stamp
from ratedesk.importers.tables.cells import Cell, Row, Table, text_of
from ratedesk.importers.tables.doubts import Slip
from ratedesk.importers.tables.header import AUTOMATIC, Column, Options, TableLayout
from ratedesk.importers.tables.numbers import is_dash
from ratedesk.importers.tables.quantities import Quantities
from ratedesk.importers.tables.records import Imported, Records
from ratedesk.importers.tables.row_kinds import sort_rows
from ratedesk.importers.tables.totals import OF_ALL, TOTAL, Amounts, summed, unnamed_totals
from ratedesk.importers.tables.units import key, without_scale, words
from ratedesk.importers.tables.vocabulary import DOUBTS, HEADINGS, VOCABULARY
from ratedesk.places import PLAN_YEARS
from ratedesk.progress import Progress, silent
from ratedesk.study.plan import MOST_ROWS, DebtPayment, Forecast, Funding, Spending
from ratedesk.study.seasons import MONTH_NAMES

_YEAR = re.compile(
    r"(?:(?:fye?|cy|fiscal|fiscal year|year)[ _'’-]*(\d\d|\d{4})|(\d{4}))(?: ?[-–/] ?(\d\d|\d{4}))?"
    r"(?: (?:budget(?:ed)?|proposed|projected|forecast|plan(?:ned)?|est(?:imated?|\.)?"
    r"|request(?:ed)?|adopted|approved))?",
    re.I | re.ASCII,
)
_SOME_YEAR = re.compile(
    r"(?!.*total)(.*20\d\d|(?!.*fy.*fy|.*note).*\bfy ?'?\d\d|\d\d[-/]\d\d$)", re.I
)
_PAYMENT_DATES = {key(heading) for heading in ("payment date", "due date", "date", "date due")}
_OTHER_UTILITY, _ELECTRIC = (re.compile(VOCABULARY["debt"][name]) for name in ("other", "electric"))
_FUNDING = {
    # A co-op's general funds are its own. A city's General Fund is not the utility's.
    Funding.CASH: r"cash|rates?\b|pay.?(as.you.)?go|reserves?|operating|revenues?$|internal"
    r"|(general|own) funds|(electric|utility|enterprise|depreciation|replacement) fund|equity"
    r"|margins|retained|fund balance",
    Funding.BONDS: r"bond|debt|loan|borrow|financed|line of credit"
    r"|\b(notes?|rus|ffb|cfc|cobank)\b",
    Funding.GRANTS: r"grant|contribut|ciac|aid\b|developer|\bfema\b|reimburs",
}
_MOST_WORDS_ASKED = 30
_ADDED = ("principal", "interest", "amount")
"""The fields of tables that have several rows a year."""


def fiscal_year(cell: Cell) -> int | None:
    """2027, FY2027, FY27 and 2026-27 are all 2027."""
    found = _YEAR.fullmatch(without_scale(text_of(cell)).strip(" ($)"))
    if not found:
        return None
    year = int(found[1] or found[2])
    year += 2000 * (year < 100)
    if found[3] and int(found[3]) % 100 != (year + 1) % 100:
        return None
    return year + bool(found[3]) if 1900 <= year <= 2200 else None


def _funding(cell: Cell) -> str:
    """Empty for words that name two sources, or none."""
    named = [kind for kind, words in _FUNDING.items() if re.search(words, text_of(cell), re.I)]
    negated = re.search(r"\b(non?|not|un)[ -]?(debt|bond|borrow)", text_of(cell), re.I)
    return str(named[0]) if len(named) == 1 and not negated else ""


@dataclass(frozen=True)
class Yearly:
    """A `Format` with a fiscal year on each row. Amounts may instead be under their years."""

    records: Records[Any]
    first_month: int | None = None
    """Of the fiscal year, if it is known. A row may then give a date in place of its year."""

    @property
    def columns(self) -> Sequence[Column]:
        return self.records.columns

    def layout(self, table: Table, options: Options = AUTOMATIC) -> TableLayout:
        layout = self.records.layout(table, options)
        if (
            "year" not in options.columns
            and (dates := self._dates_beside_years(layout)) is not None
        ):
            layout = replace(layout, places={**layout.places, "year": dates})
        if (at := layout.places.get("funding")) is None:
            return layout
        cells = (row.cells[at] for row in layout.body if len(row.filled) > 1)
        said = dict.fromkeys(text_of(cell) for cell in cells if not is_dash(cell))
        unknown = [word for word in said if word and not _funding(word)][:_MOST_WORDS_ASKED]
        return replace(layout, unknown_words=dict.fromkeys(unknown, tuple(map(str, Funding))))

    def read(
        self, table: Table, options: Options = AUTOMATIC, progress: Progress = silent
    ) -> Imported[Any]:
        layout = self.layout(table, options)
        meant = {word: options.meanings.get(word) for word in layout.unknown_words}
        try:
            read = self._read(table, layout, options, progress)
        except InputError as error:
            at = layout.places.get("funding")
            if at is not None and error.column == layout.heading(at):
                for row in (row for row in layout.body if row.number == error.row):
                    if text_of(row.cells[at]) in meant:
                        remedy = (
                            "Choose what it means beside the import's preview, or write one of: "
                            f"{', '.join(Funding)}."
                        )
                        raise layout.refusal(error.problem, remedy, row, at) from None
            raise
        notes = (f"“{word}” was read as {source}." for word, source in meant.items() if source)
        return replace(read, notes=(*notes, *read.notes))

    def _read(
        self, table: Table, layout: TableLayout, options: Options, progress: Progress
    ) -> Imported[Any]:
        options = replace(options, header_row=layout.header.number)
        years = {at: y for at, cell in enumerate(layout.header.cells) if (y := fiscal_year(cell))}
        if not years or "year" in layout.places or self.records.model is not Spending:
            rows, notes = self._dates_as_years(layout)
            money = [at for name, at in layout.places.items() if name in _ADDED]
            rows, sums = _without_totals(layout, rows, money, options)
            if notes:
                options = replace(
                    options, columns={**options.columns, "year": layout.places["year"]}
                )
            read = self.records.read(_tidied(table, layout, rows, options), options, progress)
            return replace(read, notes=(*notes, *read.notes), warnings=(*sums, *read.warnings))
        for place, heading in enumerate(layout.headings):
            if place not in years and _SOME_YEAR.match(heading):
                remedy = "Give each year a column, headed as FY2027 is, or delete this one."
                raise layout.refusal("It is not one fiscal year.", remedy, layout.header, place)
        rows, sums = _without_totals(layout, layout.body, list(years), options)
        parts = list(self._across(table, layout, rows, years, options))
        records = [record for part in parts for record in part.records if record.amount]
        if not 0 < len(records) <= MOST_ROWS:
            problem = f"There are {len(records):,} amounts under the years."
            raise layout.refusal(problem, f"Bring from 1 to {MOST_ROWS:,}.", layout.header)
        return Imported(
            tuple(sorted(records, key=lambda record: record.origin.row)),
            tuple(dict.fromkeys(note for part in parts for note in part.notes)),
            (*sums, *(warning for part in parts for warning in part.warnings)),
        )

    def _dates_beside_years(self, layout: TableLayout) -> int | None:
        """The place of the payments' dates, if the Year only repeats their calendar years."""
        year = layout.places.get("year")
        if year is None or self.records.model is not DebtPayment or (self.first_month or 1) == 1:
            return None
        rows = [row for row in layout.body if fiscal_year(row.cells[year])]
        for at, heading in enumerate(layout.headings if rows else ()):
            if key(heading) in _PAYMENT_DATES and all(is_date(row.cells[at]) for row in rows):
                stamps = (parse_stamp(row.cells[at]) for row in rows)
                years = [s and s.day and (date(1970, 1, 1) + timedelta(s.day)).year for s in stamps]
                if years == [fiscal_year(row.cells[year]) for row in rows]:
                    return at
        return None

    def _dates_as_years(self, layout: TableLayout) -> tuple[list[Row], list[str]]:
        """A lender lists each payment by its date. Those of one fiscal year are later added."""
        rows, at = layout.body, layout.places.get("year")
        if at is None or self.records.model is not DebtPayment:
            return rows, []
        dates = {r.number: r.cells[at] for r in rows if not fiscal_year(r.cells[at])}
        dates = {number: cell for number, cell in dates.items() if is_date(cell)}
        if not dates:
            return rows, []
        if self.first_month is None:
            problem = "The payments have dates, and the plan has no fiscal year yet."
            remedy = f"First press Start from the test year, or enter it, under {PLAN_YEARS}."
            raise layout.refusal(problem, remedy, layout.header, at)
        first, (day_first, sure) = self.first_month, date_order(dates.values())

        def dated(row: Row) -> Row:
            stamp = row.number in dates and parse_stamp(row.cells[at], bool(day_first))
            if not stamp or stamp.day is None:
                return row
            day = date(1970, 1, 1) + timedelta(stamp.day)
            year = float(day.year + (1 < first <= day.month))
            return Row(row.number, (*row.cells[:at], year, *row.cells[at + 1 :]))

        note = f"Each payment is put in its fiscal year, which starts in {MONTH_NAMES[first - 1]}."
        order = f" Dates are read with the {'day' if day_first else 'month'} first."
        return [*map(dated, rows)], [note + order * (not sure)]

    def _across(
        self,
        table: Table,
        layout: TableLayout,
        body: Sequence[Row],
        years: dict[int, int],
        options: Options,
    ) -> Iterator[Imported[Any]]:
        """Each year's column is read as a table of its own, and so checked against its total."""
        for place, year in years.items():
            if list(years.values()).count(year) > 1:
                problem = f"Two columns are for {year}."
                raise layout.refusal(problem, "Keep one.", layout.header, place)
            rows = [
                Row(
                    n, tuple("" if at in years and at != place else c for at, c in enumerate(cells))
                )
                for n, cells in body
                if cells[place] != ""
            ]
            if rows:
                own = replace(
                    options,
                    columns={**options.columns, "amount": place},
                    constants={**options.constants, "year": str(year)},
                )
                read = self.records.read(_tidied(table, layout, [*rows, *layout.footers], own), own)
                self.records.refuse_slips(  # the year's column was not her choice
                    replace(layout, places={"amount": place}),
                    _unproved_totals("project", "amount", read.records),
                    options,
                )
                column = layout.heading(place)
                found = (r.changed(origin=r.origin.changed(column=column)) for r in read.records)
                yield replace(read, records=tuple(found))


def _without_totals(
    layout: TableLayout, body: Sequence[Row], money: Sequence[int], options: Options
) -> tuple[list[Row], list[str]]:
    """Less the rows that sum others of their year, or of their year and source of funds."""
    if not money or len(body) > 2 * MOST_ROWS:
        return list(body), []
    lines, totals = sort_rows(layout, money, [])
    numbers = {row.number for row in lines}
    rows = [row for row in body if row.number in numbers]
    quantities = Quantities(layout, rows, dict.fromkeys(money, "$"), options, [])

    def cell(row: Row, name: str) -> Cell:
        return row.cells[layout.places[name]] if name in layout.places else ""

    names = {row.number: text_of(cell(row, "project") or cell(row, "issue")) for row in rows}
    found: set[int] = set()
    for by_funding in (True, False):
        groups: dict[object, dict[int, tuple[str, Amounts]]] = defaultdict(dict)
        for row in (row for row in rows if row.number not in found):
            layout.refuse_overflow(row)
            group = fiscal_year(cell(row, "year")), by_funding and _funding(cell(row, "funding"))
            # Fleet and SCADA System are projects, so only a name that is surely a whole counts.
            name = "Total" if _names_a_whole(names[row.number]) else ""
            groups[group][row.number] = name, [quantities.read(row, at) for at in money]
        for own in groups.values():
            found.update(unnamed_totals(own, (row.number for row in totals), least=1))
    remarks = [summed(names[number], layout.sheet.file, number) for number in sorted(found)]
    return [row for row in body if row.number not in found], [*remarks]


def _names_a_whole(name: str) -> bool:
    return bool(TOTAL.match(name) or OF_ALL.fullmatch(name))


def _unproved_totals(name: str, amount: str, records: Sequence[Any]) -> Iterator[Slip]:
    """A row named as a whole that is not the sum of its year's others. Alone, it is a lump sum."""
    itemized = {one.year for one in records if not _names_a_whole(getattr(one, name))}
    for one in records:
        if one.year in itemized and _names_a_whole(label := getattr(one, name)):
            problem = f"{label[:60]} is named as a total, but is not the sum of the other rows."
            yield Slip(amount, problem, "Delete the row if it is a total.", one.origin.row)


def _tidied(table: Table, layout: TableLayout, body: Sequence[Row], options: Options) -> Table:
    """The table with this body, in which years and sources of funds are spelled plainly."""
    year, funding = layout.places.get("year"), layout.places.get("funding")

    def plain(place: int, cell: Cell) -> Cell:
        if place == year:
            return float(fiscal_year(cell) or 0) or cell
        if place == funding:
            return _funding(cell) or options.meanings.get(text_of(cell)) or cell
        return cell

    rows = {n: Row(n, tuple(plain(*each) for each in enumerate(cells))) for n, cells in body}
    return replace(table, sheets=(layout.with_body(rows[n] for n in sorted(rows)).sheet,))


def _debt_slips(layout: TableLayout, payments: Sequence[DebtPayment]) -> Iterator[Slip]:
    """A city's schedule may have the water system's bonds too."""
    yield from _unproved_totals("issue", "principal", payments)
    for row in layout.body:
        texts = [" ".join(words(cell)) for cell in row.filled[:20] if isinstance(cell, str)]
        found = next(filter(_OTHER_UTILITY.search, texts), None)
        if found and row.filled[1:] and not any(map(_ELECTRIC.search, texts)):
            problem = f"The row may be another utility's debt ({found[:60]})."
            yield Slip("principal", problem, "Delete such rows.", row.number)


_PLAN = HEADINGS["plan"]
_DATED = _PLAN | {"year": [*_PLAN["year"], "payment date", "due date", "period ending", "date"]}
DEBT_SCHEDULE = Yearly(
    Records(
        DebtPayment,
        ("year",),
        _DATED,
        most=MOST_ROWS,
        headed=("principal", "interest"),
        doubts=DOUBTS["debt"],
        slips=_debt_slips,
    )
)
CAPITAL_PLAN = Yearly(
    Records(
        Spending,
        ("year", "funding"),
        _PLAN,
        most=MOST_ROWS,
        headed=("amount",),
        doubts=DOUBTS["capital"],
        slips=lambda _, spending: _unproved_totals("project", "amount", spending),
    )
)
FORECAST = Yearly(
    Records(Forecast, ("year",), _PLAN, unique="year", most=50, doubts=DOUBTS["forecast"])
)
