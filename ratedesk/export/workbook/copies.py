"""Which cell a formula reads, where one table shows a Figure in several."""

from collections import defaultdict
from collections.abc import Sequence

from ratedesk.export.workbook.addresses import Address
from ratedesk.export.workbook.graph import root_of
from ratedesk.figures import Figure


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

    def has_terms_above(self, figure: Figure, cell: Address) -> bool:
        """It is a sum that this table does not show, of cells that all stand above this one."""
        if (
            figure.op not in ("SUM", "+")
            or cell.sheet != self._sheet
            or root_of(figure) in self._roots
        ):
            return False
        terms = (self._in_column.get((root_of(f), cell.column)) for f in figure.operands)
        return cell in self.read and all(shown and shown[0][0] < cell for shown in terms)

    def single(self, figure: Figure) -> Address | None:
        """Not one that serves twice in a row, as a price does that is both present and proposed."""
        cells = self.of.get(figure, ())
        twice = len(cells) > 1 and cells[0].row == cells[1].row
        return cells[0] if cells and not twice else None
