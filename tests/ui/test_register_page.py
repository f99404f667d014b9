"""A billing register, from its preview to the bills that differ."""

import openpyxl
import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.study.study import Study
from ratedesk.ui import tasks
from ratedesk.ui.importing.meter_dialog import MeterDialog
from ratedesk.ui.importing.register_dialog import RegisterDialog
from support.readings import times, write
from support.register import tariff
from support.window import click, pick


def test_a_register_is_asked_about_mapped_and_rebilled(
    user, dialogs, chosen_files, tmp_path, monkeypatch
):
    rows = [
        f"{code}-1,{code},2025-{month:02}-14,2025-{month + 1:02}-14,50,10,{amount}"
        for code in ("E1", "E1N")
        for month, amount in ((5, 59), (6, 60))
    ]
    (path := tmp_path / "bills.csv").write_text(
        "\n".join(["Account,Rate,From,To,kWh,Multiplier,Amount", *rows])
    )

    def answer(dialog):
        assert "The multiplier of 10 may or may not be" in dialog.message.text()
        assert "--" not in dialog.message.text()
        assert not dialog.confirm.isEnabled()
        pick(dialog.choices.boxes["Multipliers"], "Apply them")
        pick(dialog.choices.boxes["Code E1N"], "A new schedule in E1")
        assert dialog.totals.cells.text(0, 1) == "1,000"
        dialog.confirm.click()
        return dialog.result()

    monkeypatch.setattr(RegisterDialog, "exec", answer)
    monkeypatch.setattr(tasks, "choose_files", lambda *_: [path])
    user.open(Case(Study(tariffs=(tariff("New", 10, 0.1), tariff("Old", 9, 0.1))), Store(tmp_path)))
    user.visit("meters")
    user.press("Import meter data…")
    assert "looks like a billing register" in dialogs.asked[0]
    user.visit("register")
    assert [(s.name, s.class_name) for s in user.study.schedules] == [("E1N", "E1")]
    user.type_in_cell(user.grid("Rate codes"), 0, 2, "New")
    assert user.shown("register-rebilled", "E1")[-4:] == ["$119.00", "$120.00", "$1.00", "1"]
    chosen_files.append(tmp_path / "differences.csv")
    user.press("Save the bills that differ…")
    saved = (tmp_path / "differences.csv").read_text().splitlines()
    assert saved[1:] == ["E1-1,E1,2025-06-14,yes,bills.csv,2,31,500,,0,59,60,0"]
    user.paste(user.grid("Earlier rates"), 0, 0, "E1\tOld\t2025-07-01")
    assert user.shown("register-rebilled", "E1")[-2:] == ["$0.00", "0"]


def test_columns_are_added_and_the_answers_saved(user, chosen_files, tmp_path):
    (path := tmp_path / "bills.csv").write_text(
        "Account,Rate,To,kWh,Amount,Demand Charge\nA,R,2025-07-14,900,60,30"
    )
    user.open(Case(Study(), Store(tmp_path)))
    first, second = (RegisterDialog(user.window, user.window.document, [path]) for _ in range(2))
    first.read()
    assert first.choices.boxes["Demand Charge"].currentText() == "Choose…"
    assert "--" not in first.message.text()
    pick(first.choices.boxes["Demand Charge"], "Billed amount")
    chosen_files += [tmp_path / "ours.toml"] * 2
    click(first.choices.form, "Save layout…")
    second.read()
    click(second.choices.form, "Open layout…")
    assert first.totals.cells.text(0, 4) == second.totals.cells.text(0, 4) == "90.00"


def test_classes_are_named_as_they_are_imported(user, tmp_path):
    codes = {"E1": "Residential", "E1N": "Solar homes", "E2": "General", "E3": "General"}
    rows = (f"A{code},{code},{words},2025-07-14,900,60" for code, words in codes.items())
    (path := tmp_path / "bills.csv").write_text(
        "\n".join(["Account,Rate Code,Rate Description,To,kWh,Amount", *rows])
    )
    user.open(Case(Study(), Store(tmp_path)))
    dialog = RegisterDialog(user.window, user.window.document, [path])
    dialog.read()
    suggested = [box.text() for box in dialog.choices.name_boxes.values()]
    assert suggested == ["Residential", "Solar homes", "", ""]
    dialog.choices.name_boxes["E2"].setText(" Shops ")
    pick(dialog.choices.boxes["Code E1N"], "A new schedule in E1")
    dialog.confirm.click()
    classes = {c.name: c.rate_codes for c in user.study.classes}
    assert classes == {"Residential": ("E1",), "Shops": ("E2",), "E3": ("E3",)}
    (solar,) = user.study.schedules
    assert (solar.name, solar.class_name) == ("Solar homes", "Residential")
    assert solar.rate_codes == ("E1N",)


@pytest.mark.parametrize(
    ("lines", "box", "answer", "kwh"),
    [
        ("kWh,|900,7", "E", "Not used", "900"),
        ("kWh,kWh|900,7", "kWh [D]", "Not used", "7"),
        ("Billed kWh,kWh Received|0,50", "Billed kWh", "Net kWh", "50"),
        ("kWh,Amount|900,86|900,4", "Repeated bills", "Parts; kWh count once", "900"),
        ("kWh,Period,Year|900,1,2026", "Period 1", "July", "900"),
    ],
)
def test_what_is_asked_comes_first_and_can_be_answered(user, tmp_path, lines, box, answer, kwh):
    heading, *rows = lines.split("|")
    (path := tmp_path / "bills.csv").write_text(
        "\n".join([f"Account,Rate,To,{heading}", *(f"A,R,2025-07-14,{row}" for row in rows)])
    )
    user.open(Case(Study(), Store(tmp_path)))
    dialog = RegisterDialog(user.window, user.window.document, [path])
    dialog.read()
    name, first = next(iter(dialog.choices.boxes.items()))
    assert (name, first.currentText(), dialog.confirm.isEnabled()) == (box, "Choose…", False)
    pick(first, answer)
    assert dialog.totals.cells.text(0, 1) == kwh


def test_a_question_about_a_second_file_or_sheet(user, tmp_path):
    book = openpyxl.Workbook()
    for name, more in (("July", {}), ("August", {"XQ": 3})):
        sheet = book.create_sheet(name)
        sheet.append(["Account", "Rate", "To", "kWh", *more])
        sheet.append(["A", "R", f"{name} 14, 2025", 900, *more.values()])
    book.save(path := tmp_path / "bills.xlsx")
    user.open(Case(Study(), Store(tmp_path)))
    dialog = RegisterDialog(user.window, user.window.document, [path])
    dialog.read()
    pick(dialog.choices.boxes["XQ"], "Not used")
    assert dialog.totals.cells.text(0, 1) == "1,800"
    pick(dialog.choices.boxes["Sheet"], "August")
    assert dialog.totals.cells.text(0, 1) == "900"


def test_replacing_the_meters_keeps_the_register(user, tmp_path):
    bills = write(tmp_path / "bills.csv", "Account,Rate,To,kWh,Amount", "A,R,2025-07-14,900,60")
    user.open(Case(Study(), Store(tmp_path)))
    dialog = RegisterDialog(user.window, user.window.document, [bills])
    dialog.read()
    dialog.confirm.click()
    for name, offered in (("first.csv", False), ("second.csv", True)):
        path = write(tmp_path / name, "time,kWh", (f"{t},1.5" for t in times(48)))
        dialog = MeterDialog(user.window, user.window.document, [path])
        dialog.read()
        assert dialog.replacing.isVisibleTo(dialog) == offered
        dialog.replacing.setChecked(True)
        dialog.confirm.click()
    assert [one.name for one in user.study.meters] == ["bills.csv", "second.csv"]
