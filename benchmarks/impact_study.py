"""A meter file taken through the real window, in a process that `impact.py` starts and watches."""

import json
import sys
import time
from pathlib import Path

import numpy as np
from billing import tariff
from driving import edit_delay, real_window, wait_for
from measure import seconds
from PySide6.QtCore import QTimer

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.importers.meters.keeping import import_meters
from ratedesk.importers.meters.options import ReadOptions
from ratedesk.methods.rates.bills.impacts import class_impact
from ratedesk.places import Page
from ratedesk.progress import Progress
from ratedesk.study.classes import CustomerClass
from ratedesk.study.meters import MeterSet
from ratedesk.study.study import Assignment, Study
from ratedesk.ui.document import Document
from ratedesk.ui.tasks import run_task
from ratedesk.ui.window import MainWindow

PRICE = ("tariffs", 1, "charges", 1, "price")


def study_of(meters: MeterSet) -> Study:
    present = tariff()
    return Study(
        meters=(meters,),
        classes=(CustomerClass(name="All", present_tariff=present.name),),
        tariffs=(present, present.repriced({"Customer charge": 20}).changed(name="Proposed")),
        assignments=(Assignment(class_name="All", tariff="Proposed"),),
    )


def measured(window: MainWindow, path: Path) -> dict[str, float]:
    store, start = Store(), time.perf_counter()
    reports, ticks, clock = [start], [start], QTimer(interval=10)
    clock.timeout.connect(lambda: ticks.append(time.perf_counter()))
    clock.start()

    def read(progress: Progress) -> MeterSet:
        def timed(share: float, activity: str) -> None:
            reports.append(time.perf_counter())
            progress(share, activity)

        return import_meters(path, ReadOptions(), store, timed)

    cpu = time.process_time()
    study = study_of(run_task(window, "Importing", read))
    window.show_document(Document(study, store))
    window.visit(Page.POPULATION)
    calculator = window.workspace.calculator
    wait_for(lambda: Page.POPULATION in calculator.outcomes)
    took, cpu = time.perf_counter() - start, time.process_time() - cpu
    wait_for(lambda: calculator.done)
    for topic in (Page.METERS, Page.LOAD_RESEARCH, Page.POPULATION, Page.CUSTOMER):
        window.visit(topic)
        shown = len(ticks)
        wait_for(lambda: len(ticks) > shown + 2)  # noqa: B023
        assert calculator.outcomes[topic].exhibits, calculator.outcomes[topic]
    clock.stop()
    prices = iter(range(1, 100))

    def rebill() -> float:
        case = Case(study.edited(PRICE, next(prices) / 100), store)
        return class_impact(case, "Proposed", "All").customers.value

    def drag(document: Document, step: int) -> None:
        document.set(PRICE, 0.2 + step / 100)

    return {
        "customers": rebill(),
        "seconds": took,
        "cores": cpu / took,
        "longest_silence": np.diff(reports).max(),
        "longest_stall": np.diff(ticks).max(),
        "rebill": seconds(rebill),
        "drawn": edit_delay(window, study, Page.POPULATION, drag, store).shown,
    }


if __name__ == "__main__":
    with real_window() as main_window:
        print(json.dumps(measured(main_window, Path(sys.argv[1]))))
