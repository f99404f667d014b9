"""Which Figures a public filing withholds, in its tables and in the workings behind them."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from ratedesk.exhibits.exhibit import Exhibit, Table
from ratedesk.export.public.disclosure import Reader, Slopes, distinct, fact, slopes_of
from ratedesk.export.public.identifiers import Identifiers
from ratedesk.export.public.suppression import Classes, withheld_rows
from ratedesk.export.report import figures_of, path_of
from ratedesk.figures import Figure
from ratedesk.figures.graph import operands_first
from ratedesk.study.filing import Filing

_CHANGES = ("normalizing", "changes")


class Withholding:
    """`hidden` are printed nowhere, and `unlisted` are kept out of the workbook's workings too.

    `filed` comes in the order in which its figures are worth keeping. The study's other exhibits
    are in `every`, since the workings must keep their secrets as well. `rates` are in the tariff,
    and so are public whatever they came from. So are the system's `totals`. A small row's figure
    that only repeats one of the `class_totals` is no secret.
    """

    def __init__(
        self,
        filed: Sequence[Exhibit],
        every: Sequence[Exhibit],
        rates: Iterable[Figure],
        filing: Filing,
        identifiers: Identifiers,
        classes: Classes,
        totals: Sequence[Figure] = (),
        class_totals: Iterable[Figure] = (),
    ) -> None:
        self.identifiers, self.classes, self.totals = identifiers, classes, totals
        self.telling_totals: list[str] = []
        """The labels of those that give a secret away."""
        self.rates = dict.fromkeys(alias for rate in rates for alias in _aliases(rate))
        tables = [e for e in every if isinstance(e, Table) and not e.confidential]
        self.rows = {table: withheld_rows(table, filing, classes.sizes) for table in tables}
        shown = dict.fromkeys(f for e in filed if not e.confidential for f in totals_first(e))
        cells = (figure for table in tables for figure in figures_of(table))
        self.order = operands_first([*shown, *cells, *self.rates])

        of_classes = {f for table in tables for f in self._class_cells(table)}
        of_classes |= {f for f in self.order if f.label and classes.named_in(f.label)}
        of_rows = {f for table in tables for n in self.rows[table] for f in _figures(table, n)}
        repeated = set(map(fact, class_totals))
        of_rows = {f for f in of_rows if fact(f) not in repeated}
        of_columns = {f for table in tables for f in _confidential_cells(table)}
        private = {f for f in of_classes | of_columns if tells_of_use(f)}
        private |= {f for f in self._rows_inputs(tables) if fact(f) not in repeated}
        private |= {f for f in self.order if f.op == "input" and self._is_one_customers(f)}
        private -= self.rates.keys()
        resting = self.resting_on(private, self.order)
        self.of_changes = _of_known_changes(self.order) & resting
        self.hidden = private | of_rows | of_columns | (of_classes & resting) | self.of_changes
        self.hidden -= self.rates.keys()

        # How many customers a known change has is easily guessed.
        self._guard([f for f in self.order if f in private and not _is_count(f)], list(shown))
        self.visible = shown.keys() - self.hidden
        left_out = [f for e in every if e.confidential for f in figures_of(e)]
        behind = (f for f in operands_first(left_out) if f.op == "input" and not path_of(f))
        self.unlisted = self.hidden | ({*left_out, *behind} - self.visible - self.rates.keys())

    def class_places(self, table: Table) -> Iterator[tuple[int, int]]:
        """The cells under a title, heading, row label or column title of a withheld class."""
        named = self.classes.named_in
        if not self.classes.withheld:
            return
        whole, section = named(table.title), False
        columns = [named(column.title) for column in table.columns]
        for line, row in enumerate(table.rows):
            section = named(row.label) if row.style == "heading" else section
            in_row = whole or section or named(row.label)
            yield from ((line, n) for n, in_column in enumerate(columns) if in_row or in_column)
            section = section and row.style != "total"

    def _class_cells(self, table: Table) -> Iterator[Figure]:
        cells = (table.cell(table.rows[line], n) for line, n in self.class_places(table))
        return (cell for cell in cells if isinstance(cell, Figure))

    def _is_one_customers(self, figure: Figure) -> bool:
        if path_of(figure)[:2] == _CHANGES:
            return figure.unit != "customers"
        return "customers" in path_of(figure)[:-1] or self.identifiers.found_in(figure.label)

    def _rows_inputs(self, tables: Sequence[Table]) -> set[Figure]:
        """What the withheld rows are made of, apart from what the other rows use as well."""
        cells = {figure for table in tables for figure in figures_of(table)}
        found: set[Figure] = set()
        for table in (table for table in tables if self.rows[table]):
            plain = {n for n, row in enumerate(table.rows) if row.style == "plain"}
            ours, theirs = (
                [figure for n in lines for figure in _figures(table, n)]
                for lines in (self.rows[table], plain - self.rows[table])
            )
            # A class's row may rest on the whole cost study. Its own inputs bear its name.
            of_classes = set(self._class_cells(table))
            own = [figure for figure in ours if figure not in of_classes]
            found |= {*ours, *(_inputs(own, cells) - _inputs(theirs, cells))}
        return set(filter(tells_of_use, found))

    def resting_on(self, inputs: Iterable[Figure], order: Iterable[Figure]) -> set[Figure]:
        """The inputs, and all in `order` that rests on them other than through a public rate."""
        resting = set(inputs)
        for figure in order:
            if figure not in self.rates and not resting.isdisjoint(figure.operands):
                resting.add(figure)
        return resting

    def tell_totals(self, reader: Reader, slopes: dict[Figure, Slopes]) -> None:
        for total in self.totals:
            if total in slopes and not reader.learns_safely(slopes[total], regardless=True):
                self.telling_totals.append(total.label)

    def _guard(self, unknowns: list[Figure], shown: list[Figure]) -> None:
        """Hide too whatever repeats a secret, or would let one be worked out."""
        others = {f for f in self.order if f.op == "input" and not path_of(f)} - set(unknowns)
        secrets = self.hidden - self.resting_on(
            others, self.order
        )  # not a running sum of public rows
        # Array work gives one quantity under several names, which only its value reveals.
        told = {fact(figure) for figure in secrets}
        self.hidden |= {f for f in self.order if fact(f) in told and f not in self.rates}

        self.hidden -= set(self.totals)
        behind = set(operands_first(f for f in (*self.rates, *shown) if f not in self.hidden))
        unknowns = [figure for figure in unknowns if figure in behind]
        if not unknowns:
            return
        slopes = slopes_of(self.order, unknowns, self.rates)
        whole = (f for f in self.order if f in secrets and f.operands and f in slopes)
        reader = Reader(len(unknowns), distinct(slopes[figure] for figure in whole))
        # One amount of energy is reached by several routes, and a reader knows that they agree.
        for tie in _ties(self.order, slopes) if self.of_changes else ():
            reader.learns_safely(tie)
        # A term such as a load factor is an exact equation. A price is rounded, so it is a loose
        # one, and is passed over where it would seem to settle a secret by itself.
        for rate in sorted(self.rates, key=lambda rate: rate.unit.startswith("$")):
            if rate in slopes:
                reader.learns_safely(slopes[rate])
        self.tell_totals(reader, slopes)
        facts: dict[object, list[Figure]] = defaultdict(list)
        for figure in shown:
            if not (figure in self.hidden or figure in self.rates or figure in self.totals):
                facts[fact(figure)].append(figure)
        for figures in facts.values():
            if not all(reader.learns_safely(slopes[f]) for f in figures if f in slopes):
                self.hidden.update(figures)


def _is_count(figure: Figure) -> bool:
    return path_of(figure)[:2] == _CHANGES and figure.unit == "customers"


def _of_known_changes(order: Sequence[Figure]) -> set[Figure]:
    """Those that tell of nothing else: they are in proportion to the customers who change."""
    counts = list(filter(_is_count, order))
    slopes = slopes_of(order, counts) if counts else {}
    return {f for f, own in slopes.items() if math.isclose(sum(own.values()), f.value)}


def _ties(order: Sequence[Figure], slopes: dict[Figure, Slopes]) -> Iterator[Slopes]:
    """The difference of each two amounts of energy that are the same to five digits."""
    firsts: dict[str, Slopes] = {}
    for figure in order:
        if figure.unit == "kWh" and figure.value:
            own = slopes.get(figure, {})
            first = firsts.setdefault(f"{figure.value:.4e}", own)
            gap = {n: own.get(n, 0) - first.get(n, 0) for n in own.keys() | first.keys()}
            if max(map(abs, gap.values()), default=0) > 1e-6 * abs(figure.value):
                yield gap


def _figures(table: Table, line: int) -> list[Figure]:
    return [cell for cell in table.rows[line].cells if isinstance(cell, Figure)]


def _confidential_cells(table: Table) -> list[Figure]:
    places = [n for n, column in enumerate(table.columns) if column.confidential]
    cells = (table.cell(row, n) for row in table.rows for n in places)
    return [cell for cell in cells if isinstance(cell, Figure)]


def totals_first(exhibit: Exhibit) -> list[Figure]:
    """A reader often has a total from elsewhere, so withholding it would protect nothing."""
    if not isinstance(exhibit, Table):
        return []
    totals = [row for row in exhibit.rows if row.style == "total"]
    return figures_of(replace(exhibit, rows=[*totals, *exhibit.rows]))


def _aliases(rate: Figure) -> Iterator[Figure]:
    """The rate, and each earlier step that already had its value."""
    pending = [rate]
    while pending:
        yield (figure := pending.pop())
        if figure.op in ("same", "ROUND", "SUM", "+", "MIN", "MAX", "if_greater"):
            pending += [f for f in figure.operands if math.isclose(f.value, rate.value)][:1]


def _inputs(figures: Iterable[Figure], cells: Collection[Figure]) -> set[Figure]:
    """Those behind the figures, short of any other cell."""
    seen = set(figures)
    pending = list(seen)
    while pending:
        fresh = {f for f in pending.pop().operands if f not in seen and f not in cells}
        seen |= fresh
        pending += fresh
    return {figure for figure in seen if figure.op == "input"}


def tells_of_use(figure: Figure) -> bool:
    """Array work, or typed dollars, energy, demand or customers: not a price or a setting."""
    unit, path = figure.unit, path_of(figure)
    amount = unit not in ("%", "factor") and ("/" not in unit or unit.endswith("/year"))
    return figure.op == "input" and (not path or (amount and path[0] != "tariffs"))
