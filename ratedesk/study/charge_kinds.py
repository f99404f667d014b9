"""Each kind of charge, declared once: what it measures, its sign, its stage and its wording."""

from enum import IntEnum
from typing import NamedTuple, Self

from ratedesk.study.model import Option
from ratedesk.study.series import SeriesKind


class Measure(Option):
    """What a bill counts. `billing/reduce.py` meters it, and `billing/rules.py` bills it."""

    BILLS = "bills"
    DAYS = "days"
    CONTRACT = "contract"  # kW of curtailable load
    COUNTED = "counted"  # fixtures, or any other units that no meter shows
    SUBTOTAL = "subtotal"  # dollars of the earlier stages
    KWH = "kwh"
    EXPORT = "export"
    CRITICAL = "critical"  # kWh on critical-peak days
    COST = "cost"  # kWh at hourly prices
    EXPORT_COST = "export cost"
    EXCESS = "excess"  # kWh above the contract demand
    SHORTFALL = "shortfall"
    KW = "kw"
    COINCIDENT = "coincident"
    KVAR = "kvar"
    POWER_FACTOR = "power factor"
    UNREAD = "unread"  # 1 for a bill with no demand reading


UNMETERED = {Measure.BILLS, Measure.DAYS, Measure.CONTRACT, Measure.COUNTED, Measure.SUBTOTAL}
PEAKS = {Measure.KW, Measure.COINCIDENT, Measure.KVAR}
EXPORTED = {Measure.EXPORT, Measure.EXPORT_COST}
SERIES_KINDS = {
    Measure.COST: SeriesKind.PRICE,
    Measure.EXPORT_COST: SeriesKind.PRICE,
    Measure.COINCIDENT: SeriesKind.LOAD,
}


class Group(Option):
    """The subtotals of a bill."""

    FIXED = "fixed"
    ENERGY = "energy"
    DEMAND = "demand"
    MINIMUM = "minimum"
    RIDERS = "riders"
    TAXES = "taxes"


class Stage(IntEnum):
    """The order of a bill. A line may depend on those of earlier stages."""

    CHARGES, MINIMUM, ANNUAL_MINIMUM, RIDERS, PERCENT_RIDERS, TAXES = range(6)


class DemandUnit(Option):
    KW = "kW"
    KVA = "kVA"  # kW over the power factor
    HP = "hp"  # kW over KW_PER_HP


KW_PER_HP = 0.7457


class Billed(NamedTuple):
    measure: Measure
    group: Group
    price_unit: str
    quantity_unit: str
    fields: tuple[str, ...]
    """The fields of a Charge that mean something for this kind, beyond name, price and season."""
    stage: Stage = Stage.CHARGES
    sign: int = 1
    """Of the quantity. A credit has a positive price and a negative quantity."""
    looks_back: bool = False
    """The highest demand of the look-back is billed in full, with no ratchet."""
    daily: bool = False
    """Demand is billed for each day, and not for the month."""
    demand_unit: DemandUnit = DemandUnit.KW


_TIMED = ("rider", "period")
_HOURLY, _CONTRACT = (*_TIMED, "series"), (*_TIMED, "contract_kw")
_CURTAILABLE = ("rider", "contract_kw")
_RATCHET = ("ratchet", "lookback_months", "ratchet_season", "minimum_kw")
_DEMAND = (*_TIMED, "above", "up_to", "diversity_factor", *_RATCHET)
_BY_DAY = (*_TIMED, "above", "up_to", *_RATCHET)
_ENERGY = (*_TIMED, "above", "up_to", "block_per", "outer_above", "outer_up_to", *_RATCHET)
_CAPACITY = (*_TIMED, "above", "up_to", "diversity_factor", "lookback_months", "minimum_kw")


def _demand(unit: DemandUnit, *, daily: bool = False) -> Billed:
    units = (f"$/{unit}-day", f"{unit}-days") if daily else (f"$/{unit}-month", str(unit))
    fields = _BY_DAY if daily else _DEMAND
    return Billed(Measure.KW, Group.DEMAND, *units, fields, daily=daily, demand_unit=unit)


class ChargeKind(Option):
    """Its stored name, how it is billed, its words on a tariff sheet, and its help."""

    billed: Billed
    basis: str
    help: str

    def __new__(cls, name: str, billed: Billed, basis: str, help: str) -> Self:
        kind = str.__new__(cls, name)
        kind._value_, kind.billed, kind.basis, kind.help = name, billed, basis, help
        return kind

    FIXED = (
        "fixed",
        Billed(Measure.BILLS, Group.FIXED, "$/month", "bills", ("rider",)),
        "Each month",
        "Billed once a month.",
    )
    DAILY_FIXED = (
        "daily fixed",
        Billed(Measure.DAYS, Group.FIXED, "$/day", "days", ("rider",)),
        "Each day",
        "Billed for each day of service.",
    )
    ENERGY = (
        "energy",
        Billed(Measure.KWH, Group.ENERGY, "$/kWh", "kWh", _ENERGY),
        "Energy",
        "On the kWh of its season, period and block. Charges that overlap add up.",
    )
    CRITICAL_PEAK = (
        "critical peak",
        Billed(Measure.CRITICAL, Group.ENERGY, "$/kWh", "kWh", _TIMED),
        "Energy on critical-peak days",
        "Added to the other energy prices on the critical-peak days, under Days.",
    )
    HOURLY_ENERGY = (
        "hourly energy",
        Billed(Measure.COST, Group.ENERGY, "%", "$", _HOURLY),
        "Share of the hourly price, on energy",
        "Each interval's kWh at the series' price. 100% passes the price through.",
    )
    EXCESS_USE = (
        "excess use",
        Billed(Measure.EXCESS, Group.ENERGY, "$/kWh", "kWh", _CONTRACT),
        "Energy above the contract demand",
        "On the kWh taken above the contract demand, interval by interval.",
    )
    EXPORT_CREDIT = (
        "export credit",
        Billed(Measure.EXPORT, Group.ENERGY, "$/kWh", "kWh", _TIMED, sign=-1),
        "Credit for exported energy",
        "Paid for exported kWh. Under Rules, Exports says how they are netted first.",
    )
    HOURLY_EXPORT_CREDIT = (
        "hourly export credit",
        Billed(Measure.EXPORT_COST, Group.ENERGY, "%", "$", _HOURLY, sign=-1),
        "Share of the hourly price, credited for exported energy",
        "Pays this share of the series' price for each interval's exports.",
    )
    DEMAND = (
        "demand",
        _demand(DemandUnit.KW),
        "Billing demand",
        "On the bill's highest kW in its period.",
    )
    DAILY_DEMAND = (
        "daily demand",
        _demand(DemandUnit.KW, daily=True),
        "Billing demand, for each day",
        "On the bill's highest kW in its period, for each day of the bill.",
    )
    KVA_DEMAND = (
        "kVA demand",
        _demand(DemandUnit.KVA),
        "Billing demand in kVA",
        "On the bill's highest kW in its period, divided by the bill's power factor.",
    )
    DAILY_KVA_DEMAND = (
        "daily kVA demand",
        _demand(DemandUnit.KVA, daily=True),
        "Billing demand in kVA, for each day",
        "As kVA demand, for each day of the bill.",
    )
    HORSEPOWER = (
        "horsepower",
        _demand(DemandUnit.HP),
        "Billing demand in horsepower",
        f"On the bill's highest kW in its period, at {KW_PER_HP} kW to the horsepower.",
    )
    DAILY_HORSEPOWER = (
        "daily horsepower",
        _demand(DemandUnit.HP, daily=True),
        "Billing demand in horsepower, for each day",
        "As horsepower, for each day of the bill.",
    )
    COINCIDENT_DEMAND = (
        "coincident demand",
        Billed(Measure.COINCIDENT, Group.DEMAND, "$/kW-month", "kW", (*_DEMAND, "series")),
        "Demand at the system's peak",
        "On the kW drawn at the system's highest interval in the bill.",
    )
    CAPACITY = (
        "capacity",
        Billed(Measure.KW, Group.DEMAND, "$/kW-month", "kW", _CAPACITY, looks_back=True),
        "Highest recorded demand",
        "On the highest kW in its period over the look-back, times the diversity factor.",
    )
    REACTIVE_DEMAND = (
        "reactive demand",
        Billed(Measure.KVAR, Group.DEMAND, "$/kVAR-month", "kVAR", (*_TIMED, "free_kvar_share")),
        "Reactive demand",
        "On the bill's highest kVAR, less any that are free.",
    )
    CURTAILABLE_CREDIT = (
        "curtailable credit",
        Billed(Measure.CONTRACT, Group.RIDERS, "$/kW-month", "kW", _CURTAILABLE, Stage.RIDERS, -1),
        "Credit for curtailable load",
        "Paid on the customer's own curtailable kW, or else the contract demand.",
    )
    SHORTFALL_CREDIT = (
        "shortfall credit",
        Billed(Measure.SHORTFALL, Group.RIDERS, "$/kWh", "kWh", _CONTRACT, Stage.RIDERS, sign=-1),
        "Credit for energy short of the contract demand",
        "Paid on the kWh by which supply falls below the contract demand.",
    )
    FIXTURE = (
        "fixture",
        Billed(Measure.COUNTED, Group.FIXED, "$/month", "fixture-months", ("rider",)),
        "Each fixture, each month",
        "On a count of fixtures, which is listed under Rate schedules or typed as a determinant.",
    )
    OTHER_UNITS = (
        "other units",
        Billed(Measure.COUNTED, Group.FIXED, "$/unit", "units", ("rider",)),
        "Each unit",
        "On a quantity that is typed as a determinant. It is in the proof, and on no one bill.",
    )
    MINIMUM = (
        "minimum",
        Billed(Measure.BILLS, Group.MINIMUM, "$/month", "$", (), Stage.MINIMUM),
        "Least monthly bill",
        "Tops each bill up to this amount, before riders and taxes.",
    )
    DAILY_MINIMUM = (
        "daily minimum",
        Billed(Measure.DAYS, Group.MINIMUM, "$/day", "$", (), Stage.MINIMUM),
        "Least bill for each day",
        "Tops each bill up to this amount for each of its days.",
    )
    ANNUAL_MINIMUM = (
        "annual minimum",
        Billed(Measure.BILLS, Group.MINIMUM, "$/year", "$", (), Stage.ANNUAL_MINIMUM),
        "Least bills for a year",
        "Tops the year's bills up to this amount, at the true-up.",
    )
    PERCENT = (
        "percent",
        Billed(
            Measure.SUBTOTAL,
            Group.TAXES,
            "%",
            "$",
            ("rider", "applies_to", "of_component"),
            Stage.TAXES,
        ),
        "Share of the bill",
        "A tax on the other lines, or with a negative price a discount.",
    )
