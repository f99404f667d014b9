"""Comparing studies and scenarios, by command and in the filing."""

import io
import re
import zipfile

import pytest

import ratedesk
from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.export.filing import filing_report
from ratedesk.export.workbook.book import workbook_bytes
from ratedesk.importers.ledgers.book_updates import with_books
from ratedesk.importers.ledgers.books import Books
from ratedesk.importers.tables.records import read_file
from ratedesk.methods.rates.bridge import ORDER, bridges
from ratedesk.methods.rates.scenario_results import REQUIREMENT
from ratedesk.storage.study_file import open_study, save_study
from ratedesk.study.books import Account, MapRule
from ratedesk.study.changes import changes_between
from ratedesk.study.classes import CustomerClass
from ratedesk.study.cost_of_service import COS, Capital
from ratedesk.study.curtailable import Customer
from ratedesk.study.filing import DataRequest
from ratedesk.study.plan import Increase
from ratedesk.study.scenarios import Scenario
from ratedesk.study.variants import opened
from support.books import books_case, exhibit, failures, line, typed
from support.plans import co_op
from support.recalculate import assert_recalculates

BOOKS, RETURN = (COS, "accounts"), (COS, "capital", 0, "cost")
PLANT, FUEL = line("Plant", "plant", 1000, "Peak"), line("Fuel", "expense", 300, "Use")
BASE = books_case(
    [PLANT, FUEL],
    [typed("Peak", 3, 1), typed("Use", 1, 1)],
    capital=[Capital(name="Equity", share=1, cost=0.1)],
).study
LATER = BASE.edited(BOOKS, (line("Rent", "expense", 40, "Peak"), FUEL.changed(amount=200), PLANT))


@pytest.fixture
def saved(tmp_path):
    def saved(study, name):
        save_study(study, Store(), tmp_path / f"{name}.ratedesk")
        return tmp_path / f"{name}.ratedesk"

    return saved


def with_staff(base, variant, **more):
    changes = changes_between(base, variant)
    staff = Scenario(name="Staff", bridge_from="As filed", changes=changes, **more)
    return base.changed(scenarios=(*base.scenarios, staff))


def cells(table):
    return [(r.label, *(getattr(c, "value", c) for c in r.cells)) for r in table.rows]


def test_two_studies_worked_by_hand(cli, saved, tmp_path):
    files = saved(BASE, "filed"), saved(LATER.edited(RETURN, 0.08), "later")
    found = cli("compare", *files, "--json", "--save", tmp_path / "both.ratedesk").json
    assert [(c["input"], c["before"], c["after"], c["change"]) for c in found["changes"]] == [
        ("Books, Fuel (expense), Amount", 300, 200, -100),
        ("Books, Rent (expense)", None, "Amount: $40; Allocator: Peak", 40),
        ("Cost of capital, Equity, Cost", 0.1, 0.08, -0.02),
    ]
    effects = [
        [e["requirement"], *(e["classes"][name]["cost_of_service"] for name in "AB")]
        for e in found["effects"]
    ]
    assert effects == list(map(pytest.approx, [[-100, -50, -50], [40, 30, 10], [-20, -15, -5]]))
    both = open_study(tmp_path / "both.ratedesk", Store())
    assert opened(both, "later").at(BOOKS) == LATER.at(BOOKS)
    assert "No input differs" in cli("compare", files[0], files[0]).out


def test_two_scenarios_of_one_study(cli, saved):
    study = with_staff(BASE, LATER)
    changes = changes_between(BASE, BASE.edited((*BOOKS, 1, "amount"), 250))
    deal = Scenario(name="Deal", bridge_from="Staff", changes=changes)
    study = study.changed(scenarios=(*study.scenarios, deal))
    file = saved(study, "case")
    found = cli("compare", file, "--scenario", "staff", "--other-scenario", "deal", "--json").json
    assert [c["change_text"] for c in found["changes"]] == ["-$40", "+$50"]
    assert [e["requirement"] for e in found["effects"]] == pytest.approx([50, -40])
    listed = cells(exhibit(Case(study), "scenarios", "differences-deal"))
    assert listed[1] == ("Books, Fuel (expense), Amount", "$200", "$250", "+$50")
    assert cli("compare", file).status == cli("compare", file, "--other-scenario", "x").status == 2


def test_an_errata_filing(cli, saved, reference):
    filed = reference.parent / "cases/studies/before_errata.ratedesk"
    study = ratedesk.open_case(filed)._case.study
    errata = read_file(filed.with_name("errata.csv"), Books(study.cost_of_service.account_map))
    found = cli("compare", filed, saved(with_books(study, errata), "errata"), "--json").json
    staff = Case(with_staff(study.changed(scenarios=()), with_books(study, errata)))
    listed = cells(exhibit(staff, "scenarios", "changes-staff"))
    assert listed[0] == ("Books, 593 Overhead Lines, Amount", "", 30_250_111, 29_250_111, -1e6)
    assert len(listed) == 4
    first, *totals = found["changes"]
    assert (first["input"], first["change_text"]) == (
        "Books, 593 Overhead Lines, Amount",
        "-$1,000,000",
    )
    assert [c["input"].partition(",")[0] for c in totals] == ["Control totals"] * 3
    moves = [e["requirement"] for e in found["effects"]]
    assert moves == pytest.approx([423_909_605 - 424_929_181, 0], abs=1)


def test_an_order_that_matters_has_its_own_line():
    rules = [
        MapRule(first="500", kind=kind, allocator="Use", classification="energy")
        for kind in ("expense", "excluded")
    ]
    base = BASE.edited(BOOKS, (PLANT, Account(account="500", amount=70)))
    base = base.edited((COS, "account_map"), tuple(rules))
    case = Case(with_staff(base, base.edited((COS, "account_map"), tuple(rules[::-1]))))
    ((title, moves),) = bridges(case, "As filed", "Staff")[REQUIREMENT].steps
    assert (title, abs(moves["All classes"].value)) == (ORDER, pytest.approx(70))


def test_the_rows_of_a_table_held_whole_are_live_in_the_workbook():
    fuel = ("scenarios", 0, "changes", 0, "value", 1, "amount")
    assert_recalculates(Case(with_staff(BASE, LATER)), {fuel: 150}, topics=["scenarios"])


def test_a_scenarios_own_filing_carries_its_comparison():
    assert opened(with_staff(BASE, LATER), "Staff").scenarios == ()
    study = with_staff(BASE, LATER.edited(RETURN, 0.08), files_comparison=True)
    study = study.edited(("scenarios", 0, "changes", 1, "issue"), "Return")
    filed = {e.exhibit.id: e.exhibit for e in filing_report(Case(opened(study, "Staff"))).entries}
    assert filed["bridge-as-filed"].title == "Bridge from As filed to Staff"
    moves = {label: values[-1] for label, *values in cells(filed["bridge-as-filed"]) if values}
    assert moves == pytest.approx(
        {
            "As filed": 400,
            "Books, Rent (expense)": 40,
            "Books, Fuel (expense)": -100,
            "Return": -20,
            "Total change": -80,
            "Staff": 320,
        }
    )
    changes = cells(filed["changes-as-filed"])
    assert ("Books, Fuel (expense), Amount", "", 300, 200, -100) in changes
    assert ("Books, Rent (expense)", "", "None", 40, 40) in changes
    assert ("Requirement for rates", 400, 320, -80) in cells(filed["scenarios-requirement"])


def test_a_scenarios_filing_passes_over_the_other_scenarios(lakeside):
    study = lakeside.study.edited(("scenarios", 0, "files_comparison"), True)
    assert "Settlement" in study.impacts.beside
    assert not failures(lakeside.variant(opened(study, "Staff")), ["typical_bills", "scenarios"])


def published(study):
    report = filing_report(Case(study), public=True, override="A test")
    with zipfile.ZipFile(io.BytesIO(workbook_bytes(report))) as book:
        text = " ".join(book.read(name).decode() for name in book.namelist())
    return text, [e.exhibit.id for e in report.entries if not e.absent]


@pytest.mark.parametrize("its_own_filing", [False, True])
def test_the_public_version_keeps_what_only_one_side_of_a_comparison_has(its_own_filing):
    classes = tuple(CustomerClass(name=name, customers=500, kwh=1e6) for name in "AB")
    base = BASE.changed(classes=classes)
    mill = base.edited(("curtailable", "customers"), (Customer(name="Acme Mill"),))
    small = base.edited(("classes", 1), CustomerClass(name="B", customers=2, kwh=7_654_321))

    def public(other):
        if its_own_filing:
            return published(opened(with_staff(other, base, files_comparison=True), "Staff"))
        return published(with_staff(base, other))

    assert any(id.startswith("bridge-") for id in public(base.edited(RETURN, 0.08))[1])
    for other, secret in ((mill, "Acme"), (small, "7654321")):
        text, ids = public(other)
        assert secret not in text
        assert not [id for id in ids if id.startswith(("bridge-", "changes-", "scenarios-"))]


def test_a_data_request_is_exported_apart_from_the_filing(cli, saved, tmp_path):
    asked = DataRequest(name="Staff 2-14", exhibits=["cost-of-capital", "allocator-shares"])
    study = BASE.edited(("filing", "requests"), (asked, DataRequest(name="Blank")))
    export = ("export", saved(study, "case"), "--out", tmp_path, "--json", "--request")
    assert cli(*export, "staff 2-14").status == 0
    with zipfile.ZipFile(tmp_path / "case-staff 2-14.xlsx") as book:
        words = book.read("xl/sharedStrings.xml").decode()
    titles = {e.exhibit.id: e.exhibit.title for e in filing_report(Case(study)).entries}
    assert f">{titles['allocator-shares']}<" in words
    assert f">{titles['class-cost-of-service']}<" not in words
    assert "Choose from Staff 2-14, Blank" in cli(*export, "Staff 9").err
    assert "Blank has no exhibits" in cli(*export, "Blank").err


def test_a_change_to_the_plan_alone_shows_in_its_increases(cli, saved):
    def typed_at(increase):
        years = [Increase(year=2027, increase=increase)]
        return saved(co_op(solve="only those typed", increases=years).study, f"at {increase:.0%}")

    files = typed_at(0.03), typed_at(0.05)
    first = cli("compare", *files, "--json").json["plan"][0]
    assert first == {"measure": "Increase", "line": "2027", "before": 0.03, "after": 0.05}
    assert re.search(r"2027 +3.00% +5.00% +2.00%", cli("compare", *files).out)
