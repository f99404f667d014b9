"""Design under limits on bills, against hand calculations and searches by brute force."""

import re

import numpy as np
import pytest

from ratedesk.case import Case
from ratedesk.errors import Cancelled
from ratedesk.methods.billing.engine import bill_totals
from ratedesk.methods.metering.readings import MonthlyBlock
from ratedesk.methods.rates.design.class_rates import class_rates, designed
from ratedesk.methods.rates.determinants.population_bills import meter_determinants
from ratedesk.methods.rates.limits.covered import rates_before
from ratedesk.methods.rates.limits.nearest import Rows, nearest
from ratedesk.methods.rates.limits.remedies import remedies
from ratedesk.methods.rates.proposals import proposal
from ratedesk.methods.rates.rate_set import present_tariff
from ratedesk.study.bill_limits import BillLimit
from ratedesk.study.classes import CustomerClass
from ratedesk.study.normalizing import Elasticity, Normalizing, Response
from ratedesk.study.rate_design import ChargeRule, Design, DesignRevenue, Move, RateDesign, Targets
from ratedesk.study.rate_schedules import Discount, Rider
from ratedesk.study.study import Assignment
from ratedesk.study.tariff import Charge, Tariff
from support.impacts import rows
from support.population import edited, metered_case
from support.recalculate import assert_recalculates
from support.schedules import ASSISTED, utility, with_everything
from support.topics import outcome

LIMITS = ("rate_design", "limits")
FIVE_DOLLARS = BillLimit(class_name="Homes", rise_per_month=5)


def homes(folder, *limits, **rules):
    """They would rather charge $50 and 2 cents, scaled. 240 bills and 127,020 kWh raise 15,102."""
    rules = {f"Line {n[-1]}": ChargeRule(**rule) for n, rule in rules.items()}
    design = Design(class_name="Homes", tariff="Fixed", revenue="present revenue", rules=rules)
    return edited(utility(folder, design), LIMITS, limits)


def prices(case, index=0):
    return [charge.price for charge in designed(case, index).tariff.tariff.charges]


def results(case):
    return [cells[-1] for cells in reversed(rows(case, "bill-limits", "rate_design").values())]


def failures(case):
    return [c.detail for c in outcome(case, "rate_design").checks if c.status != "passed"]


def test_the_vacant_home_holds_the_customer_charge(tmp_path):
    case = homes(tmp_path, FIVE_DOLLARS, BillLimit(class_name="Homes", rise_share=3))
    assert prices(case) == [15, round((15_102 - 240 * 15) / 127_020, 5)]
    assert (results(case), failures(case)) == (["Binds", "Met"], [])
    first = rows(case, "bill-limits", "rate_design")[
        "1. No customer of Homes rises over $5.00 a month"
    ]
    assert first[:4] == [20, 0, 10, 0]
    at_limit = rows(case, "bill-limits-customers", "rate_design")["Limit 1, Homes, Proposed"]
    assert at_limit == ["vacant", 0, 12, 120, 180, 5, 0.5]


@pytest.mark.parametrize(
    "terms", [{"share_over": 0.05}, {"from_kwh": 1}, {"segment": "Low income"}, {"rise_share": 9}]
)
def test_without_the_vacant_home_those_of_365_kwh_hold_it(tmp_path, terms):
    """(c - 10) + 365 (e - 0.10) = 5, and 240 c + 127,020 e = 15,102: c = 26.11."""
    case = homes(tmp_path, FIVE_DOLLARS.changed(**terms))
    if "rise_share" in terms:  # a customer must exceed both, and nobody rises tenfold
        assert (results(case), prices(case)) == (["Met"], prices(homes(tmp_path)))
    else:
        assert prices(case) == [pytest.approx(26.11, abs=0.06), pytest.approx(0.06956, abs=2e-4)]
        assert (results(case), failures(case)) == (["Binds"], [])


def test_each_remedy_is_enough_and_no_more_than_it_need_be(tmp_path):
    case = homes(tmp_path, FIVE_DOLLARS, line1={"rule": "lock", "value": 20})
    assert (prices(case)[0], results(case)) == (20, ["Not met"])
    assert "ease limit 1 to $10.00 a month; or lock Line 1 of Homes at $15.00" in failures(case)[0]
    needed = {k: v[1] for k, v in rows(case, "bill-limits-remedies", "rate_design").items()}
    assert needed == {"Limit 1": 10, "Lock Line 1 of Homes": 15}
    assert not failures(edited(case, (*LIMITS, 0, "rise_per_month"), 10))
    assert failures(edited(case, (*LIMITS, 0, "rise_per_month"), 9.99))


def test_an_eased_limit_leaves_room_for_the_projected_adjustment(tmp_path):
    """The vacant home rises $10. The others rise more, by a cent for each of their kWh."""
    case = homes(tmp_path, FIVE_DOLLARS, line1={"rule": "lock", "value": 20})
    case = edited(case, ("rate_design", "adjustment_rise_per_kwh"), 0.03)
    needed = rows(case, "bill-limits-remedies", "rate_design")["Limit 1"][1]
    assert not failures(edited(case, (*LIMITS, 0, "rise_per_month"), needed))
    assert failures(edited(case, (*LIMITS, 0, "rise_per_month"), needed - 0.05))


def test_no_prices_hold_everyone_below_the_mean_increase(tmp_path):
    case = homes(tmp_path, BillLimit(class_name="Homes", rise_share=0.05))
    case = edited(case, ("rate_design", "designs", 0, "target"), 15_102 * 1.1)
    needed = {k: v[1] for k, v in rows(case, "bill-limits-remedies", "rate_design").items()}
    assert needed == pytest.approx({"Limit 1, in percent": 0.1, "Revenue": 15_102 * 1.05}, rel=3e-3)
    assert not failures(edited(case, (*LIMITS, 0, "rise_share"), needed["Limit 1, in percent"]))
    assert not failures(edited(case, ("rate_design", "designs", 0, "target"), needed["Revenue"]))


def test_a_lowest_price_that_stands_in_the_way_is_named(tmp_path):
    case = homes(tmp_path, FIVE_DOLLARS, line1={"lowest": 18})
    needed = rows(case, "bill-limits-remedies", "rate_design")["Lowest price of Line 1 of Homes"]
    assert needed[:2] == [18, pytest.approx(15, abs=0.02)]


def test_rates_that_are_not_solved_are_still_checked(tmp_path):
    case = utility(tmp_path, assignments=(Assignment(class_name="Homes", tariff="Fixed"),))
    [detail] = failures(edited(case, LIMITS, (FIVE_DOLLARS,)))
    assert "10 of 20 are over, and the rise at the limit is $40.00" in detail


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"rise_per_month": None}, "Enter the most that bills may rise"),
        ({"proposal": "Other"}, "No proposal is named Other"),
        ({"segment": "Nobody"}, "covers no customer"),
    ],
)
def test_a_limit_that_does_nothing_says_so(tmp_path, terms, words):
    assert words in failures(homes(tmp_path, FIVE_DOLLARS.changed(**terms)))[0]


def test_those_of_a_merged_schedule_are_covered(tmp_path):
    design = Design(class_name="Homes", tariff="Fixed", revenue="present revenue")
    merger = Move(source="Assisted", destination="Homes", who="everyone")
    case = utility(tmp_path, design, moves=(merger,), schedules=(ASSISTED,))
    case = edited(case, LIMITS, (FIVE_DOLLARS.changed(class_name="Assisted"),))
    assert (results(case), prices(case)[0]) == (["Binds"], pytest.approx(26.11, abs=0.06))


def test_with_ties_discounts_recoveries_and_an_optional_rate(tmp_path):
    case = with_everything(tmp_path)
    case = edited(case, LIMITS, (BillLimit(class_name="Homes", rise_share=0.178),))
    [inversion] = failures(case)  # the limit moves the two schedules' energy prices apart
    assert results(case) == ["Binds"]
    assert inversion.startswith("Line 2 is $0.10270 in Assisted and $0.10084 in Homes.")


def test_a_later_step_is_measured_from_the_step_before(tmp_path):
    first = homes(tmp_path, FIVE_DOLLARS)
    second = first.variant(first.study)
    rates_before(second).update(proposal(first, "Proposed").tariffs)
    assert (prices(first)[0], prices(second)[0]) == (15, 20)


def test_the_search_can_be_cancelled(tmp_path):
    def progress(share, activity):
        if activity.startswith("Meeting the limits"):
            raise Cancelled

    case = homes(tmp_path, FIVE_DOLLARS)
    with pytest.raises(Cancelled):
        designed(Case(case.study, case.store, progress), 0)


def test_the_workbook_follows_a_locked_price_and_bills_the_customer_at_the_limit(tmp_path):
    shops = Design(class_name="Shops", revenue="own target", target=11_500)
    shops = shops.changed(rules={"Line 1": ChargeRule(rule="lock", value=12)})
    case = homes(tmp_path, FIVE_DOLLARS, BillLimit(class_name="Shops", rise_share=0.1))
    case = edited(case, ("rate_design", "designs"), (*case.study.rate_design.designs, shops))
    assert results(case) == ["Binds", "Met"]
    changes = {("rate_design", "designs", 1, "target"): 12_000, (*LIMITS, 1, "share_over"): 0.1}
    assert assert_recalculates(case, changes, topics=["rate_design"]) > 5


def synthetic(folder, seed):
    """300 weighted meters on a tariff with blocks, and by turns a ratchet, a minimum and taxes."""
    draw, count = np.random.default_rng(seed), 300
    kwh = (draw.lognormal(6.3, 0.8, count) * draw.uniform(0.6, 1.4, (12, count))).round()
    kwh[: draw.integers(1, 6), :20] = np.nan
    kw = (kwh / draw.uniform(100, 400, kwh.shape)).round(1)
    ids, months = tuple(map(str, range(count))), tuple(f"2018-{m:02}" for m in range(1, 13))
    charges = [
        Charge(name="Customer", kind="fixed", price=10),
        Charge(name="First", price=0.1, up_to=400),
        Charge(name="Rest", price=0.09, above=400),
        *[Charge(name="Demand", kind="demand", price=3, ratchet=0.8)] * (seed % 2),
        *[Charge(name="Minimum", kind="minimum", price=35)] * (seed % 3 == 0),
    ]
    now = Tariff(name="Now", charges=tuple(charges))
    wanted = now.repriced({"Customer": draw.uniform(22, 30)}).changed(name="Wanted")
    weights = draw.integers(1, 30, count)
    targets = {"Homes": {"tax_in_prices": 0.02}} if seed % 4 == 1 else {}
    case = metered_case(
        folder,
        [MonthlyBlock(ids, months, np.full(kwh.shape, np.nan), kwh, kw)],
        [
            (meter, "Homes", float(weight), "Low" * (int(meter) % 9 == 0))
            for meter, weight in zip(ids, weights, strict=True)
        ],
        classes=(CustomerClass(name="Homes", present_tariff="Now"),),
        tariffs=(now, wanted),
        riders=(
            Rider(name="Supply", present=0.05, proposed=0.052),
            Rider(name="Tax", per="percent", present=0.06, component="Tax"),
        ),
        discounts=(
            Discount(
                name="Help", segment="Low", present=0.2, recovered_from=("Homes",) * (seed % 2)
            ),
        ),
        rate_design=RateDesign(
            targets=Targets(basis="present revenue", classes=targets),
            designs=(Design(class_name="Homes", tariff="Wanted", revenue="present revenue"),),
        ),
    )
    return case, weights, kwh


@pytest.mark.parametrize("seed", range(6))
def test_random_limits_hold_on_every_bill_at_the_printed_prices(tmp_path, seed):
    case, weights, kwh = synthetic(tmp_path, seed)
    dollars, share, over = 5 + seed % 3, 0.12 + seed / 200, (0, 0.02, 0.1)[seed % 3]
    limits = (
        BillLimit(under_kwh=500, rise_per_month=dollars),
        BillLimit(rise_share=share, share_over=over),
    )
    case = edited(case, LIMITS, limits)
    before, after = (
        bill_totals(one.tariff, meter_determinants(case, "Homes", one.tariff)).sum(axis=0)
        for one in (present_tariff(case, "Homes"), proposal(case, "Proposed").tariffs["Homes"])
    )
    monthly = ((after - before - 0.005) / np.isfinite(kwh).sum(axis=0))[np.nanmean(kwh, 0) < 500]
    beyond = weights @ (after > before * (1 + share) + 0.005) / weights.sum()
    assert monthly.max() <= dollars
    assert beyond <= over
    assert "Binds" in results(case)
    assert not failures(case)  # which holds the revenue too
    [search] = class_rates(case, "Proposed", "Homes").searches
    near = [
        monthly.max() > dollars - 0.1,
        weights @ (after > before * (share + 0.995)) / weights.sum() > over,
    ]
    assert all(near[n] for n in search.binding)


@pytest.mark.parametrize("seed", [19, 27])
def test_remedies_work_where_minimums_and_recoveries_bend_the_bills(tmp_path, seed):
    case = synthetic(tmp_path, seed)[0]
    limits = BillLimit(under_kwh=500, rise_per_month=0.5), BillLimit(rise_share=0.05)
    case = edited(
        case,
        ("rate_design", "designs", 0, "rules"),
        {"Customer": ChargeRule(rule="lock", value=20)},
    )
    case = edited(case, LIMITS, limits)
    found = remedies(case, class_rates(case, "Proposed", "Homes").searches[0])
    assert failures(case)
    assert found.limits
    for eased, _ in found.limits:
        changes = {(*LIMITS, *place): value for place, value in eased.items()}
        assert not failures(case.variant(case.study.edited_all(changes)))


@pytest.mark.parametrize("seed", range(12))
def test_the_nearest_point_is_that_of_a_fine_grid(seed):
    draw, count = np.random.default_rng(seed), 200
    slopes = draw.normal([1, 0, 0], 0.6, (count, 3))
    room, weights = draw.normal(0.05, 0.05, count), draw.integers(1, 5, count).astype(float)
    room += np.maximum(slopes @ [-0.2, 0.1, 0.1], 0) * 1.5 + 0.02
    excused = weights.sum() * (0, 0.02, 0.05)[seed % 3]
    found = nearest(Rows(slopes, room, weights, [count], [excused], np.ones(3), 0), lambda: None)
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-0.4, 0.4, 201)] * 2))
    grid = np.column_stack([x, y, -x - y])
    costs = (grid**2).sum(axis=1)[(grid @ slopes.T > room) @ weights <= excused]
    assert found or not costs.size
    if found:
        assert weights @ (slopes @ found.point > room + 1e-8) <= excused
        assert found.point.sum() == pytest.approx(0, abs=1e-9)
        assert found.cost**0.5 <= costs.min(initial=9) ** 0.5 + (0.02 if excused else 1e-9)


def test_the_revenue_holds_when_customers_respond_to_the_limited_prices(tmp_path):
    elastic = (Elasticity(schedule="Homes", charge="Line 2", value=-0.3),)
    case = edited(homes(tmp_path, FIVE_DOLLARS), ("normalizing", "elasticities"), elastic)
    customer, energy = prices(case)
    assert (customer, results(case), failures(case)) == (15, ["Binds"], [])
    assert energy * 127_020 * (1 - 0.3 * (energy / 0.1 - 1)) == pytest.approx(15_102 - 3600, abs=1)


@pytest.mark.parametrize(("seed", "share_over"), [(0, 0), (1, 0), (2, 0.2)])
def test_with_a_response_limits_are_met_whenever_a_grid_meets_them(tmp_path, seed, share_over):
    """Homes under 500 kWh, on two blocks, whose revenue must rise despite the response."""
    rng = np.random.default_rng(seed)
    kwh = (rng.lognormal(6.5, 0.5, 40) * rng.uniform(0.7, 1.3, (12, 40))).round()
    elasticity, rise = rng.uniform(-0.3, -0.15), rng.uniform(1.15, 1.25)
    first, rest = np.minimum(kwh, 500), np.maximum(kwh - 500, 0)
    revenue = rise * (480 * 12 + first.sum() * 0.11 + rest.sum() * 0.13)
    a, b = (axis.ravel() for axis in np.meshgrid(*[np.linspace(0, 0.5, 251)] * 2))
    sold = (
        p * units.sum() * (1 + elasticity * (p / now - 1))
        for p, now, units in ((a, 0.11, first), (b, 0.13, rest))
    )
    fixed, small = (revenue - sum(sold)) / 480, kwh.mean(axis=0) < 500
    rises = np.outer(a - 0.11, first.mean(axis=0)) + np.outer(b - 0.13, rest.mean(axis=0))
    rises = np.sort(rises[:, small] + fixed[:, None] - 12)[:, -1 - int(share_over * small.sum())]
    least = rises[fixed >= 0].min()

    ids, months = tuple(map(str, range(40))), tuple(f"2025-{n:02}" for n in range(1, 13))
    charges = (
        Charge(name="Customer", kind="fixed", price=12),
        Charge(name="First", price=0.11, up_to=500),
        Charge(name="Rest", price=0.13, above=500),
    )
    limit = BillLimit(under_kwh=500, rise_per_month=least + 0.1, share_over=share_over)
    case = metered_case(
        tmp_path,
        [MonthlyBlock(ids, months, np.full(kwh.shape, np.nan), kwh, None, None)],
        [(one, "Homes", 1) for one in ids],
        classes=(CustomerClass(name="Homes", present_tariff="Blocks"),),
        tariffs=(Tariff(name="Blocks", charges=charges),),
        rate_design=RateDesign(
            targets=Targets(basis="present revenue"),
            designs=(Design(class_name="Homes", revenue=DesignRevenue.OWN_TARGET, target=revenue),),
            limits=(limit,),
        ),
        normalizing=Normalizing(responses=(Response(schedule="Homes", energy=elasticity),)),
    )
    assert results(case) == ["Binds"]
    if not seed:
        case = edited(case, (*LIMITS, 0, "rise_per_month"), least - 3)
        needed = rows(case, "bill-limits-remedies", "rate_design")["Limit 1"][1]
        assert needed == pytest.approx(least, abs=0.15)


def test_a_limit_in_dollars_and_percent_is_eased_in_either_alone(tmp_path):
    """With the customer charge locked at $20, the vacant home rises by $10, which is 100%."""
    case = homes(
        tmp_path, FIVE_DOLLARS.changed(rise_share=0.3), line1={"rule": "lock", "value": 20}
    )
    table = rows(case, "bill-limits-remedies", "rate_design")
    for label, field, needed in ("", "rise_per_month", 10), (", in percent", "rise_share", 1):
        assert table[f"Limit 1{label}"][1] == needed
        assert not failures(edited(case, (*LIMITS, 0, field), needed))


def test_a_remedy_tells_the_prices_that_it_leads_to(tmp_path):
    """To hold every rise to the mean of 10%, the present $10 and 10 cents must each rise by it."""
    case = homes(tmp_path, BillLimit(class_name="Homes", rise_share=0.05))
    case = edited(case, ("rate_design", "designs", 0, "target"), 15_102 * 1.1)
    [table] = (e for e in outcome(case, "rate_design").exhibits if e.id == "bill-limits-remedies")
    move = r"takes Line 1 from \$57\.\d\d to \$11\.0"
    assert re.search(f"easing limit 1 in percent {move}", table.notes[1])
    assert re.search(rf"ease limit 1 to 10\.0\d%, which {move}", failures(case)[0])


def test_the_factor_shown_gives_the_preferred_prices_from_the_starting_ones(tmp_path):
    factor = designed(homes(tmp_path, FIVE_DOLLARS), 0).factor
    assert factor.value == pytest.approx(15_102 / (240 * 50 + 127_020 * 0.02))
    assert factor.operands[1].label.endswith("the solved charges, Homes, Proposed")
