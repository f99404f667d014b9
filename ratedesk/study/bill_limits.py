"""Limits on how far customers' bills may rise, which the solved prices must keep."""

from typing import Self

from pydantic import model_validator

from ratedesk.study.model import Model, field

MOST_LIMITS = 50

_MEAN_USE = "The customer's mean use a month."
_BOTH = "With both a dollar and a percentage limit, a customer is over only if it exceeds both."


class BillLimit(Model):
    """Such as: no home under 500 kWh pays over $5 a month more."""

    proposal: str = field("Proposal", default="", max_length=100, blank="Every proposal")
    class_name: str = field("Class or schedule", default="", refers="schedule", blank="Each class")
    segment: str = field("Segment", default="", max_length=200, blank="Everyone")
    from_kwh: float | None = field("From", "kWh", default=None, ge=0, help=_MEAN_USE)
    under_kwh: float | None = field("Under", "kWh", default=None, gt=0, help=_MEAN_USE)
    rise_per_month: float | None = field(
        "Most rise", "$/month", default=None, ge=-1e9, le=1e9, help=_BOTH
    )
    rise_share: float | None = field(
        "Most rise in percent", "%", default=None, ge=-1, le=100, help=_BOTH
    )
    share_over: float = field(
        "May be over",
        "%",
        default=0.0,
        ge=0,
        lt=1,
        help="The share of these customers whose bills may rise by more.",
    )

    @model_validator(mode="after")
    def _has_a_band(self) -> Self:
        if self.under_kwh is not None and (self.from_kwh or 0) >= self.under_kwh:
            raise ValueError("The band of use must end above where it starts.")
        return self

    @property
    def rises(self) -> dict[str, float]:
        """Those of its two measures that are stated, by field."""
        both = {"rise_per_month": self.rise_per_month, "rise_share": self.rise_share}
        return {name: value for name, value in both.items() if value is not None}
