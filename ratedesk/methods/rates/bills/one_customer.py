"""One metered customer: whom to show, and the bills as Figures."""

from typing import NamedTuple

import numpy as np

from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, computed
from ratedesk.methods.billing.determinants import SHARE, period_names, select
from ratedesk.methods.billing.needs import EXPORT, KW, KWH
from ratedesk.methods.billing.traced import Bill, traced_bills
from ratedesk.methods.metering.customers import population
from ratedesk.methods.rates.bills import impacts
from ratedesk.methods.rates.bills.cohorts import Cohort, cohorts, meters_of
from ratedesk.methods.rates.determinants.measuring import billed_meters, billed_schedules
from ratedesk.methods.rates.determinants.population_bills import meter_determinants
from ratedesk.methods.rates.rate_set import RateSet
from ratedesk.places import Page


class MeterBill(NamedTuple):
    period: str
    """The month in which the bill ends, such as "2025-01"."""
    kwh: Figure
    kw: Figure
    exports: Figure | None
    """None for a customer who has none all year."""
    bill: Bill


@derived
def chosen_meter(case: Case) -> int:
    """The place of the meter that was asked for, or else of the worst hit in percent."""
    people, wanted = population(case), case.study.impacts.meter
    if not wanted:
        everyone = _everyone(case)
        return int(everyone.worst(np.nan_to_num(everyone.share), 1).meters[0])
    if wanted not in people.ids:
        raise Missing(f"The study has no meter {wanted}. Choose another.")
    place = people.ids.index(wanted)
    if not any(place in meters_of(case, name) for name in impacts.billed_classes(case)):
        raise Missing(
            f"Meter {wanted} is not billed. It needs readings in the test year, a weight and a "
            "class",
            Page.METERS,
            ", and its class needs a present tariff.",
        )
    return place


def meter_ranked_after(case: Case, step: int) -> str:
    """The meter that is `step` places further from the worst hit than the chosen one."""
    everyone = _everyone(case)
    ranked = everyone.worst(np.nan_to_num(everyone.share), len(everyone.meters)).meters
    here = np.flatnonzero(ranked == chosen_meter(case))
    place = np.clip(here[0] + step, 0, len(ranked) - 1) if here.size else 0
    return population(case).ids[ranked[place]]


def _everyone(case: Case) -> impacts.Comparison:
    rates = impacts.detailed_proposals(case)[0]
    return impacts.final_bills(case, rates, impacts.shown_classes(case))


def cohorts_of(case: Case, place: int, rates: RateSet) -> list[Cohort]:
    """For each schedule that a meter is on in the year, the one that most of its customers take."""
    homes = (h for name in impacts.billed_classes(case) for h in billed_schedules(case, name))
    return [
        max(cohorts(case, rates, home), key=lambda cohort: cohort.share[column[0]])
        for home in homes
        if (column := np.flatnonzero(billed_meters(case, home) == place)).size
    ]


def bills_of(case: Case, place: int, rates: RateSet) -> list[MeterBill]:
    """The bills of the test year for which the customer was in service."""
    bills = (
        b for one in cohorts_of(case, place, rates) for b in _bills(case, place, one, rates.name)
    )
    return sorted(bills, key=lambda billed: billed.period)


def _bills(case: Case, place: int, cohort: Cohort, rates: str) -> list[MeterBill]:
    meter, priced = population(case).ids[place], cohort.tariff
    column = int(np.searchsorted(billed_meters(case, cohort.home), place))
    own = select(meter_determinants(case, cohort.home, priced.tariff), [column])
    source = f"Readings of meter {meter}"
    bills = traced_bills(priced, own, 0, source, f"{meter}, {rates}")
    exports = own[EXPORT.key][:, 0] if EXPORT.key in own else np.zeros(0)
    return [
        MeterBill(
            period,
            computed(own[KWH.key][n, 0], f"Use, {meter}, {period}", "kWh", source),
            computed(own[KW.key][n, 0], f"Highest demand, {meter}, {period}", "kW", source),
            computed(exports[n], f"Exports, {meter}, {period}", "kWh", source)
            if exports.any()
            else None,
            bills[n],
        )
        for n, period in enumerate(period_names(own))
        if own[SHARE][n, 0] > 0
    ]
