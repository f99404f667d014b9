"""Whether columns side by side are all of one sort, by their headings and by their values."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ratedesk.arrays import Array
from ratedesk.importers.meters import headings as say
from ratedesk.importers.meters.headings import meaning, says, words
from ratedesk.importers.meters.stamps import DAY, HOUR

MOST_COMPARED = 30
"""Among more meters than this, some will be flat or idle at night."""
STEADY, MULTIPLE, FLAG = "hardly changes", "is a fixed multiple of another", "is only 0 or 1"
NOT_USE = "is not headed as use"
_ROLES = say.OTHER | say.GENERATED | say.WORDS["export"] | say.WORDS["unsure"]
_OTHER_UNIT = re.compile(r"[(\[]([^(\[]*[/$€£][^(\[]*|[a-z]{1,3})[)\]]$|[%°]", re.I)
_PROPER_NAME = re.compile(r"[A-Z][a-z']+( [A-Z][a-z']+)+")


def has_other_unit(heading: str) -> bool:
    """As in (m/s) or [V]."""
    return not meaning(heading).unit and _OTHER_UNIT.search(heading) is not None


def numbered(headings: Sequence[str]) -> list[bool]:
    """Which are ids: long numbers, or a run such as M1, M2, M3 that makes up most of them."""
    stems = [re.sub(r"\d+", "#", heading.casefold()) for heading in headings]
    counts = Counter(stems)
    return [
        re.fullmatch(r"\w{0,3}\W?\d{3,}\w*|", heading) is not None
        or counts[stem] > max(len(headings) / 2, 1)
        for heading, stem in zip(headings, stems, strict=True)
    ]


def _is(heading: str, known: frozenset[str]) -> bool:
    """Holiday Inn and Power Plant are names, whose last word says what they are."""
    name = _PROPER_NAME.match(heading)
    return words(name[0])[-1] in known if name else says(heading, known)


def odd_headings(headings: Sequence[str], beside: Sequence[str]) -> dict[int, str]:
    """Why some of these may name no meter. Those `beside` them are known to name none."""
    units = [meaning(heading).unit for heading in headings]
    usual = max(dict.fromkeys(filter(None, units)), key=units.count, default="")
    uses = [bool(u) or _is(h, say.WORDS["usage"]) for h, u in zip(headings, units, strict=True)]
    # One column of weather may go with a list of meters. Several make a table of other things.
    mixed = len(beside) > 1 or any("price" in words(heading) for heading in beside)
    odd, has_use = {}, any(uses)
    compared = [says(heading, say.WORDS["comparisons"]) for heading in headings]
    for n, (heading, is_id) in enumerate(zip(headings, numbered(headings), strict=True)):
        if _is(heading, _ROLES - say.WORDS["qualifiers"]) or (compared[n] and not all(compared)):
            odd[n] = "is headed as something else"
        elif re.match(r"\d{0,2}:\d\d", heading):
            odd[n] = "is headed as a time"
        elif units[n] not in ("", usual) or has_other_unit(heading):
            odd[n] = "has another unit"
        elif not uses[n] and (has_use or (mixed and not is_id)):
            odd[n] = NOT_USE
    return odd


def odd_values(table: Array, seconds: Array, local: bool) -> dict[int, str]:
    """Why some series, a row each, behave as no use does. `local` times show when night is."""
    hours, sums, odd = seconds % DAY // HOUR, np.nansum(table, axis=1), {}
    varied = [n for n, row in enumerate(table) if len(np.unique(row[row == row])) > 5]
    for n, row in enumerate(table if varied else ()):
        read = row[row == row]
        if len(read) < 12 or not read.any():
            continue
        low, high = np.percentile(read, (5, 95))
        idle = set(hours[row == row]) - set(hours[row > 0.005 * read.max()])
        others = [other for other in varied if other != n and n in varied]
        earlier = [table[k] for k in others if k < n and np.isfinite(row + table[k]).sum() > 11]
        pairs = (
            (table[a], table[b])
            for a, b in combinations(others, 2)
            if abs(sums[a] + sums[b] - sums[n]) < 0.1 * sums[n]
        )
        if low < 0:
            odd[n] = "is often negative"
        elif set(read) <= {0, 1}:
            odd[n] = FLAG
        elif high - low < 0.06 * high:
            odd[n] = STEADY
        elif len(idle) >= 6 and (not local or ({0, 1, 2} <= idle and 12 not in idle)):
            odd[n] = "is zero every night, like generation"
        elif any(_is_multiple(row, one) for one in earlier):
            odd[n] = MULTIPLE
        elif any(np.nanmean(np.abs(row - one)) < 0.1 * np.nanstd(row) for one in earlier):
            odd[n] = "is nearly the same as another"
        elif any(_take_turns(row, one) for one in earlier):
            odd[n] = "is used only when another is not"
        elif any(_same(row, a + b) and not _is_multiple(row, a) for a, b in pairs):
            odd[n] = "is the sum of two others"
    return odd


def _take_turns(one: Array, other: Array) -> bool:
    """As one meter's two directions do, or its periods. A meter that replaces another does once."""
    used = one[np.isfinite(one + other)] > 0
    return bool(np.count_nonzero(np.diff(used)) > 2 and not ((one > 0) & (other > 0)).any())


def _is_multiple(one: Array, other: Array) -> bool:
    both = np.isfinite(one + other)
    return _same(one, other * one[both].sum() / (other[both].sum() or 1))


def _same(one: Array, other: Array) -> bool:
    """But for rounding, and by much less than they vary."""
    gaps = np.abs(one - other)
    return bool(np.isfinite(gaps).sum() > 11 and np.nanmean(gaps) < 0.02 * np.nanstd(one))
