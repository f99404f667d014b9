"""`ratedesk register`: a billing register's totals by rate code."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from ratedesk.cli.output import JsonFlag, print_json, print_table, progress_bar, warned
from ratedesk.errors import InputError

_COLUMNS = {
    "bills": ("Bills", ",.0f"),
    "kwh": ("kWh", ",.0f"),
    "received_kwh": ("Received kWh", ",.0f"),
    "billed_kw": ("Billed kW", ",.1f"),
    "amount": ("Amount $", ",.2f"),
    "adjustment": ("Adjustment $", ",.2f"),
}
_MARKS = {"point": ".", "comma": ","}


def _option(metavar: str, help: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


def register(
    files: Annotated[list[Path], typer.Argument(help="The billing system's bills, a row each.")],
    first: Annotated[str, _option("MONTH", "The first month, such as 2025-07.", "--from")] = "",
    last: Annotated[str, _option("MONTH", "The last month, such as 2026-06.", "--to")] = "",
    column: Annotated[list[str] | None, _option("HEADING=ROLE", "What a column holds.")] = None,
    multiplier: Annotated[str, _option("apply|applied", "Whether kWh still need it.")] = "",
    negatives: Annotated[str, _option("cancel|received", "Negative kWh with no bill.")] = "",
    repeats: Annotated[str, _option("add|last|keep", "Rows of one account and dates.")] = "",
    dates: Annotated[str, _option("dmy|mdy", "Day first, or month first.")] = "",
    decimal: Annotated[str, _option("point|comma", "The decimal mark.")] = "",
    sheet: Annotated[str, _option("NAME", "The workbook's sheet to read.")] = "",
    header_row: Annotated[int | None, _option("N", "The headings' row.")] = None,
    fiscal_start: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=12, help="The month of period 1.")
    ] = None,
    layout_file: Annotated[Path | None, _option("FILE", "Answers that an import saved.")] = None,
    save_layout: Annotated[Path | None, _option("FILE", "Save these answers.")] = None,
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
    pairs = (text.rpartition("=") for text in column or ())
    options = RegisterOptions(
        sheet=sheet,
        header_row=header_row,
        decimal=_MARKS.get(_one_of("--decimal", decimal, *_MARKS), ""),
        day_first={"dmy": True, "mdy": False}.get(_one_of("--dates", dates, "dmy", "mdy")),
        multiplier=_one_of("--multiplier", multiplier, "apply", "applied"),
        negatives=_one_of("--negatives", negatives, "cancel", "received"),
        repeats=_one_of("--repeats", repeats, "add", "last", "keep"),
        fiscal_start=fiscal_start,
        columns={name: _one_of("--column", role or "=", *ROLES, IGNORE) for name, _, role in pairs},
    )
    if layout_file:
        saved = formats.open_answers(layout_file, RegisterOptions)
        columns = {**saved.columns, **options.columns}
        options = replace(saved, **replace(options, columns=columns).given())
    if save_layout and save_layout.suffix != ".toml":
        raise InputError("A layout file's name ends in .toml.", "Choose such a name.")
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


def _one_of(flag: str, given: str, *choices: str) -> Any:
    if given and given.casefold() not in choices:
        raise InputError(f"{flag} cannot be {given!r}.", f"Use one of {', '.join(choices)}.")
    return given.casefold() or None
