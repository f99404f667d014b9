import csv

import pytest
from PySide6.QtCore import QPoint, Qt

from ratedesk.batch import cluster
from ratedesk.errors import InputError
from ratedesk.study.rate_design import ChargeRule, Design, RateDesign
from ratedesk.ui import tasks
from ratedesk.ui.panels.file_impact import FileImpact
from ratedesk.ui.panels.price_slider import PriceSlider
from support.impacts import LOADS, town
from support.meter_files import write_long
from support.window import click

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def analyst(user, tmp_path):
    user.open(town(tmp_path))
    return user


def legend(user):
    return [plot.name for plot in user.card("impact-histogram-percent").view.exhibit.plots]


def test_dragging_a_price_redraws_the_distribution_before_the_mouse_is_let_go(analyst, qtbot):
    control = analyst.visit("population").findChild(PriceSlider)
    analyst.choose(control.prices, "Homes: Line 2")
    assert legend(analyst) == ["Pay less: 63.6%", "Pay more: 22.7%"]
    slider, before = control.slider, analyst.study

    def at(share):
        return QPoint(round(slider.width() * share), slider.height() // 2)

    qtbot.mousePress(slider, LEFT, pos=at(0.5))
    for share, names in (
        (1, ["Pay less: 18.2%", "Pay more: 68.2%"]),
        (0, ["Pay less: 86.4%", "Pay more: 0.0%"]),
    ):
        qtbot.mouseMove(slider, at(share))
        qtbot.waitUntil(lambda: legend(analyst) == names, timeout=30_000)  # noqa: B023
        assert slider.isSliderDown()
    qtbot.mouseRelease(slider, LEFT, pos=at(0))
    analyst.settle()
    assert analyst.study.tariffs[1].charges[1].price == 0
    assert analyst.shown("impact-by-class", "Homes")[2] == "$7,185"

    analyst.window.document.history.undo()
    analyst.settle()
    assert analyst.study == before
    assert control.price.text().startswith("$0.25")
    qtbot.keyClick(slider, Qt.Key.Key_Right)
    assert analyst.study.tariffs[1].charges[1].price == 0.251


def test_a_designed_price_can_be_dragged_too_far_and_back(user, tmp_path):
    design = Design(proposal="Neutral", class_name="Homes", revenue="present revenue")
    user.open(town(tmp_path, assignments=(), rate_design=RateDesign(designs=(design,))))
    control = user.visit("population").findChild(PriceSlider)
    control.slider.setValue(control.slider.maximum())
    user.settle()
    assert control.price.text() == "$20.00/month"
    assert user.shown("impact-by-charge", "Line 1")[1] == "$4,800"
    assert user.shown("impact-by-charge", "All Homes")[1] == "$15,103"  # within rounding
    control.slider.setValue(control.slider.maximum())
    user.settle()
    control.slider.setValue(control.slider.maximum())  # $80 is more than the homes pay in all
    assert "would be" in user.settle().results.failures.text()
    control.slider.setValue(control.slider.maximum() // 4)
    user.settle()
    assert user.shown("impact-by-charge", "Line 1")[1] == "$4,800"


def test_choosing_a_proposal_and_a_class(analyst):
    analyst.visit("population")
    assert analyst.editor("class_name").currentText() == "All classes"
    analyst.choose_in_form("proposal", "Fixed")
    analyst.choose_in_form("class_name", "Homes")
    assert legend(analyst) == ["Pay less: 50.0%", "Pay more: 50.0%"]
    assert analyst.page.findChild(PriceSlider).price.text() == "$50.00/month"
    analyst.choose_in_form("class_name", "All classes")
    assert analyst.study.impacts.class_name == ""


def test_only_the_cards_in_view_are_drawn(analyst):
    cards = analyst.visit("population").results.cards.values()
    assert 1 <= sum(not card.stale for card in cards) < len(cards) / 2


def test_from_the_worst_hit_to_one_customer_and_on_to_the_next(analyst, qtbot):
    analyst.visit("population").results.scroll_to("worst-hit-dollars")
    labels = analyst.card("worst-hit-dollars").view.verticalHeader()
    qtbot.mouseClick(labels.viewport(), LEFT, pos=QPoint(10, labels.sectionPosition(3) + 5))
    assert analyst.settle().topic.page.id == "customer"
    assert analyst.shown("customer-bills", "Test year")[2:5] == ["$996.00", "$871.20", "($124.80)"]
    view = analyst.card("customer-bills").view
    view.setCurrentIndex(view.model().index(0, 3))
    assert analyst.window.workspace.trace.figure.label == "Bill, steady, Timed, 2018-01"

    click(analyst.page, "Next")
    assert analyst.study.impacts.meter == "night"
    meters = analyst.grid("Meters").view
    qtbot.mouseClick(
        meters.viewport(), LEFT, pos=meters.visualRect(meters.model().index(4, 0)).center()
    )
    analyst.settle()
    assert analyst.shown("customer-bills", "Test year")[2] == "$5,580.00"
    analyst.type_in_form("meter", "nobody")
    assert "no meter nobody" in analyst.page.results.need.text()


def test_typing_a_level_of_use(analyst):
    analyst.visit("typical_bills")
    analyst.paste(analyst.grid("Levels of use"), 0, 0, "Homes\t1,234")
    assert analyst.shown("typical-bills-1", "1,234 kWh")[1] == "$133.40"
    click(analyst.page, "Edit the default rows")
    assert {row.class_name for row in analyst.study.impacts.typical_uses} == {"Homes", "Shops"}


def test_saving_every_customers_bills(analyst, tmp_path, monkeypatch):
    monkeypatch.setattr(tasks, "choose_target", lambda *_: tmp_path / "bills.csv")
    click(analyst.visit("population"), "Save every customer's bills…")
    with (tmp_path / "bills.csv").open(encoding="utf-8-sig") as file:
        night = list(csv.DictReader(file))[3]
    assert night["segments"] == "Low income; Electric vehicle"
    assert (night["Present ($)"], night["Timed ($)"], night["cheapest"]) == ("558", "339", "Timed")


def test_billing_a_file_here_and_then_on_a_cluster(analyst, tmp_path, dialogs, monkeypatch):
    loads = {meter: 1.0 * LOADS[meter] for meter in ("afternoon", "night")}
    dialog = FileImpact(analyst.window, analyst.window.document)
    click(dialog, "Bill")
    assert "Choose the meters" in dialogs.asked.pop()
    dialog.path.setText(str(write_long(tmp_path / "meters.parquet", loads)))
    click(dialog, "Bill")
    assert "Proposed revenue: $1,304.40" in dialog.answer.text()

    def absent(address, *_):
        raise InputError(f"Nothing at {address}.")

    monkeypatch.setattr(cluster, "bill_on_cluster", absent)
    dialog.scheduler.setText("tcp://127.0.0.1:8786")
    click(dialog, "Bill")
    assert (dialogs.asked, dialog.answer.text()) == (["Nothing at tcp://127.0.0.1:8786."], "")
    again = FileImpact(analyst.window, analyst.window.document)
    assert again.scheduler.text() == "tcp://127.0.0.1:8786"
    assert "8786" not in analyst.study.model_dump_json()


def test_a_file_can_be_billed_on_designed_rates(user, tmp_path):
    design = Design(
        proposal="Neutral",
        class_name="Homes",
        revenue="present revenue",
        rules={"Line 2": ChargeRule(rule="lock", value=0)},
    )
    user.open(town(tmp_path, rate_design=RateDesign(designs=(design,))))
    dialog = FileImpact(user.window, user.window.document)
    assert dialog.proposed.currentText() == "Neutral, as designed for Homes"
    dialog.path.setText(str(write_long(tmp_path / "meters.parquet", {"A": 1.0 * LOADS["night"]})))
    click(dialog, "Bill")
    assert "Proposed revenue: $755.16" in dialog.answer.text()  # $15,102 ÷ 240 bills is $62.93
