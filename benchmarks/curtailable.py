"""A menu edit in the real window, and backtests of ISO New England and PJM, 2016 to 2019.

RATEDESK_REFERENCE_DATA names the folder that holds system/eia930_*_2015_2020_forecast.csv.
"""

import os
from functools import partial
from pathlib import Path

from driving import edit_delay, real_window
from measure import report, seconds

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.figures import constant
from ratedesk.importers.meters.load_history import with_history
from ratedesk.importers.meters.options import ReadOptions
from ratedesk.importers.meters.series_file import read_series
from ratedesk.methods.curtailment.backtest import backtest, backtest_with
from ratedesk.methods.curtailment.history import history
from ratedesk.places import Page
from ratedesk.samples import sample_study
from ratedesk.study.study import Study
from ratedesk.topics.outcomes import outcome

SYSTEMS = {"ISO New England": "isne", "PJM": "pjm"}
MENU_EDITS = {
    "a block's load": lambda n: (("blocks", 0, "load_mw"), 15.0 + n),
    "a customer's cost": lambda n: (("customers", 0, "cost_per_kw"), 0.5 + n / 10),
}


def replayed(path: Path) -> Case:
    """From the file to the whole Backtest page, with nothing cached."""
    store, file = Store(), read_series(path, ReadOptions(timezone="America/New_York"))
    case = Case(with_history(Study(), file, store, path.name), store)
    peak_mw = max(year.peak_mw for year in history(case).full_years)
    inputs = case.study.curtailable.changed(load_mw=round(0.025 * peak_mw), calls=30)
    case = case.variant(case.study.changed(curtailable=inputs))
    assert len(outcome(case, Page.BACKTEST).exhibits) > 4
    return case


def backtests(folder: Path) -> None:
    for name, code in SYSTEMS.items():
        path = folder / "system" / f"eia930_{code}_2015_2020_forecast.csv"
        taken, case = seconds(partial(replayed, path), 3), replayed(path)
        report(f"Read and backtest four years of {name}", f"{taken:.2f} s", "2 s", taken <= 2)
        captured = backtest(case).mean_captured.value
        fewer = (backtest_with(case, constant(calls)).mean_captured.value for calls in (10, 5))
        measured = "{:.1%} (10 calls: {:.1%}; 5 calls: {:.1%})".format(captured, *fewer)
        report("... best reduction captured with 30 calls", measured, "90%", captured >= 0.9)


def menu_edits() -> None:
    with real_window() as window:
        store = Store()
        lakeside = sample_study("lakeside", store)
        for what, change in MENU_EDITS.items():

            def edit(document, attempt: int, change=change) -> None:
                place, value = change(attempt)
                document.set(("curtailable", *place), value)

            shown = edit_delay(window, lakeside, Page.CURTAIL_MENU, edit, store).shown
            report(
                f"Edit {what} on Lakeside's menu", f"{shown * 1e3:.0f} ms", "100 ms", shown <= 0.1
            )


if __name__ == "__main__":
    menu_edits()
    if "RATEDESK_REFERENCE_DATA" not in os.environ:
        raise SystemExit("Set RATEDESK_REFERENCE_DATA to measure the backtests.")
    backtests(Path(os.environ["RATEDESK_REFERENCE_DATA"]))
