"""Where the pages will turn, so that the contents have their numbers before Word renews them."""

from collections.abc import Sequence
from typing import NamedTuple


class Block(NamedTuple):
    """A paragraph or a table's row, in points."""

    height: float
    before: float = 0
    after: float = 0
    leads: bool = False
    """It stays on a page with the next."""
    repeats: float = 0
    """The height of the table's headings, if it should begin a page."""
    page_height: float = 0
    """If it begins a page, the room on that page and those after it."""


def pages_of(blocks: Sequence[Block]) -> list[int]:
    """The page on which each block begins. The first has a `page_height`."""
    pages, page, room, used, after = [], 0, 0.0, 0.0, 0.0
    for at, block in enumerate(blocks):
        gap = max(after, block.before)
        if block.page_height:
            page, room, used, gap = page + 1, block.page_height, 0, block.before
        elif not blocks[at - 1].leads and used + gap + _kept_together(blocks, at) > room:
            page, used, gap = page + 1, block.repeats, 0
        pages.append(page)
        used, after = used + gap + block.height, block.after
        while used > room:
            page, used = page + 1, used - room
    return pages


def _kept_together(blocks: Sequence[Block], at: int) -> float:
    height = blocks[at].height
    while blocks[at].leads and at + 1 < len(blocks) and not blocks[at + 1].page_height:
        height += max(blocks[at].after, blocks[at + 1].before) + blocks[at + 1].height
        at += 1
    return height
