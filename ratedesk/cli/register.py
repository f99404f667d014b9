"""`ratedesk register`: a billing register's totals by rate code."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ratedesk.cli.flags import (
    DatesOption,
    DecimalOption,
    JsonFlag,
    LayoutOption,
    SheetOption,
    check_layout_name,
    decimal_mark,
    is_day_first,
    one_of,
    option,
    roles_given,
)
from ratedesk.cli.output import print_json, print_table, progress_bar, warned
from ratedesk.errors import InputError

_COLUMNS = {
    "bills": ("Bills", ",.0f"),
    "kwh": ("kWh", ",.0f"),
    "received_kwh": ("Received kWh", ",.0f"),
    "billed_kw": ("Billed kW", ",.1f"),
    "amount": ("Amount $", ",.2f"),
    "adjustment": ("Adjustment $", ",.2f"),
}


def register(
    files: Annotated[list[Path], typer.Argument(help="The billing system's bills, a row each.")],
    first: Annotated[str, option("MONTH", "The first month, such as 2025-07.", "--from")] = "",
    last: Annotated[str, option("MONTH", "The last month, such as 2026-06.", "--to")] = "",
    column: Annotated[list[str] | None, option("HEADING=ROLE", "What a column holds.")] = None,
    multiplier: Annotated[str | None, option("apply|applied", "Whether kWh still need it.")] = None,
    negatives: Annotated[
        str | None, option("cancel|received", "Negative kWh with no bill.")
    ] = None,
    repeats: Annotated[
        str | None, option("add|once|last|keep", "Rows of one account and dates.")
    ] = None,
    credits: Annotated[str | None, option("payments|revenue", "Credits with no kWh.")] = None,
    cents: Annotated[bool, typer.Option("--cents", help="The amounts are in cents.")] = False,
    dates: DatesOption = None,
    decimal: DecimalOption = None,
    sheet: SheetOption = None,
    header_row: Annotated[int | None, option("N", "The headings' row.")] = None,
    fiscal_start: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=12, help="The month of period 1.")
    ] = None,
    layout_file: LayoutOption = None,
    save_layout: Annotated[Path | None, option("FILE", "Save these answers.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Total a billing register by rate code, net of cancels and rebills."""
    import numpy as np

    from ratedesk.importers.meters import formats
    from ratedesk.importers.register.columns import IGNORE, RegisterOptions
    from ratedesk.importers.register.netting import read_register
    from ratedesk.importers.register.roles import ROLES

    start, end = _month("--from", first, 0), _month("--to", last, 10**6)
    if start > end:
        raise InputError(f"--from {first} is after --to {last}.", "Give the earlier month first.")
    options = RegisterOptions(
        sheet=sheet or "",
        header_row=header_row,
        decimal=decimal_mark(decimal) or "",
        day_first=is_day_first(dates),
        multiplier=one_of("--multiplier", multiplier, "apply", "applied"),
        negatives=one_of("--negatives", negatives, "cancel", "received"),
        repeats=one_of("--repeats", repeats, "add", "once", "last", "keep"),
        credits=one_of("--credits", credits, "payments", "revenue"),
        cents=cents or None,
        fiscal_start=fiscal_start,
        columns=roles_given("--column", column, *ROLES, IGNORE),
    )
    if layout_file:
        saved = formats.open_answers(layout_file, RegisterOptions)
        columns = {**saved.columns, **options.columns}
        options = replace(saved, **replace(options, columns=columns).given())
    check_layout_name(save_layout)
    with progress_bar() as progress:
        read = read_register(files, options, progress)
    if save_layout:
        formats.save_layout(options, save_layout)
    months = np.array([0, read.posted.shape[2] - 1]) + read.first_month
    span = " to ".join(months.astype("datetime64[M]").astype(str))
    if not (totals := read.totals(start, end)):
        problem = f"It has no bills in those months: it runs from {span}."
        raise InputError(problem, "Change --from and --to.", files[0].name)
    short = (first and start < months[0]) or (last and end > months[1])
    warnings = warned([*read.rows.warnings, *[f"The register covers only {span}."] * bool(short)])
    schedules = {code: own._asdict() | {"bills": round(own.bills)} for code, own in totals.items()}
    if as_json:
        print_json({"schedules": schedules, "read_as": read.rows.read_as, "warnings": warnings})
        return
    whole = {name: sum(own[name] for own in schedules.values()) for name in _COLUMNS}
    print_table(
        ["Rate code", *(title for title, _ in _COLUMNS.values())],
        [
            [code, *(format(own[name], spec) for name, (_, spec) in _COLUMNS.items())]
            for code, own in (*schedules.items(), ("All", whole))
        ],
    )
    print(f"\n{'; '.join(read.rows.read_as)}.")


def _month(flag: str, text: str, default: int) -> int:
    """Counted from January 1970."""
    if not text:
        return default
    if not (found := re.fullmatch(r"(\d{4})-(0?[1-9]|1[0-2])", text.strip(), re.ASCII)):
        raise InputError(f"{flag} is {text!r}, which is not a month.", "Write it as 2025-07.")
    return 12 * (int(found[1]) - 1970) + int(found[2]) - 1
