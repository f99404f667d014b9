"""Scenarios side by side, the bridges between them, and the changes that make each."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ratedesk.case import Case, derived
from ratedesk.errors import InputError, Missing, some
from ratedesk.exhibits.exhibit import (
    PALETTE,
    Cell,
    Chart,
    Check,
    Column,
    Exhibit,
    Plot,
    Row,
    Table,
    check,
    column_letter,
)
from ratedesk.exhibits.tables import heading, summed
from ratedesk.figures import Figure, total
from ratedesk.methods.costing.internal import stale
from ratedesk.methods.planning.increases import increases, planned
from ratedesk.methods.planning.steps import first_step_revenue, rate_steps
from ratedesk.methods.rates.bridge import BRIDGED, COMMON, Bridge, bridges
from ratedesk.methods.rates.proposals import filed_rates
from ratedesk.methods.rates.scenario_results import (
    COST,
    MEASURES,
    RATES,
    REQUIREMENT,
    REVENUE,
    TARGET,
    UTILITY,
    Lines,
    Results,
    held_changes,
    in_scenario,
    scenario_results,
)
from ratedesk.places import Page
from ratedesk.study.differences import differences
from ratedesk.study.scenarios import Scenario
from ratedesk.study.study import is_outside
from ratedesk.study.variants import ORDERED_REVENUE, scenario_names, untitled
from ratedesk.topics.declaration import Command, Fields, Panel, RecordGrid, Section, Topic, topic_of
from ratedesk.topics.rates.proof_lines import whole_price
from ratedesk.topics.rates.scenario_changes import changes_table, differences_table, left_out_table

# A scenario must pass the checks of these topics wherever the base does.
_CHECKED_TOPICS = (
    Page.REQUIREMENT,
    Page.TARGETS,
    Page.RATE_DESIGN,
    Page.PROOF,
    Page.FINANCIAL_PLAN,
    Page.RATE_STEPS,
)


def _compared(case: Case) -> list[Scenario]:
    if not case.study.scenarios:
        raise Missing(
            "Make a scenario, such as staff's position or a settlement, and edit any page in it."
        )
    return [scenario for scenario in case.study.scenarios if scenario.compared]


@derived
def _sound(case: Case) -> dict[str, Results]:
    """The base, and each compared scenario whose changes all apply."""
    found, earlier = {}, [scenario.name for scenario in _compared(case) if scenario.precedes_base]
    for name in (*earlier, case.study.base_name, *(scenario.name for scenario in _compared(case))):
        with suppress(InputError):  # its check says why
            found[name] = scenario_results(case, name).results
    return found


def exhibits(case: Case) -> Iterator[Exhibit]:
    results = _sound(case)
    if len(results) == 1:
        raise Missing("No scenario can be compared yet. Set Compare to Yes, or mend its changes.")
    scenarios = [scenario for scenario in case.study.scenarios if scenario.name in results]
    notes = [f"{s.name}: {s.description}" for s in scenarios if s.description]
    notes += filter(None, (step_not_filed(case, s.name) for s in scenarios))
    by_class = [title for title in MEASURES if title not in (UTILITY, RATES, REQUIREMENT)]
    for id, title, measures in (
        ("scenarios-requirement", "Revenue requirement by scenario", [UTILITY]),
        ("scenarios-classes", "Class results by scenario", by_class),
        ("scenarios-rates", "Proposed rates by scenario", [RATES]),
    ):
        rows = list(_rows(results, measures))
        if rows := _prices(case, rows) if measures == [RATES] else rows:
            yield Table(id, title, _columns(list(results)), rows, notes=notes)
            notes = []
    if (plans := plan_table(case, list(results))).rows:
        yield plans
    for scenario, slug in zip(scenarios, _slugs(scenarios), strict=True):
        if scenario.bridge_from not in ("", scenario.name):
            with suppress(InputError):
                yield from _bridge_exhibits(case, scenario, slug)
    for scenario, slug in zip(scenarios, _slugs(scenarios), strict=True):
        if held_changes(case, scenario.name):
            yield changes_table(case, scenario, slug)
        if scenario.bridge_from not in ("", scenario.name, case.study.base_name):
            with suppress(InputError):
                ends = scenario.bridge_from, scenario.name
                before, after = (untitled(case.study, name) for name in ends)
                if found := list(differences(before, after)):
                    yield differences_table(slug, *ends, found, (before, after))
        if scenario.left_out:
            yield left_out_table(slug, scenario.name, scenario.left_out)


def _prices(case: Case, rows: Sequence[Row]) -> list[Row]:
    """With every digit, and without the charges outside the requirement that no case changes."""
    outside = set[str]()
    with suppress(Missing, InputError):
        outside = {
            f"{name}: {charge.name}"
            for name, priced in filed_rates(case).tariffs.items()
            for charge in priced.tariff.charges
            if is_outside(case.study, charge.component)
        }
    kept = []
    for row in rows:
        cases = (len(row.cells) + 1) // 2  # the differences follow
        prices = [whole_price(c, 6) if isinstance(c, Figure) else c for c in row.cells[:cases]]
        if row.label not in outside or len({getattr(c, "value", None) for c in prices}) > 1:
            kept.append(row._replace(cells=[*prices, *row.cells[cases:]]))
    return kept


def _plan_lines(case: Case) -> dict[tuple[str, str], Figure]:
    lines: dict[tuple[str, str], Figure] = {}
    for year, own in planned(case).items():
        figures = {"Increase": increases(case)[year], "Closing cash": own.closing_cash}
        figures |= {m.title: one.value for m, one in own.ratios.items() if one.over.value}
        lines |= {(title, str(year)): f for title, f in figures.items() if f is not None}
    with suppress(Missing, InputError):  # the scenario's check says why
        last = rate_steps(case)[-1]
        for name, priced in last.rates.tariffs.items():
            for c in priced.tariff.charges:
                lines["Prices of the last step", f"{name}: {c.name}"] = priced.price(c.name)
    return lines


@derived
def plan_in(case: Case, name: str) -> Results:
    results: Results = {}
    with suppress(Missing, InputError):
        for (title, label), figure in in_scenario(case, name, _plan_lines).items():
            results.setdefault(title, {})[label] = figure
    return results


def plan_table(case: Case, names: Sequence[str]) -> Table:
    """It has no rows if none of these scenarios has a plan."""
    plans = {name: plan_in(case, name) for name in names}
    rows = list(_rows(plans, list(dict.fromkeys(t for own in plans.values() for t in own))))
    return Table("scenarios-plan", "Financial plan by scenario", _columns(names), rows)


def _slugs(scenarios: Sequence[Scenario]) -> list[str]:
    slugs = ["-".join(re.findall("[a-z0-9]+", scenario.name.lower())) for scenario in scenarios]
    return [
        slug if slug and slug not in slugs[:n] else f"{slug}--{n + 1}".lstrip("-")
        for n, slug in enumerate(slugs)
    ]


def _columns(names: Sequence[str]) -> list[Column]:
    differences = (
        Column(f"Difference, {name}", f"({column_letter(n)}) − (a)")
        for n, name in enumerate(names[1:], 1)
    )
    return [*map(Column, names), *differences]


def _rows(results: dict[str, Results], measures: Sequence[str]) -> Iterator[Row]:
    def row(label: str, figures: Sequence[Figure | None], bold: bool = False) -> Row:
        base, *others = figures
        differences = [
            (own - base).named(f"Change in {base.label} ({name})", own.unit, own.decimals)
            if own is not None and base is not None and own.unit == base.unit
            else None
            for name, own in zip(list(results)[1:], others, strict=True)
        ]
        return Row(label, [*figures, *differences], "total" if bold else "plain")

    for measure in measures:
        lines = {name: own.get(measure, {}) for name, own in results.items()}
        labels = dict.fromkeys(label for own in lines.values() for label in own)
        if labels and len(measures) > 1:
            yield heading(measure)
        for label in labels:
            figures = [own.get(label) for own in lines.values()]
            yield row(label, figures, bold=measure == UTILITY and label == "Requirement for rates")
        if labels and measure in BRIDGED:
            sums = [
                summed(own.values(), f"{measure}, all classes ({name})") if own else None
                for name, own in lines.items()
            ]
            yield row("All classes", sums, bold=True)


def bridge_table(case: Case, start: str, end: str, slug: str) -> Table:
    """It has no rows if there is nothing to bridge."""
    found = {m: bridge for m, bridge in bridges(case, start, end).items() if bridge.steps}
    by_class = (bridge for measure, bridge in found.items() if measure in BRIDGED)
    names = list(dict.fromkeys(name for bridge in by_class for name in bridge.start))

    def row(label: str, lines: Lines, of: str, bold: bool = False) -> Row:
        if of == REQUIREMENT:
            cells: list[Cell] = [*[None] * len(names), *lines.values()]
        else:
            whole = summed(lines.values(), f"{label}: {of.lower()}, all classes")
            cells = [*map(lines.get, names), whole]
        return Row(label, cells, "total" if bold else "plain")

    rows = []
    for measure, bridge in found.items():
        moved = {
            name: total(step[name] for _, step in bridge.steps).named(
                f"{start} to {end}: {measure.lower()}, {name}", "$"
            )
            for name in bridge.start
        }
        rows += [
            heading(measure),
            row(start, bridge.start, measure, bold=True),
            *(row(title, step, measure) for title, step in bridge.steps),
            row("Total change", moved, measure, bold=True),
            row(end, bridge.end, measure, bold=True),
        ]
    note = (
        "Each line is the whole study worked out again with one more issue changed, in this order. "
        "Where two issues interact, the later line has the interaction."
    )
    columns = [*map(Column, names), Column("All classes")]
    title = f"Bridge from {start} to {end}"
    return Table(f"bridge-{slug}", title, columns, rows, "Issue", notes=[note])


def _bridge_exhibits(case: Case, scenario: Scenario, slug: str) -> Iterator[Exhibit]:
    start, end = [scenario.bridge_from, scenario.name][:: -1 if scenario.precedes_base else 1]
    found, table = bridges(case, start, end), bridge_table(case, start, end, slug)
    if not table.rows:
        return
    yield table
    # What a class costs, and what it pays: at its rates, or else at its target.
    for measure in (COST, REVENUE if REVENUE in found else TARGET):
        if measure in found:
            id = f"{'cost' if measure == COST else 'revenue'}-bridge-{slug}"
            yield _chart(id, f"{measure}, from {start} to {end}", found[measure])


def _chart(id: str, title: str, bridge: Bridge) -> Chart:
    """Each issue as a share of where the class started, so that small classes show too."""
    starts = {name: figure.value for name, figure in bridge.start.items() if figure.value}
    shares = [
        (issue, [100 * step[name].value / abs(start) for name, start in starts.items()])
        for issue, step in bridge.steps
        if issue != COMMON
    ]
    net = [sum(values[n] for _, values in shares) for n in range(len(starts))]
    if len(shares) >= len(PALETTE):
        shares.sort(key=lambda share: -max(map(abs, share[1])))
        kept, rest = shares[: len(PALETTE) - 2], shares[len(PALETTE) - 2 :]
        shares = [*kept, ("All others", [sum(v[n] for _, v in rest) for n in range(len(starts))])]
    places = range(len(starts))
    plots = [Plot(issue[:48], places, values, "bars") for issue, values in shares]
    plots.append(Plot("Net change", places, net, "points"))
    return Chart(id, title, "Class", "Change (%)", plots, list(starts), stacked=True)


def checks(case: Case) -> Iterator[Check]:
    if not case.study.scenarios:
        return
    names = [name.casefold() for name in scenario_names(case.study)]
    for scenario in _compared(case):
        faults = list(_faults(case, scenario))
        if scenario.bridge_from and scenario.bridge_from.casefold() not in names:
            faults.append(f"There is no scenario named {scenario.bridge_from} to bridge from.")
        elif scenario.bridge_from and not faults:
            try:
                scenario_results(case, scenario.bridge_from)
            except InputError as error:
                faults.append(f"Its bridge starts from {scenario.bridge_from}. {error}")
        count = sum(change.included for change in scenario.changes)
        sound = f"It has {count:,} change{'s' * (count != 1)}, and passes the checks of the base."
        yield check(
            f"Scenario {scenario.name}",
            not faults,
            faults[0] if faults else sound,
            f"This is in {scenario.name}, and not in the base.",
        )
        if count := len(scenario.left_out):
            detail = (
                f"{scenario.name} leaves out {count:,} edit{'s' * (count != 1)} of its workbook, "
                f"listed under {Page.SCENARIOS}. The first is {scenario.left_out[0]}"
            )
            yield Check(f"The workbook of {scenario.name}", "warning", detail)
        if detail := partly_felt(case, scenario.name):
            yield Check(f"Internal allocators follow {scenario.name}", "warning", detail)
        if detail := step_not_filed(case, scenario.name):
            yield Check(f"The rates of {scenario.name} follow its plan", "warning", detail)


def step_not_filed(case: Case, name: str) -> str:
    """A warning, if a scenario moves the first rate step and keeps the base's as its revenue."""
    with suppress(Missing, InputError):
        own, ordered = scenario_results(case, name).case, case.study.at(ORDERED_REVENUE)
        if (
            case.study.plan.steps
            and own.study.plan.steps
            and own.study.at(ORDERED_REVENUE) == ordered
        ):
            filed, moved = (first_step_revenue(one).value for one in (case, own))
            if ordered is not None and abs(filed - ordered) < 1 <= abs(moved - ordered):
                return (
                    f"{name} changes the plan's first step, but its targets, rates and bills still "
                    "raise the revenue of the base's. To compare them too, open it and press File "
                    f"the first step under {Page.RATE_STEPS}."
                )
    return ""


def partly_felt(case: Case, name: str) -> str:
    """A warning, if there are allocators that should follow a scenario's changes and cannot."""
    with suppress(Missing, InputError):
        if gone := set(stale(scenario_results(case, name).case)) - set(stale(case)):
            return (
                f"Its changes do not reach {some(sorted(gone), 8)}, which were imported as "
                f"shares, so they are only partly felt. Derive them under {Page.ALLOCATORS}, "
                "in the base."
            )
    return ""


def _faults(case: Case, scenario: Scenario) -> Iterator[str]:
    """What is wrong with a scenario, and not with the base as well."""
    try:
        worked = scenario_results(case, scenario.name)
    except InputError as error:
        yield str(error)
        return
    base = scenario_results(case, case.study.base_name)
    yield from (fault for fault in worked.faults if fault not in base.faults)
    if not scenario.precedes_base and (failures := _failures(worked.case)):
        shared = _failures(case)
        yield from (detail for name, detail in failures.items() if name not in shared)


def _failures(case: Case) -> dict[str, str]:
    found = {}
    for page in _CHECKED_TOPICS:
        with suppress(Missing, InputError):
            for result in topic_of(page).checks(case):
                if result.status == "failed":
                    found[result.name] = result.detail
    return found


SCENARIOS = RecordGrid(
    ("scenarios",),
    "name compared bridge_from files_comparison description",
    {"bridge_from": scenario_names},
    blank=lambda study: {"bridge_from": study.base_name},
)
LIST_PANEL, CHANGES_PANEL = Panel(SCENARIOS), Panel(RecordGrid(SCENARIOS.at, "changes"))
NEW, ORDERED = Command("New scenario…"), Command("Enter the ordered revenue…")
COMPARE = Command("Compare with a file…")
OPEN, PROMOTE = Command("Open and edit"), Command("Make it the base")


TOPIC = Topic(
    Page.SCENARIOS,
    "scenarios",
    "Named variants of the study, such as staff's case, a settlement and the order.",
    [
        Section(
            "Scenarios", LIST_PANEL, "Select a scenario to open it in every page.", [OPEN, PROMOTE]
        ),
        Section("Changes", CHANGES_PANEL),
        Section(
            "Base", Fields((), "base_name"), "The study that the pages show and the filing carries."
        ),
    ],
    [NEW, ORDERED, COMPARE],
    exhibits=exhibits,
    checks=checks,
)
