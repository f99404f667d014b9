"""The window's own behavior, on the Vermont sample."""

import sys

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QLabel

from ratedesk.arrays import Store
from ratedesk.errors import Cancelled
from ratedesk.places import Page
from ratedesk.storage import recovery
from ratedesk.storage.study_file import open_study, save_study
from ratedesk.ui import tasks
from ratedesk.ui.clipboard import clipboard_rows, to_clipboard
from ratedesk.ui.faults import catch_faults
from ratedesk.ui.sheet import Role
from ratedesk.ui.shell import autosaver
from ratedesk.ui.shell.finder import Finder

CONTROL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def ledger(user, vermont):
    user.open(vermont)
    user.visit("ledger")
    return user.grid("Ledger lines")


def bar(user):
    return [widget.text() for widget in user.window.workspace.bottom.figures.values()]


def test_an_edit_updates_results_and_undoes(user, ledger):
    assert bar(user) == ["$35,226,000", "$35,228,809", "$2,809"]
    user.type_in_cell(ledger, 0, 4, "$954,355")
    assert user.shown("embedded-cost", "Customer cost")[0] == "$5,711,394"
    assert ledger.view.currentIndex().row() == 1
    assert user.window.isWindowModified()
    user.window.undo.trigger()
    user.settle()
    assert user.shown("embedded-cost", "Customer cost")[0] == "$5,611,394"
    assert not user.window.isWindowModified()
    user.window.redo.trigger()
    assert user.study.ledger[0].amount == 954_355


def test_a_bad_entry_is_explained_in_place_and_changes_nothing(user, ledger, vermont):
    user.type_in_cell(ledger, 2, 4, "12x")
    assert ledger.message.text().startswith("Row 3: Amount cannot be “12x”")
    user.paste(ledger, 0, 4, "1\tboth\n2\tsometimes\n")
    assert "Row 2: Use cannot be “sometimes”" in ledger.message.text()
    user.visit("unit_costs")
    form = user.type_in_form("incremental_return", "0.09")
    assert "Type 0.09% or 9%" in form.messages["incremental_return"].text()
    assert user.study == vermont.study


def test_rows_are_typed_with_tab_and_enter_as_in_a_spreadsheet(user, vermont):
    user.open(vermont)
    user.visit("unit_costs")
    view = user.grid("Plant mix").view
    view.setCurrentIndex(view.model().index(2, 0))
    special = {"\t": Qt.Key.Key_Tab, "\n": Qt.Key.Key_Return}
    for key in "Gas\t10%\t70\nOil\tx\t5%\t40\n":  # the x is refused, and typed over
        user.qtbot.keyClick(view.indexWidget(view.currentIndex()) or view, special.get(key, key))
        QApplication.processEvents()
    plants = [(p.name, p.share, p.cost_per_kw_year) for p in user.study.incremental.plants]
    assert plants[1:] == [("Fossil", 0.5, 62), ("Gas", 0.1, 70), ("Oil", 0.05, 40)]


def test_a_paste_from_a_spreadsheet_adds_rows_as_one_step(user, ledger, vermont):
    block = "Class\tElement\tKind\tAccount\tAmount\r\n"
    block += 'residential\tENERGY\tExpense\t"Fuel\tand oil"\t(1,000)\r\n'
    user.paste(ledger, 241, 0, block + "General Service\tEnergy\tRate base\t=1+1\t$2,000\r\n")
    fuel, other = user.study.ledger[241:]
    assert (fuel.class_name, fuel.element, fuel.account, fuel.amount) == (
        "Residential",
        "energy",
        "Fuel\tand oil",
        -1000,
    )
    ledger.view.clearSelection()
    ledger.view.selectRow(242)
    user.qtbot.keyClick(ledger.view, Qt.Key.Key_C, CONTROL)
    assert (
        QApplication.clipboard().text() == "General Service\tEnergy\tRate base\t'=1+1\t2000\tBoth\n"
    )
    assert other.account == "=1+1"
    user.window.undo.trigger()
    assert user.study == vermont.study


def test_edits_reach_the_right_line_through_a_sort_and_a_filter(user, ledger):
    ledger.filter.setText("incremental distribution expense")
    ledger.view.sort_by(4)
    assert [ledger.sheet.text(row, 4) for row in ledger.sheet.order[:2]] == ["$3,000", "$332,000"]
    user.type_in_cell(ledger, 0, 5, "embedded")
    ledger.view.selectRow(1)
    ledger.view.delete_rows()
    left = {
        (line.amount, line.use)
        for line in user.study.ledger
        if line.account == "Incremental distribution"
    }
    assert left == {(3000, "embedded"), (374_000, "incremental"), (868_000, "incremental")}


def test_the_trace_leads_to_the_ledger_row(user, vermont):
    user.open(vermont)
    user.visit("unit_costs")
    view, trace = user.card("unit-costs").view, user.window.workspace.trace
    view.setCurrentIndex(view.model().index(2, 1))
    assert trace.numbers.text() == "= $575,028.40 ÷ 10,684 ÷ 12"
    user.type_in_form("incremental_return", "10")
    assert trace.value.text().startswith("$4.628")
    item = trace.tree.topLevelItem(0)
    while item.data(0, Role.UserRole).operands:
        item.setExpanded(True)
        item = item.child(0)
    assert item.data(0, Role.UserRole).source.text.startswith("ledger.csv, row 3")
    trace.tree.setCurrentItem(item)
    trace.go.click()
    assert user.page.topic.page.id == "ledger"
    assert user.grid("Ledger lines").view.currentIndex().data() == "$342,479"


def test_a_failed_check_leads_to_its_page(user, vermont):
    user.open(vermont)
    user.window.document.set(("incremental", "plants", 0, "share"), 0.45)
    user.settle(everything=True)
    bottom = user.window.workspace.bottom
    assert bottom.summary.text() == "1 check fails"
    bottom.summary.click()
    bottom.list.itemClicked.emit(bottom.list.item(0))
    assert "add up to 95%" in user.settle().results.failures.text()


def test_a_chart_reads_out(user, vermont):
    user.open(vermont)
    user.visit("sample_bills")
    chart = user.card("sample-bills-chart").view
    assert chart.reading(1.2, 0) == "7102\nPresent: 117\nProposed: 524.4"


def test_names_stay_text(user, vermont):
    user.open(vermont)
    user.window.document.set(("classes", 0, "name"), "<b>Homes</b>")
    user.visit("ledger")
    view = user.settle().results and user.card("embedded-cost").view
    view.setCurrentIndex(view.model().index(1, 0))
    labels = [each for each in user.window.findChildren(QLabel) if "<b>Homes" in each.text()]
    assert labels
    assert {each.textFormat() for each in labels} == {Qt.TextFormat.PlainText}


def test_unsaved_work_is_recovered_after_a_crash(user, vermont, tmp_path):
    user.open(vermont)
    user.window.document.set(("name",), "Nearly lost")
    saver = user.window.autosaver
    user.qtbot.waitUntil(saver.slot.exists, timeout=20_000)
    assert not autosaver.orphans()  # its window is alive
    crashed = saver.slot.with_stem("crashed")
    crashed.write_bytes(saver.slot.read_bytes())
    user.window.show_document(None)
    user.window.files.recover(*autosaver.orphans())
    assert user.study == vermont.study.changed(name="Nearly lost")
    assert user.window.isWindowModified()


def test_a_save_over_another_windows_save_asks_first(user, dialogs, vermont, tmp_path):
    path = tmp_path / "s.ratedesk"
    save_study(vermont.study, vermont.store, path)
    user.window.files.open(path)
    user.window.document.set(("name",), "Mine")
    save_study(vermont.study.changed(name="Theirs, saved later"), vermont.store, path)
    dialogs.answers = ["Cancel", "Replace"]
    assert not user.window.files.save()
    assert open_study(path, Store()).name == "Theirs, saved later"
    assert user.window.files.save()
    assert open_study(path, Store()).name == "Mine"
    assert open_study(tmp_path / "s.ratedesk.bak", Store()).name == "Theirs, saved later"


def test_a_refused_file_leaves_the_open_study_alone(user, dialogs, ledger, vermont, tmp_path):
    (tmp_path / "bad.ratedesk").write_text("not a study", "utf-8")
    user.window.files.open(tmp_path / "bad.ratedesk")
    assert "not a RateDesk study" in dialogs.asked[-1]
    assert user.study == vermont.study


def test_closing_asks_about_unsaved_work(user, dialogs, ledger):
    user.type_in_cell(ledger, 0, 4, "1")
    dialogs.answers = ["Cancel"]
    assert not user.window.close()
    assert user.study.ledger[0].amount == 1


def test_long_work_can_be_cancelled(user):
    from PySide6.QtCore import QTimer

    stopped = []

    def endless(progress):
        try:
            while True:
                progress(0.5, "Working")
        except Cancelled:
            stopped.append(True)
            raise

    timer = QTimer(interval=20)
    timer.timeout.connect(lambda: (dialog := QApplication.activeModalWidget()) and dialog.reject())
    timer.start()
    assert tasks.run_task(user.window, "Working", endless) is None
    timer.stop()
    assert stopped


def test_selected_cells_are_added_up(user, vermont):
    user.open(vermont)
    user.visit("adopted")
    view = user.card("adopted-charges").view
    view.selectRow([row.label for row in view.cells.table.rows].index("Adopted"))
    assert user.window.workspace.bottom.selection.text() == "Count 4    Sum 218.50    Average 54.63"


def test_text_that_looks_like_a_formula_survives_a_copy_and_a_paste():
    to_clipboard([["=1+1", "-5", "'tis"]])
    assert QApplication.clipboard().text() == "'=1+1\t-5\t'tis\n"
    assert clipboard_rows() == [["=1+1", "-5", "'tis"]]


def test_an_exhibit_is_found_by_part_of_its_title(user, vermont):
    user.open(vermont)
    user.settle(everything=True)
    wanted = user.window.workspace.calculator.outcomes[Page.UNIT_COSTS].exhibits[-1]
    user.window.workspace.find_exhibit()
    words = user.window.findChild(Finder).words
    user.qtbot.keyClicks(words, wanted.title.upper()[2:])
    user.qtbot.keyClick(words, Qt.Key.Key_Return)
    assert user.page.topic.page.id == "unit_costs"
    assert not user.card(wanted.id).visibleRegion().isEmpty()


def test_an_unexpected_error_is_logged_and_keeps_the_work(
    user, dialogs, ledger, monkeypatch, caplog
):
    user.type_in_cell(ledger, 0, 4, "1")
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    catch_faults(user.window)
    sys.excepthook(ZeroDivisionError, ZeroDivisionError("unforeseen"), None)
    assert "a recovery copy has been kept" in dialogs.asked[-1]
    assert "unforeseen" in caplog.text
    assert recovery.recover(recovery.autosaves()[0], Store()).ledger[0].amount == 1


@pytest.mark.parametrize(("height", "maximized"), [(500, False), (5000, True)])
def test_a_window_too_large_for_the_screen_opens_maximized(user, height, maximized):
    user.window.hide()
    user.window.resize(700, height)
    user.window.show_on_screen()
    assert user.window.isMaximized() == maximized
