"""Tamarack Bend, a synthetic city utility that buys its power.

Its own systems' exports are made first, without RateDesk's billing rules, and are then imported.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.methods.planning.steps import with_first_step_filed
from ratedesk.progress import Progress
from ratedesk.samples.town import books, loads, rates, register
from ratedesk.study.filing import Filing, Protection
from ratedesk.study.kinds import StudyKind
from ratedesk.study.study import Study

SEED = 2026


def build(store: Store, progress: Progress) -> Study:
    study = Study(
        name="Tamarack Bend electric rate study",
        utility="City of Tamarack Bend (synthetic)",
        kind=StudyKind.PUBLIC_POWER,
        synthetic=True,
        notes="Tamarack Bend and its neighbors are not real. The customers, loads, prices and "
        "books are synthetic, generated from a fixed seed. Its register and its supplier's "
        "invoices were priced by arithmetic of their own, so RateDesk's bills are a second route "
        "to them. As in any city, the books' sales and purchased power are posted from those two, "
        "so their ties show only that nothing was lost on the way. The first increase is typed, to "
        "meet the supplier's new prices at once, and the other four are solved. A fifth of the "
        "wires is assumed to be a cost of having customers.",
        filing=Filing(
            commission="City Council",
            docket="SAMPLE-2026",
            witness="Electric Department",
            exhibit_prefix="TB",
            layout="public-power",
            protects=Protection.MERGED,
            date="August 17, 2026",
        ),
    )
    random = np.random.default_rng(SEED)
    progress(0.1, "Making Tamarack Bend's customers")
    town = loads.town(random)
    bills = register.bills(random, town)
    with TemporaryDirectory() as folder:
        progress(0.4, "Reading its billing register")
        study = register.add(study, bills, Path(folder), store)
        study = loads.add(study, town, store)
        progress(0.8, "Reading its books")
        study = books.add(study, bills, town, Path(folder))
    progress(0.9, "Designing its first step")
    return with_first_step_filed(Case(rates.add(study), store))
