"""Prices of a class's other schedules that a design takes above its standard schedule's."""

from collections.abc import Iterator
from typing import NamedTuple

from ratedesk.case import Case
from ratedesk.figures import Figure
from ratedesk.methods.rates.design.class_rates import class_rates, designs_by_class
from ratedesk.methods.rates.design.terms import TIES, terms_of
from ratedesk.methods.rates.rate_set import present_tariffs
from ratedesk.methods.rates.schedules import standard_schedule
from ratedesk.study.rate_design import Rule


class Inversion(NamedTuple):
    schedule: str
    standard: str
    charge: str
    price: Figure
    standard_price: Figure


def inversions(case: Case, proposal: str) -> Iterator[Inversion]:
    """Each was no higher at present rates. One that she locked or tied herself is her choice."""
    present = present_tariffs(case)
    for class_name, places in designs_by_class(case, proposal).items():
        standard = standard_schedule(case, class_name)
        tariffs = class_rates(case, proposal, class_name).tariffs
        for name, index in places.items():
            pair = {name, standard}
            if name == standard or not pair <= present.keys() & tariffs.keys():
                continue
            terms = terms_of(case, index)
            for charge in terms.charges.values():
                if terms.stated(charge).rule in (Rule.LOCK, *TIES):
                    continue
                both_sides = (rates[n] for rates in (present, tariffs) for n in (name, standard))
                prices = [
                    rates.price(c.name)
                    for rates in both_sides
                    for c in rates.tariff.charges
                    if (c.name, c.kind) == (charge.name, charge.kind) and c.price > 0
                ]
                if len(prices) == 4:  # both schedules have it, now and as proposed
                    was, standard_was, price, standard_price = prices
                    if was.value <= standard_was.value and price.value > standard_price.value:
                        yield Inversion(name, standard, charge.name, price, standard_price)
