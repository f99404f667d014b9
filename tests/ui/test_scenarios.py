import pytest
from PySide6.QtCore import Qt

from ratedesk.arrays import Store
from ratedesk.places import Page
from ratedesk.storage.study_file import open_study, save_study
from ratedesk.study.cost_of_service import Capital
from ratedesk.ui import tasks
from ratedesk.ui.pages.scenarios import NewScenario
from support.books import books_case, line, typed
from support.window import click


@pytest.fixture
def create(user, monkeypatch):
    """Press a button of the Scenarios page, and fill in its dialog. Gives any refusal."""

    def create(action, name, start="As filed", revenue=""):
        said = []

        def fill(dialog):
            dialog.name.setText(name)
            dialog.start.setCurrentText(start)
            dialog.revenue.setText(revenue)
            dialog.confirm.click()
            said.append(dialog.message.text())
            return dialog.result()

        monkeypatch.setattr(NewScenario, "exec", fill)
        page = user.visit("scenarios")
        click(page, page.topic.actions[action].text)
        user.settle()
        return said[0]

    user.open(
        books_case(
            [line("Plant", "plant", 1000, "Peak"), line("Fuel", "expense", 300, "Peak")],
            [typed("Peak", 3, 1)],
            capital=[Capital(name="Equity", share=1, cost=0.1)],
        )
    )
    return create


@pytest.fixture
def staff(user, create):
    """Staff's scenario is open, with a return of 8%."""
    create(0, "Staff")
    user.type_in_cell(user.grid("Cost of capital"), 0, 2, "8%")


def requirements(user):
    user.visit("scenarios")
    return user.shown("scenarios-requirement", "Requirement for rates")


def test_edits_on_any_page_are_kept_in_the_open_scenario(user, staff, monkeypatch, tmp_path):
    workspace = user.window.workspace
    assert "Staff, with 1 change." in workspace.strip.text.text()
    assert workspace.bottom.figures["required"].text() == "$380"
    user.visit("books")
    user.type_in_cell(user.grid("Books"), 1, 2, "200")

    monkeypatch.setattr(tasks, "choose_target", lambda *_: tmp_path / "a.ratedesk")
    assert user.window.files.save()
    saved = open_study(tmp_path / "a.ratedesk", Store())
    assert saved.cost_of_service.accounts[1].amount == 300
    assert [change.value for change in saved.scenarios[0].changes] == [0.08, 200]

    workspace.strip.compare.click()
    assert requirements(user) == ["$400", "$280", "($120)"]
    assert workspace.strip.isHidden()
    assert user.shown("bridge-staff", "Books, Fuel (expense)") == ["($75)", "($25)", "($100)"]
    user.window.undo.trigger()
    assert requirements(user) == ["$400", "$380", "($20)"]


def test_going_by_steps_or_by_keys_keeps_the_scenario_open(user, staff):
    workspace = user.window.workspace
    steps = workspace.navigation
    steps.itemClicked.emit(steps.findItems("Rates", Qt.MatchFlag.MatchExactly)[0], 0)
    assert (user.page.topic.page.step.value, user.window.document.scenario) == ("Rates", "Staff")
    workspace.visit(steps.listed[steps.listed.index(Page.SCENARIOS) - 1])
    workspace.step(1)
    assert user.window.document.scenario == "Staff"


def test_undoing_a_scenario_away_closes_it(user, staff):
    user.window.undo.trigger()
    assert user.window.document.scenario == "Staff"
    user.window.undo.trigger()
    assert (user.window.document.scenario, user.study.scenarios) == ("", ())


def test_the_list_of_changes_is_edited(user, staff):
    user.visit("scenarios")
    grid = user.grid("Changes")
    shown = [grid.sheet.text(0, column) for column in range(5)]
    assert shown == ["Cost of capital, Equity, Cost", "10%", "8%", "", "Yes"]
    user.type_in_cell(grid, 0, 2, "150%")
    assert "must be below 100%" in grid.message.text()
    user.type_in_cell(grid, 0, 2, "9%")
    user.type_in_cell(grid, 0, 3, "Return")
    assert user.shown("bridge-staff", "Return")[-1] == "($10)"
    user.type_in_cell(grid, 0, 4, "No")
    assert requirements(user)[1] == "$400"
    grid.view.delete_rows()
    assert user.study.scenarios[0].changes == ()


def test_the_order_becomes_the_base(user, staff, create):
    assert "Type the revenue" in create(1, "Order", "Staff")
    assert "already a scenario" in create(1, "staff", "Staff", "390")
    create(1, "Order", "Staff", "$390")
    assert requirements(user)[:3] == ["$400", "$380", "$390"]
    user.press("Make it the base")
    assert (user.study.base_name, user.study.revenue_requirement) == ("Order", 390)
    assert requirements(user)[:3] == ["$390", "$380", "$400"]


def test_a_deleted_row_is_pointed_out(user, staff, dialogs):
    user.window.workspace.strip.back.click()
    user.window.document.set(("cost_of_service", "capital"), ())
    page = user.visit("scenarios")
    assert "no longer has this row" in page.results.failures.text()
    assert user.grid("Changes").sheet.text(0, 1).startswith("Does not apply. The base no longer")
    user.press("Open and edit")
    assert "Delete this change, or exclude it." in dialogs.asked[0]


def test_the_trace_leads_to_a_change(user, staff):
    user.visit("scenarios")
    user.visit("books")
    user.window.workspace.reveal(("scenarios", 0, "changes", 0, "value"))
    assert user.page.topic.page.id == "scenarios"
    assert user.grid("Changes").view.currentIndex().column() == 2


def test_the_page_returns_to_the_scenario_that_was_open(user, staff, create):
    create(0, "Deal", "Staff")
    user.visit("scenarios")
    changes = user.grid("Changes")
    assert (changes.chosen.currentText(), user.grid("Scenarios").current_record()) == ("Deal", 1)
    traced = []
    for column in range(5):
        changes.view.setCurrentIndex(changes.sheet.index(0, column))
        traced.append(changes._figure())
    assert [None if figure is None else figure.value for figure in traced] == [
        None, None, 0.08, None, None,
    ]  # fmt: skip


def test_a_scenario_is_typed_into_the_grid(user, create):
    user.visit("scenarios")
    grid = user.grid("Scenarios")
    for row, name in enumerate(("Staff", "Deal")):
        user.type_in_cell(grid, row, 0, name)
    user.type_in_cell(grid, 1, 2, "Staff")
    user.type_in_cell(grid, 0, 0, "PSC")
    assert [(s.name, s.bridge_from) for s in user.study.scenarios] == [
        ("PSC", "As filed"),
        ("Deal", "PSC"),
    ]
    grid.view.setCurrentIndex(grid.sheet.index(0, 0))
    grid.view.delete_rows()
    assert [(s.name, s.bridge_from) for s in user.study.scenarios] == [("Deal", "As filed")]
    assert user.grid("Changes").chosen.currentText() == "Deal"


def test_another_study_becomes_a_scenario(user, create, dialogs, monkeypatch, tmp_path):
    path, books = tmp_path / "Errata.ratedesk", ("cost_of_service", "accounts")
    monkeypatch.setattr(tasks, "choose_file", lambda *_: path)
    save_study(user.study, Store(), path)
    user.visit("scenarios")
    user.press("Compare with a file…")
    assert dialogs.asked == ["Errata.ratedesk has the same inputs as As filed."]
    plant, fuel = user.study.at(books)
    save_study(user.study.edited(books, (fuel.changed(amount=200), plant)), Store(), path)
    user.press("Compare with a file…")
    assert user.grid("Changes").sheet.text(0, 2) == "Fuel (expense): -$100"
    assert user.shown("bridge-errata", "Books, Fuel (expense)") == ["($75)", "($25)", "($100)"]
    user.window.undo.trigger()
    assert user.study.scenarios == ()


def test_exhibits_are_exported_for_a_data_request(user, create, dialogs, monkeypatch, tmp_path):
    monkeypatch.setattr(tasks, "choose_folder", lambda *_: tmp_path)
    dialogs.answers = ["Close", "Close"]
    user.visit("requirement")
    click(user.card("cost-of-capital"), "Export…")
    user.visit("filing")
    panel = user.section("Data requests")
    user.type_in_cell(panel.grid, 0, 0, "Staff 1-3")
    user.settle(everything=True)
    (item,) = panel.exhibits.findItems(": Cost of capital", Qt.MatchFlag.MatchEndsWith)
    item.setCheckState(Qt.CheckState.Checked)
    user.press("Export the request…")
    assert user.study.filing.requests[0].exhibits == ("cost-of-capital",)
    assert user.study.filing.exhibits == ()
    assert sorted(path.name for path in tmp_path.glob("*.pdf")) == [
        "Untitled study-Staff 1-3.pdf",
        "Untitled study-cost-of-capital.pdf",
    ]
