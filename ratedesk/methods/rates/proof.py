"""The proof of revenue: a year's determinants times the rates as printed."""

from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, maximum, one_or_total, total
from ratedesk.methods.billing.priced import PricedTariff
from ratedesk.methods.curtailment.riders import class_credits
from ratedesk.methods.rates.class_revenue import (
    RevenueLine,
    base_revenue,
    present_lines,
    present_revenue,
    revenue_lines,
    rounding_allowance,
    schedule_revenue,
)
from ratedesk.methods.rates.determinants.billing_units import typed_units
from ratedesk.methods.rates.determinants.moves import moved_units
from ratedesk.methods.rates.determinants.response import responded, units_before_response
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.rate_set import Moved, RateSet
from ratedesk.methods.rates.requirement import requirement_for_rates
from ratedesk.methods.rates.schedules import class_of, is_new, schedules

TAX_IN_PRICES = "Revenue tax in prices"


class ScheduleProof(NamedTuple):
    lines: list[RevenueLine]
    revenue: Figure
    """Of the base charges."""
    whole: Figure
    """Of every charge on the bill."""


class ClassProof(NamedTuple):
    schedules: dict[str, ScheduleProof]
    credits: Figure | None
    """Curtailable credits, as a negative revenue."""
    revenue: Figure
    """Base revenue, after the credits."""
    whole: Figure

    @property
    def lines(self) -> list[RevenueLine]:
        return [line for schedule in self.schedules.values() for line in schedule.lines]


class Proof(NamedTuple):
    classes: dict[str, ClassProof]
    revenue: Figure
    whole: Figure

    @property
    def schedules(self) -> dict[str, ScheduleProof]:
        return {name: one for of in self.classes.values() for name, one in of.schedules.items()}

    @property
    def has_outside(self) -> bool:
        return any(line.outside for of in self.classes.values() for line in of.lines)


@derived
def proof_of(case: Case, rates: RateSet) -> Proof:
    classes = {name: class_proof(case, rates, name) for name in classes_in(case, rates)}
    revenue, whole = (
        total(getattr(proof, field) for proof in classes.values()) for field in ("revenue", "whole")
    )
    return Proof(
        classes,
        revenue.named(f"Revenue at {rates.name} rates", "$"),
        whole.named(f"Whole bills at {rates.name} rates", "$"),
    )


@derived
def classes_in(case: Case, rates: RateSet) -> dict[str, list[str]]:
    """The schedules of each class that these rates have, in the study's order."""
    found: dict[str, list[str]] = {}
    order = {name: place for place, name in enumerate(schedules(case))}
    for name in sorted(rates.tariffs, key=lambda one: order.get(one, -1)):
        found.setdefault(class_of(case, name), []).append(name)
    return found


@derived
def class_proof(case: Case, rates: RateSet, name: str) -> ClassProof:
    """The curtailable menu is part of what is proposed, so present rates carry no credits of it."""
    own = {one: schedule_proof(case, rates, one) for one in classes_in(case, rates)[name]}
    whose, credits = f"{name}, {rates.name} rates", []
    if not rates.is_present and name in class_credits(case):
        credits = [(-class_credits(case)[name]).named(f"Curtailable credits, {whose}", "$")]
    revenue, whole = (
        one_or_total(
            [*(getattr(one, field) for one in own.values()), *credits], f"{label}, {whose}"
        )
        for field, label in (("revenue", "Class revenue"), ("whole", "Class's whole bills"))
    )
    revenue = present_revenue(case, name) if rates.is_present else revenue
    return ClassProof(own, next(iter(credits), None), revenue, whole)


@derived
def schedule_proof(case: Case, rates: RateSet, name: str) -> ScheduleProof:
    whose = f"{name}, {rates.name} rates"
    if rates.is_present:
        lines, revenue = present_lines(case, name), schedule_revenue(case, name)
    else:
        lines = gross_lines(case, rates, name, rates.tariffs[name])
        if name in rates.before_tax:
            lines = _tax_apart(lines, gross_lines(case, rates, name, rates.before_tax[name]), whose)
        revenue = base_revenue(lines).named(f"Revenue, {whose}", "$")
    outside = [line.revenue for line in lines if line.outside]
    return ScheduleProof(lines, revenue, one_or_total([revenue, *outside], f"Whole bills, {whose}"))


def gross_lines(case: Case, rates: RateSet, name: str, tariff: PricedTariff) -> list[RevenueLine]:
    units = units_before_response(case, rates, name, tariff)
    units = responded(case, name, rates.before_tax.get(name, tariff), units, rates.moves)
    return revenue_lines(case, tariff, units, f"{name}, {rates.name} rates")


def tax_line(charge: str) -> str:
    return f"Tax in {charge}"


def _tax_apart(billed: list[RevenueLine], net: list[RevenueLine], whose: str) -> list[RevenueLine]:
    """Each base line at its price before the tax, and a line for the tax in it."""
    lines, taxes = [], []
    for gross, line in zip(billed, net, strict=True):
        lines.append(gross if line.outside else line)
        if line.outside or gross.revenue.value == line.revenue.value == 0:
            continue
        name, quantity, price = tax_line(line.charge), line.quantity, line.price
        if price.unit == "%":  # of dollars, which now hold the tax
            quantity = (gross.quantity - quantity).named(f"Base of {name}, {whose}", "$")
        else:
            price = (gross.price - price).named(
                f"{name}, {whose}", price.unit, gross.price.decimals
            )
        revenue = (quantity * price).named(f"{name} revenue, {whose}", "$")
        taxes.append(RevenueLine(name, quantity, price, revenue, TAX_IN_PRICES, True))
    return lines + taxes


def allowance(case: Case, rates: RateSet, class_name: str) -> float:
    """The most base revenue that rounding the class's rates could add or lose."""
    tariffs = rates.tariffs | rates.before_tax
    return sum(
        rounding_allowance(case, tariffs[name], one.lines[: len(tariffs[name].tariff.charges)])
        for name, one in class_proof(case, rates, class_name).schedules.items()
    )


class Loss(NamedTuple):
    """The base revenue of those who move, in dollars a year."""

    staying: Figure
    moved: Figure
    lost: Figure


@derived
def losses(case: Case, rates: RateSet) -> list[tuple[Moved, Loss]]:
    """For each move that is a choice: at the proposed rates that they leave, and that they take."""
    tariffs, found = rates.tariffs | rates.before_tax, []
    for moved in (moved for moved in rates.moves if moved.share is not None):
        whose = f"those moving from {moved.source} to {moved.destination}"

        def revenue(name: str, moved: Moved = moved, whose: str = whose) -> Figure:
            units = moved_units(case, moved, tariffs[name])
            if name == moved.destination and is_new(case, name):
                units = units | typed_units(case, name, tariffs[name].tariff)
            units = responded(case, name, tariffs[name], units, rates.moves)
            lines = revenue_lines(case, tariffs[name], units, f"{whose}, on {name}")
            return base_revenue(lines).named(f"Revenue of {whose}, on {name}", "$")

        before, after = revenue(moved.source), revenue(moved.destination)
        found.append((moved, Loss(before, after, (before - after).named(f"Lost on {whose}", "$"))))
    return found


@derived
def unrecovered(case: Case, rates: RateSet) -> Figure:
    """What the utility has chosen to lose to optional rates. It may not choose to keep a gain."""
    lost = [loss.lost for moved, loss in losses(case, rates) if not moved.recovered]
    return (maximum(total(lost), 0) if lost else total(lost)).named(
        "Lost to optional rates, and not recovered", "$"
    )


@derived
def residue(case: Case) -> Figure:
    """What the filed rates raise beyond the requirement."""
    difference = proof_of(case, filed_rates(case)).revenue - requirement_for_rates(case)
    return difference.named("Residue over (under) the requirement", "$")
