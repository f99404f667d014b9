"""What to relax, and by how much, when no prices keep the limits on bills.

Each change is estimated by a linear program, rounded outward, and then tried: it is offered only
if the design, worked again with it, keeps the limits on every customer's bills.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.methods.rates.bill_limits import Covered, easing_steps, rates_before
from ratedesk.methods.rates.class_rates import class_rates
from ratedesk.methods.rates.design import solve
from ratedesk.methods.rates.limit_search import Lever, Search
from ratedesk.methods.rates.response_solver import with_response
from ratedesk.methods.rates.schedules import is_outside
from ratedesk.study.bill_limits import BillLimit
from ratedesk.study.rate_design import Rule

T = TypeVar("T")
_MORE = (1.0, 1.03, 1.15, 1.5, 2.5)
"""Multiples of the estimate, tried in turn."""
_LAST_DIGITS = {"rise_per_month": 0.01, "rise_share": 0.0001}


class PriceChange(NamedTuple):
    lever: Lever
    field: str
    """Of its rule."""
    value: float


class Remedies(NamedTuple):
    """Each of these changes would, alone, let the limits be met."""

    limits: list[dict[int, BillLimit]]
    prices: list[PriceChange]
    revenue: float | None
    """Dollars a year to add to the revenue: negative, as a rule."""


@derived
def remedies(case: Case, search: Search) -> Remedies:
    if not search.solved:
        return Remedies([], [], None)
    finder = _Finder(search)
    limits = [found for one in search.covered if (found := finder.limits([one]))]
    if not limits and len(search.covered) > 1:
        limits = list(filter(None, [finder.limits(search.covered)]))
    return Remedies(
        limits, list(filter(None, [*finder.locks(), *finder.bounds()])), finder.revenue()
    )


def _outward(value: float, step: float, way: float) -> float:
    """To a whole step, in the direction that eases."""
    return round((math.ceil if way > 0 else math.floor)(round(value / step, 6)) * step, 10)


def _tried(by: float | None, change: Callable[[float], T], works: Callable[[T], bool]) -> T | None:
    for more in _MORE if by is not None else ():
        with suppress(InputError):
            if works(changed := change(max(by or 0, 0.002) * more)):
                return changed
    return None


class _Finder:
    def __init__(self, search: Search) -> None:
        self.search, self.case, self.lines = search, search.case, search.closest
        self.rows = search.rows(self.lines, 1.0)

    def _least(self, eased: Array, revenue: float = 0.0) -> float | None:
        found = self.search.easing(self.rows, eased, revenue)
        return found and found.cost

    def limits(self, chosen: list[Covered]) -> dict[int, BillLimit] | None:
        """Each by the same share of itself."""

        def eased(limit: BillLimit, by: float) -> BillLimit:
            values = {n: limit.rises[n] + by * step for n, step in easing_steps(limit).items()}
            return limit.changed(**{n: _outward(v, _LAST_DIGITS[n], 1) for n, v in values.items()})

        def works(limits: dict[int, BillLimit]) -> bool:
            covered = [c._replace(limit=limits.get(c.row, c.limit)) for c in self.search.covered]
            return self.search.again(covered=covered).met

        by = self._least(self.search.room_from(self.rows, chosen))
        return _tried(by, lambda by: {one.row: eased(one.limit, by) for one in chosen}, works)

    def revenue(self) -> float | None:
        search = self.search

        def works(dollars: float) -> bool:
            task = search.task._replace(revenue=search.task.revenue + dollars)
            preferred = with_response(task, partial(solve, method=search.method))
            return search.again(task=task, preferred=preferred).met

        def dollars(way: float, by: float) -> float:
            return _outward(way * by * search.dollars, 1, way)

        none = np.zeros(len(self.rows.room))
        each = (_tried(self._least(none, -way), partial(dollars, way), works) for way in (-1, 1))
        return next(filter(None, each), None)

    def locks(self) -> Iterator[PriceChange | None]:
        search = self.search
        for lever in search.levers:
            charge, price = lever.charge, search.price(search.preferred, lever)
            shared = charge.rider or is_outside(self.case, charge.component)
            if shared or charge.price_unit == "%" or search.is_solved(lever):
                continue
            slopes, eased = search.slopes(self.lines.at, lever), np.zeros(len(self.rows.room))
            for one, group in zip(search.covered, self.rows.groups, strict=False):
                eased[group] = -slopes[one.places]
            revenue = search.revenue_slope(self.lines.at, lever, minimums=True) / search.dollars
            ways = (-(abs(price) or 1.0), abs(price) or 1.0)
            each = (
                self._price(lever, "value", price, way, self._least(way * eased, way * revenue))
                for way in ways
            )
            yield next(filter(None, each), None)

    def bounds(self) -> Iterator[PriceChange | None]:
        search, rows = self.search, np.arange(len(self.rows.room))
        levers, first = (
            {one.key: one for one in search.solved},
            self.rows.ends[len(search.covered) - 1],
        )
        for row, (key, field, bound) in enumerate(search.bounds(), first):
            if bound:
                way = bound if field == "highest" else -bound
                yield self._price(
                    levers[key], field, bound, way, self._least(bound * (rows == row))
                )

    def _price(
        self, lever: Lever, field: str, now: float, way: float, by: float | None
    ) -> PriceChange | None:
        terms, step = self.search.terms[lever.schedule], self.search.step(lever)

        def works(change: PriceChange) -> bool:
            if change.value * now < 0:
                return False
            rule = terms.stated(lever.charge).changed(**{field: change.value})
            rule = rule.changed(rule=Rule.LOCK) if field == "value" else rule
            study = self.case.study.edited((*terms.place, "rules", lever.charge.name), rule)
            variant = self.case.variant(study)
            rates_before(variant).update(rates_before(self.case))
            rates = class_rates(variant, terms.design.proposal, terms.class_name)
            return all(one.met for one in rates.searches if lever.schedule in one.terms)

        return _tried(
            by, lambda by: PriceChange(lever, field, _outward(now + way * by, step, way)), works
        )
