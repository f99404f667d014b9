"""Where meter data cannot give what a tariff asks for."""

from collections.abc import Mapping

import numpy as np

from ratedesk.errors import some
from ratedesk.methods.billing.needs import EXPORT, bills_demand, bills_power_factor, needs_of
from ratedesk.methods.metering.hours import on_clock
from ratedesk.methods.metering.readings import MeterBlock, MonthlyBlock
from ratedesk.methods.metering.series import Series
from ratedesk.study.charge_kinds import EXPORTED, Measure
from ratedesk.study.series import Clock
from ratedesk.study.tariff import Exports, Tariff


def billing_warnings(
    tariff: Tariff,
    block: MeterBlock | MonthlyBlock,
    series: Mapping[str, Series] | None = None,
    *,
    shaped: bool = False,
) -> list[str]:
    """Where these meters cannot give what the tariff asks for, and what is billed instead."""
    needs, measures = needs_of(tariff), {charge.measure for charge in tariff.charges}
    found = []
    if isinstance(block, MonthlyBlock):
        exports, reactive = bool(block.exported.any()), False
        if any(
            n.period or n.measure not in (Measure.KWH, Measure.KW, EXPORT.measure) for n in needs
        ):
            how = "as the class's hourly load is" if shaped else "evenly over the hours"
            found.append(
                f"Monthly records do not show the time of use: kWh are spread {how}, "
                "and the month's demand stands for every period's."
            )
        unread = block.kw is None or (np.isnan(block.kw) & ~np.isnan(block.kwh)).any()
        if unread and tariff.load_factor and bills_demand(tariff):
            found.append("Where no demand was read, it is estimated from kWh and the load factor.")
    else:
        exports = block.exports is not None and bool(block.exports.any())
        reactive = block.kvarh is not None
        found += _interval_warnings(tariff, block.clock, series or {})
    if not reactive and (bills_power_factor(tariff) or Measure.KVAR in measures):
        found.append("The meters have no kVArh readings, so they are billed at unity power factor.")
    if exports and tariff.exports == Exports.NOT_CREDITED:
        found.append("The tariff gives no credit for exports.")
    elif exports and not measures & EXPORTED:
        what = "surplus kWh earn" if tariff.exports.offset_use else "exports earn"
        found.append(f"The tariff has no export credit, so {what} nothing.")
    if counted := [c.name for c in tariff.charges if c.measure is Measure.COUNTED]:
        found.append(f"No meter shows the quantity of {some(counted)}, so no bill has it.")
    if Measure.CRITICAL in measures and not tariff.critical_days:
        found.append("The tariff lists no critical-peak days, so that charge is never billed.")
    return found


def _interval_warnings(tariff: Tariff, clock: Clock, series: Mapping[str, Series]) -> list[str]:
    found = []
    minutes, window = clock.interval_seconds / 60, tariff.demand_minutes
    if window and window % minutes and bills_demand(tariff):
        found.append(
            f"Demand is measured over {max(window // minutes, 1) * minutes:g} minutes, not the "
            f"tariff's {window}, because the readings are {minutes:g} minutes apart."
        )
    if any(minutes * len(schedule.weekday[0]) > 1440 for schedule in tariff.schedules):
        found.append(
            "The readings are coarser than the period grid, so each is billed in the period in "
            "which it starts."
        )
    for charge in (c for c in tariff.charges if c.measure is Measure.COINCIDENT):
        if not charge.series or charge.series not in series:  # an unnamed one holds prices
            found.append(
                f"{charge.name}: with no system load, the customer's own highest demand in the "
                "period stands for its coincident demand, which can overstate it."
            )
        elif np.isnan(on_clock(series[charge.series], clock)).any():
            found.append(
                f"{charge.name}: the system load does not cover all the readings. A bill with "
                "none uses the customer's own highest demand in the period."
            )
    return found
