"""Time-of-use periods, painted on the months and hours of a year."""

from collections.abc import Iterable
from typing import Self

from pydantic import model_validator

from ratedesk.study.model import Model, field
from ratedesk.study.seasons import months_of

MOST_PERIODS = 576


Grid = tuple[tuple[int, ...], ...]
_BLANK: Grid = ((0,) * 24,) * 12


class Schedule(Model):
    """Periods painted on the year: for each month, the place in `periods` of each hour.

    A day may also be cut into 48 half hours or 96 quarter hours.
    """

    name: str = field("Period grid", default="Time of day", min_length=1, max_length=100)
    periods: tuple[str, ...] = field(
        "Periods", default=("Off-peak", "On-peak"), min_length=1, max_length=MOST_PERIODS
    )
    weekday: Grid = field("Weekdays", default=_BLANK, max_length=12)
    weekend: Grid = field("Weekends and holidays", default=_BLANK, max_length=12)

    @model_validator(mode="after")
    def _grids_are_whole(self) -> Self:
        rows = (*self.weekday, *self.weekend)
        widths = {len(row) for row in rows}
        if (len(self.weekday), len(self.weekend)) != (12, 12) or widths not in ({24}, {48}, {96}):
            raise ValueError(f"The period grid {self.name} needs 12 months of 24, 48 or 96 times.")
        if min(map(min, rows)) < 0 or max(map(max, rows)) >= len(self.periods):
            raise ValueError(f"The period grid {self.name} is painted with a period that it lacks.")
        if not all(self.periods):
            raise ValueError("A period needs a name.")
        return self

    def painted(
        self, period: str, hours: Iterable[int], season: str = "", *, weekends: bool = False
    ) -> Self:
        """With these hours of the season's weekdays (and weekends, if asked) in `period`."""
        periods = self.periods if period in self.periods else (*self.periods, period)
        number, chosen, months = periods.index(period), set(hours), months_of(season)

        def paint(grid: Grid) -> Grid:
            return tuple(
                tuple(
                    number if month in months and slot * 24 // len(row) in chosen else old
                    for slot, old in enumerate(row)
                )
                for month, row in enumerate(grid, 1)
            )

        weekend = paint(self.weekend) if weekends else self.weekend
        return self.changed(periods=periods, weekday=paint(self.weekday), weekend=weekend)

    def months_with(self, period: str) -> frozenset[int]:
        number = self.periods.index(period)
        days = enumerate(zip(self.weekday, self.weekend, strict=True), 1)
        return frozenset(month for month, (work, rest) in days if number in work + rest)
