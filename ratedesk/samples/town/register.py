"""The town's billing system: 24 months of bills in four cycles, with move-outs and rebills.

It prices them by its own arithmetic, so rebilling the register is a real check.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

from ratedesk.arrays import Array, Store
from ratedesk.importers.register.keeping import keep_register
from ratedesk.importers.register.netting import read_register
from ratedesk.methods.metering.clock import DAY, wall_time
from ratedesk.methods.metering.register import with_register
from ratedesk.samples.town.loads import CLOCK, HOMES, LARGE, PLANT, SMALL, Meters, Town
from ratedesk.study.study import Study


class Prices(NamedTuple):
    customer: float
    energy: float
    over_block: float | None = None
    demand: float = 0


CODES = {HOMES: "RS", SMALL: "GS", LARGE: "LG", PLANT: "IP"}
PRICES = {
    HOMES: (Prices(9.50, 0.1010, 0.0930), Prices(10.50, 0.1045, 0.0965)),
    SMALL: (Prices(19.00, 0.1060), Prices(21.00, 0.1095)),
    LARGE: (Prices(80.00, 0.0640, None, 11.75), Prices(85.00, 0.0660, None, 12.25)),
    PLANT: (Prices(450.00, 0.0540, None, 13.25), Prices(450.00, 0.0555, None, 13.75)),
}
"""Before the change, and for closing reads from then on."""
CHANGE, FIRST_MONTH = "2026-01-01", "2025-07"
BLOCK_KWH, RATCHET, ADJUSTMENT_PER_KWH = 750, 0.65, 0.0035
_MONTHS = np.arange("2024-06", "2026-07", dtype="datetime64[M]").astype("datetime64[D]")
_MOVE_OUTS, _MISREADS = 0.03, 0.002


def bills(random: Generator, town: Town) -> pd.DataFrame:
    reads = _MONTHS[:, None] + (np.array([5, 12, 19, 25]) + random.integers(0, 3, (25, 4))) * DAY
    parts = []
    for name, meters in town.classes.items():
        own = _metered(random, town.shapes, meters, reads, name)
        parts.append(_priced(_with_misreads(random, own) if name in (HOMES, SMALL) else own, name))
    return pd.concat(parts).sort_values(["Current read", "Account"], kind="stable")


def _metered(
    random: Generator, shapes: Array, meters: Meters, reads: Array, name: str
) -> pd.DataFrame:
    """A row for each span between two reads of a meter. A move-out is one more read."""
    count, sampled = len(meters.ids), meters.hourly_kw.shape[1]
    cycles = random.integers(0, 4, count) if count > 1 else np.array([3])
    moves = (random.random(count) < _MOVE_OUTS * (name == HOMES)) & (np.arange(count) >= sampled)
    moved = reads[random.integers(1, 23, count), cycles] + random.integers(6, 22, count) * DAY
    dates = np.sort(np.vstack([reads[:, cycles], np.where(moves, moved, reads[0, cycles])]), axis=0)
    hours = np.searchsorted(wall_time(CLOCK).day, dates)
    so_far = np.vstack([np.zeros(shapes.shape[1]), shapes.cumsum(axis=0)])
    kwh = np.einsum("bmu,um->bm", np.diff(so_far[hours], axis=0), meters.amounts)
    kwh *= random.lognormal(0, 0.06, kwh.shape)
    kw = np.full(kwh.shape, np.nan)
    for n in range(sampled):
        own, starts = meters.hourly_kw[: hours[-1, n], n], hours[1:-1, n]
        kwh[1:, n] = np.add.reduceat(own, starts)
        if PRICES[name][0].demand:
            kw[1:, n] = np.maximum.reduceat(own, starts).round(1)
    before = pd.DataFrame(kw).shift().rolling(11, min_periods=1).max().to_numpy()
    bill, meter = np.nonzero(dates[1:] > dates[:-1])
    opens, closes, ids = dates[bill, meter], dates[bill + 1, meter], np.array(meters.ids)[meter]
    tenant = np.where(moves[meter] & (opens >= moved[meter]), "-02", "-01")
    return pd.DataFrame(
        {
            "Account": np.char.add(np.char.lstrip(ids, "M"), tenant),
            "Meter": ids,
            "Cycle": cycles[meter] + 1,
            "Rate code": CODES[name],
            "Previous read": opens,
            "Current read": closes,
            "Bill type": np.where(moves[meter] & (closes == moved[meter]), "Final", "Regular"),
            "kWh": kwh[bill, meter].round().astype(int),
            "kW": kw[bill, meter],
            "Billed kW": _half_up(np.fmax(kw, RATCHET * before)[bill, meter], 1),
        }
    )


def _with_misreads(random: Generator, rows: pd.DataFrame) -> pd.DataFrame:
    """A few bills go out too high, and are canceled and billed again."""
    misread = (random.random(len(rows)) < _MISREADS) & (rows["Bill type"] == "Regular")
    wrong = rows[misread].assign(kWh=lambda own: own["kWh"] + 1000)
    cancels, rebills = (
        own.assign(**{"Bill type": kind})
        for own, kind in ((wrong, "Cancel"), (rows[misread], "Rebill"))
    )
    return pd.concat([rows[~misread], wrong, cancels, rebills], ignore_index=True)


def _priced(rows: pd.DataFrame, name: str) -> pd.DataFrame:
    days = (rows["Current read"] - rows["Previous read"]).dt.days.to_numpy()
    months = np.where((days < 25) | (days > 35), days / 30, 1)
    kwh, kw = rows["kWh"].to_numpy(), rows["Billed kW"].fillna(0).to_numpy()

    def amount(prices: Prices) -> Array:
        over = np.maximum(kwh - BLOCK_KWH, 0) * (prices.over_block is not None)
        lines = (prices.customer * months, prices.energy * (kwh - over), prices.demand * kw)
        return _half_up(np.array([*lines, (prices.over_block or 0) * over]), 2).sum(axis=0)

    old, new = map(amount, PRICES[name])
    sign = np.where(rows["Bill type"] == "Cancel", -1, 1)
    dollars = {
        "Billed amount": np.where(rows["Current read"] < CHANGE, old, new).round(2) * sign,
        "PCA amount": _half_up(kwh * ADJUSTMENT_PER_KWH, 2) * sign,
    }
    return rows.assign(kWh=kwh * sign, **dollars)


def _half_up(values: Array, decimals: int) -> Array:
    return np.floor(values * 10**decimals + 0.500001) / 10**decimals


def add(study: Study, bills: pd.DataFrame, folder: Path, store: Store) -> Study:
    path = folder / "Synthetic billing register.csv"
    bills.to_csv(path, index=False, lineterminator="\n")
    meters = keep_register(read_register([path]), [path], store)
    return with_register(study, meters, {code: (n, n) for n, code in CODES.items()}, FIRST_MONTH)
