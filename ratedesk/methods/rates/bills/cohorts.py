"""A class's meters under some rates: who is on which schedule, and what they are billed."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.billing.rounding import whole_cents
from ratedesk.methods.rates.determinants.measuring import billed_meters, billed_schedules
from ratedesk.methods.rates.determinants.moves import share_moving
from ratedesk.methods.rates.determinants.population_bills import billed
from ratedesk.methods.rates.rate_set import RateSet, present_tariff


class Cohort(NamedTuple):
    """Those of a schedule's present customers who stay on it, or who move to one other."""

    home: str
    taken: str
    tariff: PricedTariff
    share: Array
    """Of the customers that each of the home's `billed_meters` stands for."""


@derived
def meters_of(case: Case, class_name: str) -> Array:
    """The places of the meters that are billed on any of the class's schedules."""
    each = [billed_meters(case, name) for name in billed_schedules(case, class_name)]
    return np.flatnonzero(np.bincount(np.concatenate([np.zeros(0, int), *each])))


def tariff_of(case: Case, rates: RateSet, schedule: str) -> PricedTariff:
    """That of its successor, if it is merged. One that the rates leave alone keeps its own."""
    return rates.tariffs.get(rates.successor(schedule)) or present_tariff(case, schedule)


@derived
def cohorts(case: Case, rates: RateSet, home: str) -> list[Cohort]:
    """Those who stay come first."""
    everyone = np.ones(len(billed_meters(case, home)))
    moving = [
        Cohort(home, m.destination, rates.tariffs[m.destination], everyone * share_moving(m))
        for m in rates.moves
        if m.source == home and m.share is not None
    ]
    staying = (everyone - sum(cohort.share for cohort in moving)).round(12)
    return [Cohort(home, rates.successor(home), tariff_of(case, rates, home), staying), *moving]


def class_bills(case: Case, rates: RateSet, class_name: str, *, base: bool = False) -> Array:
    """Dollars a year for each of `meters_of`: the mean, where a meter's customers part ways."""
    meters = meters_of(case, class_name)
    dollars = np.zeros(len(meters))
    for home in billed_schedules(case, class_name):
        at = np.searchsorted(meters, billed_meters(case, home))
        for _, taken, tariff, share in cohorts(case, rates, home):
            own = billed(
                case, home, (rates.before_tax.get(taken, tariff) if base else tariff).tariff
            )
            dollars[at] += share * (own.base if base else own.dollars)
    return whole_cents(dollars)
