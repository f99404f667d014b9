from itertools import combinations

import numpy as np
import pytest

from ratedesk.export.filing import filing_report
from ratedesk.figures import Figure
from ratedesk.methods.dynamic.responsive import aggregation, grouping
from ratedesk.methods.dynamic.responsive.aggregation import (
    CANCELLING,
    FLATTEST,
    LARGEST,
    groups,
    savings,
    spot_costs,
    steadiness,
)
from ratedesk.methods.dynamic.responsive.grouping import best_group
from ratedesk.methods.metering.clock import year_clock
from ratedesk.methods.metering.series import stored
from ratedesk.study.responsive import Aggregation, Responsive
from support.population import YEAR, block_of, edited, metered_case
from support.spot import series_of, statuses
from support.topics import details, outcome

TERMS = ("responsive", "aggregation")
DAYTIME = np.arange(YEAR.count) % 24 >= 12


def case_of(folder, blocks, **terms):
    customers = [(meter, "Shops", 7) for block in blocks for meter in block.ids]
    responsive = Responsive(aggregation=Aggregation(**{"group_size": 2, **terms}))
    return metered_case(folder, blocks, customers, responsive=responsive)


@pytest.fixture
def shops(tmp_path):
    """A bar opens as a bakery shuts, and a mill's surprises are the opposite of a pump's."""
    surprise, other = np.random.default_rng(1).choice([-1, 1], (2, YEAR.count))
    loads = {
        "bakery": 10 + 10 * ~DAYTIME,
        "bar": 10 + 10 * DAYTIME,
        "mill": 20 + 20 * DAYTIME + 3 * surprise,
        "pump": 5 + 20 * DAYTIME - 3 * surprise,
        "yard": 50 + 30 * DAYTIME + 5 * other,
    }
    loads["bakery"], loads["bar"] = (loads[name] + 0.5 * other for name in ("bakery", "bar"))
    return case_of(
        tmp_path, [block_of(loads)], capacity_price_per_kw_year=100, balancing_price_per_mwh=10
    )


def members(case):
    return {name: group.meters.tolist() for name, group in groups(case).items()}


def test_each_aim_finds_its_own_pair(shops):
    assert members(shops) == {FLATTEST: [0, 1], CANCELLING: [2, 3], LARGEST: [2, 4]}
    assert steadiness(shops, FLATTEST).variation.value == pytest.approx(1 / 30, rel=0.01)
    assert steadiness(shops, FLATTEST).cancelling.value == pytest.approx(1)
    assert steadiness(shops, CANCELLING).cancelling.value == pytest.approx(0, abs=1e-9)
    assert statuses(outcome(shops, "aggregation")) == ["passed"]


def test_the_value_by_hand(shops):
    peak, following, _ = savings(shops, FLATTEST)
    assert [figure.value for figure in peak[1:]] == pytest.approx([41, 31, 10, 100, 3_100, 1_000])
    assert following.alone.value == pytest.approx(2 * 5 * 8.76, rel=0.01)
    balancing = savings(shops, CANCELLING)[2]
    # The forecast is 576 means of these very hours, so it absorbs that many of the surprises.
    assert balancing.value.value == pytest.approx(2 * 3 * (8.76 - 0.576) * 10, rel=0.01)


def test_a_shape_is_priced_at_spot(shops):
    price = stored(series_of("Price", "price", 20 + 40 * DAYTIME), shops.store)
    _, each, flat, shape, _ = spot_costs(edited(shops, ("series",), (price,)), CANCELLING)
    assert (each.value, flat.value) == pytest.approx(((25 * 20 + 65 * 60) / 90, 40))
    assert shape.value == pytest.approx(80 / 9)


def test_prices_of_another_year_leave_the_groups_standing(shops):
    price = stored(series_of("Price", "price", [9] * 8_760, year_clock(2022)), shops.store)
    result = outcome(edited(shops, ("series",), (price,)), "aggregation")
    assert statuses(result) == ["passed"]
    assert "Price (2022-01-01 to 2022-12-31) has no value" in result.needs


def test_independent_deviations_leave_one_over_root_n(tmp_path):
    noise = np.random.default_rng(2).uniform(5, 15, (16, YEAR.count))
    case = case_of(tmp_path, [block_of({f"m{n}": kw for n, kw in enumerate(noise)})], group_size=16)
    found = steadiness(case, CANCELLING)
    assert (found.cancelling.value, found.independent.value) == pytest.approx(
        (0.25, 0.25), abs=0.01
    )


def test_a_signed_customer_is_in_every_group(shops):
    found = members(edited(shops, (*TERMS, "included"), ("pump",)))
    assert found == {FLATTEST: [0, 3], CANCELLING: [2, 3], LARGEST: [3, 4]}


def test_quarter_hours_join_hours_and_part_years_are_left_out(tmp_path):
    quarters = year_clock(2018, interval_seconds=900)
    blocks = [
        block_of({"day": 8 * DAYTIME, "sign": 1 + DAYTIME}),
        block_of({"night": 2 * ~DAYTIME.repeat(4)}, quarters),
        block_of({"pop-up": 500}, YEAR.changed(count=4_000)),
    ]
    case = case_of(tmp_path, blocks)
    assert groups(case)[FLATTEST].kw == pytest.approx(8)
    assert members(case)[LARGEST] == [0, 2]


@pytest.mark.parametrize("seed", range(20))
def test_the_search_comes_close_to_trying_every_group(seed, monkeypatch):
    random = np.random.default_rng(seed)
    loads = random.normal(size=(60, 4)) @ random.normal(size=(4, 14)) + random.normal(size=(60, 14))
    sizes = random.uniform(1, 3, 14)

    def score(group):
        return loads[:, list(group)].sum(1).std() / sizes[list(group)].sum()

    best = min(combinations(range(14), 5), key=score)
    assert tuple(best_group(np.cov(loads.T), sizes, 5)) == best
    monkeypatch.setattr(grouping, "is_exhaustive", lambda *_: False)
    found = set(best_group(np.cov(loads.T), sizes, 5).tolist())
    exchanges = [found - {old} | {new} for old in found for new in set(range(14)) - found]
    assert len(found) == 5
    assert score(found) <= min(min(map(score, exchanges)), 1.1 * score(best))


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [("group_size", 6, "cannot be made from 5"), ("included", ("kiosk",), "no meter kiosk")],
)
def test_an_impossible_group_gets_a_message(shops, field, value, message):
    (failure,) = outcome(edited(shops, (*TERMS, field), value), "aggregation").checks
    assert failure.status == "failed"
    assert message in failure.detail


def published(case):
    """The aggregation exhibits that keep a number or a line in the public version."""
    report = filing_report(case, public=True, override="A test")
    shown = [e.exhibit for e in report.entries if e.exhibit.id.startswith("aggregation")]
    assert len(shown) == 6
    rows = {e.id: getattr(e, "rows", ()) for e in shown}
    assert not any(row.label.startswith("shop-") for some in rows.values() for row in some)
    return [
        e.id.removeprefix("aggregation-")
        for e in shown
        if getattr(e, "plots", ())
        or any(isinstance(cell, Figure) for row in rows[e.id] for cell in row.cells)
    ]


def test_the_public_version_never_has_members_and_has_nothing_of_a_small_group(tmp_path):
    noise = np.random.default_rng(3).uniform(5, 15, (40, 24 * 60))
    block = block_of({f"shop-{n}": kw for n, kw in enumerate(noise)}, YEAR.changed(count=24 * 60))
    case = case_of(tmp_path, [block], group_size=20)
    assert published(case) == ["groups", "week", "deviations", "value"]
    assert published(edited(case, (*TERMS, "group_size"), 3)) == []


def test_an_hour_lost_from_a_groups_load_fails_the_tie_to_its_meters(shops, monkeypatch):
    read = aggregation._hourly_kw

    def without_the_first_hour(*arguments):
        kw = read(*arguments)
        kw[0] = 0
        return kw

    monkeypatch.setattr(aggregation, "_hourly_kw", without_the_first_hour)
    assert list(details(shops, "aggregation")) == [
        "Each group's hourly load adds up to its members' metered energy"
    ]
