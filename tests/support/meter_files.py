"""Tariff files and long Parquet files for the `impact` command."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ratedesk.storage.tariff_file import save_tariff
from support.billing import charge, tariff

FLAT = tariff(charge("fixed", 10), charge("energy", 0.10), name="Flat")
TIMED = tariff(
    charge("fixed", 10),
    charge("energy", 0.25, period="On-peak"),
    charge("energy", 0.05, period="Off-peak"),
    name="Timed",
)


def tariff_files(folder, *tariffs):
    paths = [folder / "present.json", folder / "proposed.json"]
    for rates, path in zip(tariffs or (FLAT, TIMED), paths, strict=True):
        save_tariff(rates, path)
    return paths


def long_table(loads, start="2018-01-01"):
    """`loads` gives each meter's hourly kWh. NaN leaves the row out."""
    hours = {meter: np.flatnonzero(~np.isnan(kwh)) for meter, kwh in loads.items()}
    columns = {
        "meter_id": np.repeat(list(loads), [len(known) for known in hours.values()]),
        "timestamp": np.datetime64(start, "s")
        + np.timedelta64(1, "h") * np.concatenate(list(hours.values())),
        "kwh": np.concatenate([loads[meter][known] for meter, known in hours.items()]),
    }
    return pa.table(columns)


def write_long(path, loads, rows_a_group=50_000):
    pq.write_table(long_table(loads), path, row_group_size=rows_a_group)
    return path


def ragged_loads(count, hours=24 * 500, prefix="M"):
    """Meters that start and stop on different days, and that each lack three readings."""
    random, loads = np.random.default_rng(count), {}
    for number in range(count):
        kwh = random.integers(0, random.integers(300, 3000), hours) / 1000
        first, last = 24 * random.integers(0, 90), hours - 24 * random.integers(0, 60)
        kwh[:first] = kwh[last:] = kwh[hours // 2 : hours // 2 + 3] = np.nan
        loads[f"{prefix}{number:03}"] = kwh
    return loads
