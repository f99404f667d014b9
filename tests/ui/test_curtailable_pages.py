from datetime import date
from threading import Event

import openpyxl
from PySide6.QtCore import Qt

from ratedesk.case import Case, derived
from ratedesk.study.study import Study
from ratedesk.topics.curtailable import best_menu
from ratedesk.ui.forms import Form
from ratedesk.ui.pages.dispatch import NewDay
from support.curtailment import figure_6, paper_case, three_blocks


def test_the_papers_plan_is_typed_into_an_empty_study(user):
    user.open(Case(Study()))
    assert "Enter the curtailable load" in user.visit("curtail_plan").outcome.needs
    user.type_in_form("load_mw", "100")
    assert "two forecast errors" in user.page.outcome.needs
    user.type_in_form("annual_error_mw", "100")
    user.type_in_form("day_ahead_error_mw", "179")
    assert "1.769" in user.shown("curtailable-plan", "Margin, y")
    assert "34" in user.shown("curtailable-plan", "Whole calls")
    form = user.type_in_form("miss_probability", "150%")
    assert "must be below 100%" in form.messages["miss_probability"].text()


def test_the_papers_menu_is_pasted_imported_and_improved(user, chosen_files, tmp_path):
    chosen_files.append(tmp_path / "costs.csv")
    chosen_files[0].write_text("cumulative_mw,cost_per_kw\n0,1\n300,4\n", "utf-8")
    user.open(paper_case())
    user.visit("curtail_menu")
    user.paste(user.grid("Blocks"), 0, 0, "100\n100\n100")
    user.press("Import cost curve…")
    assert {"54", "$186.00"} <= set(user.shown("curtailable-menu", "Block 1"))
    assert "$48,800,000" in user.shown("curtailable-menu", "Total")

    user.type_in_cell(user.grid("Blocks"), 1, 2, "190")
    assert [check.status for check in user.page.outcome.checks] == ["failed"]
    user.type_in_form("avoided_cost_per_kw_year", "200")
    user.press("Use the best blocks")
    own, best = (
        user.shown("curtailable-net-benefit", row)[-1]
        for row in ("This menu", "Best with 3 blocks")
    )
    assert own == best


def test_a_day_at_the_desk(user, chosen_files, tmp_path, qtbot):
    user.open(figure_6(log=(), annual_peak_mw=None))
    desk = user.visit("dispatch").findChild(NewDay)

    def advise(forecast):
        qtbot.keyClicks(desk.forecast, forecast)
        qtbot.keyClick(desk.forecast, Qt.Key.Key_Return)
        user.settle()

    desk.day.setText("1987-12-01")
    advise("3325")
    assert "annual peak forecast" in user.page.outcome.needs
    user.type_in_form("annual_peak_mw", "4300")
    assert {"Hold", "3,874"} <= set(user.shown("dispatch-decision", "Block 1"))
    advise("3950")
    shown = user.shown("dispatch-decision", "Block 1")
    assert {"CALL", "3,872", "Forecast is 78 MW above the threshold."} <= set(shown)
    user.type_in_form("actual_mw", "4400")
    entry = user.study.curtailable.log[-1]
    assert (entry.day, entry.actual_mw) == (date(1987, 12, 2), 4400)
    assert [entry.called for entry in user.study.curtailable.log] == ["none", "1"]

    advise("lots")
    assert desk.message.text()
    user.paste(user.grid("Log"), 2, 0, "1987-12-03\t3900")
    assert "Hold" in user.shown("dispatch-decision", "Block 1")

    chosen_files.append(tmp_path / "desk.xlsx")
    user.press("Export dispatcher's sheet…")
    book = openpyxl.load_workbook(tmp_path / "desk.xlsx")
    assert sum(c.data_type == "f" for sheet in book for row in sheet for c in row) > 365 * 5


def test_coincident_peaks_show_the_rule_that_runs(user):
    user.open(figure_6())
    forms = user.visit("dispatch").findChildren(Form)
    editors = next(form.editors for form in forms if "rule" in form.editors)
    for peaks, rule in (("monthly", "Best"), ("annual", "Paper")):
        user.window.workspace.document.set(("curtailable", "peaks"), peaks)
        assert editors["rule"].currentText() == rule
        for name in ("rule", "threshold_form", "correct_bias"):
            assert editors[name].isEnabled() == (peaks == "annual")


def test_the_menu_shows_at_once_and_old_results_are_dimmed_until_they_are_replaced(
    user, qtbot, monkeypatch
):
    user.open(three_blocks(avoided_cost_per_kw_year=200))
    user.visit("curtail_menu")
    release, search = Event(), best_menu.best_menus
    monkeypatch.setattr(best_menu, "best_menus", lambda case: release.wait(9) and search(case))
    user.window.workspace.document.set(("curtailable", "blocks", 2, "load_mw"), 50)
    new, old = user.card("curtailable-menu"), user.card("curtailable-net-benefit")
    qtbot.waitUntil(lambda: old.graphicsEffect() is not None and new.graphicsEffect() is None)
    assert new.exhibit.rows[-1].cells[0].value == 250
    assert old.exhibit.rows[0].cells[0].value == 300
    release.set()
    user.settle()
    assert (old.graphicsEffect(), old.exhibit.rows[0].cells[0].value) == (None, 250)


def test_an_edit_stops_the_old_page_though_it_reports_no_progress(user, qtbot, monkeypatch):
    user.open(three_blocks(avoided_cost_per_kw_year=200))
    user.visit("curtail_menu")
    reached, release, went_on, search = Event(), Event(), [], best_menu.best_menus

    def held(case):
        reached.set()
        release.wait(9)
        derived(lambda case: went_on.append(case.study.curtailable.blocks[2].load_mw))(case)
        return search(case)

    monkeypatch.setattr(best_menu, "best_menus", held)
    workspace, at = user.window.workspace, ("curtailable", "blocks", 2, "load_mw")
    workspace.document.set(at, 50)
    old = workspace.calculator.worker
    qtbot.waitUntil(reached.is_set)
    workspace.document.set(at, 60)
    release.set()
    user.settle()
    old.join()
    assert set(went_on) == {60}


def test_pjm_is_imported_and_replayed(user, chosen_files, reference):
    chosen_files.append(reference / "system" / "eia930_pjm_2015_2020_forecast.csv")
    user.open(Case(Study()))
    assert "Import a load history" in user.visit("backtest").outcome.needs
    user.press("Import load history…")
    user.type_in_form("load_mw", "3,800")
    user.type_in_form("calls", "30")
    assert "152,315.0" in user.shown("backtest-years", "2019")
    plots = user.card("backtest-2019").exhibit.plots
    assert [plot.name for plot in plots][:3] == ["Forecast", "Threshold", "Called"]
    user.visit("curtail_plan")
    assert "155,276.0" in user.shown("curtailable-flags", "2019-12-12")
