"""Figures as spreadsheet formulas: refer to a Figure that has a cell, and spell out the rest."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from ratedesk.exhibits.exhibit import column_letter
from ratedesk.figures import Figure, maximum, minimum, total

# A spreadsheet allows 8,192 characters, 255 arguments and 64 levels. These stay well inside,
# and keep a formula short enough to be read.
LONGEST_PART = 400
LONGEST_SHARED_PART = 40
LONGEST_LIST = 3000
MOST_ARGUMENTS = 200
DEEPEST_PART = 12

_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}
_ATOM = 9
_LISTS: dict[str, Callable[[Sequence[Figure]], Figure]] = {
    "SUM": total,
    "MIN": lambda figures: minimum(*figures),
    "MAX": lambda figures: maximum(*figures),
}


class Address(NamedTuple):
    """Rows and columns count from zero. A sheet's name holds no apostrophe."""

    sheet: str
    row: int
    column: int

    @property
    def local(self) -> str:
        return f"{column_letter(self.column).upper()}{self.row + 1}"

    def __str__(self) -> str:
        return f"'{self.sheet}'!{self.local}"


class _Part(NamedTuple):
    text: str
    binding: int = _ATOM
    depth: int = 0

    def within(self, binding: int) -> str:
        return f"({self.text})" if self.binding < binding else self.text


class Formulas:
    """The formula of every cell. Steps that need a cell and have none go down from `spare`."""

    def __init__(self, order: Sequence[Figure], homes: dict[Figure, Address], spare: Address):
        self.homes = dict(homes)
        self.workings: list[Figure] = []
        self._spare = spare
        self._parts: dict[Figure, _Part] = {}
        self._links: dict[Figure, _Part] = {}
        uses = Counter(operand for figure in order for operand in figure.operands)
        uses.update(figure.operands[1] for figure in order if figure.op == "ratio")
        for figure in order:
            if figure.op == "input":
                continue
            part = self._parts[figure] = self._spell(figure)
            longest = LONGEST_SHARED_PART if uses[figure] > 1 else LONGEST_PART
            unwieldy = len(part.text) > longest or part.depth > DEEPEST_PART
            if figure not in self.homes and (figure.label or unwieldy):
                self._house(figure)

    def at(self, figure: Figure, cell: Address) -> str:
        """The formula that shows a Figure in a cell: its own at home, else a link to it."""
        home = self.homes[figure]
        text = self._parts[figure].text if home == cell else str(home)
        return "=" + text.replace(f"'{cell.sheet}'!", "")

    def _house(self, figure: Figure) -> None:
        self.homes[figure] = self._spare._replace(row=self._spare.row + len(self.workings))
        self.workings.append(figure)

    def _refer(self, figure: Figure) -> _Part:
        if figure in self.homes and figure not in self._links:
            self._links[figure] = _Part(str(self.homes[figure]))
        return self._links.get(figure) or self._parts[figure]

    def _spell(self, figure: Figure) -> _Part:
        op = figure.op
        if op == "constant":
            text = repr(figure.value + 0.0).removesuffix(".0").upper()
            return _Part(text, 0 if figure.value < 0 else _ATOM)
        if op in _LISTS:
            return self._list(figure, figure.operands)
        parts = [self._refer(operand) for operand in figure.operands]
        depth = 1 + max(part.depth for part in parts)
        if op == "same":
            return parts[0]
        if op == "negate":
            # A spreadsheet reads -A1^2 as (-A1)^2.
            return _Part(f"-{parts[0].within(_ATOM)}", 1, depth)
        if op in _BINDING:
            binding = _BINDING[op]
            left, right = parts[0].within(binding + (op == "^")), parts[1].within(binding + 1)
            return _Part(left + op + right, binding, depth)
        if op == "ratio":
            a, b = parts
            return _Part(f"IF({b.text}=0,0,{a.within(2)}/{b.within(3)})", _ATOM, depth)
        texts = [part.text for part in parts]
        if op == "CHOOSE" and (column := self._column(figure.operands[1:])):
            return _Part(f"INDEX({column},{texts[0]})", _ATOM, depth)
        if op == "ROUND":
            texts[0] = _to_be_rounded(figure, parts[0])
        if op == "if_greater":
            return _Part("IF({}>{},{},{})".format(*texts), _ATOM, depth)
        return _Part(f"{op}({','.join(texts)})", _ATOM, depth)

    def _column(self, figures: Sequence[Figure]) -> str:
        """Their range, if their cells run straight down in this order."""
        cells = [self.homes[figure] for figure in figures if figure in self.homes]
        straight = (
            len(cells) == len(figures)
            and len(_runs(list(zip(cells, figures, strict=True)), 1, 0)) == 1
        )
        return f"{cells[0]}:{cells[-1].local}" if straight else ""

    def _list(self, figure: Figure, operands: Sequence[Figure]) -> _Part:
        """SUM, MIN or MAX, by way of subtotals where one formula cannot hold the list."""
        if len(operands) == 1:
            return self._refer(operands[0])
        arguments = _ranges([(self.homes[f], f) for f in operands if f in self.homes])
        loose = [f for f in operands if f not in self.homes]
        arguments += [(self._parts[f].text, [f]) for f in loose]
        depth = 1 + max((self._parts[f].depth for f in loose), default=0)
        batches = _batches(arguments)
        calls = [f"{figure.op}({','.join(text for text, _ in batch)})" for batch in batches]
        if len(batches) == 1:
            return _Part(calls[0], _ATOM, depth)
        subtotals = []
        for number, (batch, call) in enumerate(zip(batches, calls, strict=True), 1):
            members = [member for _, figures in batch for member in figures]
            label = f"{figure.label or 'A long list'}, part {number} of {len(batches)}"
            subtotal = _LISTS[figure.op](members).named(label, figure.unit, figure.decimals)
            self._parts[subtotal] = _Part(call)
            self._house(subtotal)
            subtotals.append(subtotal)
        return self._list(figure, subtotals)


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


def _ranges(cells: list[tuple[Address, Figure]]) -> list[_Argument]:
    """Merge neighbors down the columns, and what is left along the rows."""
    cells.sort(key=lambda cell: (cell[0].sheet, cell[0].column, cell[0].row))
    down = _runs(cells, 1, 0)
    alone = sorted((run[0] for run in down if len(run) == 1), key=lambda cell: cell[0])
    runs = [run for run in down if len(run) > 1] + _runs(alone, 0, 1)
    return [
        (
            str(run[0][0]) + (f":{run[-1][0].local}" if len(run) > 1 else ""),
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
