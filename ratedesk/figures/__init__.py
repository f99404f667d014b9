"""Numbers that remember their derivation. Standard library only."""

from ratedesk.figures.figure import Figure, Number, Source, computed, constant, given
from ratedesk.figures.functions import (
    absolute,
    chosen,
    if_greater,
    logarithm,
    maximum,
    minimum,
    normal_cdf,
    normal_quantile,
    ratio,
    round_half_away,
    round_to_step,
    round_up,
    rounded,
    sqrt,
    total,
)

__all__ = [
    "Figure",
    "Number",
    "Source",
    "absolute",
    "chosen",
    "computed",
    "constant",
    "given",
    "if_greater",
    "logarithm",
    "maximum",
    "minimum",
    "normal_cdf",
    "normal_quantile",
    "ratio",
    "round_half_away",
    "round_to_step",
    "round_up",
    "rounded",
    "sqrt",
    "total",
]
