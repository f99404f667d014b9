"""Production costing and converged response for the Wisconsin fleet."""

import sys
import tempfile
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

from measure import report

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.methods.costing.production import production
from ratedesk.methods.dynamic.spot.results import response_run
from ratedesk.methods.dynamic.spot.spot_class import present_price
from ratedesk.samples import sample_study


def measured(sample: Case, years: int, run: Callable[[Case, int], object], target: int) -> None:
    what = f"{years} simulated years" + (" with converged response" if run is response_run else "")
    marks: list[float] = []

    def fresh(seed: int) -> Case:
        study = sample.study.changed(
            spot=sample.study.spot.changed(simulated_years=years, seed=seed)
        )
        return Case(study, sample.store, lambda share, activity: marks.append(time.perf_counter()))

    case = fresh(seed=2)
    marks.append(time.perf_counter())
    run(case, 0)
    marks.append(time.perf_counter())
    took, silence = marks[-1] - marks[0], max(b - a for a, b in pairwise(marks))
    if run is response_run and response_run(case, 0).yearly.unsettled_hours.any():
        raise SystemExit("The response did not converge.")
    report(f"Wisconsin, {what}", f"{took:.2f} s", f"{target} s", took <= target)
    report("... longest wait to cancel", f"{silence * 1000:.0f} ms", "200 ms", silence <= 0.2)

    if sys.platform == "win32":  # which has no getrusage
        return
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    report("... the whole process's peak memory", f"{peak / 1e6:.0f} MB", "1 GB", peak <= 1e9)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        store = Store(Path(folder))
        wisconsin = Case(sample_study("wisconsin", store), store)
        present_price(wisconsin, 0)  # bills the class once, as opening the study does
        measured(wisconsin, 200, production, 10)
        measured(wisconsin, 20, response_run, 20)
