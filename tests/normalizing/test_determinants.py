"""From actual to rate-year determinants, from each source, and on into the requirement."""

import shutil
from itertools import pairwise

import numpy as np
import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.export.filing import filing_report
from ratedesk.export.report import figures_of
from ratedesk.export.workbook.book import workbook_bytes
from ratedesk.figures.graph import operands_first
from ratedesk.methods.costing.allocators import external_shares
from ratedesk.methods.costing.deficiency import system_statement
from ratedesk.methods.metering.class_totals import class_total
from ratedesk.methods.metering.normalizing.spans import metered_spans
from ratedesk.methods.metering.normalizing.weather import class_model, monthly_factors
from ratedesk.methods.metering.readings import MonthlyBlock
from ratedesk.methods.rates.as_billed.rebilling import reconciled
from ratedesk.methods.rates.as_billed.register_books import book_ties
from ratedesk.methods.rates.as_billed.revenue_effect import schedule_effects
from ratedesk.methods.rates.class_revenue import present_revenue
from ratedesk.methods.rates.determinants.typed_blocks import block_changes
from ratedesk.methods.rates.scenario_results import scenario_results
from ratedesk.methods.rates.targets import overall_increase
from ratedesk.places import Page
from ratedesk.storage.study_file import meter_folder, open_study, save_study
from ratedesk.study.changes import changes_between
from ratedesk.study.classes import CustomerClass
from ratedesk.study.filing import Protection
from ratedesk.study.normalizing import ClassWeather, Growth, KnownChange, Response
from ratedesk.study.rate_design import ClassTarget, Determinant, Move
from ratedesk.study.register import EarlierTariff, RateHistory
from ratedesk.study.scenarios import Scenario
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff
from ratedesk.topics.declaration import topic_of
from ratedesk.topics.outcomes import outcome
from support.billing import typed
from support.filings import everything_in
from support.normalizing import (
    BLOCKS,
    DAYS,
    YEARS,
    cells,
    faults,
    normalizing,
    passed,
    temperatures,
    typed_homes,
    with_weather,
)
from support.population import block_of, edited, metered_case
from support.recalculate import assert_recalculates
from support.register import TOWN_HOMES, on_tariffs, town_rates, with_bills
from support.schedules import lines, with_everything
from support.topics import details

AIR, SIZES = temperatures(), np.array([0.3, 0.8, 1.0, 2.5])
USE = 12 + 0.4 * np.maximum(58 - AIR, 0) + 1.1 * np.maximum(AIR - 67, 0)
"""kWh a day, of a home of size 1."""
MONTHS = DAYS.astype("datetime64[M]")
HOMES = {"classes": (CustomerClass(name="Homes", present_tariff="Blocks"),), "tariffs": (BLOCKS,)}
WHO = [(str(n), "Homes", 10) for n in range(4)]
OLD = BLOCKS.changed(
    name="Old", charges=tuple(c.changed(price=c.price / 2) for c in BLOCKS.charges)
)
TIE = "The determinants take in the weather's kWh"


def by_month(year):
    return np.array([USE[month == MONTHS].sum() for month in np.unique(MONTHS[year == YEARS])])


def interval_homes(folder):
    hourly = np.repeat(USE[YEARS == 2018] / 24, 24)
    loads = {str(n): size * hourly for n, size in enumerate(SIZES)}
    return metered_case(folder, [block_of(loads)], WHO, **HOMES)


def monthly_homes(folder):
    months = tuple(map(str, np.unique(MONTHS[YEARS == 2018])))
    kwh = by_month(2018)[:, None] * SIZES
    return metered_case(
        folder, [MonthlyBlock(tuple("0123"), months, kwh * np.nan, kwh)], WHO, **HOMES
    )


@pytest.mark.parametrize("homes", [interval_homes, monthly_homes])
def test_blocks_move_through_each_customer_s_bills(tmp_path, homes):
    case = with_weather(homes(tmp_path))
    model = class_model(case, "Homes")
    assert model.fit.bases_f == (58, 67)
    assert model.fit.slopes == pytest.approx(np.array([0.4, 1.1]) * SIZES.mean(), rel=1e-3)
    quarter_day = 2.4 * (np.arange(12) == 1)  # the level use of two leap days in ten years
    normal = np.mean([by_month(year) for year in range(2006, 2016)], axis=0) - quarter_day
    bills, actual = normal[:, None] * SIZES, by_month(2018)[:, None] * SIZES
    proof = lines(case, "Homes")
    assert proof["First"][0] == pytest.approx(10 * np.minimum(bills, 600).sum(), rel=1e-4)
    assert proof["Rest"][0] == pytest.approx(10 * np.maximum(bills - 600, 0).sum(), rel=1e-4)
    in_proportion = 10 * np.minimum(actual, 600).sum() * bills.sum() / actual.sum()
    assert abs(proof["First"][0] / in_proportion - 1) > 0.02
    assert class_total(case, "Homes", "kwh").value == pytest.approx(
        proof["First"][0] + proof["Rest"][0]
    )
    assert TIE in passed(case, Page.RATE_YEAR)
    # An edit of the weather is not answered from the last one's bills.
    other = edited(case, ("normalizing", "weather", "normal_years"), "2016-2025")
    assert lines(other, "Homes")["Rest"][0] > proof["Rest"][0] * 1.05
    save_study(case.study, case.store, path := tmp_path / "saved.ratedesk")
    shutil.rmtree(meter_folder(path))
    away = Store(tmp_path / "elsewhere")
    assert lines(Case(open_study(path, away), away), "Homes") == proof


def test_a_register_is_fitted_and_dated_on_each_cycle_s_own_days(tmp_path):
    rows, billed = ["account,rate_code,from,to,kwh,amount"], 0.0
    for account, day in enumerate((3, 10, 18, 25)):
        reads = np.arange("2016-12", "2019-01", dtype="M8[M]").astype("M8[D]") + np.timedelta64(
            day, "D"
        )
        for start, end in pairwise(reads):
            kwh = USE[(start <= DAYS) & (end > DAYS)].sum()
            amount = (10 + 0.1 * min(kwh, 600) + 0.15 * max(kwh - 600, 0)) / (
                1 + (str(end) < "2018-05-15")
            )
            billed += amount * (str(end) > "2018")
            rows.append(f"{account},Homes,{start},{end},{kwh:.4f},{amount:.2f}")
    (path := tmp_path / "register.csv").write_text("\n".join(rows))
    earlier = EarlierTariff(schedule="Homes", tariff="Old", replaced_on="2018-05-15")
    study = Study(**HOMES).changed(
        tariffs=(BLOCKS, OLD), rate_history=RateHistory(tariffs=(earlier,))
    )
    case = with_weather(with_bills(path, tmp_path, study=study))
    fit = class_model(case, "Homes").fit
    assert (fit.bases_f, len(fit.observed)) == ((58, 67), 24)
    assert fit.slopes == pytest.approx((0.4, 1.1), rel=1e-5)
    assert schedule_effects(case, "Homes").as_billed.value == pytest.approx(billed, abs=0.001)
    assert monthly_factors(case, "Homes")[7] < 0.95
    assert faults(case, Page.RATE_YEAR, Page.WEATHER) == {}


def test_the_town_s_revenue_is_proved_across_its_change_of_rates(reference, tmp_path):
    case = town_rates(
        with_bills(reference.parent / "cases/town/billing_register.csv.gz", tmp_path, TOWN_HOMES)
    )
    revenue = cells(case, "normalized-revenue")
    billed = {"Residential": 14_601_574.32, "Solar": 73_108.02, "Small commercial": 5_543_664.11}
    billed |= {"Large commercial": 8_274_631.52, "Industrial": 2_664_806.11}
    for name, dollars in billed.items():
        # Some of the town's bills are off its tariffs, so the proof misses them as rebilling does.
        rebilled = reconciled(case).in_year[name]
        assert rebilled.billed == dollars
        assert revenue[name]["Actual"] == pytest.approx(rebilled.rebilled, rel=1e-5)
    whole = revenue["All schedules"]
    assert 0.018 < whole["Rates annualized"] / whole["Actual"] < 0.026
    books = {"Industrial": ClassTarget(booked_revenue=billed["Industrial"])}
    case = edited(case, ("rate_design", "targets", "classes"), books)
    assert "Present rates reproduce booked revenue" not in faults(case, Page.PROOF)
    assert [round(tie.booked.value - tie.posted.value, 2) for tie in book_ties(case)] == [0]
    unadjusted = normalizing(case, annualizes=False)
    assert "Present rates reproduce booked revenue" in faults(unadjusted, Page.PROOF)


@pytest.mark.parametrize(
    ("by", "old_bills"), [("closing read", 3), ("opening read", 4), ("days of service", 3.5)]
)
def test_a_change_of_rates_within_a_calendar_month(tmp_path, by, old_bills):
    earlier = EarlierTariff(schedule="Homes", tariff="Old", replaced_on="2018-04-16")
    case = monthly_homes(tmp_path)
    history = RateHistory(tariffs=(earlier,), change_by=by)
    case = case.variant(case.study.changed(tariffs=(BLOCKS, OLD), rate_history=history))
    kwh = by_month(2018)[:, None] * SIZES
    months = 10 * (10 + 0.1 * np.minimum(kwh, 600) + 0.15 * np.maximum(kwh - 600, 0)).sum(axis=1)
    halved = months @ (old_bills - np.arange(12)).clip(0, 1) / 2
    assert cells(case, "normalized-revenue")["Homes"]["Rates annualized"] == pytest.approx(halved)


@pytest.mark.parametrize("seed", range(8))
def test_typed_blocks_move_as_bills_that_were_not_kept_would(seed):
    rng = np.random.default_rng(seed)
    bills, growth = rng.lognormal(6.5, rng.uniform(0.3, 0.9), 20_000), rng.uniform(-0.08, 0.08)
    edges = [
        0,
        *np.sort(rng.choice(np.arange(200, 1500, 100), 1 + seed % 3, False)).tolist(),
        np.inf,
    ]
    blocks = {f"From {low}": (low, high) for low, high in pairwise(edges)}
    charges = [
        Charge(name=n, above=a or None, up_to=None if b == np.inf else b)
        for n, (a, b) in blocks.items()
    ]
    if seed == 3:  # an adder on top of a charge for all kWh
        charges[0], blocks[charges[0].name] = charges[0].changed(up_to=None), (0, np.inf)

    def kwh(name, factor):
        return (np.clip(bills * factor, *blocks[name]) - blocks[name][0]).sum()

    units = {name: typed(kwh(name, 1)) for name in blocks} | {"Customer": typed(len(bills))}
    tariff = Tariff(charges=(BLOCKS.charges[0], *charges))
    moved = block_changes(tariff, units, dict.fromkeys(blocks, typed(growth)), "Homes")
    assert moved
    for name, change in moved.items():
        true = kwh(name, 1 + growth) - kwh(name, 1)
        assert abs(change.value - true) < 0.015 * abs(growth) * bills.sum()


def everything_typed():
    earlier = EarlierTariff(schedule="Homes", tariff="Old", replaced_on="2025-04-01")
    case = typed_homes(tariffs=(BLOCKS, OLD), rate_history=RateHistory(tariffs=(earlier,)))
    case = edited(case, ("cost_of_service", "accounts", 0, "amount"), 1_023_750)
    return normalizing(
        case,
        growth=(Growth(schedule="Homes", year_end_customers=1020, growth=0.05),),
        changes=(KnownChange(schedule="Homes", customers=10, kwh_after=12_000),),
        energy_cost_per_kwh=0.06,
    )


def test_each_step_by_hand_and_its_place_in_the_requirement():
    case = everything_typed()
    table = cells(case, "normalized-determinants")
    assert table["Customer (bills)"] == pytest.approx(
        {
            "Actual": 12_000,
            "Year-end customers": 240,
            "Growth": 612,
            "Known changes": 120,
            "Rate year": 12_972,
        }
    )
    first, rest, revenue = table["First (kWh)"], table["Rest (kWh)"], table["Homes, base revenue"]
    assert first["Weather"] + rest["Weather"] == pytest.approx(150_000)
    assert rest["Weather"] > 100_000  # a third of the kWh, and most of the change
    assert (first["Known changes"], rest["Known changes"]) == pytest.approx((72_000, 48_000))
    assert (revenue["Actual"], revenue["Rates annualized"]) == pytest.approx((1_023_750, 146_250))
    assert revenue["Known changes"] == pytest.approx(1200 + 7200 + 7200)
    assert 2 * revenue["Rate year"] == pytest.approx(sum(revenue.values()))
    kwh = 9_150_000 * 1.02 * 1.05 + 120_000
    assert class_total(case, "Homes", "kwh").value == pytest.approx(kwh)
    assert first["Rate year"] + rest["Rate year"] == pytest.approx(kwh)
    requirement = 1_300_000 + 0.06 * (kwh - 9e6)
    deficiency = requirement - present_revenue(case, "Homes").value
    assert system_statement(case).deficiency.value == pytest.approx(deficiency)
    assert overall_increase(case)[0].value == pytest.approx(deficiency)
    weather = cells(case, "adjustments", Page.REQUIREMENT)["Weather"]
    assert (weather["Revenue"], weather["Expenses"]) == pytest.approx((revenue["Weather"], 9000))
    assert sum(x[2] for x in lines(case, "Homes", proposed=True).values()) == pytest.approx(
        requirement, abs=120
    )
    assert faults(case) == {}


def test_the_tie_outs_fail_when_they_should():
    case = everything_typed()
    assert TIE in passed(case, Page.RATE_YEAR)
    assert TIE in faults(
        edited(case, ("rate_design", "determinants", 1, "quantity"), 7e6), Page.RATE_YEAR
    )
    books = "Present rates reproduce booked revenue"
    assert books in faults(normalizing(case, adjusts_books=False), Page.PROOF)
    assert books in faults(
        edited(case, ("cost_of_service", "accounts", 0, "amount"), 1.1e6), Page.PROOF
    )


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"changes": (KnownChange(schedule="Homes", kwh_before=1e7),)}, "take away more than"),
        ({"changes": (KnownChange(schedule="Mills", kwh_after=1),)}, "no class or schedule Mills"),
        ({"growth": (Growth(schedule="Homes"),) * 2}, "Homes has two rows"),
        ({"energy_cost_per_kwh": 0.1, "energy_cost_account": "440"}, "one expense line"),
    ],
)
def test_senseless_steps_are_refused(terms, words):
    with pytest.raises(InputError, match=words):
        system_statement(normalizing(typed_homes(), **terms))


def test_year_end_customers_and_a_plant_that_closes(tmp_path):
    months = tuple(f"2018-{month:02}" for month in range(1, 13))
    kwh = np.full((12, 3), 500.0)
    kwh[:6, 1], kwh[:, 2] = np.nan, 100_000
    demand = Tariff(
        name="Demand", charges=(Charge(name="kW", kind="demand", price=10, ratchet=0.8),)
    )
    case = metered_case(
        tmp_path,
        [MonthlyBlock(("old", "new", "mill"), months, kwh * np.nan, kwh, kwh / 400)],
        [("old", "Homes", 100), ("new", "Homes", 20), ("mill", "Mills", 3)],
        classes=(*HOMES["classes"], CustomerClass(name="Mills", present_tariff="Demand")),
        tariffs=(BLOCKS, demand),
    )
    closes = KnownChange(schedule="Mills", kwh_before=1_200_000, kw_before=250)
    case = normalizing(case, growth=(Growth(schedule="Homes", year_end=True),), changes=(closes,))
    assert [lines(case, "Homes")[name][0] for name in ("Customer", "First")] == [1440, 720_000]
    assert lines(case, "Mills")["kW"][0] == 2 * 12 * 250
    assert class_total(case, "Mills", "customers").value == 2
    assert external_shares(case, "energy")["Homes"].value == pytest.approx(0.72 / 3.12)


def test_every_kind_of_schedule_ties_out_with_every_step(tmp_path):
    before = with_everything(tmp_path)
    moves = (Move(source="Homes", destination="Optional", share=0.5),)
    classes = {
        "Homes": ClassWeather(cooling_kwh=0.5),
        "Shops": ClassWeather(heating_kwh=2, demand_follows=True),
    }
    case = normalizing(
        with_weather(edited(before, ("rate_design", "moves"), moves), classes=classes),
        growth=(
            Growth(schedule="Homes", growth=0.02),
            Growth(schedule="Assisted", growth=0.3),
            Growth(schedule="Lights", growth=0.1),
        ),
        changes=(KnownChange(schedule="Shops", kwh_after=24_000, kw_after=5),),
        responses=(
            Response(schedule="Homes", energy=-0.2),
            Response(schedule="Shops", demand=-0.1),
        ),
    )
    assert faults(case) == faults(before)
    assert "Customers' bills add up to the proof" in passed(case, Page.POPULATION)
    assert "The proof meets the requirement" in passed(case, Page.PROOF)
    sales = sum(lines(case, name)["Supply"][0] for name in ("Homes", "Assisted"))
    assert class_total(case, "Homes", "kwh").value == pytest.approx(sales)
    assert lines(case, "Lights")["LED"][0] == 132


def test_the_workbook_follows_its_inputs():
    topics = ["weather", "rate_year", "requirement", "targets", "proof"]
    changes = {
        ("normalizing", "growth", 0, "growth"): 0.01,
        ("normalizing", "growth", 0, "year_end_customers"): 990,
        ("normalizing", "changes", 0, "kwh_after"): 5000,
        ("normalizing", "energy_cost_per_kwh"): 0.08,
        ("cost_of_service", "accounts", 0, "amount"): 1_053_750,
        ("tariffs", 1, "charges", 1, "price"): 0.07,
        ("normalizing", "weather", "degree_days", 0, "heating"): 1010,
        ("normalizing", "weather", "classes", "Homes", "cooling_kwh"): 1.5,
    }
    assert assert_recalculates(everything_typed(), changes, topics=topics) > 60


def test_a_scenario_without_the_weather():
    base = typed_homes()
    plain = base.study.edited(("normalizing", "weather", "adjusts_sales"), False)
    staff = Scenario(name="Staff", changes=changes_between(base.study, plain))
    case = base.variant(base.study.changed(scenarios=(staff,)))
    assert present_revenue(scenario_results(case, "Staff").case, "Homes").value == 1_170_000
    assert present_revenue(case, "Homes").value > 1_185_000
    assert faults(case, Page.SCENARIOS) == {}


@pytest.mark.parametrize("policy", list(Protection))
def test_a_public_filing_withholds_the_size_of_a_known_change(policy):
    mill = KnownChange(name="Acme Mill", schedule="Homes", kwh_after=1_234_567)
    case = normalizing(typed_homes(), changes=(mill,))
    case = case.variant(case.study.edited(("filing", "protects"), policy))
    whole, public = (
        everything_in(workbook_bytes(filing_report(case, public=p))) for p in (False, True)
    )
    for secret in ("1234567", "1227367"):  # its kWh, and those in the last block
        assert (secret in whole, secret in public) == (True, False)
    assert "Acme" not in public


def test_every_input_in_a_trace_is_entered_on_a_page():
    case = normalizing(everything_typed(), responses=(Response(schedule="Homes", energy=-0.1),))
    tables = outcome(case, Page.RATE_YEAR).exhibits
    behind = operands_first(figure for table in tables for figure in figures_of(table))
    paths = {f.source.path for f in behind if f.source and f.source.path[:1] == ("normalizing",)}
    assert len(paths) > 70
    pages = topic_of(Page.WEATHER), topic_of(Page.RATE_YEAR)
    assert [path for path in paths if not any(page.holds(path) for page in pages)] == []


def public_cells(case, exhibit_id):
    [table] = (
        e.exhibit for e in filing_report(case, public=True).entries if e.exhibit.id == exhibit_id
    )
    return {row.label: row.cells for row in table.rows}


@pytest.mark.parametrize("policy", list(Protection))
def test_a_public_filing_withholds_what_a_known_change_is_worth(policy):
    """Its kW is a second unknown, but the figure is still one customer's."""
    mill = KnownChange(schedule="Homes", kwh_after=365_000, kw_after=60)
    case = normalizing(
        typed_homes(), changes=(mill,), energy_cost_per_kwh=0.0475, energy_cost_account="555"
    )
    charges = (*BLOCKS.charges, Charge(name="Demand", kind="demand", price=12))
    demand = Determinant(class_name="Homes", charge="Demand", quantity=24_000)
    changes = {
        ("tariffs", 0, "charges"): charges,
        ("rate_design", "determinants"): (*case.study.rate_design.determinants, demand),
        ("filing", "protects"): policy,
    }
    case = case.variant(case.study.edited_all(changes))
    row = public_cells(case, "adjustments").get("Known changes")
    assert row[1:] == ["Withheld"] * 3 if policy is Protection.WITHHELD else row is None


@pytest.mark.parametrize(
    ("opens", "closes", "past"),
    [((1, 0), (1, -1), 1), ((1, -1), (1, -1), 0), ((15, 0), (15, -1), 1), ((15, 0), (15, 0), 0)],
)
def test_a_last_day_served_is_told_from_a_closing_read(tmp_path, opens, closes, past):
    """Each date is a day of the month, and days to add. Rates change on the day that July's bill
    starts, so it has none of the old ones."""
    months = np.arange("2025-01", "2026-02", dtype="M8[M]").astype("M8[D]")
    day = np.timedelta64(1, "D")
    starts, ends = months[:-1] + (sum(opens) - 1) * day, months[1:] + (sum(closes) - 1) * day
    lines = (f"1,Homes,{a},{b},500" for a, b in zip(starts, ends, strict=True))
    (path := tmp_path / "bills.csv").write_text(
        "\n".join(["account,rate_code,from,to,kwh", *lines])
    )
    old = Tariff(name="Old", charges=(Charge(name="Energy", price=0.09),))
    new = old.repriced({"Energy": 0.1}).changed(name="Homes")
    case = on_tariffs(with_bills(path, tmp_path), [new, old])
    spans = metered_spans(case, ["Homes"])
    assert spans.start.tolist() == starts.astype(int).tolist()
    assert spans.end.tolist() == (ends + past * day).astype(int).tolist()
    earlier = EarlierTariff(schedule="Homes", tariff="Old", replaced_on=str(starts[6]))
    for by in "days of service", "opening read":
        dated = edited(case, ("rate_history",), RateHistory(tariffs=(earlier,), change_by=by))
        assert schedule_effects(dated, "Homes").steps["Rates annualized"].value == pytest.approx(30)
        assert reconciled(dated).in_year["Homes"].rebilled == 6 * 45 + 6 * 50


def test_a_class_whose_revenue_is_left_as_booked_is_warned_of():
    case, name = typed_homes(), "Every class's revenue is normalized"
    assert name not in details(case, "rate_year", "warning")
    shops = CustomerClass(name="Shops", customers=10, kwh=1e6, coincident_kw=200)
    case = edited(case, ("classes",), (*case.study.classes, shops))
    assert "revenue of Shops is left as booked" in details(case, "rate_year", "warning")[name]
