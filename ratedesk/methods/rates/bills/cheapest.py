"""Which of the tariffs that a proposal offers is the cheapest for each customer."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.figures import Figure, computed
from ratedesk.methods.rates.bills.cohorts import cohorts
from ratedesk.methods.rates.bills.impacts import (
    compare_cohort,
    impact_of,
    summed_dollars,
    summing_method,
)
from ratedesk.methods.rates.determinants.measuring import billed_schedules
from ratedesk.methods.rates.determinants.population_bills import schedule_bills, share_of_bills
from ratedesk.methods.rates.rate_set import RateSet
from ratedesk.methods.rates.schedules import class_of, schedules_in


class Cheapest(NamedTuple):
    """The customers of a class for whom one tariff is the cheapest."""

    tariff: str
    meters: Array
    customers: Figure
    present: Figure
    proposed: Figure
    cheapest: Figure


def cheapest_offers(case: Case, rates: RateSet, home: str) -> tuple[list[str], Array, Array]:
    """What the proposal offers a schedule's customers, their own first; which is cheapest for
    each meter; and its bills there. On a tie nobody moves."""
    offers = cohorts(case, rates, home)
    bills = np.array([schedule_bills(case, home, offer.tariff.tariff) for offer in offers])
    if schedules_in(case, class_of(case, home)) == [home]:
        names = [rates.name]
    else:
        names = [o.taken if o.taken == home else f"{o.taken}, from {home}" for o in offers]
    return names, bills.argmin(axis=0), bills.min(axis=0)


def choices(case: Case, rates: RateSet, class_name: str) -> list[Cheapest]:
    """Their proposed bills are those on the schedule that they would keep."""
    found = []
    for home in billed_schedules(case, class_name):
        names, best, lowest = cheapest_offers(case, rates, home)
        stay = cohorts(case, rates, home)[0]
        everyone = compare_cohort(case, stay._replace(share=np.ones(len(best))))
        for place, option in enumerate(names):
            group, name = everyone.where(best == place), f"{class_name} best off on {option}"
            if group.meters.size:
                sums = impact_of(case, group, name, rates.name)
                bills = (lowest / share_of_bills(case, home))[best == place]
                dollars = summed_dollars(group.weights, bills)
                method = summing_method(case, group.meters)
                least = computed(dollars, f"Cheapest bills, {name}", "$", method)
                found.append(Cheapest(option, group.meters, *sums[:3], least))
    return found
