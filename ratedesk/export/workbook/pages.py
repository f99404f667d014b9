"""Which tables share a sheet, what the sheets are called, and the rows that each table takes."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Literal

from ratedesk.exhibits.exhibit import Chart, Exhibit, Table
from ratedesk.export.plotting import by_category, category_names
from ratedesk.export.report import Entry
from ratedesk.export.workbook.addresses import Address

CONTENTS, INPUTS, CHECKS, SOURCES, MANIFEST, REGISTER = (
    "Contents",
    "Inputs",
    "Checks",
    "Sources",
    "Manifest",
    "Register",
)
HEADER_ROW = 4
LABEL_COLUMN = 1
CHART_ROWS = 23
WIDEST_TEXT, WIDEST_STEP = 64, 78
LONGEST_SHARING = 45
"""A longer table has a sheet to itself, where its headings stay in view."""
MOST_STEPS_BENEATH, MOST_BENEATH_A_LONG_TABLE = 24, 8
MOST_STEPS_ON_A_SHEET = 500
STEPS_ON_A_PAGE, MOST_STEPS_IN_PARTS = 38, 1500
_LONGEST_BANNER = 120

_DANGLING = re.compile(
    r"( (a|an|against|and|as|at|by|each|for|from|in|of|on|the|to|under|with)|[,;( ])+$"
)


@dataclass(eq=False)
class Block:
    """A table or chart on a sheet: its title, caption, headings, rows and notes."""

    exhibit: Exhibit
    role: Literal["inputs", "exhibit", "steps"]
    number: str = ""
    notes: list[str] = field(default_factory=list)
    steps: list["Block"] = field(default_factory=list)
    sheet: str = ""
    top: int = 0
    titled: bool = False
    """It has a title of its own, beneath the sheet's."""
    caption: Sequence[str] = ()

    @property
    def header(self) -> int:
        return self.top + self.titled + len(self.caption)

    @property
    def lines(self) -> int:
        if isinstance(self.exhibit, Table):
            return len(self.exhibit.rows)
        if isinstance(self.exhibit, Chart) and by_category(self.exhibit):
            return CHART_ROWS + len(category_names(self.exhibit)[1])
        return CHART_ROWS + LONGEST_SHARING + 1

    @property
    def first_note(self) -> int:
        return self.header + 2 + self.lines

    @property
    def bottom(self) -> int:
        """The row after its last. An exhibit keeps one for the way to its steps."""
        return self.first_note + len(self.notes) + self.has_steps_elsewhere

    @property
    def has_steps_elsewhere(self) -> bool:
        most = MOST_BENEATH_A_LONG_TABLE if self.is_long else MOST_STEPS_BENEATH
        return sum(block.lines for block in self.steps) > most

    @property
    def is_long(self) -> bool:
        return self.lines > LONGEST_SHARING + CHART_ROWS * isinstance(self.exhibit, Chart)

    def cell(self, line: int, column: int) -> Address:
        return Address(self.sheet, self.header + 2 + line, LABEL_COLUMN + 1 + column)


@dataclass(eq=False)
class Page:
    """One sheet."""

    name: str
    title: str
    blocks: list[Block]
    number: str = ""
    """Of the exhibit that has it to itself."""
    banner: str = ""
    subtotals: list[tuple[Address, str]] = field(default_factory=list)
    """Of sums too long for one formula, which follow the blocks."""

    def stack(self) -> None:
        row = HEADER_ROW
        for block in self.blocks:
            caption = block.exhibit.caption if isinstance(block.exhibit, Table) else ()
            block.sheet, block.top = self.name, row
            block.titled = block is not self.blocks[0] or block.exhibit.title != self.title
            block.titled |= bool(block.number) and not self.number
            block.top += block.titled and row == HEADER_ROW
            plain = all(type(line) is str for line in caption)
            if not block.titled and plain and len("  |  ".join(caption)) <= _LONGEST_BANNER:
                self.banner = "  |  ".join(caption)
            else:
                block.caption = lines_of(caption)
            row = block.bottom + 2

    def spare_cell(self, label: str) -> Address:
        row = self.blocks[-1].bottom + 3 + len(self.subtotals)
        self.subtotals.append((Address(self.name, row, LABEL_COLUMN + 1), label))
        return self.subtotals[-1][0]


def lines_of(texts: Sequence[str]) -> list[str]:
    """A row for each. A text that is one line stays the object that it is."""
    split = ([text] if len(text.splitlines()) == 1 else text.splitlines() for text in texts)
    return [line for lines in split for line in lines if line.strip()]


def input_pages(tables: Sequence[Table]) -> list[Page]:
    blocks = [Block(table, "inputs") for table in tables]
    pages = [
        Page(b.exhibit.title.rpartition(": ")[2].capitalize(), b.exhibit.title, [b])
        for b in blocks
        if b.is_long
    ]
    short = [block for block in blocks if not block.is_long]
    return [Page(INPUTS, INPUTS, short)] * bool(short) + pages


def grouped(entries: Sequence[Entry], blocks: Sequence[Block]) -> list[tuple[str, list[Page]]]:
    """Each topic's sheets. Its short exhibits share one, which stands where the last does."""
    topics = []
    pairs = zip(entries, blocks, strict=True)
    for _, run in groupby(pairs, lambda pair: pair[0].topic or pair[1]):
        own = list(run)
        topic, pages = own[0][0].topic, []
        short = [block for _, block in own if topic and not block.is_long]
        for _, block in own:
            title = block.exhibit.title
            if block not in short:
                pages.append(Page(f"{block.number[-12:]} {title}", title, [block], block.number))
            elif block is short[-1]:
                pages.append(Page(topic, topic, short))
        topics.append((topic or pages[0].name, pages))
    return topics


def with_steps(topic: str, pages: Sequence[Page]) -> Iterator[Page]:
    """A few steps stand beneath their exhibit, and the rest on the sheets that follow."""
    apart: list[list[Block]] = [[]]
    for page in pages:
        blocks = []
        for block in page.blocks:
            blocks += [block] if block.has_steps_elsewhere else [block, *block.steps]
            for steps in block.steps if block.has_steps_elsewhere else ():
                taken = (
                    sum(one.lines + len(one.notes) + 5 for one in (*apart[-1], steps)) + HEADER_ROW
                )
                if apart[-1] and taken > MOST_STEPS_ON_A_SHEET:
                    apart.append([])
                apart[-1].append(steps)
        yield replace(page, blocks=blocks)
    kind = "workings" if _fitted(topic, 20).endswith("steps") else "steps"
    for blocks in filter(None, apart):
        alone = blocks[0].exhibit.title if len(blocks) == 1 else ""
        yield Page(f"{_fitted(topic, 20)} {kind}", alone or f"{topic}: {kind}", blocks)


def in_parts(table: Table) -> list[Table]:
    """Headings come again where a page of steps would otherwise lack them."""
    count = len(table.rows)
    lines = count + sum(len(row.label) > WIDEST_STEP - 8 for row in table.rows)  # some wrap
    if lines <= STEPS_ON_A_PAGE or count > MOST_STEPS_IN_PARTS:
        return [table]
    size = math.ceil(count / math.ceil(lines / STEPS_ON_A_PAGE))
    return [
        replace(table, title=table.title + " (continued)" * bool(n), rows=table.rows[n : n + size])
        for n in range(0, count, size)
    ]


def give_names(pages: Sequence[Page], own: Sequence[Page]) -> None:
    """Distinct, and without what a spreadsheet forbids. The workbook's `own` keep theirs."""
    kept = (CONTENTS, INPUTS, CHECKS, SOURCES, MANIFEST, REGISTER, "History")
    taken = {name.casefold() for name in kept}
    for page in (page for page in pages if page not in own):
        stem = _fitted(page.name, 31)
        page.name, copy = stem or "Exhibit", 1
        while page.name.casefold() in taken:
            copy += 1
            page.name = f"{stem[:26]} {copy}"
        taken.add(page.name.casefold())


def _fitted(text: str, most: int) -> str:
    text = re.sub(
        '[][:*?/\\\\"!\0-\x1f\ud800-\udfff\ufffe-\U0010ffff]', " ", text.replace("'", "’")
    )
    text = " ".join(text.split())
    return (
        text if len(text) <= most else _DANGLING.sub("", text[: most + 1].rsplit(" ", 1)[0][:most])
    )
