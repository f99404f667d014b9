"""One class's rates in one proposal: its schedules solved together, and who moves among them."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, one_or_total, total
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.rates.class_revenue import (
    base_revenue,
    revenue_lines,
    schedule_revenue,
)
from ratedesk.methods.rates.design.response_solver import with_response
from ratedesk.methods.rates.design.solver import Designed, Task, solve
from ratedesk.methods.rates.design.starting_rates import moved_to_base, rolled_in_revenue
from ratedesk.methods.rates.design.terms import TIES, Terms, chosen_tariffs, start_of, terms_of
from ratedesk.methods.rates.determinants.billing_units import Units
from ratedesk.methods.rates.determinants.moves import movers, stated_moves, units_after
from ratedesk.methods.rates.determinants.response import units_proposed
from ratedesk.methods.rates.limits.limited_design import search_for
from ratedesk.methods.rates.limits.search import Search
from ratedesk.methods.rates.rate_set import Moved
from ratedesk.methods.rates.schedules import class_of, has_present_rates, is_new, schedules_in
from ratedesk.methods.rates.targets import class_target, revenue_now
from ratedesk.places import WHO_MOVES, Page
from ratedesk.study.rate_design import DesignMethod, DesignRevenue, Rule, Who
from ratedesk.study.tariff import Charge

MOST_ROUNDS = 40
"""Of solving the prices, and finding who would save at them."""


class ClassRates(NamedTuple):
    tariffs: dict[str, PricedTariff]
    """Of each schedule that it will have, before any tax or recovery charge is added."""
    moves: list[Moved]
    designs: dict[str, tuple[Task, Designed]]
    searches: list[Search]
    """For the designs that are under limits on bills."""


@derived
def designs_by_class(case: Case, proposal: str) -> dict[str, dict[str, int]]:
    """The place of each schedule's design."""
    found: dict[str, dict[str, int]] = {}
    for index, design in enumerate(case.study.rate_design.designs):
        if design.proposal != proposal or not (name := design.class_name):
            continue
        if found.setdefault(class_of(case, name), {}).setdefault(name, index) != index:
            raise InputError(
                f"The proposal {proposal} has two designs for {name}.",
                f"Give one of them another proposal's name under {Page.RATE_DESIGN}.",
            )
    return found


@derived
def class_rates(case: Case, proposal: str, class_name: str) -> ClassRates:
    """Who would save depends on the prices, and prices that recover the loss on who moves.

    So both are found again in turn. Where a few customers would go back and forth for ever, they
    are taken to move.
    """
    _refuse_a_circle_of_classes(case, proposal, [class_name])
    plan, stated = _Plan(case, proposal, class_name), stated_moves(case, proposal, class_name)
    rounds = [movers(case, stated, None)]
    while True:
        rates = plan.rates(rounds[-1])
        if all(move.who is not Who.SAVERS for move in stated.values()):
            return rates
        moves = movers(case, stated, rates.tariffs)
        same = [n for n, earlier in enumerate(rounds) if _alike(moves, earlier)]
        if same and same[0] == len(rounds) - 1:
            return rates
        if same:
            return plan.rates(max(rounds[same[0] :], key=_count))
        if len(rounds) == MOST_ROUNDS:
            raise InputError(
                f"Each rise in the prices of {class_name} drives more customers to move.",
                f"Lower the share who move under {WHO_MOVES}, or raise the optional prices.",
            )
        rounds.append(moves)


def _alike(these: Sequence[Moved], those: Sequence[Moved]) -> bool:
    pairs = zip(these, those, strict=True)
    return all(a.chosen is None or np.array_equal(a.chosen, np.asarray(b.chosen)) for a, b in pairs)


def _count(moves: Sequence[Moved]) -> int:
    return sum(int(moved.chosen.sum()) for moved in moves if moved.chosen is not None)


def designed(case: Case, index: int) -> Designed:
    """One of the study's designs, by its own method and rules."""
    return _solved(case, index)[1]


@derived
def designed_by(case: Case, index: int, method: DesignMethod) -> Designed:
    """The same tariffs and revenue by one method alone, with none of the user's rules."""
    designs = with_response(_solved(case, index)[0], partial(solve, method=method, ruled=False))
    return designs[terms_of(case, index).schedule]


def _solved(case: Case, index: int) -> tuple[Task, Designed]:
    terms = terms_of(case, index)
    return class_rates(case, terms.design.proposal, terms.class_name).designs[terms.schedule]


def _fixed_price(case: Case, proposal: str, schedule: str, charge: Charge) -> Figure | None:
    """A proposed price that is known without solving anything."""
    index = designs_by_class(case, proposal).get(class_of(case, schedule), {}).get(schedule)
    if index is None:
        return start_of(case, proposal, schedule).price(charge.name)
    terms = terms_of(case, index)
    return terms.locked_price(charge) if terms.rule(charge) == Rule.LOCK else None


@derived
def _classes_needed(case: Case, proposal: str, class_name: str) -> set[str]:
    """Those whose solved prices this one's are tied to."""
    needed = set()
    for index in designs_by_class(case, proposal).get(class_name, {}).values():
        rules = case.study.rate_design.designs[index].rules
        for name in (name for name, r in rules.items() if r.tied_schedule and r.rule in TIES):
            terms = terms_of(case, index)
            tie = terms.tie(terms.charges[name]) if name in terms.charges else None
            if tie and _fixed_price(case, proposal, tie.schedule, tie.root) is None:
                needed.add(class_of(case, tie.schedule))
    return needed - {class_name}


def _refuse_a_circle_of_classes(case: Case, proposal: str, first: list[str]) -> None:
    trails, seen = [first], set[str]()
    while trails:
        trail = trails.pop()
        for other in _classes_needed(case, proposal, trail[-1]) - seen:
            if other == first[0]:
                raise InputError(
                    f"The ties run in a circle, from {' to '.join([*trail, other])}.",
                    f"Lock one of the prices under {Page.RATE_DESIGN}.",
                )
            seen.add(other)
            trails.append([*trail, other])


class _Plan:
    """Schedules with a revenue of their own are solved before anyone chooses to move.

    The rest then share what is left of the class's target.
    """

    def __init__(self, case: Case, proposal: str, class_name: str) -> None:
        self.case, self.proposal, self.class_name = case, proposal, class_name
        stated = stated_moves(case, proposal, class_name).values()
        self.mergers = [Moved(m.source, m.destination) for m in stated if m.who is Who.EVERYONE]
        places = designs_by_class(case, proposal).get(class_name, {})
        self.terms = {name: terms_of(case, index) for name, index in places.items()}
        merged = {moved.source for moved in self.mergers}
        for name in merged & self.terms.keys():
            raise self.terms[name].refusal("It is merged into another.", "Delete its design")
        named = {*chosen_tariffs(case, proposal), *(move.destination for move in stated)}
        self.names = [
            name
            for name in schedules_in(case, class_name)
            if name not in merged and (name in named or has_present_rates(case, name))
        ]
        for terms in self.terms.values():
            if terms.design.target is not None and terms.design.revenue != DesignRevenue.OWN_TARGET:
                raise terms.refusal("It has an own target, and raises another.", "Clear one")
        self.together = [
            terms
            for terms in self.terms.values()
            if terms.design.revenue is DesignRevenue.CLASS_TARGET
        ]
        self.chosen_moves = len(self.mergers) < len(stated)
        self._own: dict[str, tuple[Task, Designed]] = {}
        self._joint: dict[str, tuple[Task, Designed]] = {}
        self._solving: list[str] = []
        self._searches: list[Search] = []

    def rates(self, moves: list[Moved]) -> ClassRates:
        designs = {
            name: self._before(name) for name, t in self.terms.items() if t not in self.together
        }
        if self.together and any(m.recovered and m.share is not None for m in moves):
            designs |= self._solve_together([m for m in moves if m.recovered or m.share is None])
        else:
            designs |= {terms.schedule: self._before(terms.schedule) for terms in self.together}
        tariffs = {
            name: designs[name][1].tariff if name in designs else self._start(name)
            for name in self.names
        }
        tasks = [task for task, _ in designs.values()]
        searches = [one for one in self._searches if any(one.task is task for task in tasks)]
        return ClassRates(tariffs, moves, designs, searches)

    def _solve(self, task: Task, method: DesignMethod) -> dict[str, tuple[Task, Designed]]:
        preferred = with_response(task, partial(solve, method=method))
        if search := search_for(task, method, preferred, self.mergers):
            self._searches.append(search)
        return {
            name: (task, one) for name, one in (search.designs if search else preferred).items()
        }

    def _start(self, name: str) -> PricedTariff:
        return start_of(self.case, self.proposal, name)

    def _before(self, name: str) -> tuple[Task, Designed]:
        """A schedule's design, as it is before anyone chooses to move."""
        terms = self.terms[name]
        done = self._joint if terms in self.together else self._own
        if name not in done:
            if name in self._solving:
                circle = " to ".join([*self._solving[self._solving.index(name) :], name])
                problem = f"Each of these needs the next one's prices: {circle}."
                raise terms.refusal(problem, "Lock a price, or solve them to the class target,")
            self._solving.append(name)
            done |= (
                self._solve_together(self.mergers) if done is self._joint else self._alone(terms)
            )
            self._solving.pop()
        return done[name]

    def _tariff_before(self, name: str) -> PricedTariff:
        return self._before(name)[1].tariff if name in self.terms else self._start(name)

    def _given(self, schedule: str, charge: Charge) -> Figure:
        case, class_name = self.case, class_of(self.case, schedule)
        if (fixed := _fixed_price(case, self.proposal, schedule, charge)) is not None:
            return fixed
        if class_name != self.class_name:
            return class_rates(case, self.proposal, class_name).tariffs[schedule].price(charge.name)
        if self.chosen_moves and self.terms[schedule] in self.together:
            raise self.terms[schedule].refusal(
                f"{charge.name} is solved after customers move, and a price that is solved "
                "before is tied to it.",
                "Lock it, or solve both schedules to the class target,",
            )
        return self._tariff_before(schedule).price(charge.name)

    def _task(self, designs: list[Terms], revenue: Figure, moves: list[Moved]) -> Task:
        def units(terms: Terms, tariff: PricedTariff) -> Units:
            return units_after(self.case, terms.schedule, tariff, moves)

        return Task(designs, revenue, units, self._given)

    def _alone(self, terms: Terms) -> dict[str, tuple[Task, Designed]]:
        return self._solve(self._own_task(terms), terms.design.method)

    def _own_task(self, terms: Terms) -> Task:
        """A new optional rate is designed as though all who are offered it took it."""
        case, name, raises = self.case, terms.schedule, terms.design.revenue
        moves = [Moved(home, name) for home in terms.homes if home != name] or self.mergers
        homes = [name] * (not is_new(case, name)) + [
            m.source for m in moves if m.destination == name
        ]
        if raises is DesignRevenue.OWN_TARGET:
            revenue = case.optional(*terms.place, "target", of=terms.name)
            if revenue is None:
                raise Missing(f"Enter the own target of {terms.name}", Page.RATE_DESIGN)
        elif not homes or (raises is DesignRevenue.NEUTRAL and not is_new(case, name)):
            problem = "This revenue is for a new schedule that another's customers may move to."
            raise InputError(f"{terms.name}: {problem}", f"Add the move under {WHO_MOVES}.")
        elif raises is DesignRevenue.NEUTRAL:
            each = [self._revenue(home, self._tariff_before(home), []) for home in homes]
            revenue = total(each).named(f"Revenue at the standard rate, {terms.name}", "$")
        else:
            each = [part for home in homes for part in self._present(home)]
            revenue = one_or_total(each, f"Present revenue, {name}")
        return self._task([terms], revenue, moves)

    def _present(self, name: str) -> list[Figure]:
        """Its base revenue now, and that of the riders that roll into it."""
        case, moved = self.case, moved_to_base(self.case, name)
        if schedules_in(case, self.class_name) == [name] and not moved:
            return [revenue_now(case, name)]
        return [schedule_revenue(case, name), *rolled_in_revenue(case, name)]

    def _revenue(self, name: str, tariff: PricedTariff, moves: list[Moved]) -> Figure:
        whose = f"{name}, {self.proposal}"
        units = units_proposed(self.case, name, tariff, moves)
        revenue = base_revenue(revenue_lines(self.case, tariff, units, whose))
        return revenue.named(f"Revenue, {whose}", "$")

    def _solve_together(self, moves: list[Moved]) -> dict[str, tuple[Task, Designed]]:
        case, first = self.case, self.together[0]
        if odd := next((t for t in self.together if t.design.method != first.design.method), None):
            problem = f"It is solved with {first.schedule}, which has another method."
            raise odd.refusal(problem, "Give them one method")
        touched = {name for moved in moves if moved.share is not None for name in moved[:2]}
        others = []
        for name in (n for n in self.names if self.terms.get(n) not in self.together):
            if name in self.terms and name not in touched:
                if not is_new(case, name) or any(m.destination == name for m in moves):
                    others.append(self._own_task(self.terms[name]).revenue)
            else:
                others.append(self._revenue(name, self._tariff_before(name), moves))
        revenue = class_target(case, self.class_name)
        if others:
            label = f"Target less the other schedules, {self.class_name}, {self.proposal}"
            revenue = (revenue - total(others)).named(label, "$")
        return self._solve(self._task(self.together, revenue, moves), first.design.method)
