"""A customer's bills do not depend on who else is in the file."""

import numpy as np
import pytest

from ratedesk.methods.metering.clock import DAY
from ratedesk.methods.metering.series import Series
from support.billing import bills, block, charge, clock, tariff

DAYS = 730
DRAW = np.random.default_rng(5)
SYSTEM = {
    "System": Series("System", "load", "MW", clock("2018-01-01", DAYS * 24), DRAW.random(DAYS * 24))
}


@pytest.mark.parametrize(
    "rates",
    [
        tariff(charge("demand", 10, ratchet=0.9), lookback_wraps=True),
        tariff(charge("capacity", 10, period="On-peak", lookback_months=18), lookback_wraps=True),
        tariff(charge("coincident demand", 10, series="System")),
        tariff(charge("energy", 0.1), charge("annual minimum", 5000)),
    ],
    ids=["ratchet", "capacity", "coincident", "annual minimum"],
)
def test_a_customer_who_comes_late_and_leaves_early(rates):
    draw = np.random.default_rng(6)
    for _ in range(8):
        first, after = int(draw.integers(1, 250)), int(draw.integers(500, DAYS))
        kwh = draw.lognormal(0, 1, (DAYS * 24, 2))
        kwh[: first * 24, 0] = kwh[after * 24 :, 0] = 0
        both = block(kwh, service=[[first * 24, 0], [after * 24, DAYS * 24]])
        alone = block(kwh[first * 24 : after * 24, 0], np.datetime64("2018-01-01") + first * DAY)
        together = bills(rates, both, SYSTEM)
        expected = bills(rates, alone, SYSTEM).total[:, 0].tolist()
        assert together.total[together.billed[:, 0], 0].tolist() == expected
