"""Each known layout, NEM12, CMEP and Green Button's codes, on synthetic files in their shapes."""

# A layout a line.
# ruff: noqa: E501

import zipfile

import pytest

from ratedesk.errors import InputError
from ratedesk.importers.meters.formats import known_formats
from ratedesk.importers.meters.meter_file import read_meters
from ratedesk.importers.meters.options import Question, ReadOptions
from ratedesk.importers.meters.series_file import read_series
from ratedesk.methods.metering.clock import start_text
from support.readings import green_button, only, summaries, write

HE = ",".join(f"HE {h}" for h in range(1, 25))
EDT, CDT, PDT, UTC, PLAIN = "-04:00", "-05:00", "-07:00", "+00:00", ""


def outlook(day, *demand):
    stamps = ",".join(f"{n // 12 % 24:02}:{n % 12 * 5:02}" for n in range(289))
    ahead = ",".join("7" if mw else "" for mw in demand)
    return f"Demand 07/{day}/2023,{stamps}\nDay ahead forecast,{ahead}\nHour ahead forecast,{ahead}\nDemand (5 min. avg.),{','.join(map(str, demand))}"


# The layout; its headings; its rows, where {s} and {e} are the local hours at which an interval
# starts and ends, {S} and {E} the same in UTC, and {v} the value; its kind; and its offset.
SYSTEMS = [
    ("EIA-930 six-month download", "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,UTC Time at End of Hour,Demand Forecast (MW),Demand (MW),Total Interchange (MW)", ["AB,07/14/2023,{e},07/14/2023 {e}:00,07/14/2023 {E}:00,7,{v},900"], "load", EDT),
    ("EIA-930 chart export", "BA Code,Timestamp (Hour Ending),Demand (MWh),Demand Forecast (MWh),Net Generation (MWh)", ["AB,7/14/2023 {e} a.m. EDT,{v},7,900"], "load", EDT),
    ("EIA-930 API", "period,respondent,type,value", ["2023-07-14T{e:02},AB,D,{v}", "2023-07-14T{e:02},AB,TI,900"], "load", UTC),
    ("EIA-930 balancing authority workbook", "BA,UTC time,Local date,Hour,Local time,Generation only?,DF,D,NG", ["AB,2023-07-14 {E}:00,2023-07-14,{e},2023-07-14 {e}:00,N,7,{v},900"], "load", EDT),
    ("EIA-930 as republished by Ruggles and others", "date_time,demand (MW),forecast demand (MW)", ["2023-07-14 {e}:00,{v},7"], "load", UTC),
    ("PJM Data Miner, metered load", "datetime_beginning_utc,datetime_beginning_ept,zone,load_area,mw", ["7/14/2023 {S}:00,7/14/2023 {s}:00,AE,AECO,1", "7/14/2023 {S}:00,7/14/2023 {s}:00,RTO,RTO,{v}"], "load", EDT),
    ("PJM Data Miner, prices", "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,system_energy_price_rt,total_lmp_rt,row_is_current", ["7/14/2023 {S}:00,7/14/2023 {s}:00,1,HUB,7,{v},True", "7/14/2023 {S}:00,7/14/2023 {s}:00,1,HUB,7,900,False"], "price", EDT),
    ("ISO New England SMD hourly data", "Date,Hr_End,DA_Demand,RT_Demand,DA_LMP,System_Load", ["2023-07-14,{e},900,7,30,{v}"], "load", EDT),
    ("ISO New England LMP report", "H,Date,Hour Ending,Location ID,Location Name,Locational Marginal Price\nH,Date,HE,String,String,Number", ["D,07/14/2023,{e:02},4000,HUB,{v}"], "price", EDT),
    ("ISO New England hourly load report", "H,Date,Hour Ending,Total Load\nH,Date,HE,MWh", ["D,07/14/2023,{e:02},{v}"], "load", EDT),
    ("NYISO actual load", "Time Stamp,Time Zone,Name,PTID,Integrated Load", ["07/14/2023 {s}:00,EDT,A,61757,{v}", "07/14/2023 {s}:00,EDT,B,61758,0"], "load", EDT),
    ("NYISO LBMP", "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr)", ["07/14/2023 {s}:00,A,61757,{v},7"], "price", EDT),
    ("NYISO load forecast", "Time Stamp,Capitl,Centrl,NYISO", ["07/14/2023 {s}:00,{v},0,{v}"], "forecast", EDT),
    ("MISO daily LMP report", f"Day Ahead LMPs\n07/14/2023\nNode,Type,Value,{HE}\nA,Hub,MCC{',7' * 24}\nA,Hub,LMP,100,101,102{',' * 21}", [], "price", "-05:00"),
    ("MISO forecast and actual load", "Market Day,HourEnding,MISO MTLF (MWh),MISO ActualLoad (MWh)", ["07/14/2023,{e},7,{v}"], "load", "-05:00"),
    ("SPP hourly load", "MarketHour,CSWS,OKGE", ["07/14/2023 {C}:00,{v},0"], "load", CDT),
    ("SPP LMP by settlement location", "Interval,GMTIntervalEnd,Settlement Location,LMP,MEC", ["07/14/2023 {e}:00,07/14/2023 {C}:00,A,{v},7"], "price", CDT),
    ("SPP forecast and actual load", "Interval,GMTIntervalEnd,MTLF,Averaged Actual", ["07/14/2023 {e}:00,07/14/2023 {C}:00,7,{v}"], "load", CDT),
    ("ERCOT load by weather zone", "OperDay,HourEnding,COAST,EAST,WEST,TOTAL,DSTFlag", ["07/14/2023,{e}:00,{v},0,0,{v},N"], "load", CDT),
    ("ERCOT load forecast", "DeliveryDate,HourEnding,North,South,West,SystemTotal,Model,InUseFlag,DSTFlag", ["07/14/2023,{e}:00,{v},0,0,{v},E,Y,N", "07/14/2023,{e}:00,7,0,0,7,M,N,N"], "forecast", CDT),
    ("ERCOT intra-hour load forecast", "IntervalEnding,North,West,SystemTotal,Model,InUseFlag", ["07/14/2023 {e}:00,{v},0,{v},E,Y", "07/14/2023 {e}:00,7,0,7,M,N"], "forecast", CDT),
    ("ERCOT weather assumptions", "DeliveryDate,HourEnding,Coast,FarWest,DSTFlag", ["07/14/2023,{e}:00,{v},7,N"], "temperature", CDT),
    ("EIA-930 single series", "Category,Series ID: EBA.AB-ALL.D.H megawatthours", ["07/14/2023 {e:02}H,{v}"], "load", UTC),
    ("ERCOT settlement point prices", "Delivery Date,Delivery Hour,Settlement Point Name,Settlement Point Type,Settlement Point Price", ["07/14/2023,{e},A,LZ,{v}", "07/14/2023,{e},A,LZEW,7"], "price", CDT),
    ("CAISO OASIS prices", "INTERVALSTARTTIME_GMT,OPR_HR,NODE,LMP_TYPE,MW", ["2023-07-14T{P:02}:00:00-00:00,{e},A,MCE,7", "2023-07-14T{P:02}:00:00-00:00,{e},A,LMP,{v}"], "price", PDT),
    ("CAISO OASIS demand", "INTERVALSTARTTIME_GMT,MARKET_RUN_ID,TAC_AREA_NAME,MW", ["2023-07-14T{P:02}:00:00-00:00,ACTUAL,BPAT,900", "2023-07-14T{P:02}:00:00-00:00,ACTUAL,CA ISO-TAC,{v}"], "load", PDT),
    ("CAISO Today's Outlook", outlook(14, "", 100, 101, 102, *[""] * 285), [], "load", PDT),
    ("IESO hourly demand", "Date,Hour,Market Demand,Ontario Demand", ["2023-07-14,{e},900,{v}"], "load", "-05:00"),
    ("IESO zonal demand", "Date,Hour,Ontario Demand,East,West,Zone Total,Diff", ["2023-07-14,{e},{v},400,500,900,800"], "load", "-05:00"),
    ("IESO hourly price", "Date,Hour,HOEP,Hour 1 Predispatch,OR 30 Min", ["2023-07-14,{e},{v},900,7"], "price", "-05:00"),
    ("AESO pool price", "Date (HE),Price ($),30Ravg ($),AIL Demand (MW)", ["07/14/2023 {e:02},{v},7,900"], "price", "-06:00"),
    ("ENTSO-E load and prices", "MTU (CET/CEST),Day-ahead Price [EUR/MWh],Currency,BZN|AT", ["14.07.2023 {s}:00 - 14.07.2023 {e}:00,{v},EUR"], "price", "+02:00"),
    ("AESO hourly history", "Date_Begin_GMT,Date_Begin_Local,AKE1,ACTUAL_POOL_PRICE,ACTUAL_AIL,EXPORT_BC", ["2023-07-14 {C}:00,2023-07-14 {s}:00,900,7,{v},7"], "load", "-06:00"),
    ("PJM prices, a day a row", f"PUBLISHDATE,VERSION,PNODEID,PNODENAME,PRICINGTYPE,{HE}\n07-14-2023,0,1,A,Congestion{',7' * 24}\n07-14-2023,0,1,A,TotalLMP,100,101,102{',' * 21}", [], "price", EDT),
    ("FERC Form 714 hourly demand", "respondent_id,plan_date," + ",".join(f"hour{h:02}{f}" for f in ("", "_f") for h in range(1, 26)) + f"\n7,7/14/2023 0:00:00,100,101,102{',' * 22}{',0' * 25}", [], "load", PLAIN),
    ("AEMO operational demand", "I,OPERATIONAL_DEMAND,ACTUAL,3,REGIONID,INTERVAL_DATETIME,OPERATIONAL_DEMAND,WDR_ESTIMATE", ["D,OPERATIONAL_DEMAND,ACTUAL,3,A,2023/07/14 {e}:00,{v},7"], "load", PLAIN),
    ("Open Power System Data", "utc_timestamp,cet_cest_timestamp,DE_load_actual,DE_wind_capacity", ["2023-07-14T0{s}:00:00Z,2023-07-14T0{s}:00:00+0000,{v},900"], "load", UTC),
    ("AEMO price and demand", "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP", ["A,2023/07/14 {e}:00,{v},7"], "load", PLAIN),
    ("NESO historic demand", "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,TSD", ["2023-07-14,{e},{v},900"], "load", PLAIN),
]  # fmt: skip
END_USE = "out.electricity.{}.energy_consumption"
METERS = [
    ("ResStock and ComStock", f"timestamp,{END_USE.format('total')},{END_USE.format('net')}", ["2023-07-14 {e}:00,900,{v}"], 0),
    ("ResStock and ComStock, without solar", f"timestamp,{END_USE.format('fans')},{END_USE.format('total')}", ["2023-07-14 {e}:00,7,{v}"], 0),
    ("ENERGY STAR Portfolio Manager", "Portfolio Manager Meter ID,Meter Type,Start Date,End Date,Usage/Quantity,Usage Units", ["1,Electric - Grid,2023-0{M}-01,2023-0{M}-31,{v},kWh", "2,Natural Gas,2023-0{M}-01,2023-0{M}-31,7,therms"], 0),
    ("SDG&E usage download", "Meter Number,Date,Start Time,Duration,Consumption,Generation,Net", ["1,7/14/2023,{s}:00,60,{v},7,93"], 21),
    ("Smart Meter Texas", "ESIID,USAGE_DATE,USAGE_START_TIME,USAGE_KWH,CONSUMPTION_SURPLUSGENERATION", ["1,07/14/2023,{s}:00,{v},Consumption", "1,07/14/2023,{s}:00,7,Surplus Generation"], 21),
    ("Ausgrid solar home data", "Customer,Generator Capacity,Consumption Category,date," + ",".join(f"{(h + 1) % 24}:00" for h in range(24)) + "".join(f"\n1,3.8,{code},14/07/2023,{kwh}{',0' * 23}" for code, kwh in (("GC", 300), ("CL", 3), ("GG", 21))), [], 21),
    ("PSEG Long Island usage download", "Start,Meter,kWh,kW\n07/14/2023 3:00,Meter #1 - On-Peak,0,0", ["07/14/2023 {s}:00,Meter #1 - Off-Peak,{v},{v}", "07/14/2023 {s}:00,Meter #1g - Off-Peak,7,"], 21),
    ("AGL usage download", "NMI,DeviceNumber,RegisterCode,RateTypeDescription,StartDate,EndDate,ProfileReadValue,RegisterReadValue", ["1,9,9#{},{},12/07/2023 {{s}}:00:00,12/07/2023 {{s}}:59:59,{},0".format(*one) for one in (("E1", "Generalusage", "{v}"), ("E2", "Controlledload", 0), ("B1", "Solar", 7))], 21),
    ("Origin Energy usage download", "Usage Type,Amount Used,From (date/time),To (date/time)", ["Consumption,{v},2023-07-14T0{s}:00:00+10:00,2023-07-14T0{s}:59:59+10:00", "Feed In,7,2023-07-14T0{s}:00:00+10:00,2023-07-14T0{s}:59:59+10:00"], 21),
    ("Victorian distributors' download", "NMI,METER SERIAL NUMBER,CON/GEN,DATE,ESTIMATED?," + ",".join(f"{h}:00 - {(h + 1) % 24}:00" for h in range(24)) + "".join(f"\n1,9,{way},01/07/2023,No,{kwh}{',0' * 23}" for way, kwh in (("Consumption", 303), ("Generation", 21))), [], 21),
    ("UCI household power data", "Date,Time,Global_active_power,Global_reactive_power,Global_intensity,Sub_metering_1", ["14/07/2023,{s}:00,{v},7,900,7"], 0),
    ("Salt River Project daily usage", "Meter read date,Usage date,Off-peak kWh,On-peak kWh,High temperature (F)\n7/1/2023,6/30/2023,200,3,114\n7/2/2023,7/1/2023,90,10,114\nCombined total,,290,13,", [], 0),
    ("UCI appliances energy data", "date,Appliances,lights,T1,RH_1", ["2023-07-14 {s}:00,100000,1000,19,47"], 0),
    ("ASHRAE Great Energy Predictor", "building_id,meter,timestamp,meter_reading", ["7,0,2023-07-14 {s}:00,{v}", "7,1,2023-07-14 {s}:00,900"], 0),
    ("eGauge", "Date & Time,use [kW],gen [kW],Furnace [kW],Cellar [kW],Kitchen [kW]", ["2023-07-14 {s}:00,{v},0,7,8,9"], 0),
    ("UCI load diagrams", "time,MT_001,MT_002,MT_099", ["2023-07-14 {s}:15,{v},,", "2023-07-14 {s}:30,303,,"], 0),
    ("Pecan Street", "dataid,local_15min,air1,grid,solar", ["1,2023-07-14 {s}:00,7,{v},900"], 0),
]  # fmt: skip


def download(path, header, rows):
    hours = ({"s": s, "e": s + 1, "S": s + 4, "E": s + 5, "C": s + 6, "P": s + 7} for s in range(3))
    said = (hour | {"v": 100 + hour["s"], "M": 2 * hour["s"] + 1} for hour in hours)
    return write(path, header, (row.format(**values) for values in said for row in rows))


def test_every_known_layout_is_tried():
    tried = {"IESO five-minute zonal demand", *(case[0] for case in SYSTEMS + METERS)}
    assert {known.name for known in known_formats()} == tried


def test_iesos_five_minutes_are_energy(tmp_path):
    rows = (f"2023-07-14,1,{n + 1},{n},50,50,{50 - n}" for n in range(12))
    path = write(
        tmp_path / "s.csv", "Date,Hour,Interval,Ontario Demand,EAST,Zones Total,DIFF", rows
    )
    assert read_series(path).pick("load").values.tolist() == [*range(0, 144, 12)]


@pytest.mark.parametrize("case", SYSTEMS, ids=lambda case: case[0])
def test_a_known_system_file(tmp_path, case):
    name, header, rows, kind, offset = case
    file = read_series(download(tmp_path / "s.csv", header, rows))
    series = file.pick(kind)
    assert (file.findings.guesses["format"], series.values.tolist()) == (name, [100, 101, 102])
    assert start_text(series.clock, 0) == f"2023-07-14T00:00{offset}"


@pytest.mark.parametrize("case", METERS, ids=lambda case: case[0])
def test_a_known_meter_file(tmp_path, case):
    name, header, rows, received = case
    path = download(tmp_path / "m.csv", header, rows)
    assert read_meters(path).findings.guesses["format"] == name
    assert (only(path)["import_kwh"], only(path)["export_kwh"]) == (303, received)


def test_commonplace_headings_alone_are_no_known_layout(tmp_path):
    rows = [f"07/14/2023 {{s}}:00,Meter #{number},{{v}}" for number in (1, 2)]
    assert len(summaries(download(tmp_path / "m.csv", "Start,Meter,kWh", rows))) == 2


def test_days_of_caisos_outlook_join_without_a_gap_or_a_repeat(tmp_path):
    with zipfile.ZipFile(tmp_path / "days.zip", "w") as archive:
        for day, first in ((14, 1), (15, 289)):
            archive.writestr(f"{day}.csv", outlook(day, *range(first, first + 288), ""))
    file = read_series(tmp_path / "days.zip")
    assert file.pick("load").values.tolist() == [*range(1, 577)]
    assert file.pick("forecast").name.startswith("Day ahead")
    assert (start_text(file.series[0].clock, 0), file.warnings) == ("2023-07-13T23:55-07:00", [])


def test_nyisos_five_minute_prices_stamp_their_ends(tmp_path):
    rows = (f"07/14/2023 09:{5 * n:02}:00,A,61757,{n}" for n in (1, 2, 3))
    path = write(tmp_path / "s.csv", "Time Stamp,Name,PTID,LBMP ($/MWHr)", rows)
    for stamps, start in ((None, "09:00"), ("start", "09:05")):
        prices = read_series(path, ReadOptions(stamps=stamps)).pick("price")
        assert start_text(prices.clock, 0) == f"2023-07-14T{start}-04:00"


def test_aesos_starred_hour_is_the_repeated_one(tmp_path):
    rows = (f"11/05/2023 {hour},{n},7,900" for n, hour in enumerate(("01", "02", "02*", "03")))
    path = write(tmp_path / "s.csv", "Date (HE),Price ($),30Ravg ($),AIL Demand (MW)", rows)
    assert read_series(path).pick("price").values.tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("header", "kind"),
    [
        ("time,North,Import BC,Export BC", "load"),
        ("time,Pool price,Pool price forecast,Load", "price"),
        ("time,DollarsPerMegawattHour,North,South", "price"),
    ],
)
def test_ties_are_no_load_and_a_forecast_is_no_price(tmp_path, header, kind):
    path = download(tmp_path / "s.csv", header, ["2023-07-14 {s}:00,{v},7,9"])
    assert read_series(path).pick(kind).values.tolist() == [100, 101, 102]


def test_balancing_authorities_have_no_sum(tmp_path):
    rows = [f"2023-07-14T{{e:02}},{name},D,{{v}}" for name in ("AB", "CD")]
    path = download(tmp_path / "s.csv", "period,respondent,type,value", rows)
    with pytest.raises(Question, match="AB"):
        read_series(path).pick("load")
    assert read_series(path, ReadOptions(pick=("AB", "CD"))).pick("load").values[0] == 200


def nem12_day(suffix, unit, value, quality="A"):
    return (
        f"200,6000000001,E1E2B1,1,{suffix},,9,{unit},30,",
        f"300,20230714{f',{value}' * 48},{quality},,,",
    )


def test_nem12_adds_its_registers_in_market_time(tmp_path):
    days = [("E1", "KWH", 1), ("E2", "Wh", 250), ("B1", "kWh", 0.5), ("K1", "KVARH", 9)]
    path = write(
        tmp_path / "m.csv", "100,NEM12,202307150100,A,B", *(nem12_day(*d) for d in days), "900"
    )
    found = only(path, timezone="Australia/Perth")
    assert (found["import_kwh"], found["export_kwh"], found["peak_kw"]) == (60, 24, 2.5)
    assert found["first_start"] == "2023-07-13T22:00+08:00"
    head, day = nem12_day("E1", "KWH", 1)
    western = write(tmp_path / "m.csv", "200,8002000001," + head.split(",", 2)[2], day)
    assert only(western)["first_start"] == "2023-07-14T00:00+08:00"
    with pytest.raises(InputError, match="row 2: The record is cut short"):
        only(write(tmp_path / "m.csv", head, day[:60]))


def test_cmep_applies_its_constant_and_stamps_ends(tmp_path):
    def record(meter, units, *values):
        sets = ",".join(f"{'202307140100' * (not n)},,{value}" for n, value in enumerate(values))
        return f"MEPMD01,19970819,S,,,,202307150100,{meter},OK,E,{units},40,00000100,{len(values)},{sets},"

    records = record("A", "KWH", 1, 2), record("A", "GKWH", 0, 5), record("A", "KWHREG", 70, 72)
    found = summaries(write(tmp_path / "m.dat", records, record("B", "KWHREG", 70, 71, 75)))
    assert (found["A"]["import_kwh"], found["A"]["export_kwh"]) == (120, 200)
    assert (found["A"]["first_start"], found["B"]["import_kwh"]) == ("2023-07-14T00:00+00:00", 200)


def hours(*values):
    return [(1_689_292_800 + 3600 * n, 3600, value) for n, value in enumerate(values)]


def typed(text, *codes):
    """Each channel's reading type with more said of it."""
    first, *rest = text.split("</ReadingType>")
    return first + "".join(
        f"{code}</ReadingType>{more}" for code, more in zip(codes, rest, strict=True)
    )


@pytest.mark.parametrize(
    ("channels", "codes", "kwh"),
    [
        ([hours(5000, 7000, 7500)], ["<accumulationBehaviour>1</accumulationBehaviour>"], 2.5),
        ([hours(500, 200, 900)], ["<accumulationBehaviour>1</accumulationBehaviour>"], 1.6),
        ([hours(100, 200), hours(10, 20)], ["<phase>128</phase>", "<phase>64</phase>"], 0.33),
        ([hours(100, 200), hours(10, 20)], ["<tou>0</tou>", "<tou>2</tou>"], 0.3),
        ([hours(100, 200), hours(10, 20)], ["", "<defaultQuality>12</defaultQuality>"], 0.3),
    ],
)
def test_green_button_codes(tmp_path, channels, codes, kwh):
    text = typed(green_button(*((1, 0, one) for one in channels)), *codes)
    assert only(write(tmp_path / "m.xml", text))["import_kwh"] == pytest.approx(kwh)


def test_a_projected_reading_is_not_use(tmp_path):
    quality = "<ReadingQuality><quality>12</quality></ReadingQuality><value>900"
    text = green_button((1, 0, hours(100, 200, 900))).replace("<value>900", quality)
    assert only(write(tmp_path / "m.xml", text))["import_kwh"] == 0.3


def test_each_usage_point_has_its_own_zone(tmp_path):
    def point(number, offset):
        body = green_button((1, 0, hours(100))).partition(">")[2].removesuffix("</feed>")
        body = body.replace("UsagePoint/1", f"UsagePoint/{number}").replace(
            "Type/0", f"Type/{number}"
        )
        link = f'<link rel="related" href="Zone/{number}"/><content><UsagePoint/>'
        return body.replace("<content><UsagePoint/>", link) + (
            f'<entry><link rel="self" href="Zone/{number}"/><content><LocalTimeParameters><tzOffset>'
            f"{offset}</tzOffset><dstOffset>3600</dstOffset></LocalTimeParameters></content></entry>"
        )

    path = write(tmp_path / "m.xml", f"<feed>{point(10001, -18000)}{point(10002, -28800)}</feed>")
    assert [row["first_start"][-6:] for row in summaries(path).values()] == [EDT, PDT]


@pytest.mark.parametrize(
    ("rule", "timezone", "start"),
    [
        ("360E2000", None, "00:00"),
        ("360E2000", "America/Los_Angeles", "00:00-07:00"),
        ("3E0E1000", None, "01:00+01:00"),
    ],
)
def test_americas_rule_with_no_offset_marks_a_wall_clock(tmp_path, rule, timezone, start):
    said = f"<dstStartRule>{rule}</dstStartRule><dstOffset>3600</dstOffset><tzOffset>0</tzOffset>"
    zone = f"<entry><content><LocalTimeParameters>{said}</LocalTimeParameters></content></entry>"
    text = green_button((1, 0, hours(100, 200))).replace("</feed>", f"{zone}</feed>")
    found = only(write(tmp_path / "m.xml", text), timezone=timezone)
    assert found["first_start"] == f"2023-07-14T{start}"


def test_decimals_with_no_unit_are_asked_about(tmp_path):
    path = write(
        tmp_path / "m.xml", green_button((1, 0, hours(0.5, 1))).replace("<uom>72</uom>", "")
    )
    with pytest.raises(Question, match="--unit kWh"):
        only(path)
    assert only(path, unit="kWh")["import_kwh"] == 1.5


@pytest.mark.parametrize(("heading", "unit"), [("Load kW", "kW"), ("Price ($/kWh)", "$/kWh")])
def test_the_unit_reported_for_a_series_is_the_files_own(tmp_path, heading, unit):
    rows = (f"2025-10-01 {hour:02}:00,{5 + hour}" for hour in range(24))
    (path := tmp_path / "series.csv").write_text("\n".join([f"Time,{heading}", *rows]))
    assert read_series(path).findings.guesses["unit"] == unit
