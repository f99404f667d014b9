"""A Report is all that the workbook, the PDF and Word are given, so they show nothing else."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

from ratedesk.exhibits.exhibit import Cell, Chart, Check, Exhibit, HeatMap, Table
from ratedesk.figures import Figure
from ratedesk.figures.words import Text, Word
from ratedesk.study.filing import Filing
from ratedesk.study.model import Path

INK, ACCENT, MUTED, RULE, SHADE, ALERT = (
    "#1A1A1A",
    "#17365D",
    "#5A6470",
    "#C9CFD6",
    "#EEF2F6",
    "#B3261E",
)
WORKPAPERS = "Workpapers"
"""The section of the exhibits that are appended to those filed."""
FROZEN = "Workings in the confidential version"
"""The source of a public figure that keeps only its value."""


class Entry(NamedTuple):
    """An exhibit in its place in the filing."""

    number: str
    exhibit: Exhibit
    section: str = ""
    topic: str = ""
    """The page of the window that it comes from, such as "Load research"."""
    sources: str = ""
    absent: bool = False
    """Confidential, and so only named in the contents of a public filing."""

    @property
    def stands_alone(self) -> bool:
        """A tariff sheet goes into a tariff book, and so shares no page."""
        return self.exhibit.id.startswith("tariff-sheet-")


class Hash(NamedTuple):
    what: str
    sha256: str
    file: str = ""


@dataclass(frozen=True)
class Report:
    title: str
    utility: str
    entries: Sequence[Entry]
    filing: Filing = field(default_factory=Filing)
    notes: str = ""
    checks: Sequence[Check] = ()
    manifest: Sequence[Hash] = ()
    summary: Sequence[Entry] = ()
    """The pages for a commissioner, ahead of the exhibits."""
    legends: Sequence[str] = ()
    """Words for every page, such as "Synthetic data"."""
    telling_totals: Sequence[str] = ()
    """In a public version, the system's totals that give away a figure that is withheld."""
    omits_workings: bool = False
    """In a public version, some figures are printed without what they were worked out from."""
    override: str = ""
    """Why the filing was exported although a check failed."""
    inputs_in_place: bool = False
    """For a worksheet to fill in: an input that a table shows is typed there, not under Inputs."""
    key_results: Mapping[str, Figure] = field(default_factory=dict)
    """By their titles, from which the workbook makes defined names."""
    shares_pages: bool = False
    """Short exhibits are printed one below another."""
    is_excerpt: bool = False
    """Some exhibits alone, such as the answer to a data request."""

    def on_paper(self) -> "Report":
        """Without the rows, columns and cells that only the workbook needs."""
        entries = [entry._replace(exhibit=_printed(entry.exhibit)) for entry in self.entries]
        return replace(self, entries=entries)

    @property
    def sheets(self) -> list[Entry]:
        """The workbook has the summary last, so that each formula stands in its own exhibit."""
        return [entry for entry in (*self.entries, *self.summary) if not entry.absent]

    @property
    def exhibits(self) -> list[Exhibit]:
        """In the order in which they are read."""
        return [entry.exhibit for entry in (*self.summary, *self.entries)]

    @property
    def author(self) -> str:
        return self.filing.witness or self.utility

    @property
    def particulars(self) -> list[tuple[str, str]]:
        filing = self.filing
        pairs = (("Docket", filing.docket), ("Witness", filing.witness), ("Date", filing.date))
        return [(name, text) for name, text in pairs if text]

    @property
    def public_notice(self) -> str:
        """What a public version leaves out, said once."""
        asked = [*self.summary] * self.is_excerpt + [*self.entries]
        numbers = [entry.number for entry in asked if entry.absent]
        parts = [f"Exhibit{'s' * bool(numbers[1:])} {', '.join(numbers)}"] * bool(numbers)
        parts += ["the workings behind some figures"] * self.omits_workings
        if not parts:
            return ""
        return f"This public version leaves out what is confidential: {', and '.join(parts)}."

    @property
    def skipped_notice(self) -> str:
        skipped = (check for check in self.checks if check.status == "skipped")
        names = "; ".join(
            (f"{step.value}: " if step else "") + ", ".join(check.name for check in checks)
            for step, checks in groupby(skipped, lambda check: check.page and check.page.step)
        )
        return names and f"Checks skipped, because the study does not have their inputs. {names}."

    @property
    def made_checks(self) -> list[Check]:
        """Failures first."""
        made = (check for check in self.checks if check.status != "skipped")
        return sorted(made, key=lambda check: (check.status != "failed", check.status != "warning"))

    @property
    def override_notice(self) -> str:
        failed = sum(check.status == "failed" for check in self.checks)
        if not failed:
            return ""
        count = "1 check fails" if failed == 1 else f"{failed} checks fail"
        return f"{count}. " + (
            f"Overridden: {self.override}" if self.override else "Not for filing."
        )


def _printed(exhibit: Exhibit) -> Exhibit:
    if not isinstance(exhibit, Table):
        return exhibit
    rows = [
        row if row.on_paper is None else row._replace(cells=row.on_paper)
        for row in exhibit.rows
        if row.on_paper is None or row.on_paper
    ]
    return replace(exhibit, rows=rows, columns=[c for c in exhibit.columns if c.printed])


def path_of(figure: Figure) -> Path:
    return figure.source.path if figure.source else ()


def cell_of(figure: Figure | None) -> Cell:
    return Text(figure) if isinstance(figure, Word) else figure


def figures_of(exhibit: Exhibit) -> list[Figure]:
    """In the workbook or on paper."""
    if not isinstance(exhibit, Table):
        return []
    width = len(exhibit.columns)
    cells = (c for row in exhibit.rows for c in (*row.cells[:width], *(row.on_paper or ())))
    return [cell for cell in cells if isinstance(cell, Figure)]


def plotted_names(exhibit: Exhibit) -> list[str]:
    """Those of a chart's categories and series, or of a heat map's rows and columns."""
    if isinstance(exhibit, Chart):
        return [*exhibit.categories, *(plot.name for plot in exhibit.plots)]
    return [*exhibit.x_names, *exhibit.y_names] if isinstance(exhibit, HeatMap) else []
