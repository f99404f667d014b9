"""The flags that several commands take, and how a flag's value is read or refused."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ratedesk.errors import InputError
from ratedesk.figures.text import parse_number

if TYPE_CHECKING:
    from ratedesk.study.model import Model

_DECIMAL_MARKS = {"point": ".", "comma": ","}


def option(metavar: str, help: str, *names: str, **limits: Any) -> Any:
    """A flag with a value. It is named for its parameter, unless `names` are given."""
    return typer.Option(*names, metavar=metavar, help=help, show_default=False, **limits)


JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
SaveOption = Annotated[Path | None, option("STUDY", "Also write a study of the inputs.")]
PricesOption = Annotated[
    Path | None, option("FILE", "Hourly prices. Its flags: --prices-unit, etc.")
]
SystemLoadOption = Annotated[
    Path | None, option("FILE", "For coincident demand: --system-load-unit, etc.")
]
SheetOption = Annotated[str | None, option("NAME", "The workbook's sheet to read.")]
DecimalOption = Annotated[str | None, option("point|comma", "The decimal mark.")]
DatesOption = Annotated[str | None, option("dmy|mdy", "Day first, or month first.")]
LayoutOption = Annotated[Path | None, option("FILE", "Answers that an import saved.")]


def number(text: str, flag: str) -> float:
    """A flag's value, with or without $ and thousands separators."""
    try:
        return parse_number(text)
    except ValueError:
        raise InputError(f"{flag} is {text!r}, which is not a number.", "Give a number.") from None


def share(text: str, flag: str) -> float:
    """A rate or probability, as 8.5% or 0.085."""
    value = number(text, flag)
    if not 0 <= value <= 1:
        raise InputError(f"{flag} is {text}, outside 0 to 100%.", "Write it as 8.5% or 0.085.")
    return value


def setting(model: type["Model"], name: str, flag: str, text: str, /, **others: object) -> float:
    """A flag's value for one field of the study, refused under the name of the flag."""
    from ratedesk.study.model import field_info

    value = (share if field_info(model, name).unit == "%" else number)(text, flag)
    try:
        model.checked(**{name: value}, **others)
    except InputError as error:
        raise InputError(f"{flag} is {text.strip()}.", error.problem) from None
    return value


def one_of(flag: str, given: str | None, *choices: str) -> Any:
    if given is None:
        return None
    for choice in choices:
        if choice.casefold() == given.casefold():
            return choice
    raise InputError(f"{flag} cannot be {given!r}.", f"Use one of {', '.join(choices)}.")


def roles_given(flag: str, given: list[str] | None, *roles: str) -> dict[str, str]:
    """From a flag that is repeated, as NAME=ROLE."""
    pairs = (text.rpartition("=") for text in given or ())
    return {name: one_of(flag, role, *roles) for name, _, role in pairs}


def decimal_mark(given: str | None) -> Any:
    return _DECIMAL_MARKS.get(one_of("--decimal", given, *_DECIMAL_MARKS))


def is_day_first(given: str | None) -> bool | None:
    return None if given is None else one_of("--dates", given, "dmy", "mdy") == "dmy"


def check_layout_name(path: Path | None) -> None:
    if path and path.suffix != ".toml":
        raise InputError("A layout file's name ends in .toml.", "Choose such a name.")


def check_target(flag: str, target: Path | None, *inputs: Path | None) -> None:
    """Refuse a file that cannot be written, or is an input, before work that may take an hour."""
    if target is None:
        return
    if target.is_dir() or not target.parent.is_dir():
        remedy = "Name a file in a folder that exists."
        raise InputError("It cannot be written.", remedy, str(target))
    if target.exists() and any(path and path.exists() and target.samefile(path) for path in inputs):
        raise InputError(f"{flag} names one of the inputs.", "Choose another name.", target.name)
