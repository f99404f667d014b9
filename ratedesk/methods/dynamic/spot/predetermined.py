"""Flat, time-of-day and interruptible prices from the spot price (section 2.3), and as tariffs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.figures import Figure, computed, ratio, round_half_away
from ratedesk.methods.billing.calendar import calendar_of, time_cells
from ratedesk.methods.costing.fleet import detailed_case
from ratedesk.methods.dynamic.spot.prices import price_key, price_years, spot_price
from ratedesk.methods.dynamic.spot.results import delivery
from ratedesk.methods.dynamic.spot.spot_class import is_replaced, present_tariff, spot_class
from ratedesk.methods.metering.series import Series, stored
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.model import Origin
from ratedesk.study.schedule import Schedule
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff

ORIGIN = Origin(file="Spot pricing study")


class Predetermined(NamedTuple):
    """Equation 5, for some hours of the year. Prices are in $/MWh."""

    name: str
    hours: Figure
    mwh: Figure
    value: Figure
    """Of that energy at spot prices."""
    mean_price: Figure
    covariance: Figure
    weighted_price: Figure
    retail_price: Figure
    """$/kWh, with losses and the delivery charge."""


@derived
def retail_spot_price(case: Case) -> Series:
    price = spot_price(case)
    name = f"Retail spot price, {spot_class(case).name}"
    return replace(price, name=name, values=delivery(case).price(price.values), origin=ORIGIN)


def _sums(hours: Array, price: Array, load: Array) -> Array:
    return np.array([hours.sum(), price @ hours, load @ hours, (price * load) @ hours])


def _predetermined(case: Case, name: str, sums: Array) -> Predetermined:
    method = f"{spot_price(case).name} and the load of {spot_class(case).name}, hour by hour"
    hours = computed(sums[0], f"Hours, {name}", "hours", method, 1)
    mean = computed(sums[1] / (sums[0] or 1), f"Mean spot price, {name}", "$/MWh", method)
    mwh = computed(sums[2], f"Energy, {name}", "MWh", method)
    value = computed(sums[3], f"Value at spot prices, {name}", "$", method)
    weighted = ratio(value, mwh).named(f"Load-weighted price, {name}", "$/MWh")
    covariance = (weighted - mean).named(f"Covariance term, {name}", "$/MWh")
    losses = case.input("spot", "marginal_losses")
    charge = case.input("spot", "delivery_charge_per_mwh")
    retail = ((weighted * (1 + losses) + charge) / 1000).named(f"Retail price, {name}", "$/kWh")
    return Predetermined(name, hours, mwh, value, mean, covariance, weighted, retail)


@derived
def flat_price(case: Case) -> Predetermined:
    """The mean spot price plus its covariance with load (equation 5), over all hours."""
    price, load = spot_price(case).values, spot_class(case).load.values
    return _predetermined(case, "Flat", _sums(np.ones(len(price)), price, load))


@derived
def _timed_tariff(case: Case) -> tuple[Tariff, tuple[str, ...]]:
    """The present tariff with the periods of its energy charges, or else of the day shift."""
    tariff, spot = present_tariff(case, detailed_case(case)), case.study.spot
    for charge in tariff.charges:
        if charge.kind == ChargeKind.ENERGY and charge.period:
            return tariff, tariff.schedule_of(charge.period).periods
    blank = Schedule(name="Shifts", periods=("Nights and weekends",))
    shifts = blank.painted(
        "Weekday shift", range(spot.day_shift_start_hour, spot.evening_shift_start_hour)
    )
    if shifts not in tariff.schedules:
        tariff = tariff.changed(schedules=(*tariff.schedules, shifts))
    return tariff, shifts.periods


@derived
def time_of_day_prices(case: Case) -> list[Predetermined]:
    """Equation 5 again, over the hours of each period."""
    tariff, periods = _timed_tariff(case)
    price, load = spot_price(case), spot_class(case).load.values
    layout = time_cells(calendar_of(tariff), price.clock)
    hours = {period: layout.cells_in(period)[layout.cell] for period in periods}
    return [
        _predetermined(case, period, _sums(chosen, price.values, load))
        for period, chosen in hours.items()
        if chosen.any()
    ]


@derived
def interruptible_prices(case: Case) -> list[Predetermined]:
    """Each is the price of the hours below a cut-off, found year by year."""
    load = spot_class(case).load.values
    cut_offs = sorted({c.price_per_mwh for c in case.study.spot.cut_offs})

    def compute() -> Array:
        years = [
            [_sums(price < cut, price, load) for cut in cut_offs] for price in price_years(case)
        ]
        return np.mean(years, axis=0)

    sums = case.cached(("interruptible prices", price_key(case), load, cut_offs), compute)
    return [
        _predetermined(case, f"Interruptible at ${cut:,.12g}/MWh", row)
        for cut, row in zip(cut_offs, sums, strict=True)
        if row[0]
    ]


def derived_tariffs(case: Case) -> list[Tariff]:
    """The present tariff, with its energy and demand charges replaced by each derived price."""
    present, _ = _timed_tariff(case)
    kept = tuple(charge for charge in present.charges if not is_replaced(charge))

    def energy(price: Predetermined, period: str = "") -> Charge:
        name, per_kwh = f"{period} energy".strip(), round_half_away(price.retail_price.value, 6)
        name = f"{name[0].upper()}{name[1:]} at spot cost"
        return Charge.checked(name=name, price=per_kwh, period=period, origin=ORIGIN)

    hourly = Charge(
        name="Energy at spot prices",
        kind=ChargeKind.HOURLY_ENERGY,
        price=1,
        series=retail_spot_price(case).name,
        origin=ORIGIN,
    )
    offers = {
        "Hourly spot": [hourly],
        "Flat from spot": [energy(flat_price(case))],
        "Time-of-day from spot": [energy(price, price.name) for price in time_of_day_prices(case)],
        **{price.name: [energy(price)] for price in interruptible_prices(case)},
    }
    return [
        present.changed(
            name=f"{offer}, {spot_class(case).name}",
            description="Derived from spot prices, before revenue reconciliation.",
            charges=(*kept, *charges),
            sheet="",
            revision=0,
            origin=ORIGIN,
        )
        for offer, charges in offers.items()
    ]


def with_derived_tariffs(case: Case) -> Study:
    """The study with the derived tariffs and their price series, over any of the same names."""
    study, series = case.study, stored(retail_spot_price(case), case.store)
    tariffs = {tariff.name: tariff for tariff in (*study.tariffs, *derived_tariffs(case))}
    every_series = {kept.name: kept for kept in (*study.series, series)}
    return study.changed(tariffs=tuple(tariffs.values()), series=tuple(every_series.values()))
