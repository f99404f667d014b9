"""URDB's units of demand and its ratchet by month, against hand calculations."""

import numpy as np
import pytest

from ratedesk.errors import InputError
from ratedesk.export.urdb import to_urdb
from ratedesk.importers.tariffs.urdb import from_urdb
from ratedesk.study.model import Origin
from support.billing import block, totals

# January and February at 10 kW and a power factor of 0.8, with one hour of 100 kW in January.
KW = np.array([100.0] + [10.0] * 1415)
METER = block(KW, kvarh=KW * 0.75)


def read(record):
    return from_urdb(record, Origin(file="rate.json"))


def billed(record):
    """The same once it is exported and read again."""
    rates = read(record)
    assert totals(read(to_urdb(rates).record), METER) == totals(rates, METER)
    return totals(rates, METER)


@pytest.mark.parametrize("structure", ["flatdemand", "demandrate"])
@pytest.mark.parametrize(
    ("unit", "bills"),
    [
        ("kW", [50, 5]),
        ("kW daily", [1550, 140]),
        ("kVA", [62.5, 6.25]),
        ("kVA daily", [1937.5, 175]),
        ("hp", [67.05, 6.71]),
        ("hp daily", [2078.58, 187.74]),
    ],
)
def test_demand_in_each_unit(structure, unit, bills):
    assert billed({f"{structure}structure": [[{"rate": 0.5}]], f"{structure}unit": unit}) == bills


def test_the_names_of_periods_change_no_bill_and_get_no_note():
    record = {"fixedchargefirstmeter": 5, "dgrules": "Net Metering", "energytoulabels": ["Peak"]}
    assert read(record).import_notes == ()


def test_the_blocks_of_daily_demand_are_in_kw():
    tiers = [{"rate": 1, "max": 40}, {"rate": 0.5}]
    record = {"flatdemandstructure": [tiers], "flatdemandunit": "kW daily"}
    assert billed(record) == [(40 + 30) * 31, 10 * 28]
    assert read(record).charges[0].block_unit == "kW"


@pytest.mark.parametrize(
    ("unit", "limit", "february_kwh"),
    [
        ("kWh/hp", 100, 1341.02),
        ("kWh/hp daily", 5, 1877.43),
        ("kWh/kVA", 100, 1250),
        ("kWh/kVA daily", 5, 1750),
    ],
)
def test_blocks_per_each_unit(unit, limit, february_kwh):
    tiers = [{"rate": 1, "max": limit, "unit": unit}, {"rate": 0, "unit": unit}]
    assert billed({"energyratestructure": [tiers]})[1] == february_kwh


@pytest.mark.parametrize(
    ("terms", "february"),
    [
        ({"demandratchetpercentage": [0.8] * 12}, 800),
        ({"demandratchetpercentage": [80] * 12}, 800),
        ({"demandratchetpercentage": [0.8, 0.5] + [0] * 10}, 500),
        ({"demandratchetpercentage": [0.8, 0] + [0.8] * 10}, 100),
        ({"demandratchetpercentage": [0.8] * 12, "lookbackmonths": [0] * 6 + [1] * 6}, 100),
        ({"demandratchetpercentage": [0.8] * 12, "lookbackpercent": 0.6}, 800),
        ({"demandratchetpercentage": [0.8, 0.5] + [0] * 10, "lookbackpercent": 0.6}, 600),
        ({"demandratchetpercentage": [0] * 12}, 100),
    ],
)
def test_the_ratchet_by_month(terms, february):
    assert billed({"flatdemandstructure": [[{"rate": 10}]], **terms}) == [1000, february]


def test_ratchets_by_month_are_exported_as_they_came():
    shares = [0] * 5 + [0.9] * 4 + [0.6] * 3
    rates = read({"flatdemandstructure": [[{"rate": 10}]], "demandratchetpercentage": shares})
    record = to_urdb(rates).record
    assert (record["demandratchetpercentage"], "lookbackpercent" in record) == (shares, False)


def test_demandunits_holds_for_a_structure_with_no_unit_of_its_own():
    record = {"flatdemandstructure": [[{"rate": 0.5}]], "demandunits": "hp daily"}
    assert billed(record) == [2078.58, 187.74]
    assert billed(record | {"flatdemandunit": "kW"}) == [50, 5]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"flatdemandunit": "MW"}, "flatdemandunit is mw, which cannot be billed"),
        ({"demandratchetpercentage": [0.8] * 11 + [80]}, "is 80; it should be a fraction"),
    ],
)
def test_what_cannot_be_billed_is_refused(terms, message):
    with pytest.raises(InputError, match=message):
        read({"flatdemandstructure": [[{"rate": 10}]], **terms})
