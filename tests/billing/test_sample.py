"""The sample bill, and the cautions shown beside it."""

import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.importers.tariffs.files import read_tariff, with_tariff
from ratedesk.methods.billing.review import cautions
from ratedesk.methods.billing.sample import sample_bill
from ratedesk.study.classes import CustomerClass
from ratedesk.study.sample_use import SampleUse
from ratedesk.study.study import Study
from support.billing import EVERY_FIELD, charge, tariff
from support.recalculate import assert_recalculates
from support.topics import outcome


def amounts(rates, **use):
    study = Study(tariffs=(rates,), sample_uses={rates.name: SampleUse(**use)})
    return [line.amount.value for line in sample_bill(Case(study), rates)[1].lines]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [("net billing", [10, -9]), ("net metering", [0, -6]), ("not credited", [10])],
)
def test_exports(rule, expected):
    rates = tariff(charge("energy", 0.1), charge("export credit", 0.03), exports=rule)
    assert amounts(rates, kwh=100, export_kwh=300) == expected


def test_power_factor():
    rates = tariff(charge("demand", 10), charge("reactive demand", 2), power_factor=0.9)
    assert amounts(rates, kw=80, power_factor=0.8) == [900, 120]


def test_shares_cannot_exceed_the_whole():
    with pytest.raises(InputError, match=r"add up to 120\.0%"):
        amounts(tariff(charge("fixed", 1)), shares={"On-peak": 0.6, "Off-peak": 0.6})


def test_the_topic_names_what_is_wrong_and_bills_the_rest():
    spot = tariff(charge("hourly energy", 1, series="Gone"), name="Spot")
    flat = tariff(charge("energy", 0.1), name="Flat", import_notes=("x is not applied.",))
    classes = (CustomerClass(name="Homes", present_tariff="Old"),)
    result = outcome(Case(Study(classes=classes, tariffs=(spot, flat))), "tariffs")
    _, samples, left_out = result.exhibits
    assert samples.rows[-1].cells[-1].value == 75
    assert samples.notes[1].startswith("Spot has no sample bill.")
    assert left_out.rows[0].cells == ["x is not applied."]
    (check,) = result.checks
    assert check.status == "failed"
    assert "takes Old" in check.detail
    assert "series Gone" in check.detail


@pytest.mark.parametrize(
    ("charges", "said"),
    [
        ([charge("energy", 1, season="Jun-Sep")], "No energy price applies to use in Oct-May."),
        ([charge("energy", 1, up_to=700)], "No energy price applies to use above 700 kWh."),
        (
            [charge("energy", 1, up_to=700), charge("energy", 1, above=701)],
            "No energy price applies to use from 700 to 701 kWh.",
        ),
        (
            [charge("energy", 1, up_to=700), charge("energy", 1, above=600)],
            "Line 1 and Line 2 overlap, so some kWh pay both.",
        ),
        (
            [charge("fixed", 3), charge("energy", 1, above=20)],
            "No energy price applies to use from 0 to 20 kWh. "
            "That is right if the fixed charge covers it.",
        ),
        ([charge("energy", 1, period="On-peak")], "No energy price applies to use in Off-peak."),
        (
            [charge("critical peak", 1)],
            "Line 1 is never billed: the tariff lists no critical-peak days.",
        ),
        (
            [charge("energy", 12.5)],
            "Line 1 is $12.5 a kWh. For cents, type 12.5¢.",
        ),
    ],
)
def test_cautions(charges, said):
    assert cautions(tariff(*charges)) == [said]


def test_real_tariffs_get_no_caution(reference):
    for path in (reference / "tariffs").glob("*.json"):
        if "bad_schedule" not in path.name:
            assert cautions(read_tariff(path).tariff) == [], path.name


def test_the_workbook_recalculates_a_sample_of_every_kind_of_charge():
    store, file = Store(), read_tariff(EVERY_FIELD)
    later = tariff(
        charge("daily horsepower", 0.2, up_to=30, name="Daily hp"),
        charge("energy", 0.01, up_to=100, block_per="hp", name="Per hp"),
        charge("energy", 0.01, above=5, block_per="kVA-day", name="Per kVA a day"),
    )
    file = file._replace(tariff=file.tariff.changed(charges=file.tariff.charges + later.charges))
    use = SampleUse(kwh=5000, kw=20, export_kwh=100, power_factor=0.8, shares={"On-peak": 0.3})
    place = ("sample_uses", file.tariff.name)
    study = with_tariff(Study(), file, store).edited(place, use)
    changes = {
        (*place, "kwh"): 9000,
        (*place, "kw"): 25,
        (*place, "power_factor"): 0.7,
        (*place, "shares", "On-peak"): 0.5,
        ("tariffs", 0, "charges", 2, "up_to"): 20,
    }
    assert assert_recalculates(Case(study, store), changes, topics=["tariffs"]) > 20
