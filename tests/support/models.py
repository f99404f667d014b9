"""A filing's workbook beside its study, to make the same edits to both."""

from collections import Counter
from functools import cached_property

from ratedesk.export.workbook.book import workbook_bytes
from ratedesk.export.workbook.placement import Placement
from ratedesk.figures import Figure
from ratedesk.figures.words import Text
from ratedesk.methods.costing.allocator_menu import menu
from ratedesk.methods.costing.matrix import entries
from ratedesk.study.cost_of_service import COS
from support.recalculate import recalculated, typed_over, values_of


class Filed:
    def __init__(self, case, report):
        self.case, self.report, self.placement = case, report, Placement(report)
        self.data = workbook_bytes(report)
        self.blocks = {block.exhibit.id: block for block in self.placement.exhibits}

    @cached_property
    def values(self):
        return values_of(self.data)

    def cell(self, id, label, title):
        table = self.blocks[id].exhibit
        line = next(n for n, row in enumerate(table.rows) if row.label.startswith(label))
        return self.blocks[id].cell(line, [c.title for c in table.columns].index(title))

    def edited(self, changes, elsewhere=None):
        """The workbook's values and the engine's Case, after the same changes to both."""
        data, case = self.typed(changes, elsewhere)
        return recalculated(data), case

    def typed(self, changes, elsewhere=None):
        """Likewise, with the workbook yet to be recalculated."""
        cells = {
            (elsewhere or {}).get(p) or self.placement.inputs[p]: v for p, v in changes.items()
        }
        study = self.case.study
        for path, value in changes.items():
            if path[-1] == "allocator":
                study = study.edited((*path[:-1], "assigned_to"), "")
            study = study.edited(path, value)
        return typed_over(self.data, cells), self.case.variant(study)

    def differences(self, sheets, tables):
        """Of every Figure and live text. The workbook's spare rows and cells must be empty."""
        wrong = []
        for table in tables:
            block, theirs = self.blocks[table.id], by_name(table)
            ours = by_name(block.exhibit)
            assert theirs.keys() <= ours.keys(), table.id
            for name, (number, row) in ours.items():
                for column, old in enumerate(row.cells[: len(table.columns)]):
                    new = table.cell(theirs[name][1], column) if name in theirs else None
                    found = at(sheets, block.cell(number, column))
                    if isinstance(old, Figure):
                        value = new.value if isinstance(new, Figure) else 0
                        near = 1e-3 if old.unit == "$" else 1e-7 + 1e-11 * abs(value)
                        if isinstance(found, str) or abs(found - value) > near:
                            wrong.append((table.id, name, column, found, value))
                    elif isinstance(new, Text) and (found or "") != new:
                        wrong.append((table.id, name, column, found, new))
        return wrong


def at(sheets, cell):
    return sheets[cell.sheet][cell.row][cell.column]


def by_name(table):
    rows, seen, section = {}, Counter(), ""
    for number, row in enumerate(table.rows):
        section = row.label if row.style == "heading" else section
        seen[section, row.label] += 1
        rows[section, row.label, seen[section, row.label]] = number, row
    return rows


def retyped_allocators(case, rng, count, kinds):
    """Each from its line's own drop-down list."""
    model = case.line_by_line()
    lines = [
        e for pairs in entries(model).values() for _, e in pairs if e.line.treatment.kind in kinds
    ]
    return {
        (COS, "accounts", e.line.account, "allocator"): rng.choice(
            menu(model).words[: e.choices]
        ).text
        for e in rng.sample(lines, count)
    }
