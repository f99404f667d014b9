"""Writing one sheet of tables and charts, as they have been placed."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from ratedesk.exhibits.exhibit import Chart, HeatMap, Row, Table
from ratedesk.exhibits.headings import Headings
from ratedesk.export.plotting import by_category
from ratedesk.export.report import ALERT, figures_of, path_of
from ratedesk.export.workbook import overtyping
from ratedesk.export.workbook.addresses import Address, rectangles
from ratedesk.export.workbook.charts import write_chart, write_heat_map
from ratedesk.export.workbook.graph import figure_in, unrounded
from ratedesk.export.workbook.notation import clean, number_format
from ratedesk.export.workbook.pages import (
    CHART_ROWS,
    CHECKS,
    LABEL_COLUMN,
    WIDEST_STEP,
    Block,
    Page,
)
from ratedesk.export.workbook.placement import OUT_OF_DATE, Placement
from ratedesk.export.workbook.register import Kind, Registered
from ratedesk.export.workbook.sheets import TOTAL_HEIGHT, Book, Sheet
from ratedesk.figures import Figure
from ratedesk.figures.text import decimals_for, format_exact, format_figure
from ratedesk.figures.words import Text, Word

PARTLY_FIXED = "Uses fixed results (gray, here or elsewhere), which do not follow a changed input."
_WIDEST_FORMULA, _WIDEST_SOURCE = 20, 36
_NOT_LISTED = {
    "error_title": "Not in the list",
    "error_message": "Choose a name from the list. One that depends on this line is left out.",
}


class PageWriter:
    def __init__(self, book: Book, page: Page, placement: Placement) -> None:
        self.page, self.placement, self.formulas = page, placement, placement.formulas
        about = "Change the blue cells." if page.blocks[0].role == "inputs" else ""
        self.sheet = Sheet(book, page.name, page.title, about, page.number)
        if page.blocks[0].role == "steps":
            self.sheet.widest_text = WIDEST_STEP
        self.registered: list[Registered] = []
        self._choices: dict[tuple[Address, int], list[Address]] = defaultdict(list)
        self._offered: set[Figure] = set()
        """The names that have their list in the table being written."""
        self._at = self.formulas.at
        if page.name == CHECKS:
            own = overtyping.formulas_of(placement.checks, placement.overtyped, book.calculated)
            self._at = self._at | dict(own)

    def write(self) -> None:
        sheet, blocks = self.sheet, self.page.blocks
        sheet.banner(2, self.page.banner, "plain")
        if any(self.placement.uses_fixed(f) for b in blocks for f in figures_of(b.exhibit)):
            sheet.banner(3, PARTLY_FIXED, "muted", 1)
        sheet.fit(0, 9)
        first = blocks[0].exhibit
        if isinstance(first, HeatMap):
            write_heat_map(sheet, first, blocks[0].notes)
            sheet.finish(range(blocks[0].top, blocks[0].top + 1), frozen_columns=1)
            return
        if isinstance(first, Chart) and not by_category(first):
            below = sheet.paragraphs(blocks[0].top + CHART_ROWS, blocks[0].notes)
            write_chart(sheet, first, blocks[0].top, below + 2, {})
            sheet.worksheet.print_area(0, 0, below, 7)
            sheet.finish()
            return
        for block in blocks:
            self._block(block)
        self._subtotals()
        self._drop_downs()
        self._validate(sheet.book.calculated[sheet.name], overtyping.WARNING)
        if self.page.name == CHECKS:
            alert = sheet.book.workbook.add_format({"font_color": ALERT, "bold": True})
            for result in ("Failed", OUT_OF_DATE):
                rule = {"type": "cell", "criteria": "==", "value": f'"{result}"', "format": alert}
                sheet.worksheet.conditional_format(0, 2, blocks[0].bottom, 2, rule)
        alone = isinstance(first, Table) and (len(blocks) == 1 or blocks[0].is_long)
        headings = range(blocks[0].header, blocks[0].header + 2 * alone)
        sheet.finish(headings, LABEL_COLUMN + 1, [range(b.top, b.bottom) for b in blocks])

    def _block(self, block: Block) -> None:
        sheet, exhibit = self.sheet, block.exhibit
        if block.titled:
            title = f"{block.number}  {exhibit.title}".strip()
            sheet.banner(block.top, title, "minor" if block.role == "steps" else "subtitle")
            sheet.heights[block.top] = 18
        for row, line in enumerate(block.caption, block.top + block.titled):
            self._paragraph(row, line, "plain")
        if isinstance(exhibit, Table):
            self._table(block, exhibit)
        elif isinstance(exhibit, Chart):
            header = block.header + CHART_ROWS + 1
            write_chart(sheet, exhibit, block.header, header, self.formulas.loose)
        for row, note in enumerate(block.notes, block.first_note):
            self._paragraph(row, note, "muted")
        if block.has_steps_elsewhere:
            steps = block.steps[0]
            sheet.link(block.bottom - 1, 0, steps.sheet, f"Its steps: {steps.sheet}", steps.top)

    def _paragraph(self, row: int, text: str, styles: str) -> None:
        formula = self.formulas.loose[text.word] if isinstance(text, Text) else ""
        self.sheet.paragraph(row, text, styles, formula)

    def _table(self, block: Block, table: Table) -> None:
        sheet, top = self.sheet, block.header
        if block.role == "inputs":
            table = replace(table, rows=[_with_every_digit(row) for row in table.rows])
        headings, numbered = Headings(table), block.role == "exhibit"
        right = [False, False, *headings.numeric]
        titles = ["Line" * numbered, headings.stub, *headings.titles]
        sheet.header(top, titles, right, "quiet" if block.role == "steps" else "header")
        if headings.letters:
            sheet.header(top + 1, ["", "", *headings.letters], right, "letters")
            for column, letter in enumerate(headings.letters, LABEL_COLUMN + 1):
                sheet.fit(column, min(len(letter) - 1, _WIDEST_FORMULA))
        else:
            sheet.heights[top + 1] = 3
        corner = block.cell(len(table.rows), len(table.columns) - 1).local
        self._register(Kind.TABLE, f"B{top + 1}:{corner}", label=clean(table.title))
        self._offered.clear()
        if block.role == "inputs":
            sheet.fit(LABEL_COLUMN + len(table.columns), 18)
        numbers = count(1)
        for line, row in enumerate(table.rows):
            at, label = top + 2 + line, headings.label(row)
            printed, is_total = row.on_paper is None or bool(row.on_paper), row.style == "total"
            if is_total:  # room beneath its rule
                sheet.heights[at] = TOTAL_HEIGHT
            if numbered and printed:
                sheet.number(at, 0, next(numbers), "muted left" + " low" * is_total, "0")
            style = f"{row.style} {row.redline}"
            sheet.text(
                at, LABEL_COLUMN, label, style + " left" * (style == "plain " and not printed)
            )
            if row.label and (block.role == "inputs" or line == len(table.rows) - 1):
                self._register(Kind.LABEL, f"B{at + 1}", clean(label))
            suffixes = headings.suffixes(row)
            for column, numeric in enumerate(headings.numeric):
                cell, address = (
                    table.cell(row, column),
                    Address(sheet.name, at, LABEL_COLUMN + 1 + column),
                )
                if isinstance(cell, Figure):
                    self._number(cell, address, style, suffixes[column])
                elif (
                    block.role == "inputs"
                    and figure_in(cell) is None
                    and len(cell or "") < _WIDEST_SOURCE
                ):
                    sheet.banner(at, cell or "", "muted left", address.column)  # it may run on
                    sheet.fit(address.column + bool(cell), 14)
                else:
                    self._text(cell or "", address, style, "right" if numeric else "left")

    def _number(self, figure: Figure, cell: Address, style: str, suffix: str) -> None:
        formula, shape = self._at.get(cell, ""), number_format(figure.unit, figure.decimals, suffix)
        look = f"{style} {self._look(figure, cell, formula)}"
        self.sheet.number(cell.row, cell.column, figure.value, look, shape, formula)
        self.sheet.fit_number(cell.column, format_figure(figure) + suffix)

    def _text(self, text: str, cell: Address, style: str, side: str) -> None:
        formula = self._at.get(cell, "")
        if isinstance(text, Text):
            style += f" {self._look(text.word, cell, formula)}"
        self.sheet.text(cell.row, cell.column, str(text), f"{style} {side}", formula)

    def _register(self, kind: Kind, cells: str, value: str | None = None, label: str = "") -> None:
        self.registered.append(Registered(kind, self.sheet.name, cells, value, label=label))

    def _look(self, figure: Figure, cell: Address, formula: str) -> str:
        """A cell's style. It is also registered, and given its list of choices."""
        figure = unrounded(figure)
        # An adjustment's line repeats its account's allocator, and has no choice of its own.
        if chosen := figure in self.formulas.lists and figure not in self._offered:
            self._offered.add(figure)
            self._choices[self.formulas.lists[figure]].append(cell)
        path = path_of(figure)
        if path or not formula:
            link = Kind.CHOICE if chosen else Kind.LINK
            kind = Kind.FIXED if not path else link if formula else Kind.INPUT
            value = clean(figure.text) if isinstance(figure, Word) else figure.value
            self.registered.append(
                Registered(kind, cell.sheet, cell.local, value, path, clean(figure.label))
            )
        if path and not formula:
            return "input"
        if path and chosen:
            return "choice"
        return "fixed" if self.placement.is_fixed(figure) else ""

    def _subtotals(self) -> None:
        for number, (cell, label) in enumerate(self.page.subtotals):
            if not number:
                self.sheet.banner(cell.row - 1, "Subtotals of long sums", "minor")
            figure, formula = self.formulas.subtotals[cell], self.formulas.at[cell]
            self.sheet.text(cell.row, LABEL_COLUMN, label)
            shape = number_format(figure.unit, figure.decimals)
            self.sheet.number(cell.row, cell.column, figure.value, "plain", shape, formula)
            self.sheet.fit_number(cell.column, format_figure(figure))

    def _drop_downs(self) -> None:
        for (first, length), cells in self._choices.items():
            options = {"validate": "list", "source": f"={first.down(length, self.sheet.name)}"}
            self._validate(cells, options | _NOT_LISTED)

    def _validate(self, cells: Sequence[Address], options: dict[str, str]) -> None:
        if cells:
            areas = " ".join(first.to(last) for first, last in rectangles(cells))
            corner = cells[0].row, cells[0].column
            self.sheet.worksheet.data_validation(*corner, *corner, options | {"multi_range": areas})


def _with_every_digit(row: Row) -> Row:
    def exact(figure: Figure) -> Figure:
        shown = format_exact(figure.value, figure.unit, figure.decimals)
        usual = decimals_for(figure.unit, figure.decimals)  # for what may be typed in its place
        return figure.reprinted(max(usual, len(shown.partition(".")[2].rstrip("%)"))))

    return row._replace(cells=[exact(c) if isinstance(c, Figure) else c for c in row.cells])
