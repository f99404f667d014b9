"""`ratedesk export`: the filing's workbook, PDF and Word report."""

import gc
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from ratedesk.cli.flags import JsonFlag
from ratedesk.cli.output import print_json, progress_bar, warned
from ratedesk.cli.study import ScenarioOption, StudyArgument, open_case
from ratedesk.errors import InputError


def export(
    study: StudyArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    public: Annotated[
        bool, typer.Option("--public", help="Write the public version, without customer data.")
    ] = False,
    protect: Annotated[
        Literal["customers", "merged", "withheld"] | None,
        typer.Option(help="With --public: what becomes of small classes. Default: as saved."),
    ] = None,
    override: Annotated[
        str | None,
        typer.Option(metavar="REASON", help="Export although a check fails. It is printed."),
    ] = None,
    layout: Annotated[
        str, typer.Option(metavar="NAME", help="File by this layout, such as rate-case.")
    ] = "",
    exhibit: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Write only this exhibit. Repeat it for several."),
    ] = None,
    request: Annotated[
        str, typer.Option(metavar="NAME", help="Write only the exhibits of this data request.")
    ] = "",
    word: Annotated[
        bool | None,
        typer.Option("--word/--no-word", help="Write a Word report too. Default: as saved."),
    ] = None,
    workpapers: Annotated[
        bool | None,
        typer.Option(
            "--workpapers/--no-workpapers",
            help="Append the exhibits that are not filed. Default: as saved.",
        ),
    ] = None,
    scenario: ScenarioOption = "",
    as_json: JsonFlag = False,
) -> None:
    """Write the filing: a workbook with live formulas, and a PDF."""
    from ratedesk.export.arrangement import under_layout
    from ratedesk.export.filing import Blocked, Exported, export_case, failed_checks, to_be_withheld
    from ratedesk.study.filing import Protection

    if override is not None and not override.strip():
        raise InputError("--override has no reason.", "Say why the filing may go out as it is.")
    if protect and not public:
        raise InputError("--protect is a choice for the public version.", "Give --public too.")
    gc.set_threshold(1_000_000)  # Figures form no cycles, so looking for them is time lost
    with progress_bar() as progress:
        case = open_case(study, progress, scenario)
        if protect:
            case = case.variant(
                case.study.edited(("filing", "protects"), Protection[protect.upper()])
            )
        case = (under_layout(case, layout) if layout else case).line_by_line()
        stem = f"{study.stem}-{scenario}" if scenario else study.stem
        if request:
            exhibit = [*case.study.filing.requested(request), *(exhibit or ())]
        if exhibit:  # never under the filing's own name
            stem += f"-{request or 'exhibits'}"
        withheld = []
        if public and (override or not failed_checks(case)):
            withheld = to_be_withheld(
                case,
                override=override or "",
                only=exhibit or (),
                workpapers=workpapers,
                scenario=scenario,
            )
            print(f"The public version protects {case.study.filing.protects}.", file=sys.stderr)
            for item in withheld:
                print(f"Withholding: {item}", file=sys.stderr)
        try:
            done = export_case(
                case,
                out,
                stem,
                public=[public],
                override=override or "",
                only=exhibit or (),
                word=word,
                workpapers=workpapers,
            )
        except Blocked:
            done = Exported([], [])
    failures = failed_checks(case)
    for failure in failures:
        print(f"Failed: {failure.name}. {failure.detail}", file=sys.stderr)
    warned(done.warnings)
    if as_json:
        print_json(
            {
                "files": [str(file) for file in done.files],
                "failed_checks": [{"name": c.name, "detail": c.detail} for c in failures],
                "override": override if failures else None,
                "warnings": done.warnings,
                "withheld": [item._asdict() for item in withheld],
            }
        )
    else:
        for file in done.files:
            print(file)
    if not done.files:
        remedy = 'Mend the study, or give --override "REASON".'
        print(f"Nothing was exported, because a check failed. {remedy}", file=sys.stderr)
        raise typer.Exit(1)
    if failures:
        warned([f"Exported over failed checks. The filing prints the reason: {override}"])
