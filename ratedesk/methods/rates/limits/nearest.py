"""The point nearest to zero that keeps one sum and meets many rows, of which some may fail.

Where no row may fail the answer is exact (Lawson and Hanson's least distance programming).
Which rows to let fail is a search: from several starts, the furthest are excused in turn.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array

_TOLERANCE = 1e-9
_ROWS_A_ROUND = 25
_MOST_ROUNDS = 40
_STARTS = 4
_MOST_STARTS = 10


class Rows(NamedTuple):
    """slopes @ point <= room, row by row; and revenue @ point = gap."""

    slopes: Array
    room: Array
    weights: Array
    ends: list[int]
    """Of each group of rows."""
    excused: list[float]
    """The weight of each group that may fail."""
    revenue: Array
    gap: float
    tangents: int = 0
    """Where the sum is a curve, so many of the last rows keep it up in place of that equation."""

    @property
    def groups(self) -> list[slice]:
        return [slice(a, b) for a, b in zip([0, *self.ends], self.ends, strict=False)]

    def moved(self, point: Array) -> Array:
        """slopes @ point, without a matrix product's threads, which wait longer than they work."""
        return np.einsum("ij,j->i", self.slopes, point)


class Found(NamedTuple):
    point: Array
    cost: float
    binding: Array
    """The rows that hold it where it is."""


_Solver = Callable[[Array, Array], Found | None]


def nearest(rows: Rows, tick: Callable[[], None], start: Array | None = None) -> Found | None:
    """None if no such point is found. `start` is the answer to a like problem."""
    from scipy.optimize import nnls

    def least_distance(slopes: Array, room: Array) -> Found | None:
        matrix = -np.vstack([slopes.T, room])
        wanted = np.eye(len(matrix))[-1]
        duals = nnls(matrix, wanted, maxiter=50 * sum(matrix.shape))[0] if room.size else room
        residual = matrix @ duals - wanted
        if residual[-1] > -1e-9:
            return None
        point = -residual[:-1] / residual[-1]
        return Found(point, float(point @ point), np.flatnonzero(duals > 0))

    origin, flat = _in_plane(rows)
    starts = [origin + one for one in _starts(flat)[:_STARTS]] if start is None else [start]
    if rows.tangents:
        origin, flat = 0 * origin, _normal(rows, rows.slopes, rows.room)
    found = _best(flat, least_distance, [one - origin for one in starts], tick)
    return found and found._replace(point=origin + found.point)


def least_easing(
    rows: Rows, eased: Array, revenue: float, tick: Callable[[], None]
) -> Found | None:
    """Its cost is the least s at which the rows can be met, if each unit of s adds `eased` to
    their room and `revenue` to the sum. None if no s will do."""
    from scipy.optimize import linprog

    size = len(rows.revenue)
    last = np.eye(size + 1)[-1]

    def least(slopes: Array, room: Array) -> Found | None:
        bounds = [(None, None)] * size + [(0, None)]
        result = linprog(last, slopes, room, kept[None], [0], bounds)
        return Found(result.x, result.fun, np.zeros(0, int)) if result.success else None

    origin, flat = _in_plane(rows)
    slopes, kept = np.column_stack([rows.slopes, -eased]), np.append(rows.revenue, revenue)
    if rows.tangents:
        slopes[-rows.tangents :, -1] -= revenue
        kept = 0 * kept
    wider = _normal(rows, slopes, rows.room - rows.moved(origin))
    found = _best(wider, least, [np.append(start, 0) for start in _starts(flat)], tick)
    return found and found._replace(point=origin + found.point[:-1])


def _along(revenue: Array) -> Array:
    """Projects onto the moves that leave the sum as it is."""
    return np.eye(len(revenue)) - np.outer(revenue, revenue) / (revenue @ revenue)


def _in_plane(rows: Rows) -> tuple[Array, Rows]:
    """The nearest point that has the sum, and the rows for moves from it that keep the sum."""
    origin = rows.revenue * rows.gap / (rows.revenue @ rows.revenue)
    slopes = np.array([rows.moved(axis) for axis in _along(rows.revenue)]).T
    slopes[_lengths(slopes) < 1e-7 * _lengths(rows.slopes)] = 0
    return origin, _normal(rows, slopes, rows.room - rows.moved(origin))


def _lengths(slopes: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->i", slopes, slopes))


def _normal(rows: Rows, slopes: Array, room: Array) -> Rows:
    """Each row's excess is then its distance. One that nothing moves is very near or very far."""
    lengths = _lengths(slopes)
    room = np.divide(room, lengths, np.where(room < -1e-6, -1e3, 1e3), where=lengths > 0)
    by_column = np.asfortranarray(slopes / np.where(lengths, lengths, 1)[:, None])  # for speed
    return rows._replace(slopes=by_column, room=room)


def _starts(rows: Rows) -> list[Array]:
    """Zero; and where rows may fail, the points along each axis at which the fewest too many do.

    After the best few comes the best in each direction, which excuses other rows.
    """
    zero = np.zeros(len(rows.revenue))
    if not any(rows.excused):
        return [zero]
    tried, wholes = [], [rows.weights[group].sum() for group in rows.groups]
    for n, axis in enumerate(_along(rows.revenue)):
        moved = rows.moved(axis)
        for step in np.outer(np.geomspace(0.005, 1.5, 14), [1, -1]).ravel():
            failing = rows.weights * (moved * step > rows.room)
            surplus = sum(
                max(failing[group].sum() - excused, 0) / whole
                for group, excused, whole in zip(rows.groups, rows.excused, wholes, strict=True)
            )
            tried.append((surplus, abs(step), (n, step > 0), axis * step))
    tried.sort(key=lambda one: one[:2])
    points, ways = [zero], set()
    for *_, way, point in tried:
        if len(points) < _STARTS or way not in ways:
            points.append(point)
            ways.add(way)
    return points[:_MOST_STARTS]


def _best(
    rows: Rows, solver: _Solver, starts: list[Array], tick: Callable[[], None]
) -> Found | None:
    @cache  # the starts come upon the same few rows again and again
    def solved(given: tuple[int, ...]) -> Found | None:
        return solver(rows.slopes[list(given)], rows.room[list(given)])

    best = None
    for point in starts:
        last = None
        for _ in range(_MOST_ROUNDS if any(rows.excused) else 1):
            tick()
            found = _meeting(rows, _held(rows, point), solved, last)
            if found is None:
                break
            best = found if best is None or found.cost < best.cost else best
            if last and found.cost >= last.cost * (1 - 5e-4):
                break
            last, point = found, found.point
    return best


def _held(rows: Rows, point: Array) -> Array:
    """All but the rows of each group that are furthest over, up to the weight that may fail."""
    excess, held = rows.moved(point) - rows.room, np.ones(len(rows.room), bool)
    for group, excused in zip(rows.groups, rows.excused, strict=True):
        if excused:
            own, weights = -excess[group], rows.weights[group]
            most = min(int(excused / weights.min()), len(own) - 1)
            worst = np.argpartition(own, most)[: most + 1]
            worst = worst[np.argsort(own[worst], kind="stable")]
            held[group][worst[weights[worst].cumsum() <= excused * (1 + 1e-12)]] = False
    return held


def _meeting(
    rows: Rows, held: Array, solved: Callable[[tuple[int, ...]], Found | None], like: Found | None
) -> Found | None:
    """Few rows bind, so the solver is given only those that its earlier answers broke."""
    given = np.zeros(0, int) if like is None else like.binding[held[like.binding]]
    room = np.where(held, rows.room, np.inf)
    while found := solved(tuple(given.tolist())):
        excess = rows.moved(found.point) - room
        excess[given] = 0
        if not (broken := np.flatnonzero(excess > _TOLERANCE)).size:
            return found._replace(binding=given[found.binding])
        if broken.size > _ROWS_A_ROUND:
            broken = broken[np.argpartition(-excess[broken], _ROWS_A_ROUND)[:_ROWS_A_ROUND]]
        given = np.concatenate([given, broken])
    return None
