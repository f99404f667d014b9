"""`ratedesk compare`: what differs between two studies, and what each difference does."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ratedesk.cli.flags import JsonFlag
from ratedesk.cli.output import print_json, progress_bar, warned
from ratedesk.cli.study import ScenarioOption, StudyArgument, open_case
from ratedesk.errors import InputError

if TYPE_CHECKING:
    from ratedesk.methods.rates.bridge import Bridge
    from ratedesk.methods.rates.scenario_results import Results
    from ratedesk.study.difference_wording import Sides
    from ratedesk.study.differences import Difference


def compare(
    study: StudyArgument,
    other: Annotated[
        Path | None,
        typer.Argument(metavar="[OTHER]", help="A study, or an edited workbook of STUDY."),
    ] = None,
    scenario: ScenarioOption = "",
    other_scenario: Annotated[
        str, typer.Option(metavar="NAME", help="A scenario of OTHER, or else of STUDY.")
    ] = "",
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write STUDY with OTHER as a scenario.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """List each changed input, and its effect on the requirement, each class and the plan."""
    from ratedesk.cli.exhibit_text import print_exhibit
    from ratedesk.export.other_file import read_other
    from ratedesk.methods.rates.bridge import bridges
    from ratedesk.methods.rates.scenario_results import scenario_results
    from ratedesk.storage.study_file import save_study
    from ratedesk.study.differences import differences
    from ratedesk.study.variants import Compared, spelled, untitled, with_compared
    from ratedesk.topics.rates.scenario_changes import differences_table, left_out_table
    from ratedesk.topics.rates.scenarios import (
        bridge_table,
        partly_felt,
        plan_in,
        plan_table,
        step_not_filed,
    )

    if other is None and (save or not other_scenario):
        raise InputError("There is nothing to compare with.", "Give a study or a workbook.")
    with progress_bar() as progress:
        case = open_case(study, progress)
        both = base = case.study
        if other is None:
            start, end = spelled(base, scenario or base.base_name), spelled(base, other_scenario)
            found = Compared(untitled(base, end), start)
        else:
            found = read_other(base, case.store, other, other_scenario, progress)
            start = spelled(base, scenario or found.start)
            kept = tuple(s for s in base.scenarios if save or s.name == start)
            both = with_compared(base.changed(scenarios=kept), other, found._replace(start=start))
            end = both.scenarios[-1].name
        sides = untitled(base, start), found.study
        changes = list(differences(*sides))
        case = case.variant(both)
        effects = bridges(case, start, end)
        plans = [plan_in(case, name) for name in (start, end)]
        faults = [
            f"{name}: {fault}"
            for name in (start, end)
            for fault in (*scenario_results(case, name).faults, partly_felt(case, name))
            if fault
        ]
        faults += filter(None, (step_not_filed(case, name) for name in (start, end)))
        if changes and not effects and not all(plans):
            faults.append("No effect is shown: the two do not both have a requirement or costs.")
        if save:
            save_study(both, case.store, save, progress)
    left_out = [f"{each} It is not in the comparison." for each in found.left_out]
    warnings = warned([*faults, *(left_out if as_json else ())])
    if as_json:
        print_json(
            {
                "before": start,
                "after": end,
                "changes": [_change_json(each, sides) for each in changes],
                "effects": _effects_json(effects),
                "plan": _plan_json(*plans),
                "left_out": [each.model_dump() for each in found.left_out],
                "warnings": warnings,
            }
        )
        return
    if changes:
        print_exhibit(differences_table("", start, end, changes, sides, most=None))
    else:
        print(f"No input differs between {start} and {end}.")
    tables = [
        bridge_table(case, start, end, ""),
        *([plan_table(case, (start, end))] if changes else []),
        left_out_table("", end, found.left_out),
    ]
    for table in (table for table in tables if table.rows):
        print()
        print_exhibit(table)


def _change_json(difference: "Difference", sides: "Sides") -> dict[str, Any]:
    from ratedesk.study.change_wording import input_name
    from ratedesk.study.difference_wording import before_and_after, change_text, size_of

    texts = before_and_after(difference, sides)
    values = zip((difference.before, difference.after), texts, strict=True)
    before, after = (v if isinstance(v, int | float | str | None) else text for v, text in values)
    return {
        "input": input_name(difference.place),
        "before": before,
        "after": after,
        "change": size_of(difference),
        "change_text": change_text(difference),
    }


def _plan_json(before: "Results", after: "Results") -> list[dict[str, Any]]:
    lines: dict[tuple[str, str], dict[str, Any]] = {}
    for side, plan in (("before", before), ("after", after)):
        for measure, own in plan.items():
            for label, figure in own.items():
                blank = {"measure": measure, "line": label, "before": None, "after": None}
                lines.setdefault((measure, label), blank)[side] = figure.value
    return list(lines.values())


def _effects_json(found: "dict[str, Bridge]") -> list[dict[str, Any]]:
    from ratedesk.methods.rates.scenario_results import COST, REQUIREMENT, REVENUE, TARGET

    keys = {COST: "cost_of_service", TARGET: "target", REVENUE: "revenue"}
    lines: dict[int, dict[str, Any]] = {}
    for measure, bridge in found.items():
        for n, (issue, moves) in enumerate(bridge.steps):
            line = lines.setdefault(n, {"issue": issue, "requirement": None, "classes": {}})
            for name, move in moves.items():
                if measure == REQUIREMENT:
                    line["requirement"] = move.value
                else:
                    line["classes"].setdefault(name, {})[keys[measure]] = move.value
    return list(lines.values())
