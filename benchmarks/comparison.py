"""How the time to compare two studies grows with their books, which are synthetic."""

import random
import time
from pathlib import PurePath

from cost_of_service import study_of
from measure import report

from ratedesk.case import Case
from ratedesk.methods.rates.bridge import bridges
from ratedesk.study.differences import differences
from ratedesk.study.variants import Compared, with_compared

BOOKS = ("cost_of_service", "accounts")


def seconds_to_compare(size: int) -> float:
    """With the books in another order, and five amounts changed."""
    study = study_of(size).changed(scenarios=())
    rows = random.Random(1).sample(study.at(BOOKS), size)
    rows[:5] = (row.changed(amount=row.amount + 1000) for row in rows[:5])
    other = Compared(study.edited(BOOKS, tuple(rows)), study.base_name)
    start = time.process_time()
    assert len(list(differences(study, other.study))) == 5
    assert bridges(Case(with_compared(study, PurePath("Errata"), other)), other.start, "Errata")
    return time.process_time() - start


def main() -> None:
    _, small, large = map(seconds_to_compare, (300, 300, 3000))  # the first loads the methods
    measured = f"{large / small:.1f} times {small:.2f} s"
    report("Compare 3,000 accounts, against 300", measured, "12 times", large <= 12 * small)


if __name__ == "__main__":
    main()
