"""Figures as a graph: walking it, and joining the graphs of two studies."""

from collections.abc import Callable, Container, Iterable

from ratedesk.figures.figure import Figure
from ratedesk.figures.words import Word


def operands_first(roots: Iterable[Figure], short_of: Container[Figure] = ()) -> list[Figure]:
    """Every Figure behind the roots, once, each after its operands. Depth is no obstacle."""
    order: list[Figure] = []
    seen: set[Figure] = set()
    path: list[Figure] = []
    pending = [iter(roots)]  # the roots, and then what is left of each operand on the path
    while pending:
        for figure in pending[-1]:
            if figure not in seen and figure not in short_of:
                seen.add(figure)
                path.append(figure)
                pending.append(iter(figure.operands))
                break
        else:
            pending.pop()
            if path:
                order.append(path.pop())
    return order


class Stock:
    """A graph onto which variants are grafted, so that what they share with it exists once.

    A variant then adds to a workbook only the cells that its changes reach, and follows the
    stock's inputs everywhere else.
    """

    def __init__(self, roots: Iterable[Figure]) -> None:
        self._known: dict[object, Figure] = {}
        same: dict[Figure, Figure] = {}
        for figure in operands_first(roots):
            operands = tuple([same[operand] for operand in figure.operands])
            same[figure] = self._known.setdefault(_signature(figure, operands), figure)

    def graft(
        self, roots: Iterable[Figure], suffix: str, typed: Callable[[Figure], Figure]
    ) -> dict[Figure, Figure]:
        """Each Figure's counterpart. `typed` gives that of an input of the variant's study, and
        `suffix` ends the label of each that is new."""
        same: dict[Figure, Figure] = {}
        for figure in operands_first(roots):
            if figure.source and figure.source.path:
                twin = typed(figure)
                same[figure] = self._known.setdefault(_signature(twin, ()), twin)
                continue
            operands = tuple([same[operand] for operand in figure.operands])
            signature = _signature(figure, operands)
            if signature not in self._known:
                label = figure.label and figure.label + suffix
                self._known[signature] = figure.remade(operands, label, figure.source)
            same[figure] = self._known[signature]
        return same


def _signature(figure: Figure, operands: tuple[Figure, ...]) -> object:
    if figure.source and figure.source.path:
        return figure.source.path
    leaf = figure.text if isinstance(figure, Word) else figure.value
    return figure.op, figure.label, figure.unit, operands or (leaf, figure.source)
