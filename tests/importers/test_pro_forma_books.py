"""Books as a filing prints them: per books, adjustments and pro forma, beside an allocator."""

import pytest

from ratedesk.errors import InputError, without_flags
from ratedesk.importers.ledgers.adjustments import ADJUSTMENTS
from ratedesk.importers.ledgers.books import Books
from ratedesk.importers.tables.header import Options
from ratedesk.importers.tables.records import read_file
from ratedesk.topics.ledger.books import BOOK_IMPORT
from ratedesk.topics.recognition import recognise_file

FILED = """($000)
Line No.,FERC Acct.,Description,Per Books,{},Pro Forma at Present Rates,Allocation Factor
,,PLANT IN SERVICE,,,,
1,362,Station Equipment,400,20,420,NCP
2,369,Services,170,-,170,CUST
3,370,Meters,130,(6),124,METERS
4,,Total Electric Plant in Service,700,14,714,
,,EXPENSES,,,,
5,593,Overhead Lines,48,4,52,NCP
6,903,Customer Records,24,0,24,CUST
7,904,Uncollectibles,6,,6,CUST
8,,Total Expenses,78,4,82,
"""


def filed(tmp_path, heading="Pro Forma Adjustments", text=FILED):
    (path := tmp_path / "books.csv").write_text(text.format(heading), "utf-8")
    return path


@pytest.mark.parametrize("heading", ["Pro Forma Adjustments", "Adjustments", "Adj."])
def test_the_column_of_adjustments_is_imported_from_the_books(tmp_path, heading):
    read = read_file(filed(tmp_path, heading), ADJUSTMENTS)
    assert [(one.name, one.account, one.amount) for one in read.records] == [
        ("Station Equipment", "362", 20_000),
        ("Meters", "370", -6000),
        ("Overhead Lines", "593", 4000),
    ]
    assert not read.warnings
    assert any(note.endswith("rows 3, 5, 7, 8, 10, 11, 12.") for note in read.notes)


def test_an_adjustment_with_no_account_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"row 6.*Account is empty"):
        read_file(filed(tmp_path, text=FILED.replace("3,370", "3,")), ADJUSTMENTS)


@pytest.mark.parametrize(("place", "told"), [(3, True), (5, False)])
def test_books_say_when_their_amounts_lack_the_adjustments(tmp_path, place, told):
    notes = read_file(filed(tmp_path), Books(), Options(columns={"amount": place})).notes
    assert any("press Import adjustments" in note for note in notes) is told


def test_books_that_name_allocators_are_not_a_table_of_allocators(tmp_path):
    assert not recognise_file(filed(tmp_path)).sure
    assert recognise_file(filed(tmp_path), in_view=[BOOK_IMPORT]).kind is BOOK_IMPORT
    factors = "No.,Allocator,Homes,Shops\n1,NCP,900,100\n2,CUST,400,38\n"
    assert recognise_file(filed(tmp_path, text=factors)).kind.noun == "allocators"


def test_the_question_of_the_amount_reads_whole_without_its_flags(tmp_path):
    with pytest.raises(InputError, match='--amount "Per Books"') as refusal:
        read_file(filed(tmp_path), Books())
    assert without_flags(refusal.value).endswith("Choose the Amount column.")


@pytest.mark.parametrize("reserve", ["300,30,330", "(300),(30),(330)"])
@pytest.mark.parametrize("sales", ["90,5,95", "(90),(5),(95)"])
def test_an_adjustment_takes_the_sign_that_its_balance_is_counted_with(tmp_path, reserve, sales):
    more = f"9,108,Accumulated Depreciation,{reserve},PLANT\n10,440,Home Sales,{sales},\n"
    read = read_file(filed(tmp_path, text=FILED + more), ADJUSTMENTS)
    assert [one.amount for one in read.records] == [20_000, -6000, 4000, -30_000, 5000]
