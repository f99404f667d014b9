"""The solver: lock some prices, tie others, and find the rest so that a tariff raises its revenue.

Revenue is a straight line in the prices, so the answer is algebra, and is live in a workbook.
Only what minimum bills add has to be found by billing the customers again.
"""

from collections.abc import Mapping
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, constant, rounded, total
from ratedesk.figures.text import decimals_for, format_figure, format_number
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.rates.charge_costs import FIXED
from ratedesk.methods.rates.class_revenue import (
    RevenueLine,
    billing_units,
    follows_prices,
    revenue_lines,
    with_surcharges,
)
from ratedesk.methods.rates.design_terms import Terms, terms_of, usual_rule
from ratedesk.methods.rates.ramsey import Good, ramsey_prices
from ratedesk.methods.rates.residual import Scalable, common_factor, revenue_at
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.names import unused_name
from ratedesk.study.rate_design import DesignMethod, Rule
from ratedesk.study.tariff import Charge

BENCHMARK_FEE = "Benchmark fee, on each kWh of past use"
MOST_REBILLINGS = 20
HIGHEST_PRICE = 1e9  # that a tariff can hold


class Designed(NamedTuple):
    tariff: PricedTariff
    """At the rounded prices."""
    quantities: dict[str, Figure]
    lines: list[RevenueLine]
    revenue: Figure
    residue: Figure
    rules: dict[str, Rule]
    """As the method applied them."""
    factor: Figure | None
    """On the solved charges, if there are several."""


@derived
def designed(case: Case, index: int) -> Designed:
    """One of the study's designs, by its own method and rules."""
    terms = terms_of(case, index)
    return _Solver(terms, terms.design.method, ruled=True).solve()


@derived
def designed_by(case: Case, index: int, method: DesignMethod) -> Designed:
    """The same tariff and revenue by one method alone, with no lock, tie or limit of the user's."""
    return _Solver(terms_of(case, index), method, ruled=False).solve()


def is_benchmark_fee(charge: Charge) -> bool:
    """It is billed on the test year's kWh, which stand for past use."""
    return charge.rider and charge.name.startswith(BENCHMARK_FEE)


def printed(price: Figure, charge: Charge) -> Figure:
    """To the digit that a tariff sheet prints."""
    return rounded(price, decimals_for(charge.price_unit) + 2 * (charge.price_unit == "%"))


class _Solution(NamedTuple):
    prices: dict[str, Figure]
    """Those that are solved, or tied to one that is, are not yet rounded."""
    shortfall: float
    factor: Figure | None


class _Solver:
    def __init__(self, terms: Terms, method: DesignMethod, *, ruled: bool) -> None:
        self.terms, self.method, self.ruled = terms, method, ruled
        self.of = terms.name if ruled else f"{terms.class_name}, {method}"
        self.template, self.fee = terms.template, None
        if method == DesignMethod.BENCHMARK_FEE:
            self.fee = Charge(name=unused_name(BENCHMARK_FEE, terms.charges), rider=True)
            tariff = self.template.tariff.changed(charges=(*terms.charges.values(), self.fee))
            self.template = PricedTariff(tariff, self.template.figures)
        self.charges = self.template.tariff.charges
        self.quantities = billing_units(terms.case, terms.class_name, self.template.tariff)
        self.rules = {charge.name: self._rule(charge) for charge in self.charges}
        self.ties = {c.name: terms.ties(c) if ruled else [] for c in self.charges}
        self.free = [charge for charge in self.charges if self.rules[charge.name] == Rule.SOLVE]
        self.set: dict[str, Figure] = {}
        for charge in sorted(self.charges, key=lambda c: len(self.ties[c.name])):
            if self.rules[self._root(charge)] != Rule.SOLVE:
                self.set[charge.name] = self._set_price(charge)
        self._refuse_the_unsolvable()

    def _rule(self, charge: Charge) -> Rule:
        if charge == self.fee:
            return Rule.SOLVE
        rule = self.terms.rule(charge) if self.ruled else usual_rule(charge)
        residual = self.method == DesignMethod.RESIDUAL_CUSTOMER_CHARGE and charge.kind not in FIXED
        return Rule.MARGINAL_COST if rule == Rule.SOLVE and (residual or self.fee) else rule

    def _root(self, charge: Charge) -> str:
        ties = self.ties[charge.name]
        return ties[-1].root.name if ties else charge.name

    def _typed(self, charge: Charge, field: str, label: str, unit: str = "") -> Figure | None:
        return self.terms.typed(charge, field, label, unit) if self.ruled else None

    def _set_price(self, charge: Charge) -> Figure:
        """The price of a charge that the solving does not move."""
        rule = self.rules[charge.name]
        if rule == Rule.LOCK:
            typed = self._typed(charge, "value", "Locked price")
            return self.template.price(charge.name) if typed is None else typed
        if ties := self.ties[charge.name]:
            return self._printed(ties[0].price(self.set[ties[0].root.name]), charge)
        cost = self.terms.marginal_cost(charge)
        if self.terms.rule(charge) != Rule.MARGINAL_COST:
            return self._printed(self._scalable(charge, cost, None).at(constant(1)), charge)
        multiple = self._typed(charge, "value", "Multiple of marginal cost", "factor")
        return self._printed(cost if multiple is None else cost * multiple, charge)

    def _printed(self, price: Figure, charge: Charge) -> Figure:
        return printed(price, charge).named(f"{charge.name}, {self.of}", charge.price_unit)

    def _scalable(self, charge: Charge, price: Figure, quantity: Figure | None) -> Scalable:
        low, high = (
            self._typed(charge, s, f"{s.capitalize()} price") for s in ("lowest", "highest")
        )
        if low is not None and high is not None and low.value > high.value:
            problem = f"The lowest price of {charge.name} is above its highest."
            raise self.terms.refusal(problem, "Change one")
        return Scalable(price, quantity, low, high)

    def _refuse_the_unsolvable(self) -> None:
        if not self.free:
            which = (
                "fixed charge" if self.method == DesignMethod.RESIDUAL_CUSTOMER_CHARGE else "charge"
            )
            raise self.terms.refusal(f"No {which} is left to solve.", "Set one's rule to Solve")
        for charge in self.charges:
            moves = charge.name not in self.set
            if moves and (
                charge.kind == ChargeKind.PERCENT
                or (follows_prices(charge) and charge in self.free)
            ):
                problem = f"{charge.name} is billed on other charges, so it cannot be solved."
                raise self.terms.refusal(problem, "Lock it")

    def solve(self) -> Designed:
        solution = self._settled()
        if abs(solution.shortfall) > 0.005 + 1e-12 * abs(self.terms.revenue.value):
            short = solution.shortfall > 0
            raise self.terms.refusal(
                f"The rates come {format_number(abs(solution.shortfall), '$')} "
                f"{'short of' if short else 'above'} {format_figure(self.terms.revenue)}.",
                f"{'Raise a highest' if short else 'Lower a lowest'} price, or solve more charges,",
            )
        prices = dict(self.set)
        for charge in (c for c in self.charges if c.name not in self.set):
            prices[charge.name] = self._printed(solution.prices[charge.name], charge)
            if prices[charge.name].value < 0 <= charge.price and charge != self.fee:
                raise self.terms.refusal(
                    f"{charge.name} would be {format_figure(prices[charge.name])}: the other "
                    f"charges raise more than {format_figure(self.terms.revenue)}.",
                    "Lower them, solve more charges, or choose another method",
                )
        tariff = self.template.with_figures(dict(prices.items()))
        quantities = self._rebilled(prices)
        lines = revenue_lines(tariff, quantities, self.of)
        revenue = total(line.revenue for line in lines).named(f"Revenue, {self.of}", "$")
        residue = (revenue - self.terms.revenue).named(f"Residue of rounding, {self.of}", "$")
        return Designed(tariff, quantities, lines, revenue, residue, self.rules, solution.factor)

    def _rebilled(self, prices: Mapping[str, Figure]) -> dict[str, Figure]:
        """The quantities, with those of minimum bills as they are at these prices."""
        names = [charge.name for charge in self.charges if follows_prices(charge)]
        if not names:
            return self.quantities
        tariff = self.template.tariff.repriced({name: f.value for name, f in prices.items()})
        billed = billing_units(self.terms.case, self.terms.class_name, tariff)
        return self.quantities | {name: billed[name] for name in names}

    def _added(self, quantities: Mapping[str, Figure]) -> Figure | None:
        """The revenue of the charges whose quantities follow the prices."""
        amounts = [
            self._gross(
                c,
                quantities[c.name] * self.set[c.name]
                if c.kind == ChargeKind.PERCENT
                else quantities[c.name],
            )
            for c in self.charges
            if follows_prices(c)
        ]
        return total(amounts) if amounts else None

    def _settled(self) -> _Solution:
        """The solution at which minimum bills add what was assumed, by the secant method."""
        added = self._added(self.quantities)
        if added is None:
            return self._solution(None)
        revenue, guess, last, tried = abs(self.terms.revenue.value), added.value, None, []
        for _ in range(MOST_REBILLINGS):
            added = self._added(self._rebilled(self._solution(constant(guess)).prices))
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
            raise self.terms.refusal(
                f"No prices raise {format_figure(self.terms.revenue)} with this minimum bill.",
                "Lower the minimum",
            )
        return self._solution(added.named(f"Added by minimum bills, {self.of}", "$"))

    def _gross(self, charge: Charge, amount: Figure) -> Figure:
        return with_surcharges(self.template.tariff, charge, amount, self.set)

    def _solution(self, added: Figure | None) -> _Solution:
        raised = [] if added is None else [added]
        billed: dict[str, list[Figure]] = {charge.name: [] for charge in self.free}
        for charge in self.charges:
            if charge.is_surcharge or follows_prices(charge):
                continue
            quantity = self._gross(charge, self.quantities[charge.name])
            if charge.name in self.set:
                raised.append(quantity * self.set[charge.name])
                continue
            for _, rule, value in self.ties[charge.name]:
                if rule == Rule.RATIO:
                    quantity = quantity * value
                else:
                    raised.append(quantity * value)
            billed[self._root(charge)].append(quantity)
        others = total(raised).named(f"Revenue that is not solved for, {self.of}", "$")
        needed = (self.terms.revenue - others).named(f"Revenue to solve for, {self.of}", "$")
        units = [self._with_ties(charge, billed[charge.name]) for charge in self.free]
        starts = self._starts(units, needed)
        scalable = [self._scalable(*each) for each in zip(self.free, starts, units, strict=True)]
        alone = len(self.free) == 1
        label = f"{'Solved price' if alone else 'Factor on the solved charges'}, {self.of}"
        factor = common_factor(scalable, needed, label)
        prices = dict(self.set)
        for charge, each in zip(self.free, scalable, strict=True):
            label = f"{charge.name}, unrounded, {self.of}"
            prices[charge.name] = each.at(factor).named(label, charge.price_unit, 7)
        for charge in sorted(self.charges, key=lambda c: len(self.ties[c.name])):
            if charge.name not in prices:
                tie = self.ties[charge.name][0]
                prices[charge.name] = tie.price(prices[tie.root.name])
        if absurd := [name for name, price in prices.items() if abs(price.value) > HIGHEST_PRICE]:
            problem = f"{absurd[0]} would be beyond {format_number(HIGHEST_PRICE, '$')}."
            raise self.terms.refusal(problem, "Check the revenue, determinants and rules")
        shortfall = needed.value - revenue_at(scalable, factor).value
        return _Solution(prices, shortfall, None if alone else factor)

    def _with_ties(self, charge: Charge, quantities: list[Figure]) -> Figure:
        """The revenue that one more dollar of a solved price brings."""
        units = quantities[0] if len(quantities) == 1 else total(quantities)
        if units.value < 0:
            problem = f"A higher {charge.name} lowers the revenue, so it cannot be solved."
            raise self.terms.refusal(problem, "Lock it, or tie it to another charge,")
        if units.label:
            return units
        return units.named(
            f"Quantity that moves with {charge.name}, {self.of}", charge.quantity_unit
        )

    def _starts(self, units: list[Figure], needed: Figure) -> list[Figure]:
        """The prices that the common factor multiplies."""
        if len(self.free) == 1:
            starts = [constant(1)]
        elif self.method in (DesignMethod.SCALE_THE_PRICES, DesignMethod.RESIDUAL_CUSTOMER_CHARGE):
            starts = [self.template.price(charge.name) for charge in self.free]
        else:
            starts = [self.terms.marginal_cost(charge) for charge in self.free]
        for charge, start in zip(self.free, starts, strict=True):
            if start.value < -1e-12:
                raise self.terms.refusal(f"{start.label} is negative.", f"Lock {charge.name}")
        if not any(start.value * unit.value for start, unit in zip(starts, units, strict=True)):
            raise self.terms.refusal(
                "The solved charges have no starting price, or bill nothing.",
                "Price them in the tariff, or solve another charge",
            )
        if self.method != DesignMethod.INVERSE_ELASTICITY or len(self.free) == 1:
            return starts
        goods = [
            Good(f"{c.name}, {self.of}", cost, quantity, self.terms.elasticity(c))
            for c, cost, quantity in zip(self.free, starts, units, strict=True)
        ]
        return [
            price.named(f"Inverse elasticity price, {charge.name}, {self.of}", charge.price_unit)
            for charge, price in zip(self.free, ramsey_prices(goods, needed, self.of), strict=True)
        ]
