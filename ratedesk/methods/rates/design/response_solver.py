"""Prices and the response to them, found together."""

from collections.abc import Callable, Mapping

from ratedesk.figures import Figure, computed
from ratedesk.methods.billing.priced import PricedTariff, Term
from ratedesk.methods.rates.design.solver import Designed, Task
from ratedesk.methods.rates.design.terms import Terms
from ratedesk.methods.rates.determinants.billing_units import Units
from ratedesk.methods.rates.determinants.response import RESPONDING, responded, responds
from ratedesk.methods.rates.rate_set import Moved

MOST_ROUNDS = 100


def with_response(task: Task, solve: Callable[[Task], dict[str, Designed]]) -> dict[str, Designed]:
    """Solve, let customers answer those prices, and solve again, until the printed prices stay."""
    result = solve(task)
    if not any(responds(terms.case, terms.schedule) for terms in task.designs):
        return result
    seen: list[list[float]] = []
    while (
        prices := [c.price for one in result.values() for c in one.tariff.tariff.charges]
    ) not in seen:
        if len(seen) == MOST_ROUNDS:
            problem = "Each rise in the prices loses as much in sales as it gains."
            raise task.designs[0].refusal(problem, "Lower the elasticities, or lock the price,")
        seen.append(prices)
        result = solve(_answering(task, result))
    return result


def _answering(task: Task, last: Mapping[str, Designed]) -> Task:
    """The task, with the quantities that the last round's prices would leave."""
    assumed = {}
    for name, (rates, *_) in last.items():
        source = "Solved in turn with the customers' response, until it stayed the same"
        prices: dict[str | Term, Figure] = {
            c.name: computed(c.price, f"Price responded to, {c.name}, {name}", c.price_unit, source)
            for c in rates.tariff.charges
            if c.kind in RESPONDING
        }
        assumed[name] = rates.with_figures(prices)

    def units(terms: Terms, rates: PricedTariff) -> Units:
        return answered(terms, assumed[terms.schedule], task.units(terms, rates))

    return task._replace(units=units)


def answered(terms: Terms, rates: PricedTariff, before: Units) -> Units:
    """A design's quantities, after the response to these prices."""
    moves = [Moved(home, terms.schedule) for home in terms.homes]
    return responded(terms.case, terms.schedule, rates, before, moves)
