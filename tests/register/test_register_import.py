"""`ratedesk register`: the files that billing systems write, and the bills that stand in them."""

import gzip
import random

import numpy as np
import openpyxl
import pytest

from ratedesk.importers.meters import opening
from ratedesk.importers.register.columns import RegisterOptions
from ratedesk.importers.register.matching import is_register
from ratedesk.importers.tables.files import read_table
from ratedesk.methods.metering.load_research import class_sales
from ratedesk.methods.metering.store import open_block
from ratedesk.topics.loads.register import REGISTER_IMPORT
from ratedesk.topics.recognition import recognise_file
from support.register import with_bills

PLAIN = "account,rate_code,from,to,kwh,received_kwh,billed_kw,amount"
JULY, AUGUST, SEPTEMBER = (f"2025-0{m - 1}-14,2025-0{m}-14" for m in (7, 8, 9))
CORRECTED = [
    f"A,R,{JULY},500,0,5,50",
    f"A,R,{AUGUST},9000,0,90,900",
    f"A,R,{AUGUST},-9000,0,-90,-900",
    f"A,R,{AUGUST},900,0,9,90",
    f"B,R,{AUGUST},100,400,0,-3",
]
KEYS = ("bills", "kwh", "received_kwh", "billed_kw", "amount")


@pytest.fixture
def file(tmp_path):
    def write(*lines, name="register.csv"):
        (tmp_path / name).write_text("\n".join(lines), "utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def totals(cli):
    def run(*arguments):
        ran = cli("register", *arguments, "--json")
        assert ran.status == 0, ran.err
        return {code: [own[key] for key in KEYS] for code, own in ran.json["schedules"].items()}

    return run


def looks_like_one(path):
    return is_register(read_table(path).sheets[0])


def standing(path, **options):
    """Each bill's id, month, days and kWh."""
    case = with_bills(path, path.parent, options=RegisterOptions(**options))
    block = open_block(case.study.meters[0].monthly[0], case.store)
    return [
        (block.ids[n], block.months[row], block.days[row, n], block.kwh[row, n])
        for n, row in zip(*(~np.isnan(block.kwh.T)).nonzero(), strict=True)
    ]


def test_a_cancel_is_minus_one_bill_in_any_order_of_rows(file, totals):
    for seed in range(6):
        path = file(PLAIN, *random.Random(seed).sample(CORRECTED, len(CORRECTED)))
        assert totals(path) == {"R": [3, 1500, 400, 14, 137]}
        assert sorted(bill[3] for bill in standing(path)) == [100, 500, 900]
    assert totals(path, "--from", "2025-08", "--to", "2025-08") == {"R": [2, 1000, 400, 9, 87]}


def test_a_workbook_a_gzip_a_bulk_file_and_several_files_read_alike(file, totals, monkeypatch):
    path, right = file(PLAIN, *CORRECTED), {"R": [3, 1500, 400, 14, 137]}
    (packed := path.with_suffix(".csv.gz")).write_bytes(gzip.compress(path.read_bytes()))
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for lines in (CORRECTED[:2], CORRECTED[2:]):
        sheet = book.create_sheet()
        for row in (["City billing register"], [], PLAIN.split(",")):
            sheet.append(row)
        for cells in (line.split(",") for line in lines):
            dates = [np.datetime64(cell).item() for cell in cells[2:4]]
            sheet.append([*cells[:2], *dates, *map(float, cells[4:])])
    book.save(workbook := path.with_suffix(".xlsx"))
    halves = file(PLAIN, *CORRECTED[:2], name="a.csv"), file(PLAIN, *CORRECTED[2:], name="b.csv")
    assert totals(packed) == totals(workbook) == totals(*halves) == right
    monkeypatch.setattr(opening, "BULK_BYTES", 10)
    assert totals(path) == right


@pytest.mark.parametrize(
    "heading",
    [
        "Acct #,Rate,Service From,Service To,Usage,kWh Exported,Billing Demand,Total Charges",
        "ACCT_NO,RATE_CD,PREV_READ_DT,CURR_READ_DT,KWH_DELIVERED,KWH_RECEIVED,BILL_KW,BILL_AMT",
        "CustomerID,Tariff,StartDate,EndDate,Consumption,Generation kWh,Demand,Revenue",
        "Account Number,Rate Schedule,Prior Read,Read Date,Billed kWh,Received,kW,Amount ($)",
        "Account,Rate,From,To,K Wh,Kilowatt Hours Received,Billed K W,Amount",
        "Premise,Rate Class,Bill Start,Bill End,Total kWh,Solar kWh,Billed Demand,Net Amount",
    ],
)
def test_other_headings(file, totals, heading):
    assert totals(file(heading, *CORRECTED)) == {"R": [3, 1500, 400, 14, 137]}


def test_a_printed_report(file, totals):
    heading = "Account;Rate;From;To;kWh;Amount"
    lines = [
        "Billing register",
        heading,
        ";;;;kWh;$",
        "A;R;03.06.2025;03.07.2025;1.500;150,25",
        heading,
    ]
    lines += ["A;r;03.07.2025;03.08.2025;2.000;200,50", "A;R;03.07.2025;03.08.2025;(2.000);200,50-"]
    lines += ["", "Total R;;;;1.500;150,25", ";;;;1.500;150,25"]
    assert totals(file(*lines), "--to", "2025-07") == {"R": [1, 1500, 0, 0, 150.25]}


@pytest.mark.parametrize(
    ("heading", "months"),
    [
        ("Revenue Month", ("2025-06", "2025-07", "2025-08")),
        ("Rev Period", ("202506", "202507", "202508")),
        ("Billing Month", ("Jun-25", "Jul-25", "Aug-25")),
        ("Year,Month", ("2025,6", "2025,7", "2025,8")),
    ],
)
def test_a_stated_month_comes_before_the_closing_read(file, totals, heading, months):
    june, july, august = months
    posted = zip(CORRECTED[:4], (june, july, august, august), strict=True)
    path = file(f"{PLAIN},{heading}", *map(",".join, posted))
    assert totals(path, "--from", "2025-08") == {"R": [0, -8100, 0, -81, -810]}
    assert standing(path) == [("A", "2025-06", 30, 500), ("A", "2025-07", 31, 900)]


def test_a_cancel_and_its_rebill_on_later_days(file, totals):
    rows = ["07/07/2025,500", "08/07/2025,9000", "09/07/2025,700", "09/20/2025,-9000"]
    rows += ["09/21/2025,900", "10/07/2025,600"]
    path = file("Account,Bill Date,kWh", *(f"A,{row}" for row in rows))
    assert totals(path) == {"All accounts": [4, 2700, 0, 0, 0]}
    assert [(bill[1][5:], bill[3]) for bill in standing(path)] == [
        *(("07", 500), ("08", 900), ("09", 700), ("10", 600))
    ]


@pytest.mark.parametrize(
    "rows",
    [
        [("REG", 9000), ("CANCEL", 9000), ("REBILL", 900)],
        [("Canceled", 9000), ("Canceled", -9000), ("Regular", 900)],
        [("VOID", 9000), ("REG", 900)],
        [("REG", 1000), ("ADJ", -100)],
        [("", 1000), ("", -100)],
        [("", 9000), ("", -9000), ("", 9000), ("", -9000), ("", 900)],
    ],
)
def test_each_way_of_correcting_a_bill(file, totals, rows):
    lines = (f"A,R,{JULY},{kind},{kwh},{kwh / 10}" for kind, kwh in rows)
    path = file("account,rate,from,to,bill type,kwh,amount", *lines)
    assert totals(path) == {"R": [1, 900, 0, 0, 90]}
    assert standing(path) == [("A", "2025-07", 30, 900)]


def test_a_cancel_of_a_bill_from_before_the_file(file, cli):
    path = file(PLAIN, f"A,R,{JULY},-900,0,0,-90", f"A,R,{AUGUST},900,0,0,90")
    ran = cli("register", path, "--to", "2025-07", "--json")
    assert ran.json["schedules"]["R"]["bills"] == -1
    assert "Cancels of bills that are not in the file: 1, as in row 2" in ran.err
    assert standing(path) == [("A", "2025-08", 31, 900)]


def test_a_multiplier_is_proved_by_the_readings(file, totals):
    heading = "account,rate,from,to,prev reading,curr reading,multiplier,kw"
    rows = [f"A,R,{JULY},99950,50,40,0.5", f"B,R,{JULY},100,400,1,3"]
    right = {"R": [2, 4300, 0, 23, 0]}
    assert totals(file(heading, *rows)) == right
    assert totals(file(f"{heading},kwh", rows[0] + ",100", rows[1] + ",300")) == right
    multiplied = rows[0].replace("0.5", "20") + ",4000"
    assert totals(file(f"{heading},kwh", multiplied, rows[1] + ",300")) == right


@pytest.mark.parametrize(
    ("lines", "said", "answer", "right"),
    [
        (["kwh,multiplier", "100,40", "50,40"], "row 2", "--multiplier apply", [2, 6000, 0]),
        (["kwh,multiplier", "100,40", "50,40"], "40", "--multiplier applied", [2, 150, 0]),
        (["kwh", "100", "-50"], "row 3, column kwh", "--negatives received", [2, 100, 50]),
        (["kwh", "100", "-50"], "surplus", "--negatives cancel", [0, 50, 0]),
        (["kwh,kWh 2", "100,7", "50,8"], "could both be", "--column kwh=kwh", None),
        (["kwh,amount,kVA", "100,9,7", "50,5,8"], "7, 8", "--column kVA=kw", [2, 150, 0]),
        (["kwh,Paid out", "100,7", "50,8"], "7, 8", "--column", None),
    ],
)
def test_a_question_names_its_answer(file, cli, totals, lines, said, answer, right):
    starts = ("account,rate,from,to", f"A,R,{JULY}", f"A,R,{AUGUST}")
    path = file(*map(",".join, zip(starts, lines, strict=True)))
    ran = cli("register", path)
    assert (ran.status, ran.out) == (2, "")
    assert said in ran.err
    assert answer in ran.err.replace('"', "")
    if right:
        assert totals(path, *answer.split())["R"][:3] == right


def july(file, heading, *rows, **named):
    return file(f"account,rate,from,to,{heading}", *(f"A,R,{JULY},{row}" for row in rows), **named)


@pytest.mark.parametrize(
    "lines",
    [
        "kwh,Facility Charge,kWh Revenue,kW Revenue|900,10,80,",
        "kwh,Meter Rent Charge,Energy Charge,Total|900,10,80,90",
        "kwh,Base Amt,Energy Amt,PCA,Tax,Total Bill|900,10,80,4,5,99",
        "kwh,Amount Due,Revenue|900,140,90",
        "kwh,Total Bill,Sales Tax|900,95.4,5.4",
        "kwh,Revenue|900,-90",
        "On Peak kWh,Off Peak kWh,amount|300,600,90",
        "kwh,On Peak kWh,Off Peak kWh,amount|0,300,600,90",
        "kwh,Tier 1 kWh,Tier 2 kWh,amount|900,300,600,90",
        "kwh,amount,Charge Type|0,10,Customer|900,76,Energy|900,4,PCA|0,5,Sales Tax",
        "kwh,amount,Charge Name|450,40,Energy tier 1|450,46,Energy tier 2|900,4,PCA",
        "kwh,amount,Charge Name|600,40,Energy A|300,46,Energy B|900,4,PCA",
        "usage,amount,Service|900,90,Electric|4000,30,Water",
        "usage,amount,UOM|900,90,KWH|40,30,CCF",
        "kwh,amount,Bill Type|900,90,Rebill|700,70,Regular",
        "kwh,amount,Bill Type|700,70,N|700,70,C|900,90,R",
        "kwh,amount,Bill Type|900,90,C",
        "kwh,amount,Reversal Date|700,70,2025-08-01|900,90,",
        "kwh,Electric Amount,Water Usage,Water Amount,Total Due|900,90,4000,30,120",
        "kwh,amount,Charge Name|900,90,Energy|4000,30,Water Charge|0,7,Late Fee",
        "kwh,amount,Charge Name|900,80,Energy|0,6,Water Heater Charge|0,4,Lateral Charge",
        "kwh,amount,Charge Name|900,60,Energy|900,30,Demand",
        "kwh,amount,Activity|900,90,Bill|,-90,Payment|,5,Penalty",
        "kwh,amount,Bill Type|900,90,Late",
        'Previous,Current,kwh,amount|"1,100","2,000",900,90',
        "Prev Read,Curr Read,amount,Bill Type|100,1000,90,Late",
        "kwh,amount,fuelchg,nbrdays,Estimate Flag|900,90,4,30,0",
    ],
)
def test_one_bill_however_it_is_laid_out(file, totals, lines):
    assert totals(july(file, *lines.split("|"))) == {"R": [1, 900, 0, 0, 90]}


@pytest.mark.parametrize(
    "lines",
    [
        "usage,amount,Charge Name|900,60,Energy|5,30,Demand",
        "usage,amount,UOM|900,60,KWH|5,28,KW|300,2,KVARH",
    ],
)
def test_kw_in_the_column_of_the_kwh(file, totals, lines):
    assert totals(july(file, *lines.split("|"))) == {"R": [1, 900, 0, 5, 90]}


def test_rate_codes_as_headings_over_their_bills(file, totals):
    lines = ("Rate: R", f"A,{JULY},900,90", "Rate: G", f"B,{JULY},50,9", f"C,{JULY},70,11")
    found = totals(file("account,from,to,kwh,amount", *lines))
    assert found == {"G": [2, 120, 0, 0, 20], "R": [1, 900, 0, 0, 90]}


def test_payments_that_nothing_names_are_not_netted(file, cli, totals):
    rows = (f"{who},R,2025-07-{x}" for who in "ABC" for x in ("14,900,90", "28,0,-90"))
    path = file("account,rate,to,kwh,amount", *rows)
    assert "--credits payments" in cli("register", path).err
    assert totals(path, "--credits", "payments") == {"R": [3, 2700, 0, 0, 270]}
    assert totals(path, "--credits", "revenue") == {"R": [6, 2700, 0, 0, 0]}


@pytest.mark.parametrize(
    ("lines", "flags", "answer"),
    [
        ("kwh,amount,Charge Name|900,60,Energy|5,30,Lamp", "", ["--repeats", "once"]),
        ("kwh,amount,Charge Name|900,90,Energy|900,99,Total Due", "", ["--repeats", "once"]),
        ("kwh,amount,Charge Name|900,80,Total Energy|0,10,Customer", "", ["--repeats", "add"]),
        ("kwh,amount|900,86|900,4", "--repeats add", ["--repeats", "once"]),
        ("kwh,kwh,amount|900,7,90", "", ["--column", "kwh [F]=ignore"]),
        ("kwh,,amount|900,7,90", "", ["--column", "F=ignore"]),
        (f"kwh,{'Z' * 70},amount|900,7,90", "", ["--column", f"{'Z' * 60}=ignore"]),
    ],
)
def test_no_question_is_a_dead_end(file, cli, totals, lines, flags, answer):
    path = july(file, *lines.split("|"))
    assert answer[1].removesuffix("ignore") in cli("register", path, *flags.split()).err
    assert totals(path, *answer) == {"R": [1, 900, 0, 0, 90]}


def test_a_column_of_only_one_file_can_be_left_out(file, cli, totals):
    first = july(file, "kwh,amount", "900,90", name="a.csv")
    second = file("account,rate,from,to,kwh,amount,kW", f"A,R,{AUGUST},100,10,4")
    assert '--column "kW=ignore"' in cli("register", first, second).err
    assert totals(first, second, "--column", "kW=ignore") == {"R": [2, 1000, 0, 0, 100]}


def test_the_decimal_mark_is_asked_by_its_flag(file, cli, totals):
    path = file("account;rate;to;kwh", "A;R;2025-07-14;1.500")
    assert "--decimal comma" in cli("register", path).err
    assert totals(path, "--decimal", "comma")["R"][1] == 1500


def test_a_row_for_each_direction(file, totals):
    path = july(file, "kwh,amount,Register", "900,90,DEL", "400,-16,REC")
    assert totals(path) == totals(path, "--repeats", "add") == {"R": [1, 900, 400, 0, 74]}


@pytest.mark.parametrize(
    ("lines", "flags", "said"),
    [
        ("kwh,On Peak kWh,amount|600,300,90", "", '"kwh=kwh" --column "On Peak kWh=kwh"'),
        ("kwh,amount|900,90|5 kwh,9", "", "is not a number"),
        ("kwh,Amount,Tax|900,95,5", "", "Tax (5) may be within the amount"),
        ("kwh,Amount,Demand Charge|900,60,30", "", '"Amount=amount" --column "Demand Charge=am'),
        ("kwh,amount,kw,XQ,ZZ|900,90,5,1,2", "", "XQ (1) is not explained. ZZ (2) is not"),
        ("kwh,amount,Kind|900,86,EN|900,4,PC", "--repeats add", '--column "Kind=charge"'),
        ("kwh,amount,Charge Name|900,60,Energy|5,30,Lamp", "", "has 900, and others 5"),
        ("kwh,amount,Charge Name|900,60,Energy|600,30,Demand", "", "has 900, and others 600"),
    ],
)
def test_what_is_not_explained_is_asked(file, cli, lines, flags, said):
    ran = cli("register", july(file, *lines.split("|")), *flags.split())
    assert (ran.status, said in ran.err) == (2, True), ran.err


def test_one_question_and_its_answers_saved(file, cli, totals, tmp_path):
    path = file("MBRSEP,BILL_CODE,to,KWH,X,Y", "1,R,2025-07-14,900,10,80", "2,G,2025-07-14,5,1,2")
    asked = cli("register", path).err
    assert all(said in asked for said in ("BILL_CODE=rate_code", "X (10, 1)", "Y (80, 2)"))
    flags = [f"--column={one}" for one in ("BILL_CODE=rate_code", "X=amount", "Y=amount")]
    right, saved = {"G": [1, 5, 0, 0, 3], "R": [1, 900, 0, 0, 90]}, tmp_path / "ours.toml"
    assert totals(path, *flags, "--save-layout", saved) == right
    assert totals(path, "--layout-file", saved) == right
    saved.write_text(saved.read_text().replace("amount", "volts"))
    assert "not a layout file" in cli("register", path, "--layout-file", saved).err


@pytest.mark.parametrize("start", [3, 4, 7, 10])
@pytest.mark.parametrize("named_by_its_end", [False, True])
def test_fiscal_periods(file, cli, totals, start, named_by_its_end):
    rows = (
        f"A,R,2025-{m:02}-14,{m},{2024 + (m >= start) + named_by_its_end},{(m - start) % 12 + 1}"
        for m in range(1, 13)
    )
    path = file("account,rate,to,kwh,Year,Period", *rows)
    assert f"--fiscal-start {start}" in cli("register", path).err
    assert totals(path, "--fiscal-start", str(start), "--from", "2025-11")["R"][:2] == [2, 23]


def test_overlapping_files(file, totals):
    first, again = file(PLAIN, *CORRECTED[:4], name="a.csv"), file(PLAIN, *CORRECTED[2:])
    assert totals(first, again) == {"R": [3, 1500, 400, 14, 137]}
    bill, cancel = CORRECTED[1:3]
    rebilled = file(PLAIN, bill, name="a.csv"), file(PLAIN, bill, cancel, bill)
    assert totals(*rebilled) == {"R": [1, 9000, 0, 90, 900]}


def test_repeated_bills_are_asked_about(file, cli, totals):
    path = file(PLAIN, f"A,R,{JULY},500,0,5,50", f"A,R,{JULY},200,0,2,20")
    assert "row 3: It has the account and dates of row 2" in cli("register", path).err
    answers = {"add": [1, 700, 0, 5, 70], "last": [1, 200, 0, 2, 20], "keep": [2, 700, 0, 7, 70]}
    for answer, right in answers.items():
        assert totals(path, "--repeats", answer) == {"R": right}
        assert sum(bill[3] for bill in standing(path, repeats=answer)) == right[1]


@pytest.mark.parametrize(
    ("row", "flags", "said"),
    [
        (f"A,R,{JULY},lots,0,0,1", "", "row 3, column kwh: 'lots' is not a number"),
        ("A,R,2025-06-14,soon,1,0,0,1", "", "row 3, column to: 'soon' is not a date"),
        ("A,R,2025-06-14,,1,0,0,1", "", "row 3, column to: The bill has no closing read"),
        (f",R,{JULY},1,0,0,1", "", "row 3, column account: The bill has no account"),
        ("A,R,2025-06-14,2025-05-14,1,0,0,1", "", "row 3, column to: The closing read is before"),
        ("A,R,2052-06-14,2052-07-14,1,0,0,1", "", "span more than 20 years"),
        ("", "--from 2026-01", "it runs from 2025-08 to 2025-09"),
        ("", "--from July", "--from is 'July'"),
        ("", "--column volts=kwh", "No column is headed volts"),
    ],
)
def test_refusals(file, cli, row, flags, said):
    path = file(PLAIN, f"A,R,{AUGUST},1,0,0,1", row, f"A,R,{SEPTEMBER},1,0,0,1")
    ran = cli("register", path, *flags.split())
    assert (ran.status, ran.out) == (2, "")
    assert said in ran.err


def test_two_bills_in_a_month_two_meters_and_inclusive_dates(file):
    rows = ["A,1,2025-06-01,2025-06-30,300", "A,1,2025-07-01,2025-07-10,100"]
    rows += ["A,2,2025-07-11,2025-07-31,210", "B,3,2025-06-01,2025-07-31,1"]
    rows += ["B,4,2025-06-01,2025-07-31,2"]
    assert standing(file("account,meter,from,to,kwh", *rows)) == [
        ("A", "2025-06", 30, 300),
        ("A", "2025-07", 10, 100),
        ("A", "2025-07", 21, 210),
        ("B (3, All accounts)", "2025-07", 61, 1),
        ("B (4, All accounts)", "2025-07", 61, 2),
    ]


@pytest.mark.parametrize(
    ("name", "sales"),
    [
        ("05_cycle_test_year.csv", {"Residential": (2, 24_000)}),
        ("10_rate_code_change.csv", {"Small": (92 / 365, 60_000), "Large": (273 / 365, 180_000)}),
    ],
)
def test_the_test_year_of_cycle_bills(reference, tmp_path, name, sales):
    path = reference.parent / "cases" / "files" / name
    assert looks_like_one(path)
    case = with_bills(path, tmp_path)
    for class_name, right in sales.items():
        assert [one.value for one in class_sales(case, class_name)] == pytest.approx(right)


def test_daily_readings_and_samples_stay_meter_data(file):
    assert recognise_file(file(PLAIN, *CORRECTED, name="bills.csv")) == (REGISTER_IMPORT, True)
    days = (f"A,Homes,2025-07-{day:02},30" for day in range(1, 32))
    assert not looks_like_one(file("account,class,date,kwh", *days))
    months = (f"A,Homes,50,2025-{month:02},900" for month in range(1, 13))
    sample = file("account,class,weight,month,kwh", *months, name="sample.csv")
    assert not looks_like_one(sample)


@pytest.mark.parametrize("account", ["Mbr Sep Nbr", "Member Separator", "MBR_SEP", "Mbr No"])
def test_a_co_ops_member_number_is_the_account(file, cli, account):
    path = file(f"{account},Meter Nbr,Rate,to,kWh,Amount", "104005001,M1,R,2025-07-14,900,90")
    assert f"Account: {account};" in cli("register", path).out
