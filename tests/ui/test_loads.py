"""The Loads pages and dropped files, driven from an empty window."""

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QLineEdit

from ratedesk.methods.metering.quality import meter_summaries
from ratedesk.paths import bundled
from ratedesk.storage.study_file import save_study
from ratedesk.topics.loads.system import SERIES_IMPORT
from ratedesk.topics.recognition import recognise_file
from ratedesk.ui import tasks
from ratedesk.ui.importing.dialog import ImportDialog
from ratedesk.ui.importing.interval_dialog import IntervalDialog
from ratedesk.ui.pages.meters import AwayNotice
from ratedesk.ui.shell.dropping import KindDialog, take_files
from support.impacts import town
from support.population import take_meters_away
from support.readings import times, write
from support.window import click, pick

SAMPLES = bundled("samples")


@pytest.fixture
def at_dialog(monkeypatch):
    """Each dialog that opens is handed to the next function given, or else accepted."""
    script = []

    def act(dialog):
        (script.pop(0) if script else type(dialog).accept)(dialog)
        return dialog.result()

    for kind in (IntervalDialog, ImportDialog, KindDialog):
        monkeypatch.setattr(kind, "exec", act)
    yield script.append
    assert not script


@pytest.fixture
def meters(tmp_path):
    rows = (f"{m},{t},{kwh}" for m, kwh in (("A100", 1), ("B200", 3)) for t in times(48))
    return write(tmp_path / "meters.csv", "meter_id,timestamp,kwh", rows)


def test_meters_come_in_through_the_preview(
    user, at_dialog, meters, monkeypatch, tmp_path, dialogs
):
    def override(dialog):
        assert dialog.choices.boxes["Unit"].currentText() == "Auto: kWh"
        assert dialog.choices.boxes["meter_id"].currentText() == "Auto: Meter"
        pick(dialog.choices.boxes["Unit"], "MWh")
        pick(dialog.choices.boxes["Stamps mark"], "The end (hour-ending)")
        pick(dialog.choices.boxes["Time zone"], "America/Chicago")
        assert [dialog.meters.cells.text(0, n) for n in (0, 3)] == [
            "2024-01-12 23:00",
            "48,000.000",
        ]
        dialog.class_name.setCurrentText("Homes")
        dialog.confirm.click()

    user.window.files.new()
    assert "Import meter files" in user.visit("meters").results.need.text()
    monkeypatch.setattr(tasks, "choose_files", lambda *_: [meters])
    at_dialog(override)
    user.press("Import meter data…")
    assert user.shown("meter-quality", "Energy delivered, as billed")[-1] == "192,000"
    assert [c.name for c in user.study.classes] == ["Homes"]

    listed = write(tmp_path / "list.csv", "Meter,Class,Weight,Low income", "A100,Shops,10,yes")
    monkeypatch.setattr(tasks, "choose_file", lambda *_: listed)
    user.press("Import customer list…")
    user.type_in_cell(user.grid("Customers"), 1, 2, "5")
    browser = user.section("Readings")
    browser.step(1)
    assert browser.chart.exhibit.plots[0].y.max() == 3000
    user.visit("load_research")
    assert "480,000" in user.shown("load-research-segments", "Shops, Low income")
    assert "720,000" in user.shown("load-research-sample", "Homes")

    user.visit("meters")
    before = user.study
    dialogs.answers += ["Cancel", "Replace"]
    at_dialog(lambda dialog: dialog.confirm.click())
    user.press("Import meter data…")
    assert "already has 2 of these meters" in dialogs.asked[-1]
    assert user.study == before
    user.press("Import meter data…")
    assert [one.class_name for one in user.study.meters] == ["Homes"]
    user.type_in_cell(user.grid("Meter files"), 0, 1, "Farms")
    assert user.study.classes[-1].name == "Farms"
    user.grid("Meter files").sheet.remove([0])
    assert "Import meter files" in user.settle().results.need.text()


def test_a_refusal_is_mended_in_the_preview(user, at_dialog, tmp_path):
    def give_the_year(dialog):
        assert not dialog.confirm.isEnabled()
        assert "Give their year," in dialog.message.text()
        pick(dialog.choices.boxes["Year"], "2018")
        dialog.confirm.click()

    at_dialog(give_the_year)
    take_files(user.window.files, [write(tmp_path / "office.csv", "kw", ["2"] * 8760)])
    assert user.study.meters[0].blocks[0].clock.count == 8760


def test_monthly_bills_bring_their_classes(user, at_dialog, dialogs, tmp_path):
    dialogs.answers.append("Meter data")
    rows = (f"{account},2024-{month:02},500" for account in ("71,RS", "72,GS") for month in (1, 3))
    take_files(user.window.files, [write(tmp_path / "b.csv", "account,rate class,month,kwh", rows)])
    assert [c.name for c in user.study.classes] == ["RS", "GS"]
    user.settle()
    assert user.shown("meter-quality", "Readings missing")[-1] == "2"
    assert user.section("Readings").chart.exhibit.plots[0].kind == "bars"


def test_series_are_ticked_named_and_given_their_kind(user, at_dialog, tmp_path, qtbot):
    def pick(dialog):
        names = [dialog.table.item(row, 0).text() for row in range(dialog.table.rowCount())]
        assert names == ["Total load", "East MW", "West MW", "Hub"]
        dialog.table.item(0, 0).setText("System")
        dialog.table.cellWidget(3, 1).activated.emit(2)
        qtbot.waitUntil(lambda: dialog.choices.options.kinds == {"Hub": "price"})
        dialog.confirm.click()

    rows = (f"{t},100,50,30" for t in times(48))
    at_dialog(pick)
    take_files(
        user.window.files, [write(tmp_path / "s.csv", "timestamp,East MW,West MW,Hub", rows)]
    )
    assert [(s.name, s.unit) for s in user.study.series] == [("System", "MW"), ("Hub", "$/MWh")]
    assert user.settle().topic.page.id == "system"
    assert "150.0" in user.shown("series-ranges", "System")


def test_readings_that_were_moved_are_found_again(
    user, at_dialog, meters, tmp_path, monkeypatch, dialogs
):
    take_files(user.window.files, [meters])
    document, path = user.window.document, tmp_path / "case.ratedesk"
    save_study(document.study, document.store, path)
    (tmp_path / "moved").mkdir()
    (tmp_path / "case.meters").rename(tmp_path / "moved" / "case.meters")
    for working_copy in document.store.folder.glob("*.npy"):
        working_copy.unlink()
    dialogs.answers.append("Don't save")
    take_files(user.window.files, [path])
    notice = user.visit("meters").findChild(AwayNotice)
    assert notice.isVisible()
    for folder, found in ((tmp_path, False), (tmp_path / "moved", True)):
        monkeypatch.setattr(tasks, "choose_folder", lambda *_, folder=folder: folder)
        notice.finder.click()
        assert notice.isVisible() != found
    assert user.window.files.save()
    assert list((tmp_path / "case.meters").glob("*.npy"))


def test_files_dropped_together_on_the_start_screen_make_a_study(user, at_dialog, meters, qtbot):
    files = [
        meters,
        *(SAMPLES / "vermont" / f"{name}.csv" for name in ("customers", "ledger", "classes")),
    ]
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in files])
    keys = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    user.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, *keys))
    qtbot.waitUntil(
        lambda: bool(user.window.document and user.study.incremental.sample_customers),
        timeout=60_000,
    )
    assert (len(user.study.ledger), len(user.study.classes), user.study.meters[0].count) == (
        241,
        4,
        2,
    )


def test_an_unclear_file_is_asked_about_and_cancel_begins_no_study(
    user, at_dialog, tmp_path, dialogs
):
    path = write(tmp_path / "x.csv", "timestamp,value", (f"{t},7" for t in times(48)))

    def as_series(dialog):
        dialog.kinds.setCurrentRow(dialog.listed.index(SERIES_IMPORT))
        dialog.accept()

    at_dialog(as_series)
    at_dialog(lambda dialog: dialog.reject())
    take_files(user.window.files, [path])
    take_files(user.window.files, [write(tmp_path / "scan.pdf", "%PDF-1.4")])
    assert user.window.document is None
    assert "This is a PDF" in dialogs.asked[-1]
    at_dialog(as_series)
    take_files(user.window.files, [path])
    assert user.study.series[0].kind == "load"


@pytest.mark.parametrize(
    ("file", "kind", "holds"),
    [
        ("lakeside/trial_balance.csv", "accounts", ("cost_of_service", "accounts")),
        ("lakeside/adjustments.csv", "adjustments", ("cost_of_service", "adjustments")),
        ("lakeside/plant_units.csv", "plant units", ("cost_of_service", "plant_units")),
        ("wisconsin/fleets.csv", "generating units", ("spot", "units")),
    ],
)
def test_tables_go_to_their_pages(user, at_dialog, file, kind, holds):
    guess = recognise_file(SAMPLES / file)
    assert (guess.kind.noun, guess.sure) == (kind, True)
    take_files(user.window.files, [SAMPLES / file])
    assert user.study.at(holds)
    assert user.page.topic.holds((*holds, 0, guess.kind.form(user.study).columns[0].name))


def test_a_tariff_is_dropped(user, reference):
    take_files(user.window.files, [reference / "tariffs" / "jea_flat.json"])
    assert len(user.study.tariffs) == 1


def test_results_of_earlier_periods_are_dropped_unless_the_meters_are_away(user, tmp_path):
    case = town(tmp_path)
    user.open(case)
    user.settle(everything=True)
    first = set(case.store.saved)
    user.window.document.set(("incremental", "window_start_hour"), 3)
    user.settle(everything=True)
    second = set(case.store.saved)
    assert len(second) == len(first)
    assert second != first
    take_meters_away(case)
    user.window.document.set(("assignments",), ())
    user.settle(everything=True)
    assert set(case.store.saved) == second


def test_the_order_of_dates_is_answered_in_the_preview(user, at_dialog, tmp_path):
    def answer(dialog):
        assert not dialog.confirm.isEnabled()
        pick(dialog.choices.boxes["Answer"], "Month first")
        answers.append((dialog.choices.options.day_first, dialog.confirm.isEnabled()))
        dialog.reject()

    answers = []
    path = write(tmp_path / "m.csv", "timestamp,kwh", (f"03/04/2024 {h}:00,1" for h in range(24)))
    at_dialog(answer)
    take_files(user.window.files, [path])
    assert answers == [(False, True)]


def test_the_kwh_of_a_pulse_are_typed_in_the_preview(user, at_dialog, tmp_path):
    def answer(dialog):
        assert not dialog.confirm.isEnabled()
        typed = dialog.choices.findChild(QLineEdit)
        typed.setText("0.144")
        user.qtbot.keyClick(typed, Qt.Key.Key_Return)
        user.qtbot.waitUntil(dialog.confirm.isEnabled)
        kwh.append(next(meter_summaries(dialog.seen.blocks[0]))["import_kwh"])
        dialog.reject()

    kwh = []
    path = write(
        tmp_path / "m.csv", "meter,timestamp,pulses", (f"7,2024-03-04 {h}:00,10" for h in range(24))
    )
    at_dialog(answer)
    take_files(user.window.files, [path])
    assert kwh == [34.56]


def test_a_question_is_answered_in_the_preview_and_saved_as_a_layout(
    user, at_dialog, tmp_path, monkeypatch
):
    def answer(dialog):
        assert not dialog.confirm.isEnabled()
        assert dialog.message.text().endswith("tells apart readings with one stamp, by P, Q.")
        pick(dialog.choices.boxes["P is"], "Delivered")
        pick(dialog.choices.boxes["Q is"], "Received")
        assert dialog.choices.boxes["Rows of Q"].currentText() == "Received"
        click(dialog.choices.form, "Save layout…")
        dialog.reject()

    def reuse(dialog):
        click(dialog.choices.form, "Open layout…")
        dialog.confirm.click()

    rows = (f"{t},{code},{kwh}" for t in times(48) for code, kwh in (("P", 2), ("Q", 1)))
    path = write(tmp_path / "m.csv", "timestamp,channel,kwh", rows)
    for chooser in ("choose_target", "choose_file"):
        monkeypatch.setattr(tasks, chooser, lambda *_: tmp_path / "Layout.toml")
    for step in (answer, reuse):
        at_dialog(step)
        take_files(user.window.files, [path])
    user.settle()
    assert user.shown("meter-quality", "Energy delivered, as billed")[-1] == "96"
