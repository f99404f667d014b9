"""Which sheet each exhibit has, and which cell each Figure."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from ratedesk.errors import InputError
from ratedesk.exhibits.exhibit import Table
from ratedesk.export.report import Entry, Report, figures_of
from ratedesk.export.workbook.formulas import Address, Formulas
from ratedesk.figures import Figure
from ratedesk.figures.graph import operands_first
from ratedesk.study.model import Path, field_info
from ratedesk.study.study import Study

CONTENTS, INPUTS, WORKINGS, CHECKS, MANIFEST = (
    "Contents",
    "Inputs",
    "Workings",
    "Checks",
    "Manifest",
)
FIXED_RESULTS = "Results of load research, billing and simulation, which do not recalculate"

HEADER_ROW = 4
FIRST_LISTED_ROW = HEADER_ROW + 1
FIRST_TABLE_ROW = HEADER_ROW + 2
FIRST_TABLE_COLUMN = 2
VALUE_COLUMN = 1
MOST_ROWS = 1_000_000

_DANGLING = re.compile(
    r"( (a|an|against|and|as|at|by|each|for|from|in|of|on|the|to|under|with)|[,;( ])+$"
)


class Placement:
    def __init__(self, report: Report) -> None:
        entries = report.sheets
        self.sheets = _sheet_names(entries)
        shown = [figure for entry in entries for figure in figures_of(entry.exhibit)]
        order = operands_first(shown)
        in_place = {figure for figure in shown if report.inputs_in_place and figure.op == "input"}
        self.inputs = _input_groups([figure for figure in order if figure not in in_place])
        homes: dict[Figure, Address] = {}
        row = FIRST_LISTED_ROW
        for figures in self.inputs.values():
            for offset, figure in enumerate(figures, 1):
                homes[figure] = Address(INPUTS, row + offset, VALUE_COLUMN)
            row += len(figures) + 1
        for number, entry in enumerate(entries):
            if isinstance(entry.exhibit, Table):
                for line, table_row in enumerate(entry.exhibit.rows):
                    for column, cell in enumerate(table_row.cells[: len(entry.exhibit.columns)]):
                        if isinstance(cell, Figure) and cell not in homes:
                            homes[cell] = self.address(number, line, column)
        self._live, self._held = _reach(order)
        self.formulas = Formulas(order, homes, Address(WORKINGS, FIRST_LISTED_ROW, VALUE_COLUMN))
        if max(row, len(self.formulas.workings)) > MOST_ROWS:
            raise InputError(
                f"This filing needs a sheet of more than {MOST_ROWS:,} rows.",
                "Leave out some exhibits, or combine ledger lines.",
            )

    def address(self, entry: int, line: int, column: int) -> Address:
        return Address(self.sheets[entry], FIRST_TABLE_ROW + line, FIRST_TABLE_COLUMN + column)

    def is_fixed(self, figure: Figure) -> bool:
        """It comes from array work alone, so no input moves it."""
        return figure in self._held and figure not in self._live

    def uses_fixed(self, figure: Figure) -> bool:
        return figure in self._held


def _reach(order: Sequence[Figure]) -> tuple[set[Figure], set[Figure]]:
    """The Figures that follow an input of the study, and those that follow array work."""
    live: set[Figure] = set()
    held: set[Figure] = set()
    for figure in order:
        if figure.op == "input":
            (live if path_of(figure) else held).add(figure)
        for found in (live, held):
            if not found.isdisjoint(figure.operands):
                found.add(figure)
    return live, held


def path_of(figure: Figure) -> Path:
    return figure.source.path if figure.source else ()


def _sheet_names(entries: Iterable[Entry]) -> list[str]:
    """At most 31 characters, without those that a spreadsheet forbids, and distinct."""
    taken = {name.casefold() for name in (CONTENTS, INPUTS, WORKINGS, CHECKS, MANIFEST, "History")}
    names = []
    for entry in entries:
        text = f"{entry.number[-12:]} {entry.exhibit.title}".replace("'", "’")
        text = " ".join(
            re.sub("[][:*?/\\\\'\"!\0-\x1f\ud800-\udfff\ufffe-\U0010ffff]", " ", text).split()
        )
        stem = text if len(text) <= 31 else _DANGLING.sub("", text[:32].rsplit(" ", 1)[0][:31])
        name, copy = stem or "Exhibit", 1
        while name.casefold() in taken:
            copy += 1
            name = f"{stem[:25]} ({copy})"
        taken.add(name.casefold())
        names.append(name)
    return names


def _input_groups(order: Sequence[Figure]) -> dict[str, list[Figure]]:
    """Inputs in the study's order, but with the terms of a sum together to make one range."""
    keys = {
        figure: tuple((isinstance(key, str), key) for key in path_of(figure))
        for figure in order
        if figure.op == "input"
    }
    anchors = dict(keys)
    for figure in sorted((f for f in order if f.op == "SUM"), key=lambda f: -len(f.operands)):
        terms = [term for term in figure.operands if keys.get(term)]
        if len(terms) > 1:
            anchors.update(dict.fromkeys(terms, min(keys[term] for term in terms)))
    parts: dict[str, list[Figure]] = defaultdict(list)
    for figure in sorted(keys, key=lambda f: (anchors[f], keys[f])):
        parts[str(path_of(figure)[0]) if keys[figure] else ""].append(figure)
    groups = {
        field_info(Study, name).label: parts.pop(name)
        for name in Study.model_fields
        if name in parts
    }
    fixed = parts.pop("", [])
    return {**groups, **parts, **({FIXED_RESULTS: fixed} if fixed else {})}
