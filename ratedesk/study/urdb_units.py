"""URDB's words for the units of blocks and of demand, shared by its import and its export."""

from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.tariff import BlockPer

BLOCK_UNITS = {
    per: "kWh" + (f"/{per.demand_unit}" if per.by_demand else "") + " daily" * per.by_day
    for per in BlockPer
}
DEMAND_UNITS = {
    ChargeKind.DEMAND: "kW",
    ChargeKind.DAILY_DEMAND: "kW daily",
    ChargeKind.KVA_DEMAND: "kVA",
    ChargeKind.DAILY_KVA_DEMAND: "kVA daily",
    ChargeKind.HORSEPOWER: "hp",
    ChargeKind.DAILY_HORSEPOWER: "hp daily",
}
