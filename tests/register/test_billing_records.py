"""Daily and monthly records in `meters` and `bill`: both directions, cancels and long bills."""

import pytest

from ratedesk.arrays import Store
from ratedesk.importers.meters.keeping import import_meters
from ratedesk.importers.meters.merging import merged
from ratedesk.importers.meters.options import ReadOptions
from ratedesk.methods.metering.store import open_block, stored_blocks
from ratedesk.storage.tariff_file import save_tariff
from ratedesk.study.study import Study
from support.readings import write
from support.register import tariff


@pytest.fixture
def bills(cli, tmp_path):
    def run(rates, heading, rows):
        save_tariff(rates, tmp_path / "rates.json")
        ran = cli(
            "bill", tmp_path / "rates.json", write(tmp_path / "m.csv", heading, rows), "--json"
        )
        return [bill["total"] for bill in ran.json["bills"]]

    return run


def test_daily_exports_are_bought_and_not_netted(bills):
    netted = tariff("Solar", 0, 0.2, surplus=0.05)
    days = [f"2023-06-{day:02},30,10" for day in range(1, 31)]
    assert bills(netted.changed(exports="net billing"), "date,import_kwh,export_kwh", days) == [165]
    assert bills(netted, "date,import_kwh,export_kwh", days) == [120]


def test_a_two_month_bill_has_two_months_of_block_and_a_long_month_has_one(bills):
    rows = ["A,2023-01-10,2023-03-11,2000", "A,2023-03-11,2023-04-20,2000"]
    found = bills(tariff("Blocks", 9, 0.1, 0.2), "account,start date,end date,kwh", rows)
    assert found == [18 + 160 + 80, 12 + 80 + 240]


def test_both_directions_are_kept_and_merged(tmp_path):
    store, study = Store(tmp_path), Study()
    for months in (range(1, 7), range(6, 13)):
        rows = (f"S,2025-{month:02},700,400" for month in months)
        path = write(
            tmp_path / f"{months[0]}.csv", "Account,Month,kWh Delivered,kWh Received", rows
        )
        study = merged(study, import_meters(path, ReadOptions(), store), store)
    (block,) = (open_block(one, store) for one in stored_blocks(study))
    assert (block.delivered.sum(), block.exported.sum()) == (8400, 4800)


MONTHS = [f"A,{month:02}/17/2025,1000,10" for month in (7, 8, 10, 11)]


@pytest.mark.parametrize(
    ("september", "right"),
    [
        (["09/17/2025,9000,90", "09/17/2025,-9000,-90", "09/17/2025,1000,10"], (5, 5000, 0)),
        (["09/17/2025,9000,90", "10/22/2025,-9000,-90", "10/23/2025,1000,10"], (5, 5000, 0)),
        (["09/17/2025,9000,90", "09/20/2025,-9000,-90"], (4, 4000, 0)),
        (["09/17/2025,-1000,10"], (5, 4000, 1000)),
    ],
)
def test_a_cancel_is_netted_and_a_surplus_is_not(cli, tmp_path, september, right):
    rows = sorted([*MONTHS, *(f"A,{row}" for row in september)], key=lambda row: row[:12])
    ran = cli("meters", write(tmp_path / "m.csv", "Account,Bill Date,kWh,kW", rows), "--json")
    (meter,) = ran.json["meters"]
    assert (meter["intervals"], meter["import_kwh"], meter["export_kwh"]) == right
    assert meter["peak_kw"] == 10


def test_a_cancel_with_no_bill_is_refused(cli, tmp_path):
    rows = [*MONTHS, "A,11/20/2025,-700,-7"]
    ran = cli("meters", write(tmp_path / "m.csv", "Account,Bill Date,kWh,kW", rows))
    assert (ran.status, "2025-11-20 looks like a cancel" in ran.err) == (2, True)
