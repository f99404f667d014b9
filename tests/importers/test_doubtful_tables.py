"""Synthetic books and tables with a column or a row that could pass for another."""

# ruff: noqa: E501

from dataclasses import replace

import pytest

from ratedesk.errors import InputError
from ratedesk.importers.ledgers.adjustments import ADJUSTMENTS
from ratedesk.importers.ledgers.allocators import Allocators
from ratedesk.importers.ledgers.books import Books
from ratedesk.importers.ledgers.classes import CLASSES, SAMPLE_CUSTOMERS
from ratedesk.importers.lighting import FIXTURES
from ratedesk.importers.plan import CAPITAL_PLAN, DEBT_SCHEDULE, FORECAST
from ratedesk.importers.power_supply import INVOICES
from ratedesk.importers.tables.files import parse_table
from ratedesk.importers.tables.header import Options
from ratedesk.importers.tariffs.proof_lines import PROOF_LINES

LINES = {"364,Poles": 3_410_000, "368,Transformers": 1_250_000, "440,Residential": 1_204_000, "555,Purchased Power": 802_000, "593,Overhead Lines": 45_000}  # fmt: skip

FROM_JULY = replace(DEBT_SCHEDULE, first_month=7)
PROOF = "Class,Charge,Unit,Quantity,Present Rate"


def read(form, text, **answers):
    table = parse_table(text.replace("|", "\n").encode(), "table.csv")
    return form.read(table, Options(**answers)).records


def books(headings, *rows, above="", below="", **answers):
    """A number in a row is so many times the account's true amount."""
    lines = [
        ",".join([line, *(x if isinstance(x, str) else f"{x * amount:.10g}" for x in row)])
        for line, amount in LINES.items()
        for row in rows
    ]
    text = "|".join([above, f"Account,Description,{headings}", *lines, below])
    return [account.amount for account in read(Books(), text, **answers)]


@pytest.mark.parametrize(
    ("headings", "row", "above", "below"),
    [
        ("Amount (Thous $)", [0.001], "", ""),
        ("Amount (M$)", [1e-6], "", ""),
        *((f"Amount {unit}", [0.001], "", "") for unit in ("[TUSD]", "T$", "(Tsd)", "(10^3)")),
        *((f"Amount {unit}", [1e-6], "", "") for unit in ("(Mio USD)", "(mn)", "(MM)", "($ mil)")),
        ("Amount", [0.001], "[TUSD]", ""),
        ("Amount (MN)", [1], "Duluth MN USD", ""),
        ("Amount", [0.001], "Trial balance 2025 thousands of dollars", ""),
        ("Amount", [0.001], "Thousands of 2025 dollars", ""),
        ("Amount", [1], "City of Thousand Oaks|City of Thousands|Town of Million", ""),
        ("Amount", [1], "Serving thousands since 1920|Home to thousands of families|TUSD", ""),
        ("Amount (2025),FY 2024", [1, 0.9], "", ""),
        ("Amount (2024),FY 2025", [1, 1.1], "Year ended June 30 2024", ""),
        ("Debit,Credit,Electric", [1, 0, 1], "", ""),
        ("Amount (2025),2026 Proposed", [1, 1.1], "", ""),
        ("Actual Amount 2025,FY2026", [1, 1.1], "", ""),
        ("Amount", [0.001], "Amounts in K", ""),
        ("Amount", [0.001], "", "Note:,Amounts in thousands"),
        ("Amount", [0.001], "Rounded to thousands", ""),
        ("Amount", [1], "Rounded to the nearest thousand dollars", ""),
        ("Amount", [1], "Schedule (K)", ""),
        ("Amount", [0.001], '"Units: $1,000"', ""),
        ("Amount", [0.001], 'Units:,"$1,000"', ""),
        ("Amount", [0.001], "In units of one thousand dollars", ""),
        ("Amount", [1], "", "Accounts under one thousand dollars are omitted"),
        ("Amount", [1], "Includes a two million dollar grant", ""),
        ("Debit ($000),Credit ($)", [0.001, 0], "", ""),
        ("Amount (K),Labor (L)", [1, 0.1], "", ""),
        ("Total,Residential,All Electric", [1, 0.5, 0.5], "", ""),
        ("Total,Residential,Retail,Water", [1, 0.6, 0.3, 0.1], "", ""),
        ("Amount,Encumbrances,Total", [1, 0.1, 1.1], "", ""),
        ("Adjusted Test Year,Rate Adjustment,Proposed", [1, 0.1, 1.1], "", ""),
        ("Total,10,20", [1, 0.5, 0.5], "", ""),
        ("Amount,Unadjusted,2024 Actual,Annual Budget", [1, 0.9, 0.8, 1.1], "", ""),
    ],
)
def test_books_are_read(headings, row, above, below):
    assert books(headings, row, above=above, below=below) == [*LINES.values()]


def test_her_choice_of_amount_holds_by_its_heading_in_a_further_table():
    text = "Account,Description,Value,Cost|364,Poles,9,7|Description,Account,{},Value|Lines,593,3,4"
    answer = {"amount": 3}
    assert [one.amount for one in read(Books(), text.format("Cost"), columns=answer)] == [7, 3]
    with pytest.raises(InputError, match="Keep one column of amounts here"):
        read(Books(), text.format("Net"), columns=answer)


def test_a_scale_on_debits_alone_is_a_question():
    with pytest.raises(InputError, match="Choose the scale of both"):
        books("Debit ($000),Credit", [0.002, 0.001])
    assert books("Debit ($000),Credit", [0.002, 0.001], scale=1000) == [*LINES.values()]


def test_telecom_beside_no_electric_is_a_kind_of_expense():
    assert sum(books("Category,Amount", ("Telecom", 0.4), ("Labor", 0.6))) == sum(LINES.values())


@pytest.mark.parametrize(
    ("mark", "scale"), [("(K)", 1000), ("[M]", 1e6), ("(mil)", 1e6), ("(hundreds)", 100)]
)
def test_an_unclear_scale_is_a_question(mark, scale):
    with pytest.raises(InputError, match=r"may mean thousands.*--scale"):
        books(f"Amount {mark}", [1 / scale])
    assert books(f"Amount {mark}", [1 / scale], scale=scale) == [*LINES.values()]


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("Total,Jurisdictional", [1.4, 1]),
        ("Total,Oregon,Idaho", [1.4, 1, 0.4]),
        ("Total,MN,ND", [1.4, 1, 0.4]),
        ("Electric,Water,Total", [1, 0.4, 1.4]),
        ("Total,Light,Water", [1.4, 1, 0.4]),
        ("Balance,Electric Portion", [1.4, 1]),
        ("Test Year,Adjustments,Adjusted Test Year", [0.9, 0.1, 1]),
        ("Amount,Reclass,Final", [0.9, 0.1, 1]),
        ("Test Year,Adj,Adj. Test Year", [0.9, 0.1, 1]),
        ("Amount,Overhead,Total", [0.3, 0.7, 1]),
        ("Amount,YTD", [0.1, 1]),
        ("Amount,Twelve Months", [0.1, 1]),
        ("Amount (Prior Year),Current", [0.9, 1]),
        ("Amount (2024),FY 2025", [0.9, 1]),
        ("Balance (FY24),2025", [0.9, 1]),
        ("Value,Cost", [1.3, 1]),
        ("Total,Net", [1.3, 1]),
        ("Debit,Credit,Electric", [1.4, 0, 1]),
        ("Debit,Credit,Oregon", [1.4, 0, 1]),
        ("FY2024,FY2025,Total", [0.9, 1, 1.9]),
        ("Original Cost,Accum Depr,Balance", [1, 0.4, 0.6]),
    ],
)
def test_a_rival_amount_is_a_question(headings, row):
    with pytest.raises(InputError, match=f'--amount "{headings.split(",")[row.index(1)]}"'):
        books(headings, row)
    assert books(headings, row, columns={"amount": 2 + row.index(1)}) == [*LINES.values()]


@pytest.mark.parametrize(
    ("heading", "rows"),
    [
        ("Dept", [("10 - Electric", 1), ("20 - Water", 0.4)]),
        ("Division", [("Electric", 1), ("Broadband", 0.4)]),
        ("Department", [("Electric", 1), ("Telecom", 0.4)]),
        ("Category", [("Actual", 1), ("Adopted Budget", 1.1)]),
        ("Source", [("Adjusted", 1), ("Per Books", 0.9)]),
        ("Location", [("All", 1), ("North", 0.6), ("South", 0.4)]),
    ],
)
def test_rival_rows_are_a_question(heading, rows):
    with pytest.raises(InputError, match="--rows"):
        books(f"{heading},Amount", *rows)
    assert books(f"{heading},Amount", *rows, rows={heading: rows[0][0]}) == [*LINES.values()]


@pytest.mark.parametrize(
    ("form", "text", "name", "right"),
    [
        (CAPITAL_PLAN, "Project,Funding,FY27,FY28 Request|AMI,cash,900,100", "amount", [900, 100]),
        (CAPITAL_PLAN, "Project,Funding,FY27,Qty|AMI,Non-taxable bonds,900,5000", "amount", [900]),
        (DEBT_SCHEDULE, "Year,Issue,Principal,Interest|2027,A,60,30|2027,B,40,20|2027,Total,100,50", "principal", [60, 40]),
        (DEBT_SCHEDULE, "Year,Issue,Principal,Interest|2027,All issues,100,50|2028,All issues,110,45", "principal", [100, 110]),
        (DEBT_SCHEDULE, "Year,Principal,Interest Rate,Interest,Unpaid Principal|2027,100,5,50,900", "interest", [50]),
        *((CAPITAL_PLAN, f"Project,Funding,FY27,FY28|AMI,cash,912,130|Line,bonds,70,|Sub,cash,507,255|{rows}", "amount", [912, 130, 70, 507, 255]) for rows in (
            "All projects,cash,1489,385", "All projects,,1489,385", "Distribution,,1489,385", "Total Electric Cash,cash,1419,385|Total Electric Bonds,bonds,70,",
        )),
        (CAPITAL_PLAN, "Project,Funding,Year,Amount|A,cash,2027,900|B,cash,2027,500|All projects,cash,2027,1400|A,cash,2028,50|All projects,cash,2028,50", "amount", [900, 500, 50]),
        (CAPITAL_PLAN, "Project,Funding,FY27|A,cash,100000|B,cash,250000|SCADA System,cash,350000", "amount", [100_000, 250_000, 350_000]),
        (DEBT_SCHEDULE, "Year,Issue,Principal,Interest|2027,A,61000,30110|2027,B,40000,20471|2027,Electric,101000,50581", "principal", [61_000, 40_000]),
        *((DEBT_SCHEDULE, f"Year,Principal,Interest,Total Principal|2027,60,30,{a}|2027,70,20,{b}|2028,80,10,{c}", "principal", [60, 70, 80]) for a, b, c in (
            (60, 130, 210), ("", 130, 80), (940, 870, 790),
        )),
        (INVOICES, "Month,Demand,Energy,Total|2025-07,10000.50,25000.25,35000.75", "energy_charge", [25_000.25]),
        (INVOICES, "Month,kWh,Demand,Energy,Total|2025-07,600000,10000,25000,35000", "kwh", [600_000]),
        (INVOICES, "Month,Demand Charge,Energy|2025-07,$10000,$25000", "energy_charge", [25_000]),
        (INVOICES, "Month,Demand,Energy,Total|2025-07,1100,500000,35000", "kwh", [500_000]),
        (FIXTURES, "Fixture,Count,kWh,Rate ($/yr)|LED,100,21,114", "price", [9.5]),
        (FIXTURES, "Fixture,Poles,Lamps,kWh,Rate|LED,100,180,21,9.5", "count", [180]),
        (FIXTURES, "Fixture,Count,kWh,Rate,Annual kWh,Annual Revenue|60 W LED,100,21,9.5,25200,11400", "price", [9.5]),
        (FIXTURES, "Fixture,Count,kWh,Rate|A,100,21,9.5|B,50,30,11|C,150,60,14", "count", [100, 50, 150]),
        (FIXTURES, "Fixture,Count,kWh,Rate|A,100,21,9.5|B,50,30,11|LED subtotal (2),150,,", "count", [100, 50]),
        (CLASSES, "Class,Customers,kWh/year|Res,100,900000", "kwh", [900_000]),
        (SAMPLE_CUSTOMERS, "Customer,Usage per month|A,900", "annual_kwh", [10_800]),
        *((Allocators(), text, "values", [{"Res": 600, "Com": 400, "Ind": 300}]) for text in (
            "Class,kWh|Res,600|Com,400|,1000|Ind,300", "Class,kWh|Res,600|Com,400|-,1000|Ind,300", "Class,kWh|Res,600|Com,400|Secondary,1000|Ind,300|Total,1300",
            "Allocator,Res,Com,Secondary,Ind,Total|kWh,600,400,1000,300,1300",
        )),
        (Allocators(), "Class,kWh|Res,60%|Com,25%|Secondary,85%|Ind,15%", "values", [{"Res": 0.6, "Com": 0.25, "Ind": 0.15}]),
        (Allocators(), "Class,kWh|Res,50%|Com,30%|Ind,20%", "values", [{"Res": 0.5, "Com": 0.3, "Ind": 0.2}]),
        (INVOICES, "Month,Point,Amount|2025-07,North,2000|2025-07,South,1500|2025-07,Total,3500", "amount", [2000, 1500]),
        (INVOICES, "Billing Month,Service Month,Amount|2025-08,2025-07,3500", "month", ["2025-07"]),
        (INVOICES, "Month,Prior Balance,Current Charges,Amount Due|2025-07,3000,3500,6500", "amount", [3500]),
        (INVOICES, "Month,Demand Charge,Energy Charge,PCA,Total Bill|2025-07,1000,2000,500,3500", "amount", [3500]),
        (INVOICES, "Month,Demand Charge,Energy Charge,Power Cost|2025-07,1000,2500,3500", "energy_charge", [2500]),
        (FROM_JULY, "Year,Date,Principal,Interest|2026,12/1/2026,100,50|2027,6/1/2027,110,45", "year", [2027, 2027]),
        (FROM_JULY, "Year,Date,Principal,Interest|2027,12/1/2026,100,50|2028,7/1/2027,110,45", "year", [2027, 2028]),
        (DEBT_SCHEDULE, "Year,Issue,Principal,Interest|2027,Power and Water Revenue Bonds,60,30|2027,Water Street loan,40,20", "principal", [60, 40]),
        (INVOICES, "Month,kWh,Amount|2025-07,50000,3500|2025-08,,-200", "amount", [3500, -200]),
        (FIXTURES, "Fixture,Count,Watts,kWh,Rate|Flood,9,1000,400,45|Signal,4,100,73,9", "kwh_per_month", [400, 73]),
        (CLASSES, "Sales in MWh|Class,Customers,Sales|Res,100,900", "kwh", [900_000]),
        (CLASSES, "Sales in MWh|Class,Customers,kWh|Res,100,900", "kwh", [900]),
        (CLASSES, "Sales in thousands of MWh|Class,Customers,Sales|Res,100,9", "kwh", [9_000_000]),
        (CLASSES, "Peaks in MW and sales in MWh|Class,CP,Sales|Res,2,900", "coincident_kw", [2000]),
        (CLASSES, "Classes under 5 MW|Class,CP,Sales|Res,2,900", "coincident_kw", [2]),
        (ADJUSTMENTS, "Description,Account,Amount,Adjustment,Adjusted|Wages,920,9000,500,9500|Storm,593,3000,-200,2800", "amount", [500, -200]),
        (ADJUSTMENTS, "Adjustment,Description,Account,Amount|1,Wages,920,500|2,Storm,593,-200", "amount", [500, -200]),
        *((PROOF_LINES, f"{PROOF}|R,Energy,{unit},9000,0.1", "quantity", [9_000_000]) for unit in ("kWh (000)", "000 kWh", "megawatt-hours")),
        *((PROOF_LINES, f"{PROOF}|R,Customer,bills,120,10|R,Energy,kWh,9000,0.1|R,{row}", "quantity", [120, 9000]) for row in (
            "Subtotal energy,kWh,9000,0.1", "Total Residential,kWh,9000,0.2333", "Average rate,kWh,9000,0.2333",
        )),
        (PROOF_LINES, f"{PROOF}|R,Customer,bills,120,10|R,Total energy,kWh,9000,0.1", "quantity", [120, 9000]),
        (PROOF_LINES, f"{PROOF},Requested Rate|R,Energy,kWh,9000,0.1,0.11", "proposed_price", [0.11]),
        (PROOF_LINES, f"{PROOF},Revenue|R,Customer,bills,12000,10,120|R,Energy,kWh,90000,0.1,9", "quantity", [12_000, 90_000]),
        (PROOF_LINES, f"{PROOF},Revenue|R,Energy,kWh,9000,0.1,900|R,Credit,bills,10,-5,50", "present_price", [0.1, -5]),
        (PROOF_LINES, f"Dollars in thousands; sales in MWh|{PROOF}|R,Energy,MWh,9000,0.1", "quantity", [9_000_000]),
        *((Allocators(), text, "values", [{"Res": 600, "Com": 400}]) for text in (
            "Allocator,Res,Com,Weight,Sort,Prior Year|kWh,600,400,2,1,950", "Class,kWh|Res,600|Com,400|Losses,60|of which Schools,40",
        )),
        (Allocators(["Losses"]), "Class,kWh|Res,600|Losses,60", "values", [{"Res": 600, "Losses": 60}]),
        (Allocators(), "Class,Losses|Res,600|GS (50 kW),400", "values", [{"Res": 600, "GS (50 kW)": 400}]),
        (Allocators(), "Allocator,Res,Res %,Com,Com %,Test Year|kWh,600,60,400,40,2025", "values", [{"Res": 600, "Com": 400}]),
    ],
)  # fmt: skip
def test_a_table_is_read(form, text, name, right):
    assert [getattr(record, name) for record in read(form, text)] == right


@pytest.mark.parametrize(
    ("form", "text", "name"),
    [
        (CAPITAL_PLAN, "Project,Funding,Year,Cost,Inflated Cost|AMI,cash,2027,45,50", "amount"),
        (DEBT_SCHEDULE, "Year,Interest,Principal,Principal Paid|2027,9,1000,50", "principal"),
        (DEBT_SCHEDULE, "Year,Principal,Interest (%),Amount|2027,100,5,50", "interest"),
        (DEBT_SCHEDULE, "Year,Interest,Principal,Total Principal|2027,9,30,50", "principal"),
        (INVOICES, "Month,Demand Charge,Energy|2025-07,20,50", "energy_charge"),
        (FIXTURES, "Fixture,kWh,Rate,Count,Lamps|LED,21,9.5,30,50", "count"),
        (FIXTURES, "Fixture,Count,Rate,kWh,kWh/mo|LED,9,9.5,600,50", "kwh_per_month"),
        (FIXTURES, "Fixture,Count,Rate,kWh/yr|LED,9,9.5,600", "kwh_per_month"),
        (FIXTURES, "Fixture,Count,kWh,Rate,Per Month|LED,9,21,600,50", "price"),
        (CLASSES, "Class,kWh,Annual kWh|Res,2,50", "kwh"),
        (FORECAST, "Year,Rate Revenue (% change),Revenue|2027,3,50", "rate_revenue"),
        (FORECAST, "Year,Purchased Power,O&M,All Expenses|2027,40,10,50", "operating_expense"),
        (INVOICES, "Month,Demand Charge,Energy Charge,Fuel Adjustment|2025-07,1000,2000,50", "other_charges"),
        (INVOICES, "Month,Total Cost ($/MWh),Paid|2025-07,70,50", "amount"),
        (INVOICES, "Month,Amount,NCP kW|2025-07,3500,50", "demand_kw"),
        (FIXTURES, "Fixture,Count,Rate,kWh,kWh Each|LED,100,9.5,5000,50", "kwh_per_month"),
        (FIXTURES, "Fixture,Count,kWh,Rate (annual),Charge|LED,100,20,600,50", "price"),
        (FIXTURES, "Fixture,Count,kWh,Monthly Charge,Each|LED,3,20,150,50", "price"),
        (PROOF_LINES, f"{PROOF},Normalized Units|R,Energy,kWh,45,0.1,50", "quantity"),
        (PROOF_LINES, f"{PROOF},Proposed|R,Customer,bills,12,45,50", "proposed_price"),
        (PROOF_LINES, "Class,Charge,Unit,Quantity,Price,Old Price|R,Customer,bills,12,55,50", "present_price"),
        (CLASSES, "Class,Sales,kWh Sold|Res,5,50", "kwh"),
        (CLASSES, "Class,Customers (annual bills),Meters|Res,600,50", "customers"),
    ],
)  # fmt: skip
def test_a_field_is_a_question_whose_answer_is_the_last_column(form, text, name):
    with pytest.raises(InputError, match="hoose the column for") as asked:
        read(form, text)
    assert asked.value.field in (name, "kwh")
    [record] = read(form, text, columns={name: text.partition("|")[0].count(",")})
    assert getattr(record, name) == 50


@pytest.mark.parametrize(
    ("form", "text", "problem"),
    [
        (CAPITAL_PLAN, "Project,Funding,FY27,27/28|AMI,cash,900,100", "not one fiscal year"),
        (CAPITAL_PLAN, "Project,Funding,FY27|AMI,Non-debt,900", "Funding cannot be"),
        (ADJUSTMENTS, "Description,Account,Amount,Effect|Storm,593,200,Decrease", "not negative"),
        (ADJUSTMENTS, "Description,Account,Amount,Adjustment|Storm,593,3000,-200", "may be the balance"),
        (DEBT_SCHEDULE, "Year,Fund,Principal,Interest|2027,Electric,100,50|2027,Water,40,20", "another utility's"),
        (DEBT_SCHEDULE, "Year,Issue,Principal,Interest|2027,2019 Sewer Revenue Bonds,40,20", "another utility's"),
        (INVOICES, "Month,kW,kWh,Demand Charge,Energy Charge|2025-07,900,500000,10,45", "may be its price"),
        (INVOICES, "Month,kWh,Amount|2025-07,50000,-3500", "Every invoice is negative"),
        (FIXTURES, "Fixture,Count,kWh,Rate|LED,100,2000,9.5", "all the fixtures"),
        (FIXTURES, "Fixture,Count,Watts,kWh,Rate|LED,10,60,200,9.5", "lamps of these watts"),
        (FIXTURES, "Fixture,Count,kWh,Rate|60 W LED,1,252,9.5", "lamps of these watts"),
        (FIXTURES, "Annual rates per lamp|Fixture,Count,kWh,Rate|LED,100,21,114", "may not be for a month"),
        (FIXTURES, "Fixture,Count,kWh,Rate,Annual Revenue|LED,100,21,114,11400", "may be annual"),
        (FIXTURES, "Fixture,Count,kWh,Rate|LED,100,21,0.095", "for a kWh"),
        *((FIXTURES, f"Fixture,Count,kWh,Rate|A,100,21,9.5|B,50,30,11|LED,150,{cells}", "subtotal of the 2") for cells in ("51,20.5", "24,10", "3600,1500")),
        (CAPITAL_PLAN, "Project,Funding,FY27|A,cash,900|B,cash,500|All projects,cash,1500", "named as a total"),
        (INVOICES, "Month,Energy,Amount|2025-07,500,35000", "may not be kWh"),
        (CLASSES, "Monthly averages|Class,Customers,kWh|Res,100,900", "may not be for a year"),
        (Allocators(), "Class,kWh|Res,600|Com,400|,900", "The cell is empty"),
        (PROOF_LINES, f"kWh in thousands|{PROOF}|R,Energy,kWh,9000,0.1", "may not be the year's"),
        (PROOF_LINES, f"Monthly billing units|{PROOF}|R,Customer,bills,100,10", "may not be the year's"),
        (PROOF_LINES, f"Riders in cents per kWh|{PROOF}|R,Fuel,kWh,9000,0.6", "may not be in dollars"),
        (PROOF_LINES, f"{PROOF},Per|R,Fuel,kWh,9000,2.5,cents/kWh", "may not be in dollars"),
        (PROOF_LINES, f"{PROOF} (mills)|R,Fuel,kWh,9000,2.5", "in mills"),
        (PROOF_LINES, f"{PROOF},Revenue|R,Customer,bills,100,10,12000", "12 times"),
        (PROOF_LINES, f"{PROOF},Revenue|R,Energy,kWh,9000,0.1,900000", "1,000 times"),
        (PROOF_LINES, f"{PROOF},Revenue|R,Fuel,kWh,9000,0.5,45", "0.01 times"),
        (PROOF_LINES, f"{PROOF},Revenue|R,Discount,bills,100,5,-500", "-1 times"),
        (PROOF_LINES, f"{PROOF},Proposed Rate (increase)|R,Customer,bills,100,10,2", "may not be Proposed"),
        (PROOF_LINES, f"{PROOF}|R,Customer,avg customers,100,10", "how often"),
        (PROOF_LINES, f"{PROOF}|R,Energy,GWh,9,0.1", "too low"),
        (Allocators(), "Allocator,Res,Com (000)|kWh,600,0.4", "not in the unit"),
        (Allocators(), "Class,Sales,Unit|Res,600000,kWh|Com,400,MWh", "not in the unit"),
    ],
)  # fmt: skip
def test_a_table_is_refused(form, text, problem):
    with pytest.raises(InputError, match=problem):
        read(form, text)


def test_a_class_s_monthly_kwh_are_a_question_and_then_a_year_s():
    text = "Class,Customers,kWh/month|Res,100,90000"
    with pytest.raises(InputError, match=r"the whole class's.*converted to a year"):
        read(CLASSES, text)
    assert read(CLASSES, text, columns={"kwh": 2})[0].kwh == 1_080_000


def test_the_answer_to_one_question_does_not_hide_another_s_row():
    table = parse_table(b"Year,Fund,Principal,Interest\n2027,Water,40,20", "table.csv")
    [warning] = DEBT_SCHEDULE.read(table, Options(columns={"principal": 2})).warnings
    assert "row 2: The row may be another utility's debt" in warning


def test_a_chosen_column_of_kwh_is_for_one_lamp_unless_it_is_headed_as_a_total():
    text, chosen = "Fixture,Count,{},Rate|LED,100,2000,9.5", {"kwh_per_month": 2}
    assert read(FIXTURES, text.format("kWh"), columns=chosen)[0].kwh_per_month == 2000
    with pytest.raises(InputError, match="all the fixtures"):
        read(FIXTURES, text.format("Total kWh"), columns=chosen)
