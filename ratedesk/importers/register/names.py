"""What a register calls its rate codes, to suggest as the names of classes and schedules."""

from collections import Counter, defaultdict

from ratedesk.importers.register.columns import Layout
from ratedesk.importers.tables.cells import text_of

LONGEST_NAME = 100
_HEADINGS = "rate|tariff|schedule description|desc|name|title", "class", "description|desc"
"""The likeliest first."""


def described_codes(layout: Layout) -> dict[str, str]:
    """By rate code in lower case. Words that two codes share would merge them, and are left out."""
    if not layout.having("rate_code"):
        return {}
    code, rows = layout.places["rate_code"], layout.body[:50_000]
    for at in (at for words in _HEADINGS for at in layout.columns if layout.says(at, words)):
        if at in layout.places.values() or layout.holds_numbers(at):
            continue
        found: dict[str, set[str]] = defaultdict(set)
        for own, words in {(row.cells[code], row.cells[at]) for row in rows}:
            if text_of(own) and text_of(words):
                found[text_of(own).lstrip("'").casefold()].add(text_of(words)[:LONGEST_NAME])
        if named := {own: min(words) for own, words in found.items() if len(words) == 1}:
            uses = Counter(map(str.casefold, named.values()))
            return {own: name for own, name in named.items() if uses[name.casefold()] == 1}
    return {}
