"""How soon an edit of the books shows in the window, on synthetic books with 12 classes.

The study has one scenario of two changes.
"""

import random

from driving import edit_delay, real_window
from measure import report

from ratedesk.importers.ledgers.account_map import with_default_map
from ratedesk.places import Page
from ratedesk.study.allocators import ClassService
from ratedesk.study.books import Account
from ratedesk.study.changes import changes_between
from ratedesk.study.classes import CustomerClass
from ratedesk.study.cost_of_service import Capital
from ratedesk.study.incremental import Incremental, Plant
from ratedesk.study.scenarios import Scenario
from ratedesk.study.study import Study

CLASSES = [f"Class {number}" for number in range(1, 13)]
PAGES = {
    Page.CLASS_COST: "class results",
    Page.RECONCILIATION: "Bower-Rohr rates",
    Page.BOOKS: "books",
    Page.METHOD_MATRIX: "method matrix",
    Page.SCENARIOS: "a scenario and its bridge",
}


def study_of(size: int) -> Study:
    """Sub-accounts of every range of the default map in turn, so that every treatment is in use."""
    draw = random.Random(1).uniform
    classes = [
        CustomerClass(
            name=name,
            customers=draw(1e3, 1e4),
            coincident_kw=draw(4e3, 5e3),
            recorded_kw=draw(6e3, 9e3),
            kwh=draw(2e7, 3e7),
        )
        for name in CLASSES
    ]
    plants = (Plant(name="Turbine", cost_per_kw_year=90),)
    study = with_default_map(Study(classes=classes, incremental=Incremental(plants=plants)))
    inputs = study.cost_of_service
    rules = [rule for rule in inputs.account_map if rule.kind != "excluded"]
    scale = {"plant": 6e6, "revenue": 6e6}
    accounts = [
        Account(
            account=rule.first,
            description=f"Line {number}",
            amount=round(draw(0.5, 1) * scale.get(rule.kind, 3e5) * 300 / size, 2),
        )
        for number in range(size)
        for rule in [rules[number % len(rules)]]
    ]
    peaks = {"cp4_kw": (3e3, 4e3), "cp12_kw": (3e3, 4e3), "ncp_kw": (5e3, 6e3)}
    inputs = inputs.changed(
        accounts=accounts,
        capital=(Capital(share=0.5, cost=0.05, debt=True), Capital(share=0.5, cost=0.1)),
        federal_tax_rate=0.21,
        uncollectibles_rate=0.005,
        allocators=[a.changed(values={n: draw(1, 9) for n in CLASSES}) for a in inputs.allocators],
        splits=[split.changed(method="typed", share=0.3) for split in inputs.splits],
        service={n: ClassService(**{f: draw(*r) for f, r in peaks.items()}) for n in CLASSES},
    )
    study = study.changed(cost_of_service=inputs)
    staff = study.edited(("cost_of_service", "capital", 1, "cost"), 0.09)
    staff = staff.edited(("cost_of_service", "accounts", 70, "amount"), 0.0)
    changes = changes_between(study, staff)
    scenario = Scenario(name="Staff", bridge_from=study.base_name, changes=changes)
    return study.changed(scenarios=(scenario,))


def retype(document, attempt: int) -> None:
    document.set(("cost_of_service", "accounts", 20, "amount"), 1e6 + attempt)


def main() -> None:
    with real_window() as window:
        for topic, page in PAGES.items():
            small, large = (
                edit_delay(window, study_of(size), topic, retype, pausing=True)
                for size in (300, 3000)
            )
            bar = window.workspace.calculator.bar
            assert bar.proposed is not None, bar.needs
            what, measured = (
                f"Edit 300 accounts x 12 classes, {page}",
                f"{small.shown * 1e3:.0f} ms",
            )
            report(what, measured, "200 ms", small.shown <= 0.2)
            times = large.shown / small.shown
            measured = f"{times:.1f} times, window held {large.held * 1e3:.0f} ms"
            met = times <= 12 and large.held <= 0.2
            report(f"The same on 3,000 accounts, {page}", measured, "12 times, 200 ms", met)


if __name__ == "__main__":
    main()
