"""From a study to its files: the tie-out, the manifest, the bytes and the disk."""

import errno
import hashlib
import io
import os
import re
import subprocess
import sys

import openpyxl
import pytest

from ratedesk import __version__
from ratedesk.errors import InputError
from ratedesk.export.filing import Blocked, export_case, failed_checks, filing_report, tie_out
from ratedesk.export.pdf.document import pdf
from ratedesk.export.workbook.book import workbook_bytes
from ratedesk.methods.rates.proposals import INCREMENTAL
from ratedesk.paths import bundled
from ratedesk.places import Page
from ratedesk.samples.vermont import PRESENT_TARIFF
from ratedesk.storage.study_file import open_study, save_study
from ratedesk.study.books import ControlTotal
from ratedesk.study.filing import FiledExhibit
from ratedesk.study.references import with_renames_followed
from ratedesk.study.study import Assignment
from ratedesk.study.tariff import Charge
from support.books import books_case, line, typed
from support.filings import assert_excel_would_open, everything_in, page_texts
from support.population import edited
from support.recalculate import values_of


@pytest.fixture(scope="module")
def short(vermont):
    """A filing of a few pages, which is quick to export."""
    return edited(vermont, ("filing", "layout"), "compliance")


@pytest.fixture(scope="module")
def untied(short):
    return edited(short, ("incremental", "plants", 0, "share"), 0.6)


def saved(case, path):
    save_study(case.study, case.store, path)
    return path


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_command_writes_one_workbook_and_one_pdf(short, cli, tmp_path):
    out = tmp_path / "new" / "folder"
    ran = cli("export", saved(short, tmp_path / "case.ratedesk"), "--out", out, "--json")
    assert (ran.status, ran.err) == (0, "")
    assert ran.json == {
        "files": [str(out / "case.xlsx"), str(out / "case.pdf")],
        "failed_checks": [],
        "override": None,
        "warnings": [],
        "withheld": [],
    }
    assert sorted(files_in(out)) == ["case.pdf", "case.xlsx"]
    public = cli("export", tmp_path / "case.ratedesk", "--out", out, "--public")
    assert public.out.split() == [str(out / "case-public.xlsx"), str(out / "case-public.pdf")]


def test_the_command_files_by_a_layout_or_only_some_exhibits(vermont, cli, tmp_path):
    study = saved(vermont, tmp_path / "case.ratedesk")

    def listed(*flags):
        assert cli("export", study, "--out", tmp_path, "--layout", "compliance", *flags).status == 0
        name = "case-exhibits.xlsx" if flags else "case.xlsx"
        rows = values_of((tmp_path / name).read_bytes())["Contents"]
        return {row[1]: row[0] for row in rows if re.match(r"[A-Z]+-\d", row[0] or "")}

    filed = listed()
    assert "Embedded cost by class and element" not in filed
    assert listed("--exhibit", "embedded-cost", "--exhibit", "PROOF") == {
        "Proof of revenue": filed["Proof of revenue"],
        "Embedded cost by class and element": "X-1",
    }
    for flag, hint in (("--layout", "rate-case"), ("--exhibit", "Did you mean proof")):
        refused = cli("export", study, "--out", tmp_path / "none", flag, "proov")
        assert (refused.status, hint in refused.err) == (2, True)
    assert not (tmp_path / "none").exists()


def test_a_failed_check_blocks_the_export_and_an_override_is_printed(untied, cli, tmp_path):
    study, out = saved(untied, tmp_path / "case.ratedesk"), tmp_path / "out"
    blocked = cli("export", study, "--out", out, "--json")
    assert (blocked.status, blocked.json["files"], out.exists()) == (1, [], False)
    assert "The plant mix is whole" in blocked.err
    assert cli("export", study, "--out", out, "--override", " ").status == 2
    assert cli("export", study, "--out", out, "--override", "Order 12 allows it").status == 0
    pages = page_texts((out / "case.pdf").read_bytes())
    assert all("Failed checks overridden" in page for page in pages)
    for text in (pages[0], pages[-2], everything_in((out / "case.xlsx").read_bytes())):
        assert "Overridden: Order 12 allows it" in text


def test_an_override_is_not_printed_where_nothing_fails(short):
    assert not filing_report(short, override="Just in case").override_notice


def failing(case):
    return [check.name for check in failed_checks(case)]


def test_each_tie_out_can_fail(vermont, tmp_path):
    accounts = [line("Plant", "rate base", 1000, "Share"), line("Fuel", "expense", 90, "Share")]
    control = ControlTotal(name="Expenses", kind="expense", amount=95)
    books = books_case(accounts, [typed("Share", 1, 3)], controls=[control])
    assert "The books tie to their control totals" in failing(books)
    with pytest.raises(Blocked):
        export_case(books, tmp_path, "books")
    assert not list(tmp_path.iterdir())
    unshared = books_case(accounts, [typed("Share", 0, 0)])
    assert any("Share" in check.detail for check in failed_checks(unshared))

    stays = Assignment(proposal=INCREMENTAL, class_name="Residential", tariff=PRESENT_TARIFF.name)
    flat = PRESENT_TARIFF.changed(charges=(Charge(name="Energy", price=0.02),))
    too_little = vermont.study.changed(tariffs=(flat,), assignments=(stays,))
    assert failing(vermont.variant(too_little)) == ["The proof meets the requirement"]
    unprintable = too_little.edited(("tariffs", 0, "charges", 0, "price"), 0.020_000_004)
    assert "The tariff sheets carry the proved rates" in failing(vermont.variant(unprintable))
    twice = (FiledExhibit(id="plant-mix", number="7"), FiledExhibit(id="unit-costs", number="CV-7"))
    assert failing(edited(vermont, ("filing", "exhibits"), twice)) == ["Exhibit numbers"]


def test_the_manifest_has_each_files_hash_and_the_version(short):
    report = filing_report(short)
    for text in (everything_in(workbook_bytes(report)), page_texts(pdf(report).data)[-1]):
        assert f"RateDesk {__version__}" in text
        for name in ("ledger.csv", "classes.csv", "customers.csv"):
            content = (bundled("samples") / "vermont" / name).read_bytes()
            assert hashlib.sha256(content).hexdigest() in text
    other = filing_report(edited(short, ("ledger", 0, "amount"), 1))
    assert other.manifest[0] != report.manifest[0]


@pytest.mark.parametrize("flags", [[], ["--public"]])
def test_the_same_study_gives_the_same_bytes(vermont, tmp_path, flags):
    """In memory here; and saved twice over, in a process with another hash seed and clock."""
    export_case(vermont, tmp_path / "here", "case", public=[bool(flags)])
    first = saved(vermont, tmp_path / "first.ratedesk")
    study = saved(vermont.variant(open_study(first, vermont.store)), tmp_path / "case.ratedesk")
    command = [sys.executable, "-m", "ratedesk", "export", study, "--out", tmp_path / "there"]
    elsewhere = {**os.environ, "PYTHONHASHSEED": "4242", "TZ": "Asia/Tokyo"}
    subprocess.run([*command, *flags], env=elsewhere, check=True, capture_output=True)
    assert files_in(tmp_path / "there") == files_in(tmp_path / "here")


@pytest.mark.parametrize(
    ("step", "code", "remedy"),
    [
        ("fsync", errno.ENOSPC, "Free some disk space"),
        ("fsync", errno.EROFS, "choose another name or folder"),
        ("replace", errno.EACCES, "Close it in any other program"),
    ],
)
@pytest.mark.parametrize("earlier", [{}, {"case.xlsx": b"workbook", "case.pdf": b"exhibits"}])
def test_a_disk_that_refuses_the_second_file_leaves_both_as_they_were(
    short, tmp_path, monkeypatch, step, code, remedy, earlier
):
    for name, content in earlier.items():
        (tmp_path / name).write_bytes(content)
    real, refusal = getattr(os, step), OSError(code, os.strerror(code))
    calls = []

    def refuse(*arguments):
        calls.append(arguments)
        if len(calls) == 2 or (step == "fsync" and len(calls) > 2):  # a full disk stays full
            raise refusal
        return real(*arguments)

    monkeypatch.setattr(os, step, refuse)
    with pytest.raises(InputError, match=rf"case\.pdf: .*nothing was replaced.*{remedy}"):
        export_case(short, tmp_path, "case")
    assert files_in(tmp_path) == earlier


def test_a_target_that_cannot_be_a_file_is_refused_in_one_line(short, cli, tmp_path):
    study, out = saved(short, tmp_path / "case.ratedesk"), tmp_path / "out"
    (out / "case.pdf").mkdir(parents=True)
    (out / "case.xlsx").write_bytes(b"earlier")
    for folder in (out, study, study / "below"):
        ran = cli("export", study, "--out", folder)
        assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert (out / "case.xlsx").read_bytes() == b"earlier"
    assert len(list(out.iterdir())) == 2


def test_awkward_names_stay_text_throughout(vermont):
    study = vermont.study
    names = ["=1+1", "<b>R&D</b>", "Łódź 'Ω' [電力]", "@SUM(A1)*?"]
    for number, name in enumerate(names):
        study = with_renames_followed(study, study.edited(("classes", number, "name"), name))
    study = study.changed(name=names[0], utility=names[1]).edited(("filing", "witness"), names[2])
    report = filing_report(vermont.variant(study.edited(("filing", "exhibit_prefix"), "=A'/")))
    data = workbook_bytes(report)
    cells = [c for sheet in openpyxl.load_workbook(io.BytesIO(data)) for r in sheet for c in r]
    assert set(names) <= {cell.value for cell in cells if cell.data_type == "s"}
    assert not any(cell.value == "=1+1" for cell in cells if cell.data_type == "f")
    assert_excel_would_open(data)
    summary = page_texts(pdf(report).data)[1]
    assert all(name in summary for name in names)


def test_an_empty_study_exports(vermont, tmp_path):
    case = vermont.variant(type(vermont.study)())
    assert len(export_case(case, tmp_path, "a/b", public=(False, True)).files) == 4
    assert "Manifest" in page_texts((tmp_path / "a-b.pdf").read_bytes())[-1]


def test_a_method_that_the_study_does_not_use_is_not_listed_as_skipped(town_sample):
    assert any(c.page is Page.RECONCILIATION for c in tie_out(town_sample) if c.status == "skipped")
    assert "Reconciliation" not in filing_report(town_sample).skipped_notice
