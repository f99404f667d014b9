"""The register billed again on the tariffs then in force, and tied to the books."""

import random
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal

import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.importers.register import keeping
from ratedesk.methods.metering.register import posted_in_year
from ratedesk.methods.rates.as_billed.rebilling import differences, reconciled
from ratedesk.methods.rates.class_revenue import present_lines
from ratedesk.places import Page
from ratedesk.storage.study_file import open_study, save_study
from ratedesk.study.books import Account
from ratedesk.study.rate_schedules import Rider
from ratedesk.study.register import EarlierRider, EarlierTariff, RateHistory, RevenueAccount
from ratedesk.study.tariff_edits import takers
from ratedesk.topics.outcomes import outcome
from support.population import edited, take_meters_away
from support.recalculate import assert_recalculates
from support.register import TOWN_HOMES, on_tariffs, tariff, town_rates, with_bills
from support.topics import details

CHANGE = date(2026, 1, 1)


def statuses(case):
    return {check.name: check.status for check in outcome(case, Page.REGISTER).checks}


def to(value, places="0.01"):
    return Decimal(value).quantize(Decimal(places), ROUND_HALF_UP)


def by_hand(prices, days, kwh, received, kw):
    fixed, first, second, demand, surplus = map(Decimal, prices)
    months = 1 if 25 <= days <= 35 else Decimal(days) / 30
    whole, net = max(to(months, "1"), 1), kwh - received
    lines = fixed * (1 if months == 1 else days) / (1 if months == 1 else 30), demand * kw * whole
    lines += first * min(max(net, 0), 800 * whole), second * max(net - 800 * whole, 0)
    return sum(map(to, (*lines, surplus * min(net, 0))))


def synthetic(folder, seed):
    """Two years of bills of every length, with a change of rates, of rider and of rate code."""
    draw, rows = random.Random(seed), []
    by, ratchet = draw.choice(["closing read", "opening read"]), draw.choice(["0.5", "0.75"])
    prices = {
        (code, new): [f"{draw.uniform(0.3, 1) * most:.3f}" for most in (30, 0.2, 0.2, 12, 0.05)]
        for code in "XY"
        for new in (False, True)
    }
    for account in range(12):
        start, past = date(2024, 6, 1) + timedelta(draw.randrange(28)), []
        switch = date(2025, 1, 1) + timedelta(draw.randrange(900))
        while (end := start + timedelta(days := draw.choice([4, 24, 29, 31, 35, 40, 61]))) < date(
            2026, 7, 1
        ):
            kwh, received = draw.randrange(3000), draw.choice([0, 0, draw.randrange(3000)])
            kw, month = Decimal(draw.randrange(2000)) / 10, end.year * 12 + end.month
            floor = max([0, *(high for then, high in past if month - then < 12)]) * Decimal(ratchet)
            code, read = "XY"[end > switch], end if by == "closing read" else start
            amount = by_hand(
                prices[code, read >= CHANGE], days, kwh, received, to(max(kw, floor), "1")
            )
            rider = to(max(kwh - received, 0) * Decimal("0.004" if read.year > 2024 else "0.007"))
            for times in draw.choice([[1], [1], [1], [3, -3, 1]]):
                numbers = (times * n for n in (kwh, received, kw, amount, rider))
                rows.append(",".join(map(str, (account, code, start, end, *numbers))))
            start = end
            past.append((month, kw))
    path = folder / "register.csv"
    path.write_text("\n".join(["account,rate,from,to,kwh,received kwh,kw,amount,pca", *rows]))
    tariffs = [
        tariff(code + " before" * (not new), *map(float, own), demand_decimals=0).edited(
            ("charges", 3, "ratchet"), float(ratchet)
        )
        for (code, new), own in prices.items()
    ]
    case = on_tariffs(with_bills(path, folder), tariffs)
    history = RateHistory(
        tariffs=[
            EarlierTariff(schedule=c, tariff=f"{c} before", replaced_on=str(CHANGE)) for c in "XY"
        ],
        riders=[EarlierRider(rider="Fuel", price=0.007, replaced_on="2025-01-01")],
        change_by=by,
    )
    study = case.study.changed(rate_history=history, riders=(Rider(name="Fuel", present=0.004),))
    study = study.edited(("load_research", "first_month"), "2025-07")
    return case.variant(study.edited(("rebilling", "tolerance"), 0))


@pytest.mark.parametrize("seed", range(5))
def test_every_bill_agrees_to_the_cent_with_one_worked_by_hand(tmp_path, seed, monkeypatch):
    monkeypatch.setattr(keeping, "BLOCK_CUSTOMERS", 5)
    case = synthetic(tmp_path, seed)
    found = reconciled(case)
    assert differences(case, 10).row.tolist() == []
    assert found.other_months.bills > 100
    for code, posted in posted_in_year(case).items():
        own = found.in_year[code]
        assert (own.bills, own.rebilled) == (posted.bills, posted.amount)
        assert own.rebilled_adjustment == posted.adjustment


def test_the_proof_has_the_determinants_that_were_billed(tmp_path, monkeypatch):
    monkeypatch.setattr(keeping, "BLOCK_CUSTOMERS", 5)
    case = edited(synthetic(tmp_path, 7), ("rate_history",), RateHistory())
    for code, own in reconciled(case).in_year.items():
        proved = sum(line.revenue.value for line in present_lines(case, code) if not line.outside)
        assert proved == pytest.approx(own.rebilled, abs=0.01 * own.bills)


def test_a_forgotten_change_of_rates_fails_and_lists_its_bills(tmp_path):
    case = synthetic(tmp_path, 1)
    assert set(statuses(case).values()) == {"passed"}
    case = edited(case, ("rate_history", "tariffs"), ())
    assert statuses(case)["Rebilling gives the billed dollars"] == "failed"
    assert statuses(case)["Every bill is reproduced"] == "warning"
    listed, lines = differences(case, 1000), (tmp_path / "register.csv").read_text().splitlines()
    assert listed.in_year[0]
    assert [float(lines[int(n) - 1].split(",")[-2]) for n in listed.row] == listed.billed.tolist()
    assert_recalculates(case, topics=["register"])


def test_a_bill_across_a_change_can_be_shared_by_days(tmp_path):
    (path := tmp_path / "r.csv").write_text(
        "account,rate,from,to,kwh,amount\nA,R,2025-12-22,2026-01-21,900,170"
    )
    case = on_tariffs(with_bills(path, tmp_path), [tariff("R", 30, 0.2), tariff("Old", 0, 0.1)])
    old = EarlierTariff(schedule="R", tariff="Old", replaced_on="2026-01-01")
    case = edited(case, ("rate_history",), RateHistory(tariffs=[old], change_by="days of service"))
    assert reconciled(case).in_year["R"].rebilled == 90 / 3 + 210 * 2 / 3
    stray = edited(case, ("rate_history", "tariffs", 0, "schedule"), "Q")
    assert "no class or schedule named Q" in outcome(stray, Page.REGISTER).checks[0].detail


def test_an_earlier_rate_needs_its_date_in_either_form(tmp_path):
    case, at = synthetic(tmp_path, 1), ("rate_history", "tariffs", 0, "replaced_on")
    failure = outcome(edited(case, at, ""), Page.REGISTER).checks[0]
    assert (failure.status, "X has no date" in failure.detail) == ("failed", True)
    assert edited(case, at, "1/1/2026").study == case.study
    assert takers(case.study)["X before"] == ["X (Earlier rates)"]


def test_a_correction_across_the_year_is_bridged_and_a_missing_rider_is_hinted(tmp_path):
    rows = ["2025-06,2025-06-14,700,77", "2025-07,2025-06-14,-700,-77", "2025-07,2025-06-14,500,55"]
    rows += [
        "2026-06,2026-06-14,900,99",
        "2026-07,2026-06-14,-900,-99",
        "2026-07,2026-06-14,800,88",
    ]
    lines = ["account,rate,revenue month,to,kwh,amount", *(f"A,R,{row}" for row in rows)]
    (path := tmp_path / "r.csv").write_text("\n".join(lines))
    case = on_tariffs(with_bills(path, tmp_path), [tariff("R", 0, 0.1)])
    case = edited(case, ("load_research", "first_month"), "2025-07")
    found = outcome(case, Page.REGISTER)
    table = next(e for e in found.exhibits if e.id == "register-bridge")
    assert [cell.value for cell in table.rows[0].cells] == [700, -200, -100, 800]
    assert {line.charge: line.quantity.value for line in present_lines(case, "R")}["Energy"] == 800
    assert "Charges not in the billed amount" in found.checks[1].detail
    assert_recalculates(case, topics=["register"])


def test_a_rate_code_needs_a_schedule_or_leaving_out(tmp_path):
    synthetic(tmp_path, 1)
    case = with_bills(tmp_path / "register.csv", tmp_path, {"X": ("Homes", "Homes")})
    assert statuses(case)["Every rate code has a schedule"] == "failed"
    case = edited(case, ("rebilling", "left_out"), ("y",))
    assert statuses(case)["Every rate code has a schedule"] == "passed"
    assert {check.status for check in outcome(case, Page.LOAD_RESEARCH).checks} == {"passed"}


def test_it_is_saved_and_outlasts_the_meter_folder(tmp_path):
    case = synthetic(tmp_path, 2)
    before = reconciled(case).in_year
    save_study(case.study, case.store, tmp_path / "town.ratedesk")
    take_meters_away(case)
    (tmp_path / "town.meters").rename(tmp_path / "elsewhere")
    study = open_study(tmp_path / "town.ratedesk", store := Store(tmp_path))
    assert reconciled(Case(study, store)).in_year == before


@pytest.fixture(scope="module")
def town(reference, tmp_path_factory):
    path = reference.parent / "cases" / "town" / "billing_register.csv.gz"
    return town_rates(with_bills(path, tmp_path_factory.mktemp("town"), TOWN_HOMES))


def test_the_towns_totals(town):
    assert {code: own[:5] for code, own in posted_in_year(town).items()} == {
        "E1": (146_863, 133_399_900, 0, 0, 14_601_574.32),
        "E1N": (1_800, 1_302_243, 765_897, 0, 73_108.02),
        "E2": (18_833, 48_503_856, 0, 0, 5_543_664.11),
        "E3": (1_920, 79_890_665, 0, 289_650.0, 8_274_631.52),
        "E4": (12, 34_891_149, 0, 66_398.7, 2_664_806.11),
    }
    quantities = {line.charge: line.quantity.value for line in present_lines(town, "Industrial")}
    assert quantities["Demand"] == pytest.approx(66_398.7)
    homes = {line.charge: line.quantity.value for line in present_lines(town, "Residential")}
    assert homes["Energy"] + homes["Above 800"] == pytest.approx(133_399_900)


def test_the_town_differs_only_by_one_unprorated_bill_and_by_ties_in_rounding_kw(town):
    found = differences(town, 1000)
    year = found.in_year > 0
    gaps, kw = (found.rebilled - found.billed)[year], (found.rebilled_kw - found.billed_kw)[year]
    assert (gaps[0], found.days[0]) == (pytest.approx(-500 * 6 / 30), 24)
    assert kw[1:] == pytest.approx(0.1)
    assert set(gaps[1:].round(2)) == {1.10, 1.15}
    assert all(
        o.billed_adjustment == o.rebilled_adjustment for o in reconciled(town).in_year.values()
    )


def test_the_town_ties_to_its_books(town):
    books = {
        "4101": (14_674_682.34, {"schedules": ("Residential",)}),
        "4102": (5_543_664.11, {"schedules": ("Small commercial",)}),
        "4103": (8_274_631.52, {"schedules": ("Large commercial",)}),
        "4104": (2_664_806.11, {"schedules": ("Industrial",)}),
        "4110": (1_189_010.80, {"holds": "power cost adjustment"}),
    }
    accounts = (Account(account=n, amount=own[0], kind="revenue") for n, own in books.items())
    case = edited(town, ("cost_of_service", "accounts"), tuple(accounts))
    rows = tuple(RevenueAccount(account=n, **own[1]) for n, own in books.items())
    case = edited(case, ("rebilling", "accounts"), rows)
    table = next(e for e in outcome(case, Page.REGISTER).exhibits if e.id == "register-books")
    assert [round(row.cells[2].value, 2) for row in table.rows] == [0] * 6
    assert statuses(case)["The register agrees with the books"] == "passed"
    short = edited(case, ("rebilling", "accounts"), rows[1:])
    table = next(e for e in outcome(short, Page.REGISTER).exhibits if e.id == "register-books")
    assert {row.label: round(row.cells[0].value, 2) for row in table.rows[-3:]} == {
        "Total compared": 17_672_112.54,
        "Not compared: Residential": 14_601_574.32,
        "Not compared: Solar": 73_108.02,
    }
    assert statuses(short)["The register agrees with the books"] == "failed"
    short = edited(case, ("rebilling", "accounts"), rows[:-1])
    assert statuses(short)["The register agrees with the books"] == "warning"
    case = edited(case, ("cost_of_service", "accounts", 2, "amount"), 8_400_000)
    assert statuses(case)["The register agrees with the books"] == "failed"


def test_a_billed_adjustment_without_its_rider_is_warned_of(tmp_path):
    case, name = synthetic(tmp_path, 1), "The power cost adjustment is rebilled"
    assert name not in statuses(case)
    case = edited(edited(case, ("rate_history", "riders"), ()), ("riders",), ())
    assert "not rebilled for X, Y." in details(case, "register", "warning")[name]
