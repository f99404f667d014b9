"""Seasons as a tariff writes them, such as "Jun-Sep", and the holidays that it may name."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Annotated

from pydantic import AfterValidator

MONTH_NAMES = (
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
)
ALL_YEAR = frozenset(range(1, 13))

HOLIDAYS: dict[str, tuple[int, int, str]] = {
    "New Year's Day": (1, 1, ""),
    "Martin Luther King Jr. Day": (1, 15, "Mon"),
    "Presidents' Day": (2, 15, "Mon"),
    "Good Friday": (3, 20, "Easter"),
    "Patriots' Day": (4, 15, "Mon"),
    "Memorial Day": (5, 25, "Mon"),
    "Juneteenth": (6, 19, ""),
    "Independence Day": (7, 4, ""),
    "Labor Day": (9, 1, "Mon"),
    "Columbus Day": (10, 8, "Mon"),
    "Veterans Day": (11, 11, ""),
    "Thanksgiving Day": (11, 22, "Thu"),
    "Day after Thanksgiving": (11, 23, "Fri"),
    "Christmas Day": (12, 25, ""),
}
"""Month and day; with a weekday, the first such weekday on or after that day.

Good Friday follows the moon, and this is the earliest that it falls.
"""

NERC_HOLIDAYS = (
    "New Year's Day",
    "Memorial Day",
    "Independence Day",
    "Labor Day",
    "Thanksgiving Day",
    "Christmas Day",
)


@lru_cache(maxsize=512)
def months_of(season: str) -> frozenset[int]:
    """The months, 1 to 12, of "Jun-Sep", "Oct-May" or "1, 2, 12". Empty text is all year."""
    if season.strip().casefold() in ("", "all", "all year"):
        return ALL_YEAR
    months: set[int] = set()
    for span in re.split("[,;]", season):
        ends = [_month(word.strip(), season) for word in re.split("[-–]| to ", span, maxsplit=1)]
        first, last = ends[0], ends[-1]
        months.update((first + step - 1) % 12 + 1 for step in range((last - first) % 12 + 1))
    return frozenset(months)


def _month(word: str, season: str) -> int:
    for number, name in enumerate(MONTH_NAMES, 1):
        spelled = len(word) >= 3 and name.casefold().startswith(word.casefold())
        if spelled or word.lstrip("0") == str(number):
            return number
    raise ValueError(f"{season} is not a season. Name its months, as in Jun-Sep or Dec, Jan.")


def season_of(months: Iterable[int]) -> str:
    """The shortest text for these months; empty for all twelve."""
    chosen = set(months)
    spans = []
    for first in sorted(month for month in chosen if (month - 2) % 12 + 1 not in chosen):
        last = first
        while last % 12 + 1 in chosen:
            last = last % 12 + 1
        spans.append("-".join(MONTH_NAMES[end - 1][:3] for end in dict.fromkeys((first, last))))
    return ", ".join(spans)


Season = Annotated[str, AfterValidator(lambda text: season_of(months_of(text)))]
"""In its usual spelling. Empty is all year."""
Months = Annotated[
    str, AfterValidator(lambda text: text and (season_of(months_of(text)) or "Jan-Dec"))
]
"""Like a Season, but empty leaves the choice to the method."""
