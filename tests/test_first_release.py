"""Every exhibit, check, flag and JSON key, against what the first release gave."""

import json
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import typer

import ratedesk
from ratedesk.cli.main import app
from ratedesk.methods.curtailment.backtest import as_sold, backtest_of
from support import pinned

FIXTURES = Path(__file__).parent / "fixtures"
COMMANDS = json.loads((FIXTURES / "first-release" / "commands.json").read_text("utf-8"))


def first_release(name):
    """Without the results that it had wrong."""
    then = pinned.read(FIXTURES / "first-release" / f"{name}.json.xz")
    then.pop("cheapest-tariffs", None)  # it offered canceled tariffs
    if "lakeside" not in name:
        return then
    # It called a requirement that is computed "Empty".
    next(r for r in then["changes-settlement"] if r[0] == "Revenue requirement")[2] = "As computed"
    # Its increases were before the curtailable credits.
    del then["class-targets-chart"]
    without(then, "class-targets", "Increase", "Percentage increase")
    # It replayed the menu as one block, with block 1's calls for all the load.
    without(then, "backtest-sensitivity", "5% lower", "10% higher")
    # Its mean row held only the share captured, which a test below holds.
    without(then, "backtest-years", "Mean")
    # It fitted estimated demand to the mean month.
    unmetered = "Load factor of the unmetered", "Billed kW for 1,000 kWh a month, unmetered"
    without(then, "diversity-factors", *unmetered)
    # Its incremental tariff dropped the export credit, so the customer charges were too low.
    del then["reconciliation"]
    without(then, "incremental-rates", "Reconciled, unrounded", "Customer charge")
    without(then, "adopted-revenue", "Residential", "All classes")
    without(then, "customer-bills-chart", "Incremental cost")
    for exhibit, count in (("impact-by-class", 5), ("customer-charges", 4)):
        first = [row[0][:16] for row in then[exhibit]].index("Incremental cost") + 1
        del then[exhibit][first : first + count]
    return then


def without(then, exhibit, *labels):
    then[exhibit] = [row for row in then[exhibit] if row[0] not in labels]


@pytest.mark.parametrize("name", ["vermont", "lakeside", "wisconsin"])
def test_a_sample_gives_what_it_gave(name, request):
    now = pinned.results(request.getfixturevalue(name.replace("lakeside", "first_lakeside")))
    assert pinned.differences(first_release(name), now) == []


@pytest.mark.parametrize(
    ("saved", "name"),
    [
        ("vermont", "vermont"),
        ("wisconsin-without-meters", "wisconsin-without-meters"),
        ("lakeside-without-meters", "lakeside-without-meters"),
        ("town-with-meters", "town-with-meters"),
    ],
)
def test_a_saved_study_gives_what_it_gave(saved, name):
    opened = ratedesk.open_case(FIXTURES / "study-format-1" / f"{saved}.ratedesk")
    assert pinned.differences(first_release(name), pinned.results(opened._case)) == []


def test_the_lakeside_sample_answers_to_its_labels(lakeside):
    """A label that named one row still names one. The exceptions are those in docs/studies.md."""
    then = pinned.read(FIXTURES / "first-release" / "lakeside.json.xz")
    now, lost = pinned.results(lakeside), {}
    for exhibit, lines in then.items():
        assert exhibit in now
        if lines[0][0] != "":
            continue  # a chart, or the checks
        assert [title for title in now[exhibit][0] if title in lines[0]] == lines[0], exhibit
        old, new = (Counter(line[0] for line in each[1:]) for each in (lines, now[exhibit]))
        assert [label for label in old if old[label] == 1 < new[label]] == [], exhibit
        if gone := old.keys() - new.keys():
            lost[exhibit] = gone
    banded = "rate-methods-5", "impact-distribution-dollars", "bill-frequency-1"
    for exhibit in (*banded, "worst-hit-percent", "worst-hit-dollars"):
        lost.pop(exhibit, None)
    assert lost == {
        "cheapest-tariffs": {
            "Present",
            "Incremental cost",
            "Revenue-neutral time of day",
            "Time of day",
        },
        "fleet-fuels": {"Hydro"},
        "summary-rates": {"Export credit"},
    }


def records(value, path=()):
    """The path and value of each field that says which record a row of a list is."""
    names = "name", "account", "first", "class_name", "proposal", "tariff", "charge"
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from records(inner, (*path, key))
    elif path[-1] in names and len(path) > 2 and isinstance(path[-2], int):
        yield path, value


def test_a_row_number_of_the_lakeside_sample_reaches_the_same_record(lakeside):
    with zipfile.ZipFile(FIXTURES / "study-format-1" / "lakeside-without-meters.ratedesk") as file:
        then = dict(records(json.loads(file.read("study.json"))["study"]))
    now = dict(records(lakeside.study.model_dump(mode="json")))
    assert len(then) > 300
    moved = {(name, now.get(path)) for path, name in then.items() if now.get(path) != name}
    assert moved == {("201", "200")}  # the same rule, whose range takes in one more account


def test_every_check_keeps_its_topic(cli):
    ran = cli("check", FIXTURES / "study-format-1" / "lakeside-without-meters.ratedesk", "--json")
    topics = {check["name"]: check["topic"] for check in ran.json["checks"]}
    assert {name: topics.get(name) for name in COMMANDS["topics"]} == COMMANDS["topics"]


def test_a_scenarios_public_files_keep_its_name_and_the_notice_says_so(cli, tmp_path):
    case = ratedesk.open_case(FIXTURES / "study-format-1" / "vermont.ratedesk")
    case.with_input(("scenarios",), [{"name": "Fallback"}]).save(study := tmp_path / "v.ratedesk")
    flags = ["--scenario", "Fallback", "--public", "--exhibit", "unit-costs", "--json"]
    told = cli("export", study, "--out", tmp_path, *flags).json
    assert Path(told["files"][0]).name.startswith("v-Fallback-")
    assert any("Fallback, is not withheld" in item["why"] for item in told["withheld"])


def test_a_cent_in_one_ledger_line_is_noticed(vermont):
    amount = vermont.study.ledger[0].amount
    moved = vermont.variant(vermont.study.edited(("ledger", 0, "amount"), amount + 0.01))
    assert pinned.differences(first_release("vermont"), pinned.results(moved))


def test_industrials_increase_is_the_same_on_every_page(first_lakeside):
    tables = ratedesk.RateCase(first_lakeside)
    targeted = tables.table("class-targets").loc["Percentage increase", "Industrial"]
    proved = tables.table("proved-increase").loc["Industrial"].iloc[3]
    assert (round(targeted, 4), round(proved, 4)) == (0.0128, 0.0128)


def test_the_backtest_holds_each_block_to_its_own_calls(first_lakeside):
    """With its peak forecast 5% low, the menu takes 29.6 MW off 2021's peak, and not all 30."""
    shares = ratedesk.RateCase(first_lakeside).table("backtest-sensitivity")
    assert ratedesk.RateCase(first_lakeside).table("backtest-years").loc["Mean", "Captured"] == 1
    year = backtest_of(first_lakeside, as_sold(first_lakeside), -0.05).years[1]
    days = year.replay.setup.year.actual
    after = days - np.array([14, 10, 6]) @ [block.called for block in year.blocks]
    assert shares.loc["5% lower"].iloc[1] == pytest.approx((days.max() - after.max()) / 30)
    assert shares.loc["5% lower"].iloc[1] == pytest.approx(29.6 / 30)
    assert shares.loc["10% higher"].iloc[1] == pytest.approx((14 + 10) / 30)


def test_every_command_keeps_its_flags():
    for name, flags in COMMANDS["flags"].items():
        command = typer.main.get_command(app)
        for word in name.split():
            command = command.commands[word]
        assert set(flags.split()) <= {flag for each in command.params for flag in each.opts}, name


def key_paths(value, above=""):
    """Such as bills.lines.price. A class's name is a star."""
    if isinstance(value, dict):
        for key, inner in value.items():
            path = above + ("*" if above.endswith("classes.") else key)
            yield path
            yield from key_paths(inner, f"{path}.")
    elif isinstance(value, list):
        for inner in value:
            yield from key_paths(inner, above)


def test_every_command_keeps_its_keys_and_an_export_its_two_files(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in COMMANDS["files"].items():
        Path(name).write_text(f"{text}\n", "utf-8")
    for line, keys in COMMANDS["keys"].items():
        ran = cli(*line.split(), "--json")
        assert (ran.status, set(keys.split()) - set(key_paths(ran.json))) == (0, set()), line
    assert sorted(path.name for path in Path("v").iterdir()) == ["vermont.pdf", "vermont.xlsx"]


def test_a_script_exports_a_workbook_and_a_pdf_from_a_saved_study(tmp_path):
    case = ratedesk.open_case(FIXTURES / "study-format-1" / "vermont.ratedesk")
    written = case.export(tmp_path, "ordered", public=True)
    assert written == [tmp_path / "ordered-public.xlsx", tmp_path / "ordered-public.pdf"]


def inputs(value, path=()):
    """Each plain value of a study file with its path. A list's first row stands for them all."""
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value[:1]):
            yield from inputs(inner, (*path, key))
    else:
        yield path, value


@pytest.mark.parametrize("saved", ["lakeside", "wisconsin"])
def test_every_path_of_a_saved_study_still_takes_its_value(saved):
    file = FIXTURES / "study-format-1" / f"{saved}-without-meters.ratedesk"
    with zipfile.ZipFile(file) as archive:
        then = dict(inputs(json.loads(archive.read("study.json"))["study"]))
    case = ratedesk.open_case(file)
    assert len(then) > 200
    for path, value in then.items():
        assert case.with_input(path, value)._case.study == case._case.study, path
