import csv
import io

import pytest

from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.importers.ledgers.ledger import Ledger, class_sums, read_ledger, with_ledger
from ratedesk.importers.tables.header import Options
from ratedesk.paths import bundled
from ratedesk.study.classes import CustomerClass
from ratedesk.study.ledger import LedgerTotal
from ratedesk.study.study import Study
from support.recalculate import assert_recalculates
from support.tables import read, workbook
from support.topics import outcome

VERMONT = bundled("samples") / "vermont"
CLASSES = ("Residential", "General Service", "Primary Service", "Transmission Service")
EMBEDDED = {  # Bower and Rohr's Tables 2, 4 and 6, with Table 2's rate base corrected
    "customer": [5_611_394, 1_284_162, 247_258, 29_902],
    "energy": [1_546_494, 1_139_942, 1_611_104, 430_337],
    "capacity": [11_361_850, 6_326_508, 5_847_762, 1_319_695],
}
LONG = "class,element,kind,account,amount\n"
WIDE = "Customer expenses\n,Homes,Shops\n"


def embedded(lines):
    costs = {element: [0.0] * 4 for element in EMBEDDED}
    for line in lines:
        if line.use != "incremental":
            weight = 0.09 if line.kind == "rate base" else 1
            costs[line.element][CLASSES.index(line.class_name)] += weight * line.amount
    return {element: [round(cost) for cost in row] for element, row in costs.items()}


def rows_of(name):
    return list(csv.reader((VERMONT / name).read_text(encoding="utf-8-sig").splitlines()))


def saved(rows, delimiter=","):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows(rows)
    return stream.getvalue()


def amounts(content, **options):
    imported = read(Ledger(), content, **options)
    return [line.amount for line in imported.records], list(imported.warnings)


def test_the_long_ledger_is_read_without_a_guess():
    imported = read_ledger(VERMONT / "ledger.csv", CLASSES)
    assert embedded(imported.records) == EMBEDDED
    assert (len(imported.records), imported.notes, imported.warnings) == (241, (), ())
    assert imported.records[1].origin.describe() == "ledger.csv, row 3, column amount"


def test_the_printed_tables_give_the_papers_costs_and_show_its_misprint():
    imported = read_ledger(VERMONT / "ledger_as_printed.csv")
    assert embedded(imported.records) == EMBEDDED
    assert imported.warnings == (
        "ledger_as_printed.csv, row 40, column Transmission Service: Customer Rate Base is 25,430 "
        "but its lines add up to 30,452. The lines were kept.",
    )
    notes = "\n".join(imported.notes)
    assert "Row 20 (Return @ 9%) was left out" in notes
    assert "Row 23 ($/Customer/Year) was left out" in notes
    assert "Row 38 (Contributions in Aid) was subtracted" in notes
    assert class_sums(imported.records)["Residential"]["Customer rate base"] == 18_480_787


def european_thousands():
    header, *rows = rows_of("ledger.csv")
    for row in rows:
        row[4] = f"{int(row[4]) / 1000:,.3f}".translate(str.maketrans(",.", ".,"))
    return saved([["Coûts"], ["($ in thousands)"], [], header, *rows], ";").upper().encode("cp1252")


def one_sheet_a_table():
    rows = rows_of("ledger_as_printed.csv")
    tables = {"Customer": rows[4:40], "Energy": rows[45:68], "Demand": rows[73:]}
    return workbook({"Cover": [["Central Vermont", "1974"]], **tables})


def with_subtotals():
    header, *rows = rows_of("ledger.csv")
    lines = [header]
    for name in CLASSES:
        own = [row for row in rows if row[0] == name]
        lines += [*own, [f"{name} Total", "", "", "", sum(int(row[4]) for row in own), ""]]
    return saved([*lines, ["", "", "", "Grand total", sum(int(row[4]) for row in rows), ""]])


def classes_reordered_in_the_second_table():
    rows = rows_of("ledger_as_printed.csv")
    return saved(rows[:41] + [[row[0], *row[:0:-1]] for row in rows[41:]], "\t").encode("utf-16")


def labels_on_the_right():
    return saved(row[::-1] for row in rows_of("ledger_as_printed.csv"))


@pytest.mark.parametrize(
    ("content", "warnings"),
    [
        (european_thousands, 0),
        (with_subtotals, 0),
        (one_sheet_a_table, 1),
        (classes_reordered_in_the_second_table, 1),
        (labels_on_the_right, 1),
    ],
)
def test_vermont_in_other_layouts(content, warnings):
    imported = read(Ledger(CLASSES), content())
    assert embedded(imported.records) == EMBEDDED
    assert len(imported.warnings) == warnings


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("a,10,1\nb,20,2\n,30,3", [10, 1, 20, 2]),
        ("a,10,1\nb,20,2\nSubtotal,30,3\nc,5,-\nTOTAL,35,3", [10, 1, 20, 2, 5]),
        ("Total,30,3\na,10,1\nb,20,2", [10, 1, 20, 2]),
        ("a,10,9\nLess: b,2,1\nLess: c,(3),(2)", [10, 9, -2, -1, -3, -2]),
        ("a,90,70\nLess:\nb,20,10\nc,9,8\nTotal,79,68", [90, 70, -20, -10, 9, 8]),
        (
            "a,90,70\nLess:\nb,20,10\nc,9,8\nTotal deductions,29,18\nTotal,61,52",
            [90, 70, -20, -10, -9, -8],
        ),
        ("Returned checks,1,2\nNet metering,30,40\nShare,25%,75%", [1, 2, 30, 40]),
        (",(1),(2)\n,$000,$000\na,1.5,2", [1500, 2000]),
    ],
)
def test_totals_deductions_and_statistics(rows, expected):
    assert amounts(WIDE + rows) == (expected, [])


@pytest.mark.parametrize(
    ("rows", "expected", "warning"),
    [
        ("a,10,1\nb,20,2\nTotal,40,3", [10, 1, 20, 2], "row 5, column Homes: Total is 40 but"),
        ("a,10,-\nb,20,2\nc,30,1\nTotal,50,3", [10, 20, 2, 30, 1], "add up to 60"),
        ("a,100,100\nb,200,200\n,310,310", [100, 100, 200, 200], "The total is 310"),
        ("a,10,1\nb,20,2\nc,30,3", [10, 1, 20, 2, 30, 3], "c equals the sum of the lines above"),
        ("a,50,9\nAccumulated depreciation,20,2", [50, 9, 20, 2], "usually a deduction"),
        ("Total O&M,10,1", [10, 1], "has no lines of its own"),
        ("a,10,1\na,10,1", [10, 1, 10, 1], "repeats row 3"),
    ],
)
def test_doubts_are_reported(rows, expected, warning):
    found, warnings = amounts(WIDE + rows)
    assert found == expected
    assert warning in warnings[0]


def test_lines_that_are_named_like_totals_are_kept():
    rows = (
        "A,customer,expense,Customer costs,100\nB,customer,expense,Customer costs,100\n"
        "A,customer,rate base,Rate base,100\nA,energy,expense,Energy costs,200\n"
        "A,capacity,expense,Capacity cost,400"
    )
    assert amounts(LONG + rows) == ([100, 100, 100, 200, 400], [])


def test_a_total_column_is_checked_and_is_no_class():
    text = "Line,Element,Kind,Account,Homes,Shops,Total\n"
    text += "1,Demand,O&M,a,10,20,30\n2,Energy,Plant,b,5,5,99"
    imported = read(Ledger(), text)
    assert [(x.class_name, x.element, x.kind) for x in imported.records[1:3]] == [
        ("Shops", "capacity", "expense"),
        ("Homes", "energy", "rate base"),
    ]
    assert len(imported.records) == 4
    assert "row 3, column Total: the total is 99" in imported.warnings[0]


def test_wrapped_headings_and_outlined_groups():
    text = ",,General,Primary\nElement,Account,Service,Service\nEnergy,a,1,2\n,b,3,4\n,c,5,7"
    lines = read(Ledger(), text, constants={"kind": "expense"}).records
    assert {(x.class_name, x.element) for x in lines} == {
        ("General Service", "energy"),
        ("Primary Service", "energy"),
    }


def test_a_further_table_may_have_other_columns():
    text = "Energy expenses\nAcct,Description,A,B,C\n501,Fuel,1,2,3\n\nItem,C,B,A\nWater,4,5,7"
    found = [(x.account, x.class_name, x.amount) for x in read(Ledger(), text).records]
    assert found[2:5] == [("501 Fuel", "C", 3), ("Water", "C", 4), ("Water", "B", 5)]


def test_the_users_choices_win():
    text = "Energy expenses ($000)\n,Homes,Shops,Memo\na,1,2,3"
    assert amounts(text, scale=1.0, ignored=frozenset({3})) == ([1, 2], [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Acme Energy\n,Homes,Shops\na,1,2", "row 3: Nothing says whether this line is customer"),
        (LONG + "A,gas,expense,a,1", "row 2, column element: Element cannot be 'gas'"),
        (LONG + "A,energy,expense,a,", "row 2, column amount: There is no amount"),
        (LONG + "A,energy,expense,a,5%", "row 2, column amount: The amount is a percentage"),
        (LONG + "A,energy,expense,a,1\n,energy,expense,b,2", "row 3, column class: Class is empty"),
        (LONG + "A,energy,expense,a,1,234", "row 2: The row has more cells"),
        (WIDE + "a,1,2\nb,3,4\nc,see note,to come", "row 5, column Homes: 'see note' is not"),
        (WIDE + "a,1,2\nb,3,oops", "row 4, column Shops: 'oops' is not"),
        ("class,element,kind\nA,energy,expense", "no column for Amount"),
        (LONG, "no line of cost"),
    ],
)
def test_refusals_say_where(text, message):
    with pytest.raises(InputError, match=message):
        read(Ledger(), text)


def test_two_years_are_not_added_up():
    header = LONG.strip().split(",")
    data = workbook({str(y): [header, ["A", "energy", "expense", "a", y]] for y in (2024, 2025)})
    with pytest.raises(InputError, match="Choose one sheet"):
        read(Ledger(), data)
    assert amounts(data, sheet="2025") == ([2025], [])


def test_an_import_adds_the_classes_that_the_study_lacks():
    imported = read(Ledger(["HOMES"]), WIDE + "a,1,2")
    study = with_ledger(Study(classes=[CustomerClass(name="HOMES", kwh=5)]), imported)
    assert [(c.name, c.kwh) for c in study.classes] == [("HOMES", 5), ("Shops", None)]
    assert len(with_ledger(study, imported, append=True).ledger) == 4


def test_a_filed_study_with_classes_as_columns(reference):
    path = reference / "ledger" / "rie_2025_acoss_account_by_class.csv"
    options = Options(constants={"element": "capacity", "kind": "rate base"})
    lines = read_ledger(path, options=options).records
    assert len({line.class_name for line in lines}) == 6
    subtransmission = [x.amount for x in lines if x.class_name == "RES" and 5 <= x.origin.row <= 9]
    assert sum(subtransmission) == pytest.approx(35_729_903, abs=2)


def tie_out(study):
    return outcome(Case(study), "ledger").checks[-1]


def test_a_misprinted_total_fails_the_tie_out_until_it_is_corrected():
    study = with_ledger(Study(), read_ledger(VERMONT / "ledger_as_printed.csv"))
    assert tie_out(study).status == "failed"
    assert tie_out(study).detail.startswith(
        "43 of 44 totals tie. Customer Rate Base, Transmission Service is $5,022.00 from its lines."
    )
    first = study.ledger_totals[0]
    assert (first.name, first.amount) == ("Customer Costs less return", 5_611_393 - 1_663_270)
    misprint = [total.amount for total in study.ledger_totals].index(25_430)
    study = study.edited(("ledger_totals", misprint, "amount"), 30_452)
    assert tie_out(study).status == "passed"
    assert tie_out(study.changed(ledger=study.ledger[1:])).status == "failed"


@pytest.mark.parametrize(
    ("total", "status"),
    [
        (LedgerTotal(amount=700), "passed"),
        (LedgerTotal(amount=300, class_name="Homes"), "passed"),
        (LedgerTotal(amount=600, element="energy"), "passed"),
        (LedgerTotal(amount=500, kind="expense"), "passed"),
        (LedgerTotal(amount=705), "failed"),
        (LedgerTotal(amount=705, rounded_to=10), "passed"),
        (LedgerTotal(amount=100, element="capacity"), "failed"),
    ],
)
def test_a_typed_total_covers_what_it_names_and_outlasts_an_import(total, status):
    lines = "Homes,customer,expense,A,100\nHomes,energy,rate base,B,200\nShops,energy,expense,C,400"
    imported = read(Ledger(), LONG + lines)
    assert tie_out(with_ledger(Study(), imported)).status == "skipped"
    assert tie_out(with_ledger(Study(ledger_totals=[total]), imported)).status == status


def test_a_second_import_replaces_the_totals_of_the_first():
    first = with_ledger(Study(), read(Ledger(), WIDE + "Meters,1,2\nBilling,30,40\nTotal,31,42"))
    second = with_ledger(first, read(Ledger(), WIDE + "Meters,5,6\nBilling,30,40\nTotal,35,46"))
    assert [total.amount for total in second.ledger_totals] == [35, 46]


def test_the_workbook_ties_the_totals_with_live_formulas():
    study = with_ledger(Study(), read(Ledger(), WIDE + "Meters,1,2\nBilling,30,40\nTotal,31,42"))
    assert assert_recalculates(Case(study), {("ledger", 0, "amount"): 1.25}, topics=["ledger"])
