"""A synthetic summer day at Lakeside's three ties, with a unit lost in the afternoon."""

import numpy as np

from ratedesk.arrays import Array, Store
from ratedesk.methods.metering.series import Series, stored
from ratedesk.progress import Progress
from ratedesk.samples.lakeside.population import CLOCK
from ratedesk.samples.parts import SYNTHETIC
from ratedesk.study.imbalance import ControlArea, Imbalance, LimitedPath, Tie, Wheeling
from ratedesk.study.series import SeriesKind
from ratedesk.study.study import Study

SEED = 2001
DAY = 202
MINUTES = 1440
OWN, NORTH, RIVER = "Lakeside", "Northern Grid", "River Co-op"


def add(study: Study, store: Store, progress: Progress) -> Study:
    random, hour = np.random.default_rng(SEED), np.arange(MINUTES) / 60
    midnight = CLOCK.start + DAY * 86_400 - 3600  # in summer time
    clock = CLOCK.changed(start=midnight, interval_seconds=60, count=MINUTES)

    def wander(spread: float, minutes: int) -> Array:
        memory = np.exp(-np.arange(4 * minutes) / minutes)
        noise = np.convolve(random.normal(size=MINUTES + len(memory) - 1), memory, "valid")
        return spread * (noise - noise.mean()) / noise.std()

    trip = np.where(hour >= 15.5, np.exp(-np.abs(hour - 15.5) * 5), 0)
    afternoon = np.exp(-(((hour - 16) / 3) ** 2))
    error_hz = wander(0.007, 8) - 0.022 * trip
    surplus_mw = wander(9, 15) - 500 * error_hz - 125 * trip
    loop_mw = 28 + 22 * afternoon + wander(4, 60)
    records = {
        "Frequency": ("Hz", (60 + error_hz).round(4)),
        "West tie flow": ("MW", (0.5 * surplus_mw - loop_mw).round(1)),
        "East tie flow": ("MW", (0.3 * surplus_mw + loop_mw).round(1)),
        "South tie flow": ("MW", (0.2 * surplus_mw + wander(2, 20)).round(1)),
        "Crosstown flow": ("MW", (170 + 2 * loop_mw + 20 * afternoon).round(1)),
        "South tie reactive flow": ("Mvar", (wander(3, 45) + 12 * afternoon).round(1)),
        "South tie voltage": ("kV", (138.5 - 4 * afternoon + wander(0.4, 30)).round(2)),
    }
    series = [
        Series(
            name,
            SeriesKind.FREQUENCY if unit == "Hz" else SeriesKind.OTHER,
            unit,
            clock,
            values,
            SYNTHETIC,
        )
        for name, (unit, values) in records.items()
    ]

    def tie(name: str, counterparty: str, **terms: object) -> Tie:
        flow = f"{name} tie flow"
        return Tie.checked(
            name=name, party=OWN, counterparty=counterparty, flow_series=flow, **terms
        )

    imbalance = Imbalance(
        frequency_series="Frequency",
        base_price_per_mwh=35,
        price_cap_per_mwh=1000,
        time_tolerance_seconds=10,
        ties=(
            tie("West", NORTH, marginal_loss=-0.02, path="Crosstown", side="upstream"),
            tie("East", NORTH, marginal_loss=0.03, path="Crosstown"),
            tie(
                "South",
                RIVER,
                marginal_loss=0.01,
                reactive_series="South tie reactive flow",
                voltage_series="South tie voltage",
                nominal_voltage=138,
            ),
        ),
        paths=(LimitedPath(name="Crosstown", limit_mw=280, flow_series="Crosstown flow"),),
        wheeling=(
            Wheeling(seller=OWN, enters="West", leaves="East", schedule_mw=20, rate_per_mwh=2.5),
        ),
        scheduled_mw=600,
        areas=(
            ControlArea(
                name=OWN,
                marginal_cost_per_mwh=42,
                mw_per_dollar=8,
                bias_mw_per_millihertz=1,
                range_mw=200,
                load_step_mw=130,
            ),
            ControlArea(
                name=NORTH, marginal_cost_per_mwh=34, mw_per_dollar=30, bias_mw_per_millihertz=12
            ),
        ),
        simulated_minutes=90,
    )
    added = (stored(one, store) for one in series)
    return study.changed(series=(*study.series, *added), imbalance=imbalance)
