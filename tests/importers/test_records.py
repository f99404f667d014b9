import pytest

from ratedesk.errors import InputError
from ratedesk.importers.ledgers.classes import CLASSES, SAMPLE_CUSTOMERS, read_classes, with_classes
from ratedesk.importers.tables.records import Records, read_file
from ratedesk.importers.tables.units import conversion, stated_scale
from ratedesk.paths import bundled
from ratedesk.study.classes import CustomerClass
from ratedesk.study.incremental import Plant
from ratedesk.study.ledger import LedgerLine
from ratedesk.study.study import Study
from support.tables import read, workbook

VERMONT = bundled("samples") / "vermont"
PLANTS = Records(Plant)


def test_the_vermont_files_are_read_without_a_guess():
    classes = read_classes(VERMONT / "classes.csv")
    assert [c.customers for c in classes.records] == [76_890, 10_684, 191, 11]
    assert classes.records[1].origin.describe() == "classes.csv, row 3"
    assert classes.notes == classes.warnings == ()
    customers = read_file(VERMONT / "customers.csv", SAMPLE_CUSTOMERS).records
    assert len(customers) == 10
    assert (customers[1].name, customers[1].peak_kw, customers[1].annual_kwh) == (
        "7102",
        5.66,
        3344,
    )


@pytest.mark.parametrize(
    "content",
    [
        'Load study\n\nRATE CLASS,No. of Customers,CP (MW),Sales (MWh)\nHomes,"76,890",132,430000',
        "class;customers;coincident_mw;gwh\n;-;-;-\nHomes;76.890;132,0;430\n\nSource: own study",
        "class\tcustomers (000s)\tCoincidentKW\tkWh (millions)\nHomes\t76.89\t132000\t430",
        "kWh in thousands\nclass,customers,cp,kwh\n(1),(2),(3),(4)\nHomes,76890,132000,430000",
        "class,customers,cp,sales\n,count,MW,(GWh)\nHomes,76890,132,430",
        "```\nclass,customers,cp,sales\nHomes,76890,132 MW,430 GWh\n```",
        workbook(
            {
                "Read me": [["Prepared for", "the rate case"]],
                "Data": [["Class", "Customers", "CP", "kWh"], ["Homes", 76890, 132e3, 430e6]],
            }
        ),
    ],
    ids=range(7),
)
def test_headings_units_and_scales(content):
    imported = read(CLASSES, content)
    (c,) = imported.records
    assert (c.name, c.customers, c.coincident_kw, c.kwh) == ("Homes", 76_890, 132_000, 430e6)
    assert imported.notes


@pytest.mark.parametrize(
    ("text", "scale"),
    [
        *((text, 1e3) for text in ("($000)", "In Thousands", "2025 ($000s)", "$k", "usd_000")),
        *((text, 1e3) for text in ("Test year 2025 in thousands", "Amount (x1000)", "$'000")),
        *((text, 1e6) for text in ("$M", "millions of dollars", "($000,000)")),
        *((text, None) for text in ("Thousand Islands", "A $35 million rise", "Over 1,000 kW")),
        *((text, None) for text in ("$/kW", "$/MMBtu", "Docket 2000s", "$ MWh")),
    ],
)
def test_scales_in_words(text, scale):
    assert stated_scale(text) == scale


def test_units_in_headings():
    assert conversion("Price ($/MWh)", "$/kWh") == pytest.approx(0.001)
    assert conversion("cents per kWh", "$/MWh") == pytest.approx(10)
    assert conversion("$/kW-month", "$/kW-year") == pytest.approx(12)
    assert conversion("Energy (kW)", "kWh") is None


@pytest.mark.parametrize(
    "text", ["share\n25%\n75%", "share\n0.25\n0.75", "share\n25\n75", "Share (%)\n25\n75%"]
)
def test_percentages(text):
    assert [plant.share for plant in read(PLANTS, text).records] == [0.25, 0.75]


def test_a_workbook_percentage_is_not_divided_twice():
    def finish(book):
        book.worksheets()[0].write("A2", 0.25, book.add_format({"num_format": "0%"}))

    assert read(PLANTS, workbook({"A": [["Share (%)"]]}, finish)).records[0].share == 0.25


def test_an_ambiguous_decimal_mark_is_asked_for():
    text = "class;customers\nHomes;1.234"
    with pytest.raises(InputError, match=r"row 2: 1\.234 could be 1\.234 or 1234"):
        read(CLASSES, text)
    assert read(CLASSES, text, decimal=",").records[0].customers == 1234
    assert read(CLASSES, text, decimal=".").records[0].customers == 1.234


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("class,kwh\nA,lots", "file, row 2, column kwh: 'lots' is not a number. Write"),
        ("class,kwh\nA,-5", "row 2, column kwh: Annual sales must be at least 0"),
        ("class,kwh\nA,#REF!", "row 2, column kwh: The cell shows the error #REF!"),
        ("class,kwh\nA,5%", "row 2, column kwh: 5% is a percentage"),
        ("class,kwh\nA,1,234", "row 2: The row has more cells"),
        ("class;kwh\nA;1,5\nB;2,5\nC;3.5", "row 4, column kwh: 3.5 does not fit"),
        ("class,kwh\nA,1\na,2", "row 3, column class: a is also in row 2"),
        ("class,kwh\n,1", "row 2, column class: Class is empty"),
        ("class,kwh,KWH\nA,1,2", "Columns B and C could both be Annual sales"),
        ("group,kwh\nA,1", r"no column for Class \(the headings are: group, kwh\)"),
        ("In thousands\nclass,customers,kwh\nA,1,2", "does not say which columns"),
        ("class,kwh\n", "0 rows"),
    ],
)
def test_refusals_say_where(text, message):
    with pytest.raises(InputError, match=message):
        read(CLASSES, text)


def test_a_total_row_is_checked_and_left_out():
    imported = read(CLASSES, "class,customers,kwh\nA,1,100\nTotal Electric,2,200\nTotal,3,350")
    assert [c.name for c in imported.records] == ["A", "Total Electric"]
    assert imported.warnings == (
        "file, row 4, column kwh: The total is 350 but its lines add up to 300. "
        "The lines were kept.",
    )


def test_importing_classes_keeps_what_the_study_relies_on():
    old = [
        CustomerClass(name=name, kwh=5, present_tariff="R") for name in ("Homes", "Shops", "Old")
    ]
    study = Study(classes=old, ledger=[LedgerLine(class_name="Shops")])
    new = read(CLASSES, "class,customers\nHOMES,7\nFarms,2").records
    replaced, added = with_classes(study, new), with_classes(study, new, append=True)
    assert [c.name for c in replaced.classes] == ["Homes", "Farms", "Shops"]
    assert [c.name for c in added.classes] == ["Homes", "Shops", "Old", "Farms"]
    homes = [
        (c.customers, c.kwh, c.present_tariff) for c in (replaced.classes[0], added.classes[0])
    ]
    assert homes == [(7, None, "R"), (7, 5, "R")]
