import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.importers.ledgers.account_map import default_map
from ratedesk.methods.costing import class_cost
from ratedesk.methods.costing.account_map import AccountMap
from ratedesk.methods.costing.books import kind_totals
from ratedesk.methods.costing.class_cost import class_amounts, class_statements
from ratedesk.methods.costing.class_ledger import class_ledger
from ratedesk.methods.costing.cost_by_function import bucket_costs
from ratedesk.methods.costing.deficiency import system_statement
from ratedesk.methods.costing.requirement import (
    booked_revenue,
    class_requirements,
    revenue_requirement,
)
from ratedesk.methods.costing.return_and_taxes import allowed_return, gross_up
from ratedesk.methods.costing.unit_costs import annual_costs, embedded_total
from ratedesk.study.allocators import Allocator, Split
from ratedesk.study.books import Account, Adjustment, ControlTotal
from ratedesk.study.cost_of_service import Capital
from ratedesk.study.ledger import LedgerLine
from ratedesk.study.study import Study
from support.books import TOPICS, books_case, exhibit, failures, line, typed, values
from support.topics import details, outcome

CAPITAL = (
    Capital(name="Debt", share=0.5, cost=0.06, debt=True),
    Capital(name="Equity", share=0.5, cost=0.10),
)
TAXES = {
    "federal_tax_rate": 0.2,
    "state_tax_rate": 0.05,
    "uncollectibles_rate": 0.01,
    "revenue_tax_rate": 0.04,
}
ALLOCATORS = (
    typed("Peak", 3, 1, classification="demand"),
    typed("Bills", 1, 1, classification="customer"),
)
BOOKS = (
    line("Wires", "plant", 8000, "Peak", "Plant", use="both"),
    line("Meters", "plant", 4000, "Bills", "Plant"),
    line("Reserve", "reserve", -2000, "Plant"),
    line("Upkeep", "expense", 1200, "Plant"),
    line("Old tax", "income tax", 77, "Plant"),
    line("Sales A", "revenue", 1000, "", assigned_to="A"),
    line("Sales B", "revenue", 700, "B"),
    line("Rents", "other revenue", 100, "Bills"),
)


def utility(**inputs):
    return books_case(BOOKS, ALLOCATORS, **{"capital": CAPITAL, **TAXES, **inputs})


def test_revenue_requirement_by_hand():
    case = utility()
    system = system_statement(case)
    assert allowed_return(case).value == pytest.approx(0.08)
    assert gross_up(case).value == pytest.approx(1 / (0.95 * 0.95 * 0.8))
    assert system.income_tax.value == pytest.approx(0.24 * (1800 - 1200 - 300))
    assert system.deficiency.value == pytest.approx((800 - 528) / 0.722)
    assert revenue_requirement(case).value == pytest.approx(1700 + 272 / 0.722)
    assert values(booked_revenue(case)) == {"A": 1000, "B": 700}
    assert not failures(case)


def test_the_required_revenue_earns_exactly_the_allowed_return():
    """The tax solved by algebra is the tax that the higher revenue would really bear."""
    extras = {"tax_credits": 30, "taxable_additions": 55}
    classes = class_statements(utility(**extras))
    changes = []
    for name, statement in classes.items():
        increase = statement.deficiency.value
        changes += [
            line("Increase", "revenue", increase, name),
            line("Bad debts and revenue tax", "expense", 0.05 * increase, name),
        ]
    after = books_case((*BOOKS, *changes), ALLOCATORS, capital=CAPITAL, **TAXES, **extras)
    for name, statement in class_statements(after).items():
        assert statement.earned_return.value == pytest.approx(0.08)
        assert statement.income_tax.value == pytest.approx(classes[name].required_tax.value)


def test_without_tax_rates_the_booked_tax_is_a_cost():
    case = books_case(BOOKS, ALLOCATORS, capital=CAPITAL)
    assert revenue_requirement(case).value == pytest.approx(1200 + 77 + 800 - 100)
    assert not failures(case)


def test_a_derived_allocator_carries_classifications_and_uses_reach_the_ledger():
    case = utility()
    assert class_amounts(case, "")["A"]["expense"].value == pytest.approx(1200 * 8000 / 12000)
    embedded, incremental = (annual_costs(case, b)["A"] for b in ("embedded", "incremental"))
    assert embedded["capacity"].rate_base.value == pytest.approx(6000 - 1000)
    assert embedded["customer"].rate_base.value == pytest.approx(2000 * 10 / 12)
    assert incremental["capacity"].rate_base.value == 6000
    assert incremental["customer"].cost.value == 0


def test_typed_lines_join_the_books_and_an_ordered_revenue_prevails():
    study = utility().study.changed(
        ledger=(
            LedgerLine(class_name="B", amount=40),
            LedgerLine(class_name="B", amount=100, kind="rate base"),
            LedgerLine(class_name="B", amount=999, use="incremental"),
        )
    )
    case, books = Case(study), revenue_requirement(utility()).value
    assert revenue_requirement(case).value == pytest.approx(books + 48)
    assert embedded_total(case).value == pytest.approx(books + 48)
    assert not failures(case)
    assert revenue_requirement(Case(study.changed(revenue_requirement=5))).value == 5


def test_adjustments_follow_their_accounts_and_their_worth_adds_up():
    adjustments = (
        Adjustment(name="Substation", account="wires", amount=400),
        Adjustment(name="Substation", account="Upkeep", amount=12),
        Adjustment(name="Weather", account="Sales B", amount=-30),
        Adjustment(name="Withdrawn", account="Upkeep", amount=500, included=False),
    )
    case = utility(adjustments=adjustments)
    assert class_amounts(case, "")["A"]["plant"].value == 6300 + 2000
    assert values(booked_revenue(case)) == {"A": 1000, "B": 670}
    moved = system_statement(case).deficiency.value - system_statement(utility()).deficiency.value
    rows = exhibit(case, "requirement", "adjustments").rows
    assert [row.label for row in rows[:-1]] == ["Substation", "Weather"]
    assert rows[0].cells[3].value + rows[1].cells[3].value == pytest.approx(moved)


def test_an_ambiguous_adjustment_is_refused():
    accounts = (line("364", "plant", 5, "Peak"), line("364", "depreciation", 1, "Peak"))
    adjustment = Adjustment(name="Poles", account="364", amount=1)
    assert (
        "could be to any" in failures(books_case(accounts, ALLOCATORS, adjustments=[adjustment]))[0]
    )
    case = books_case(accounts, ALLOCATORS, adjustments=[adjustment.changed(kind="plant")])
    assert kind_totals(case)["plant"].adjusted.value == 6


def test_a_cycle_is_named_and_a_typed_allocator_breaks_it():
    accounts = (
        line("360", "plant", 10, "Peak", "Plant"),
        line("363", "plant", 10, "Labor", "Plant"),
        line("588", "memo", 10, "Plant", "Labor"),
    )
    with pytest.raises(InputError, match=r"Labor -> Plant -> Labor.*588.*363"):
        class_ledger(books_case(accounts, ALLOCATORS))
    case = books_case(accounts, (*ALLOCATORS, typed("labor", 0, 1)))
    assert class_amounts(case, "")["B"]["plant"].value == 12.5


def test_a_chain_at_the_limit_is_followed():
    chain = [line(f"L{n}", "plant", 1, f"D{n + 1}", f"D{n}") for n in range(100)]
    case = books_case((*chain, line("End", "plant", 1, "Peak", "D100")), [typed("Peak", 1, 0)])
    assert class_statements(case)["A"].rate_base.value == pytest.approx(101)


def test_a_long_chain_is_refused_without_a_crash():
    chain = [line(f"L{n}", "plant", 1, f"D{n + 1}", f"D{n}") for n in range(2000)]
    with pytest.raises(InputError, match="deep"):
        class_ledger(books_case((*chain, line("End", "plant", 1, "Peak", "D2000")), ALLOCATORS))


@pytest.mark.parametrize(
    ("account", "description"),
    [
        ("922", "Administrative expenses transferred"),
        ("923", "Administrative and general"),
        ("E365.12", "Poles and overhead conductors"),
        ("4561000", "Transmission for others"),
        ("456", "Rents and other electric revenue"),
        ("301–303", "Intangible plant"),
        ("999", ""),
        ("NA", ""),
    ],
)
def test_the_narrowest_range_wins(account, description):
    assert AccountMap(default_map()).rule(account).description == description


@pytest.mark.parametrize("sign", [1, -1])
def test_a_credit_account_is_subtracted_whichever_way_it_is_filed(sign):
    amounts = {"920": 100, "922": 10 * sign, "108.1": 50 * sign, "108.9": -5 * sign}
    accounts = [Account(account=number, amount=amount) for number, amount in amounts.items()]
    totals = kind_totals(books_case(accounts, account_map=default_map()))
    assert (totals["expense"].booked.value, totals["reserve"].booked.value) == (90, -45)


def test_each_check_can_fail():
    stray = books_case((*BOOKS, Account(account="999", amount=5)), ALLOCATORS)
    assert "999" in failures(stray, ["books"])[0]
    assert [row.label for row in exhibit(stray, "books", "books-unmapped").rows] == ["999"]
    control = ControlTotal(name="Plant", kind="plant", amount=12_000)
    assert not failures(utility(controls=[control]))
    assert "Plant is $3.00" in failures(utility(controls=[control.changed(amount=12_003)]))[0]
    assert "50.0000%" in failures(utility(capital=CAPITAL[:1]))[0]
    no_base = books_case(BOOKS[5:], ALLOCATORS, federal_tax_rate=0.2, tax_credits=10)
    assert "rate base is not zero" in failures(no_base)[0]


def test_a_study_without_books_shows_nothing():
    case = Case(Study(ledger=(LedgerLine(class_name="A", amount=1),)))
    assert not [e for topic in TOPICS for e in outcome(case, topic).exhibits]
    assert not failures(case)


@st.composite
def random_books(draw):
    quantity = st.floats(0.01, 1e9)
    allocators = [
        typed(name, draw(quantity), draw(st.just(0) | quantity), classification=classification)
        for name, classification in [("P", "demand"), ("E", "energy"), ("Customers", "customer")]
    ]
    allocators.append(typed("Printed", draw(quantity), draw(quantity)))
    accounts = [line("Seed", "plant", 1e6, "P", "Plant")]
    names = ["P", "E", "Customers", "A", "B", "Plant"]
    for n in range(draw(st.integers(0, 3))):
        accounts.append(
            line(f"F{n}", "memo", draw(quantity), draw(st.sampled_from(names)), f"D{n}")
        )
        names.append(f"D{n}")
    kinds = ["rate base", "expense", "depreciation", "revenue", "other revenue", "income tax"]
    for n in range(draw(st.integers(1, 12))):
        kind = draw(st.sampled_from(kinds))
        accounts.append(
            line(
                f"L{n}",
                kind,
                draw(st.floats(-1e4, 1e9)),
                draw(st.sampled_from([*names, "Printed"])),
                classification=draw(st.sampled_from(["", "", "Wires", "energy", "Plant"])),
                function=draw(st.sampled_from(["", "Wires", "Power"])),
            )
        )
    return books_case(
        accounts,
        allocators,
        capital=CAPITAL,
        splits=[Split(name="Wires", method="typed", share=draw(st.floats(0, 1)))],
        increase_allocator=draw(st.sampled_from(["", "E", "Plant"])),
        **draw(st.sampled_from([{}, TAXES | {"tax_credits": 500}])),
    )


@given(random_books())
def test_every_allocation_sums_to_its_total(case):
    for name in ("rate-base", "expenses", "revenue"):
        tables = [e for e in outcome(case, "class_cost").exhibits if e.id == f"class-{name}"]
        section = []
        for row in (row for table in tables for row in table.rows if row.cells):
            amounts = [0 if cell is None else cell.value for cell in row.cells[1:]]
            assert sum(amounts[1:]) == pytest.approx(amounts[0], abs=1e-3)
            if row.style == "total":
                assert list(map(sum, zip(*section, strict=True))) == pytest.approx(
                    amounts, abs=1e-3
                )
            section = [] if row.style == "total" else [*section, amounts]
    required = system_statement(case).requirement.value
    assert sum(values(class_requirements(case)).values()) == pytest.approx(required, abs=1e-3)
    assert sum(values(bucket_costs(case)).values()) == pytest.approx(required, abs=1e-3)
    for name, statement in class_statements(case).items():
        assert class_requirements(case)[name].value == pytest.approx(
            statement.requirement.value, abs=1e-3
        )


def test_a_class_with_no_cost_still_bears_its_share_of_the_costs_on_the_increase():
    allocators = [
        Allocator(name="P", classification="demand", values={"A": 1, "B": 0}),
        Allocator(name="E", classification="energy", values={"A": 1, "B": 1}),
    ]
    accounts = [line("1", "plant", 1e6, "P"), line("2", "plant", 0, "P", function="Wires")]
    case = books_case(accounts, allocators, capital=CAPITAL, increase_allocator="E", **TAXES)
    half = system_statement(case).increase_costs.value / 2
    assert half > 1000
    assert class_requirements(case)["B"].value == pytest.approx(half)


@pytest.mark.parametrize("sales", [(40, 50), (45, 55)])
def test_when_the_system_earns_nothing_the_class_that_covers_more_of_its_cost_ranks_higher(sales):
    case = books_case(
        [
            line("Plant", "plant", 1000, "Even"),
            line("Fuel", "expense", 100, "Even"),
            line("Sales", "revenue", sum(sales), "Sales"),
        ],
        [typed("Even", 1, 1), typed("Sales", *sales)],
        capital=[Capital(name="Equity", share=1, cost=0.1)],
    )
    row = next(
        row
        for row in exhibit(case, "class_cost", "class-cost-of-service").rows
        if row.label == "Relative return"
    )
    assert [cell.value for cell in row.cells[-2:]] == pytest.approx(
        [2 * s / sum(sales) for s in sales]
    )


def test_dollars_lost_in_allocating_fail_the_tie_to_the_books(monkeypatch):
    allocated = class_cost.allocated

    def without_expenses(case, swap):
        return {key: own for key, own in allocated(case, swap).items() if key[0] != "expense"}

    monkeypatch.setattr(class_cost, "allocated", without_expenses)
    said = details(utility(), "class_cost")["Every allocation sums to its total"]
    assert "by at most $1,200.00" in said


def test_an_adjustment_to_a_tax_that_is_computed_fails():
    adjustments = [Adjustment(name="Deferral", account="Old tax", amount=10)]
    said = details(utility(adjustments=adjustments), "requirement")["Every adjustment counts"]
    assert said.startswith("Deferral (Old tax) changes booked income tax")
    assert not failures(books_case(BOOKS, ALLOCATORS, capital=CAPITAL, adjustments=adjustments))


def test_a_reserve_beyond_the_plant_fails():
    case = utility(adjustments=[Adjustment(name="Slip", account="Reserve", amount=-20_000)])
    assert "($10,000)" in details(case, "requirement")["Rate base is not negative"]
