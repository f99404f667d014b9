"""Which comparisons of scenarios the public version prints."""

import pytest

from ratedesk.export.filing import filing_report
from ratedesk.export.workbook.book import workbook_bytes
from ratedesk.study.changes import changes_between
from ratedesk.study.curtailable import Customer
from ratedesk.study.filing import Protection
from ratedesk.study.rate_schedules import RateCode
from ratedesk.study.scenarios import Scenario
from support.filings import everything_in

CUSTOMERS, REVENUE = ("curtailable", "customers"), ("revenue_requirement",)
MILL = [Customer(name="Zephyr Mill", load_kw=4321)]
OF_ALL = {"scenarios-requirement", "scenarios-classes", "scenarios-rates", "bridge-staff"}


def public(vermont, policy, in_base, in_scenario, description=""):
    base = vermont.study.edited(("filing", "layout"), "rebuttal")
    base = base.edited_all({("filing", "protects"): policy, **in_base})
    changes = changes_between(base, base.edited_all({REVENUE: 34e6, **in_scenario}))
    staff = Scenario(
        name="Staff", bridge_from=base.base_name, changes=changes, description=description
    )
    return filing_report(vermont.variant(base.changed(scenarios=[staff])), public=True)


def compared(report):
    return {e.exhibit.id for e in report.sheets if e.topic == "Scenarios"}


def test_importing_customers_leaves_the_comparison_public(vermont):
    report = public(vermont, Protection.CUSTOMERS, {CUSTOMERS: MILL}, {})
    assert compared(report) >= {*OF_ALL, "changes-staff"}
    assert "Zephyr" not in everything_in(workbook_bytes(report))


def test_only_the_list_of_changes_goes_if_it_names_them(vermont):
    report = public(vermont, Protection.CUSTOMERS, {}, {CUSTOMERS: MILL}, "With Zephyr Mill")
    assert compared(report) & {"changes-staff", "scenarios-classes"} == {"scenarios-classes"}
    assert "Zephyr" not in everything_in(workbook_bytes(report))


def test_merging_prints_only_the_utilitys_totals(vermont):
    assert compared(public(vermont, Protection.MERGED, {}, {})) == {"scenarios-requirement"}


@pytest.mark.parametrize(
    ("policy", "in_base", "in_scenario"),
    [
        (Protection.WITHHELD, {}, {}),
        (Protection.MERGED, {}, {("classes", -1, "kwh"): 1e6}),
        (Protection.CUSTOMERS, {("curtailable", "in_rate_case"): True}, {CUSTOMERS: MILL}),
        (Protection.CUSTOMERS, {}, {("rate_codes", "typed"): [RateCode(meter="71", code="LP")]}),
        (Protection.CUSTOMERS, {}, {("rebilling", "left_out"): ["MILL"]}),
    ],
)
def test_a_difference_that_is_one_customers_is_not_printed(vermont, policy, in_base, in_scenario):
    assert compared(public(vermont, policy, in_base, in_scenario)) == set()


def test_a_scenario_that_fails_is_reported_without_its_name(vermont):
    study = vermont.study.edited_all(
        {("filing", "layout"): "rebuttal", ("filing", "protects"): Protection.WITHHELD}
    )
    broken = Scenario(name="Walk-away", bridge_from="Last offer")
    case = vermont.variant(study.changed(scenarios=[broken]))
    report = filing_report(case, public=True, override="A test")
    failed = [(c.name, c.detail) for c in report.checks if c.status == "failed"]
    assert failed == [("A scenario passes its checks", "")]
    text = everything_in(workbook_bytes(report))
    assert "Walk-away" not in text
    assert "Last offer" not in text
