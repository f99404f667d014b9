"""Bills give the determinants; a sample of intervals, or an estimate, gives the shape."""

import numpy as np
import pandas as pd
import pytest

from ratedesk.importers.meters.merging import merged
from ratedesk.methods.billing.determinants import MONTHS
from ratedesk.methods.billing.needs import Need
from ratedesk.methods.metering import load_research as research
from ratedesk.methods.metering.clock import wall_time, year_clock
from ratedesk.methods.metering.customer_lists import customer_list, with_list
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.register import register_in
from ratedesk.methods.metering.sampling import expansions, ratio_estimate
from ratedesk.methods.metering.store import store_meters
from ratedesk.methods.rates.bills.cohorts import meters_of
from ratedesk.methods.rates.bills.impacts import summing_method
from ratedesk.methods.rates.determinants.population_bills import class_determinants
from ratedesk.places import Page
from ratedesk.study.charge_kinds import Measure
from ratedesk.study.load_research import Customer, LoadEstimate
from ratedesk.study.references import with_input
from ratedesk.study.series import StoredSeries
from ratedesk.study.study import Assignment
from ratedesk.topics.loads.precision import load_notes
from ratedesk.topics.outcomes import outcome
from support.billing import charge, tariff
from support.population import YEAR, block_of, edited, metered_case
from support.register import with_bills

HOUR = wall_time(YEAR).minute // 60
MONTH = wall_time(YEAR).month - 1
PEAK = 4000


def billed(folder, accounts):
    """`accounts` gives each one's rate code and monthly kWh. Its meter is its name with an M."""
    rows = [
        f"{name},M{name},{code},2018-{month:02},{np.broadcast_to(kwh, 12)[month - 1]}"
        for name, (code, kwh) in accounts.items()
        for month in range(1, 13)
    ]
    (folder / "bills.csv").write_text("\n".join(["account,meter,rate,month,kwh", *rows]))
    return with_bills(folder / "bills.csv", folder)


def with_intervals(case, loads, weights=None):
    study = merged(case.study, store_meters("AMI", [block_of(loads)], case.store), case.store)
    listed = [Customer(meter=meter, weight=weight) for meter, weight in (weights or {}).items()]
    return case.variant(with_list(study, customer_list(listed, case.store)) if listed else study)


def with_series(case, name, kw, clock=YEAR):
    one = StoredSeries(
        name=name, kind="load", unit="MW", clock=clock, values=case.store.put(kw / 1e3)
    )
    return edited(case, ("series",), (*case.study.series, one))


def statuses(case, page=Page.LOAD_RESEARCH):
    return {check.name: check.status for check in outcome(case, page).checks}


@pytest.mark.parametrize(
    ("name", "kw", "error"),
    [("cambridge", 16_502.1947, 1_125.2836), ("swiss", 2_765.7458, 165.5018)],
)
def test_ratio_estimates_equal_those_of_rs_survey(reference, tmp_path, name, kw, error):
    every = pd.read_csv(reference / "sample" / f"{name}_sample_design.csv")
    some = every[every.sampled == 1]
    weights = some.N / some.groupby("h").h.transform("size")
    found = ratio_estimate(some.x.values, some.y.values, weights.values, every.x.sum())
    assert found[:2] == pytest.approx((kw, error), abs=1e-4)

    # The same through a study, in which each meter uses its y in the system's highest hour.
    case = billed(tmp_path, {row.meter: ("C", row.x / 12) for row in every.itertuples()})
    loads = {f"M{row.meter}": np.zeros(8760) for row in some.itertuples()}
    for load, row in zip(loads.values(), some.itertuples(), strict=True):
        load[:10], load[PEAK] = (row.x - row.y) / 10, row.y
    case = with_intervals(case, loads, dict(zip(loads, weights, strict=True)))
    case = with_series(case, "System", 1.0 + (np.arange(8760) == PEAK))
    case = edited(case, ("load_research", "system_series"), "System")
    assert research.class_peaks(case, "C").coincident_kw.value == pytest.approx(kw, rel=1e-5)
    assert expansions(case, "C")[0].standard_error_kw == pytest.approx(error, rel=1e-4)
    thin = some.groupby("h").filter(lambda own: len(own) < min(5, own.N.iloc[0])).size
    assert statuses(case)["No stratum of the sample is thin"] == ("warning" if thin else "passed")


def test_a_meter_with_both_counts_once_and_is_billed_on_its_own_shape(tmp_path):
    case = billed(tmp_path, {"A": ("R", 600), "B": ("R", 900), "C": ("R", 1500)})
    case = with_intervals(case, {"MA": 3.0 * (HOUR == 2), "MB": 1.0 * (HOUR == 15)})
    assert [one.value for one in research.class_sales(case, "R")] == [3, 36_000]
    kw = research.class_loads(case).kw["R"]
    assert (kw.sum(), kw[2] / kw[15]) == pytest.approx((36_000, 3))
    assert statuses(case)["No stratum of the sample is thin"] == "warning"
    assert "failed" not in statuses(case, Page.METERS).values()
    rates = tariff(charge("energy", 0.2, period="On-peak"), charge("demand", 1))
    bills = class_determinants(case, "R", rates)
    assert bills[Need(Measure.KWH).key][0].tolist() == [600, 900, 1500]
    assert len(bills[MONTHS]) == 12
    on_peak = bills[Need(Measure.KWH, "On-peak").key][0]  # 23 of January's 31 days are weekdays
    assert on_peak == pytest.approx([0, 900 * 23 / 31, 1500 / 4 * 23 / 31])
    assert bills[Need(Measure.KW).key][0, :2] == pytest.approx([600 / 31, 900 / 31])


def test_a_meter_that_gives_its_accounts_shape_is_not_called_unbilled(town_sample):
    """Those left are accounts with no bill in the test year."""
    accounts = register_in(town_sample.study).meters.count
    assert len(population(town_sample).ids) > accounts
    notes = [n for one in outcome(town_sample, Page.POPULATION).exhibits for n in one.notes]
    left = accounts - sum(
        len(meters_of(town_sample, one.name)) for one in town_sample.study.classes
    )
    assert any(note.endswith(f"in the test year: {left:,} of {accounts:,}.") for note in notes)


def test_a_source_counts_a_meter_on_two_schedules_once(town_sample):
    assert summing_method(town_sample, np.array([4, 7, 4])).startswith("Bills of 2 meters")


def test_a_sample_with_other_ids_adds_no_sales(tmp_path):
    case = with_intervals(
        billed(tmp_path, {"A": ("R", 600), "B": ("R", 900)}), {"S1": 1}, {"S1": 2}
    )
    assert research.class_sales(case, "R").kwh.value == 18_000
    assert population(case).unregistered == ("S1",)
    assert statuses(case, Page.REGISTER)["Every interval meter is in the register"] == "warning"


@pytest.fixture
def unmetered(tmp_path):
    """The system's load is 10% above the sum of two classes, at load factors of 50% and 100%."""
    case = billed(tmp_path, {"A": ("Homes", 7300), "B": ("Works", 14_600)})
    case = with_series(case, "System", 1.1 * (20 + 20.0 * (HOUR >= 12)))
    return edited(case, ("load_research", "system_series"), "System")


def test_load_factors_are_scaled_to_the_system_and_labeled(unmetered):
    assert "estimate class loads" in outcome(unmetered, Page.LOAD_RESEARCH).needs
    for homes, works in ((0.5, 1.0), (0.3, 0.6)):
        terms = {"Homes": LoadEstimate(load_factor=homes), "Works": LoadEstimate(load_factor=works)}
        case = edited(unmetered, ("load_research", "estimates"), terms)
        totals = outcome(case, Page.CLASSES).exhibits[0]
        assert totals.rows[0].label == "Homes (peaks estimated)"
        peaks = [research.class_peaks(case, name).coincident_kw for name in terms]
        assert [peak.value for peak in peaks] == pytest.approx(
            [20, 20], rel=1e-3 + 0.4 * (works < 1)
        )
        assert sum(peak.value for peak in peaks) == pytest.approx(40, rel=1e-3)
        loads = research.class_loads(case).kw
        assert [kw.sum() for kw in loads.values()] == pytest.approx([87_600, 175_200])
        # Peaks at 30% and 60% would add to 67 kW, where the system's is 40.
        fit = statuses(case)["The typed load factors fit the system load"]
        assert fit == ("passed" if works == 1 else "warning")
    assert peaks[0].label == "Coincident peak, Homes (estimated)"
    table = next(e for e in outcome(case, Page.LOAD_RESEARCH).exhibits if e.id == "class-peaks")
    assert table.rows[0].label == "Homes (estimated)"
    assert statuses(case)["Class peaks are measured"] == "warning"
    assert statuses(case)["The system load fits the sales"] == "passed"
    case = edited(
        with_series(case, "State", 1e5 + HOUR), ("load_research", "system_series"), "State"
    )
    assert statuses(case)["The system load fits the sales"] == "warning"


def seasonal(folder, pumps):
    """A winter peak. Homes draw 30 kW, or 60 on January's mornings; pumps 8 kW in summer."""
    homes_kw = 30 + 30.0 * ((MONTH == 0) & (HOUR < 6))
    pumps_kw = 8.0 * np.isin(MONTH, (5, 6, 7))
    kwh = [np.bincount(MONTH, kw) for kw in (homes_kw, pumps_kw)]
    case = billed(folder, {"A": ("Homes", kwh[0]), "B": ("Pumps", kwh[1])})
    case = with_series(case, "System", 1.05 * (homes_kw + pumps_kw))
    case = edited(case, ("load_research", "system_series"), "System")
    terms = {"Homes": LoadEstimate(load_factor=0.51), "Pumps": pumps}
    return edited(case, ("load_research", "estimates"), terms), pumps_kw


@pytest.mark.parametrize(
    "terms",
    [
        {"load_factor": 0.25},
        {"load_factor": 0.25, "coincident_load_factor": 0.9},
        {"profile_series": "System"},
    ],
)
def test_a_class_has_no_load_in_the_months_when_it_bought_nothing(tmp_path, terms):
    case, pumps_kw = seasonal(tmp_path, LoadEstimate(**terms))
    assert research.class_loads(case).kw["Pumps"] == pytest.approx(pumps_kw, abs=1e-6)
    homes, pumps = (research.class_peaks(case, name) for name in ("Homes", "Pumps"))
    assert (homes.coincident_kw.value, pumps.coincident_kw.value) == pytest.approx((60, 0))
    assert pumps.noncoincident_kw.value == pytest.approx(8)
    tables = {one.id: one for one in outcome(case, Page.LOAD_RESEARCH).exhibits}
    assert tables["class-load-factors"].rows[1].cells[1] is None  # and not a factor of 0%
    assert statuses(case)["The typed load factors fit the system load"] == "passed"


def test_a_bill_of_two_months_gives_load_to_both(tmp_path):
    starts = np.arange("2018-01", "2019-02", dtype="datetime64[M]").astype("datetime64[D]")
    rows = [
        f"{name},{name},{a},{b - np.timedelta64(1, 'D')},{(b - a).astype(int) * 240}"
        for name, every in (("Homes", 2), ("Works", 1))
        for a, b in zip(starts[:-1:every], starts[every::every], strict=True)
    ]
    (tmp_path / "bills.csv").write_text("\n".join(["account,rate,from,to,kwh", *rows]))
    case = with_series(with_bills(tmp_path / "bills.csv", tmp_path), "System", np.full(8760, 21.0))
    case = edited(case, ("load_research", "system_series"), "System")
    terms = dict.fromkeys(("Homes", "Works"), LoadEstimate(load_factor=1))
    case = edited(case, ("load_research", "estimates"), terms)
    assert research.class_loads(case).kw["Homes"] == pytest.approx(np.full(8760, 10), rel=0.03)


def test_monthly_bills_take_their_time_of_use_from_the_estimated_load(unmetered):
    rates = tariff(charge("energy", 0.2, period="On-peak"))

    def on_peak(case):
        return class_determinants(case, "Homes", rates)[Need(Measure.KWH, "On-peak").key][0, 0]

    def estimated(homes, works):
        terms = {"Homes": LoadEstimate(load_factor=homes), "Works": LoadEstimate(load_factor=works)}
        return edited(unmetered, ("load_research", "estimates"), terms)

    # The on-peak hours are all after noon, and so are all of the kWh of the class at 50%.
    even = on_peak(unmetered)
    assert on_peak(estimated(0.5, 1.0)) == pytest.approx(2 * even, rel=1e-3)
    assert on_peak(estimated(0.75, 0.75)) == pytest.approx(4 / 3 * even, rel=1e-3)


def test_a_profile_of_another_year_keeps_its_weekdays(tmp_path):
    weekday, other = wall_time(YEAR).weekday < 5, year_clock(2013)
    shops, works = np.bincount(MONTH, 5.0 * weekday), np.bincount(MONTH) * 10
    case = billed(tmp_path, {"A": ("Shops", shops), "B": ("Works", works)})
    case = with_series(case, "System", 10 + 5.0 * weekday)
    case = with_series(case, "Borrowed", 900.0 * (wall_time(other).weekday < 5), other)
    case = edited(case, ("load_research", "system_series"), "System")
    terms = {"Shops": LoadEstimate(profile_series="Borrowed"), "Works": LoadEstimate(load_factor=1)}
    case = edited(case, ("load_research", "estimates"), terms)
    assert research.class_loads(case).kw["Shops"] == pytest.approx(5.0 * weekday, abs=1e-3)


@pytest.mark.parametrize(
    ("listed", "status"),
    [
        (["01", "02", "03", "04"], "failed"),
        (["1", "2", "3", "04"], "warning"),
        (["1"], "passed"),
        (map(str, range(100)), "passed"),
    ],
)
def test_a_customer_list_that_matches_few_meters_fails(tmp_path, listed, status):
    case = metered_case(tmp_path, [block_of(dict.fromkeys("1234", 1))], [(m, "R") for m in listed])
    assert statuses(case, Page.METERS)["The customer list matches the meters"] == status


def test_notes_say_what_each_class_load_rests_on(unmetered, tmp_path):
    terms = {"Homes": LoadEstimate(load_factor=0.5), "Works": LoadEstimate(profile_series="System")}
    case = edited(unmetered, ("load_research", "estimates"), terms)
    assert load_notes(case, terms) == [
        "Hourly load is estimated from a load factor: Homes. "
        "Hourly load is estimated from a borrowed profile: Works."
    ]
    rates = tariff(charge("energy", 0.2, period="On-peak"))
    case = edited(case, ("tariffs",), (rates,))
    case = edited(case, ("classes", 0, "present_tariff"), rates.name)
    proposed = Assignment(proposal="New", class_name="Homes", tariff=rates.name)
    bills = outcome(edited(case, ("assignments",), (proposed,)), Page.TYPICAL_BILLS).exhibits[0]
    assert bills.notes[-1].endswith("hourly load, which is estimated from a load factor.")
    case = billed(tmp_path, {"A": ("R", 600), "B": ("R", 900), "C": ("G", 1500)})
    case = with_intervals(case, {"MA": 1, "MC": 2})
    assert [research.load_basis(case, name) for name in "RG"] == [
        "expanded from a sample of interval meters",
        "measured",
    ]


def test_a_class_that_was_named_for_its_code_keeps_its_bills_under_a_new_name(tmp_path):
    case = edited(billed(tmp_path, {"A": ("R", 600)}), ("classes", 0, "rate_codes"), ())
    case = case.variant(with_input(case.study, ("classes", 0, "name"), "Homes"))
    assert research.class_sales(case, "Homes").kwh.value == 7200
