"""The check that no calculated number has been typed over.

Such a number flows on to the formulas that cite it, but never back to those that it came from,
so the sheets before and after it may no longer agree.
"""

from collections.abc import Iterator, Mapping, Sequence

from ratedesk.exhibits.exhibit import Column, Row, Table
from ratedesk.export.workbook.addresses import Address
from ratedesk.export.workbook.pages import LABEL_COLUMN, Block
from ratedesk.figures import Figure

CHECK = Row("No formula is typed over", ["Passed", "Live", "Every calculated number is a formula."])
WARNING = {
    "validate": "custom",
    "value": "=1=0",
    "error_type": "warning",
    "error_title": "This cell is calculated",
    "error_message": "A number typed here reaches only the formulas that cite this cell, and a "
    "check will fail. To move the whole study, change a blue cell.",
}
_TOO_OLD = "Needs Excel 2013 or later."
_REMEDY = ". Only what cites it has followed. Undo it, and change a blue cell."


def counts_table(sheets: Sequence[str]) -> Table:
    rows = [Row(name, [Figure(0.0, "constant", unit="count")]) for name in sheets]
    return Table("steps", "Formulas typed over", [Column("Cells")], rows, "Sheet", lettered=False)


def formulas_of(
    checks: Block, counts: Block, calculated: Mapping[str, Sequence[Address]]
) -> Iterator[tuple[Address, str]]:
    """Of the check, which is the last, and of each sheet's count of `calculated` cells lost."""
    assert isinstance(counts.exhibit, Table)
    for line, row in enumerate(counts.exhibit.rows):
        formula = "=0"
        if cells := calculated.get(row.label):
            _, rows, columns = zip(*cells, strict=True)
            first = Address(row.label, min(rows), min(columns))
            area = first.seen_from("", first.to(Address(row.label, max(rows), max(columns))))
            left = f"SUMPRODUCT(_xlfn.ISFORMULA({area})*ISNUMBER({area}))"
            formula = f'=IFERROR(MAX(0,{len(cells)}-{left}),"{_TOO_OLD}")'
        yield counts.cell(line, 0), formula
    top, last = counts.cell(0, 0), checks.lines - 1
    lost = top.down(counts.lines, checks.sheet)
    names = top._replace(column=LABEL_COLUMN).down(counts.lines, checks.sheet)
    found = f'"A formula is typed over on "&INDEX({names},MATCH(MAX({lost}),{lost},0))&"{_REMEDY}"'
    for column, failed, uncounted in ((0, '"Failed"', "Skipped"), (2, found, _TOO_OLD)):
        otherwise = f'IF(COUNT({lost})<ROWS({lost}),"{uncounted}","{CHECK.cells[column]}")'
        yield checks.cell(last, column), f"=IF(SUM({lost})>0,{failed},{otherwise})"
