"""The class ledger, from a long table or one with classes as columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from ratedesk.errors import InputError, Remark
from ratedesk.importers.ledgers.ledger_entries import Entry, EntryReader
from ratedesk.importers.ledgers.ledger_header import COLUMNS, ledger_layout
from ratedesk.importers.ledgers.ledger_totals import PrintedTotal, Sifter
from ratedesk.importers.ledgers.ledger_words import choice
from ratedesk.importers.tables.cells import Table
from ratedesk.importers.tables.header import AUTOMATIC, Column, Options, TableLayout
from ratedesk.importers.tables.records import Imported, describe_columns, read_file
from ratedesk.importers.tables.units import bare_key
from ratedesk.progress import Progress, silent
from ratedesk.study.classes import MOST_CLASSES
from ratedesk.study.ledger import (
    MOST_LEDGER_LINES,
    MOST_LEDGER_TOTALS,
    LedgerLine,
    LedgerTotal,
    Use,
)
from ratedesk.study.references import with_class_names
from ratedesk.study.study import Study


@dataclass(frozen=True)
class ImportedLedger(Imported[LedgerLine]):
    totals: tuple[LedgerTotal, ...] = ()


@dataclass(frozen=True)
class Ledger:
    """The `Format` of a ledger. Classes are respelled as in `class_names`."""

    class_names: Sequence[str] = ()

    @property
    def columns(self) -> Sequence[Column]:
        return COLUMNS

    def layout(self, table: Table, options: Options = AUTOMATIC) -> TableLayout:
        return self._layouts(table, options)[0]

    def read(
        self, table: Table, options: Options = AUTOMATIC, progress: Progress = silent
    ) -> ImportedLedger:
        layouts = self._layouts(table, options)
        spellings = {name.casefold(): name for name in self.class_names}
        notes, warnings = list(table.notes), list[str]()
        lines: list[LedgerLine] = []
        totals: list[LedgerTotal] = []
        for layout in layouts:
            read = _read_sheet(layout, options, spellings, progress)
            _refuse_overlap(lines, read.records, layout)
            prefix = f"{layout.sheet.name}: " if len(table.sheets) > 1 else ""
            lines += read.records
            totals += read.totals
            notes += [prefix + note for note in read.notes]
            warnings += read.warnings
        used = [layout.sheet for layout in layouts]
        notes += [
            f"Sheet {sheet.name} was not read." for sheet in table.sheets if sheet not in used
        ]
        names = dict.fromkeys(line.class_name for line in lines)
        if len(lines) > MOST_LEDGER_LINES or len(names) > MOST_CLASSES:
            raise _too_large(table.file)
        if self.class_names and (new := [n for n in names if n not in self.class_names]):
            warnings.append(f"{table.file} has classes that are not listed yet: {', '.join(new)}.")
        if len(totals) > MOST_LEDGER_TOTALS:
            warnings.append(
                f"{table.file} has more than {MOST_LEDGER_TOTALS:,} totals, so none was kept as a "
                "control total. Type the ones that matter."
            )
            totals = []
        if totals:
            notes.append(f"Totals that were kept as control totals: {len(totals):,}.")
        return ImportedLedger(tuple(lines), tuple(notes), tuple(warnings), tuple(totals))

    def _layouts(self, table: Table, options: Options) -> list[TableLayout]:
        """Every sheet that is laid out as a ledger, or else the nearest to one."""
        known = {bare_key(name) for name in self.class_names} - {""}
        found = [ledger_layout(sheet, options, known) for sheet in table.candidates(options.sheet)]
        given = options.constants.keys()
        long = [it for it in found if {"class_name", "amount"} <= it.places.keys() | given]
        wide = [
            it for it in found if it.classes and it.places.keys() & {"account", "number", "kind"}
        ]
        ledgers = [layout for layout in found if layout in long or layout in wide]
        return ledgers or [max(found, key=lambda layout: len(layout.places))]


def read_ledger(
    path: Path,
    class_names: Sequence[str] = (),
    options: Options = AUTOMATIC,
    progress: Progress = silent,
) -> Imported[LedgerLine]:
    return read_file(path, Ledger(class_names), options, progress)


def with_ledger(study: Study, imported: Imported[LedgerLine], append: bool = False) -> Study:
    """The study with these lines and their totals, and with any of their classes that it lacks."""
    study = with_class_names(study, (line.class_name for line in imported.records))
    kept = study.ledger if append else ()
    totals = tuple(total for total in study.ledger_totals if append or not total.origin)
    totals += imported.totals if isinstance(imported, ImportedLedger) else ()
    return study.changed(ledger=(*kept, *imported.records), ledger_totals=totals)


def class_sums(lines: Sequence[LedgerLine]) -> dict[str, dict[str, float]]:
    """For each class, the sum of each element and kind: what to tie to the source."""
    totals: dict[str, dict[str, float]] = {}
    for line in lines:
        group = f"{line.element.capitalize()} {line.kind}"
        group += "" if line.use == Use.BOTH else f", {line.use} only"
        sums = totals.setdefault(line.class_name, {})
        sums[group] = round(sums.get(group, 0.0) + line.amount, 6)
    return totals


def _too_large(file: str) -> InputError:
    problem = f"The ledger has more than {MOST_LEDGER_LINES:,} lines or {MOST_CLASSES} classes."
    return InputError(problem, "Check that the right columns were chosen.", file)


def _read_sheet(
    layout: TableLayout, options: Options, spellings: dict[str, str], progress: Progress
) -> ImportedLedger:
    file = layout.sheet.file
    wide = ("class_name", "amount") if layout.classes else ()
    layout.require([column for column in COLUMNS if column.name not in wide], options)
    if layout.classes and all(choice("element", layout.headings[at]) for at in layout.classes):
        remedy = "Give each class a column, and put each element's lines under its name."
        raise layout.refusal(
            "The columns are elements of cost, not classes.", remedy, layout.header
        )
    notes = describe_columns(layout, COLUMNS)
    reader = EntryReader(layout, options, spellings, notes)
    entries, cells = [], 0
    for count, entry in enumerate(reader.entries()):
        if count % 500 == 0:
            progress(count / len(layout.body), f"Reading {file}")
        entries.append(entry)
        cells += len(entry.amounts)
        if cells > 2 * MOST_LEDGER_LINES or len(spellings) > 5 * MOST_CLASSES:
            raise _too_large(file)
    warnings = reader.warnings
    sifter = Sifter(file, notes, warnings)
    costs = sifter.lines(entries, progress)
    lines: list[LedgerLine] = []
    for count, entry in enumerate(costs):
        if count % 200 == 0:
            progress(count / len(costs), "Making the ledger's lines")
        lines += _lines(layout, entry)
    if not lines:
        problem = "There is no line of cost under the header."
        raise layout.refusal(problem, "Check the sheet and the header row.", layout.header)
    if not {"element", "kind"} <= layout.places.keys():
        notes += _describe_sections(costs)
    totals = tuple(_total(layout, printed) for printed in sifter.printed_totals())
    return ImportedLedger(tuple(lines), tuple(notes), (*warnings, *_repeats(lines)), totals)


def _total(layout: TableLayout, printed: PrintedTotal) -> LedgerTotal:
    entry = printed.entry
    return LedgerTotal(
        name=(entry.label or "Total") + " less return" * printed.less_return,
        amount=printed.amount,
        class_name=printed.class_name,
        first_row=printed.first_row,
        rounded_to=printed.step or None,
        origin=layout.sheet.origin(entry.row.number, entry.headings[printed.class_name]),
    )


def _lines(layout: TableLayout, entry: Entry) -> Iterator[LedgerLine]:
    for name, amount in entry.amounts.items():
        values = {"class_name": name, "element": entry.element, "kind": entry.kind}
        for column in COLUMNS:
            if values.get(column.name) == "":
                raise _unplaced(layout, entry, column)
        try:
            yield LedgerLine.checked(
                **values,
                account=entry.label,
                amount=entry.sign * amount + 0.0,
                use=entry.use or "both",
                origin=layout.sheet.origin(entry.row.number, entry.headings[name]),
            )
        except InputError as error:
            raise layout.refusal(error.problem, "Correct the row.", entry.row) from None


def _unplaced(layout: TableLayout, entry: Entry, column: Column) -> InputError:
    if (place := layout.places.get(column.name)) is not None or not column.choices:
        return layout.refusal(f"{column.label} is empty.", "Fill it in.", entry.row, place)
    return layout.refusal(
        f"Nothing says whether this line is {' or '.join(column.choices)}.",
        f"Add a column '{column.name}' or a heading above it, or choose one {column.name} for all.",
        entry.row,
    )


def _describe_sections(costs: Sequence[Entry]) -> Iterator[str]:
    for (element, kind), group in groupby(costs, lambda entry: (entry.element, entry.kind)):
        rows = [entry.row.number for entry in group]
        yield f"Rows {rows[0]} to {rows[-1]} were read as {element} {kind}."


def _repeats(lines: Sequence[LedgerLine]) -> Iterator[str]:
    seen: dict[object, int | None] = {}
    for line in lines:
        if line.origin and line.amount and line.account:
            same = (line.class_name, line.element, line.kind, line.account, line.amount, line.use)
            if (first := seen.setdefault(same, line.origin.row)) != line.origin.row:
                text = f"{line.account} repeats row {first}. Both were kept."
                yield Remark(text, line.origin.file, line.origin.row, line.origin.column)


def _refuse_overlap(
    old: Sequence[LedgerLine], new: Sequence[LedgerLine], layout: TableLayout
) -> None:
    """Sheets may split a ledger between them; two years or a summary must not be added up."""

    def groups(lines: Sequence[LedgerLine]) -> set[tuple[str, str, str]]:
        return {(line.class_name, line.element, line.kind) for line in lines}

    if shared := groups(old) & groups(new):
        raise InputError(
            f"An earlier sheet also has {' '.join(min(shared))} lines, which could count twice.",
            "Choose one sheet, or save it as a file of its own.",
            layout.sheet.file,
        )
