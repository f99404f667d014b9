"""What is done with a scenario as a whole: open it, record its edits, or make it the base."""

from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple

from ratedesk.errors import InputError
from ratedesk.places import Page
from ratedesk.study.change_wording import input_name
from ratedesk.study.changes import Follower, applied, changes_between
from ratedesk.study.names import unused_name
from ratedesk.study.scenarios import MOST_CHANGES, Change, ChangeAction, LeftOut, Scenario
from ratedesk.study.study import Study

ORDERED_REVENUE = ("revenue_requirement",)


def scenario_names(study: Study) -> list[str]:
    """The base first."""
    return [study.base_name, *(scenario.name for scenario in study.scenarios)]


def index_of(study: Study, name: str) -> int:
    for index, scenario in enumerate(study.scenarios):
        if scenario.name.casefold() == name.casefold():
            return index
    names = ", ".join(scenario.name for scenario in study.scenarios)
    remedy = f"Choose from {names}." if names else f"Make one under {Page.SCENARIOS}."
    raise InputError(f"There is no scenario named {name}.", remedy)


def _with_changes(base: Study, scenario: Scenario) -> Study:
    try:
        return applied(base, [change for change in scenario.changes if change.included])
    except InputError as error:
        raise InputError(f"Scenario {scenario.name}: {error.problem}", error.remedy) from None


def _titled(study: Study, scenario: Scenario) -> Study:
    return study.changed(name=f"{study.name} ({scenario.name})")


def opened(study: Study, name: str) -> Study:
    """A scenario as a study of its own, whose title says which it is."""
    if name.casefold() == study.base_name.casefold():
        return study
    scenario = study.scenarios[index_of(study, name)]
    base = _titled(study, scenario)
    variant = _with_changes(base, scenario)
    return _with_its_base(variant, base, scenario) if scenario.files_comparison else variant


def _with_its_base(variant: Study, base: Study, scenario: Scenario) -> Study:
    """The base as the variant's one scenario, with the same issues in the same order."""
    issues = {input_name(change.place): change.issue for change in scenario.changes}
    order = {name: n for n, name in enumerate(issues)}
    alike = base.changed(filing=variant.filing)  # how each is printed is not at issue
    back = [(input_name(change.place), change) for change in changes_between(variant, alike)]
    back.sort(key=lambda named: order.get(named[0], len(order)))
    earlier = Scenario(
        name=base.base_name,
        bridge_from=scenario.name,
        precedes_base=True,
        changes=tuple(change.changed(issue=issues.get(name, "")) for name, change in back),
    )
    return variant.changed(base_name=scenario.name, scenarios=(earlier,))


def files_comparison(study: Study) -> bool:
    """Whether it is a scenario, opened with its base beside it."""
    return any(scenario.precedes_base for scenario in study.scenarios)


def untitled(study: Study, name: str) -> Study:
    """Like `opened`, under the base's own title."""
    is_base = name.casefold() == study.base_name.casefold()
    return study if is_base else _with_changes(study, study.scenarios[index_of(study, name)])


def spelled(study: Study, name: str) -> str:
    """The name of the base or of a scenario, in its own capitals."""
    is_base = name.casefold() == study.base_name.casefold()
    return study.base_name if is_base else study.scenarios[index_of(study, name)].name


def recorded(study: Study, name: str, edited: Study) -> Study:
    """The study, with its scenario changed so that it opens as `edited`."""
    index = index_of(study, name)
    scenario = study.scenarios[index]
    base = _titled(study, scenario)
    fresh = changes_between(base, edited)
    live = [change.place for change in changes_between(base, opened(study, name))]
    changes = []
    for old in scenario.changes:
        new = next((change for change in fresh if change.place == old.place), None)
        if (
            new is None and old.action == ChangeAction.ADD and old.included
        ):  # the added row was renamed
            new = _renamed_addition(old, fresh, live)
        if new is not None:
            fresh.remove(new)
            changes.append(new.changed(issue=old.issue))
        elif not old.included or (old.place not in live and not _covers(fresh, old)):
            changes.append(old)  # it does nothing now, and this edit did not touch it
    return study.edited(("scenarios", index, "changes"), (*changes, *fresh))


def _renamed_addition(
    old: Change, fresh: Sequence[Change], live: Sequence[object]
) -> Change | None:
    added = [c for c in fresh if c.action == ChangeAction.ADD and c.place[:-1] == old.place[:-1]]
    unseen = [change for change in added if change.place not in live]
    return unseen[0] if len(unseen) == 1 else None


def _covers(changes: Sequence[Change], other: Change) -> bool:
    return any(all(a == b for a, b in zip(c.place, other.place, strict=False)) for c in changes)


def with_scenario(study: Study, name: str, start: str, revenue: float | None = None) -> Study:
    """A new scenario that starts as the base or as a copy of another, with any ordered revenue."""
    changes = () if start == study.base_name else study.scenarios[index_of(study, start)].changes
    if revenue is not None:
        study.changed(revenue_requirement=revenue)  # refuses a bad one
        order = Change(place=ORDERED_REVENUE, value=revenue, issue="Ordered revenue")
        changes = (*(change for change in changes if change.place != ORDERED_REVENUE), order)
    scenario = Scenario.checked(name=name, bridge_from=start, changes=changes)
    return study.changed(scenarios=(*study.scenarios, scenario))


class Compared(NamedTuple):
    """What another file holds, and the base or scenario to compare it with."""

    study: Study
    start: str
    left_out: Sequence[LeftOut] = ()


def with_compared(study: Study, file: PurePath, other: Compared) -> Study:
    """With one more scenario, which is named for the file and comes out as the other study."""
    left_out = list(other.left_out)
    if len(left_out) > MOST_CHANGES:
        more = f"{len(left_out) - MOST_CHANGES + 1:,} more edits"
        left_out[MOST_CHANGES - 1 :] = [LeftOut(cell="", what=more, found="Too many to list")]
    scenario = Scenario.checked(
        name=unused_name(file.stem[:55].strip() or "Other", scenario_names(study)),
        description=f"The inputs of {file.name}.",
        bridge_from=other.start,
        changes=changes_between(study, other.study.changed(name=study.name)),
        left_out=left_out,
    )
    return study.changed(scenarios=(*study.scenarios, scenario))


def promoted(study: Study, name: str) -> Study:
    """The scenario becomes the base, and the base a scenario. Every one comes out as before."""
    index = index_of(study, name)
    chosen = study.scenarios[index]
    base = _with_changes(study, chosen)
    scenarios = list(study.scenarios)
    excluded = tuple(change for change in chosen.changes if not change.included)
    scenarios[index] = Scenario(
        name=study.base_name,
        bridge_from=chosen.name if chosen.bridge_from else "",
        changes=excluded,
    )
    follower = Follower(study, base)
    for n, scenario in enumerate(scenarios):
        issues = {input_name(c.place): c.issue for c in (*chosen.changes, *scenario.changes)}
        changes = [
            change.changed(issue=issues.get(input_name(change.place), ""))
            for change in changes_between(base, _with_changes(study, scenario))
        ]
        changes += [follower.moved(change) for change in scenario.changes if not change.included]
        scenarios[n] = scenario.changed(changes=tuple(changes))
    return base.changed(base_name=chosen.name, scenarios=tuple(scenarios))


def with_rows_followed(before: Study, after: Study) -> Study:
    """After an edit of the base, each change still names the row that it was made to."""
    follower = Follower(before, after)
    scenarios = tuple(
        scenario.model_copy(update={"changes": tuple(map(follower.moved, scenario.changes))})
        for scenario in after.scenarios
    )
    return after.model_copy(update={"scenarios": scenarios})


def with_bridges_followed(before: Study, after: Study) -> Study:
    """A bridge follows a scenario that was renamed, and starts at the base if it was deleted."""
    old, new = scenario_names(before), scenario_names(after)
    gone = [name for name in old if name not in new]
    renamed = len(old) == len(new) and len(gone) == 1
    successor = new[old.index(gone[0])] if renamed else after.base_name
    scenarios = tuple(
        s.changed(bridge_from=successor) if s.bridge_from in gone else s for s in after.scenarios
    )
    beside = (
        successor if n in gone else n for n in after.impacts.beside if renamed or n not in gone
    )
    impacts = after.impacts.changed(beside=tuple(beside))
    return after.model_copy(update={"scenarios": scenarios, "impacts": impacts})
