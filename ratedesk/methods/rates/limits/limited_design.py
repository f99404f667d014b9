"""A design under the study's limits on bills."""

from collections.abc import Sequence
from functools import partial

from ratedesk.case import Case, derived
from ratedesk.figures.text import decimals_for
from ratedesk.methods.billing.priced import PricedCharge, PricedTariff
from ratedesk.methods.rates.design.discounts import recovery_charges
from ratedesk.methods.rates.design.revenue_tax import with_tax
from ratedesk.methods.rates.design.solver import Task
from ratedesk.methods.rates.limits.covered import covered_by, limits_on, metered_homes
from ratedesk.methods.rates.limits.search import Designs, Search
from ratedesk.methods.rates.rate_set import Moved, RateSet
from ratedesk.methods.rates.schedules import schedule_named
from ratedesk.study.rate_design import DesignMethod


def search_for(
    task: Task, method: DesignMethod, preferred: Designs, mergers: Sequence[Moved]
) -> Search | None:
    """None if no limit covers anyone on these schedules. An optional rate is left to choice."""
    first = task.designs[0]
    case, proposal = first.case, first.design.proposal
    if not limits_on(case, proposal, first.class_name):
        return None
    merged = {moved.source: moved.destination for moved in mergers}
    homes = metered_homes(case, first.class_name)
    taken = {home: to for home in homes if (to := merged.get(home, home)) in preferred}
    if not (covered := covered_by(case, proposal, first.class_name, list(taken))):
        return None
    return Search(task, method, preferred, covered, taken, partial(_as_billed, case, proposal))


def _as_billed(case: Case, proposal: str, designs: Designs) -> dict[str, PricedTariff]:
    """With what a proposal adds after the solving: any tax in prices, and discounts' recovery."""
    own = {name: with_tax(case, name, design.tariff) for name, design in designs.items()}
    if not any(discount.recovered_from for discount in case.study.discounts):
        return own
    others, moves = _unlimited(case, proposal)
    added = recovery_charges(case, RateSet(proposal, others | own, moves=moves))
    # Other schedules' limits may yet move the cost of their discounts, so leave a digit for that.
    elsewhere = [schedule_named(case, name) for name in others.keys() - own.keys()]
    unsure = {d.recovery_name for d in case.study.discounts if any(map(d.covers, elsewhere))}
    return {
        name: tariff.with_charges(
            PricedCharge(
                c, {"price": f["price"] + (c.name in unsure) / 10 ** decimals_for(c.price_unit)}
            )
            for c, f in added[name]
        )
        for name, tariff in own.items()
    }


@derived
def _unlimited(case: Case, name: str) -> tuple[dict[str, PricedTariff], Sequence[Moved]]:
    """Every schedule's tariff with no limits and no recovery, and who moves."""
    from ratedesk.methods.rates.proposals import in_force, proposal  # solved through this module

    variant = case.variant(case.study.edited(("rate_design", "limits"), ()))
    rates = in_force(variant, proposal(variant, name))
    recoveries = {discount.recovery_name for discount in case.study.discounts}
    return {
        schedule: one.only(c for c in one.tariff.charges if c.name not in recoveries)
        for schedule, one in rates.tariffs.items()
    }, rates.moves
