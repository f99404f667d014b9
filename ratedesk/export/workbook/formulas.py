"""Figures as spreadsheet formulas: refer to a Figure that has a cell, and spell out the rest.

A Figure may stand in several cells. A formula reads the one in its own row, or else its own
table, or else the last table before it that worked with the Figure, so that whatever is typed
over flows on.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from ratedesk.export.workbook.addresses import Address, runs
from ratedesk.export.workbook.copies import Copies
from ratedesk.export.workbook.graph import is_literal
from ratedesk.export.workbook.notation import ATOM, Part, quoted, text_format, to_be_rounded
from ratedesk.figures import Figure, maximum, minimum, total
from ratedesk.figures.words import Word

# A spreadsheet allows 8,192 characters and 255 arguments.
LONGEST_LIST = 3000
MOST_ARGUMENTS = 200

_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}
_LISTS: dict[str, Callable[[Sequence[Figure]], Figure]] = {
    "SUM": total,
    "MIN": lambda figures: minimum(*figures),
    "MAX": lambda figures: maximum(*figures),
}
_Argument = tuple[str, list[Figure]]
"""A cell, range or term, with the Figures that it adds."""
_WILDCARD = re.compile("[~*?]")


class Formulas:
    """`lookups` has the first cells of each pair of ranges, and `spare` finds a subtotal a cell."""

    def __init__(
        self,
        homes: Mapping[Figure, Address],
        resolved: Callable[[Figure], Figure],
        lookups: Mapping[tuple[Figure, Figure], tuple[Address, Address]],
        spare: Callable[[str, str], Address],
    ) -> None:
        self.at: dict[Address, str] = {}
        self.loose: dict[Figure, str] = {}
        """Of sentences and plotted values, which no other formula reads."""
        self.subtotals: dict[Address, Figure] = {}
        self.lists: dict[Figure, tuple[Address, int]] = {}
        """For a name that is looked up: where its choices start, and how many it has."""
        self._homes, self._latest, self._resolved = homes, dict(homes), resolved
        self._origins: dict[Address, Address] = {}
        """Of each link, the cell that it leads to in the end."""
        self._lookups, self._spare = lookups, spare
        self._copies, self._cell = Copies(), Address("", -1, -1)
        self._writing: Figure | None = None
        self._named: list[Address] = []

    @contextmanager
    def reading(self, copies: Copies) -> Iterator[None]:
        """While one exhibit is written. Those after it read the cells that it worked with."""
        self._copies = copies
        yield
        for figure in copies.of:
            cell = copies.single(figure)
            used = cell in copies.read or isinstance(figure, Word)
            # An earlier table's link to this cell passes on what is typed in either.
            if cell and used and self._origins.get(self._latest[figure]) != cell:
                self._latest[figure] = cell

    def read_inputs_at(self, cells: Mapping[Figure, Address | None]) -> None:
        """A topic that shows an input reads it there, even in its earlier tables."""
        for figure, cell in cells.items():
            if cell and self._latest[figure] == self._homes[figure]:
                self._latest[figure] = cell

    def work_out(self, figure: Figure, cell: Address, named: Sequence[Address] = ()) -> None:
        """`named` are the cells that its column's heading cites."""
        self._copies.read.add(cell)
        if figure.op != "input":
            self._cell, self._writing, self._named = cell, figure, list(named)
            self.at[cell] = f"={self._spell(figure).text}"

    def repeat(self, figure: Figure, cell: Address) -> None:
        first = self._copies.of[figure][0]
        source = self._latest[figure] if cell == first else first
        source = self._homes[figure] if source == cell else source
        self._origins[cell] = self._origins.get(source, source)
        self.at[cell] = f"={source.seen_from(cell.sheet)}"

    def show(self, figure: Figure, cell: Address) -> None:
        if not is_literal(figure):
            self.at[cell] = self.text_of(figure, cell.sheet)

    def text_of(self, figure: Figure, sheet: str) -> str:
        self._cell, self._writing, self._named = Address(sheet, -1, -1), None, []
        return f"={self._refer(figure).text}"

    def _find(self, figure: Figure) -> Address | None:
        if figure not in self._latest:
            return None
        if near := self._copies.nearest(figure, self._cell, self._writing, self._named):
            self._copies.read.add(near)
        return near or self._latest[figure]

    def _cell_of(self, figure: Figure) -> Address | None:
        """None if it is better spelled out, from the lines above."""
        return None if self._copies.has_terms_above(figure, self._cell) else self._find(figure)

    def _refer(self, figure: Figure) -> Part:
        cell = self._cell_of(figure := self._resolved(figure))
        return Part(cell.seen_from(self._cell.sheet)) if cell else self._spell(figure)

    def _spell(self, figure: Figure) -> Part:
        op = figure.op
        if op == "constant" and isinstance(figure, Word):
            return quoted(figure.text)
        if op == "constant":
            text = repr(figure.value + 0.0).removesuffix(".0").upper()
            return Part(text, 0 if figure.value < 0 else ATOM)
        if op in _LISTS:
            return self._list(figure, figure.operands)
        if op == "LOOKUP":
            return self._lookup(*figure.operands[:3])
        if op == "SUMIF":
            return self._sum_if(figure, *figure.operands[:3])
        parts = [self._refer(operand) for operand in figure.operands]
        if op == "same":
            return parts[0]
        if op == "negate":
            # A spreadsheet reads -A1^2 as (-A1)^2.
            return Part(f"-{parts[0].within(ATOM)}", 1)
        if op in _BINDING:
            binding = _BINDING[op]
            left, right = parts[0].within(binding + (op == "^")), parts[1].within(binding + 1)
            return Part(left + op + right, binding)
        if op == "ratio":
            a, b = parts
            return Part(f"IF({b.text}=0,0,{a.within(2)}/{b.within(3)})")
        texts = [part.text for part in parts]
        if op == "JOIN":
            return Part("&".join(texts), 0)
        if op == "TEXT":
            texts.append(quoted(text_format(figure.operands[0])).text)
        if op == "CHOOSE" and (column := self._column(figure.operands[1:])):
            return Part(f"INDEX({column},{texts[0]})")
        if op == "ROUND":
            texts[0] = to_be_rounded(figure, parts[0])
        if op == "if_greater":
            return Part("IF({}>{},{},{})".format(*texts))
        return Part(f"{op}({','.join(texts)})")

    def _lookup(self, name: Figure, names: Figure, values: Figure) -> Part:
        (keys, column), sheet = self._lookups[names, values], self._cell.sheet
        count, key = len(names.operands), self._refer(name).text
        if name not in self.lists or count < self.lists[name][1]:
            self.lists[name] = keys, count
        if (cell := self._find(name)) and cell.sheet == sheet:
            key = f"${key}"
        if _has_wildcards(names):
            for mark in "~*?":
                key = f'SUBSTITUTE({key},"{mark}","~{mark}")'
        return Part(
            f"INDEX({column.down(count, sheet, '')},MATCH({key},{keys.down(count, sheet)},0))"
        )

    def _sum_if(self, figure: Figure, name: Figure, names: Figure, values: Figure) -> Part:
        """One SUMIF for each run of cells, since the lines between may depend on this sum."""
        assert isinstance(name, Word)
        text, sheet = _WILDCARD.sub(r"~\g<0>", name.text), self._cell.sheet
        criterion = quoted(text if text[:1].isalpha() else f"={text}").text
        matched = set(figure.operands[3:])
        spans: list[tuple[Address, Address, list[Figure]]] = []
        loose: list[_Argument] = []
        for word, value in zip(names.operands, values.operands, strict=True):
            key, cell = self._find(word), self._find(self._resolved(value))
            if key is None or cell is None:
                test = f"{self._refer(word).text}={quoted(name.text).text}"
                term = f"IF({test},{self._refer(value).text},0)"
                loose.append((term, [value] * (value in matched)))
            elif spans and (key, cell) == _after(*spans[-1]):
                spans[-1][2].append(value)
            else:
                spans.append((key, cell, [value]))
        terms = [
            (
                f"SUMIF({key.down(len(run), sheet)},{criterion},{cell.down(len(run), sheet, '')})",
                [value for value in run if value in matched],
            )
            for key, cell, run in spans
        ]
        if len(terms) == 1 and not loose:
            return Part(terms[0][0])
        return self._call("SUM", figure, terms + loose)

    def _column(self, figures: Sequence[Figure]) -> str:
        """Their range, if their cells run straight down in this order."""
        cells = [(cell, f) for f in figures if (cell := self._latest.get(self._resolved(f)))]
        straight = len(cells) == len(figures) and len(runs(cells, 1, 0)) == 1
        return cells[0][0].down(len(cells), self._cell.sheet) if straight else ""

    def _list(self, figure: Figure, operands: Sequence[Figure]) -> Part:
        if len(operands) == 1:
            return self._refer(operands[0])
        cells = [(self._cell_of(self._resolved(f)), f) for f in operands]
        arguments = _ranges([(cell, f) for cell, f in cells if cell], self._cell.sheet)
        arguments += [(self._refer(f).text, [f]) for cell, f in cells if not cell]
        return self._call(figure.op, figure, arguments)

    def _call(self, op: str, figure: Figure, arguments: list[_Argument]) -> Part:
        """SUM, MIN or MAX, by way of subtotals where one formula cannot hold the list."""
        batches = _batches(arguments)
        calls = [f"{op}({','.join(text for text, _ in batch)})" for batch in batches]
        if len(batches) == 1:
            return Part(calls[0])
        subtotals = []
        for number, (batch, call) in enumerate(zip(batches, calls, strict=True), 1):
            members = [member for _, figures in batch for member in figures]
            label = f"{figure.label or 'A long list'}, part {number} of {len(batches)}"
            subtotal = _LISTS[op](members).named(label, figure.unit, figure.decimals)
            cell = self._spare(self._cell.sheet, label)
            self.at[cell], self.subtotals[cell] = f"={call}", subtotal
            subtotals.append((cell, subtotal))
        return self._call(op, figure, _ranges(subtotals, self._cell.sheet))


def _after(key: Address, cell: Address, run: Sequence[Figure]) -> tuple[Address, Address]:
    return key._replace(row=key.row + len(run)), cell._replace(row=cell.row + len(run))


def _has_wildcards(names: Figure) -> bool:
    return bool(_WILDCARD.search("".join(w.text for w in names.operands if isinstance(w, Word))))


def _ranges(cells: list[tuple[Address, Figure]], sheet: str) -> list[_Argument]:
    """Merge neighbors down the columns, and what is left along the rows."""
    cells.sort(key=lambda cell: (cell[0].sheet, cell[0].column, cell[0].row))
    down = runs(cells, 1, 0)
    alone = sorted((run[0] for run in down if len(run) == 1), key=lambda cell: cell[0])
    found = [run for run in down if len(run) > 1] + runs(alone, 0, 1)
    return [
        (
            run[0][0].seen_from(sheet) + (f":{run[-1][0].local}" if len(run) > 1 else ""),
            [figure for _, figure in run],
        )
        for run in sorted(found, key=lambda run: run[0][0])
    ]


def _batches(arguments: list[_Argument]) -> list[list[_Argument]]:
    batches: list[list[_Argument]] = [[]]
    length = 0
    for argument in arguments:
        length += len(argument[0]) + 1
        if length > LONGEST_LIST or len(batches[-1]) == MOST_ARGUMENTS:
            batches.append([])
            length = len(argument[0]) + 1
        batches[-1].append(argument)
    return batches
