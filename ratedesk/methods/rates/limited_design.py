"""A design under the study's limits on bills."""

from collections.abc import Sequence
from functools import partial

from ratedesk.case import Case, derived
from ratedesk.figures import constant
from ratedesk.figures.text import decimals_for
from ratedesk.methods.billing.priced import PricedCharge, PricedTariff
from ratedesk.methods.rates.bill_limits import covered_by, limits_on, metered_homes
from ratedesk.methods.rates.design import Task
from ratedesk.methods.rates.limit_search import Designs, Search
from ratedesk.methods.rates.rate_set import Moved
from ratedesk.methods.rates.revenue_tax import with_tax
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


def _as_billed(case: Case, proposal: str, schedule: str, tariff: PricedTariff) -> PricedTariff:
    """With what a proposal adds after the solving."""
    return with_tax(case, schedule, tariff).with_charges(_recoveries(case, proposal, schedule))


@derived
def _recoveries(case: Case, name: str, schedule: str) -> list[PricedCharge]:
    """A discount's recovery follows every class's prices, and so is taken from the design with
    no limits, one digit higher."""
    from ratedesk.methods.rates.proposals import proposal  # which is solved through this module

    one = schedule_named(case, schedule)
    if not (paid := [d.recovery_name for d in case.study.discounts if d.is_paid_by(one)]):
        return []
    tariff = proposal(_unlimited(case), name).tariffs[schedule].tariff
    return [
        PricedCharge(c, {"price": constant(c.price + 10 ** -decimals_for(c.price_unit))})
        for c in map(tariff.charge, paid)
    ]


@derived
def _unlimited(case: Case) -> Case:
    return case.variant(case.study.edited(("rate_design", "limits"), ()))
