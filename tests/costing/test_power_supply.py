"""The wholesale tariff, the power cost adjustment and true-up accounts."""

import numpy as np
import pytest

from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.export.filing import filing_report, to_be_withheld
from ratedesk.figures.graph import operands_first
from ratedesk.importers.power_supply import INVOICES, TRUE_UP
from ratedesk.importers.tables.records import read_file
from ratedesk.methods.costing.books import kind_totals
from ratedesk.methods.costing.class_marginal_cost import capacity_in, energy_in
from ratedesk.methods.costing.peak_shaving import shaved
from ratedesk.methods.costing.wholesale import power_cost, wholesale_bills
from ratedesk.methods.costing.wholesale_margins import (
    demand_cost,
    margins,
    peak_costs,
    with_marginal_costs,
)
from ratedesk.methods.curtailment.value import capacity_value
from ratedesk.methods.metering.clock import year_clock
from ratedesk.methods.metering.series import Series, stored
from ratedesk.methods.rates.class_revenue import present_revenue
from ratedesk.methods.rates.power_cost_adjustment import side
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.rate_set import present_rates
from ratedesk.methods.rates.true_up import accounts, clearing
from ratedesk.study.bill_limits import BillLimit
from ratedesk.study.books import Account, AccountKind, Adjustment
from ratedesk.study.filing import Filing, Protection
from ratedesk.study.normalizing import KnownChange, Normalizing
from ratedesk.study.power_supply import (
    Curtailment,
    Invoice,
    PowerCostAdjustment,
    PowerSupply,
    TrueUpPeriod,
)
from ratedesk.study.rate_schedules import Component
from ratedesk.study.register import EarlierRider
from ratedesk.study.schedule import Schedule
from ratedesk.study.study import Study, is_outside
from ratedesk.study.tariff import Charge
from ratedesk.study.variants import opened, recorded, with_scenario
from ratedesk.topics.cost_of_service.power_supply import INVOICE_IMPORT
from ratedesk.topics.cost_of_service.true_up import with_adjustment, with_test_year
from ratedesk.topics.loads.system import SERIES_IMPORT
from ratedesk.topics.rates.against_books import books_check
from ratedesk.topics.recognition import recognise_file
from support.design import with_series
from support.impacts import rows
from support.population import edited
from support.power_supply import DEMAND, ENERGY, HOMES_KW, PCA, buyer, town
from support.recalculate import assert_recalculates
from support.topics import details, outcome

KWH = 1_168_012 + 1_752_000
COST = 12 * 501 * 10 + KWH * 0.04
ADJUSTED = PowerCostAdjustment(rider=PCA)
ADJUSTMENT = ("power_supply", "adjustment")
EVENINGS = [[int(17 <= hour < 21) for hour in range(24)]] * 12
TIMED = {"schedules": (Schedule(periods=("Off", "On"), weekday=EVENINGS, weekend=EVENINGS),)}


def statuses(case):
    return {check.name: check.status for check in outcome(case, "power_supply").checks}


def shown(case, exhibit):
    return rows(case, exhibit, "power_supply")


def test_the_cost_and_whose_it_is(tmp_path):
    on_peak = Charge(name="On-peak", price=0.06, period="On")
    case = buyer(tmp_path, DEMAND, ENERGY, on_peak, terms=TIMED)
    evenings = 1460 * 300 + 12, 1460 * 200
    assert power_cost(case, "Wholesale").value == pytest.approx(COST + 0.06 * sum(evenings))
    homes = 12 * 301 * 10 + 1_168_012 * 0.04 + 0.06 * evenings[0]
    mill = 12 * 200 * 10 + 1_752_000 * 0.04 + 0.06 * evenings[1]
    assert shown(case, "wholesale-allocation")["Power cost"][:2] == pytest.approx([homes, mill])
    case, year = case.variant(with_marginal_costs(case)), np.ones(8760, bool)
    case = edited(case, ("marginal_cost", "capacity", 0, "top_hours"), 1)
    marginal = energy_in(case, "Homes", year, "")[1] + capacity_in(case, "Homes", 0, year, "")
    assert marginal.value == pytest.approx(homes)


def test_margins_follow_blocks_seasons_and_taxes(tmp_path):
    case = buyer(
        tmp_path,
        DEMAND.changed(up_to=400),
        Charge(name="Above", kind="demand", price=6, above=400),
        Charge(name="Summer", kind="demand", price=4, season="Jun-Sep"),
        ENERGY.changed(up_to=100_000),
        Charge(name="Tail", price=0.03, above=100_000),
        Charge(name="Tax", kind="percent", price=0.1),
    )
    assert demand_cost(case).value == pytest.approx(1.1 * (12 * 6 + 4 * 4))
    assert margins(case).energy == pytest.approx(33)
    assert shown(case, "wholesale-bills")["2018-01"][0] == 501
    values = {
        peaks: capacity_value(edited(case, ("curtailable", "peaks"), peaks)).value
        for peaks in ("annual", "monthly", "four summer months")
    }
    assert list(values.values()) == pytest.approx([6.6, 96.8, 44])
    typed = edited(case, ("curtailable", "demand_price_per_kw_month"), 2)
    assert capacity_value(typed).value == 24


def test_margins_bear_a_tax_only_in_its_season_and_on_its_share(tmp_path):
    tax = Charge(name="Tax", kind="percent", price=0.1, season="Jun-Aug", share=0.5)
    case = buyer(tmp_path, DEMAND.changed(price=10), ENERGY.changed(price=0.04), tax)
    assert demand_cost(case).value == pytest.approx(9 * 10 + 3 * 10.5)
    january, july = margins(case).energy[[0, 190 * 24]]
    assert (january, july) == pytest.approx((40, 42))


def test_a_ratchet_looks_back_before_the_year_and_loads_the_peak_that_sets_it(tmp_path):
    case, mw = buyer(tmp_path, DEMAND.changed(ratchet=0.8)), np.full(2 * 8760, 0.1)
    mw[[24 * 40, 8760 + 24 * 190]] = 0.5, 1.0  # February 2017 and July 2018
    load = Series("Load", "load", "MW", year_clock(2017).changed(count=2 * 8760), mw)
    case = edited(case, ("series",), (stored(load, case.store),))
    bills = [bill.total.value / 10 for bill in wholesale_bills(case, "Wholesale").values()]
    assert bills == [400, *[100] * 5, 1000, *[800] * 5]
    assert [cost.value for cost in peak_costs(case)][6:] == pytest.approx([50, 0, 0, 0, 0, 0])


def test_curtailment_saves_only_as_far_as_the_next_peak(tmp_path):
    """The first of each month is 501 kW at 18:00, and every evening 500 kW from 17:00 to 21:00."""
    terms = Curtailment(load_kw=50, calls_per_month=31, call_hours=8, caught_share=0.8)
    assert shaved(buyer(tmp_path, curtailment=terms)).credit.value == pytest.approx(8)
    for fewer in ({"calls_per_month": 4}, {"call_hours": 2}):
        assert shaved(buyer(tmp_path, curtailment=terms.changed(**fewer))).saving.value == 12 * 10


def test_invoices_and_books_that_differ_fail(tmp_path):
    january = 5010 + 0.04 * (744 * 300 + 124 * 200 + 1)
    invoice = Invoice(
        month="Jan-18", demand_kw=501, demand_charge=5010, energy_charge=january - 5010
    )
    case = buyer(tmp_path, invoices=(invoice,))
    books = (Account(account="555", amount=COST, kind="expense"),)
    case = edited(case, ("cost_of_service", "accounts"), books)
    assert list(statuses(case).values()) == ["warning", "passed", "passed"]
    for field, value in (("demand_kw", 510), ("amount", january + 100)):
        wrong = edited(case, ("power_supply", "invoices", 0, field), value)
        assert statuses(wrong)["The wholesale tariff gives the invoices"] == "failed"
    wrong = edited(case, ("cost_of_service", "accounts", 0, "amount"), COST * 1.01)
    assert statuses(wrong)["The wholesale tariff gives the books' purchased power"] == "failed"


def with_dearer_power(case):
    study, books = case.study, (Account(account="555", amount=170_000, kind="expense"),)
    dearer = study.tariffs[1].repriced({"Energy": 0.05}).changed(name="Dearer")
    supply = study.power_supply.changed(proposed_tariff="Dearer", in_requirement=True)
    study = study.changed(tariffs=(*study.tariffs, dearer), power_supply=supply)
    return case.variant(study.edited(("cost_of_service", "accounts"), books))


def test_the_rate_years_tariff_replaces_the_books(tmp_path):
    expense = kind_totals(with_dearer_power(buyer(tmp_path)))[AccountKind.EXPENSE]
    assert [one.value for one in expense] == pytest.approx(
        [170_000, COST + KWH / 100 - 170_000, COST + KWH / 100]
    )


def energy_and_rider(case, name):
    return [charge.price for charge in filed_rates(case).tariffs[name].tariff.charges[1:]]


def test_rebasing_moves_the_factor_into_base_rates_and_changes_no_bill(tmp_path):
    case = buyer(tmp_path, adjustment=ADJUSTED)
    table = shown(case, "power-cost-adjustment")
    assert round(COST / KWH, 5) == 0.06059
    assert table["Less the base in rates"] == [0.05559, 0.06059]
    assert table["Factor by the formula"] == [0.005, 0]
    for name in ("Homes", "Mill"):  # one is solved to its present revenue, and one left alone
        assert energy_and_rider(case, name) == pytest.approx([0.105, 0])
    before, after = (
        proof_of(case, rates(case)).whole.value for rates in (present_rates, filed_rates)
    )
    assert after == pytest.approx(before)
    sheet = rows(case, "tariff-sheet-1", "tariff_sheets")
    assert "less the base of $0.06059 a kWh" in sheet[f"{PCA}, formula"][1]


def test_a_partial_base_leaves_a_factor_that_must_be_inside_the_requirement(tmp_path):
    terms = ADJUSTED.changed(present_base_per_kwh=0.05, proposed_base_per_kwh=0.058)
    case = buyer(tmp_path, adjustment=terms)
    assert energy_and_rider(case, "Mill") == pytest.approx([0.108, 0.00259])
    assert statuses(case)["Power cost is recovered once"] == "failed"
    case = edited(case, ("components",), (Component(name="Riders", outside=False),))
    assert statuses(case)["Power cost is recovered once"] == "passed"
    before, after = (
        proof_of(case, r(case)).classes["Homes"].whole for r in (present_rates, filed_rates)
    )
    assert after.value == pytest.approx(before.value, abs=12)


def test_a_rider_that_is_gone_or_priced_by_hand_is_named(tmp_path):
    case = buyer(tmp_path, adjustment=ADJUSTED)
    for wrong, words in (
        (edited(case, (*ADJUSTMENT, "rider"), "Fuel"), "There is no rider named Fuel"),
        (edited(case, ("riders", 0, "proposed"), 0.01), "its formula sets its proposed price"),
    ):
        found = outcome(wrong, "power_supply")
        assert any(words in c.detail for c in found.checks if c.status == "failed")
        assert "wholesale-bills" in [exhibit.id for exhibit in found.exhibits]


def with_periods(*periods):
    return Case(Study(power_supply=PowerSupply(true_up=periods)))


def test_actewagls_eight_filed_balances(reference):
    periods = read_file(reference / "finance" / "actewagl_true_up.csv", TRUE_UP).records
    case = with_periods(*periods)
    closing = [round(entry.closing.value) for own in accounts(case).values() for entry in own]
    assert closing == pytest.approx([-16, 3157, 19447, 0, 2835, 3747, -4313, 0], abs=1)
    assert set(statuses(case).values()) == {"passed"}
    wrong = edited(case, ("power_supply", "true_up", 2, "interest_rate"), 0.065)
    assert statuses(wrong)["The balances of transmission are as stated"] == "failed"
    filed = clearing(
        with_periods(*periods[:2], periods[2].changed(interest_rate=0.063)), "transmission"
    )
    assert filed[0].value == pytest.approx(-20_050, abs=7)


def test_decoupling_by_month_compounds_to_the_year_and_is_cleared():
    month = TrueUpPeriod(revenue=5000, customers=100, allowed_per_customer=50, sales_kwh=1000)
    periods = [month.changed(period=f"2025-{n:02}") for n in range(1, 13)]
    periods[0] = periods[0].changed(opening=-1000, interest_rate=0.21)
    case = with_periods(*periods)
    assert accounts(case)["True-up"][-1].closing.value == pytest.approx(-1210)
    assert [one.value for one in clearing(case, "True-up")] == pytest.approx([1331, 0.11092])
    cleared = with_periods(*periods, TrueUpPeriod(period="2026", revenue=1331, cost=0))
    assert accounts(cleared)["True-up"][-1].closing.value == pytest.approx(0, abs=1e-9)
    assert statuses(with_periods(month.changed(period="A"), month.changed(period="A"))) == {
        "Power supply": "failed"
    }


def test_the_workbook_is_live_from_the_wholesale_prices_to_the_retail_rates(tmp_path):
    case = with_dearer_power(
        buyer(tmp_path, adjustment=ADJUSTED, invoices=(Invoice(month="2018-01", amount=15_000),))
    )
    case = edited(
        case.variant(with_test_year(case)), ("power_supply", "true_up", 0, "interest_rate"), 0.03
    )
    changes = {
        ("tariffs", 1, "charges", 0, "price"): 12.5,
        ("tariffs", 2, "charges", 0, "price"): 14,
        ("tariffs", 2, "charges", 1, "price"): 0.055,
        ("riders", 0, "present"): 0.007,
        ("power_supply", "true_up", 0, "interest_rate"): 0.08,
    }
    case = edited(case, ("power_supply", "curtailment", "load_kw"), 50)
    topics = ["power_supply", "rate_design", "proof"]

    def exhibits(case):  # the marginal cost of a kWh is array work
        found = (e for topic in topics for e in outcome(case, topic).exhibits)
        return [e for e in found if e.id != "wholesale-margins"]

    assert assert_recalculates(case, changes, exhibits=exhibits) > 150


@pytest.mark.parametrize(
    "month", ["2025-07", "Jul-25", "July 2025", "7/1/2025", "2025-07-31", "202507"]
)
def test_months_as_people_write_them(tmp_path, month):
    path = tmp_path / "invoices.csv"
    path.write_text(f'Month,Energy (MWh),Demand Charge,Total\n{month},1.5,"$1,200.50",1300\n')
    [one] = read_file(path, INVOICES).records
    assert (one.month, one.kwh, one.demand_charge, one.amount) == ("2025-07", 1500, 1200.5, 1300)


def test_a_headings_unit_tells_a_charge_from_a_quantity(tmp_path):
    (path := tmp_path / "invoices.csv").write_text(
        "Service Month,Peak kW,kWh Delivered,Transmission kW,Capacity $,Energy $,Wheeling $\n"
        "Oct-25,8746,4640216,9000,73466.40,169367.88,18803.90\n"
    )
    [one] = read_file(path, INVOICES).records
    assert (one.demand_kw, one.kwh) == (8746, 4_640_216)
    assert (one.demand_charge, one.energy_charge) == (73_466.40, 169_367.88)
    assert one.transmission_charge == 18_803.90
    assert recognise_file(path).kind is INVOICE_IMPORT
    path.write_text("Month,Energy ($),Total\nOct-25,169367.88,263138.18\n")
    assert read_file(path, INVOICES).records[0].kwh is None


def test_a_generation_co_ops_invoice(tmp_path):
    (path := tmp_path / "invoices.csv").write_text(
        "Billing Period,CP Demand (kW),Energy (kWh),Demand $,Delivery Point Chg,Total Due\n"
        "Jan-26,10903,6095139,144464.75,2400,146864.75\n"
    )
    [one] = read_file(path, INVOICES).records
    assert (one.demand_kw, one.other_charges, one.amount) == (10_903, 2400, 146_864.75)


@pytest.mark.parametrize("field", ["amount", "energy_charge"])
def test_an_invoice_with_no_total_is_suspected_first(tmp_path, field):
    case = buyer(tmp_path, invoices=(Invoice(month="2018-01", **{field: 5}),))
    [failed] = [c for c in outcome(case, "power_supply").checks if c.status == "failed"]
    assert ("has no total" in failed.detail) == (field != "amount")


def test_the_wholesale_allocators_state_their_own_basis(tmp_path):
    books = (Account(account="555", amount=1, kind="expense", allocator="Wholesale demand"),)
    case = buyer(tmp_path)
    case = case.variant(case.study.edited(("cost_of_service", "accounts"), books))
    shares = next(e for e in outcome(case, "allocators").exhibits if e.id == "allocator-shares")
    bases = {row.label: row.cells[0] for row in shares.rows}
    assert bases["Wholesale demand"] == "Load at the billed peaks"


def test_what_is_no_month_is_refused_by_its_row(tmp_path):
    (path := tmp_path / "invoices.csv").write_text("Month,Total\n2025-07,1\nSummer,2\n")
    with pytest.raises(InputError, match="row 3, column Month: Summer is not a month"):
        read_file(path, INVOICES)


def test_the_town(reference, tmp_path):
    files = reference.parent / "cases" / "town"
    assert recognise_file(files / "system_load.csv").kind is SERIES_IMPORT
    assert recognise_file(files / "wholesale_bills.csv").kind is INVOICE_IMPORT
    case = town(files, tmp_path)
    assert list(statuses(case).values()) == ["passed"] * 3
    *months, year = reversed(shown(case, "wholesale-invoices").values())
    # The load is in whole kW, and the invoices are not: half a kW is $7.55.
    assert max(abs(month[-1]) for month in months) < 7.55 + 1
    assert (len(months), year[0], year[5]) == (12, year[1], 21_443_990.42)
    assert shown(case, "power-cost-adjustment")["Sales"][0] == pytest.approx(
        1_189_010.80 / 0.004, rel=1e-4
    )
    monthly = edited(case, ("curtailable", "peaks"), "monthly")
    assert capacity_value(monthly).value == pytest.approx(12 * (11.5 + 3.6))


def test_a_scenario_changes_the_wholesale_price_and_adds_a_limit(tmp_path):
    case = buyer(tmp_path, adjustment=ADJUSTED)
    study = with_scenario(case.study, "Dearer", case.study.base_name)
    changes = {
        ("tariffs", 1, "charges", 1, "price"): 0.05,
        ("rate_design", "limits"): (BillLimit(class_name="Homes", rise_share=0.5),),
    }
    study = recorded(study, "Dearer", opened(study, "Dearer").edited_all(changes))
    dearer = case.variant(opened(study, "Dearer"))
    assert shown(dearer, "power-cost-adjustment")["Less the base in rates"][1] == 0.07059
    assert len(rows(dearer, "bill-limits", "rate_design")) == 1
    found = outcome(case.variant(study), "scenarios")
    assert found.exhibits
    assert not [check for check in found.checks if check.status == "failed"]


ONCE = "Power cost is recovered once"
MILLS_PEAKS = 200 * 400_000 / 1_752_000 * 10 * 12
"""The demand charges on the kW that go with the mill's 400,000 kWh."""


def with_a_closing(folder, **terms):
    """The books have $180,000 of power. 400,000 kWh go, which cost 4 cents each."""
    case = buyer(folder, adjustment=ADJUSTED.changed(**terms))
    books = (Account(account="555", amount=180_000, kind="expense", allocator="energy"),)
    closes = Normalizing(
        changes=(KnownChange(schedule="Mill", kwh_before=400_000),),
        energy_cost_per_kwh=0.04,
        energy_cost_account="555",
    )
    changes = {("cost_of_service", "accounts"): books, ("normalizing",): closes}
    return case.variant(case.study.edited_all(changes))


def test_the_base_is_the_requirements_power_over_the_rate_years_sales(tmp_path):
    case = with_a_closing(tmp_path)
    dearer = (Adjustment(name="Price rise", account="555", amount=9000),)
    for each, cost in (
        (case, 164_000),
        (edited(case, ("power_supply", "in_requirement"), True), COST - 16_000),
        (edited(case, ("cost_of_service", "adjustments"), dearer), 173_000),
        (edited(case, ("normalizing", "energy_cost_per_kwh"), None), 164_000 - MILLS_PEAKS),
        (edited(case, (*ADJUSTMENT, "sales_kwh"), KWH), 164_000),
        (edited(case, (*ADJUSTMENT, "cost"), 180_000), 164_000),
    ):
        table = shown(each, "power-cost-adjustment")
        assert table["Sales"] == pytest.approx([KWH, KWH - 400_000])
        assert table["Less the base in rates"][1] == round(cost / (KWH - 400_000), 5)
        assert statuses(each)[ONCE] == "passed"


@pytest.mark.parametrize(
    "terms", [{"proposed_base_per_kwh": 0.06059}, {"cost": COST}, {"sales_kwh": KWH + 400_000}]
)
def test_a_base_that_is_not_what_the_requirement_holds_fails(tmp_path, terms):
    assert statuses(with_a_closing(tmp_path, **terms))[ONCE] == "failed"


def test_the_true_up_recovers_at_the_riders_price_then(tmp_path):
    periods = [TrueUpPeriod(account=PCA, period=f"2018-0{n}", sales_kwh=1e5) for n in range(1, 6)]
    periods[4] = periods[4].changed(factor_per_kwh=0.001)
    case = buyer(tmp_path, adjustment=ADJUSTED.changed(present_base_per_kwh=0.05), true_up=periods)
    earlier = (
        EarlierRider(rider=PCA, price=0.003, replaced_on="2018-03-01"),
        EarlierRider(rider=PCA, price=0.001, replaced_on="2018-02-08"),
    )
    case = edited(case, ("rate_history", "riders"), earlier)
    recovered = [entry.recovered.value for entry in accounts(case)[PCA]]
    assert recovered == pytest.approx([5100, 5000 + (7 * 100 + 21 * 300) / 28, 5500, 5500, 5100])
    with pytest.raises(Missing, match="enter the factor billed"):
        accounts(edited(case, ("power_supply", "true_up", 0, "period"), "2017/18"))


def test_a_new_rider_is_inside_the_requirement_and_a_booked_one_outside_is_named(tmp_path):
    case = buyer(tmp_path)
    added = with_adjustment(edited(case, ("riders",), ()))
    assert not is_outside(added, added.riders[0].component)
    billed = sum(present_revenue(case, name).value for name in ("Homes", "Mill")) + 0.005 * KWH
    books = (Account(account="440", amount=billed, kind="revenue"),)
    [found] = books_check(edited(case, ("cost_of_service", "accounts"), books))
    assert (found.status, PCA in found.detail, "Components" in found.detail) == ("failed", 1, 1)


@pytest.mark.parametrize("name", ["system_load.csv", "Substation 2025.csv"])
def test_a_small_systems_load_in_kw_is_asked_about(tmp_path, name):
    hours = (f"2025-01-{1 + n // 24:02} {n % 24:02}:00,{590 + n}.5" for n in range(72))
    (path := tmp_path / name).write_text("\n".join(["timestamp,load_kw", *hours]))
    guess = recognise_file(path)
    assert (guess.kind, guess.sure) == (SERIES_IMPORT, False)


def test_present_rates_do_not_rest_on_the_books_though_the_proposed_base_does(tmp_path):
    case = with_a_closing(tmp_path)

    def is_of_books(*figures):
        paths = (f.source.path for f in operands_first(figures) if f.source)
        return any(path[:2] == ("cost_of_service", "accounts") for path in paths)

    assert not is_of_books(present_revenue(case, "Mill"), *side(case, False))
    assert is_of_books(side(case, True).base)


def test_she_is_told_when_the_system_totals_give_a_known_changes_size(tmp_path):
    case = edited(with_a_closing(tmp_path), ("normalizing", "energy_cost_per_kwh"), 0.04)
    filing = Filing(smallest_group=1, largest_share=1, protects=Protection.MERGED)
    case = edited(case.variant(with_test_year(case)), ("filing",), filing)
    assert "Less than the policy intends" in [item.what for item in to_be_withheld(case)]
    strict = edited(case, ("filing", "protects"), Protection.WITHHELD)
    assert "Less than the policy intends" not in [item.what for item in to_be_withheld(strict)]


@pytest.mark.parametrize("typed_cost", [0.04, None])
def test_a_public_true_up_and_base_do_not_give_a_known_changes_size(tmp_path, typed_cost):
    """The true-up's months add up to the actual sales, so the rate year's must be withheld."""
    case = edited(with_a_closing(tmp_path), ("normalizing", "energy_cost_per_kwh"), typed_cost)
    case = edited(case.variant(with_test_year(case)), ("filing", "smallest_group"), 1)
    case = edited(case, ("filing", "largest_share"), 1)
    entries = filing_report(case, public=True).entries
    [table] = (e.exhibit for e in entries if e.exhibit.id == "power-cost-adjustment")
    proposed = {row.label: row.cells[1] for row in table.rows}
    for label in "Power cost", "Sales", "Less the base in rates", "Moved into base rates":
        assert proposed[label] == "Withheld"


def test_a_gap_in_the_systems_load_is_warned_of(tmp_path):
    case, whole = buyer(tmp_path), "The system's load is whole"
    assert whole not in statuses(case)
    load = (HOMES_KW + 200) / 1000
    load[100:103] = np.nan
    case = with_series(edited(case, ("series",), ()), load=load)
    assert "interpolated: 3." in details(case, "power_supply", "warning")[whole]


def test_a_proposed_wholesale_tariff_outside_the_requirement_is_warned_of(tmp_path):
    case, name = with_a_closing(tmp_path), "The base is of the rate year's tariff"
    assert name not in statuses(case)
    tariffs = case.study.tariffs
    dearer = tariffs[1].changed(name="Dearer", charges=(DEMAND, ENERGY.changed(price=0.05)))
    case = edited(case, ("tariffs",), (*tariffs, dearer))
    case = edited(case, ("power_supply", "proposed_tariff"), "Dearer")
    assert "Dearer is not in the requirement" in details(case, "power_supply", "warning")[name]
    assert name not in statuses(edited(case, ("power_supply", "in_requirement"), True))
