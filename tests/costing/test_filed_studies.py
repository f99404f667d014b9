"""Rhode Island Energy's filed class study, and two Form 1 reports. Run with -s for the gaps."""

import csv

import pytest

from ratedesk.case import Case
from ratedesk.figures.text import parse_number
from ratedesk.importers.ledgers.allocators import Allocators, with_allocators
from ratedesk.importers.ledgers.book_updates import with_books
from ratedesk.importers.ledgers.books import Books
from ratedesk.importers.tables.records import read_file
from ratedesk.methods.costing.books import kind_totals, unmapped_lines
from ratedesk.methods.costing.class_cost import class_statements, standing
from ratedesk.methods.costing.control_totals import control_ties
from ratedesk.methods.costing.cost_by_function import bucket_costs
from ratedesk.methods.costing.deficiency import system_statement
from ratedesk.methods.costing.return_and_taxes import gross_up
from ratedesk.study.allocators import ClassService
from ratedesk.study.classes import CustomerClass
from ratedesk.study.cost_of_service import Capital
from ratedesk.study.study import Study
from support.books import exhibit, failures

# The filing prints its taxes but no rates, so these are the rates that its system totals imply.
TAX_RATE = (14_569_975 - 1_030_967) / (75_836_100 - 1_456_298)
TAXABLE_INCOME = 56_057_062 + 1_030_967 - 0.0205 * 1_429_069_150


@pytest.fixture(scope="module")
def rie(reference):
    def path(name):
        return reference / "ledger" / f"rie_2025_acoss_{name}.csv"

    books = read_file(path("account_inputs"), Books())
    assert not books.warnings
    study = with_books(Study(), books)
    for name in ("external_allocators", "internal_allocators"):
        study = with_allocators(study, read_file(path(name), Allocators()))
    inputs = study.cost_of_service.changed(
        capital=(
            Capital(name="Debt", share=0.5, cost=0.041, debt=True),
            Capital(name="Equity", share=0.5, cost=0.1226),
        ),
        federal_tax_rate=TAX_RATE,
        tax_credits=TAX_RATE * TAXABLE_INCOME - 1_030_967,
        credits_follow="taxable income",
        uncollectibles_rate=1_456_298 / 75_836_100,
        increase_allocator="OMEXP",
    )
    with path("class_results").open(encoding="utf-8") as file:
        filed = {row[0]: row[3:] for row in csv.reader(file) if row}
    return Case(study.changed(cost_of_service=inputs)), filed


def gaps(rie, number, pick):
    case, filed = rie
    pairs = zip(class_statements(case).items(), filed[number], strict=True)
    found = {name: pick(own).value / parse_number(text) - 1 for (name, own), text in pairs}
    print(f"\nLine {number}:", ", ".join(f"{name} {gap:+.3%}" for name, gap in found.items()))
    return {name: abs(gap) for name, gap in found.items()}


def test_rate_base_by_class(rie):
    found = gaps(rie, "4", lambda s: s.rate_base)
    assert found.pop("Propulsion") < 0.01
    assert len(found) == 5
    assert max(found.values()) < 0.0005


def test_operation_and_maintenance_by_class(rie):
    found = gaps(rie, "8", lambda s: s.operations.amounts["expense"])
    assert found.pop("Propulsion") < 0.06
    assert max(found.values()) < 0.001


def test_revenue_at_the_allowed_return(rie):
    found = gaps(rie, "27", lambda s: s.requirement + s.operations.amounts["other revenue"])
    assert found.pop("Propulsion") < 0.06
    assert max(found.values()) < 0.001


def test_returns_parity_and_deficiency(rie):
    case, _ = rie
    system, residential = system_statement(case), class_statements(case)["RES"]
    assert system.rate_base.value == pytest.approx(1_429_069_150, abs=1)
    assert system.earned_return.value == pytest.approx(0.0392, abs=5e-5)
    assert system.deficiency.value == pytest.approx(75_836_100, abs=10)
    assert residential.earned_return.value == pytest.approx(0.0247, abs=5e-5)
    assert standing(case, "RES", "").relative_return.value == pytest.approx(0.63, abs=0.005)
    assert standing(case, "RES", "").parity.value == pytest.approx(0.957, abs=0.001)
    assert residential.deficiency.value == pytest.approx(54_581_632, rel=0.001)
    by_gross_up = residential.income_deficiency.value * gross_up(case).value
    assert by_gross_up == pytest.approx(56.91e6, rel=0.001)
    costs = bucket_costs(case).items()
    customer = sum(c.value for (b, n), c in costs if (b.classification, n) == ("customer", "RES"))
    assert customer == pytest.approx(81.2e6, abs=0.05e6)  # filed as 87.1; the manual says why


def test_all_forty_printed_totals_tie(rie):
    case, _ = rie
    assert [tie.ties for tie in control_ties(case)] == [True] * 40
    assert kind_totals(case)["memo"].booked.value == pytest.approx(33_198_590, abs=2)
    assert not failures(case)


def test_every_printed_line_ties_within_the_rounding_of_its_allocator(rie, reference):
    case, _ = rie
    tables = [
        exhibit(case, "class_cost", f"class-{n}") for n in ("rate-base", "expenses", "revenue")
    ]
    rows = [row for table in tables for row in table.rows if row.style == "plain"]
    rebuilt = {(row.cells[1].value, row.cells[0]): row.cells[2:] for row in rows}
    compared, untied = 0, []
    path = reference / "ledger" / "rie_2025_acoss_account_by_class.csv"
    with path.open(encoding="utf-8") as file:
        for cells in ([cell for cell in row if cell] for row in csv.reader(file)):
            if len(cells) > 8 and "$" in cells[-8]:
                amount = parse_number(cells[-8])
                if own := rebuilt.get((amount, cells[-7])):
                    compared += 1
                    printed = [0 if text == "—" else parse_number(text) for text in cells[-6:]]
                    gap = max(abs(a.value - b) for a, b in zip(own, printed, strict=True))
                    untied += [(cells[-9], gap)] * (gap > 1 + 1.5e-4 * abs(amount))
    print(f"\n{compared} lines compared")
    assert compared > 80
    assert not untied


@pytest.mark.parametrize(
    ("name", "plant", "expenses"),
    [
        ("narragansett_2021", 3_053_703_664, 748_052_938),
        ("idaho_power_2022", 6_829_781_143, 1_103_041_646),
    ],
)
def test_form_1_ties_and_allocates_on_the_default_map(reference, name, plant, expenses):
    path = reference / "ledger" / f"form1_{name}_by_account.csv"
    study = with_books(Study(), read_file(path, Books()))
    totals = kind_totals(Case(study))
    assert (totals["plant"].booked.value, totals["expense"].booked.value) == (plant, expenses)
    assert not unmapped_lines(Case(study))
    inputs = study.cost_of_service
    lighting = [a.name for a in inputs.allocators].index("Street lighting")
    inputs = inputs.edited(("allocators", lighting, "values"), {"B": 1}).changed(
        service={"A": ClassService(cp12_kw=5, ncp_kw=9), "B": ClassService(cp12_kw=4, ncp_kw=5)}
    )
    classes = [CustomerClass(name=n, customers=c, kwh=9e4) for n, c in (("A", 90), ("B", 10))]
    case = Case(study.changed(classes=classes, cost_of_service=inputs))
    assert sum(s.rate_base.value for s in class_statements(case).values()) == pytest.approx(plant)
    assert not failures(case)
