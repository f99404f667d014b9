"""Bill impacts at scale, from long Parquet files of synthetic meters to the answer.

    python benchmarks/impact.py [speed] [scale] [cluster] [--shrink N]

`scale` needs about 15 GB of temporary disk; `--shrink 10` runs it on a tenth of the meters.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
from billing import sam_model, tariff
from measure import report, seconds

from ratedesk.storage.tariff_file import save_tariff

GB = 1e9
UTILITY = 5_000_000
PRESENT = tariff()
PROPOSED = PRESENT.repriced({"Customer charge": 20, "On-peak demand": 6.1}).changed(name="Proposed")


class Run(NamedTuple):
    answer: dict
    seconds: float
    private_bytes: int


def readings(random: np.random.Generator, meters: int, intervals: int) -> np.ndarray:
    """kWh to three decimals, meter x interval."""
    sizes = random.integers(500, 6000, (meters, 1)) * 8760 // intervals
    return random.integers(0, sizes, (meters, intervals)) / 1000


def write_meters(path: Path, meters: int, intervals: int, first_id: int = 0) -> Path:
    """meter_id, timestamp, kwh: a meter at a time, in row groups of a million."""
    random, step = np.random.default_rng(first_id), 2**20 // intervals
    stamps = np.datetime64("2018-01-01", "s") + np.arange(intervals) * (365 * 86_400 // intervals)
    texts = pa.dictionary(pa.int32(), pa.string())
    schema = pa.schema({"meter_id": texts, "timestamp": pa.timestamp("s"), "kwh": pa.float64()})
    # Without Arrow's own schema the ids read back as plain text, as another program's would.
    with pq.ParquetWriter(path, schema, store_schema=False) as writer:
        for first in range(0, meters, step):
            count = min(step, meters - first)
            codes = np.arange(count, dtype=np.int32).repeat(intervals)
            names = [f"M{first_id + first + n:07}" for n in range(count)]
            ids = pa.DictionaryArray.from_arrays(codes, names)
            kwh = readings(random, count, intervals).ravel()
            writer.write_table(pa.table([ids, np.tile(stamps, count), kwh], schema=schema))
    return path


def run(folder: Path, *arguments: object) -> Run:
    """A whole Python process that prints JSON. Mapped files are not private memory."""
    command = [sys.executable, *map(str, arguments)]
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryDirectory(dir=folder) as home:
        settings = {**os.environ, "RATEDESK_HOME": home}
        with psutil.Popen(command, stdout=subprocess.PIPE, env=settings) as child:
            while child.poll() is None:
                memory = child.memory_info()
                private = getattr(memory, "private", memory.rss - getattr(memory, "shared", 0))
                peak = max(peak, private)
                time.sleep(0.02)
            took = time.perf_counter() - start
            return Run(json.load(child.stdout), took, peak)


def impact(meters: Path, *flags: str) -> Run:
    tariffs = [meters.with_name(name) for name in ("present.json", "proposed.json")]
    for rates, path in zip((PRESENT, PROPOSED), tariffs, strict=True):
        save_tariff(rates, path)
    return run(meters.parent, "-m", "ratedesk", "impact", *tariffs, meters, "--json", *flags)


def speed(folder: Path) -> None:
    meters = write_meters(folder / "meters.parquet", 4000, 8760)
    ours = sorted((impact(meters) for _ in range(3)), key=lambda one: one.seconds)[1]
    loads = readings(np.random.default_rng(1), 300, 8760).tolist()
    sam = seconds(partial(bill_with_sam, sam_model(PRESENT), loads), 3)
    sam *= ours.answer["customers"] / len(loads)
    report(
        "The whole `impact` process on 4,000 meters and two tariffs, against SAM's billing of one",
        f"{ours.seconds:.1f} s against {sam:.1f} s: {sam / ours.seconds:.1f} times",
        "3 times",
        sam >= 3 * ours.seconds,
    )


def bill_with_sam(model: object, loads: list[list[float]]) -> None:
    for load in loads:
        model.Load.load = load
        model.execute(0)


def scale(folder: Path, shrink: int) -> None:
    each = []
    for count, intervals in ((10_000, 8760), (100_000, 8760), (25_000, 35_040)):
        count //= shrink
        meters = write_meters(folder / "meters.parquet", count, intervals)
        done = run(folder, Path(__file__).with_name("impact_study.py"), meters)
        what, found = f"{count:,} × {intervals:,}", done.answer
        each.append(found["seconds"] / count)
        report(
            f"{what}: import, and show every bill impact in the window",
            f"{done.private_bytes / GB:.2f} GB, {found['seconds']:.0f} s on "
            f"{found['cores']:.1f} cores",
            "2 GB",
            done.private_bytes < 2 * GB and found["customers"] == count,
        )
        if len(each) == 2:
            report(f"{what}: cores busy", f"{found['cores']:.2f}", "1.7", found["cores"] >= 1.7)
        report(
            f"{what}: longest wait for progress or a cancel, and for the window to answer",
            f"{found['longest_silence']:.1f} s and {found['longest_stall']:.1f} s",
            "2 s and 1 s",
            found["longest_silence"] < 2 and found["longest_stall"] < 1,
        )
        if len(each) == 2:
            report(
                f"{what}: a price change, to the new bills and to the page redrawn",
                f"{found['rebill'] * 1000:.0f} ms and {found['drawn'] * 1000:.0f} ms",
                "200 ms to the bills",
                found["rebill"] <= 0.2,
            )
            growth = each[1] / each[0]
            what = f"Time a meter at {count:,} meters, against {count // 10:,}"
            report(what, f"{growth:.2f} times", "1.25 times", growth <= 1.25)


def processor_seconds(processes: list[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)


def cluster(folder: Path, shrink: int) -> None:
    from distributed import LocalCluster

    (meters := folder / "meters").mkdir()
    each = 2000 // shrink
    files = [write_meters(meters / f"{n}.parquet", each, 8760, n * each) for n in range(10)]
    alone = impact(meters)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, scheduler_kwargs={"dashboard": False}, **local) as workers:
        flags = ("--scheduler", workers.scheduler_address)
        impact(meters, *flags)  # the workers import RateDesk
        processes = [psutil.Process(nanny.pid) for nanny in workers.workers.values()]
        before = processor_seconds(processes)
        shared = impact(meters, *flags)
        worked = processor_seconds(processes) - before
    count = alone.answer["customers"]
    report(
        f"`impact` on {count:,} meters, alone and on two Dask workers of the same computer",
        f"{alone.seconds:.1f} s and {shared.seconds:.1f} s",
        "Identical results",
        alone.answer == shared.answer,
    )
    core_seconds = worked / count
    print(f"\nSizing {UTILITY:,} meters, two tariffs, at {1 / core_seconds:,.0f} a core-second:\n")
    print("| Readings | Parquet | Core-hours | On 8 cores | On 64 cores |\n|---|---|---|---|---|")
    for name, times in (("Hourly", 1), ("15-minute", 4)):
        size = sum(file.stat().st_size for file in files) / count * UTILITY * times / GB
        hours = core_seconds * UTILITY * times / 3600
        minutes = " | ".join(f"{60 * hours / cores:,.0f} min" for cores in (8, 64))
        print(f"| {name} | {size:,.0f} GB | {hours:.1f} | {minutes} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed", "scale", "cluster"])
    parser.add_argument("--shrink", type=int, default=1)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if "speed" in asked.parts:
            speed(Path(name))
        if "scale" in asked.parts:
            scale(Path(name), asked.shrink)
        if "cluster" in asked.parts:
            cluster(Path(name), asked.shrink)


if __name__ == "__main__":
    main()
