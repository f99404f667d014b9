import pytest

from ratedesk.figures import Figure
from ratedesk.methods.costing.fleet import system_load
from ratedesk.methods.dynamic.spot.results import class_load, response_run, system_results
from ratedesk.methods.dynamic.spot.spot_class import spot_class
from support.population import edited
from support.recalculate import assert_recalculates
from support.spot import exhibit, statuses
from support.topics import outcome


@pytest.mark.parametrize(
    ("number", "industrial", "whole"),
    [(0, (787, 5010), (3283, 18174)), (2, (826, 5257), (3447, 19081))],
)
def test_the_synthetic_year_meets_table_3_2(wisconsin, number, industrial, whole):
    loads = (class_load(wisconsin, number), system_load(wisconsin, number).values)
    for load, printed in zip(loads, (industrial, whole), strict=True):
        assert (load.max(), load.sum() / 1000) == pytest.approx(printed, rel=1e-3)
    assert len(spot_class(wisconsin).meters) == 538


@pytest.mark.parametrize("topic", ["fleet", "spot"])
@pytest.mark.parametrize("sample", ["wisconsin", "lakeside"])
def test_checks_pass_and_every_figure_is_labelled(request, sample, topic):
    result = outcome(request.getfixturevalue(sample), topic)
    assert (statuses(result), result.needs) == (["passed"] * 3, "")
    cells = [c for e in result.exhibits for row in getattr(e, "rows", ()) for c in row.cells]
    assert all(cell.label and cell.unit for cell in cells if isinstance(cell, Figure))


def test_every_published_result_is_shown_and_changes_nothing(wisconsin):
    spot = wisconsin.study.spot
    rows = exhibit(outcome(wisconsin, "spot"), "spot-published").rows
    assert len(rows) == len(spot.published) + len(spot.cases)
    assert response_run(edited(wisconsin, ("spot", "published"), ()), 0) is response_run(
        wisconsin, 0
    )


def test_more_response_saves_more_fuel_and_more_load(wisconsin):
    medium, low = system_results(wisconsin, 0), system_results(wisconsin, 1)
    assert medium.variable_cost.fall.mean.value > low.variable_cost.fall.mean.value > 0
    assert medium.unserved.fall.mean.value > low.unserved.fall.mean.value > 0


def test_the_workbook_recalculates(wisconsin):
    changes = {
        ("spot", "real_discount_rate"): 0.05,
        ("spot", "metering_cost_per_year"): 1_201,
        ("spot", "units", 0, "fixed_om_per_kw_year"): 9,
        ("spot", "published", 0, "value"): 2e8,
    }
    case = edited(wisconsin, ("spot", "customers_listed"), 10)
    assert_recalculates(case, changes, topics=["fleet", "spot"])
