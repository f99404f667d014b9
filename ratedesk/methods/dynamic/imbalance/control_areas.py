"""Control areas whose generation follows the imbalance price, and so moves it.

Frequency error is the areas' surplus over their combined frequency response. Each area moves its
generation, with a lag, toward the output at which its marginal cost equals the price.
"""

from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.methods.dynamic.imbalance.interchange import nominal_hz
from ratedesk.methods.dynamic.imbalance.wolf import Inputs, system_price
from ratedesk.study.model import LARGEST_NUMBER

POINTS = 481
MOST_EVALUATIONS = 60_000


class Response(NamedTuple):
    """Arrays over time; those of the areas are area by time."""

    minutes: Array
    error_hz: Array
    time_error: Array
    price: Array
    generation_mw: Array
    """Above the starting balance."""
    marginal_cost: Array
    delivery_mw: Array
    unmet_mw: Array
    """How far generation still is from where the price would take it."""
    payment: Array
    """Each area's, over the whole time."""


@derived
def response(case: Case) -> Response:
    inputs, nominal = case.study.imbalance, nominal_hz(case)
    terms = inputs.changed(ties=(), paths=(), wheeling=(), shown_interval=None, shown_party="")
    return case.cached(("area response", terms, nominal), lambda: _simulate(case, nominal))


def _simulate(case: Case, nominal: float) -> Response:
    from scipy.integrate import solve_ivp

    inputs, get = case.study.imbalance, Inputs(case, False)
    cost, supply, bias_per_mhz, lag, room, load = np.array(
        [
            (
                a.marginal_cost_per_mwh,
                a.mw_per_dollar,
                a.bias_mw_per_millihertz,
                a.response_minutes,
                a.range_mw,
                step,
            )
            for a in inputs.areas
            for step in [a.load_step_mw]
        ]
    ).T[:, :, None]
    bias, count = bias_per_mhz * 1000, len(inputs.areas)
    evaluations = iter(range(MOST_EVALUATIONS))
    unstable = InputError(
        "The areas' response cannot be followed: the price runs away or swings too fast.",
        "Set a price cap or wider tolerances, or give the areas more room.",
    )

    def observe(state: Array) -> tuple[Array, Array, Array, Array]:
        """The state is each area's generation, each one's payment, then the two time errors."""
        generation = state[:count]
        error_hz = (generation - load).sum(axis=0) / bias.sum()
        price = system_price(get, error_hz, state[-2], state[-1])
        unmet = np.clip((price - cost) * supply, -room, room) - generation
        return error_hz, price, generation - load - bias * error_hz, unmet

    def per_minute(_: float, state: Array) -> Array:
        error_hz, price, delivery, unmet = observe(state[:, None])
        if next(evaluations, None) is None or not price[0] < LARGEST_NUMBER:
            raise unstable
        rates = (unmet / lag, delivery * price / 60, error_hz / nominal * 60, state[-2] / 60)
        return np.concatenate([np.ravel(rate) for rate in rates])

    minutes = np.linspace(0, inputs.simulated_minutes, POINTS)
    start = np.r_[np.zeros(2 * count), inputs.starting_time_error_seconds, 0]
    solved = solve_ivp(
        per_minute, (0, inputs.simulated_minutes), start, "BDF", minutes, rtol=1e-7, atol=1e-7
    )
    if not solved.success:
        raise unstable
    error_hz, price, delivery, unmet = observe(solved.y)
    if np.abs(error_hz).max() > 0.1 * nominal:
        problem = "The areas' imbalance moves the frequency by more than a tenth."
        raise InputError(problem, "Check the load steps and the responses to 0.001 Hz.")
    generation, payment = solved.y[:count], solved.y[count:-2, -1]
    marginal_cost = cost + generation / supply
    return Response(
        minutes, error_hz, solved.y[-2], price, generation, marginal_cost, delivery, unmet, payment
    )
