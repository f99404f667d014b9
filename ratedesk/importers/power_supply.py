"""A supplier's invoices, and the periods of true-up accounts."""

from collections.abc import Iterator, Sequence

from ratedesk.importers.tables.doubts import Slip
from ratedesk.importers.tables.header import TableLayout
from ratedesk.importers.tables.records import Records
from ratedesk.importers.tables.vocabulary import DOUBTS
from ratedesk.study.power_supply import MOST_INVOICES, MOST_PERIODS, Invoice, TrueUpPeriod

_PRICES = {
    "energy_charge": ("kwh", 0.002, 500),
    "demand_charge": ("demand_kw", 0.25, 100),
    "transmission_charge": ("demand_kw", 0.05, 30),
}
"""For each charge: its quantity, the least that a unit costs, and the most that a price is."""


def _slips(_: TableLayout, invoices: Sequence[Invoice]) -> Iterator[Slip]:
    for name, (quantity, least, most) in _PRICES.items():
        pairs = [
            (getattr(x, name), getattr(x, quantity) or 0) for x in invoices if getattr(x, name)
        ]
        if pairs and all(0 < usd < min(max(least * units, 1), most) for usd, units in pairs):
            problem = f"{pairs[0][0]:g} is too little for a month's charge, and may be its price."
            yield Slip(name, problem, "Give the dollars billed.")
    for name in ("amount", "energy_charge"):
        signs = [usd < 0 for x in invoices if (usd := getattr(x, name))]
        bought = len(signs) > 2 or any((x.kwh or 0) > 0 for x in invoices)
        if signs and all(signs) and bought:
            problem = "Every invoice is negative, which would be a credit from the supplier."
            yield Slip(name, problem, "Write costs as positive.")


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
    slips=_slips,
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
