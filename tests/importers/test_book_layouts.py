"""The same synthetic books as accounting systems print them, and the accounts that mislead."""

import io

import openpyxl
import pytest

from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.importers.ledgers.account_map import default_map
from ratedesk.importers.ledgers.book_balance import amount_place
from ratedesk.importers.ledgers.book_updates import with_books
from ratedesk.importers.ledgers.books import Books
from ratedesk.importers.tables.files import parse_table
from ratedesk.importers.tables.header import AUTOMATIC, Options
from ratedesk.methods.costing.account_map import AccountMap
from ratedesk.methods.costing.books import kind_totals
from ratedesk.study.study import Study

# Closing balances, with debits positive.
LINES = [
    ("364", "Poles", 9000.25),
    ("108", "Accumulated depreciation", -2000.5),
    ("282", "Deferred income taxes", -300),
    ("555", "Purchased power", 700),
    ("922", "Expenses transferred", -20),
    ("440", "Residential sales", -1100),
    ("449.1", "Provision for refunds", 30),
]
RIGHT = {"plant": 9000.25, "reserve": -2000.5, "rate base": -300, "expense": 680, "revenue": 1070}


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def read(data, options=AUTOMATIC):
    return Books().read(
        parse_table(data.encode() if isinstance(data, str) else data, "tb"), options
    )


def totals(data, options=AUTOMATIC):
    sums = kind_totals(Case(with_books(Study(), read(data, options))))
    return {kind: total.booked.value for kind, total in sums.items() if total.booked.value}


def sides(amount):
    return f"{amount}," if amount >= 0 else f",{-amount}"


def printed(header, cells):
    return header + "\n" + "".join(f"{n},{name},{cells(x)}\n" for n, name, x in LINES)


def rolled(x):
    return f"{x - 7},10,3,{x}"


LAYOUTS = {
    "Opening Balance,Debits,Credits,Closing Balance": rolled,
    "Beg Bal,Debit,Credit,End Bal": rolled,
    "Balance 6/30/2025,Debit,Credit,Balance 6/30/2026": rolled,
    "Balance (beginning),Debit,Credit,Balance (ending)": rolled,
    "Balance forward,Debit,Credit,Balance": rolled,
    "Prior balance,Period debits,Period credits,Current balance": rolled,
    "Beginning balance,YTD debits,YTD credits,YTD balance": rolled,
    "Beginning balance,Amount,Ending balance": lambda x: f"{x - 7},7,{x}",
    "Current month,Year to date,Budget YTD": lambda x: f"1,{x},5",
    "Debit,Credit,YTD Debit,YTD Credit": lambda x: f"10,3,{sides(x)}",
    "Opening Dr,Opening Cr,Debit,Credit,Closing Dr,Closing Cr": lambda x: (
        f"{sides(x - 7)},10,3,{sides(x)}"
    ),
    "Opening balance,Debit,Credit": lambda x: f"{x - 7},10,3",
    "Debit balance,Credit balance": sides,
    "Debit,Credit": lambda x: f"{x}," if x > 0 else f",({-x})",
    "Amount": lambda x: f"{abs(x):.2f}{' CR' * (x < 0)}",
    "Balance": lambda x: f"${abs(x):.2f}{'Cr' if x < 0 else 'Dr'}",
    "Balance,Dr/Cr": lambda x: f"{abs(x)},{'C' if x < 0 else 'D'}",
    "Rate year,Prior year,Ending balance": lambda x: f"{x},1,2",
    "Balance,Ending Balance 2024": lambda x: f"{x},2",
    "Balance,Year Ago Ending Balance": lambda x: f"{x},2",
    "Period End,Balance": lambda x: f"202512,{x}",
    "Debit,Credit,Balance 12/31/25": lambda x: f"10,3,{x}",
    "Appropriation,Expenditures,Balance": lambda x: f"{x * 1.5},{x},{x / 2}",
    "Authorized,Spent,Balance": lambda x: f"{x * 1.5},{x},{x / 2}",
    "Balance,2024 Actual,2026 Budget": lambda x: f"{x},{x / 4},{x * 2}",
    "Balance (beginning),Debit,Credit": lambda x: f"{x - 7},10,3",
    "Current Year,Prior Year": lambda x: f"{x},2",
    "Budget,Actual,Encumbrance,Balance": lambda x: f"{x * 1.5},{x},{x * 0.1},{x * 0.4}",
    "Revised Budget,YTD Expended,Encumbrances,Available Balance": lambda x: f"{x + 9},{x},0,9",
    "Total Budget,Period Activity,Fiscal Activity,Budget Remaining": lambda x: f"{x + 9},1,{x},9",
    "YTD Actual,Balance,Budget": lambda x: f"{x},{x},{2 * x}",
    "Beginning Balance,Net Change": lambda x: f"{x - 7},7",
    "Balance Carryforward,Debit Rept.Period,Credit Report Per.,Accumulated Balance": rolled,
    "Opening Balance,Dr/Cr,Closing Balance,Dr/Cr": lambda x: f"1,Cr,{abs(x)},{'DC'[x < 0]}r",
    "Dr/Cr,Opening Balance,Dr/Cr,Closing Balance": lambda x: f"Cr,1,{'DC'[x < 0]}r,{abs(x)}",
}


@pytest.mark.parametrize("money", LAYOUTS)
def test_the_closing_balance_is_read(money):
    assert totals(printed(f"Account,Description,{money}", LAYOUTS[money])) == RIGHT


@pytest.mark.parametrize(
    "header",
    [
        ",,Opening,,Activity,,Closing,\nAccount,Description" + ",Debit,Credit" * 3,
        "Account,Description,Opening,,Activity,,Closing,\n," + ",Debit,Credit" * 3,
    ],
)
def test_headings_on_two_rows(header):
    assert totals(printed(header, lambda x: f"{sides(x - 7)},10,3,{sides(x)}")) == RIGHT


def test_a_balance_in_doubt_is_asked_for():
    text = printed("Account,Description,Balance 2025,Balance 2026", lambda x: f"1,{x}")
    with pytest.raises(InputError, match=r"Balance 2025 and Balance 2026 .* --amount"):
        read(text)
    assert totals(text, Options(columns={"amount": 3})) == RIGHT
    with pytest.raises(InputError, match="no closing balance"):
        read(printed("Account,Description,Opening balance,Debit,Credit", lambda x: f"{abs(x)},1,"))


@pytest.mark.parametrize(
    ("header", "cells", "answer"),
    [
        ("Account,Description,Debit,Credit,YTD 2024", lambda x: f"{sides(x)},1", "Debit"),
        ("Account,Description,Budget,Used,Balance", lambda x: f"{3 * x},{x},{2 * x}", "Used"),
        ("Account,Description,Actual,Free Balance", lambda x: f"{x},{x / 2}", "Actual"),
        ("Account,Description,2024,2025", lambda x: f"1,{x}", "2025"),
        ("Account,Description,Budget,Actual,Balance", lambda x: f"{3 * x},{x},{x / 2}", "Actual"),
        (
            ",,2024,,2025,\nAccount,Description" + ",Debit,Credit" * 2,
            lambda x: f"1,,{sides(x)}",
            "2025",
        ),
    ],
)
def test_the_flag_that_a_question_names_answers_it(header, cells, answer):
    text = printed(header, cells)
    with pytest.raises(InputError, match=f'--amount "{answer}"'):
        read(text)
    layout = Books().layout(parse_table(text.encode(), "tb"))
    assert totals(text, Options(columns={"amount": amount_place(layout, answer)})) == RIGHT


def split(heading, shares, money="Amount", lines=LINES):
    rows = (f"{v},{n},{name},{x * share}\n" for v, share in shares.items() for n, name, x in lines)
    return f"{heading},Account,Description,{money}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Fiscal Year", ["2024", "2025"]),
        ("Period", ["2025-11", "2025-12"]),
        ("Month", ["Sep", "Oct", "Nov", "Dec"]),
        ("Utility", ["Gas", "Electric"]),
        ("Division", ["Water", "Electric"]),
        ("Type", ["Budget", "Actual"]),
        ("Ledger", ["B", "A"]),
    ],
)
def test_accounts_that_repeat_by_a_column_are_asked_about(heading, values):
    text = split(heading, dict.fromkeys(values, 2) | {values[-1]: 1})
    with pytest.raises(InputError, match=f'--rows "{heading}={values[-1]}"'):
        read(text)
    assert totals(text, Options(rows={heading: values[-1]})) == RIGHT
    assert totals(text, Options(rows={heading: "all"}))["expense"] == 680 * (2 * len(values) - 1)
    for rows, message in (
        ({heading: "X"}, "No row has X"),
        ({heading: "all", "Y": "1"}, "column Y"),
    ):
        with pytest.raises(InputError, match=message):
            read(text, Options(rows=rows))


def test_the_parts_of_an_account_are_added():
    for heading in ("Dept", "Location", "Cost element", "Work order"):
        assert totals(split(heading, {"2010": 0.5, "2020": 0.5})) == RIGHT
    quarters = split("Quarter", dict.fromkeys("1234", 0.25), lines=LINES[3:])
    assert totals(quarters) == {"expense": 680, "revenue": 1070}


def test_a_subaccount_in_its_own_column_and_an_account_under_no_heading():
    text = "Account,Sub,Description,Amount\n409,1,Income tax,5\n409,2,Income tax,3\n593,0,Lines,2\n"
    assert totals(text) == {"income tax": 5, "excluded": 3, "expense": 2}
    rows = (f"500 · All:{n} · {name},{sides(x)}\n" for n, name, x in LINES)
    assert totals("Trial Balance\n,Debit,Credit\n" + "".join(rows)) == RIGHT


def test_a_stated_treatment_does_not_change_what_a_credit_is():
    lines = "440,Sales,{},,\n449,Adjustment,{},revenue,Energy\n"
    head = "Account,Description,{},Kind,Allocator\n"
    assert totals(head.format("Debit,Credit") + lines.format(",10", ",1")) == {"revenue": 11}
    assert totals(head.format("Amount") + lines.format(-10, -1)) == {"revenue": 11}


def test_a_debit_balance_in_a_credit_account_stands_where_the_file_has_sides():
    assert totals("Account,Debit,Credit\n282,40,\n440,,9\n") == {"rate base": 40, "revenue": 9}


HEAD = ("Account", "Description", "Amount")


def test_every_sheet_that_holds_accounts_is_read():
    sheets = {
        "Cover": [("Trial balance",), ("Prepared for", "the board")],
        "Balance sheet": [HEAD, *LINES[:3]],
        "Income": [("Acct", "Title", "Balance"), *LINES[3:]],
        "Summary": [("Description", "Amount"), ("Net income", 390)],
    }
    assert totals(workbook(sheets)) == RIGHT
    assert "Sheet Summary was not read." in read(workbook(sheets)).notes


def test_sheets_that_repeat_accounts_are_never_added():
    years = workbook({"2025": [HEAD, ("364", "Poles", 1)], "2026": [HEAD, *LINES]})
    with pytest.raises(InputError, match=r"364 is on another sheet.*--sheet"):
        read(years)
    assert totals(years, Options(sheet="2026")) == RIGHT
    changes = [("Adjustment", "Account", "Amount"), ("Storm", "555", 9)]
    with_changes = workbook({"Books": [HEAD, *LINES], "Adjustments": changes})
    assert totals(with_changes) == RIGHT
    assert "Adjustments was not read" in read(with_changes).warnings[0]


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Detail", [("364.1", "Wood", 9000), ("364.2", "Steel", 0.25)]),
        ("Storm", [("555", "Replacement power", 88)]),
        ("Proposed adjustments", [("928", "Rate case", 45)]),
        ("Notes", [("555", "Includes the storm", "see page 2")]),
        ("FY2024", [(n, name, 2 * x) for n, name, x in LINES]),
        ("Sorted", sorted(LINES)),
    ],
)
def test_a_sheet_beside_whole_books_is_not_added(name, rows):
    assert totals(workbook({"FY2025": [HEAD, *LINES], name: [HEAD, *rows]})) == RIGHT


@pytest.mark.parametrize(
    ("first", "rows"),
    [("Budget", [(n, name, 2 * x) for n, name, x in LINES]), ("Adjustments", [("928", "Case", 4)])],
)
def test_the_first_sheet_is_not_taken_for_the_books(first, rows):
    data = workbook({first: [HEAD, *rows], "Actual": [("Acct", "Title", "Balance"), *LINES]})
    with pytest.raises(InputError, match='--sheet "Actual"'):
        read(data)
    assert totals(data, Options(sheet="Actual")) == RIGHT


@pytest.mark.parametrize(
    ("name", "money"), [("Budget and actual", "Actual"), ("Income", "December")]
)
def test_a_sheet_that_the_books_lack_is_never_just_dropped(name, money):
    data = workbook({"Assets": [HEAD, *LINES[:3]], name: [(*HEAD[:2], money), *LINES[3:]]})
    with pytest.raises(InputError, match=f'{name}.*--sheet "Assets"'):
        read(data)


def test_sheets_that_add_up():
    margin = ("201", "Patronage capital", 5)
    halves = workbook({"Assets": [HEAD, *LINES[:3], margin], "Income": [HEAD, *LINES[3:], margin]})
    assert totals(halves) == RIGHT | {"excluded": 10}
    more = workbook({"Books": [HEAD, *LINES], "Office": [HEAD, ("920", "Salaries", 20)]})
    with pytest.raises(InputError, match="Nothing shows whether this sheet adds to Books"):
        read(more)
    both = Options(sheet="Books", more_sheets=frozenset(["Office"]))
    assert totals(more, both) == RIGHT | {"expense": 700}


def test_an_account_that_sums_others_need_not_be_beside_them():
    rows = [HEAD, ("101", "Plant", 9000.25), ("555.1", "Energy", 400), *LINES, ("555.2", "kW", 300)]
    assert totals(workbook({"Books": rows})) == RIGHT


@pytest.mark.parametrize(
    "rows",
    [
        "593,Overhead lines,30\n593.1,Labor,10\n593.2,Trees,20\n",
        "593.1,Labor,10\n593.2,Trees,20\n593.000,Overhead lines,30\n",
        "593,Overhead lines,10\n594,Underground lines,20\n,All maintenance,30\n",
        "593,Overhead lines,10.37\n594,Underground lines,19.63\n402,Maintenance,30\n",
    ],
)
def test_a_line_that_sums_others_is_a_total(rows):
    text = f"Account,Description,Amount\n{rows}"
    assert totals(text) == {"expense": 30}
    assert "left out as their total" in read(text).warnings[0]


@pytest.mark.parametrize(
    ("account", "description", "kind", "amount"),
    [
        ("0364", "Poles", "plant", 5),
        ("120.3", "Assemblies in reactor", "rate base", 5),
        ("120.5", "Amortization of nuclear fuel", "rate base", -5),
        ("200.1", "Memberships issued", "excluded", 5),
        ("408.2", "Taxes other than income, nonutility", "excluded", 5),
        ("408.2", "Taxes - U.S. Social Security - Unemployment", "other tax", 5),
        ("411.1", "", "income tax", -5),
        ("411100", "", "income tax", -5),
        ("411.10", "Deferred income taxes - credit", "income tax", -5),
        ("411.11", "Deferred federal income tax", "income tax", -5),
        ("411.10", "", "other expense", 5),
        ("411.1", "Accretion expense", "other expense", 5),  # 411.10, as a spreadsheet saves it
        ("411.11", "Gains from environmental credits", "other expense", -5),
        ("411.12", "Losses from environmental credits", "other expense", 5),
        ("411.5", "", "excluded", 5),
        ("411.6", "", "other expense", -5),
        ("411.7", "", "other expense", 5),
        ("411.8", "", "other expense", -5),
        ("411.9", "", "other expense", 5),
    ],
)
def test_accounts_of_the_uniform_system(account, description, kind, amount):
    text = f'Account,Description,Amount\n{account},"{description}",5\n'
    assert totals(text) == {kind: amount}


@pytest.mark.parametrize(
    ("account", "description", "function", "allocator"),
    [
        ("559.3", "Fuel", "Production", "Energy"),
        ("559.2", "Operation", "Production", "Production demand"),
        ("577.3", "Storage fuel", "Storage", "Energy"),
        ("387", "Energy storage equipment", "Storage", "Production demand"),
        ("387–399", "General plant", "", "Direct O&M"),
        ("403.1", "Depreciation of asset retirement costs", "", "Plant"),
        ("403.1", "Depreciation - steam production", "Production", "Production demand"),
        ("403.6", "Depreciation - distribution plant", "", "Distribution plant"),
    ],
)
def test_functions_of_the_uniform_system(account, description, function, allocator):
    rule = AccountMap(default_map()).rule(account, description)
    assert (rule.function, rule.allocator) == (function, allocator)


def test_retirement_work_in_progress_stays_opposite_to_the_reserve():
    text = "Account,Description,Amount\n108.6,Reserve - distribution,-50\n108.8,Retirement work,4\n"
    assert totals(text) == {"reserve": -46}
