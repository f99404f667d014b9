"""The days that count as weekends: a tariff's own holidays, or a country's."""

from datetime import date, timedelta

import numpy as np
from dateutil.easter import easter

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.study.seasons import HOLIDAYS
from ratedesk.study.tariff import Observed

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MOVES = {Observed.SUNDAY_ON_MONDAY: {6: 1}, Observed.NEAREST_WEEKDAY: {5: -1, 6: 1}}
"""The days by which a holiday on a Saturday (5) or a Sunday (6) moves."""


def holiday_dates(holidays: tuple[str, ...], observed: Observed | None, years: range) -> Array:
    """Each of `holidays` is a name, a date or a country's code. Only a named one is moved.

    A named holiday holds in every year, as in a tariff; a country's are those of its law then.
    """
    days: list[date] = []
    for holiday in holidays:
        if holiday in HOLIDAYS:
            moves = _MOVES.get(observed, {}) if observed else {}
            named = (_named(holiday, year) for year in years)
            days += [day + timedelta(moves.get(day.weekday(), 0)) for day in named]
        elif holiday[:1].isdigit() and len(holiday) == 10:
            days.append(date.fromisoformat(holiday))
        elif holiday:
            days += _of_country(holiday, years)
    return np.array(days, "datetime64[D]")


def _named(holiday: str, year: int) -> date:
    month, day, weekday = HOLIDAYS[holiday]
    if weekday == "Easter":
        return easter(year) - timedelta(2)
    first = date(year, month, day)
    days = (first + timedelta(later) for later in range(7))
    return next(day for day in days if weekday in ("", _WEEKDAYS[day.weekday()]))


def _of_country(country: str, years: range) -> list[date]:
    from holidays import country_holidays  # slow to import

    try:
        return list(country_holidays(country.upper(), years=years))
    except NotImplementedError:
        raise InputError(
            f"There is no holiday calendar for the country {country}.",
            "Use a code such as US or CA, or leave it empty.",
        ) from None
