"""What curtailing on each month's highest days would have taken off the wholesale bills."""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.figures import Figure, ratio, total
from ratedesk.methods.billing.determinants import Determinants, period_names
from ratedesk.methods.billing.needs import needs_of
from ratedesk.methods.billing.traced import Bill, traced_bills
from ratedesk.methods.costing import wholesale
from ratedesk.methods.costing.wholesale_margins import margins
from ratedesk.methods.metering.clock import wall_time
from ratedesk.methods.metering.hours import HOUR, on_clock
from ratedesk.methods.metering.series import Series
from ratedesk.study.charge_kinds import PEAKS
from ratedesk.study.power_supply import SUPPLY, Curtailment
from ratedesk.study.series import SeriesKind

AT = (SUPPLY, "curtailment")


class Shaved(NamedTuple):
    """Dollars, with each month's bill before and after."""

    bills: dict[str, tuple[Bill, Bill]]
    savings: dict[str, Figure]
    saving: Figure
    expected: Figure
    credit: Figure
    """$/kW-month, at which the credits cost all that is expected to be saved."""


def _called(case: Case, terms: Curtailment) -> Series:
    """1 in each hour of a call. A call goes to each of the days that come nearest to setting a
    demand charge, and is centered on that day's highest hour."""
    clock, _, peaks = margins(case)
    day, called = wall_time(clock).day, np.zeros(clock.count)
    for month in dict.fromkeys(peak.month for peak in peaks):
        own = [peak.ranked for peak in peaks if peak.month == month and peak.units]
        ranks = np.concatenate([np.zeros(0, int), *(np.arange(len(hours)) for hours in own)])
        hours = np.concatenate([np.zeros(0, int), *own])[np.argsort(ranks, kind="stable")]
        firsts = np.sort(np.unique(day[hours], return_index=True)[1])
        for hour in hours[firsts[: terms.calls_per_month]]:
            start = max(hour - terms.call_hours // 2, 0)
            called[start : start + terms.call_hours] = 1
    return Series("", SeriesKind.WEIGHT, "", clock, called)


@derived
def shaved(case: Case) -> Shaved:
    """With hindsight, on the rate year's tariff. The energy is taken to be made up off the peak, so
    only what is billed on demand changes."""
    supply, load_kw = case.study.power_supply, case.input(*AT, "load_kw")
    rates, terms = wholesale.wholesale_rates(case, supply.tariff_ahead), supply.curtailment

    def work() -> Determinants:
        seconds = min(wholesale.system_load(case).clock.interval_seconds, HOUR)
        _, clock, kw, _ = wholesale.purchases(case, rates.tariff, seconds)
        cut: Array = np.minimum(load_kw.value * on_clock(_called(case, terms), clock), kw.clip(0))
        whole, less = (
            wholesale.measured(case, rates.tariff, clock, one[:, None]) for one in (kw, kw - cut)
        )
        return whole | {
            n.key: less[n.key]
            for n in needs_of(rates.tariff)
            if n.measure in PEAKS and n.key in less
        }

    key = (
        wholesale.wholesale_inputs(case, rates.name),
        load_kw.value,
        terms.calls_per_month,
        terms.call_hours,
    )
    use = case.cached(("shaved", key), work)
    source = f"{wholesale.system_load(case).name}, less the load curtailed in each call"
    after = traced_bills(rates, use, 0, source, f"{rates.name} with curtailment")
    bills = {
        month: (bill, after[period_names(use).index(month)])
        for month, bill in wholesale.wholesale_bills(case, rates.name).items()
    }
    savings = {
        month: (old.total - new.total).named(f"Saved by curtailment, {month}", "$", 2)
        for month, (old, new) in bills.items()
    }
    saving = total(savings.values()).named("Saved by curtailment, with hindsight", "$", 2)
    expected = (saving * case.input(*AT, "caught_share")).named("Saving expected", "$", 2)
    credit = ratio(expected, load_kw * 12).named("Credit that breaks even", "$/kW-month")
    return Shaved(bills, savings, saving, expected, credit)
