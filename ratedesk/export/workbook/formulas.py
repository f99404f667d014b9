"""Figures as spreadsheet formulas: refer to a Figure that has a cell, and spell out the rest.

A Figure may stand in several cells. A formula reads the one in its own row, or else its own
table, or else the last table before it that worked with the Figure, so that whatever is typed
over flows on.
"""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from ratedesk.exhibits.exhibit import column_letter
from ratedesk.export.workbook.graph import is_literal, root_of
from ratedesk.figures import Figure, maximum, minimum, total
from ratedesk.figures.text import decimals_for
from ratedesk.figures.words import Word

# A spreadsheet allows 8,192 characters, 255 arguments, and 255 characters in quotes.
LONGEST_LIST = 3000
MOST_ARGUMENTS = 200
LONGEST_QUOTE = 120

_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}
_ATOM = 9
_LISTS: dict[str, Callable[[Sequence[Figure]], Figure]] = {
    "SUM": total,
    "MIN": lambda figures: minimum(*figures),
    "MAX": lambda figures: maximum(*figures),
}
_WILDCARD = re.compile("[~*?]")
_NOT_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def clean(text: str) -> str:
    text = _NOT_XML.sub(" ", text)
    # XlsxWriter would take <r>...</r> for its own markup.
    return f"{text} " if text.startswith("<r>") else text


@cache
def _letter(column: int) -> str:
    return column_letter(column).upper()


class Address(NamedTuple):
    """Rows and columns count from zero. A sheet's name holds no apostrophe."""

    sheet: str
    row: int
    column: int

    @property
    def local(self) -> str:
        return f"{_letter(self.column)}{self.row + 1}"

    def seen_from(self, sheet: str, local: str = "") -> str:
        return (
            (local or self.local)
            if sheet == self.sheet
            else f"'{self.sheet}'!{local or self.local}"
        )

    def down(self, count: int, sheet: str, anchor: str = "$") -> str:
        """The range of so many cells from here, with its rows held when it is copied."""
        column = anchor + _letter(self.column)
        return self.seen_from(sheet, f"{column}${self.row + 1}:{column}${self.row + count}")

    def __str__(self) -> str:
        return self.seen_from("")


class _Part(NamedTuple):
    text: str
    binding: int = _ATOM

    def within(self, binding: int) -> str:
        return f"({self.text})" if self.binding < binding else self.text


class Copies:
    """The cells of one table that show each Figure, under its own name or another."""

    def __init__(self, cells: Sequence[tuple[Address, Figure]] = ()) -> None:
        self.of: dict[Figure, list[Address]] = defaultdict(list)
        self._in_row: dict[tuple[Figure, int], list[tuple[Address, Figure]]] = defaultdict(list)
        self._in_column: dict[tuple[Figure, int], list[tuple[Address, Figure]]] = defaultdict(list)
        self._sheet = cells[0][0].sheet if cells else ""
        self._roots: set[Figure] = set()
        for cell, figure in cells:
            self._roots.add(root := root_of(figure))
            self.of[figure].append(cell)
            self._in_row[root, cell.row].append((cell, figure))
            self._in_column[root, cell.column].append((cell, figure))
        self.read: set[Address] = set()

    def nearest(
        self, figure: Figure, cell: Address, writing: Figure | None, named: list[Address]
    ) -> Address | None:
        """Among the cells `named` by the heading, each in its turn. Or else to the left in the
        row, or above in the column, or the table's first."""
        if (root := root_of(figure)) not in self._roots:
            return None
        near = cell.sheet == self._sheet and (
            self._in_row.get((root, cell.row)) or self._in_column.get((root, cell.column))
        )
        # Two names for one Figure must not read each other.
        if near and (writing is None or root_of(writing) is not root):
            for at in (at for at in named if any(at == shown for shown, _ in near)):
                named.append(named.pop(named.index(at)))
                return at
            exact = [at for at, shown in near if shown is figure] or [at for at, _ in near]
            return max((at for at in exact if at < cell), default=exact[0])
        return self.single(figure)

    def single(self, figure: Figure) -> Address | None:
        """Not one that serves twice in a row, as a price does that is both present and proposed."""
        cells = self.of.get(figure, ())
        twice = len(cells) > 1 and cells[0].row == cells[1].row
        return cells[0] if cells and not twice else None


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
        self._latest, self._resolved = dict(homes), resolved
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
            if cell and (cell in copies.read or isinstance(figure, Word)):
                self._latest[figure] = cell

    def work_out(self, figure: Figure, cell: Address, named: Sequence[Address] = ()) -> None:
        """`named` are the cells that its column's heading cites."""
        self._copies.read.add(cell)
        if figure.op != "input":
            self._cell, self._writing, self._named = cell, figure, list(named)
            self.at[cell] = f"={self._spell(figure).text}"

    def repeat(self, figure: Figure, cell: Address) -> None:
        first = self._copies.of[figure][0]
        self.at[cell] = (
            f"={(self._latest[figure] if cell == first else first).seen_from(cell.sheet)}"
        )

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

    def _refer(self, figure: Figure) -> _Part:
        cell = self._find(figure := self._resolved(figure))
        return _Part(cell.seen_from(self._cell.sheet)) if cell else self._spell(figure)

    def _spell(self, figure: Figure) -> _Part:
        op = figure.op
        if op == "constant" and isinstance(figure, Word):
            return _quoted(figure.text)
        if op == "constant":
            text = repr(figure.value + 0.0).removesuffix(".0").upper()
            return _Part(text, 0 if figure.value < 0 else _ATOM)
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
            return _Part(f"-{parts[0].within(_ATOM)}", 1)
        if op in _BINDING:
            binding = _BINDING[op]
            left, right = parts[0].within(binding + (op == "^")), parts[1].within(binding + 1)
            return _Part(left + op + right, binding)
        if op == "ratio":
            a, b = parts
            return _Part(f"IF({b.text}=0,0,{a.within(2)}/{b.within(3)})")
        texts = [part.text for part in parts]
        if op == "JOIN":
            return _Part("&".join(texts), 0)
        if op == "TEXT":
            texts.append(_quoted(_text_format(figure.operands[0])).text)
        if op == "CHOOSE" and (column := self._column(figure.operands[1:])):
            return _Part(f"INDEX({column},{texts[0]})")
        if op == "ROUND":
            texts[0] = _to_be_rounded(figure, parts[0])
        if op == "if_greater":
            return _Part("IF({}>{},{},{})".format(*texts))
        return _Part(f"{op}({','.join(texts)})")

    def _lookup(self, name: Figure, names: Figure, values: Figure) -> _Part:
        (keys, column), sheet = self._lookups[names, values], self._cell.sheet
        count, key = len(names.operands), self._refer(name).text
        if name not in self.lists or count < self.lists[name][1]:
            self.lists[name] = keys, count
        if (cell := self._find(name)) and cell.sheet == sheet:
            key = f"${key}"
        if _has_wildcards(names):
            for mark in "~*?":
                key = f'SUBSTITUTE({key},"{mark}","~{mark}")'
        return _Part(
            f"INDEX({column.down(count, sheet, '')},MATCH({key},{keys.down(count, sheet)},0))"
        )

    def _sum_if(self, figure: Figure, name: Figure, names: Figure, values: Figure) -> _Part:
        """One SUMIF for each run of cells, since the lines between may depend on this sum."""
        assert isinstance(name, Word)
        text, sheet = _WILDCARD.sub(r"~\g<0>", name.text), self._cell.sheet
        criterion = _quoted(text if text[:1].isalpha() else f"={text}").text
        matched = set(figure.operands[3:])
        runs: list[tuple[Address, Address, list[Figure]]] = []
        loose: list[_Argument] = []
        for word, value in zip(names.operands, values.operands, strict=True):
            key, cell = self._find(word), self._find(self._resolved(value))
            if key is None or cell is None:
                test = f"{self._refer(word).text}={_quoted(name.text).text}"
                term = f"IF({test},{self._refer(value).text},0)"
                loose.append((term, [value] * (value in matched)))
            elif runs and (key, cell) == _after(*runs[-1]):
                runs[-1][2].append(value)
            else:
                runs.append((key, cell, [value]))
        terms = [
            (
                f"SUMIF({key.down(len(run), sheet)},{criterion},{cell.down(len(run), sheet, '')})",
                [value for value in run if value in matched],
            )
            for key, cell, run in runs
        ]
        if len(terms) == 1 and not loose:
            return _Part(terms[0][0])
        return self._call("SUM", figure, terms + loose)

    def _column(self, figures: Sequence[Figure]) -> str:
        """Their range, if their cells run straight down in this order."""
        cells = [(cell, f) for f in figures if (cell := self._latest.get(self._resolved(f)))]
        straight = len(cells) == len(figures) and len(_runs(cells, 1, 0)) == 1
        return cells[0][0].down(len(cells), self._cell.sheet) if straight else ""

    def _list(self, figure: Figure, operands: Sequence[Figure]) -> _Part:
        if len(operands) == 1:
            return self._refer(operands[0])
        cells = [(self._find(self._resolved(f)), f) for f in operands]
        arguments = _ranges([(cell, f) for cell, f in cells if cell], self._cell.sheet)
        arguments += [(self._refer(f).text, [f]) for cell, f in cells if not cell]
        return self._call(figure.op, figure, arguments)

    def _call(self, op: str, figure: Figure, arguments: "list[_Argument]") -> _Part:
        """SUM, MIN or MAX, by way of subtotals where one formula cannot hold the list."""
        batches = _batches(arguments)
        calls = [f"{op}({','.join(text for text, _ in batch)})" for batch in batches]
        if len(batches) == 1:
            return _Part(calls[0])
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


def _quoted(text: str) -> _Part:
    # XlsxWriter would take SORT( and the like for functions, even within quotes.
    parts = re.split(r"(?<=[A-Z])(?=\()", clean(text))
    pieces = [p[n : n + LONGEST_QUOTE] for p in parts for n in range(0, len(p) or 1, LONGEST_QUOTE)]
    quoted = ['"{}"'.format(piece.replace('"', '""')) for piece in pieces]
    return _Part("&".join(quoted), _ATOM if len(quoted) == 1 else 0)


def digits_format(unit: str, decimals: int | None) -> str:
    places = min(decimals_for(unit, decimals), 20)
    return "#,##0" + ("." + "0" * places if places > 0 else "")


def _text_format(figure: Figure) -> str:
    digits = digits_format(figure.unit, figure.decimals)
    if figure.unit.startswith("$"):
        return f"\\${digits};(\\${digits})"
    return digits + "%" * (figure.unit == "%")


def _to_be_rounded(rounding: Figure, part: _Part) -> str:
    """What to give a spreadsheet's ROUND, so that it sees a half wherever the engine does.

    The engine rounds a number's first 15 digits, which are also what its text holds. LibreOffice
    does not when it rounds to a whole number. And where the 16th digit decides, spreadsheets
    differ, so the number is moved to the engine's side by a fraction of its 15th.
    """
    number, decimals = (operand.value for operand in rounding.operands)
    if 1e-9 < abs(number) < 1e12:
        last_digit = 10.0 ** (math.floor(math.log10(abs(number))) - 14)
        step = Fraction(10) ** -int(decimals)
        short_of_half = (step / 2 - abs(Fraction(number)) % step) / last_digit
        if 0.25 < short_of_half < 1.5:
            nudge = math.copysign(0.3 * last_digit, rounding.value - number)
            return f'VALUE(({part.text}{nudge:+.0E})&"")'
    return part.text if decimals > 0 else f'VALUE({part.within(_ATOM)}&"")'


_Argument = tuple[str, list[Figure]]


def _ranges(cells: list[tuple[Address, Figure]], sheet: str) -> list[_Argument]:
    """Merge neighbors down the columns, and what is left along the rows."""
    cells.sort(key=lambda cell: (cell[0].sheet, cell[0].column, cell[0].row))
    down = _runs(cells, 1, 0)
    alone = sorted((run[0] for run in down if len(run) == 1), key=lambda cell: cell[0])
    runs = [run for run in down if len(run) > 1] + _runs(alone, 0, 1)
    return [
        (
            run[0][0].seen_from(sheet) + (f":{run[-1][0].local}" if len(run) > 1 else ""),
            [figure for _, figure in run],
        )
        for run in sorted(runs, key=lambda run: run[0][0])
    ]


def _runs(
    cells: list[tuple[Address, Figure]], down: int, across: int
) -> list[list[tuple[Address, Figure]]]:
    runs: list[list[tuple[Address, Figure]]] = []
    following = None
    for address, figure in cells:
        if address != following:
            runs.append([])
        runs[-1].append((address, figure))
        following = Address(address.sheet, address.row + down, address.column + across)
    return runs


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
