"""`ratedesk proof`: present and proposed revenue from a table of quantities and prices."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ratedesk.cli.flags import JsonFlag, SaveOption, option, roles_given
from ratedesk.cli.output import print_json, print_table, warned
from ratedesk.cli.reading import table_flags, with_flags
from ratedesk.errors import InputError
from ratedesk.figures import round_half_away
from ratedesk.figures.text import format_exact, format_number

if TYPE_CHECKING:
    from ratedesk.case import Case
    from ratedesk.importers.tables.header import Options
    from ratedesk.importers.tables.records import Imported
    from ratedesk.importers.tariffs.proof import Placed
    from ratedesk.importers.tariffs.proof_lines import ProofLine

_TOTALS = {
    "present_base": "Present base",
    "proposed_base": "Proposed base",
    "present_total": "Present total",
    "proposed_total": "Proposed total",
}


@with_flags(table_flags)
def proof(
    rates: Annotated[Path, typer.Argument(metavar="RATES", help="A row for each charge.")],
    targets: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Each class's base revenue, as proposed.")
    ] = None,
    base: Annotated[
        list[str] | None,
        typer.Option(metavar="COMPONENT", help="In place of base, distribution and the empty one."),
    ] = None,
    price: Annotated[
        list[str] | None, option("NAME=dollars|cents|mills|credit", "Of a charge, unit or row.")
    ] = None,
    quantity: Annotated[
        list[str] | None, option("NAME=full|thousands|monthly", "Of a charge, unit or row.")
    ] = None,
    column: Annotated[list[str] | None, option("HEADING=FIELD", "What a column holds.")] = None,
    header_row: Annotated[int | None, option("N", "The headings' row.", min=1)] = None,
    save: SaveOption = None,
    as_json: JsonFlag = False,
    *,
    options: "Options",
) -> None:
    """Prove revenue at present and proposed prices, and solve empty prices to targets."""
    from ratedesk.case import Case
    from ratedesk.importers.tables.header import Options
    from ratedesk.importers.tables.records import read_file
    from ratedesk.importers.tariffs.proof import placed_in, with_base, with_targets
    from ratedesk.importers.tariffs.proof_lines import TARGETS
    from ratedesk.storage.study_file import save_study
    from ratedesk.study.study import Study

    read = _read(rates, replace(options, header_row=header_row), price, quantity, column)
    lines, study = with_base(read.records, base) if base else (list(read.records), Study())
    study, placed = placed_in(study.changed(name=rates.stem), lines)
    notes = [*read.notes, *read.warnings]
    if targets:
        wanted = read_file(targets, TARGETS, Options(decimal=options.decimal))
        study, notes = with_targets(study, placed, wanted.records), [*notes, *wanted.warnings]
    try:
        document = _results(case := Case(study), placed)
    except InputError as error:
        if not targets:
            raise
        remedy = "Change that target, or leave more proposed prices empty."
        raise InputError(error.problem, remedy, str(targets)) from None
    warnings = warned(notes)
    if save:
        save_study(case.study, case.store, save)
    if as_json:
        print_json(document | {"warnings": warnings})
    else:
        _print(document)


def _read(
    path: Path,
    options: "Options",
    prices: list[str] | None,
    quantities: list[str] | None,
    columns: list[str] | None,
) -> "Imported[ProofLine]":
    from ratedesk.importers.tables.cells import column_letter
    from ratedesk.importers.tables.files import read_table
    from ratedesk.importers.tables.units import key
    from ratedesk.importers.tariffs.proof_answers import subject
    from ratedesk.importers.tariffs.proof_doubts import ANSWERS, PRICE, QUANTITY
    from ratedesk.importers.tariffs.proof_lines import PROOF_LINES

    meanings = {
        subject(of, name): answer
        for of, given in ((PRICE, prices), (QUANTITY, quantities))
        for name, answer in roles_given(f"--{of.lower()}", given, *ANSWERS[of]).items()
    }
    fields, table = [column.name for column in PROOF_LINES.columns], read_table(path)
    layout, chosen = PROOF_LINES.records.layout(table, options), dict[str, int | None]()
    places = {key(layout.heading(at)): at for at in reversed(range(len(layout.headings)))}
    places = {key(column_letter(at)): at for at in range(len(layout.headings))} | places
    for heading, name in roles_given("--column", columns, *fields).items():
        if key(heading) not in (*places, "none"):
            remedy = "Give its heading or its letter, or none."
            raise layout.refusal(f"No column is headed {heading}.", remedy, layout.header)
        chosen[name] = places.get(key(heading))
    try:
        return PROOF_LINES.read(table, replace(options, meanings=meanings, columns=chosen))
    except InputError as error:
        if error.field in fields:
            error.remedy += (
                f' To choose, give --column "HEADING={error.field}", or "none={error.field}".'
            )
        raise


def _results(case: "Case", placed: "list[Placed]") -> dict[str, Any]:
    from ratedesk.methods.rates.proof import proof_of
    from ratedesk.methods.rates.proposals import filed_rates
    from ratedesk.methods.rates.rate_set import present_rates

    before, after = (proof_of(case, rates(case)) for rates in (present_rates, filed_rates))
    old, new = (
        {(name, x.charge): x for name, own in side.schedules.items() for x in own.lines}
        for side in (before, after)
    )
    lines = []
    for line, schedule, charge in placed:
        present, proposed = old.get((schedule, charge.name)), new[schedule, charge.name]
        lines.append(
            {
                "class": line.class_name,
                "schedule": line.schedule,
                "charge": line.charge,
                "component": proposed.component,
                "base": not proposed.outside,
                "quantity": line.quantity,
                "present_price": line.present_price,
                "present_revenue": round_half_away(present.revenue.value, 2) if present else 0.0,
                "proposed_price": proposed.price.value,
                "proposed_revenue": round_half_away(proposed.revenue.value, 2),
            }
        )
    classes = {}
    for name, own in before.classes.items():
        sums = own.revenue, after.classes[name].revenue, own.whole, after.classes[name].whole
        classes[name] = {
            key: round_half_away(f.value, 2) for key, f in zip(_TOTALS, sums, strict=True)
        }
    return {"lines": lines, "classes": classes}


def _print(document: dict[str, Any]) -> None:
    rows = [
        [
            ", ".join(dict.fromkeys((line["class"], line["schedule"]))) + f": {line['charge']}",
            line["component"],
            format_number(line["present_revenue"], "$"),
            format_exact(line["proposed_price"], "$", 2),
            format_number(line["proposed_revenue"], "$"),
        ]
        for line in document["lines"]
    ]
    print_table(
        ["Charge", "Component", "Present revenue", "Proposed price", "Proposed revenue"], rows
    )
    print()
    sums = document["classes"].items()
    rows = [[name, *(format_number(own[key], "$") for key in _TOTALS)] for name, own in sums]
    print_table(["Class", *_TOTALS.values()], rows)
