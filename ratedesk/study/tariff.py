"""A tariff: a flat list of charges, each one price on one quantity."""

from collections.abc import Mapping
from functools import cache
from typing import Any, Self

from pydantic import field_validator, model_validator

from ratedesk.study.charge_kinds import SERIES_KINDS, ChargeKind, DemandUnit, Group, Measure, Stage
from ratedesk.study.dates import iso_date
from ratedesk.study.model import Model, Option, Origin, Path, field, field_info
from ratedesk.study.names import refuse_repeats
from ratedesk.study.schedule import Schedule
from ratedesk.study.seasons import HOLIDAYS, Season, months_of
from ratedesk.study.series import SeriesKind

MOST_TARIFFS = 1000
MOST_CHARGES = 1000
MOST_DATES = 2000


BASE, DISCOUNTS = "Base", "Discounts"
"""The component of a charge that names none; and of the discounts that other charges recover."""
_COMMON = ("name", "kind", "price", "season", "component", "origin")
_NARROWING = ("period", "season", "above", "up_to")


class BlockPer(Option):
    BILL = "bill"
    DAY = "day"
    KW = "kW"
    KW_DAY = "kW-day"
    KVA = "kVA"
    KVA_DAY = "kVA-day"
    HP = "hp"
    HP_DAY = "hp-day"

    @property
    def demand_unit(self) -> DemandUnit | None:
        return next((unit for unit in DemandUnit if self in (unit, f"{unit}-day")), None)

    @property
    def by_demand(self) -> bool:
        return self not in (BlockPer.BILL, BlockPer.DAY)

    @property
    def by_day(self) -> bool:
        return self in (BlockPer.DAY, BlockPer.KW_DAY, BlockPer.KVA_DAY, BlockPer.HP_DAY)


class PercentOf(Option):
    WHOLE_BILL = "whole bill"
    FIXED = "fixed"
    ENERGY = "energy"
    DEMAND = "demand"
    ENERGY_AND_DEMAND = "energy and demand"

    def covers(self, group: Group) -> bool:
        if self is PercentOf.ENERGY_AND_DEMAND:
            return group in (Group.ENERGY, Group.DEMAND)
        return self in (PercentOf.WHOLE_BILL, group)


class Charge(Model):
    """One line of a bill."""

    name: str = field("Charge", default="New charge", min_length=1, max_length=200)
    kind: ChargeKind = field("Kind", default=ChargeKind.ENERGY)
    price: float = field("Price", default=0.0, ge=-1e9, le=1e9)
    season: Season = field(
        "Season", default="", help="Such as Jun-Sep. Leave empty for all year.", blank="All year"
    )
    period: str = field("Period", default="", blank="All hours")
    above: float | None = field(
        "Above", default=None, ge=0, help="Where the block starts, in kWh, kW, kVA or hp."
    )
    up_to: float | None = field(
        "Up to",
        default=None,
        gt=0,
        help="Where the block ends, counted from zero.",
        blank="No limit",
    )
    block_per: BlockPer = field(
        "Block per", default=BlockPer.BILL, help="What an energy block's kWh are multiplied by."
    )
    outer_above: float | None = field(
        "Outer block above",
        "kWh/kW",
        default=None,
        ge=0,
        help="For a block nested within a block of kWh per kW.",
    )
    outer_up_to: float | None = field("Outer block up to", "kWh/kW", default=None, gt=0)
    ratchet: float | None = field(
        "Ratchet",
        "%",
        default=None,
        gt=0,
        le=1,
        help="Billing demand is at least this share of the highest demand in the look-back.",
        blank="No ratchet",
    )
    lookback_months: int = field(
        "Look-back", "months", default=12, ge=1, le=61, help="Counting the month being billed."
    )
    ratchet_season: Season = field(
        "Ratchet season",
        default="",
        help="The months whose demand sets the ratchet.",
        blank="All year",
    )
    minimum_kw: float | None = field("Minimum demand", "kW", default=None, ge=0)
    diversity_factor: float | None = field(
        "Diversity factor", "factor", default=None, ge=0, help="Multiplies the demand."
    )
    free_kvar_share: float | None = field(
        "Free kVAR", "%", default=None, ge=0, help="Reactive demand allowed, as a share of kW."
    )
    contract_kw: float | None = field(
        "Contract demand",
        "kW",
        default=None,
        ge=0,
        help="The curtailable load, the maximum take or the minimum supply.",
    )
    series: str = field(
        "Series", default="", refers="series", help="The hourly prices, or the system load."
    )
    applies_to: PercentOf = field("Percent of", default=PercentOf.WHOLE_BILL)
    rider: bool = field("Rider", default=False, help="Billed on top of any minimum bill.")
    component: str = field(
        "Component",
        default="",
        refers="component",
        max_length=100,
        help="Such as Supply. One that is outside the revenue requirement is on bills, and never "
        "in targets or the solver.",
        blank=BASE,
    )
    of_component: str = field(
        "Of the component", default="", refers="component", max_length=100, blank="Every component"
    )
    share: float | None = field(
        "Share billed",
        "%",
        default=None,
        ge=0,
        help="The part of the quantity that it is billed on, in place of a period or a block that "
        "the tariff does not spell out.",
        blank="All",
    )
    segment: str = field("Only for the segment", default="", max_length=200, blank="Every customer")
    origin: Origin | None = None

    @model_validator(mode="after")
    def _fields_suit_the_kind(self) -> Self:
        for name, default in _unused_terms(self.kind).items():
            if getattr(self, name) != default:
                label = field_info(Charge, name).label
                raise ValueError(
                    f"{self.name}: a charge of the kind {self.kind} does not use '{label}'. "
                    "Clear it, or choose another kind."
                )
        for low, high in ((self.above, self.up_to), (self.outer_above, self.outer_up_to)):
            if low is not None and high is not None and low >= high:
                raise ValueError(f"{self.name}: a block must end above where it starts.")
        if self.nested and self.demand_unit is not DemandUnit.KW:
            raise ValueError(f"{self.name}: a block per {self.demand_unit} cannot be nested.")
        return self

    def edited_all(self, values: Mapping[Path, Any]) -> Self:
        """A new kind clears the terms that it has no use for, and a price that would mislead."""
        cleared = []
        for kind in (k.billed for k in ChargeKind if k == values.get(("kind",))):
            cleared = [name for name in self.kind.billed.fields if name not in kind.fields]
            cleared += ["price"] * ((kind.price_unit == "%") != (self.price_unit == "%"))
        if any(values.get((name,)) for name in _NARROWING):
            cleared.append("share")  # which only stood in for these
        defaults: dict[Path, Any] = {(n,): Charge.model_fields[n].default for n in cleared}
        return super().edited_all({**defaults, **values})

    def uses(self, name: str) -> bool:
        return name not in _unused_terms(self.kind)

    @property
    def component_name(self) -> str:
        return self.component or BASE

    @property
    def months(self) -> frozenset[int]:
        return months_of(self.season)

    @property
    def group(self) -> Group:
        return Group.RIDERS if self.rider else self.kind.billed.group

    @property
    def measure(self) -> Measure:
        return self.kind.billed.measure

    @property
    def stage(self) -> Stage:
        own = self.kind.billed.stage
        if not self.rider:
            return own
        return Stage.PERCENT_RIDERS if own is Stage.TAXES else Stage.RIDERS

    @property
    def series_kind(self) -> SeriesKind | None:
        """Of the hourly series that it is billed by, if any."""
        return SERIES_KINDS.get(self.measure)

    @property
    def price_unit(self) -> str:
        return self.kind.billed.price_unit

    @property
    def quantity_unit(self) -> str:
        return self.kind.billed.quantity_unit

    @property
    def bound_unit(self) -> str:
        """Of Above and Up to. A daily demand charge's blocks are of the demand itself."""
        return self.demand_unit if self.kind.billed.daily else self.quantity_unit

    @property
    def block_unit(self) -> str:
        return self.bound_unit + ("" if self.block_per == BlockPer.BILL else f"/{self.block_per}")

    @property
    def demand_unit(self) -> DemandUnit:
        """Of the demand that it bills, or that sizes its block."""
        return self.block_per.demand_unit or self.kind.billed.demand_unit

    @property
    def blocked(self) -> bool:
        return bool(self.above or self.up_to or self.nested)

    @property
    def is_surcharge(self) -> bool:
        """An all-year percentage: its base is the revenue of other lines, and needs no meters."""
        return self.kind == ChargeKind.PERCENT and not self.season and not self.segment

    @property
    def nested(self) -> bool:
        return bool(self.outer_above or self.outer_up_to)

    @property
    def sized_by_demand(self) -> bool:
        """Whether this is an energy block of so many kWh per kW."""
        return self.nested or (self.blocked and self.block_per.by_demand)


@cache
def _unused_terms(kind: ChargeKind) -> dict[str, Any]:
    """The fields that mean nothing to a charge of this kind, and their defaults."""
    own = {*_COMMON, *kind.billed.fields}
    own |= {"share", "segment"} if "rider" in own else set()
    return {name: info.default for name, info in Charge.model_fields.items() if name not in own}


class BlocksFillOn(Option):
    TOTAL = "total"
    PERIOD = "period"


class Exports(Option):
    NET_BILLING = "net billing"
    HOURLY_NET_BILLING = "hourly net billing"
    MONTHLY_NETTING = "monthly netting"
    NET_METERING = "net metering"
    NOT_CREDITED = "not credited"

    @property
    def offset_use(self) -> bool:
        return self in (Exports.MONTHLY_NETTING, Exports.NET_METERING)


class Observed(Option):
    ON_THE_DAY = "on the day"
    SUNDAY_ON_MONDAY = "Sunday on Monday"
    NEAREST_WEEKDAY = "nearest weekday"


class Prorate(Option):
    FIXED_CHARGES = "fixed charges"
    EVERYTHING = "fixed charges, blocks and demand"
    NOTHING = "nothing"


class Tariff(Model):
    name: str = field("Tariff", default="New tariff", min_length=1, max_length=300)
    description: str = field("Availability", default="", help="Who may take this tariff.")
    sheet: str = field("Sheet number", default="", max_length=50)
    revision: int = field("Revision", "count", default=0, ge=0, le=999, help="0 is the original.")
    charges: tuple[Charge, ...] = field("Charges", default=(), max_length=MOST_CHARGES)
    schedules: tuple[Schedule, ...] = field("Period grids", default=(), max_length=20)
    blocks_fill_on: BlocksFillOn = field(
        "Energy blocks fill on",
        default=BlocksFillOn.TOTAL,
        help="The bill's total kWh, shared among periods pro rata, or each period's own kWh.",
    )
    demand_minutes: int | None = field(
        "Demand window", "minutes", default=None, ge=1, le=1440, blank="The meter's own"
    )
    demand_decimals: int | None = field(
        "Round billing kW to",
        "decimals",
        default=None,
        ge=0,
        le=3,
        help="0 for the nearest kW, and 1 for the nearest tenth.",
        blank="Not rounded",
    )
    lookback_wraps: bool = field(
        "Look back as if the year repeats",
        default=False,
        help="For a test year: a month before the data takes the demand of a year later.",
    )
    load_factor: float | None = field(
        "Load factor of unmetered customers",
        "%",
        default=None,
        gt=0,
        le=1,
        help="Estimates kW from kWh where no demand is read.",
        blank="None",
    )
    power_factor: float | None = field(
        "Required power factor",
        "%",
        default=None,
        gt=0,
        le=1,
        help="Below it, demand is multiplied by the required over the actual power factor.",
        blank="None",
    )
    exports: Exports = field(
        "Exports",
        default=Exports.NET_BILLING,
        help="Net billing buys exports at the export credit. Monthly netting buys only a bill's "
        "surplus. Net metering carries the surplus forward and buys it at the true-up.",
    )
    true_up_month: int | None = field(
        "True-up month",
        "count",
        default=None,
        ge=1,
        le=12,
        help="When banked kWh and an annual minimum are settled, 1 to 12. Leave empty for every "
        "twelfth bill. A customer's last bill settles them too.",
        blank="Every 12th bill",
    )
    holidays: tuple[str, ...] = field(
        "Holidays", default=(), max_length=MOST_DATES, help="Names or dates, billed as weekends."
    )
    observed: Observed = field("Holidays are observed", default=Observed.SUNDAY_ON_MONDAY)
    critical_days: tuple[str, ...] = field("Critical-peak days", default=(), max_length=MOST_DATES)
    read_day: int = field(
        "Meter-read day", "count", default=1, ge=1, le=28, help="1 bills calendar months."
    )
    read_dates: tuple[str, ...] = field(
        "Meter-read dates",
        default=(),
        max_length=MOST_DATES,
        help="Each starts a bill. They replace the meter-read day.",
    )
    prorate: Prorate = field(
        "A part month prorates",
        default=Prorate.FIXED_CHARGES,
        help="Minimums go with fixed charges.",
    )
    import_notes: tuple[str, ...] = field("Import notes", default=(), max_length=MOST_CHARGES)
    origin: Origin | None = None

    @field_validator("critical_days", "read_dates")
    @classmethod
    def _are_dates(cls, days: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(sorted({iso_date(day) for day in days}))

    @field_validator("holidays")
    @classmethod
    def _are_holidays(cls, days: tuple[str, ...]) -> tuple[str, ...]:
        names = {name.casefold(): name for name in HOLIDAYS}
        try:
            return tuple(dict.fromkeys(names.get(d.casefold()) or iso_date(d) for d in days))
        except ValueError as error:
            raise ValueError(f"{error} Or name one of: {', '.join(HOLIDAYS)}.") from None

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        periods = self.periods
        refuse_repeats("a charge", (charge.name for charge in self.charges))
        refuse_repeats("a period grid", (schedule.name for schedule in self.schedules))
        refuse_repeats("a period", periods)
        for charge in self.charges:
            if charge.period and charge.period not in periods:
                raise ValueError(
                    f"{charge.name}: there is no period named {charge.period}. "
                    f"Use one of the tariff's: {', '.join(periods[:12]) or 'it has none yet'}."
                )
        return self

    @property
    def periods(self) -> list[str]:
        return [period for schedule in self.schedules for period in schedule.periods]

    def charge(self, name: str) -> Charge:
        return {charge.name: charge for charge in self.charges}[name]

    def schedule_of(self, period: str) -> Schedule:
        return next(schedule for schedule in self.schedules if period in schedule.periods)

    def repriced(self, prices: dict[str, float]) -> Self:
        """With new prices for the charges named."""
        charges = (c.changed(price=prices[c.name]) if c.name in prices else c for c in self.charges)
        return self.changed(charges=tuple(charges))
