import numpy as np
import pytest

from ratedesk.arrays import Store
from ratedesk.methods.metering.meter_totals import meter_totals
from ratedesk.methods.rates.bills import impacts
from ratedesk.methods.rates.determinants.measuring import billed_meters
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.samples.lakeside import population, tariffs
from ratedesk.study.study import Study
from support.topics import outcome


def test_the_seed_gives_the_same_synthetic_meters(lakeside):
    again = population.add(Study(), Store(lakeside.store.folder), lambda *_: None)
    assert again.meters == lakeside.study.meters
    assert again.meters[0].count == 3000
    assert lakeside.study.synthetic


def test_homes_use_what_homes_do_and_larger_classes_are_steadier(first_lakeside):
    used, places = (
        meter_totals(first_lakeside),
        [billed_meters(first_lakeside, c.name) for c in first_lakeside.study.classes],
    )
    assert 700 < used.kwh[places[0]].mean() / 12 < 900
    factors = [np.median(used.load_factor[meters]) for meters in places]
    assert factors == sorted(factors)


def test_time_of_day_rates_are_revenue_neutral_with_winners_and_losers(first_lakeside):
    for customer_class in first_lakeside.study.classes:
        impact = impacts.class_impact(first_lakeside, tariffs.PROPOSAL, customer_class.name)
        assert impact.proposed.value == pytest.approx(impact.present.value, rel=0.002)
        assert 0.25 < impact.higher.value / impact.customers.value < 0.75


def test_every_customers_bills_add_up_to_the_proof_of_revenue(lakeside):
    rates = filed_rates(lakeside)
    for name, proof in proof_of(lakeside, rates).classes.items():
        if name == "Lighting":
            continue  # it has no meters
        credits = 0 if proof.credits is None else proof.credits.value
        impact = impacts.class_impact(lakeside, rates.name, name)
        # A full block rounds the same way on every bill, by up to half a cent.
        rounding = 0.005 * 12 * impact.customers.value * len(proof.lines)
        assert impact.proposed.value + credits == pytest.approx(proof.whole.value, abs=rounding)
    for topic in ("typical_bills", "population", "customer"):
        _, checks, needs = outcome(lakeside, topic)
        assert not needs
        assert all(check.status == "passed" for check in checks)
