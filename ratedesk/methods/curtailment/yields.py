"""What so many calls took off the billed peaks in the replayed years, for any loads at once.

The days called are those of a load of a standard size, so that a menu can be edited, and thousands
searched, without working out the rule again. The days depend little on the load.
"""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case
from ratedesk.methods.curtailment.history import history
from ratedesk.methods.curtailment.peaks import BILLINGS
from ratedesk.methods.curtailment.replay import dispatchers, room_for, settings_key, setups
from ratedesk.study.curtailable import MOST_CALLS, DispatchRule, Peaks

STANDARD_LOAD = 0.025
"""Of the history's highest peak."""
_MOST_CALLS_PLANNED = 128


class _Period(NamedTuple):
    """Its days, highest first."""

    actual: Array
    called: Array
    """Calls allowed x day."""


def can_replay(case: Case) -> bool:
    """Only the annual peak has a formula to fall back on."""
    inputs = case.study.curtailable
    if inputs.peaks != Peaks.ANNUAL:
        return True
    return bool(inputs.load_series) and len(history(case).full_years) > 1


def _periods(case: Case, rule: DispatchRule, room: int) -> list[list[_Period]]:
    billing, years = BILLINGS[case.study.curtailable.peaks], [s.year for s in setups(case)]
    load_mw = STANDARD_LOAD * max(year.peak_mw for year in years)

    def replay_all() -> list[list[_Period]]:
        found = []
        for year, replay in zip(years, dispatchers(case, rule, load_mw, room), strict=True):
            called = np.array([replay(calls, 0).called for calls in range(room + 1)], float)
            actual = np.nan_to_num(year.actual)
            ranked = (days[np.argsort(-actual[days])] for days in billing.days(year.calendar))
            found.append([_Period(actual[days], called[:, days]) for days in ranked])
        return found

    return case.cached(("curtailable yields", settings_key(case), rule, room), replay_all)


def reductions(
    case: Case, loads_mw: Array, calls: Array, rule: DispatchRule | None = None
) -> Array:
    """MW off the mean billed peak, menu x year. The loads and calls are menu x block."""
    inputs, calls = case.study.curtailable, np.minimum(calls, MOST_CALLS).astype(int)
    count, most_mw = BILLINGS[inputs.peaks].count, loads_mw.sum(axis=1).max()
    room = room_for(calls.max())
    by_calls = np.zeros((len(calls), room + 1))
    np.add.at(by_calls, (np.arange(len(calls))[:, None], calls), loads_mw)

    def reduction(period: _Period) -> Array:
        near = np.count_nonzero(period.actual >= period.actual[count - 1] - most_mw)
        after = period.actual[:near] - by_calls @ period.called[:, :near]
        return period.actual[:count].mean() - np.sort(after)[:, -count:].mean(axis=1)

    years = _periods(case, rule or inputs.rule_in_use(), room)
    return np.array([np.mean([reduction(period) for period in year], axis=0) for year in years]).T


def calls_to_deliver(case: Case, loads_mw: Array) -> Array:
    """For each load, the fewest calls that gave 1 − α of the most that any number of calls gave."""
    wanted = 1 - case.study.curtailable.miss_probability

    def tabulate() -> tuple[Array, Array]:
        sizes = max(s.year.peak_mw for s in setups(case)) * np.geomspace(1e-4, 0.5, 150)
        calls = np.arange(_MOST_CALLS_PLANNED + 1)[:, None]
        given = np.array([reductions(case, np.full(calls.shape, mw), calls) for mw in sizes])
        given = given.mean(axis=2)
        fewest = (given >= wanted * given.max(axis=1, keepdims=True)).argmax(axis=1)
        return sizes, np.maximum.accumulate(np.maximum(fewest, 1))

    sizes, calls = case.cached(("calls to deliver", settings_key(case), wanted), tabulate)
    return calls[np.minimum(np.searchsorted(sizes, loads_mw), len(sizes) - 1)].astype(float)
