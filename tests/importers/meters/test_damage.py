"""Damaged and hostile files get one message, quickly and in little memory."""

import contextlib
import random
import tracemalloc
import zipfile

import pyarrow as pa
import pyarrow.csv as pv
import pyarrow.parquet as pq
import pytest

from ratedesk.arrays import Store
from ratedesk.errors import InputError
from ratedesk.importers.meters import opening
from ratedesk.importers.meters.interchange import with_interchange
from ratedesk.importers.meters.meter_file import read_meters
from ratedesk.importers.meters.options import ReadOptions
from ratedesk.importers.meters.preview import preview
from ratedesk.importers.meters.series_file import read_series
from ratedesk.methods.metering.quality import meter_summaries
from ratedesk.methods.metering.series_quality import series_quality
from ratedesk.progress import silent
from ratedesk.study.study import Study
from ratedesk.topics.recognition import recognise_file
from support.readings import green_button, times, write

ROUNDS = 15
HOURS = times(30, 60, "2024-11-02 12:00")
SEEDS = {
    "long": [
        "meter_id,class,weight,timestamp,kwh",
        *(f"{m},R,2,{t},1.5" for m in "AB" for t in HOURS),
    ],
    "wide": ["timestamp,A1,B2", *(f"{t:%Y-%m-%dT%H:%M}-05:00,1,2" for t in HOURS)],
    "across": [
        "meter,date," + ",".join(f"HE{h}" for h in range(1, 26)),
        *(f"A,11/{day}/2024," + "1," * 24 + "0" for day in (2, 3, 4)),
    ],
    "bills": [
        "account,from,to,kwh,kw",
        *(f"7,2024-0{m}-15,2024-0{m + 1}-15,500,4" for m in (1, 2, 3)),
    ],
    "download": [
        "Name,X",
        "TYPE,DATE,START TIME,END TIME,IMPORT (kWh),EXPORT (kWh)",
        *(f"Electric usage,{t:%m/%d/%y,%H:00,%H:59},1,0" for t in HOURS),
    ],
    "system": [
        "Date,Hour Ending,DSTFlag,Zone,MW,Price",
        *(f"{t:%m/%d/%Y},{t.hour + 1},N,Z,9,2" for t in HOURS),
    ],
    "ties": [
        "timestamp,frequency_hz,unscheduled_mwh West,voltage_kv West",
        *(f"{t},59.98,-5,138" for t in HOURS),
    ],
    "xml": [green_button((1, 0, [(1_705_147_200 + 900 * n, 900, 40) for n in range(9)]))],
}
JUNK = [
    *("", ",", "\n", '"', ";", "-", "0", "-1", "1e400", "9" * 25, "nan", "inf", "²", "٣", "\0"),
    *("24:00", "25:00", "1970-01-01", "2100-12-31 23:00", "2024-02-30", "Total", "kW", "<", "72"),
]
CHOICES = {
    "timezone": ["America/New_York", "Australia/Lord_Howe"],
    "layout": ["long", "wide", "across"],
    "stamps": ["start", "end"],
    "clock": ["standard", "utc"],
    "interval_minutes": [5, 60],
    "unit": ["kW", "MWh"],
    "year": [2024],
    "repeats": ["add", "last"],
    "header_row": [0, 2],
}


def spoil(text, draw):
    for _ in range(draw.randint(0, 3)):
        at = draw.randrange(min(len(text), draw.choice([90, 10**6])) + 1)
        lines = text.split("\n")
        column, junk = draw.randrange(6), draw.choice(JUNK)
        rows = [line.split(",") for line in lines]
        text = draw.choice(
            [
                text[:at] + junk + text[at + draw.randrange(12) :],
                text[:at],
                "\n".join(lines[:1] + draw.choices(lines, k=len(lines))),
                "\n".join(
                    lines[:1] + [",".join([*r[:column], junk, *r[column + 1 :]]) for r in rows[1:]]
                ),
            ]
        )
    return text


def options_for(text, draw):
    chosen = {name: draw.choice(values) for name, values in CHOICES.items() if draw.random() < 0.15}
    roles = [
        "meter",
        "time",
        "end",
        "import",
        "export",
        "net",
        "kvarh",
        "class",
        "weight",
        "ignore",
    ]
    headings = draw.choices(text.split("\n")[0].split(","), k=draw.choice([0, 0, 1, 2]))
    return ReadOptions(**chosen, columns={heading: draw.choice(roles) for heading in headings})


def is_read(path, options):
    """By any reader. Each of the others must refuse it by name, and none may crash."""
    with contextlib.suppress(InputError):
        recognise_file(path)
    meters, system = (preview([path], options, series, silent) for series in (False, True))
    for block in meters.blocks:
        list(meter_summaries(block))
    for series in system.series:
        series_quality(series)
    if system.file:
        with contextlib.suppress(InputError):
            with_interchange(Study(), system.file, Store(), path.name)
    assert all(path.name in str(seen.error) for seen in (meters, system) if seen.error)
    return not (meters.error and system.error)


@pytest.mark.parametrize("name", SEEDS)
def test_spoilt_text_is_read_or_refused(tmp_path, monkeypatch, name):
    read = set()
    for seed in range(ROUNDS):
        draw = random.Random(f"{name} {seed}")
        monkeypatch.setattr(opening, "BULK_BYTES", draw.choice([0, 2**22]))
        text = spoil("\n".join(SEEDS[name]), draw)
        read.add(is_read(write(tmp_path / f"{seed}.csv", text), options_for(text, draw)))
    assert read == {True, False}


def test_spoilt_parquet_is_read_or_refused(tmp_path):
    pq.write_table(pv.read_csv(write(tmp_path / "m.csv", SEEDS["long"])), tmp_path / "m.parquet")
    whole, read = (tmp_path / "m.parquet").read_bytes(), set()
    for seed in range(ROUNDS):
        draw, data = random.Random(seed), bytearray(whole)
        for _ in range(3):
            data[draw.randrange(len(data))] = draw.randrange(256)
        (tmp_path / f"{seed}.parquet").write_bytes(data)
        read.add(is_read(tmp_path / f"{seed}.parquet", ReadOptions()))
    assert is_read(tmp_path / "m.parquet", ReadOptions())
    assert False in read


def entities(path):
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    write(
        path, f'<?xml version="1.0"?><!DOCTYPE feed [<!ENTITY e0 "ha">{laughs}]><feed>&e10;</feed>'
    )


def outside_entity(path):
    secret = write(path.with_name("own.txt"), "text").as_uri()
    write(path, f'<!DOCTYPE feed [<!ENTITY e SYSTEM "{secret}">]><feed>&e;</feed>')


def zip_bomb(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        with archive.open("xl/worksheets/sheet1.xml", "w") as part:
            for _ in range(100):
                part.write(b" " * 2**20)


def huge_xml(path):
    with path.open("wb") as file:
        file.write(b"<feed>" + b" " * 3000)
        file.truncate(2**29 + 1)


def long_parquet_cells(path):
    stamps = pa.array(range(1_705_104_000, 1_705_104_000 + 3600 * 50_000, 3600), pa.timestamp("s"))
    names = pa.DictionaryArray.from_arrays([0] * len(stamps), ["x" * 10**6])
    pq.write_table(
        pa.table({"meter": names, "timestamp": stamps, "kwh": [1.0] * len(stamps)}), path
    )


def far_apart(path):
    """A few rows for each of many meters, which would fill years of minutes."""
    stamps = [
        f"{year}-01-01 00:0{minute}" for year in (2020, 2021, 2022, 2023) for minute in (0, 1, 2)
    ]
    write(path, "meter,timestamp,kwh", (f"M{n},{stamp},1" for n in range(300) for stamp in stamps))


HOSTILE = {
    "entities": entities,
    "entities, as": outside_entity,
    "nested more than": lambda path: write(path, "<a>" * 10**6),
    "larger than 512 MB": huge_xml,
    "unpack|expand": zip_bomb,
    "line is longer": lambda path: write(path, "timestamp,kwh", "1" * 5 * 2**20),
    "columns": lambda path: write(path, "timestamp" + ",m" * 20_000),
    "no reading between": lambda path: write(
        path, "timestamp,kwh", "1971-01-01 01:00,1", "2099-01-01 01:00,1"
    ),
    "too few": far_apart,
    "characters": long_parquet_cells,
}


@pytest.mark.parametrize("message", HOSTILE)
def test_hostile_files_are_refused_in_little_memory(tmp_path, message):
    HOSTILE[message](path := tmp_path / "file")
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            list(read_meters(path).blocks)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 300 * 2**20


def test_too_many_series_are_refused(tmp_path):
    rows = (f"{t},N{node},1" for t in HOURS[:2] for node in range(600))
    with pytest.raises(InputError, match="over 500 series"):
        read_series(write(tmp_path / "s.csv", "timestamp,node,price", rows))
