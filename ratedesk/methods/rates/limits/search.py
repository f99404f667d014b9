"""The prices nearest to a preferred design that raise its revenue and keep the limits on bills.

Near any prices, each bill is a straight line in them. The search works on those lines, hands its
answer to the solver to be scaled and rounded, and keeps it only once the engine has billed every
customer at the printed prices and found the limits met.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.figures import Figure, computed, constant
from ratedesk.figures.text import decimals_for
from ratedesk.methods.billing.engine import unrounded_totals
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.rates.class_revenue import base_revenue, revenue_lines
from ratedesk.methods.rates.design.response_solver import answered, with_response
from ratedesk.methods.rates.design.solver import Designed, Key, Task, solve
from ratedesk.methods.rates.determinants.population_bills import (
    billing_key,
    follows_prices,
    meter_determinants,
)
from ratedesk.methods.rates.determinants.response import responds
from ratedesk.methods.rates.limits.covered import HALF_A_CENT, Covered, easing_steps, of_homes
from ratedesk.methods.rates.limits.nearest import Found, Rows, least_easing, nearest
from ratedesk.methods.rates.targets import class_input
from ratedesk.study.rate_design import DesignMethod, Rule
from ratedesk.study.tariff import Charge

MOST_SOLVED = 60
_MARGINS = (0.0, 0.15, 0.4, 1.0, 1.0, 1.5, 2.0, 3.0)
"""Tried in turn, as shares of the most that rounding could add to a bill."""
_MOST_RELINED = 8

Designs = Mapping[str, Designed]


class Lever(NamedTuple):
    """A price that is set or solved by itself, and how far each price moves with it."""

    schedule: str
    charge: Charge
    moves: dict[Key, float]

    @property
    def key(self) -> Key:
        return self.schedule, self.charge.name


class _Lines(NamedTuple):
    """Bills and revenue near some prices."""

    at: Designs
    bills: Array
    slopes: Array
    """Customer x solved lever."""
    revenue: Array
    tangents: tuple[tuple[Array, Array], ...]
    """If customers respond, the prices and `revenue` of these lines and of all before them.
    Revenue then curves below each, so together they fence in the prices that can raise it."""


class Search:
    """`designs` are within the limits if `met`, and otherwise as preferred."""

    def __init__(
        self,
        task: Task,
        method: DesignMethod,
        preferred: Designs,
        covered: list[Covered],
        taken: Mapping[str, str],
        as_billed: Callable[[Designs], Mapping[str, PricedTariff]],
    ) -> None:
        """`taken` is, for each of the customers' schedules, the one that they are billed on."""
        self.task, self.method, self.covered, self.taken = task, method, covered, taken
        self.terms = {terms.schedule: terms for terms in task.designs}
        self.first, self.case, self.as_billed = task.designs[0], task.designs[0].case, as_billed
        self.preferred = self.designs = preferred
        self.binding: set[int] = set()
        self.closest: _Lines
        """At the last prices that were tried."""
        self._ticks = 0
        self.met = self._meets(preferred) or self._search()

    def billed(self, designs: Designs) -> dict[str, PricedTariff]:
        """By the customers' present schedule."""
        tariffs = self.as_billed(designs)
        return {home: tariffs[to] for home, to in self.taken.items()}

    def _meets(self, designs: Designs) -> bool:
        tariffs = self.billed(designs)
        return all(one.is_met(tariffs, self.case) for one in self.covered)

    def _tick(self) -> None:
        self._ticks += 1
        self.case.progress(1 - 0.97**self._ticks, f"Meeting the limits of {self.first.name}")

    @cached_property
    def levers(self) -> list[Lever]:
        found: dict[Key, Lever] = {}
        for schedule, design in self.preferred.items():
            for charge in design.tariff.tariff.charges:
                home, root, multiple = schedule, charge, 1.0
                while (tie := self.terms[home].tie(root)) and tie.schedule in self.terms:
                    home, root = tie.schedule, tie.root
                    multiple *= tie.value.value if tie.rule is Rule.RATIO else 1
                lever = found.setdefault((home, root.name), Lever(home, root, {}))
                lever.moves[schedule, charge.name] = multiple
        return list(found.values())

    @cached_property
    def solved(self) -> list[Lever]:
        """Without any that bills nothing."""
        free = [one for one in self.levers if self.is_solved(one)]
        if len(free) > MOST_SOLVED:
            problem = f"Limits on bills can move at most {MOST_SOLVED} solved charges."
            raise self.first.refusal(problem, "Tie or lock some")
        return [one for one in free if self.revenue_slope(self.preferred, one)]

    def _unrounded(self, designs: Designs) -> Mapping[Key, Figure]:
        return designs[self.first.schedule].unrounded

    def _prices(self, designs: Designs) -> Array:
        return np.array([self._unrounded(designs)[one.key].value for one in self.solved])

    @cached_property
    def dollars(self) -> float:
        return abs(self.task.revenue.value) or 1.0

    @cached_property
    def _scales(self) -> Array:
        """A move of these sizes is a distance of 1. The distance squared is the sum of each
        charge's share of the revenue x its relative change squared."""
        units = np.abs([self.revenue_slope(self.preferred, one) for one in self.solved])
        shares = np.maximum(units * np.abs(self._prices(self.preferred)) / self.dollars, 1e-3)
        return np.sqrt(shares) * self.dollars / units

    def again(self, **changes: Any) -> "Search":
        """With some of what it was given replaced."""
        given = ("task", "method", "preferred", "covered", "taken", "as_billed")
        return Search(**{name: getattr(self, name) for name in given} | changes)

    @cached_property
    def _bends(self) -> bool:
        """Whether bills or revenue are only nearly straight lines in the prices."""
        charges = (c for one in self.preferred.values() for c in one.tariff.tariff.charges)
        recovered = any(discount.recovered_from for discount in self.case.study.discounts)
        return recovered or self._responds or any(map(follows_prices, charges))

    @cached_property
    def _responds(self) -> bool:
        return any(responds(self.case, name) for name in self.terms)

    def _search(self) -> bool:
        if not self.solved:
            return False
        self.closest, point = self._lines(self.preferred), None
        for margin in _MARGINS:
            for _ in range(_MOST_RELINED * (1 + self._responds)):
                rows, before = self.rows(self.closest, margin), point
                point, binding = self._nearest(rows, point)
                if point is None or (binding is None and not self._bends):
                    return False
                if (solved := self._toward(point)) is None:
                    return False
                designs = solved
                if not self._bends or (
                    before is not None and np.allclose(before, point, atol=3e-4)
                ):
                    break
                self.closest = self._lines(designs, self.closest)
            if self._meets(designs):
                groups = np.searchsorted(rows.ends, [] if binding is None else binding, "right")
                self.binding = {one.row for n, one in enumerate(self.covered) if n in groups}
                self.designs = designs
                return True
            if binding is None:
                return False
        return False

    def _toward(self, point: Array) -> Designs | None:
        """As far as prices can be solved: a minimum bill alone may raise too much, and a price
        may be so high that it loses more than it gains."""
        back = self._prices(self.closest.at) - self._prices(self.preferred) - point * self._scales
        for short in (0, 0.5, 0.75, 0.9) if self._responds else (0,):
            with suppress(InputError):
                return self._solve(point * self._scales + short * back)
        return None

    def _nearest(self, rows: Rows, start: Array | None) -> tuple[Array | None, Array | None]:
        """The nearest point and the rows that bind; or else the point that misses by the least."""

        def find(start: Array | None) -> Found | None:
            key = ("nearest prices", tuple(rows), start)
            return self.case.cached(key, lambda: [nearest(rows, self._tick, start)])[0]

        if found := find(start):
            return found.point, found.binding
        if not (self._bends or any(rows.excused)):
            return None, None
        closest = self.easing(rows, self.room_from(rows))
        if closest and closest.cost < 1e-9 and (found := find(closest.point)):
            return found.point, found.binding
        return closest and closest.point, None

    def _solve(self, shifts: Array) -> Designs:
        starts, method = dict(self._unrounded(self.preferred)), "The search for the nearest prices"
        for (schedule, charge, _), shift in zip(self.solved, shifts.tolist(), strict=True):
            price, of = starts[schedule, charge.name], f"{charge.name}, {self.terms[schedule].name}"
            shift = max(shift, -price.value) if price.value >= 0 else shift
            moved = computed(shift, f"Moved by the limits, {of}", price.unit, method, 7)
            starts[schedule, charge.name] = (price + moved).named(
                f"Within the limits, {of}", price.unit, 7
            )
        designs = with_response(self.task, partial(solve, method=self.method, starts=starts))
        # This solve's own factor is 1. The one to show is that on the tariff's starting prices.
        return {n: one._replace(factor=self.preferred[n].factor) for n, one in designs.items()}

    def step(self, lever: Lever) -> float:
        """The last printed digit of its price."""
        decimals = self.terms[lever.schedule].stated(lever.charge).decimals
        return 10.0 ** -decimals_for(lever.charge.price_unit, decimals)

    def is_solved(self, lever: Lever) -> bool:
        return lever.key in self._unrounded(self.preferred)

    def revenue_slope(self, designs: Designs, lever: Lever, *, net: bool = False) -> float:
        """Dollars for one more of the price. If `net`, less what minimum bills then stop adding
        and what customers stop buying."""
        step, slope = 0.01 * abs(self.price(designs, lever)) or 0.001, 0.0
        for name, design in designs.items():
            moved = {
                charge: constant(design.tariff.price(charge).value + step * multiple)
                for (schedule, charge), multiple in lever.moves.items()
                if schedule == name
            }
            if moved:
                tariff = design.tariff.with_figures(dict(moved.items()))
                units = {line.charge: line.quantity for line in design.lines}
                if net and responds(self.case, name):
                    lower = design.tariff.with_figures(
                        {c: 2 * design.tariff.price(c) - price for c, price in moved.items()}
                    )
                    rise = self._responded(name, tariff) - self._responded(name, lower)
                    slope += rise / (2 * step)  # across the price, so that the line is a tangent
                    continue
                following = [c.name for c in tariff.tariff.charges if net and follows_prices(c)]
                billed = self.task.units(self.terms[name], tariff) if following else {}
                units |= {charge: billed[charge] for charge in following}
                revenue = base_revenue(revenue_lines(self.case, tariff, units, name))
                slope += (revenue.value - design.revenue.value) / step
        return slope

    def _responded(self, name: str, tariff: PricedTariff) -> float:
        """A schedule's revenue once its customers have answered these prices."""
        terms = self.terms[name]
        units = answered(terms, tariff, self.task.units(terms, tariff))
        return base_revenue(revenue_lines(self.case, tariff, units, name)).value

    def price(self, designs: Designs, lever: Lever) -> float:
        return designs[lever.schedule].tariff.price(lever.charge.name).value

    def _bills(self, tariffs: Mapping[str, PricedTariff], moves: Mapping[Key, float]) -> Array:
        """Every customer's, with no line rounded, at the printed prices plus these moves."""
        case = self.case
        tax = class_input(case, self.first.class_name, "tax_in_prices")
        gross = 1 if tax is None else 1 / (1 - tax.value)

        def of_home(home: str) -> Array:
            self._tick()
            own = {c: by * gross for (name, c), by in moves.items() if name == self.taken[home]}
            tariff = tariffs[home].tariff
            tariff = tariff.repriced({c: tariff.charge(c).price + by for c, by in own.items()})
            return case.cached(
                ("unrounded bills", billing_key(case, home, tariff)),
                lambda: unrounded_totals(tariff, meter_determinants(case, home, tariff)),
            )

        return of_homes(list(self.taken), of_home)

    def slopes(self, designs: Designs, lever: Lever) -> Array:
        """Dollars on each customer's bills for one more of the price."""
        step, tariffs = self.step(lever), self.billed(designs)
        moves = {key: step * multiple for key, multiple in lever.moves.items()}
        return (self._bills(tariffs, moves) - self._bills(tariffs, {})).round(9) / step

    def _lines(self, designs: Designs, last: _Lines | None = None) -> _Lines:
        bills = self._bills(self.billed(designs), {})
        slopes = np.column_stack([self.slopes(designs, one) for one in self.solved])
        printed = np.array([self.price(designs, one) for one in self.solved])
        revenue = np.array([self.revenue_slope(designs, one, net=True) for one in self.solved])
        prices = self._prices(designs)
        tangents = (*(last.tangents if last else ()), (prices, revenue)) if self._responds else ()
        return _Lines(designs, bills + slopes @ (prices - printed), slopes, revenue, tangents)

    def bounds(self) -> Iterator[tuple[Key, str, float]]:
        """Each price that moves, with the field and value of each bound on it."""
        for lever in self.solved:
            for schedule, name in lever.moves:
                charge = self.preferred[schedule].tariff.tariff.charge(name)
                stated = self.terms[schedule].stated(charge)
                own = (schedule, name) == lever.key
                if charge.price >= 0:
                    yield (schedule, name), "lowest", (stated.lowest or 0) * own
                if own and stated.highest is not None:
                    yield (schedule, name), "highest", stated.highest

    def rows(self, lines: _Lines, margin: float) -> Rows:
        """In moves from the preferred prices, each over its scale. Bounds follow the limits."""
        start = self._prices(self.preferred)
        back = start - self._prices(lines.at)
        steps = np.array([self.step(one) for one in self.solved])
        slopes, room, weights = [], [], []
        for one in self.covered:
            own = lines.slopes[one.places]
            rounding = np.abs(own) @ steps / 2
            rounding += HALF_A_CENT * np.sqrt(one.customers.months) * 2 * (own != 0).sum(axis=1)
            slopes.append(own)
            room.append(one.ceiling - lines.bills[one.places] - own @ back - margin * rounding)
            weights.append(one.customers.weights)
        for key, field, bound in self.bounds():
            sign, row = (-1, 1)[field == "highest"], [one.moves.get(key, 0) for one in self.solved]
            price = self._unrounded(self.preferred).get(key, None)
            now = self.preferred[key[0]].tariff.price(key[1]) if price is None else price
            slopes.append(sign * np.array([row]))
            room.append(np.array([sign * (bound - now.value)]))
            weights.append(np.ones(1))
        for prices, revenue in lines.tangents:
            slopes.append(-revenue[None] / self.dollars)
            room.append(np.array([revenue @ (start - prices) / self.dollars]))
            weights.append(np.ones(1))
        excused = [one.excused for one in self.covered]
        return Rows(
            np.vstack(slopes) * self._scales,
            np.concatenate(room),
            np.concatenate(weights),
            np.cumsum([len(own) for own in room]).tolist(),
            excused + [0.0] * (len(room) - len(excused)),
            lines.revenue * self._scales / self.dollars,
            -float(lines.revenue @ back) / self.dollars,
            len(lines.tangents),
        )

    def room_from(self, rows: Rows) -> Array:
        """Dollars that each row gains as the limits are eased by one of their steps."""
        eased = np.zeros(len(rows.room))
        for one, group in zip(self.covered, rows.groups, strict=False):
            units, steps = one.allowances, easing_steps(one.limit)
            rises = np.array([one.limit.rises[name] * unit for name, unit in units.items()])
            eased[group] = np.choose(rises.argmax(axis=0), [steps[n] * units[n] for n in units])
        return eased

    def easing(self, rows: Rows, eased: Array, revenue: float = 0.0) -> Found | None:
        key = ("least easing", tuple(rows), eased, revenue)
        return self.case.cached(key, lambda: [least_easing(rows, eased, revenue, self._tick)])[0]
