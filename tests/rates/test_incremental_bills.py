"""The incremental charges, billed on every meter. The bill engine is the judge."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ratedesk.methods.billing.typical import typical_bill
from ratedesk.methods.costing.capacity_billing import capacity_basis
from ratedesk.methods.costing.peak_window import with_suggested_window
from ratedesk.methods.costing.splits import with_wires_embedded
from ratedesk.methods.costing.unit_costs import unit_costs
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.metering.readings import MonthlyBlock
from ratedesk.methods.rates.bills import bills_to_proof, impacts
from ratedesk.methods.rates.bills.bill_cap import cap_years
from ratedesk.methods.rates.bills.one_customer import bills_of, chosen_meter
from ratedesk.methods.rates.incremental.capacity_meters import CAPACITY
from ratedesk.methods.rates.incremental.reconciliation import adopted_revenue
from ratedesk.methods.rates.incremental.rollout import rollout
from ratedesk.methods.rates.proposals import INCREMENTAL, filed_rates
from ratedesk.study.classes import CustomerClass
from ratedesk.study.incremental import ClassTerms, Incremental, Plant, RolloutYear
from ratedesk.study.ledger import LedgerLine
from ratedesk.study.rate_design import Determinant
from ratedesk.study.rate_schedules import Discount, Rider
from ratedesk.study.tariff import Charge
from ratedesk.topics.outcomes import find_exhibit
from support.billing import typed as figure
from support.design import FLAT, HOUR, WALL
from support.impacts import rows
from support.population import block_of, edited, metered_case
from support.recalculate import assert_recalculates
from support.schedules import troubles

REQUIREMENT = 400_000
MONTHS = tuple(f"2018-{month:02}" for month in range(1, 13))
SUMMER = np.isin(WALL.month, [6, 7, 8])
SOLAR = FLAT.changed(
    charges=(
        *FLAT.charges,
        Charge(name="Exports", kind="export credit", price=0.05),
        Charge(name="Fuel", price=0.01, rider=True),
        Charge(name="Tax", kind="percent", price=0.03),
    )
)


def home(seed):
    """It peaks on summer afternoons."""
    random = np.random.default_rng(seed)
    cooling = random.uniform(1, 3) * SUMMER * ((HOUR >= 15) & (HOUR < 19))
    return np.round(random.uniform(0.2, 1.5, 8760) + cooling, 3)


def monthly(loads):
    kwh = np.array([[load[WALL.month == m].sum() for load in loads.values()] for m in range(1, 13)])
    return MonthlyBlock(tuple(loads), MONTHS, np.full(kwh.shape, np.nan), kwh)


def homes(folder, blocks, **fields):
    ids = [meter for block in blocks for meter in block.ids]
    costs = {"customer": 40_000, "capacity": 30_000, "energy": 60_000}
    return metered_case(
        folder,
        blocks,
        [(meter, "Homes", 20, "Seniors" * (n % 2)) for n, meter in enumerate(ids)],
        classes=(CustomerClass(name="Homes", present_tariff="Flat"),),
        tariffs=(SOLAR,),
        ledger=[LedgerLine(class_name="Homes", element=e, amount=usd) for e, usd in costs.items()],
        incremental=Incremental(plants=(Plant(cost_per_kw_year=90),), window_start_hour=15),
        revenue_requirement=REQUIREMENT,
        filed_proposal=INCREMENTAL,
        **fields,
    )


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """Some homes have no demand meter, one changes accounts on July 1, and one exports."""
    july = int(np.flatnonzero(WALL.month == 7)[0])
    before = np.arange(8760) < july
    moved = {"left": home(1) * before, "came": home(1) * ~before}
    sun = np.rint(1000.0 * (HOUR == 12)).astype(np.int32)[:, None]
    blocks = [
        block_of({f"m{n}": home(n) for n in range(2, 6)}),
        block_of(moved, service=np.array([[0, july], [july, 8760]])),
        block_of({"solar": home(6)}, exports=sun),
        monthly({f"u{n}": home(n) for n in range(7, 19)}),
    ]
    return homes(tmp_path_factory.mktemp("mixed"), blocks)


@settings(max_examples=25)
@given(
    lookback=st.integers(1, 12),
    start=st.integers(0, 18),
    season=st.sampled_from(["", "Jun-Aug", "Nov-Feb"]),
    days=st.sampled_from(["every day", "weekdays", "weekdays except holidays"]),
    reserved=st.sampled_from([None, 0.75, 2]),
    new_peak=st.booleans(),
    load_factor=st.sampled_from([None, 0.3]),
    discount=st.sampled_from([{"segment": "Seniors"}, {"share": 0.3}, {"per": "bill"}]),
)
def test_on_any_terms_the_bills_meet_the_requirement(
    mixed, lookback, start, season, days, reserved, new_peak, load_factor, discount
):
    terms = ClassTerms(
        reserved_kw_each=reserved,
        reserved_cost_per_kw_year=20,
        load_factor=load_factor,
        **{"new_coincident_kw": 900, "new_recorded_kw": 2500} if new_peak else {},
    )
    inputs = mixed.study.incremental.changed(
        lookback_months=lookback,
        window_start_hour=start,
        window_season=season,
        window_days=days,
        terms={"Homes": terms},
    )
    discounts = (Discount(name="Aid", present=0.1, **discount),)
    case = mixed.variant(mixed.study.changed(incremental=inputs, discounts=discounts))
    billed = impacts.class_impact(case, INCREMENTAL, "Homes")
    # Half a cent on the customer charge, the capacity charge and each line; and the energy price.
    kwh = 3.3e6
    rounding = 0.005 * (8 * 4600 + adopted_revenue(case)["Homes"].kw_months.value) + 5e-6 * kwh
    assert billed.proposed.value == pytest.approx(REQUIREMENT, abs=rounding)
    assert not troubles(case, "population")


def test_a_new_account_is_not_billed_on_demand_that_it_has_yet_to_record(tmp_path):
    """Each draws 1 kW, and 5 in July. Only the old account had a July last year."""
    kw, april = np.where(WALL.month == 7, 5.0, 1.0), int(np.flatnonzero(WALL.month == 4)[0])
    loads = {"old": kw, "new": kw * (WALL.month >= 4)}
    case = homes(tmp_path, [block_of(loads, service=np.array([[0, april], [8760, 8760]]))])
    factor = capacity_basis(case, "Homes").diversity_factor.value

    def recorded_kw(place):
        bills = [billed.bill for billed in bills_of(case, place, filed_rates(case))]
        lines = [line for bill in bills for line in bill.lines if line.charge.name == CAPACITY]
        return [line.quantity.value / factor for line in lines]

    assert recorded_kw(0) == pytest.approx([5] * 12)
    assert recorded_kw(1) == pytest.approx([1] * 3 + [5] * 6)
    assert adopted_revenue(case)["Homes"].kw_months.value == pytest.approx(20 * 93 * factor)


def test_a_home_that_changes_accounts_has_one_recorded_peak(tmp_path):
    half = np.arange(8760) < 4380
    service = np.array([[0, 4380], [4380, 8760]])
    case = homes(tmp_path, [block_of({"left": 2 * half, "came": 2 * ~half}, service=service)])
    assert capacity_basis(case, "Homes").diversity_factor.value == pytest.approx(1)


def test_homes_with_no_demand_meter_are_billed_what_their_twins_record(tmp_path):
    loads = {f"m{n}": home(n) for n in range(6)}
    twins = monthly({f"u{name}": load for name, load in loads.items()})
    case = homes(tmp_path, [block_of(loads), twins])
    bills = impacts.compare(case, filed_rates(case), ["Homes"]).proposed
    assert bills[6:].sum() == pytest.approx(bills[:6].sum(), abs=0.005 * 12 * 6 * 4)


def test_the_tariff_keeps_the_riders_the_export_credit_and_the_tax(mixed):
    case = edited(mixed, ("riders",), (Rider(name="Storms", present=0.002),))
    prices = {c.name: c.price for c in filed_rates(case).tariffs["Homes"].tariff.charges}
    assert prices.items() >= {"Exports": 0.05, "Fuel": 0.01, "Tax": 0.03, "Storms": 0.002}.items()


def test_typed_determinants_are_a_line_of_their_own_in_the_tie_out(mixed):
    kwh = class_total(mixed, "Homes", "kwh").value
    typed = Determinant(class_name="Homes", tariff="Flat", charge="Energy", quantity=kwh + 1000)
    case = edited(mixed, ("rate_design", "determinants"), (typed,))
    lines = rows(case, "impact-tie-out")
    assert lines["Of which typed determinants"][0] == pytest.approx(-1000 * 0.1 * 1.03, abs=1)
    assert not troubles(case, "population")


def test_a_proof_on_other_quantities_than_the_bills_fails_the_tie_out(mixed, monkeypatch):
    typed = Determinant(class_name="Homes", tariff="Flat", charge="Energy", quantity=1e6)
    monkeypatch.setattr(bills_to_proof, "typed_units", lambda *_: {})
    case = edited(mixed, ("rate_design", "determinants"), (typed,))
    assert "Customers' bills add up to the proof" in troubles(case, "population")


def test_the_cap_holds_every_meters_bill_and_what_it_defers_is_counted(mixed):
    case = edited(mixed, ("incremental", "yearly_cap"), 0.02)
    final = impacts.final_bills(case, filed_rates(case), ["Homes"])
    assert final.share.max() > 0.05
    assert impacts.compare(case, filed_rates(case), ["Homes"]).share.max() < 0.02001
    for year, own in enumerate(cap_years(case), 1):
        held = np.maximum(final.proposed - final.present * 1.02**year, 0)
        assert own.deferred.value == pytest.approx(20 * held.sum(), abs=2 * year)
    first = cap_years(case)[0].deferred.value
    assert rows(case, "impact-tie-out")["Deferred by the yearly cap"] == [round(first, 6)]
    assert not troubles(case, "population")
    assert "no more than 2%" in str(
        [row.cells for row in find_exhibit(case, "tariff-sheet-1").rows]
    )


def test_those_at_the_cap_are_ranked_by_their_final_rise(mixed):
    case = edited(mixed, ("incremental", "yearly_cap"), 0.02)
    capped, final = (list(rows(one, "worst-hit-percent")) for one in (case, mixed))
    assert capped == final
    assert chosen_meter(case) == chosen_meter(mixed)


def test_a_window_that_misses_the_peak_fails_and_the_suggested_one_passes(mixed):
    inputs = mixed.study.incremental.changed(window_start_hour=2, window_end_hour=6)
    case = edited(mixed, ("incremental",), inputs)
    faults = troubles(case, "capacity_billing")
    assert "holds 0 of the system's 20" in faults["The peak window holds the top hours"]
    assert "Sep-May" in faults["The peak window is only in months near the peak"]
    mended = case.variant(with_suggested_window(case))
    assert mended.study.incremental.window == (15, 19, "Jun-Aug", "every day")
    assert not troubles(mended, "capacity_billing")
    fickle = edited(mended, ("incremental", "window_response"), 0.5)
    assert "the peak moves to" in str(troubles(fickle, "capacity_billing"))


def test_each_new_system_peak_resets_the_diversity_factor(tmp_path):
    """The paper's 100 ÷ 200 and then 120 ÷ 220, in kW."""
    first, second = np.zeros((2, 8760))
    january, march = 24 * 10 + 17, 24 * 70 + 17
    first[[january, march]], second[[january - 24, march]] = (5, 6), (4.999, 0)
    table = rows(
        homes(tmp_path, [block_of({"a": first, "b": second})]),
        "diversity-resets",
        "capacity_billing",
    )
    assert table["January 11, 2018, 17:00 to 18:00"] == pytest.approx([100, 200, 0.5], abs=0.03)
    assert table["March 12, 2018, 17:00 to 18:00"] == pytest.approx([120, 220, 0.545], abs=0.03)


def test_the_papers_rollout_keeps_its_revenue_until_all_are_metered(vermont):
    """Meters record 40 MW where 30 were estimated, and the class then peaks at 120 MW."""
    years = [
        RolloutYear(
            class_name="Residential",
            year=year,
            metered_share=share,
            recorded_over_estimated=4 / 3,
            coincident_kw=120_000,
        )
        for year, share in ((1, 30 / 160), (2, 1))
    ]
    case = edited(vermont, ("incremental", "rollout"), years)
    table = rows(case, "meter-rollout", "reconciliation")
    assert table["Year 1"][1:3] + table["Year 1"][-1:] == [170_000, 132_000, 0]
    assert table["Year 2"][-1] == -12_000 * 12 * 9.00
    sheet = str([row.cells for row in find_exhibit(case, "tariff-sheet-1").rows])
    assert all(words in sheet for words in ("160 MW", "132 MW", "new system peak", "50%"))
    changes = {("incremental", "rollout", 0, "metered_share"): 1}
    assert_recalculates(case, changes, topics=["reconciliation"])


def test_a_rollout_does_not_count_again_the_meters_that_are_installed(vermont):
    """The first 30 of 160 MW are metered, and record 40. The other 130 then record a third more."""
    at = ("incremental", "terms", "Residential")
    years = [
        RolloutYear(
            class_name="Residential", year=n, metered_share=share, recorded_over_estimated=4 / 3
        )
        for n, share in enumerate((0, 30 / 160, 1), 1)
    ]
    terms = vermont.study.at(at).changed(estimated_kw=30_000, metered_kw=40_000)
    case = edited(edited(vermont, at, terms), ("incremental", "rollout"), years)
    found = rollout(case)["Residential"].values()
    assert [year.metered.value for year in found] == pytest.approx([30 / 160, 30 / 160, 1])
    assert [year.recorded_kw.value for year in found] == pytest.approx(
        [170e3, 170e3, 160e3 * 4 / 3]
    )


def test_a_rollout_starts_from_the_studys_own_interval_meters(tmp_path):
    """One meter among forty like homes: it stands for twenty, and twenty are billed monthly."""
    case = homes(tmp_path, [block_of({"a": home(1)}), monthly({"b": home(1)})])
    year = RolloutYear(class_name="Homes", metered_share=1, recorded_over_estimated=2)
    case = edited(case, ("incremental", "rollout"), [year])
    before = capacity_basis(case, "Homes").recorded_kw.value
    assert rollout(case)["Homes"][1].recorded_kw.value == pytest.approx(before * (1 + 39 / 40))
    note = find_exhibit(case, "meter-rollout").notes[1]
    assert "Homes starts with 2.50% metered" in note
    assert "take 50.00% of its kWh from interval readings" in note


def test_the_minimum_system_is_warned_of_and_then_left_out(first_lakeside):
    title = "No poles or wires are an incremental customer cost"
    assert "364, 365, 583, 593" in troubles(first_lakeside, "unit_costs")[title]
    mended = first_lakeside.variant(with_wires_embedded(first_lakeside))
    before, after = (unit_costs(c, "incremental")["Residential"] for c in (first_lakeside, mended))
    assert [round(costs.customer.value, 2) for costs in (before, after)] == [15.67, 9.71]
    assert after.capacity.value == pytest.approx(before.capacity.value)
    assert not troubles(mended, "unit_costs")


def test_lakesides_costs_of_capacity_are_bridged(first_lakeside):
    table = rows(first_lakeside, "capacity-costs", "unit_costs")
    named = (
        "Plant mix",
        "Generation, in the hourly marginal cost",
        "Paid for an aggregated group's peak",
    )
    assert [round(table[label][0]) for label in named] == [186, 86, 95]
    renamed = edited(first_lakeside, ("marginal_cost", "capacity", 0, "name"), "Peaker")
    renamed = edited(renamed, ("marginal_cost", "capacity", 1, "name"), "Generator leads")
    hourly = [x for x in rows(renamed, "capacity-costs", "unit_costs") if "hourly" in x]
    assert hourly == ["Peaker, in the hourly marginal cost"]


def test_a_summer_windows_capacity_charge_is_on_januarys_typical_bill(mixed):
    case = edited(mixed, ("incremental", "window_season"), "Jun-Aug")
    tariff, kwh = filed_rates(case).tariffs["Homes"], figure(750)
    for kw in (None, figure(4, "kW")):
        january, july = (typical_bill(tariff, kwh, kw, month=month).total for month in (1, 7))
        assert january.value == july.value


def test_terms_that_move_the_peaks_cost_to_the_customer_charge_are_warned_of(mixed):
    block = ClassTerms(reserved_kw_each=3, reserved_kw=100, reserved_cost_per_kw_year=20)
    inputs = mixed.study.incremental.changed(
        window_season="Jun-Aug", lookback_months=3, terms={"Homes": block}
    )
    assert set(troubles(edited(mixed, ("incremental",), inputs), "reconciliation")) == {
        "The capacity charge of Homes bills its peak",
        "The reserved block of Homes is within its source",
    }
    half = edited(mixed, ("incremental", "terms"), {"Homes": ClassTerms(new_coincident_kw=900)})
    assert "Enter both figures" in troubles(half, "proof")["There are rates to file"]
