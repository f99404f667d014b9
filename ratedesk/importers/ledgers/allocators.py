"""Tables of allocators: a name, then one column of quantities or shares for each class."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ratedesk.errors import InputError, Remark
from ratedesk.importers.tables.cells import Row, Table, text_of
from ratedesk.importers.tables.header import (
    AUTOMATIC,
    Column,
    Options,
    TableLayout,
    find_layout,
    match_header,
    stacked_tables,
)
from ratedesk.importers.tables.numbers import (
    decimal_mark,
    is_blank,
    is_dash,
    is_number,
    read_number,
)
from ratedesk.importers.tables.quantities import is_percent
from ratedesk.importers.tables.records import FOOTNOTE, Imported, left_out
from ratedesk.importers.tables.totals import is_total, summed, summing_columns, sums_up
from ratedesk.importers.tables.units import key
from ratedesk.progress import Progress, silent
from ratedesk.study.classes import MOST_CLASSES
from ratedesk.study.cost_of_service import MOST_ALLOCATORS, Allocator
from ratedesk.study.references import with_class_names
from ratedesk.study.study import Study

_TOTALS = ("system", "system total", "total system", "total company", "all classes", "sum")
COLUMNS = (
    Column("allocator", "Allocator", required=True, synonyms=("name", "allocation factor", "code")),
    Column("description", "Description", synonyms=("title", "basis")),
    Column("classification", "Classification"),
    Column("total", "Total", holds="number", synonyms=_TOTALS),
)
_NOT_CLASSES = {"number", "no", "line", "lineno", "ref", "unit", "units", "note", "notes", "source"}
_NOT_CLASSES |= {"comment", "comments", "remark", "remarks"}
_TOTAL_TOLERANCE = 0.005


@dataclass(frozen=True)
class Allocators:
    """The `Format` of a table of allocators. Classes are respelled as in `class_names`."""

    class_names: Sequence[str] = ()
    columns: Sequence[Column] = COLUMNS

    def layout(self, table: Table, options: Options = AUTOMATIC) -> TableLayout:
        layout = find_layout(table, COLUMNS, options)
        return replace(layout, classes=tuple(_class_places(layout, options)[: MOST_CLASSES + 1]))

    def read(
        self, table: Table, options: Options = AUTOMATIC, progress: Progress = silent
    ) -> Imported[Allocator]:
        layout = self.layout(table, options)
        layout.require(COLUMNS, options)
        if len(layout.body) > 4 * MOST_ALLOCATORS:
            raise _too_many(layout)
        notes: list[str] = list(table.notes)
        warnings: list[str] = []
        known = {key(name): name for name in self.class_names}
        first = _class_columns(layout, known, options)
        known |= {key(name): name for name in first.values()}
        found: dict[str, Allocator] = {}
        for part, rows in stacked_tables(layout, _heads_a_table):
            classes = _class_columns(part, known, options)
            if not set(classes.values()) & set(first.values()):
                notes.append(f"The table at row {part.header.number} has no classes: left out.")
                continue
            point = decimal_mark(part.sheet, rows, classes, options.decimal)
            entries = _entries(part, rows, classes, notes)
            part, classes = _without_totals(
                part, entries, classes, point, self.class_names, warnings
            )
            note = f"The classes are {', '.join(classes.values())}. An empty cell is 0."
            notes += [] if note in notes else [note]
            for named, row in entries:
                allocator = _allocator(part, named, row, classes, point, warnings)
                if (
                    other := found.setdefault(allocator.name.casefold(), allocator)
                ) is not allocator:
                    problem = (
                        f"{allocator.name} is also in row {other.origin and other.origin.row}."
                    )
                    raise part.refusal(problem, "Keep one row.", named, part.places["allocator"])
        if last := _total_row(list(found.values())):
            notes.append(
                f"The row {found.pop(last.name.casefold()).name} sums the others: left out."
            )
        if not found:
            raise layout.refusal("There are no allocators.", "Add one a row.", layout.header)
        if len(found) > MOST_ALLOCATORS:
            raise _too_many(layout)
        return Imported(tuple(found.values()), tuple(notes), tuple(warnings))


def _total_row(allocators: Sequence[Allocator]) -> Allocator | None:
    """The last, if it is called just Total. 'Total plant' may rightly be a sum of others."""
    if not allocators or key((last := allocators[-1]).name) not in (
        "total",
        "totals",
        "grandtotal",
    ):
        return None
    *parts, stated = ([one.values.get(name) for name in last.values] for one in allocators)
    return last if sums_up(last.name, stated, parts) else None


def _too_many(layout: TableLayout) -> InputError:
    remedy = f"Bring at most {MOST_ALLOCATORS}."
    return layout.refusal("There are too many allocators.", remedy, layout.header)


def _class_places(layout: TableLayout, options: Options) -> list[int]:
    taken = {*layout.places.values(), *options.ignored}
    return [
        place
        for place, heading in enumerate(layout.headings)
        if heading and place not in taken and key(heading) not in _NOT_CLASSES
    ]


def _class_columns(layout: TableLayout, known: dict[str, str], options: Options) -> dict[int, str]:
    places = _class_places(layout, options)
    if not 0 < len(places) <= MOST_CLASSES:
        remedy = f"Give each class one column, for up to {MOST_CLASSES} classes."
        problem = "There are too many classes." if places else "There is no column for a class."
        raise layout.refusal(problem, remedy, layout.header)
    classes: dict[int, str] = {}
    for place in places:
        name = known.get(key(layout.headings[place]), layout.headings[place])
        if name.casefold() in map(str.casefold, classes.values()):
            problem = f"There are two columns for {name}."
            raise layout.refusal(problem, "Keep one.", layout.header, place)
        classes[place] = name
    return classes


def _heads_a_table(layout: TableLayout, row: Row) -> TableLayout | None:
    place = layout.places["allocator"]
    if key(text_of(row.cells[place])) != key(layout.heading(place)) or len(row.filled) < 2:
        return None
    return match_header(layout.sheet, row, COLUMNS, Options(columns={"allocator": place}))


def _without_totals(
    layout: TableLayout,
    entries: Sequence[tuple[Row, Row]],
    classes: dict[int, str],
    point: str,
    known: Sequence[str],
    warnings: list[str],
) -> tuple[TableLayout, dict[int, str]]:
    """A column that sums others is no class. One only named so is set against their sum."""
    file = layout.sheet.file
    columns = {
        at: (name, [read_number(r.cells[at], point, file, r.number, name) or 0 for _, r in entries])
        for at, name in classes.items()
    }
    totals = summing_columns(columns)
    named = {at for at, name in classes.items() if is_total(name) and name not in known}
    warnings += [summed(classes[at], file, layout.header.number) for at in sorted(totals - named)]
    if stated := named - totals:
        layout = replace(layout, places={"total": max(stated), **layout.places})
    return layout, {at: name for at, name in classes.items() if at not in totals | named} or classes


def _entries(
    layout: TableLayout, rows: list[Row], classes: dict[int, str], notes: list[str]
) -> list[tuple[Row, Row]]:
    """Each allocator's row, and the row of its numbers: quantities printed under rounded shares
    are the more exact."""

    def in_percent(row: Row) -> bool:
        return any(is_percent(row.cells[place]) for place in classes)

    entries: list[tuple[Row, Row]] = []
    for row in rows:
        layout.refuse_overflow(row)
        name = text_of(row.cells[layout.places["allocator"]])
        cells = [row.cells[place] for place in classes]
        blank = not any(cell != "" and (name or is_number(cell) or is_dash(cell)) for cell in cells)
        if not entries and all(map(is_dash, row.filled)):  # a rule under the headings
            continue
        if blank and (not name or FOOTNOTE.match(name) or not any(map(is_number, row.filled))):
            notes.append(left_out(row, "it has no quantities"))
        elif name:
            entries.append((row, row))
        elif (
            entries
            and entries[-1][0] is entries[-1][1]
            and in_percent(entries[-1][0]) != in_percent(row)
        ):
            if not in_percent(row):
                entries[-1] = entries[-1][0], row
                note = "Where quantities are printed under shares, the quantities were read."
                notes += [] if note in notes else [note]
        else:
            place = layout.places["allocator"]
            raise layout.refusal("The allocator has no name.", "Name it.", row, place)
    return entries


def _allocator(
    layout: TableLayout,
    named: Row,
    row: Row,
    classes: dict[int, str],
    point: str,
    warnings: list[str],
) -> Allocator:
    def text(column: str) -> str:
        return text_of(named.cells[layout.places[column]]) if column in layout.places else ""

    def number(place: int) -> float:
        cell, heading = row.cells[place], layout.heading(place)
        return read_number(cell, point, layout.sheet.file, row.number, heading) or 0.0

    values = {name: number(place) for place, name in classes.items()}
    for place, name in classes.items():
        if values[name] < 0:
            raise layout.refusal("The quantity is negative.", "Make it 0 or more.", row, place)
        if row.cells[place] != "" and is_blank(row.cells[place]):
            doubt = f"{row.cells[place]} is taken as 0, so {name} has no share."
            warnings.append(Remark(doubt, layout.sheet.file, row.number, layout.heading(place)))
    shares = {is_percent(row.cells[place]) for place, name in classes.items() if values[name]}
    if len(shares) > 1:
        raise layout.refusal("The row mixes shares and quantities.", "Use one or the other.", row)
    whole, stated = math.fsum(values.values()), 1.0 if shares == {True} else None
    if stated is None and "total" in layout.places and is_number(row.cells[layout.places["total"]]):
        stated = number(layout.places["total"])
    if stated and abs(whole / stated - 1) > _TOTAL_TOLERANCE:
        doubt = f"the classes add up to {whole / stated:.2%} of the total."
        doubt += " Each takes its share of what they add up to."
        warnings.append(Remark(doubt, layout.sheet.file, row.number))
    try:
        return Allocator.checked(
            name=text("allocator"),
            description=text("description"),
            classification=text("classification").casefold(),
            values=values,
            origin=layout.sheet.origin(row.number),
        )
    except InputError as error:
        raise layout.refusal(error.problem, "Correct the row.", named) from None


def with_allocators(study: Study, imported: Imported[Allocator], append: bool = True) -> Study:
    """Each takes the place of any of its name. Unless `append`, other imported ones go too,
    but for those that the books still name."""
    study = with_class_names(study, (name for new in imported.records for name in new.values))
    inputs = study.cost_of_service
    named = {line.allocator.casefold() for line in inputs.accounts}
    named |= {rule.allocator.casefold() for rule in inputs.account_map}
    merged = {
        own.name.casefold(): own
        for own in inputs.allocators
        if append or own.origin is None or own.name.casefold() in named
    }
    for new in imported.records:
        if old := merged.get(new.name.casefold()):
            classification = new.classification or old.classification
            new = new.changed(varied=old.varied, level=old.level, classification=classification)
        merged[new.name.casefold()] = new
    return study.edited(("cost_of_service", "allocators"), tuple(merged.values()))
