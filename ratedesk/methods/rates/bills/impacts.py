"""Who pays more and who pays less: every metered customer's bills, present against proposed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, absolute, computed, ratio, total
from ratedesk.methods.billing.rounding import whole_cents
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.load_research import metered_classes
from ratedesk.methods.metering.study_period import study_period
from ratedesk.methods.rates.bills.cohorts import Cohort, class_bills, cohorts, meters_of
from ratedesk.methods.rates.bills.yearly_cap import capped, year_shown
from ratedesk.methods.rates.determinants.measuring import billed_meters, billed_schedules
from ratedesk.methods.rates.determinants.population_bills import schedule_bills, share_of_bills
from ratedesk.methods.rates.proposals import filed_rates, proposal, proposal_names, proposals
from ratedesk.methods.rates.rate_set import (
    RateSet,
    no_present_tariff,
    present_rates,
    present_tariff,
)
from ratedesk.places import Page


@dataclass(frozen=True, eq=False)
class Comparison:
    """Some customers' bills for the test year. One entry a meter."""

    meters: Array
    """Places in the population."""
    weights: Array
    present: Array
    proposed: Array

    @cached_property
    def change(self) -> Array:
        return whole_cents(self.proposed - self.present)

    @cached_property
    def share(self) -> Array:
        """The change over the present bills. NaN where they are nothing, or a credit."""
        unknown = np.full(len(self.meters), np.nan)
        return np.divide(self.change, self.present, out=unknown, where=self.present > 0)

    def where(self, chosen: Array) -> "Comparison":
        arrays = (self.meters, self.weights, self.present, self.proposed)
        return Comparison(*(array[chosen] for array in arrays))

    def worst(self, values: Array, count: int) -> "Comparison":
        """The customers with the highest of these values, highest first; ties in meter order.

        A meter that is billed on several schedules comes once, where its value is highest.
        """
        highest = np.full(self.meters.max(initial=0) + 1, -np.inf)
        np.maximum.at(highest, self.meters, np.where(np.isnan(values), -np.inf, values))
        bar = np.partition(highest, -count)[-count] if count < len(highest) else -np.inf
        leaders = np.flatnonzero(values >= bar)
        ranked = leaders[np.argsort(-values[leaders], kind="stable")]
        _, firsts = np.unique(self.meters[ranked], return_index=True)
        return self.where(ranked[np.sort(firsts)[:count]])


class Impact(NamedTuple):
    """The sums for a group of customers, each meter counted as often as its weight."""

    customers: Figure
    present: Figure
    proposed: Figure
    higher: Figure
    lower: Figure


def proposal_named(case: Case, name: str) -> RateSet:
    if name not in proposal_names(case.study):
        raise InputError(
            f"There is no proposal named {name}.", f"Choose one under {Page.POPULATION}."
        )
    return proposal(case, name)


@derived
def detailed_proposals(case: Case) -> list[RateSet]:
    """The proposal being examined, and then the others if they are all to be shown."""
    settings = case.study.impacts
    first = proposal_named(case, settings.proposal) if settings.proposal else filed_rates(case)
    others = [rates for rates in proposals(case) if rates.name != first.name]
    return [first, *others] if settings.every_proposal else [first]


@derived
def billed_classes(case: Case) -> list[str]:
    """The classes that have both meters and a present tariff."""
    if not (names := [n for n in population(case).class_names if billed_schedules(case, n)]):
        raise no_present_tariff(case, metered_classes(case)[0])
    return names


@derived
def shown_classes(case: Case) -> list[str]:
    names, chosen = billed_classes(case), case.study.impacts.class_name
    if chosen and chosen not in names:
        raise Missing(f"{chosen} has no meters or no present tariff. Choose another class.")
    return [chosen] if chosen else names


def compare(case: Case, rates: RateSet, class_names: Sequence[str]) -> Comparison:
    """In the chosen year of any yearly cap."""
    final, cap = final_bills(case, rates, class_names), case.study.incremental.yearly_cap
    if cap is None or not (year := year_shown(case, rates.name)):
        return final
    return replace(final, proposed=capped(final.present, final.proposed, cap, year))


def final_bills(case: Case, rates: RateSet, class_names: Sequence[str]) -> Comparison:
    parts = [_class_comparison(case, rates.name, name) for name in class_names]
    return Comparison(*map(np.concatenate, zip(*parts, strict=True)))


@derived
def deferred(case: Case, rates: RateSet, class_name: str, year: int) -> tuple[Figure, Figure]:
    """A class's customers whose bills the cap holds down in one year, and the dollars."""
    final, cap = final_bills(case, rates, [class_name]), case.study.incremental.yearly_cap or 0
    held = final.proposed - capped(final.present, final.proposed, cap, year)
    of, method = f"in year {year}, {class_name}", summing_method(case, final.meters)
    return (
        computed(final.weights[held > 0].sum(), f"Customers capped {of}", "customers", method),
        computed(summed_dollars(final.weights, held), f"Deferred {of}", "$", method),
    )


@derived
def _class_comparison(case: Case, proposal: str, name: str) -> tuple[Array, ...]:
    """A meter has a further entry for those of its customers who move."""
    meters, rates = meters_of(case, name), proposal_named(case, proposal)
    bills, staying, moved = np.zeros(len(meters)), np.ones(len(meters)), []
    for home in billed_schedules(case, name):
        at = np.searchsorted(meters, billed_meters(case, home))
        stay, *others = cohorts(case, rates, home)
        bills[at] += (own := schedule_bills(case, home, stay.tariff.tariff))
        for _, _, tariff, share in others:
            staying[at] -= share
            moved.append((at, share, schedule_bills(case, home, tariff.tariff) - own))
    entries = [(np.arange(len(meters)), staying, np.zeros(len(meters))), *moved]
    at, share, change = map(np.concatenate, zip(*entries, strict=True))
    kept = np.flatnonzero(share > 1e-12)
    at, share, change = (
        each[kept[np.argsort(at[kept], kind="stable")]] for each in (at, share, change)
    )
    weights = population(case).weights[meters]
    present = class_bills(case, present_rates(case), name)
    return meters[at], weights[at] * share, present[at], whole_cents(bills[at] + change)


def compare_cohort(case: Case, cohort: Cohort) -> Comparison:
    """In the months that its customers are on their home schedule."""
    meters = billed_meters(case, cohort.home)
    tariffs = (present_tariff(case, cohort.home), cohort.tariff)
    bills = (schedule_bills(case, cohort.home, one.tariff) for one in tariffs)
    weights, part = population(case).weights[meters], share_of_bills(case, cohort.home)
    # A customer who is on it for half its bills is half a customer, with a year's bills.
    everyone = Comparison(meters, weights * cohort.share * part, *(own / part for own in bills))
    return everyone.where(cohort.share > 0)


def impact_of(case: Case, group: Comparison, name: str, proposal: str) -> Impact:
    """A group's customers and its bills in dollars a year, each meter times its weight."""
    method, weights = summing_method(case, group.meters), group.weights

    def customers(chosen: Array, label: str) -> Figure:
        return computed(weights[chosen].sum(), f"{label}, {name}, {proposal}", "customers", method)

    return Impact(
        computed(weights.sum(), f"Customers billed, {name}", "customers", method),
        computed(summed_dollars(weights, group.present), f"Present bills, {name}", "$", method),
        computed(
            summed_dollars(weights, group.proposed), f"Bills, {name}, {proposal}", "$", method
        ),
        customers(group.change > 0, "Customers paying more"),
        customers(group.change < 0, "Customers paying less"),
    )


@derived
def class_impact(case: Case, proposal: str, class_name: str) -> Impact:
    group = compare(case, proposal_named(case, proposal), [class_name])
    return impact_of(case, group, class_name, proposal)


def summed(impacts: Sequence[Impact], name: str) -> Impact:
    labels = ("Customers billed", "Present bills", "Proposed bills", "Paying more", "Paying less")
    return Impact(
        *(
            total(figures).named(f"{label}, {name}", figures[0].unit)
            for label, figures in zip(labels, zip(*impacts, strict=True), strict=True)
        )
    )


def change_in(present: Figure, proposed: Figure, name: str) -> tuple[Figure, Figure]:
    """In dollars, and as a share that keeps the change's sign where the present is a credit."""
    change = (proposed - present).named(f"Change, {name}", "$", present.decimals)
    return change, ratio(change, absolute(present)).named(f"Percentage change, {name}", "%")


@derived
def rate_sets(case: Case) -> dict[str, RateSet]:
    """The present rates and every proposal, by names that differ."""
    present = present_rates(case)
    others = {r.name + " (proposal)" * (r.name == present.name): r for r in proposals(case)}
    return {present.name: present, **others}


def summed_dollars(weights: Array, bills: Array) -> float:
    """Summed in cents, which is exact where the weights are whole."""
    return float((weights * np.rint(bills * 100)).sum()) / 100


def summing_method(case: Case, meters: Array) -> str:
    count = np.count_nonzero(np.bincount(meters))  # one that may move is listed on both schedules
    return f"Bills of {count:,} meters, each times its sample weight, {study_period(case)}"
