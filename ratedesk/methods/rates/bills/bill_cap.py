"""Sample customers' bills, and the yearly cap that phases an increase in."""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, absolute, minimum, ratio, rounded, total
from ratedesk.methods.billing.typical import typical_year
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.study_period import meters_cover_a_year
from ratedesk.methods.rates.bills import impacts
from ratedesk.methods.rates.determinants.billing_units import schedule_total
from ratedesk.methods.rates.determinants.measuring import billed_schedules
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.rate_set import present_rates
from ratedesk.methods.rates.schedules import class_of
from ratedesk.methods.rates.shared_charges import for_one_customer
from ratedesk.places import Page


class SampleBill(NamedTuple):
    name: str
    annual_kwh: Figure
    peak_kw: Figure | None
    weight: Figure
    present_unrounded: Figure
    present: Figure
    proposed: Figure
    change: Figure
    change_share: Figure


class CapYear(NamedTuple):
    bills: list[Figure]
    """Of the sample customers."""
    deferred: Figure


@derived
def sample_bills(case: Case) -> list[SampleBill]:
    """A year's bills at even monthly use, with each line rounded to the cent."""
    if not case.study.incremental.sample_customers:
        raise Missing("Import some sample customers, or type them in, to see their bills.")
    return [_sample_bill(case, n) for n in range(len(case.study.incremental.sample_customers))]


def _sample_bill(case: Case, index: int) -> SampleBill:
    customer = case.study.incremental.sample_customers[index]
    at = ("incremental", "sample_customers", index)
    name = customer.name or f"Customer {index + 1}"
    before, after = (
        rates.tariffs.get(rates.successor(customer.class_name))
        for rates in (present_rates(case), filed_rates(case))
    )
    if not customer.class_name:
        raise Missing(f"Choose the class of {name}.")
    if before is None or after is None:
        raise Missing(
            f"The class {customer.class_name} of {name} needs a present and a proposed tariff. "
            "Choose the present one",
            Page.CLASSES,
        )
    before, after = for_one_customer(case, before), for_one_customer(case, after)
    annual, kw = case.input(*at, "annual_kwh", of=name), case.optional(*at, "peak_kw", of=name)
    kwh = (annual / 12).named(f"Monthly use, {name}", "kWh", 2)
    unrounded = typical_year(before, kwh, kw, cents=False, of=f"{name}, present, unrounded").total
    present = typical_year(before, kwh, kw, of=f"{name}, present").total
    proposed = typical_year(after, kwh, kw, of=f"{name}, proposed").total
    change = (proposed - present).named(f"Change in the annual bill, {name}", "$", 2)
    share = ratio(change, present).named(f"Percentage change, {name}", "%", 1)
    weight = case.input(*at, "weight", label=f"Customers that {name} stands for")
    return SampleBill(name, annual, kw, weight, unrounded, present, proposed, change, share)


@derived
def capped_classes(case: Case) -> list[str]:
    """Those whose own meters show what the cap defers."""
    if not meters_cover_a_year(case):
        return []
    return [name for name in population(case).class_names if billed_schedules(case, name)]


@derived
def cap_years(case: Case) -> list[CapYear]:
    """Each year's bill is the proposed one, or last year's raised by the cap if that is less.

    Sample customers stand for a class only if it has no meters.
    """
    cap = case.optional("incremental", "yearly_cap")
    if cap is None:
        return []
    metered, samples = capped_classes(case), case.study.incremental.sample_customers
    customers, years = sample_bills(case) if samples or not metered else [], []
    stands_in = [class_of(case, one.class_name) not in metered for one in samples]
    bills = [customer.present for customer in customers]
    for year in range(1, case.study.incremental.cap_years + 1):
        bills = [
            minimum(c.proposed, rounded(last + cap * absolute(last), 2)).named(
                f"Bill in year {year}, {c.name}", "$", 2
            )
            for c, last in zip(customers, bills, strict=True)
        ]
        parts = [
            (c.weight * (c.proposed - bill)).named(f"Deferred in year {year}, {c.name}", "$", 2)
            for c, bill, counts in zip(customers, bills, stands_in, strict=True)
            if counts
        ]
        parts += [impacts.deferred(case, filed_rates(case), name, year)[1] for name in metered]
        deferred = total(parts)
        years.append(CapYear(bills, deferred.named(f"Revenue deferred in year {year}", "$", 2)))
    return years


@derived
def deferred_revenue(case: Case) -> Figure:
    """Dollars that the cap holds back over all its years. Bower and Rohr do not fund them."""
    return total(year.deferred for year in cap_years(case)).named("Revenue deferred in all", "$", 2)


@derived
def recovery_surcharge(case: Case) -> Figure | None:
    """The monthly amount, on every bill of the capped classes, that repays what was deferred."""
    years = case.optional("incremental", "recovery_years")
    if years is None:
        return None
    metered, samples = capped_classes(case), case.study.incremental.sample_customers
    others = (c.class_name for c in samples if class_of(case, c.class_name) not in metered)
    each = [class_total(case, name, "customers") for name in metered]
    customers = total(
        [*each, *(schedule_total(case, n, "customers") for n in dict.fromkeys(others))]
    )
    bills = (customers * 12 * years).named("Bills that carry the surcharge", "bills")
    return ratio(deferred_revenue(case), bills).named("Recovery surcharge", "$/month", 4)
