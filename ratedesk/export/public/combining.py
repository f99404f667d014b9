"""The Figure of several classes together, from the same Figure of each."""

import operator
from collections.abc import Callable, Sequence

from ratedesk.figures import Figure, absolute, ratio, total
from ratedesk.figures.words import Word

_ARITHMETIC: dict[str, Callable[..., Figure]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": ratio,
    "ratio": ratio,
    "negate": operator.neg,
    "ABS": absolute,
    "SUM": lambda *terms: total(terms),
}
_GROWING = ("*", "+", "-", "SUM", "ABS", "negate", "same")
_DEEPEST = 12


def combined(figures: Sequence[Figure], depth: int = _DEEPEST) -> Figure | None:
    """Amounts are added. A ratio or an average is worked again from its amounts.

    None for what the classes together do not have, such as a price that differs among them.
    """
    if _is_common(figures):
        return figures[0]
    if not depth or any(isinstance(figure, Word) for figure in figures):
        return None
    if _are_shares(figures):
        return total(figures)
    if all(is_amount_unit(f.unit) or f.op == "constant" for f in figures):
        if not _is_average(figures):
            return total(figures)
    elif not any(f.unit for f in figures) and all(map(_holds_amount, figures)):
        return None if _is_average(figures) else total(figures)
    cores = list(map(_core, figures))
    op, sides = cores[0].op, _sides(cores)
    if op not in _ARITHMETIC or not sides:
        return None
    if op == "*" and not any(map(_is_common, sides)):
        return None
    if op in ("/", "ratio"):
        under = sides[1]
        if not (_is_common(under) or _are_shares(under) or all(map(_holds_amount, under))):
            return None
    parts = [part for side in sides if (part := combined(side, depth - 1)) is not None]
    return _ARITHMETIC[op](*parts) if len(parts) == len(sides) else None


def _core(figure: Figure) -> Figure:
    """Behind its other names."""
    while figure.op in ("same", "LOOKUP") or (figure.op == "SUM" and len(figure.operands) == 1):
        figure = figure.operands[-1]
    return figure


def _sides(cores: Sequence[Figure]) -> list[tuple[Figure, ...]]:
    """The first operands, the second and so on, if all are worked out in the same way."""
    alike = len({(core.op, len(core.operands)) for core in cores}) == 1
    return list(zip(*(core.operands for core in cores), strict=True)) if alike else []


def _is_common(figures: Sequence[Figure]) -> bool:
    """One Figure serves every class, as a system total or the hours of a year do."""
    cores = list(map(_core, figures))
    if len({core.value for core in cores}) > 1:
        return False
    if len(set(cores)) == 1 or all(core.op == "constant" for core in cores):
        return True
    return bool(sides := _sides(cores)) and all(map(_is_common, sides))


def _are_shares(figures: Sequence[Figure]) -> bool:
    """Each is its class's term of one sum, over that sum."""
    cores = list(map(_core, figures))
    if any(core.op not in ("/", "ratio") for core in cores):
        return False
    parts, wholes = zip(*(core.operands for core in cores), strict=True)
    return _is_common(wholes) and adds(wholes[0], parts)


def adds(whole: Figure, parts: Sequence[Figure]) -> bool:
    """It is a sum with these among its terms."""
    whole = _core(whole)
    return whole.op == "SUM" and set(map(_core, parts)) <= set(map(_core, whole.operands))


def is_amount_unit(unit: str) -> bool:
    whole = unit.removesuffix("/year")
    return whole not in ("", "%", "factor", "hours", "days") and "/" not in whole


def _holds_amount(figure: Figure) -> bool:
    """It is an amount, or a step without a unit that grows with one, such as customers × 12."""
    if figure.unit:
        return is_amount_unit(figure.unit)
    if figure.op in ("/", "ratio"):
        return _holds_amount(figure.operands[0]) and not _holds_amount(figure.operands[1])
    return figure.op in _GROWING and any(map(_holds_amount, figure.operands))


def _is_average(figures: Sequence[Figure], depth: int = 3) -> bool:
    """In an amount's unit, but for each of a class's own customers, bills or the like."""
    cores = list(map(_core, figures))
    divided = [core.operands[1] for core in cores if core.op in ("/", "ratio")]
    if any(map(_holds_amount, divided)) and not (len(divided) > 1 and _is_common(divided)):
        return True
    sides = _sides(cores) if depth and cores[0].op in _ARITHMETIC else []
    own = [side for side in sides if not _is_common(side)]
    if cores[0].op == "*" and len(own) > 1:  # an average times its customers is an amount again
        return False
    return any(_is_average(side, depth - 1) for side in own[:2])
