"""Components, riders, discounts and lighting. `support.schedules` has the bills."""

import re

import numpy as np
import pytest

from ratedesk.errors import InputError
from ratedesk.exhibits.headings import Headings
from ratedesk.importers.lighting import FIXTURES, with_fixtures
from ratedesk.importers.tables.records import read_file
from ratedesk.methods.metering.clock import year_clock
from ratedesk.methods.metering.lighting import darkness, unmetered_kw
from ratedesk.methods.rates.class_revenue import present_revenue
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.study.classes import CustomerClass
from ratedesk.study.design_edits import with_determinants_listed
from ratedesk.study.impacts import Impacts, TypicalUse
from ratedesk.study.rate_design import ChargeRule, ClassTarget, Design, Determinant
from ratedesk.study.rate_schedules import Daylight, Discount, Rider
from ratedesk.study.study import Assignment, Study
from ratedesk.topics.outcomes import find_exhibit
from support.impacts import STUDY, rows
from support.population import edited
from support.schedules import ASSISTED, LAMPS, lines, troubles, utility, with_everything
from support.topics import outcome

HOMES = Design(class_name="Homes", rules={"Line 1": ChargeRule(rule="lock")})
SUPPLY = Rider(name="Supply", component="Supply", present=0.07, proposed=0.08)
LIT = {"classes": (*STUDY["classes"], CustomerClass(name="Lights", customers=1)), "fixtures": LAMPS}
TARGETS = ("rate_design", "targets")


def test_an_outside_charge_is_on_the_bills_and_not_in_the_solver(tmp_path):
    uses = Impacts(typical_uses=(TypicalUse(class_name="Homes", kwh=1000),))
    case = utility(tmp_path, HOMES, riders=(SUPPLY,), revenue=26_262 * 1.1, impacts=uses)
    assert present_revenue(case, "Homes").value == pytest.approx(15_102)
    assert lines(case, "Homes", proposed=True)["Line 2"][1] == 0.11189  # + 1,510.20 ÷ 127,020
    homes = rows(case, "proved-increase", "proof")["Homes"]
    assert homes[3] == pytest.approx(0.1, abs=1e-4)
    assert homes[7] == pytest.approx((1510.2 + 1270.2) / (15_102 + 8891.4), abs=1e-4)
    bill = rows(case, "typical-by-component", "typical_bills")
    assert [bill[part] for part in ("Base", "Supply", "Whole bill")] == [
        [110, 121.89],
        [70, 80],
        [180, 201.89],
    ]
    assert "Supply" in [row.label for row in find_exhibit(case, "tariff-sheet-1").rows]


def test_an_outside_charge_cannot_be_solved(tmp_path):
    design = Design(class_name="Homes", rules={"Supply": ChargeRule(rule="solve")})
    with pytest.raises(InputError, match="Supply is outside the requirement"):
        filed_rates(utility(tmp_path, design, riders=(SUPPLY,), revenue=26_262))


def test_a_rider_rolls_into_base_and_no_bill_changes(tmp_path):
    storms = Rider(name="Storms", schedules=("Homes",), present=0.004, rolls_in=True)
    case = utility(tmp_path, HOMES.changed(revenue="present revenue"), riders=(storms,))
    assert "Storms" not in lines(case, "Shops")
    proposed = lines(case, "Homes", proposed=True)
    assert (proposed["Line 2"][1], proposed["Storms"][1]) == (0.104, 0)
    assert rows(case, "impact-by-class")["Homes"][3] == pytest.approx(0, abs=1.2)


def test_a_charge_in_both_a_tariff_and_a_rider_is_refused(tmp_path):
    case = utility(tmp_path, riders=(Rider(name="line 2", present=0.01),))
    assert "billed line 2 twice" in str(troubles(case, "schedules"))


def test_a_rider_for_no_such_schedule_fails_a_check(tmp_path):
    case = utility(tmp_path, riders=(SUPPLY.changed(schedules=("Farms",)),))
    assert "Supply names Farms" in str(troubles(case, "schedules"))


def test_a_revenue_tax_is_grossed_into_the_prices_and_is_not_base_revenue(tmp_path):
    case = utility(tmp_path, HOMES, revenue=26_262)
    case = edited(case, (*TARGETS, "classes"), {"Homes": ClassTarget(tax_in_prices=0.2)})
    assert [c.price for c in filed_rates(case).tariffs["Homes"].tariff.charges] == [12.5, 0.125]
    homes = proof_of(case, filed_rates(case)).classes["Homes"]
    assert (homes.revenue.value, homes.whole.value) == pytest.approx((15_102, 15_102 / 0.8))
    assert not troubles(case, "schedules")
    twice = edited(case, ("cost_of_service", "revenue_tax_rate"), 0.2)
    assert "The revenue tax is collected once" in troubles(twice, "schedules")


def test_a_discount_is_recovered_from_the_classes_chosen(tmp_path):
    discount = Discount(
        name="Aid", schedules=("Assisted",), proposed=0.25, recovered_from=("Shops",)
    )
    same = (Assignment(proposal="Proposed", class_name="Homes", tariff="Flat"),)
    case = utility(tmp_path, schedules=(ASSISTED,), discounts=(discount,), assignments=same)
    assert lines(case, "Assisted", proposed=True)["Aid"] == (12_192, -0.25, -3048)
    assert lines(case, "Shops", proposed=True)["Aid recovery"][:2] == (175_200, 0.0174)
    assert "Aid recovery" not in lines(case, "Homes", proposed=True)
    assert proof_of(case, filed_rates(case)).revenue.value == pytest.approx(26_262)
    assert rows(case, "discounts", "schedules")["Cost of Aid"][0] == 14


def test_a_discount_that_nobody_else_pays_is_made_up_by_its_own_class(tmp_path):
    discount = Discount(name="Aid", per="bill", proposed=5, segment="Low income")
    case = utility(tmp_path, HOMES, discounts=(discount,), revenue=26_262)
    proposed = lines(case, "Homes", proposed=True)
    assert proposed["Aid"] == (168, -5, -840)
    assert proposed["Line 2"][1] == 0.10661  # + 840 ÷ 127,020


def test_a_primary_service_credit_is_on_its_share_of_the_billed_kw(tmp_path):
    credit = Discount(name="Primary", schedules=("Shops",), per="kW", present=0.5, share=0.25)
    assert lines(utility(tmp_path, discounts=(credit,)), "Shops")["Primary"] == (60, -0.5, -30)


def test_fixtures_are_proved_and_billed_with_their_deemed_kwh(tmp_path):
    case = utility(tmp_path, HOMES, riders=(SUPPLY,), revenue=27_582, **LIT)
    assert lines(case, "Lights") == {
        "LED": (120, 8, 960),
        "Signal": (24, 15, 360),
        "Supply": (4152, 0.07, 290.64),
    }
    assert rows(case, "typical-bills-3", "typical_bills")["LED"][:3] == [20, 9.4, 9.6]


def test_fixtures_are_in_the_component_that_the_other_base_rates_have(tmp_path):
    case = utility(tmp_path, HOMES, riders=(SUPPLY,), revenue=27_582, **LIT)
    wires = tuple(
        one.changed(charges=tuple(c.changed(component="Distribution") for c in one.charges))
        for one in case.study.tariffs
    )
    for tariffs, name in ((case.study.tariffs, "Base"), (wires, "Distribution")):
        proof = proof_of(own := edited(case, ("tariffs",), tariffs), filed_rates(own))
        assert {x.component for x in proof.schedules["Lights"].lines} == {name, "Supply"}


def test_lights_burn_from_dusk_to_dawn_and_signals_all_day(tmp_path):
    kw = unmetered_kw(utility(tmp_path, **LIT), "Lights", year_clock(2018)).reshape(365, 24)
    assert kw.sum() == pytest.approx(4152)
    assert kw[:, 12] == pytest.approx(0.2)
    assert np.ptp(kw[:, 0]) == pytest.approx(0)


def test_the_nights_are_an_almanacs():
    """At 42° north the sun is up 15 h 14 min on June 21, and 9 h 7 min on December 21."""
    nights = darkness(year_clock(2018), Daylight(latitude=42)).reshape(365, 24).sum(1)
    assert nights[[171, 354]] == pytest.approx([24 - 15.23, 24 - 9.12], abs=0.05)


def test_the_towns_lights_are_imported(reference):
    read = read_file(reference.parent / "cases" / "town" / "lights.csv", FIXTURES)
    fixtures = with_fixtures(Study(), read.records, False).fixtures
    assert sum(one.count * one.price for one in fixtures) == 11_400 + 6400 + 4000 + 6000
    assert {one.class_name for one in fixtures} == {"Lighting"}


def test_a_class_with_no_load_at_the_peak_blocks_nothing_and_prints_no_zero(lakeside):
    assert find_exhibit(lakeside, "incremental-rates").rows
    table = find_exhibit(lakeside, "unit-costs")
    assert "$0.00" not in [text for row in table.rows for text in Headings(table).texts(row)]


def test_a_discount_that_the_books_lack_is_mended_on_its_own_tab(tmp_path):
    aid = Discount(name="Aid", schedules=("Homes",), present=0.25)
    booked = {"Homes": ClassTarget(booked_revenue=15_102)}
    case = edited(utility(tmp_path, discounts=(aid,)), (*TARGETS, "classes"), booked)
    title = "Present rates reproduce booked revenue"
    said = troubles(case, "proof")[title]
    assert ("Present recovery" in said, "Components" in said) == (True, False)
    paid = aid.changed(recovered_from=("Shops",), present_recovery=0.03)
    assert title not in troubles(edited(case, ("discounts",), (paid,)), "proof")


@pytest.mark.parametrize("limit", [{"highest_increase": -0.05}, {"lowest_increase": 0.2}])
def test_assigned_rates_are_checked_against_the_caps_and_floors(tmp_path, limit):
    dearer = (Assignment(proposal="Proposed", class_name="Homes", tariff="Fixed"),)
    case = edited(utility(tmp_path, assignments=dearer), (*TARGETS, "classes"), {"Homes": limit})
    title = "The filed rates keep within the caps and floors"
    assert "The rates of Homes raise" in troubles(case, "proof")[title]


@pytest.mark.parametrize("study", ["everything", "lakeside"])
def test_every_printed_rate_times_its_printed_quantity_is_its_printed_revenue(
    study, tmp_path, lakeside
):
    def number(text):
        value = float(re.sub(r"[^\d.]", "", text)) / (100 if "%" in text else 1)
        return -value if text[0] in "(-−" else value

    table = find_exhibit(lakeside if study == "lakeside" else with_everything(tmp_path), "proof")
    sides = [
        texts[at : at + 3]
        for row in table.rows
        if (texts := Headings(table).texts(row)) and texts[0]
        for at in (1, 4)
        if texts[at]
    ]
    assert len(sides) > 30
    for quantity, price, revenue in sides:
        assert number(quantity) * number(price) == pytest.approx(number(revenue), abs=0.5)


def test_typed_kwh_that_leave_out_the_fixtures_are_warned_of(tmp_path):
    typed = Determinant(class_name="Lights", charge="Supply", quantity=1000)
    case = edited(
        utility(tmp_path, riders=(SUPPLY,), **LIT), ("rate_design", "determinants"), (typed,)
    )
    assert "deemed to use 4,152" in str(troubles(case, "schedules"))


def test_a_rider_is_listed_once_for_each_schedule_that_pays_it(tmp_path):
    tax = Rider(name="Tax", per="percent", present=0.03)
    case = utility(tmp_path, riders=(SUPPLY.changed(schedules=("Homes",)), tax))
    study = with_determinants_listed(case.study)
    listed = study.rate_design.determinants
    assert [(r.class_name, r.charge) for r in listed if not r.tariff] == [("Homes", "Supply")]
    assert with_determinants_listed(study) == study
    assert lines(case.variant(study), "Homes") == lines(case, "Homes")
    typed = edited(
        case.variant(study), ("rate_design", "determinants", len(listed) - 1, "quantity"), 5
    )
    assert lines(typed, "Homes")["Supply"][0] == 5


@pytest.mark.parametrize(("decimals", "is_past"), [(3, True), (6, False)])
def test_prices_that_round_past_a_cap_are_remarked(tmp_path, decimals, is_past):
    """The cap allows $0.111889 a kWh. At $0.112, the rise is 10.09% under a cap of 10%."""
    design = HOMES.changed(rules={**HOMES.rules, "Line 2": ChargeRule(decimals=decimals)})
    case = utility(tmp_path, design, revenue=26_262 * 1.1)
    case = edited(case, (*TARGETS, "classes"), {"Homes": {"highest_increase": 0.1}})
    [made] = [c for c in outcome(case, "proof").checks if "caps and floors" in c.name]
    assert made.status == "passed"
    for said in (made.detail, " ".join(find_exhibit(case, "proved-increase").notes)):
        assert ("Homes just above its cap of 10.00%" in said) == ("ore decimals" in said) == is_past
