"""A supplier's invoices, and the periods of true-up accounts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ratedesk.importers.tables.cells import Table, text_of
from ratedesk.importers.tables.doubts import Slip
from ratedesk.importers.tables.header import AUTOMATIC, Options, TableLayout
from ratedesk.importers.tables.records import Records
from ratedesk.importers.tables.totals import adds_across
from ratedesk.importers.tables.units import key, measures
from ratedesk.importers.tables.vocabulary import DOUBTS
from ratedesk.study.model import field_info
from ratedesk.study.power_supply import MOST_INVOICES, MOST_PERIODS, Invoice, TrueUpPeriod

_PRICES = {
    "energy_charge": ("kwh", 0.002, 500),
    "demand_charge": ("demand_kw", 0.25, 100),
    "transmission_charge": ("demand_kw", 0.05, 30),
}
"""For each charge: its quantity, the least that a unit costs, and the most that a price is."""


_QUANTITY_OR_CHARGE = {"energy": "energy_charge", "demand": "demand_charge"}
"""Headings that do not say which they are, and the field if it is dollars."""
_CHARGES = (*_PRICES, "other_charges")
_USD_PER_KWH = (0.005, 0.5)
_HOURS_USE = (100, 800)
"""A month's kWh for each kW, at the least and the most."""


class _Invoices(Records[Invoice]):
    def layout(self, table: Table, options: Options = AUTOMATIC) -> TableLayout:
        found = super().layout(table, options)
        if dollars := _in_dollars(found, options):
            chosen = {**options.columns, **dollars}
            return super().layout(table, replace(options, columns=chosen))
        return found


def _in_dollars(layout: TableLayout, options: Options) -> dict[str, int]:
    """Columns headed just Energy or Demand that have dollar signs, or that the totals take in."""
    places, rows = layout.places, layout.body[:200]
    unsure = {
        name: at
        for at, heading in enumerate(layout.headings[:200])
        if (name := _QUANTITY_OR_CHARGE.get(key(heading)))
        if places.get(name, at) == at and name not in options.columns
        if at not in options.columns.values()
    }
    known = [places[name] for name in _CHARGES if name in places.keys() - unsure.keys()]
    for names in (list(unsure), *([name] for name in unsure)) if "amount" in places else ():
        if adds_across(rows, places["amount"], [*known, *(unsure[name] for name in names)]):
            return {name: unsure[name] for name in names}
    return {n: at for n, at in unsure.items() if any("$" in text_of(r.cells[at]) for r in rows)}


def _unlikely_quantities(layout: TableLayout, invoices: Sequence[Invoice]) -> Iterator[Slip]:
    """Under a heading with no unit, they may be dollars or MWh."""

    def total(*names: str) -> float:
        return sum(getattr(one, name) or 0 for one in invoices for name in names)

    usd, kwh, kw = total("amount") or total(*_CHARGES), total("kwh"), total("demand_kw")
    for name, charge, unit, ratio, (least, most) in (
        ("kwh", "energy_charge", "kWh", usd / kwh if kwh else 0, _USD_PER_KWH),
        ("demand_kw", "demand_charge", "kW", kwh / kw if kw else 0, _HOURS_USE),
    ):
        if name not in layout.places or measures(layout.headings[layout.places[name]]):
            continue
        unbilled = total(*_CHARGES) and not total("amount", charge)
        if unbilled or (ratio and not least <= ratio <= most):
            problem = f"The heading has no unit, and the numbers may not be {unit}."
            label = field_info(Invoice, charge)[0]
            yield Slip(name, problem, f"If they are dollars, choose this column for {label}.")


def _slips(layout: TableLayout, invoices: Sequence[Invoice]) -> Iterator[Slip]:
    yield from _unlikely_quantities(layout, invoices)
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


INVOICES = _Invoices(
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
