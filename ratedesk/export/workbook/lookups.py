"""The tables in which names are looked up. A short list is the top of a longer one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ratedesk.exhibits.exhibit import Cell, Column, Row, Table
from ratedesk.export.report import cell_of
from ratedesk.export.workbook.graph import is_literal
from ratedesk.export.workbook.steps import without_scenario
from ratedesk.figures import Figure
from ratedesk.figures.figure import Reprint
from ratedesk.figures.words import Word

_NOTE = (
    "Each line looks its name up here. It may take only those above the first that it feeds, "
    "which are the ones in its drop-down list."
)


@dataclass(eq=False)
class Lookup:
    names: Figure
    user: int
    """The first exhibit that needs it."""
    columns: list[Figure] = field(default_factory=list)
    serves: dict[tuple[Figure, Figure], int] = field(default_factory=dict)
    """The column for each range of names and range of values."""

    def table(self) -> Table:
        rows = [
            Row(name.text, [_cell(column, n) for column in self.columns])
            for n, name in enumerate(self.names.operands)
            if isinstance(name, Word)
        ]
        columns, stub = [Column(column.label) for column in self.columns], self.names.label
        return Table("lookup", f"{stub} lookup", columns, rows, stub, lettered=False, notes=[_NOTE])


def _cell(column: Figure, line: int) -> Cell:
    """A plain number is printed as the rest of its column is."""
    if line >= len(column.operands):
        return None
    figure = column.operands[line]
    if isinstance(figure, Word) or not is_literal(figure):
        return cell_of(figure)
    unit, decimals = next(((f.unit, f.decimals) for f in column.operands if f.unit), ("", 0))
    return Reprint(figure.value, "same", (figure,), "", unit, decimals)


def lookups(
    users: Mapping[tuple[Figure, Figure], int], headings: Mapping[str, int]
) -> list[Lookup]:
    """Tables that hold every pair of ranges, given with the first exhibit that uses each."""
    found: list[Lookup] = []

    def turn(pair: tuple[Figure, Figure]) -> tuple[int, ...]:
        names, values = pair
        column = headings.get(without_scenario(values.label), len(headings))
        return _is_plain(values), -len(names.operands), users[pair], column

    for pair in sorted(users, key=turn):
        names, values = pair
        alike = [one for one in found if _starts(one.names.operands, names.operands)]
        held = (
            (one, n)
            for one in alike
            for n, column in enumerate(one.columns)
            if column.label == values.label and _starts(column.operands, values.operands)
        )
        table, place = next(held, (None, 0))
        if table is None:
            free = (one for one in alike if all(c.label != values.label for c in one.columns))
            anywhere = _is_plain(values) or values.label in headings  # but not a scenario's
            table = next((one for one in free if anywhere or one.user == users[pair]), None)
            if table is None:
                found.append(table := Lookup(names, users[pair]))
            place = len(table.columns)
            table.columns.append(values)
        table.serves[pair] = place
    return found


def _is_plain(values: Figure) -> bool:
    return all(map(is_literal, values.operands))


def _starts(whole: Sequence[Figure], part: Sequence[Figure]) -> bool:
    def key(figure: Figure) -> object:
        literal = figure.text if isinstance(figure, Word) else figure.value
        return literal if is_literal(figure) else figure

    return list(map(key, whole[: len(part)])) == list(map(key, part))
