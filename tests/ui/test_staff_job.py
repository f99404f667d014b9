"""Commission staff on Rhode Island Energy, in the real window, from the filing to testimony.

The figures are the company's own, from docket 25-45-GE, or are worked here by hand.
"""

import csv
import re
import zipfile

import pytest
from openpyxl import load_workbook
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QComboBox, QRadioButton

from ratedesk.places import Page
from ratedesk.study.kinds import StudyKind
from ratedesk.ui.panels import public_notice
from ratedesk.ui.panels.exhibit_list import ExhibitList
from ratedesk.ui.panels.request_list import RequestList
from support import rhode_island as rie
from support.filings import page_texts
from support.window import click, pick

RATE_BASE, DEBT_COST, EQUITY_COST = 1_429_069_150, 0.0205 / 0.43, 0.0613 / 0.57
# The filing prints its taxes but no rates, so these are the rates that its totals imply.
TAX = (14_569_975 - 1_030_967) / (75_836_100 - 1_456_298)
UNCOLLECTIBLE = 1_456_298 / 75_836_100
FILED_REQUIREMENT = 421_012_685
ERRATA = -1_000_000 / (1 - UNCOLLECTIBLE)
STAFF_RETURN = (
    RATE_BASE
    * (0.49 * DEBT_COST + 0.51 * 0.09275 - 0.0818 - TAX * 0.06 * DEBT_COST)
    / ((1 - TAX) * (1 - UNCOLLECTIBLE))
)
PASSED_THROUGH = 0.1477 + 0.04773
REAL_NOTICE = public_notice.confirm


def number(text):
    digits = re.sub(r"[^\d.]", "", text)
    return float(digits or "nan") * (-1 if text[:1] in "(-" else 1)


def amounts(user, exhibit_id, label):
    return [number(text) for text in user.shown(exhibit_id, label)]


def columns(*each):
    return "".join("\t".join(map(str, row)) + "\n" for row in zip(*each, strict=True))


def row_of(grid, text):
    return next(n for n in range(grid.sheet.size()) if text in map(grid.sheet.text, (n, n), (0, 1)))


def follow(analyst, need, button, file=None):
    """Take the overview's advice, which must start with `need`."""
    page = analyst.user.visit("overview")
    assert page.need.text().startswith(need)
    offer = next(offer for offer in page.offers if offer.text() == button)
    if file:
        analyst.picks(file)
        with analyst.answering("Import ", lambda dialog: dialog.confirm.click()):
            offer.click()
    else:
        offer.click()
    analyst.user.settle()


def rebuild_the_filed_study(analyst, user, ledger):
    def filed(name):
        return ledger / f"rie_2025_acoss_{name}.csv"

    follow(analyst, "Import the test year's books", "Import books…", filed("account_inputs"))
    follow(analyst, "Enter the cost of capital", "Go to Cost of capital")
    costs = [f"{cost:.10%}" for cost in (DEBT_COST, EQUITY_COST)]
    capital = columns(["Long-term debt", "Common equity"], ["43%", "57%"], costs, ["Yes", "No"])
    user.paste(user.grid("Cost of capital"), 0, 0, capital)
    follow(analyst, "Enter the income tax rates", "Go to Taxes and gross-up")
    user.type_in_form("federal_tax_rate", f"{TAX:.8%}")
    user.type_in_form("uncollectibles_rate", f"{UNCOLLECTIBLE:.8%}")
    user.type_in_form("tax_credits", "4,027,901")
    for name in ("external_allocators", "internal_allocators"):
        follow(analyst, "Import or enter the allocators", "Import allocators…", filed(name))
    follow(analyst, "List the customer classes", "Go to Customer classes")
    user.type_in_cell(user.grid("Classes"), 0, 0, "Residential")
    user.paste(user.grid("Classes"), 0, 1, columns(rie.CUSTOMERS, [""] * 6, [""] * 6, rie.KWH))
    assert user.shown("class-totals", "Total")[:4] == ["518,161", "", "", "7,463,019,035"]
    books = user.visit("books") and user.grid("Books")
    user.type_in_cell(books, row_of(books, "M-1 Distribution Revenue"), 3, "Other revenue")
    assert number(analyst.bar()[0]) == pytest.approx(FILED_REQUIREMENT, abs=3)

    user.visit("class_cost")
    user.choose_in_form("credits_follow", "Taxable income")
    user.choose_in_form("increase_allocator", "OMEXP")
    with filed("class_results").open(encoding="utf-8") as file:
        lines = {row[0]: row[2:8] for row in csv.reader(file) if row}
    # Propulsion's shares are printed too coarsely to tie.
    for label, line in (("Rate base", "4"), ("Revenue requirement", "31")):
        ours = amounts(user, "class-cost-of-service", label)[:6]
        assert ours == pytest.approx(list(map(number, lines[line])), rel=0.001)
    assert user.shown("class-cost-of-service", "Rate of return")[:5] == lines["15"][:5]
    user.visit("allocators")
    assert user.shown("allocator-shares", "ENRGYMTR")[2] == "42.5818%"  # though nothing uses it
    user.press("Derive the internal ones")


def enter_the_schedules(analyst, user):
    follow(analyst, "Import or type the present tariffs", "Import a proof…", "proof.csv")
    assert analyst.failures() == []
    follow(analyst, "Choose the present tariff of Lighting", "Go to Lighting")
    analyst.imports("schedules", "Import fixtures…", "lights.csv")
    riders = (
        "Last resort supply\t\t\tkWh\t0.1477\t\tSupply\n"
        "Transmission\t\t\tkWh\t0.04773\t\tTransmission\n"
        "Gross earnings tax\t\t\tPercent\t4.1667%\t\tTax\n"
    )
    user.paste(user.grid("Riders"), 0, 0, riders)
    payers = "; ".join(rie.CLASSES[:4])
    discount = f"Low-income discount\tA-60\t\tPercent\t25%\t30%\t\t\t{payers}\tkWh\t0.00208\n"
    user.paste(user.grid("Discounts"), 0, 0, discount)
    user.visit("proof")
    # 5,438,496 × 6 + 3,177,884,705 × 0.05216; and 12 × (60,000 × 1.90 + 40,000 × 4.55).
    assert user.shown("proof-against-books", "Residential")[0] == "$198,389,442"
    assert user.shown("proof-against-books", "Lighting")[0] == "$3,552,000"


def design_the_rates(analyst, user):
    follow(analyst, "Design rates", "Design every class")
    user.visit("targets")
    user.type_in_form("lowest_increase", "0%")
    assert user.shown("class-targets", "Percentage increase")[5] == "0.00%"
    user.visit("rate_design")
    designs = user.section("Charges").findChild(QComboBox)
    for schedule in ("A-16", "A-60"):
        user.choose(designs, f"{schedule}: Proposed")
        user.type_in_cell(user.grid("Charges"), 0, 1, "6.75")
    assert analyst.failures() == []
    return homes_pay(user)


def homes_pay(user):
    """Follow the residential target to the bills at 600 kWh, and return the one on A-16."""
    user.visit("targets")
    target = amounts(user, "class-targets", "Target")[0]
    price = round((target - 5_438_496 * 6.75) / rie.KWH[0], 5)
    discount = 0.30 * (420_000 * 6.75 + 230e6 * (price + PASSED_THROUGH))
    recovery = round(discount / (sum(rie.KWH[:4]) - 230e6), 5)
    user.visit("proof")
    assert amounts(user, "proof", "Distribution")[5] == price
    assert amounts(user, "proof", "Low-income discount")[6] == pytest.approx(-discount, abs=1)
    assert amounts(user, "proof", "Low-income discount recovery")[5] == recovery
    user.visit("typical_bills")
    before_tax = 6.75 + 600 * (price + PASSED_THROUGH)
    standard, low = (amounts(user, f"typical-bills-s{n}", "600 kWh")[2] for n in (1, 2))
    assert standard == pytest.approx((before_tax + 600 * recovery) * 1.041667, abs=0.02)
    assert low == pytest.approx(before_tax * 0.70 * 1.041667, abs=0.02)
    return standard


def make_the_counter_proposal(analyst, user):
    def name(dialog):
        dialog.name.setText("Staff")
        dialog.confirm.click()

    user.visit("scenarios")
    with analyst.answering("New scenario", name):
        user.press("New scenario…")
    user.settle()
    user.paste(user.grid("Cost of capital"), 0, 1, "49%\n51%\n")
    user.type_in_cell(user.grid("Cost of capital"), 1, 2, "9.275%")
    assert user.shown("cost-of-capital", "Common equity")[:2] == ["51.00%", "9.275%"]
    allocators = user.visit("allocators") and user.grid("Allocators")
    for allocator in ("SUBST", "DIST_NCP"):
        user.type_in_cell(allocators, row_of(allocators, allocator), 1, "Energy")
    # Its kW do not stay on as weights, and Propulsion still takes no part.
    share = 100 * rie.KWH[0] / sum(rie.KWH[:5])
    assert amounts(user, "allocator-shares", "SUBST")[2] == pytest.approx(share, abs=1e-4)
    bill = homes_pay(user)
    average = number(user.visit("overview").figures["Average Residential bill proposed"].text())
    click(user.window, "Close and compare")
    user.settle()
    changes = user.grid("Changes")
    issues = ["Return"] * 3 + ["Substations and primary lines on energy"] * (
        changes.sheet.size() - 3
    )
    user.paste(changes, 0, 3, columns(issues))
    bills = [row for row in user.card("scenarios-classes").view.cells.table.rows if row.cells][-6]
    assert (bills.label, bills.cells[1].value) == ("Residential", pytest.approx(average, abs=0.005))
    assert amounts(user, "bridge-staff", "Return")[-1] == pytest.approx(STAFF_RETURN, abs=1)
    moved = amounts(user, "bridge-staff", issues[-1])
    assert moved[-1] == 0
    # Both classes' shares of the same costs move, from those of the filed kW to those of kWh.
    shifts = [
        rie.KWH[n] / sum(rie.KWH[:5]) - kw / 1_915_457 for n, kw in ((0, 948_184), (3, 438_378))
    ]
    assert moved[0] / moved[3] == pytest.approx(shifts[0] / shifts[1], rel=1e-3)
    # The filing has $240.2 million on those functions, of which staff's return leaves about 94%.
    assert moved[0] / shifts[0] == pytest.approx((75_825_124 + 164_347_420) * 0.94, rel=0.03)
    return bill


def take_the_errata(analyst, user, errata):
    def preview(dialog):
        changes = dialog.change_view.model()
        listed = [[changes.text(row, n) for n in range(4)] for row in range(changes.rowCount())]
        dialog.confirm.click()
        return listed

    analyst.picks(errata)
    with analyst.answering("Import accounts", preview) as seen:
        analyst.menu("Import files…")
    changed, kept = seen[0]
    assert changed == ["593 Overhead Lines", "$30,250,111", "$29,250,111", "($1,000,000)"]
    assert "M-1" in kept[0]
    user.visit("scenarios")
    company = FILED_REQUIREMENT + ERRATA
    assert amounts(user, "scenarios-requirement", "Requirement for rates") == pytest.approx(
        [company, company + STAFF_RETURN, STAFF_RETURN], abs=3
    )


def turn_on_pages(dialog):
    for page in (Page.UNIT_COSTS, Page.RECONCILIATION, Page.CURTAIL_PLAN, Page.CURTAIL_MENU):
        dialog.boxes[page].click()
    dialog.confirm.click()


def price_at_incremental_cost(analyst, user):
    with analyst.answering("Kind of study", turn_on_pages):
        click(user.window, "More pages…")
    user.visit("classes")
    user.paste(user.grid("Classes"), 0, 2, columns(rie.COINCIDENT_KW, rie.RECORDED_KW))
    user.visit("unit_costs")
    user.paste(user.grid("Plant mix"), 0, 0, "No generation\t100%\t0\n")
    assert amounts(user, "unit-costs", "Embedded")[0] == pytest.approx(16.02, rel=0.02)  # as filed
    user.visit("reconciliation")
    quantities = {
        "Customer charge": [12 * count for count in rie.CUSTOMERS],
        "Capacity charge": [12 * kw for kw in rie.COINCIDENT_KW],
        "Energy charge": rie.KWH,
    }
    raised = sum(
        price * quantity
        for charge, each in quantities.items()
        for price, quantity in zip(amounts(user, "incremental-rates", charge), each, strict=True)
    )
    assert raised == pytest.approx(FILED_REQUIREMENT + ERRATA, rel=3e-4)  # prices are to the cent
    customer, capacity = (amounts(user, "incremental-rates", c)[0] for c in list(quantities)[:2])
    user.visit("typical_bills")
    user.type_in_form("beside", "Incremental cost; Staff")
    assert user.card("typical-by-component").isVisible()
    present, company, incremental, staff = amounts(user, "typical-by-component", "Base")
    assert present == round(6 + 600 * 0.05216, 2)
    kw_at_the_peak = 600 * 12 / rie.KWH[0] * rie.COINCIDENT_KW[0]
    assert incremental == pytest.approx(customer + capacity * kw_at_the_peak, abs=0.01)
    assert present < staff < company


def offer_curtailable_service(analyst, user, history):
    def in_local_time(dialog):
        zones = (b for b in dialog.findChildren(QComboBox) if b.findText("America/New_York") >= 0)
        pick(next(zones), "America/New_York")
        user.qtbot.waitUntil(lambda: "UTC" not in dialog.message.text(), timeout=60_000)
        dialog.confirm.click()

    user.visit("curtail_plan")
    analyst.picks(history)
    with analyst.answering("Import ", in_local_time):
        user.press("Import load history…")
    assert user.shown("curtailable-history", "2018")[:2] == ["25,763.0", "Wed 2018-08-29"]
    analyst.imports("curtail_menu", "Import cost curve…", "survey.csv")
    user.paste(user.grid("Blocks"), 0, 0, "120\n30\n")
    user.section("Value of a kW")
    user.type_in_form("avoided_cost_per_kw_year", "60")
    first, last = (amounts(user, "curtailable-menu", f"Block {n}") for n in (1, 2))
    assert first[1] > last[1] == last[3]  # its costliest kW loses $1 a call
    assert first[3] == pytest.approx(last[3] + (first[1] - last[1]) * 0.40)


def text_of(path):
    if path.suffix == ".pdf":
        return " ".join(" ".join(page_texts(path.read_bytes())).split())
    with zipfile.ZipFile(path) as package:
        return re.sub("<[^>]+>", "", package.read("word/document.xml").decode())


def export(analyst, user, dialogs, button):
    def customers_only(dialog):
        dialog.findChild(QRadioButton).click()
        click(dialog, "Export…")

    analyst.picks("")
    dialogs.answers = ["Close"]
    with analyst.answering(public_notice.TITLE, customers_only):
        user.press(button)


def answer_a_data_request(analyst, user, dialogs):
    user.visit("filing")
    user.section("Docket and settings")
    user.type_in_form("name", "Rhode Island Energy")
    user.type_in_form("docket", "25-45-GE")
    assert analyst.failures() == []
    analyst.picks("rie")
    analyst.menu("Save")
    user.paste(user.grid("Data requests"), 0, 0, "RIE 1-4")
    user.settle(everything=True)
    listed = user.page.findChild(RequestList).exhibits
    for title in ("Scenarios: Bridge from As filed to Staff", "Allocators: External allocators"):
        listed.findItems(title, Qt.MatchFlag.MatchExactly)[0].setCheckState(Qt.CheckState.Checked)
    export(analyst, user, dialogs, "Export the request…")
    book = load_workbook(analyst.folder / "rie-RIE 1-4.xlsx", data_only=True)
    lines = [[v for v in row if v is not None] for sheet in book for row in sheet.values]
    returns = next(line for line in lines if line[1:2] == ["Return"])
    assert returns[-1] == pytest.approx(STAFF_RETURN, abs=1)
    assert "Proof of revenue" not in {cell.value for cell in book["Contents"]["B"]}


def write_the_testimony(analyst, user, dialogs):
    exhibits = user.section("Exhibits").findChild(ExhibitList).model
    user.settle(everything=True)
    for id in ("unit-costs", "incremental-rates", "curtailable-menu", "curtailable-net-benefit"):
        row = [item.exhibit.id for item in exhibits.items].index(id)
        exhibits.setData(exhibits.index(row, 0), Qt.CheckState.Checked, Qt.CheckStateRole)
    user.visit("scenarios")
    click(user.card("scenarios-requirement"), "Copy")
    copied = QApplication.clipboard().mimeData()
    assert "7.066%" in copied.html()
    assert f"{100 * (0.49 * DEBT_COST + 0.51 * 0.09275):.8f}"[:-1] in copied.text()
    user.type_in_cell(user.grid("Scenarios"), 0, 3, "Yes")
    user.press("Open and edit")
    user.visit("filing")
    user.editor("word").click()
    export(analyst, user, dialogs, "Export…")


def read_the_testimony(folder):
    for version in ("", "-public"):
        report, filing = (text_of(folder / f"rie-Staff{version}.{x}") for x in ("docx", "pdf"))
        lower = f"${-STAFF_RETURN:,.0f}"
        assert f"which is {lower} less than" in report
        assert f"“Return” lowers the requirement by {lower}" in report
        assert "common equity (51.00% of capital) at 9.275%" in report
        for text in (report, filing):
            for title in (
                "Bridge from As filed to Staff",
                "Incremental cost rates",
                "Menu of curt",
            ):
                assert title in text
            assert text.count("Withheld") <= 1  # the hash of the survey, in the manifest
            assert "Word report too" not in text  # no issue of the case


def test_staff_answer_the_companys_case(analyst, user, dialogs, reference, tmp_path, monkeypatch):
    rie.write_files(tmp_path)
    monkeypatch.setattr(public_notice, "confirm", REAL_NOTICE)
    dialogs.kind = StudyKind.RATE_CASE
    analyst.menu("New study…")
    rebuild_the_filed_study(analyst, user, reference / "ledger")
    enter_the_schedules(analyst, user)
    company_bill = design_the_rates(analyst, user)
    assert make_the_counter_proposal(analyst, user) < company_bill
    take_the_errata(analyst, user, reference.parent / "cases/studies/errata.csv")
    price_at_incremental_cost(analyst, user)
    history = reference / "system/eia930_isne_2015_2020_forecast.csv"
    offer_curtailable_service(analyst, user, history)
    answer_a_data_request(analyst, user, dialogs)
    write_the_testimony(analyst, user, dialogs)
    read_the_testimony(tmp_path)
