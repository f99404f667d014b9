"""Interruption costs, as a curve or as a customer list."""

from pathlib import Path

from ratedesk.importers.tables.files import read_table
from ratedesk.importers.tables.header import AUTOMATIC
from ratedesk.importers.tables.records import Imported, Records
from ratedesk.progress import silent
from ratedesk.study.curtailable import MOST_COST_POINTS, MOST_CUSTOMERS, CostPoint, Customer

_COST = ("cost per kW", "interruption cost", "cost per interruption", "outage cost", "cost")

COST_CURVE = Records(
    CostPoint,
    required=("cumulative_mw", "cost_per_kw"),
    synonyms={
        "cumulative_mw": ("cumulative", "cumulative kW", "cum MW", "cum load", "running total"),
        "cost_per_kw": _COST,
    },
    most=MOST_COST_POINTS,
)
CUSTOMER_LIST = Records(
    Customer,
    required=("load_kw", "cost_per_kw"),
    summed=("load_kw",),
    synonyms={
        "name": ("customer name", "subscriber", "account name", "account", "site"),
        "class_name": ("rate class", "customer class"),
        "meter": ("meter id", "meter number"),
        "load_kw": ("curtailable kW", "interruptible load", "load", "load MW", "kW", "MW"),
        "cost_per_kw": _COST,
        "contract": ("block",),
        "firm_kw": ("firm service level", "firm demand", "FSL"),
    },
    most=MOST_CUSTOMERS,
)


def read_costs(path: Path) -> Imported[CostPoint] | Imported[Customer]:
    """A customer list if it names customers or meters and has no cumulative load, else a curve."""
    table = read_table(path, silent)
    if "cumulative_mw" not in COST_CURVE.layout(table, AUTOMATIC).places:
        places = CUSTOMER_LIST.layout(table, AUTOMATIC).places
        if "load_kw" in places and ("name" in places or "meter" in places):
            return CUSTOMER_LIST.read(table)
    return COST_CURVE.read(table)
