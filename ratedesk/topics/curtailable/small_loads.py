"""A program with a block under 1 MW shows its MW to the kW, or 40 kW would read 0.0."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import wraps

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Cell, Exhibit, Table
from ratedesk.figures import Figure
from ratedesk.figures.text import decimals_for

_TO_THE_KW = 3


def mw_decimals(case: Case) -> int:
    inputs = case.study.curtailable
    loads = inputs.load_mw, inputs.enrollment_limit_mw, *(b.load_mw for b in inputs.blocks)
    return _TO_THE_KW if any(mw and mw < 1 for mw in loads) else decimals_for("MW")


def small_loads_in_full(
    exhibits: Callable[[Case], Iterable[Exhibit]],
) -> Callable[[Case], Iterator[Exhibit]]:
    @wraps(exhibits)
    def shown(case: Case) -> Iterator[Exhibit]:
        is_small = mw_decimals(case) == _TO_THE_KW
        yield from map(to_the_kw, exhibits(case)) if is_small else exhibits(case)

    return shown


def to_the_kw(exhibit: Exhibit) -> Exhibit:
    if not isinstance(exhibit, Table):
        return exhibit
    rows = [row._replace(cells=list(map(_to_the_kw, row.cells))) for row in exhibit.rows]
    return replace(exhibit, rows=rows)


def _to_the_kw(cell: Cell) -> Cell:
    return cell.reprinted(_TO_THE_KW) if isinstance(cell, Figure) and cell.unit == "MW" else cell
