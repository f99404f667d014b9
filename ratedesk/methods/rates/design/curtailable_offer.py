"""A curtailable credit against the wholesale peaks, as a charge in the proposal to file."""

import math

from ratedesk.case import Case
from ratedesk.errors import Missing
from ratedesk.methods.billing.priced import priced
from ratedesk.methods.costing.peak_shaving import shaved
from ratedesk.methods.metering.customer_lists import with_customers
from ratedesk.methods.metering.customers import population
from ratedesk.methods.rates.design.terms import chosen_tariffs
from ratedesk.methods.rates.proposals import designed_proposal
from ratedesk.methods.rates.schedules import schedules
from ratedesk.places import Page
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.names import unused_name
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge

_COMPONENT = "Curtailment"
"""The wholesale saving pays for the credit, so both are outside the requirement. Inside it, the
customer's own prices would rise to pay for its credit."""


def with_credit_offered(case: Case, schedule: str) -> Study:
    """At the price that breaks even, cut to the cent. An earlier offer is priced again."""
    proposal, price = designed_proposal(case.study, schedule), shaved(case).credit.value
    study = _with_subscriber(case, schedule)
    terms = study.power_supply.curtailment
    credit = Charge(
        name="Curtailable credit",
        kind=ChargeKind.CURTAILABLE_CREDIT,
        price=math.floor(round(100 * price, 6)) / 100,
        component=_COMPONENT,
    )
    chosen = chosen_tariffs(case, proposal).get(schedule, "")
    start = priced(case, chosen or schedules(case)[schedule].tariff).tariff
    kept = tuple(c for c in start.charges if c.kind is not credit.kind)
    if chosen not in ("", schedules(case)[schedule].tariff) and kept != start.charges:
        place = [t.name for t in study.tariffs].index(chosen)
        return study.edited(("tariffs", place, "charges"), (*kept, credit))
    available = start.description or f"{schedule} customers."
    offer = start.changed(
        name=unused_name(f"{start.name[:180]}, curtailable", (t.name for t in study.tariffs)),
        description=f"{available} The credit is for load that is cut when called, for up "
        f"to {terms.call_hours} hours on up to {terms.calls_per_month} days a month.",
        charges=(*kept, credit),
    )
    designs = tuple(
        d.changed(tariff=offer.name) if (d.proposal, d.class_name) == (proposal, schedule) else d
        for d in study.rate_design.designs
    )
    study = study.changed(tariffs=(*study.tariffs, offer))
    return study.edited(("rate_design", "designs"), designs)


def _with_subscriber(case: Case, class_name: str) -> Study:
    """The load is the customer's own, and so stays off the public tariff sheet."""
    people = population(case)
    members = people.members(class_name).nonzero()[0].tolist()
    if len(members) == 1:
        load_kw = case.study.power_supply.curtailment.load_kw
        return with_customers(
            case.study, [people.customer(*members).changed(curtailable_kw=load_kw)]
        )
    if not people.curtailable_kw[members].any():
        raise Missing(f"Give each subscriber in {class_name} its curtailable load", Page.METERS)
    return case.study
