"""A supplier's invoices, and the periods of true-up accounts."""

from ratedesk.importers.tables.records import Records
from ratedesk.importers.tables.vocabulary import DOUBTS
from ratedesk.study.power_supply import MOST_INVOICES, MOST_PERIODS, Invoice, TrueUpPeriod

INVOICES = Records(
    Invoice,
    required=("month",),
    synonyms={
        "month": (
            "service month",
            "service period",
            "usage month",
            "billing month",
            "billing period",
            "period",
            "date",
        ),
        "demand_kw": (
            "billing demand kW",
            "billed kW",
            "billing kW",
            "demand kW",
            "peak kW",
            "kW",
            "MW",
            "CP demand kW",
            "CP kW",
            "coincident demand kW",
            "coincident peak kW",
        ),
        "kwh": (
            "energy kWh",
            "kWh",
            "energy MWh",
            "MWh",
            "kWh delivered",
            "kWh purchased",
            "total kWh",
        ),
        "demand_charge": (
            "demand charges",
            "demand cost",
            "capacity charge",
            "demand $",
            "capacity $",
        ),
        "energy_charge": ("energy charges", "energy cost", "energy $"),
        "transmission_charge": (
            "transmission charges",
            "transmission cost",
            "transmission",
            "wheeling charge",
            "wheeling",
        ),
        "other_charges": (
            "other charge",
            "other",
            "delivery point charge",
            "delivery point chg",
            "substation charge",
            "facilities charge",
            "customer charge",
        ),
        "amount": (
            "invoice total",
            "total charges",
            "total cost",
            "current charges",
            "invoice amount",
            "total bill",
            "total amount",
            "total power cost",
            "total purchased power",
            "amount due",
            "total due",
            "total amount due",
            "amount",
        ),
    },
    most=MOST_INVOICES,
    doubts=DOUBTS["invoices"],
)
TRUE_UP = Records(
    TrueUpPeriod,
    required=("period",),
    synonyms={
        "period": ("month", "year", "fiscal year"),
        "revenue": ("actual revenue", "collected", "recovery"),
        "cost": ("payments", "allowed revenue", "authorized revenue", "power cost"),
        "interest_rate": ("annual rate pct", "annual rate", "interest rate", "carrying charge"),
        "opening": ("opening balance", "beginning balance"),
        "stated_closing": ("closing", "closing balance", "ending balance"),
        "sales_kwh": ("kWh sold", "kWh"),
        "allowed_per_customer": ("revenue per customer",),
    },
    most=MOST_PERIODS,
)
