"""The month of the average customer in each of the largest classes, now and as filed."""

from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, ratio
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.rates.class_revenue import (
    class_quantity,
    present_revenue,
)
from ratedesk.methods.rates.proof import class_proof, proof_of
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.rate_set import present_rates, present_tariffs
from ratedesk.methods.rates.shared_charges import for_one_customer

MOST_CLASSES = 8
"""As many as a summary has room for."""


class AverageBill(NamedTuple):
    kwh: Figure
    present: Figure | None
    proposed: Figure


@derived
def filed_revenue(case: Case) -> dict[str, Figure]:
    return {name: of.revenue for name, of in proof_of(case, filed_rates(case)).classes.items()}


@derived
def proved_now(case: Case) -> dict[str, Figure]:
    """Each class's revenue at present rates, where there are determinants to prove it."""
    revenue = {}
    for name in filed_revenue(case):
        with suppress(Missing):
            revenue[name] = present_revenue(case, name)
    return revenue


def main_schedule(case: Case, name: str) -> str:
    """The class's proposed schedule that raises most."""
    own = proof_of(case, filed_rates(case)).classes[name].schedules
    return max(own, key=lambda one: own[one].revenue.value)


@derived
def largest_classes(case: Case) -> list[str]:
    revenue = filed_revenue(case)
    largest = sorted(revenue, key=lambda name: -revenue[name].value)[:MOST_CLASSES]
    return [name for name in revenue if name in largest]


def most_numerous(case: Case, names: Iterable[str]) -> str:
    return max(names, key=lambda name: class_quantity(case, name, "customers").value)


@derived
def average_bills(case: Case) -> dict[str, AverageBill]:
    """The month of a class's average customer."""
    bills = {}
    for name in largest_classes(case):
        try:
            months = class_quantity(case, name, "customers") * 12
            kwh = ratio(class_quantity(case, name, "kwh"), months)
        except Missing:
            continue
        kwh = kwh.named(f"Average monthly use, {name}", "kWh")
        if name in proved_now(case):
            present: Figure | None = ratio(
                class_proof(case, present_rates(case), name).whole, months
            )
        else:
            present = bill_at_size(
                case, present_tariffs(case).get(main_schedule(case, name)), name, kwh, 1
            )
        if present is not None:
            present = present.named(f"Average present bill, {name}", "$", 2)
        proposed = ratio(class_proof(case, filed_rates(case), name).whole, months)
        bills[name] = AverageBill(
            kwh, present, proposed.named(f"Average proposed bill, {name}", "$", 2)
        )
    return bills


def bill_at_size(
    case: Case, tariff: PricedTariff | None, name: str, kwh: Figure, size: float
) -> Figure | None:
    """The average month of a customer with `size` times the class's average use and demand."""
    from ratedesk.methods.billing.typical import typical_year

    kw = None
    with suppress(Missing):
        kw = ratio(class_total(case, name, "recorded_kw"), class_total(case, name, "customers"))
        kw = kw.named(f"Average recorded peak, {name}", "kW")
    if size != 1:
        kwh, kw = kwh * size, None if kw is None else kw * size
    with suppress(Missing):
        if tariff:
            return (
                typical_year(
                    for_one_customer(case, tariff), kwh, kw, of=f"average customer, {name}"
                ).total
                / 12
            )
    return None
