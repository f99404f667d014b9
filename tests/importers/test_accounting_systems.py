"""Synthetic books, laid out after the reports of accounting systems and of regulators' forms."""

# ruff: noqa: E501

import re

import pytest

from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.importers.ledgers.book_balance import amount_place
from ratedesk.importers.ledgers.book_updates import with_books
from ratedesk.importers.ledgers.books import Books
from ratedesk.importers.ledgers.crosswalk import with_all_confirmed
from ratedesk.importers.tables.files import parse_table
from ratedesk.importers.tables.header import Options
from ratedesk.methods.costing.books import kind_totals
from ratedesk.study.study import Study
from support.reports import Money, as_csv, as_workbook

# A city's object, the FERC account, the name, and the closing balance with debits positive.
PLANT = [("1640", "364", "Poles Towers and Fixtures", 3_410_227.19)]
RESERVE = [("1690", "108", "Accumulated Depreciation", -1_120_340.55)]
SALES = [
    ("4410", "440", "Residential Sales", -1_204_511.37),
    ("4420", "442", "Commercial Sales", -803_207.11),
]
COSTS = [
    ("5310", "555", "Purchased Power", 1_302_118.64),
    ("5420", "593", "Maintenance of Overhead Lines", 45_871.03),
    ("5110", "920", "Administrative Salaries", 210_450.25),
    ("5510", "921", "Office Supplies", -1_203.55),
]
INCOME, ALL = SALES + COSTS, PLANT + RESERVE + SALES + COSTS
EARNED = {"revenue": 2_007_718.48, "expense": 1_557_236.37}
WHOLE = {"plant": 3_410_227.19, "reserve": -1_120_340.55, **EARNED}


def each(template, lines):
    """`x` has debits positive and `a` has revenue positive. The rest go with one or the other."""

    def row(own, ferc, name, x):
        a = -x if own[:1] == "4" else x
        start = x * 0.9 if own[:1] == "1" else 0
        debits = max(x - start, 0) + 311.4
        amounts = {
            "x": x, "a": a, "minus": -x, "start": start, "net": x - start, "debits": debits,
            "credits": debits - x + start, "month": a / 11, "prior": a * 0.93, "change": a * 0.07,
            "budget": round(a * 1.1), "left": round(a * 1.1) - a, "before": x - a / 11,
            "xbudget": round(x * 1.1), "xleft": round(x * 1.1) - x, "xprior": x * 0.93,
            "q": round(a / 4, 2), "q4": a - 3 * round(a / 4, 2), "part": x - 100,
        }  # fmt: skip
        money = {key: Money(round(value, 2)) for key, value in amounts.items()}
        return template.format(own=own, ferc=ferc, name=name, NAME=name.upper(), **money)

    return "\n".join(row(*line) for line in lines)


def total(template, lines):
    return each(template, [(lines[0][0], "", "", sum(line[3] for line in lines))])


def statement(line, summed, sales="Total Revenue", costs="Total Expense", between="Expense"):
    """Revenue, expense and their totals, whose label stands for LABEL."""
    return "\n".join([
        each(line, SALES), total(summed.replace("LABEL", sales), SALES), between,
        each(line, COSTS), total(summed.replace("LABEL", costs), COSTS),
    ])  # fmt: skip


MUNIS = "{xbudget}|0.00|{xbudget}|{x}|0.00|{xleft}|90.90"
INCODE = "{budget}|{budget}|{month}|{a}|{left}|9.09%"
INCODE_9 = "{budget:p}|{month:p}|{a:p}|{left:p}|90.91"
CASELLE = "{month:p}|{a:p}|{budget:p}|{left:p}|90.9"
SPRINGBROOK = "{budget}|{month}|{a}|{left}|0.00|{left}|9.09"
BSA = "{budget:p}|{a:p}|{month:p}|{left:p}|90.91"
ROLLED = "{start}|{debits}|{credits}|{net}|{x}"
SAP = "{start:t}|0.00|{debits:t}|{credits:t}|{x:t}"
QUARTERS = "{q}|{q}|{q}|{q4}|{a}"
FORM_7 = "{prior}|{a}|{budget}|{month}"

REPORTS = {
    "Munis year-to-date budget": (EARNED, f"""
ORG|OBJECT|PROJECT|ACCOUNT DESCRIPTION|ORIGINAL APPROP|TRANFRS/ADJSMTS|REVISED BUDGET|YTD ACTUAL|ENCUMBRANCES|AVAILABLE BUDGET|% USED
{each("5107200|{own}||{NAME}|" + MUNIS, INCOME)}
{total("|||Revenue Total|" + MUNIS, SALES)}
{total("|||Expense Total|" + MUNIS, COSTS)}
{total("|||Grand Total|" + MUNIS, COSTS + SALES)}
"""),
    "Munis trial balance": (WHOLE, f"""
07/15/2025 09:12|CITY OF EXAMPLE||||||P 1
jdoe|ACCOUNT TRIAL BALANCE FOR FY25/JUL TO JUN||||||glatrbal
ACCOUNT|ORG|ACCOUNT NAME|BEG. BALANCE|DEBITS|CREDITS|NET CHANGE|END BALANCE
{each("510-72-000-{own}-|5107200|{NAME}|" + ROLLED, ALL)}
{total("TOTALS FOR FUND 510||ELECTRIC|" + ROLLED, ALL)}
"""),
    "Munis historical actuals": (EARNED, f"""
ACCOUNT|ACCOUNT DESCRIPTION|PRIOR YR2 ACTUALS|LAST YR ACTUALS|CURRENT YR ACTUALS|CY REV BUDGET
{each("5107200 {own}|{NAME}|{xprior}|{xprior}|{x}|{xbudget}", INCOME)}
"""),
    "Munis journal detail": (EARNED, f"""
ORG|OBJECT|DESCRIPTION|YEAR|PER|JOURNAL|EFF DATE|SRC|AMOUNT
{each("5107200|{own}|{NAME}|2025|3|{own}1|09/30/2024|GEN|{part}", INCOME)}
{each("5107200|{own}|{NAME}|2025|9|{own}2|03/31/2025|API|100.00", INCOME)}
"""),
    "Incode budget report": (EARNED, f"""
Budget Report
For Fiscal: 2024-2025 Period Ending: 06/30/2025
||Original Total Budget|Current Total Budget|Period Activity|Fiscal Activity|Variance Favorable (Unfavorable)|Percent Remaining
Fund: 510 - ELECTRIC FUND
Revenue
{statement("510-720-{own}|{name}|" + INCODE, "|LABEL|" + INCODE, "Revenue Total:", "Expense Total:")}
|Fund: 510 - ELECTRIC FUND Surplus (Deficit):|495530.00|495530.00|40952.92|450482.11|-45047.89|9.09%
"""),
    "Incode 9 revenue and expense": (EARNED, f"""
7-15-2025 10:02 AM|CITY OF EXAMPLE||||PAGE: 1
510-ELECTRIC FUND
|CURRENT|CURRENT|YEAR TO DATE|BUDGET|% OF
|BUDGET|PERIOD|ACTUAL|BALANCE|BUDGET
REVENUES
{statement("510-{own} {NAME}|" + INCODE_9, "LABEL|" + INCODE_9, "TOTAL REVENUES", "TOTAL EXPENDITURES", "EXPENDITURES")}
REVENUES OVER/(UNDER) EXPENDITURES|495,530.00|40,952.92|450,482.11|45,047.89|
"""),
    "Caselle comparison to budget": (EARNED, f"""
EXAMPLE CITY
REVENUES WITH COMPARISON TO BUDGET
FOR THE 12 MONTHS ENDING JUNE 30, 2025
||PERIOD ACTUAL|YTD ACTUAL|BUDGET|UNEARNED|PCNT
|OPERATING REVENUE
{statement("53-37-{own}|{NAME}|" + CASELLE, "|LABEL|" + CASELLE, "TOTAL FUND REVENUE", "TOTAL FUND EXPENDITURES", "||PERIOD ACTUAL|YTD ACTUAL|BUDGET|UNEXPENDED|PCNT")}
|NET REVENUE OVER EXPENDITURES|40,952.92|450,482.11|495,530.00|45,047.89|90.9
"""),
    "Caselle budget worksheet": (EARNED, f"""
||2023-24|2024-25|2024-25|2025-26
||Prior year|Current year|Current year|Future year
Account Number|Account Title|Actual|Budget|Actual|Budget
{each("53-40-{own}|{name}|{prior}|{budget}|{a}|{budget}", INCOME)}
"""),
    "Springbrook budget status": (EARNED, f"""
General Ledger
Budget Status
Account Number|Description|Budget Amount|Period Amount|YTD Amount|YTD Var|Encumbered Amount|Available|% Available
Fund 401|Electric Fund
Dept 401-000|Revenue
{statement("401-000-{own}|{name}|" + SPRINGBROOK, "|LABEL|" + SPRINGBROOK, "Revenue Sub Totals:", "Expense Sub Totals:", "Dept 401-533|Operations")}
"""),
    "Springbrook summary trial balance": (WHOLE, f"""
Account Number|Description|Budget|Beginning Balance|Debit This Period|Credit This Period|Ending Balance
401|Electric Fund
{each("401-000-{own}|{name}|{xbudget:p}|{start:p}|{debits:p}|{credits:p}|{x:p}", ALL)}
"""),
    "BS&A revenue and expenditure": (EARNED, f"""
REVENUE AND EXPENDITURE REPORT FOR CITY OF EXAMPLE
|||YTD BALANCE|ACTIVITY FOR|AVAILABLE|
||2024-25|06/30/2025|MONTH 06/30/2025|BALANCE|% BDGT
GL NUMBER|DESCRIPTION|AMENDED BUDGET|NORMAL (ABNORMAL)|INCREASE (DECREASE)|NORMAL (ABNORMAL)|USED
Fund 582 - ELECTRIC FUND
Revenues
{statement("582-000-{own}.000|{NAME}|" + BSA, "LABEL||" + BSA, "TOTAL REVENUES", "TOTAL EXPENDITURES", "Expenditures")}
NET OF REVENUES & EXPENDITURES||495,530.00|450,482.11|40,952.92|45,047.89|90.91
"""),
    "BS&A trial balance": (WHOLE, f"""
||BALANCE|2024-25|BEG. BALANCE|||END BALANCE
GL NUMBER|DESCRIPTION|06/30/2024|AMENDED BUDGET|07/01/2024|DR|CR|06/30/2025
{each("582-000-{own}.000|{NAME}|{prior:p}|{budget:p}|{start:p}|{debits:p}|{credits:p}|{a:p}", ALL)}
"""),
    "NISC trial balance": (WHOLE, f"""
General Ledger|||||||Page: 1
Trial Balance
Div|Account|Description|Dept|Beginning Balance|Debit|Credit|Ending Balance
{each("0|{ferc}.0|{NAME}|0|{start:t}|{debits:t}|{credits:t}|{x:t}", ALL)}
{total("||Total for Division 0:||{start:t}|{debits:t}|{credits:t}|{x:t}", ALL)}
"""),
    "NISC query": (WHOLE, f"""
GL_DIV|GL_ACCT|GL_ACCT_DESC|GL_YEAR|GL_PERIOD|MTD_AMT|YTD_AMT
{each("1|{ferc}.000|{NAME}|2025|12|{month}|{x}", ALL)}
"""),
    "SEDC trial balance": (WHOLE, f"""
PRG. GLTRIAL|TRIAL BALANCE FOR 12/25|||PAGE 1
ACCOUNT|DESCRIPTION|PREVIOUS BALANCE|CURRENT MONTH|NEW BALANCE
{each("{ferc}.00|{NAME}|{before:c}|{month:c}|{x:c}", ALL)}
"""),
    "Dynamics trial balance": (WHOLE, f"""
Inactive|Account|Description|Beginning Balance|Debit|Credit|Net Change|Ending Balance
{each("|01-{own}-00|{name}|" + ROLLED, ALL)}
|Accounts|Beginning Balance|Debit|Credit|Net Change|Ending Balance
{total("Grand Totals:|8|" + ROLLED, ALL)}
"""),
    "QuickBooks profit and loss": (EARNED, f"""
Example Light Department
Profit and Loss
January - December 2025

|Total
Income
{statement("   {own} {name}|{a}", "LABEL|{a}", "Total Income", "Total Expenses", "Gross Profit|2007718.48" + chr(10) + "Expenses")}
Net Operating Income|450482.11
Net Income|450482.11

Tuesday, Jan 13, 2026 09:14:02 AM GMT-8 - Accrual Basis
"""),
    "QuickBooks by quarter": (EARNED, f"""
|Jan - Mar 25|Apr - Jun 25|Jul - Sep 25|Oct - Dec 25|TOTAL
Income
{statement("{ferc} · {name}|" + QUARTERS, "LABEL|" + QUARTERS, "Total Income")}
"""),
    "QuickBooks against last year": (EARNED, f"""
|||Jan - Dec 25|Jan - Dec 24|$ Change|% Change
|Income
{statement("||{ferc} · {name}|{a}|{prior}|{change}|7.5%", "|LABEL||{a}|{prior}|{change}|7.5%", "Total Income", between="|Expense")}
Net Income|||450482.11|418948.36|31533.75|7.5%
"""),
    "QuickBooks general ledger": (EARNED, f"""
|Type|Date|Num|Name|Memo|Split|Amount|Balance
{each("{ferc} · {name}||||||||0.00" + chr(10) + "|Check|03/31/2025|101|Acme Co||131 · Cash|{part}|{part}" + chr(10) + "|Check|09/30/2025|102|Baker Inc||131 · Cash|100.00|{x}" + chr(10) + "Total {ferc} · {name}|||||||{x}|{x}", INCOME)}
"""),
    "SAP account balances": (WHOLE, f"""
CoCd|G/L acct|Short Text|Crcy|BusA|Balance Carryforward|Balance,Previous Period|Debit Rept.Period|Credit Report Per.|Accumulated Balance
{each("1000|9{ferc}000|{name}|USD||" + SAP, ALL)}
{total("* 1000|||USD||" + SAP, ALL)}
"""),
    "SAP financial statement": (WHOLE, f"""
Company Code|Account Number|Text for B/S P&L item|Total of reporting period|Total of the comparison period|Absolute difference|Percentage difference
{each("1000|{own}00|{name}|{x:t}|{xprior:t}|{change:t}|7.5", ALL)}
"""),
    "RUS Form 7, operations": (EARNED, f"""
PART A. STATEMENT OF OPERATIONS
|YEAR-TO-DATE|||
ITEM|LAST YEAR|THIS YEAR|BUDGET|THIS MONTH
|(a)|(b)|(c)|(d)
{total("1. Operating Revenue and Patronage Capital|" + FORM_7, SALES)}
2. Power Production Expense|0|0|0|0
{each("3. Cost of Purchased Power|" + FORM_7, COSTS[:1])}
{each("7. Distribution Expense - Maintenance|" + FORM_7, COSTS[1:2])}
{total("11. Administrative and General Expense|" + FORM_7, COSTS[2:])}
{total("12. Total Operation & Maintenance Expense (2 thru 11)|" + FORM_7, COSTS)}
21. Patronage Capital & Operating Margins (1 minus 20)|418948.36|450482.11|495530.00|40952.92
"""),
    "RUS Form 7, plant": ({"plant": 3_500_000.25}, """
PART E. CHANGES IN UTILITY PLANT
PLANT ITEM|BALANCE BEGINNING OF YEAR|ADDITIONS|RETIREMENTS|ADJUSTMENTS AND TRANSFER|BALANCE END OF YEAR
1. Distribution Plant|3000000.25|250000.00|50000.00|0|3200000.25
2. General Plant|280000.00|30000.00|10000.00|0|300000.00
7. Total Utility Plant in Service (1 thru 6)|3280000.25|280000.00|60000.00|0|3500000.25
"""),
    "Form 1, expenses": ({"expense": 1_557_236.37}, f"""
ELECTRIC OPERATION AND MAINTENANCE EXPENSES
Line No.|Account (a)|Amount for Current Year (b)|Amount for Previous Year (c)
1|1. POWER PRODUCTION EXPENSES
{each("76|({ferc}) {name}|{a:p}|{prior:p}", COSTS[:1])}
{total("80|TOTAL Power Production Expenses (Total of lines 21, 41, 59, 74 & 79)|{a:p}|{prior:p}", COSTS[:1])}
{each("1{ferc}|({ferc}) {name}|{a:p}|{prior:p}", COSTS[1:])}
{total("198|TOTAL Electric Operation and Maintenance Expenses|{a:p}|{prior:p}", COSTS)}
"""),
    "Form 1, plant": ({"plant": 3_500_000}, """
Line No.|Account (a)|Balance Beginning of Year (b)|Additions (c)|Retirements (d)|Adjustments (e)|Transfers (f)|Balance at End of Year (g)
59|4. DISTRIBUTION PLANT
64|(364) Poles, Towers, and Fixtures|3,000,000|250,000|50,000|||3,200,000
70|(370) Meters|280,000|30,000|10,000|||300,000
75|TOTAL Distribution Plant (Enter Total of lines 60 thru 74)|3,280,000|280,000|60,000|||3,500,000
"""),
    # Account 400 only sums others, so it waits among the unmapped lines.
    "Form 1, income": ({"depreciation": 98_211, "other tax": 41_007}, """
Line No.|Title of Account (a)|(Ref.) Page No. (b)|Total Current Year to Date Balance for Quarter/Year (c)|Total Prior Year to Date Balance for Quarter/Year (d)
1|UTILITY OPERATING INCOME
2|Operating Revenues (400)|300|2,007,718|1,867,178
3|Operating Expenses
6|Depreciation Expense (403)|336|98,211|91,336
14|Taxes Other Than Income Taxes (408.1)|262|41,007|38,137
25|TOTAL Utility Operating Expenses||139,218|129,473
27|Net Util Oper Inc||1,868,500|1,737,705
"""),
    "An auditor's working trial balance": (WHOLE, f"""
Account|Description|1st PP-FINAL 12/31/2024|UNADJ 12/31/2025|JE Ref #|AJE 12/31/2025|FINAL 12/31/2025
{each("{ferc}|{name}|{xprior}|{part}|AJE-1|100.00|{x}", ALL)}
"""),
    "Object codes under funds": (EARNED, f"""
Fund|Fund Name|Dept|Object|Object Description|YTD Actual
{each("510|Electric|720|{own}|{name}|{a}", INCOME)}
"""),
    "Revenue and expense in their own columns": (EARNED, f"""
Account|Description|Budget|YTD Revenue|YTD Expense
{each("{ferc}|{name}|{budget}|{a}|", SALES)}
{each("{ferc}|{name}|{budget}||{a}", COSTS)}
"""),
    "Sage trial balance": (WHOLE, f"""
Account ID|Account Description|Debit Amt|Credit Amt
{each("{ferc}00|{name}|{x:b}|{minus:b}", ALL)}
|Total:|4968667.11|3129262.58
"""),
    "Xero trial balance": (WHOLE, f"""
Trial Balance
As at 31 December 2025
Account Code|Account|Account Type|Debit - Year to date|Credit - Year to date|31 Dec 2024
{each("{ferc}|{name}|Fixed Asset|{x:b}|{minus:b}|{xprior}", PLANT + RESERVE)}
{each("{ferc}|{name}|Revenue|{x:b}|{minus:b}|{xprior}", SALES)}
{each("{ferc}|{name}|Expense|{x:b}|{minus:b}|{xprior}", COSTS)}
"""),
    "Oracle trial balance": (WHOLE, f"""
Ledger|Natural Account|Description|Account Type|Beginning Balance (USD)|Debits (USD)|Credits (USD)|Ending Balance (USD)
{each("US|{ferc}000|{name}||{start:p}|{debits:p}|{credits:p}|{x:p}", ALL)}
"""),
    "Workday trial balance": (WHOLE, f"""
Ledger Account|Beginning Balance|Debit Amount|Credit Amount|Ending Balance
{each("{own}:{name}|{start:p}|{debits:p}|{credits:p}|{x:p}", ALL)}
"""),
    "New World budget performance": (EARNED, f"""
||Adopted|Budget|Amended|Current Month|YTD|YTD|Budget - YTD|% Used/|
Account|Account Description|Budget|Amendments|Budget|Transactions|Encumbrances|Transactions|Transactions|Rec'd|Prior Year Total
Fund 510 - Electric
REVENUE
{statement("{own}|{name}|{budget}|.00|{budget}|{month}|.00|{a}|{left}|91|{prior}", "|LABEL|{budget}|.00|{budget}|{month}|.00|{a}|{left}|91|{prior}", "REVENUE TOTALS", "EXPENSE TOTALS", "EXPENSE")}
"""),
    "An audited statement": (EARNED, f"""
Statement of Revenues, Expenses and Changes in Net Position
For the Year Ended June 30, 2025
|2025|2024
Operating revenues:
{statement("{name}|{a:p}|{prior:p}", "LABEL|{a:p}|{prior:p}", "Total operating revenues", "Total operating expenses", "Operating expenses:")}
Operating income|450,482.11|418,948.36
Change in net position|450,482.11|418,948.36
Net position, beginning of year|1,000,000.00|581,051.64
Net position, end of year|1,450,482.11|1,000,000.00
"""),
    "Subtotals with an account's number": (EARNED, f"""
Account|Description|Year to Date
{each("{ferc}.00|{name}|{a}", SALES)}
{total("459.99|** OPERATING REVENUE **|{a}", SALES)}
{each("{ferc}.00|{name}|{a}", COSTS)}
{total("939.99|*** TOTAL EXPENSES|{a}", COSTS)}
"""),
    "A pivot table": (EARNED, f"""
Row Labels|Sum of Amount
{each("{ferc} - {name}|{x}", INCOME)}
{total("Grand Total|{x}", COSTS + SALES)}
"""),
    "Form 1, revenues": ({"revenue": 2_007_718}, """
Line No.|Title of Account (a)|Operating Revenues Year to Date Quarterly/Annual (b)|Operating Revenues Previous year (no Quarterly) (c)|MEGAWATT HOURS SOLD Year to Date Quarterly/Annual (d)|AVG.NO. CUSTOMERS PER MONTH Current Year (no Quarterly) (f)
1|Sales of Electricity
2|(440) Residential Sales|1,204,511|1,100,000|11,020|980
3|(442) Commercial and Industrial Sales
4|Small (or Comm.) (See Instr. 4)|503,207|480,000|5,100|120
5|Large (or Ind.) (See Instr. 4)|300,000|280,000|3,900|4
10|TOTAL Sales to Ultimate Consumers|2,007,718|1,860,000|20,020|1,104
"""),
    "A reserve printed under Less": ({"plant": 3_410_227.19, "reserve": -1_120_340.55}, """
PART C. BALANCE SHEET
ASSETS AND OTHER DEBITS|Amount
1. Distribution Plant in Service|3410227.19
4. Less: Accum. Provision for Depreciation and Amort.|1120340.55
5. Net Utility Plant (3 - 4)|2289886.64
"""),
    "PUDL's Form 1 table": ({"expense": 1_557_236.37}, f"""
utility_id_ferc1|report_year|expense_type|ferc_account|row_type_xbrl|dollar_value
{each("12|2024|{name}|{ferc}|reported_value|{a}", COSTS)}
{total("12|2024|operations_and_maintenance_expenses_electric||calculated_value|{a}", COSTS)}
"""),
    "Amounts without a sign, and their side": (WHOLE, f"""
Acct #|Acct Name|Normal Balance|Current Balance
{each("{ferc}|{name}|Debit|{x}", PLANT + COSTS)}
{each("{ferc}|{name}|Credit|{minus}", RESERVE + SALES)}
"""),
    "Edmunds account status": (EARNED, f"""
Account No|Description|Adopted|Amended|Transfers|Modified|Expended YTD|Encumber YTD|Balance YTD|%Used
{each("5-09-55-{own}-201|{name}|{budget}|0.00|0.00|{budget}|{a}|0.00|{left}|91", INCOME)}
"""),
    "Banyon summary": (EARNED, f"""
Account Descr|2025 Budget|December 2025 Amt|2025 YTD Amt|2025 YTD Balance|% of Budget
{each("R 604-{own}0 {name}|${budget:p}|${month:p}|${a:p}|${left:p}|90.91%", SALES)}
{each("E 604-49550-{own} {name}|${budget:p}|${month:p}|${a:p}|${left:p}|90.91%", COSTS)}
"""),
    "Naviline expenditure report": (EARNED, f"""
Account Number|Account Description|Current Estimated|Current Actual|YTD Estimated|YTD Actual|Annual Estimate|Unrealized Balance
{each("401-0000-{own}|{NAME}|{month}|{month}|{budget}|{a}|{budget}|{left}", INCOME)}
"""),
    "Quarters across": (EARNED, f"""
Acct|Title|Qtr 1|Qtr 2|Qtr 3|Qtr 4|Year Total
{each("{ferc}.000|{name}|" + QUARTERS, INCOME)}
"""),
    "NetSuite trial balance": (WHOLE, f"""
Trial Balance
End of Dec 2025
Account|Debit|Credit
{each("{own}0 - {name}|{x:b}|{minus:b}", ALL)}
Total|4968667.11|3129262.58
"""),
    "PeopleSoft ledger": (WHOLE, f"""
Unit|Ledger|Account|Descr|Year|Sum Total Amt|Currency
{each("ELEC|ACTUALS|{ferc}0000|{name}|2025|{x}|USD", ALL)}
"""),
    "A rate case's schedule": (EARNED, f"""
Line|Acct. No.|Description|Per Books|Adjustments|Adjusted Test Year
{each("1|{ferc}|{name}|{prior}|{change}|{a}", INCOME)}
"""),
    "A cooperative's comparative": (EARNED, f"""
Account|Description|This Month|This Month Last Year|YTD This Year|YTD Last Year|12 Months Budget
{each("{ferc}.10|{NAME}|{month}|{month}|{a}|{prior}|{budget}", INCOME)}
"""),
    "gWorks budget report": (EARNED, f"""
ACCOUNT NUMBER|ACCOUNT TITLE|TOTAL BUDGET|MTD BALANCE|YTD BALANCE|PERCENT EXPENDED|UNEXPENDED
{statement("630-820-{own}|{NAME}|{budget:t}|{month:t}|{a:t}|90.91|{left:t}", "|LABEL|{budget:t}|{month:t}|{a:t}|90.91|{left:t}", "REVENUE TOTAL", "ELECTRIC TOTAL", "")}
"""),
    "Business Central trial balance": (WHOLE, f"""
||Net Change||Balance|
No.|Name|Debit|Credit|Debit|Credit
{each("{own}|{name}|{debits}|{credits}|{x:b}|{minus:b}", ALL)}
"""),
    "Intacct trial balance": (WHOLE, f"""
Account number|Account name|Opening balance on 01/01/2025|Debit|Credit|Closing balance on 12/31/2025
{each("{ferc}00|{name}|{start}|{debits}|{credits}|{x}", ALL)}
"""),
    "MIP statement": (EARNED, f"""
GL Code|GL Title|Current Period Actual|Current Year Actual|Total Budget - Original|Total Budget Variance - Original
{each("{own}|{name}|{month}|{a}|{budget}|{left}", INCOME)}
"""),
    "JD Edwards trial balance": (WHOLE, f"""
Business Unit|Obj Acct|Sub|Description|Prior Year-End Balance|Postings This Period|Postings Year-to-Date|Current Balance
{each("100|{ferc}||{name}|{start:t}|{month:t}|{net:t}|{x:t}", ALL)}
"""),
    "Incode with a group summary": (EARNED, f"""
Income Statement|||Account Summary
||Original Total Budget|Current Total Budget|MTD Activity|YTD Activity|Budget Remaining
Fund: 510 - ELECTRIC FUND
{statement("510-720-{own}|{name}|{budget}|{budget}|{month}|{a}|{left}","|LABEL|{budget}|{budget}|{month}|{a}|{left}","Revenue Total:","Expense Total:")}
Group Summary
Category||Original Total Budget|Current Total Budget|MTD Activity|YTD Activity|Budget Remaining
{total("44 - CHARGES FOR SERVICES||{budget}|{budget}|{month}|{a}|{left}",SALES)}
{total("53 - PURCHASED POWER||{budget}|{budget}|{month}|{a}|{left}",COSTS[:1])}
{total("54 - OTHER||{budget}|{budget}|{month}|{a}|{left}",COSTS[1:])}
"""),
    "Munis balance sheet": ({"plant": WHOLE["plant"], "reserve": WHOLE["reserve"]}, f"""
CITY OF EXAMPLE
BALANCE SHEET FOR 2025 12
||||NET CHANGE|ACCOUNT
FUND: 510 ELECTRIC||||FOR PERIOD|BALANCE
ASSETS
{each("|510|{own}|{NAME}|{month:p}|{x:p}", PLANT + RESERVE)}
{total("|||TOTAL ASSETS|{month:p}|{x:p}", PLANT + RESERVE)}
"""),
    "Munis YTD expended and MTD": (EARNED, f"""
ACCOUNTS FOR:|ORIGINAL|REVISED||||AVAILABLE|PCT
510 ELECTRIC|APPROP|BUDGET|YTD EXPENDED|MTD EXPENDED|ENCUMBRANCES|BUDGET|USED
{each("5107200 {own} {NAME}|{xbudget:p}|{xbudget:p}|{x:p}|{month:p}|.00|{xleft:p}|90.9%", INCOME)}
{total("TOTAL ELECTRIC|{xbudget:p}|{xbudget:p}|{x:p}|{month:p}|.00|{xleft:p}|90.9%", COSTS+SALES)}
"""),
    "QuickBooks Online trial balance": (WHOLE, f"""
Trial Balance
Example Light Company
As of December 31, 2025
Full name|Debit|Credit
{each("{ferc} Utility:{ferc}.1 {name}|{x:b}|{minus:b}", ALL)}
TOTAL|$4,968,667.11|$3,129,262.58
Accrual Basis Tuesday, January 20, 2026 09:14 AM GMTZ
"""),
    "SAP Fiori trial balance": (WHOLE, f"""
Company Code|G/L Account|G/L Account (Description)|Starting Balance in Company Code Currency|Debit Balance in Company Code Currency|Credit Balance in Company Code Currency|Ending Balance in Company Code Currency
{each("1000|9{ferc}000|{name}|{start:p} USD|{debits:p} USD|-{credits:p} USD|{x} USD", ALL)}
"""),
    "SAP FERC module": (WHOLE, f"""
CoCd|Reg. Acct|Description|Natural Acct|Crcy|Amount in LC|Quantity
{each("1000|{ferc}|{name}|{own}00|USD|{x:t}|12.000", ALL)}
"""),
    "Oracle summary trial balance": (WHOLE, f"""
US Primary Ledger|Summary 1 Trial Balance||Report Date: 20-JAN-2026
|Period: DEC-25||Page: 1
Currency: USD
Balance Type: Year to Date
Account|Description|Beginning Balance|Period Activity|Ending Balance
--------|--------|--------|--------|--------
{each("{ferc}000|{name}|{start}|{net}|{x}", ALL)}
||--------|--------|--------
{total("||{start}|{net}|{x}", ALL)}
"""),
}  # fmt: skip


def read(data, amount=""):
    table = parse_table(data, "books")
    columns = {"amount": amount_place(Books().layout(table), amount)} if amount else {}
    return Books().read(table, Options(columns=columns))


def totals(data, amount=""):
    study = with_books(Study(), read(data, amount))
    sums = kind_totals(Case(with_all_confirmed(study)))
    return {kind: round(own.booked.value, 2) for kind, own in sums.items() if own.booked.value}


@pytest.mark.parametrize("save", [as_csv, as_workbook])
@pytest.mark.parametrize("name", REPORTS)
def test_a_report_is_read_unasked(name, save):
    right, text = REPORTS[name]
    assert totals(save(text)) == right


def answered(data, amount):
    """The totals, once the question has offered this column."""
    with pytest.raises(InputError, match=re.escape(f'--amount "{amount}"')):
        read(data)
    return totals(data, amount)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Balance 2024", "{xprior}"),
        ("Audited Balance 2024", "{xprior}"),
        ("Beginning Balance", "{xprior}"),
        ("Unadjusted Balance", "{part}"),
        ("LY Balance", "{xprior}"),
        ("MTD Balance", "{month}"),
        ("Running Balance", "{q}"),
    ],
)
def test_a_column_beside_a_trial_balance(heading, cell):
    rows = each("{ferc}|{name}|{x:b}|{minus:b}|" + cell, ALL)
    assert totals(as_csv(f"Account|Description|Debit|Credit|{heading}\n{rows}")) == WHOLE


@pytest.mark.parametrize(
    ("pair", "offered"),
    [
        ("YTDDebit|YTDCredit", "YTDDebit"),
        ("ytddebit|ytdcredit", "ytddebit"),
        ("YTDDR|YTDCR", "YTDDR"),
        ("Cumulative Debit|Cumulative Credit", "Cumulative"),
    ],
)
def test_a_month_is_never_taken_for_the_year_beside_it(pair, offered):
    rows = each("{ferc}|{name}|{month:b}||{x:b}|{minus:b}", ALL)
    assert answered(as_csv(f"Account|Description|Debit|Credit|{pair}\n{rows}"), offered) == WHOLE


@pytest.mark.parametrize(
    "headings",
    [
        "No|Name",
        "Code|Name",
        "N/C|Name",
        "GLAccountNumber|GLAccountName",
        "Account Code|Account",
        "Acct No|Account",
        "AccountId|Label",
    ],
)
def test_account_numbers_are_kept_beside_their_names(headings):
    books = read(as_csv(f"Period|{headings}|YTD\n" + each("05-2025|{ferc}|{name}|{x}", ALL)))
    assert [line.identifiers for line in books.records] == [line[1:3] for line in ALL]


def test_an_account_is_its_own_number_and_not_its_parent_s():
    rows = each("500 Operations:{ferc} {name}|{x}", COSTS)
    books = read(as_csv(f"Full name|Amount\n{rows}"))
    assert [line.identifiers for line in books.records] == [line[1:3] for line in COSTS]


def test_a_total_of_expenses_straight_below_the_revenue_ties():
    rows = each("{ferc}|{name}|{a}", INCOME) + "\n" + total("|Total expenses|{a}", COSTS)
    books = read(as_csv(f"Account|Name|Amount\n{rows}"))
    assert (books.warnings, books.controls[0].first_row) == ((), 4)


def test_a_total_of_revenue_below_the_expenses_is_no_fault():
    assert read(as_csv(REPORTS["Munis year-to-date budget"][1])).warnings == ()


def test_a_first_table_is_read_though_a_later_one_names_more_columns():
    first, second = each("{ferc}|{name}|{a}", SALES), each("{ferc}|{name}|{a}", COSTS)
    assert totals(as_csv(f"||Amount\n{first}\nAccount|Description|Amount\n{second}")) == EARNED


def test_a_detailed_ledger_whose_balances_stand_on_other_rows_is_a_question():
    rows = each(
        "||{ferc}|||.00\nJE|{name}|{ferc}|{x:b}|{minus:b}|\n|Period Totals and Balance||{x:b}|{minus:b}|{x}",
        INCOME,
    )
    data = as_csv(f"Journal|Description|Account|Debit|Credit|Balance\n{rows}")
    assert answered(data, "Debit") == EARNED


@pytest.mark.parametrize(
    ("text", "heading", "value"),
    [
        ("Account|Name|YTD\nELECTRIC FUND\n{}\nWATER FUND\n{}", "Fund headings", "ELECTRIC FUND"),
        ("Fund: 510 - Electric\nAccount|Name|YTD\n{}\nFund 520|Water Fund\n{}", "Fund headings", "Fund: 510 - Electric"),
        ("Account|Name|YTD\n{}\nGeneral Fund\n{}", "Fund headings", "The first fund"),
        ("Account|Name|YTD\nDivision: 1 - Electric\n{}\nDivision: 2 - Broadband\n{}", "Fund headings", "Division: 1 - Electric"),
        ("Account|Name|YTD|Fund\n{}\n{}", "Fund", "Electric"),
    ],
)  # fmt: skip
def test_another_fund_s_accounts_are_a_question_though_none_repeats(text, heading, value):
    own, other = ("|Electric", "|Water") if heading == "Fund" else ("", "")
    text = text.format(each("53-{own}|{name}|{a}" + own, INCOME), f"51-4415|Sales|410220.18{other}")
    with pytest.raises(InputError, match=f'--rows "{heading}={value}"'):
        read(as_csv(text))
    table = parse_table(as_csv(text), "books")
    assert value in Books().layout(table).splits[heading]
    books = Books().read(table, Options(rows={heading: value}))
    assert [line.account for line in books.records] == [f"53-{line[0]}" for line in INCOME]


def test_the_numbers_of_lines_are_no_accounts():
    rows = "\n".join(f"{n}|Wages, crew {n}|{n * n}.01" for n in range(1, 250))
    assert not any(line.account for line in read(as_csv(f"No.|Name|Amount\n{rows}")).records)


@pytest.mark.parametrize("heading", ["Type", "transaction_type", "Posting"])
@pytest.mark.parametrize("sides", [("debit", "credit"), ("Dr", "Cr")])
def test_a_column_of_sides_under_any_heading(heading, sides):
    rows = "\n".join(f"{ferc}|{name}|{abs(x)}|{sides[x < 0]}" for _, ferc, name, x in ALL)
    assert totals(as_csv(f"Account|Description|Amount|{heading}\n{rows}")) == WHOLE


def test_a_share_or_an_identifier_is_no_amount_and_a_range_may_be_a_total():
    data = as_csv("""
Account|Description|Plant in Service|% of Total|Book Id
364|Poles|3410227.19|61.7%|7
365|Conductors|2120340.55|38.3%|8
Overhead lines (364-365)||5530567.74|100.0%
""")
    with pytest.raises(InputError, match=r'column \(--amount "Plant in Service"\)'):
        read(data)
    assert totals(data, "Plant in Service") == {"plant": 5_530_567.74}


def test_statements_below_a_trial_balance_are_not_added_to_it():
    lines = [*ALL, ("3000", "216", "Retained Earnings", -1_839_404.53)]
    balanced = f"""{each("{ferc}|{name}|{x:b}|{minus:b}", lines)}\n|Total|4968667.11|4968667.11"""
    head, statement = "Account|Description|Debit|Credit", each("|{name}||{a}", INCOME)
    books = read(as_csv(f"{head}\n{balanced}\n|Income statement|Note\n{statement}"))
    assert len(books.records) == len(lines)
    assert "row 11: The trial balance ends here" in books.warnings[0]
    two_funds = read(as_csv(f"{head}\n{balanced}\n{balanced}\n|Grand total|9937334.22|9937334.22"))
    assert (len(two_funds.records), two_funds.warnings) == (2 * len(lines), ())


def test_running_balances_are_never_added_up():
    rows = "593|Lines|70||70\n593|Lines|20||90\n593|Lines||5|85\n440|Sales||300|-300"
    with pytest.raises(InputError, match=r'running balance.*--amount "Debit"'):
        totals(as_csv(f"Account|Description|Debit|Credit|Balance\n{rows}"))


def test_two_years_of_actuals_are_asked_about():
    rows = each("510-720-{own}|{name}|{budget}|{a}|{prior}", INCOME)
    with pytest.raises(InputError, match='--amount "FY25 Actual"'):
        totals(as_csv(f"Account String|Account Name|FY25 Budget|FY25 Actual|FY24 Actual\n{rows}"))
