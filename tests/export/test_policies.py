"""The two policies that print the system's totals, with the files searched byte by byte."""

import io
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.exhibits.exhibit import Group
from ratedesk.export.filing import export_case, filing_report, to_be_withheld
from ratedesk.export.public.identifiers import Identifiers
from ratedesk.export.public.mergers import mergers
from ratedesk.export.public.notice import withheld_cells
from ratedesk.export.public.suppression import Classes
from ratedesk.export.report import figures_of
from ratedesk.export.workbook.book import workbook_bytes
from ratedesk.export.workbook.placement import Placement
from ratedesk.figures.graph import operands_first
from ratedesk.methods.metering.store import meter_ids
from ratedesk.methods.rates.proposals import proposal_names
from ratedesk.storage.study_file import open_study, save_study
from ratedesk.study.filing import Filing, Protection
from ratedesk.study.kinds import StudyKind
from ratedesk.study.study import Study, new_study
from ratedesk.study.tariff_edits import with_proposal_renamed
from ratedesk.study.variants import with_scenario
from support.filings import everything_in
from support.population import edited
from support.recalculate import disagreements, recalculated

PROTECTS = ("filing", "protects")
LENIENT = [Protection.CUSTOMERS, Protection.MERGED]
MERGED = "Large commercial and Industrial"


def text_of(file):
    """Every part of it. A Word report's pictures are not text."""
    if file.suffix != ".docx":
        return everything_in(file.read_bytes())
    with zipfile.ZipFile(io.BytesIO(file.read_bytes())) as archive:
        parts = (name for name in archive.namelist() if name.endswith((".xml", ".rels")))
        return "\n".join(archive.read(name).decode() for name in parts)


def numbers_in(text):
    found = re.findall(r"(?<![\w.])\d[\d,]{0,13}(?:\.\d+)?(?!\w)", text)
    return np.unique([float(number.replace(",", "")) for number in found])


def near(numbers, values, within):
    at = np.clip(np.searchsorted(numbers, values), 1, len(numbers) - 1)
    return np.minimum(abs(numbers[at] - values), abs(numbers[at - 1] - values)) <= within


def found_in(text, secrets):
    """Those that it holds as stored, or as printed with six digits or more."""
    numbers = numbers_in(text)
    return {
        label
        for label, v in secrets.items()
        if near(
            numbers, np.array([v, *[round(v, 2)] * (v > 1e4), *[round(v)] * (v > 1e5)]), 1e-11 * v
        ).any()
    }


def tables(report):
    return {entry.exhibit.id: entry.exhibit for entry in report.sheets}


def values(table):
    return {row.label: [getattr(c, "value", c) for c in row.cells] for row in table.rows}


class Version:
    """A version of the town's whole study, with the text of each of its three files."""

    def __init__(self, town, folder, policy):
        filing = town.study.filing.changed(layout="complete", protects=policy or Protection.MERGED)
        self.case = Case(town.study.changed(filing=filing), town.store)
        files = export_case(self.case, folder, "town", public=[bool(policy)], word=True).files
        self.texts = {file.suffix: text_of(file) for file in files}
        self.report = filing_report(self.case, public=bool(policy))


@pytest.fixture(scope="module")
def town(town_sample, tmp_path_factory):
    """By policy, and the confidential version under None."""
    return {p: Version(town_sample, tmp_path_factory.mktemp("town"), p) for p in (None, *LENIENT)}


@pytest.fixture(scope="module")
def factorys(town):
    """Each amount of the one industrial customer whose digits could not be there by chance."""
    shown = (f for exhibit in tables(town[None].report).values() for f in figures_of(exhibit))
    return {
        f.label: abs(f.value)
        for f in operands_first(shown)
        if "Industrial" in f.label
        and f.unit in ("$", "kWh", "kW", "kW-months")
        and not re.search("load factor|sample of", f.label)  # bills at stated sizes
        and abs(f.value) > 1000
        and len(f"{abs(f.value):.8e}"[:10].strip("0")) > 6
    }


@pytest.mark.parametrize("kind", [".xlsx", ".pdf", ".docx"])
def test_no_public_file_holds_a_meter_id_or_the_name_of_a_meter_file(town, kind):
    ids = set(meter_ids(town[None].case.study))
    for policy, version in town.items():
        text = version.texts[kind]
        assert bool(ids.intersection(re.findall(r"[\w-]+", text))) == (policy is None)
        assert ("billing register.csv" in text) == (policy is None)


@pytest.mark.parametrize("kind", [".xlsx", ".pdf", ".docx"])
def test_no_public_file_holds_the_factorys_use_within_the_year(town, factorys, kind):
    # Its peak in July is the year's coincident peak, and so a total of its class.
    within = re.compile(r"of 20\d\d-(?!07)|(before|from) 2026-01-01")
    secrets = {label: value for label, value in factorys.items() if within.search(label)}
    assert len(found_in(town[None].texts[kind], secrets)) >= 4
    for policy in LENIENT:
        assert found_in(town[policy].texts[kind], secrets) == set()


@pytest.mark.parametrize("kind", [".xlsx", ".pdf", ".docx"])
def test_merged_files_hold_none_of_the_factorys_totals(town, factorys, kind):
    assert len(found_in(town[Protection.CUSTOMERS].texts[kind], factorys)) > 30
    assert found_in(town[Protection.MERGED].texts[kind], factorys) == set()


def test_no_two_numbers_of_the_merged_workbook_differ_by_one_of_the_factorys(town, factorys):
    """Only amounts with many digits are tried: among whole numbers, some pair always does."""

    def by_subtraction(policy):
        numbers = numbers_in(town[policy].texts[".xlsx"])
        return {
            label
            for label, v in factorys.items()
            if abs(v - round(v, 4)) > 1e-6
            and near(numbers, numbers[(numbers > 0) & (numbers < 1e4 * v)] + v, 1e-12 * v).any()
        }

    assert by_subtraction(Protection.CUSTOMERS)
    assert by_subtraction(Protection.MERGED) == set()


def test_the_factorys_load_cannot_be_taken_from_the_systems(town):
    for policy in LENIENT:
        maps = [e.title for id, e in tables(town[policy].report).items() if "load-heat-map" in id]
        assert any("Residential" in title for title in maps)
        assert not any("Large commercial" in title or "Industrial" in title for title in maps)
        assert not re.search(r"peak of 2026-01, Large", town[policy].texts[".xlsx"])
    assert re.search(r"peak of 2026-01, Large", town[None].texts[".xlsx"])


def test_a_merged_row_adds_its_amounts_and_works_its_ratios_again(town):
    whole, merged = (tables(town[p].report) for p in (None, Protection.MERGED))
    own = values(whole["summary-revenue"])
    before, after = np.add(own["Large commercial"][:2], own["Industrial"][:2])
    assert values(merged["summary-revenue"])[MERGED] == pytest.approx(
        [before, after, after - before, after / before - 1]
    )
    customers, _, _, kwh, monthly = values(merged["class-totals"])[MERGED]
    assert (customers, monthly) == pytest.approx((29, kwh / 29 / 12))
    for _, all_classes, *shares in values(merged["allocator-shares"]).values():
        assert sum(share or 0 for share in shares) == pytest.approx(all_classes)


def test_no_change_in_all_bills_gives_away_the_factorys_credit(town):
    """It is the change in base revenue less the change in whole bills."""
    whole, public = tables(town[None].report), tables(town[Protection.MERGED].report)
    for id in ("impact-histogram-percent", "impact-histogram-dollars"):
        assert "Total bills" in " ".join(whole[id].notes)
        assert "$" not in " ".join(public[id].notes)
    assert "impact-distribution-percent" in whole.keys() - public.keys()
    assert not [c for c in public["proved-increase"].columns if "bills" in c.title]


def test_a_proposal_named_for_a_class_is_not_taken_for_that_classs_bills(town_sample):
    study = town_sample.study.edited(PROTECTS, Protection.MERGED)
    study = with_proposal_renamed(study, proposal_names(study)[0], "Residential relief")
    public = tables(filing_report(town_sample.variant(study), public=True))
    assert "$" not in " ".join(public["impact-histogram-percent"].notes)
    assert "impact-distribution-percent" not in public


@pytest.mark.parametrize("policy", LENIENT)
def test_the_towns_public_report_has_its_totals_plan_steps_neighbors_and_tariffs(town, policy):
    whole, public = tables(town[None].report), tables(town[policy].report)
    wanted = r"overall-increase|revenue-requirement|plan$|plan-statement|step-(prices|bills)"
    wanted += r"|summary-rates|typical-bills-|neighbors-(\d|sources)|tariff-sheet-"
    ids = [id for id in whole if re.match(wanted, id)]
    assert len(ids) > 20
    credit = ("Change in Curtailment", "Change in whole bills") * (policy is Protection.MERGED)
    assert {*credit} <= values(whole["overall-increase"]).keys()
    for id in ids:  # the factory alone has the credit
        rest = {label: own for label, own in values(whole[id]).items() if label not in credit}
        assert values(public[id]) == rest, id
    revenue = values(whole["summary-revenue"])
    assert values(public["summary-revenue"])["All classes"] == revenue["All classes"]
    assert (values(public["summary-revenue"]) == revenue) == (policy is Protection.CUSTOMERS)
    council = edited(town[policy].case, ("filing", "layout"), "public-power")
    assert withheld_cells(filing_report(council, public=True)) <= 2


def test_a_small_classs_typical_bills_are_left_out_if_their_sizes_are_its_own(town):
    case = edited(town[Protection.MERGED].case, ("impacts", "typical_uses"), ())
    public = tables(filing_report(case, public=True))
    titles = [table.title for id, table in public.items() if id.startswith("typical-bills")]
    assert any("Large commercial" in title for title in titles)
    assert not any("Industrial" in title for title in titles)
    assert not any("Industrial" in row.label for row in public["step-bills"].rows)
    assert "The typical bills of Industrial" in [item.what for item in to_be_withheld(case)]


def test_the_merged_workbook_recalculates(vermont):
    report = filing_report(edited(vermont, PROTECTS, Protection.MERGED), public=True)
    book = recalculated(workbook_bytes(report))
    assert not disagreements(book, Placement(report), [entry.exhibit for entry in report.sheets])


@given(
    st.lists(
        st.tuples(st.none() | st.integers(1, 60), st.integers(1, 1000)), min_size=2, max_size=7
    )
)
def test_small_classes_are_merged_until_they_pass_or_no_class_is_left(sizes):
    filing, kwh = Filing(), {f"Class {n}": kwh for n, (_, kwh) in enumerate(sizes)}
    counts = {name: count for name, (count, _) in zip(kwh, sizes, strict=True)}
    found = mergers(Classes({n: c and Group(c) for n, c in counts.items()}, filing), kwh, filing)
    small = {name for name, count in counts.items() if count and count < 15}
    assert len(found) == bool(small)
    for names in (merger.classes for merger in found):
        assert small <= set(names)
        assert len(names) > 1
        largest = max(kwh[name] / (counts[name] or 15) for name in names)
        passes = sum(counts[name] or 15 for name in names) >= 15
        assert len(names) == len(sizes) or (passes and largest <= sum(map(kwh.get, names)) / 2)


def test_released_studies_and_scripts_keep_the_strict_policy_and_new_studies_merge(tmp_path):
    saved = Path(__file__).parents[1] / "fixtures/study-format-1/vermont.ratedesk"
    released = open_study(saved, store := Store())
    assert released.filing.protects is Study().filing.protects is Protection.WITHHELD
    assert {new_study(kind).filing.protects for kind in StudyKind} == {Protection.MERGED}
    save_study(released.edited(PROTECTS, Protection.CUSTOMERS), store, tmp_path / "a.ratedesk")
    assert open_study(tmp_path / "a.ratedesk", Store()).filing.protects is Protection.CUSTOMERS


@pytest.mark.parametrize("policy", list(Protection))
def test_a_scenarios_name_is_in_no_public_file_that_does_not_compare_it(vermont, tmp_path, policy):
    study = with_scenario(vermont.study, "Walkaway", vermont.study.base_name, 34_000_000)
    study = study.edited(("impacts", "beside"), ("Walkaway",)).edited(PROTECTS, policy)
    # Only the strictest policy withholds a comparison that she has chosen to file.
    layout = "rebuttal" if policy is Protection.WITHHELD else "compliance"
    case = vermont.variant(study.edited(("filing", "layout"), layout))
    for file in export_case(case, tmp_path, "case", public=[False, True], word=True).files:
        assert ("walkaway" in text_of(file).lower()) != ("public" in file.name), file.name


@pytest.mark.parametrize("policy", list(Protection))
def test_customers_named_with_ordinary_words_censor_none_of_them(vermont, policy):
    def printed(*names):
        study = vermont.study.edited(PROTECTS, policy)
        for n, name in enumerate(names):
            study = study.edited(("incremental", "sample_customers", n, "name"), name)
        report = filing_report(vermont.variant(study), public=True)
        return re.sub("[0-9a-f]{64}", "", everything_in(workbook_bytes(report)))

    def words(text):
        return re.findall(r"<t[ >][^<]*", text)

    plain = words(printed())
    assert words(printed("Average", "Total", "Residential", "Peak", "Capacity", "Energy")) == plain
    assert words(printed("Central Vermont")) != plain


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("Average bill of customer Average", "Average bill of customer [withheld]"),
        ("The first energy block of First Energy", "The first energy block of [withheld]"),
        ("Meter Residential is Residential", "Meter [withheld] is Residential"),
    ],
)
def test_an_ordinary_word_is_a_name_only_where_it_is_given_as_one(text, left):
    names = Identifiers(["Average", "First Energy", "Residential"], public=["Residential"])
    assert names.removed_from(text) == left


def test_the_command_says_what_it_withholds_and_takes_a_policy(vermont, cli, tmp_path):
    save_study(vermont.study, vermont.store, study := tmp_path / "case.ratedesk")
    export = ("export", study, "--out", tmp_path, "--exhibit", "summary-revenue", "--json")
    strict = cli(*export, "--public")
    assert "Every figure of Primary Service, Transmission Service" in strict.err
    assert "Transmission Service has 11 customers" in strict.json["withheld"][0]["why"]
    merged = cli(*export, "--public", "--protect", "merged")
    label = "Primary Service and Transmission Service"
    assert f"{label}, which are printed as one" in merged.err
    assert label in text_of(Path(merged.json["files"][0]))
    assert "Give --public too" in cli(*export, "--protect", "merged").err
