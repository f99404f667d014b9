"""The wholesale tariff and its invoices, the power cost adjustment, and true-up accounts."""

from typing import Self

from pydantic import Field, model_validator

from ratedesk.study.dates import MonthOfDay
from ratedesk.study.model import Model, Origin, field

SUPPLY = "power_supply"
"""The first key of every path into these inputs."""

MOST_INVOICES = 1200
MOST_PERIODS = 2400


class Invoice(Model):
    """One month's bill from the supplier. Several in a month are added."""

    month: MonthOfDay = field("Month", default="", help="Of the power, such as 2025-07.")
    demand_kw: float | None = field("Billing demand", "kW", default=None)
    kwh: float | None = field("Energy", "kWh", default=None)
    demand_charge: float | None = field("Demand charge", "$", default=None, decimals=2)
    energy_charge: float | None = field("Energy charge", "$", default=None, decimals=2)
    transmission_charge: float | None = field("Transmission charge", "$", default=None, decimals=2)
    other_charges: float | None = field("Other charges", "$", default=None, decimals=2)
    amount: float | None = field(
        "Total", "$", default=None, decimals=2, help="Leave empty for the sum of the charges."
    )
    origin: Origin | None = None


class PowerCostAdjustment(Model):
    """A rider of the period's power cost for each kWh sold, less the base cost in rates."""

    rider: str = field(
        "Rider",
        default="",
        max_length=150,
        help="The rider that carries it on bills.",
        blank="None",
    )
    present_base_per_kwh: float | None = field(
        "Present base", "$/kWh", default=None, ge=0, le=1e3, blank="Cost less the present rider"
    )
    proposed_base_per_kwh: float | None = field(
        "Proposed base", "$/kWh", default=None, ge=0, le=1e3, blank="The whole cost"
    )
    cost: float | None = field("Power cost", "$", default=None, ge=0, blank="As billed or booked")
    sales_kwh: float | None = field("Sales", "kWh", default=None, gt=0, blank="The kWh billed")
    decimals: int = field("Decimals", "count", default=5, ge=2, le=8, help="Of a dollar a kWh.")


class Curtailment(Model):
    """Load that can be called off the wholesale peaks."""

    load_kw: float | None = field("Curtailable load", "kW", default=None, gt=0, blank="None")
    calls_per_month: int = field("Calls a month", "count", default=4, ge=1, le=31)
    call_hours: int = field("Hours of a call", "count", default=4, ge=1, le=24)
    caught_share: float = field(
        "Share of the saving expected",
        "%",
        default=1.0,
        ge=0,
        le=1,
        help="Calls are made on a forecast, and will miss some peaks.",
    )


class TrueUpPeriod(Model):
    """One period of an account of what was recovered against what was due, in their order."""

    account: str = field("Account", default="True-up", min_length=1, max_length=150)
    period: str = field("Period", default="", max_length=50, help="Such as 2025-07 or 2016/17.")
    months: float | None = field(
        "Months", "months", default=None, gt=0, le=120, blank="1 for a month, or else 12"
    )
    revenue: float | None = field(
        "Recovered",
        "$",
        default=None,
        help="Leave empty, in the power cost adjustment's account, for sales × (base + factor).",
    )
    cost: float | None = field(
        "Due",
        "$",
        default=None,
        help="The cost, or the revenue allowed. Leave empty for customers × the revenue allowed "
        "for each; or, in the power cost adjustment's account, for the month's wholesale bill.",
    )
    interest_rate: float | None = field(
        "Interest a year", "%", default=None, gt=-1, le=1, help="Leave empty for the last period's."
    )
    opening: float | None = field(
        "Opening", "$", default=None, help="Leave empty to carry the last closing balance forward."
    )
    stated_closing: float | None = field(
        "Closing, as stated", "$", default=None, help="From the books or a filing, to compare."
    )
    sales_kwh: float | None = field("Sales", "kWh", default=None, ge=0)
    factor_per_kwh: float | None = field(
        "Factor billed", "$/kWh", default=None, help="Leave empty for the rider's price then."
    )
    customers: float | None = field("Customers", "customers", default=None, ge=0)
    allowed_per_customer: float | None = field(
        "Allowed for each", "$", default=None, ge=0, decimals=2, help="In the period."
    )
    origin: Origin | None = None

    @model_validator(mode="after")
    def _is_due_one_way(self) -> Self:
        if self.cost is not None and self.allowed_per_customer is not None:
            raise ValueError(
                "Give what is due, or the revenue allowed for each customer, not both."
            )
        return self


class PowerSupply(Model):
    tariff: str = field("Wholesale tariff", default="", refers="tariff", blank="None")
    proposed_tariff: str = field(
        "In the rate year", default="", refers="tariff", blank="The same tariff"
    )
    system_series: str = field(
        "System load", default="", refers="series", blank="The load research's, or the first"
    )
    in_requirement: bool = field(
        "Put it in the requirement",
        default=False,
        help="An adjustment replaces the books' purchased power with the rate year's bills, "
        "allocated by each class's load in the hours that set them.",
    )
    accounts: tuple[str, ...] = field(
        "Accounts of purchased power", default=(), max_length=100, blank="FERC 555 and 565"
    )
    tolerance: float = field(
        "Allowed gap", "%", default=0.001, ge=0, le=1, help="To each invoice, and to the books."
    )
    invoices: tuple[Invoice, ...] = field("Invoices", default=(), max_length=MOST_INVOICES)
    adjustment: PowerCostAdjustment = Field(default_factory=PowerCostAdjustment)
    curtailment: Curtailment = Field(default_factory=Curtailment)
    true_up: tuple[TrueUpPeriod, ...] = field("True-up", default=(), max_length=MOST_PERIODS)

    @property
    def tariff_ahead(self) -> str:
        """The one that the proposed rates must pay for."""
        return self.proposed_tariff or self.tariff
