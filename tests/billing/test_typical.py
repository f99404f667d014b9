"""Bower and Rohr's Table 1 customers, and other bills for stated use."""

import numpy as np
import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.errors import Missing
from ratedesk.methods.billing.priced import priced, priced_from
from ratedesk.methods.billing.typical import typical_bill, typical_year
from ratedesk.methods.metering.series import Series, stored
from ratedesk.study.study import Study
from support.billing import charge, clock, tariff, typed

PRESENT = tariff(
    charge("fixed", 2.75),
    charge("energy", 0.03, above=20, up_to=140),
    charge("energy", 0.0245, above=140, up_to=500),
    charge("energy", 0.023, above=500),
)
TIMED = tariff(charge("energy", 0.3, period="On-peak"), charge("energy", 0.1, period="Off-peak"))


def inputs_of(figure):
    return {figure} if figure.op == "input" else {f for o in figure.operands for f in inputs_of(o)}


def test_customer_7102_under_the_present_tariff():
    rates, kwh = priced_from(PRESENT), typed(3344 / 12)
    assert typical_year(rates, kwh, cents=False).total.value == pytest.approx(116.97, abs=0.005)
    assert typical_year(rates, kwh).total.value == pytest.approx(117.00)


def test_capacity_with_a_reserved_block_and_estimated_demand():
    terms = {"period": "On-peak", "diversity_factor": 0.5}
    rates = tariff(
        charge("capacity", 4.5, up_to=0.75, **terms),
        charge("capacity", 9, above=0.75, **terms),
        load_factor=0.25,
    )
    assert typical_bill(priced_from(rates), typed(0), typed(10, "kW")).total.value == 3.38 + 38.25
    assert typical_bill(priced_from(rates), typed(730)).total.value == pytest.approx(3.38 + 11.25)
    with pytest.raises(Missing, match="load factor"):
        typical_bill(priced_from(rates.changed(load_factor=None)), typed(730))


def test_periods_share_the_kwh_as_stated_or_by_their_hours():
    rates = priced_from(TIMED)
    assert typical_bill(rates, typed(168)).total.value == pytest.approx(30 * 0.3 + 138 * 0.1)
    stated = typical_bill(rates, typed(1000), shares={"On-peak": typed(0.4, "%")})
    assert stated.total.value == 120 + 60


def test_a_derived_price_flows_to_the_bill():
    cost = typed(36, "$/year")
    rates = priced_from(PRESENT, {"Line 1": (cost / 12).named("Customer charge", "$/month")})
    bill = typical_bill(rates, typed(20))
    assert (bill.total.value, rates.tariff.charges[0].price) == (3, 3)
    assert cost in inputs_of(bill.total)


def test_a_study_tariff_is_made_of_the_study_inputs():
    case = Case(Study(tariffs=(PRESENT,)))
    paths = {
        f.source.path for f in inputs_of(typical_bill(priced(case, PRESENT.name), typed(600)).total)
    }
    assert {("tariffs", 0, "charges", 1, name) for name in ("price", "above", "up_to")} <= paths


def test_hourly_energy_is_billed_at_the_mean_price(tmp_path):
    store, rates = Store(tmp_path), tariff(charge("hourly energy", 1.1, period="On-peak"))
    prices = Series("Spot", "price", "$/MWh", clock("2018-01-01", 24), np.arange(24.0) * 10)
    case = Case(Study(tariffs=(rates,), series=(stored(prices, store),)), store)
    assert (
        typical_bill(priced(case, rates.name), typed(1680)).total.value == 47.85
    )  # 300 x .145 x 1.1
    with pytest.raises(Missing, match="hourly prices"):
        typical_bill(priced_from(rates), typed(1680))
