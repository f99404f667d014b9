"""The `ratedesk` command. Commands import their methods late, so that each starts quickly."""

import atexit
import gc
import io
import sys

import typer

from ratedesk import __version__
from ratedesk.cli import (
    adequacy,
    allocate,
    bill,
    charges,
    compare,
    curtail,
    export,
    imbalance,
    impact,
    meters,
    plan,
    proof,
    register,
    weather,
)
from ratedesk.cli import study as study_commands
from ratedesk.errors import InputError, Missing

app = typer.Typer(
    help="Rate design for electric utilities. With no command, or with a study, opens the window.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
COMMANDS = (
    study_commands.window,
    study_commands.sample,
    study_commands.show,
    study_commands.check,
    export.export,
    compare.compare,
    study_commands.pack,
    charges.charges,
    proof.proof,
    meters.meters,
    register.register,
    weather.weather,
    bill.bill,
    impact.impact,
    allocate.allocate,
    plan.plan,
    adequacy.adequacy,
    imbalance.imbalance,
)
for command in COMMANDS:
    app.command(hidden=command is study_commands.window)(command)
app.add_typer(curtail.app, name="curtail")


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 when done, 1 when a check failed and 2 on bad input."""
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a narrow console must not stop the result
    if arguments == ["--version"]:
        print(f"RateDesk {__version__}")
        return
    names = {"curtail", *(command.__name__ for command in COMMANDS)}
    if not arguments or (
        len(arguments) == 1 and arguments[0] not in names and not arguments[0].startswith("-")
    ):
        arguments = ["window", *arguments]
    if arguments[0] != "window":  # Qt wants its objects freed
        atexit.register(gc.freeze)  # or Python would free every Figure, one by one, as it exits
    try:
        app(arguments, prog_name="ratedesk")
    except (InputError, Missing) as error:
        print(error, file=sys.stderr)
        sys.exit(2)
