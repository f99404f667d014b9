import pytest

from ratedesk.errors import InputError
from ratedesk.importers.meters.customers import CUSTOMERS
from ratedesk.importers.tables.records import read_file
from ratedesk.methods.metering.customer_lists import customer_list, with_customers, with_list
from ratedesk.methods.metering.customers import population
from ratedesk.study.load_research import Customer
from support.population import block_of, metered_case

LIST = """Customer extract
Meter ID,Rate class,Case weight,Low income,Heating,Name
007,Homes,"1,200",Y,Gas,Ames
b,homes,80,N,Electric,Brook
c,Shops,,,Gas,Cole
gone,Shops,5,N,gas,Dunn
"""


def read(tmp_path, text):
    path = tmp_path / "customers.csv"
    path.write_text(text, encoding="utf-8")
    return read_file(path, CUSTOMERS)


@pytest.fixture
def case(tmp_path):
    bare = metered_case(tmp_path, [block_of({"c": 1, "007": 1, "b": 1, "new": 1})], [])
    listed = customer_list(read(tmp_path, LIST).records, bare.store)
    return bare.variant(with_list(bare.study, listed))


def test_other_columns_become_segments_but_names_do_not(tmp_path):
    imported = read(tmp_path, LIST)
    assert imported.records[0].segment_names == ["Low income", "Heating: Gas"]
    assert any("Name was not used" in note for note in imported.notes)
    assert imported.warnings == ("Rows with no sample weight, which were given 1: 1.",)


def test_attributes_follow_the_meters_order(case):
    people = population(case)
    assert len(case.study.classes) == 2
    assert people.classes.tolist() == [1, 0, 0, -1]
    assert people.weights.tolist() == [1, 1200, 80, 1]
    assert people.segments["Heating: Gas"].tolist() == [True, True, False, False]
    assert people.unmatched == ("gone",)


def test_a_typed_customer_replaces_the_listed_one(case):
    typed = [
        Customer(meter="007", class_name="Shops", weight=3, segments="Solar"),
        Customer(meter="new", class_name="Farms", segments="low income"),
    ]
    people = population(case.variant(with_customers(case.study, typed)))
    assert people.customer(1) == typed[0]
    assert people.segments["Low income"].tolist() == [False, False, False, True]
    assert people.unknown_classes == ("Farms",)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,A,1\na,A,1", "row 3, column meter: a is also in row 2"),
        ("a,A,-1", "row 2, column weight: Sample weight must be at least 0"),
    ],
)
def test_a_bad_row_is_named(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, f"meter,class,weight\n{rows}\n")


def test_a_weight_that_is_not_given_is_warned_of(tmp_path):
    imported = read(tmp_path, "meter,class,weight\na,A,n/a\nb,A,\nc,A,40\n")
    assert [customer.weight for customer in imported.records] == [1, 1, 40]
    assert imported.warnings == ("Rows with no sample weight, which were given 1: 2.",)
