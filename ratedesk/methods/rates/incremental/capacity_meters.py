"""What the meters record in the peak window, as the capacity charge would bill it."""

from typing import NamedTuple

import numpy as np

from ratedesk.case import Case, derived
from ratedesk.figures import Figure, computed, ratio
from ratedesk.methods.billing.determinants import SHARE, Determinants, period_names
from ratedesk.methods.billing.engine import charge_totals
from ratedesk.methods.billing.history import MOST_YEARS, earlier_key
from ratedesk.methods.billing.needs import KWH, UNREAD, need_of
from ratedesk.methods.costing.adopted import term
from ratedesk.methods.costing.capacity_billing import capacity_basis
from ratedesk.methods.metering.actual_totals import actual_total
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.load_research import (
    class_peaks,
    metered_year,
    monthly_peak_hours,
    system_kw,
)
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.metering.study_period import meters_cover_a_year, study_period
from ratedesk.methods.rates.determinants.measuring import class_meters, measured_key
from ratedesk.methods.rates.determinants.population_bills import class_determinants
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.incremental import Incremental, WindowDays
from ratedesk.study.schedule import Schedule
from ratedesk.study.tariff import Charge, Prorate, Tariff

CAPACITY = "Capacity charge"
WINDOW = "Peak window"


def window_tariff(inputs: Incremental) -> Tariff:
    """A capacity charge alone, on each recorded kW."""
    window = inputs.window
    grid = Schedule(periods=("Other hours",)).painted(
        WINDOW,
        range(window.start_hour, window.end_hour),
        window.season,
        weekends=window.days is WindowDays.EVERY_DAY,
    )
    charge = Charge(
        name=CAPACITY,
        kind=ChargeKind.CAPACITY,
        period=WINDOW,
        lookback_months=inputs.lookback_months,
    )
    return Tariff(
        name="the peak window",
        charges=(charge,),
        schedules=(grid,),
        holidays=window.holidays,
        lookback_wraps=True,
        prorate=Prorate.EVERYTHING,
    )


def has_a_metered_year(case: Case, class_name: str) -> bool:
    return meters_cover_a_year(case) and bool(class_meters(case, class_name).size)


@derived
def estimating_load_factor(case: Case, name: str) -> Figure:
    """Turns the kWh of a customer with no demand meter into recorded kW.

    The estimate is billed on the highest month of the look-back, so it is fitted to that: the
    class's interval meters would be billed the same kW-months by their estimates as they record.
    """
    if term(case, name, "load_factor") is not None or not has_a_metered_year(case, name):
        return capacity_basis(case, name).load_factor
    tariff, meters = window_tariff(case.study.incremental), class_meters(case, name)
    tariff, determinants = tariff.changed(load_factor=1), class_determinants(case, name, tariff)
    sampled = meter_totals(case).has_intervals[meters]
    weights = population(case).weights[meters] * (sampled if sampled.any() else 1)
    recorded_key, unread = need_of(tariff.charges[0], tariff).key, dict(determinants)
    for years in range(MOST_YEARS + 1):
        share, kw, flag = (earlier_key(years, key) for key in (SHARE, recorded_key, UNREAD.key))
        if share in unread:
            unread[kw], unread[flag] = np.zeros_like(unread[share]), 1.0 * (unread[share] > 0)

    def kw_months(bills: Determinants, how: str) -> Figure:
        key = ("kW-months", how, measured_key(case, name, tariff), tariff, meters, weights)
        amount = case.cached(key, lambda: charge_totals(tariff, bills, weights)[CAPACITY][0])
        source = f"Bills of {np.count_nonzero(weights):,} meters of {name}, {study_period(case)}"
        return computed(amount, f"Peak-window demand, {how}, {name}", "kW-months", source, 0)

    recorded = kw_months(determinants, "as recorded")
    if not sampled.any():
        recorded = actual_total(case, name, "recorded_kw") * 12
    fitted = ratio(kw_months(unread, "at a load factor of 100%"), recorded)
    return fitted.named(f"Load factor for estimating kW, {name}", "%")


class Reset(NamedTuple):
    """A class's diversity factor, as set by one new system peak."""

    hour: int
    coincident_kw: Figure
    recorded_kw: Figure
    diversity_factor: Figure


def resets(case: Case, name: str) -> list[Reset]:
    """At each month that sets the highest system peak of the test year so far."""
    meters, loads = class_meters(case, name), metered_year(case)
    if loads is None or not (sampled := meter_totals(case).has_intervals[meters]).any():
        return []
    tariff = window_tariff(case.study.incremental)
    determinants, weights = class_determinants(case, name, tariff), population(case).weights[meters]
    kwh = weights * determinants[KWH.key].sum(axis=0)
    scale = kwh.sum() / (kwh[sampled].sum() or 1)  # for those without interval meters
    so_far = np.maximum.accumulate(determinants[need_of(tariff.charges[0], tariff).key])
    sums = (so_far * determinants[SHARE]) @ (weights * sampled) * scale
    recorded, found = dict(zip(period_names(determinants), sums, strict=True)), []
    highest = -np.inf
    for month, hour in monthly_peak_hours(case).items():
        if system_kw(case)[hour] > highest and recorded.get(month):
            of, source = f"{name}, {month}", "Each meter's highest demand in the window so far"
            coincident = class_peaks(case, name).monthly_coincident_kw[month]
            peaks = computed(recorded[month], f"Recorded peaks, {of}", "kW", source, 0)
            factor = ratio(coincident, peaks).named(f"Diversity factor, {of}", "factor")
            found.append(Reset(hour, coincident, peaks, factor))
        highest = max(highest, system_kw(case)[hour])
    return found
