import pytest

from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.importers.ledgers.allocators import Allocators, with_allocators
from ratedesk.importers.ledgers.book_updates import with_books
from ratedesk.importers.ledgers.books import Books
from ratedesk.importers.ledgers.ledger import Ledger
from ratedesk.importers.tables.files import parse_table
from ratedesk.methods.costing.books import kind_totals
from ratedesk.methods.costing.control_totals import control_ties
from ratedesk.study.books import account_digits
from ratedesk.study.study import Study


def read(text, form=None):
    return (form or Books()).read(parse_table(text.encode(), "file.csv"))


def case_of(text):
    return Case(with_books(Study(), read(text)))


def totals(text):
    return {k: t.booked.value for k, t in kind_totals(case_of(text)).items() if t.booked.value}


def test_a_trial_balance_in_debits_and_credits():
    text = (
        "Account,Name,Debit,Credit\n131,Cash,235,\n364,Poles,500,\n108,Reserve,,200\n"
        "201,Stock,,300\n440,Sales,,400\n449.1,Refunds,20,\n450,Late fees,,5\n"
        "920,Salaries,160,\n922,Transferred,,10\n,Total,915,915\n"
    )
    assert totals(text) == {
        "plant": 500,
        "reserve": -200,
        "expense": 150,
        "revenue": 380,
        "other revenue": 5,
        "excluded": -65,
    }
    assert [tie.ties for tie in control_ties(case_of(text))] == [True]


def test_stacked_tables_in_thousands_with_their_columns_in_another_order():
    text = (
        "Acct,Description,Amount ($000)\n364,Poles,100\n368,Transformers,51\n"
        ",Total plant in service,150\n"
        "\nDescription,Balance ($000),Account\nPoles,(40),364\n"
        "Total accumulated depreciation,(40),\n"
        "Net plant,111,\n"
    )
    assert totals(text) == {"plant": 151_000, "reserve": -40_000}
    assert [tie.ties for tie in control_ties(case_of(text))] == [True] * 3


def test_a_total_that_does_not_tie_warns_and_fails_its_check():
    text = "Account,Amount\n580,100\n581,50\nTotal,160\n"
    assert "row 4" in read(text).warnings[0]
    assert control_ties(case_of(text))[0].difference.value == -10


def test_labor_is_a_cost_unless_it_restates_other_lines():
    costs = "Account,Description,Amount\n580,Supervision,100\n,Labor,\n"
    assert totals(costs + "580,Supervision,60\n") == {"expense": 100, "memo": 60}
    assert totals(costs + "920,Salaries,60\n") == {"expense": 160}


def test_a_class_column_of_customer_classes_assigns_lines():
    case = case_of("Account,Class,Amount\n440,Homes,5\n")
    assert case.study.cost_of_service.accounts[0].assigned_to == "Homes"
    assert [c.name for c in case.study.classes] == ["Homes"]


def test_importing_again_replaces_printed_totals():
    text = "Account,Amount\n580,100\nTotal,100\n"
    study = with_books(with_books(Study(), read(text)), read(text))
    assert (len(study.cost_of_service.accounts), len(study.cost_of_service.controls)) == (1, 1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("account,amount\n580,ten\n", "row 2, column amount"),
        ("account,kind,amount\n580,equity,1\n", "row 2, column kind: Kind cannot be 'equity'"),
        ("account,amount,allocator\n580,,Peak\n", "row 2, column amount: The amount is empty"),
        ("account,amount\n580,1,000\n", "more cells than the header"),
        ("account,color\n580,red\n", "no column for Amount"),
        ("account,amount\n", "no amounts"),
        ("account,amount\n1.083E+11,5\n", "row 2: The account 1.083E.11 is in scientific"),
        ("account,amount\n" + "580,1\n" * 40_001, "limit is 20,000"),
    ],
    ids=range(8),
)
def test_bad_books(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_quantities_under_shares_are_preferred_and_classes_are_respelled():
    text = (
        "Name,#,Total,HOMES,Shops\nPeak,1,100%,67%,33%\n,,3,2,1\nLights,2,100%,—,90%\n\n"
        "Name,#,Value\nROR,3,8% for all\n"
    )
    imported = read(text, Allocators(["Homes"]))
    assert {a.name: a.values for a in imported.records} == {
        "Peak": {"Homes": 2, "Shops": 1},
        "Lights": {"Homes": 0, "Shops": 0.9},
    }
    assert "90.00%" in imported.warnings[0]


def test_an_imported_allocator_takes_the_place_of_the_default():
    study = case_of("Account,Amount\n310,5\n").study
    study = with_allocators(study, read("allocator,A,B\nPRODUCTION DEMAND,1,2\n", Allocators()))
    [own] = [a for a in study.cost_of_service.allocators if "production" in a.name.lower()]
    assert (own.method, own.varied, own.values) == ("typed", True, {"A": 1, "B": 2})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("allocator,A,B\nP,1,-2\n", "row 2, column B: The quantity is negative"),
        ("allocator,A,B\nP,1,x\n", "row 2, column B"),
        ("allocator,A,B\nP,1,2\np,1,2\n", "also in row 2"),
        ("allocator,A,a\nP,1,2\n", "two columns"),
        ("allocator,A,B\nP,1,2\n,3,4\n", "row 3.*no name"),
        ("allocator,A,B\nP,1,20%\n", "mixes shares"),
        ("allocator,total\nP,1\n", "no column for a class"),
    ],
)
def test_bad_allocators(text, message):
    with pytest.raises(InputError, match=message):
        read(text, Allocators())


def test_a_rule_under_the_headings_and_a_column_of_remarks_are_no_data():
    assert len(read("account,description,amount\n---,---,---\n580,Lines,5\n").records) == 1
    imported = read("allocator,A,Cafe\u0301s,Remarks\n,-,-,\nP,n/a,2,checked\n", Allocators())
    assert [allocator.values for allocator in imported.records] == [{"A": 0, "Cafés": 2}]
    assert "row 3, column A: n/a is taken as 0" in imported.warnings[0]


def test_a_subaccount_may_follow_a_decimal_comma():
    assert [account_digits(text) for text in ("930,2", "930.2", "364,365")] == [
        "9302",
        "9302",
        "364",
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Class,Energy,Peak\nHomes,61,7\nSmall Shops,39,4\nTotal,100,11\n",
        "Allocator,Class,Value\nEnergy,Homes,61\nEnergy,Small Shops,39\n"
        "Peak,Homes,7\nPeak,Small Shops,4\n",
        ",Total,,Small\nAllocator,Company,Homes,Shops\n(a),(b),(c),(d)\n"
        "Energy,100,61,39\nPeak,11,7,4\n",
        "Allocator,Homes,Small Shops\nEnergy,61,39\nPercent,61%,39%\nPeak,7,4\nShare,64%,36%\n",
    ],
)
def test_allocators_however_they_are_laid_out(text):
    assert {one.name: one.values for one in read(text, Allocators()).records} == {
        "Energy": {"Homes": 61, "Small Shops": 39},
        "Peak": {"Homes": 7, "Small Shops": 4},
    }


def test_a_class_twice_in_one_allocator_is_refused():
    with pytest.raises(InputError, match="Energy has Homes already"):
        read("Class,Energy\nHomes,61\nHomes,39\n", Allocators())


def test_a_difference_is_no_line_but_a_sale_of_surplus_is():
    lines = "Residential sales,90\nSale of surplus property,7\nNet metering fees,3\nSalaries,60\n"
    results = "Gross profit,100\nSurplus (Deficit),40\nRevenue over (under) expense,40\n"
    assert [a.amount for a in read(f"Item,Amount\n{lines}{results}").records] == [90, 7, 3, 60]


def test_titles_on_every_page_and_lines_under_a_form_1_account():
    title = "City of Example,Trial balance,Page {}\n"
    page = "Account,Description,Amount\n{},Sales,5\n"
    assert totals("".join(title.format(n) + page.format(440 + n) for n in (1, 2))) == {
        "revenue": 10
    }
    text = (
        "Account,Amount\n(440) Residential,5\n(442) Commercial and Industrial,\nSmall,3\nLarge,4\n"
    )
    assert [account_digits(a.account) for a in read(text).records] == ["440", "442", "442"]


def test_elements_of_cost_are_not_taken_for_a_ledger_s_classes():
    with pytest.raises(InputError, match="elements of cost, not classes"):
        read("Account,Kind,Demand,Energy,Customer\nLines,expense,5,7,9\n", Ledger())


@pytest.mark.parametrize(
    "heading",
    ["Other expenses", "Depreciation and taxes", "Depreciation and other taxes", "Income taxes"],
)
def test_depreciation_and_taxes_keep_their_kinds_under_one_heading(heading):
    # Income tax that is taken for an expense would be recovered twice.
    text = (
        f"Account,Description,Amount\n,{heading},\n403,Depreciation,70\n408.1,Property,20\n"
        f"409.1,Federal,9\n,Total {heading},99\n"
    )
    assert totals(text) == {"depreciation": 70, "other tax": 20, "income tax": 9}


FILED = (
    "Line No.,FERC Acct,Description,Test Year Amount,Allocator\n1,364,Poles,5000,NCP\n"
    "2,,Total plant,5000,\n3,440,Sales,900,\n4,583,Lines,310,NCP\n5,403,Depreciation,70,NCP\n"
    "6,,Operating Income Before Income Taxes,{},\n"
)


def test_a_filed_schedule_numbers_its_lines_and_ends_with_its_income():
    assert totals(FILED.format(520)) == {
        "plant": 5000,
        "revenue": 900,
        "expense": 310,
        "depreciation": 70,
    }
    assert read(FILED.format(520)).warnings == ()
    assert "Income Taxes was left out" in read(FILED.format(620)).warnings[0]


@pytest.mark.parametrize(
    "amount", ["Per Books", "Total Company Per Books", "Total Electric", "FY2025"]
)
@pytest.mark.parametrize("allocator", ["Alloc. Factor", "Allocator Code", "Allocation Basis"])
def test_a_filed_schedule_is_read_under_its_own_headings(amount, allocator):
    text = f"Line No.,FERC Acct,Description,{amount},{allocator}\n1,312,Boilers,500,D10\n"
    (line,) = case_of(text).study.cost_of_service.accounts
    assert (line.account, line.amount, line.allocator) == ("312", 500, "D10")


def test_per_books_is_not_taken_unasked_beside_a_jurisdiction():
    with pytest.raises(InputError, match="Choose the Amount column"):
        read("Account,Description,Per Books,Kansas\n312,Boilers,500,300\n")


def test_allocators_may_be_headed_factor():
    (one,) = read("Factor,Description,A,B\nD10,Demand,3,1\n", Allocators()).records
    assert (one.name, one.values) == ("D10", {"A": 3, "B": 1})
