"""How soon a price edit shows in the window, with 40 classes and 100 rate schedules."""

import random

from driving import edit_delay, real_window
from measure import report

from ratedesk.importers.tariffs.proof import placed_in, with_targets
from ratedesk.importers.tariffs.proof_lines import ClassRevenue, ProofLine
from ratedesk.places import Page
from ratedesk.study.study import Study
from ratedesk.ui.document import Document

CLASSES, SCHEDULES = 40, 100
CHARGES = (
    ("Customer charge", "", "bills", 12, 10.0),
    ("Energy", "", "kWh", 9000, 0.05),
    ("Demand", "", "kW-months", 40, 4.0),
    ("Transmission", "Transmission", "kWh", 9000, 0.03),
    ("Supply", "Supply", "kWh", 9000, 0.09),
)


def large_study() -> Study:
    """Synthetic. Every class's schedules are solved together to a target 8% higher."""
    seeded, lines, base = random.Random(11), [], dict[str, float]()
    for n in range(SCHEDULES):
        name, customers = f"Class {n % CLASSES + 1}", seeded.randint(100, 50_000)
        for charge, component, unit, each, price in CHARGES:
            price = round(price * seeded.uniform(0.8, 1.2), 2 if price > 1 else 5)
            lines.append(
                ProofLine(
                    class_name=name,
                    schedule=f"Rate {n + 1}",
                    charge=charge,
                    component=component,
                    unit=unit,
                    quantity=customers * each,
                    present_price=price,
                )
            )
            base[name] = base.get(name, 0) + customers * each * price * (not component)
    targets = [ClassRevenue(class_name=name, revenue=1.08 * now) for name, now in base.items()]
    return with_targets(*placed_in(Study(), lines), targets)


def edit_a_price(document: Document, attempt: int) -> None:
    path = ("tariffs", 1, "charges", 0, "price")
    document.commit(document.study.edited(path, 13.0 + attempt), "Edit a price")


def main() -> None:
    study = large_study()
    with real_window() as window:
        for page in (Page.TARIFFS, Page.RATE_DESIGN, Page.PROOF):
            shown = edit_delay(window, study, page, edit_a_price).shown
            what = f"{CLASSES} classes, {SCHEDULES} schedules: edit a price, {page.title}"
            report(what, f"{shown * 1e3:.0f} ms", "200 ms", shown <= 0.2)


if __name__ == "__main__":
    main()
