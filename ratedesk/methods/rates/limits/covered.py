"""Whom a limit on bills covers, and how they fare when the engine bills each of them."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.figures.text import format_exact
from ratedesk.methods.billing.determinants import SHARE
from ratedesk.methods.billing.needs import KWH
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.study_period import meters_cover_a_year
from ratedesk.methods.rates.determinants.measuring import billed_meters, billed_schedules
from ratedesk.methods.rates.determinants.population_bills import (
    meter_determinants,
    schedule_bills,
    share_of_bills,
)
from ratedesk.methods.rates.rate_set import present_tariff
from ratedesk.methods.rates.schedules import schedules_in
from ratedesk.methods.rates.shared_charges import pays_adjustment
from ratedesk.study.bill_limits import BillLimit

HALF_A_CENT = 0.005
ADJUSTMENT_RISE = ("rate_design", "adjustment_rise_per_kwh")


class Customers(NamedTuple):
    """One entry for each meter of each schedule, over the months that it is on it."""

    homes: Array
    """The place of its schedule among those asked for."""
    meters: Array
    weights: Array
    months: Array
    """Of service, and at least one."""
    kwh_per_month: Array
    present: Array
    """Dollars, of whole bills."""
    adjusted_kwh: Array
    """Those of the year that pay the power cost adjustment."""


class Covered(NamedTuple):
    """One limit, and the customers of one class that it covers."""

    row: int
    """Its place in the study."""
    limit: BillLimit
    homes: Sequence[str]
    places: Array
    """Among all the customers of the `homes`."""
    customers: Customers
    adjustment_per_kwh: float
    """A projected rise that is on top of the proposed rates."""

    @property
    def allowances(self) -> dict[str, Array]:
        """What one unit of each stated measure lets each customer's bills rise, in dollars."""
        each = {"rise_per_month": self.customers.months, "rise_share": self.customers.present}
        return {name: np.maximum(each[name], 0) for name in self.limit.rises}

    @property
    def allowed_rise(self) -> Array:
        """Dollars for each customer, by the measure that allows the most."""
        return np.max([self.limit.rises[n] * unit for n, unit in self.allowances.items()], axis=0)

    @property
    def ceiling(self) -> Array:
        """The most that each customer's bills may come to, before any projected adjustment."""
        projected = self.adjustment_per_kwh * self.customers.adjusted_kwh
        return self.customers.present + self.allowed_rise - projected

    @property
    def excused(self) -> float:
        """How many customers may be over."""
        return self.limit.share_over * float(self.customers.weights.sum())

    def excess(self, tariffs: Mapping[str, PricedTariff], case: Case) -> Array:
        """Dollars over the ceiling, with each schedule's customers billed on its tariff here."""
        bills = of_homes(self.homes, lambda home: schedule_bills(case, home, tariffs[home].tariff))
        return bills[self.places] - self.ceiling

    def over(self, tariffs: Mapping[str, PricedTariff], case: Case) -> float:
        return float(self.customers.weights @ (self.excess(tariffs, case) > HALF_A_CENT))

    def is_met(self, tariffs: Mapping[str, PricedTariff], case: Case) -> bool:
        return self.over(tariffs, case) <= self.excused * (1 + 1e-9)


def of_homes(homes: Sequence[str], each: Callable[[str], Array]) -> Array:
    return np.concatenate([each(home) for home in homes])


def easing_steps(limit: BillLimit) -> dict[str, float]:
    """The size of each of its measures, so that several limits can be eased in proportion."""
    least = {"rise_per_month": 1.0, "rise_share": 0.01}
    return {name: max(abs(value), least[name]) for name, value in limit.rises.items()}


def limits_on(case: Case, proposal: str, class_name: str) -> dict[int, BillLimit]:
    """By their place in the study. One that states no rise yet limits nothing."""
    names = ("", class_name, *schedules_in(case, class_name))
    return {
        index: limit
        for index, limit in enumerate(case.study.rate_design.limits)
        if limit.rises and limit.proposal in ("", proposal) and limit.class_name in names
    }


def metered_homes(case: Case, class_name: str) -> list[str]:
    """The class's schedules that have a year of customers' bills at present rates."""
    return billed_schedules(case, class_name) if meters_cover_a_year(case) else []


@derived
def rates_before(case: Case) -> dict[str, PricedTariff]:
    """By schedule, the tariff that rises are measured from, where that is not the present one.

    Whoever makes a Case for a later step fills it in, before anything is solved.
    """
    return {}


def tariff_before(case: Case, home: str) -> PricedTariff:
    return rates_before(case).get(home) or present_tariff(case, home)


@derived
def _customers(case: Case, homes: tuple[str, ...]) -> Customers:
    parts = []
    for place, home in enumerate(homes):
        tariff, meters = tariff_before(case, home).tariff, billed_meters(case, home)
        use = meter_determinants(case, home, tariff)
        months = np.maximum(use[SHARE].sum(axis=0), 1)
        weights = population(case).weights[meters] * share_of_bills(case, home)
        kwh, bills = use[KWH.key].sum(axis=0) / months, schedule_bills(case, home, tariff)
        adjusted = kwh * months * pays_adjustment(case, tariff)
        parts.append(
            (np.full(len(meters), place), meters, weights, months, kwh.round(6), bills, adjusted)
        )
    return Customers(*map(np.concatenate, zip(*parts, strict=True)))


def covered_by(case: Case, proposal: str, class_name: str, homes: Sequence[str]) -> list[Covered]:
    """Each limit that covers anyone on these schedules of a class.

    A bill that is now nothing, or a credit, cannot rise by a percentage.
    """
    found, adjustment = [], case.study.rate_design.adjustment_rise_per_kwh or 0.0
    for index, limit in limits_on(case, proposal, class_name).items() if homes else ():
        everyone = _customers(case, tuple(homes))
        named = np.array([limit.class_name in ("", class_name, home) for home in homes])
        chosen = named[everyone.homes] & (everyone.kwh_per_month >= (limit.from_kwh or 0))
        chosen &= everyone.kwh_per_month < (limit.under_kwh or np.inf)
        if limit.segment:
            chosen &= population(case).in_segment(limit.segment)[everyone.meters]
        if limit.rise_per_month is None:
            chosen &= everyone.present > 0
        if (places := np.flatnonzero(chosen & (everyone.weights > 0))).size:
            own = Customers(*(values[places] for values in everyone))
            found.append(Covered(index, limit, homes, places, own, adjustment))
    return found


def rise_in_words(limit: BillLimit) -> str:
    """Such as "$5.00 a month", or "both $5.00 a month and 10%"."""
    words = [
        f"{format_exact(value, '$/month')} a month" if name == "rise_per_month" else _percent(value)
        for name, value in limit.rises.items()
    ]
    return "both " * (len(words) > 1) + " and ".join(words)


def in_words(limit: BillLimit, class_name: str = "") -> str:
    """Such as "No customer of Homes under 500 kWh a month rises over $5.00 a month"."""
    who = f"At most {_percent(limit.share_over)}" if limit.share_over else "No customer"
    band = {"from": limit.from_kwh, "under": limit.under_kwh}
    use = " and ".join(f"{word} {kwh:,.10g}" for word, kwh in band.items() if kwh)
    return (
        f"{who} of {limit.class_name or class_name or 'a class'}"
        + f" in {limit.segment}" * bool(limit.segment)
        + f" {use} kWh" * bool(use)
        + f" rises over {rise_in_words(limit)}"
    )


def _percent(share: float) -> str:
    return format_exact(share, "%")
