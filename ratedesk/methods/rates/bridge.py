"""From one scenario to another, an issue at a time.

Each step is the whole study worked out again with one more issue changed, so the steps add up to
the difference with nothing left over. Where issues interact, the later step has the interaction.
"""

from collections import defaultdict
from contextlib import suppress
from typing import NamedTuple

from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.figures import constant
from ratedesk.methods.rates.scenario_results import (
    COST,
    REQUIREMENT,
    REVENUE,
    TARGET,
    Held,
    Lines,
    Results,
    held_changes,
    parts_of,
    scenario_results,
    variant_results,
)
from ratedesk.study.change_wording import input_name
from ratedesk.study.changes import extent_of
from ratedesk.study.model import Path
from ratedesk.study.scenarios import Change, Place, RowName

BRIDGED = (COST, TARGET, REVENUE)
MOST_STEPS = 20
COMMON = "Changes common to both"
ORDER = "The order of the rows"
_ONLY_CHECKED = ("controls", "ledger_totals")
"""Lists that move no result, and so need only one line."""
_PARTS = {"capital": ("share",), "plants": ("share",), "charges": ("above", "up_to")}
"""By list, the fields that must change together: shares of a whole, and the edges of blocks."""


class Issue(NamedTuple):
    title: str
    dropped: list[Held]
    """Changes of the scenario that the bridge leaves."""
    taken: list[Held]


class Bridge(NamedTuple):
    """Of one measure, by class. A class that one end lacks counts there as zero."""

    start: Lines
    steps: list[tuple[str, Lines]]
    end: Lines


def issues_between(case: Case, start: str, end: str) -> list[Issue]:
    """A table that either holds whole is crossed a row at a time, unless it is a named issue."""
    leaving, coming = held_changes(case, start), held_changes(case, end)
    old, new = (
        [part for held in side for part in ([held] if held.change.issue else parts_of(case, held))]
        for side in (leaving, coming)
    )
    return [
        *[Issue(ORDER, leaving, old)] * (old != leaving),
        *_issues(case, old, new),
        *[Issue(ORDER, new, coming)] * (new != coming),
    ]


def _issues(case: Case, leaving: list[Held], coming: list[Held]) -> list[Issue]:
    """In the order of the changes. Changes to one input, or to one whole, are one issue."""
    extents = [(held, extent_of(case.study, held.change)) for held in (*coming, *leaving)]
    known = {extent for _, extent in extents}
    by_input: dict[Path, list[Held]] = defaultdict(list)
    for held, extent in extents:
        widest = next(extent[:n] for n in range(1, len(extent) + 1) if extent[:n] in known)
        by_input[widest].append(held)
    wholes: dict[object, list[Path]] = defaultdict(list)
    for path, group in by_input.items():
        if whole := _whole_of(group[0].change):
            wholes[whole].append(path)
    titles = {path: _title(group) for path, group in by_input.items()}
    for paths in wholes.values():
        if len(parts := {titles[path] for path in paths} - {COMMON}) > 1:
            changes = [held.change for path in paths for held in by_input[path]]
            named = " and ".join(dict.fromkeys(c.issue for c in changes if c.issue))
            joint = named or input_name(_list_of(changes[0]))
            titles = {path: joint if title in parts else title for path, title in titles.items()}
    by_title: dict[str, list[Held]] = defaultdict(list)
    for path, group in by_input.items():
        by_title[titles[path]] += group
    # Moves nothing here, but each scenario has its own cells in the workbook, which may be changed.
    common = {COMMON: by_title.pop(COMMON)} if COMMON in by_title else {}
    if len(by_title) > MOST_STEPS:
        rest = [held for title in list(by_title)[MOST_STEPS - 1 :] for held in by_title.pop(title)]
        by_title["All other changes"] += rest
    own = {held[:2] for held in coming}
    return [
        Issue(title, [h for h in group if h[:2] not in own], [h for h in group if h[:2] in own])
        for title, group in (by_title | common).items()
    ]


def _list_of(change: Change) -> Place:
    """The list that holds the changed row."""
    rows = [n for n, step in enumerate(change.place) if isinstance(step, RowName)]
    return change.place[: rows[-1]] if rows else change.place


def _whole_of(change: Change) -> str:
    """What it is a part of, if the parts make no sense until all have changed."""
    rows = _list_of(change)
    fields, last = _PARTS.get(str(rows[-1]), ()), change.place[-1]
    whole_row = isinstance(last, RowName) and "share" in fields
    return repr(rows) if last in fields or whole_row else ""


def _title(group: list[Held]) -> str:
    first, *others = (held.change for held in group)
    if others and all(first.changed(issue="") == other.changed(issue="") for other in others):
        return COMMON
    rows = [n for n, step in enumerate(first.place, 1) if isinstance(step, RowName)]
    named = next((held.change.issue for held in group if held.change.issue), "")
    if not named and _list_of(first)[-1] in _ONLY_CHECKED:
        return input_name(_list_of(first))
    return named or input_name(first.place[: rows[-1]] if rows else first.place)


@derived
def bridges(case: Case, start: str, end: str) -> dict[str, Bridge]:
    """For each measure that both scenarios have."""
    first, last = (scenario_results(case, name).results for name in (start, end))
    measures = [title for title in (*BRIDGED, REQUIREMENT) if title in first and title in last]
    issues = issues_between(case, start, end) if measures else []
    known: dict[frozenset[int], Results] = {frozenset(range(len(issues))): last}

    def worked(*numbers: int) -> Results:
        """With these issues changed. Empty if the study cannot be worked out so."""
        if (chosen := frozenset(numbers)) not in known:
            held, name = held_changes(case, start), f"{start} to {end}, step {len(chosen)}"
            for issue in (issues[n] for n in sorted(chosen)):
                held = sorted([h for h in held if h not in issue.dropped] + issue.taken, key=_order)
            known[chosen] = {}
            with suppress(InputError):
                known[chosen] = variant_results(case, held, name, measures).results
        return known[chosen] if known[chosen].keys() >= {*measures} else {}

    stops: list[tuple[str, Results]] = []
    titles: list[str] = []
    order = list(range(len(issues)))
    for at in range(len(order)):
        done, own, later = order[:at], order[at], order[at + 1 :]
        before = stops[-1][1] if stops else first
        if not (titles or issues[own].title == ORDER or worked(*done, own)):
            # A lower return may need the lower floor that was entered last. Only that moves up.
            needed = (n for n in later if issues[n].title != ORDER and worked(*done, own, n))
            if (other := next(needed, None)) is not None:
                alone = worked(*done, other)
                has_line = bool(alone) and not _agree(before, alone, measures)
                order.remove(other)
                order.insert(at if has_line else at + 1, other)
        titles.append(issues[order[at]].title)
        # A study that cannot be worked out halfway joins this issue to the next.
        if not (results := worked(*order[: at + 1])):
            continue
        if titles == [ORDER] and _agree(before, results, measures):
            stops[-1:] = [(title, results) for title, _ in stops[-1:]]  # it seldom matters
        else:
            stops.append(("; ".join(titles), results))
        titles = []
    return {
        title: _bridge(title, first[title], [(t, r[title]) for t, r in stops], last[title])
        for title in measures
    }


def _agree(one: Results, other: Results, measures: list[str]) -> bool:
    return all(
        one[title].keys() == other[title].keys()
        and all(abs(f.value - other[title][name].value) < 0.005 for name, f in one[title].items())
        for title in measures
    )


def _order(held: Held) -> tuple[int, int]:
    return held.scenario, held.number


def _bridge(measure: str, start: Lines, stops: list[tuple[str, Lines]], end: Lines) -> Bridge:
    names = dict.fromkeys(name for lines in (start, *(own for _, own in stops)) for name in lines)

    def filled(lines: Lines) -> Lines:
        return {
            name: lines[name] if name in lines else constant(0).named(f"No class {name}", "$")
            for name in names
        }

    steps, before = [], filled(start)
    for title, lines in stops:
        after = filled(lines)
        moves = {
            name: (after[name] - before[name]).named(f"{title}: {measure.lower()}, {name}", "$")
            for name in names
        }
        steps.append((title, moves))
        before = after
    return Bridge(filled(start), steps, filled(end))
