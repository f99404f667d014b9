"""Where everything stands in the workbook, and the formula of each cell."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ratedesk.errors import InputError
from ratedesk.exhibits.exhibit import Chart, Check, Column, Exhibit, Row, Table
from ratedesk.export.report import Entry, Report, figures_of, path_of
from ratedesk.export.workbook import overtyping
from ratedesk.export.workbook.addresses import Address
from ratedesk.export.workbook.copies import Copies
from ratedesk.export.workbook.formulas import Formulas
from ratedesk.export.workbook.graph import (
    Graph,
    figure_in,
    figures_in,
    is_alias,
    reach,
    rests_within,
    root_of,
    unrounded,
)
from ratedesk.export.workbook.inputs import input_tables
from ratedesk.export.workbook.lookups import Lookup, lookups
from ratedesk.export.workbook.pages import (
    CHECKS,
    CONTENTS,
    INPUTS,
    LABEL_COLUMN,
    Block,
    Page,
    give_names,
    grouped,
    in_parts,
    input_pages,
    lines_of,
    with_steps,
)
from ratedesk.export.workbook.steps import notes_on, step_tables
from ratedesk.figures import Figure
from ratedesk.figures.graph import operands_first
from ratedesk.figures.words import Text, Word, sentence, text_if_greater

MOST_ROWS = 1_000_000
AS_EXPORTED = "As exported"
OUT_OF_DATE = "Out of date"
_MAKE_AGAIN = (
    "Cells that it was made on have changed, and a workbook cannot make it again. "
    "Open this workbook in RateDesk, with Compare with a file."
)
STATIC_CHART = "Drawn from the study's values at export. It does not recalculate."
STATIC_REDLINE = f"{AS_EXPORTED}: the choice of rows to strike or underline, and their codes."
_AMOUNT = re.compile(r"\$\d|\d%")
_NO_TABLE = Table("", "", (), ())


class Placement:
    def __init__(self, report: Report) -> None:
        self.exhibits = [_block(entry) for entry in report.sheets]
        topics = grouped(report.sheets, self.exhibits)
        shown = (f for b in self.exhibits for f in (*figures_of(b.exhibit), *_words_and_plots(b)))
        checks = self.checks = Block(_tie_out(report, set(operands_first(shown))), "exhibit")
        checks.notes = lines_of([report.override_notice, report.skipped_notice])
        topics.append((CHECKS, [Page(CHECKS, checks.exhibit.title, [checks])]))

        self._blocks = [block for _, pages in topics for page in pages for block in page.blocks]
        self._topics = [topic for topic, pages in topics for page in pages for _ in page.blocks]
        self._tables = [
            b.exhibit if isinstance(b.exhibit, Table) else _NO_TABLE for b in self._blocks
        ]
        others = (figure for block in self._blocks for figure in _words_and_plots(block))
        graph = self._graph = Graph(self._tables, others)
        self._live, self._held = reach(graph.order)
        typed = [f for f in graph.order if f.op == "input" and path_of(f)]
        listed = [f for f in typed if not (report.inputs_in_place and f in graph.shown)]
        self._home_tables = {f: graph.home_table(f) for f in graph.shown.keys() - set(listed)}
        self._worked = [self._worked_in(number) for number in range(len(self._blocks))]
        titles = dict.fromkeys(column.title for table in self._tables for column in table.columns)
        headings = {title: place for place, title in enumerate(titles)}
        self._lookups = self._add_steps(headings)

        self.pages = input_pages(input_tables(listed, headings))
        own = [page for page in self.pages if page.name == INPUTS][:1]
        for topic, pages in topics:
            placed = list(with_steps(topic, pages))
            self.pages += placed
        give_names(self.pages, [*own, placed[0]])
        names = [p.name for p in self.pages[: -len(placed)] if p.blocks[0].role != "inputs"]
        self.overtyped = Block(overtyping.counts_table(names or [CONTENTS]), "steps")
        placed[0].blocks.append(self.overtyped)
        for page in self.pages:
            page.stack()
            if page.blocks[-1].bottom > MOST_ROWS:
                raise InputError(
                    f"This filing needs a sheet of more than {MOST_ROWS:,} rows.",
                    "Leave out some exhibits, or combine ledger lines.",
                )
        self.homes = self._homes()
        self.inputs = {path_of(figure): self.homes[figure] for figure in typed}
        self.formulas = self._spell(set(listed))

    def address(self, entry: int, line: int, column: int) -> Address:
        """Of a cell of one of `Report.sheets`."""
        return self.exhibits[entry].cell(line, column)

    def home_of(self, figure: Figure) -> Address | None:
        return self.homes.get(self._graph.resolved(figure))

    def is_fixed(self, figure: Figure) -> bool:
        """It comes from array work alone, so no input moves it."""
        return self.uses_fixed(figure) and unrounded(figure) not in self._live

    def uses_fixed(self, figure: Figure) -> bool:
        return unrounded(figure) in self._held

    def _worked_in(self, number: int) -> dict[tuple[int, int], Figure]:
        """The cells of a table that hold their Figure's own formula, and not a link."""
        table, worked, met = self._tables[number], {}, set()
        lines: dict[tuple[Figure, int], int] = {}  # where each last stood in a column
        for line, column, figure in self._graph.cells[number]:
            before, lines[root_of(figure), column] = lines.get((root_of(figure), column)), line
            if figure in met and before is not None and table.rows[line].style == "total":
                terms = (lines.get((f, column), -1) for f in self._graph.cited(figure))
                if not (is_alias(figure) or table.columns[column].formula) and all(
                    n < before for n in terms
                ):
                    continue  # a total that is carried down
            at_home = self._home_tables.get(figure) == number and figure not in met
            stated = bool(table.columns[column].formula) or table.rows[line].style == "total"
            if at_home or self._graph.follows_from(figure, number, partly=stated):
                worked[line, column] = figure
            met.add(figure)
        return worked

    def _add_steps(self, headings: dict[str, int]) -> dict[Block, Lookup]:
        """Each step goes with the first exhibit whose own formulas need it."""
        graph, seen, users = self._graph, set[Figure](), dict[tuple[Figure, Figure], int]()
        ranks = {figure: rank for rank, figure in enumerate(graph.steps)}
        for number, block in enumerate(self._blocks):
            worked = list(self._worked[number].values())
            loose = (f for f in _words_and_plots(block) if graph.resolved(f) not in graph.shown)
            needed = graph.behind([*worked, *loose], seen)
            for found in (f for f in (*worked, *needed) if f.op == "LOOKUP"):
                users.setdefault((found.operands[1], found.operands[2]), number)
            own = sorted(ranks.keys() & needed, key=ranks.__getitem__)
            whose = f"Exhibit {block.number}" if block.number else "the checks"
            tables = step_tables({f: graph.steps[f] for f in own}, f"Steps for {whose}", headings)
            parts = (part for table in tables for part in in_parts(table))
            block.steps = [Block(part, "steps", notes=notes_on(part)) for part in parts]
        placed: dict[Block, Lookup] = {}
        for lookup in lookups(users, headings):
            user, table = lookup.user, lookup.table()
            if not placed:  # the main one stands with the exhibits that it repeats
                members = (f for column in lookup.columns for f in column.operands)
                user = max((self._home_tables.get(f, -1) for f in members), default=-1)
            block = Block(table, "steps", notes=list(table.notes))
            self._blocks[lookup.user if user < 0 else user].steps.append(block)
            placed[block] = lookup
        return placed

    def _homes(self) -> dict[Figure, Address]:
        homes: dict[Figure, Address] = {}
        for block in (block for page in self.pages for block in page.blocks):
            if block.role != "exhibit" and block not in self._lookups:
                homes.update((figure, cell) for cell, figure in _placed(block))
        for number, block in enumerate(self._blocks):
            for (line, column), figure in self._worked[number].items():
                if self._home_tables.get(figure) == number:
                    homes.setdefault(figure, block.cell(line, column))
        return homes

    def _spell(self, listed: set[Figure]) -> Formulas:
        """In the order of the sheets, so that each reads the last that worked with a Figure."""
        pages = {page.name: page for page in self.pages}
        ranges = {
            pair: (block.cell(0, 0)._replace(column=LABEL_COLUMN), block.cell(0, column))
            for block, lookup in self._lookups.items()
            for pair, column in lookup.serves.items()
        }
        formulas = Formulas(
            self.homes, self._graph.resolved, ranges, lambda on, label: pages[on].spare_cell(label)
        )
        copies = [
            Copies([(block.cell(*place), figure) for *place, figure in cells])
            for block, cells in zip(self._blocks, self._graph.cells, strict=True)
        ]
        shown: dict[str, dict[Figure, Address | None]] = defaultdict(dict)
        for topic, own in zip(self._topics, copies, strict=True):
            for figure in listed.intersection(own.of):
                shown[topic].setdefault(figure, own.single(figure))
        for number, block in enumerate(self._blocks):
            formulas.read_inputs_at(shown.pop(self._topics[number], {}))
            columns = self._tables[number].columns
            cited = [column.cited(len(columns)) for column in columns]
            with formulas.reading(copies[number]):
                for line, column, figure in self._graph.cells[number]:
                    if (line, column) in self._worked[number]:
                        named = [block.cell(line, n) for n in cited[column] if n != column]
                        formulas.work_out(figure, block.cell(line, column), named)
                    else:
                        formulas.repeat(figure, block.cell(line, column))
                for steps in block.steps:
                    write = formulas.show if steps in self._lookups else formulas.work_out
                    for cell, figure in _placed(steps):
                        write(figure, cell)
                formulas.loose.update(
                    (figure, formulas.text_of(figure, block.sheet))
                    for figure in _words_and_plots(block)
                )
        return formulas


def _block(entry: Entry) -> Block:
    exhibit = entry.exhibit
    notes = list(map(_marked, exhibit.notes))
    if isinstance(exhibit, Table):
        exhibit = replace(exhibit, caption=list(map(_marked, exhibit.caption)))
        notes += [STATIC_REDLINE] * any(row.redline for row in exhibit.rows)
    if not isinstance(exhibit, Table) and not _is_live(exhibit):
        notes.append(STATIC_CHART)
    return Block(exhibit, "exhibit", entry.number, lines_of([*notes, entry.sources]))


def _marked(note: str) -> str:
    """A sentence whose amounts do not follow the cells says so."""
    stale = not isinstance(note, Text) and _AMOUNT.search(note)
    return f"{note} ({AS_EXPORTED}.)" if stale else note


def _has_fixed_amount(text: Text) -> bool:
    words = (f for f in text.word.operands if isinstance(f, Word) and f.op == "constant")
    return any(_AMOUNT.search(word.text) for word in words)


def _is_live(exhibit: Exhibit) -> bool:
    return isinstance(exhibit, Chart) and all(plot.figures for plot in exhibit.plots)


def _placed(block: Block) -> Iterator[tuple[Address, Figure]]:
    table = block.exhibit if isinstance(block.exhibit, Table) else _NO_TABLE
    return ((block.cell(line, column), figure) for line, column, figure in figures_in(table))


def _words_and_plots(block: Block) -> list[Figure]:
    exhibit = block.exhibit
    texts = [*block.notes, *(exhibit.caption if isinstance(exhibit, Table) else ())]
    plots = exhibit.plots if isinstance(exhibit, Chart) else ()
    words = (figure_in(text) for text in texts)
    return [*(word for word in words if word is not None), *(f for p in plots for f in p.figures)]


def _tie_out(report: Report, known: set[Figure]) -> Table:
    """A check is made again only if the exhibits have all the inputs that it needs."""

    def row(check: Check) -> Row:
        detail = check.detail
        if check.moved is not None and rests_within(check.moved, known):
            sides = (OUT_OF_DATE, check.status.title()), (_MAKE_AGAIN, str(detail))
            result, detail = (text_if_greater(check.moved, 0, *own) for own in sides)
            return Row(check.name, [result, AS_EXPORTED, detail])
        if check.excess is None or not rests_within(check.excess, known):
            return Row(check.name, [check.status.title(), AS_EXPORTED, str(detail)])
        if not (isinstance(detail, Text) and rests_within(detail.word, known)):
            detail = _marked(str(detail))
        elif detail.word.op == "if_greater" and _has_fixed_amount(detail):
            detail = sentence(detail, f" (Figures {AS_EXPORTED.lower()}.)")
        return Row(
            check.name, [text_if_greater(check.excess, 0, "Failed", "Passed"), "Live", detail]
        )

    columns = [Column("Result"), Column("Made"), Column("Detail")]
    rows = [*map(row, report.made_checks), overtyping.CHECK]
    return replace(
        _NO_TABLE, title="Tie-out", columns=columns, rows=rows, stub="Check", lettered=False
    )
