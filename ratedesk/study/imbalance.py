"""Inputs of Lively's imbalance tariff, Wide Open Load Following (WOLF)."""

from itertools import pairwise
from typing import Any, Self

from pydantic import model_validator

from ratedesk.study.model import Model, Option, field

MOST_TIES = 50
MOST_MW = 1e7
MOST_PRICE = 1e6
OWN_SYSTEM = "This system"


def _series(label: str, help: str) -> Any:
    return field(label, default="", refers="series", help=help)


def _signed_mw(label: str, help: str, unit: str = "MW") -> Any:
    return field(label, unit, default=0.0, ge=-MOST_MW, le=MOST_MW, help=help, decimals=1)


class Side(Option):
    DOWNSTREAM = "downstream"
    UPSTREAM = "upstream"


class Tie(Model):
    """A metering point between two parties. A delivery by `party` is positive, and is paid."""

    name: str = field("Tie", default="Tie", min_length=1, max_length=200)
    party: str = field("Party", default=OWN_SYSTEM, min_length=1, max_length=200)
    counterparty: str = field("Counterparty", default="Neighbor", min_length=1, max_length=200)
    flow_series: str = _series(
        "Flow record", "The party's delivery less its schedules, other than the wheeling listed."
    )
    flow_mw: float = _signed_mw("Steady flow", "Serves where there is no flow record.")
    marginal_loss: float = field(
        "Marginal loss", "%", default=0.0, gt=-1, le=1, help="Against the system price's location."
    )
    path: str = field("Limited path", default="", help="Its overloads move this tie's price.")
    side: Side = field("Side of the path", default=Side.DOWNSTREAM)
    reactive_series: str = _series("Reactive record", "Lagging, taken by the party, is positive.")
    reactive_mvar: float = _signed_mw("Steady reactive flow", "Lagging is positive.", "Mvar")
    voltage_series: str = _series("Voltage record", "In the unit of the nominal voltage.")
    voltage: float | None = field("Steady voltage", default=None, gt=0, le=1e7)
    nominal_voltage: float = field(
        "Nominal voltage", default=1.0, gt=0, le=1e7, help="In kV, or 1 for per-unit voltages."
    )

    @model_validator(mode="after")
    def _joins_two_parties(self) -> Self:
        if self.party == self.counterparty:
            raise ValueError("A tie joins two parties. Give the counterparty another name.")
        return self

    def across_from(self, party: str) -> str:
        return self.counterparty if party == self.party else self.party

    def sign(self, party: str) -> int:
        """What turns the tie's flows and payments into this party's."""
        return (party == self.party) - (party == self.counterparty)


class LimitedPath(Model):
    """A transmission path whose overload parts the prices on its two sides."""

    name: str = field("Path", default="Path", min_length=1, max_length=200)
    limit_mw: float = field("Limit", "MW", default=0.0, ge=0, le=MOST_MW)
    flow_series: str = _series("Flow record", "Positive from upstream to downstream.")
    flow_mw: float = _signed_mw("Steady flow", "Serves where there is no flow record.")
    tolerance_mw: float = field(
        "Overload for a tenfold spread", "MW", default=50.0, ge=0.001, le=MOST_MW, help="C3."
    )
    downstream_share: float = field(
        "Downstream share", "%", default=0.8, ge=0, le=1, help="A: its part of the price change."
    )


class Wheeling(Model):
    """A steady schedule across the seller's system, paid for by its counterparty at the entry."""

    seller: str = field("Seller", default=OWN_SYSTEM)
    enters: str = field("Enters at", default="")
    leaves: str = field("Leaves at", default="")
    schedule_mw: float = field("Schedule", "MW", default=0.0, ge=0, le=MOST_MW)
    rate_per_mwh: float = field("Wheeling rate", "$/MWh", default=0.0, ge=0, le=MOST_PRICE)


class Band(Model):
    """A band of the cash-out. It starts at the greater of its share of schedule and its MW."""

    from_share: float = field("From share of schedule", "%", default=0.0, ge=0, le=10)
    from_mw: float = field("From at least", "MW", default=0.0, ge=0, le=MOST_MW)
    charge_share: float = field("Receipts pay", "%", default=1.0, ge=0, le=100, help="Of the cost.")
    credit_share: float = field(
        "Deliveries earn", "%", default=1.0, ge=0, le=100, help="Of the cost."
    )


SCHEDULE_4 = (
    Band(),
    Band(from_share=0.015, from_mw=2, charge_share=1.1, credit_share=0.9),
    Band(from_share=0.075, from_mw=10, charge_share=1.25, credit_share=0.75),
)


class ControlArea(Model):
    """An area that starts in balance, and moves its generation until its cost meets the price."""

    name: str = field("Area", default="Area", min_length=1, max_length=200)
    marginal_cost_per_mwh: float = field(
        "Marginal cost in balance", "$/MWh", default=30.0, gt=0, le=MOST_PRICE
    )
    mw_per_dollar: float = field(
        "Supply for each $1/MWh more", "MW", default=50.0, ge=0.001, le=MOST_MW
    )
    bias_mw_per_millihertz: float = field(
        "Response to 0.001 Hz",
        "MW",
        default=50.0,
        ge=0.001,
        le=MOST_MW,
        help="Of its governors and its load, before any price acts.",
    )
    response_minutes: float = field(
        "Response time",
        "minutes",
        default=10.0,
        ge=0.1,
        le=1440,
        decimals=1,
        help="To make 63% of a change in generation.",
    )
    range_mw: float = field(
        "Room up or down", "MW", default=2000.0, ge=0, le=MOST_MW, help="For its generation."
    )
    load_step_mw: float = _signed_mw("Load step", "Load gained, or generation lost, at the start.")


class Imbalance(Model):
    frequency_series: str = field(
        "Frequency record", default="", refers="series", blank="The study's first"
    )
    steady_hz: float | None = field(
        "Steady frequency",
        "Hz",
        default=None,
        ge=45,
        le=66,
        help="Serves in place of a frequency record, unless one is chosen.",
    )
    nominal_hz: float | None = field(
        "Nominal frequency",
        "Hz",
        default=None,
        ge=45,
        le=66,
        help="Leave empty for 50 or 60, whichever the frequency is near.",
        blank="50 or 60",
    )
    base_price_per_mwh: float = field("Base price", "$/MWh", default=20.0, gt=0, le=MOST_PRICE)
    tolerance_hz: float = field(
        "Frequency tolerance",
        "Hz",
        default=0.02,
        ge=1e-4,
        le=100,
        help="The error that moves the price tenfold.",
    )
    price_cap_per_mwh: float | None = field("Price cap", "$/MWh", default=None, gt=0, le=1e12)
    time_tolerance_seconds: float | None = field(
        "Time error tolerance",
        "s",
        default=None,
        ge=0.001,
        help="The time error that moves the price tenfold. The papers give no value. Empty is off.",
        blank="Off",
    )
    accumulated_tolerance_second_hours: float | None = field(
        "Accumulation tolerance",
        "s-hours",
        default=None,
        ge=0.001,
        help="The time error, summed over hours, that moves the base price tenfold. Empty is off.",
        blank="Off",
    )
    starting_time_error_seconds: float = field(
        "Time error at the start", "s", default=0.0, ge=-3600, le=3600, help="Fast is positive."
    )
    reactive_factor: float = field(
        "Reactive conversion factor", "factor", default=10.0, ge=0, le=1e6, decimals=2, help="C4."
    )
    reactive_divisor: float = field(
        "Reactive exponent's divisor",
        "factor",
        default=10.0,
        ge=0.1,
        le=1e6,
        decimals=2,
        help="Formula 5 seems to print 10, but its exponent is doubtful and it has no example.",
    )

    ties: tuple[Tie, ...] = field("Ties", default=(), max_length=MOST_TIES)
    paths: tuple[LimitedPath, ...] = field("Limited paths", default=(), max_length=MOST_TIES)
    wheeling: tuple[Wheeling, ...] = field("Wheeling", default=(), max_length=200)
    shown_party: str = field(
        "Party shown",
        default="",
        help="For the comparisons. Leave empty for the first tie's.",
        blank="The first tie's",
    )
    shown_interval: int | None = field(
        "Interval worked through",
        "count",
        default=None,
        ge=1,
        help="Its number, from 1. Leave empty for the one with the largest payment.",
        blank="The one with the largest payment",
    )

    scheduled_mw: float = field(
        "Scheduled load",
        "MW",
        default=0.0,
        ge=0,
        le=MOST_MW,
        help="The party's schedule, of which the cash-out's bands are shares.",
    )
    incremental_cost_per_mwh: float | None = field(
        "Incremental cost", "$/MWh", default=None, ge=0, le=MOST_PRICE, blank="The base price"
    )
    bands: tuple[Band, ...] = field("Bands", default=SCHEDULE_4, max_length=10)

    areas: tuple[ControlArea, ...] = field("Control areas", default=(), max_length=8)
    simulated_minutes: float = field(
        "Time simulated", "minutes", default=120.0, ge=1, le=10_080, decimals=0
    )

    @property
    def parties(self) -> list[str]:
        return list(
            dict.fromkeys(name for tie in self.ties for name in (tie.party, tie.counterparty))
        )

    @property
    def bands_rise(self) -> bool:
        pairs = pairwise(self.bands)
        return all(a.from_share <= b.from_share and a.from_mw <= b.from_mw for a, b in pairs)

    def with_lively_example(self) -> Self:
        """The white paper's overloaded seam (Tables 3 and 4), and two areas of assumed costs."""
        seam: dict[str, Any] = {"party": "X", "counterparty": "Y", "path": "a to d"}
        return self.changed(
            ties=(
                Tie(name="a", flow_mw=-100, side=Side.UPSTREAM, **seam),
                Tie(name="d", flow_mw=100, **seam),
            ),
            paths=(LimitedPath(name="a to d", limit_mw=275, flow_mw=300),),
            wheeling=(
                Wheeling(seller="X", enters="a", leaves="d", schedule_mw=75, rate_per_mwh=2),
            ),
            shown_party="",
            areas=(
                ControlArea(name="X", marginal_cost_per_mwh=30),
                ControlArea(name="Y", marginal_cost_per_mwh=24, bias_mw_per_millihertz=100),
            ),
        )
