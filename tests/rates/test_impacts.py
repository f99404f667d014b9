import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.export.pdf.document import pdf
from ratedesk.export.workbook.book import workbook_bytes
from ratedesk.importers.tariffs.urdb import from_urdb
from ratedesk.methods.metering.readings import MonthlyBlock
from ratedesk.methods.rates.bills import distribution, impacts
from ratedesk.methods.rates.bills.customer_columns import customer_columns
from ratedesk.methods.rates.bills.one_customer import bills_of, meter_ranked_after
from ratedesk.methods.rates.bills.price_levers import levers
from ratedesk.methods.rates.determinants.population_bills import metered_units
from ratedesk.methods.rates.rate_set import present_rates
from ratedesk.places import Page
from ratedesk.storage.study_file import open_study, save_study
from ratedesk.study.model import Origin
from ratedesk.study.study import Assignment, Study
from support.billing import charge, tariff
from support.impacts import CUSTOMERS, DEMAND, FIXED, FLAT, LOADS, TIMED, rows, shown, town
from support.population import block_of, edited, take_meters_away
from support.random_tariffs import random_load, random_record
from support.recalculate import report_of
from support.topics import outcome

TOPICS = ("typical_bills", "population", "customer")
PEAK_PRICE = ("tariffs", 1, "charges", 1, "price")


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return town(tmp_path_factory.mktemp("town"))


@pytest.fixture(scope="module")
def homes(case):
    return edited(case, ("impacts", "class_name"), "Homes")


def test_revenue_by_class_for_every_proposal(case):
    table = rows(case, "impact-by-class")
    assert table["Homes"] == approx([20, 15_102, 15_015, -87, -87 / 15_102, -4.35, 0.25, 0.7], 1e-3)
    assert table["Shops"] == [2, 11_160, 11_160, 0, 0, 0, 0, 0]
    assert table["All classes"][:4] == [22, 26_262, 26_175, -87]
    assert impacts.class_impact(case, "Fixed", "Homes").proposed.value == 14_540.4
    assert "Timed leaves present rates in place for Shops." in shown(case, "impact-by-class").notes


def test_revenue_by_charge(case):
    table = rows(case, "impact-by-charge")
    assert table["Line 1"] == [2400, 2400, 0, 0]
    assert table["Line 2"][:2] == [127_020 * 0.1, 31_320 * 0.25]
    assert table["Line 3"] == [None, 95_700 * 0.05, 4785]
    assert table["All classes"][:3] == [26_262, 26_175, -87]


def test_the_distribution_keeps_winners_from_losers(homes):
    for scale, unit in (("percent", 100 * 407.4 / 558), ("dollars", 407.4)):
        table = list(rows(homes, f"impact-distribution-{scale}").items())[::-1]
        assert [label.split()[0] for label, _ in table] == ["Down", "Down", "No", "Up", "All"]
        assert [cells[0] for _, cells in table] == [4, 10, 1, 5, 20]
        assert [cells[2] for _, cells in table] == [0.2, 0.7, 0.75, 1, 1]
        assert [cells[4] for _, cells in table] == [-219, -124.8, 0, 407.4, -4.35]
        chart = shown(homes, f"impact-histogram-{scale}")
        less, more = chart.plots
        assert (less.name, less.y.sum()) == ("Pay less: 70.0%", 14)
        assert (more.name, more.y.sum()) == ("Pay more: 25.0%", 5)
        assert abs(more.x[more.y.argmax()] - unit) <= np.diff(more.x)[0] / 2
        assert chart.notes[0].startswith("Total bills fall by $87, or 0.58%.")


def test_percentiles_count_each_meter_by_its_weight(homes):
    dollars = rows(homes, "impact-percentiles")["Change in dollars"]
    assert dollars == [-219, -124.8, -124.8, 0, 407.4]


def test_winners_by_use_load_factor_and_segment(homes):
    use = rows(homes, "impact-by-usage")
    assert use["Over 4,000 to 10,000 kWh"][:4] == [19, 14_982, 14_895, -87]
    factor = rows(homes, "impact-by-load-factor")
    assert factor["No demand recorded"][0] == 1
    assert factor["Over 15% to 25%"][:4] == [9, 5022, 6183, 1161]  # 1/6 and 1/4
    assert factor["Over 25% to 100%"][:4] == [10, 9960, 8712, -1248]
    segment = rows(homes, "impact-by-segment")
    assert segment["Low income"][:4] == [14, 12_192, 10_068, -2124]
    assert segment["All but Low income"][:4] == [6, 2910, 4947, 2037]
    assert segment["Electric vehicle"][5:] == [-219, 0, 1]


def test_the_worst_hit_lead_to_their_own_pages(case):
    table = shown(edited(case, ("impacts", "worst_count"), 2), "worst-hit-percent")
    assert [row.label for row in table.rows] == ["afternoon", "vacant"]
    assert table.confidential
    assert table.rows[0].link == (Page.CUSTOMER, ("impacts", "meter"), "afternoon")
    worst = rows(case, "worst-hit-dollars")["afternoon"]
    assert worst == ["Homes", 4380, 0.25, 558, 965.4, 407.4, round(407.4 / 558, 6)]


def test_rates_that_a_proposal_cancels_or_does_not_offer_are_no_choice(case):
    table = rows(case, "cheapest-tariffs")
    assert list(table) == ["All classes", "Timed"]
    assert table["All classes"][1:] == [26_262, 26_175, 26_175, 87, 0]
    columns = customer_columns(case)
    assert set(columns["cheapest"]) == {"Timed"}
    assert columns["Timed ($)"] == [871.2, 965.4, 120, 339, 5580]


def test_a_proposal_may_be_named_present(case):
    renamed = edited(case, ("assignments", 1, "proposal"), "Present")
    assert customer_columns(renamed)["Present (proposal) ($)"][0] == 775.2


def test_the_consolidated_factor_is_what_a_first_block_bills(tmp_path):
    blocks = [charge("energy", 0.1, up_to=365), charge("energy", 0.2, above=365)]
    stepped = tariff(*blocks, name="Flat")
    case = town(tmp_path, tariffs=(stepped, TIMED, FIXED, DEMAND))
    table = rows(case, "bill-frequency-1")
    assert table["All bills"] == [240, 127_020]
    band = next(cells for label, cells in table.items() if label.endswith(" 365 kWh"))
    # Nine homes use 12 kWh a day: under the limit in five months, and over it in seven.
    assert band[2] == 12 + 9 * 5
    assert band[5] == 9 * (336 + 4 * 360 + 7 * 365) + 10 * 12 * 365
    assert band[5] == metered_units(case, "Homes", stepped)["Line 1"].value


def test_one_customer_month_by_month(case):
    table = rows(case, "customer-bills", "customer")
    assert table["2018-01"][:5] == [372, 2, 47.2, 83.8, 36.6]
    assert table["Test year"][:5] == [4380, 2, 558, 965.4, 407.4]
    assert shown(case, "customer-heat-map", "customer").values[:, 40].tolist() == [
        2 * (12 <= hour < 18) for hour in range(24)
    ]
    assert all(exhibit.confidential for exhibit in outcome(case, "customer").exhibits)
    assert [meter_ranked_after(case, step) for step in (-1, 1, 99)] == [
        "afternoon",
        "vacant",
        "night",
    ]
    assert (
        "no meter nobody" in outcome(edited(case, ("impacts", "meter"), "nobody"), "customer").needs
    )


def test_every_proposal_in_detail_has_ids_of_its_own(case):
    both = edited(case, ("impacts", "every_proposal"), True)
    ids = [exhibit.id for topic in TOPICS for exhibit in outcome(both, topic).exhibits]
    assert len(ids) == len(set(ids))
    assert rows(both, "impact-by-charge-2")["All Homes"][1] == 14_540.4


def test_monthly_records_part_years_exports_and_unclassed_meters(tmp_path):
    months = tuple(f"2018-{month:02}" for month in range(1, 13))
    billed = MonthlyBlock(("read",), months, np.full((12, 1), np.nan), np.full((12, 1), 500.0))
    december = np.arange(8760) >= 8016
    late = block_of({"late": december}, service=np.array([[8016], [8760]]))
    solar = block_of({"solar": 0}, exports=np.full((8760, 1), 1000, np.int32))
    credited = FLAT.changed(
        charges=(*FLAT.charges, FLAT.charges[1].changed(name="Credit", kind="export credit"))
    )
    customers = [(meter, "Homes", 1) for meter in ("read", "late", "solar")]
    blocks = [block_of({"stray": 1}), late, solar, billed]
    case = town(tmp_path, blocks, customers, tariffs=(credited, TIMED, FIXED, DEMAND))
    columns = customer_columns(case)
    assert dict(zip(columns["meter"], columns["Present ($)"], strict=True)) == {
        "late": 84.4,
        "solar": 120 - 876,
        "read": 720,
    }
    assert rows(case, "impact-distribution-percent")["No present bill, or a credit"][0] == 1
    notes = " ".join(shown(case, "impact-by-class").notes)
    assert "test year: 1 of 4" in notes
    assert "Monthly records do not show the time of use" in notes
    for meter, lines, first in (("late", 2, 744), ("read", 13, 500), ("solar", 13, 0)):
        one = edited(case, ("impacts", "meter"), meter)
        table = shown(one, "customer-bills", "customer")
        assert (len(table.rows), table.rows[0].cells[0].value) == (lines, first)
    assert rows(one, "customer-bills", "customer")["Test year"][2] == 8760


def test_prices_can_change_without_the_meters_but_periods_cannot(tmp_path):
    (tmp_path / "store").mkdir()
    case = town(tmp_path / "store")
    outcome(case, "population")
    take_meters_away(case)
    save_study(case.study, case.store, tmp_path / "town.ratedesk")
    store = Store(tmp_path / "elsewhere")
    opened = Case(open_study(tmp_path / "town.ratedesk", store), store)
    dearer = edited(opened, PEAK_PRICE, 0.35)
    assert rows(dearer, "impact-by-class")["Homes"][2] == 15_015 + 3132
    schedule = TIMED.schedules[0].painted("On-peak", [18])
    repainted = edited(opened, ("tariffs", 1, "schedules"), (schedule,))
    assert "not been measured on the periods of Timed" in outcome(repainted, "population").needs


def test_each_step_from_an_empty_study_says_what_is_next(case):
    unpriced = tuple(c.changed(present_tariff="") for c in case.study.classes)
    for study, need in (
        (Study(), "Import meter files"),
        (case.study.changed(classes=unpriced), "present tariff"),
        (case.study.changed(assignments=()), "Propose rates"),
    ):
        for topic in ("population", "customer"):
            assert need in outcome(case.variant(study), topic).needs


@pytest.mark.parametrize("seed", range(4))
def test_every_table_adds_up_and_traced_bills_agree_on_random_tariffs(tmp_path, seed):
    random = np.random.default_rng(seed)
    tariffs = [
        from_urdb(random_record(random), Origin(file="random")).changed(name=name)
        for name in ("Flat", "Timed")
    ]
    loads = [{f"{block}{n}": random_load(random) for n in range(9)} for block in "ab"]
    customers = [(meter, "Homes", random.uniform(0.1, 90)) for part in loads for meter in part]
    case = town(tmp_path, list(map(block_of, loads)), customers, tariffs=(*tariffs, FIXED, DEMAND))
    count, *bills = rows(case, "impact-by-class")["Homes"][:3]
    assert rows(case, "impact-by-charge")["All Homes"][:2] == approx(bills, abs=0.005)
    for exhibit_id in ("impact-by-usage", "impact-by-load-factor"):
        assert rows(case, exhibit_id)["All Homes"][:3] == approx([count, *bills], abs=0.005)
    for scale in ("percent", "dollars"):
        assert rows(case, f"impact-distribution-{scale}")["All customers"][0] == approx(count)
        plots = shown(case, f"impact-histogram-{scale}").plots
        assert sum(plot.y.sum() for plot in plots) == approx(count)
    assert rows(case, "cheapest-tariffs")["All classes"][5] == 0  # nothing else is offered
    timed = impacts.proposal_named(case, "Timed")
    group = impacts.compare(case, timed, ["Homes"])
    for rates, years in ((present_rates(case), group.present), (timed, group.proposed)):
        for place in (0, 17):
            traced = sum(billed.bill.total.value for billed in bills_of(case, place, rates))
            assert round(traced, 2) == years[place]


def test_a_weight_is_as_good_as_that_many_meters(case, tmp_path):
    copies = {f"{m}{n}": (m, name) for m, name, weight, *_ in CUSTOMERS for n in range(weight)}
    block = block_of({copy: LOADS[meter] for copy, (meter, _) in copies.items()})
    census = town(tmp_path, [block], [(copy, name, 1) for copy, (_, name) in copies.items()])
    for table in shown(census, "impact-by-class"), *outcome(census, "population").exhibits[3:9]:
        assert rows(census, table.id) == rows(case, table.id)


@given(st.lists(st.tuples(st.integers(-500, 500), st.integers(1, 9)), min_size=1, max_size=30))
def test_weighted_quantiles_are_numpys_of_the_repeated_values(pairs):
    values, weights = np.array(pairs).T
    shares = [0.03125, 0.25, 0.5, 0.75, 1]
    expected = np.quantile(values.repeat(weights), shares, method="inverted_cdf")
    assert distribution.quantiles(values, weights, shares).tolist() == expected.tolist()
    assert 0 in distribution.even_edges(values, weights, 8, 1)


def test_a_lever_never_moves_present_rates(case):
    assert [lever.name for lever in levers(case)] == [f"Homes: Line {n}" for n in (1, 2, 3)]
    assert levers(case)[1].moved(case.study, 0.3) == case.study.edited(PEAK_PRICE, 0.3)
    unchanged = (Assignment(class_name="Homes", tariff="Flat"),)
    assert levers(edited(case, ("assignments",), unchanged)) == []


@pytest.mark.parametrize(
    ("proposal", "name"), [("Proposed", "Customer charge"), ("Incremental cost", "Energy charge")]
)
def test_a_solved_proposal_keeps_its_revenue_as_a_price_moves(lakeside, proposal, name):
    def revenue(case):
        names = impacts.billed_classes(case)
        return sum(impacts.class_impact(case, proposal, one).proposed.value for one in names)

    before = edited(lakeside, ("impacts", "proposal"), proposal)
    lever = next(lever for lever in levers(before) if lever.name == f"Residential: {name}")
    price = round(lever.charge.price * 1.1, 4 if name == "Energy charge" else 2)
    after = before.variant(lever.moved(before.study, price))
    assert next(one for one in levers(after) if one.name == lever.name).charge.price == price
    assert revenue(after) == approx(revenue(before), rel=1e-4)


@pytest.mark.parametrize(
    ("loads", "charges"),
    [
        ({"A": 0}, FLAT.charges),  # nobody uses anything, and nothing changes
        ({"A": 1}, ()),  # everything is free
        ({"A": 1, "B": 1}, (FLAT.charges[1].changed(price=-1),)),
        ({"A": 0.001, "B": 2e6}, (FLAT.charges[1].changed(price=1e6),)),
    ],
)
def test_senseless_populations_are_still_shown_and_exported(tmp_path, loads, charges):
    tariffs = (FLAT, TIMED.changed(charges=charges), FIXED, DEMAND)
    case = town(tmp_path, [block_of(loads)], [(m, "Homes", 0.5) for m in loads], tariffs=tariffs)
    results = [outcome(case, topic) for topic in TOPICS]
    assert [result[1:] for result in results] == [([], "")] * 3
    assert rows(case, "impact-distribution-dollars")["All customers"][0] == len(loads) / 2
    report = report_of([exhibit for result in results for exhibit in result.exhibits])
    assert pdf(report)[0].startswith(b"%PDF")
    assert workbook_bytes(report).startswith(b"PK")
