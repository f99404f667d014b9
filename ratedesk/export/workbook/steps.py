"""Steps that are in no exhibit, set out as tables: like steps side by side, under one formula.

A label runs from the step to whose it is, as in "Income tax, Production demand, Residential".
Steps whose labels differ in one part make a row. That decides only where they stand.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ratedesk.exhibits.exhibit import Column, Row, Table
from ratedesk.export.report import cell_of
from ratedesk.export.workbook.graph import figures_in
from ratedesk.figures import Figure

MOST_COLUMNS, MOST_HEADINGS = 8, 16
"""Across a table. Classes, which are headings, are not parted until there are many."""
FEWEST_COLUMNS, FEWEST_CELLS = 3, 10
LONGEST_IN_ORDER = 45
"""In a longer table, the rows of one step stand together."""
_HEADING_WEIGHT = 3


class _Line(NamedTuple):
    rank: int
    parts: tuple[str, ...]
    cells: dict[str, Figure]


@dataclass
class _Grid:
    columns: dict[str, None] = field(default_factory=dict)
    lines: list[_Line] = field(default_factory=list)


def step_tables(
    steps: Mapping[Figure, str], title: str, headings: Mapping[str, int]
) -> Iterator[Table]:
    """`steps` have their labels, in the order of calculation. `headings` are the exhibits'
    column titles in their order, and are preferred as columns here."""
    grids = _grids(list(_lines(steps, headings)))
    gridded = {figure for grid in grids for line in grid.lines for figure in line.cells.values()}
    if rows := [Row(label, [cell_of(f)]) for f, label in steps.items() if f not in gridded]:
        yield _table(title, ["Value"], rows)
    for grid in grids:
        columns, lines = list(grid.columns), grid.lines
        if all(without_scenario(column) in headings for column in columns):
            columns.sort(key=lambda column: headings[without_scenario(column)])
        common = [part for part in lines[0].parts[1:] if all(part in x.parts[1:] for x in lines)]
        rows = [
            Row(
                ", ".join(
                    [line.parts[0], *(part for part in line.parts[1:] if part not in common)]
                ),
                [cell_of(line.cells.get(column)) for column in columns],
            )
            for line in lines
        ]
        whose = f"{title}: {', '.join(common)}" if common else title
        yield _table(whose, columns, rows)


def _table(title: str, columns: Sequence[str], rows: Sequence[Row]) -> Table:
    """A step that is taken again, as for another year or set of rates, is counted."""
    times, seen, counted = Counter(row.label for row in rows), Counter[str](), []
    for row in rows:
        seen[row.label] += 1
        which = f" ({seen[row.label]} of {times[row.label]})" * (times[row.label] > 1)
        counted.append(row._replace(label=row.label + which))
    return Table("steps", title, list(map(Column, columns)), counted, "Step", lettered=False)


def notes_on(steps: Table) -> list[str]:
    spare = any(f.op == "SUMIF" and not f.value for *_, f in figures_in(steps))
    return ["A sum of $0 stands ready for the lines that are given that allocator."] * spare


def without_scenario(part: str) -> str:
    return part.partition(" (")[0]


def _lines(steps: Mapping[Figure, str], headings: Mapping[str, int]) -> Iterator[_Line]:
    """Each step goes in the fullest row that it could be in."""
    ranks = {figure: rank for rank, figure in enumerate(steps)}
    possible: dict[tuple[tuple[str, ...], int, str, int], dict[str, Figure]] = defaultdict(dict)
    repeats: dict[str, int] = defaultdict(int)
    for figure, label in steps.items():
        parts = label.split(", ")
        repeats[label] += 1
        for n in range(1, len(parts)):
            column, _, scenario = parts[n].partition(" (")
            kind = figure.unit + scenario * (column in headings)  # a table for each scenario
            possible[(*parts[:n], *parts[n + 1 :]), n, kind, repeats[label]][parts[n]] = figure

    def worth(cells: dict[str, Figure]) -> int:
        if len(cells) > 1 and all(without_scenario(column) in headings for column in cells):
            return _HEADING_WEIGHT * len(cells)
        return len(cells) if len(cells) <= 3 * MOST_COLUMNS else 0

    placed: set[Figure] = set()
    for (rest, *_), cells in sorted(possible.items(), key=lambda pair: -worth(pair[1])):
        free = [(column, figure) for column, figure in cells.items() if figure not in placed]
        if len(free) > 1 and worth(cells):
            placed.update(figure for _, figure in free)
            most = MOST_HEADINGS if worth(cells) > len(cells) else MOST_COLUMNS
            width = -(len(free) // (len(free) // -most))  # of equal parts
            for start in range(0, len(free), width):
                yield _Line(ranks[free[0][1]], rest, dict(free[start : start + width]))


def _grids(lines: Sequence[_Line]) -> list[_Grid]:
    """Rows with much the same columns share a table."""
    grids: list[_Grid] = []
    for line in sorted(lines, key=lambda line: -len(line.cells)):
        grid = next((grid for grid in grids if _suits(line, grid)), None)
        if grid is None:
            grids.append(grid := _Grid())
        grid.columns |= dict.fromkeys(line.cells)
        grid.lines.append(line)
    for grid in grids:
        grid.lines.sort(key=lambda line: line.rank)
        if len(grid.lines) > LONGEST_IN_ORDER:
            grid.lines = _like_with_like(grid.lines)
    wide = (
        grid
        for grid in grids
        if len(grid.columns) >= FEWEST_COLUMNS or len(grid.lines) > FEWEST_CELLS
    )
    full = (grid for grid in wide if sum(len(line.cells) for line in grid.lines) >= FEWEST_CELLS)
    return sorted(full, key=lambda grid: grid.lines[0].rank)


def _like_with_like(lines: Sequence[_Line]) -> list[_Line]:
    firsts = {line.parts[0]: line.rank for line in reversed(lines)}
    return sorted(lines, key=lambda line: firsts[line.parts[0]])


def _suits(line: _Line, grid: _Grid) -> bool:
    new = sum(column not in grid.columns for column in line.cells)
    return 2 * new < len(line.cells) and (not new or len(grid.columns) + new <= MOST_COLUMNS)
