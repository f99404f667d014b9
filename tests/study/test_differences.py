"""Rows are matched by what they are, and each difference is put in the pages' words."""

import random

import pytest

from ratedesk.study.books import Account
from ratedesk.study.change_wording import input_name
from ratedesk.study.changes import applied, changes_between
from ratedesk.study.classes import CustomerClass
from ratedesk.study.cost_of_service import CostOfService
from ratedesk.study.difference_wording import before_and_after, change_text, in_brief
from ratedesk.study.differences import differences, within
from ratedesk.study.model import Origin
from ratedesk.study.study import Study


def books(*rows, file="books.csv"):
    accounts = [
        Account(account=a, description=d, amount=amount, origin=Origin(file=file, row=n))
        for n, (a, d, amount) in enumerate(rows, 2)
    ]
    return Study(cost_of_service=CostOfService(accounts=accounts))


def worded(before, after):
    found = differences(before, after)
    return [(input_name(d.place), *before_and_after(d), change_text(d)) for d in found]


def test_another_file_in_another_order_differs_only_in_its_values():
    before = books(("364", "Poles", 5), ("593", "Lines", 3e6), ("904", "Bad debt", 7))
    after = books(("908", "Help", 2), ("593", "Lines", 2e6), ("364", "Towers", 6), file="new.csv")
    assert worded(before, after) == [
        ("Books, 364 Poles, Description", "Poles", "Towers", ""),
        ("Books, 364 Poles, Amount", "$5", "$6", "+$1"),
        ("Books, 593 Lines, Amount", "$3,000,000", "$2,000,000", "-$1,000,000"),
        ("Books, 904 Bad debt", "Amount: $7", "Removed", "-$7"),
        ("Books, 908 Help", "None", "Amount: $2", "+$2"),
    ]


def test_a_table_held_whole_is_told_in_brief():
    before = books(("364", "", 5), ("593", "", 3e6))
    (change,) = changes_between(before, books(("593", "", 2e6), ("364", "", 5), file="new.csv"))
    assert in_brief(change.place, within(before, change)) == "593: -$1,000,000"
    (change,) = changes_between(before, books(("593", "", 3e6), ("364", "", 5)))
    assert in_brief(change.place, within(before, change)).startswith("The same values")


def test_a_table_imported_again_in_its_order_is_one_change():
    rows = [("364", "", 5), ("365", "", 6)]
    before, after = books(*rows, ("593", "", 9)), books(*rows, ("593", "", 8), file="new.csv")
    (change,) = changes_between(before, after)
    assert in_brief(change.place, within(before, change)) == "593: -$1"


def test_rows_of_one_name_go_with_their_nearest():
    before = books(("593", "Lines", 100), ("593", "Lines", 9000))
    after = books(("593", "Lines", 9500))
    assert [(name, change) for name, *_, change in worded(before, after)] == [
        ("Books, 593 Lines", "-$100"),
        ("Books, 593 Lines (number 2), Amount", "+$500"),
    ]


def test_other_kinds_of_value():
    before = Study(classes=[CustomerClass(name="Homes", kwh=1000, rate_codes=["R1", "R2"])])
    after = Study(
        classes=[CustomerClass(name="Homes", kwh=900, rate_codes=["R1", "R3"])],
        revenue_requirement=5,
    )
    assert [each[1:] for each in worded(before, after)] == [
        ("As computed", "$5", ""),
        ("1,000 kWh", "900 kWh", "-100 kWh"),
        ("R1, R2", "R1, R3", "Adds R3. Drops R2."),
    ]


@pytest.mark.parametrize("seed", range(25))
def test_random_edits_are_each_found_once_however_the_rows_are_shuffled(seed):
    rng = random.Random(seed)
    rows = [(str(rng.randrange(300, 320)), "", float(n)) for n in range(1, 41)]  # with twins
    alone = [row for row in rows if [r[0] for r in rows].count(row[0]) == 1]
    edited = rng.sample(alone, min(len(alone), 2))
    gone = rng.sample([row for row in rows if row not in edited], rng.randrange(4))
    added = [(str(900 + n), "", 5000.0 + n) for n in range(rng.randrange(4))]
    later = [(a, d, x + 100 * ((a, d, x) in edited)) for a, d, x in rows if (a, d, x) not in gone]
    later = rng.sample(later + added, len(later + added))
    before, after = books(*rows), books(*later, file="errata.csv")
    found = list(differences(before, after))
    expected = ["+$100"] * len(edited) + [f"-${x:,.0f}" for *_, x in gone]
    expected += [f"+${x:,.0f}" for *_, x in added]
    assert sorted(map(change_text, found)) == sorted(expected)
    rebuilt = applied(before, [each.change for each in found]).cost_of_service.accounts
    assert sorted((a.account, "", a.amount) for a in rebuilt) == sorted(later)


def test_a_month_is_named():
    april, july = (Study().edited(("plan", "month"), month) for month in (4, 7))
    [found] = differences(april, july)
    assert (*before_and_after(found), change_text(found)) == ("April", "July", "")
