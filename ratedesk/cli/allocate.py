"""`ratedesk allocate`: share a ledger by account among the classes."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from ratedesk.cli.flags import JsonFlag, SaveOption, check_target
from ratedesk.cli.output import print_json, print_table, warned
from ratedesk.cli.reading import ledger_flags, with_flags
from ratedesk.errors import InputError, Missing
from ratedesk.figures.text import format_figure
from ratedesk.study.books import AccountKind

if TYPE_CHECKING:
    from ratedesk.importers.tables.header import Options

_TITLES = {
    "rate_base": "Rate base",
    "expenses": "Expenses",
    "revenue": "Revenue",
    "operating_income": "Operating income",
    "rate_of_return": "Return",
}


@with_flags(ledger_flags)
def allocate(
    ledger: Annotated[Path, typer.Argument(help="The books by account, as CSV or xlsx.")],
    allocators: Annotated[
        list[Path],
        typer.Option(
            "--allocators",
            metavar="FILE",
            help="An allocator a row and a class a column. May be given more than once.",
        ),
    ],
    save: SaveOption = None,
    crosswalk: Annotated[
        Path | None,
        typer.Option("--crosswalk", metavar="FILE", help="The FERC account of each of your own."),
    ] = None,
    draft: Annotated[
        Path | None,
        typer.Option(
            "--save-crosswalk", metavar="FILE", help="Write the crosswalk, with any suggestions."
        ),
    ] = None,
    chart: Annotated[
        Literal["ferc", "own"] | None,
        typer.Option("--chart", case_sensitive=False, help="Whose the account numbers are."),
    ] = None,
    amount: Annotated[
        str | None, typer.Option("--amount", metavar="HEADING", help="The column of the balances.")
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option("--rows", metavar="HEADING=VALUE", help="Read only these rows, or all."),
    ] = None,
    more_sheets: Annotated[
        list[str] | None,
        typer.Option("--add-sheet", metavar="NAME", help="A sheet to read as well as --sheet."),
    ] = None,
    as_json: JsonFlag = False,
    *,
    options: "Options",
) -> None:
    """Allocate a ledger to the classes: each one's rate base, expenses and revenue."""
    from ratedesk.case import Case
    from ratedesk.export.csv_file import write_columns
    from ratedesk.importers.ledgers.allocators import Allocators, with_allocators
    from ratedesk.importers.ledgers.book_balance import amount_place
    from ratedesk.importers.ledgers.book_updates import with_books
    from ratedesk.importers.ledgers.books import Books
    from ratedesk.importers.ledgers.crosswalk import CROSSWALK, crosswalk_columns
    from ratedesk.importers.tables.files import read_table
    from ratedesk.importers.tables.records import read_file
    from ratedesk.methods.costing.allocation import allocation
    from ratedesk.methods.costing.books import awaiting_crosswalk
    from ratedesk.methods.costing.class_cost import class_summaries
    from ratedesk.methods.costing.control_totals import control_ties
    from ratedesk.methods.costing.pools import pools
    from ratedesk.study.model import refusal_at
    from ratedesk.study.study import Study

    check_target("--save-crosswalk", draft, ledger, *allocators)
    if crosswalk and chart == "ferc":
        raise InputError("FERC's own numbers need no crosswalk.", "Drop --chart or --crosswalk.")
    rows = read_file(crosswalk, CROSSWALK).records if crosswalk else ()
    table, form = read_table(ledger), Books(crosswalk=rows)
    if more_sheets and not options.sheet:
        raise InputError("--add-sheet needs a sheet to add to.", "Give --sheet too.")
    pairs = [text.partition("=") for text in only or ()]
    if not all(heading and value for heading, _, value in pairs):
        raise InputError("--rows needs a heading and a value.", 'Write it as --rows "Year=2025".')
    options = replace(
        options,
        chart=chart or ("own" if crosswalk else ""),
        rows={heading.strip(): value.strip() for heading, _, value in pairs},
        more_sheets=frozenset(more_sheets or ()),
    )
    if amount:
        place = amount_place(form.layout(table, options), amount)
        options = replace(options, columns={"amount": place})
    books = form.read(table, options)
    warnings = list(books.warnings)
    study = Study(name=ledger.stem).edited(("cost_of_service", "crosswalk"), rows)
    for path in allocators:
        imported = read_file(path, Allocators([c.name for c in study.classes]))
        warnings += imported.warnings
        study = with_allocators(study, imported)
    case = Case(with_books(study, books))
    rows = case.study.cost_of_service.crosswalk
    if draft and not rows:
        raise InputError("The numbers are FERC's, so there is no crosswalk.", "Add --chart own.")
    if draft:
        write_columns(draft, crosswalk_columns(rows))
    if waiting := awaiting_crosswalk(case):
        first, why = waiting[0], books.why_not_ferc
        problem = f"The chart of accounts is not FERC's: {why}. " * bool(why)
        problem += (
            f"{first.name} has no confirmed FERC account (lines with none: {len(waiting):,})."
        )
        remedy = f"Check {draft.name}" if draft else "Write suggestions with --save-crosswalk FILE"
        remedy += ", put yes under Confirmed, and give that file as --crosswalk."
        remedy += " If the chart is FERC's, give --chart ferc." * bool(why)
        raise refusal_at(first.origin, problem, remedy)
    for pool in pools(case):
        try:
            if pool.treatment.kind != AccountKind.MEMO:
                allocation(case, "").dollars(pool)
        except Missing:
            raise refusal_at(
                pool.lines[0].origin,
                f"{pool.lines[0].name} needs the allocator {allocation(case, '').last_used}.",
                f"Add a row for it to {allocators[-1].name}.",
                "allocator",
            ) from None
    classes, system = class_summaries(case)
    typed = {allocator.name.casefold() for allocator in study.cost_of_service.allocators}
    fed = dict.fromkeys(name for pool in pools(case) for name in pool.treatment.feeds)
    if both := [name for name in fed if name.casefold() in typed]:
        warnings.append(f"Taken from the allocators' file, and not derived: {', '.join(both)}.")
    if save:
        from ratedesk.storage.study_file import save_study

        save_study(case.study, case.store, save)
    warned(warnings)
    if as_json:
        values = {
            name: {key: figure.value for key, figure in summary._asdict().items()}
            for name, summary in classes.items()
        }
        whole = {key: figure.value for key, figure in system._asdict().items()}
        print_json({"classes": values, "total": whole, "warnings": warnings})
    else:
        print_table(
            ["Class", *_TITLES.values()],
            [
                [name, *(format_figure(getattr(summary, key)) for key in _TITLES)]
                for name, summary in (*classes.items(), ("Total", system))
            ],
        )
    if not all(tie.ties for tie in control_ties(case)):
        raise typer.Exit(1)
