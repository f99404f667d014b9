"""Importing meters that the study already has."""

import random
from datetime import datetime, timedelta

import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.importers.meters.keeping import import_meters
from ratedesk.importers.meters.merging import merged, renamed_apart, what_would_go
from ratedesk.importers.meters.options import ReadOptions
from ratedesk.methods.metering.customer_lists import with_meters
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.quality import meter_summaries
from ratedesk.methods.metering.store import open_block, stored_blocks
from ratedesk.study.study import Study
from support.readings import times, write

YEAR = times(8760, start="2023-01-01")


class Desk:
    def __init__(self, folder):
        self.folder, self.store, self.study = folder, Store(), Study()

    def file(self, name, kwh, stamps):
        rows = (f"{meter},{stamp},{value}" for meter, value in kwh.items() for stamp in stamps)
        return write(self.folder / name, "meter_id,timestamp,kwh", rows)

    def read(self, *paths, class_name=""):
        return import_meters(paths, ReadOptions(), self.store).changed(class_name=class_name)

    def take(self, *paths, class_name=""):
        meters = self.read(*paths, class_name=class_name)
        question = what_would_go(self.study, meters, self.store)
        self.study = merged(self.study, meters, self.store)
        return question

    def meters(self, field="import_kwh"):
        blocks = (open_block(block, self.store) for block in stored_blocks(self.study))
        rows = [row for block in blocks for row in meter_summaries(block)]
        assert len({row["id"] for row in rows}) == len(rows)
        return {row["id"]: row[field] for row in rows}

    def classes(self):
        people = population(Case(self.study, self.store))
        return {meter: people.customer(n).class_name for n, meter in enumerate(people.ids)}


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


def month(desk, number, kwh):
    return desk.file(f"{number:02}.csv", kwh, [stamp for stamp in YEAR if stamp.month == number])


def test_january_again_leaves_the_other_eleven_months(desk):
    assert desk.take(*(month(desk, n, {"a": 1, "b": 2}) for n in range(1, 13))) == ("", False)
    question, replaces = desk.take(month(desk, 1, {"a": 5}))
    assert replaces
    assert "1 of them, from 2023-01-01 00:00 to 2023-01-31 23:00, will be replaced" in question
    assert desk.meters() == {"a": 8760 + 4 * 744, "b": 2 * 8760}
    assert len(desk.study.meters[0].other_files) == 12


def test_a_later_month_joins_and_a_month_between_is_counted_missing(desk):
    desk.take(month(desk, 1, {"a": 1}), class_name="Homes")
    question, replaces = desk.take(month(desk, 3, {"a": 1, "c": 3}), class_name="Shops")
    assert (replaces, "will be joined" in question) == (False, True)
    assert desk.meters("missing") == {"a": 28 * 24, "c": 0}
    desk.take(month(desk, 2, {"a": 2}))
    assert (desk.meters(), desk.meters("missing")["a"]) == ({"a": 1488 + 1344, "c": 2232}, 0)


def test_files_of_one_name_with_other_meters_both_stay(desk):
    desk.take(desk.file("usage.csv", {"r1": 1}, YEAR[:48]), class_name="Homes")
    assert desk.take(desk.file("usage.csv", {"c1": 9}, YEAR[:48]), class_name="Shops")[0] == ""
    assert desk.classes() == {"r1": "Homes", "c1": "Shops"}


def test_meters_named_only_by_their_files_are_asked_about_and_can_both_stay(desk):
    def usage(kwh):
        return write(desk.folder / "usage.csv", "timestamp,kwh", (f"{t},{kwh}" for t in YEAR[:48]))

    desk.take(usage(1))
    second = desk.read(usage(9))
    assert (
        "already has 1 of these meters: usage" in what_would_go(desk.study, second, desk.store)[0]
    )
    desk.study = with_meters(desk.study, renamed_apart(desk.study, second, desk.store))
    assert desk.meters() == {"usage": 48, "usage (2)": 432}


def test_sets_that_are_read_again_together_keep_their_classes(desk):
    desk.take(desk.file("r.csv", {"r": 1}, YEAR[:48]), class_name="Homes")
    desk.take(desk.file("c.csv", {"c": 1}, YEAR[:48]), class_name="Shops")
    desk.take(desk.file("all.csv", {"r": 2, "c": 2, "new": 2}, YEAR[:72]), class_name="Farms")
    assert desk.meters() == {"r": 144, "c": 144, "new": 144}
    assert desk.classes() == {"r": "Homes", "c": "Shops", "new": "Farms"}


def test_another_interval_replaces_the_meter_and_says_so(desk):
    desk.take(desk.file("a.csv", {"a": 1, "b": 1}, YEAR[:96]))
    question, _ = desk.take(desk.file("q.csv", {"a": 1}, times(96, 15, "2023-01-01")))
    assert "Every reading of a will be replaced" in question
    assert desk.meters("interval_minutes") == {"a": 15, "b": 60}


def test_monthly_bills_are_replaced_month_by_month(desk):
    def bills(kwh, months):
        rows = (f"71,2024-{number:02},{kwh}" for number in months)
        return write(desk.folder / "bills.csv", "account,month,kwh", rows)

    desk.take(bills(500, range(1, 13)))
    assert "from 2024-01 to 2024-02" in desk.take(bills(700, (1, 2)))[0]
    assert desk.meters() == {"71": 10 * 500 + 2 * 700}


@pytest.mark.parametrize("seed", range(8))
def test_each_hour_has_the_last_reading_imported_for_it(desk, seed):
    chance, known = random.Random(seed), {}
    for number in range(5):
        start = datetime(2023, 1, 1) + timedelta(hours=chance.randrange(100))
        stamps = times(chance.randrange(30, 120), start=start.isoformat())
        kwh = {
            m: chance.randrange(1, 9000) / 100 for m in chance.sample("abcd", chance.randint(1, 3))
        }
        desk.take(desk.file(f"{number}.csv", kwh, stamps))
        for meter, value in kwh.items():
            known.setdefault(meter, {}).update(dict.fromkeys(stamps, value))
    assert desk.meters() == pytest.approx({m: sum(hours.values()) for m, hours in known.items()})


def test_some_meters_read_again_take_the_class_that_they_are_given(desk):
    desk.take(month(desk, 1, {"a": 1, "b": 2}), class_name="Homes")
    desk.take(month(desk, 1, {"b": 3}), class_name="Shops")
    assert desk.classes() == {"a": "Homes", "b": "Shops"}
