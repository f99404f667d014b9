"""Bills at spot prices on the loads as metered, and their reconciliation (chapter 5)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.figures import Figure, computed, ratio
from ratedesk.methods.billing.determinants import measure
from ratedesk.methods.billing.engine import bill_totals
from ratedesk.methods.costing.fleet import detailed_case
from ratedesk.methods.dynamic.spot.predetermined import retail_spot_price
from ratedesk.methods.dynamic.spot.results import class_load, present_revenue, response_run
from ratedesk.methods.dynamic.spot.spot_class import (
    as_one_meter,
    customer_count,
    is_replaced,
    present_bills,
    spot_class,
)
from ratedesk.methods.metering.customers import meters_digest
from ratedesk.methods.metering.parallel import columns_in, over_blocks
from ratedesk.methods.metering.readings import Block
from ratedesk.methods.rates.scaling import Scalable, common_factor
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.tariff import Charge, Tariff


class Reconciliation(NamedTuple):
    present: Figure
    """The energy and demand charges, which spot prices replace."""
    spot: Figure
    shortfall: Figure
    share_of_bill: Figure
    factor: Figure
    """On every hour's price."""
    per_kwh: Figure
    per_customer_year: Figure | None
    """None where the number of customers is not known."""
    per_customer_month: Figure | None


def _at_hourly_prices(case: Case, prices: Array) -> Array:
    """Each meter's dollars for the year, from the bill engine."""
    _, load, meters, weights = spot_class(case)
    series = replace(retail_spot_price(case), values=prices)
    charge = Charge(name="Energy", kind=ChargeKind.HOURLY_ENERGY, price=1, series=series.name)
    tariff = Tariff(name="Spot prices", charges=(charge,))

    def bill(block: Block) -> Array:
        return bill_totals(tariff, measure(tariff, block, {series.name: series})).sum(0)

    if meters is None:
        return bill(as_one_meter(load)) / weights

    def of_block(block: Block, place: slice) -> Array:
        chosen = columns_in(place, meters)
        return bill(block)[chosen] if chosen.size else np.zeros(0)

    return case.cached(
        ("bills at hourly prices", meters_digest(case), meters, series.clock, prices),
        lambda: np.concatenate(list(over_blocks(case, of_block, "Billing at spot prices"))),
    )


@derived
def spot_charges(case: Case) -> Array:
    """Bills are linear in the price, so the bill at the mean price is the mean bill."""
    return _at_hourly_prices(case, retail_spot_price(case).values)


@derived
def present_charges(case: Case) -> Array:
    bills = present_bills(case, detailed_case(case))
    return np.sum([bills.amounts[c.name] for c in bills.tariff.charges if is_replaced(c)], (0, 1))


@derived
def response_gains(case: Case) -> Array:
    """Each meter's share of the class's gain, hour by hour in proportion to its load."""
    number = detailed_case(case)
    load, gain = class_load(case, number), response_run(case, number).gain
    return _at_hourly_prices(case, np.divide(gain, load, out=np.zeros(len(load)), where=load > 0))


def reconcile(
    present: Figure, whole_bill: Figure, spot: Figure, kwh: Figure, customers: Figure | None
) -> Reconciliation:
    """Three ways to collect the same revenue as now."""
    shortfall = (present - spot).named("Shortfall at spot prices", "$")
    yearly = monthly = None
    if customers is not None:
        yearly = ratio(shortfall, customers).named("Fixed charge for each customer", "$/year")
        monthly = (yearly / 12).named("Fixed charge for each customer, monthly", "$/month")
    return Reconciliation(
        present,
        spot,
        shortfall,
        ratio(shortfall, whole_bill).named("Shortfall as a share of the present bill", "%", 1),
        common_factor([Scalable(spot)], present, "Factor on every hour's price"),
        ratio(shortfall, kwh).named("Adder on every kWh", "$/kWh"),
        yearly,
        monthly,
    )


@derived
def reconciliation(case: Case) -> Reconciliation:
    name, load, _, weights = spot_class(case)
    present = present_revenue(case, detailed_case(case))
    method = f"Bills of {name} at the hourly prices of {retail_spot_price(case).name}"
    spot = computed(spot_charges(case) @ weights, f"Charges at spot prices, {name}", "$", method)
    kwh = computed(
        load.values.sum() * 1000, f"Energy, {name}", "kWh", f"Hourly load of {load.name}"
    )
    return reconcile(present.replaced, present.whole, spot, kwh, customer_count(case, name))
