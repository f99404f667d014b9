import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ratedesk.errors import InputError, Missing
from ratedesk.methods.costing.class_marginal_cost import capacity_in
from ratedesk.methods.costing.hourly_cost import cost_clock
from ratedesk.methods.rates.design.class_rates import designed
from ratedesk.methods.rates.design.solver import BENCHMARK_FEE
from ratedesk.methods.rates.design.terms import terms_of
from ratedesk.methods.rates.design.time_of_day import with_time_of_day
from ratedesk.methods.rates.determinants.billing_units import billing_units
from ratedesk.methods.rates.determinants.population_bills import schedule_bills
from ratedesk.methods.rates.proof import proof_of, residue
from ratedesk.methods.rates.proposals import filed_rates, proposals
from ratedesk.study.rate_design import Design
from ratedesk.study.references import with_renames_followed
from ratedesk.study.schedule import Schedule
from ratedesk.study.tariff import Charge
from ratedesk.topics.outcomes import find_exhibit
from support.design import CUSTOMER, ENERGY, FLAT, designing, town, typed_case
from support.population import edited
from support.topics import outcome

PEAK, NIGHT = Charge(name="Peak", price=0.2), Charge(name="Night", price=0.05)
THREE = [(CUSTOMER, 1000), (PEAK, 100_000), (NIGHT, 400_000)]
COSTS = {
    "Customer": {"marginal_cost": 5},
    "Peak": {"marginal_cost": 0.15},
    "Night": {"marginal_cost": 0.05},
}
EVENINGS = (Schedule().painted("On-peak", range(17, 21), weekends=True),)
LOCK = {"rule": "lock"}


def prices(case):
    return [charge.price for charge in designed(case, 0).tariff.tariff.charges]


def test_the_filed_residential_proof():
    charges = [(CUSTOMER, 12_920_344.76), (ENERGY, 8_716_958_140)]
    case = typed_case(charges, 1_139_688_200, Customer={"rule": "lock", "value": 11.52})
    assert prices(case) == [11.52, 0.11367]
    assert residue(case).value == pytest.approx(10_800, abs=10)
    assert [check.status for check in outcome(case, "proof").checks] == ["passed"] * 2


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({}, [12, 0.24, 0.06]),
        ({"Customer": LOCK}, [10, 0.25, 0.0625]),
        ({"Customer": {"highest": 11}}, [11, 0.245, 0.06125]),
        ({"Night": {"lowest": 0.075}}, [10, 0.2, 0.075]),
        (
            {"Customer": LOCK, "Peak": {"rule": "ratio", "value": 6, "tied_to": "Night"}},
            [10, 0.3, 0.05],
        ),
        (
            {"Customer": LOCK, "Peak": {"rule": "difference", "tied_to": "Night"}},
            [10, 0.22, 0.07],
        ),
        (
            {
                "Customer": {"rule": "ratio", "value": 100, "tied_to": "Peak"},
                "Peak": {"rule": "difference", "value": 0.06, "tied_to": "Night"},
            },
            [14, 0.14, 0.08],
        ),
        (
            {
                "Customer": LOCK,
                "Peak": {"rule": "marginal cost", "marginal_cost": 0.12, "value": 1.5},
            },
            [10, 0.18, 0.08],
        ),
        (
            {"Night": LOCK, "Peak": {"rule": "ratio", "value": 3, "tied_to": "Night"}},
            [25, 0.15, 0.05],
        ),
    ],
)
def test_locks_ties_and_limits_by_hand(rules, expected):
    assert prices(typed_case(THREE, 60_000, **rules)) == expected


@pytest.mark.parametrize(
    ("method", "expected"),
    [("residual customer charge", [25, 0.15, 0.05]), ("equal percentage", [7.5, 0.225, 0.075])],
)
def test_methods_that_start_from_marginal_cost(method, expected):
    assert prices(typed_case(THREE, 60_000, method, **COSTS)) == expected


def test_inverse_elasticity_by_hand():
    """Margins of 50%, 25% and 20% of price, for elasticities of 0.1, 0.2 and 0.25."""
    elasticities = {"Customer": 0.1, "Peak": 0.2, "Night": 0.25}
    rules = {name: {**COSTS[name], "elasticity": e} for name, e in elasticities.items()}
    assert prices(typed_case(THREE, 55_000, "inverse elasticity", **rules)) == [10, 0.2, 0.0625]


@given(st.lists(st.floats(0.001, 10), min_size=3, max_size=3), st.floats(0.2, 5))
def test_inverse_elasticity_holds_for_any_elasticities(elasticities, markup):
    rules = {n: {**COSTS[n], "elasticity": e} for n, e in zip(COSTS, elasticities, strict=True)}
    result = designed(typed_case(THREE, 40_000 * markup, "inverse elasticity", **rules), 0)
    assert result.factor.value == pytest.approx(1, abs=1e-9), "Newton's steps did not converge"
    unrounded = [line.price.operands[0].value for line in result.lines]
    terms = zip(unrounded, (5, 0.15, 0.05), elasticities, strict=True)
    ramsey_numbers = [(price - cost) / price * e for price, cost, e in terms]
    assert ramsey_numbers == pytest.approx([ramsey_numbers[0]] * 3, abs=1e-9)


@st.composite
def designs(draw):
    kinds = draw(st.lists(st.sampled_from(["fixed", "energy", "demand"]), min_size=1, max_size=7))
    charges, rules = [], {}
    for n, kind in enumerate(["fixed", *kinds]):
        price = draw(st.integers(1, 2000)) / (10_000 if kind == "energy" else 100)
        charges.append((Charge(name=str(n), kind=kind, price=price), draw(st.integers(1, 10**9))))
        rule = draw(st.sampled_from(["solve", "lock", "ratio", "marginal cost"])) if n else "solve"
        cost = price * draw(st.integers(10, 90)) / 100
        tie = str(draw(st.integers(0, n - 1))) if rule == "ratio" else ""
        rules[str(n)] = {"rule": rule, "tied_to": tie, "marginal_cost": cost}
    tax = draw(st.integers(0, 9)) / 100
    revenue = sum(c.price * q for c, q in charges) * (1 + tax) * draw(st.integers(110, 300)) / 100
    methods = [
        "scale the prices",
        "residual customer charge",
        "equal percentage",
        "inverse elasticity",
    ]
    taxed = [*charges, (Charge(name="Tax", kind="percent", price=tax), None)]
    return typed_case(taxed, revenue, draw(st.sampled_from(methods)), **rules), charges, tax


@settings(max_examples=120)
@given(designs())
def test_every_solved_rate_meets_its_target_within_rounding(design):
    case, charges, tax = design
    solved = prices(case)
    raised = sum(price * q for price, (_, q) in zip(solved, charges, strict=False)) * (1 + tax)
    slack = sum(q * (0.000005 if c.kind == "energy" else 0.005) for c, q in charges) * (1 + tax)
    assert abs(raised - case.study.revenue_requirement) <= slack
    assert proof_of(case, filed_rates(case)).revenue.value == pytest.approx(raised)
    assert all(round(price, 5) == price for price in solved)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (dict.fromkeys(COSTS, LOCK), "No charge is left to solve"),
        ({"Customer": {"rule": "lock", "value": 99}}, r"Peak would be \(\$0.19500\)"),
        ({name: {"highest": 0.01} for name in COSTS}, r"\$54,990 short of \$60,000"),
        ({"Peak": {"lowest": 2, "highest": 1}}, "lowest price of Peak is above its highest"),
        ({"Peak": {"rule": "difference", "tied_to": "Customer"}}, "Tie them by a ratio"),
        (
            {
                "Customer": {"rule": "lock", "value": 1e9},
                "Peak": {"rule": "ratio", "value": 9, "tied_to": "Customer"},
            },
            "Peak would be beyond",
        ),
        ({"Gone": LOCK}, "has no charge named Gone"),
        (
            {
                "Peak": {"rule": "ratio", "tied_to": "Night"},
                "Night": {"rule": "ratio", "tied_to": "Peak"},
            },
            "circle, from Peak to Night to Peak",
        ),
    ],
)
def test_a_design_that_cannot_be_met_fails_a_check_and_is_not_filed(rules, message):
    case = typed_case(THREE, 60_000, **rules)
    with pytest.raises(InputError, match=message):
        filed_rates(case)
    assert [check.status for check in outcome(case, "rate_design").checks] == ["failed"]
    assert proposals(case) == []


def test_a_class_has_one_design_in_a_proposal():
    case = edited(
        typed_case(THREE, 60_000), ("rate_design", "designs"), (Design(class_name="Homes"),) * 2
    )
    with pytest.raises(InputError, match="two designs for Homes"):
        filed_rates(case)


def test_class_totals_serve_for_plain_charges_and_others_must_be_typed():
    case = typed_case([(CUSTOMER, None), (ENERGY, None)], 2400)
    homes = case.study.classes[0].changed(customers=5, kwh=6000)
    case = edited(case, ("classes", 0), homes)
    assert prices(case) == [20, 0.2]
    with pytest.raises(Missing, match="Type the determinant of Energy"):
        prices(edited(case, ("tariffs", 0, "charges", 1, "up_to"), 500))


def test_a_renamed_charge_keeps_its_rules():
    before = typed_case(THREE, 60_000, Peak={"rule": "ratio", "tied_to": "Night"}, Night=LOCK).study
    after = with_renames_followed(
        before, before.edited(("tariffs", 0, "charges", 2, "name"), "Off")
    )
    rules = after.rate_design.designs[0].rules
    assert (list(rules), rules["Peak"].tied_to) == (["Peak", "Off"], "Off")


def billed(case, tariff):
    return schedule_bills(case, "Homes", tariff) @ [100, 50]


def test_the_benchmark_fee_leaves_prices_at_cost(tmp_path):
    result = designed(designing(town(tmp_path), method="benchmark fee"), 0)
    kwh, cost = 1_095_000, 43_800 + 18_250
    energy = round(cost / kwh, 5)
    fee = round((18_000 + 109_500 - 9000 - energy * kwh) / kwh, 5)
    found = {line.charge: line.price.value for line in result.lines}
    assert found == {"Customer": 5, "Energy": energy, BENCHMARK_FEE: fee}


@pytest.mark.parametrize("minimum", [20, 55, 70])
def test_minimum_bills_and_taxes_are_solved_through(tmp_path, minimum):
    """The bill engine, customer by customer, is the judge."""
    more = (
        Charge(name="Floor", kind="minimum", price=minimum),
        Charge(name="Levy", kind="percent", price=0.02, rider=True, applies_to="energy"),
        Charge(name="Summer tax", kind="percent", price=0.01, season="Jun-Aug"),
        Charge(name="Tax", kind="percent", price=0.05),
    )
    case = town(tmp_path, FLAT.changed(charges=(*FLAT.charges, *more)), revenue_requirement=140_000)
    case = edited(case, ("rate_design", "targets", "basis"), "present revenue")
    case = designing(case, revenue="class target", rules={"Customer": LOCK})
    result = designed(case, 0)
    floor = next(line for line in result.lines if line.charge == "Floor")
    assert (floor.quantity.value > 0) == (minimum > 20)
    assert billed(case, result.tariff.tariff) == pytest.approx(140_000, abs=20)
    assert [check.status for check in outcome(case, "rate_design").checks] == ["passed"]


ON, OFF = ({"period": period} for period in ("On-peak", "Off-peak"))
DEMAND = Charge(name="Any kW", kind="demand")


@pytest.mark.parametrize(
    ("charges", "charged_on", "expected"),
    [
        ([PEAK.changed(**ON), NIGHT.changed(**OFF)], "peak demand", [0.13, 0.02]),
        ([ENERGY, PEAK.changed(**ON)], "peak demand", [0.02, 0.11]),
        ([ENERGY, NIGHT], "energy", [62_050 / 1_095_000, 0]),
        ([ENERGY.changed(up_to=500), NIGHT.changed(above=500)], "energy", [62_050 / 1_095_000] * 2),
        ([ENERGY, DEMAND, DEMAND.changed(name="kW", **ON)], "peak demand", [0.04, 0, 73 / 12]),
        ([ENERGY, DEMAND, DEMAND.changed(name="kW", **ON)], "maximum demand", [0.04, 73 / 12, 0]),
        ([ENERGY, DEMAND], "energy", [62_050 / 1_095_000, 0]),
        ([ENERGY, DEMAND.changed(**OFF)], "peak demand", [62_050 / 1_095_000, 0]),
    ],
)
def test_each_hours_cost_is_put_on_one_charge(tmp_path, charges, charged_on, expected):
    case = town(tmp_path, FLAT.changed(charges=(CUSTOMER, *charges), schedules=EVENINGS))
    case = edited(case, ("marginal_cost", "capacity", 0, "charged_on"), charged_on)
    terms = terms_of(designing(case), 0)
    costs = {name: terms.marginal_cost(charge).value for name, charge in terms.charges.items()}
    assert list(costs.values()) == pytest.approx([5, *expected])
    units = billing_units(terms.case, "Homes", terms.template)
    raised = sum(cost * units[name].value for name, cost in costs.items())
    assert raised == pytest.approx(9000 + 43_800 + 18_250)


def test_the_suggested_time_of_day_rate_is_revenue_neutral(tmp_path):
    timed_demand = Charge(name="kW", kind="demand", price=1, period="Off-peak")
    present = FLAT.changed(charges=(*FLAT.charges, timed_demand), schedules=EVENINGS)
    case = edited(town(tmp_path, present), ("marginal_cost", "peak_season"), "Jan-Dec")
    case = case.variant(with_time_of_day(case, ["Homes"]))
    tariff = filed_rates(case).tariffs["Homes"].tariff
    assert [c.name for c in tariff.charges] == [
        "Customer",
        "On-peak energy",
        "Off-peak energy",
        "kW",
    ]
    # No capacity cost falls in the demand charge's hours.
    assert (tariff.charges[0].price, tariff.charges[3]) == (10, timed_demand.changed(price=0))
    assert [h for h, period in enumerate(tariff.schedules[1].weekday[0]) if period] == [
        17,
        18,
        19,
        20,
    ]
    assert billed(case, tariff) == pytest.approx(billed(case, present), abs=20)
    assert schedule_bills(case, "Homes", tariff)[1] > schedule_bills(case, "Homes", present)[1]


def test_a_peaks_cost_goes_on_its_hours_and_not_on_a_demand_at_any_hour(tmp_path):
    present = FLAT.changed(charges=(*FLAT.charges, DEMAND.changed(price=9)))
    case = edited(town(tmp_path, present), ("marginal_cost", "peak_season"), "Jan-Dec")
    case = case.variant(with_time_of_day(case, ["Homes"]))
    prices = {c.name: c.price for c in filed_rates(case).tariffs["Homes"].tariff.charges}
    table = {r.label: r.cells for r in find_exhibit(case, "period-prices-1").rows}
    price_ratio, cost_ratio = (cell.value for cell in table["On-peak"][3:])
    assert prices["Any kW"] == 0
    assert prices["On-peak energy"] / prices["Off-peak energy"] == pytest.approx(price_ratio)
    assert price_ratio == pytest.approx(cost_ratio, rel=1e-3)
    assert cost_ratio > 3


def test_lakesides_industrial_rate_has_each_cost_on_the_charge_of_its_hours(lakeside):
    case = lakeside.variant(with_time_of_day(lakeside, ["Industrial"]))
    place = len(case.study.rate_design.designs) - 1
    design, terms = designed(case, place), terms_of(case, place)
    tariff = design.tariff.tariff
    energy = {(c.period, c.season): c for c in tariff.charges if c.period}
    on, off = energy["On-peak", "Jun-Aug"], energy["Off-peak", "Jun-Aug"]
    costs = [terms.marginal_cost(charge).value for charge in (on, off)]
    assert on.price / off.price == pytest.approx(costs[0] / costs[1], rel=1e-3)
    assert 6 < on.price / off.price < 7.5

    # Of generation, transmission and distribution, a demand at any hour bears only the last.
    every_hour = np.ones(cost_clock(case).count, bool)
    distribution = capacity_in(case, "Industrial", 2, every_hour, "all hours").value
    kw = billing_units(case, "Industrial", design.tariff)["Demand charge"].value
    demand = terms.marginal_cost(tariff.charge("Demand charge")).value
    assert demand * kw == pytest.approx(distribution)
