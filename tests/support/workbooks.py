"""Reading a workbook as its user's spreadsheet does: which cells each formula reaches."""

import io
import re
from collections import defaultdict
from functools import cache

import openpyxl
from openpyxl.utils import range_boundaries

from ratedesk.exhibits.exhibit import Table, column_letter
from ratedesk.export.workbook.addresses import Address
from ratedesk.export.workbook.pages import REGISTER
from ratedesk.figures import Figure

_REFERENCE = re.compile(r"(?:'([^']+)'!)?(\$?[A-Z]{1,3}\$?\d+(?::\$?[A-Z]{1,3}\$?\d+)?)(?![\w(])")


class Wiring:
    def __init__(self, data):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
        self.reads, self.readers = {}, defaultdict(list)
        for sheet in (sheet for sheet in book if sheet.title != REGISTER):
            for cell in (
                cell for row in sheet.iter_rows() for cell in row if cell.data_type == "f"
            ):
                if "ISFORMULA" in cell.value:  # it watches the cells, and takes no value from them
                    continue
                at = Address(sheet.title, cell.row - 1, cell.column - 1)
                found = _REFERENCE.findall(re.sub(r'"[^"]*"', "", cell.value))
                self.reads[at] = {c for on, area in found for c in _cells(on or at.sheet, area)}
                for read in self.reads[at]:
                    self.readers[read].append(at)
        book.close()

    def moved_by(self, cell):
        return _closure(cell, self.readers)

    def resting_on(self, cell, within):
        """What a cell reads, directly or by way of other cells `within` some part."""
        return _closure(cell, self.reads, within)


@cache
def _cells(sheet, area):
    left, top, right, bottom = range_boundaries(area.replace("$", ""))
    return [Address(sheet, r, c) for r in range(top - 1, bottom) for c in range(left - 1, right)]


def _closure(start, edges, passable=None):
    found, pending = set(), [start]
    while pending:
        fresh = set(edges.get(pending.pop(), ())) - found
        found |= fresh
        pending += filter(passable, fresh)
    return found


def dead_ends(wiring, placement):
    """Cells that a reader would expect a formula to read, and that it does not."""
    faults = []
    for block in (b for b in placement.exhibits if isinstance(b.exhibit, Table)):
        table = block.exhibit
        cells = {
            (line, column): cell
            for line, row in enumerate(table.rows)
            for column, cell in enumerate(row.cells[: len(table.columns)])
            if isinstance(cell, Figure)
        }
        ours = {block.cell(*place) for place in cells}
        ours |= {
            steps.cell(line, column)
            for steps in block.steps
            for line in range(steps.lines)
            for column in range(len(steps.exhibit.columns))
        }
        for (line, column), figure in cells.items():
            if placement.is_fixed(figure) and not figure.operands:
                expected = []  # a gray number has no formula, and says so
            elif table.rows[line].style == "total":
                expected = _terms_above(table, cells, line, column)
            else:
                expected = [(line, n) for n in _named_by(table, column) if (line, n) in cells]
            read = (
                wiring.resting_on(block.cell(line, column), ours.__contains__) if expected else ()
            )
            across = [n for n in range(len(table.columns)) if block.cell(line, n) in read]
            if across and (table.rows[line].style == "total" or figure.op == "same"):
                continue  # such as a change in two totals, or a last band that has no limit
            if figure.op in ("MIN", "MAX") and any(
                block.cell(n, column) in read for n in range(line)
            ):
                continue  # the least or greatest of its column
            if missed := [p for p in expected if block.cell(*p) not in read and cells[p].value]:
                where = f"{table.id}: {table.rows[line].label}, {table.columns[column].title}"
                formula = placement.formulas.at.get(block.cell(line, column))
                faults.append(f"{where} ignores {block.cell(*missed[0]).local}: {formula}")
    unread = (path for path, cell in placement.inputs.items() if cell not in wiring.readers)
    return faults + [f"Nothing reads {path}" for path in unread]


def _named_by(table, column):
    letters = re.findall(r"\(([a-z]{1,2})\)", table.columns[column].formula)
    return [n for n in range(len(table.columns)) if column_letter(n) in letters]


def _terms_above(table, cells, line, column):
    """The run of plain cells above a total that adds up to it, if there is one. Or the total
    and the line just above it, if it is the one less the other."""
    pair = [(line - 2, column), (line - 1, column)]
    if all(p in cells for p in pair) and table.rows[line - 2].style == "total":
        left = cells[pair[0]].value - cells[pair[1]].value
        if abs(left - cells[line, column].value) < 1e-9 * abs(left):
            return pair
    run, whole = [], cells[line, column]
    for above in range(line - 1, -1, -1):
        if table.rows[above].style != "plain":
            break
        if (above, column) in cells:
            run.append((above, column))
    signs = [-1 if table.rows[above].label.startswith("Less ") else 1 for above, _ in run]
    added = sum(sign * cells[p].value for sign, p in zip(signs, run, strict=True))
    adds_up = abs(added - whole.value) < 1e-9 * abs(whole.value)
    return run if adds_up else []
