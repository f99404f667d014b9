"""The report's chapters: which exhibits tell the story, and which go to the appendices."""

from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from ratedesk.exhibits.exhibit import Table
from ratedesk.export.report import WORKPAPERS, Entry, Report
from ratedesk.export.word.phrases import listed
from ratedesk.export.word.sentences import sentences
from ratedesk.places import Page


class Chapter(NamedTuple):
    title: str
    paragraphs: Sequence[str]
    entries: Sequence[Entry] = ()
    is_appendix: bool = False

    @property
    def is_introduced(self) -> bool:
        """By a line that should not end a page."""
        return len(self.paragraphs) == 1 and bool(self.entries)


_MOST_ROWS = 45
# Each chapter's opening, and the patterns of its exhibits' ids.
_CHAPTERS = {
    "Revenue requirement": (
        "The revenue requirement is what rates must raise in a year to cover the cost of service.",
        "revenue-requirement test-year adjustments cost-of-capital",
    ),
    "The cases compared": (
        "Each case is the whole study, worked out on its own inputs.",
        "scenarios-requirement bridge-* cost-bridge-* scenarios-classes",
    ),
    "Financial plan": (
        "The plan carries revenue, costs and capital spending forward, and tests each year against "
        "the financial targets.",
        "plan plan-coverage plan-days-of-cash plan-tier plan-return plan-statement",
    ),
    "Cost of service by class": (
        "The class study divides the cost of service among the classes, by the demand, energy and "
        "customers that each brings.",
        "class-cost-of-service class-returns class-unit-costs embedded-cost embedded-cost-chart",
    ),
    "Incremental cost rates": (
        "The charges start from the cost of one more customer, kilowatt and kilowatt-hour, and are "
        "then reconciled to the revenue requirement.",
        "unit-costs unit-costs-chart adopted-charges reconciliation incremental-rates",
    ),
    "Class revenue and rates": (
        "Each class is given a share of the revenue to be raised. Its rates are proved by "
        "multiplying every price by the quantity that it bills.",
        "class-targets class-targets-chart proved-increase proposed-returns step-prices who-moves",
    ),
    "Power cost adjustment": (
        "Base rates hold an amount for power, and the adjustment bills or credits the difference.",
        "power-cost-adjustment",
    ),
    "Curtailable service": (
        "Customers who agree to cut their load when called earn a credit, and the utility saves "
        "on capacity or wholesale power at its peaks.",
        "curtailable-plan curtailable-calls-by-load curtailable-menu curtailable-net-benefit "
        "backtest-years wholesale-curtailment",
    ),
    "Dynamic pricing": (
        "A spot price follows the cost of supply from hour to hour.",
        "fleet-results fleet-price-duration spot-response spot-system spot-dearest-load",
    ),
    "Customers' bills": (
        "The same use is billed at present rates and at proposed rates.",
        "sample-bills sample-bills-chart typical-bills-? typical-bills-s[12] step-bills "
        "neighbors-1 neighbors-chart-1",
    ),
}
# The summary repeats the first sentence about each of these.
_FINDINGS = (
    "revenue-requirement scenarios-requirement plan class-cost-of-service reconciliation "
    "curtailable-plan curtailable-menu curtailable-net-benefit backtest-years fleet-results "
    "spot-response step-prices neighbors-1"
)


def chapters(report: Report) -> list[Chapter]:
    """Every exhibit that may be printed is in one of them, and keeps its number in the filing."""
    told: dict[str, list[Entry]] = {title: [] for title in _CHAPTERS}
    appended: dict[str, list[Entry]] = {}
    for entry in (entry for entry in report.entries if not entry.absent):
        is_apart = entry.section in (WORKPAPERS, Page.TARIFF_SHEETS.title)
        title = next((t for t, (_, ids) in _CHAPTERS.items() if _is_among(entry, ids)), "")
        if title and not (is_apart or _only_interrupts(entry)):
            told[title].append(entry)
        else:
            appended.setdefault(entry.section if is_apart else "Exhibits", []).append(entry)
    notes = report.filing.notes, report.notes, report.public_notice
    every = [
        _summary(report, told.values()),
        *(Chapter(title, [_CHAPTERS[title][0]], own) for title, own in told.items() if own),
        Chapter("Notes", "\n".join(filter(None, notes)).splitlines()),
        Chapter("Checks", _checks(report)),
        *(
            Chapter(f"Appendix {letter}: {title}", (), entries, is_appendix=True)
            for letter, (title, entries) in zip("ABC", appended.items(), strict=False)
        ),
    ]
    return [chapter for chapter in every if chapter.paragraphs or chapter.entries]


def _only_interrupts(entry: Entry) -> bool:
    """A table of several pages, of which the text says nothing."""
    table = entry.exhibit
    return isinstance(table, Table) and len(table.rows) > _MOST_ROWS and not sentences(table)


def _is_among(entry: Entry, patterns: str) -> bool:
    return any(fnmatchcase(entry.exhibit.id, pattern) for pattern in patterns.split())


def _summary(report: Report, told: Iterable[Sequence[Entry]]) -> Chapter:
    """The commissioner's summary with its captions as the text, and each chapter's findings."""
    findings = [
        [s for e in own if _is_among(e, _FINDINGS) for s in sentences(e.exhibit)[:1]]
        for own in told
    ]
    entries = [entry for entry in report.summary if not entry.absent]
    tables = [entry.exhibit for entry in entries if isinstance(entry.exhibit, Table)]
    headlines = [line for table in tables for line in table.caption]
    groups = (headlines[:2], headlines[2:], *findings)
    paragraphs = [" ".join(lines) for lines in groups if lines]
    return Chapter("Summary", paragraphs, entries)


def _checks(report: Report) -> list[str]:
    if not (made := report.made_checks):
        return []
    passed = sum(check.status == "passed" for check in made)
    said = [
        f"The study passed {passed} of its {len(made)} checks. "
        f"The PDF and the workbook list them all. {report.override_notice}".strip(),
        *(f"The check “{c.name}” failed. {c.detail}" for c in made if c.status == "failed"),
    ]
    # A warning's detail tells the analyst what to press, which is not for her reader.
    if warned := [f"“{check.name}”" for check in made if check.status == "warning"]:
        said.append(f"Not met, though only as a warning: {listed(warned)}.")
    return said
