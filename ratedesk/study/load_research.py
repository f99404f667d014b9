"""Customer attributes and load research settings."""

from typing import Self

from pydantic import model_validator

from ratedesk.study.classes import MOST_BY_CLASS, MOST_CLASSES
from ratedesk.study.model import ArrayRef, Model, Origin, field

MOST_SEGMENTS = 60
MOST_TYPED_CUSTOMERS = 20_000
HEAVIEST_WEIGHT = 1e8


class Customer(Model):
    """What is known of one meter's customer."""

    meter: str = field("Meter", default="", max_length=200)
    class_name: str = field("Class", default="", refers="class")
    weight: float = field(
        "Sample weight",
        "customers",
        default=1.0,
        ge=0,
        le=HEAVIEST_WEIGHT,
        help="How many customers this meter stands for. Zero leaves it out.",
    )
    segments: str = field(
        "Segments", default="", help="Separated by semicolons, such as: Low income; Solar"
    )
    curtailable_kw: float = field(
        "Curtailable load", "kW", default=0.0, ge=0, help="Under contract to be interrupted."
    )
    origin: Origin | None = None

    @property
    def segment_names(self) -> list[str]:
        return [name.strip() for name in self.segments.split(";") if name.strip()]


class CustomerList(Model):
    """Imported customers, held by column so that a long list costs an edit nothing."""

    count: int = field("Customers listed", "count", ge=0)
    class_names: tuple[str, ...] = field("Classes", refers="class", max_length=MOST_CLASSES + 1)
    segment_names: tuple[str, ...] = field("Segments", max_length=MOST_SEGMENTS)
    meters: ArrayRef
    """Ids in UTF-8."""
    classes: ArrayRef
    """Places in `class_names`."""
    weights: ArrayRef
    segments: ArrayRef
    """Whether each customer is in each of `segment_names`, segment x customer."""
    curtailable_kw: ArrayRef
    origin: Origin | None = None


class LoadEstimate(Model):
    """How a class with no interval meters is given a load: a profile, or else load factors."""

    profile_series: str = field(
        "Borrowed profile",
        default="",
        refers="series",
        help="A year of a like class's hourly load, of any size and any year.",
        blank="None",
    )
    load_factor: float | None = field(
        "Load factor",
        "%",
        default=None,
        ge=0.05,
        le=1,
        help="On the class's own peak. It serves where there is no profile.",
    )
    coincident_load_factor: float | None = field(
        "Coincident load factor",
        "%",
        default=None,
        ge=0.05,
        le=10,
        help="On its load at the system's peak.",
        blank="The same",
    )
    customer_load_factor: float = field(
        "One customer's load factor",
        "%",
        default=0.25,
        gt=0,
        le=1,
        help="Gives the highest demand of a customer whose bills show no kW.",
    )

    @model_validator(mode="after")
    def _own_peak_is_highest(self) -> Self:
        if (self.coincident_load_factor or 1) < (self.load_factor or 0):
            raise ValueError("The coincident load factor cannot be below the load factor.")
        return self


class LoadResearch(Model):
    listed: CustomerList | None = None
    typed: tuple[Customer, ...] = field(
        "Typed customers",
        default=(),
        max_length=MOST_TYPED_CUSTOMERS,
        help="Each replaces the imported row of the same meter.",
    )
    default_class: str = field(
        "Class of other meters",
        default="",
        refers="class",
        help="For meters that the customer list gives no class.",
    )
    most_faulty_share: float = field(
        "Limit on missing or repeated readings",
        "%",
        default=0.1,
        ge=0,
        le=1,
        help="A check fails for any meter with more. A sample weight of 0 leaves a meter out.",
    )
    spikes_accepted: bool = field(
        "The spikes have been reviewed, and stand",
        default=False,
        help="Spikes are never altered. Until this is checked, a check fails if there are any.",
    )
    first_month: str = field(
        "Test year starts",
        default="",
        help="Such as 2025-01. Leave empty for all the meter data, or its last twelve whole "
        "months if it runs longer than a year.",
        blank="All the meter data",
    )
    system_series: str = field(
        "System load",
        default="",
        refers="series",
        help="Sets the hours of the system's peaks. Leave empty for the sum of the classes.",
        blank="The sum of the classes",
    )
    estimates: dict[str, LoadEstimate] = field(
        "Estimated loads", default_factory=dict, refers="class", max_length=MOST_BY_CLASS
    )

    @model_validator(mode="after")
    def _month_is_a_month(self) -> Self:
        year, _, month = self.first_month.partition("-")
        digits = len(year) == 4 and len(month) == 2 and (year + month).isascii()
        if self.first_month and not (
            digits and (year + month).isdigit() and 1 <= int(month) <= 12 and "1900" < year < "2200"
        ):
            raise ValueError("Write the test year's first month as year-month, such as 2025-01.")
        return self
