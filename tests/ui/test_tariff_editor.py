"""The tariff editor, driven as an analyst would."""

import json
import random

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QInputDialog

from ratedesk.case import Case
from ratedesk.importers.tariffs.files import read_tariff
from ratedesk.storage.study_file import open_study, save_study
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.classes import CustomerClass
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff
from ratedesk.study.tariff_edits import assigned_rates
from ratedesk.ui import tasks
from ratedesk.ui.forms import Form
from ratedesk.ui.tariffs.files import RecordChooser, import_tariff_file
from support.billing import EVERY_FIELD
from support.spot import series_of, spot_case
from support.window import click

NAME, KIND, PRICE, SEASON, PERIOD, ABOVE, UP_TO = range(7)
Key, SHIFT, CONTROL = Qt.Key, Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def names(monkeypatch):
    """What will be typed into the next name boxes; after that they are canceled."""
    typed = []
    monkeypatch.setattr(
        QInputDialog, "getText", lambda *_, **__: (typed.pop(0), True) if typed else ("", False)
    )
    return typed


@pytest.fixture
def editor(user):
    """A new tariff in a study of two classes."""
    classes = CustomerClass(name="Homes"), CustomerClass(name="Shops")
    user.open(Case(Study(classes=classes)))
    page = user.visit("tariffs")
    editor = user.section("Editor")
    assert not editor.charges.isVisible()
    click(page, page.topic.actions[0].text)
    assert editor.charges.isVisible()
    return editor


def undo(user):
    user.window.document.history.undo()


def choose(button, *texts):
    menu = button.menu()
    menu.aboutToShow.emit()
    for text in texts:
        action = next(a for a in menu.actions() if a.text().startswith(text))
        menu = action.menu() or action.trigger()


def drag(user, grid, first, last):
    start, end = (grid.rect_of(*cell).center().toPoint() for cell in (first, last))
    user.qtbot.mousePress(grid, Qt.MouseButton.LeftButton, pos=start)
    user.qtbot.mouseMove(grid, end)
    user.qtbot.mouseRelease(grid, Qt.MouseButton.LeftButton, pos=end)


def painted(grid, period=1):
    return {(m, s) for m, row in enumerate(grid) for s, cell in enumerate(row) if cell == period}


def test_a_time_of_day_tariff_from_nothing(user, editor, tmp_path):
    user.type_in_cell(editor.charges, 0, PRICE, "$10")
    user.type_in_cell(editor.charges, 1, PRICE, "10¢/kWh")
    assert editor.bill.total.text() == "$85.00"
    drag(user, editor.periods.grids["weekday"], (8, 19), (5, 14))
    (schedule,) = user.study.tariffs[0].schedules
    assert painted(schedule.weekday) == {(m, h) for m in range(5, 9) for h in range(14, 20)}
    user.type_in_cell(editor.charges, 1, PERIOD, "off-peak")
    assert editor.cautions.text() == "No energy price applies to use in On-peak, Jun-Sep."
    user.paste(editor.charges, 2, NAME, "Peak\tEnergy\t0.30\t\tOn-peak\t\t\nTax\tPercent\t5%")
    user.type_in_cell(editor.use, 1, 0, "840")  # 30 of a week's 168 hours: 150 kWh on-peak
    assert editor.bill.total.text() == "$130.20"  # (10 + 69 + 45) x 1.05
    assert not editor.cautions.isVisible()
    user.type_in_cell(editor.use, 6, 0, "50%")
    assert editor.bill.total.text() == "$186.90"  # (10 + 42 + 126) x 1.05
    undo(user)
    assert editor.bill.total.text() == "$130.20"

    save_study(user.study, user.window.document.store, tmp_path / "case.ratedesk")
    assert open_study(tmp_path / "case.ratedesk", user.window.document.store) == user.study


def test_a_sample_line_traces_to_its_price(user, editor):
    user.type_in_cell(editor.charges, 1, PRICE, "0.125")
    editor.duplicate()
    editor.open.open(0)
    editor.bill.table.setCurrentIndex(editor.bill.table.model().index(1, 3))
    assert user.window.workspace.trace.figure.value == 93.75
    editor.open.open(1)
    user.visit("about")
    user.window.workspace.reveal(("tariffs", 0, "charges", 1, "price"))
    here = editor.charges.view.currentIndex()
    assert (editor.isVisible(), editor.open.index, here.row(), here.column()) == (True, 0, 1, PRICE)


def test_painting_with_the_keyboard(user, editor, names):
    periods, press = editor.periods, user.qtbot.keyClick
    names.append("Shoulder")
    periods.add_period()
    grid = periods.grids["weekend"]
    press(grid, Key.Key_Right)
    press(grid, Key.Key_Right, SHIFT)
    press(grid, Key.Key_Down, SHIFT)
    press(grid, Key.Key_Space)
    assert painted(periods.schedule.weekend, 2) == {(0, 1), (0, 2), (1, 1), (1, 2)}
    assert periods.readout.text() == "Jan-Feb, 01:00 to 03:00: Shoulder"
    press(grid, Key.Key_A, CONTROL)
    press(grid, Key.Key_2)
    assert len(painted(periods.schedule.weekend)) == 288
    press(grid, Key.Key_C, CONTROL)
    press(periods.grids["weekday"], Key.Key_V, CONTROL)
    assert periods.schedule.weekday == periods.schedule.weekend
    QApplication.clipboard().setText("1\tnight")
    press(grid, Key.Key_V, CONTROL)
    assert "numbers from 1 to 3" in periods.message.text()
    undo(user)
    assert not painted(periods.schedule.weekday)


def test_periods_are_renamed_cut_and_deleted(user, editor, names, dialogs):
    periods = editor.periods
    choose(periods.more, "Paint in half hours")
    drag(user, periods.grids["weekday"], (0, 17), (0, 18))
    user.type_in_cell(editor.charges, 1, PERIOD, "On-peak")
    names += ["off-peak", "Peak"]
    choose(periods.more, "Rename period")
    assert "already a period named off-peak" in dialogs.asked[0]
    assert editor.open.tariff.charges[1].period == "Peak"
    choose(periods.more, "Paint in hours")
    assert "period it starts in" in dialogs.asked[1]
    assert painted(periods.schedule.weekday) == {(0, 9)}
    choose(periods.more, "Delete period")
    assert "Energy charge" in dialogs.asked[2]
    assert (editor.open.tariff.periods, len(editor.open.tariff.charges)) == (["Off-peak"], 1)
    choose(periods.more, "Add period grid")
    assert periods.schedule.name == "Demand"
    undo(user)
    assert periods.schedule.name == "Time of day"


def test_a_charge_takes_only_the_terms_of_its_kind(user, editor):
    user.type_in_cell(editor.charges, 0, UP_TO, "5")
    assert "does not use 'Up to'" in editor.charges.message.text()
    user.type_in_cell(editor.charges, 1, KIND, "demand")
    editor.charges.view.setCurrentIndex(editor.charges.sheet.index(1, 0))
    editor.terms.forms["demand"].enter("ratchet", "80%")
    assert "Ratchet" in editor.charges.sheet.headings
    user.type_in_cell(editor.charges, 1, KIND, "minimum")
    assert editor.open.tariff.charges[1] == Charge(name="Energy charge", kind="minimum")
    editor.charges.view.setCurrentIndex(editor.charges.sheet.index(1, 0))
    editor.charges.move_charge(-1)
    editor.charges.duplicate_charge()
    names = [charge.name for charge in editor.open.tariff.charges]
    assert names == ["Energy charge", "Energy charge 2", "Customer charge"]


def test_every_field_of_a_tariff_has_an_editor(user, editor):
    import_tariff_file(editor, user.window.document, EVERY_FIELD.with_name("tariff-format-2.json"))
    for row in range(len(editor.open.tariff.charges)):
        editor.charges.view.setCurrentIndex(editor.charges.sheet.index(row, 0))
    assert set(editor.terms.forms) == set(ChargeKind)
    edited = {name for form in editor.findChildren(Form) for name in form.editors}
    assert set(Charge.model_fields) - edited == {"name", "price", "origin"}
    apart = {"name", "charges", "schedules", "import_notes", "origin"}
    assert set(Tariff.model_fields) - edited == apart
    assert editor.bill.total.text().startswith("$"), editor.bill.message.text()


def test_days(user, editor):
    days = editor.tabs.widget(3).widget()
    days.boxes["Good Friday"].click()
    form = next(form for form in days.findChildren(Form) if "critical_days" in form.editors)
    form.enter("critical_days", "2025-07-16\n2025-07-15\n")
    tariff = editor.open.tariff
    assert (tariff.holidays, tariff.critical_days) == (
        ("Good Friday",),
        ("2025-07-15", "2025-07-16"),
    )
    form.enter("critical_days", "7/4/25")
    assert "Write it as 2025-07-04" in form.messages["critical_days"].text()


def test_assignments_follow_a_rename_and_a_deletion(user, editor, names, dialogs):
    choose(editor.assign, "As the present", "Homes")
    editor.duplicate()
    names += ["present", "Plan A", "Flat", "Plan B"]
    choose(editor.assign, "In a new proposal", "Shops")
    editor.rename()
    assert editor.takers.text() == "Shops (Plan A)"
    assignments = user.section("All tariffs, classes and proposals").assignments
    user.type_in_cell(assignments.grid, 1, 0, "flat")
    user.type_in_cell(assignments.grid, 0, 0, "Steep")
    assert "no tariff named Steep" in assignments.grid.message.text()
    assignments.rename("Plan A")
    both = {"Homes": "New tariff", "Shops": "Flat"}
    assert assigned_rates(user.study) == {"Present": both, "Plan B": both}
    editor.delete()
    assert "Shops (Plan B)" in dialogs.asked[-1]
    assert assigned_rates(user.study)["Plan B"] == {"Homes": "New tariff", "Shops": ""}
    undo(user)
    assert editor.chooser.currentText() == "Flat"
    for _ in range(2):
        editor.delete()
    assert (user.study.tariffs, editor.charges.isVisible()) == ((), False)


def test_several_records_are_chosen_and_a_bad_one_is_reported(user, editor, dialogs, tmp_path):
    records = [
        {"name": "Home A", "energyratestructure": [[{"rate": 0.1}]], "fixedchargeeaaddl": 4},
        {"name": "Shop", "fixedchargefirstmeter": 9},
        {"name": "Home B", "fixedchargefirstmeter": "nine"},
    ]
    (path := tmp_path / "rates.json").write_text(json.dumps({"items": records}), "utf-8")

    def choose_homes():
        dialog = editor.findChild(RecordChooser)
        if dialog is None or not dialog.isVisible():
            return
        timer.stop()
        dialog.filter.setText("me ho")
        dialog.list.selectAll()
        dialog.take.click()

    timer = QTimer(interval=10)
    timer.timeout.connect(choose_homes)
    timer.start()
    assert import_tariff_file(editor, user.window.document, path)
    assert [tariff.name for tariff in user.study.tariffs] == ["New tariff", "Home A"]
    assert "Home B was not imported" in dialogs.asked[0]
    assert "fixedchargeeaaddl is not applied" in dialogs.asked[0]
    assert (editor.open.index, editor.tabs.isTabVisible(5)) == (1, True)
    path.write_text("{", "utf-8")
    assert not import_tariff_file(editor, user.window.document, path)
    assert "cut short" in dialogs.asked[1]


def test_both_exports(user, editor, dialogs, tmp_path, monkeypatch):
    import_tariff_file(editor, user.window.document, EVERY_FIELD)
    monkeypatch.setattr(tasks, "choose_target", lambda *_: tmp_path / "out.json")
    choose(editor.export, "As a RateDesk")
    written = read_tariff(tmp_path / "out.json")
    assert written.tariff == read_tariff(EVERY_FIELD).tariff
    assert set(written.series) == {"Spot", "System"}
    choose(editor.export, "As URDB")
    assert "URDB cannot" in dialogs.asked[-1]
    assert read_tariff(tmp_path / "out.json").tariff.name == written.tariff.name


@pytest.mark.parametrize("seed", range(2))
def test_any_run_of_edits_leaves_the_page_true_and_can_be_undone(user, editor, names, seed):
    rng, document = random.Random(seed), user.window.document
    periods, charges, start = editor.periods, editor.charges, user.study
    words = ["", "0", "5", "80%", "-1", "1e9", "Jun-Sep", "On-peak", "<b>&", *ChargeKind]

    def type_in(grid):
        if grid.sheet.order:
            cell = rng.choice(grid.sheet.order), rng.randrange(len(grid.sheet.headings))
            grid.view.setCurrentIndex(grid.sheet.index(*cell))
            grid.sheet.enter({cell: rng.choice(words)}, "Edit")

    def use_menu(button):
        button.menu().aboutToShow.emit()
        rng.choice([action for action in button.menu().actions() if action.isEnabled()]).trigger()

    steps = [
        *[lambda: type_in(charges), lambda: use_menu(periods.more)] * 4,
        lambda: type_in(editor.use),
        lambda: drag(user, periods.grids["weekday"], (rng.randrange(12), 3), (6, 20)),
        lambda: editor.open.open(rng.randrange(len(user.study.tariffs))),
        lambda: charges.view.sort_by(rng.randrange(3)),
        lambda: charges.move_charge(1),
        *(charges.duplicate_charge, charges.view.delete_rows, periods.add_period),
        *(editor.duplicate, editor.rename, editor.delete, document.history.undo),
    ]
    for _ in range(60):
        names[:] = [rng.choice(words)]
        rng.choice(steps)() if user.study.tariffs else document.history.undo()
        if user.study.tariffs:
            tariff = user.study.tariffs[editor.open.index]
            assert editor.chooser.currentText() == tariff.name
            assert sorted(charges.sheet.order) == list(range(len(tariff.charges) + 1))
            assert periods.grids["weekday"].grid == periods.schedule.weekday
            editor.grab()
        elif not document.history.canUndo():
            break
    document.history.setIndex(1)
    assert user.study == start


def test_a_charge_is_offered_only_the_series_that_can_bill_it(user):
    charges = (
        Charge(name="Spot", kind=ChargeKind.HOURLY_ENERGY, price=1, series="LMP"),
        Charge(name="Peak", kind=ChargeKind.COINCIDENT_DEMAND, price=5),
    )
    series = [series_of("System", "load", [5] * 24), series_of("LMP", "price", [50] * 24)]
    user.open(spot_case(series, Tariff(name="Hourly", charges=charges)))
    user.visit("tariffs")
    editor = user.section("Editor")
    sheet = editor.charges.sheet
    column = [entry.name for entry, _ in sheet.columns].index("series")
    for row, name in enumerate(("LMP", "System")):
        assert sheet.entry(row, column).choices(user.study) == ["", name]
        editor.charges.view.setCurrentIndex(sheet.index(row, NAME))
        box = editor.terms.forms[charges[row].kind].editors["series"]
        assert [box.itemText(n) for n in range(box.count())] == ["", name]
