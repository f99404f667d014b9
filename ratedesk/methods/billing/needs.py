"""What a tariff must know of a customer's load. No price, block or ratchet changes it."""

from functools import lru_cache
from typing import NamedTuple

from ratedesk.study.charge_kinds import PEAKS, UNMETERED, DemandUnit, Measure
from ratedesk.study.tariff import Charge, Tariff


class Need(NamedTuple):
    """One billing determinant: a number for each bill of each customer."""

    measure: Measure
    period: str = ""
    season: str = ""
    """Named only where a bill can straddle two seasons."""
    series: str = ""
    contract_kw: float = 0.0

    @property
    def key(self) -> str:
        return _key(self)


@lru_cache(maxsize=4096)
def _key(need: Need) -> str:
    return "|".join(str(part or "") for part in need).rstrip("|")


KWH, KW, EXPORT = Need(Measure.KWH), Need(Measure.KW), Need(Measure.EXPORT)
POWER_FACTOR, UNREAD = Need(Measure.POWER_FACTOR), Need(Measure.UNREAD)


def need_of(charge: Charge, tariff: Tariff) -> Need:
    """The determinant that a charge is billed on."""
    if charge.measure in PEAKS:
        return Need(charge.measure, charge.period, series=charge.series)
    season = charge.season if tariff.read_day != 1 or tariff.read_dates else ""
    return Need(charge.measure, charge.period, season, charge.series, charge.contract_kw or 0.0)


def netted_periods(tariff: Tariff) -> tuple[str, ...]:
    """The periods within which exports offset imports; none under net billing."""
    if not tariff.exports.offset_use:
        return ()
    timed = (c.period for c in tariff.charges if c.measure is Measure.KWH and c.period)
    period = next(timed, "")
    return tariff.schedule_of(period).periods if period else ("",)


def needs_of(tariff: Tariff) -> list[Need]:
    """Every determinant that the tariff's charges, netting and power factor are billed on."""
    needs = {KWH, KW, EXPORT}
    for charge in tariff.charges:
        if charge.measure not in UNMETERED:
            need = need_of(charge, tariff)
            needs |= {need, need._replace(season="") if need.season else need}
        if charge.measure is Measure.KVAR:
            needs.add(Need(Measure.KW, charge.period))
    for period in netted_periods(tariff):
        needs |= {Need(Measure.KWH, period), Need(Measure.EXPORT, period)}
    if bills_power_factor(tariff):
        needs.add(POWER_FACTOR)
    return sorted(needs)


def bills_demand(tariff: Tariff) -> bool:
    return any(charge.measure in PEAKS or charge.sized_by_demand for charge in tariff.charges)


def bills_power_factor(tariff: Tariff) -> bool:
    return bool(tariff.power_factor) or any(c.demand_unit is DemandUnit.KVA for c in tariff.charges)
