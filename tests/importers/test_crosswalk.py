"""Charts of accounts that are not FERC's, and books that are imported again."""

import pytest

import ratedesk
from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.importers.ledgers.book_updates import book_changes, with_books
from ratedesk.importers.ledgers.books import Books
from ratedesk.importers.ledgers.crosswalk import suggestions, with_all_confirmed
from ratedesk.importers.tables.files import parse_table
from ratedesk.importers.tables.header import AUTOMATIC, Options
from ratedesk.importers.tables.records import read_file
from ratedesk.methods.costing.allocation import allocation
from ratedesk.methods.costing.books import kind_totals, unmapped_lines
from ratedesk.methods.costing.control_totals import control_ties
from ratedesk.methods.costing.lines import book_lines
from ratedesk.methods.costing.requirement import revenue_requirement
from ratedesk.study.books import Account, ControlTotal
from ratedesk.study.cost_of_service import COS
from ratedesk.study.study import Study
from support.recalculate import assert_recalculates

HEAD = "Account,Description,Amount\n"
CITY = (
    "510-1010,Cash,50\n510-1665,Meters,400\n510-1690,Accumulated depreciation,-100\n"
    "510-4101,Residential sales,-90\n510-4810,Interest income,-3\n"
    "510-5310,Purchased power - demand,60\n510-5420,Meters,7\n510-5999,Zamboni,1\n"
)


def read(rows, study=None, options=AUTOMATIC, head=HEAD, file="books.csv"):
    inputs = (study or Study()).cost_of_service
    table = parse_table((head + rows).encode(), file)
    return Books(inputs.account_map, inputs.crosswalk).read(table, options)


def imported(rows, study=None, **how):
    return with_books(study or Study(), read(rows, study, **how))


def totals(study):
    return {k: t.booked.value for k, t in kind_totals(Case(study)).items() if t.booked.value}


@pytest.mark.parametrize(
    "rows",
    [
        CITY,
        "510-1000,,5\n510-2000,,5\n510-3000,,5\n",
        "510.7100.5010,Salaries,5\n510.7200.5020,Benefits,5\n",
        "510-1010,Cash,5\n520-1010,Cash,5\n520-5010,Salaries,5\n",
        "1010,Cash,5\n4101,Residential sales,-5\n5010,Distribution salaries,5\n",
        "5010,Salaries,5\n5020,Benefits,5\n",
        "50100,Salaries,5\n53110,Purchased power,5\n",
        "1010,,5\n3000,,5\n4101,,5\n5010,,5\n",
        "410,Residential sales,-5\n510,Purchased power,5\n520,Wages,5\n",
        "01-40-10,Residential sales,-5\n",
        ",Purchased power,5\n",
        "4101 Residential Sales,,-5\n5311 Purchased Power,,5\n",
        "510-1000,,5\n520-1000,,5\n",
        "510,,5\n511,,5\n540,,5\n550,,5\n",
    ],
)
def test_a_fund_or_object_code_is_never_taken_for_a_ferc_account(rows):
    case = Case(imported(rows))
    assert len(unmapped_lines(case)) == len(book_lines(case))
    for result in (lambda: allocation(case, ""), lambda: revenue_requirement(case)):
        with pytest.raises(Missing, match="Confirm the crosswalk"):
            result()


@pytest.mark.parametrize(
    "rows",
    [
        "593,,5\n",
        "593000,,5\n9302,,5\n",
        "583.1,Labor,5\n583.2,Benefits,5\n583.3,Materials,5\n",
        "1310000,Cash,5\n4400000,Residential,5\n5830100,Payroll,5\n",
        "01-593.00,Tree trimming,5\n01-920.00,Salaries,5\n",
        "593-100,Tree trimming,5\n920-100,Salaries,5\n",
        "E364,Poles,5\n911–916,Sales expenses,5\n",
    ],
)
def test_ferc_accounts_need_no_crosswalk(rows):
    assert (read(rows).crosswalk, unmapped_lines(Case(imported(rows)))) == ((), [])


def test_she_may_say_whose_the_numbers_are():
    assert totals(imported("5010,Wages,5\n", options=Options(chart="ferc"))) == {"expense": 5}
    assert read("593,Wages,5\n", options=Options(chart="own")).crosswalk


def test_a_fund_is_no_account_though_she_says_that_the_chart_is_fercs():
    ferc = Options(chart="ferc")
    for number in ("510-{}", "9{}000"):
        rows = f"{number.format(364)},Poles,5\n{number.format(555)},Purchased power,2\n"
        assert totals(imported(rows, options=ferc)) == {"plant": 5, "expense": 2}
    with pytest.raises(InputError, match="Every line would be FERC account 510"):
        read(CITY, options=ferc)


def test_credits_that_are_only_written_another_way_are_no_change():
    positive = CITY.replace(",-", ",").replace("Zamboni,1", "Zamboni,4")
    for old, new, moved in ((CITY, positive, (1, 4)), (positive, CITY, (4, 1))):
        study = imported(old)
        assert [change[2:4] for change in book_changes(study, read(new, study))] == [moved]


def test_suggestions_count_once_confirmed_and_the_trace_names_both_accounts():
    study = imported(CITY)
    suggested = [row.ferc for row in study.cost_of_service.crosswalk]
    assert suggested == ["131", "370", "108", "440", "419", "555", "586", ""]
    study = with_all_confirmed(study)
    assert [line.name for line in unmapped_lines(Case(study))] == ["510-5999 Zamboni"]
    study = study.edited((COS, "crosswalk", 7, "ferc"), "921")
    study = study.edited((COS, "crosswalk", 4, "ferc"), "456")
    assert totals(study) == {
        "plant": 400,
        "reserve": -100,
        "expense": 68,
        "revenue": 90,
        "other revenue": 3,
        "excluded": 50,
    }
    power = book_lines(Case(study))[5]
    assert power.amount.label == "510-5310 Purchased power - demand (FERC 555)"
    assert (power.treatment.classification, power.treatment.allocator) == (
        "demand",
        "Production demand",
    )
    control = ControlTotal(first="500", last="598", amount=67)
    assert control_ties(Case(study.edited((COS, "controls"), (control,))))[0].ties


def test_a_ferc_account_in_the_number_is_suggested_and_one_in_a_column_is_taken():
    rows = "510-364.00,Poles,5\n510-593.00,Tree trimming,5\n510-588.10,Zamboni,1\n"
    assert [row.ferc for row in read(rows).crosswalk] == ["364.00", "593.00", "588.10"]
    head = "Account,Description,FERC,Amount\n"
    study = imported("1630,Poles,364,5\n5010,Wages,593,2\n", head=head)
    assert [line.account for line in study.cost_of_service.accounts] == ["1630", "5010"]
    assert totals(study) == {"plant": 5, "expense": 2}
    spread = imported("5010,Wages,107,5\n5010,Wages,593,2\n", head=head)
    assert totals(spread) == {"excluded": 5, "expense": 2}


def test_departments_tell_one_object_code_apart():
    rows = "Distribution,5010,Salaries,5\nBilling,5010,Salaries,2\n"
    books = read(rows, head="Department,Object,Description,Amount\n")
    assert [(row.description, row.ferc) for row in books.crosswalk] == [
        ("Distribution - Salaries", "588"),
        ("Billing - Salaries", "903"),
    ]


def test_a_total_with_a_number_of_its_own_is_no_line():
    rows = "1010,Cash,9\n4101,Residential sales,-5\n4102,Commercial sales,-2\n4999,Total sales,-7\n"
    assert totals(with_all_confirmed(imported(rows))) == {"excluded": 9, "revenue": 7}


def test_the_workbook_recalculates_through_the_crosswalk():
    case = Case(with_all_confirmed(imported(CITY.replace("Zamboni", "Postage"))))
    changes = {(COS, "accounts", 3, "amount"): -120}
    assert assert_recalculates(case, changes, topics=["books"]) > 1


def test_a_wires_only_utility_has_no_production(reference):
    books = read_file(reference / "ledger/rie_2025_acoss_account_inputs.csv", Books())
    lines = book_lines(Case(with_books(Study(), books)))
    assert "Production" not in {line.treatment.function for line in lines}


def test_next_years_books_keep_the_crosswalk_and_a_new_account_waits():
    study = with_all_confirmed(imported(CITY.replace("Zamboni", "Postage")))
    later = imported(CITY.replace("Zamboni", "Stamps") + "510-5610,Insurance,4\n", study)
    assert [line.name for line in unmapped_lines(Case(later))] == ["510-5610 Insurance"]


def test_the_towns_books(reference):
    books = read_file(reference.parent / "cases/town/trial_balance.xlsx", Books())
    found = totals(with_all_confirmed(with_books(Study(), books)))
    del found["excluded"]
    assert found == pytest.approx(
        {
            "plant": 53_900_000,
            "reserve": -24_600_000,
            "rate base": 70_000,
            "expense": 26_148_990.42,
            "depreciation": 1_650_000,
            "revenue": 32_680_394.88,
            "other revenue": 303_000,
        },
        abs=0.005,
    )


def test_importing_again_keeps_her_treatment_and_lists_what_moved():
    study = imported("364,Poles,100\n593,Lines,10\n904,Bad debt,3\n921,Office,2\n")
    study = study.edited((COS, "accounts", 1, "allocator"), "Energy")
    study = study.edited((COS, "accounts", 2, "use"), "both")
    typed = Account(account="165", description="Working capital", amount=8)
    study = study.edited((COS, "accounts"), (*study.cost_of_service.accounts, typed))
    again = read(
        "904,Uncollectibles,3\n0593.00,Lines,12\n364,Poles,100\n923,Audit,6\n", file="new.csv"
    )
    assert [change[:4] for change in book_changes(study, again)] == [
        ("Changed", "904 Uncollectibles", 3, 3),
        ("Changed", "0593.00 Lines", 10, 12),
        ("New", "923 Audit", None, 6),
        ("Gone", "921 Office", 2, None),
        ("Kept", "165 Working capital", 8, 8),
    ]
    lines = with_books(study, again).cost_of_service.accounts
    assert [(a.amount, a.allocator, a.use) for a in lines[:2]] == [
        (3, "", "both"),
        (12, "Energy", ""),
    ]
    assert (lines[1].origin.file, lines[1].origin.row, lines[-1]) == ("new.csv", 3, typed)


def test_lines_of_one_name_are_told_apart_by_kind():
    plant, reserve = "364,Poles,plant,100\n", "364,Poles,reserve,-40\n"
    head = "Account,Description,Kind,Amount\n"
    study = imported(plant + reserve, head=head).edited((COS, "accounts", 1, "allocator"), "Energy")
    swapped = imported(reserve + plant, study, head=head).cost_of_service.accounts
    assert [(a.kind, a.allocator) for a in swapped] == [("reserve", "Energy"), ("plant", "")]


def test_signs_follow_a_file_that_signs_its_credits_another_way():
    positive, negative = "440,Sales,9\n", "440,Sales,-9\n"
    assert totals(imported(negative, imported(positive))) == {"revenue": 9}
    assert totals(imported(positive, imported(negative))) == {"revenue": 9}


def test_one_file_of_two_is_imported_again():
    study = imported("364,Poles,100\n,Total,100\n", file="plant.csv")
    study = with_books(study, read("593,Lines,10\n", file="costs.csv"), append=True)
    study = imported("593,Lines,12\n", study, file="costs 2.csv")
    assert totals(study) == {"plant": 100, "expense": 12}
    assert [tie.ties for tie in control_ties(Case(study))] == [True]


def test_errata_to_a_filed_study(reference):
    folder = reference.parent / "cases/studies"
    case = ratedesk.open_case(folder / "before_errata.ratedesk")._case
    errata = read_file(folder / "errata.csv", Books(case.study.cost_of_service.account_map))
    assert [change[:4] for change in book_changes(case.study, errata)] == [
        ("Changed", "593 Overhead Lines", 30_250_111, 29_250_111),
        ("Kept", "REV M-1 Distribution Revenue", None, None),
    ]
    after = case.variant(with_books(case.study, errata))
    assert revenue_requirement(after).value == pytest.approx(423_909_605, abs=1)
    assert [a.use for a in after.study.cost_of_service.accounts if a.use] == ["both"]


@pytest.mark.parametrize(
    ("description", "ferc"),
    [
        ("Property and liability insurance", "925"),
        ("Insurance - general liability", "925"),
        ("Interest on customer deposits", "431"),
        ("Interest on long-term debt", "427"),
        ("Interest expense - notes payable", "427"),
        ("Accounts payable clerk", "920"),
        ("Inventory shrinkage", "588"),
        ("Fuel and vehicle repair", "588"),
        ("Fleet repairs and fuel", "588"),
        ("Generator fuel", "547"),
        ("Accrued liability insurance", "232"),
        ("Accrued interest receivable", "142"),
        ("Accrued utility revenues", "142"),
        ("Customer deposits", "235"),
        ("Long-term debt", "221"),
    ],
)
def test_an_expense_is_not_suggested_as_the_balance_or_the_fuel_that_it_mentions(description, ferc):
    assert read(f"{CITY}510-5998,{description},1\n").crosswalk[-1].ferc == ferc


def test_object_codes_take_no_side_from_longer_numbers_that_start_alike():
    lines = {
        "410-10150": ("State Investment Pool", "136"),
        "410-20200": ("Accounts Payable", "232"),
        "410-23100": ("Revenue Bonds Payable", "221"),
        "410-34410": ("Residential Sales", "440"),
        "410-34420": ("Commercial Sales", "442"),
        "410-34460": ("Security Light Rentals", "444"),
        "410-34470": ("Wholesale Power Cost Adj Revenue", "449"),
        "410-536-110": ("Administration Salaries", "920"),
        "410-536-210": ("Health Insurance", "926"),
        "410-536-230": ("FICA", "408.1"),
        "410-536-330": ("Audit & Legal", "923"),
    }
    books = [Account(account=n, description=title, amount=1) for n, (title, _) in lines.items()]
    assert [row.ferc for row in suggestions(books)] == [ferc for _, ferc in lines.values()]
