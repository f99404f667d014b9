"""How soon a page and the revenue bar are worked out after an edit of Lakeside, before painting."""

import tempfile
import time
from pathlib import Path

from measure import report, seconds

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.places import Page
from ratedesk.samples import sample_study
from ratedesk.topics.outcomes import outcome
from ratedesk.topics.revenue_bar import revenue_bar


def main(folder: Path) -> None:
    store = Store(folder)
    study = sample_study("lakeside", store)
    edits = {
        Page.TARGETS: (("revenue_requirement",), 5e8, "an ordered revenue, class targets"),
        Page.RATE_DESIGN: (
            ("marginal_cost", "inflation"),
            0.02,
            "inflation, five designs and the methods compared",
        ),
        Page.MARGINAL_COST: (
            ("marginal_cost", "inflation"),
            0.02,
            "inflation, hourly marginal cost",
        ),
        Page.ALIGNMENT: (
            ("revenue_requirement",),
            5e8,
            "an ordered revenue, 3,000 bills against cost",
        ),
    }
    for topic, (path, value, what) in edits.items():

        def edit(topic=topic, path=path, value=value) -> None:
            fresh = value * (1 + time.perf_counter() % 1 / 100)  # so that no result is cached
            case = Case(study.edited(path, fresh), store)
            assert outcome(case, topic).exhibits
            assert revenue_bar(case).proposed is not None

        edit()
        taken = seconds(edit, 9)
        report(f"Lakeside: edit {what}", f"{taken * 1e3:.0f} ms", "200 ms", taken <= 0.2)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        main(Path(folder))
