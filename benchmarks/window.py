"""How soon the window is usable, and how soon an edit of a synthetic class ledger shows."""

import os
import random
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path
from statistics import median

from driving import edit_delay, real_window
from measure import report

from ratedesk import sample_case
from ratedesk.case import Case
from ratedesk.places import Page
from ratedesk.study.classes import CustomerClass
from ratedesk.study.incremental import Incremental, Plant
from ratedesk.study.ledger import Element, LedgerLine
from ratedesk.study.study import Study
from ratedesk.topics.outcomes import all_checks

# The real command, which leaves as soon as its first page has been painted with results.
LAUNCH = """
import os, sys
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMainWindow
from ratedesk.cli.main import main

def leave_when_usable():
    window = next(w for w in QApplication.topLevelWidgets() if isinstance(w, QMainWindow))
    if not sys.argv[1:] or (window.workspace and window.workspace.calculator.bar):
        window.repaint()
        os._exit(0)
    QTimer.singleShot(5, leave_when_usable)

class Watched(QApplication):
    def exec(self):
        QTimer.singleShot(0, leave_when_usable)
        return super().exec()

sys.modules["PySide6.QtWidgets"].QApplication = Watched
main()
"""


def launch_seconds(*arguments: Path) -> float:
    times = []
    for _ in range(5):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", LAUNCH, *arguments], check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return median(times)


def study_of(accounts: int) -> Study:
    draw = random.Random(1).uniform
    classes = [
        CustomerClass(name=f"Class {n}", customers=9e3, coincident_kw=5e3, recorded_kw=7e3, kwh=3e7)
        for n in range(1, 13)
    ]
    ledger = [
        LedgerLine(
            class_name=each.name,
            element=list(Element)[account % 3],
            kind="expense" if account % 2 else "rate base",
            account=f"Account {account}",
            amount=round(draw(1e6, 9e6) / accounts, 2),
        )
        for account in range(accounts)
        for each in classes
    ]
    plants = (Plant(name="Turbine", cost_per_kw_year=90),)
    return Study(classes=classes, ledger=ledger, incremental=Incremental(plants=plants))


def peak_bytes(accounts: int) -> int:
    """To hold the study and work all of it out."""
    tracemalloc.start()
    all_checks(Case(study_of(accounts)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def retype(document, attempt: int) -> None:
    document.set(("ledger", 20, "amount"), 1e4 + attempt)


def main() -> None:
    with real_window() as window:
        vermont = Path(os.environ["RATEDESK_HOME"], "vermont.ratedesk")
        sample_case("vermont").save(vermont)
        for what, arguments in ("the start screen", ()), ("Vermont's results", (vermont,)):
            taken = launch_seconds(*arguments)
            report(f"Launch to {what}", f"{taken:.2f} s", "2 s", taken <= 2)
        for topic in Page.LEDGER, Page.RECONCILIATION:
            small, large = (edit_delay(window, study_of(n), topic, retype) for n in (300, 3000))
            what, times = f"class ledger, {topic.title.lower()} page", large.shown / small.shown
            measured = f"{small.shown * 1e3:.0f} ms"
            report(f"Edit a 300 x 12 {what}", measured, "100 ms", small.shown <= 0.1)
            report(f"Edit a 3,000 x 12 {what}", f"{times:.1f} times", "12 times", times <= 12)
        times = peak_bytes(3000) / peak_bytes(300)
        report("Memory for the 3,000 x 12 ledger", f"{times:.1f} times", "12 times", times <= 12)


if __name__ == "__main__":
    main()
