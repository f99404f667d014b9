"""Synthetic registers with a column that could pass for another: read rightly, or asked about."""

# ruff: noqa: E501

import pytest

from ratedesk.errors import InputError
from ratedesk.importers.meters import opening
from ratedesk.importers.register.columns import RegisterOptions
from ratedesk.importers.register.netting import read_register

# A bill is $10, 10c a kWh and $8 a kW.
BILLS = [
    (account, month, kwh + 37 * month, kw + month)
    for account, kwh, kw in ((1, 600, 1), (2, 900, 2), (3, 9000, 30), (4, 14_000, 45))
    for month in (7, 8, 9)
]
RIGHT = {"kwh": 77_052, "received_kwh": 0, "billed_kw": 0, "amount": 10_465.2, "adjustment": 0}
KW, PCA = {"billed_kw": 330}, {"adjustment": 308.208}
BACK = sum(kwh % 7 * 10 for _, _, kwh, _ in BILLS)
PLAIN = "kWh={kwh}|Amount={bill}|"
PARTS = "kWh={kwh}|Energy Charge={energy}|Demand Charge={demand}|Customer Charge=10|"
ON_NET = {"received_kwh": BACK, "amount": (77_052 - BACK) / 10}


def blocks(kwh):
    return 10 + 0.1 * min(kwh, 1000) + 0.08 * max(kwh - 1000, 0)


def totals(tmp_path, columns, title="", **answers):
    def row(account, month, kwh, kw):
        bill = 10 + kwh / 10 + 8 * kw
        values = {
            "kwh": kwh, "kw": kw, "bill": bill, "energy": kwh / 10, "demand": 8 * kw, "pca": kwh * 0.004,
            "half": kwh / 2, "mwh": kwh / 1000, "thousands": bill / 1000, "plus_5": bill + 5, "watts": kw * 1000,
            "with_pca": bill + kwh * 0.004, "dial": 5000 + kwh / 40, "reading": 5000 + kwh, "half_energy": kwh / 20,
            "back": kwh % 7 * 10, "net": kwh - kwh % 7 * 10, "twice": 2 * kwh, "less": -kwh,
            "on_net": (kwh - kwh % 7 * 10) / 10, "late": 5 * (month == 8), "with_late": bill + 5 * (month == 8),
            "credited": bill - kwh % 7 * 0.4, "in_blocks": blocks(kwh - kwh % 7 * 10), "half_kw": kw / 2, "cents": 100 * bill,
            "price": 9 + account % 2 * 1.5, "at_price": kwh * (0.09 + account % 2 * 0.015),
        }  # fmt: skip
        own = "|".join(cells).format(**{name: f"{x:.10g}" for name, x in values.items()})
        return f"{account}|R1|{month}/14/2025|{own}"

    headings, cells = zip(*(column.split("=") for column in columns.split("|")), strict=True)
    lines = [title, "Account|Class|Read Date|" + "|".join(headings), *(row(*b) for b in BILLS)]
    (path := tmp_path / "bills.csv").write_text("\n".join(lines).replace("|", ","))
    posted = read_register([path], RegisterOptions(columns=answers)).totals()["R1"]
    return pytest.approx({name: getattr(posted, name) for name in RIGHT})


@pytest.mark.parametrize(
    ("columns", "more"),
    [
        *((PLAIN + other, {}) for other in (
            "kVARh Received=40", "Payment Received=88.10", "Rec No=7", "Date Received=20250701", "Banked Generation=90",
            "Excess Gen Balance=90", "Banked kWh=90", "LY kWh=700", "Reactive Demand=3", "Prior kW=3", "Avg kW=1.2",
            "Demand Code=2", "Rate=0.1", "PCA $/kWh=0.004", "PCA Code=1", "YTD PCA={pca}", "Proposed Rate Code=X",
            "Tax Rate Code=T1", "Read Schedule=M", "Due Month=2030-01", "12 Mo Max kW=60", "Annual Peak kW=60",
        )),
        (PLAIN + "kW={kw}|Billed kVA Demand=99", KW),
        (PLAIN + "kW={kw}|Billed Demand Rate=8", KW),
        (PLAIN + "Max 15 Min Avg kW={kw}", KW),
        (PLAIN + "kW/kVA={kw}", KW),
        ("kWh From Grid={kwh}|kWh To Grid=10|Amount={bill}", {"received_kwh": 120}),
        (PLAIN + "kWh Received From Customer=10", {"received_kwh": 120}),
        (PLAIN + "NEM Export=10", {"received_kwh": 120}),
        (PLAIN + "FAC={pca}", PCA),
        ("kWh={kwh}|Net Total={bill}|PCA={pca}", PCA),
        ("kWh={kwh}|YTD Revenue={bill}", {"amount": 0}),
        ("kWh={kwh}|Proposed Bill={plus_5}|Present Bill={bill}", {}),
        ("kWh={kwh}|Electric Amount={bill}|Gas Amount=5|Total Amount={plus_5}", {}),
        ("kWh={kwh}|Total={bill}|Gas Heat=Y", {}),
        ("kWh={kwh}|Total Bill Before Tax={bill}|Tax=5", {}),
        ("kWh={kwh}|Total Bill={plus_5}|Tax=5|Tax %=6|Tax District=12", {}),
        ("kWh={kwh}|Total Bill={plus_5}|State Tax=3|City Tax=2|Total Tax=5", {}),
        ("kWh={kwh}|kW={kw}|Total Bill={bill}|Late Fee={late}", KW),
        ("kWh={kwh}|Total Bill={bill}|Arrears=900", {}),
        ("kWh={kwh}|Total Charges={bill}|Prior Balance=5|Amount Due={plus_5}", {}),
        ("kWh={kwh}|New Charges={bill}|Old Balance=5", {}),
        (PLAIN + "Power Cost={pca}", PCA),
        (PLAIN + "Billed kW (12 Mo Ratchet)={kw}", KW),
        *((f"{heading}={{kwh}}|kW={{kw}}|{back}={{back}}|Amount={{credited}}", KW | {"received_kwh": BACK, "amount": 10_465.2 - 0.04 * BACK})
          for heading, back in (("Billed kWh", "kWh Received"), ("kWh", "REC Qty"), ("DEL Qty", "REC Qty"))),
        ("kWh Delivered={kwh}|kWh Received={back}|Amount={bill}", {"received_kwh": BACK}),
        ("kWh={net}|kWh Received={back}|Prev Read=5000|Pres Read={reading}|Amount={on_net}", ON_NET),
        ("kWh Delivered={kwh}|kWh Received={back}|Billed kWh={net}|Amount={on_net}", ON_NET),
        ("kWh Delivered={kwh}|kWh Received={back}|Total={net}|Bill={on_net}", ON_NET),
        ("kWh={kwh}|Total={kwh}", {"amount": 0}),
        ("On Peak kWh={half}|Off Peak kWh={half}|Total={kwh}", {"amount": 0}),
        ("On Peak kWh={half}|Off Peak kWh={half}|Total={kwh}|Revenue={bill}", {}),
        ("Prev Read=5000|Pres Read={dial}|Mult=40|Total={kwh}", {"amount": 0}),
        *((f"Usage={{kwh}}|Amount={{bill}}|{heading}={{pca}}", PCA) for heading in (
            "PCA Amount (kWh x factor)", "PCA (rate x use)", "PCA Charge @ $0.004/kWh", "Fuel Adj (per kWh)", "kWh Fuel Adj",
        )),
        (PLAIN + "PCA Rate=4", {}),
        (PLAIN + "Water Amount=5|Total Due={plus_5}", {}),
        ("kWh={kwh}|Charges={plus_5}|Discount=-5|Total Charges={bill}", {}),
        ("kWh={kwh}|Amount (kWh x rate)={bill}", {}),
        ("kWh={kwh}|Total Charges={bill}|Rate Rider Charge={pca}", {}),
        (PLAIN + "Non-Coincident kW={kw}", KW),
        *((f"{PARTS}{unsold}=5|Total={{plus_5}}", {}) for unsold in ("Late Charge", "Round Up", "Donation Amt", "Water")),
        ("Prev Read=5000|Pres Read={dial}|Meter Factor=40|Amount={bill}", {}),
    ],
)  # fmt: skip
def test_a_column_is_explained(tmp_path, columns, more):
    assert totals(tmp_path, columns) == RIGHT | more


def test_a_title_s_scale_is_applied(tmp_path):
    assert totals(tmp_path, "kWh={mwh}|Amount={bill}", "kWh in thousands") == RIGHT
    assert totals(tmp_path, "kWh={kwh}|Amount={thousands}", "Dollars in thousands") == RIGHT


@pytest.mark.parametrize(
    ("columns", "heading", "role", "more"),
    [
        *((PLAIN + other, other.partition("=")[0], "ignore", {}) for other in (
            "Received={bill}", "Returned Check=25", "Gen Size=7", "Solar kWh Produced=300", "Solar kW=7", "kVA Demand=9",
            "Export kW=4", "Demand Cost={demand}", "Demand (W)={watts}", "PCA=0.004", "PCA Mills=4", "Power Cost={energy}",
        )),
        (PLAIN + "kW={kw}|Ratchet kW=20", "Ratchet kW", "ignore", KW),
        ("kWh={kwh}|Total Bill={with_pca}|PCA={pca}", "PCA", "ignore", {"amount": 10_773.408}),
        ("kWh={kwh}|Total={bill}|PCA={pca}", "PCA", "adjustment", PCA),
        ("kWh={kwh}|Prior Balance=5|Amount Due={plus_5}", "Amount Due", "ignore", {"amount": 0}),
        ("kWh={kwh}|Total Bill={with_late}|Late Fee={late}", "Late Fee", "tax", {}),
        ("kWh={kwh}|Total Bill={plus_5}|Arrears=5", "Arrears", "tax", {}),
        ("kWh={kwh}|New Bill={plus_5}|Old Bill={bill}", "New Bill", "ignore", {"amount": 0}),
        ("Billed kWh={less}|kWh Received={twice}|Amount={bill}", "Billed kWh", "net_kwh", {"received_kwh": 154_104}),
        ("Billed kWh={net}|kWh Received={back}|Amount={on_net}", "Billed kWh", "net_kwh", ON_NET),
        ("Usage={net}|kWh Received={back}|Amount={in_blocks}", "Usage", "net_kwh", {"received_kwh": BACK, "amount": sum(blocks(b[2] - b[2] % 7 * 10) for b in BILLS)}),
        ("Billed kWh={net}|kWh Received={back}", "Billed kWh", "net_kwh", {"received_kwh": BACK, "amount": 0}),
        ("Billed kWh={kwh}|kWh Received={back}|Amount={bill}", "Billed kWh", "kwh", {"received_kwh": BACK}),
        (PLAIN + "REC Qty=3", "REC Qty", "ignore", {}),
        ("kWh={kwh}|Total={twice}", "Total", "ignore", {"amount": 0}),
        ("kWh={kwh}|Amount={cents}", "Amount", "ignore", {"amount": 0}),
        *((f"{PLAIN}Max kW={{kw}}|{heading}={{half_kw}}", heading, "ignore", KW) for heading in ("On Peak Billed kW", "Coincident Billed kW", "Tier 1 Billed kW")),
        (PLAIN + "Billed kW={kw}|CP kW={half_kw}", "CP kW", "ignore", KW),
        ("kWh={kwh}|Rate={price}|Amount={at_price}", "Rate", "ignore", {"amount": sum(b[2] * (0.09 + b[0] % 2 * 0.015) for b in BILLS)}),
        (PARTS + "Power Factor Charge=2", "Power Factor Charge", "ignore", {}),
        ("kWh={kwh}|Amount={plus_5}|Water Amount=5", "Water Amount", "tax", {}),
        (PARTS + "Level Pay Amount=95", "Level Pay Amount", "ignore", {}),
        (PARTS + "Minimum Charge=25", "Minimum Charge", "ignore", {}),
        (PARTS + "Energy Credit Amt=3", "Energy Credit Amt", "ignore", {}),
        (PARTS + "Customer Discount=-3", "Customer Discount", "ignore", {}),
        (PARTS + "Tier 1 Charge={half_energy}|Tier 2 Charge={half_energy}", "Energy Charge", "ignore", {}),
        ("Tier 1 kWh={half}|Tier 2 kWh={half}|Tier Total kWh={kwh}|Amount={bill}", "Tier Total kWh", "ignore", {}),
        ("Prev Read=5000|Pres Read={dial}|Billing Factor=40|Amount={bill}", "Billing Factor", "multiplier", {}),
        ("Prev Read=5000|Pres Read={reading}|kW Multiplier=40|Amount={bill}", "kW Multiplier", "ignore", {}),
        ("Prev Read=5000|Pres Read={reading}|Multi Family=2|Amount={bill}", "Multi Family", "ignore", {}),
    ],
)  # fmt: skip
def test_a_column_is_a_question(tmp_path, columns, heading, role, more):
    with pytest.raises(InputError, match="--column") as asked:
        totals(tmp_path, columns)
    assert f'--column "{heading}=' in str(asked.value)
    assert totals(tmp_path, columns, **{heading: role}) == RIGHT | more


def test_readings_headed_as_kwh_are_a_question(tmp_path):
    columns = "kWh Prev=5000|kWh Pres={reading}|Amount={bill}"
    with pytest.raises(InputError, match="like a reading"):
        totals(tmp_path, columns)
    answers = {"kWh Prev": "from_reading", "kWh Pres": "to_reading"}
    assert totals(tmp_path, columns, **answers) == RIGHT


@pytest.mark.parametrize("heading", ["Rate", "Rate Code"])
@pytest.mark.parametrize("bulk_bytes", [10, 10**6])
def test_rate_codes_that_are_one_number_stay_apart(tmp_path, monkeypatch, heading, bulk_bytes):
    monkeypatch.setattr(opening, "BULK_BYTES", bulk_bytes)
    codes = ("1.1", "1.10") if heading == "Rate" else ("0.1", "0.10")
    rows = (f"{who},{codes[who % 2]},{m}/14/2025,{kwh},{kwh / 10}" for who, m, kwh, _ in BILLS)
    (path := tmp_path / "bills.csv").write_text(
        "\n".join([f"Account,{heading},To,kWh,Amount", *rows])
    )
    assert {code: own.kwh for code, own in read_register([path]).totals().items()} == dict(
        zip(codes, (46_476, 30_576), strict=True)
    )


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Heat Type", ("Electric", "Gas")),
        ("Water Heater", ("Electric", "Gas")),
        ("Sq Ft", (1260, 2400)),
        ("Low Income", (0, 1)),
        ("Annual kWh", (9000, 14_000)),
        ("Contract End", ("12/31/2026", "6/30/2027")),
        ("Last Updated", ("2025-10-01 10:31",) * 2),
    ],
)
def test_what_describes_an_account_changes_no_total(tmp_path, heading, cells):
    rows = (
        f"{a},R1,{m}/14/2025,{kwh},{10 + kwh / 10 + 8 * kw},{cells[a % 2]}"
        for a, m, kwh, kw in BILLS
    )
    (path := tmp_path / "bills.csv").write_text(
        "\n".join([f"Account,Rate,Read Date,kWh,Amount,{heading}", *rows])
    )
    posted = read_register([path], RegisterOptions()).totals()["R1"]
    assert (posted.kwh, posted.amount) == pytest.approx((RIGHT["kwh"], RIGHT["amount"]))
