"""Monthly sales by class, and monthly degree days."""

from ratedesk.importers.tables.records import Records
from ratedesk.study.normalizing import (
    MOST_SALES_ROWS,
    MOST_WEATHER_MONTHS,
    DegreeDays,
    MonthlySales,
)

_MONTH = ("revenue month", "billing month", "year month", "period", "date")

MONTHLY_SALES = Records(
    MonthlySales,
    required=("class_name", "month", "kwh", "customers"),
    synonyms={
        "class_name": ("rate class", "customer class", "sector"),
        "month": _MONTH,
        "kwh": ("kWh", "MWh", "energy", "usage"),
        "customers": ("bills", "accounts", "meters", "customer count"),
    },
    most=MOST_SALES_ROWS,
)
DEGREE_DAYS = Records(
    DegreeDays,
    required=("month", "heating", "cooling"),
    synonyms={
        "month": _MONTH,
        "heating": ("HDD", "heating degree days", "actual HDD", "HTDD", "HDD65"),
        "cooling": ("CDD", "cooling degree days", "actual CDD", "CLDD", "CDD65"),
        "normal_heating": ("normal HDD", "HDD normal", "normal heating degree days"),
        "normal_cooling": ("normal CDD", "CDD normal", "normal cooling degree days"),
    },
    unique="month",
    most=MOST_WEATHER_MONTHS,
)
