"""The workbook as commission staff use it: edited in LibreOffice, and held against the engine."""

import io
import random
import re

import openpyxl
import pytest

from ratedesk.exhibits.exhibit import Chart, Column, Row, Table
from ratedesk.export.arrangement import layouts, under_layout
from ratedesk.export.filing import filing_report
from ratedesk.export.workbook.book import workbook_bytes
from ratedesk.export.workbook.pages import CHART_ROWS
from ratedesk.export.workbook.placement import Placement
from ratedesk.export.workbook.register import Kind, read_register
from ratedesk.figures import total
from ratedesk.methods.costing.class_cost import class_amounts
from ratedesk.methods.costing.cost_by_function import bucket_costs
from ratedesk.places import Page
from ratedesk.study.allocators import Split
from ratedesk.study.books import Adjustment
from ratedesk.study.classes import CustomerClass
from ratedesk.study.cost_of_service import COS, Capital
from ratedesk.study.rate_design import Determinant
from ratedesk.topics.outcomes import find_exhibit
from support.books import TOPICS, books_case, exhibit, line, typed
from support.filings import assert_excel_would_open, revenue_table
from support.models import Filed, at, retyped_allocators
from support.recalculate import converted, recalculated, report_of, typed_over
from support.topics import outcome
from support.workbooks import Wiring, dead_ends


def random_books(rng):
    """Every way to treat a line, with derived allocators made from one another."""
    names = ["Peak*", "Use", "=Bills", "Study", "Direct to A", "B"]
    allocators = [
        typed("Peak, winter", 1, 1, classification="demand"),
        typed("Peak*", 7, 3, classification="demand", varied=True),
        typed("Use", 4, 9, classification="energy"),
        typed("=Bills", 30, 2, classification="customer"),
        typed("Study", 0, 5),
    ]
    accounts, derived = [], []
    kinds = {"Wires": "plant", "Plant": "plant", "Labor": "expense", "": "expense"}
    for fed, kind in [*kinds.items(), ("", "rate base"), ("", "other revenue")]:
        for n in range(6):
            stated = ["", "", "", "demand", "energy", "customer", "Poles", *derived]
            accounts.append(
                line(
                    f"Line {len(accounts)}",
                    kind,
                    round(rng.uniform(1e4, 1e6), 2),
                    rng.choice(names + 3 * derived) if n else "Use",
                    "Wires + Plant" if fed == "Wires" else fed,
                    classification=rng.choice(stated),
                    function=rng.choice(["", "Production", "Distribution"]),
                    use=rng.choice(["embedded", "both", "both, but not per customer"]),
                )
            )
        derived += [fed] * bool(fed)
    accounts += [line(f"Sales {c}", "revenue", 4e6, "", assigned_to=c) for c in "AB"]
    accounts.append(line("The one tax", "other tax", 7e4, "Plant"))
    totals = {"customers": 100, "kwh": 1e7, "coincident_kw": 900, "recorded_kw": 2000}
    return books_case(
        accounts,
        allocators,
        [CustomerClass(name=name, **totals) for name in "AB"],
        splits=[Split(name="Poles", method="typed", share=0.3, customer_allocator="=Bills")],
        adjustments=[
            Adjustment(name=f"Change {n}", account=f"Line {n}", amount=5e3) for n in (2, 15)
        ],
        capital=[Capital(share=0.5, cost=0.05, debt=True), Capital(share=0.5, cost=0.1)],
        federal_tax_rate=0.21,
        uncollectibles_rate=0.01,
        increase_allocator="Labor",
    )


def cost_tables(case):
    exhibits = (e for topic in ("ledger", *TOPICS) for e in outcome(case, topic).exhibits)
    return [e for e in exhibits if isinstance(e, Table)]


@pytest.mark.parametrize("seed", range(12))
def test_line_by_line_and_in_pools_come_to_the_same(seed):
    pooled = random_books(random.Random(seed))
    lined = pooled.line_by_line()
    for swap in ("", "1CP"):
        for name, amounts in class_amounts(pooled, swap).items():
            for kind, amount in amounts.items():
                assert class_amounts(lined, swap)[name][kind].value == pytest.approx(amount.value)
    costs = {key: cost.value for key, cost in bucket_costs(pooled).items()}
    for key in costs.keys() | bucket_costs(lined).keys():
        assert bucket_costs(lined)[key].value == pytest.approx(costs.get(key, 0), abs=1e-6)


@pytest.mark.parametrize("seed", [1])
def test_retyped_allocators_of_every_kind_of_line_move_the_costs_as_the_engine_does(seed):
    rng = random.Random(seed)
    case = random_books(rng)
    filed = Filed(case, report_of(cost_tables(case.line_by_line())))
    changes = retyped_allocators(case, rng, 25, ("plant", "expense", "rate base", "other revenue"))
    sheets, after = filed.edited(changes)
    same_rows = [t for t in cost_tables(after) if "allocator" not in t.id]
    assert filed.differences(sheets, same_rows) == []
    assert {"class-cost-by-function", "embedded-cost"} <= {table.id for table in same_rows}
    assert len(filed.differences(filed.values, same_rows)) > 100
    assert dead_ends(Wiring(filed.data), filed.placement) == []


@pytest.fixture(scope="module")
def rate_case(lakeside):
    """With one determinant typed, and without the choice of rate that only meters can foretell."""
    design = lakeside.study.rate_design
    demand = Determinant(class_name="Industrial", charge="Demand charge", quantity=2_300_000)
    design = design.changed(
        determinants=(demand,), moves=[m.changed(who="a share") for m in design.moves]
    )
    case = under_layout(lakeside.variant(lakeside.study.changed(rate_design=design)), "rate-case")
    return Filed(case, filing_report(case))


@pytest.mark.parametrize("seed", [15])
def test_staffs_edits_reach_the_rates_the_bills_and_the_summary(rate_case, seed):
    rng, filed, study = random.Random(seed), rate_case, rate_case.case.study
    inputs = filed.placement.inputs
    amounts = [path for path in inputs if path[:2] == (COS, "accounts") and path[-1] == "amount"]
    locked = [path for path in inputs if path[-2:] == ("Customer charge", "value")]
    scaled = [
        *rng.sample(amounts, 12),
        *rng.sample(locked, 4),
        (COS, "capital", 2, "cost"),
        ("rate_design", "targets", "highest_multiple"),
        ("rate_design", "determinants", 0, "quantity"),
        ("fixtures", 1, "price"),
    ]
    changes = {path: round(study.at(path) * rng.uniform(0.95, 1.05), 4) for path in scaled}
    changes |= retyped_allocators(filed.case, rng, 10, ("plant", "reserve", "expense"))
    # She moves the largest plant account to energy where she sees it, in the matrix.
    largest = max(range(20), key=lambda n: study.cost_of_service.accounts[n].amount)
    changes[moved := (COS, "accounts", largest, "allocator")] = "Energy"
    name = study.cost_of_service.accounts[largest].name
    sheets, after = filed.edited(changes, {moved: filed.cell("class-rate-base", name, "Allocator")})

    pages = [page for page in layouts()["rate-case"].pages if page is not Page.POPULATION]
    exhibits = {e.id: e for p in (*pages, Page.FILING) for e in outcome(after, p.id).exhibits}
    of_meters = re.compile("impact|worst-hit|cheapest|bill-frequency|who-moves|rate-methods")
    ids = [id for id, b in filed.blocks.items() if isinstance(b.exhibit, Table)]
    ids = [id for id in ids if not of_meters.match(id) and not id.startswith("tariff-redline")]
    exhibits["adjustments"] = exhibit(after.line_by_line(), "requirement", "adjustments")
    tables = [exhibits[id] for id in ids]
    assert filed.differences(sheets, tables) == []
    moved = {id for id, *_ in filed.differences(filed.values, tables)}
    assert moved >= {"class-cost-of-service", "class-targets", "proof", "typical-bills-3"}

    summary, said = filed.blocks["summary-revenue"], exhibits["summary-revenue"].caption
    now = [sheets[summary.sheet][summary.top + 1 + n][0] for n in range(3)]
    assert now == said[:3] != summary.caption[:3]
    chart, plots = filed.blocks["class-returns"], exhibits["class-returns"].plots
    assert isinstance(chart.exhibit, Chart)
    assert at(sheets, chart.cell(CHART_ROWS + 1, 0)) == pytest.approx(plots[0].y[0])
    checks = {row[1]: row[2] for row in sheets["Checks"] if row[3] == "Live"}
    assert checks["The books tie to their control totals"] == "Failed"
    assert checks["The proof meets the requirement"] == "Passed"


def test_whatever_is_typed_over_reaches_the_bills(rate_case):
    filed, wiring = rate_case, Wiring(rate_case.data)
    assert dead_ends(wiring, filed.placement) == []
    bill = filed.cell("summary-bills", "Residential", "Proposed")
    for cell in (
        filed.cell("books-by-account", "364", "Allocator"),
        filed.cell("class-rate-base", "364", "Allocator"),
        filed.cell("class-expenses", "501", "Residential"),
        filed.cell("class-expenses", "501", "Total"),
        filed.cell("adjustments", "Wage increase (", "Expenses"),
        filed.cell("class-cost-of-service", "Revenue requirement", "Residential"),
        filed.cell("allocator-shares", "Energy", "Residential"),
        filed.cell("class-targets", "Cap", "Residential"),
        filed.cell("proof", "Customer charge", "Proposed rate"),
    ):
        assert bill in wiring.moved_by(cell), cell
    rate, revenue = (filed.cell("proof", "Customer", f"Proposed {x}") for x in ("rate", "revenue"))
    assert wiring.reads[revenue] == {rate, filed.cell("proof", "Customer", "Proposed determinant")}


def test_the_statements_own_cells_flow_on(rate_case):
    filed, wiring = rate_case, Wiring(rate_case.data)

    def stated(label):
        return filed.cell("revenue-requirement", label, "Amount")

    target = filed.cell("class-targets", "Target", "Residential")
    by_class = [
        filed.cell("class-cost-of-service", "Revenue requirement", title)
        for title in ("Residential", "Total")
    ]
    assert {stated("Revenue deficiency"), target} <= wiring.moved_by(stated("Revenue requirement"))
    assert stated("Revenue requirement") in wiring.moved_by(stated("Operation and maintenance"))
    assert by_class[1] in wiring.moved_by(by_class[0])
    assert filed.cell("class-targets", "Increase", "Residential") in wiring.moved_by(target)


@pytest.fixture(scope="module")
def small():
    case = random_books(random.Random(3))
    return Filed(case, filing_report(case, override="Random books"))


def test_a_typed_quantity_moves_its_share(small):
    quantity = small.cell("allocator-quantities", "Use", "A")
    sheets = recalculated(typed_over(small.data, {quantity: 27}))
    assert at(sheets, small.cell("allocator-shares", "Use", "A")) == pytest.approx(27 / 36)


def test_a_check_fails_by_name_when_a_number_is_typed_over_a_formula(small):
    def verdict(cells):
        rows = recalculated(typed_over(small.data, cells))["Checks"]
        return next(row[2:5] for row in rows if row[1] == "No formula is typed over")

    amount, name = (small.cell("class-expenses", "Line 13", t) for t in ("Total", "Allocator"))
    blue = small.placement.inputs[COS, "accounts", 13, "amount"]
    assert verdict({name: "Use", blue: 5})[0] == "Passed"
    result, _, detail = verdict({amount: 5})
    assert result == "Failed"
    assert f"on {amount.sheet}." in detail


def test_an_ordered_revenue_moves_the_targets_and_the_margin_codes(rate_case):
    present = rate_case.blocks["summary-revenue"].exhibit.rows[-1].cells[-1].value
    sheets, after = rate_case.edited({("revenue_requirement",): round(present * 0.93)})
    exhibits = (
        e for p in (Page.TARGETS, Page.TARIFF_SHEETS) for e in outcome(after, p.id).exhibits
    )
    tables = [e for e in exhibits if e.id in ("class-targets", "tariff-sheet-1")]
    assert len(tables) == 2
    assert rate_case.differences(sheets, tables) == []
    assert "(R)" in {new for *_, new in rate_case.differences(rate_case.values, tables)}


def test_a_dead_end_is_found():
    table = revenue_table()
    first, second, _ = table.rows
    (kwh, price, _), other = first.cells, second.cells
    rows = [
        Row("Ignores its price", [kwh, price, (kwh * other[1]).named("Revenue", "$")]),
        Row("Sound", other),
        Row("Total", [None, None, total([kwh * price, other[2]]).named("All", "$")], "total"),
    ]
    report = report_of([Table("t", "T", [*map(Column, "AB"), table.columns[2]], rows)])
    faults = dead_ends(Wiring(workbook_bytes(report)), Placement(report))
    assert [fault.split(",")[0] for fault in faults] == ["t: Ignores its price", "t: Total"]


def test_the_rate_case_is_compact_and_named(rate_case):
    assert_excel_would_open(rate_case.data)
    book = openpyxl.load_workbook(io.BytesIO(rate_case.data))
    assert len(book.sheetnames) <= 40
    pages = rate_case.placement.pages
    assert max(sum(b.lines for b in p.blocks if b.role == "steps") for p in pages) <= 500
    on_view = (c for s in book if s.sheet_state == "visible" for row in s.values for c in row)
    paths = re.compile(r"cost_of_service|rate_design|Part of a later")
    assert not [text for text in on_view if isinstance(text, str) and paths.search(text)]
    ((sheet, cell),) = book.defined_names["Revenue_requirement"].destinations
    required = rate_case.blocks["summary-revenue"].exhibit.rows[-1].cells[-1]
    cell = book[sheet][cell]
    assert rate_case.values[sheet][cell.row - 1][cell.column - 1] == pytest.approx(required.value)

    def choices(account):
        cell = rate_case.cell("class-rate-base", account, "Allocator")
        (rule,) = (r for r in book[cell.sheet].data_validations.dataValidation if cell.local in r)
        sheet, area = rule.formula1.split("!")
        return {row[0].value for row in book[sheet.strip("'")][area]}

    assert {"Energy", "Plant", "Direct to Lighting"} <= choices("165")
    assert "Energy" in choices("364")
    assert "Plant" not in choices("364")


def test_the_pdf_has_the_windows_tables(rate_case):
    for entry in rate_case.report.on_paper().entries:
        if entry.exhibit.id in ("class-cost-by-function", "class-rate-base", "books-by-account"):
            printed, shown = entry.exhibit, find_exhibit(rate_case.case, entry.exhibit.id)
            assert printed.columns == shown.columns
            for ours, theirs in zip(printed.rows, shown.rows, strict=True):
                values = [[getattr(c, "value", c) for c in row.cells] for row in (ours, theirs)]
                assert values[0] == pytest.approx(values[1])


def test_the_register_finds_inputs_and_formulas_after_a_spreadsheet_has_saved_it():
    report = report_of([revenue_table()])
    placement, data = Placement(report), workbook_bytes(report)
    price, revenue = placement.inputs["tariffs", 1, "price"], placement.address(0, 0, 2)
    saved = converted(typed_over(data, {price: 0.09, revenue: 5.0}), "xlsx")
    book = openpyxl.load_workbook(io.BytesIO(saved))
    rows = read_register(book)
    changed = {r.path: book[r.sheet][r.cells].value for r in rows if r.kind is Kind.INPUT}
    changed = {r.path: changed[r.path] for r in rows if r.path and changed[r.path] != r.value}
    assert changed == {("tariffs", 1, "price"): 0.09}
    areas = (
        book[r.sheet][r.cells] for r in rows if r.kind is Kind.FORMULAS and r.sheet != "Checks"
    )
    cells = [cell for area in areas for row in area for cell in row]
    assert len(cells) == 7
    assert [cell.coordinate for cell in cells if cell.data_type != "f"] == [revenue.local]
