"""The same synthetic bills, laid out after the exports of billing systems."""

# ruff: noqa: E501

from datetime import date

import pytest

from ratedesk.errors import InputError
from ratedesk.importers.register.columns import RegisterOptions
from ratedesk.importers.register.matching import layout_of
from ratedesk.importers.register.netting import read_register
from ratedesk.importers.tables.files import read_table
from support.reports import Money, as_csv

# Account, rate code, month of the closing read, kWh and kW. A bill is $10, 10c a kWh and $8 a kW.
BILLS = [
    (account, code, month, kwh + 37 * month, kw and kw + month)
    for account, code, kwh, kw in (("1001", "R1", 600, 0), ("1002", "R1", 900, 0), ("2001", "G2", 9000, 30))
    for month in (7, 8, 9)
]  # fmt: skip
RIGHT = {"G2": (3, 27_888, 3730.8), "R1": (6, 6276, 687.6)}
"""Bills, kWh and dollars."""


def each(*templates, bills=BILLS):
    def rows(account, code, month, kwh, kw):
        bill, pca = 10 + kwh / 10 + 8 * kw, round(kwh * 0.004, 2)
        dollars = {
            "bill": bill, "energy": kwh / 10, "demand": 8 * kw, "pca": pca, "tax": 3.21,
            "total": bill + pca + 3.21, "with_water": bill + 58.21, "paid": -bill,
            "unmetered": 10 + kwh / 10, "with_light": bill + 9.5,
        }  # fmt: skip
        fields = {name: Money(round(value, 2)) for name, value in dollars.items()}
        days = {"start": date(2025, month - 1, 14), "end": date(2025, month, 14)}
        days["billed"] = date(2025, month, 20)
        dial = {"old": 5000 * month, "new": 5000 * month + kwh}
        own = {"account": account, "code": code, "month": month, "kwh": kwh, "kw": kw}
        return (line.format(**fields, **days, **dial, **own) for line in templates)

    return "\n".join(row for bill in bills for row in rows(*bill))


US = "%m/%d/%Y"
START, END, BILLED = (f"{{{name}:{US}}}" for name in ("start", "end", "billed"))
EXPORTS = {
    "Munis consumption": f"""
Account #|Customer #|Bill #|Bill Date|Service|Rate Code|Read Date|Prev Read|Curr Read|Actual Usage|Billed Usage|Charge Amount
{each("{account}|7{account}|{month}{account}|" + BILLED + "|ELECTRIC|{code}|" + END + "|{old}|{new}|{kwh}|{kwh}|{bill}")}
""",
    "Incode billing register": f"""
Account|Name|Rate Table|Bill Date|Previous|Current|Consumption|Demand|Charge|Fuel Adj|Tax|Total
{each("01-{account}-00|DOE, J|{code}|" + BILLED + "|{old}|{new}|{kwh}|{kw}|{bill}|{pca}|{tax}|{total}")}
""",
    "Caselle table list": f"""
Customer Number|Name|Period Date|Rate Number|Electric Usage|Water Usage|Electric Amount|Water Amount|Sewer Amount|Sales Tax Amount|Total
{each("1.{account}.01|Doe, J|" + END + "|{code}|{kwh}|4200|{bill}|30.00|25.00|{tax}|{with_water}")}
""",
    "Springbrook history": f"""
Cust No|Cust Seq|Tran Date|Tran Type|Service Rate|Consumption|Amount
{each("{account}|000|" + END + "|Billing|{code}|{kwh}|{bill}", "{account}|000|" + BILLED + "|Payment|||{paid}")}
""",
    "BS&A billing items": f"""
Account Number|Service Address|Posted|Billing Item|Rate|Usage|Amount
{each(*("MAIN-{account}|1 MAIN ST|" + BILLED + item for item in ("|ELECTRIC|{code}|{kwh}|{energy}", "|READY TO SERVE|{code}|0|10.00", "|DEMAND|{code}|{kw}|{demand}", "|WATER|W1|42|30.00", "|SALES TAX|{code}|0|{tax}")))}
""",
    "NISC query": f"""
BI_ACCT|BI_SRV_LOC_NBR|BI_RATE_SCHED|BI_REV_CLASS_CD|BI_REV_YRMO|BI_PREV_READ_DT|BI_PRES_READ_DT|BI_USAGE|BI_BILLED_DMD|BI_FACILITY_CHG|BI_ENERGY_CHG|BI_DMD_CHG|BI_PCA_CHG
{each("{account}|5{account}|{code}|1|20250{month}|{start:%d-%b-%y}|{end:%d-%b-%y}|{kwh}|{kw}|10.00|{energy}|{demand}|{pca}")}
""",
    "SEDC history": f"""
MBRSEP|RATE|CLASS|CYCLE|BILLDATE|READDATE|KWH|BILLDEMAND|ENERGY|FUEL|TAX|TOTAL
{each("{account}001|{code}|1|2|{billed:%Y%m%d}|{end:%Y%m%d}|{kwh}|{kw}|{bill}|{pca}|{tax}|{total}")}
""",
    "NorthStar bill history": f"""
account_no|occupant_code|bill_code|read_from|read_to|no_days|billed_usage|amount|cancelled
{each("{account}|1|{code}|{start}|{end}|30|{kwh}|{bill}|N")}
1001|1|R1|2025-07-14|2025-08-14|30|8960|906.00|Y
""",
    "SAP billing documents": f"""
Contract Account|Installation|Rate Category|Start of billing period|End of billing period|Billing quantity|Unit of measurement|Net amount|Currency
{each(*("{account}|40{account}|{code}|{start:%d.%m.%Y}|{end:%d.%m.%Y}|" + line + "|USD" for line in ("{kwh}|KWH|{unmetered}", "{kw}|KW|{demand}")))}
""",
    "QuickBooks sales by item": f"""
Type|Date|Num|Name|Item|Qty|Sales Price|Amount
{each("Invoice|" + BILLED + "|{month}{account}|Doe {account}|{code}|{kwh}|0.10|{bill}")}
""",
    "Oracle bill segments": f"""
ACCT_ID|SA_ID|RS_CD|START_DT|END_DT|BSEG_STAT_FLG|UOM_CD|BILL_SQ|CALC_AMT
{each("{account}|9{account}|{code}|{start}|{end}|50|KWH|{kwh}|{bill}")}
1001|91001|R1|2025-07-14|2025-08-14|60|KWH|8960|906.00
""",
    "A printed register": f"""
CITY OF EXAMPLE||||||Page 1
Billing Register
||Read|Read|KWH|KW|Electric
Account|Name|From|To|Used|Demand|Charges
Rate: R1
{each("{account}|DOE J|" + START + "|" + END + "|{kwh}|{kw}|{bill}", bills=BILLS[:6])}
|Rate R1 Totals|||6276|0|687.60
CITY OF EXAMPLE||||||Page 2
Billing Register
||Read|Read|KWH|KW|Electric
Account|Name|From|To|Used|Demand|Charges
Rate: G2
{each("{account}|ACME|" + START + "|" + END + "|{kwh}|{kw}|{bill}", bills=BILLS[6:])}
|Rate G2 Totals|||27888|114|3730.80
|Report Totals|||34164|114|4418.40
""",
    "A cooperative's, with lights": f"""
Member No|Rate|Bill Month|Meter kWh|Security Light kWh|Electric Revenue|Security Light Revenue|Round Up|Total Billed
{each("{account}|{code}|{end:%b-%Y}|{kwh}|40|{bill}|9.00|0.50|{with_light}")}
""",
    "Accounts named once": f"""
Account|Rate|Read Date|kWh|Amount
{chr(10).join(each(("{account}|{code}|" if bill[2] == 7 else "||") + END + "|{kwh}|{bill}", bills=[bill]) for bill in BILLS)}
""",
    "Charges in columns, with a balance": f"""
Account No|Customer Name|Route|Rate Cd|Service From|Service To|kWh Used|kW Demand|Previous Balance|Payments|Base Charge|Energy Charge|Demand Charge|PCA|Sales Tax|Current Charges|Balance Due
{each("{account}|Doe|4|{code}|" + START + "|" + END + "|{kwh}|{kw}|88.10|-88.10|10.00|{energy}|{demand}|{pca}|{tax}|{total}|{total}")}
""",
    "Service codes for three utilities": f"""
Account|Bill Date|Svc|Rate|Usage|Billed Amt
{each("{account}|" + BILLED + "|EL|{code}|{kwh}|{bill}", "{account}|" + BILLED + "|WA|W1|42|30.00", "{account}|" + BILLED + "|SW|S1|42|25.00", "{account}|" + BILLED + "|RF|T1|0|12.00")}
""",
    "Service descriptions": f"""
Location ID|Customer ID|Bill Date|Service Description|Rate Class|Consumption|Amount
{each("{account}|8{account}|" + BILLED + "|Electric Metered|{code}|{kwh}|{bill}", "{account}|8{account}|" + BILLED + "|Water Metered|W1|42|30.00")}
""",
    "A year and a month": f"""
CUSTOMER_KEY|TARIFF|BILL_YEAR|BILL_MONTH|BILL_DAYS|TOTAL_KWH|MAX_KW|TOTAL_REVENUE
{each("{account}|{code}|2025|{month}|30|{kwh}|{kw}|{bill}")}
""",
    "Readings alone": f"""
Acct|Meter No|Rate|Prior Read Date|Present Read Date|Prior Reading|Present Reading|Mult|Net Bill|Gross Bill
{each("{account}|M{account}|{code}|" + START + "|" + END + "|{old}|{new}|1|{bill}|{with_light}")}
""",
    "Budget billing": f"""
Account|Rate Schedule|Read Date|KWH|Actual Charges|Budget Amount|Amount Due
{each("{account}|{code}|" + END + "|{kwh}|{bill}|120.00|120.00")}
""",
    "A total for each account": f"""
Account|Rate|Read Date|Days|Usage|Amount
{chr(10).join(each("{account}|{code}|" + END + "|30|{kwh}|{bill}", bills=BILLS[n:n + 3]) + chr(10) + BILLS[n][0] + " Total|||90|9999|999.00" for n in (0, 3, 6))}
Grand Total|||270|29997|2997.00
""",
    "NISC, a row for each register": f"""
Account|Service Location|Rate|Revenue Month|Read Type|Usage|Revenue
{each("{account}|5{account}|{code}|{end:%m/%Y}|KWH|{kwh}|{unmetered}", "{account}|5{account}|{code}|{end:%m/%Y}|KW|{kw}|{demand}")}
""",
    "Dates with times": f"""
AccountNumber|RateCode|BillPeriodStart|BillPeriodEnd|ConsumptionKWh|DemandKW|TotalCharges|IsEstimated|IsVoid
{each("{account}|{code}|{start} 00:00:00.000|{end} 00:00:00.000|{kwh}|{kw}|{bill}|0|0")}
1001|R1|2025-09-14 00:00:00.000|2025-10-14 00:00:00.000|8960|0|906.00|1|1
""",
    "Last year's use beside this year's": f"""
Account|Rate|Bill Date|Current Usage|Last Year Usage|Avg Daily Usage|Current Amount|Last Year Amount
{each("{account}|{code}|" + BILLED + "|{kwh}|777|21.5|{bill}|81.00")}
""",
    "Rate and description": f"""
Account|Rate|Rate Description|Class|Billing Period|Billed kWh|Billed kW|Power Factor|Billed Revenue|Franchise Fee
{each("{account}|{code}|Electric service|RES|" + START + " - " + END + "|{kwh}|{kw}|0.95|{bill}|{tax}")}
""",
    "Debits and credits": f"""
Account|Rate|Date|Description|Usage|Debit|Credit|Balance
{each("{account}|{code}|" + END + "|Electric Bill|{kwh}|{bill}||{bill}", "{account}|{code}|" + BILLED + "|Payment - Thank You|||{bill}|0.00")}
""",
    "CUSI history": f"""
Account Number|Location No|Service Code|Rate Code|Billing Date|Previous Reading|Current Reading|Usage|Demand Usage|Charges|Taxes|PCA|Total
{each("{account}|5{account}|ELEC|{code}|" + BILLED + "|{old}|{new}|{kwh}|{kw}|{bill}|{tax}|{pca}|{total}")}
""",
    "Banyon register": f"""
Acct #|Name|Rate|Calc Date|Elec Use|Elec Amt|Water Use|Water Amt|Total Charges
{each("{account}|Doe|{code}|" + BILLED + "|{kwh}|{bill}|42|58.21|{with_water}")}
""",
    "Naviline consumption": f"""
Customer ID|Location ID|Service|Rate Group|Reading Date|Days|Billed Consumption|Demand Consumption|Billed Amount
{each("8{account}|{account}|EL|{code}|{end:%m/%d/%y}|30|{kwh}|{kw}|{bill}")}
""",
    "Cogsdale detail": f"""
Location|Connection|Rate ID|Document Type|Document Date|Consumption|Transaction Amount
{each("{account}|1|{code}|Bill|" + END + "|{kwh}|{bill}", "{account}|1||Payment|" + BILLED + "|0|{paid}", "{account}|1||Late Charge|" + BILLED + "|0|5.00")}
""",
    "A data warehouse": f"""
premise_id|service_agreement_id|rate_schedule|bill_start_date|bill_end_date|kwh_delivered|kwh_received|peak_kw|bill_amount|county|naics
{each("{account}|9{account}|{code}|{start}|{end}|{kwh}|0|{kw}|{bill}|Lake|")}
""",
    "Blocks and their dollars": f"""
Account|Rate|Read Date|Block 1 kWh|Block 2 kWh|Total kWh|Customer Chg|Energy Chg|Demand Chg|Total Chg
{each("{account}|{code}|" + END + "|0|{kwh}|{kwh}|10.00|{energy}|{demand}|{bill}")}
""",
    "Daffron history": f"""
MEMBER|SEP|RATE|REV MO|REV YR|KWH USAGE|KW DEMAND|KWH REV|DEMAND REV|TAX AMT
{each("{account}|1|{code}|{month}|2025|{kwh}|{kw}|{unmetered}|{demand}|{tax}")}
""",
    "Taxes named for who levies them": f"""
Account|Rate Class|Bill Date|kWh|Electric Charges|State Tax|City Tax|Total Bill
{each("{account}|{code}|" + BILLED + "|{kwh}|{bill}|{tax}|{pca}|{total}")}
""",
    "gWorks history": f"""
Account No|Service|Rate Table|Bill Date|Present Read|Previous Read|Consumption|Charge|Tax|Total
{each("{account}|ELECTRIC|{code}|" + BILLED + "|{new}|{old}|{kwh}|{bill}|0.00|{bill}", "{account}|GARBAGE|G1|" + BILLED + "|||0|12.00|0.00|12.00")}
""",
    "Muni-Link billing detail": f"""
Account Number|Customer Name|Customer Class|Rate Name|Period Start|Period End|Billable Usage|Billed Total
{each("{account}|Doe|Any|{code}|" + START + "|" + END + "|{kwh}|{bill}")}
""",
    "SpryCIS bills": f"""
Account|Premise|Meter|Rate Plan|Service Start|Service End|Usage (kWh)|Demand (kW)|Service Charges ($)|Bill Status
{each("{account}|P{account}|M{account}|{code}|{start}|{end}|{kwh}|{kw}|{bill}|Posted")}
1001|P1001|M1001|R1|2025-07-14|2025-08-14|8960|0|906.00|Voided
""",
    "Banner charges": f"""
CUST_CODE|PREM_CODE|SRAT_CODE|CHARGE_DATE|BILLED_CONSUMP|BILLED_CHG|DOS
{each("7{account}|{account}|{code}|{end:%d-%b-%Y}|{kwh}|{bill}|30")}
""",
    "A consultant's request": f"""
Cust ID|Rate Sch|Month|Energy (kWh)|NCP (kW)|Revenue ($)
{each("{account}|{code}|{end:%B %Y}|{kwh}|{kw}|{bill}")}
""",
    "Edmunds billing": f"""
Account Id|Owner Name|Cycle|Rate Code|Due Date|Reading Date|Usage|Principal|Interest
{each("{account}-0|Doe|1|{code}|" + BILLED + "|" + END + "|{kwh}|{bill}|0.00")}
""",
}  # fmt: skip


def totals(tmp_path, text, **answers):
    (path := tmp_path / "register.csv").write_bytes(as_csv(text))
    read = read_register([path], RegisterOptions(**answers))
    return {code: (own.bills, own.kwh, own.amount) for code, own in read.totals().items()}


ANSWERS = {
    "Edmunds billing": {"Principal": "amount", "Interest": "ignore"},
    "Debits and credits": {"Debit": "amount", "Credit": "ignore"},
    "NorthStar bill history": {"bill_code": "rate_code"},
    "QuickBooks sales by item": {"Name": "account", "Item": "rate_code", "Qty": "kwh"},
    "A cooperative's, with lights": dict.fromkeys(
        ("Security Light kWh", "Security Light Revenue", "Round Up", "Total Billed"), "ignore"
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_is_read(tmp_path, name):
    if name in ANSWERS:
        with pytest.raises(InputError, match="--column"):
            totals(tmp_path, EXPORTS[name])
    assert totals(tmp_path, EXPORTS[name], columns=ANSWERS.get(name, {})) == RIGHT


@pytest.mark.parametrize("month", ["Rev Prd", "Rev Per", "Rev YM", "Billing YM"])
def test_a_month_written_as_a_number_is_never_dollars(tmp_path, month):
    heading = f"Location No,Rate Sched,Pres Rd Dt,{month},Usage,Elec Chg,WPCA Amt,Franch Fee"
    rows = [f"7,R1,{m}/25/25,20250{m + 1},1000,110.00,4.00,3.42" for m in (6, 7, 8)]
    (path := tmp_path / "bills.csv").write_text("\n".join([heading, *rows]))
    layout = layout_of(read_table(path).sheets[0], RegisterOptions())
    roles = [layout.roles[at] for at in range(3, 7)]
    assert roles == ["revenue_month", "kwh", "amount", "adjustment"]
