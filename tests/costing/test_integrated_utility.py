"""A utility with its own generation, as its filing prints it. Each figure is worked by hand."""

import pytest

from ratedesk.case import Case
from ratedesk.importers.ledgers.account_map import with_default_map
from ratedesk.importers.tables.files import parse_table
from ratedesk.importers.tariffs.proof import with_proof
from ratedesk.importers.tariffs.proof_lines import PROOF_LINES
from ratedesk.methods.costing.class_cost import class_statements
from ratedesk.methods.costing.internal import stale, with_internal_derived
from ratedesk.methods.costing.lines import book_lines
from ratedesk.methods.costing.unit_costs import wires_cost
from ratedesk.study.books import Account, Adjustment, CrosswalkRow
from ratedesk.study.classes import CustomerClass
from ratedesk.study.cost_of_service import Capital
from ratedesk.study.model import Origin
from ratedesk.study.references import with_input
from ratedesk.study.study import Study
from support.books import books_case, failures, typed
from support.topics import outcome

CLASSES = [CustomerClass(name=name, customers=1, coincident_kw=10, kwh=1000) for name in "AB"]
PEAK, WIRES = typed("Peak", 1, 1, classification="demand"), typed("Wires", 1, 0)


def books(*lines, allocators=(), **inputs):
    accounts = [
        Account(account=number, description=text, amount=amount, allocator=on, **dict(more))
        for number, text, amount, on, *more in lines
    ]
    case = books_case(accounts, (PEAK, WIRES, *allocators), CLASSES, **inputs)
    return case.variant(with_default_map(case.study))


PLANT = ("312", "", 600, "Peak"), ("353", "", 200, "Peak"), ("362", "", 200, "Wires")


def with_internal(description, a, b, **inputs):
    printed = typed("X", a, b, description=description, origin=Origin(file="factors.csv"))
    return books(*PLANT, ("403", "", 100, "X"), allocators=[printed], **inputs)


def fed(case):
    lines = book_lines(case.variant(with_internal_derived(case)))
    return [line.ferc for line in lines if "X" in line.treatment.feeds]


@pytest.mark.parametrize(
    ("description", "share", "accounts"),
    [
        ("Production plant", 0.5, ["312"]),
        ("Transmission plant", 0.5, ["353"]),
        ("Prod. and trans. plant", 0.5, ["312", "353"]),
        ("Bulk plant", 0.5, ["312", "353"]),
        ("T&D plant", 0.75, ["353", "362"]),
        ("PTD plant", 0.6, ["312", "353", "362"]),
    ],
)
def test_an_internal_allocator_keeps_to_the_functions_that_it_names(description, share, accounts):
    assert fed(with_internal(description, share, 1 - share)) == accounts


@pytest.mark.parametrize(("share", "found"), [(0.6, True), (0.55, True), (0.58, False)])
def test_printed_shares_may_be_of_the_plant_before_or_after_its_adjustments(share, found):
    turbine = Adjustment(account="312", amount=1000)  # A has 600 of 1,000, and then 1,100 of 2,000
    case = with_internal("Total plant", share, 1 - share, adjustments=[turbine])
    assert (fed(case), stale(case)) == ((["312", "353", "362"], []) if found else ([], ["X"]))


def test_purchased_capacity_is_not_a_cost_of_wires_unless_she_says_so():
    wheeling, demand = ("565", "", 200, "Peak"), ("classification", "demand")
    capacity = ("555", "Capacity", 1000, "Peak")
    assert wires_cost(books(wheeling, (*capacity, demand)), "A").value == 10
    assert wires_cost(books(wheeling, (*capacity, demand, ("use", "both"))), "A").value == 60
    crosswalk = [
        CrosswalkRow(account="565", ferc="565"),
        CrosswalkRow(account="555", ferc="555", classification="demand"),
    ]
    assert wires_cost(books(wheeling, capacity, crosswalk=crosswalk), "A").value == 10


@pytest.mark.parametrize(
    ("account", "description", "per_kw"),
    [
        ("403", "Depreciation - transmission", 10),
        ("403", "Distribution plant", 10),
        ("403.5", "Transmission", 10),
        ("403.6", "Dist. plant", 10),
        ("403", "Depreciation - production", 0),
        ("403.1", "Steam production", 0),
    ],
)
def test_the_depreciation_of_wires_is_incremental(account, description, per_kw):
    line = (account, description, 200, "Peak", ("classification", "demand"))
    assert wires_cost(books(line), "A").value == per_kw


def test_debt_that_is_not_marked_is_warned_of():
    capital = [Capital(name="Long-term debt", share=1, cost=0.05)]
    case = books(PLANT[0], capital=capital, federal_tax_rate=0.25)
    marked = case.variant(with_input(case.study, ("cost_of_service", "capital", 0, "debt"), True))
    for one, requirement, warned in ((case, 40, 1), (marked, 30, 0)):
        assert sum(s.requirement.value for s in class_statements(one).values()) == requirement
        details = [c.detail for c in outcome(one, "requirement").checks if c.status == "warning"]
        assert sum("Long-term debt is not marked as Debt" in text for text in details) == warned


def test_a_line_marked_direct_is_sent_to_its_class_column():
    (detail,) = failures(books(("440", "Sales", 100, "Direct")), ["class_cost"])
    assert "Give its class in the Assigned to column" in detail


def test_a_tariff_sheet_that_cannot_state_its_blocks_is_warned_of():
    def warned(first, rest):
        text = (
            "class,schedule,charge,unit,quantity,present_price,proposed_price,above,up_to\n"
            f"A,RS,First block,kWh,300,0.2,0.3,{first}\nA,RS,The rest,kWh,700,0.1,0.1,{rest}\n"
        )
        study = with_proof(
            Study(), PROOF_LINES.read(parse_table(text.encode(), "proof.csv")).records
        )
        checks = outcome(Case(study), "tariff_sheets").checks
        assert checks[0].status == "passed"
        return [check.detail for check in checks if check.status == "warning"]

    (detail,) = warned(",", ",")
    assert "First block of A, The rest of A" in detail
    assert not warned(",500", "500,")
