"""Price-capped contracts as strips of options on the spot price (Ilic and others, section 3.2)."""

from itertools import islice
from math import inf
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import Missing
from ratedesk.figures import Figure, computed, ratio
from ratedesk.methods.costing.fleet import detailed_case
from ratedesk.methods.costing.production import simulation_method
from ratedesk.methods.dynamic.responsive.reshaped import mean_bill, mean_customer
from ratedesk.methods.dynamic.spot.estimates import Estimate, estimate
from ratedesk.methods.dynamic.spot.prices import (
    is_simulated,
    price_key,
    price_years,
    spot_clock,
    spot_price,
)
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.hours import on_hours
from ratedesk.methods.metering.series import Series
from ratedesk.places import Page
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.model import Origin
from ratedesk.study.responsive import Contract
from ratedesk.study.series import SeriesKind
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff

ENERGY, OVER_USE, COMPENSATION = "Energy", "Over-use fee", "Curtailment compensation"


class Strip(NamedTuple):
    """A year of hourly options on one MW, in dollars and hours. Fields are numbers or arrays."""

    put: Array
    call: Array
    served: Array
    curtailed: Array
    cost: Array
    """Of the hours served."""


class Valued(NamedTuple):
    name: str
    customers: int
    strike: Figure | None
    mw: Figure
    curtailed: Figure
    put: Estimate | None
    """For each MW. None for firm supply, which has no strike."""
    call: Estimate | None
    mwh: Figure
    revenue: Figure
    cost: Figure
    compensation: Figure
    margin: Figure
    break_even: Figure


def strip(prices: Array, strike: float | None) -> Array:
    """The fields of a `Strip`. Equation 1: a put pays max(strike − price, 0)."""
    served = prices < (inf if strike is None else strike)
    gaps = np.zeros(1) if strike is None else strike - prices
    options = gaps.clip(min=0).sum(), -gaps.clip(max=0).sum()
    return np.array([*options, served.sum(), (~served).sum(), prices @ served])


def contracts(case: Case) -> tuple[Contract, ...]:
    if not case.study.responsive.contracts:
        raise Missing("Enter each contract's strike, rate and maximum take", Page.CONTRACTS)
    return case.study.responsive.contracts


@derived
def strips(case: Case) -> list[Strip]:
    """For each contract, with an entry a year: the mean price would hide the spikes."""
    strikes = [contract.strike_per_mwh for contract in contracts(case)]

    def compute() -> Array:
        return np.array([[strip(year, strike) for strike in strikes] for year in price_years(case)])

    years = case.cached(("option strips", price_key(case), strikes), compute)
    return [Strip(*fields) for fields in years.transpose(1, 2, 0)]


def price_method(case: Case) -> str:
    if is_simulated(case):
        return simulation_method(case, detailed_case(case))
    return f"The hourly prices of {spot_price(case).name}"


@derived
def valued(case: Case, number: int) -> Valued:
    """With every customer at its maximum take whenever it is served."""
    name, years, method = contracts(case)[number].name, strips(case)[number], price_method(case)

    def term(field: str) -> Figure:
        return case.input("responsive", "contracts", number, field, of=name)

    def option(values: Array, label: str) -> Estimate | None:
        if strike is None:
            return None
        return estimate(case, values, f"{label}, {name}", "$/MW", method, 0).not_negative()

    strike = case.optional("responsive", "contracts", number, "strike_per_mwh", of=name)
    served = computed(years.served.mean(), f"Hours served, {name}", "hours", method, 1)
    curtailed = computed(years.curtailed.mean(), f"Hours curtailed, {name}", "hours", method, 1)
    each = computed(years.cost.mean(), f"Spot cost of the hours served, {name}", "$/MW", method, 0)
    mw = (term("customers") * term("most_kw") / 1000).named(f"Contracted, {name}", "MW")
    mwh = (mw * served).named(f"Energy, {name}", "MWh")
    revenue = (mwh * 1000 * term("rate_per_kwh")).named(f"Revenue, {name}", "$")
    losses = case.input("spot", "marginal_losses")
    delivery = case.input("spot", "delivery_charge_per_mwh")
    cost = (mw * each * (1 + losses) + mwh * delivery).named(f"Cost of supply, {name}", "$")
    short_kwh = term("customers") * term("least_kw") * curtailed
    paid = (short_kwh * term("compensation_per_kwh")).named(f"Compensation, {name}", "$")
    return Valued(
        name,
        contracts(case)[number].customers,
        strike,
        mw,
        curtailed,
        option(years.put, "Strip of puts"),
        option(years.call, "Strip of calls"),
        mwh,
        revenue,
        cost,
        paid,
        (revenue - cost - paid).named(f"Margin, {name}", "$"),
        ratio(cost + paid, mwh * 1000).named(f"Break-even rate, {name}", "$/kWh"),
    )


def stack(case: Case) -> list[Valued]:
    """The supplier's demand curve: firm supply first, and last the first to be curtailed."""
    every = [valued(case, number) for number in range(len(contracts(case)))]
    return sorted(every, key=lambda one: -inf if one.strike is None else -one.strike.value)


@derived
def typical_year(case: Case) -> Series:
    """The year of prices whose hours of curtailment are nearest the mean."""
    hours = np.sum([one.curtailed for one in strips(case)], axis=0)
    year = int(np.abs(hours - hours.mean()).argmin())
    name = f"simulated year {year + 1}" if is_simulated(case) else spot_price(case).name
    prices = case.cached(
        ("one year of prices", price_key(case), year),
        lambda: next(islice(price_years(case), year, None)),
    )
    return Series(name, SeriesKind.PRICE, "$/MWh", spot_clock(case), prices)


@derived
def contract_tariff(case: Case, number: int) -> Tariff:
    """Equations 3 and 4 as charges. Compensation is owed only on days with a curtailment."""
    contract, year = contracts(case)[number], typical_year(case)
    cut = year.values >= (inf if contract.strike_per_mwh is None else contract.strike_per_mwh)
    days = tuple(np.unique(wall_time(year.clock).day[cut]).astype(str).tolist())
    charges = [
        Charge(name=ENERGY, price=contract.rate_per_kwh),
        Charge(
            name=OVER_USE,
            kind=ChargeKind.EXCESS_USE,
            price=contract.over_use_fee_per_kwh,
            contract_kw=contract.most_kw,
        ),
    ]
    if days:  # with no days listed, the credit would be paid all year
        credit = Charge(
            name=COMPENSATION, kind=ChargeKind.SHORTFALL_CREDIT, price=contract.compensation_per_kwh
        )
        charges.append(credit.changed(contract_kw=contract.least_kw))
    stops = (
        f"Supply stops while the spot price is ${contract.strike_per_mwh or 0:,.12g}/MWh or more."
    )
    return Tariff(
        name=f"Contract: {contract.name}",
        description="Firm supply." if contract.strike_per_mwh is None else stops,
        charges=tuple(charges),
        critical_days=days,
        origin=Origin(file="Retail contracts"),
    )


@derived
def contract_bill(case: Case, number: int) -> dict[str, tuple[Figure, Figure]]:
    """The named class's mean customer, with no supply in the typical year's curtailed hours."""
    contract, tariff = contracts(case)[number], contract_tariff(case, number)
    who, served = mean_customer(case, contract.class_name), None
    if contract.strike_per_mwh is not None:
        prices = on_hours(typical_year(case), who.load.clock).values
        served = (prices < contract.strike_per_mwh).astype(float)
    return mean_bill(case, who, tariff, contract.name, served)


def with_contract_tariffs(case: Case) -> Study:
    """The study with a tariff for each contract, over any of the same name."""
    made = (contract_tariff(case, number) for number in range(len(contracts(case))))
    tariffs = {tariff.name.casefold(): tariff for tariff in (*case.study.tariffs, *made)}
    return case.study.changed(tariffs=tuple(tariffs.values()))
