"""Rate schedules within a class, and what is defined once for several of them."""

from typing import Self

from pydantic import model_validator

from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.dates import IsoMonth
from ratedesk.study.model import ArrayRef, Model, Option, Origin, field
from ratedesk.study.tariff import PercentOf

MOST_SCHEDULES = 1000
MOST_FIXTURES = 2000
USUAL_COMPONENTS = ("Distribution", "Transmission", "Supply", "Riders", "Tax")
BASE_COMPONENTS = ("", "base", "distribution")
"""In any letter case. Any other starts as outside the revenue requirement."""

_TOTAL = "Leave empty to take it from the meters, the fixtures or the typed determinants."


class RateSchedule(Model):
    """Some of a class's customers, on a tariff of their own. The rest are on the class's."""

    name: str = field("Rate schedule", min_length=1, max_length=100)
    class_name: str = field("Class", min_length=1, refers="class")
    tariff: str = field(
        "Present tariff", default="", refers="tariff", help="Leave empty for a new schedule."
    )
    rate_codes: tuple[str, ...] = field(
        "Rate codes",
        default=(),
        max_length=500,
        help="It has each meter for the months in which the meter has one of these codes.",
    )
    segment: str = field(
        "Segment",
        default="",
        max_length=200,
        help="It has the class's meters in this segment, unless their rate code says otherwise.",
    )
    closed: bool = field("Closed", default=False, help="It keeps its customers, and takes no more.")
    customers: float | None = field("Customers", "customers", default=None, ge=0, help=_TOTAL)
    kwh: float | None = field("Annual sales", "kWh", default=None, ge=0, help=_TOTAL)
    origin: Origin | None = None


class Component(Model):
    """A part of the bill, such as supply."""

    name: str = field("Component", min_length=1, max_length=100)
    outside: bool = field(
        "Outside the requirement",
        default=True,
        help="Its charges are on bills and tariff sheets, and never in targets or the solver.",
    )


class Per(Option):
    """What a rider or a discount is billed on."""

    KWH = "kWh"
    BILL = "bill"
    KW = "kW"
    PERCENT = "percent"

    @property
    def kind(self) -> ChargeKind:
        return {
            Per.KWH: ChargeKind.ENERGY,
            Per.BILL: ChargeKind.FIXED,
            Per.KW: ChargeKind.DEMAND,
            Per.PERCENT: ChargeKind.PERCENT,
        }[self]


class SharedCharge(Model):
    """One line on the bills of several schedules."""

    name: str = field("Name", min_length=1, max_length=150)
    schedules: tuple[str, ...] = field(
        "Applies to",
        default=(),
        refers="schedule",
        max_length=MOST_SCHEDULES,
        help="Classes or rate schedules, with semicolons between. Leave empty for all.",
    )
    exempt: tuple[str, ...] = field(
        "But not to", default=(), refers="schedule", max_length=MOST_SCHEDULES
    )
    per: Per = field("Per", default=Per.KWH)
    present: float | None = field(
        "Present", default=None, ge=-1e9, le=1e9, help="Leave empty if it is new."
    )
    proposed: float | None = field(
        "Proposed", default=None, ge=-1e9, le=1e9, help="Leave empty if it does not change."
    )
    applies_to: PercentOf = field("Percent of", default=PercentOf.WHOLE_BILL)
    of_component: str = field(
        "Of the component", default="", refers="component", help="Leave empty for every one."
    )
    origin: Origin | None = None

    def unit_of(self, name: str) -> str:
        priced = name in ("present", "proposed")
        return self.per.kind.billed.price_unit if priced else super().unit_of(name)

    @model_validator(mode="after")
    def _a_percentage_is_one(self) -> Self:
        for value in (self.present, self.proposed) if self.per is Per.PERCENT else ():
            if value and abs(value) > 1:
                raise ValueError(f"{self.name} would be {value:.0%}. Type {value:g}%.")
        return self

    def covers(self, schedule: RateSchedule) -> bool:
        """A class stands for all its schedules, unless it is exempted: then for its own."""
        named = not self.schedules or {schedule.name, schedule.class_name} & {*self.schedules}
        return bool(named) and schedule.name not in self.exempt


class Rider(SharedCharge):
    """Rows of one name give it different prices on different schedules."""

    component: str = field("Component", default="Riders", refers="component", max_length=100)
    rolls_in: bool = field(
        "Rolls into base",
        default=False,
        help="It ends, and its price is added to the base prices that proposals start from.",
    )

    @model_validator(mode="after")
    def _ends_or_changes(self) -> Self:
        if self.rolls_in and self.proposed:
            raise ValueError(f"{self.name} rolls into base rates, so it has no proposed price.")
        return self


class RecoveredPer(Option):
    KWH = "kWh"
    BILL = "bill"


class Discount(SharedCharge):
    """Its prices are what is taken off the bill."""

    per: Per = field("Per", default=Per.PERCENT)
    segment: str = field(
        "Segment", default="", max_length=200, help="Only the meters in this segment take part."
    )
    share: float | None = field(
        "Share taking part",
        "%",
        default=None,
        ge=0,
        le=1,
        help="Of the schedules' bills and use. Leave empty for all.",
    )
    recovered_from: tuple[str, ...] = field(
        "Recovered from",
        default=(),
        refers="schedule",
        max_length=MOST_SCHEDULES,
        help="Classes or rate schedules that pay for it by a charge of its own. Leave empty for "
        "the base rates of its own class.",
    )
    recovered_per: RecoveredPer = field("Recovered per", default=RecoveredPer.KWH)
    present_recovery: float | None = field(
        "Present recovery",
        default=None,
        ge=0,
        le=1e9,
        help="The price of that charge now. Leave empty if base rates now bear the discount.",
    )

    def unit_of(self, name: str) -> str:
        recovery = Per(self.recovered_per).kind.billed.price_unit
        return recovery if name == "present_recovery" else super().unit_of(name)

    @model_validator(mode="after")
    def _is_taken_off(self) -> Self:
        if min(self.present or 0, self.proposed or 0) < 0:
            raise ValueError(f"{self.name}: type what is taken off, with no minus sign.")
        return self

    @property
    def recovery_name(self) -> str:
        return f"{self.name} recovery"

    def is_paid_by(self, schedule: RateSchedule) -> bool:
        """A schedule whose every customer has the discount does not pay for it."""
        everyone = self.covers(schedule) and not self.segment and self.share is None
        named = schedule.name in self.recovered_from and schedule.name != schedule.class_name
        return named or (schedule.class_name in self.recovered_from and not everyone)


class Fixture(Model):
    """One kind of light, or of other unmetered load."""

    name: str = field("Fixture", min_length=1, max_length=200)
    class_name: str = field("Class or schedule", default="", refers="schedule")
    code: str = field("Rate code", default="", max_length=50)
    count: float = field("Count", "count", default=0.0, ge=0)
    kwh_per_month: float = field("Deemed use a month", "kWh", default=0.0, ge=0, help="Of each.")
    price: float = field("Present price", "$/month", default=0.0, ge=0, le=1e9)
    proposed_price: float | None = field(
        "Proposed price",
        "$/month",
        default=None,
        ge=0,
        le=1e9,
        help="Leave empty to have it solved, or unchanged if its rates are not designed.",
    )
    all_day: bool = field(
        "On all day", default=False, help="As a traffic signal is. Otherwise from dusk to dawn."
    )
    origin: Origin | None = None


class Daylight(Model):
    latitude: float = field(
        "Latitude", "degrees", default=42.0, ge=-65, le=65, help="Negative south of the equator."
    )
    solar_noon: float = field(
        "The sun is highest at",
        "hours",
        default=12.0,
        ge=10,
        le=14.5,
        help="In standard time, on average: 12.5 is half past twelve.",
    )


class RateCode(Model):
    """A meter's rate code, from one month's bill until its next code."""

    meter: str = field("Meter", default="", max_length=200)
    code: str = field("Rate code", default="", max_length=50)
    first_month: IsoMonth = field(
        "From the month", default="", help="Such as 2025-07. Leave empty for the start."
    )
    origin: Origin | None = None


class RateCodeList(Model):
    """Imported rate codes, held by column so that a long list costs an edit nothing."""

    count: int = field("Rate codes listed", "count", ge=0)
    rows: ArrayRef
    """Meter, code and first month in UTF-8, row x 3."""
    origin: Origin | None = None


class RateCodes(Model):
    listed: RateCodeList | None = None
    typed: tuple[RateCode, ...] = field("Typed rate codes", default=(), max_length=20_000)
