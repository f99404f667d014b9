"""Production cost, spot pricing, responsive load, aggregation and contracts, in the window."""

import numpy as np
import pytest
from PySide6.QtWidgets import QPushButton

from ratedesk.case import Case
from ratedesk.methods.metering.series import Series, stored
from ratedesk.storage.study_file import open_study, save_study
from ratedesk.study.study import Study
from ratedesk.ui import tasks
from ratedesk.ui.importing.dialog import ImportDialog
from ratedesk.ui.importing.series_dialog import SeriesDialog
from support.population import YEAR, block_of, edited, metered_case
from support.spot import TIME_OF_DAY, series_of, spot_case, statuses, unit
from support.topics import outcome


@pytest.fixture
def bring(user, monkeypatch):
    """Press a page's import button, and accept the dialog as it opens."""

    def accept(dialog):
        assert dialog.confirm.isEnabled(), dialog.message.text()
        dialog.confirm.click()
        return dialog.result()

    def bring(topic, button, path):
        monkeypatch.setattr(tasks, "choose_file", lambda *_: path)
        user.visit(topic)
        user.press(button)

    monkeypatch.setattr(ImportDialog, "exec", accept)
    monkeypatch.setattr(SeriesDialog, "exec", accept)
    user.open(Case(Study()))
    return bring


def test_rts_79_from_an_empty_study(user, bring, reference):
    assert "generating units" in user.visit("fleet").outcome.needs
    bring("fleet", "Import fleet…", reference / "fleet" / "rts79_units.csv")
    user.press("Go to System series")
    bring("system", "Import series…", reference / "fleet" / "rts79_load.csv")
    user.visit("fleet")
    assert user.shown("fleet-results", "Loss-of-load hours")[-2:] == ["9.39418", "Yes"]
    assert user.shown("fleet-results", "Unserved energy")[-2:] == ["1,176.3", "Yes"]
    assert statuses(user.page.outcome) == ["passed"] * 3


def test_new_englands_prices_from_an_empty_study(user, bring, reference):
    user.visit("spot")
    user.press("Go to Production cost")
    bring("system", "Import series…", reference / "system" / "ferc714_isone_2022_load_lambda.csv")
    names = {series.kind: series.name for series in user.study.series}
    user.window.document.set(("tariffs",), (TIME_OF_DAY,))
    user.visit("spot")
    user.choose_in_form("class_series", names["load"])
    assert user.shown("spot-prices", "Hours at a negative price") == ["40"]
    assert "present tariff" in user.page.outcome.needs
    user.paste(user.grid("Cases"), 0, 4, "Time of day")
    assert statuses(user.page.outcome) == ["passed"] * 2
    user.press("Add derived tariffs")
    assert f"Hourly spot, {names['load']}" in [tariff.name for tariff in user.study.tariffs]

    user.visit("contracts")
    user.paste(user.grid("Contracts"), 0, 0, "Only when paid to\t0\t0\t1\t1000")
    assert user.shown("contracts-order", "Only when paid to")[-1] == "8,720.0"


def test_a_long_simulation_shows_progress_and_can_be_cancelled(user, qtbot):
    units = tuple(unit(10, 0.1, n, f"Unit {n}") for n in range(300))
    user.open(
        spot_case([series_of("Load", "load", [2_500] * 8_760)], units=units, simulated_years=2)
    )
    user.visit("fleet")
    calculator = user.window.workspace.calculator
    user.window.document.set(("spot", "simulated_years"), 2_000)

    def cancel_button():
        buttons = user.window.findChildren(QPushButton)
        return next((b for b in buttons if b.text() == "Cancel" and b.isVisible()), None)

    qtbot.waitUntil(
        lambda: "of 2000" in calculator.worker.activity[1] and cancel_button() is not None,
        timeout=60_000,
    )
    cancel_button().click()
    calculator.close()
    assert "fleet" not in calculator.outcomes
    assert calculator.worker.activity[0] < 1
    user.window.document.history.undo()
    assert user.settle().outcome.exhibits


@pytest.fixture
def town(tmp_path):
    daytime = np.arange(YEAR.count) % 24 >= 12
    block = block_of({"bakery": 4 - 2 * daytime, "bar": 2 + 2 * daytime, "inn": 2 + 5 * daytime})
    customers = [(meter, "Shops", 100) for meter in block.ids]
    case = metered_case(tmp_path, [block], customers, tariffs=(TIME_OF_DAY,))
    series = (
        Series("Outside", "temperature", "°F", YEAR, np.full(YEAR.count, 88.0)),
        series_of("Price", "price", 20 + 100 * daytime),
    )
    return edited(case, ("series",), tuple(stored(one, case.store) for one in series))


def test_responsive_load_is_set_up_traced_and_saved(user, town, tmp_path):
    user.open(town)
    assert user.visit("responsive").outcome.needs.startswith("Choose the class")
    user.choose_in_form("class_name", "Shops")
    user.choose_in_form("tariff", "Time of day")
    user.press("Add the paper's home")
    user.type_in_form("share", "50%")
    assert user.shown("responsive-revenue", "Participants") == ["150"]
    assert user.shown("responsive-appliances", "Water heater")[1] == "25.00%"
    assert statuses(user.page.outcome) == ["passed"] * 2
    for shown in user.page.outcome.exhibits:
        user.card(shown.id)

    user.type_in_cell(user.grid("Cooling and heating"), 0, 5, "0")
    assert user.shown("responsive-end-uses", "Air conditioner")[0] == "0.0"
    assert user.page.reveal(("responsive", "shifting", "appliances", 0, "monthly_kwh"))
    save_study(user.study, town.store, tmp_path / "town.ratedesk")
    assert open_study(tmp_path / "town.ratedesk", town.store) == user.study


def test_a_group_is_chosen_and_valued(user, town):
    user.open(town)
    assert user.visit("aggregation").outcome.needs.startswith("Enter the number")
    user.type_in_form("group_size", "2")
    user.type_in_form("capacity_price_per_kw_year", "100")
    assert user.shown("aggregation-value", "Peak (kW)")[-1] == "$200"
    user.type_in_form("included", "inn")
    assert user.shown("aggregation-flattest", "inn")[2] == "7.00"


def test_contracts_are_typed_and_become_tariffs(user, town, dialogs):
    user.open(town)
    user.visit("contracts")
    user.press("Add as tariffs")
    assert dialogs.asked[0].startswith("Enter each contract")
    user.paste(user.grid("Contracts"), 0, 0, "Nights\t100\t0.03\t2\t500\nFirm\t\t0.08\t1\t500")
    assert user.shown("contracts-options", "Nights")[1] == "$350,400"
    assert user.shown("contracts-margin", "Nights")[5] == "$43,800"
    user.press("Add as tariffs")
    assert [t.name for t in user.study.tariffs[1:]] == ["Contract: Nights", "Contract: Firm"]
    assert "failed" not in statuses(outcome(user.window.document.case(), "tariffs"))
