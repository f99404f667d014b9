"""Estimates of what so many calls take off the billed peaks, for hundreds of loads at once.

A block is called on the days that a load of a standard size would be, which spares working out the
rule for each. That serves to choose calls and to shortlist menus, and never to value one.
"""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.methods.curtailment.history import history
from ratedesk.methods.curtailment.peaks import BILLINGS
from ratedesk.methods.curtailment.replay import dispatchers, room_for, settings_key, setups
from ratedesk.study.curtailable import MOST_CALLS, DispatchRule, Peaks

_LEAST_SIZE = 0.025
"""Of the history's highest peak. Each larger standard size is twice the last."""
_MOST_CALLS_PLANNED = 128


class _Period(NamedTuple):
    """Its days, highest first."""

    actual: Array
    called: Array
    """Calls allowed x day."""

    def reduction(self, cut_mw: Array, days_billed: int) -> Array:
        """MW off the mean billed peak, for each row of cuts on the highest days."""
        after = self.actual[: cut_mw.shape[1]] - cut_mw
        if days_billed == 1:  # several times quicker than sorting
            return self.actual[0] - after.max(axis=1)
        return self.actual[:days_billed].mean() - np.sort(after)[:, -days_billed:].mean(axis=1)


def can_replay(case: Case) -> bool:
    """Only the annual peak has a formula to fall back on."""
    inputs = case.study.curtailable
    if inputs.peaks != Peaks.ANNUAL:
        return True
    return bool(inputs.load_series) and len(history(case).full_years) > 1


def _least_size_mw(case: Case) -> float:
    return _LEAST_SIZE * max(setup.year.peak_mw for setup in setups(case))


def _periods(case: Case, rule: DispatchRule, load_mw: float, room: int) -> list[_Period]:
    billing, years = BILLINGS[case.study.curtailable.peaks], [s.year for s in setups(case)]

    def replay_all() -> list[_Period]:
        found = []
        for year, replay in zip(years, dispatchers(case, rule, load_mw, room), strict=True):
            case.progress(0, f"Replaying {year.year} with each number of calls")
            called = np.array([replay(calls, 0).called for calls in range(room + 1)], float)
            actual = np.nan_to_num(year.actual)
            ranked = (days[np.argsort(-actual[days])] for days in billing.days(year.calendar))
            found += [_Period(actual[days], called[:, days]) for days in ranked]
        return found

    return case.cached(("curtailable yields", settings_key(case), rule, load_mw, room), replay_all)


def estimates(case: Case, loads_mw: Array, calls: Array) -> Array:
    """MW off the mean billed peak, menu x year. The loads and calls are menu x block."""
    inputs, calls = case.study.curtailable, np.minimum(calls, MOST_CALLS).astype(int)
    count, most_mw = BILLINGS[inputs.peaks].days_billed, loads_mw.sum(axis=1).max()
    least_mw = _least_size_mw(case)
    uncut = np.cumsum(loads_mw[:, ::-1], axis=1)[:, ::-1]
    sizes = least_mw * 2 ** np.log2(np.maximum(uncut / least_mw, 1)).round()
    annual = inputs.peaks == Peaks.ANNUAL
    if not annual:  # their rule is slow to work out, and the plan already has this one
        sizes[:] = least_mw
    by_calls, replayed = [], []
    for size in np.unique(sizes).tolist():
        menus, blocks = np.nonzero(sizes == size)
        most = 32 * np.ceil(calls[menus, blocks].max() / 32)  # few sizes, to serve later searches
        room = room_for(most) if annual else _MOST_CALLS_PLANNED
        by_calls.append(np.zeros((len(calls), room + 1)))
        np.add.at(by_calls[-1], (menus, calls[menus, blocks]), loads_mw[menus, blocks])
        replayed.append(_periods(case, inputs.rule_in_use(), size, room))

    def reduction(by_size: tuple[_Period, ...]) -> Array:
        actual = by_size[0].actual
        near = np.count_nonzero(actual >= actual[count - 1] - most_mw)
        pairs = zip(by_calls, by_size, strict=True)
        cuts = [np.einsum("mc,cd->md", mw, one.called[:, :near]) for mw, one in pairs]
        return by_size[0].reduction(np.sum(cuts, axis=0), count)

    by_period = [reduction(by_size) for by_size in zip(*replayed, strict=True)]
    return np.reshape(by_period, (len(setups(case)), -1, len(calls))).mean(axis=1).T


def calls_to_deliver(case: Case, loads_mw: Array) -> Array:
    """For each load, the fewest calls that gave 1 − α of the most that any number of calls gave."""
    inputs = case.study.curtailable
    wanted = 1 - inputs.miss_probability
    least_mw = _least_size_mw(case)

    def tabulate() -> tuple[Array, Array]:
        sizes = least_mw * np.geomspace(0.004, 20, 150)
        periods = _periods(case, inputs.rule_in_use(), least_mw, _MOST_CALLS_PLANNED)
        count = BILLINGS[inputs.peaks].days_billed
        given = np.array([sum(p.reduction(mw * p.called, count) for p in periods) for mw in sizes])
        fewest = (given >= wanted * given.max(axis=1, keepdims=True)).argmax(axis=1)
        return sizes, np.maximum.accumulate(np.maximum(fewest, 1))

    sizes, calls = case.cached(("calls to deliver", settings_key(case), wanted), tabulate)
    return calls[np.minimum(np.searchsorted(sizes, loads_mw), len(sizes) - 1)].astype(float)
