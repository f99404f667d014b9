import pytest

from ratedesk.arrays import Store
from ratedesk.storage.study_file import open_study

LEDGER = """account,description,kind,amount,allocator,feeds
403,Depreciation,expense,120,PLANT,
364,Poles,rate base,800,NCP,PLANT+WIRES
370,Meters,rate base,400,CUST,PLANT
108,Reserve,rate base,-300,PLANT,
593,Lines,expense,40,WIRES,
440,Sales,revenue,250,CUST,
"""
ALLOCATORS = "allocator,Homes,Shops\nNCP,30,10\nCUST,9,1\n"


@pytest.fixture
def allocate(cli, tmp_path):
    def run(ledger, *flags):
        (tmp_path / "ledger.csv").write_text(ledger, "utf-8")
        (tmp_path / "allocators.csv").write_text(ALLOCATORS, "utf-8")
        files = tmp_path / "ledger.csv", "--allocators", tmp_path / "allocators.csv"
        return cli("allocate", *files, *flags)

    return run


def test_plain_ledger(allocate, tmp_path):
    ran = allocate(LEDGER, "--json", "--save", tmp_path / "saved.ratedesk")
    assert (ran.status, ran.err) == (0, "")
    for name, amounts in {"Homes": (720, 126, 225), "Shops": (180, 34, 25)}.items():
        found = [ran.json["classes"][name][key] for key in ("rate_base", "expenses", "revenue")]
        assert found == pytest.approx(amounts)
    assert len(open_study(tmp_path / "saved.ratedesk", Store()).cost_of_service.accounts) == 6
    assert "$720" in allocate(LEDGER).out


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1,X,expense,1,PLANTS,", "row 8, column allocator: 1 X is allocated on PLANTS"),
        ("1,X,expense,1,energy,", "row 8, column allocator: 1 X needs the allocator energy"),
        ("1,X,expense,1,,", "row 8: 1 X has no allocator"),
        ("1,X,expense,1,LABOR,PLANT\n2,Y,expense,1,PLANT,LABOR", "PLANT -> LABOR -> PLANT"),
        ("1,X,expense,0,CUST,NIL\n2,Y,expense,1,NIL,", "feed NIL add up to zero"),
    ],
)
def test_bad_input(allocate, row, message):
    ran = allocate(f"{LEDGER}{row}\n", "--json")
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


def test_a_total_that_does_not_tie_exits_with_1(allocate):
    assert allocate(LEDGER + ",Total,,1310,,\n").status == 0
    assert allocate(LEDGER + ",Total,,1400,,\n").status == 1


def test_a_stated_sign_stands_with_a_warning(allocate):
    ran = allocate(LEDGER + "922,Transferred,expense,10,CUST,\n", "--json")
    assert ran.json["total"]["expenses"] == 170
    assert "credit account" in ran.err


def test_stacked_tables_as_filed(cli, reference):
    books, external, internal = (
        reference / "ledger" / f"rie_2025_acoss_{name}.csv"
        for name in ("account_inputs", "external_allocators", "internal_allocators")
    )
    ran = cli("allocate", books, "--allocators", external, "--allocators", internal, "--json")
    assert ran.json["classes"]["RES"]["rate_base"] == pytest.approx(799_322_311, rel=1e-4)


OWN = (
    "Account,Description,Debit,Credit,Allocator\n510-1630,Poles,800,,NCP\n"
    "510-4101,Residential sales,,250,CUST\n510-5410,Tree trimming,40,,NCP\n"
)


def test_her_own_chart_is_read_through_a_crosswalk_that_she_has_confirmed(allocate, tmp_path):
    ran = allocate(OWN)
    assert (ran.status, ran.out) == (2, "")
    assert "not FERC's: every number starts with 510" in ran.err
    path = tmp_path / "crosswalk.csv"
    assert allocate(OWN, "--save-crosswalk", path).status == 2
    assert "row 2" in allocate(OWN, "--crosswalk", path).err
    path.write_text(path.read_text("utf-8-sig").replace(",no,", ",yes,"), "utf-8")
    ran = allocate(OWN, "--crosswalk", path, "--json", "--save", tmp_path / "town.ratedesk")
    assert [ran.json["total"][key] for key in ("rate_base", "expenses", "revenue")] == [
        800,
        40,
        250,
    ]
    saved = open_study(tmp_path / "town.ratedesk", Store()).cost_of_service
    assert [row.ferc for row in saved.crosswalk] == ["364", "440", "593"]


def test_the_crosswalk_is_never_written_over_the_ledger(cli, tmp_path):
    ledger, allocators = tmp_path / "own.csv", tmp_path / "shares.csv"
    ledger.write_text(OWN, "utf-8")
    allocators.write_text("allocator,A,B\nNCP,1,2\n", "utf-8")
    ran = cli("allocate", ledger, "--allocators", allocators, "--save-crosswalk", ledger)
    assert ledger.read_text("utf-8") == OWN
    assert (ran.status, "one of the inputs" in ran.err) == (2, True)


def test_the_rows_are_chosen_by_a_column(allocate):
    years = "Year,account,kind,allocator,amount\n2025,593,expense,NCP,1\n2026,593,expense,NCP,2\n"
    assert '--rows "Year=2026"' in allocate(years).err
    assert allocate(years, "--rows", "year=2026", "--json").json["total"]["expenses"] == 2
    assert "needs a heading and a value" in allocate(years, "--rows", "2026").err
    assert "Give --sheet too" in allocate(years, "--add-sheet", "B").err


def test_the_amount_is_chosen_by_its_heading(allocate):
    years = "account,kind,allocator,Balance 2025,Balance 2026\n593,expense,NCP,1,2\n"
    assert "--amount" in allocate(years).err
    assert allocate(years, "--amount", "balance 2026", "--json").json["total"]["expenses"] == 2
    assert "does not name one column" in allocate(years, "--amount", "2027").err
