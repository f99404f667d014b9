"""Amounts are never cut off. test_every_page sweeps the pages for the same."""

import pytest
from PySide6.QtWidgets import QApplication

from support.amounts import cut_amounts
from support.population import edited

TRILLIONS = 9_876_543_210_987.65


def settled(user):
    for _ in range(4):  # layouts settle from the inside out
        QApplication.processEvents()
    return list(cut_amounts(user.window))


@pytest.fixture
def ledger(user, vermont):
    user.open(edited(vermont, ("ledger", 120, "amount"), TRILLIONS))
    user.visit("ledger")
    user.window.workspace.rail.unfold()
    return user.grid("Ledger lines")


@pytest.mark.parametrize("way", ["scroll", "sort", "filter"])
def test_a_long_amount_far_down_a_grid_gets_its_room(user, ledger, way):
    view = ledger.view
    if way == "scroll":
        view.scrollTo(view.model().index(120, 0))
    elif way == "sort":
        view.sort_by(4)
        view.sort_by(4)
    else:
        ledger.filter.setText("9,876,543")
    assert settled(user) == []
    cell = view.model().index(ledger.sheet.order.index(120), 4)
    assert view.sizeHintForIndex(cell).width() <= view.columnWidth(4)


def test_credits_of_as_many_characters_do_not_set_a_columns_width(user, vermont):
    amounts = [447_053_278, *range(-1_111_140, -1_111_111)]
    lines = [vermont.study.ledger[0].changed(amount=amount) for amount in amounts]
    user.open(edited(vermont, ("ledger",), tuple(lines)))
    user.visit("ledger")
    view = user.grid("Ledger lines").view
    view.setFixedWidth(view.natural_width())  # no room to spare
    assert settled(user) == []


def test_the_sweep_finds_a_narrow_column(user, ledger):
    assert settled(user) == []
    ledger.view.setColumnWidth(4, 40)
    assert any("Ledger lines cuts $" in fault for fault in cut_amounts(user.window))


def test_trillions_fit_the_overview_the_trace_and_a_form(user, vermont):
    user.open(edited(vermont, ("revenue_requirement",), TRILLIONS))
    workspace = user.window.workspace
    next(iter(user.page.figures.values())).click()
    workspace.rail.unfold()
    assert workspace.trace.figure.value > 9e12
    assert settled(user) == []
    user.visit("targets")
    workspace.rail.unfold()
    assert user.editor("revenue_requirement").text() == "$9,876,543,210,987.65"
    assert settled(user) == []
