"""Tariff files: RateDesk's own, URDB's downloads, and what is neither."""

import copy
import csv
import gzip
import io
import json
import random

import numpy as np
import pytest

from ratedesk.arrays import Store
from ratedesk.errors import InputError, Missing
from ratedesk.export.urdb import to_urdb
from ratedesk.importers.tariffs import files as reader
from ratedesk.importers.tariffs.files import open_tariffs, read_tariff, with_tariff
from ratedesk.importers.tariffs.urdb import from_urdb
from ratedesk.storage.tariff_file import FORMAT_VERSION, save_tariff
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.model import Origin
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff
from ratedesk.topics.recognition import recognise_file
from support.billing import EVERY_FIELD, bills, block, totals
from support.random_tariffs import random_record
from support.tables import spoilt

NOON = [[int(hour == 12) for hour in range(24)]] * 12
RECORD = {
    "name": "Café rate",
    "dgrules": "Net Metering",
    "fixedchargefirstmeter": 10,
    "energyratestructure": [[{"rate": 0.09, "adj": 0.01}], [{"rate": 0.3}]],
    "energyweekdayschedule": NOON,
    "energyweekendschedule": NOON,
    "flatdemandstructure": [[{"rate": 1}], [{"rate": 5, "max": 0.5}, {"rate": 3}]],
    "flatdemandmonths": [1] + [0] * 11,
}
JANUARY = [94.6]  # of 1 kW: 10 + 713 x 0.10 + 31 x 0.30 + 2.50 + 1.50
BULK = {
    "rateName": "Café rate",
    "dgRules": "Net Metering",
    "fixedChargeFirstMeter": "10",
    "energyRateStrux": [{"energyRateTiers": tiers} for tiers in RECORD["energyratestructure"]],
    "energyWeekdaySched": NOON,
    "energyWeekendSched": NOON,
    "flatDemandStrux": [{"flatDemandTiers": tiers} for tiers in RECORD["flatdemandstructure"]],
    "flatDemandMonths": RECORD["flatdemandmonths"],
}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="rate.json"):
        text = content if isinstance(content, str | bytes) else json.dumps(content)
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return tmp_path / name

    return save


def january(path, which=""):
    return totals(read_tariff(path, which).tariff, block(np.ones(744)))


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_each_format_opens_whole(tmp_path, version):
    path = EVERY_FIELD.with_name(f"tariff-format-{version}.json")
    file, written = read_tariff(path), json.loads(path.read_text("utf-8"))
    assert written.pop("format_version") == version

    def assert_holds(read, saved):
        if isinstance(saved, dict):
            for key, value in saved.items():
                assert_holds(read[key], value)
        elif isinstance(saved, list):
            for pair in zip(read, saved, strict=True):
                assert_holds(*pair)
        else:
            assert read == saved

    save_tariff(file.tariff, tmp_path / "again.json", file.series.values())
    assert_holds(json.loads((tmp_path / "again.json").read_text("utf-8")), written)


def test_the_fixture_uses_every_field_and_kind():
    tariff = read_tariff(EVERY_FIELD.with_name(f"tariff-format-{FORMAT_VERSION}.json")).tariff
    assert {charge.kind for charge in tariff.charges} == set(ChargeKind)
    assert set(tariff.model_dump(exclude_defaults=True)) == set(Tariff.model_fields)
    used = {name for c in tariff.charges for name in c.model_dump(exclude_defaults=True)}
    assert used == set(Charge.model_fields)


def test_format_1_bills_as_it_did():
    """10 kW at a power factor of 0.8, for the one critical Monday that the prices cover."""
    file = read_tariff(EVERY_FIELD)
    day = block(np.full(24, 10), "2018-07-02", kvarh=np.full(24, 7.5))
    amounts = bills(file.tariff, day, file.series).amounts
    assert {name: a[0, 0] for name, a in amounts.items() if a[0, 0]} == {
        "Customer": 30,
        "Meter": 0.5,
        "First block": 1,
        "Second block": 18.4,
        "Peak adder": 2.4,
        "Fuel": 2.4,
        "Event": 30,
        "Market": 0.96,
        "Overrun": 9.6,
        "Demand": 60,  # the minimum of 12 kW, above 10 x 0.9 / 0.8 = 11.25
        "Transmission": 22.5,
        "Capacity": 16.88,
        "Reactive": 1,
        "Curtailable": -6,
        "Shortfall": -6,
        "Energy tax": 3.24,  # 5% of 64.76
    }


def test_a_second_import_replaces_nothing_and_shares_its_series():
    file, store = read_tariff(EVERY_FIELD), Store()
    study = with_tariff(with_tariff(Study(), file, store), file, store)
    assert [t.name[-1] for t in study.tariffs] == [")", "2"]
    assert [series.name for series in study.series] == ["Spot", "System"]


def test_a_newer_format_asks_for_an_update(saved):
    with pytest.raises(InputError, match="newer RateDesk"):
        read_tariff(saved({"format": "ratedesk-tariff", "format_version": FORMAT_VERSION + 1}))


@pytest.mark.parametrize(
    "content",
    [
        RECORD,
        [BULK],
        {"items": [RECORD]},
        json.dumps(json.dumps(RECORD)),
        {"Scenario": {"ElectricTariff": {"add_blended_charge": 0, "urdb_response": RECORD}}},
        {**RECORD, "fixedchargefirstmeter": None, "fixedmonthlycharge": 10},
        gzip.compress(json.dumps([BULK]).encode(), mtime=0),
        *(
            json.dumps(RECORD, ensure_ascii=False, indent=1).replace("\n", "\r\n").encode(encoding)
            for encoding in ("utf-8-sig", "utf-16", "cp1252")
        ),
    ],
    ids=range(10),
)
def test_every_form_of_one_record(saved, content):
    file = read_tariff(saved(content))
    assert recognise_file(saved(content)).kind.noun == "tariffs"
    assert (file.tariff.name, file.warnings, january(saved(content))) == ("Café rate", [], JANUARY)


def download_row(first_month="_jan"):
    """RECORD as a row of URDB's CSV download."""
    row = {"label": "5a", "startdate": "2018-01-01 00:00:00", "fixedchargeeaaddl": "0.0"}
    row |= {key: value for key, value in RECORD.items() if "structure" not in key}
    row |= {
        f"{key}/period{p}/tier{t}{field}": tier.get(field, "")
        for key in ("energyratestructure", "flatdemandstructure")
        for p, tiers in enumerate([*RECORD[key], [{}]])
        for t, tier in enumerate([*tiers, {}])
        for field in ("max", "rate", "adj")
    }
    months = "_jan _feb _mar _apr _may _jun _jul _aug _sep _oct _nov _dec".split()  # noqa: SIM905
    months = months if first_month == "_jan" else range(first_month, first_month + 12)
    periods = zip(months, row.pop("flatdemandmonths"), strict=True)
    row |= {f"flatDemandMonth{month}": period for month, period in periods}
    return row


@pytest.mark.parametrize(("delimiter", "first_month"), [(",", "_jan"), (";", 1), ("\t", 0)])
def test_the_csv_download(tmp_path, delimiter, first_month):
    row = download_row(first_month)
    with gzip.open(path := tmp_path / "usurdb.csv.gz", "wt", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, row, delimiter=delimiter)
        writer.writeheader()
        writer.writerows([{"name": "Other", "fixedchargefirstmeter": 4}, {}, row])
    assert recognise_file(path).kind.noun == "tariffs"
    assert open_tariffs(path).titles == ["Other", "Café rate from 2018-01-01 [5a]"]
    assert (january(path, "5a"), read_tariff(path, "5a").warnings) == (JANUARY, [])


@pytest.mark.parametrize("form", ["[{}]", "{}"])
def test_many_records_are_read_one_at_a_time(saved, form):
    records = [json.dumps({**BULK, "rateName": f"R{n}"}) for n in range(1, 13)]
    text = form.format((",\n" if form == "[{}]" else "\n").join(records))
    assert open_tariffs(saved(text)).titles == [f"R{n}" for n in range(1, 13)]
    assert read_tariff(saved(text), "r1").tariff.name == "R1"
    with pytest.raises(InputError, match=r"holds 12 tariffs: 1 R1; .* --record"):
        read_tariff(saved(text))
    with pytest.raises(InputError, match=r'row 9: This is not JSON.*"rateName": R9'):
        read_tariff(saved(text.replace('"R9"', "R9")))


@pytest.mark.parametrize(
    ("change", "note"),
    [
        ({"demandratchetpercentage": [0.5] * 12}, "looking back 11 months"),
        ({"demandratchetpercentage": [0.8] * 12, "lookbackpercent": 0.6}, "is higher, that holds"),
        ({"flatdemandunit": "hp"}, "not a motor's rating"),
        ({"dgrules": None}, "SAM's default differs"),
        ({"flatdemandstructure": [[{"rate": None}], [{"rate": 1}]]}, "[0][0].rate is empty"),
        ({"energyratestructure": [[{"rate": None, "adj": 0.02}]] * 2}, "[0][0].rate is empty"),
        ({"dgrules": "Buy All Sell All"}, "generation used on site is not seen"),
        ({"fixedattrs": [{"Three phase": "5"}]}, "Three phase = 5"),
        ({"flatdemandmonths": [0] * 12}, "never scheduled"),
        ({"flatdemandstructure": [[{"rate": 1, "max": 9}]] * 2}, "last tier but has a max"),
    ],
)
def test_what_is_not_applied_is_reported(saved, change, note):
    assert note in " ".join(read_tariff(saved(RECORD | change)).warnings)


def test_a_monthly_fuel_adjustment_is_billed(saved):
    assert january(saved(RECORD | {"fueladjustmentsmonthly": [0.01] + [0] * 11})) == [102.04]


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("", "empty"),
        (" \n", "no tariff"),
        ('{"items": []}', "no tariff"),
        ("timestamp,kwh\n2018-01-01,1", "not JSON"),
        (json.dumps(RECORD)[:-9], "cut short"),
        (json.dumps([RECORD])[:-1], "cut short"),
        (gzip.compress(json.dumps(RECORD).encode(), mtime=0)[:-20], "cannot be unpacked"),
        (b"PK\x03\x04", "zip archive"),
        ("[" * 200_000, "nested"),
        ('{"a":' * 200_000, "nested"),
        ('{"mincharge": ' + "9" * 5000 + "}", "integer overflow"),
        ('{"mincharge": NaN}', "not JSON.*NaN"),
        ('{"mincharge": 1e12}', "Price must be at most"),
        ({"energyratestructure": [[{"rate": 1}]] * 577}, "up to 576 periods"),
        ({"energyratestructure": [[{"rate": 1}] * 101]}, "up to 100 tiers"),
        ("name,energyratestructure/period0/tier0rate\nA,1,2", "row 2: This row has more cells"),
        ("name,energyratestructure/period0/tier0rate\n" + "a," * 2**20, "line is longer"),
    ],
    ids=range(17),
)
def test_what_is_no_tariff_is_refused_by_name(saved, content, reason):
    with pytest.raises(InputError, match=reason) as refusal:
        read_tariff(saved(content))
    assert refusal.value.file == "rate.json"


def test_huge_files_are_refused(saved, monkeypatch):
    with (path := saved("[")).open("r+b") as file:
        file.truncate(reader.LARGEST_BYTES + 1)
    with pytest.raises(InputError, match="up to 1,024 MB"):
        read_tariff(path)
    with pytest.raises(InputError, match="One record may take up to 32 MB"):
        read_tariff(saved('{"name": "' + "a" * 2**26))
    monkeypatch.setattr(reader, "MOST_RECORDS", 1000)
    with pytest.raises(InputError, match="up to 1,000 records"):
        read_tariff(saved([0] * 1001))
    monkeypatch.setattr(reader, "LARGEST_BYTES", 2**21)
    with pytest.raises(InputError, match="up to 2 MB"):
        read_tariff(saved(gzip.compress(b" " * 2**22)))


ODD = [None, True, -1, 0, 0.5, 1e-320, 1e300, 10**30, "", "x", "\ud800", "0001-01-01", "9999-12-31"]
ODD += [[], [[]], [None], {}, {"a": {}}, "x" * 20_000, [[0] * 24] * 12, "../UTC", "Jun-"]


def mutated(document, rng):
    """One value, at any depth, is dropped or replaced."""
    node = document
    while True:
        key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if not (node[key] and isinstance(node[key], dict | list) and rng.random() < 0.85):
            break
        node = node[key]
    if rng.random() < 0.15:
        del node[key]
    else:
        node[key] = copy.deepcopy(rng.choice(ODD))
    return document


@pytest.mark.parametrize("seed", range(6))
def test_a_damaged_file_is_billed_or_refused(saved, seed):
    rng, meters = random.Random(seed), block(np.ones(24), "2018-07-02")
    whole = (EVERY_FIELD.read_text("utf-8"), json.dumps(random_record(np.random.default_rng(seed))))
    outcomes = set()
    for _ in range(60):
        text = rng.choice(whole)
        content = mutated(json.loads(text), rng)
        if rng.random() < 0.2:
            content = bytearray(text.encode())
            content[rng.randrange(len(content))] = rng.randrange(256)
            content = bytes(content)
        try:
            file = read_tariff(saved(content))
            assert np.isfinite(bills(file.tariff, meters, file.series).total).all()
            from_urdb(to_urdb(file.tariff).record, Origin(file="again.json"))
            outcomes.add("billed")
        except (InputError, Missing):
            outcomes.add("refused")
    assert outcomes == {"billed", "refused"}


def test_a_damaged_csv_download_is_read_or_refused(saved):
    row, text, rng = download_row(), io.StringIO(), random.Random(1)
    csv.writer(text).writerows([row, row.values()])
    outcomes = set()
    for _ in range(100):
        try:
            read_tariff(saved(spoilt(text.getvalue().encode(), rng), "usurdb.csv"))
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
