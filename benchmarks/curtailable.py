"""A menu edit in the real window, and backtests of nine systems, 2016 to 2019.

RATEDESK_REFERENCE_DATA names the folder that holds system/eia930_*_2015_2020_forecast.csv*.
"""

import gzip
import os
import tempfile
import time
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from driving import edit_delay, real_window
from measure import report, seconds

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.figures import constant
from ratedesk.importers.meters.load_history import with_history
from ratedesk.importers.meters.options import ReadOptions
from ratedesk.importers.meters.series_file import read_series
from ratedesk.methods.curtailment.backtest import backtest, backtest_of, one_block
from ratedesk.methods.curtailment.history import history
from ratedesk.places import Page
from ratedesk.samples import sample_study
from ratedesk.study.study import Study
from ratedesk.topics.curtailable.curtail_menu import menu_table
from ratedesk.topics.outcomes import outcome, ready

SYSTEMS = {
    "fpl": ("Florida Power & Light", "New_York"),
    "isne": ("ISO New England", "New_York"),
    "miso": ("MISO", "Chicago"),
    "nevp": ("Nevada Power", "Los_Angeles"),
    "pge": ("Portland General", "Los_Angeles"),
    "pjm": ("PJM", "New_York"),
    "psco": ("Public Service of Colorado", "Denver"),
    "swpp": ("Southwest Power Pool", "Chicago"),
    "tva": ("TVA", "Chicago"),
}
TARGETS = {5: 0.36, 10: 0.57, 20: 0.85}
MENU_EDITS = {
    "a block's load": lambda n: (("blocks", 0, "load_mw"), 15.0 + n),
    "a customer's cost": lambda n: (("customers", 0, "cost_per_kw"), 0.5 + n / 10),
}


def opened(path: Path, zone: str, rule: str) -> Case:
    """With a load of 2.5% of the highest peak, and 30 calls."""
    store, file = Store(), read_series(path, ReadOptions(timezone=f"America/{zone}"))
    case = Case(with_history(Study(), file, store, path.name), store)
    peak_mw = max(year.peak_mw for year in history(case).full_years)
    inputs = case.study.curtailable.changed(load_mw=round(0.025 * peak_mw), calls=30, rule=rule)
    return case.variant(case.study.changed(curtailable=inputs))


def replayed(path: Path, rule: str) -> Case:
    """From the file to the whole Backtest page, with nothing cached."""
    case = opened(path, "New_York", rule)
    assert len(outcome(case, Page.BACKTEST).exhibits) > 4
    return case


def backtests(folder: Path) -> None:
    for code in ("isne", "pjm"):
        path = folder / "system" / f"eia930_{code}_2015_2020_forecast.csv"
        for rule, most in (("paper", 2), ("best", 5)):
            what = f"Read and backtest four years of {SYSTEMS[code][0]}, {rule} rule"
            taken = seconds(partial(replayed, path, rule), 3)
            report(what, f"{taken:.2f} s", f"{most} s", taken <= most)
        captured = backtest(opened(path, "New_York", "paper")).mean_captured.value
        report("... captured by the paper's 30 calls", f"{captured:.1%}", "90%", captured >= 0.9)


def nine_systems(folder: Path, scratch: Path) -> None:
    """Prints the manual's table: the paper's rule at each number of calls, then the best."""
    years = []
    for code, (name, zone) in SYSTEMS.items():
        (path,) = (folder / "system").glob(f"eia930_{code}_2015_2020_forecast.csv*")
        if path.suffix == ".gz":
            packed, path = path, scratch / path.stem
            path.write_bytes(gzip.decompress(packed.read_bytes()))
        cases = [opened(path, zone, rule) for rule in ("paper", "best")]
        runs = [
            backtest_of(case, one_block(case, constant(calls)))
            for case in cases
            for calls in TARGETS
        ]
        shares = np.array([[year.captured.value for year in run.years] for run in runs])
        means = (f"{mean:.0%}" for mean in shares.mean(axis=1))
        print(f"| {name} | {cases[0].study.curtailable.load_mw:,g} |", " | ".join(means), "|")
        years += list(shares.T)
    print(f"Of {len(years)} years, those that captured nothing:", (np.array(years) < 1e-9).sum(0))
    means = np.mean(years, axis=0).reshape(2, -1).T
    for (calls, target), (paper, best) in zip(TARGETS.items(), means, strict=True):
        measured = f"{best:.1%} (the paper's rule: {paper:.1%})"
        report(
            f"Captured by the best rule's {calls} calls", measured, f"{target:.0%}", best >= target
        )


def menu_edits() -> None:
    """Each part is timed on edits of its own, so that none finds another's results cached."""
    with real_window() as window:
        store = Store()
        lakeside = sample_study("lakeside", store)

        def menu_shown() -> bool:
            workspace = window.workspace
            new = ready(workspace.calculator.case, Page.CURTAIL_MENU).get("curtailable-menu")
            cards = workspace.page.results.cards.values()
            return any(card.exhibit is new and not card.stale for card in cards)

        parts = {
            "the page and the revenue bar": None,
            "the whole page": lambda: Page.CURTAIL_MENU in window.workspace.calculator.outcomes,
            "the menu's table": menu_shown,
        }
        for rule, (what, change) in product(("paper", "best"), MENU_EDITS.items()):
            study = lakeside.edited(("curtailable", "rule"), rule)
            for n, (part, until) in enumerate(parts.items()):

                def edit(document, attempt: int, change=change, n=n) -> None:
                    place, value = change(attempt + n / 4)
                    document.set(("curtailable", *place), value)

                shown = edit_delay(window, study, Page.CURTAIL_MENU, edit, store, until=until).shown
                report(
                    f"Edit {what} on Lakeside's menu, {rule} rule: {part}",
                    f"{shown * 1e3:.0f} ms",
                    "100 ms",
                    shown <= 0.1,
                )


def monthly_peaks() -> None:
    """The slowest choice, with nothing cached."""
    store = Store()
    study = sample_study("lakeside", store)
    inputs = study.curtailable.changed(peaks="monthly", demand_price_per_kw_month=9)
    case = Case(study.changed(curtailable=inputs), store)
    for what, work in (
        ("the menu", partial(menu_table, case)),
        ("then its value and the best menus", partial(outcome, case, Page.CURTAIL_MENU)),
    ):
        print(
            f"| Monthly peaks on Lakeside: {what} | {seconds(work, 1, time.process_time):.1f} s |"
        )


if __name__ == "__main__":
    menu_edits()
    monthly_peaks()
    if "RATEDESK_REFERENCE_DATA" not in os.environ:
        raise SystemExit("Set RATEDESK_REFERENCE_DATA to measure the backtests.")
    reference = Path(os.environ["RATEDESK_REFERENCE_DATA"])
    backtests(reference)
    with tempfile.TemporaryDirectory() as unpacked:
        nine_systems(reference, Path(unpacked))
