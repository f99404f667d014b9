"""The samples' public versions, searched and picked apart as an intervenor might."""

import re
from dataclasses import replace

import numpy as np
import pytest

from ratedesk.exhibits.exhibit import Chart, Column, Plot, Row, Table
from ratedesk.exhibits.headings import WITHHELD
from ratedesk.exhibits.tables import bar_chart
from ratedesk.export.filing import export_case, filing_report, has_customer_data
from ratedesk.export.pdf.document import lay_out, pdf
from ratedesk.export.public.clearance import is_confidential
from ratedesk.export.public.identifiers import Identifiers, identifiers_of
from ratedesk.export.public.suppression import Classes
from ratedesk.export.public.version import public_version
from ratedesk.export.report import figures_of
from ratedesk.export.workbook.book import workbook_bytes
from ratedesk.export.workbook.placement import Placement
from ratedesk.figures import Figure
from ratedesk.figures.graph import operands_first
from ratedesk.methods.metering.store import meter_ids
from ratedesk.study.filing import FiledExhibit
from ratedesk.study.study import Study
from ratedesk.topics.filing.tariff_sheets import terms_stated
from ratedesk.topics.groups import is_exposed
from support.curtailment import seven_customers
from support.filings import assert_excel_would_open, everything_in, typed
from support.population import edited
from support.recalculate import disagreements, recalculated, report_of
from support.topics import outcome


def exhibits_of(report):
    return {entry.exhibit.id: entry.exhibit for entry in report.sheets}


def cells_of(report):
    """{(exhibit, line, column): cell}"""
    return {
        (id, line, column): cell
        for id, table in exhibits_of(report).items()
        if isinstance(table, Table)
        for line, row in enumerate(table.rows)
        for column, cell in enumerate(row.cells)
    }


def numbers_in(text):
    found = re.findall(r"(?<![\w.])\d[\d,]*(?:\.\d+)?", text)
    return np.unique([float(number.replace(",", "")) for number in found])


def holds(numbers, value):
    """As stored, or as printed to the cent or the unit."""
    return any(
        np.isclose(numbers, v, 1e-12, 0).any() for v in (value, round(value, 2), round(value))
    )


@pytest.fixture(scope="module")
def public(vermont):
    return filing_report(vermont, public=True)


def test_vermont_withholds_its_eleven_transmission_customers_and_their_cover(public):
    rows = exhibits_of(public)["summary-revenue"].rows
    revenue = {row.label: row.cells[0] for row in rows}
    assert revenue["Primary Service"] == revenue["Transmission Service"] == WITHHELD
    assert round(revenue["Residential"].value) == 16_641_782
    assert revenue["Revenue requirement"].value == 35_226_000
    for id, table in exhibits_of(public).items():
        if id.startswith(("tariff-sheet", "tariff-redline", "typical-bills", "summary-rates")):
            assert not any(WITHHELD in row.cells for row in table.rows), id


def test_vermonts_files_hold_no_customer_and_no_figure_of_the_small_class(vermont, public):
    study, whole = vermont.study, filing_report(vermont)
    # Its sales, revenue, rate base and cost, and one home's use, as the paper prints them.
    # The sample's notes quote the energy revenue of the class that covers for it.
    secrets = [1_750_000, 98_000_000, 2_041_659, 30_452, 2_289_589, 1_779_934, 12_624]
    hashes = [
        record.origin.sha256 for record in (study.classes[0], study.incremental.sample_customers[0])
    ]
    for write in (workbook_bytes, lambda report: pdf(report).data):
        for report, expected in ((whole, True), (public, False)):
            text = everything_in(write(report))
            numbers = numbers_in(text)
            found = [bool(np.any(np.abs(numbers - secret) < 0.51)) for secret in secrets]
            found += [holds(numbers, int(c.name)) for c in study.incremental.sample_customers]
            assert set(found + [sha256 in text for sha256 in hashes]) == {expected}


def test_vermonts_small_class_cannot_be_solved_for(vermont, public):
    """Nudge each input of the two withheld classes and rerun the engine. If the published cells
    could tell the nudges apart, the inputs could be solved for."""
    study, totals = vermont.study, ("customers", "kwh", "coincident_kw", "recorded_kw")
    paths = [("classes", n, name) for n in (2, 3) for name in totals]
    published = {place for place, cell in cells_of(public).items() if isinstance(cell, Figure)}

    def values(study):
        case = vermont.variant(study)
        cells = cells_of(filing_report(case))
        return np.array(
            [f.value for f in (*map(cells.get, sorted(published)), *terms_stated(case))]
        )

    base = values(study)
    moves = np.array([values(study.edited(p, study.at(p) * 1.000_000_1)) - base for p in paths]).T
    moves = moves / np.maximum(np.abs(base), 1e-9)[:, None] / 1e-7
    _, strengths, directions = np.linalg.svd(moves, full_matrices=False)
    unseen = directions[strengths < 1e-5]
    assert np.all(np.linalg.norm(unseen, axis=0) > 0.01), "each input can move and go unseen"


@pytest.mark.parametrize("agreed", [None, 9.0])
def test_a_block_offered_is_public_and_what_its_customers_took_or_lose_is_not(vermont, agreed):
    inputs = seven_customers(in_rate_case=True, avoided_cost_per_kw_year=90).study.curtailable
    errors = {
        "load_series": "",
        "forecast_series": "",
        "annual_error_mw": 9,
        "day_ahead_error_mw": 9,
    }
    inputs = inputs.changed(credit_class=vermont.study.classes[0].name, **errors)
    study = vermont.study.changed(curtailable=inputs)
    case = vermont.variant(study.edited(("curtailable", "blocks", 2, "credit_per_kw_year"), agreed))
    shown = exhibits_of(filing_report(case, public=True, override="A trial"))
    last = [getattr(cell, "value", cell) for cell in shown["curtailable-menu"].rows[2].cells]
    credit = agreed or 3 * 1.5
    assert last == [12, 3, WITHHELD, credit, credit * 12_000, WITHHELD]
    assert [row.cells[3] for row in shown["curtailable-riders"].rows] == [WITHHELD] * 3
    assert set(shown["curtailable-net-benefit"].rows[-1].cells) == {WITHHELD}
    for part in ("saving", "credit-schedule", "costs", "best-menu", "benefit-curve"):
        assert not isinstance(shown.get(f"curtailable-{part}"), Table | Chart)
    doubts = [c.name for c in outcome(case, "curtail_menu").checks if c.status == "warning"]
    assert doubts == ["The curtailable credits are fit to publish"]


def test_the_public_workbook_still_recalculates(public):
    exhibits = [entry.exhibit for entry in public.sheets]
    assert not disagreements(recalculated(workbook_bytes(public)), Placement(public), exhibits)


def test_an_absent_exhibit_keeps_its_number_and_a_line_in_the_contents(vermont, public):
    assert [e.number for e in public.entries] == [e.number for e in filing_report(vermont).entries]
    text = everything_in(pdf(public).data)
    assert re.search(r"CV-\d+ Annual bills of sample customers Confidential", text)
    assert "sample-bills" not in pdf(public).first_pages


def test_what_she_marks_confidential_leaves_the_workings_too(vermont):
    marked = edited(
        vermont, ("filing", "exhibits"), (FiledExhibit(id="plant-mix", confidential=True),)
    )
    assert "Cost, Nuclear" in everything_in(workbook_bytes(filing_report(vermont, public=True)))
    assert "Nuclear" not in everything_in(workbook_bytes(filing_report(marked, public=True)))


def test_notes_reasons_and_file_names_lose_a_customers_number(vermont, tmp_path):
    study = vermont.study.edited(("incremental", "plants", 0, "share"), 0.6)
    noted = (FiledExhibit(id="proof-of-revenue", note="7102 pays 348% more."),)
    filing = study.filing.changed(layout="compliance", witness="For 7103", exhibits=noted)
    case = vermont.variant(study.changed(name="Case of 7104", filing=filing))
    files = export_case(case, tmp_path, "meter 7105", public=[True], override="7106 agrees").files
    for file in files:
        text = file.name + everything_in(file.read_bytes())
        assert "[withheld] agrees" in text
        assert "[withheld] pays [withheld]% more." in text
        assert not re.search(r"(?<![\w.])710\d(?!\w)", text)


def test_an_exhibit_that_nobody_cleared_is_confidential(vermont):
    points = Chart("a-new-scatter", "Use", "x", "y", [Plot("Each meter", [1], [2], "points")])
    assert is_confidential(points, identifiers_of(vermont.study))
    assert not is_confidential(points, identifiers_of(Study()))
    cleared = replace(points, id="load-duration")
    assert not is_confidential(cleared, identifiers_of(vermont.study))
    assert is_confidential(replace(cleared, categories=["7101"]), identifiers_of(vermont.study))


def test_a_study_with_nothing_to_withhold_has_one_version(vermont):
    study = vermont.study.edited(("incremental", "sample_customers"), ())
    assert has_customer_data(vermont.variant(study))
    assert not has_customer_data(vermont.variant(study.edited(("filing", "smallest_group"), 11)))


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("Bills of acme  MILL, inc.", "Bills of [withheld]."),
        ("r_0017 and R-00170", "[withheld] and R-00170"),
        ("Meter 12 used 12 kWh in 2025", "Meter [withheld] used 12 kWh in 2025"),
        ("4500 pays $4500 for 4500 kWh", "[withheld] pays $4500 for 4500 kWh"),
    ],
)
def test_identifiers_are_found_however_they_are_spelled(text, left):
    assert Identifiers(["Acme Mill Inc", "R-0017", "12", "2025", "4500"]).removed_from(text) == left


def test_lakesides_public_files_name_nobody_and_hold_no_small_groups_figure(lakeside):
    study, whole = lakeside.study, filing_report(lakeside)
    report = filing_report(lakeside, public=True)
    pages = [page for flow in lay_out(report)[0] for page in flow.pages]
    printed = (getattr(mark, "text", "") for page in pages for mark in page.marks)
    workbook = workbook_bytes(report)
    assert_excel_would_open(workbook)
    text = "\n".join([everything_in(workbook), *printed])
    assert set(re.findall(r"\b[A-Z]+-\d{4}\b", text)).isdisjoint(meter_ids(study))
    assert not any(customer.name in text for customer in study.curtailable.customers[:20])
    rows = (row for table in exhibits_of(whole).values() for row in getattr(table, "rows", ()))
    cells = (c for row in rows if is_exposed(row.group, study.filing) for c in row.cells)
    own = [c for c in cells if isinstance(c, Figure) and c.op == "input"]
    own += figures_of(exhibits_of(whole)["worst-hit-dollars"])
    secrets = [abs(f.value) for f in own if abs(f.value) > 1e5 and f.value % 1000]
    numbers = numbers_in(text)
    assert len(secrets) > 50
    assert [secret for secret in secrets if holds(numbers, secret)] == []
    for id in ("summary-revenue", "proof", "class-cost-of-service"):
        assert not any(WITHHELD in row.cells for row in exhibits_of(report)[id].rows)


def test_a_withheld_class_of_meters_leaves_no_input_chart_or_load_shape(lakeside):
    case = edited(lakeside, ("filing", "smallest_group"), 71)  # Industrial has 70
    report = filing_report(case, public=True)
    exhibits = exhibits_of(report)
    for figure in operands_first(f for e in exhibits.values() for f in figures_of(e)):
        if figure.op == "input" and figure.unit in ("kWh", "kW", "customers", "bills", "$/year"):
            assert not re.search(", (Industrial|Large Commercial)\\b(?! service)", figure.label)
    for plot in exhibits["embedded-cost-chart"].plots:
        assert np.isnan(plot.y[2:4]).all()
    assert {"class-shapes-peak-day", "load-heat-map-4", "spot-weekday-load"}.isdisjoint(exhibits)
    assert "load-heat-map-1" in exhibits


def test_a_public_bar_that_equals_a_withheld_figure_by_chance_is_drawn():
    secret, target = typed(91.25), typed(91.25)
    columns = [Column("Theirs", confidential=True), Column("Ours")]
    table = Table("t", "T", columns, [Row("Bill", [secret, target])])
    chart = bar_chart("c", "C", "", "", ["a", "b"], {"Bills": [secret, target]})
    whole = report_of([table, chart])
    report = public_version(whole, identifiers_of(Study()), Classes({}, whole.filing))
    assert np.nan_to_num(exhibits_of(report)["c"].plots[0].y).tolist() == [0, 91.25]
