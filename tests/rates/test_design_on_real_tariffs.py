"""The solver on published tariffs. The bill engine, itself tested against SAM, is the judge."""

import numpy as np
import pytest

from ratedesk.importers.tariffs.files import read_tariff
from ratedesk.methods.costing.class_marginal_cost import class_cost
from ratedesk.methods.rates.class_revenue import rounding_allowance
from ratedesk.methods.rates.design.charge_costs import has_marginal_cost
from ratedesk.methods.rates.design.class_rates import designed
from ratedesk.methods.rates.design.terms import terms_of
from ratedesk.methods.rates.design.time_of_day import with_time_of_day
from ratedesk.methods.rates.determinants.billing_units import billing_units
from ratedesk.methods.rates.determinants.population_bills import schedule_bills
from ratedesk.study.classes import CustomerClass
from ratedesk.study.marginal_cost import CapacityCost, MarginalCost
from support.design import EVENING, designing, with_series
from support.population import block_of, edited, metered_case

WEIGHTS = {"doe_phoenix_hospital": 1, "doe_chicago_smalloffice": 20, "sam_residential": 300}
UNREADABLE = "seward_bad_schedule_v3.json"


@pytest.fixture(scope="module")
def cases(reference, tmp_path_factory):
    def kw(name):
        lines = (reference / "loads" / f"{name}.csv").read_text("utf-8").split()[-8760:]
        return np.array([float(line.split(",")[-1]) for line in lines])

    wires = CapacityCost(
        name="Wires", other_cost_per_kw_year=40, spread="threshold", charged_on="maximum demand"
    )
    case = metered_case(
        tmp_path_factory.mktemp("meters"),
        [block_of({name: kw(name) for name in WEIGHTS})],
        [(name, "Homes", weight) for name, weight in WEIGHTS.items()],
        marginal_cost=MarginalCost(
            price_series="Price",
            capacity=(CapacityCost(other_cost_per_kw_year=90), wires),
            classes={"Homes": {"customer_cost_per_month": 8}},
        ),
    )
    case = with_series(case, price=np.where(EVENING, 60, 30))
    study = case.study.edited(("rate_design", "targets", "basis"), "present revenue")
    paths = sorted(p for p in (reference / "tariffs").iterdir() if p.name != UNREADABLE)
    assert len(paths) >= 22
    return [
        case.variant(
            study.changed(
                tariffs=(t,), classes=(CustomerClass(name="Homes", present_tariff=t.name),)
            )
        )
        for t in (read_tariff(path).tariff for path in paths)
    ]


def billed(case, tariff):
    return schedule_bills(case, "Homes", tariff) @ list(WEIGHTS.values())


def assert_raises(case, revenue):
    result = designed(case, 0)
    slack = rounding_allowance(case, result.tariff, result.lines)
    assert billed(case, result.tariff.tariff) == pytest.approx(revenue, abs=slack), (
        result.tariff.name
    )


@pytest.mark.parametrize("method", ["scale the prices", "inverse elasticity", "benchmark fee"])
def test_customers_bills_add_up_to_a_target_12_percent_higher(cases, method):
    for case in cases:
        target = 1.12 * billed(case, case.study.tariffs[0])
        ordered = edited(case, ("revenue_requirement",), target)
        assert_raises(designing(ordered, revenue="class target", method=method), target)


def test_each_tariffs_time_of_day_rate_is_revenue_neutral(cases):
    for case in cases:
        present = billed(case, case.study.tariffs[0])
        assert_raises(case.variant(with_time_of_day(case, ["Homes"])), present)


def test_charges_at_marginal_cost_raise_the_classs_marginal_cost(cases):
    for case in cases:
        terms, cost = terms_of(designing(case), 0), class_cost(case, "Homes")
        charges = [c for c in terms.charges.values() if has_marginal_cost(c) and c.group != "fixed"]
        units = billing_units(terms.case, "Homes", terms.template)
        raised = sum(terms.marginal_cost(c).value * units[c.name].value for c in charges)
        assert raised == pytest.approx(cost.total.value - cost.customer.value, rel=1e-3)
