"""Typical bills that add nothing, and so are not printed. Scripts and the workbook keep them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Row
from ratedesk.figures import Figure
from ratedesk.methods.rates.bills.mean_bill import monthly_shape
from ratedesk.methods.rates.bills.typical_bills import Use
from ratedesk.methods.rates.determinants.measuring import billed_meters
from ratedesk.methods.rates.schedules import is_new
from ratedesk.topics.groups import group_of, is_exposed

NOT_PRINTED = (
    "The PDF and the Word report leave out bills that only repeat others, and a month in which "
    "the customers use nothing."
)


class Level(NamedTuple):
    use: Use
    bills: Sequence[Figure]
    rows: Sequence[Row]


def _unprinted(rows: Sequence[Row]) -> list[Row]:
    return [row._replace(on_paper=()) for row in rows]


def notes_on(rows: Sequence[Row]) -> list[str]:
    return [NOT_PRINTED] * any(row.on_paper == () for row in rows)


def by_level(levels: Sequence[Level]) -> list[Row]:
    """Each level's rows in turn. Bills that do not depend on use are printed at the middle one."""
    bills = {tuple(bill.value for bill in level.bills) for level in levels}
    is_flat, rows = len(bills) == 1 and not levels[0].use.is_fixture, list[Row]()
    for n, level in enumerate(levels):
        rows += _unprinted(level.rows) if is_flat and n != len(levels) // 2 else level.rows
    return rows


def by_month(case: Case, schedule: str, months: Mapping[int, Sequence[Row]]) -> list[Row]:
    """Each month's rows in turn. Months that she chose are all printed."""
    if case.study.impacts.typical_months or len(months) == 1:
        return [row for own in months.values() for row in own]
    in_use = months.keys() - _idle_months(case, schedule) or months.keys()
    rows, seen = list[Row](), []
    for month, own in months.items():
        values = [c.value for row in own for c in row.cells if isinstance(c, Figure)]
        is_printed = month in in_use and values not in seen
        rows += own if is_printed else _unprinted(own)
        seen += [values] * is_printed
    return rows


def _idle_months(case: Case, schedule: str) -> set[int]:
    """None for a few customers: a public filing must not show when they are shut."""
    idle = {month for month, use in enumerate(monthly_shape(case, schedule), 1) if not use.value}
    if not idle or is_new(case, schedule):
        return set()
    group = group_of(case, billed_meters(case, schedule))
    return set() if is_exposed(group, case.study.filing) else idle
