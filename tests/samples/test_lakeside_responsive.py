import pytest

from ratedesk.figures import Figure
from ratedesk.methods.dynamic.responsive.shifting_effects import load_effects, peaks_by_share
from support.recalculate import assert_recalculates
from support.spot import statuses
from support.topics import outcome

TOPICS = ["responsive", "aggregation", "contracts"]


@pytest.mark.parametrize("topic", TOPICS)
def test_checks_pass_and_every_figure_is_labelled(lakeside, topic):
    result = outcome(lakeside, topic)
    assert (set(statuses(result)), result.needs) == ({"passed"}, "")
    cells = [c for e in result.exhibits for row in getattr(e, "rows", ()) for c in row.cells]
    assert all(cell.label and cell.unit for cell in cells if isinstance(cell, Figure))


def test_a_few_homes_lower_the_peak_and_all_of_them_raise_it(lakeside):
    peak = load_effects(lakeside)[0]
    assert peak.after.value < peak.before.value < peaks_by_share(lakeside)[-1]


def test_the_workbook_recalculates(lakeside):
    changes = {
        ("responsive", "shifting", "other_peak_share"): 0.3,
        ("responsive", "aggregation", "capacity_price_per_kw_year"): 120,
        ("responsive", "contracts", 0, "rate_per_kwh"): 0.08,
        ("responsive", "contracts", 1, "customers"): 20,
    }
    assert assert_recalculates(lakeside, changes, topics=TOPICS) > 20
