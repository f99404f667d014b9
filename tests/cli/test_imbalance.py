import random

import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.importers.meters.interchange import with_interchange
from ratedesk.importers.meters.series_file import read_series
from ratedesk.methods.dynamic.imbalance.accounts import tie_accounts
from ratedesk.study.study import Study
from support.imbalance import HZ_FOR_100_DOLLARS as LOW

HEADER = "timestamp,frequency_hz,unscheduled_mwh\n"
FIRST, SECOND = "2024-01-01 00:00", "2024-01-01 00:30"
PLAIN = f"{HEADER}{FIRST},{LOW},-50\n{SECOND},60,60\n"


@pytest.fixture
def run(cli, tmp_path):
    def run(text, *flags):
        (tmp_path / "ties.csv").write_text(text, "utf-8")
        return cli("imbalance", tmp_path / "ties.csv", *flags)

    return run


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        PLAIN.replace(",", ";").replace(".", ","),
        f"{HEADER}{SECOND},60,60\n{FIRST},{LOW},(50)\n",
        f"Time,Freq (Hz),Inadvertent (MW)\n{FIRST},{LOW},-100\n{SECOND},60,120\n",
        f"Time,Frequency,Imbalance kWh\n{FIRST},{LOW},-50000\n{SECOND},60,60000\n",
        f"Time,Hz,North MWh,South MWh\n{FIRST},{LOW},-20,-30\n{SECOND},60,70,-10\n",
        f"Time,Hz,Scheduled MWh,Unscheduled MWh\n{FIRST},{LOW},900,-50\n{SECOND},60,900,60\n",
        f"timestamp,tie,frequency_hz,unscheduled_mwh\n{FIRST},N,{LOW},-20\n{FIRST},S,{LOW},-30\n"
        f"{SECOND},N,60,70\n{SECOND},S,60,-10\n",
    ],
)
def test_the_papers_hour_however_it_is_laid_out(run, text):
    result = run(text, "--json").json
    assert (result["payment"], result["payment_at_average_price"]) == pytest.approx((-3800, 600))


def test_the_table_and_the_flags(run):
    assert "($3,800.00)" in run(PLAIN).out
    assert run(PLAIN, "--price-cap", "$50", "--json").json["payment"] == pytest.approx(-1300)
    terms = ("--base-price", 10, "--tolerance-hz", 0.01)
    assert run(PLAIN, *terms, "--json").json["payment"] == pytest.approx(-50 * 250 + 600)


def test_one_row_is_enough(run):
    assert run(f"{HEADER}{FIRST},59.995,2\n", "--json").json["payment"] == pytest.approx(
        71.131, abs=1e-3
    )


def test_gaps_are_left_out_only_when_asked(run):
    text = f"{PLAIN}2024-01-01 01:00,,5\n"
    refused = run(text)
    assert refused.status == 2
    assert "5.000 MWh has no frequency reading, first at 2024-01-01 01:00" in refused.err
    assert run(text, "--skip-gaps", "--json").json["payment"] == pytest.approx(-3800)


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (
            PLAIN.replace(",60,", ",6,"),
            (),
            "ties.csv, row 3, column frequency_hz: A frequency of 6",
        ),
        (PLAIN.replace(",60,", ",sixty,"), (), "ties.csv, row 3, column frequency_hz"),
        (PLAIN.replace(",-50", ",lots"), (), "ties.csv, row 2, column unscheduled_mwh"),
        (PLAIN.replace("_mwh", ""), (), "column unscheduled: The heading gives no unit"),
        (f"timestamp,unscheduled_mwh\n{FIRST},1\n", (), "no column of frequency"),
        (f"timestamp,price\n{FIRST},1\n", (), "no column of frequency or of unscheduled"),
        (HEADER, (), "ties.csv"),
        (PLAIN, ("--tolerance-hz", 0), "Frequency tolerance must be at least"),
        (PLAIN, ("--nominal-hz", 50), "far from the nominal 50 Hz"),
    ],
)
def test_bad_input_is_named(run, text, flags, message):
    result = run(text, *flags)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_intervals_are_written_but_never_over_the_input(run, tmp_path):
    assert run(PLAIN, "--out", tmp_path / "ties.csv").status == 2
    assert run(PLAIN, "--out", tmp_path / "out.csv").status == 0
    assert (tmp_path / "out.csv").read_text("utf-8-sig").splitlines()[1].endswith("Harms")


def test_elexons_record_with_hourly_flows(run, cli, reference):
    path = reference / "frequency" / "gb_elexon_15s_2018-10-10.csv"
    lines = [
        line.split(",") for line in path.read_text("utf-8").splitlines() if line.startswith("FREQ")
    ]
    price = {stamp: 20 * 10 ** ((50 - float(hz)) / 0.2) for _, stamp, hz in lines}
    alone = cli("imbalance", path, "--tolerance-hz", 0.2, "--json").json
    assert (alone["payment"], alone["intervals"]) == (None, 5513)
    assert alone["mean_price"] == pytest.approx(sum(price.values()) / 5513)

    flows = "timestamp,unscheduled_mwh\n2018-10-10 12:00,24\n2018-10-10 13:00,-48\n"
    result = run(flows, "--frequency", path, "--tolerance-hz", 0.2, "--json")
    mwh = {"2018101012": 0.1, "2018101013": -0.2}
    assert result.json["payment"] == pytest.approx(
        sum(p * mwh.get(t[:10], 0) for t, p in price.items())
    )
    assert "near 50 Hz" in result.err


def test_columns_find_their_ties_and_a_second_import_keeps_the_ties_terms(tmp_path):
    path, store = tmp_path / "ties.csv", Store()
    path.write_text(
        "Time,Hz,North MW,North Mvar,North voltage (kV),South MW,Lake path MW\n"
        f"{FIRST},60,10,3,138,-4,200\n{SECOND},60,10,3,138,-4,220\n",
        "utf-8",
    )
    study = with_interchange(Study(), read_series(path), store, path.name)
    (north, south), (lake,) = study.imbalance.ties, study.imbalance.paths
    assert (north.name, north.nominal_voltage, south.name) == ("North", 138, "South")
    assert north.reactive_series == "North Mvar in ties.csv"
    assert (lake.name, lake.limit_mw) == ("Lake path", 220)

    study = study.edited(("imbalance", "ties", 0, "marginal_loss"), 0.1)
    again = with_interchange(study, read_series(path), store, path.name)
    assert again == study
    assert tie_accounts(Case(again, store))[0].payment.value == pytest.approx(220)


def test_a_mangled_file_is_settled_or_refused(run):
    draw = random.Random(6)
    rows = "".join(f"2024-01-01 00:{m:02},{60 + m / 2000},{m - 20}\n" for m in range(0, 60, 5))
    scraps = [*',;"\n-.0 9e', "", "nan", "1e308", "Hz", "MW", "2099", "\0", "inf"]
    statuses = set()
    for _ in range(120):
        text = HEADER + rows
        for _ in range(draw.randint(1, 3)):
            at = draw.randrange(len(text))
            text = text[:at] + draw.choice(scraps) + text[at + draw.randint(0, 6) :]
        statuses.add(run(text, "--json").status)
    assert statuses == {0, 2}
