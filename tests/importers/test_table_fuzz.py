"""Whatever a file holds, reading it gives records or one InputError."""

import random
import tracemalloc
import zipfile
from contextlib import suppress

import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.importers.fleet import FLEET
from ratedesk.importers.interruption_costs import COST_CURVE, CUSTOMER_LIST
from ratedesk.importers.ledgers.account_map import ACCOUNT_MAP, PLANT_UNITS
from ratedesk.importers.ledgers.adjustments import ADJUSTMENTS
from ratedesk.importers.ledgers.allocators import Allocators, with_allocators
from ratedesk.importers.ledgers.book_updates import with_books
from ratedesk.importers.ledgers.books import Books
from ratedesk.importers.ledgers.classes import (
    CLASSES,
    SAMPLE_CUSTOMERS,
    with_classes,
    with_sample_customers,
)
from ratedesk.importers.ledgers.crosswalk import CROSSWALK, with_crosswalk
from ratedesk.importers.ledgers.ledger import Ledger, with_ledger
from ratedesk.importers.lighting import FIXTURES, with_fixtures
from ratedesk.importers.meters.customers import CUSTOMERS
from ratedesk.importers.plan import CAPITAL_PLAN, DEBT_SCHEDULE, FORECAST
from ratedesk.importers.power_supply import INVOICES, TRUE_UP
from ratedesk.importers.tables.files import parse_table
from ratedesk.importers.tariffs.proof import with_proof
from ratedesk.importers.tariffs.proof_lines import PROOF_LINES
from ratedesk.importers.tariffs.schedules import RATE_CODES
from ratedesk.importers.weather import DEGREE_DAYS, MONTHLY_SALES
from ratedesk.methods.metering.customer_lists import with_imported
from ratedesk.methods.metering.rate_codes import with_rate_codes
from ratedesk.paths import bundled
from ratedesk.study.study import Study
from ratedesk.topics.declaration import TableImport, declared_imports
from support.tables import read, rewritten, spoilt, workbook

ROUNDS = 100
SHEET = "xl/worksheets/sheet1.xml"


def head(name, lines):
    return b"\n".join((bundled("samples") / name).read_bytes().split(b"\n")[:lines])


def at(*place):
    return lambda study, imported: study.edited(place, imported.records)


def records(add):
    return lambda study, imported: add(study, imported.records)


def as_declared(noun):
    def add(study, imported):
        kind = next(kind for kind in declared_imports() if kind.noun == noun)
        return kind.apply(Case(study), imported, False)

    return add


COS = "cost_of_service"
TABLES = {
    "ledger": (Ledger(), head("vermont/ledger.csv", 8), with_ledger),
    "printed ledger": (Ledger(), head("vermont/ledger_as_printed.csv", 50), with_ledger),
    "classes": (CLASSES, head("vermont/classes.csv", 5), records(with_classes)),
    "sample customers": (
        SAMPLE_CUSTOMERS,
        head("vermont/customers.csv", 5),
        records(with_sample_customers),
    ),
    "books": (Books(), head("lakeside/trial_balance.csv", 9) + b"\n,Total,5", with_books),
    "adjustments": (ADJUSTMENTS, head("lakeside/adjustments.csv", 6), at(COS, "adjustments")),
    "plant units": (PLANT_UNITS, head("lakeside/plant_units.csv", 6), at(COS, "plant_units")),
    "fleet": (FLEET, head("wisconsin/fleets.csv", 4), at("spot", "units")),
    "account map": (
        ACCOUNT_MAP,
        b"first,last,kind,allocator,credit\n108,,reserve,Plant,yes\n360,373,plant,Energy,no",
        at(COS, "account_map"),
    ),
    "crosswalk": (
        CROSSWALK,
        b"account,description,ferc,confirmed\n510-1630,Poles,364,yes\n510-5410,Trees,593,no",
        with_crosswalk,
    ),
    "allocators": (
        Allocators(),
        b"Allocator,Total,Homes,Shops\nEnergy,100,60,40\nMeters,100%,90%,10%",
        with_allocators,
    ),
    "customers": (
        CUSTOMERS,
        b"meter,class,weight,solar\n007,Homes,12.5,yes\nA2,Homes,9,no\nB3,Shops,1,no",
        lambda study, imported: with_imported(study, imported.records, Store(), False),
    ),
    "cost curve": (
        COST_CURVE,
        b"cumulative MW,cost per kW\n10,0.5\n25.5,1.25\n120,4",
        at("curtailable", "cost_curve"),
    ),
    "curtailable customers": (
        CUSTOMER_LIST,
        b"customer,curtailable kW,cost per kW,block\nMill,1500,0.75,1\nQuarry,400,3,2",
        at("curtailable", "customers"),
    ),
    "proof": (
        PROOF_LINES,
        b"class,schedule,charge,component,unit,quantity,present_price,proposed_price\n"
        b"Homes,R1,Customer,,bills,1200,10,12\nHomes,R1,Energy,,kWh,90000,0.1,\n"
        b"Homes,R2,Supply,Supply,kWh,5000,0.07,0.08",
        records(with_proof),
    ),
    "fixtures": (
        FIXTURES,
        b"fixture,count,kWh per month,monthly rate\nLED 50W,500,18,8.00\nHPS 100W,1200,42,9.5",
        lambda study, imported: with_fixtures(study, imported.records, False),
    ),
    "rate codes": (
        RATE_CODES,
        b"meter,rate code,from\n007,R1,2025-01\n007,R2,2025-07\nA2,R1,",
        lambda study, imported: with_rate_codes(study, imported.records, Store(), False),
    ),
    "months of sales": (
        MONTHLY_SALES,
        b"class,month,kWh,customers\nHomes,2025-01,90000,100\nHomes,2025-02,85000,101",
        at("normalizing", "weather", "sales"),
    ),
    "months of degree days": (
        DEGREE_DAYS,
        b"month,HDD,CDD,normal HDD\n2025-01,1100,0,1150.5\n2025-07,2,310,5",
        at("normalizing", "weather", "degree_days"),
    ),
    "invoices": (
        INVOICES,
        b"month,kW,kWh,demand charge,energy charge\n2025-01,900,400000,9000,16000.50\n"
        b"2025-02,850,380000,8500,15200",
        at("power_supply", "invoices"),
    ),
    "true-up periods": (
        TRUE_UP,
        b"period,revenue,cost,interest rate\n2025-01,1000,1100,5%\n2025-02,1200,1050.25,5%",
        at("power_supply", "true_up"),
    ),
    "debt payments": (
        DEBT_SCHEDULE,
        b"year,issue,principal,interest\nFY27,Series A,420000,280000\n2027-28,Series A,440000,9",
        as_declared("debt payments"),
    ),
    "capital outlays": (
        CAPITAL_PLAN,
        b"project,funding,2027,FY28\nPoles,cash,600,650\nSubstation,bonds,,4000\nTotal,,600,4650",
        as_declared("capital outlays"),
    ),
    "typed years": (
        FORECAST,
        b"year,rate_revenue,operating_expense,debt_service\n2027,1000,900,50\n2028,1010,930,",
        as_declared("typed years"),
    ),
}
"""Each kind's format, a file that it reads, and how what was read joins a study."""


def is_read(form, data, add=lambda study, imported: study):
    try:
        imported = read(form, data)
    except InputError as error:
        refusal = error
    else:
        with suppress(InputError):
            add(Study(), imported)
        return bool(imported.records)
    assert refusal.file
    assert refusal.remedy
    return False


def test_every_kind_of_file_is_fuzzed():
    """Readings and tariffs are, in test_damage and test_tariff_files."""
    forms = [kind.form(Study()) for kind in declared_imports() if isinstance(kind, TableImport)]
    fuzzed = [form.columns for form, *_ in TABLES.values()]
    assert len(forms) > 10
    assert all(form.columns in fuzzed for form in forms)


@pytest.mark.parametrize("kind", TABLES)
def test_damaged_text(kind):
    form, data, add = TABLES[kind]
    assert add(Study(), read(form, data)) != Study()
    chance = random.Random(kind)
    assert {is_read(form, spoilt(data, chance), add) for _ in range(ROUNDS)} == {True, False}


def test_damaged_workbooks():
    data, chance = workbook({"A": [["class", "kwh"], ["Homes", 5]]}), random.Random(1)
    files = [spoilt(data, chance) for _ in range(40)]
    files += [rewritten(data, SHEET, lambda xml: spoilt(xml, chance)) for _ in range(60)]
    assert {is_read(CLASSES, file) for file in files} == {True, False}


def in_sheet(xml, compression=zipfile.ZIP_DEFLATED):
    def change(sheet):
        return sheet.replace(b"</sheetData>", xml + b"</sheetData>")

    return rewritten(workbook({"A": [["x"]]}), SHEET, change, compression)


def entities():
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    xml = f'<!DOCTYPE sst [<!ENTITY e0 "ha">{levels}]><sst><si><t>&e9;</t></si></sst>'
    return rewritten(workbook({"A": [["x"]]}), "xl/sharedStrings.xml", lambda _: xml.encode())


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (entities, "XML entities"),
        (lambda: in_sheet(b" " * 50_000_000), "expands to more than"),
        (lambda: in_sheet(b"<row>" + b"<c/>" * 2_000_000 + b"</row>", zipfile.ZIP_STORED), "cells"),
        (lambda: in_sheet(b'<row><c r="XFD1"><v>1</v></c></row>' * 1000), "5,000,000 cells"),
        (lambda: b"," * 10_000 + b"x\n" + b"1,2\n" * 10_000, "5,000,000 cells"),
        (lambda: b"1," * 1_000_000, "line is longer"),
    ],
)
def test_files_that_would_exhaust_memory_are_refused_in_little(make, message):
    data = make()
    parse_table(workbook({"A": [["x"]]}), "loads openpyxl")
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            parse_table(data, "file")
        assert tracemalloc.get_traced_memory()[1] < 32 * 2**20
    finally:
        tracemalloc.stop()
