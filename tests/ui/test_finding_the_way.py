"""A study's kind and pages, its overview, workpapers, imports by contents, and mere viewing."""

import openpyxl
import pytest
from PySide6.QtWidgets import QDialog, QPushButton

from ratedesk.case import Case
from ratedesk.export.filing import export_case
from ratedesk.paths import bundled
from ratedesk.places import Page
from ratedesk.study.kinds import JOBS, StudyKind
from ratedesk.study.study import Study
from ratedesk.study.variants import with_scenario
from ratedesk.ui.shell.dropping import take_files
from ratedesk.ui.shell.kind_dialogs import NewStudy, PageChoice
from support.impacts import town
from support.population import edited
from support.window import click, pick

VERMONT = bundled("samples") / "vermont"


def listed(user):
    return [p for p, item in user.window.workspace.navigation.items.items() if not item.isHidden()]


def begin(user, dialogs, kind):
    dialogs.kind = kind
    user.window.files.new()
    return user.settle()


def test_a_new_study_offers_six_kinds(qtbot):
    qtbot.addWidget(dialog := NewStudy(None))
    tiles = [b for b in dialog.findChildren(QPushButton) if b.property("role") == "tile"]
    assert len(tiles) == 6
    next(tile for tile in tiles if tile.accessibleName() == "Curtailable service").click()
    assert dialog.kind is StudyKind.CURTAILABLE


@pytest.mark.parametrize(
    ("kind", "button"),
    [
        (StudyKind.RATE_CASE, "Import books…"),
        (StudyKind.PUBLIC_POWER, "Import books…"),
        (StudyKind.INCREMENTAL_COST, "Import a ledger…"),
        (StudyKind.CURTAILABLE, "Import load history…"),
        (StudyKind.DYNAMIC_PRICING, "Import series…"),
        (StudyKind.BILL_COMPARISON, "Import tariffs…"),
    ],
)
def test_an_empty_study_lists_its_pages_and_its_first_need(user, dialogs, kind, button):
    page = begin(user, dialogs, kind)
    assert (page.topic.page, page.offers[0].text()) == (Page.OVERVIEW, button)
    assert listed(user) == list(JOBS[kind].pages)
    assert {stage.accessibleDescription() for stage in page.stages.values()} == {"To do"}
    list(page.stages.values())[-1].click()
    assert user.page.topic.page in JOBS[kind].pages[2:]


def test_help_on_the_overview_is_the_studys_own_guide(user, dialogs):
    def title():
        user.window.show_help()
        return user.window.manual.contents.currentText()

    assert title() == "Studies and their files"
    begin(user, dialogs, StudyKind.PUBLIC_POWER)
    assert title() == "Guide: a city or co-op study"
    user.visit("register")
    assert title() == "The billing register"


def test_other_pages_are_turned_on_in_one_undo_step(user, dialogs, monkeypatch):
    def choose(dialog):
        pick(dialog.kinds, "Curtailable service")
        dialog.boxes[Page.WEATHER].click()
        return 1

    begin(user, dialogs, StudyKind.BILL_COMPARISON)
    monkeypatch.setattr(PageChoice, "exec", choose)
    click(user.window, "More pages…")
    assert set(listed(user)) == {*JOBS[StudyKind.CURTAILABLE].pages, Page.WEATHER}
    user.window.undo.trigger()
    assert listed(user) == list(JOBS[StudyKind.BILL_COMPARISON].pages)


def test_a_released_study_lists_every_page(user, request):
    fixtures = request.config.rootpath / "tests/fixtures/study-format-1"
    user.window.files.open(fixtures / "lakeside-without-meters.ratedesk")
    assert listed(user) == list(Page)


def test_a_trace_reaches_a_hidden_page_which_is_listed_while_in_view(user, vermont):
    user.open(edited(vermont, ("kind",), StudyKind.BILL_COMPARISON))
    assert Page.LEDGER not in listed(user)
    user.window.workspace.trace.input_wanted.emit(("ledger", 7, "amount"))
    assert user.grid("Ledger lines").view.currentIndex().row() == 7
    assert Page.LEDGER in listed(user)
    user.visit("overview")
    assert Page.LEDGER not in listed(user)


def test_a_failed_check_on_a_hidden_page_is_listed_and_leads_there(user, vermont):
    study = vermont.study.changed(kind=StudyKind.CURTAILABLE).edited(
        ("ledger", 0, "class_name"), "X"
    )
    user.open(Case(study, vermont.store))
    user.settle(everything=True)
    assert Page.LEDGER in listed(user)
    user.press("Go to Class ledger")
    assert "Failed" in user.page.results.failures.text()


def test_the_overview_leads_from_an_empty_study_by_its_own_buttons(user, dialogs, chosen_files):
    page = begin(user, dialogs, StudyKind.INCREMENTAL_COST)
    for name in ("ledger", "classes"):
        chosen_files.append(VERMONT / f"{name}.csv")
        page.offers[0].click()
        user.settle()
    assert page.need.text().startswith("Enter the plant mix")
    done = [title for title, link in page.stages.items() if link.accessibleDescription() == "Done"]
    assert done == ["Class ledger", "Customer classes", "Peaks and sales"]
    page.offers[0].click()
    assert user.page.topic.page is Page.UNIT_COSTS


def test_a_finished_study_shows_its_answers_and_leads_to_the_filing(user, vermont):
    user.open(vermont)
    page = user.settle(everything=True)
    assert "$35,228,809" in user.shown("overview-classes", "All classes")
    assert [offer.text() for offer in page.offers] == ["Go to Exhibits"]


def test_workpapers_are_a_click_away(user, vermont):
    user.open(vermont)
    results = user.visit("unit_costs").results
    answer, paper = user.card("unit-costs"), user.card("plant-mix")
    assert (answer.isVisible(), paper.isVisible()) == (True, False)
    results.unfolder.click()
    assert paper.isVisible()
    results.unfolder.click()
    results.scroll_to("plant-mix")
    assert not paper.visibleRegion().isEmpty()


def test_a_button_given_another_pages_table_offers_to_import_it_there(user, dialogs, chosen_files):
    user.open(Case(Study()))
    user.visit("books")
    chosen_files.append(VERMONT / "classes.csv")
    user.press("Import books…")
    assert "seems to belong under Ledger, Customer classes" in dialogs.asked[-1]
    assert (len(user.study.classes), user.page.topic.page) == (4, Page.CLASSES)


def test_a_dropped_table_opens_its_tab(user, chosen_files, tmp_path):
    path = tmp_path / "x.csv"
    path.write_text("Fiscal Year,Issue,Principal,Interest\n2027,Series 2019,810000,440000\n")
    take_files(user.window.files, [path])
    tabs = user.page.tabs
    assert (user.page.topic.page, tabs.tabText(tabs.currentIndex())) == (
        Page.FINANCIAL_PLAN,
        "Debt",
    )


def test_a_dropped_edited_workbook_is_compared(user, vermont, dialogs, monkeypatch, tmp_path):
    export_case(vermont, tmp_path, "filing", word=False)
    [path] = tmp_path.glob("*.xlsx")
    book, amount = openpyxl.load_workbook(path), vermont.study.ledger[0].amount
    cells = (cell for sheet in book for row in sheet.iter_rows() for cell in row)
    next(cell for cell in cells if cell.value == amount).value = amount + 1000
    book.save(path)
    monkeypatch.setattr(QDialog, "exec", lambda dialog: pytest.fail("It was taken for data"))
    user.open(vermont)
    take_files(user.window.files, [path])
    assert "Compare it with this study?" in dialogs.asked[0]
    document = user.window.document
    document.open_scenario(document.base.scenarios[-1].name)
    assert user.study.ledger[0].amount == amount + 1000


@pytest.mark.parametrize("scenario", ["", "Staff"])
def test_viewing_a_meter_is_not_an_edit(user, tmp_path, scenario):
    case = town(tmp_path)
    user.open(Case(with_scenario(case.study, "Staff", case.study.base_name), case.store))
    document = user.window.document
    document.open_scenario(scenario)
    user.visit("customer")
    user.press("Next")
    first = user.study.impacts.meter
    assert first
    assert (document.history.count(), user.window.isWindowModified()) == (0, False)

    document.set(("tariffs", 1, "charges", 1, "price"), 0.3)
    user.settle()
    user.press("Next")
    second = user.study.impacts.meter
    user.window.undo.trigger()
    assert user.study.impacts.meter == second != first
    assert document.base.scenarios[0].changes == ()
    assert not user.window.isWindowModified()
