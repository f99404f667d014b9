"""A whole rate case in the real window, from an empty study to a filing that is read back.

Every figure is worked by hand from the files in `support.maple_falls`.
"""

import pytest
from openpyxl import load_workbook
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QLineEdit, QMenu, QPushButton

from ratedesk.paths import bundled
from ratedesk.ui.tariffs.editor import Editor
from support import maple_falls
from support.filings import page_texts


def click(parent, text):
    button = next(b for b in parent.findChildren(QPushButton) if b.text() == text)
    assert button.isVisible()
    button.click()


def typing(text):
    def use(dialog):
        dialog.findChild(QLineEdit).setText(text)
        dialog.accept()

    return use


def rows(book, title):
    """An exhibit as its first row of each label, without the empty cells."""
    lines = [[v for v in row if v is not None] for sheet in book for row in sheet.values]
    heads = [n for n, line in enumerate(lines) if len(line) == 1]
    on_a_shared_sheet = [n for n in heads if str(lines[n][0]).endswith(f"  {title}")]
    start = (on_a_shared_sheet or [n for n in heads if lines[n] == [title]])[0]
    first, *others = (n for n, line in enumerate(lines) if n > start and line[:1] == ["Line"])
    lines = lines[first : others[0]]
    return {line[1]: line[2:] for line in reversed(lines) if line and isinstance(line[0], int)}


def bring_the_data(analyst, user):
    analyst.imports("books", "Import books…", "trial balance.xlsx")
    user.visit("classes")
    user.paste(user.grid("Classes"), 0, 0, "Residential\nCommercial\n")
    analyst.imports("meters", "Import meter data…", "ami.csv")
    analyst.imports("meters", "Import customer list…", "customers.csv")
    analyst.imports("system", "Import series…", "iso.csv")
    user.visit("about")
    user.type_in_form("name", "2025 rate case")


def assign(editor, class_name):
    menu = editor.assign.menu()
    menu.aboutToShow.emit()
    present = [m for m in menu.findChildren(QMenu) if m.title() == "As the present tariff of"][-1]
    next(action for action in present.actions() if action.text() == class_name).trigger()


def enter_the_present_tariffs(analyst, user):
    editor = user.visit("tariffs").findChild(Editor)
    user.press("New tariff")
    user.type_in_cell(editor.charges, 0, 2, "$10")
    user.type_in_cell(editor.charges, 1, 2, "10c")
    assign(editor, "Residential")
    with analyst.answering("Rename tariff", typing("Rate R")):
        user.press("Rename…")
    analyst.picks("urdb.json")
    user.press("Import tariffs…")
    assign(editor, "Commercial")
    assert [c.present_tariff for c in user.study.classes] == ["Rate R", "General Service"]


def study_the_costs(analyst, user):
    user.visit("books")
    user.paste(user.grid("Books"), 3, 7, "Residential\nCommercial\n")
    user.visit("requirement")
    user.paste(user.grid("Cost of capital"), 0, 0, "Bonds\t50%\t6%\tYes\nEquity\t50%\t10%\tNo\n")
    # Expenses of 3,154,600, and 8% on a rate base of 5,680,000.
    assert analyst.bar()[0] == "$3,609,000"
    user.visit("unit_costs")
    user.paste(user.grid("Plant mix"), 0, 0, "Peaker\t100%\t$60\n")
    user.visit("reconciliation")
    # (60 + (300,000 + 8.5% × 6,000,000) ÷ 6,000 kW) ÷ 12, which raises 1,170,000.
    assert user.shown("incremental-rates", "Capacity charge") == ["$16.25"] * 2
    # (3,609,000 − 1,170,000 − 2,350,600 for energy) ÷ 26,400 bills.
    assert user.shown("incremental-rates", "Customer charge") == ["$3.35"] * 2


def design_the_rates(analyst, user):
    user.visit("targets")
    assert user.shown("class-targets", "Target") == ["$2,350,800", "$1,258,200", "$3,609,000"]
    user.visit("rate_design")
    user.press("Design every class")
    user.type_in_cell(user.grid("Charges"), 0, 1, "12")
    assert analyst.bar() == ["$3,609,000", "$3,608,957", "($43)"]
    user.visit("marginal_cost")
    user.choose_in_form("price_series", "LMP ($/MWh)")
    with analyst.answering("Make a time-of-day rate", lambda dialog: dialog.accept()):
        user.press("Make a time-of-day rate…")
    assert user.shown("rate-design-3", "Present revenue")[-1] == "$2,284,000"
    assert analyst.bar()[1] == "$3,608,957"  # the proposal to file is as it was
    user.visit("population")
    # From 2,284,000 to 2,350,805.
    cells = user.card("impact-by-class").view.cells
    homes = [row.label for row in cells.table.rows].index("Proposed") + 1
    assert [cells.text(homes, column) for column in (0, 1, 4)] == ["2,000", "$2,284,000", "2.92%"]


def offer_curtailable_service(analyst, user):
    user.visit("curtail_plan")
    user.type_in_form("annual_error_mw", "0.3")
    user.type_in_form("day_ahead_error_mw", "0.4")
    analyst.imports("curtail_menu", "Import cost curve…", "survey.csv")
    user.paste(user.grid("Blocks"), 0, 0, "0.2\n0.3\n")


def enter_the_order(analyst, user):
    def order(dialog):
        user.qtbot.keyClicks(dialog.revenue, "$3,550,000")
        user.qtbot.keyClick(dialog.revenue, Qt.Key.Key_Return)

    user.visit("scenarios")
    with analyst.answering("Enter the ordered revenue", order):
        user.press("Enter the ordered revenue…")


def file_the_case(analyst, user, dialogs):
    user.visit("filing")
    user.section("Docket and settings")
    user.type_in_form("docket", "25-117")
    assert analyst.failures() == []
    analyst.picks("maple")
    analyst.menu("Save")
    analyst.picks("")
    dialogs.answers = ["Close"]
    user.press("Export…")


def file_in_compliance(analyst, user, dialogs):
    def cover(dialog):
        text = dialog.pdf.getAllText(0).text()
        dialog.reject()
        return text

    user.visit("scenarios")
    user.press("Open and edit")
    user.visit("filing")
    user.settle(everything=True)
    layouts = user.section("Exhibits").findChild(QComboBox)
    layouts.setCurrentText("Compliance filing")
    layouts.activated.emit(layouts.currentIndex())
    with analyst.answering("Preview", cover) as seen:
        user.press("Preview")
    assert "25-117" in seen[0]
    analyst.picks("")
    dialogs.answers = ["Close"]
    user.press("Export…")
    click(user.window, "Back to the base")
    analyst.menu("Save")
    book = load_workbook(analyst.folder / "maple-Ordered.xlsx", data_only=True)
    assert "Class peaks" not in {cell.value for cell in book["Contents"]["B"]}
    # (2,350,800 × 3,550,000 ÷ 3,609,000 − 288,000) ÷ 20,440,000.
    assert rows(book, "Proof of revenue")["Energy charge"][4] == 0.09904


def read_the_workbook(path):
    book = load_workbook(path, data_only=True)
    # Residential has 2/3 of demand, 10/11 of customers, and energy at 7 cents.
    costs = rows(book, "Revenue requirement by function and classification")
    assert costs["Revenue requirement"] == pytest.approx([3_609_000, 2_350_800, 1_258_200])
    proof = rows(book, "Proof of revenue")
    assert proof["All classes"][0] == 3_467_800
    # (2,350,800 − 24,000 × 12) ÷ 20,440,000; and 8.00 × 1,258,200 ÷ 1,183,800.
    assert proof["Energy charge"][:2] == ["kWh", 20_440_000]
    assert proof["Energy charge"][4:6] == pytest.approx([0.10092, 2_062_804.80])
    assert proof["Demand"][:6] == pytest.approx(["kW-months", 24_000, 8, 192_000, 8.50, 204_000])
    overall = rows(book, "The overall increase")
    assert overall["Rates over (under) the requirement"] == pytest.approx([-43.20])
    # With σ = 0.5 MW, the paper's fits need 43.9 calls for 0.5 MW and 35.9 for 0.3 MW.
    menu = rows(book, "Menu of curtailable contracts")
    assert menu["Block 2"][:4] == pytest.approx([0.3, 36, 1.00, 36 * 1.00])
    assert menu["Block 1"][:4] == pytest.approx([0.2, 44, 0.70, 36 + 8 * 0.70])
    scenarios = rows(book, "Revenue requirement by scenario")
    assert scenarios["Increase"] == pytest.approx([141_200, 82_200, -59_000])


def read_the_pdfs(folder):
    private, public = (
        " ".join(" ".join(page_texts((folder / name).read_bytes())).split())
        for name in ("maple.pdf", "maple-public.pdf")
    )
    for text in (private, public):
        assert "would raise $3,608,957 a year: $141,157 (4.07%) more than at present" in text
        # 10,220 kWh a year: 12 + 851.67 × 0.10092, against 10 + 85.17.
        assert "uses 852 kWh a month, and would pay $97.95 a month: $2.78 (2.92%)" in text
    meters = [meter for ids in maple_falls.METERS.values() for meter in ids]
    assert any(meter in private for meter in meters)
    assert not any(meter in public for meter in meters)


def reopen_and_pack(analyst, user, dialogs):
    filed = user.study
    analyst.menu("Close study")
    assert user.window.document is None
    analyst.picks("maple.ratedesk")
    analyst.menu("Open…")
    assert user.study == filed
    analyst.picks("for staff")
    dialogs.answers = ["Without"]
    analyst.menu("Pack for sharing…")
    analyst.picks("for staff.ratedesk")
    analyst.menu("Open…")
    user.visit("rate_design")
    user.type_in_cell(user.grid("Charges"), 0, 1, "15")
    # (2,350,800 − 24,000 × 15) ÷ 20,440,000, with no readings to bill.
    assert user.shown("rate-design-1", "Energy charge")[3] == "$0.09740"


def test_a_case_goes_from_an_empty_study_to_a_filing(analyst, user, dialogs, tmp_path):
    maple_falls.write_files(tmp_path)
    click(user.window, "New study")
    for step in (
        bring_the_data,
        enter_the_present_tariffs,
        study_the_costs,
        design_the_rates,
        offer_curtailable_service,
        enter_the_order,
    ):
        step(analyst, user)
    file_the_case(analyst, user, dialogs)
    file_in_compliance(analyst, user, dialogs)
    read_the_workbook(tmp_path / "maple.xlsx")
    read_the_pdfs(tmp_path)
    reopen_and_pack(analyst, user, dialogs)


def test_the_guide_rebuilds_the_vermont_case(analyst, user, dialogs, tmp_path):
    """The steps of docs/guide-incremental-cost.md, which end at Bower and Rohr's charges."""
    folder = bundled("samples") / "vermont"
    analyst.picks(folder / "ledger.csv")
    with analyst.answering("Import ledger", lambda dialog: dialog.confirm.click()):
        click(user.window, "Import files…")
    analyst.imports("classes", "Import classes…", folder / "classes.csv")
    assert analyst.bar()[0] == "$36,756,408"
    user.visit("unit_costs")
    user.paste(user.grid("Plant mix"), 0, 0, "Nuclear\t50%\t99\nFossil\t50%\t62\n")
    user.visit("adopted")
    user.paste(user.grid("Overrides and meter adders"), 0, 0, "\t\t75\t135\n1\t1\t\t\n")
    user.section("Rounding steps")
    for step, text in (("customer", "0.50"), ("capacity", "0.50"), ("energy", "0.005")):
        user.type_in_form(f"{step}_step", text)
    user.paste(user.grid("Reserved capacity block"), 0, 0, "0.75\n58,000\n28.44\n")
    user.visit("reconciliation")
    user.type_in_form("revenue_requirement", "35,226,000")
    assert user.shown("incremental-rates", "Customer charge")[0] == "$3.65"
    assert analyst.bar() == ["$35,226,000", "$35,228,809", "$2,809"]

    editor = user.visit("tariffs").findChild(Editor)
    user.press("New tariff")
    blocks = (
        "First 20 kWh or less\tFixed\t2.75\n"
        "Next 120 kWh\tEnergy\t3c\t\t\t20\t140\n"
        "Next 360 kWh\tEnergy\t2.45c\t\t\t140\t500\n"
        "Over 500 kWh\tEnergy\t2.3c\t\t\t500\n"
    )
    user.paste(editor.charges, 0, 0, blocks)
    assign(editor, "Residential")
    analyst.imports("sample_bills", "Import customers…", folder / "customers.csv")
    # Customer 7102 uses 278.67 kWh a month: 12 × (2.75 + 3.60 + 138.67 × 0.0245).
    assert "$117.00" in user.shown("sample-bills", "7102")
    assert analyst.failures() == []
    analyst.picks("")
    dialogs.answers = ["Close"]
    analyst.menu("Export the filing…")
    book = load_workbook(tmp_path / "Untitled study.xlsx", data_only=True)
    proof = rows(book, "Proof of revenue")
    assert proof["Customer charge"] == pytest.approx(["bills", 76_890 * 12, 3.65, 3_367_782])
