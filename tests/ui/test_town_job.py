"""A city's whole job in the real window, from a new study to the public report.

The files are the synthetic exports in the reference folder's `../cases/town`. Each figure is from
their README, or is worked out here from the raw files.
"""

import re
import zipfile
from types import SimpleNamespace

import pandas as pd
import pytest
from PySide6.QtWidgets import QComboBox, QLineEdit

from ratedesk.study.kinds import StudyKind
from ratedesk.ui.grids import Grid
from ratedesk.ui.panels import public_notice
from ratedesk.ui.tariffs.editor import Editor
from support.analyst import Analyst
from support.filings import page_texts
from support.window import click, pick

CLASSES = {
    "E1": "Residential",
    "E2": "Small commercial",
    "E3": "Large commercial",
    "E4": "Industrial",
}
SCHEDULES = CLASSES | {"E1N": "Residential solar"}
# Dollars a month, cents a kWh (to 800, and over), and dollars a kW: now, and before 2026.
PRICES = {
    "E1": ((10, (10.4, 9.36), 0), (9, (10, 9), 0)),
    "E1N": ((10, (10.4, 9.36), 0), (9, (10, 9), 0)),
    "E2": ((20, (10.92,), 0), (18, (10.5,), 0)),
    "E3": ((75, (6.24,), 11.5), (70, (6,), 11)),
    "E4": ((500, (5.2,), 13.5), (500, (5,), 13)),
}
NEIGHBORS = {"Valley Co-op": (32, 9.85), "Northern Power": (12, 12.4), "Lake City": (14, 10.6)}
LIGHTS, CURTAILABLE_KW = 333_600, 1_150


@pytest.fixture
def raw(reference):
    """The files as pandas reads them."""
    folder = reference.parent / "cases" / "town"
    bills = pd.read_csv(folder / "billing_register.csv.gz")
    closing = pd.to_datetime(bills["Curr Read Date"], format="%m/%d/%Y")
    bills = bills[closing.between("2025-07-01", "2026-06-30")].fillna(0)
    load = pd.read_csv(folder / "system_load.csv", index_col=0, parse_dates=True)["City Gate kW"]
    return SimpleNamespace(folder=folder, bills=bills, load=load)


def number(text):
    return float(re.sub(r"[^\d.]", "", text.split("/")[0])) * (-1 if text[0] in "(-" else 1)


def numbers(user, exhibit, row):
    return [number(text) for text in user.shown(exhibit, row) if re.match(r"[-($]*\d", text)]


def next_step(user):
    user.visit("overview")
    user.qtbot.waitUntil(lambda: bool(user.page.need.text()))
    return user.page.need.text()


def follow(user, words):
    """Press the overview's first button, which these words lead to."""
    assert words in next_step(user)
    user.page.offers[0].click()
    user.settle()


def choosing(text):
    def use(dialog):
        pick(dialog.findChild(QComboBox), text)
        dialog.accept()

    return use


def add_tariff(analyst, user, name, charges):
    def rename(dialog):
        dialog.findChild(QLineEdit).setText(name)
        dialog.accept()

    editor = user.visit("tariffs").findChild(Editor)
    user.press("New tariff")
    with analyst.answering("Rename tariff", rename):
        user.press("Rename…")
    user.paste(editor.charges, 0, 0, "\n".join(charges))
    return editor


def charges_of(customer, cents, demand=0):
    yield f"Customer charge\tFixed\t{customer}"
    if len(cents) > 1:
        yield f"First 800 kWh\tEnergy\t{cents[0]}c\t\t\t\t800"
        yield f"Over 800 kWh\tEnergy\t{cents[1]}c\t\t\t800"
    else:
        yield f"Energy charge\tEnergy\t{cents[0]}c"
    if demand:
        yield f"Demand charge\tDemand\t{demand}"


def bring_the_files(analyst, user, raw):
    def solar_is_residential(dialog):
        pick(dialog.choices.boxes["Code E1N"], "A new schedule in E1")
        dialog.confirm.click()

    analyst.picks("trial_balance.xlsx")
    with analyst.answering("Import ", lambda dialog: dialog.confirm.click()):
        follow(user, "Import the test year's books")
    follow(user, "confirm what each unmapped account is")
    crosswalk = user.grid("Crosswalk").view.model()
    assert crosswalk.index(43, 2).data() == "221  Principal repaid"  # a cash basis counts it
    user.press("Confirm all")
    # Expenses without depreciation, debt service, capital and the transfer, less other revenue.
    assert number(analyst.bar()[0]) == 26_148_990 + 1_250_000 + 2_100_000 + 1_450_000 - 493_000
    analyst.picks("billing_register.csv.gz")
    with analyst.answering("Import ", solar_is_residential):
        follow(user, "register of bills")
    for code, totals in {
        "E1": [146_863, 133_399_900, 0, 0, 14_601_574.32],
        "E1N": [1_800, 1_302_243, 765_897, 0, 73_108.02],
        "E2": [18_833, 48_503_856, 0, 0, 5_543_664.11],
        "E3": [1_920, 79_890_665, 0, 289_650.0, 8_274_631.52],
        "E4": [12, 34_891_149, 0, 66_398.7, 2_664_806.11],
    }.items():
        assert numbers(user, "register-totals", code)[:5] == totals
    analyst.imports("meters", "Import meter data…", "ami_hourly.csv.gz")
    analyst.imports("system", "Import series…", "system_load.csv")
    assert user.study.load_research.system_series == "City Gate kW"
    analyst.imports("schedules", "Import fixtures…", "lights.csv")
    follow(user, "whose sales these are")  # by their amounts: the classes are still E1 to E4
    user.visit("classes")
    user.paste(user.grid("Classes"), 0, 0, "\n".join(CLASSES.values()))
    owners = [a.assigned_to for a in user.study.cost_of_service.accounts if a.assigned_to]
    assert owners == [*CLASSES.values(), "Lighting"]
    user.visit("schedules")
    user.paste(user.grid("Schedules"), 0, 0, SCHEDULES["E1N"])


def enter_the_rates(analyst, user, raw):
    assert "present tariffs" in next_step(user)
    for code, both in PRICES.items():
        for name, prices in zip((code, f"{code} 2025"), both, strict=True):
            surplus = ["Surplus\tExport credit\t4c"] * (code == "E1N")
            editor = add_tariff(analyst, user, name, [*charges_of(*prices), *surplus])
            if surplus:
                user.choose_in_form("exports", "Monthly netting")
            if prices[2]:
                editor.charges.view.setCurrentIndex(editor.charges.view.model().index(2, 0))
                user.type_in_form("ratchet", "70%")
                user.type_in_form("demand_decimals", "1")
    supplier = ["Demand\tDemand\t11.50", "Energy\tEnergy\t3.8c"]
    supplier.append("Transmission\tDemand\t3.60\t\t\t\t\tTransmission")
    add_tariff(analyst, user, "Wholesale", supplier)
    for name, (customer, cents) in NEIGHBORS.items():
        add_tariff(analyst, user, name, charges_of(customer, [cents]))
    user.visit("register")
    earlier = (f"{name}\t{code} 2025\t1/1/2026" for code, name in SCHEDULES.items())
    user.paste(user.grid("Earlier rates"), 0, 0, "\n".join(earlier))
    classes, schedules = user.section("Rate codes").findChildren(Grid)
    user.paste(classes, 0, 2, "\n".join(CLASSES))
    user.paste(schedules, 0, 3, "E1N")
    follow(user, "bills a power cost adjustment")
    assert (user.study.riders[0].present, user.study.riders[0].exempt) == (0.004, ("Lighting",))
    user.visit("register")
    for code, name in SCHEDULES.items():
        own = raw.bills[raw.bills["Rate Code"] == code]
        _, _, rebilled, _, _, _, adjustment = numbers(user, "register-rebilled", name)
        assert rebilled == pytest.approx(own["Billed Amount"].sum(), abs=120)
        assert adjustment == pytest.approx(own["PCA Amount"].sum(), abs=5)


def study_the_costs(analyst, user, raw):
    follow(user, "accounts that are billed for its fixtures")
    user.paste(user.grid("Classes"), 4, 1, "300")
    user.visit("power_supply")
    user.choose_in_form("tariff", "Wholesale")
    analyst.imports("power_supply", "Import invoices…", "wholesale_bills.csv")
    power = 15.10 * raw.load.resample("MS").max().sum() + 0.038 * raw.load.sum()
    assert numbers(user, "wholesale-bills", "Year")[-1] == pytest.approx(power, abs=0.06)
    net = (raw.bills["kWh"] - raw.bills["kWh Received"]).abs()
    surplus = net[raw.bills["kWh"].abs() < raw.bills["kWh Received"].abs()].sum()
    sold = raw.bills["kWh"].sum() - raw.bills["kWh Received"].sum() + surplus + 12 * 137_400
    base = round(power / sold, 5)
    bases = numbers(user, "power-cost-adjustment", "Less the base in rates")
    assert bases == pytest.approx([base - 0.004, base])
    assert numbers(user, "power-cost-adjustment", "Factor on bills") == [0.004, 0]
    user.visit("allocators")
    weights = user.grid("Customer weights")
    assert weights.view.model().index(3, 0).data() == "Billing"
    user.paste(weights, 3, 4, "25")
    billing = next(a for a in user.study.cost_of_service.allocators if a.name == "Billing")
    assert billing.values == {"Industrial": 25}
    user.visit("class_cost")
    whole, *classes = numbers(user, "class-cost-of-service", "Revenue requirement")
    assert (whole, sum(classes)) == (30_455_990, pytest.approx(whole, abs=3))
    energy = numbers(user, "class-cost-by-function", "Total energy")
    assert energy[4] == pytest.approx(11_761_529.31 * 34_891_149 / 299_636_613, abs=1)
    raw.revenue = numbers(user, "class-cost-of-service", "Sales revenue")[0]
    # The books' sales, and a rise of about 4.5% on the bills of July to December.
    assert raw.revenue == pytest.approx(32_680_395 + 0.045 * 31_157_784 / 2, rel=0.001)


def by_hand(revenue, increase):
    """Each year's coverage and days of cash, with new bonds at 5% for 20 years."""
    level = 0.05 / (1 - 1.05**-20)
    bonds, capital = (0, 0, 3.5e6, 6e6, 6e6), (2.4e6, 2.45e6, 1.6e6, 1.65e6, 1.7e6)
    cash = 6_200_000
    for year, (sold, spent) in enumerate(zip(bonds, capital, strict=True), 1):
        expense = 21_443_990.42 * (1.005 * 1.04) ** year + 4_705_000 * 1.03**year
        net = revenue * (1.005 * (1 + increase)) ** year + 493_000 - expense
        debt = 1_250_000 + level * sold
        cash += net - debt - 1_450_000 - spent
        yield net / debt, 365 * cash / expense


def plan_five_years(analyst, user, raw):
    user.visit("financial_plan")
    user.press("Start from the test year")
    plan = user.study.plan
    assert (plan.first_year, plan.first_month, plan.opening_cash) == (2027, 7, 6_200_000)
    targets = {"coverage": "1.5", "days_of_cash": "90"}
    growth = {"growth": "0.5%", "inflation": "3%", "power_escalation": "4%"}
    for field, text in (targets | growth).items():
        user.type_in_form(field, text)
    analyst.imports("financial_plan", "Import a debt schedule…", "debt_service.csv")
    analyst.imports("financial_plan", "Import a capital plan…", "capital_plan.csv")
    tried = (n / 1e6 for n in range(20_000))
    raw.increase = next(
        x for x in tried if all(c >= 1.5 and d >= 90 for c, d in by_hand(raw.revenue, x))
    )
    coverage, days = zip(*by_hand(raw.revenue, raw.increase), strict=True)
    assert numbers(user, "plan", "Increase") == [round(100 * raw.increase, 2)] * 5
    assert numbers(user, "plan", "Debt coverage") == pytest.approx(coverage, abs=0.006)
    assert numbers(user, "plan", "Days of cash") == pytest.approx(days, abs=0.51)


def design_the_rates(analyst, user, raw):
    follow(user, "Design rates")
    user.visit("power_supply")
    user.type_in_form("load_kw", str(CURTAILABLE_KW))
    user.type_in_form("caught_share", "70%")
    with analyst.answering("Offer the credit", choosing("Industrial")):
        user.press("Offer the credit…")
    raw.credit = user.study.tariffs[-1].charges[-1].price
    assert 0.9 * 0.7 * 15.10 < raw.credit <= 0.7 * 15.10  # in some months the peak moves
    user.visit("rate_design")
    with analyst.answering("Offer a time-of-day option", choosing("Residential")):
        user.press("Offer a time-of-day option…")
    user.paste(user.grid("Limits on bills"), 0, 1, "Residential\t\t\t500\t5")
    follow(user, "Enter the number of rate steps")
    goals = "Residential\tCustomer charge\t2027\t13\nResidential\tCustomer charge\t2028\t16"
    user.paste(user.grid("Goals for charges"), 0, 0, goals)
    user.type_in_form("steps", "2")
    assert numbers(user, "step-prices", "Customer charge") == [10, 13, 16]
    first = [
        price + pca
        for price, pca in zip(
            numbers(user, "step-prices", "First 800 kWh"), (0.004, 0, 0), strict=True
        )
    ]
    at_500 = [fixed + 500 * price for fixed, price in zip((10, 13, 16), first, strict=True)]
    assert at_500[1] - at_500[0] <= 5
    assert at_500[2] - at_500[1] <= 5
    follow(user, "File the first step")
    required, proposed, _ = map(number, analyst.bar())
    assert required == pytest.approx(raw.revenue * (1 + raw.increase), abs=60)
    assert proposed == pytest.approx(required, abs=2_000)  # the prices are rounded
    user.visit("typical_bills")
    rows = (f"Residential\t{name}\t{name}" for name in NEIGHBORS)
    user.paste(user.grid("Neighbors"), 0, 0, "\n".join(rows))


def publish(analyst, user, raw, folder):
    user.visit("filing")
    user.type_in_form("name", "Electric rate study")
    user.type_in_form("utility", "City of Millbrook")
    user.editor("word").click()
    assert analyst.failures() == []
    assert "It has all that it needs" in next_step(user)
    user.visit("filing")
    analyst.picks(folder)
    user.press("Export…")


def read_the_public_report(raw, folder):
    pdf = " ".join(" ".join(page_texts(next(folder.glob("*-public.pdf")).read_bytes())).split())
    with zipfile.ZipFile(next(folder.glob("*-public.docx"))) as word:
        docx = re.sub(r"<[^>]+>", " ", word.read("word/document.xml").decode())
    credit = (11 + 24 / 30) * CURTAILABLE_KW * raw.credit  # one of its bills is for 24 days
    private = " ".join(
        page_texts(next(f for f in folder.glob("*.pdf") if "-public" not in f.name).read_bytes())
    )
    assert f"${credit:,.0f}" in private
    for text in (pdf, docx):
        assert "$30,455,990" in text
        assert f"{raw.increase:.2%}" in text
        assert "Large commercial and Industrial" in text
        for customer, cents in NEIGHBORS.values():
            assert f"${customer + 10 * cents:.2f}" in text  # at 1,000 kWh
        for sheet in ("E1", "E1N", "E2", "E3", "E4, curtailable", "Residential time of day"):
            assert re.search(rf"Tariff sheet \d: {sheet}", text), sheet
        for secret in ("34,891,149", "2,664,806", "023961", "M523961", f"{CURTAILABLE_KW:,} kW"):
            assert secret not in text
        dollars = {int(x.replace(",", "")) for x in re.findall(r"\$(\d+(?:,\d{3})+)", text)}
        assert not any(abs(x - credit) < 2 for x in dollars)
        totals = [x for x in dollars if x > 10_000_000]
        assert not any(abs(a - b - credit) < 2 for a in totals for b in totals)


def test_a_town_goes_from_its_exports_to_a_public_report(user, dialogs, raw, tmp_path, monkeypatch):
    def confirm(parent, policy, withheld_under):
        notice.extend(item.what for item in withheld_under(parent, policy))
        return policy

    analyst, notice = Analyst(user, raw.folder, monkeypatch), []
    monkeypatch.setattr(public_notice, "confirm", confirm)
    dialogs.kind = StudyKind.PUBLIC_POWER
    click(user.window, "New study")
    for step in (
        bring_the_files,
        enter_the_rates,
        study_the_costs,
        plan_five_years,
        design_the_rates,
    ):
        step(analyst, user, raw)
    assert dialogs.asked == []
    dialogs.answers = ["Close"]
    publish(analyst, user, raw, tmp_path)
    assert notice
    assert "Less than the policy intends" not in notice
    read_the_public_report(raw, tmp_path)
