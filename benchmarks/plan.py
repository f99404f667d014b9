"""How soon an edit of a ten-year plan shows in the window, on Lakeside's synthetic books."""

import tempfile
from pathlib import Path

from driving import edit_delay, real_window
from measure import report

from ratedesk.arrays import Store
from ratedesk.places import Page
from ratedesk.samples import sample_study
from ratedesk.study.plan import Bond, ClassGrowth, DebtPayment, Escalator, Plan, Solve, Spending
from ratedesk.ui.document import Document

YEARS = range(2027, 2037)
PLAN = Plan(
    first_year=YEARS[0],
    years=len(YEARS),
    month=4,
    opening_cash=60e6,
    coverage=1.5,
    days_of_cash=60,
    growth=0.005,
    classes={"Residential": ClassGrowth(growth=0.01)},
    inflation=0.03,
    escalators=(Escalator(name="Distribution", first="580", last="598", rate=0.04),),
    debt=tuple(
        DebtPayment(year=year, issue=f"Series {n}", principal=2e6, interest=3e6)
        for year in YEARS
        for n in range(6)
    ),
    bonds=tuple(Bond(year=year, amount=60e6) for year in YEARS[::2]),
    capital=tuple(
        Spending(project=f"Project {n}", funding=("cash", "bonds")[n % 2], year=year, amount=2e6)
        for year in YEARS
        for n in range(30)
    ),
)


def retype(document: Document, attempt: int) -> None:
    document.set(("plan", "inflation"), 0.031 + attempt / 1000)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, real_window() as window:
        store = Store(Path(folder))
        study = sample_study("lakeside", store)
        usual = edit_delay(window, study.changed(plan=PLAN), Page.REQUIREMENT, retype, store).shown
        for what, plan in (
            ("equal increases", PLAN),
            ("the least in each year under a cap", PLAN.changed(solve=Solve.EACH_YEAR, cap=0.08)),
            ("with ten rate steps", PLAN.changed(steps=10)),
        ):
            own = study.changed(plan=plan)
            shown = edit_delay(window, own, Page.FINANCIAL_PLAN, retype, store, pausing=True).shown
            measured = f"{shown * 1e3:.0f} ms, {shown / usual:.1f} times the requirement's page"
            report(f"Edit a ten-year plan, {what}", measured, "200 ms", shown <= 0.2)


if __name__ == "__main__":
    main()
