"""What every command shares: results to standard output, all else to standard error."""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ratedesk.errors import InputError
from ratedesk.figures.text import parse_number
from ratedesk.progress import Progress, silent

if TYPE_CHECKING:
    from ratedesk.study.model import Model

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
PricesOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Hourly prices. Its flags: --prices-unit, etc.",
    ),
]
SystemLoadOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="For coincident demand: --system-load-unit, etc.",
    ),
]


def print_json(document: object) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1) -> None:
    """Plain columns, never cut to the terminal's width. The first `left` align to the left."""
    lines = [[" ".join(text.split("\n")) for text in line] for line in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in (lines[0], ["-" * width for width in widths], *lines[1:]):
        cells = (
            text.ljust(width) if n < left else text.rjust(width)
            for n, (text, width) in enumerate(zip(line, widths, strict=True))
        )
        print("  ".join(cells).rstrip())


def warned(messages: Iterable[str]) -> list[str]:
    """Print each once on standard error, and give them back for the JSON document."""
    warnings = list(dict.fromkeys(messages))
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    return warnings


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


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error, if someone is watching it."""
    if not sys.stderr.isatty():
        yield silent
        return
    from rich import console, markup, progress

    with progress.Progress(console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=1)
        yield lambda done, what: bar.update(task, completed=done, description=markup.escape(what))
