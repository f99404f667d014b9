"""The solver: lock some prices, tie others, and find the rest so that tariffs raise a revenue.

Revenue is a straight line in the prices, so the answer is algebra, and is live in a workbook.
Only what minimum bills add has to be found by billing the customers again.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ratedesk.figures import Figure, constant, one_or_total, total
from ratedesk.figures.text import format_figure, format_number
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.rates.class_revenue import RevenueLine, base_revenue, in_base, revenue_lines
from ratedesk.methods.rates.design.charge_costs import FIXED
from ratedesk.methods.rates.design.ramsey import Good, ramsey_prices
from ratedesk.methods.rates.design.terms import Terms, Tie, printed, usual_rule
from ratedesk.methods.rates.determinants.billing_units import Units
from ratedesk.methods.rates.determinants.population_bills import follows_prices
from ratedesk.methods.rates.scaling import Scalable, common_factor, revenue_at
from ratedesk.methods.rates.schedules import is_outside
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.names import unused_name
from ratedesk.study.rate_design import DesignMethod, Rule
from ratedesk.study.tariff import Charge

BENCHMARK_FEE = "Benchmark fee, on each kWh of past use"
MOST_REBILLINGS = 20
MOST_TIES_IN_A_CHAIN = 50
HIGHEST_PRICE = 1e9  # that a tariff can hold

Key = tuple[str, str]
"""A schedule, and one of its charges."""


class Task(NamedTuple):
    """Some designs, whose base charges must together raise one revenue."""

    designs: Sequence[Terms]
    revenue: Figure
    units: Callable[[Terms, PricedTariff], Units]
    given: Callable[[str, Charge], Figure]
    """The proposed price of a charge in a schedule that is not among them."""


class Designed(NamedTuple):
    """One schedule's rates. The last five fields are of all that were solved with it."""

    tariff: PricedTariff
    """At the rounded prices."""
    lines: list[RevenueLine]
    revenue: Figure
    """Of its base charges."""
    rules: dict[str, Rule]
    """As the method applied them."""
    together: dict[str, Figure]
    """Each schedule's revenue."""
    goal: Figure
    residue: Figure
    factor: Figure | None
    """On the solved charges, if there are several."""
    unrounded: dict[Key, Figure]
    """The solved prices."""


def is_benchmark_fee(charge: Charge) -> bool:
    """It is billed on the test year's kWh, which stand for past use."""
    return charge.rider and charge.name.startswith(BENCHMARK_FEE)


def solve(
    task: Task,
    method: DesignMethod,
    *,
    ruled: bool = True,
    starts: Mapping[Key, Figure] | None = None,
) -> dict[str, Designed]:
    """By schedule. Unless `ruled`, with no lock, tie or limit of the user's.

    `starts` are prices to scale in place of the method's own.
    """
    return _Solver(task, method, ruled, starts).solve()


class _Part:
    """One schedule's tariff, while it is solved."""

    def __init__(self, task: Task, terms: Terms, method: DesignMethod, ruled: bool) -> None:
        self.terms, self.template, self.fee = terms, terms.template, None
        self.of = terms.name if ruled else f"{terms.schedule}, {method}"
        for name in terms.design.rules:
            if name not in terms.charges:
                problem = f"{terms.template.name} has no charge named {name}."
                raise terms.refusal(problem, "Clear its rule")
        if method == DesignMethod.BENCHMARK_FEE:
            self.fee = Charge(name=unused_name(BENCHMARK_FEE, terms.charges), rider=True)
            self.template = self.template.only((*terms.charges.values(), self.fee))
        self.quantities = task.units(terms, self.template)
        self.set: dict[str, Figure] = {}
        """The prices that the solving does not move."""

    def in_base(self, charge: Charge, amount: Figure) -> Figure:
        return in_base(self.terms.case, self.template, charge, amount, self.set)


@dataclass(eq=False)
class _Price:
    part: _Part
    charge: Charge
    rule: Rule
    tie: Tie | None
    root: "_Price | None" = None
    """What it is tied to, if that is being solved too."""
    chain: "list[_Price]" = field(default_factory=list)
    """Itself, its root, and so on to one that has none."""

    @property
    def key(self) -> Key:
        return self.part.terms.schedule, self.charge.name

    @property
    def label(self) -> str:
        return f"{self.charge.name}, {self.part.of}"

    @property
    def moves(self) -> bool:
        return self.chain[-1].rule == Rule.SOLVE


class _Solution(NamedTuple):
    prices: dict[_Price, Figure]
    """Of those that move, and not yet rounded."""
    shortfall: float
    factor: Figure | None


class _Solver:
    def __init__(
        self, task: Task, method: DesignMethod, ruled: bool, starts: Mapping[Key, Figure] | None
    ) -> None:
        self.task, self.method, self.ruled, self.starts = task, method, ruled, starts
        self.parts = [_Part(task, terms, method, ruled) for terms in task.designs]
        self.of, self.refusal = self.parts[0].of, task.designs[0].refusal
        self.prices = [self._price(p, c) for p in self.parts for c in p.template.tariff.charges]
        self._link()
        self.nearest_first = sorted(self.prices, key=lambda price: len(price.chain))
        self.free = [price for price in self.prices if price.rule == Rule.SOLVE]
        for price in (price for price in self.nearest_first if not price.moves):
            price.part.set[price.charge.name] = self._set_price(price)
        self._refuse_the_unsolvable()

    def _price(self, part: _Part, charge: Charge) -> _Price:
        if charge is part.fee:
            return _Price(part, charge, Rule.SOLVE, None)
        terms = part.terms
        rule = terms.rule(charge) if self.ruled else usual_rule(terms.case, charge)
        residual = self.method == DesignMethod.RESIDUAL_CUSTOMER_CHARGE and charge.kind not in FIXED
        rule = Rule.MARGINAL_COST if rule == Rule.SOLVE and (residual or part.fee) else rule
        return _Price(part, charge, rule, terms.tie(charge) if self.ruled else None)

    def _link(self) -> None:
        named = {p.key: p for p in self.prices}
        for price in self.prices:
            price.root = price.tie and named.get((price.tie.schedule, price.tie.root.name))
        for price in self.prices:
            chain = price.chain = [price]
            while root := chain[-1].root:
                if root in chain:
                    circle = " to ".join(p.charge.name for p in (*chain[chain.index(root) :], root))
                    problem = f"The ties run in a circle, from {circle}."
                    raise price.part.terms.refusal(problem, "Solve one of them")
                if len(chain) > MOST_TIES_IN_A_CHAIN:
                    problem = f"More than {MOST_TIES_IN_A_CHAIN} ties are in one chain."
                    raise price.part.terms.refusal(problem, "Tie the charges to the same one")
                chain.append(root)

    def _typed(self, price: _Price, field: str, label: str, unit: str = "") -> Figure | None:
        return price.part.terms.typed(price.charge, field, label, unit) if self.ruled else None

    def _set_price(self, price: _Price) -> Figure:
        terms, charge, tie = price.part.terms, price.charge, price.tie
        if price.rule == Rule.LOCK:
            return terms.locked_price(charge) if self.ruled else terms.template.price(charge.name)
        if tie and price.root:
            return self._printed(price, tie.price(price.root.part.set[tie.root.name]))
        if tie:
            return self._printed(price, tie.price(self.task.given(tie.schedule, tie.root)))
        cost = terms.marginal_cost(charge)
        if terms.rule(charge) != Rule.MARGINAL_COST:
            return self._printed(price, self._scalable(price, cost, None).at(constant(1)))
        multiple = self._typed(price, "value", "Multiple of marginal cost", "factor")
        return self._printed(price, cost if multiple is None else cost * multiple)

    def _printed(self, price: _Price, value: Figure) -> Figure:
        charge, decimals = price.charge, price.part.terms.stated(price.charge).decimals
        return printed(value, charge, decimals).named(price.label, charge.price_unit, decimals)

    def _scalable(self, price: _Price, start: Figure, quantity: Figure | None) -> Scalable:
        low, high = (
            self._typed(price, s, f"{s.capitalize()} price") for s in ("lowest", "highest")
        )
        if low is not None and high is not None and low.value > high.value:
            problem = f"The lowest price of {price.charge.name} is above its highest."
            raise price.part.terms.refusal(problem, "Change one")
        return Scalable(start, quantity, low, high)

    def _refuse_the_unsolvable(self) -> None:
        if not self.free:
            residual = self.method == DesignMethod.RESIDUAL_CUSTOMER_CHARGE
            which = "fixed charge" if residual else "charge"
            raise self.refusal(f"No {which} is left to solve.", "Set one's rule to Solve")
        for price in (price for price in self.prices if price.moves):
            charge, terms, free = price.charge, price.part.terms, price.rule == Rule.SOLVE
            if charge.kind == ChargeKind.PERCENT or (follows_prices(charge) and free):
                problem = f"{charge.name} is billed on other charges, so it cannot be solved."
                raise terms.refusal(problem, "Lock it")
            if free and is_outside(terms.case, charge.component):
                problem = f"{charge.name} is outside the requirement, so it cannot be solved."
                raise terms.refusal(problem, "Lock it")

    def solve(self) -> dict[str, Designed]:
        solution, goal = self._settled(), self.task.revenue
        if abs(solution.shortfall) > 0.005 + 1e-12 * abs(goal.value):
            short = solution.shortfall > 0
            raise self.refusal(
                f"The rates come {format_number(abs(solution.shortfall), '$')} "
                f"{'short of' if short else 'above'} {format_figure(goal)}.",
                f"{'Raise a highest' if short else 'Lower a lowest'} price, or solve more charges,",
            )
        prices = {price: self._printed(price, value) for price, value in solution.prices.items()}
        for price, value in prices.items():
            if value.value < 0 <= price.charge.price and price.charge is not price.part.fee:
                raise price.part.terms.refusal(
                    f"{price.charge.name} would be {format_figure(value)}: the other charges "
                    f"raise more than {format_figure(goal)}.",
                    "Lower them, solve more charges, or choose another method",
                )
        results, together = [], {}
        for part in self.parts:
            tariff = self._tariff(part, prices)
            lines = revenue_lines(part.terms.case, tariff, self._rebilled(part, tariff), part.of)
            revenue = base_revenue(lines).named(f"Revenue, {part.of}", "$")
            rules = {p.charge.name: p.rule for p in self.prices if p.part is part}
            results.append((tariff, lines, revenue, rules))
            together[part.terms.schedule] = revenue
        residue = (total(together.values()) - goal).named(f"Residue of rounding, {self.of}", "$")
        unrounded = {price.key: solution.prices[price] for price in self.free}
        return {
            name: Designed(*own, together, goal, residue, solution.factor, unrounded)
            for name, own in zip(together, results, strict=True)
        }

    def _tariff(self, part: _Part, moved: Mapping[_Price, Figure]) -> PricedTariff:
        own = {price.charge.name: value for price, value in moved.items() if price.part is part}
        return part.template.with_figures(dict((part.set | own).items()))

    def _rebilled(self, part: _Part, tariff: PricedTariff) -> Units:
        """The quantities, with those of minimum bills as they are at these prices."""
        names = [charge.name for charge in tariff.tariff.charges if follows_prices(charge)]
        billed = self.task.units(part.terms, tariff) if names else {}
        return part.quantities | {name: billed[name] for name in names}

    def _added(self, moved: Mapping[_Price, Figure] | None) -> Figure | None:
        """The base revenue of the charges whose quantities follow the prices."""
        amounts = []
        for part in self.parts:
            charges = [c for c in part.template.tariff.charges if follows_prices(c)]
            units = part.quantities
            if charges and moved is not None:
                units = self._rebilled(part, self._tariff(part, moved))
            for c in charges:
                share = c.kind == ChargeKind.PERCENT
                amounts.append(
                    part.in_base(c, units[c.name] * part.set[c.name] if share else units[c.name])
                )
        return total(amounts) if amounts else None

    def _settled(self) -> _Solution:
        """The solution at which minimum bills add what was assumed, by the secant method."""
        added = self._added(None)
        if added is None:
            return self._solution(None)
        revenue, guess, last, tried = abs(self.task.revenue.value), added.value, None, []
        for _ in range(MOST_REBILLINGS):
            added = self._added(self._solution(constant(guess)).prices)
            assert added is not None
            error = added.value - guess
            tried.append((abs(error), added))
            if abs(error) <= 0.005 + 1e-6 * revenue:
                break
            slope = (error - last[1]) / (guess - last[0]) if last else -1.0
            last, guess = (guess, error), guess - error / max(min(slope, -0.02), -1)
        # Each line of each bill is rounded to the cent, so revenue moves in steps.
        error, added = min(tried, key=lambda attempt: attempt[0])
        if error > 1e-3 * revenue:
            raise self.refusal(
                f"No prices raise {format_figure(self.task.revenue)} with this minimum bill.",
                "Lower the minimum",
            )
        return self._solution(added.named(f"Added by minimum bills, {self.of}", "$"))

    def _solution(self, added: Figure | None) -> _Solution:
        raised = [] if added is None else [added]
        billed: dict[_Price, list[Figure]] = {price: [] for price in self.free}
        for price in self.prices:
            part, charge = price.part, price.charge
            if charge.is_surcharge or follows_prices(charge):
                continue
            quantity = part.in_base(charge, part.quantities[charge.name])
            if quantity.op == "constant" and not quantity.label:
                continue  # an outside charge
            if not price.moves:
                raised.append(quantity * part.set[charge.name])
                continue
            for tie in filter(None, (link.tie for link in price.chain)):
                if tie.rule == Rule.RATIO:
                    quantity = quantity * tie.value
                else:
                    raised.append(quantity * tie.value)
            billed[price.chain[-1]].append(quantity)
        others = total(raised).named(f"Revenue that is not solved for, {self.of}", "$")
        needed = (self.task.revenue - others).named(f"Revenue to solve for, {self.of}", "$")
        units = [self._with_ties(price, billed[price]) for price in self.free]
        starts = self._starts(units, needed)
        scalable = [self._scalable(*each) for each in zip(self.free, starts, units, strict=True)]
        self._refuse_credits(scalable)
        alone = len(self.free) == 1
        scaled = "moved prices" if self.starts else "solved charges"
        label = f"{'Solved price' if alone else f'Factor on the {scaled}'}, {self.of}"
        factor = common_factor(scalable, needed, label)
        prices = {
            p: each.at(factor).named(
                f"{p.charge.name}, unrounded, {p.part.of}", p.charge.price_unit, 7
            )
            for p, each in zip(self.free, scalable, strict=True)
        }
        for price in self.nearest_first:
            if price.moves and price.tie and price.root:
                prices[price] = price.tie.price(prices[price.root])
        every = {p: p.part.set[p.charge.name] for p in self.prices if not p.moves} | prices
        if absurd := [price for price, value in every.items() if abs(value.value) > HIGHEST_PRICE]:
            problem = (
                f"{absurd[0].charge.name} would be beyond {format_number(HIGHEST_PRICE, '$')}."
            )
            raise self.refusal(problem, "Check the revenue, determinants and rules")
        shortfall = needed.value - revenue_at(scalable, factor).value
        return _Solution(prices, shortfall, None if alone else factor)

    def _with_ties(self, price: _Price, quantities: list[Figure]) -> Figure:
        """The revenue that one more dollar of a solved price brings."""
        units = one_or_total(quantities)
        if units.label:
            return units
        return units.named(f"Quantity that moves with {price.label}", price.charge.quantity_unit)

    def _refuse_credits(self, scalable: list[Scalable]) -> None:
        """A credit can be scaled with the charges, so long as they outweigh it and none is held."""
        free = all(each.lowest is None and each.highest is None for each in scalable)
        raised = revenue_at(scalable, constant(1)).value if free else 0
        if self.method == DesignMethod.SCALE_THE_PRICES and raised > 0:
            return
        for price, (start, units, *_) in zip(self.free, scalable, strict=True):
            name, terms = price.charge.name, price.part.terms
            if units is not None and units.value < 0:
                problem = f"A higher {name} lowers the revenue, so it cannot be solved."
                raise terms.refusal(problem, "Lock it, or tie it to another charge,")
            if start.value < -1e-12:
                raise terms.refusal(f"{start.label} is negative.", f"Lock {name}")

    def _starts(self, units: list[Figure], needed: Figure) -> list[Figure]:
        """The prices that the common factor multiplies."""
        if self.starts and len(self.free) > 1:
            return [self.starts[price.key] for price in self.free]
        if len(self.free) == 1 or self.method == DesignMethod.BENCHMARK_FEE:
            starts = [constant(1) for _ in self.free]
        elif self.method in (DesignMethod.SCALE_THE_PRICES, DesignMethod.RESIDUAL_CUSTOMER_CHARGE):
            starts = [price.part.template.price(price.charge.name) for price in self.free]
        else:
            starts = [price.part.terms.marginal_cost(price.charge) for price in self.free]
        if not any(start.value * unit.value for start, unit in zip(starts, units, strict=True)):
            raise self.refusal(
                "The solved charges have no starting price, or bill nothing.",
                "Price them in the tariff, or solve another charge",
            )
        if self.method != DesignMethod.INVERSE_ELASTICITY or len(self.free) == 1:
            return starts
        self._refuse_credits([Scalable(*each) for each in zip(starts, units, strict=True)])
        goods = [
            Good(price.label, cost, quantity, price.part.terms.elasticity(price.charge))
            for price, cost, quantity in zip(self.free, starts, units, strict=True)
        ]
        return [
            value.named(f"Inverse elasticity price, {price.label}", price.charge.price_unit)
            for price, value in zip(self.free, ramsey_prices(goods, needed, self.of), strict=True)
        ]
