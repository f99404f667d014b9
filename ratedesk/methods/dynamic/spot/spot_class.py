"""The class that goes on spot prices: its load, its bills, and its present price in each hour."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure
from ratedesk.methods.billing.calendar import calendar_of, time_cells
from ratedesk.methods.billing.determinants import measure, series_for
from ratedesk.methods.billing.engine import Bills, price
from ratedesk.methods.billing.priced import tariff_index
from ratedesk.methods.dynamic.spot.prices import spot_clock
from ratedesk.methods.metering.actual_totals import actual_total
from ratedesk.methods.metering.clock import DAY
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.hours import Hours, on_clock, on_hours
from ratedesk.methods.metering.load_research import class_loads
from ratedesk.methods.metering.readings import MeterBlock
from ratedesk.methods.metering.series import find_series
from ratedesk.methods.rates.determinants.measuring import class_meters
from ratedesk.methods.rates.determinants.population_bills import class_determinants
from ratedesk.places import Page
from ratedesk.study.charge_kinds import ChargeKind, Group
from ratedesk.study.series import SeriesKind
from ratedesk.study.tariff import Charge, Tariff


class SpotClass(NamedTuple):
    name: str
    load: Hours
    """MW at the meters, before any case's growth."""
    meters: Array | None
    """The places of its meters among all the study's. None where its load is a series."""
    weights: Array
    """The customers that each of those meters, or a series' mean customer, stands for."""


def customer_count(case: Case, class_name: str) -> Figure | None:
    with suppress(Missing):
        if (customers := actual_total(case, class_name, "customers")).value > 0:
            return customers
    return None


@derived
def spot_class(case: Case) -> SpotClass:
    spot = case.study.spot
    if spot.class_series:
        load = on_hours(find_series(case, SeriesKind.LOAD, spot.class_series), spot_clock(case))
        load = load._replace(values=load.values.clip(min=0))
        customers = customer_count(case, spot.class_name)
        weights = np.array([1.0 if customers is None else customers.value])
        return SpotClass(spot.class_name or spot.class_series, load, None, weights)
    if not spot.class_name:
        raise Missing("Choose the class to put on spot prices, or a series of its load,", Page.SPOT)
    if not case.study.meters or spot.class_name not in class_loads(case).kw:
        raise Missing(
            f"Import interval meters for {spot.class_name}",
            Page.METERS,
            ", or choose a series of its load",
            Page.SPOT,
        )
    (clock, kw), meters = class_loads(case), class_meters(case, spot.class_name)
    load = Hours(spot.class_name, clock, kw[spot.class_name] / 1000)
    return SpotClass(spot.class_name, load, meters, population(case).weights[meters])


@derived
def present_tariff(case: Case, number: int) -> Tariff:
    spot = case.study.spot
    name = spot.cases[number].tariff or case.study.present_tariffs.get(spot.class_name)
    if not name and spot.class_name:
        raise Missing(f"Assign a present tariff to {spot.class_name}", Page.TARIFFS)
    if not name:
        raise Missing("Choose the class, or a present tariff in the grid of cases,", Page.SPOT)
    return case.study.tariffs[tariff_index(case, name)]


def is_replaced(charge: Charge) -> bool:
    """The spot price takes the place of the energy and demand charges, and of no others."""
    return charge.group in (Group.ENERGY, Group.DEMAND) and charge.kind.billed.sign > 0


def as_one_meter(load: Hours) -> MeterBlock:
    watt_hours = np.rint(load.values * 1e6).astype(np.int64)[:, None]
    return MeterBlock((load.name,), load.clock, 3, watt_hours)


@derived
def present_bills(case: Case, number: int) -> Bills:
    """Each meter's. A class that is only a series of load has its mean customer's."""
    (name, load, meters, weights), tariff = spot_class(case), present_tariff(case, number)
    if meters is None:
        mean = load._replace(values=load.values / weights[0])
        return price(tariff, measure(tariff, as_one_meter(mean), series_for(case, tariff)))
    return price(tariff, class_determinants(case, name, tariff))


def billed_as(case: Case) -> str:
    """Of a class that is only a series of load."""
    customers = spot_class(case).weights[0]
    return "one customer" if customers == 1 else f"{customers:,.0f} equal customers"


def effective_price(case: Case, bills: Bills, weights: Array, load: Hours) -> Array:
    """$/MWh: what each replaced charge collects in a bill, over the energy of the hours it covers.

    For a time-of-day tariff this is section 3.3's energy charge + demand charge ÷ (on-peak load
    factor × on-peak hours).
    """
    layout = time_cells(calendar_of(bills.tariff), load.clock)
    bill = layout.bill[layout.cell]
    months = (layout.edges[1:] - DAY).astype("datetime64[M]").astype(str)
    # Meters that miss whole months have fewer bills than the year has.
    alike = len(months) == len(bills.periods) and len({*months}) == len({*bills.periods})
    same_bill = np.eye(len(months)) if alike else months[:, None] == np.array(bills.periods)
    series, prices = series_for(case, bills.tariff), np.zeros(load.clock.count)
    for charge in filter(is_replaced, bills.tariff.charges):
        # Not the amounts, whose rounding would make an hour look dearer than its like.
        dollars = same_bill @ (bills.quantities[charge.name] @ weights) * charge.price
        season = charge.season if calendar_of(bills.tariff).by_month else ""
        cells = layout.cells_in(
            charge.period, season, critical=charge.kind == ChargeKind.CRITICAL_PEAK
        )
        shape = cells[layout.cell].astype(float)
        if charge.kind == ChargeKind.HOURLY_ENERGY:
            shape *= np.nan_to_num(on_clock(series[charge.series], load.clock))
        mwh = np.bincount(bill, shape * load.values, layout.bills)
        prices += shape * np.divide(dollars, mwh, out=np.zeros(len(mwh)), where=mwh != 0)[bill]
    return prices


@derived
def present_price(case: Case, number: int) -> Array:
    """PP, in $/MWh for each hour: see `effective_price`."""
    (_, load, _, weights), bills = spot_class(case), present_bills(case, number)
    prices = effective_price(case, bills, weights, load)
    if not (prices > 0).any():
        raise InputError(
            f"{bills.tariff.name} collects no energy or demand charges from {load.name}, so there "
            "is no present price to respond from.",
            f"Choose another tariff or class under {Page.SPOT}.",
        )
    return prices
