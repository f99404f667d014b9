"""Named variants of a study, each stored as its changes to the base."""

from pydantic import JsonValue

from ratedesk.study.model import Model, Option, field

MOST_SCENARIOS = 12
MOST_CHANGES = 2000


class RowName(Model):
    """Finds a row by what it says, never by its number."""

    cells: dict[str, JsonValue] = field("Cells", max_length=100)
    among: int = 1
    """How many rows of the base have these cells."""
    nth: int = 0


Place = tuple[str | RowName, ...]
"""Like a Path, with each row named."""


class ChangeAction(Option):
    SET = "set"
    ADD = "add"
    REMOVE = "remove"


class Change(Model):
    place: Place = field("Input", min_length=1, max_length=12)
    action: ChangeAction = ChangeAction.SET
    value: JsonValue = field("In the scenario", default=None)
    issue: str = field(
        "Issue",
        default="",
        max_length=100,
        help="Changes with the same issue are one line of the bridge.",
    )
    included: bool = field("Included", default=True)


class LeftOut(Model):
    """An edit of a workbook that changed no input, such as a formula that was typed over."""

    cell: str = field("Cell")
    what: str = field("Edit")
    found: str = field("Now")

    def __str__(self) -> str:
        return f"{self.cell}{': ' * bool(self.cell)}{self.what}. Now: {self.found}."


class Scenario(Model):
    name: str = field("Scenario", min_length=1, max_length=60)
    description: str = field("Description", default="", max_length=500)
    compared: bool = field(
        "Compare", default=True, help="Whether it is worked out, compared and checked."
    )
    bridge_from: str = field(
        "Bridge from", default="", help="The base or another scenario. Leave empty for no bridge."
    )
    changes: tuple[Change, ...] = field("Changes", default=(), max_length=MOST_CHANGES)
    files_comparison: bool = field(
        "File the comparison",
        default=False,
        help="Whether its own filing has the comparison with the base, and the bridge from it.",
    )
    precedes_base: bool = field("Comes before the base", default=False)
    """The comparison then runs from it to the base."""
    left_out: tuple[LeftOut, ...] = field("Left out", default=(), max_length=MOST_CHANGES)
