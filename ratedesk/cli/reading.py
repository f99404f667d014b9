"""The flags that say how to read a file: one set, the same in every command that takes one."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import TYPE_CHECKING, Annotated, Any, get_type_hints

import typer

from ratedesk.cli.output import number
from ratedesk.errors import InputError

if TYPE_CHECKING:
    from ratedesk.importers.meters.options import ReadOptions
    from ratedesk.importers.tables.header import Options

Command = Callable[..., None]

_ROLES = ("meter", "time", "end", "import", "export", "net", "kvarh", "class", "weight", "ignore")
_MARKS = {"point": ".", "comma": ","}


def _option(metavar: str, help: str, **limits: Any) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False, **limits)


_Sheet = Annotated[str | None, _option("NAME", "The workbook's sheet to read.")]
_Decimal = Annotated[str | None, _option("point|comma", "The decimal mark.")]


def with_flags(read: Callable[..., object]) -> Callable[[Command], Command]:
    """Give a command the parameters of `read` as flags, and their result as its `options`."""

    def decorate(command: Command) -> Command:
        own, flags = _parameters(command), _parameters(read)

        @wraps(command)
        def run(**given: Any) -> None:
            options = read(**{flag.name: given.pop(flag.name) for flag in flags})
            command(options=options, **given)

        every = [parameter for parameter in (*own, *flags) if parameter.name != "options"]
        run.__signature__ = Signature(every)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in every}
        return run

    return decorate


def _parameters(function: Callable[..., object]) -> list[Parameter]:
    # The importers are slow to load, so their types stay unresolved.
    late = {"ReadOptions": object, "Options": object}
    hints = get_type_hints(function, localns=late, include_extras=True)
    return [
        parameter.replace(kind=Parameter.KEYWORD_ONLY, annotation=hints[name])
        for name, parameter in signature(function).parameters.items()
    ]


def interval_flags(
    timezone: Annotated[str | None, _option("TZ", "Such as America/New_York.")] = None,
    year: Annotated[int | None, _option("Y", "The year of readings without dates.")] = None,
    layout: Annotated[str | None, _option("long|wide|across", "The table's shape.")] = None,
    unit: Annotated[str | None, _option("UNIT", "kWh, kW, Wh, MW, $/kWh and so on.")] = None,
    stamps: Annotated[str | None, _option("start|end", "What a stamp marks.")] = None,
    clock: Annotated[str | None, _option("local|standard|utc", "What stamps count in.")] = None,
    dates: Annotated[str | None, _option("dmy|mdy", "Day first, or month first.")] = None,
    interval: Annotated[int | None, _option("MINUTES", "Each reading's length.", min=1)] = None,
    repeats: Annotated[str | None, _option("add|last", "For stamps that repeat.")] = None,
    sheet: _Sheet = None,
    decimal: _Decimal = None,
    header_row: Annotated[int | None, _option("N", "The headings' row; 0 if none.", min=0)] = None,
    column: Annotated[list[str] | None, _option("HEADING=ROLE", ", ".join(_ROLES))] = None,
) -> "ReadOptions":
    from ratedesk.importers.meters.headings import UNITS
    from ratedesk.importers.meters.options import ReadOptions
    from ratedesk.importers.meters.series_file import PRICE_UNITS

    pairs = (text.rpartition("=") for text in column or ())
    return ReadOptions(
        timezone=timezone,
        year=year,
        unit=_one_of("--unit", unit, *UNITS, *PRICE_UNITS),
        layout=_one_of("--layout", layout, "long", "wide", "across"),
        stamps=_one_of("--stamps", stamps, "start", "end"),
        clock=_one_of("--clock", clock, "local", "standard", "utc"),
        day_first=None if dates is None else _one_of("--dates", dates, "dmy", "mdy") == "dmy",
        decimal=_MARKS.get(_one_of("--decimal", decimal, *_MARKS)),
        interval_minutes=interval,
        repeats=_one_of("--repeats", repeats, "add", "last"),
        sheet=sheet,
        header_row=header_row,
        columns={heading: _one_of("--column", role, *_ROLES) for heading, _, role in pairs},
    )


def for_other_files(options: "ReadOptions") -> "ReadOptions":
    """Only the zone and the year hold for a command's second file, such as its prices."""
    return type(options)(timezone=options.timezone, year=options.year)


def table_flags(sheet: _Sheet = None, decimal: _Decimal = None) -> "Options":
    return ledger_flags(sheet, decimal)


def ledger_flags(
    sheet: _Sheet = None,
    decimal: _Decimal = None,
    scale: Annotated[str | None, _option("N", "1000 for a ledger in thousands.")] = None,
) -> "Options":
    from ratedesk.importers.tables.header import Options

    factor = None if scale is None else number(scale, "--scale")
    if factor is not None and not 0 < factor <= 1e9:
        raise InputError(f"--scale is {scale}.", "Give a number above 0, such as 1000.")
    mark = _MARKS.get(_one_of("--decimal", decimal, *_MARKS), "")
    return Options(sheet=sheet or "", decimal=mark, scale=factor)


def _one_of(flag: str, given: str | None, *choices: str) -> Any:
    if given is None:
        return None
    for choice in choices:
        if choice.casefold() == given.casefold():
            return choice
    raise InputError(f"{flag} cannot be {given!r}.", f"Use one of {', '.join(choices)}.")
