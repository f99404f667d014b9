"""What an opposing witness tries: one figure on two pages, a printed formula, a changed input."""

import io
import re

import openpyxl
import pytest

from ratedesk.exhibits.exhibit import column_letter
from ratedesk.exhibits.headings import Headings
from ratedesk.export.workbook.blocks import PARTLY_FIXED
from ratedesk.export.workbook.book import workbook_bytes
from ratedesk.export.workbook.placement import Placement
from ratedesk.figures import Figure
from ratedesk.figures.graph import operands_first
from ratedesk.methods.costing.allocators import metered, quantity_total
from ratedesk.study.rate_design import Design
from ratedesk.topics.outcomes import all_exhibits, find_exhibit
from support.recalculate import (
    figure_cells,
    recalculated,
    report_of,
    tables_in,
    typed_over,
)
from support.workbooks import Wiring, dead_ends

COS = "cost_of_service"


def value(case, exhibit, label, column=0, nth=0):
    rows = [row for row in find_exhibit(case, exhibit).rows if row.label == label]
    return rows[nth].cells[column].value


def arithmetic(formula):
    """A column's printed formula as Python, unless it needs words to be read."""
    code = re.sub(r"\(([a-z])\)", lambda letter: letter[1].upper(), formula)
    code = re.sub(r"\|(\w)\|", r"abs(\1)", code).translate(str.maketrans("×÷−", "*/-", ","))
    return None if re.search("[a-zΦσ]", code.replace("abs", "")) else code


@pytest.mark.parametrize("sample", ["vermont", "lakeside", "wisconsin", "town_sample"])
def test_printed_formulas_are_true_and_every_trace_ends_at_a_source(sample, request):
    tables, tried = tables_in(all_exhibits(request.getfixturevalue(sample))), 0
    for table in tables:
        codes = {n: code for n, c in enumerate(table.columns) if (code := arithmetic(c.formula))}
        for row in table.rows:
            figures = {n: cell for n, cell in enumerate(row.cells) if isinstance(cell, Figure)}
            known = {column_letter(n).upper(): figure.value for n, figure in figures.items()}
            for n in codes.keys() & figures.keys():
                try:
                    worked = eval(codes[n], known)
                except (NameError, ZeroDivisionError):  # a blank cell, or a share of nothing
                    continue
                slack = 0.00501 if figures[n].unit == "$" else 1e-9
                where = table.id, row.label, table.columns[n]
                assert figures[n].value == pytest.approx(worked, rel=1e-6, abs=slack), where
                tried += 1
    assert tried > 50
    for figure in operands_first(cell for *_, cell in figure_cells(tables)):
        assert figure.op != "input" or (figure.label and figure.source.text)


def test_the_three_increases_are_tied_together(first_lakeside):
    lines = {r.label: r.cells[0].value for r in find_exhibit(first_lakeside, "impact-tie-out").rows}
    elsewhere = {
        "Change in customers' bills": value(first_lakeside, "impact-by-charge", "All classes", 2),
        "Curtailable credits": -value(first_lakeside, "curtailable-menu", "Total", 4),
        "Increase in the proof of revenue": value(
            first_lakeside, "summary-revenue", "All classes", 2
        ),
        "Revenue deficiency": value(first_lakeside, "revenue-deficiency", "Revenue deficiency"),
    }
    assert {label: lines[label] for label in elsewhere} == pytest.approx(elsewhere, abs=0.01)
    amounts = list(lines.values())
    assert sum(amounts[:3]) == pytest.approx(amounts[5], abs=0.01)
    assert sum(amounts[5:8]) == pytest.approx(amounts[8], abs=0.01)
    bills = 12 * value(first_lakeside, "class-totals", "Total")
    assert abs(lines["Bill rounding and typed determinants"]) < 0.005 * bills


def test_the_summary_does_not_say_that_subscribers_pay_more(first_lakeside):
    caption = " ".join(find_exhibit(first_lakeside, "summary-revenue").caption)
    assert "before curtailable credits, all customers would pay more" in caption


def test_class_loads_with_their_losses_are_the_system_load(lakeside):
    peak_mw = value(lakeside, "series-ranges", "System load", 3)
    assert quantity_total(lakeside, "1cp").value / 1000 == pytest.approx(peak_mw, rel=0.005)
    mwh = value(lakeside, "fleet-results", "Energy generated")
    assert quantity_total(lakeside, "energy").value / 1000 == pytest.approx(mwh, rel=0.005)


def test_customer_peaks_are_at_any_hour_so_never_below_the_class_peak(lakeside):
    for name in (c.name for c in lakeside.study.classes):
        peaks = metered(lakeside, name, "customer peaks").value
        assert peaks == value(lakeside, "class-peaks", name, 3)
        assert peaks >= metered(lakeside, name, "NCP").value


def test_wisconsin_peaks_are_the_systems_and_its_window_holds_them(wisconsin):
    assert "Synthetic 1980 load" in find_exhibit(wisconsin, "class-peaks").notes[0]
    assert value(wisconsin, "class-peaks", "General Primary") == pytest.approx(787_000, abs=5)
    assert value(wisconsin, "class-load-factors", "General Primary", 4) < 1


def test_a_benchmark_fee_is_not_filed_as_a_price_of_use(first_lakeside):
    design = Design(proposal="Proposed", class_name="Residential", method="benchmark fee")
    case = first_lakeside.variant(
        first_lakeside.study.edited(("rate_design", "designs", 0), design)
    )
    (fee,) = (r for r in find_exhibit(case, "tariff-sheet-1").rows if "Benchmark" in r.label)
    assert "whatever is used now" in fee.cells[1]
    assert any("fee stays the same" in n for n in find_exhibit(case, "typical-bills-1").notes)


def test_what_a_changed_workbook_gets_wrong_is_marked(lakeside):
    """An input from every part of the study is changed, in LibreOffice and in the engine."""
    before = tables_in(all_exhibits(lakeside))
    report = report_of(before)
    placement = Placement(report)
    inputs = placement.inputs
    kinds = {tuple(k for k in path if isinstance(k, str)): path for path in reversed(inputs)}
    wanted = {
        "amount",
        "cost",
        "price",
        "investment_per_kw",
        "cost_per_kw_year",
        "annual_kwh",
        "value",
    }
    wanted |= {
        "demand_loss",
        "miss_probability",
        "fixed_cost",
        "metering_cost_per_year",
        "base_price_per_mwh",
    }
    wanted |= {
        "rate_per_kwh",
        "rate_per_mwh",
        "highest_multiple",
        "monthly_kwh",
        "inflation",
        "federal_tax_rate",
        "proposed",
    }
    changes = {p: lakeside.study.at(p) * 0.94 for p in kinds.values() if p[-1] in wanted}
    changes["classes", 4, "customers"] = 320
    assert {path[0] for path in changes} >= {path[0] for path in inputs} - {"scenarios"}
    study, data = lakeside.study, workbook_bytes(report)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
    for path, new in changes.items():
        study = study.edited(path, new)
    # A filing works these three line by line, as tests/export/test_model.py does.
    pooled = ("class-rate-base", "class-expenses", "class-revenue")
    assert [end for end in dead_ends(Wiring(data), placement) if not end.startswith(pooled)] == []
    sheets = recalculated(typed_over(data, {inputs[path]: new for path, new in changes.items()}))
    after = {table.id: table for table in tables_in(all_exhibits(lakeside.variant(study)))}
    followed, stale = 0, set()
    for number, line, column, old in figure_cells(before):
        rows, row = after[before[number].id].rows, before[number].rows[line]
        if [r.label for r in rows[: line + 1]] != [
            r.label for r in before[number].rows[: line + 1]
        ]:
            continue  # bands and rankings are drawn anew
        if rows[line].redline != row.redline:
            continue  # so is the redline of a price that was unchanged
        address, new = placement.address(number, line, column), rows[line].cells[column]
        if sheets[address.sheet][address.row][address.column] == pytest.approx(
            new.value, 1e-9, 1e-6
        ):
            followed += new.value != old.value
        else:
            assert placement.uses_fixed(old), (before[number].id, row.label, column)
            assert sheets[address.sheet][3][1] == PARTLY_FIXED
            stale.add(before[number].id)
    assert followed > 1500
    assert "impact-by-class" in stale
    assert stale.isdisjoint({"revenue-requirement", "class-cost-of-service", "typical-bills-2"})
    assert "typical-bills-1" in stale  # its prices make up for those who would save by moving
    bills = placement.exhibits[[table.id for table in before].index("impact-by-class")].sheet
    assert book[bills]["E8"].font.italic
    book.close()


def test_a_years_demand_is_printed_in_one_unit(lakeside):
    proof = find_exhibit(lakeside, "proof-at-present-rates")
    row = next(row for row in proof.rows if row.label == "Demand charge")
    assert Headings(proof).texts(row)[:2] == ["2,585,699.7", "kW-months"]
