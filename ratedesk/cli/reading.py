"""The flags that say how to read a file: one set, the same in every command that takes one."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, get_args, get_type_hints

import typer

from ratedesk.cli.flags import (
    DatesOption,
    DecimalOption,
    LayoutOption,
    SheetOption,
    decimal_mark,
    is_day_first,
    number,
    one_of,
    option,
    roles_given,
)
from ratedesk.errors import InputError
from ratedesk.progress import Progress
from ratedesk.study.series import SeriesKind

if TYPE_CHECKING:
    from ratedesk.importers.meters.options import ReadOptions
    from ratedesk.importers.meters.series_file import SeriesFile
    from ratedesk.importers.tables.header import Options

Command = Callable[..., None]

OTHER_KINDS = {"prices": SeriesKind.PRICE, "system_load": SeriesKind.LOAD}


def with_flags(read: Callable[..., Any], *others: str) -> Callable[[Command], Command]:
    """Give a command the parameters of `read` as flags, and their result as its `options`.

    `others` name its further files. Each has the same flags behind its name, such as
    --prices-unit, and the command gets those that are given as its `others`.
    """

    def decorate(command: Command) -> Command:
        own = _parameters(command)
        flags = [flag for flag in _parameters(read) if flag.name not in {one.name for one in own}]

        @wraps(command)
        def run(**given: Any) -> None:
            first = {flag.name: given.pop(flag.name) for flag in flags}
            files = {}
            for other in others:
                answers = {flag.name: given.pop(f"{other}_{flag.name}") for flag in flags}
                if file := _other_file(other, given[other], answers, first):
                    files[other] = file
            command(options=read(**first), **given, **({"others": files} if others else {}))

        hidden = [_behind(other, flag) for other in others for flag in flags]
        every = [one for one in (*own, *flags, *hidden) if one.name not in ("options", "others")]
        run.__signature__ = Signature(every)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in every}
        return run

    return decorate


def _behind(name: str, flag: Parameter) -> Parameter:
    kind, shown = get_args(flag.annotation)
    hidden = Annotated[kind, typer.Option(hidden=True, min=shown.min)]  # type: ignore[valid-type]
    return flag.replace(name=f"{name}_{flag.name}", annotation=hidden)


class OtherFile(NamedTuple):
    """A command's further file of series, such as its prices."""

    path: Path
    flag: str
    options: "ReadOptions"

    @contextmanager
    def read(self, progress: Progress) -> Iterator["SeriesFile"]:
        """A refusal meanwhile names this file's own flags."""
        from ratedesk.importers.meters.series_file import read_series

        try:
            yield read_series(self.path, self.options, progress)
        except InputError as error:
            error.remedy = self._own_flags(error.remedy)
            raise

    def warnings(self, found: "SeriesFile") -> list[str]:
        return [self._own_flags(warning) for warning in found.warnings]

    def _own_flags(self, text: str) -> str:
        return re.sub(r"(?<=[ (])--(?=[a-z])", f"{self.flag}-", text)


def _other_file(
    name: str, path: Path | None, answers: dict[str, Any], first: dict[str, Any]
) -> OtherFile | None:
    """The first file's zone and year hold for it too, and a unit of price can only be its own."""
    flag = f"--{name.replace('_', '-')}"
    if path is None:
        if any(answer is not None for answer in answers.values()):
            raise InputError(f"There are flags for {flag}, but no file.", f"Give {flag} FILE.")
        return None
    if name == "prices" and "/" in (first["unit"] or ""):
        answers["unit"], first["unit"] = answers["unit"] or first["unit"], None
    shared = interval_flags(timezone=first["timezone"], year=first["year"])
    return OtherFile(path, flag, interval_flags(**answers).over(shared))


def _parameters(function: Callable[..., object]) -> list[Parameter]:
    # The importers are slow to load, so their types stay unresolved.
    late = {"ReadOptions": object, "Options": object}
    hints = get_type_hints(function, localns=late, include_extras=True)
    return [
        parameter.replace(kind=Parameter.KEYWORD_ONLY, annotation=hints[name])
        for name, parameter in signature(function).parameters.items()
    ]


def interval_flags(
    timezone: Annotated[str | None, option("TZ", "Such as America/New_York.")] = None,
    year: Annotated[int | None, option("Y", "The year of readings without dates.")] = None,
    layout: Annotated[str | None, option("long|wide|across", "The table's shape.")] = None,
    unit: Annotated[str | None, option("UNIT", "kWh, kW, Wh, MW, $/kWh and so on.")] = None,
    stamps: Annotated[str | None, option("start|end", "What a stamp marks.")] = None,
    clock: Annotated[str | None, option("local|standard|utc|est", "The stamps' clock.")] = None,
    dates: DatesOption = None,
    interval: Annotated[int | None, option("MINUTES", "Each reading's length.", min=1)] = None,
    repeats: Annotated[str | None, option("add|last|mean", "For stamps that repeat.")] = None,
    sheet: SheetOption = None,
    decimal: DecimalOption = None,
    header_row: Annotated[int | None, option("N", "The headings' row; 0 if none.", min=0)] = None,
    column: Annotated[list[str] | None, option("HEADING=ROLE", "What a column is.")] = None,
    channel: Annotated[list[str] | None, option("VALUE=ROLE", "What rows with it are.")] = None,
    readings: Annotated[str | None, option("use|running", "Use, or a register's totals.")] = None,
    totals: Annotated[str | None, option("ignore|meters", "For ids like Total.")] = None,
    multiplier: Annotated[float | None, option("N", "To apply to every reading.", min=1e-9)] = None,
    pick: Annotated[list[str] | None, option("NAME", "The series or node that is meant.")] = None,
    layout_file: LayoutOption = None,
) -> "ReadOptions":
    from ratedesk.importers.meters.formats import open_layout
    from ratedesk.importers.meters.headings import UNITS
    from ratedesk.importers.meters.options import FLOWS, KINDS, METER_ROLES, ReadOptions
    from ratedesk.importers.meters.series_units import PRICE_UNITS

    given = ReadOptions(
        timezone=timezone,
        year=year,
        unit=one_of("--unit", unit, *UNITS, *PRICE_UNITS),
        layout=one_of("--layout", layout, "long", "wide", "across"),
        stamps=one_of("--stamps", stamps, "start", "end"),
        clock=one_of("--clock", clock, "local", "standard", "utc", "est"),
        day_first=is_day_first(dates),
        decimal=decimal_mark(decimal),
        interval_minutes=interval,
        repeats=one_of("--repeats", repeats, "add", "last", "mean"),
        sheet=sheet,
        header_row=header_row,
        readings=one_of("--readings", readings, "use", "running"),
        totals=one_of("--totals", totals, "ignore", "meters"),
        multiplier=multiplier,
        pick=tuple(pick or ()),
        columns=roles_given("--column", column, *dict.fromkeys((*METER_ROLES, *KINDS))),
        channels=roles_given("--channel", channel, *FLOWS, *KINDS, "ignore"),
    )
    return given.over(open_layout(layout_file)) if layout_file else given


def table_flags(sheet: SheetOption = None, decimal: DecimalOption = None) -> "Options":
    return ledger_flags(sheet, decimal)


def ledger_flags(
    sheet: SheetOption = None,
    decimal: DecimalOption = None,
    scale: Annotated[str | None, option("N", "1000 for a ledger in thousands.")] = None,
) -> "Options":
    from ratedesk.importers.tables.header import Options

    factor = None if scale is None else number(scale, "--scale")
    if factor is not None and not 0 < factor <= 1e9:
        raise InputError(f"--scale is {scale}.", "Give a number above 0, such as 1000.")
    mark = decimal_mark(decimal) or ""
    return Options(sheet=sheet or "", decimal=mark, scale=factor)
