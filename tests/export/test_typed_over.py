"""A co-op's workbook on each basis: amounts typed over, allocators and the plan's own cells."""

import random

import pytest

from ratedesk.exhibits.exhibit import Column, Row, Table
from ratedesk.export.arrangement import under_layout
from ratedesk.export.filing import filing_report
from ratedesk.export.workbook.book import workbook_bytes
from ratedesk.export.workbook.placement import Placement
from ratedesk.figures import Source, given
from ratedesk.study.books import Adjustment
from ratedesk.study.cost_of_service import COS
from ratedesk.study.plan import PLAN
from ratedesk.study.rate_design import Design
from support.models import Filed, at, retyped_allocators
from support.plans import co_op, edited, with_lines
from support.recalculate import all_recalculated, report_of, typed_over
from support.workbooks import Wiring, dead_ends

BASES = ("cash", "TIER")
EDITS = ("amounts", "allocators", "plan")
MAINTENANCE = 6  # its place in the books
PLAN_CELLS = {
    (PLAN, "inflation"): 0.055,
    (PLAN, "opening_cash"): 4e5,
    (PLAN, "days_of_cash"): 75,
    (PLAN, "bond_rate"): 0.07,
    (PLAN, "capital", 1, "amount"): 2.5e6,
    (PLAN, "debt", 1, "interest"): 650e3,
    (PLAN, "debt", 2, "principal"): 900e3,
}


def filed_on(basis):
    case = co_op(opening_cash=1e6, days_of_cash=30)
    case = with_lines(case, ("431", "Other interest", 7e4), ("920", "Salaries", 3e5))
    changes = [
        Adjustment(name="Storms", account="593", amount=80e3),
        Adjustment(name="New loan", account="427", amount=40e3),
    ]
    case = edited(case, {(COS, "basis"): basis, (COS, "adjustments"): tuple(changes)})
    designs = tuple(Design(class_name=name) for name in ("Homes", "Farms"))
    case = under_layout(edited(case, {("rate_design", "designs"): designs}), "rate-case")
    return Filed(case, filing_report(case, override="A test"))


def edits(filed):
    """For each: the workbook as typed in, and the study with the same change."""
    account, storms = (COS, "accounts", MAINTENANCE, "amount"), (COS, "adjustments", 0, "amount")
    in_exhibits = {
        account: filed.cell("class-expenses", "593", "Total"),
        storms: filed.cell("adjustments", "Storms", "Cost"),
    }
    kinds = ("plant", "expense", "depreciation", "debt interest", "other revenue")
    return {
        "amounts": filed.typed({account: 2_345_678.9, storms: 612_345.67}, in_exhibits),
        "allocators": filed.typed(retyped_allocators(filed.case, random.Random(4), 6, kinds)),
        "plan": filed.typed(PLAN_CELLS),
    }


@pytest.fixture(scope="module")
def filings():
    return {basis: filed_on(basis) for basis in BASES}


@pytest.fixture(scope="module")
def worked(filings):
    """By basis and edit: the workbook's values, and the engine's Case."""
    typed = {(b, edit): pair for b in BASES for edit, pair in edits(filings[b]).items()}
    cell = filings["TIER"].cell("class-cost-of-service", "Revenue requirement", "Farms")
    typed["TIER", "class"] = typed_over(filings["TIER"].data, {cell: 4e6}), None
    values = all_recalculated({key: data for key, (data, _) in typed.items()})
    return {key: (values[key], case) for key, (_, case) in typed.items()}


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("basis", BASES)
def test_an_edit_moves_the_workbook_as_it_does_the_engine(filings, worked, basis, edit):
    filed, (sheets, after) = filings[basis], worked[basis, edit]
    exhibits = (entry.exhibit for entry in filing_report(after, override="A test").sheets)
    tables = [e for e in exhibits if isinstance(e, Table)]
    # Nothing flows back to the books, and the engine lists only the derived allocators in use.
    apart = {"amounts": "books-", "allocators": "derived-allocators"}.get(edit, ())
    tables = [table for table in tables if not table.id.startswith(apart)]
    assert filed.differences(sheets, tables) == []
    moved = {id for id, *_ in filed.differences(filed.values, tables)}
    if edit == "plan":
        assert moved >= {"plan", "plan-statement", "plan-operations", "plan-capital"}
    else:
        assert moved >= {"class-cost-of-service", "class-targets", "proof", "typical-bills-1"}


def test_a_typed_class_requirement_takes_its_share_of_the_revenue(filings, worked):
    filed, (sheets, _) = filings["TIER"], worked["TIER", "class"]
    homes, whole = (
        at(filed.values, filed.cell("class-cost-of-service", "Revenue requirement", title))
        for title in ("Homes", "Total")
    )
    by_hand = whole * 4e6 / (4e6 + homes)
    target = at(sheets, filed.cell("class-targets", "Target", "Farms"))
    assert target == pytest.approx(by_hand, abs=0.005)
    bill = at(sheets, filed.cell("summary-bills", "Farms", "Proposed"))
    assert bill == pytest.approx(by_hand / 6_000, abs=0.03)  # prices are rounded


@pytest.mark.parametrize("basis", BASES)
def test_no_total_passes_its_lines_by(filings, basis):
    filed = filings[basis]
    wiring = Wiring(filed.data)
    assert dead_ends(wiring, filed.placement) == []
    cost = filed.cell("class-cost-of-service", "Operation and maintenance", "Farms")
    assert filed.cell("summary-bills", "Farms", "Proposed") in wiring.moved_by(cost)


def test_a_line_flows_on_though_a_later_table_works_it_out():
    """As an adjustment does that Power supply prices."""
    kwh, price = (given(10, name, "", Source("Typed", (name,))) for name in ("kWh", "Price"))
    cost = (kwh * price).named("Cost", "$")
    taxed, shared = (cost * 1.1).named("With tax", "$"), (cost / 2).named("Half", "$")
    rows = ([cost, taxed], [kwh, price, cost], [shared])
    tables = [
        Table(f"t{n}", "T", [Column("A")], [Row(f.label, [f]) for f in own])
        for n, own in enumerate(rows)
    ]
    report = report_of(tables)
    wiring, address = Wiring(workbook_bytes(report)), Placement(report).address
    for cell in (address(0, 0, 0), address(1, 2, 0)):
        assert address(2, 0, 0) in wiring.moved_by(cell)
