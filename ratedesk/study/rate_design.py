"""Class revenue targets, and how each tariff's prices are to be found."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, field_validator

from ratedesk.study.bill_limits import MOST_LIMITS, BillLimit
from ratedesk.study.classes import MOST_BY_CLASS
from ratedesk.study.model import Model, Option, Origin, Path, field


class DesignMethod(Option):
    SCALE_THE_PRICES = "scale the prices"
    RESIDUAL_CUSTOMER_CHARGE = "residual customer charge"
    EQUAL_PERCENTAGE = "equal percentage"
    INVERSE_ELASTICITY = "inverse elasticity"
    BENCHMARK_FEE = "benchmark fee"


class Rule(Option):
    SOLVE = "solve"
    LOCK = "lock"
    RATIO = "ratio"
    DIFFERENCE = "difference"
    MARGINAL_COST = "marginal cost"


_OWN_LIMIT = "Replaces the limits on every class."
_MULTIPLE = "A multiple of the system's percentage increase."


class ClassTarget(Model):
    revenue: float | None = field(
        "Override", "$", default=None, ge=0, help="Fixes the target. Other classes share the rest."
    )
    highest_increase: float | None = field("Cap", "%", default=None, ge=-1, help=_OWN_LIMIT)
    lowest_increase: float | None = field("Floor", "%", default=None, ge=-1, help=_OWN_LIMIT)
    booked_revenue: float | None = field(
        "Booked revenue", "$", default=None, ge=0, help="Leave empty to take it from the books."
    )
    marginal_revenue: float | None = field(
        "Marginal cost revenue",
        "$",
        default=None,
        ge=0,
        help="Leave empty to take it from the hourly marginal cost.",
    )
    tax_in_prices: float | None = field(
        "Revenue tax in proposed prices",
        "%",
        default=None,
        ge=0,
        lt=0.5,
        help="Each proposed base price is divided by 1 less this. It is outside the requirement.",
    )


class TargetBasis(Option):
    EMBEDDED_COST = "embedded cost"
    MARGINAL_COST = "marginal cost"
    PRESENT_REVENUE = "present revenue"


class Targets(Model):
    basis: TargetBasis = field(
        "In proportion to",
        default=TargetBasis.EMBEDDED_COST,
        help="Marginal cost gives every class an equal percentage of it. Present revenue gives "
        "every class the same increase.",
    )
    movement: float = field(
        "Movement toward cost",
        "%",
        default=1.0,
        ge=0,
        le=1,
        help="0% is an equal increase for every class, and 100% is all the way to cost.",
    )
    highest_increase: float | None = field(
        "Cap on the increase", "%", default=None, ge=-1, blank="No limit"
    )
    lowest_increase: float | None = field(
        "Floor on the increase", "%", default=None, ge=-1, blank="No limit"
    )
    highest_multiple: float | None = field(
        "Cap, times the system's",
        "factor",
        default=None,
        ge=1,
        decimals=2,
        help=_MULTIPLE,
        blank="No limit",
    )
    lowest_multiple: float | None = field(
        "Floor, times the system's",
        "factor",
        default=None,
        le=1,
        decimals=2,
        help=_MULTIPLE,
        blank="No limit",
    )
    classes: dict[str, ClassTarget] = field(
        "Classes", default_factory=dict, refers="class", max_length=MOST_BY_CLASS
    )


class ChargeRule(Model):
    rule: Rule | None = field(
        "Rule",
        default=None,
        help="Left empty, customer, energy and demand charges are solved and the rest locked.",
    )
    value: float | None = field(
        "Value",
        default=None,
        ge=-1e9,
        le=1e9,
        help="The locked price, the ratio, the difference, or the multiple of marginal cost. "
        "Left empty, it is the tariff's own, or 1 times marginal cost.",
    )
    tied_to: str = field("Tied to", default="", help="The other charge of a ratio or difference.")
    tied_schedule: str = field(
        "Of the schedule", default="", refers="schedule", help="Leave empty for this one."
    )
    lowest: float | None = field("Lowest", default=None, ge=0, help="Of a solved price.")
    highest: float | None = field("Highest", default=None, ge=0, help="Of a solved price.")
    marginal_cost: float | None = field(
        "Marginal cost", default=None, ge=0, help="Leave empty for the hourly marginal cost."
    )
    elasticity: float | None = field(
        "Elasticity",
        "factor",
        default=None,
        ge=0.001,
        le=10,
        help="Without its minus sign. Leave empty for that of its kind of charge.",
    )
    decimals: int | None = field(
        "Decimals", "count", default=None, ge=0, le=8, help="Leave empty for 2, or 5 for a kWh."
    )


class DesignRevenue(Option):
    CLASS_TARGET = "class target"
    PRESENT_REVENUE = "present revenue"
    OWN_TARGET = "own target"
    NEUTRAL = "same as the standard rate"


class Design(Model):
    """One rate schedule's rates in one proposal."""

    proposal: str = field("Proposal", default="Proposed", min_length=1, max_length=100)
    class_name: str = field("Class or schedule", default="", refers="schedule")
    tariff: str = field(
        "Tariff",
        default="",
        refers="tariff",
        help="Gives the charges and their starting prices. Leave empty for the present tariff.",
    )
    revenue: DesignRevenue = field(
        "Raise",
        default=DesignRevenue.CLASS_TARGET,
        help="A class's schedules are solved together to the class target. Present revenue makes "
        "the rate revenue neutral. An optional rate may raise the same as the standard rate would "
        "if all its customers moved.",
    )
    target: float | None = field("Own target", "$", default=None, ge=0)
    method: DesignMethod = field(
        "Method",
        default=DesignMethod.SCALE_THE_PRICES,
        help="How the solved charges meet the revenue. All but the first start from marginal cost.",
    )
    compare: bool = field(
        "Compare", default=False, help="Show each method's prices and bill impacts."
    )
    rules: dict[str, ChargeRule] = field("Rules by charge", default={}, max_length=1000)

    def edited_all(self, values: Mapping[Path, Any]) -> Self:
        """An own target and the choice to raise it go together."""
        implied: dict[Path, Any] = {}
        if values.get(("target",)) is not None:
            implied["revenue",] = DesignRevenue.OWN_TARGET
        elif values.get(("revenue",), DesignRevenue.OWN_TARGET) != DesignRevenue.OWN_TARGET:
            implied["target",] = None
        return super().edited_all({**implied, **values})

    @field_validator("proposal")
    @classmethod
    def _is_not_the_present(cls, name: str) -> str:
        if name.casefold() == "present":
            raise ValueError("Present names the rates now in force. Use another name.")
        return name


class Determinant(Model):
    """A year's billing units, typed where there are no meters or in place of theirs."""

    class_name: str = field("Class or schedule", default="", refers="schedule")
    tariff: str = field(
        "Tariff",
        default="",
        refers="tariff",
        help="Leave empty for every tariff of the class that has a charge of this name.",
    )
    charge: str = field("Charge", default="")
    quantity: float | None = field(
        "Quantity a year",
        default=None,
        help="Bills, kWh or kW-months; negative for a credit; dollars for a minimum bill.",
    )
    origin: Origin | None = None


class Who(Option):
    EVERYONE = "everyone"
    SHARE = "a share"
    LISTED = "those listed"
    SAVERS = "those who would save"


class Move(Model):
    """Customers who change schedules under a proposal. If everyone does, the first one ends."""

    proposal: str = field("Proposal", default="Proposed", min_length=1, max_length=100)
    source: str = field("From", default="", refers="schedule")
    destination: str = field("To", default="", refers="schedule")
    who: Who = field("Who moves", default=Who.SAVERS, help="Everyone merges one into the other.")
    share: float = field(
        "Share of them", "%", default=1.0, ge=0, le=1, help="Not everyone who could move does."
    )
    listed: tuple[str, ...] = field(
        "List", default=(), max_length=20_000, help="Meters or segments, with commas between."
    )
    least_saving: float = field(
        "Least saving", "$/year", default=0.0, ge=0, help="Nobody moves to save less."
    )
    recovered: bool = field(
        "Recover the loss",
        default=True,
        help="The class's solved prices make up the revenue lost. Otherwise the utility bears it.",
    )

    @property
    def ends(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.source, self.destination)))


def _elasticity(label: str, default: float) -> float:
    words = "Without its minus sign. The starting value is an assumption, not an estimate."
    return field(label, "factor", default=default, ge=0.001, le=10, decimals=3, help=words)


class ResidualShare(Option):
    MARGINAL_COST = "marginal cost"
    CUSTOMERS = "customers"
    ENERGY = "energy"


class ResidualPool(Option):
    EACH_CLASS = "each class"
    ALL_CLASSES = "all classes"


class RateDesign(Model):
    targets: Targets = Field(default_factory=Targets)
    designs: tuple[Design, ...] = field("Designs", default=(), max_length=4000)
    determinants: tuple[Determinant, ...] = field("Determinants", default=(), max_length=10_000)
    moves: tuple[Move, ...] = field("Who moves", default=(), max_length=2000)
    limits: tuple[BillLimit, ...] = field("Limits on bills", default=(), max_length=MOST_LIMITS)
    adjustment_rise_per_kwh: float | None = field(
        "Projected adjustment to count",
        "$/kWh",
        default=None,
        ge=-3,
        le=3,
        blank="None",
        help="A rise in the power cost adjustment that the limits count with the rates' own. "
        "Rate steps set their own.",
    )
    fixed_elasticity: float = _elasticity("Elasticity of customers", 0.05)
    energy_elasticity: float = _elasticity("Elasticity of energy", 0.3)
    demand_elasticity: float = _elasticity("Elasticity of demand", 0.15)
    booked_tolerance: float = field(
        "Allowed gap to booked revenue", "%", default=0.005, ge=0, le=1, help="For each class."
    )
    residual_share: ResidualShare = field(
        "Share the residual by",
        default=ResidualShare.MARGINAL_COST,
        help="The residual is what bills raise beyond marginal cost.",
    )
    residual_pool: ResidualPool = field(
        "Share it within",
        default=ResidualPool.EACH_CLASS,
        help="Within all classes, what one class pays for another shows too.",
    )
