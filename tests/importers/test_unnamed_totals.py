"""A column or a row that sums others is a total, unless chance explains it."""

import random

import pytest

from ratedesk.importers.fleet import FLEET
from ratedesk.importers.ledgers.allocators import Allocators
from ratedesk.importers.ledgers.classes import CLASSES
from ratedesk.importers.ledgers.ledger import Ledger
from ratedesk.importers.tables.files import parse_table
from ratedesk.importers.tariffs.proof_lines import PROOF_LINES


def read(form, text):
    return form.read(parse_table(text.encode(), "file.csv"))


@pytest.mark.parametrize(
    ("text", "classes"),
    [
        ("A,B,Total Retail\nP,1,2,3", "A B"),
        ("A,B,Total Retail\nP,1,2,9", "A B"),
        ("Company,A,B\nP,3,1,2", "A B"),
        ("A,B,Lakeside\nP,1320.5,560.25,1880.75", "A B"),
        ("A,B,Lakeside\nP,1320,560,1881\nQ,76890,10684,87574", "A B"),
        ("A,B,C,C&I,D,Retail\nP,907,411,252,663,13,1583\nQ,88,17,4,21,0,109", "A B C D"),
        ("Lakeside,A,B,C,C&I\nP,1570,907,411,252,663\nQ,109,88,17,4,21", "A B C"),
        ("A,B,All\nP,60%,40%,100%\nQ,5,0,5", "A B"),
        ("A,B,C,Co-op\nP,.135,.548,.316,1\nQ,.362,.026,.613,1", "A B C"),
        ("A,B,C,D,AB,CD\nP,907,411,252,13,1318,265\nQ,88,170,45,31,258,76", "A B C D"),
        ("A,B,C,D,ABD\nP,907,411,252,13,1331\nQ,88,170,45,31,289", "A B C D"),
        (
            "A,B,C" + "".join(f"\nP{n},{2 * n},{3 * n},{5 * n}" for n in range(1, 20)),
            "A B C",
        ),
        ("A,B,C\nP,50,30,20\nQ,500,300,200", "A B C"),
        ("A,B,C\nP,1,1,2", "A B C"),
        ("A,B,C\nP,1321,560,1881\nQ,4,5,60", "A B C"),
        ("A,B,Total Electric\nP,5,6,2", "A B Total Electric"),
    ],
)
def test_allocators(text, classes):
    assert " ".join(read(Allocators(), f"allocator,{text}\n").records[0].values) == classes


@pytest.mark.parametrize(
    ("rows", "mw"),
    [
        ("A,400.5,.1\nB,350,.1\nC,1200,.1\nD,155.5,.1\nFleet,2106,.065", 2106),
        ("A,400.5,.1\nB,350,.1\nC,1200,.1\nD,155.5,.1\nLakeside,2106,", 2106),
        ("A,400.5,.1\nB,350,.1\nC,1200,.1\nD,155.5,.1\n,2106,.1", 2106),
        ("System,1000,.1\nA,600,.1\nB,400,.1", 1000),
        ("A,600,.1\nB,400,.1\nAll coal,1000,.1\nC,50,.1\nD,50,.1\nAll gas,100,\nFleet,1100,", 1100),
        (
            "Bend,800.7,.1\nA,412.5,.1\nB,388.2,.1\nBay,177,.1\nC,85.3,.1\nD,91.7,.1\nE,47,.1",
            1024.7,
        ),
        ("A,400,.1\nB,250,.1\nC,100,.1\nD,50,.1\nNet capability,800,.1", 800),
        ("A,400,.1\nB,200,.1\nC,200,.1\nD,50,.1", 850),
        ("A,200,.1\nB,200,.1\nC,400,.1", 800),
        ("A,575,.1\nB,575,.1\nC,1150,.1", 2300),
    ],
)
def test_fleets(rows, mw):
    units = read(FLEET, f"unit,capacity_mw,forced_outage_rate\n{rows}\n").records
    assert sum(unit.capacity_mw for unit in units) == pytest.approx(mw)


def test_a_row_of_totals_is_no_allocator():
    rows = "allocator,A,B\nP,1,2\nQ,3,4\n{},4,6\n"
    assert [len(read(Allocators(), rows.format(n)).records) for n in ("Total", "Total plant")] == [
        2,
        3,
    ]


def test_a_fleet_whose_rows_stand_for_several_units():
    text = "unit,count,capacity_mw,forced_outage_rate\nA,2,100,.1\nB,3,50,.1\nFleet,,350,.1\n"
    assert sum(unit.capacity_mw for unit in read(FLEET, text).records) == 350


def test_classes_and_the_class_ledger():
    classes = read(CLASSES, "class,customers,kwh\nA,768,43001\nB,106,23800\nLakeside,874,66801\n")
    assert [one.name for one in classes.records] == ["A", "B"]
    assert "row 4: Lakeside is the sum of the others" in classes.warnings[0]
    ledger = read(
        Ledger(),
        "Customer expenses\nAccount,A,B,Retail\nMeters,1207,311,1518\nBills sent,452,97,549\n"
        "Service,1659,408,2067\n",
    )
    assert [line.amount for line in ledger.records] == [1207, 311, 452, 97]


def test_random_tables_lose_their_total_and_nothing_else():
    rng = random.Random(5)
    for _ in range(60):
        width, places = rng.randint(2, 7), rng.randint(0, 2)
        rows = [[rng.uniform(10, 9000) for _ in range(width)] for _ in range(rng.randint(2, 5))]
        names, at = [f"C{n}" for n in range(width)], rng.choice([0, width])
        table = [[*names], *([*row] for row in rows)]
        if rng.random() < 0.7:
            for cells, total in zip(table, ["X", *map(sum, rows)], strict=True):
                cells.insert(at, total)
        lines = [
            f"P{n}," + ",".join(f"{x:.{places}f}" for x in row) for n, row in enumerate(table[1:])
        ]
        text = "\n".join([f"allocator,{','.join(table[0])}", *lines])
        assert list(read(Allocators(), text).records[0].values) == names


def test_a_rider_on_all_the_blocks_is_no_total():
    rows = "R,First,kWh,70231,.1\nR,Rest,kWh,19877,.09\nR,All energy,kWh,90108,.01\n"
    assert len(read(PROOF_LINES, f"class,charge,unit,quantity,price\n{rows}").records) == 3
