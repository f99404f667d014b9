"""Synthetic bills with blocks, a multiplier, an adjustment and tax, laid out as systems do."""

# ruff: noqa: E501

from datetime import date

import pytest

from ratedesk.errors import InputError
from ratedesk.importers.meters import opening
from ratedesk.importers.register.columns import RegisterOptions
from ratedesk.importers.register.netting import read_register


def bill(account, code, month, kwh, kw, mult):
    """$12, 11c to 800 kWh and then 9c, and $8 a kW; an adjustment of 0.43c, and 6% tax."""
    first, over = min(kwh, 800), max(kwh - 800, 0)
    energy, pca = round(0.11 * first + 0.09 * over, 2), round(0.0043 * kwh, 2)
    base = 12 + energy + 8 * kw
    tax, old = round(0.06 * (base + pca), 2), 3000 * month + account
    dollars = {
        "energy": energy, "demand": 8 * kw, "base": base, "pca": pca, "tax": tax, "sub": base + pca, "total": base + pca + tax,
        "no_demand": 12 + energy, "first_usd": 0.11 * first, "over_usd": 0.09 * over, "paid": -base - pca - tax, "all": base + pca + tax + 41.5,
    }  # fmt: skip
    return {name: f"{x:.2f}" for name, x in dollars.items()} | {
        "a": account, "code": code, "m": month, "kwh": kwh, "kw": kw, "mult": mult, "raw": kwh // mult, "raw_kw": kw / mult,
        "old": old, "new": old + kwh // mult, "first": first, "over": over, "on": kwh // 4, "off": kwh - kwh // 4, "daily": round(kwh / 30, 1),
        "start": date(2025, month - 1, 14), "end": date(2025, month, 14), "billed": date(2025, month, 20), "cents": round(100 * base),
    }  # fmt: skip


BILLS = [
    bill(account, code, month, kwh + 40 * month * (account % 3 + 1), kw and kw + 2 * month, mult)
    for account, code, kwh, kw, mult in ((101, "R1", 203, 0, 1), (102, "R1", 917, 0, 1), (103, "R1", 61, 0, 1), (201, "G2", 9000, 30, 40))
    for month in (7, 8, 9)
]  # fmt: skip
RIGHT = {"bills": 12, "kwh": 37_263, "billed_kw": 138, "amount": 4787.73, "adjustment": 160.23}
NO_KW, NO_PCA, WITH_PCA = {"billed_kw": 0}, {"adjustment": 0}, {"amount": 4947.96, "adjustment": 0}
END, START, BILLED = (f"{{{name}:%m/%d/%Y}}" for name in ("end", "start", "billed"))
EXPORTS = {
    "NISC, readings": ("BI_ACCT|BI_SRV_LOC_NBR|BI_MTR_NBR|BI_MTR_POS_NBR|BI_RATE_SCHED|BI_BILL_DT_TM|BI_REV_YRMO|BI_PREV_MTR_RDG|BI_PRES_MTR_RDG|BI_MTR_MULT|BI_USAGE|BI_DMD_RDG|BI_DMD_MULT|BI_NET_METER_SW",
        ["{a}|5{a}|9{a}|1|{code}|{billed} 21:14:07|20250{m}|{old}|{new}|{mult}|{kwh}|{raw_kw}|{mult}|N"], {"amount": 0} | NO_PCA),
    "NISC, revenue": ("Account|Srv Loc|Rate|Rev Class|Rev Yr/Mo|Bill Type|Usage|Billed Demand|Energy Rev|Demand Rev|Facility Rev|PCA Rev|Tax Rev|Total Rev",
        ["{a}|5{a}|{code}|1|2025/0{m}|Regular|{kwh}|{kw}|{energy}|{demand}|12.00|{pca}|{tax}|{total}"], {}),
    "NISC, time of use": ("Account|Rate Schedule|Revenue Month|TOU Period|Usage|Revenue",
        ["{a}|{code}|{end:%b %Y}|On Peak|{on}|{first_usd}", "{a}|{code}|{end:%b %Y}|Off Peak|{off}|{over_usd}"], NO_KW | NO_PCA | {"amount": 3539.73}),
    "Incode, billing register": ("Account No|Name|Status|Zone|Class|Tbl|Read Date|Prev|Curr|Mult|Cons|Dem Cons|Amount|Fuel Adj|Tax|Total",
        ["01-{a}-02|DOE|Active|01|RES|{code}|" + END + "|{old}|{new}|{mult}|{kwh}|{kw}|{base}|{pca}|{tax}|{total}"], {}),
    "Incode, by revenue code": ("Account|Bill Date|Rate Table|Revenue Code|Revenue Description|Consumption|Amount",
        ["{a}|" + BILLED + "|{code}|100|ELECTRIC|{kwh}|{base}", "{a}|" + BILLED + "|{code}|110|FUEL ADJUSTMENT|{kwh}|{pca}", "{a}|" + BILLED + "|{code}|190|SALES TAX|0|{tax}", "{a}|" + BILLED + "|W1|200|WATER|4200|41.50"], NO_KW | WITH_PCA),
    "Munis, charge history": ("Account|CID|Bill Number|Bill Date|Charge Code|Charge Desc|Rate Code|From Date|To Date|Billed Usage|Billed Amt|Paid Amt|Adjusted Amt|Interest|Unpaid Balance",
        ["{a}|7{a}|{m}{a}|" + BILLED + "|1EL|ELECTRIC USAGE|{code}|" + START + "|" + END + "|{kwh}|{base}|{base}|0.00|0.00|0.00"], NO_KW | NO_PCA),
    "Munis, consumption inquiry": ("Account #|Service|Seq|Rate|Read Date|Read Code|Current Read|Previous Read|Factor|Usage|Days|Daily Avg|Demand|Charge",
        ["{a}|ELEC|1|{code}|" + END + "|A|{new}|{old}|{mult}|{kwh}|30|{daily}|{kw}|{base}"], NO_PCA),
    "NorthStar, statistics": ("account_no|debtor_no|category|rate_code|stat_code|bill_date|read_to|units_billed|amount_billed",
        ["{a}|8{a}|RES|{code}|KWH|{billed}|{end}|{kwh}|{no_demand}", "{a}|8{a}|RES|{code}|KW|{billed}|{end}|{kw}|{demand}"], NO_PCA),
    "NorthStar, bills": ("Account|Occupant|Cycle|Rate|Bill Date|No of Days|Billed Usage|Billed Demand|Fixed Charge|Variable Charge|Demand Charge|Rate Rider Charge|HST|Total Current Charges",
        ["{a}|1|3|{code}|{billed}|30|{kwh}|{kw}|12.00|{energy}|{demand}|{pca}|{tax}|{total}"], WITH_PCA),
    "Springbrook, tiers": ("Customer No|Lot No|Service Rate|Period Begin|Period End|Level 1 Cons|Level 2 Cons|Total Cons|Flat Amount|Cons Amount|Demand Amount|Total Amount",
        ["{a}-000|L{a}|{code}|" + START + "|" + END + "|{first}|{over}|{kwh}|12.00|{energy}|{demand}|{base}"], NO_KW | NO_PCA),
    "Springbrook, tiers alone": ("Customer No|Service Rate|Read Date|Cons 1|Cons 2|Billed Amount",
        ["{a}|{code}|" + END + "|{first}|{over}|{base}"], NO_KW | NO_PCA),
    "Caselle, register": ("Cust No|Name|Period|Electric Rate|Electric Usage|Demand Usage|Electric|PCA|Water|Sales Tax|Billed Amount|Previous Balance|Payments|Ending Balance",
        ["1.{a}.1|Doe|" + END + "|{code}|{kwh}|{kw}|{base}|{pca}|41.50|{tax}|{all}|90.00|90.00-|{all}"], {}),
    "Caselle, transactions": ("Customer Number|Date|Type|Service|Rate Number|Quantity|Usage|Amount",
        ["{a}|" + END + "|Billing|Electric|{code}|1|{kwh}|{base}", "{a}|" + END + "|Billing|Sewer|S1|1|0|41.50", "{a}|" + BILLED + "|Payment|Electric||0|0|{paid}"], NO_KW | NO_PCA),
    "SEDC, history": ("MBRSEP|METER|RATE|BILLMOYR|BILLTYPE|PREVREAD|METERREAD|MULT|KWH|DEMAND|ENERGY|DEMANDAMT|FUEL|SLAMT|TAX|NETBILL",
        ["{a}001|9{a}|{code}|{end:%m/%Y}|0|{old}|{new}|{mult}|{kwh}|{kw}|{no_demand}|{demand}|{pca}|0.00|{tax}|{total}"], {}),
    "SEDC, a period as YYMM": ("Member-Sep|Rate|Bill Period|Read Date|KWH|Revenue",
        ["{a}-001|{code}|250{m}|" + END + "|{kwh}|{base}"], NO_KW | NO_PCA),
    "Cayenta, charges": ("ACCOUNT_NO|LOCATION_NO|SERVICE_TP|BILL_CD|RATE_CD|PERIOD_FROM_DT|PERIOD_TO_DT|TRANS_TP|BILLED_CONSUMPTION|BILLED_DEMAND|TRANS_AMT",
        ["{a}|4{a}|EL|10|{code}|{start}|{end}|BILL|{kwh}|{kw}|{base}"], NO_PCA),
    "Cayenta, steps": ("Account|Rate|Bill Date|Step|Step Consumption|Step Rate|Step Amount",
        ["{a}|{code}|{billed}|1|{first}|0.11|{first_usd}", "{a}|{code}|{billed}|2|{over}|0.09|{over_usd}"], NO_KW | NO_PCA | {"amount": 3539.73}),
    "Oracle, quantities": ("ACCT_ID|SA_ID|BSEG_ID|RS_CD|START_DT|END_DT|BSEG_STAT_FLG|UOM_CD|TOU_CD|SQI_CD|INIT_SQ|BILL_SQ|CALC_AMT",
        ["{a}|9{a}|{m}{a}|{code}|{start}|{end}|50|KWH|||{kwh}|{kwh}|{base}", "{a}|9{a}|{m}{a}|{code}|{start}|{end}|50|KW|||{kw}|{kw}|{base}"], NO_PCA),
    "Oracle, time of use": ("ACCT_ID|RS_CD|START_DT|END_DT|UOM_CD|TOU_CD|BILL_SQ|CALC_AMT",
        ["{a}|{code}|{start}|{end}|KWH|ON|{on}|{base}", "{a}|{code}|{start}|{end}|KWH|OFF|{off}|{base}"], NO_KW | NO_PCA),
    "Oracle, financial transactions": ("ACCT_ID|SA_TYPE_CD|RS_CD|ACCOUNTING_DT|END_DT|FT_TYPE_FLG|TOTAL_KWH|CUR_AMT|TOT_AMT",
        ["{a}|E-RES|{code}|{billed}|{end}|BS|{kwh}|100.00|{base}"], NO_KW | NO_PCA),
    "Oracle, calculation lines": ("ACCT_ID|RS_CD|START_DT|END_DT|DESCR_ON_BILL|UOM_CD|BILL_SQ|CALC_AMT",
        ["{a}|{code}|{start}|{end}|" + line for line in ("Customer Charge|||12.00", "First 800 kWh|KWH|{first}|{first_usd}", "Over 800 kWh|KWH|{over}|{over_usd}", "Demand Charge|KW|{kw}|{demand}", "Power Cost Adjustment|KWH|{kwh}|{pca}", "Sales Tax|||{tax}")], WITH_PCA),
    "A subtotal line on each bill": ("Account|Rate|Bill Date|Line Description|kWh|Amount",
        ["{a}|{code}|{billed}|" + line for line in ("Customer Charge||12.00", "Energy Charge|{kwh}|{energy}", "Demand Charge||{demand}", "Total Electric Charges|{kwh}|{base}")], NO_KW | NO_PCA),
    "A mainframe's, in cents": ("ACCT|RATE|RDDATE|KWH|DMD|NETAMT",
        ["0000{a}|{code}|{end:%Y%m%d}|{kwh:07}|{kw:04}|{cents:09}"], NO_PCA),
    "A demand before its multiplier": ("Account|Rate|Read Date|Meter Multiplier|Billed kWh|Demand Reading|Billed Demand|Electric Charges",
        ["{a}|{code}|" + END + "|{mult}|{kwh}|{raw_kw}|{kw}|{base}"], NO_PCA),
    "Revenue with and without the adjustment": ("Account|Rate|Bill Month|kWh|Base Revenue|PCA Revenue|Total Revenue",
        ["{a}|{code}|{end:%Y-%m}|{kwh}|{base}|{pca}|{sub}"], NO_KW),
    "An amount that holds the adjustment": ("Account|Rate|Bill Date|kWh|kW|Electric Revenue|PCA Included",
        ["{a}|{code}|" + BILLED + "|{kwh}|{kw}|{sub}|{pca}"], WITH_PCA),
}  # fmt: skip
ANSWERS = {
    "Incode, billing register": {"columns": {"Tbl": "rate_code"}},
    "Springbrook, tiers alone": {"columns": {"Cons 1": "kwh", "Cons 2": "kwh"}},
    "Caselle, transactions": {"columns": {"Quantity": "ignore"}},
    "Cayenta, steps": {"columns": {"Step Consumption": "kwh", "Step": "ignore", "Step Amount": "amount"}, "repeats": "add"},
    "Oracle, quantities": {"columns": {"INIT_SQ": "ignore"}},
    "Oracle, financial transactions": {"columns": {"CUR_AMT": "ignore"}},
    "A mainframe's, in cents": {"cents": True},
    "An amount that holds the adjustment": {"columns": {"PCA Included": "ignore"}},
}  # fmt: skip
SUMMER = 55 * 12 + 6, 55 * 12 + 8
"""July to September 2025, in months since 1970."""


def totals(tmp_path, name, **answers):
    heading, templates, _ = EXPORTS[name]
    rows = (template.format(**one) for one in BILLS for template in templates)
    (path := tmp_path / "register.csv").write_text("\n".join([heading, *rows]).replace("|", ","))
    posted = read_register([path], RegisterOptions(**answers)).totals(*SUMMER)
    assert posted.keys() == {"G2", "R1"}, posted
    return {name: round(sum(getattr(own, name) for own in posted.values()), 2) for name in RIGHT}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_is_read_or_asked_about(tmp_path, name):
    if name in ANSWERS:
        with pytest.raises(InputError, match=r"\(--"):
            totals(tmp_path, name)
    assert totals(tmp_path, name, **ANSWERS.get(name, {})) == RIGHT | EXPORTS[name][2]


def test_a_column_of_zeros_is_asked_about_if_one_row_of_a_large_file_is_not(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "BULK_BYTES", 10)
    rows = [f"{n},R,2025-07-14,900,90.50,0" for n in range(60_000)]
    (path := tmp_path / "bills.csv").write_text("\n".join(["Account,Rate,To,kWh,Amount,XQ", *rows]))
    assert read_register([path]).totals()["R"].bills == 60_000
    path.write_text(
        path.read_text().replace(
            "\n41234,R,2025-07-14,900,90.50,0", "\n41234,R,2025-07-14,900,90.50,7"
        )
    )
    with pytest.raises(InputError, match="row 41236, column XQ"):
        read_register([path])
