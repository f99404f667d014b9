"""Which Figures need a cell, and which of the tables that show one works it out."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain

from ratedesk.exhibits.exhibit import Cell, Table
from ratedesk.export.report import path_of
from ratedesk.figures import Figure
from ratedesk.figures.figure import Reprint
from ratedesk.figures.graph import operands_first
from ratedesk.figures.words import Text, Word

# A spreadsheet allows 8,192 characters and 64 levels. These stay well inside, and keep a formula
# short enough to be read. A part's size is the number of its cells, numbers and functions.
LARGEST_PART = 36
LARGEST_SHARED_PART = 12
DEEPEST_PART = 12


def unrounded(figure: Figure) -> Figure:
    """The quantity itself, whatever decimals it is printed with."""
    while isinstance(figure, Reprint):
        figure = figure.operands[0]
    return figure


def figure_in(cell: Cell) -> Figure | None:
    if isinstance(cell, Figure):
        return unrounded(cell)
    return cell.word if isinstance(cell, Text) else None


def figures_in(table: Table) -> Iterator[tuple[int, int, Figure]]:
    """With the line and column of each."""
    for line, row in enumerate(table.rows):
        for column, cell in enumerate(row.cells[: len(table.columns)]):
            if cell is not None and (figure := figure_in(cell)) is not None:
                yield line, column, figure


def is_literal(figure: Figure) -> bool:
    return figure.op == "constant" and not figure.label


def is_alias(figure: Figure) -> bool:
    """It is its one operand under another name."""
    one = len(figure.operands) == 1 and figure.op in ("same", "SUM", "MIN", "MAX")
    return one and not is_literal(figure.operands[0])


def root_of(figure: Figure) -> Figure:
    while is_alias(figure):
        figure = figure.operands[0]
    return figure


class Graph:
    """All that stands behind some tables, and behind `others`, such as sentences and charts."""

    def __init__(self, tables: Sequence[Table], others: Iterable[Figure]) -> None:
        self.cells = [[c for c in figures_in(t) if not is_literal(c[2])] for t in tables]
        self.shown: dict[Figure, list[int]] = defaultdict(list)
        """The tables that show each Figure."""
        for number, cells in enumerate(self.cells):
            for figure in dict.fromkeys(figure for _, _, figure in cells):
                self.shown[figure].append(number)
        self.order = operands_first([*self.shown, *others])
        self._stand_ins: dict[Figure, Figure] = {}
        for figure in self.order:
            if is_alias(figure) and figure not in self.shown:
                self._stand_ins[figure] = self.resolved(figure.operands[0])
        self._roots = [{root_of(figure) for _, _, figure in cells} for cells in self.cells]
        self.steps = self._steps()
        """Those that need a cell and that no table shows, with their labels."""

    def resolved(self, figure: Figure) -> Figure:
        """What a formula reads in its place: another name for a Figure needs no cell."""
        return self._stand_ins.get(figure, figure)

    def _steps(self) -> dict[Figure, str]:
        uses = Counter(chain.from_iterable(map(_spelled, self.order)))
        sizes: dict[Figure, tuple[int, int]] = {}
        housed = set()
        for figure in self.order:
            if figure in self.shown or figure in self._stand_ins or figure.op == "RANGE":
                continue
            if figure.op == "input":
                if not path_of(figure):
                    housed.add(figure)
            elif figure.label or figure.op == "SUMIF":
                housed.add(figure)
            elif figure.operands and not isinstance(figure, Word):
                parts = [sizes.get(self.resolved(f), (1, 0)) for f in _spelled(figure)]
                size, depth = 1 + sum(s for s, _ in parts), 1 + max(d for _, d in parts)
                largest = LARGEST_SHARED_PART if uses[figure] > 1 else LARGEST_PART
                if size > largest or depth > DEEPEST_PART:
                    housed.add(figure)
                else:
                    sizes[figure] = size, depth
        users: dict[Figure, str] = {}
        for figure in reversed(self.order):
            if label := figure.label or users.get(figure):
                for operand in figure.operands:
                    users[operand] = label
        counts: Counter[str] = Counter()

        def part_of(figure: Figure) -> str:
            step, comma, whose = (user := users.get(figure, "Result")).partition(", ")
            counts[user] += 1
            return f"{step} (part {counts[user]}){comma}{whose}"

        return {f: f.label or part_of(f) for f in self.order if f in housed}

    def cited(self, figure: Figure) -> set[Figure]:
        """The Figures whose cells its formula reads."""
        found, pending = set(), list(_spelled(figure))
        while pending:
            operand = self.resolved(pending.pop())
            if operand in self.shown or operand in self.steps or operand.op == "input":
                found.add(root_of(operand))
            else:
                pending += _spelled(operand)
        return found

    def home_table(self, figure: Figure) -> int:
        """The first of those that show most of what it is made from."""
        tables = self.shown[figure]
        if len(tables) == 1 or not figure.operands:
            return tables[0]
        if is_alias(figure):
            return max(tables, key=lambda number: self.follows_from(figure, number, partly=False))
        cited = self.cited(figure)
        return max(tables, key=lambda number: len(cited & self._roots[number]))

    def follows_from(self, figure: Figure, table: int, *, partly: bool) -> bool:
        """Whether a table shows what it is made from, and so should work it out again."""
        if not figure.operands or figure.op == "same":
            return False
        if is_alias(figure):  # a total of one line
            return table in self.shown.get(self.resolved(figure.operands[0]), ())
        cited = self.cited(figure)
        near = cited & self._roots[table]
        return bool(near) and (partly or near == cited)

    def behind(self, figures: Iterable[Figure], seen: set[Figure]) -> list[Figure]:
        """What their formulas need, short of any table's cells and of what is `seen` already."""
        found, pending = [], [f for figure in figures for f in (figure, *figure.operands)]
        while pending:
            figure = pending.pop()
            if figure not in seen and self.resolved(figure) not in self.shown:
                seen.add(figure)
                found.append(figure)
                pending += figure.operands
        return found


def _spelled(figure: Figure) -> Sequence[Figure]:
    """Its operands as often as its formula writes them."""
    if figure.op == "ratio":
        return *figure.operands, figure.operands[1]
    return figure.operands[:3] if figure.op in ("LOOKUP", "SUMIF") else figure.operands


def rests_within(figure: Figure, known: Collection[Figure]) -> bool:
    """Whether it needs no input beyond those that stand behind the `known` Figures."""
    seen, pending = set(), [figure]
    while pending:
        if (figure := pending.pop()) not in known and figure not in seen:
            if figure.op == "input":
                return False
            seen.add(figure)
            pending += figure.operands
    return True


def reach(order: Sequence[Figure]) -> tuple[set[Figure], set[Figure]]:
    """The Figures that follow an input of the study, and those that follow array work."""
    live: set[Figure] = set()
    held: set[Figure] = set()
    for figure in order:
        if figure.op == "input":
            (live if path_of(figure) else held).add(figure)
        for found in (live, held):
            if not found.isdisjoint(figure.operands):
                found.add(figure)
    return live, held
