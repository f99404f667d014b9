"""How the window shares its room, and how the keyboard gets around it."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from ratedesk.places import Page
from ratedesk.study.study import Assignment, Study
from ratedesk.topics.outcomes import Outcome
from ratedesk.ui.shell.navigation import Navigation
from support.billing import charge, tariff
from support.impacts import DEMAND, town
from support.meter_files import FLAT


@pytest.fixture
def workspace(user, vermont):
    user.open(vermont)
    return user.window.workspace


def select_a_result(user):
    user.visit("unit_costs")
    view = user.card("unit-costs").view
    view.setCurrentIndex(view.model().index(1, 0))


def test_the_trace_opens_for_a_result_and_folds_on_another_page(user, workspace, qtbot):
    assert not workspace.trace.isVisible()
    select_a_result(user)
    qtbot.waitUntil(workspace.trace.isVisible)
    assert not workspace.rail.isVisible()
    user.visit("adopted")
    assert workspace.rail.isVisible()
    assert not workspace.trace.isVisible()


def test_a_trace_hidden_by_hand_stays_hidden(user, workspace, qtbot):
    workspace.rail.click()
    workspace.trace.dismissed.emit()
    select_a_result(user)
    qtbot.wait(400)
    assert not workspace.trace.isVisible()


def test_inputs_take_the_height_of_the_open_tab(user, workspace, qtbot):
    page = user.visit("reconciliation")
    qtbot.waitUntil(lambda: page.tabs.height() < 120)
    assert page.results.height() > 450
    user.visit("ledger")  # of over 200 lines
    qtbot.waitUntil(lambda: 280 < user.page.tabs.height() < 320)


def test_f6_goes_round_the_panes(user, workspace):
    page = user.visit("adopted")
    workspace.navigation.setFocus()
    for pane in (page.tabs, page.results, workspace.bottom, workspace.navigation):
        workspace.next_pane(1)
        assert pane.isAncestorOf(workspace.focusWidget())


def test_tab_leaves_a_table_for_the_next_exhibit(user, workspace, qtbot):
    page = user.visit("unit_costs")
    first, second = list(page.results.cards.values())[:2]
    first.draw()
    first.view.setFocus()
    QApplication.processEvents()
    qtbot.keyClick(first.view, Qt.Key.Key_Tab)
    assert second.isAncestorOf(workspace.focusWidget())


def test_a_step_is_not_called_empty_before_it_is_worked_out(qtbot):
    qtbot.addWidget(steps := Navigation(Study()))
    filing = steps.items[Page.FILING].parent()
    steps.mark({Page.FILING: Outcome([], [])})
    assert filing.toolTip(0) == "Calculating"
    steps.mark({Page.TARIFF_SHEETS: Outcome([], [])})
    assert filing.toolTip(0) == "Empty"


def test_an_empty_field_says_what_it_stands_for(user, workspace):
    user.visit("load_research")
    editors = user.section("Test year and system peak").editors
    assert editors["first_month"].placeholderText() == "All the meter data"
    assert editors["system_series"].currentText() == "The sum of the classes"


def test_a_tariff_cannot_be_deleted_from_the_list_of_its_sheets(user, lakeside):
    user.open(lakeside)
    user.visit("tariff_sheets")
    view = user.grid("Sheets and revisions").view
    view.selectRow(0)
    view.delete_rows()
    assert user.study.tariffs == lakeside.study.tariffs


def test_missing_prices_lead_to_the_page_that_imports_them(user, workspace):
    hourly = tariff(charge("hourly energy", 1), name="Spot")
    user.open(
        town(
            workspace.document.store.folder,
            tariffs=(FLAT, DEMAND, hourly),
            assignments=(Assignment(class_name="Homes", tariff="Spot"),),
        )
    )
    user.visit("proof")
    user.press("Go to System series")
    assert user.page.topic.page is Page.SYSTEM
