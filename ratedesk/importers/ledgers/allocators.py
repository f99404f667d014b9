"""Tables of allocators: quantities or shares, with the classes across or down."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from ratedesk.errors import InputError, Remark
from ratedesk.importers.ledgers.ledger_words import NOT_A_CLASS
from ratedesk.importers.ledgers.printed import is_amount, printed_header, reheaded, whole_header
from ratedesk.importers.tables.cells import Row, Table, text_of
from ratedesk.importers.tables.header import (
    AUTOMATIC,
    Column,
    Options,
    TableLayout,
    find_layout,
    letters_columns,
    match_header,
    stacked_tables,
)
from ratedesk.importers.tables.numbers import (
    decimal_mark,
    is_blank,
    is_number,
    read_number,
)
from ratedesk.importers.tables.quantities import is_percent
from ratedesk.importers.tables.records import Imported
from ratedesk.importers.tables.row_kinds import FOOTNOTE, is_rule, left_out
from ratedesk.importers.tables.totals import is_total, summed, summing_columns, sums_up
from ratedesk.importers.tables.units import bare_key, key, measures, stated_scale
from ratedesk.importers.tables.vocabulary import HEADINGS, VOCABULARY
from ratedesk.progress import Progress, silent
from ratedesk.study.allocators import Allocator, Classification
from ratedesk.study.classes import MOST_CLASSES
from ratedesk.study.cost_of_service import MOST_ALLOCATORS
from ratedesk.study.references import with_class_names
from ratedesk.study.study import Study

_NAMES = {name: tuple(others) for name, others in HEADINGS["allocators"].items()}
COLUMNS = (
    Column("allocator", "Allocator", required=True, synonyms=_NAMES["allocator"]),
    Column("description", "Description", synonyms=_NAMES["description"]),
    Column("classification", "Classification"),
    Column("class", "Class", synonyms=_NAMES["class"]),
    Column("total", "Total", holds="number", synonyms=_NAMES["total"]),
)
_SHARES = re.compile(r"(pct|percent(age)?|ratio|share|(allocation)?factor)(oftotal)?")
_NO_CLASS = re.compile(VOCABULARY["ledger"]["no_class"])
_TOTAL_TOLERANCE = 0.005
_NAMELESS = "The unnamed row "
"""With its number, it stands for the class of a row that must prove to be a total."""
_COUNTS = {
    Classification.ENERGY: re.compile(r"\b([kmg]wh|energy)\b(?! (eff|stor|conserv))"),
    Classification.CUSTOMER: re.compile(r"\b(customers|bills)\b"),
    Classification.DEMAND: re.compile(
        r"\b([km]w|\d*n?cp|(?<!average )demand)\b(?![ -](side|resp))"
    ),
}
_NO_COUNT = re.compile(r"\b(peaks?|excess|revenues?|labor|plant|expenses?)\b")


class _Entry(NamedTuple):
    """An allocator, and where its numbers are."""

    name: str
    named: Row
    cells: dict[str, tuple[Row, int]]
    """By class, the row and the place."""
    total: tuple[Row, int] | None = None


@dataclass(frozen=True)
class Allocators:
    """The `Format` of a table of allocators. Classes are respelled as in `class_names`."""

    class_names: Sequence[str] = ()
    columns: Sequence[Column] = COLUMNS

    def layout(self, table: Table, options: Options = AUTOMATIC) -> TableLayout:
        layout = find_layout(table, COLUMNS, options)
        header = whole_header(layout.titles, layout.header)
        places = _free_places(layout, options)
        # A row that is over every class holds their rate codes or the like.
        wraps = any(header.cells[at] == layout.header.cells[at] for at in places)
        if wraps and self._known.keys().isdisjoint(map(key, layout.headings)):
            layout = reheaded(layout, header, COLUMNS, options)
        places = _free_places(layout, options)
        if "class" in layout.places and not ("allocator" in layout.places and places[1:]):
            return layout
        return replace(layout, classes=tuple(places[: MOST_CLASSES + 1]))

    @property
    def _known(self) -> dict[str, str]:
        return {key(name): name for name in self.class_names}

    def read(
        self, table: Table, options: Options = AUTOMATIC, progress: Progress = silent
    ) -> Imported[Allocator]:
        layout, known = self.layout(table, options), self._known
        down = "class" in layout.places and not layout.classes
        layout.require(COLUMNS[down:], options)
        if len(layout.body) > 4 * MOST_ALLOCATORS:
            raise _too_many(layout)
        notes, warnings = list(table.notes), list[str]()
        found: dict[str, Allocator] = {}
        first = set[str]()
        for part, rows in stacked_tables(layout, _heads_a_table):
            if down:
                entries = _classes_down(part, rows, known, options, notes)
            else:
                classes = _class_columns(part, known, options)
                if (first := first or {*classes}).isdisjoint(classes):
                    notes.append(f"The table at row {part.header.number} has no classes: left out.")
                    continue
                known |= {key(name): name for name in classes}
                entries = _classes_across(part, rows, classes, notes)
            places = {place for entry in entries for _, place in entry.cells.values()}
            point = decimal_mark(part.sheet, rows, places, options.decimal)
            for entry in _without_totals(part, entries, point, self.class_names, warnings):
                notes.append(f"The classes are {', '.join(entry.cells)}. An empty cell is 0.")
                if other := found.get(entry.name.casefold()):
                    problem = f"{entry.name} is also in row {other.origin and other.origin.row}."
                    place = part.places.get("allocator")
                    raise part.refusal(problem, "Keep one row.", entry.named, place)
                found[entry.name.casefold()] = _allocator(part, entry, point, warnings)
        if last := _total_row(list(found.values())):
            notes.append(
                f"The row {found.pop(last.name.casefold()).name} sums the others: left out."
            )
        if not found:
            raise layout.refusal("There are no allocators.", "Add one a row.", layout.header)
        if len(found) > MOST_ALLOCATORS:
            raise _too_many(layout)
        return Imported(tuple(found.values()), tuple(dict.fromkeys(notes)), tuple(warnings))


def _total_row(allocators: Sequence[Allocator]) -> Allocator | None:
    """The last, if it is called just Total. 'Total plant' may rightly be a sum of others."""
    if not allocators or not re.fullmatch("(grand)?totals?", key((last := allocators[-1]).name)):
        return None
    *parts, stated = ([one.values.get(name) for name in last.values] for one in allocators)
    return last if sums_up(last.name, stated, parts) else None


def _too_many(layout: TableLayout) -> InputError:
    remedy = f"Bring at most {MOST_ALLOCATORS}."
    return layout.refusal("There are too many allocators.", remedy, layout.header)


def _free_places(layout: TableLayout, options: Options) -> list[int]:
    taken = {*layout.places.values(), *options.ignored}
    if "allocator" in layout.places:  # a class's share may stand beside its quantity
        taken |= {
            place
            for place, (before, own) in enumerate(pairwise(map(key, layout.headings)), 1)
            if _SHARES.fullmatch(own.removeprefix(before))
        }
    return [
        place
        for place, heading in enumerate(layout.headings)
        if place not in taken and not NOT_A_CLASS.fullmatch(key(heading))
    ]


def _class_columns(layout: TableLayout, known: dict[str, str], options: Options) -> dict[str, int]:
    places = _free_places(layout, options)
    if not 0 < len(places) <= MOST_CLASSES:
        remedy = f"Give each class one column, for up to {MOST_CLASSES} classes."
        problem = "There are too many classes." if places else "There is no column for a class."
        raise layout.refusal(problem, remedy, layout.header)
    classes: dict[str, int] = {}
    for place in places:
        name = known.get(key(layout.headings[place]), layout.headings[place])
        if name.casefold() in map(str.casefold, classes):
            problem = f"There are two columns for {name}."
            raise layout.refusal(problem, "Keep one.", layout.header, place)
        classes[name] = place
    return classes


def _heads_a_table(layout: TableLayout, row: Row) -> TableLayout | None:
    name = "allocator" if "allocator" in layout.places else "class"
    place = layout.places[name]
    if key(text_of(row.cells[place])) != key(layout.heading(place)) or len(row.filled) < 2:
        return None
    if row.cells == printed_header(layout).cells:
        return layout
    return match_header(layout.sheet, row, COLUMNS, Options(columns={name: place}))


def _text(layout: TableLayout, row: Row, column: str) -> str:
    return text_of(row.cells[layout.places[column]]) if column in layout.places else ""


def _classes_across(
    layout: TableLayout, rows: list[Row], classes: dict[str, int], notes: list[str]
) -> list[_Entry]:
    """Of an allocator printed both as rounded shares and as quantities, the quantities are read."""

    def in_percent(row: Row) -> bool:
        return any(is_percent(row.cells[place]) for place in classes.values())

    def entry(named: Row, row: Row) -> _Entry:
        total = (row, layout.places["total"]) if "total" in layout.places else None
        cells = {name: (row, place) for name, place in classes.items()}
        return _Entry(_text(layout, named, "allocator"), named, cells, total)

    entries, single = list[_Entry](), None
    for row in rows:
        layout.refuse_overflow(row)
        name, cells = _text(layout, row, "allocator"), [row.cells[at] for at in classes.values()]
        blank = not any(cell != "" and (name or is_amount(cell)) for cell in cells)
        second = not name or _SHARES.fullmatch(key(name))
        if letters_columns(row) or (not entries and is_rule(row)):
            continue
        if blank and (not name or FOOTNOTE.match(name) or not any(map(is_number, row.filled))):
            notes.append(left_out(row, "it has no quantities"))
        elif second and single and in_percent(single) != in_percent(row):
            entries[-1], single = entry(single, single if in_percent(row) else row), None
            notes.append("Where quantities are printed beside shares, the quantities were read.")
        elif name:
            entries.append(entry(row, single := row))
        else:
            place = layout.places["allocator"]
            raise layout.refusal("The allocator has no name.", "Name it.", row, place)
    return entries


def _classes_down(
    layout: TableLayout, rows: list[Row], known: dict[str, str], options: Options, notes: list[str]
) -> list[_Entry]:
    """A row is a class, with a column for each allocator or with one that names the allocator."""
    entries: dict[str, _Entry] = {}
    places = _free_places(layout, options)[: MOST_ALLOCATORS + 1]
    for row in rows:
        layout.refuse_overflow(row)
        if letters_columns(row) or all(row.cells[place] == "" for place in places):
            notes.append(left_out(row, "it has no quantities"))
            continue
        if "allocator" in layout.places and not _text(layout, row, "allocator"):
            raise layout.refusal("The cell is empty.", "Name it.", row, layout.places["allocator"])
        text = _text(layout, row, "class")
        whose = known.setdefault(key(text), text) if key(text) else f"{_NAMELESS}{row.number}"
        for place in places:
            name = _text(layout, row, "allocator") or layout.headings[place]
            cells = entries.setdefault(name.casefold(), _Entry(name, row, {})).cells
            if whose in cells or len(cells) > MOST_CLASSES:
                remedy = f"Give each class one row, for up to {MOST_CLASSES} classes."
                raise layout.refusal(f"{name} has {whose} already.", remedy, row, place)
            cells[whose] = row, place
    return list(entries.values())


def _number(layout: TableLayout, point: str, row: Row, place: int) -> float:
    where = layout.sheet.file, row.number, layout.heading(place)
    return read_number(row.cells[place], point, *where) or 0.0


def _without_totals(
    layout: TableLayout,
    entries: Sequence[_Entry],
    point: str,
    known: Sequence[str],
    warnings: list[str],
) -> Iterator[_Entry]:
    """What sums other classes is no class. One only named so is set against their sum."""
    names = list(dict.fromkeys(name for entry in entries for name in entry.cells))
    named = [name for name in names if is_total(name) and name not in known]
    totals, doubtful = _summing_classes(layout, entries, point, names, named)
    for entry in entries:
        for name in (n for n in entry.cells if n.startswith(_NAMELESS) and n not in totals):
            row, _ = entry.cells[name]
            raise layout.refusal("The cell is empty.", "Name it.", row, layout.places["class"])
    aside = [n for n in names if _NO_CLASS.fullmatch(key(n)) and n not in (*known, *totals)]
    where = layout.sheet.file, layout.header.number
    warnings += [summed(name, *where) for name in totals if name not in named]
    warnings += [Remark(f"{name} was left out, since it is no class.", *where) for name in aside]
    kept = "equals the sum of other classes, and was kept. Leave it out if it is their subtotal."
    warnings += [Remark(f"{name} {kept}", *where) for name in doubtful if name not in known]
    unproved = next((name for name in reversed(named) if name not in totals), "")
    for entry in entries:
        cells = {n: at for n, at in entry.cells.items() if n not in totals + named + aside}
        total = entry.total or entry.cells.get(unproved)
        yield entry._replace(cells=cells or entry.cells, total=total)


def _summing_classes(
    layout: TableLayout, entries: Sequence[_Entry], point: str, names: list[str], named: list[str]
) -> tuple[list[str], list[str]]:
    """Those that are totals, and those that add up but may do so by chance.

    It is no chance if the row has no name, or if the stated totals hold only without it.
    """
    values = [{n: _number(layout, point, *at) for n, at in e.cells.items()} for e in entries]
    stated = [_stated(layout, entry, point, named) for entry in entries]

    def summing(called: str = "") -> list[str]:
        columns = {at: (called or n, [own.get(n) for own in values]) for at, n in enumerate(names)}
        return [names[at] for at in sorted(summing_columns(columns))]

    def tie(without: Sequence[str]) -> bool:
        sums = (math.fsum(x for n, x in own.items() if n not in without) for own in values)
        ratios = [found / whole for found, whole in zip(sums, stated, strict=True) if whole]
        return bool(ratios) and all(abs(ratio - 1) <= _TOTAL_TOLERANCE for ratio in ratios)

    totals = summing()
    if tie(totals + named):
        return totals, []
    maybe = [name for name in summing("Total") if name not in totals + named]
    proved = maybe if tie(totals + named + maybe) else [n for n in maybe if n.startswith(_NAMELESS)]
    return totals + proved, [name for name in maybe if name not in proved]


def _stated(layout: TableLayout, entry: _Entry, point: str, named: Sequence[str] = ()) -> float:
    """What the file says that an allocator's classes add up to, or 0."""
    cells = entry.cells.values()
    if any(is_percent(row.cells[at]) and _number(layout, point, row, at) for row, at in cells):
        return 1.0
    total = entry.total or (entry.cells.get(named[-1]) if named else None)
    return _number(layout, point, *total) if total and is_number(total[0].cells[total[1]]) else 0.0


def _size(unit: str) -> float:
    """1000 for MWh or (000), and 1 for a text that is more than a unit."""
    return 1 if bare_key(unit) else (stated_scale(unit) or 1) * math.prod(measures(unit).values())


def _refuse_mixed_units(layout: TableLayout, entry: _Entry) -> None:
    """Any unit gives the same shares, so long as every class has the same."""
    units = [at for at, heading in enumerate(layout.headings) if key(heading) in ("unit", "units")]
    sizes = set()
    for name, (row, place) in entry.cells.items():
        said = [*re.findall(r"\([^()]*\)$", name), *(text_of(row.cells[at]) for at in units)]
        sizes.add(math.prod(map(_size, said)))
        if len(sizes) > 1 and all(row.cells[at] != "" for at in units):
            problem = f"{name} is not in the unit of the classes before it."
            raise layout.refusal(problem, "Give every class in one unit.", row, place)


def _allocator(layout: TableLayout, entry: _Entry, point: str, warnings: list[str]) -> Allocator:
    _refuse_mixed_units(layout, entry)
    values = {name: _number(layout, point, *at) for name, at in entry.cells.items()}
    shares = set()
    for name, (row, place) in entry.cells.items():
        if values[name] < 0:
            raise layout.refusal("The quantity is negative.", "Make it 0 or more.", row, place)
        if row.cells[place] != "" and is_blank(row.cells[place]):
            doubt = f"{row.cells[place]} is taken as 0, so {name} has no share."
            warnings.append(Remark(doubt, layout.sheet.file, row.number, layout.heading(place)))
        shares |= {is_percent(row.cells[place])} if values[name] else set()
    row, place = next(iter(entry.cells.values()))
    if len(shares) > 1:
        raise layout.refusal("The row mixes shares and quantities.", "Use one or the other.", row)
    whole, stated = math.fsum(values.values()), _stated(layout, entry, point)
    if stated and abs(whole / stated - 1) > _TOTAL_TOLERANCE:
        doubt = f"the classes add up to {whole / stated:.2%} of the total."
        doubt += " Each takes its share of what they add up to."
        warnings.append(Remark(doubt, layout.sheet.file, row.number))
    own_row = "allocator" in layout.places
    try:
        return Allocator.checked(
            name=entry.name,
            description=_text(layout, entry.named, "description") * own_row,
            classification=_text(layout, entry.named, "classification").casefold() * own_row,
            values=values,
            origin=layout.sheet.origin(row.number, "" if own_row else layout.heading(place)),
        )
    except InputError as error:
        raise layout.refusal(error.problem, "Correct the row.", entry.named) from None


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
        merged[new.name.casefold()] = new.changed(classification=new.classification or _counts(new))
    return study.edited(("cost_of_service", "allocators"), tuple(merged.values()))


def _counts(allocator: Allocator) -> str:
    """Demand, energy or customers, if its words plainly say which. She is asked about any other."""
    text = f"{allocator.name} {allocator.description}".casefold().replace("_", " ")
    found = [kind for kind, words in _COUNTS.items() if words.search(text)]
    return found[0] if len(found) == 1 and not _NO_COUNT.search(text) else ""
