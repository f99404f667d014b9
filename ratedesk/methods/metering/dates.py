"""Days and months as whole numbers, counted from the start of 1970."""

import numpy as np

from ratedesk.arrays import Array


def month_of(days: Array) -> Array:
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int32)


def first_day_of(months: Array) -> Array:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int32)


def month_number(month: str) -> int:
    """Of a month such as "2025-01"."""
    return int(np.datetime64(month, "M").astype(int))


def first_day_of_year(year: int) -> int:
    return int(np.datetime64(str(year), "D").astype(int))
