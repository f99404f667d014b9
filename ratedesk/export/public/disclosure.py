"""What a reader could work out from published figures, if she knew every formula.

Each figure is linearized in the inputs that she does not know. Published figures are then
equations in those unknowns, and a secret is lost once it is a combination of the equations. That
covers a total less its visible terms, running sums, ratios, and tables solved against each other.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from statistics import NormalDist

import numpy as np

from ratedesk.arrays import Array
from ratedesk.figures import Figure

Slopes = dict[int, float]
"""How far a figure moves as each unknown, by its number, changes by its own size."""

_NOISE = 1e-9
_PINNED = 1e-3  # a secret is lost when it is narrowed to this share of its size


def slopes_of(
    order: Sequence[Figure], unknowns: Sequence[Figure], given: Collection[Figure] = ()
) -> dict[Figure, Slopes]:
    """Of every Figure that moves. One that is `given` is a plain number to those that use it."""
    slopes = {figure: {n: abs(figure.value) or 1.0} for n, figure in enumerate(unknowns)}
    for figure in order:
        moving = [(n, f) for n, f in enumerate(figure.operands) if f in slopes and f not in given]
        if not moving or figure in slopes:
            continue
        partials = _partials(figure)
        net: Slopes = {}
        gross: Slopes = {}
        for place, operand in moving:
            for unknown, slope in slopes[operand].items():
                step = slope * partials[place]
                net[unknown] = net.get(unknown, 0) + step
                gross[unknown] = gross.get(unknown, 0) + abs(step)
        # Shares that add up to one leave rounding noise, which is not a slope.
        if net := {n: slope for n, slope in net.items() if abs(slope) > _NOISE * gross[n]}:
            slopes[figure] = net
    return slopes


def _partials(figure: Figure) -> list[float]:
    """The derivative by each operand. Rounding is taken to hide nothing."""
    values = [operand.value for operand in figure.operands]
    a, b, result = values[0], values[-1], figure.value
    match figure.op:
        case "-":
            return [1, -1]
        case "*":
            return [b, a]
        case "/" | "ratio":
            return [1 / b, -result / b] if b else [0, 0]
        case "^":
            return [b * result / a if a else 1, result * math.log(a) if a > 0 else 0]
        case "MIN" | "MAX":
            return [float(n == values.index(result)) for n in range(len(values))]
        case "if_greater":
            return [0, 0, 1, 0] if a > values[1] else [0, 0, 0, 1]
        case "RANGE":
            return [0] * len(values)
        case "LOOKUP" | "SUMIF":  # what is found comes after the name and the two ranges
            return [0, 0, 0, *[1] * (len(values) - 3)]
        case "negate":
            return [-1]
        case "ABS":
            return [math.copysign(1, a)]
        case "LN":
            return [1 / a]
        case "SQRT":
            return [0.5 / result if result else 1]
        case "NORMSDIST":
            return [NormalDist().pdf(a)]
        case "NORMSINV":
            return [1 / NormalDist().pdf(result)]
    return [1] * len(values)


class Reader:
    """Learns figures one at a time, and says which would give a secret away.

    Every unknown but the `harmless` is a secret, and so is each combination in `secrets`. A figure
    tells her nothing if no more than the share `noise` of it is new.
    """

    def __init__(
        self,
        unknowns: int,
        secrets: Sequence[Slopes],
        harmless: Sequence[int] = (),
        noise: float = _NOISE,
    ) -> None:
        self._size, self._noise = unknowns, noise
        self._known = np.empty((0, unknowns))  # orthonormal rows
        self._secrets = np.array([self._direction(s) for s in secrets]).reshape(-1, unknowns)
        self._doubt = np.ones(unknowns + len(secrets))  # each secret's square outside _known
        self._doubt[list(harmless)] = np.inf

    def learns_safely(self, slopes: Slopes, *, regardless: bool = False) -> bool:
        """Whether no secret is lost by this figure. If one is, she learns it only `regardless`."""
        news = self._direction(slopes)
        for _ in range(2):  # once leaves rounding error
            news -= (self._known @ news) @ self._known
        size = np.linalg.norm(news)
        if size < self._noise:
            return True
        news /= size
        doubt = self._doubt - np.concatenate([news, self._secrets @ news]) ** 2
        lost = doubt < _PINNED**2
        if regardless or not lost.any():
            self._known, self._doubt = np.vstack([self._known, news]), np.where(lost, np.inf, doubt)
        return not lost.any()

    def _direction(self, slopes: Slopes) -> Array:
        vector = np.zeros(self._size)
        vector[list(slopes)] = list(slopes.values())
        vector /= np.abs(vector).max()
        return vector / np.linalg.norm(vector)


def distinct(many: Iterable[Slopes]) -> list[Slopes]:
    """One of each direction."""
    found = {}
    for slopes in many:
        scale = max(slopes.values(), key=abs)
        found[frozenset((n, round(slope / scale, 9)) for n, slope in slopes.items())] = slopes
    return list(found.values())


def fact(figure: Figure) -> object:
    """Equal for two Figures whose digits agree too far for chance."""
    digits = f"{figure.value:.8e}"
    return (digits, figure.unit) if len(digits[:-4].strip("-0")) > 5 else figure
