import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import brentq

from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.methods.costing.requirement import class_requirements
from ratedesk.methods.curtailment.riders import class_credits
from ratedesk.methods.rates.targets import class_targets
from ratedesk.study.classes import CustomerClass
from ratedesk.study.rate_design import ClassTarget, RateDesign, Targets
from ratedesk.study.study import Study
from support.population import edited


def targets(requirement, now, costs, own=(), **settings):
    classes = {
        str(n): ClassTarget(booked_revenue=revenue, marginal_revenue=cost, **dict(own).get(n, {}))
        for n, (revenue, cost) in enumerate(zip(now, costs, strict=True))
    }
    inputs = Targets(**{"basis": "marginal cost", **settings}, classes=classes)
    study = Study(
        revenue_requirement=requirement,
        classes=tuple(CustomerClass(name=name) for name in classes),
        rate_design=RateDesign(targets=inputs),
    )
    return [target.revenue.value for target in class_targets(Case(study)).values()]


def test_equal_percentage_of_marginal_cost():
    assert targets(330, [100] * 3, [100, 70, 50]) == pytest.approx([150, 105, 75])


def test_an_equal_increase_and_half_the_way_from_it_to_cost():
    assert targets(330, [150, 100, 50], [1] * 3, basis="present revenue") == pytest.approx(
        [165, 110, 55]
    )
    assert targets(330, [100] * 3, [100, 70, 50], movement=0.5) == pytest.approx([130, 107.5, 92.5])


def test_what_one_cap_sheds_does_not_breach_another():
    """One pass of redistribution would give the second class 122.5."""
    assert targets(330, [100] * 3, [150, 105, 75], highest_increase=0.2) == pytest.approx(
        [120, 120, 90]
    )


def test_limits_as_multiples_follow_an_increase_or_a_decrease():
    limits = {"highest_multiple": 1.5, "lowest_multiple": 0.5}
    assert targets(330, [100] * 3, [150, 110, 70], **limits) == pytest.approx([115, 110, 105])
    assert targets(270, [100] * 3, [150, 110, 70], **limits) == pytest.approx([95, 90, 85])


def test_the_stricter_limit_holds_unless_a_class_has_its_own():
    limits = {"highest_multiple": 3, "highest_increase": 0.2}
    assert targets(330, [100] * 3, [150, 90, 90], **limits)[0] == pytest.approx(120)
    own = {0: {"highest_increase": 0.4}}
    assert targets(330, [100] * 3, [150, 90, 90], own, **limits) == pytest.approx([140, 95, 95])


def test_the_other_classes_share_what_an_override_leaves():
    assert targets(330, [100] * 3, [9, 2, 1], {0: {"revenue": 90}}) == pytest.approx([90, 160, 80])


@pytest.mark.parametrize(
    ("own", "settings", "message"),
    [
        ({}, {"highest_increase": 0.05}, r"\$15 short of the \$330"),
        ({}, {"lowest_increase": 0.2}, r"\$30 above the \$330"),
        ({}, {"lowest_increase": 0.2, "highest_increase": 0.1}, "above its cap"),
        ({0: {"revenue": 400}}, {}, r"overrides exceed the revenue to raise by \$70"),
        ({n: {"revenue": 100} for n in range(3)}, {}, r"\$30 short of"),
    ],
)
def test_limits_that_would_lose_money_are_refused(own, settings, message):
    with pytest.raises(InputError, match=message):
        targets(330, [100] * 3, [150, 105, 75], own, **settings)


@given(
    st.lists(st.tuples(st.integers(1000, 10**6), st.integers(1000, 10**6)), min_size=1, max_size=9),
    st.integers(-30, 10),
    st.integers(0, 50),
    st.integers(1, 99),
)
def test_targets_sum_to_the_requirement_and_agree_with_a_search(classes, low, width, part):
    assume(width)
    now, costs = zip(*classes, strict=True)
    floor, cap = low / 100, (low + width) / 100
    requirement = sum(now) * (1 + floor + (cap - floor) * part / 100)

    def clipped(scale):
        return [min(max(scale * c, r * (1 + floor)), r * (1 + cap)) for r, c in classes]

    scale = brentq(lambda s: sum(clipped(s)) - requirement, 0, 1e4, xtol=1e-14)
    found = targets(requirement, now, costs, lowest_increase=floor, highest_increase=cap)
    assert found == pytest.approx(clipped(scale))
    assert sum(found) == pytest.approx(requirement, abs=0.005)


def test_without_limits_targets_are_the_embedded_costs_scaled_to_an_order(vermont):
    costs = {name: cost.value for name, cost in class_requirements(vermont).items()}
    ordered = class_targets(edited(vermont, ("revenue_requirement",), 0.9 * sum(costs.values())))
    assert {name: t.revenue.value / 0.9 for name, t in ordered.items()} == pytest.approx(costs)


def test_all_classes_pay_for_curtailable_credits(lakeside):
    case = edited(lakeside, ("revenue_requirement",), 5e8)
    credits = sum(credit.value for credit in class_credits(case).values())
    assert credits > 0
    assert sum(t.revenue.value for t in class_targets(case).values()) == pytest.approx(
        5e8 + credits
    )
