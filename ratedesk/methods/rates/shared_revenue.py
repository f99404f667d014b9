"""What each rider raises, and what each discount costs and who pays for it."""

from ratedesk.case import Case
from ratedesk.figures import Figure
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.load_research import sales_of
from ratedesk.methods.rates.class_revenue import RevenueLine
from ratedesk.methods.rates.determinants.billing_units import is_metered, schedule_total
from ratedesk.methods.rates.determinants.measuring import billed_meters
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.rate_set import RateSet
from ratedesk.methods.rates.schedules import is_new


def lines_named(case: Case, rates: RateSet, charge: str) -> dict[str, RevenueLine]:
    """By schedule."""
    own = proof_of(case, rates).schedules.items()
    return {name: line for name, one in own for line in one.lines if line.charge == charge}


def participants(case: Case, index: int, schedule: str) -> Figure | None:
    """A discount's customers among those now on a schedule. None if only its dollars are typed."""
    discount, label = case.study.discounts[index], f"{case.study.discounts[index].name}, {schedule}"
    if is_new(case, schedule) or (discount.segment and not is_metered(case, schedule)):
        return None
    if discount.segment:
        meters = billed_meters(case, schedule)
        members = meters[population(case).in_segment(discount.segment)[meters]]
        count = sales_of(case, members, label).customers
    else:
        count = schedule_total(case, schedule, "customers")
    share = case.optional("discounts", index, "share", of=discount.name)
    return count if share is None else (count * share).named(f"Participants, {label}", "customers")
