"""Working a topic out: its exhibits, its checks and what it lacks."""

from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Any, NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing
from ratedesk.exhibits.exhibit import Check, Exhibit
from ratedesk.places import Directions, Page
from ratedesk.topics.declaration import topic_of


class Outcome(NamedTuple):
    """What a topic has to show. `needs` says what it lacks for the rest."""

    exhibits: list[Exhibit]
    checks: list[Check]
    needs: Directions = Directions()

    @classmethod
    def failed(cls, page: Page, bug: Exception) -> "Outcome":
        detail = f"RateDesk could not work this out ({type(bug).__name__}). See Help, Log file."
        return cls([], [Check(page.title, "failed", detail, page)])


@derived
def ready(case: Case, page: Page) -> dict[str, Exhibit]:
    """By id, the exhibits that `outcome` has finished so far. Another thread may look."""
    return {}


@derived
def outcome(case: Case, page: Page) -> Outcome:
    """Work out one topic. Missing inputs skip its checks, and senseless ones fail them."""
    return _worked(case, page, with_exhibits=True)


@derived
def checked(case: Case, page: Page) -> Outcome:
    """Its checks alone."""
    return _worked(case, page, with_exhibits=False)


def _worked(case: Case, page: Page, *, with_exhibits: bool) -> Outcome:
    topic, needs = topic_of(page), Directions()
    exhibits: list[Any] = []
    checks: list[Any] = []
    for work, results in [(topic.exhibits, exhibits)] * with_exhibits + [(topic.checks, checks)]:
        try:
            for result in work(case):
                results.append(result)  # one by one, to keep what came before a stop
                if isinstance(result, Exhibit):
                    ready(case, page)[result.id] = result
        except Missing as missing:
            needs = needs or missing.directions
            if results is checks:
                checks.append(Check(page.title, "skipped", str(missing)))
        except InputError as error:
            failure = Check(page.title, "failed", str(error))
            if failure not in checks:
                checks.append(failure)
    return Outcome(exhibits, [c._replace(page=c.page or page) for c in checks], needs)


def all_exhibits(case: Case) -> Iterator[Exhibit]:
    for page in Page:
        yield from outcome(case, page).exhibits


def all_checks(case: Case) -> list[Check]:
    return distinct_checks(outcome(case, page) for page in Page)


def distinct_checks(outcomes: Iterable[Outcome]) -> list[Check]:
    """A fault that stops several topics is listed once."""
    checks: list[Check] = []
    for each in outcomes:
        faults = {c.detail for c in checks if c.status in ("failed", "warning")}
        checks += [c for c in each.checks if c.detail not in faults]
    return checks


def find_exhibit(case: Case, exhibit_id: str) -> Exhibit:
    ids = []
    for exhibit in all_exhibits(case):
        if exhibit.id == exhibit_id.lower():
            return exhibit
        ids.append(exhibit.id)
    near = get_close_matches(exhibit_id.lower(), ids, 3)
    remedy = f"Did you mean {' or '.join(near)}?" if near else "List them with: ratedesk show STUDY"
    raise InputError(f"This study has no exhibit named {exhibit_id}.", remedy)
