"""Import speed beside pyarrow's bare read, and memory and growth at full size.

    python benchmarks/meter_import.py          the speed targets
    python benchmarks/meter_import.py --full   also 100,000 x 8,760 and 25,000 x 35,040

The full run needs about 15 GB of free disk. Each import is a process of its own.
"""

import json
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv as pv
import pyarrow.parquet as pq
import xlsxwriter
from measure import report, seconds
from python_calamine import CalamineWorkbook

from ratedesk.arrays import Store
from ratedesk.importers.meters.keeping import import_meters
from ratedesk.importers.meters.options import ReadOptions

OPTIONS = ReadOptions()
_PIECE = 2**20


def pieces(meters: int, intervals: int, by_time: bool) -> Iterator[pa.Table]:
    """Synthetic readings with three decimals, a million rows at a time."""
    ids = pa.array([f"M{n:06d}" for n in range(meters)])
    start = np.datetime64("2025-01-01", "s")
    stamps = start + np.arange(intervals) * (365 * 86_400 // intervals)
    kwh = np.random.default_rng(1).integers(0, 4000, 2 * _PIECE) / 1000
    for first in range(0, meters * intervals, _PIECE):
        rows = np.arange(first, min(first + _PIECE, meters * intervals))
        meter, interval = np.divmod(rows, meters)[::-1] if by_time else np.divmod(rows, intervals)
        readings = kwh[first % 999_983 :][: len(rows)]
        yield pa.table(
            {"meter_id": ids.take(meter), "timestamp": stamps[interval], "kwh": readings}
        )


def write(path: Path, meters: int, intervals: int, by_time: bool) -> Path:
    schema = next(pieces(1, intervals, False)).schema
    if path.suffix == ".csv":
        writer = pv.CSVWriter(path, schema, write_options=pv.WriteOptions(quoting_style="none"))
    else:
        writer = pq.ParquetWriter(path, schema)
    with writer:
        for piece in pieces(meters, intervals, by_time):
            writer.write_table(piece)
    return path


def private_bytes() -> int:
    """Memory that is this process's own, and not the system's cache of files. Linux only."""
    status = Path("/proc/self/status")
    lines = status.read_text("utf-8").splitlines() if status.exists() else []
    return next((int(line.split()[1]) * 1024 for line in lines if line.startswith("RssAnon")), 0)


def import_here(path: Path) -> None:
    peak, calls, done = [0], [time.perf_counter()], threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            peak[0] = max(peak[0], private_bytes())

    threading.Thread(target=watch, daemon=True).start()
    cpu = time.process_time()
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        store = Store(Path(folder))
        import_meters(path, OPTIONS, store, lambda *_: calls.append(time.perf_counter()))
        wall, cpu = time.perf_counter() - calls[0], time.process_time() - cpu
    done.set()
    silence = float(np.diff(calls).max())
    print(json.dumps({"seconds": wall, "cpu": cpu, "bytes": peak[0], "silence": silence}))


def imported(path: Path) -> dict[str, float]:
    command = [sys.executable, __file__, "--import", str(path)]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def speed(folder: Path) -> None:
    for by_time in (False, True):
        order = "time" if by_time else "meter"
        path = write(folder / "meters.csv", 2000, 8760, by_time)
        pv.read_csv(path)  # so that both find the file in the system's cache
        ratios = []
        for _ in range(3):
            cpu = time.process_time()
            bare = seconds(lambda path=path: pv.read_csv(path), 1)
            cpu, ours = time.process_time() - cpu, imported(path)
            ratios.append((ours["seconds"], ours["seconds"] / bare, ours["cpu"] / cpu))
        took, ratio, by_cpu = np.median(ratios, axis=0)
        measured = f"{took:.1f} s, {ratio:.1f} times pyarrow's read ({by_cpu:.1f} by CPU time)"
        report(f"Import 17.5 million CSV rows by {order}", measured, "1.5 times", ratio <= 1.5)


def workbook(folder: Path) -> None:
    path, rows = folder / "meters.xlsx", next(pieces(20, 8760, False)).to_pylist()
    with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([rows[0], *(row.values() for row in rows)]):
            sheet.write_row(number, 0, list(row))

    def bare() -> None:
        book = CalamineWorkbook.from_path(path)
        book.get_sheet_by_index(0, load_merged_cells=False).to_python()

    ours = seconds(lambda: import_meters(path, OPTIONS, Store(folder)), 3)
    ratio = ours / seconds(bare, 3)
    measured = f"{ours:.1f} s, {ratio:.1f} times calamine's read"
    report(f"Import a workbook of {len(rows):,} rows", measured, "2 times", ratio <= 2)


def scale(folder: Path) -> None:
    for by_time in (False, True):
        order, runs = "time" if by_time else "meter", {}
        for meters, intervals in ((10_000, 8760), (100_000, 8760), (25_000, 35_040)):
            path = write(folder / "meters.parquet", meters, intervals, by_time)
            run = runs[meters] = imported(path)
            measured = (
                f"{run['bytes'] / 1e9:.2f} GB, {run['seconds']:.0f} s on "
                f"{run['cpu'] / run['seconds']:.1f} cores, progress every {run['silence']:.1f} s"
            )
            what = f"Import {meters:,} x {intervals:,} by {order}"
            report(what, measured, "2 GB", 0 < run["bytes"] < 2e9)
        growth = runs[100_000]["seconds"] / runs[10_000]["seconds"]
        what = f"Import time, 100,000 over 10,000 meters by {order}"
        report(what, f"{growth:.1f} times", "linear: 13 times at most", growth <= 13)


if __name__ == "__main__":
    if "--import" in sys.argv:
        import_here(Path(sys.argv[-1]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            speed(Path(scratch))
            workbook(Path(scratch))
            if "--full" in sys.argv:
                scale(Path(scratch))
