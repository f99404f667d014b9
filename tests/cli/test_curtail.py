import pytest

from ratedesk.methods.metering.clock import DAY
from support.curtailment import FIRST_DAY, synthetic_days

PAPER = ("--miss", "10%", "--peak-days", 60, "--sigma-mw", 205)
CURVE = "cumulative_mw,cost_per_kw\n0,1\n300,4\n"


def menu(cli, tmp_path, costs, blocks="100,100,100", *more):
    path = tmp_path / "costs.csv"
    path.write_text(costs, encoding="utf-8")
    return cli("curtail", "menu", "--blocks-mw", blocks, "--costs", path, *PAPER, *more)


def test_plan(cli):
    result = cli("curtail", "plan", "--load-mw", 100, *PAPER, "--calls", 30, "--json").json
    assert result["y"] == pytest.approx(1.769, abs=5e-4)
    assert result["interruptions"] == pytest.approx(33.7, abs=0.05)
    assert 0.1 < result["miss_with_calls"] < 0.15
    assert "Oren and Smith's fits" in cli("curtail", "plan", "--load-mw", 100, *PAPER).out


@pytest.mark.parametrize(
    ("flag", "value"),
    [
        ("--miss", "1.5"),
        ("--miss", "0"),
        ("--miss", "100%"),
        ("--peak-days", "0"),
        ("--sigma-mw", "0"),
        ("--load-mw", "-5"),
        ("--load-mw", "nan"),
        ("--calls", "2.5"),
    ],
)
def test_a_senseless_flag_is_named(cli, flag, value):
    ran = cli("curtail", "plan", "--load-mw", 100, *PAPER, flag, value, "--json")
    assert (ran.status, ran.out) == (2, "")
    assert ran.err.startswith(f"{flag} is")


@pytest.mark.parametrize(
    "costs",
    [
        CURVE,
        '\ufeffCost survey\n\nCost ($/kW),Cumulative load (kW)\n$4.00,"300,000"\n$1.00,0\n',
        "Customer,Load (MW),Cost ($/kW)\nC,100,4\nA,100,2\nB,100,3\n",
    ],
)
def test_menu(cli, tmp_path, costs):
    result = menu(cli, tmp_path, costs, "100,100,100", "--json").json
    assert result["contracts"] == [
        {"load_mw": 100, "interruptions": calls, "credit_per_kw": pytest.approx(credit)}
        for calls, credit in ((54, 186), (44, 166), (34, 136))
    ]
    assert (result["credits"], result["single_block_credits"]) == pytest.approx((48.8e6, 64.8e6))
    assert "$48,800,000" in menu(cli, tmp_path, costs).out


@pytest.mark.parametrize(
    ("costs", "blocks", "message"),
    [
        (CURVE + "400,3\n", "100", "costs.csv, row 4, column cost_per_kw: The interruption cost"),
        (CURVE, "200,200", "costs.csv, row 3, column cumulative_mw: The menu takes 400 MW"),
        (CURVE, "100,,5", "--blocks-mw is ''"),
        (CURVE + "400,lots\n", "100", "row 4, column cost_per_kw"),
        ("cumulative_mw\n5\n", "1", "Cost of one interruption"),
    ],
)
def test_bad_costs_and_blocks_are_refused(cli, tmp_path, costs, blocks, message):
    ran = menu(cli, tmp_path, costs, blocks)
    assert ran.status == 2
    assert message in ran.err


def test_backtest_of_daily_peaks(cli, tmp_path):
    actual, forecast = (values.round() for values in synthetic_days(3))
    lines = [f"{FIRST_DAY + n * DAY},{mw},{forecast[n]}" for n, mw in enumerate(actual)]
    path = tmp_path / "daily.csv"
    path.write_text("\n".join(["date,peak load (MW),forecast (MW)", *lines]), "utf-8")
    command = ("curtail", "backtest", path, "--timezone", "America/Chicago", "--load-mw", 100)
    years = cli(*command, "--calls", 20, "--json").json["years"]
    assert [year["year"] for year in years] == [2015, 2016, 2017]
    assert years[0]["peak_mw"] == actual[:365].max()
    assert "Backtest of 100 MW with 20 calls" in cli(*command, "--calls", 20).out

    command = (*command, "--calls", 5)
    paper, best = (cli(*command, *rule, "--json").json for rule in ((), ("--rule", "best")))
    assert (paper["rule"], best["rule"]) == ("paper", "best")
    assert [y["called_on"] for y in best["years"]] != [y["called_on"] for y in paper["years"]]
    year = cli(*command, "--peaks", "5cp", "--demand-price", 10, "--json").json["years"][0]
    assert year["peak_mw"] == pytest.approx(sum(sorted(actual[151:273])[-5:]) / 5)
    assert year["saving"] == pytest.approx(120e3 * (year["peak_mw"] - year["curtailed_peak_mw"]))
    for flags, message in (
        (("--rule", "good"), "Give paper or best"),
        (("--peaks", "3cp"), "Give one of annual"),
        (("--rule", "paper", "--peaks", "4cp"), "annual peak only"),
    ):
        ran = cli(*command, *flags)
        assert ran.status == 2
        assert message in ran.err


def test_backtest_of_pjm(cli, reference):
    path = reference / "system" / "eia930_pjm_2015_2020_forecast.csv"
    flags = ("--timezone", "America/New_York", "--load-mw", 3800, "--calls", 30, "--json")
    ran = cli("curtail", "backtest", path, *flags)
    last = ran.json["years"][-1]
    assert (last["year"], last["peak_mw"], last["best_possible_mw"]) == (2019, 152_315, 148_515)
    assert last["calls_used"] == len(last["called_on"]) <= 30
    assert "155,276 MW" in ran.err
