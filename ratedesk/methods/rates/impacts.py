"""Who pays more and who pays less: every metered customer's bills, present against proposed."""

from collections.abc import Sequence
from dataclasses import dataclass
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
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.metering.study_period import study_period
from ratedesk.methods.rates.population_bills import billed_meters, class_bills
from ratedesk.methods.rates.proposals import filed_rates, proposal, proposal_names, proposals
from ratedesk.methods.rates.rate_set import RateSet, present_rates
from ratedesk.places import Page
from ratedesk.study.tariff import Tariff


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
        """The customers with the highest of these values, highest first; ties in meter order."""
        ranked = np.where(np.isnan(values), -np.inf, values)
        bar = np.partition(ranked, -count)[-count] if count < len(ranked) else -np.inf
        leaders = np.flatnonzero((ranked >= bar) & ~np.isnan(values))
        return self.where(leaders[np.argsort(-ranked[leaders], kind="stable")[:count]])


class Impact(NamedTuple):
    """The sums for a group of customers, each meter counted as often as its weight."""

    customers: Figure
    present: Figure
    proposed: Figure
    higher: Figure
    lower: Figure


class Cheapest(NamedTuple):
    """The customers of a class for whom one tariff is the cheapest."""

    tariff: str
    meters: Array
    customers: Figure
    present: Figure
    proposed: Figure
    cheapest: Figure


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
    metered, present = metered_classes(case), present_rates(case).tariffs
    names = [name for name in metered if name in present and billed_meters(case, name).size]
    if not names:
        raise Missing(f"Choose the present tariff of {metered[0]}", Page.CLASSES)
    return names


@derived
def shown_classes(case: Case) -> list[str]:
    names, chosen = billed_classes(case), case.study.impacts.class_name
    if chosen and chosen not in names:
        raise Missing(f"{chosen} has no meters or no present tariff. Choose another class.")
    return [chosen] if chosen else names


def tariff_of(case: Case, rates: RateSet, class_name: str) -> Tariff:
    """A class that a proposal says nothing of stays on its present tariff."""
    return (rates.tariffs.get(class_name) or present_rates(case).tariffs[class_name]).tariff


def compare(case: Case, rates: RateSet, class_names: Sequence[str]) -> Comparison:
    parts = [_class_comparison(case, rates.name, name) for name in class_names]
    return Comparison(*map(np.concatenate, zip(*parts, strict=True)))


@derived
def _class_comparison(case: Case, proposal: str, name: str) -> tuple[Array, ...]:
    meters, sets = billed_meters(case, name), (present_rates(case), proposal_named(case, proposal))
    bills = (class_bills(case, name, tariff_of(case, rates, name)) for rates in sets)
    return meters, population(case).weights[meters], *bills


def impact_of(case: Case, group: Comparison, name: str, proposal: str) -> Impact:
    """A group's customers and its bills in dollars a year, each meter times its weight."""
    method, weights = _method(case, group.meters), group.weights

    def customers(chosen: Array, label: str) -> Figure:
        return computed(weights[chosen].sum(), f"{label}, {name}, {proposal}", "customers", method)

    return Impact(
        computed(weights.sum(), f"Customers billed, {name}", "customers", method),
        computed(_dollars(weights, group.present), f"Present bills, {name}", "$", method),
        computed(_dollars(weights, group.proposed), f"Bills, {name}, {proposal}", "$", method),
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
    return change, ratio(change, absolute(present)).named(f"Percentage change, {name}", "%", 1)


@derived
def rate_sets(case: Case) -> dict[str, RateSet]:
    """The present rates and every proposal, by names that differ."""
    present = present_rates(case)
    others = {r.name + " (proposal)" * (r.name == present.name): r for r in proposals(case)}
    return {present.name: present, **others}


@derived
def options(case: Case, class_name: str) -> dict[str, Array]:
    """The bills of a class's meters under the present rates and under each proposal."""
    return {
        name: class_bills(case, class_name, rates.tariffs[class_name].tariff)
        for name, rates in rate_sets(case).items()
        if class_name in rates.tariffs
    }


def cheapest(case: Case, class_name: str) -> tuple[Array, Array]:
    """Each meter's place among the `options`, and its bills there. On a tie nobody moves."""
    bills = np.array(list(options(case, class_name).values()))
    return bills.argmin(axis=0), bills.min(axis=0)


def choices(case: Case, rates: RateSet, class_name: str) -> list[Cheapest]:
    everyone, (best, lowest) = compare(case, rates, [class_name]), cheapest(case, class_name)
    found = []
    for place, option in enumerate(options(case, class_name)):
        group, name = everyone.where(best == place), f"{class_name} best off on {option}"
        if group.meters.size:
            sums, method = impact_of(case, group, name, rates.name), _method(case, group.meters)
            dollars = _dollars(group.weights, lowest[best == place])
            least = computed(dollars, f"Cheapest bills, {name}", "$", method)
            found.append(Cheapest(option, group.meters, *sums[:3], least))
    return found


def customer_columns(case: Case) -> dict[str, Sequence[str] | Sequence[float]]:
    """Every billed customer's attributes, use and bills under each set of rates."""
    people, used, names = population(case), meter_totals(case), billed_classes(case)
    meters = np.concatenate([billed_meters(case, name) for name in names])
    columns = {
        "meter": [people.ids[place] for place in meters],
        "class": [people.class_names[code] for code in people.classes[meters]],
        "weight": people.weights[meters].tolist(),
        "segments": np.array(people.segment_texts(), object)[meters].tolist(),
        "kwh": used.kwh[meters].tolist(),
        "peak_kw": used.peak_kw[meters].tolist(),
    }
    for title, rates in rate_sets(case).items():
        bills = [class_bills(case, name, tariff_of(case, rates, name)) for name in names]
        columns[f"{title} ($)"] = np.concatenate(bills).tolist()
    best = [np.array(list(options(case, name)))[cheapest(case, name)[0]] for name in names]
    return {**columns, "cheapest": np.concatenate(best).tolist()}


def _dollars(weights: Array, bills: Array) -> float:
    """Summed in cents, which is exact where the weights are whole."""
    return float((weights * np.rint(bills * 100)).sum()) / 100


def _method(case: Case, meters: Array) -> str:
    return f"Bills of {len(meters):,} meters, each times its sample weight, {study_period(case)}"
