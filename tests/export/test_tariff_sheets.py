from ratedesk.case import Case
from ratedesk.exhibits.headings import Headings
from ratedesk.study.classes import CustomerClass
from ratedesk.study.filing import Filing
from ratedesk.study.rate_design import Determinant, RateDesign
from ratedesk.study.schedule import Schedule
from ratedesk.study.study import Assignment, Study
from ratedesk.study.tariff import Charge, Tariff
from ratedesk.topics.filing.tariff_sheets import sheet_name
from support.topics import outcome

PRESENT = Tariff(
    name="Homes",
    description="Any home.",
    sheet="12",
    revision=2,
    charges=(
        Charge(name="Basic charge", kind="fixed", price=10),
        Charge(name="First block", price=0.10, up_to=500),
        Charge(name="Second block", price=0.12, above=500),
        Charge(name="Solar", kind="export credit", price=0.03),
        Charge(name="Meter rent", kind="daily fixed", price=0.05),
    ),
)
PROPOSED = PRESENT.changed(
    name="Homes, proposed",
    sheet="",
    revision=0,
    charges=(
        Charge(name="Customer charge", kind="fixed", price=10),
        Charge(name="First block", price=0.101234, up_to=500),
        Charge(name="Second block", price=0.11, above=500, season="Jun-Sep"),
        Charge(name="Solar", kind="export credit", price=0.04),
        Charge(name="Minimum", kind="minimum", price=15),
    ),
)


def sheets(present=PRESENT, proposed=PROPOSED, other=None):
    takes = {"Homes": proposed, **({"Farms": other} if other else {})}
    counted = [
        Determinant(class_name=name, charge=charge.name, quantity=100)
        for name, tariff in takes.items()
        for charge in tariff.charges
    ]
    study = Study(
        classes=[CustomerClass(name=name, present_tariff=present.name) for name in takes],
        tariffs={tariff.name: tariff for tariff in (present, *takes.values())}.values(),
        assignments=[Assignment(class_name=name, tariff=t.name) for name, t in takes.items()],
        rate_design=RateDesign(determinants=counted),
        filing=Filing(tariff_book="P.S.C. No. 4", date="1 May 2026", effective_date="1 July 2026"),
    )
    return outcome(Case(study), "tariff_sheets")


def lines(table):
    headings = Headings(table)
    return {(row.label, row.redline): headings.texts(row) for row in table.rows}


def test_the_next_revision_cancels_the_present_sheet():
    assert sheets().exhibits[0].caption == [
        *("P.S.C. No. 4", "3rd Revised Sheet No. 12", "Cancels 2nd Revised Sheet No. 12"),
        *("Applies to: Homes", "Issued: 1 May 2026", "Effective: 1 July 2026"),
    ]
    assert [sheet_name(n, "1").split()[0] for n in (0, 1, 11, 22, 113)] == [
        *("Original", "1st", "11th", "22nd", "113th")
    ]


def test_each_change_has_its_margin_code():
    found = sheets()
    clean = {label: texts for (label, _), texts in lines(found.exhibits[0]).items()}
    assert clean["Applicability"] == ["", "Any home.", ""]
    assert clean["Customer charge"] == ["$10.00", "Each month", "(T)"]
    assert clean["First block"] == ["$0.101234", "Energy, first 500 kWh", "(I)"]
    assert clean["Second block"] == ["$0.11000", "Energy, Jun-Sep, over 500 kWh", "(R)(C)"]
    assert clean["Solar"][2] == "(R)"  # a larger credit lowers the bill
    assert clean["Minimum"] == ["$15.00", "Least monthly bill", "(N)"]
    assert clean["Meter rent"] == ["", "Discontinued", "(D)"]
    assert [check.status for check in found.checks] == ["passed"]


def test_the_redline_holds_both_tariffs():
    """Without its insertions it is the present tariff, and without its deletions the proposed."""
    redline = sheets().exhibits[1]
    for gone, tariff in (("inserted", PRESENT), ("deleted", PROPOSED)):
        rows = [row for row in redline.rows if row.redline != gone and row.cells]
        rates = {row.label: row.cells[0].value for row in rows if row.cells[0] is not None}
        assert rates == {charge.name: charge.price for charge in tariff.charges}


def test_an_unchanged_tariff_keeps_its_revision_and_has_no_redline():
    (sheet,) = sheets(proposed=PRESENT).exhibits
    assert sheet.caption[1:3] == ["2nd Revised Sheet No. 12", "Applies to: Homes"]
    assert not any(texts[2] for texts in lines(sheet).values())


def test_a_class_that_leaves_a_shared_tariff_gets_a_sheet_beneath_it():
    found = sheets(other=PROPOSED.changed(name="Farms")).exhibits
    assert [sheet.caption[1] for sheet in found] == [
        *("3rd Revised Sheet No. 12", "Original Sheet No. 12.1") * 2
    ]


def test_horsepower_is_put_in_words():
    charges = (
        Charge(name="Pumping", price=0.1, up_to=100, block_per="hp"),
        Charge(name="Standing", kind="daily horsepower", price=0.2, above=5),
    )
    rows = sheets(proposed=PROPOSED.changed(charges=charges)).exhibits[0].rows
    clean = {row.label: row.cells[1] for row in rows if row.cells}
    assert clean["Pumping"] == "Energy, first 100 kWh per hp, at 0.7457 kW of demand to the hp"
    assert clean["Standing"].startswith("Billing demand in horsepower, for each day, over 5 hp,")


def test_periods_and_conditions_are_put_in_words():
    schedule = Schedule().painted("On-peak", range(14, 19), "Jun-Sep")
    demand = Charge(name="Peak kW", kind="demand", price=9, period="On-peak", ratchet=0.7)
    timed = PROPOSED.changed(charges=(demand,), schedules=(schedule,), demand_minutes=30)
    clean = {
        row.label: row.cells[1] for row in sheets(proposed=timed).exhibits[0].rows if row.cells
    }
    assert clean["Peak kW"] == (
        "Billing demand, in the period On-peak, not less than 70% of the highest in the last 12 "
        "months"
    )
    assert clean["On-peak"] == "Weekdays: 14:00 to 19:00, Jun-Sep"
    assert clean["Off-peak"] == "All other hours"
    assert clean["Demand"] == "Measured over 30 minutes."
