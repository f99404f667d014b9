"""What every command shares: results to standard output, all else to standard error."""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from ratedesk.progress import Progress, silent

Measure = tuple[str, str, float, str]
"""One number of a result: its key in JSON, its label, its value and its format."""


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


def print_measures(measures: Sequence[Measure], as_json: bool, **more_json: object) -> None:
    if as_json:
        print_json({key: value for key, _, value, _ in measures} | more_json)
    else:
        rows = [(label, format(value, spec)) for _, label, value, spec in measures]
        print_table(("Measure", "Value"), rows)


def warned(messages: Iterable[str]) -> list[str]:
    """Print each once on standard error, and give them back for the JSON document."""
    warnings = list(dict.fromkeys(messages))
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    return warnings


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
