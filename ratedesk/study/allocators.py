"""What shares a cost among the classes: allocators, losses by voltage, and splits of the wires."""

from typing import Literal

from pydantic import field_validator

from ratedesk.study.classes import MOST_CLASSES
from ratedesk.study.model import Model, Option, Origin, field


class Classification(Option):
    DEMAND = "demand"
    ENERGY = "energy"
    CUSTOMER = "customer"


class AllocationMethod(Option):
    TYPED = "typed"
    ENERGY = "energy"
    CUSTOMERS = "customers"
    CUSTOMER_PEAKS = "customer peaks"
    CP1 = "1CP"
    CP4 = "4CP"
    CP12 = "12CP"
    NCP = "NCP"
    AVERAGE_AND_EXCESS = "average and excess"
    PEAK_AND_AVERAGE = "peak and average"
    DERIVED = "derived"  # from the lines that feed it; its values are then only for comparison


_MEASURED = "At the meter. Leave empty to take it from the load research."


class VoltageLevel(Model):
    name: str = field("Voltage level", min_length=1)
    demand_loss: float = field("Demand loss", "%", default=0.0, ge=0, lt=1)
    energy_loss: float = field("Energy loss", "%", default=0.0, ge=0, lt=1)


class ClassService(Model):
    """Where a class is served, and the peaks that the customer classes do not hold."""

    level: str = field("Voltage level", default="", help="Leave empty for the lowest.")
    cp4_kw: float | None = field("Average of 4 peaks", "kW", default=None, ge=0, help=_MEASURED)
    cp12_kw: float | None = field("Average of 12 peaks", "kW", default=None, ge=0, help=_MEASURED)
    ncp_kw: float | None = field("Class peak (NCP)", "kW", default=None, ge=0, help=_MEASURED)
    customer_maxima_kw: float | None = field(
        "Customer peaks", "kW", default=None, ge=0, help=_MEASURED
    )


class Allocator(Model):
    name: str = field("Allocator", min_length=1, max_length=100)
    method: AllocationMethod = field("Method", default=AllocationMethod.TYPED)
    level: str = field(
        "Voltage level",
        default="",
        help="Counts the classes served at or below it, with losses. Leave empty for the highest.",
    )
    classification: Classification | Literal["", "mixed"] = field(
        "Classification",
        default="",
        help="For lines that have none. Empty follows the method. Mixed, as for labor or revenue, "
        "leaves each line to the account map.",
    )
    varied: bool = field("In the matrix", default=False, help="The method matrix varies it.")
    values: dict[str, float] = field(
        "Quantity or weight",
        default_factory=dict,
        refers="class",
        max_length=MOST_CLASSES,
        help="A typed allocator's quantities (empty is 0), or any other's weights (empty is 1).",
    )
    description: str = field("Description", default="")
    kept: bool = field(
        "Keep as typed",
        default=False,
        help="It is not to be derived from the books, or compared with them.",
    )
    origin: Origin | None = None

    @field_validator("values")
    @classmethod
    def _none_is_negative(cls, values: dict[str, float]) -> dict[str, float]:
        for name, value in values.items():
            if not 0 <= value <= 1e15:
                raise ValueError(f"The quantity for {name} must be from 0 to 10^15.")
        return values


def direct_allocator(class_name: str) -> str:
    return f"Direct to {class_name}"


class SplitMethod(Option):
    BASIC_CUSTOMER = "basic customer"
    MINIMUM_SYSTEM = "minimum system"
    ZERO_INTERCEPT = "zero intercept"
    TYPED = "typed"


class Split(Model):
    """How much of a wires account is a cost of having customers. The rest is demand."""

    name: str = field("Split", min_length=1, max_length=100)
    method: SplitMethod = field("Method", default=SplitMethod.BASIC_CUSTOMER)
    customer_allocator: str = field("Customer allocator", default="Customers", min_length=1)
    share: float = field("Typed customer share", "%", default=0.0, ge=0, le=1)
    account_cost: float | None = field(
        "Cost of the account",
        "$",
        default=None,
        gt=0,
        help="Leave empty for the cost of the units listed.",
    )


class PlantUnit(Model):
    """One size of pole, conductor or transformer."""

    split: str = field("Split", default="")
    size: float = field("Size", default=0.0, ge=0, help="Height, ampacity, kVA or the like.")
    quantity: float = field("Units", "count", default=0.0, ge=0)
    unit_cost: float = field("Cost of each", "$/unit", default=0.0, ge=0)
    origin: Origin | None = None
