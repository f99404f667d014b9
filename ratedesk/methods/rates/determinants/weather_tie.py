"""The weather's kWh as they reached the determinants, to set against the degree days'."""

from collections.abc import Iterable

from ratedesk.case import Case
from ratedesk.methods.billing.needs import KWH
from ratedesk.methods.metering.normalizing.growth import Step
from ratedesk.methods.metering.normalizing.totals import follows_weather
from ratedesk.methods.rates.determinants.billing_units import (
    actual_units,
    is_billed,
    steps_to_rate_year,
)
from ratedesk.methods.rates.determinants.normalized_units import in_normal_weather
from ratedesk.methods.rates.determinants.population_bills import billed_weights, meter_determinants
from ratedesk.methods.rates.determinants.unit_prices import Prices
from ratedesk.methods.rates.rate_set import present_tariff
from ratedesk.study.charge_kinds import ChargeKind


def kwh_billed_for_weather(case: Case, schedules: Iterable[str]) -> float:
    """Over every bill, as delivered; or else over typed charges that bill each kWh once."""
    kwh = 0.0
    for name in (name for name in schedules if follows_weather(case, name)):
        rates = present_tariff(case, name)
        if is_billed(case, name):
            bills = meter_determinants(case, name, rates.tariff)
            added = in_normal_weather(case, name, rates.tariff, bills)[KWH.key] - bills[KWH.key]
            kwh += added.sum(axis=0) @ billed_weights(case, name)
        else:
            moved = steps_to_rate_year(case, name, rates)[Step.WEATHER]
            parts = Prices(rates, actual_units(case, name, rates), ChargeKind.ENERGY, name).parts
            kwh += sum(moved[charge.name].value for charge in parts)
    return kwh
