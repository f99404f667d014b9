"""What leads her through a study, without the window: stages, answers and kinds of file."""

from fnmatch import filter as matching

import pytest

from ratedesk.case import Case
from ratedesk.importers.ledgers.book_updates import with_books
from ratedesk.importers.ledgers.books import Books
from ratedesk.importers.tables.records import read_file
from ratedesk.places import CROSSWALK_TAB, Page
from ratedesk.study.classes import CustomerClass
from ratedesk.study.kinds import JOBS, StudyKind
from ratedesk.study.rate_design import Targets
from ratedesk.study.spot import SpotCase
from ratedesk.study.study import new_study
from ratedesk.topics.declaration import topic_of
from ratedesk.topics.outcomes import outcome
from ratedesk.topics.recognition import recognise_file
from ratedesk.topics.study.next_need import course
from ratedesk.topics.study.standing import overview
from ratedesk.topics.workpapers import READINGS, as_read
from support.curtailment import changed, curve, paper_case
from support.population import edited
from support.spot import TIME_OF_DAY, series_of, spot_case

KINDS = [kind for kind in StudyKind if kind]


@pytest.mark.parametrize("kind", KINDS)
def test_every_stage_is_on_one_of_its_jobs_pages(kind):
    stages = course(Case(new_study(kind))).stages
    assert {stage.place.page for stage, _ in stages} <= set(JOBS[kind].pages)


@pytest.mark.parametrize("sample", ["lakeside", "town_sample", "vermont", "wisconsin"])
def test_a_sample_needs_nothing_and_has_answers(request, sample):
    found = overview(request.getfixturevalue(sample))
    assert found.course.need is None
    assert found.exhibits


def test_the_overview_has_the_increase_and_the_costs_of_their_own_pages(lakeside):
    found = overview(lakeside)
    targets = {row.label: row.cells for row in outcome(lakeside, Page.TARGETS).exhibits[0].rows}
    assert found.headlines["Overall increase"].value == pytest.approx(targets["Increase"][-1].value)
    costs = [row.cells[0].value for row in found.exhibits[0].rows]
    assert costs == pytest.approx([cost.value for cost in targets["Embedded cost"]])


def test_an_unconfirmed_crosswalk_is_the_next_need(town_sample):
    rows = [row.changed(confirmed=False) for row in town_sample.study.cost_of_service.crosswalk]
    as_imported = edited(town_sample, ("power_supply", "in_requirement"), False)
    need = course(edited(as_imported, ("cost_of_service", "crosswalk"), tuple(rows))).need
    assert need.actions[0].page == CROSSWALK_TAB


@pytest.mark.parametrize(
    ("books", "then"),
    [
        ("rie_2025_acoss_account_inputs", "Import or enter the allocators that the books name: LA"),
        ("form1_narragansett_2021_by_account", "List the customer classes"),
        ("form1_idaho_power_2022_by_account", "List the customer classes"),
    ],
)
def test_books_need_a_return_taxes_and_then_any_allocators_of_their_own(reference, books, then):
    read = read_file(reference / "ledger" / f"{books}.csv", Books())
    case = Case(with_books(new_study(StudyKind.RATE_CASE), read))
    assert course(case).need.text.startswith("Enter the cost of capital")
    case = edited(case, ("incremental", "embedded_return"), 0.08)
    assert course(case).need.text.startswith("Enter the income tax rates")
    untaxed = edited(case, ("cost_of_service", "federal_tax_rate"), 0)
    assert course(untaxed).need.text.startswith(then)


@pytest.mark.parametrize("page", READINGS, ids=lambda page: page.id)
def test_a_long_page_leads_with_exhibits_that_it_has(page, lakeside, town_sample):
    pages = [outcome(case, page).exhibits for case in (lakeside, town_sample)]
    ids = [exhibit.id for exhibits in pages for exhibit in exhibits]
    assert [pattern for pattern in READINGS[page].lead.split() if not matching(ids, pattern)] == []
    read = [as_read(page, exhibits) for exhibits in pages]
    assert [len(answers + papers) for answers, papers in read] == list(map(len, pages))
    assert any(papers for _, papers in read)


@pytest.mark.parametrize(
    ("file", "noun", "home", "sure"),
    [
        ("trial_balance.xlsx", "accounts", Page.BOOKS, True),
        ("billing_register.csv.gz", "a billing register", Page.REGISTER, True),
        ("ami_hourly.csv.gz", "meter data", Page.METERS, True),
        ("lights.csv", "fixtures", Page.SCHEDULES, True),
        ("debt_service.csv", "debt payments", Page.FINANCIAL_PLAN, True),
        ("capital_plan.csv", "capital outlays", Page.FINANCIAL_PLAN, True),
        ("system_load.csv", "system series", Page.SYSTEM, False),
        ("wholesale_bills.csv", "invoices", Page.POWER_SUPPLY, False),
    ],
)
def test_the_page_in_view_confirms_a_file_and_never_overrules_it(reference, file, noun, home, sure):
    path = reference.parent / "cases" / "town" / file
    for page in {home, Page.OVERVIEW, Page.METERS, Page.SYSTEM, Page.IMBALANCE}:
        guess = recognise_file(path, in_view=topic_of(page).imports)
        assert (page, guess.kind.noun, guess.sure) == (page, noun, sure or page is home)


def test_a_refusal_leads_to_the_page_that_it_names(lakeside):
    limits = Targets(highest_increase=0.001)
    capped = edited(lakeside, ("rate_design", "targets"), limits)
    need = course(capped).need
    assert ("Raise a cap" in need.text, need.actions[0].page) == (True, Page.TARGETS)


def still_open(case):
    return [stage.title for stage, done in course(case).stages if not done]


def test_market_prices_alone_are_not_a_finished_spot_study():
    series = [series_of("Mills", "load", [5] * 48), series_of("LMP", "price", [50] * 48)]
    case = spot_case(series, cases=(SpotCase(name="Base"),), price_series="LMP")
    case = edited(case, ("kind",), StudyKind.DYNAMIC_PRICING)
    for need, page, path, value in (
        ("class's meter data", Page.CLASSES, ("classes",), (CustomerClass(name="Mills"),)),
        ("present tariff", Page.TARIFFS, ("classes", 0, "present_tariff"), TIME_OF_DAY.name),
        ("Choose the class", Page.SPOT, ("spot", "class_name"), "Mills"),
        ("series of its load", Page.SPOT, ("spot", "class_series"), "Mills"),
        ("number of customers", Page.CLASSES, ("classes", 0, "customers"), 4),
    ):
        text, actions = course(case).need
        assert (need in text, actions[-1].page) == (True, page), text
        case = edited(case, path, value)
    assert (course(case).need, still_open(case)) == (None, ["Delivery charge"])


def test_a_curtailable_study_with_no_history_is_led_to_its_menu_and_value():
    case = paper_case({"kind": StudyKind.CURTAILABLE})
    assert course(case).need.text.startswith("Enter the curtailable load")
    case = changed(case, load_mw=100)
    offered = [action.text for action in course(case).need.actions]
    assert offered == ["Import cost curve…", "Import customers…", "Go to Menu"]
    case = changed(case, cost_curve=curve((0, 1), (300, 4)))
    assert (course(case).need, still_open(case)[0]) == (None, "Value of a kW")
    assert "Value of a kW" not in still_open(changed(case, avoided_cost_per_kw_year=90))
