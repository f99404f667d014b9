"""A table of meters' rate codes."""

from ratedesk.importers.meters.customers import CUSTOMERS
from ratedesk.importers.tables.records import Records
from ratedesk.study.rate_schedules import RateCode

RATE_CODES = Records(
    RateCode,
    required=("meter", "code"),
    synonyms={
        "meter": CUSTOMERS.synonyms["meter"],
        "code": ("rate schedule", "schedule", "rate", "tariff"),
        "first_month": ("from", "month", "start", "effective", "effective date", "bill month"),
    },
    most=2_000_000,
)
