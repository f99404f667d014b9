"""Customers' response to proposed prices, against NRRI 10-03 and by hand."""

import numpy as np
import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.methods.rates.proof import proof_of, residue
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.places import Page
from ratedesk.study.classes import CustomerClass
from ratedesk.study.normalizing import Elasticity, Response
from ratedesk.study.rate_design import Determinant, RateDesign
from ratedesk.study.rate_schedules import Rider
from ratedesk.study.schedule import Schedule
from ratedesk.study.study import Assignment, Study
from ratedesk.study.tariff import Charge, Tariff
from support.design import CUSTOMER, ENERGY, typed_case
from support.normalizing import BLOCKS, cells, faults, normalizing
from support.population import edited
from support.recalculate import assert_recalculates
from support.schedules import lines

NRRI = (
    (-0.25, -0.10, -0.05, 0.15),
    (-0.10, -0.25, -0.05, 0.05),
    (-0.10, -0.05, -0.20, 0.05),
    (0.15, 0.05, 0.15, -0.15),
)


def by_period(prices, mwh):
    """From one price of 35c to these."""
    names = "ABCD"[: len(prices)]
    day = tuple(hour * len(names) // 24 for hour in range(24))
    timed = Tariff(
        name="Timed",
        schedules=(Schedule(periods=tuple(names), weekday=(day,) * 12, weekend=(day,) * 12),),
        charges=tuple(
            Charge(name=n, period=n, price=p) for n, p in zip(names, prices, strict=True)
        ),
    )
    quantities = {"Energy": sum(mwh), **dict(zip(names, mwh, strict=True))}
    rows = (
        Determinant(class_name="Homes", charge=n, quantity=q * 1000) for n, q in quantities.items()
    )
    study = Study(
        classes=(CustomerClass(name="Homes", present_tariff="Flat"),),
        tariffs=(Tariff(name="Flat", charges=(ENERGY.changed(price=0.35),)), timed),
        assignments=(Assignment(class_name="Homes", tariff="Timed"),),
        rate_design=RateDesign(determinants=tuple(rows)),
    )
    return Case(study, Store())


def nrri():
    rows = tuple(
        Elasticity(schedule="Homes", charge=use, price_of=price, value=value)
        for use, row in zip("ABCD", NRRI, strict=True)
        for price, value in zip("ABCD", row, strict=True)
    )
    case = by_period((0.424, 0.21, 0.424, 0.108), (144_716, 41_903, 151_959, 32_384))
    return normalizing(case, elasticities=rows)


def test_the_published_example():
    proof = proof_of(case := nrri(), filed_rates(case))
    assert sum(x.quantity.value for x in proof.schedules["Homes"].lines) / 1000 == pytest.approx(
        346_887, abs=1
    )
    assert proof.revenue.value == pytest.approx(126_071_582, rel=1e-5)
    misnamed = edited(case, ("normalizing", "elasticities", 0, "charge"), "Peak")
    assert "row 1 (Peak)" in faults(misnamed, Page.RATE_YEAR)["Every elasticity is used"]


@pytest.mark.parametrize(
    ("peak", "curve", "change"),
    [
        (0.4, "prices alone", -0.056),
        (0.8, "prices alone", -0.101),
        (0.4, "with devices", -0.088),
        (0.2, "with devices", 0),
    ],
)
def test_the_arcturus_curve(peak, curve, change):
    case = by_period((0.2, peak), (1000, 1000))
    used = lines(
        normalizing(case, responses=(Response(schedule="Homes", peak_curve=curve),)),
        "Homes",
        proposed=True,
    )
    assert (used["A"][0], round(used["B"][0] / 1e6 - 1, 3)) == (1e6, change)


def test_the_price_is_the_root_of_the_quadratic_and_the_loss_is_shown():
    """p x 1,000,000 x (1 - 0.3 x (p / 0.1 - 1)) = 120,000."""
    plain = typed_case([(ENERGY, 1e6)], 120_000)
    case = normalizing(plain, responses=(Response(schedule="Homes", energy=-0.3),))
    assert lines(case, "Homes", proposed=True)["Energy"][1] == pytest.approx(0.4 / 3, abs=2e-5)
    assert cells(case, "price-response")["Lost if the response is ignored"][
        "Loss"
    ] == pytest.approx(7200)
    assert faults(case, Page.PROOF, Page.RATE_DESIGN) == {}
    beyond = edited(case, ("revenue_requirement",), 145_000)  # the most is 140,833
    assert "Lower the elasticities" in str(faults(beyond, Page.PROOF))


@pytest.mark.parametrize("seed", range(8))
def test_revenue_holds_with_riders_and_blocks(seed):
    rng = np.random.default_rng(seed)
    kwh, elasticity, supply = rng.uniform(1e6, 9e6, 2), -rng.uniform(0, 0.45), rng.uniform(0, 0.1)
    wanted = (120_000 + kwh @ [0.1, 0.15]) * rng.uniform(0.85, 1.1)
    charges = list(zip((CUSTOMER, *BLOCKS.charges[1:]), (12_000, *kwh), strict=True))
    case = typed_case(charges, wanted, **{"Customer": {"rule": "lock"}} if seed % 2 else {})
    rider = Rider(name="Supply", component="Supply", present=supply, proposed=supply * 1.1)
    case = edited(edited(case, ("riders",), (rider,)), ("classes", 0, "kwh"), kwh.sum())
    case = normalizing(case, responses=(Response(schedule="Homes", energy=elasticity),))
    proof = lines(case, "Homes", proposed=True)
    prices = np.array([proof[name][1] for name in ("First", "Rest")])
    used = kwh * (1 + elasticity * ((prices + supply * 1.1) / (np.array([0.1, 0.15]) + supply) - 1))
    assert proof["Supply"][0] == pytest.approx(used.sum())
    raised = used @ prices + 12_000 * proof["Customer"][1]
    assert raised - wanted == pytest.approx(residue(case).value)
    assert abs(raised - wanted) <= 60 + kwh.sum() * 5e-6


def test_the_workbook_follows_the_elasticities_and_prices():
    case = normalizing(nrri(), responses=(Response(schedule="Homes", peak_curve="with devices"),))
    case = normalizing(case, elasticities=case.study.normalizing.elasticities[:8])
    changes = {
        ("normalizing", "elasticities", 3, "value"): 0.05,
        ("tariffs", 1, "charges", 3, "price"): 0.15,
    }
    assert assert_recalculates(case, changes, topics=["rate_year", "proof"]) > 15


def test_a_new_design_is_compared_with_the_mean_price_now():
    """Half the kWh now pay 30c and half 50c, so 44c is a rise of a tenth and 20c a fall of half."""
    case = by_period((0.44, 0.2), (1000, 1000))
    blocks = (
        ENERGY.changed(name="First", price=0.3, up_to=600),
        ENERGY.changed(price=0.5, above=600),
    )
    rows = [
        Determinant(class_name="Homes", charge=name, quantity=1e6)
        for name in ("First", "Energy", "A", "B")
    ]
    case = edited(
        edited(case, ("tariffs", 0, "charges"), blocks), ("rate_design", "determinants"), rows
    )
    case = normalizing(case, responses=(Response(schedule="Homes", energy=-0.2),))
    assert [line[0] for line in lines(case, "Homes", proposed=True).values()] == [
        980_000,
        1_100_000,
    ]
