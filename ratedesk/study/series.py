"""Time series kept with a study: system load, forecasts, prices, weather, frequency."""

from ratedesk.study.model import ArrayRef, Model, Option, Origin, field

MOST_SERIES = 2000
MOST_INTERVALS = 40_000_000


class Clock(Model):
    """Evenly spaced intervals.

    With a `timezone`, `start` is in seconds since 1970 UTC. Without one the clock is plain:
    it has no daylight saving, and `start` is its own wall time counted as if it were UTC.
    """

    start: int
    interval_seconds: int = field("Interval", "s", gt=0)
    count: int = field("Intervals", "count", ge=0, le=MOST_INTERVALS)
    timezone: str | None = None


class SeriesKind(Option):
    LOAD = "load"
    FORECAST = "forecast"
    PRICE = "price"
    WEIGHT = "weight"
    TEMPERATURE = "temperature"
    FREQUENCY = "frequency"
    OTHER = "other"


class StoredSeries(Model):
    """Float values on a clock, NaN where missing. Load is in MW and price in $/MWh."""

    name: str = field("Name", min_length=1)
    kind: SeriesKind = field("Kind")
    unit: str = field("Unit")
    clock: Clock
    values: ArrayRef
    origin: Origin | None = None
