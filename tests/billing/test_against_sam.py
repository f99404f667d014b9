"""Bills against NREL's System Advisor Model, which does not round."""

import csv
import runpy
from collections import defaultdict

import numpy as np
import pytest

from ratedesk.errors import InputError
from ratedesk.export.urdb import to_urdb
from ratedesk.importers.tariffs.files import read_tariff
from ratedesk.importers.tariffs.urdb import from_urdb
from ratedesk.methods.billing.meter_warnings import billing_warnings
from ratedesk.study.model import Origin
from support.billing import bills, block, charge, tariff
from support.random_tariffs import random_load, random_record

COLUMNS = ("fixed", "energy", "demand", "minimum", "total")


def assert_within_rounding(result, expected):
    """Half a cent for each line behind a number."""
    charges = result.tariff.charges
    lines = {c.name: result.quantities[c.name][:, 0] != 0 for c in charges}
    every = sum(lines.values(), np.zeros(12))
    if any(c.kind == "annual minimum" for c in charges):
        every[-1] = every.sum()
    for column, theirs in zip(COLUMNS, np.transpose(expected), strict=True):
        ours = result.total if column == "total" else result.group(column)
        own = sum(lines[c.name] for c in charges if c.group == column)
        count = every if column in ("minimum", "total") else own
        assert (abs(ours[:, 0] - theirs) <= 0.005 * count + 1e-4).all(), (
            result.tariff.name,
            column,
        )


@pytest.fixture(scope="module")
def expected(reference):
    rows = defaultdict(list)
    with (reference / "expected_bills.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            rows[row["tariff"], row["load"], row["trusted"] == "yes"].append(row)
    return rows


@pytest.fixture(scope="module")
def loads(reference):
    def kw(path):
        return [float(line.split(",")[-1]) for line in path.read_text("utf-8").split()[-8760:]]

    return {path.name: block(kw(path), decimals=9) for path in (reference / "loads").iterdir()}


def test_every_trusted_bill(reference, expected, loads):
    compared = 0
    for (name, load, trusted), rows in expected.items():
        if trusted:
            result = bills(read_tariff(reference / "tariffs" / name).tariff, loads[load])
            assert_within_rounding(result, [[float(row[c]) for c in COLUMNS] for row in rows])
            compared += len(rows)
    assert compared == 720


def test_every_untrusted_record_is_warned_of_or_refused(reference, expected, loads):
    said = {}
    for name, load, trusted in expected:
        if not trusted:
            try:
                file = read_tariff(reference / "tariffs" / name)
                said[name] = " ".join(file.warnings + billing_warnings(file.tariff, loads[load]))
            except InputError as error:
                said[name] = str(error)
    assert "has no price" in said.pop("dixie_no_rate_v3.json")
    assert "coincident demand" in said.pop("peco_coincident_v3.json")
    assert "uses period 1, which has no rates" in said.pop("seward_bad_schedule_v3.json")
    assert not said


@pytest.fixture(scope="module")
def oracle(reference):
    pytest.importorskip("PySAM.Utilityrate5")
    return runpy.run_path(str(reference.parent / "sam_oracle.py"))


@pytest.fixture(scope="module")
def sam_bill(oracle):
    return oracle["bill"]


@pytest.mark.parametrize("seed", range(100))
def test_random_tariffs(sam_bill, seed):
    rng = np.random.default_rng(seed)
    record, kw = random_record(rng), random_load(rng)
    result = bills(from_urdb(record, Origin(file="random.json")), block(kw))
    assert_within_rounding(result, sam_bill(record, kw.tolist()))


@pytest.mark.parametrize("kw", [2.0, 10.0, 80.0])
def test_nested_blocks(sam_bill, kw):
    tiers = [
        {"max": 200, "unit": "kWh/kW", "rate": 0},
        {"max": 1000, "unit": "kWh", "rate": 0.12},
        {"max": 3000, "unit": "kWh", "rate": 0.11},
        {"unit": "kWh", "rate": 0.10},
        {"max": 400, "unit": "kWh/kW", "rate": 0.07},
        {"unit": "kWh/kW", "rate": 0.05},
    ]
    record = {"energyratestructure": [tiers]}
    result = bills(from_urdb(record, Origin(file="nested.json")), block(np.full(8760, kw)))
    assert_within_rounding(result, sam_bill(record, [kw] * 8760))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("rule", "option"), [("Net Metering", 0), ("Net Billing Hourly", 2)])
def test_solar_customers(oracle, rule, option, seed):
    """Even seeds have time-of-day prices, and odd ones blocks."""
    rng, hour = np.random.default_rng(seed), np.arange(8760)
    load = random_load(rng)
    sun = np.maximum(np.sin((hour % 24 - 6) / 12 * np.pi), 0) * (1.3 - np.cos(hour / 1394))
    solar = np.round(sun * load.mean() * rng.uniform(1.5, 4), 3)
    record = {"dgrules": rule, "fixedchargefirstmeter": 9, "flatdemandstructure": [[{"rate": 3}]]}
    if seed % 2:
        periods = [[{"rate": 0.1, "max": 2000, "sell": 0.04}, {"rate": 0.15, "sell": 0.04}]]
    else:
        periods = [[{"rate": rate, "sell": 0.04}] for rate in (0.1, 0.3)]
        peak = [[int(13 <= h < 19) for h in range(24)]] * 12
        record |= {"energyweekdayschedule": peak, "energyweekendschedule": [[0] * 24] * 12}
    record["energyratestructure"] = periods
    sam = oracle["Utilityrate5"].new()
    sam.Lifetime.assign(
        {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0}
    )
    sam.SystemOutput.assign({"gen": solar.tolist(), "degradation": [0]})
    sam.Load.assign({"load": load.tolist(), "load_escalation": [0]})
    netting = {"ur_metering_option": option, "ur_nm_yearend_sell_rate": 0.04}
    sam.ElectricityRates.assign(
        oracle["sam_inputs"](record, 0) | netting | {"rate_escalation": [0]}
    )
    sam.execute(0)
    meters = block(np.maximum(load - solar, 0), exports=np.maximum(solar - load, 0))
    ours = bills(from_urdb(record, Origin(file="solar.json")), meters).total[:, 0]
    theirs = list(sam.Outputs.year1_monthly_utility_bill_w_sys)
    if rule == "Net Metering" and len(periods) > 1:
        # SAM bills from a bank for each period, but buys back a bank of all hours, and so deducts
        # kWh that were already paid for. Here the periods' own banks are bought.
        month = (np.datetime64("2018-01-01T00") + hour).astype("datetime64[M]").astype(int) % 12
        on_peak = np.array(peak[0])[hour % 24] * (hour // 24 % 7 < 5)
        banks = np.zeros(2)
        for surplus in np.bincount(month * 2 + on_peak, solar - load).reshape(12, 2):
            banks = np.maximum(banks + surplus, 0)
        theirs[-1] += sam.Outputs.year1_true_up_credits[-1] - 0.04 * banks.sum()
    assert ours == pytest.approx(theirs, abs=0.025)


def test_exports_that_earn_nothing_earn_nothing_in_sam(oracle):
    """Through SAM's own reader of URDB, which takes a record with no rule for net metering."""
    from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

    load, solar = np.full(8760, 2.0), np.tile([0.0] * 10 + [6.0] * 4 + [0.0] * 10, 365)
    rates = tariff(charge("energy", 0.1), charge("export credit", 0.04), exports="not credited")

    def january(record):
        sam = oracle["Utilityrate5"].new()
        sam.Lifetime.assign(
            {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0}
        )
        sam.SystemOutput.assign({"gen": solar.tolist(), "degradation": [0]})
        sam.Load.assign({"load": load.tolist(), "load_escalation": [0]})
        sam.ElectricityRates.assign(URDBv8_to_ElectricityRates(record) | {"rate_escalation": [0]})
        sam.execute(0)
        return sam.Outputs.year1_monthly_utility_bill_w_sys[0]

    meters = block(np.maximum(load - solar, 0), exports=np.maximum(solar - load, 0))
    assert bills(rates, meters).total[0, 0] == 124  # 31 days of 40 kWh
    assert january(to_urdb(rates).record) == pytest.approx(124)
    ruleless = {key: value for key, value in to_urdb(rates).record.items() if key != "dgrules"}
    assert january(ruleless) == pytest.approx(74.4)


def test_a_ratchet_by_month_bills_as_the_same_look_back_does_in_sam(sam_bill):
    kw, record = random_load(np.random.default_rng(3)), {"flatdemandstructure": [[{"rate": 9}]]}
    kw[100] *= 9
    rates = from_urdb(record | {"demandratchetpercentage": [0.8] * 12}, Origin(file="v3.json"))
    theirs = sam_bill(record | {"lookbackpercent": 0.8}, kw.tolist())
    assert_within_rounding(bills(rates, block(kw)), theirs)
