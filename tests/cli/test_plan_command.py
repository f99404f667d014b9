import pytest

HEADER = "year,rate_revenue,other_revenue,operating_expense,debt_service,transfer,cash_capital\n"
YEARS = "2027,1000,50,900,100,20,30\n2028,1000,50,1110,100,20,30\n"


@pytest.fixture
def plan(cli, tmp_path):
    def run(text, *flags, cash="500"):
        (tmp_path / "plan.csv").write_text(text, encoding="utf-8")
        terms = "--opening-cash", cash, "--coverage", "1.5", "--days-cash", "90"
        return cli("plan", tmp_path / "plan.csv", *terms, *flags)

    return run


def test_by_hand(plan, cli, tmp_path):
    ran = plan(HEADER + YEARS, "--json", "--save", tmp_path / "plan.ratedesk")
    assert (ran.status, ran.err) == (0, "")
    assert ran.json["increase"] == pytest.approx(0.1)
    last = ran.json["years"][1]
    assert last.pop("binds") == ["coverage"]
    assert last == pytest.approx(
        {
            "year": 2028,
            "rate_revenue": 1210,
            "coverage": 1.5,
            "closing_cash": 600,
            "days_of_cash": 600 / 1110 * 365,
        }
    )
    assert "10.00%" in cli("show", tmp_path / "plan.ratedesk", "plan").out
    assert cli("export", tmp_path / "plan.ratedesk", "--out", tmp_path).status == 0


def test_a_plan_that_no_increase_meets_exits_with_1(plan):
    ran = plan(HEADER + YEARS, "--cap", "2%", cash="0")
    assert ran.status == 1
    assert "No increase of up to 2.00% a year" in ran.err
    assert "Closing cash is least in 2028" in ran.err
    assert "Missed" in ran.out


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (HEADER + YEARS.replace("2028", "2029"), "row 3: There is no row for 2028"),
        (HEADER + YEARS.replace("2028", "2027"), "2027 is also in row 2"),
        (HEADER + YEARS.replace("1110", ""), "row 3, column operating_expense"),
        (HEADER + YEARS.replace("1000", "0"), "raise nothing in 2027"),
        (HEADER.replace("debt_service", "owed") + YEARS, "no column for Debt service"),
        (HEADER + "".join(f"{2027 + n},9,0,5,1,0,0\n" for n in range(11)), "11 years"),
    ],
)
def test_bad_input(plan, text, said):
    ran = plan(text, "--json")
    assert (ran.status, ran.out) == (2, "")
    assert said in ran.err
