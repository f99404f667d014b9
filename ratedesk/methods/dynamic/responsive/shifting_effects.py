"""What responsive load does to peaks, bills, revenue and the market price (section 4.2)."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.figures import Figure, computed, ratio, total
from ratedesk.methods.billing.priced import priced
from ratedesk.methods.dynamic.responsive.reshaped import mean_bill
from ratedesk.methods.dynamic.responsive.shifting import (
    change_kw,
    offered_tariff,
    participant,
    use_factor,
)
from ratedesk.methods.dynamic.spot.prices import supply_curve
from ratedesk.methods.metering.hours import Hours, on_hours
from ratedesk.methods.metering.load_research import system_kw
from ratedesk.methods.metering.series import find_series, system_series_name
from ratedesk.methods.rates.rate_set import present_tariff
from ratedesk.study.series import SeriesKind

SHARES = np.linspace(0, 1, 101)


class Effect(NamedTuple):
    name: str
    before: Figure
    after: Figure
    change: Figure
    relative: Figure


class Bill(NamedTuple):
    """The mean participant's year."""

    charges: list[Effect]
    whole: Effect
    present: Figure | None
    """Under the class's present tariff, if it has one."""


def effect(name: str, before: Figure, after: Figure) -> Effect:
    change = (after - before).named(f"Change in {name}", before.unit, before.decimals)
    relative = ratio(change, before).named(f"Relative change in {name}", "%")
    return Effect(name, before, after, change, relative)


@derived
def participants(case: Case) -> Figure:
    share = case.input("responsive", "shifting", "share")
    return (participant(case).customers * share).named("Participants", "customers")


def method(case: Case) -> str:
    who, share = participant(case), case.study.responsive.shifting.share
    return f"{share * 100:g}% of {who.class_name} responding to {offered_tariff(case).name}"


@derived
def class_mw(case: Case) -> Array:
    who = participant(case)
    return who.load.values * who.customers.value


@derived
def system_mw(case: Case) -> Hours:
    """The study's system load, or else the sum of its metered classes, or else this class."""
    who = participant(case)
    if name := system_series_name(case.study, case.study.spot.system_series):
        return on_hours(find_series(case, SeriesKind.LOAD, name), who.load.clock)
    if who.meters is None:
        return Hours(who.load.name, who.load.clock, class_mw(case))
    return Hours("the sum of the metered classes", who.load.clock, system_kw(case) / 1000)


@derived
def whole_change_mw(case: Case) -> Array:
    """At the meters, if every customer took part."""
    return change_kw(case) * participant(case).customers.value / 1000


def system_change_mw(case: Case, share: float | None = None) -> Array:
    """At the generator: the class's change x the share taking part x (1 + losses)."""
    share = case.study.responsive.shifting.share if share is None else share
    return whole_change_mw(case) * share * (1 + case.study.spot.marginal_losses)


def _measured(case: Case, name: str, before: float, after: float, unit: str, how: str) -> Effect:
    return effect(
        name,
        computed(before, f"{name}, before", unit, how),
        computed(after, f"{name}, after", unit, f"{how}, with {method(case)}"),
    )


@derived
def load_effects(case: Case) -> list[Effect]:
    own, (name, _, system, _) = class_mw(case), system_mw(case)
    own_after = own + whole_change_mw(case) * case.study.responsive.shifting.share
    after, hour = system + system_change_mw(case), system.argmax()
    whose = f"The hourly load of {participant(case).class_name}"
    rows = (
        ("System peak", system.max(), after.max(), "MW", name),
        ("System load in the old peak hour", system[hour], after[hour], "MW", name),
        ("Class load in that hour", own[hour], own_after[hour], "MW", whose),
        ("Class peak", own.max(), own_after.max(), "MW", whose),
        ("Class energy", own.sum(), own_after.sum(), "MWh", whose),
    )
    return [_measured(case, *row) for row in rows]


@derived
def peaks_by_share(case: Case) -> Array:
    """The system's peak at each of `SHARES`. Too many participants make a new one."""
    system, whole = system_mw(case).values, system_change_mw(case, 1)
    return np.array([(system + share * whole).max() for share in SHARES])


@derived
def bill(case: Case) -> Bill:
    """The mean participant's dollars a year on the offered tariff, before and after responding."""
    who, tariff = participant(case), offered_tariff(case)
    before = mean_bill(case, who, tariff, "as metered")
    after = mean_bill(case, who, tariff, "after responding", use_factor(case))
    charges = [effect(name, before[name][1], after[name][1]) for name in before]
    whole = effect(
        "Bill for the year",
        total(charge.before for charge in charges).named("Bill as metered", "$", 2),
        total(charge.after for charge in charges).named("Bill after responding", "$", 2),
    )
    present = None
    if name := case.study.present_tariffs.get(who.class_name):
        # Like with like: filed rates carry riders and discounts, and a chosen tariff has none.
        chosen = case.study.responsive.shifting.tariff
        now = priced(case, name) if chosen else present_tariff(case, who.class_name)
        lines = mean_bill(case, who, now.tariff, "present tariff")
        present = total(amount for _, amount in lines.values()).named("Present bill", "$", 2)
    return Bill(charges, whole, present)


@derived
def revenue(case: Case) -> Effect:
    """With the whole class on the tariff, and the participants responding."""
    whole = bill(case).whole
    before = (whole.before * participant(case).customers).named("Class revenue, before", "$")
    after = (before + whole.change * participants(case)).named("Class revenue, after", "$")
    return effect("Class revenue", before, after)


class Market(NamedTuple):
    before: Array
    """$/MWh in each hour."""
    after: Array
    effects: list[Effect]
    supply_cost_change: Figure


@derived
def market(case: Case) -> Market:
    """Prices in $/MWh, read off the supply curve at the load before and after the shift."""
    curve, (name, _, load, _) = supply_curve(case), system_mw(case)
    shifted, how = load + system_change_mw(case), f"{name} along {curve.method}"
    before, after, hour = curve.at(load), curve.at(shifted), load.argmax()
    paid = _measured(case, "All load at the market price", before @ load, after @ shifted, "$", how)
    mwh = _measured(case, "System energy", load.sum(), shifted.sum(), "MWh", name)
    weighted = (
        ratio(dollars, energy).named(f"Load-weighted price, {when}", "$/MWh")
        for dollars, energy, when in zip(paid[1:3], mwh[1:3], ("before", "after"), strict=True)
    )
    effects = [
        _measured(case, "Price in the old peak hour", before[hour], after[hour], "$/MWh", how),
        _measured(case, "Highest price", before.max(), after.max(), "$/MWh", how),
        effect("Load-weighted price", *weighted),
        paid,
    ]
    cost = curve.cost_between(load, shifted).sum()
    area = f"The area under {curve.method}, between each hour's two loads"
    return Market(before, after, effects, computed(cost, "Change in the cost of supply", "$", area))
