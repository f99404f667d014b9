"""A tariff exported as URDB bills the same when it is read back, or the export says why not."""

import numpy as np
import pytest

from ratedesk.errors import InputError
from ratedesk.export.urdb import save_urdb, to_urdb
from ratedesk.importers.tariffs.files import read_tariff
from ratedesk.importers.tariffs.urdb import from_urdb
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.model import Origin
from ratedesk.study.schedule import Schedule
from support.billing import EVERY_FIELD, PEAK, bills, block, charge, tariff
from support.random_tariffs import random_load, random_record

ORIGIN = Origin(file="random.json")
EVENING = Schedule(name="Evening", periods=("Day", "Dusk")).painted(
    "Dusk", range(16, 21), "May-Oct"
)


@pytest.fixture(scope="module")
def meters():
    rng = np.random.default_rng(0)
    imports = np.column_stack([random_load(rng) * size for size in (0.02, 1, 30)])
    exports = np.column_stack([random_load(rng) * size for size in (0.03, 0, 0)])
    return block(imports, exports=exports, kvarh=imports / 2)


def assert_same_bills(one, other, meters):
    """Lines may be split or merged, and each is rounded."""
    lines = len(one.charges) + len(other.charges)
    annual = any(c.kind == "annual minimum" for c in one.charges)
    difference = abs(bills(one, meters).total - bills(other, meters).total)
    assert difference.max() <= 0.005 * lines * (12 if annual else 1), one


def test_every_reference_record_goes_round(reference, tmp_path, meters):
    refused = []
    for path in sorted((reference / "tariffs").iterdir()):
        try:
            rates = read_tariff(path).tariff
        except InputError:
            refused.append(path.name)
            continue
        assert save_urdb(rates, tmp_path / "out.json") == [], path.name
        assert_same_bills(rates, read_tariff(tmp_path / "out.json").tariff, meters)
    assert refused == ["seward_bad_schedule_v3.json"]


@pytest.mark.parametrize("seed", range(20))
def test_random_records_go_round(meters, seed):
    rates = from_urdb(random_record(np.random.default_rng(seed)), ORIGIN)
    record, notes = to_urdb(rates)
    assert notes == []
    assert_same_bills(rates, from_urdb(record, ORIGIN), meters)


TERMS = {
    "season": ["Jun-Sep", "Oct-May"],
    "period": ["On-peak", "Off-peak", "Dusk"],
    "above": [5, 20],
    "up_to": [30, 900],
    "block_per": ["day", "kW", "kW-day"],
    "outer_above": [100],
    "outer_up_to": [300],
    "ratchet": [0.9, 1],
    "lookback_months": [1, 3],
    "ratchet_season": ["Jun-Sep"],
    "minimum_kw": [25],
    "diversity_factor": [0, 0.5],
    "free_kvar_share": [0.2],
    "rider": [True],
}
PRICES = {
    "energy": 0.1,
    "export credit": 0.04,
    "demand": 9,
    "capacity": 4,
    "coincident demand": 3,
    "reactive demand": 1,
    "fixed": 20,
    "daily fixed": 1,
    "minimum": 300,
    "annual minimum": 4000,
}


def drawn_tariff(rng):
    """As the editor allows, whether or not URDB can hold it."""

    def pick(options):
        return options[rng.integers(len(options))]

    def drawn(kind):
        terms = (name for name in TERMS if name in ("season", *ChargeKind(kind).billed.fields))
        chosen = {name: pick(TERMS[name]) for name in terms if rng.random() < 0.25}
        return charge(kind, round(PRICES[kind] * rng.uniform(0.5, 1), 4), **chosen)

    kinds = ["energy", *(pick(["energy", "energy", *PRICES]) for _ in range(rng.integers(4)))]
    return tariff(
        *map(drawn, kinds),
        schedules=(PEAK, EVENING),
        blocks_fill_on=pick(["total", "period"]),
        exports=pick(["net billing", "net metering", "hourly net billing", "not credited"]),
    )


def test_an_export_without_a_note_changes_no_bill(meters):
    rng, exact = np.random.default_rng(1), 0
    for _ in range(200):
        rates = drawn_tariff(rng)
        record, notes = to_urdb(rates)
        if not notes:
            assert_same_bills(rates, from_urdb(record, ORIGIN), meters)
            exact += 1
    assert exact > 60


def test_what_urdb_cannot_hold_is_listed_in_the_record():
    record, notes = to_urdb(read_tariff(EVERY_FIELD).tariff)
    for lost in ("Event is", "Market is", "Energy tax is", "holidays", "minimum demand of Demand"):
        assert lost in " ".join(notes)
    assert record["basicinformationcomments"] == " ".join(notes)
