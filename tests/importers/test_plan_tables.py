from dataclasses import replace

import pytest

from ratedesk.errors import InputError
from ratedesk.importers.plan import CAPITAL_PLAN, DEBT_SCHEDULE, fiscal_year
from ratedesk.importers.tables.records import read_file
from ratedesk.topics.recognition import recognise_file


@pytest.fixture
def read(tmp_path):
    def read(text, form=CAPITAL_PLAN):
        (tmp_path / "plan.csv").write_text(text, encoding="utf-8")
        return read_file(tmp_path / "plan.csv", form)

    return read


def test_the_towns_files_are_recognized_and_read_as_they_are(reference):
    capital, debt = (
        reference.parent / f"cases/town/{n}.csv" for n in ("capital_plan", "debt_service")
    )
    rows = read_file(capital, CAPITAL_PLAN).records
    sums = [sum(r.amount for r in rows if r.funding == source) for source in ("cash", "bonds")]
    assert sums == [9_800_000, 6_000_000]
    assert rows[2].origin.describe() == "capital_plan.csv, row 3, column FY2028"
    payments = read_file(debt, DEBT_SCHEDULE).records
    assert {p.year: p.principal + p.interest for p in payments} == dict.fromkeys(
        range(2027, 2032), 1.25e6
    )
    guesses = [recognise_file(path) for path in (capital, debt)]
    assert [(g.kind.at[-1], g.sure) for g in guesses] == [("capital", True), ("debt", True)]


@pytest.mark.parametrize(
    "text",
    [
        "Project,Funding,Year,Amount\nAMI,cash,2027,900000\nYard,bonds,2028,3500000\n",
        "Name,Source,FY,Cost\nAMI,Pay-go,FY27,900000\nYard,RUS loan,2027-28,3500000\n",
        "Capital plan (in thousands)\n\nProject;Funding source;2027;2028;Total\nMeters\n"
        "AMI;Rates;900;-;900\nYard;Revenue bonds;;3500;3500\nTotal;;900;3500;4400\n",
        'Project,Funding,FY 2026-27 ($000),FY28 ($000)\nAMI,Cash,$900,\nYard,Debt,0,"$3,500"\n',
    ],
)
def test_layouts_of_a_capital_plan(read, text):
    found = read(text)
    assert [(r.project, r.funding, r.year, r.amount) for r in found.records] == [
        ("AMI", "cash", 2027, 900_000),
        ("Yard", "bonds", 2028, 3_500_000),
    ]
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            "Project,Funding,FY27\nAMI,Cash and bonds,5\n",
            "row 2, column Funding: Funding cannot be",
        ),
        ("Project,FY27,FY28\nAMI,5,6\n", "no column for Funding"),
        ("Project,Funding,FY27,2027\nAMI,Cash,5,6\n", "Two columns are for 2027"),
        ("Project,Funding,FY27\nAMI,Cash,TBD\n", "row 2, column FY27"),
        ("Project,Funding,FY27,2028-2031\nAMI,Cash,5,6\n", "column 2028-2031"),
    ],
)
def test_what_is_refused(read, text, said):
    with pytest.raises(InputError, match=said):
        read(text)


def test_a_total_that_does_not_tie_is_said(read):
    assert read("Project,Funding,FY27\nA,Cash,500\nB,Cash,600\nTotal,,1500\n").warnings
    found = read("FY,Principal,Interest\nFY27,5,1\nFY28,5,1\nTotal,10,2\n", DEBT_SCHEDULE)
    assert ([r.year for r in found.records], found.warnings) == ([2027, 2028], ())
    assert [fiscal_year(text) for text in ("2027-06", "27", "FY1999/00")] == [None, None, 2000]


@pytest.mark.parametrize(
    ("header", "cells", "kind", "sure"),
    [
        ("Month,HDD,CDD", "310,25", "degree_days", True),
        ("Month,Class,kWh,Customers", "Homes,2000000,2400", "sales", False),
    ],
)
def test_the_weathers_monthly_tables_are_not_taken_for_meters(tmp_path, header, cells, kind, sure):
    lines = [header, *(f"2025-{month:02},{cells}" for month in range(1, 13))]
    (path := tmp_path / "months.csv").write_text("\n".join(lines))
    guess = recognise_file(path)
    assert (guess.kind.at[-1], guess.sure) == (kind, sure)


@pytest.mark.parametrize(
    "dates",
    [
        ("12/01/2026", "06/01/2027", "10/01/2027"),
        ("15/12/2026", "01/06/2027", "01/10/2027"),
        ("2026-12-01", "1-Jun-27", "Oct 2027"),
    ],
)
def test_a_lenders_payments_are_put_in_their_fiscal_years(read, dates):
    text = (
        "Series 2017\nPayment Date,Principal,Interest\n{},0,62\n{},220,62\n{},0,57\nTotal,220,181"
    )
    text = text.format(*dates)
    for first_month, years in {1: [2026, 2027, 2027], 10: [2027, 2027, 2028]}.items():
        found = read(text, replace(DEBT_SCHEDULE, first_month=first_month))
        assert [one.year for one in found.records] == years
        assert found.warnings == ()
    assert "starts in October" in found.notes[0]
    with pytest.raises(InputError, match="no fiscal year yet"):
        read(text, DEBT_SCHEDULE)


@pytest.mark.parametrize(
    ("funding", "words"),
    [
        ("cash", ["General Funds", "Own funds", "Electric Fund", "Equity", "Margins"]),
        ("bonds", ["RUS Loan", "FFB", "CFC", "CoBank", "Line of credit"]),
        ("grants", ["FEMA", "FEMA Grant", "State reimbursement"]),
    ],
)
def test_a_co_ops_words_for_its_funds(read, funding, words):
    found = read("Project,Funding Source,2027\n" + "".join(f"Poles,{w},5\n" for w in words))
    assert [record.funding for record in found.records] == [funding] * len(words)


@pytest.mark.parametrize("words", ["General Fund", "FEMA loan"])
def test_funds_that_may_be_of_either_kind_are_refused(read, words):
    with pytest.raises(InputError, match="Funding cannot be"):
        read(f"Project,Funding,2027\nPoles,{words},5\n")


def test_a_co_ops_headings(read):
    assert read("Work Plan Item,Funding,2027\nPoles,Cash,5\n").records[0].project == "Poles"
    debt = read("Lender/Note,Year,Principal Due,Interest Due\nCFC 9012,2027,5,1\n", DEBT_SCHEDULE)
    assert debt.records[0].issue == "CFC 9012"
