"""Lakeside Power & Light, a synthetic utility. Each module adds one part of its rate case."""

from ratedesk.arrays import Store
from ratedesk.places import Page
from ratedesk.progress import Progress
from ratedesk.samples.lakeside import (
    books,
    curtailable,
    design,
    imbalance,
    population,
    responsive,
    scenarios,
    schedules,
    spot,
    tariffs,
)
from ratedesk.study.filing import Filing
from ratedesk.study.kinds import JOBS, StudyKind
from ratedesk.study.study import Study


def build(store: Store, progress: Progress) -> Study:
    study = schedules.add(one_tariff_a_class(store, progress), store, progress)
    return scenarios.add(study, store, progress)


def one_tariff_a_class(store: Store, progress: Progress) -> Study:
    study = Study(
        name="Lakeside general rate case",
        kind=StudyKind.RATE_CASE,
        more_pages=tuple(p.id for p in Page if p not in JOBS[StudyKind.RATE_CASE].pages),
        utility="Lakeside Power & Light (synthetic)",
        synthetic=True,
        notes="Lakeside is not a real utility. Its customers, loads, prices and books are "
        "synthetic, generated from fixed seeds. The books were written to fit the meters: the "
        "adjustments for a full year of present rates bring each class's sales to its bills, to "
        "the nearest $1,000. That tie shows the method, and does not prove the bills right.",
        filing=Filing(
            commission="Public Service Commission",
            docket="SAMPLE-2026",
            witness="Rates Department",
            exhibit_prefix="LPL",
            date="March 2, 2026",
            layout="rate-case",
        ),
    )
    for part in (population, tariffs, books, curtailable, design, spot, responsive, imbalance):
        study = part.add(study, store, progress)
    return study
