"""Customer classes and their test-year totals."""

from ratedesk.study.model import Model, Origin, field

MOST_CLASSES = 200
MOST_BY_CLASS = 1000
"""Entries of a table by class name, where a deleted class leaves its own behind."""

_MEASURED = "Leave empty to take it from the load research."


class CustomerClass(Model):
    name: str = field("Class", min_length=1, max_length=100)
    customers: float | None = field("Customers", "customers", default=None, ge=0, help=_MEASURED)
    coincident_kw: float | None = field(
        "Coincident peak",
        "kW",
        decimals=0,
        default=None,
        ge=0,
        help=f"The class's load at the system peak. {_MEASURED}",
    )
    recorded_kw: float | None = field(
        "Recorded peaks",
        "kW",
        decimals=0,
        default=None,
        ge=0,
        help=f"The sum of each customer's highest demand in the peak window. {_MEASURED}",
    )
    kwh: float | None = field("Annual sales", "kWh", default=None, ge=0, help=_MEASURED)
    present_tariff: str = field("Present tariff", default="", refers="tariff")
    rate_codes: tuple[str, ...] = field(
        "Rate codes", default=(), max_length=500, help="Of the customers on its own tariff."
    )
    origin: Origin | None = None
