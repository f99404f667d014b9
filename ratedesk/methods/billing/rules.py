"""The billing rules, written once: over Figures for one customer, or arrays for a population."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ratedesk.errors import Missing
from ratedesk.methods.billing.needs import KW, KWH, POWER_FACTOR, UNREAD, Need, need_of
from ratedesk.methods.billing.netting import Netting
from ratedesk.methods.billing.usage import Arithmetic, Usage, Value, is_exactly, times
from ratedesk.study.charge_kinds import EXPORTED, KW_PER_HP, DemandUnit, Group, Measure, Stage
from ratedesk.study.seasons import months_of
from ratedesk.study.tariff import (
    DISCOUNTS,
    BlocksFillOn,
    Charge,
    Exports,
    Prorate,
    Tariff,
)

HOURS_A_MONTH = 730


class Item(NamedTuple):
    """A line of a bill. Its amount is its quantity x its price, to the cent."""

    charge: Charge
    quantity: Value
    price: Value
    amount: Value


def itemized(tariff: Tariff, usages: Sequence[Usage], math: Arithmetic) -> Iterator[list[Item]]:
    """The lines of each bill in turn, in the order in which they are worked out."""
    account = _Account(tariff, usages, math)
    return map(account.bill, range(len(usages)))


def is_base_of(percent: Charge, charge: Charge) -> bool:
    """Whether a percentage is taken of this charge's line. No discount is taken of another."""
    component = charge.component_name.casefold()
    return (
        charge.stage < percent.stage
        and percent.applies_to.covers(charge.kind.billed.group)
        and percent.of_component.casefold() in ("", component)
        and not percent.component == charge.component == DISCOUNTS
    )


class _Account:
    """What one bill leaves for the next: past demand, banked kWh and the year's payments."""

    def __init__(self, tariff: Tariff, usages: Sequence[Usage], math: Arithmetic) -> None:
        self.tariff, self.metered, self.math = tariff, usages, math
        self.charges = [
            (charge, need_of(charge, tariff), self._months_billed(charge))
            for charge in sorted(tariff.charges, key=lambda charge: charge.stage)
        ]
        self.block_terms = {c.name: self._block_terms(c) for c in tariff.charges if c.blocked}
        self.netting = Netting(tariff, math)
        self.demands: dict[tuple[Usage, Need, bool], Value] = {}
        self.year_so_far: dict[str, tuple[Value, Value]] = {}

    def _months_billed(self, charge: Charge) -> frozenset[int]:
        banked = charge.measure is Measure.EXPORT and self.tariff.exports == Exports.NET_METERING
        if not charge.period or charge.kind.billed.looks_back or charge.ratchet or banked:
            return charge.months  # what was metered earlier may be billed now
        return charge.months & self.tariff.schedule_of(charge.period).months_with(charge.period)

    def _block_terms(self, charge: Charge) -> tuple[object, ...]:
        """Alike for charges whose blocks hold the same kWh. Figures are alike only if the same."""
        numbers = (
            None if getattr(charge, name) is None else self.math.number(charge, name)
            for name in ("above", "up_to", "outer_above", "outer_up_to", "ratchet", "minimum_kw")
        )
        return (*numbers, charge.block_per, charge.lookback_months, charge.ratchet_season)

    def bill(self, index: int) -> list[Item]:
        tariff, math, metered = self.tariff, self.math, self.metered[index]
        self.index = index
        if tariff.true_up_month:
            true_up = metered.month % 12 + 1 == tariff.true_up_month
            self.settles = 1.0 if true_up else metered.last
        else:
            self.settles = metered.last if metered.year_end is None else metered.year_end
        self.usage = usage = self.netting(metered, self.settles)
        self.months = usage.billed if tariff.prorate == Prorate.NOTHING else usage.share
        self.scale = usage.share if tariff.prorate is Prorate.EVERYTHING else usage.billed
        if tariff.prorate is Prorate.FIXED_CHARGES and usage.whole_months is not None:
            self.scale = usage.whole_months
        self.items: list[Item] = []
        self.shared: dict[object, Value] = {}  # blocks and shares that several lines use
        present = {month for month, share in enumerate(usage.seasons, 1) if share}
        for charge, need, months in self.charges:
            if months.isdisjoint(present) and charge.stage is not Stage.ANNUAL_MINIMUM:
                continue
            takes_part = usage.is_in(charge.segment) if charge.segment else 1.0
            if takes_part is None or (quantity := self._quantity(charge, need)) is None:
                continue
            share = 1.0 if charge.share is None else math.number(charge, "share")
            quantity = times(quantity, times(share, takes_part))
            kind = charge.kind.billed
            quantity = quantity if kind.sign > 0 else -quantity
            quantity = math.named(quantity, f"{charge.name}, quantity", kind.quantity_unit, usage)
            price = 1.0 if kind.group == Group.MINIMUM else math.number(charge, "price")
            amount = math.named(math.money(times(quantity, price)), charge.name, "$", usage)
            self.items.append(Item(charge, quantity, price, amount))
        return self.items

    def _quantity(self, charge: Charge, need: Need) -> Value | None:
        """Before its sign. None where the charge has no line on this bill."""
        usage, math, measure = self.usage, self.math, need.measure
        if measure is Measure.KWH:
            return self._energy(charge, need)
        in_season = usage.share_in(charge.season) if charge.season else 1.0
        match measure:
            case Measure.BILLS | Measure.DAYS:
                length = times(usage.days if measure is Measure.DAYS else self.months, in_season)
                return self._top_up(charge, length) if charge.group is Group.MINIMUM else length
            case Measure.KW | Measure.COINCIDENT:
                kw = self._block(charge, self._billing_demand(charge, need), "", 1.0)
                length = usage.days if charge.kind.billed.daily else self.scale
                return times(kw, times(length, in_season))
            case Measure.COUNTED:
                return None
            case Measure.KVAR:
                kvar = usage[need]
                if charge.free_kvar_share is not None:
                    kw = usage[Need(Measure.KW, charge.period)]
                    kvar = math.maximum(kvar - math.number(charge, "free_kvar_share") * kw, 0.0)
                return times(kvar, times(self.scale, in_season))
            case Measure.CRITICAL | Measure.COST | Measure.EXCESS:
                return usage[need]
            case Measure.EXPORT | Measure.EXPORT_COST | Measure.SHORTFALL:
                refused = measure in EXPORTED and self.tariff.exports == Exports.NOT_CREDITED
                return None if refused or usage.read(need) is None else usage[need]
            case Measure.CONTRACT:
                kw = usage.contract_kw
                if kw is None:
                    kw = 0.0 if charge.contract_kw is None else math.number(charge, "contract_kw")
                return times(kw, times(self.months, in_season))
            case Measure.SUBTOTAL:
                base = [item for item in self.items if is_base_of(charge, item.charge)]
                return times(self._subtotal(base), in_season)
        raise NotImplementedError(f"No rule bills {measure}.")

    def _top_up(self, minimum: Charge, length: Value) -> Value | None:
        if minimum.stage is Stage.ANNUAL_MINIMUM:
            return self._annual_top_up(minimum, length)
        floor = self.math.money(times(self.math.number(minimum, "price"), length))
        return self.math.maximum(floor - self._subtotal(self.items), 0.0)

    def _subtotal(self, items: list[Item]) -> Value:
        subtotal = self.math.money(self.math.total([item.amount for item in items]))
        return self.math.named(subtotal, "Subtotal", "$", self.usage)

    def _annual_top_up(self, charge: Charge, months: Value) -> Value | None:
        """A part year owes its share of the minimum."""
        math, paid = self.math, self._subtotal(self.items)
        if charge.name in self.year_so_far:
            earlier_paid, earlier_months = self.year_so_far.pop(charge.name)
            paid, months = earlier_paid + paid, earlier_months + months
        if not is_exactly(self.settles, 1):
            goes_on = 1.0 - self.settles
            self.year_so_far[charge.name] = times(paid, goes_on), times(months, goes_on)
        if is_exactly(self.settles, 0):
            return None
        floor = math.money(times(math.number(charge, "price"), months / len(charge.months)))
        return times(math.maximum(floor - paid, 0.0), self.settles)

    def _energy(self, charge: Charge, need: Need) -> Value:
        usage, math, shared = self.usage, self.math, self.shared
        if not charge.blocked:
            return usage[need]
        whole = (
            KWH if self.tariff.blocks_fill_on == BlocksFillOn.TOTAL else need._replace(season="")
        )
        block = (whole, self.block_terms[charge.name])
        if block not in shared:
            shared[block] = self._energy_block(charge, usage[whole])
        if need == whole:
            return shared[block]
        if need not in shared:
            share = math.ratio(usage[need], usage[whole])
            label = f"Share of use, {need.period or need.season}"
            shared[need] = math.named(share, label, "%", usage)
        return shared[block] * shared[need]

    def _energy_block(self, charge: Charge, kwh: Value) -> Value:
        kw = self._billing_demand(charge, KW) if charge.sized_by_demand else None
        if charge.nested:
            kwh = self._block(charge, kwh, "outer_", times(kw, self.scale))
        size = self.usage.days if charge.block_per.by_day else self.scale
        if kw is not None and charge.block_per.by_demand:
            size = times(kw, size)
        return self._block(charge, kwh, "", size)

    def _block(self, charge: Charge, amount: Value, prefix: str, size: Value) -> Value:
        """The part of an amount that lies within a charge's bounds, each `size` times as large."""
        math = self.math
        if getattr(charge, f"{prefix}up_to") is not None:
            amount = math.minimum(amount, times(math.number(charge, f"{prefix}up_to"), size))
        if getattr(charge, f"{prefix}above") is not None:
            amount = math.maximum(amount - times(math.number(charge, f"{prefix}above"), size), 0.0)
        return amount

    def _billing_demand(self, charge: Charge, need: Need) -> Value:
        math, unit = self.math, charge.demand_unit
        kw = self._demand(self.metered[self.index], need, unit is DemandUnit.KVA)
        if charge.ratchet or charge.kind.billed.looks_back:
            earlier = list(self._earlier_demands(charge, need))
            if earlier:
                highest = math.named(
                    math.maximum(*earlier), "Highest earlier demand", "kW", self.usage
                )
                share = math.number(charge, "ratchet") if charge.ratchet else 1.0
                kw = math.maximum(kw, times(highest, share))
        if charge.diversity_factor is not None:
            kw = kw * math.number(charge, "diversity_factor")
        if charge.minimum_kw is not None:
            kw = math.maximum(kw, math.number(charge, "minimum_kw"))
        if unit is DemandUnit.HP:
            kw = kw / KW_PER_HP
        if self.tariff.demand_decimals is not None:
            kw = math.rounded(kw, self.tariff.demand_decimals)
        return math.named(kw, f"Billing demand, {charge.name}", unit.value, self.usage)

    def _earlier_demands(self, charge: Charge, need: Need) -> Iterator[Value]:
        counted, apparent = months_of(charge.ratchet_season), charge.demand_unit is DemandUnit.KVA
        now = self.usage.month

        def reaches(usage: Usage, years: int = 0) -> bool:
            age = now - usage.month + 12 * years
            return age < charge.lookback_months and usage.month % 12 + 1 in counted

        for index, usage in enumerate(self.metered):
            for past in usage.earlier:
                if reaches(past) and not is_exactly(past.billed, 0):
                    yield self._demand(past, need, apparent)
            if index < self.index:
                if reaches(usage):
                    yield self._demand(usage, need, apparent)
            elif self.tariff.lookback_wraps and usage.month < now + 12 and reaches(usage, 1):
                # It stands for its month of the year before, where that was not metered.
                unknown = 1.0 - usage.earlier[0].billed if usage.earlier else 1.0
                if not is_exactly(counts := times(usage.repeats, unknown), 0):
                    yield times(self._demand(usage, need, apparent), counts)

    def _demand(self, usage: Usage, need: Need, apparent: bool) -> Value:
        """One bill's demand: read or estimated, and corrected for power factor."""
        if (usage, need, apparent) in self.demands:
            return self.demands[usage, need, apparent]
        math = self.math
        kw, unread = usage[need], usage.read(UNREAD)
        if unread is not None and self._has_hours(need, usage):
            if self.tariff.load_factor is None:
                raise Missing(
                    f"The tariff {self.tariff.name} bills demand, and a bill has no demand "
                    "reading. Give the kW, or a load factor for unmetered customers in the tariff."
                )
            hours = times(HOURS_A_MONTH, usage.share) * math.number(None, "load_factor")
            estimate = math.named(math.ratio(usage[KWH], hours), "Estimated demand", "kW", usage)
            kw = estimate if is_exactly(unread, 1) else kw + unread * estimate
        if (apparent or self.tariff.power_factor) and usage.read(POWER_FACTOR) is not None:
            required = 1.0 if apparent else math.number(None, "power_factor")
            shortfall = math.ratio(required, usage[POWER_FACTOR])
            kw = kw * math.maximum(shortfall, 1.0)
        self.demands[usage, need, apparent] = kw
        return kw

    def _has_hours(self, need: Need, usage: Usage) -> bool:
        if not need.period:
            return True
        return usage.month % 12 + 1 in self.tariff.schedule_of(need.period).months_with(need.period)
