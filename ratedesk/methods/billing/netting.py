"""Net metering: exports offset imports within each period, and a surplus is banked or sold."""

from collections import Counter
from dataclasses import replace

from ratedesk.methods.billing.needs import EXPORT, KWH, Need, netted_periods
from ratedesk.methods.billing.usage import Arithmetic, Usage, Value, is_exactly, times
from ratedesk.study.charge_kinds import Measure
from ratedesk.study.tariff import Exports, Tariff


class Netting:
    """Takes a customer's bills in order, and keeps the bank of kWh between them."""

    def __init__(self, tariff: Tariff, math: Arithmetic) -> None:
        self.tariff, self.math = tariff, math
        self.periods = netted_periods(tariff)
        self.bank: dict[str, Value] = {}

    def __call__(self, usage: Usage, settles: Value) -> Usage:
        """The usage with `kwh` as billed and `export` as bought."""
        if not self.periods or (usage.read(EXPORT) is None and not self.bank):
            return usage
        math = self.math
        settles = 1.0 if self.tariff.exports == Exports.MONTHLY_NETTING else settles
        banked, self.bank = self.bank, {}
        netted: dict[Need, Value] = {}
        for period in self.periods:
            of = f", {period}" if period else ""
            net = usage[Need(Measure.KWH, period)] - usage[Need(Measure.EXPORT, period)]
            for origin, kwh in banked.items():
                if self._period_taking_over(origin, usage) == period:
                    net = net - kwh
            net = math.named(net, f"Net use{of}", "kWh", usage)
            surplus = math.named(math.maximum(-net, 0.0), f"Surplus{of}", "kWh", usage)
            netted[Need(Measure.KWH, period)] = math.maximum(net, 0.0)
            netted[Need(Measure.EXPORT, period)] = times(surplus, settles)
            if not is_exactly(settles, 1):
                self.bank[period] = times(surplus, 1.0 - settles)
        for whole in (KWH, EXPORT):
            if whole not in netted:
                netted[whole] = math.total([netted[whole._replace(period=p)] for p in self.periods])

        def read(need: Need) -> Value | None:
            if need in netted or need.measure not in (Measure.KWH, Measure.EXPORT):
                return netted.get(need, usage.read(need))
            # A season within a bill, or a period of another schedule, takes its share.
            whole = Need(need.measure, need.period if need.period in self.periods else "")
            if need.measure == Measure.EXPORT and need.season:
                return netted[whole] * usage.share_in(need.season)
            return netted[whole] * math.ratio(usage[need], usage[whole])

        return replace(usage, read=read)

    def _period_taking_over(self, period: str, usage: Usage) -> str:
        """A period out of season hands its bank to the one that now has most of its hours."""
        if not period:
            return period
        schedule, month = self.tariff.schedule_of(period), usage.month % 12
        live = schedule.months_with(period)
        if not live or month + 1 in live:
            return period
        before = next(m % 12 for m in range(month - 1, month - 12, -1) if m % 12 + 1 in live)
        then, now = (schedule.weekday[m] + schedule.weekend[m] for m in (before, month))
        number = schedule.periods.index(period)
        heirs = Counter(new for old, new in zip(then, now, strict=True) if old == number)
        return schedule.periods[heirs.most_common(1)[0][0]]
