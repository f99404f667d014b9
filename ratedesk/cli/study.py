"""Commands on a whole study."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from ratedesk.cli.flags import JsonFlag
from ratedesk.cli.output import print_json, print_table, progress_bar
from ratedesk.errors import InputError
from ratedesk.progress import Progress, silent

if TYPE_CHECKING:
    from ratedesk.case import Case

StudyArgument = Annotated[Path, typer.Argument(metavar="STUDY", help="A .ratedesk file.")]
ScenarioOption = Annotated[
    str, typer.Option("--scenario", metavar="NAME", help="Use this scenario in place of the base.")
]


def open_case(path: Path, progress: Progress = silent, scenario: str = "") -> "Case":
    from ratedesk.arrays import Store
    from ratedesk.case import Case
    from ratedesk.storage.study_file import open_study
    from ratedesk.study.variants import opened

    store = Store()
    study = open_study(path, store, progress)
    return Case(opened(study, scenario) if scenario else study, store, progress)


def window(study: Annotated[Path | None, typer.Argument(metavar="[STUDY]")] = None) -> None:
    """Open the window."""
    from ratedesk.ui.display import require_display

    if study and not study.exists():
        raise InputError(
            "There is no such study or command.", "See ratedesk --help.", file=str(study)
        )
    require_display()
    from ratedesk.ui.app import run

    raise typer.Exit(run(study))


def sample(
    name: Annotated[str, typer.Argument(help="vermont, lakeside, wisconsin or town.")],
    study: StudyArgument,
    as_json: JsonFlag = False,
) -> None:
    """Write a sample study."""
    from ratedesk.arrays import Store
    from ratedesk.samples import sample_study
    from ratedesk.storage.study_file import save_study

    with TemporaryDirectory(ignore_cleanup_errors=True) as folder, progress_bar() as progress:
        store = Store(Path(folder))
        save_study(sample_study(name, store, progress), store, study, progress)
    if as_json:
        print_json({"study": str(study)})
    else:
        print(f"Wrote {study}")


def show(
    study: StudyArgument,
    exhibit: Annotated[str | None, typer.Argument(help="An id from the list.")] = None,
    scenario: ScenarioOption = "",
    as_json: JsonFlag = False,
) -> None:
    """List a study's exhibits, or print one."""
    from ratedesk.cli.exhibit_text import exhibit_json, exhibit_kind, print_exhibit
    from ratedesk.topics.outcomes import all_exhibits, find_exhibit

    with progress_bar() as progress:
        case = open_case(study, progress, scenario)
        found = [find_exhibit(case, exhibit)] if exhibit else list(all_exhibits(case))
    if exhibit and as_json:
        print_json(exhibit_json(found[0]))
    elif exhibit:
        print_exhibit(found[0])
    elif as_json:
        listed = [{"id": e.id, "title": e.title, "kind": exhibit_kind(e)} for e in found]
        print_json({"exhibits": listed})
    else:
        print_table(
            ("Exhibit", "Kind", "Title"), [(e.id, exhibit_kind(e), e.title) for e in found], 3
        )


def check(study: StudyArgument, scenario: ScenarioOption = "", as_json: JsonFlag = False) -> None:
    """Run a study's checks. The exit status is 1 if any fails."""
    from ratedesk.topics.outcomes import all_checks

    with progress_bar() as progress:
        checks = all_checks(open_case(study, progress, scenario))
    passed = all(c.status != "failed" for c in checks)
    if as_json:
        rows = [
            {"name": c.name, "status": c.status, "detail": c.detail, "topic": topic and topic.id}
            for c in checks
            for topic in [c.topic or c.page]
        ]
        print_json({"passed": passed, "checks": rows})
    else:
        print_table(
            ("Status", "Check", "Detail"), [(c.status, c.name, c.detail) for c in checks], 3
        )
    raise typer.Exit(0 if passed else 1)


def pack(
    study: StudyArgument,
    packed: Annotated[Path, typer.Argument(metavar="PACKED", help="The file to write.")],
    no_meters: Annotated[
        bool, typer.Option("--no-meters", help="Leave out the interval meter data.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a study as one file that opens on another computer."""
    from ratedesk.export.packing import pack_case

    with progress_bar() as progress:
        pack_case(open_case(study, progress), packed, with_meters=not no_meters)
    if as_json:
        print_json({"study": str(packed)})
    else:
        print(f"Wrote {packed}")
