"""Design under limits on the bills of 100,000 synthetic customers."""

import tempfile
import time
from pathlib import Path

import numpy as np
from measure import report

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.errors import Cancelled
from ratedesk.methods.metering.readings import MonthlyBlock
from ratedesk.methods.metering.store import store_meters
from ratedesk.methods.rates.design.class_rates import designed
from ratedesk.places import Page
from ratedesk.study.bill_limits import BillLimit
from ratedesk.study.classes import CustomerClass
from ratedesk.study.rate_design import ChargeRule, Design, RateDesign
from ratedesk.study.rate_schedules import Rider
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff
from ratedesk.topics.outcomes import outcome

CUSTOMERS = 100_000
LIMITS = (
    BillLimit(under_kwh=500, rise_per_month=5),
    BillLimit(rise_share=0.15, share_over=0.02),
)
CHARGES = (
    Charge(name="Customer", kind="fixed", price=10),
    Charge(name="First", price=0.1, up_to=400),
    Charge(name="Next", price=0.095, above=400, up_to=1000),
    Charge(name="Rest", price=0.09, above=1000),
)
HARDER = (
    Charge(name="Demand", kind="demand", price=2, ratchet=0.7),
    Charge(name="Minimum", kind="minimum", price=25),
)


def study_of(store: Store) -> Study:
    draw = np.random.default_rng(1)
    kwh = (draw.lognormal(6.5, 0.6, CUSTOMERS) * draw.uniform(0.6, 1.4, (12, CUSTOMERS))).round()
    kw = (kwh / draw.uniform(120, 300, kwh.shape)).round(1)
    ids, months = tuple(map(str, range(CUSTOMERS))), tuple(f"2025-{m:02}" for m in range(1, 13))
    block = MonthlyBlock(ids, months, np.full(kwh.shape, np.nan), kwh, kw)
    return Study(
        meters=(store_meters("Bills", [block], store),),
        classes=(CustomerClass(name="All", present_tariff="Now"),),
        tariffs=(Tariff(name="Now"),),
        riders=(Rider(name="Tax", per="percent", present=0.05, component="Tax"),),
    )


def designing(study: Study, charges: tuple[Charge, ...], rules: dict[str, ChargeRule]) -> Study:
    now = Tariff(name="Now", charges=charges)
    wanted = now.repriced({"Customer": 22}).changed(name="Wanted")
    design = Design(class_name="All", tariff="Wanted", revenue="present revenue", rules=rules)
    return study.changed(tariffs=(now, wanted), rate_design=RateDesign(designs=(design,)))


def timed(study: Study, store: Store, expected: str) -> tuple[float, float, float]:
    """Processor seconds to solve and for the whole page, and the longest wait for progress."""
    reports = [time.process_time()]
    case = Case(study, store, lambda *_: reports.append(time.process_time()))
    designed(case, 0)
    solved, found = time.process_time(), outcome(case, Page.RATE_DESIGN)
    reports.append(time.process_time())
    assert found.checks[-1].status == expected, found.checks
    return solved - reports[0], reports[-1] - reports[0], np.diff(reports).max()


def main(folder: Path) -> None:
    import scipy.optimize  # noqa: F401  so that loading it is not timed

    store = Store(folder)
    meters = study_of(store)
    locked = {"Customer": ChargeRule(rule="lock", value=30)}
    for what, charges, rules, expected in (
        ("four prices", CHARGES, {}, "passed"),
        ("five prices, a ratchet and a minimum bill", (*CHARGES, *HARDER), {}, "passed"),
        ("that cannot be met", CHARGES, locked, "failed"),
    ):
        study = designing(meters, charges, rules)
        timed(study, store, "passed")
        study = study.edited(("rate_design", "limits"), LIMITS)
        taken, page, silence = timed(study, store, expected)
        report(
            f"Two limits on 100,000 customers, {what}",
            f"{taken:.1f} s; the page, {page:.1f} s",
            "3 s",
            taken <= 3,
        )
        report("The longest wait to cancel it", f"{silence:.2f} s", "1 s", silence <= 1)

    def cancel(share: float, activity: str) -> None:
        raise Cancelled

    try:
        outcome(Case(study, store, cancel), Page.RATE_DESIGN)
    except Cancelled:
        return
    raise AssertionError("The search was not cancelled.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        main(Path(folder))
