"""Format-neutral tables, charts and checks. Renderers know these and no method."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal, NamedTuple

from ratedesk.arrays import Array
from ratedesk.figures import Figure, Number, absolute, total
from ratedesk.figures.words import sentence, text_if_greater
from ratedesk.places import Page

Cell = Figure | str | None


class Group(NamedTuple):
    """The customers behind a row, so that a public filing can withhold a small group."""

    customers: float
    largest_share: float = 0.0
    """The largest member's share of the group's energy."""


class Column(NamedTuple):
    """Columns are lettered (a), (b), ... after the row labels, which have no letter."""

    title: str
    formula: str = ""
    """Such as "(a) × (b)"."""
    confidential: bool = False
    """Any of its figures may be a single customer's, so a public filing withholds them all."""
    key: str = ""
    """Its title in scripts and JSON, where the one that people read varies with the study."""
    printed: bool = True
    """False for one that only the workbook needs. Such columns come last."""

    def cited(self, count: int) -> list[int]:
        """Which of so many columns its formula names, in the order in which it does."""
        places = {n: self.formula.find(f"({column_letter(n)})") for n in range(count)}
        return sorted((n for n in places if places[n] >= 0), key=places.__getitem__)


class Link(NamedTuple):
    """Where a row leads in the window: a topic's page, with one place in the study set so."""

    page: Page
    path: tuple[str | int, ...]
    value: str


class Row(NamedTuple):
    label: str
    cells: Sequence[Cell] = ()
    style: Literal["plain", "heading", "total"] = "plain"
    group: Group | None = None
    redline: Literal["", "inserted", "deleted"] = ""
    """An inserted row is underlined, and a deleted one struck through."""
    link: Link | None = None
    on_paper: Sequence[Cell] | None = None
    """What is printed in place of cells that the workbook keeps ready for other choices. With
    nothing in it, the row is not printed, and has no line number."""


@dataclass(frozen=True, eq=False)
class Exhibit:
    id: str
    """Stable and unique, in lower case with hyphens: scripts and filings refer to it."""
    title: str
    _: KW_ONLY
    notes: Sequence[str] = ()
    confidential: bool = False
    """It names customers or shows one customer's data, so a public filing leaves it out."""
    superseded: bool = False
    """Another says all that it does. It still answers to its id, and is filed only by choice."""
    alternative: bool = False
    """It is of rates that are not the ones filed. A layout that has workpapers makes it one."""


@dataclass(frozen=True, eq=False)
class Table(Exhibit):
    columns: Sequence[Column]
    rows: Sequence[Row]
    stub: str = ""
    """The heading above the row labels."""
    caption: Sequence[str] = ()
    """Lines between the title and the table, such as a tariff sheet's revision."""
    lettered: bool = True
    """False for a table that is read as text, which needs no letters or line numbers."""

    def cell(self, row: Row, column: int) -> Cell:
        """A row may stop short of the last column."""
        return row.cells[column] if column < len(row.cells) else None

    def column_unit(self, column: int) -> str:
        """The unit that all of a column's Figures share, if any."""
        return _shared_unit(self.cell(row, column) for row in self.rows)


class Plot(NamedTuple):
    """One series of a chart. NaN leaves a gap."""

    name: str
    x: Sequence[float] | Array
    y: Sequence[float] | Array
    kind: Literal["line", "step", "bars", "points"] = "line"
    meters: Array | None = None
    """How many are behind each point, so that a public filing can withhold a few."""
    figures: Sequence[Figure] = ()
    """Those behind y, if there are any, so that a workbook's chart follows its cells."""


@dataclass(frozen=True, eq=False)
class Chart(Exhibit):
    """Axis labels carry their units, and values are in those units (percentages as 0 to 100)."""

    x_label: str
    y_label: str
    plots: Sequence[Plot]
    categories: Sequence[str] = ()
    """Names for x = 0, 1, 2, ..."""
    dates: bool = False
    """x is wall time, in seconds since 1970."""
    stacked: bool = False
    """Bars stand on each other and not side by side."""
    by_hour: bool = False
    """x is the hour of one day."""
    counts_customers: bool = False
    """y is a number of customers, of which a public filing withholds a few."""


@dataclass(frozen=True, eq=False)
class HeatMap(Exhibit):
    x_label: str
    y_label: str
    value_label: str
    x_names: Sequence[str]
    y_names: Sequence[str]
    values: Array
    """y by x, with the first row drawn at the top."""


class Check(NamedTuple):
    """A failed check's detail says what to change."""

    name: str
    status: Literal["passed", "failed", "warning", "skipped"]
    """A warning is a doubt that only the analyst can settle. It does not stop an export."""
    detail: str = ""
    page: Page | None = None
    """Where it is mended; filled in from the topic that made it."""
    excess: Figure | None = None
    """Above zero if it fails, so that a workbook can make the check again."""
    moved: Figure | None = None
    """Above zero once a workbook's cells have left those on which the check was made."""
    topic: Page | None = None
    """Its topic in JSON, which stays the same when it is shown on another page."""

    def following(self, excess: Figure) -> "Check":
        """With a result that a workbook works out, and a detail that stands while that does."""
        stale = "This differs from the result at export."
        sides = (self.detail, stale) if self.status == "failed" else (stale, self.detail)
        return self._replace(excess=excess, detail=text_if_greater(excess, 0, *sides))

    def made_on(self, figures: Iterable[Figure]) -> "Check":
        """For a check that a workbook cannot make again: it holds only while these stand."""
        own = list(dict.fromkeys(figures))
        noise = 1e-7 + 1e-11 * sum(abs(figure.value) for figure in own)
        moved = total(absolute(figure - figure.value) for figure in own) - noise
        return self._replace(moved=moved) if own else self


def check(name: str, passed: bool, detail: str, remedy: str) -> Check:
    """`detail` states the figures either way; `remedy` follows it on a failure."""
    if passed:
        return Check(name, "passed", detail)
    return Check(name, "failed", f"{detail} {remedy}".strip())


def check_within(name: str, gap: Figure, allowed: Number, detail: str, remedy: str) -> Check:
    """That a gap is no wider than allowed, either way."""
    excess = absolute(gap) - allowed
    advice = text_if_greater(excess, 0, f" {remedy}", "")
    status: Literal["passed", "failed"] = "failed" if excess.value > 0 else "passed"
    return Check(name, status, sentence(detail, advice), excess=excess)


def column_letter(index: int) -> str:
    """a, b, ... z, aa, ab, ..."""
    quotient, remainder = divmod(index, 26)
    return (column_letter(quotient - 1) if quotient else "") + chr(ord("a") + remainder)


def _shared_unit(cells: Iterable[Cell]) -> str:
    shared = None
    for cell in cells:
        if isinstance(cell, Figure):
            if shared is not None and cell.unit != shared:
                return ""
            shared = cell.unit
    return shared or ""


# Okabe and Ito's palette, safe for color-blind readers.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#8C8C8C", "#B8A900")
