"""From the change in customers' bills to the increase in the proof of revenue, cause by cause."""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, total
from ratedesk.methods.rates.bills import impacts
from ratedesk.methods.rates.bills.bills_to_proof import causes
from ratedesk.methods.rates.bills.yearly_cap import year_shown
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.rate_set import present_rates

DEFERRED = "Deferred by the yearly cap"


class IncreaseBridge(NamedTuple):
    steps: dict[str, Figure]
    rounding: Figure
    typed: Figure
    proved: Figure
    most_rounding: float


@derived
def increase_bridge(case: Case) -> IncreaseBridge | None:
    try:
        rates = filed_rates(case)
        before, after = proof_of(case, present_rates(case)), proof_of(case, rates)
    except (Missing, InputError):  # the proof's own page says why
        return None
    names = impacts.billed_classes(case)
    if before.classes.keys() != after.classes.keys():
        return None
    old, new = causes(case, present_rates(case)), causes(case, rates)
    # Of the proof: what no bill shows, and what is on the bills and not in base revenue.
    unmetered, outside = (
        [
            line.revenue if proof is after else -line.revenue
            for proof, billed in ((after, new), (before, old))
            for name, own in proof.schedules.items()
            for line in own.lines
            if (name in billed.schedules, line.outside) == (on_bills, on_bills)
        ]
        for on_bills in (False, True)
    )
    each, year = (
        [impacts.class_impact(case, rates.name, n) for n in names],
        year_shown(case, rates.name),
    )
    rounding, typed = (
        (new.rounding - old.rounding).named("Bill rounding", "$"),
        new.typed - old.typed,
    )
    parts = {
        "Change in customers' bills": [one.proposed - one.present for one in each],
        DEFERRED: [impacts.deferred(case, rates, name, year)[1] for name in names if year],
        "Curtailable credits": [c.credits for c in after.classes.values() if c.credits is not None],
        "Less the change in outside charges": [-dollars for dollars in outside],
        "Schedules without meters": unmetered,
        "Normalized determinants and response": [
            *new.normalized,
            *(-one for one in old.normalized),
        ],
        "Bill rounding and typed determinants": [rounding, typed],
    }
    steps = {label: total(dollars).named(label, "$") for label, dollars in parts.items() if dollars}
    proved = after.revenue - before.revenue
    return IncreaseBridge(steps, rounding, typed, proved, old.most_rounding + new.most_rounding)
