import pytest

from ratedesk.case import Case
from ratedesk.exhibits.headings import Headings
from ratedesk.export.filing import filing_report
from ratedesk.export.pdf.document import lay_out
from ratedesk.methods.rates.targets import system_revenue_now
from ratedesk.study.classes import CustomerClass
from ratedesk.study.filing import Filing
from ratedesk.study.rate_schedules import Rider
from ratedesk.study.study import Assignment, Study
from ratedesk.study.tariff import Charge, Tariff
from support.population import edited
from support.topics import outcome


def flat_case(names, extra_charges=0, paper="Letter"):
    """Each class has 100 customers who use 1,000 kWh a month."""
    extra = [Charge(name=f"Adjustment rider number {n}") for n in range(extra_charges)]

    def tariff(name, fixed, energy):
        charges = (
            Charge(name="Basic", kind="fixed", price=fixed),
            Charge(name="Use", price=energy),
        )
        return Tariff(name=name, charges=(*charges, *extra))

    classes = [CustomerClass(name=n, customers=100, kwh=1.2e6, present_tariff="Old") for n in names]
    return Case(
        Study(
            classes=classes,
            tariffs=(tariff("Old", 10, 0.09), tariff("New", 8, 0.10)),
            assignments=[Assignment(class_name=name, tariff="New") for name in names],
            filing=Filing(paper=paper),
        )
    )


def summary_of(case):
    return {exhibit.id: exhibit for exhibit in outcome(case, "filing").exhibits}


def texts(table):
    return [[row.label, *Headings(table).texts(row)] for row in table.rows]


def test_the_summary_of_a_case_worked_by_hand():
    summary = summary_of(flat_case(["Homes", "Shops"]))
    assert summary["summary-revenue"].caption == [
        "The proposed rates would raise $259,200 a year: $19,200 (8.00%) more than at present.",
        "The average Homes customer uses 1,000 kWh a month, and would pay $108.00 a month: "
        "$8.00 (8.00%) more than at present.",
    ]
    assert texts(summary["summary-revenue"])[0] == [
        *("Homes", "$120,000", "$129,600", "$9,600", "8.00%")
    ]
    assert texts(summary["summary-rates"])[1:3] == [
        ["Basic", "$10.00", "$8.00", "-20.00%"],
        ["Use", "$0.09000", "$0.10000", "11.11%"],
    ]
    present, proposed = summary["summary-impact"].plots
    assert (present.y[0], proposed.y[0]) == pytest.approx((32.50, 33.00))  # at 250 kWh


def test_a_large_charge_that_goes_to_nothing_is_among_the_main_rates():
    case = flat_case([f"Class {n}" for n in range(8)], extra_charges=2)
    case = edited(case, ("tariffs", 0, "charges", 3, "price"), 0.02)
    shown = texts(summary_of(case)["summary-rates"])[3]
    assert shown == ["Adjustment rider number 1", "$0.02000", "$0.00000", "-100.00%"]


def test_small_classes_are_added_together_and_still_counted():
    rows = texts(summary_of(flat_case([f"Class {n}" for n in range(11)]))["summary-revenue"])
    assert [row[:3] for row in rows[-2:]] == [
        ["3 smaller classes", "$360,000", "$388,800"],
        ["All classes", "$1,320,000", "$1,425,600"],
    ]


@pytest.mark.parametrize("paper", ["Letter", "A4"])
@pytest.mark.parametrize(("classes", "name"), [(1, "A"), (8, "Service"), (14, "Very long " * 9)])
def test_the_summary_keeps_to_two_pages(classes, name, paper):
    case = flat_case([f"{name} {n}" for n in range(classes)], 12, paper)
    report = filing_report(edited(case, ("filing", "layout"), "cost-of-service"))
    summary = lay_out(report)[0][1]
    assert (summary.title, len(report.summary)) == ("Summary", 4)
    assert len(summary.pages) <= 2


def test_the_impact_chart_has_every_customer_whichever_class_is_being_examined(lakeside):
    chart = summary_of(edited(lakeside, ("impacts", "class_name"), "Industrial"))["summary-impact"]
    assert sum(sum(plot.y) for plot in chart.plots) == pytest.approx(198_920, rel=0.01)


def test_present_revenue_is_the_one_that_the_overall_increase_is_on():
    """Homes is proved at $120,000. Shops has no present tariff, and is as booked."""
    case = edited(flat_case(["Homes", "Shops"]), ("classes", 1, "present_tariff"), "")
    booked = {"Homes": {"booked_revenue": 120_400}, "Shops": {"booked_revenue": 110_000}}
    case = edited(case, ("rate_design", "targets", "classes"), booked)
    table = summary_of(case)["summary-revenue"]
    assert table.rows[-1].cells[0].value == system_revenue_now(case).value == 230_000
    assert "Present revenue of Shops is as booked" in table.notes[0]


@pytest.mark.parametrize(("riders", "is_cut"), [(6, False), (20, True)])
def test_a_schedule_with_many_charges_takes_the_lines_that_others_leave(riders, is_cut):
    case = flat_case([f"Class {n}" for n in range(5)])
    own = [
        Rider(name=f"R{n}", schedules=("Class 0",), present=0.01, proposed=0) for n in range(riders)
    ]
    table = summary_of(edited(case, ("riders",), tuple(own)))["summary-rates"]
    assert len(table.rows) == min(5 * 3 + riders, 32)
    assert ("smaller charges are left out" in table.notes[0]) == is_cut
