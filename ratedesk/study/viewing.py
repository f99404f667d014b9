"""The choices that only say what to look at. They are saved with a study, but are not edits."""

from collections.abc import Callable

from ratedesk.study.model import Path
from ratedesk.study.study import Study


def _proposals(study: Study) -> object:
    rows = (*study.proposed_rows, *study.rate_design.moves)
    return {row.proposal for row in rows}, bool(study.incremental.plants)


VIEWS: dict[Path, Callable[[Study], object]] = {
    ("impacts", "meter"): lambda study: study.meters,
    ("impacts", "class_name"): lambda study: [one.name for one in study.classes],
    ("impacts", "proposal"): _proposals,
    ("curtailable", "shown_meter"): lambda study: study.curtailable.customers,
    ("spot", "detailed_case"): lambda study: [one.name for one in study.spot.cases],
    ("imbalance", "shown_party"): lambda study: study.imbalance.ties,
    ("imbalance", "shown_interval"): lambda study: (study.imbalance.ties, study.series),
}
"""Each with what it chooses among."""


def viewed_as(study: Study, other: Study) -> Study:
    """Looking at what `other` looks at, wherever both have the same things to choose among."""
    for path, among in VIEWS.items():
        if study.at(path) != other.at(path) and among(study) == among(other):
            study = study.edited(path, other.at(path))
    return study
