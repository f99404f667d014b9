"""The results that stand in for meter data are kept for as long as the study needs them."""

import numpy as np
import pytest

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.export.packing import pack_case
from ratedesk.methods.costing import hourly_cost
from ratedesk.methods.rates.proof import proof_of
from ratedesk.methods.rates.rate_set import present_rates
from ratedesk.storage import recovery
from ratedesk.storage.study_file import open_study, save_study
from ratedesk.study.classes import CustomerClass
from ratedesk.study.study import Assignment
from ratedesk.study.variants import opened, recorded, with_scenario
from ratedesk.topics.outcomes import all_checks
from ratedesk.topics.revenue_bar import revenue_bar
from support.impacts import FIXED, town
from support.meter_files import FLAT, TIMED
from support.population import block_of, metered_case
from support.topics import outcome

FORMAT_1 = "tests/fixtures/study-format-1/lakeside-without-meters.ratedesk"


def reopened(path, folder):
    store = Store(folder)  # an empty working folder, as on another computer
    return Case(open_study(path, store), store)


@pytest.mark.parametrize("count", [24, 70])  # the second has more results than any cache holds
def test_many_classes_packed_without_meters_keep_their_proofs(count, tmp_path, cli):
    names = [f"Class {n}" for n in range(count)]
    case = metered_case(
        tmp_path,
        [block_of({name: n + 1 for n, name in enumerate(names)})],
        [(name, name, 1) for name in names],
        classes=tuple(CustomerClass(name=name, present_tariff="Flat") for name in names),
        tariffs=(FLAT, TIMED),
        assignments=tuple(Assignment(class_name=name, tariff="Timed") for name in names),
    )
    save_study(case.study, case.store, tmp_path / "whole.ratedesk")
    ran = cli("pack", tmp_path / "whole.ratedesk", tmp_path / "light.ratedesk", "--no-meters")
    light = reopened(tmp_path / "light.ratedesk", tmp_path / "elsewhere")
    assert ran.status == 0
    # $10 a month and 10 cents a kWh, for loads of 1 kW, 2 kW and so on.
    by_hand = 120 * count + 876 * count * (count + 1) / 2
    assert proof_of(light, present_rates(light)).revenue.value == pytest.approx(by_hand, abs=0.005)
    assert revenue_bar(light).proposed.value == revenue_bar(case).proposed.value
    for topic in ("proof", "population"):
        kept, whole = ([e.id for e in outcome(c, topic).exhibits] for c in (light, case))
        assert kept == whole != []


def test_a_scenario_on_other_periods_is_packed_too(tmp_path):
    case = town(tmp_path, assignments=(Assignment(class_name="Homes", tariff=FIXED.name),))
    study = with_scenario(case.study, "Staff", case.study.base_name)
    timed = opened(study, "Staff").edited(("assignments", 0, "tariff"), "Timed")
    study = recorded(study, "Staff", timed).edited(("scenarios", 0, "compared"), False)
    pack_case(case.variant(study), tmp_path / "light.ratedesk", with_meters=False)
    light = reopened(tmp_path / "light.ratedesk", tmp_path / "elsewhere")
    staff = light.variant(opened(light.study, "Staff"))
    assert revenue_bar(staff).proposed.value == revenue_bar(case.variant(timed)).proposed.value


def test_recovered_work_on_a_study_without_meters_keeps_its_determinants(tmp_path):
    case, path = town(tmp_path), tmp_path / "light.ratedesk"
    pack_case(case, path, with_meters=False)
    light = reopened(path, tmp_path / "elsewhere")
    recovery.autosave(recovery.new_slot(), light.study.changed(name="Edited"), light.store, path)
    store = Store(tmp_path / "elsewhere")
    study = recovery.recover(recovery.autosaves()[0], store)
    for _ in range(2):  # the second save replaces the backup
        save_study(study, store, path)
    for file in (path, path.with_name("light.ratedesk.bak")):
        again = reopened(file, tmp_path / "elsewhere")
        assert again.study.name == "Edited"
        assert revenue_bar(again).proposed.value == revenue_bar(case).proposed.value


def test_recovery_remembers_where_the_readings_were_found(tmp_path):
    case, store = town(tmp_path), Store(tmp_path / "elsewhere")
    store.small, store.other_folders = case.store.small, [tmp_path]
    recovery.autosave(recovery.new_slot(), case.study, store, None)
    recovery.recover(recovery.autosaves()[0], after := Store(tmp_path / "elsewhere"))
    assert after.get(case.study.meters[0].blocks[0].imports).shape == (8760, 5)


def test_a_second_case_is_seen_to_need_what_the_first_did(lakeside):
    """Or the window would drop results that only a warm cache had hidden."""
    store = lakeside.store.fork(cold=True)
    cold, warm = Case(lakeside.study, store), Case(lakeside.study, store)
    all_checks(cold)
    all_checks(warm)
    assert warm.needed == cold.needed
    assert len(cold.needed) > 10


@pytest.fixture
def other_numpy(monkeypatch):
    """Computed weights that differ in their last bit."""
    weights = hourly_cost._weights

    def nudged(case, capacity):
        found = weights(case, capacity)
        return found._replace(values=found.values * np.linspace(1, 1 + 1e-15, len(found.values)))

    return lambda: monkeypatch.setattr(hourly_cost, "_weights", nudged)


def test_bill_against_cost_is_found_under_another_numpy(lakeside, tmp_path, other_numpy):
    pack_case(lakeside.variant(lakeside.study), tmp_path / "light.ratedesk", with_meters=False)
    other_numpy()
    light = reopened(tmp_path / "light.ratedesk", tmp_path)
    saved = set(light.store.saved)
    assert outcome(light, "alignment").exhibits
    assert light.needed <= saved


def test_so_is_that_of_the_first_release_but_not_for_other_prices(tmp_path, other_numpy, request):
    other_numpy()
    light = reopened(request.config.rootpath / FORMAT_1, tmp_path)
    assert outcome(light, "alignment").exhibits
    hours = light.study.edited(("marginal_cost", "capacity", 0, "spread"), "top hours")
    other = light.variant(hours.edited(("marginal_cost", "capacity", 0, "top_hours"), 7))
    assert "meter data" in outcome(other, "alignment").needs
