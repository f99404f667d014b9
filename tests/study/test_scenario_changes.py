import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ratedesk.errors import InputError
from ratedesk.study.allocators import Allocator
from ratedesk.study.books import Account
from ratedesk.study.change_wording import input_name
from ratedesk.study.changes import Homes, applied, base_value, changes_between, may_change
from ratedesk.study.classes import CustomerClass
from ratedesk.study.cost_of_service import CostOfService
from ratedesk.study.difference_wording import before_and_after, change_text
from ratedesk.study.differences import differences
from ratedesk.study.incremental import ClassTerms
from ratedesk.study.ledger import LedgerLine
from ratedesk.study.model import ArrayRef, Model, Origin
from ratedesk.study.references import with_renames_followed
from ratedesk.study.scenarios import Change, Scenario
from ratedesk.study.study import Study
from ratedesk.study.value_wording import value_text
from ratedesk.study.variants import opened, promoted, recorded, with_scenario

BOOKS = ("cost_of_service", "accounts")


def books(*rows):
    """Each row is (account, amount), and perhaps a function."""
    accounts = [Account(account=a, amount=amount, function="".join(f)) for a, amount, *f in rows]
    return Study(cost_of_service=CostOfService(accounts=accounts))


def amounts(study):
    return [(account.account, account.amount) for account in study.at(BOOKS)]


def with_edit(study, path, value, name="Staff"):
    if name not in [scenario.name for scenario in study.scenarios]:
        study = with_scenario(study, name, study.base_name)
    return recorded(study, name, opened(study, name).edited(path, value))


def edit(study, path, value):
    """As the window does."""
    return with_renames_followed(study, study.edited(path, value))


@pytest.fixture
def staff():
    return with_edit(books(("364", 1), ("365", 2), ("366", 3)), (*BOOKS, 1, "amount"), 20)


rows = st.lists(
    st.tuples(st.sampled_from(["1", "2", "3", "4"]), st.integers(0, 2), st.sampled_from(["", "x"])),
    max_size=6,
)


@settings(max_examples=300)
@given(rows, rows)
def test_any_difference_is_reproduced_after_saving(before, after):
    base, variant = books(*before), books(*after)
    saved = json.dumps([c.model_dump(mode="json") for c in changes_between(base, variant)])
    changes = [Change.model_validate(change) for change in json.loads(saved)]
    assert applied(base, changes) == variant
    for n, account in enumerate(variant.at(BOOKS)):
        number, path = Homes(base, changes).of((*BOOKS, n, "amount"))
        held = base.at(path) if number is None else changes[number].at(("value", *path))
        assert held == account.amount


@settings(max_examples=200)
@given(st.lists(st.sampled_from("abc"), min_size=1, max_size=5), st.data())
def test_a_change_stays_on_its_row_or_is_refused(names, data):
    """The amount marks each row, so a change that lands on another one shows."""
    study = books(*((name, n) for n, name in enumerate(names)))
    mark = data.draw(st.integers(0, len(names) - 1))
    study = with_edit(study, (*BOOKS, mark, "allocator"), "Changed")
    for step in range(100, 104):
        lines = list(study.at(BOOKS))
        at = data.draw(st.integers(0, len(lines) - 1))
        name = data.draw(st.sampled_from("abcd"))
        match data.draw(st.sampled_from(["insert", "delete", "rename", "shuffle", "retype"])):
            case "insert":
                lines.insert(at, Account(account=name, amount=step))
            case "delete" if lines[at].amount == mark:
                del lines[at]
                with pytest.raises(InputError, match="no longer has this row"):
                    opened(edit(study, BOOKS, tuple(lines)), "Staff")
                return
            case "delete":
                del lines[at]
            case "rename":
                lines[at] = lines[at].changed(account=name)
            case "shuffle":
                lines = data.draw(st.permutations(lines))
            case "retype":
                mark = step if lines[at].amount == mark else mark
                lines[at] = lines[at].changed(amount=step)
        study = edit(study, BOOKS, tuple(lines))
        assert [a.amount for a in opened(study, "Staff").at(BOOKS) if a.allocator] == [mark]


def test_other_edits_of_the_base_show_in_the_scenario(staff):
    study = edit(staff, (*BOOKS, 0, "amount"), 10)
    assert amounts(opened(study, "Staff")) == [("364", 10), ("365", 20), ("366", 3)]
    assert amounts(study) == [("364", 10), ("365", 2), ("366", 3)]


def test_a_script_that_moves_rows_needs_no_help(staff):
    study = staff.edited(BOOKS, staff.at(BOOKS)[::-1][:2])
    assert amounts(opened(study, "Staff")) == [("366", 3), ("365", 20)]


def test_a_second_row_of_the_same_name_is_not_guessed_at(staff):
    study = staff.edited(BOOKS, (Account(account="365", amount=9), *staff.at(BOOKS)))
    with pytest.raises(InputError, match="Books, 365, Amount: The base has other rows like it"):
        opened(study, "Staff")


def test_a_row_pasted_over_is_another_row(staff):
    study = edit(staff, (*BOOKS, 1), Account(account="999", amount=7))
    with pytest.raises(InputError, match="no longer has this row"):
        opened(study, "Staff")
    excluded = study.edited(("scenarios", 0, "changes", 0, "included"), False)
    assert amounts(opened(excluded, "Staff")) == amounts(study)


def test_new_books_are_matched_by_name_and_never_by_place(staff):
    def imported(*names):
        origin = Origin(file="next year.csv")
        return edit(staff, BOOKS, tuple(Account(account=n, amount=2, origin=origin) for n in names))

    assert amounts(opened(imported("365", "364"), "Staff")) == [("365", 20), ("364", 2)]
    with pytest.raises(InputError, match="no longer has this row"):
        opened(imported("364", "367", "366"), "Staff")


def test_a_row_that_the_base_adopts_is_not_counted_twice():
    study = with_edit(books(("364", 1)), BOOKS, books(("364", 1), ("365", 2)).at(BOOKS))
    with pytest.raises(InputError, match="The base now has this row too"):
        opened(edit(study, BOOKS, opened(study, "Staff").at(BOOKS)), "Staff")


def test_terms_that_the_base_gains_are_not_silently_overridden():
    terms = ("incremental", "terms", "Homes")
    study = with_edit(Study(), terms, ClassTerms(meter_adder=2))
    assert opened(study, "Staff").at(terms).meter_adder == 2
    with pytest.raises(InputError, match="The base now has this row too"):
        opened(edit(study, terms, ClassTerms(customer_override=9)), "Staff")


def test_a_renamed_class_is_followed_into_every_change():
    def study_of(name, changed):
        extra = [LedgerLine(class_name=name, account="Added", amount=5)] * changed
        return Study(
            classes=[CustomerClass(name=name, kwh=1 + changed), CustomerClass(name="Mills")],
            ledger=[LedgerLine(class_name=name, amount=1 + changed), *extra],
            cost_of_service=CostOfService(allocators=[Allocator(name="A", values={name: changed})]),
        ).edited(("incremental", "terms"), {name: ClassTerms(meter_adder=2)} if changed else {})

    base = study_of("Homes", 0)
    scenario = Scenario(name="Staff", changes=changes_between(base, study_of("Homes", 1)))
    assert [input_name(change.place) for change in scenario.changes] == [
        "Classes, Homes, Annual sales",
        "Ledger, Homes, Amount",
        "Ledger, Homes Added",
        "Allocators, A, Quantity or weight, Homes",
        "Class terms, Homes",
    ]
    study = edit(base.changed(scenarios=(scenario,)), ("classes", 0, "name"), "Houses")
    assert opened(study, "Staff").changed(name=base.name) == study_of("Houses", 1)


def test_issues_and_excluded_changes_outlive_further_edits(staff):
    study = with_edit(staff, (*BOOKS, 2, "amount"), 30)
    study = study.edited(("scenarios", 0, "changes", 0, "issue"), "Wires")
    study = study.edited(("scenarios", 0, "changes", 1, "included"), False)
    study = with_edit(study, (*BOOKS, 1, "amount"), 21)
    assert [(c.value, c.issue, c.included) for c in study.scenarios[0].changes] == [
        (21, "Wires", True),
        (30, "", False),
    ]
    assert len(with_edit(study, (*BOOKS, 1, "amount"), 2).scenarios[0].changes) == 1


def test_every_scenario_comes_out_the_same_from_a_new_base(staff):
    study = with_edit(staff, BOOKS, books(("364", 5), ("367", 4)).at(BOOKS), "Settlement")
    after = promoted(study, "Settlement")
    assert (after.base_name, amounts(after)) == ("Settlement", [("364", 5), ("367", 4)])
    assert amounts(opened(after, "As filed")) == amounts(study)
    assert amounts(opened(after, "Staff")) == amounts(opened(study, "Staff"))
    assert amounts(promoted(after, "As filed")) == amounts(study)


def test_a_bridge_follows_a_renamed_scenario(staff):
    study = edit(with_scenario(staff, "Order", "Staff", 5), ("scenarios", 0, "name"), "PSC staff")
    study = edit(study, ("base_name",), "Company")
    assert [scenario.bridge_from for scenario in study.scenarios] == ["Company", "PSC staff"]
    with pytest.raises(InputError, match="already a scenario named company"):
        with_scenario(study, "company", "Company")


@pytest.mark.parametrize(
    "change",
    [
        {"place": ["nothing"]},
        {"place": ["scenarios"], "value": []},
        {"place": ["name", "deeper"]},
        {"place": ["name"], "action": "add"},
        {"place": ["name"], "action": "remove"},
        {"place": ["cost_of_service"], "value": 3},
        {"place": [*BOOKS, {"cells": {"no field": 1}}, "amount"]},
        {"place": [*BOOKS, {"cells": {"account": "364"}, "nth": 4}, "amount"]},
        {"place": [*BOOKS, {"cells": {"account": "364"}}, "amount"], "value": "many"},
    ],
)
def test_a_senseless_change_is_refused_in_words(staff, change):
    with pytest.raises(InputError, match="Scenario Staff: "):
        opened(staff.edited(("scenarios", 0, "changes"), (Change(**change),)), "Staff")


def edits_of(node, path=()):
    """A new value for every number, flag and list below a node, in the last row of each list."""
    if isinstance(node, Model):
        for name, value in node.__dict__.items():
            if may_change(node, name) and name != "blocks" and not isinstance(value, ArrayRef):
                yield from edits_of(value, (*path, name))
    elif isinstance(node, tuple) and node:
        yield path, node[1:]
        yield path, (*node, node[0])
        yield from edits_of(node[-1], (*path, len(node) - 1))
    elif isinstance(node, dict) and node:
        yield (*path, last := list(node)[-1]), None
        yield from edits_of(node[last], (*path, last))
    elif isinstance(node, bool | int | float | None):
        yield path, (not node) if isinstance(node, bool) else type(node or 1)(0.9 * (node or 2))


def test_every_input_of_a_whole_rate_case_can_be_changed_and_named(lakeside):
    base, count = lakeside.study.changed(scenarios=()), 0
    for path, value in edits_of(base):
        try:
            variant = base.edited(path, value)
        except InputError:
            continue
        changes = changes_between(base, variant)
        assert applied(base, changes) == variant, path
        found = list(differences(base, variant))
        assert bool(found) == (variant != base), path
        for each in found:
            before, after = before_and_after(each)
            assert before != after or change_text(each), path
        for change in changes:
            count += 1
            assert "_" not in input_name(change.place), path
            assert len(value_text(change.place, base_value(base, change))) <= 120
    assert count > 200
