"""Days and months as people type them, and as a spreadsheet saves them again."""

from contextlib import suppress
from datetime import date, datetime
from functools import partial
from typing import Annotated

from pydantic import AfterValidator

_MONTH_FIRST = ("%m/%d/%Y", "%m/%d/%y")
_NUMBERED = ("%Y-%m", "%Y-%m-%d", "%Y-%m-%d %H:%M:%S", "%Y-%m-%d %H:%M", "%m/%Y", "%Y/%m", "%Y%m")
_NAMED = ("%b %Y", "%B %Y", "%b-%Y", "%B-%Y", "%b-%y", "%b %y", "%d-%b-%Y", "%d-%b-%y")


def iso_date(text: str) -> str:
    try:
        return date.fromisoformat(text).isoformat()
    except ValueError:
        raise ValueError(f"{text} is not a date. Write it as 2025-07-04.") from None


def month_in(text: str, *, any_day: bool = True) -> str | None:
    """Such as "2025-07", from a month or one of its days.

    Without `any_day`, a date with slashes must be the first: 1/7/2025 may have its day first.
    """
    text = text.removesuffix(" 00:00:00").removesuffix(" 00:00")
    for form in (*_NUMBERED, *_MONTH_FIRST, *_NAMED):
        with suppress(ValueError):
            day = datetime.strptime(text, form)
            cut_short = form == "%Y%m" and len(text) != 6
            in_doubt = form in _MONTH_FIRST and day.day != 1 and not any_day
            if 1850 < day.year <= 2200 and not (cut_short or in_doubt):
                return f"{day:%Y-%m}"
    return None


def _month(text: str, *, any_day: bool) -> str:
    month = text and month_in(text, any_day=any_day)
    if month is None:
        raise ValueError(f"{text[:40]} is not a month with its year. Write it as 2025-07.")
    return month


def _day(text: str) -> str:
    for form in _MONTH_FIRST:
        with suppress(ValueError):
            return datetime.strptime(text, form).date().isoformat()
    return text and iso_date(text)


IsoDay = Annotated[str, AfterValidator(_day)]
"""Kept as 2025-07-04, or empty."""
IsoMonth = Annotated[str, AfterValidator(partial(_month, any_day=False))]
"""Kept as 2025-07, or empty."""
MonthOfDay = Annotated[str, AfterValidator(partial(_month, any_day=True))]
"""Likewise, but any of its days may stand for it, as on an invoice."""
