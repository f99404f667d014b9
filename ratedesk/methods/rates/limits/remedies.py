"""What to relax, and by how much, when no prices keep the limits on bills.

Each change is estimated by a linear program, rounded outward, and then tried: it is offered only
if the design, worked again with it, keeps the limits on every customer's bills.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.methods.rates.design.class_rates import class_rates
from ratedesk.methods.rates.design.response_solver import with_response
from ratedesk.methods.rates.design.solver import solve
from ratedesk.methods.rates.limits.covered import Covered, easing_steps, rates_before
from ratedesk.methods.rates.limits.search import Lever, Search
from ratedesk.methods.rates.schedules import is_outside
from ratedesk.study.bill_limits import BillLimit
from ratedesk.study.rate_design import Rule

T = TypeVar("T")
_MORE = (1.0, 1.03, 1.15, 1.5, 2.5)
"""Multiples of the estimate, tried in turn."""
_MOST_REFINED = 4
_LAST_DIGITS = {"rise_per_month": 0.01, "rise_share": 0.0001}


class PriceChange(NamedTuple):
    lever: Lever
    field: str
    """Of its rule."""
    value: float


class Remedy(NamedTuple, Generic[T]):
    change: T
    search: Search
    """Made again with the change, so it has the prices that would follow."""


Eased = dict[tuple[int, str], float]
"""New values, by a limit's place in the study and its field. All of them are needed."""


class Remedies(NamedTuple):
    """Each of these changes would, alone, let the limits be met."""

    limits: list[Remedy[Eased]]
    prices: list[Remedy[PriceChange]]
    revenue: Remedy[float] | None
    """Dollars a year to add to the revenue: negative, as a rule."""


@derived
def remedies(case: Case, search: Search) -> Remedies:
    if not search.solved:
        return Remedies([], [], None)
    finder = _Finder(search)
    each = (finder.limit(one, field) for one in search.covered for field in one.limit.rises)
    limits = list(filter(None, each))
    if not limits and len(search.covered) > 1:
        limits = list(filter(None, [finder.every_limit()]))
    return Remedies(
        limits, list(filter(None, [*finder.locks(), *finder.bounds()])), finder.revenue()
    )


def _outward(value: float, step: float, way: float) -> float:
    """To a whole step, in the direction that eases."""
    return round((math.ceil if way > 0 else math.floor)(round(value / step, 6)) * step, 10)


def _tried(
    by: float | None, change: Callable[[float], T], search: Callable[[T], Search | None]
) -> Remedy[T] | None:
    for more in _MORE if by is not None else ():
        with suppress(InputError):
            if (found := search(changed := change(max(by or 0, 0.002) * more))) and found.met:
                return Remedy(changed, found)
    return None


def _limit_with(one: Covered, eased: Eased) -> BillLimit:
    return one.limit.changed(**{name: v for (row, name), v in eased.items() if row == one.row})


class _Finder:
    def __init__(self, search: Search) -> None:
        self.search, self.case, self.lines = search, search.case, search.closest
        self.rows = search.rows(self.lines, 1.0)

    def _least(self, eased: Array, revenue: float = 0.0) -> float | None:
        found = self.search.easing(self.rows, eased, revenue)
        return found and found.cost

    def limit(self, one: Covered, field: str) -> Remedy[Eased] | None:
        """One measure of one limit. A customer whom its other measure allows more gains nothing."""
        group = self.rows.groups[[c.row for c in self.search.covered].index(one.row)]
        unit, step = one.allowances[field], easing_steps(one.limit)[field]
        spare = one.allowed_rise - one.limit.rises[field] * unit
        by, gains = None, unit > 0
        for _ in range(_MOST_REFINED):
            room, eased = self.rows.room.copy(), np.zeros(len(self.rows.room))
            room[group] -= spare * gains
            eased[group] = step * unit * gains
            if not (found := self.search.easing(self.rows._replace(room=room), eased)):
                break
            by, gained = found.cost, gains
            if np.array_equal(gains := gained & (by * step * unit >= spare - 1e-6), gained):
                break
        return self._eased([(one, field)], by)

    def every_limit(self) -> Remedy[Eased] | None:
        """Each by the same share of itself."""
        covered = self.search.covered
        by = self._least(self.search.room_from(self.rows))
        return self._eased([(one, field) for one in covered for field in one.limit.rises], by)

    def _eased(self, measures: list[tuple[Covered, str]], by: float | None) -> Remedy[Eased] | None:
        def eased(by: float) -> Eased:
            return {
                (one.row, n): _outward(
                    one.limit.rises[n] + by * easing_steps(one.limit)[n], _LAST_DIGITS[n], 1
                )
                for one, n in measures
            }

        def again(eased: Eased) -> Search:
            covered = [one._replace(limit=_limit_with(one, eased)) for one in self.search.covered]
            return self.search.again(covered=covered)

        return _tried(by, eased, again)

    def revenue(self) -> Remedy[float] | None:
        search = self.search

        def again(dollars: float) -> Search:
            task = search.task._replace(revenue=search.task.revenue + dollars)
            preferred = with_response(task, partial(solve, method=search.method))
            return search.again(task=task, preferred=preferred)

        def dollars(way: float, by: float) -> float:
            return _outward(way * by * search.dollars, 1, way)

        none = np.zeros(len(self.rows.room))
        each = (_tried(self._least(none, -way), partial(dollars, way), again) for way in (-1, 1))
        return next(filter(None, each), None)

    def locks(self) -> Iterator[Remedy[PriceChange] | None]:
        search = self.search
        for lever in search.levers:
            charge, price = lever.charge, search.price(search.preferred, lever)
            shared = charge.rider or is_outside(self.case, charge.component)
            if shared or charge.price_unit == "%" or search.is_solved(lever):
                continue
            slopes, eased = search.slopes(self.lines.at, lever), np.zeros(len(self.rows.room))
            for one, group in zip(search.covered, self.rows.groups, strict=False):
                eased[group] = -slopes[one.places]
            revenue = search.revenue_slope(self.lines.at, lever, net=True) / search.dollars
            ways = (-(abs(price) or 1.0), abs(price) or 1.0)
            each = (
                self._price(lever, "value", price, way, self._least(way * eased, way * revenue))
                for way in ways
            )
            yield next(filter(None, each), None)

    def bounds(self) -> Iterator[Remedy[PriceChange] | None]:
        search, rows = self.search, np.arange(len(self.rows.room))
        levers = {one.key: one for one in search.solved}
        first = self.rows.ends[len(search.covered) - 1]
        for row, (key, field, bound) in enumerate(search.bounds(), first):
            if bound:
                way = bound if field == "highest" else -bound
                yield self._price(
                    levers[key], field, bound, way, self._least(bound * (rows == row))
                )

    def _price(
        self, lever: Lever, field: str, now: float, way: float, by: float | None
    ) -> Remedy[PriceChange] | None:
        terms, step = self.search.terms[lever.schedule], self.search.step(lever)

        def again(change: PriceChange) -> Search | None:
            if change.value * now < 0:
                return None
            rule = terms.stated(lever.charge).changed(**{field: change.value})
            rule = rule.changed(rule=Rule.LOCK) if field == "value" else rule
            study = self.case.study.edited((*terms.place, "rules", lever.charge.name), rule)
            variant = self.case.variant(study)
            rates_before(variant).update(rates_before(self.case))
            rates = class_rates(variant, terms.design.proposal, terms.class_name)
            return next((one for one in rates.searches if lever.schedule in one.terms), None)

        return _tried(
            by, lambda by: PriceChange(lever, field, _outward(now + way * by, step, way)), again
        )
