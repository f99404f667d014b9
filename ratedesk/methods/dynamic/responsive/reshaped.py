"""A class's mean customer, billed by the bill engine as metered or with its hours reshaped."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.figures import Figure, computed
from ratedesk.methods.billing.determinants import (
    Determinants,
    determinants_key,
    join,
    measure,
    select,
    series_for,
)
from ratedesk.methods.billing.engine import charge_totals
from ratedesk.methods.dynamic.spot.spot_class import as_one_meter
from ratedesk.methods.metering.actual_totals import actual_total
from ratedesk.methods.metering.customers import meters_digest, population
from ratedesk.methods.metering.hours import Hours, hour_of, on_hours, one_year
from ratedesk.methods.metering.load_research import class_loads
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.metering.parallel import columns_in, over_blocks
from ratedesk.methods.metering.readings import Block, MeterBlock
from ratedesk.methods.metering.series import find_series
from ratedesk.methods.rates.determinants.measuring import class_meters, with_past_demand
from ratedesk.methods.rates.determinants.population_bills import class_determinants, with_attributes
from ratedesk.places import Page
from ratedesk.study.series import Clock, SeriesKind
from ratedesk.study.tariff import Tariff


class MeanCustomer(NamedTuple):
    class_name: str
    customers: Figure
    load: Hours
    """MW"""
    meters: Array | None
    """The places of the class's interval meters. None where its load is a series."""
    weights: Array
    """Each one's part in the mean."""

    @property
    def kw(self) -> Array:
        return self.load.values * 1000


@derived
def mean_customer(case: Case, class_name: str, series: str = "") -> MeanCustomer:
    """From the class's interval meters, or else from a series of the whole class's load."""
    meters, weights = None, np.ones(1)
    if series:
        whole = find_series(case, SeriesKind.LOAD, series)
        load = on_hours(whole, one_year(whole, case.study.spot.year))
        customers = actual_total(case, class_name, "customers")
    elif not case.study.meters or class_name not in class_loads(case).kw:
        raise Missing(f"Import interval meters for {class_name}", Page.METERS)
    else:
        (clock, kw), billed = class_loads(case), class_meters(case, class_name)
        load, every = Hours(class_name, clock, kw[class_name] / 1000), population(case).weights
        method = f"The sum of the sample weights of {len(billed):,} meters"
        customers = computed(every[billed].sum(), f"Customers, {class_name}", "customers", method)
        if (timed := billed[meter_totals(case).has_intervals[billed]]).size:
            meters, weights = timed, every[timed] / every[timed].sum()
    if customers.value <= 0:
        remedy = f"Enter them under {Page.CLASSES}." if series else "Choose a class with meters."
        raise InputError(f"{class_name} has no customers.", remedy)
    mean = load._replace(values=load.values.clip(min=0) / customers.value)
    return MeanCustomer(class_name, customers, mean, meters, weights)


def determinants(
    case: Case, who: MeanCustomer, tariff: Tariff, factor: Array | None = None
) -> Determinants:
    """Of each of the meters, with its use in each hour multiplied by `factor`."""
    meters, series = who.meters, series_for(case, tariff)
    if meters is None:
        load = who.load._replace(values=who.load.values * (1 if factor is None else factor))
        return measure(tariff, as_one_meter(load), series)
    if factor is None:
        chosen = np.isin(class_meters(case, who.class_name), meters)
        return select(class_determinants(case, who.class_name, tariff), chosen)

    def of_block(block: Block, place: slice) -> list[Determinants]:
        chosen = columns_in(place, meters)
        if not (chosen.size and isinstance(block, MeterBlock)):
            return []
        return [select(measure(tariff, _reshaped(block, who.load.clock, factor), series), chosen)]

    def compute() -> Determinants:
        results = over_blocks(case, of_block, f"Billing the changed load of {who.class_name}")
        return join([part for parts in results for part in parts])

    prices = [(name, one.clock, one.values) for name, one in series.items()]
    key = (meters_digest(case), meters, who.load.clock, factor, determinants_key(tariff), prices)
    measured = case.cached(("reshaped determinants", key), compute)
    measured = with_past_demand(case, who.class_name, tariff, measured, meters)
    return with_attributes(case, tariff, measured, meters)


def _reshaped(block: MeterBlock, hours: Clock, factor: Array) -> MeterBlock:
    """In watt-hours or finer, so that coarse readings do not round the change away."""
    finer = max(0, 3 - block.decimals)
    hour = hour_of(block.clock, hours)
    scale = factor[hour] * 10**finer
    narrow = block.imports.max(initial=0) * scale.max() < 2**31 - 1
    imports = np.empty(block.imports.shape, np.int32 if narrow else np.int64)
    for start in range(0, len(imports), 256):  # a few rows of floats at a time
        rows = slice(start, start + 256)
        imports[rows] = np.rint(block.imports[rows] * scale[rows, None])

    def unchanged(readings: Array | None) -> Array | None:
        return readings.astype(np.int64) * 10**finer if finer and readings is not None else readings

    return replace(
        block,
        decimals=block.decimals + finer,
        imports=imports,
        exports=unchanged(block.exports),
        kvarh=unchanged(block.kvarh),
    )


def mean_bill(
    case: Case, who: MeanCustomer, tariff: Tariff, of: str, factor: Array | None = None
) -> dict[str, tuple[Figure, Figure]]:
    """Each charge's quantity and amount for the year."""
    totals = charge_totals(tariff, determinants(case, who, tariff, factor), who.weights)
    whose = f"{who.load.name} ÷ customers" if who.meters is None else f"{len(who.meters):,} meters"
    method = f"The mean of the bills of {whose} under {tariff.name}, {of}"
    return {
        charge.name: (
            computed(quantity, f"Quantity, {charge.name}, {of}", charge.quantity_unit, method),
            computed(amount, f"{charge.name}, {of}", "$", method, 2),
        )
        for charge, (quantity, amount) in zip(tariff.charges, totals.values(), strict=True)
    }
