"""A synthetic billing register, imported and reconciled: python benchmarks/register.py [ACCOUNTS]

Each size runs in a process of its own, so that its memory is its own.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv as pv
from measure import report

from ratedesk.arrays import Store
from ratedesk.case import Case
from ratedesk.cli.main import app
from ratedesk.importers.register.keeping import keep_register
from ratedesk.importers.register.netting import read_register
from ratedesk.methods.metering.register import with_register
from ratedesk.methods.rates.as_billed.rebilling import reconciled
from ratedesk.methods.rates.class_revenue import present_revenue
from ratedesk.places import Page
from ratedesk.storage.tariff_file import save_tariff
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.classes import CustomerClass
from ratedesk.study.register import EarlierTariff, RateHistory
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge, Tariff
from ratedesk.topics.outcomes import outcome

MONTHS = np.arange("2024-06", "2026-07", dtype="datetime64[M]")
CHANGE = "2026-01-01"


def tariff(code: str, new: bool) -> Tariff:
    charges = [
        Charge(name="Customer", kind=ChargeKind.FIXED, price=9 + new),
        Charge(name="Energy", price=0.1 + 0.01 * new),
        Charge(name="Demand", kind=ChargeKind.DEMAND, price=10, ratchet=0.5),
    ]
    return Tariff(name=code + " before" * (not new), charges=tuple(charges[: 2 + (code == "GS")]))


def write(path: Path, plain: Path, accounts: int) -> None:
    """In 20 cycles. Each month, 1 in 200 is canceled and rebilled, and 1 in 200 billed twice."""
    random, number = np.random.default_rng(1), np.arange(accounts)
    with path.open("wb") as file, plain.open("wb") as bare:
        for month in range(1, len(MONTHS)):
            moved = np.flatnonzero((random.random(accounts) < 0.01) & (number % 20 >= 10))
            who = np.r_[number, moved]
            start, end = (MONTHS[m].astype("datetime64[D]") + who % 20 for m in (month - 1, month))
            end[moved] = start[accounts:] = end[moved] - 6
            days, general = (end - start).astype(int), who % 20 == 0
            kwh, new = random.integers(100, 3000, len(who)), end >= np.datetime64(CHANGE)
            kw = random.integers(60, 100, len(who)) * general
            fixed = (9 + new) * np.where(days < 25, days / 30, 1)
            amount = (fixed + (0.1 + 0.01 * new) * kwh + 10 * kw).round(2)
            wrong = np.flatnonzero(random.random(len(who)) < 0.005)
            at = np.r_[np.arange(len(who)), wrong, wrong]
            sign = np.repeat([1, -1, 1], [len(who), len(wrong), len(wrong)])
            table = pa.table(
                {
                    "Account": np.char.add("A", who[at].astype(str)),
                    "Meter No": np.char.add("M", who[at].astype(str)),
                    "Rate Code": np.where(general[at], "GS", "RES"),
                    "From Date": start[at],
                    "To Date": end[at],
                    "kWh": sign * kwh[at],
                    "kWh Received": 0 * at,
                    "kW": sign * kw[at],
                    "Billed kW": sign * kw[at],
                    "Billed Amount": sign * amount[at],
                    "PCA Amount": (sign * kwh[at] * 0.004).round(2),
                }
            )
            options = pv.WriteOptions(include_header=month == 1, quoting_style="none")
            pv.write_csv(table, file, options)
            pv.write_csv(table.select([0, 3, 4, 5]).slice(0, accounts), bare, options)


def peak_gb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def reconcile(path: Path) -> dict[str, float]:
    start, store, codes = time.process_time(), Store(path.parent), ("RES", "GS")
    earlier = (EarlierTariff(schedule=c, tariff=f"{c} before", replaced_on=CHANGE) for c in codes)
    study = Study(
        classes=tuple(CustomerClass(name=code, present_tariff=code) for code in codes),
        tariffs=tuple(tariff(code, new) for code in codes for new in (False, True)),
        rate_history=RateHistory(tariffs=tuple(earlier)),
    )
    meters = keep_register(read_register([path]), [path], store)
    case = Case(with_register(study, meters, {}, "2025-07"), store)
    assert len(outcome(case, Page.REGISTER).exhibits) == 2
    assert [own.differing for own in reconciled(case).in_year.values()] == [0, 0]
    found = {"seconds": time.process_time() - start, "gb": peak_gb()}
    assert all(present_revenue(case, code).value for code in codes)
    return found | {"proof_seconds": time.process_time() - start, "proof_gb": peak_gb()}


def bill(path: Path) -> dict[str, float]:
    start = time.process_time()
    save_tariff(tariff("RES", True), rates := path.with_suffix(".json"))
    with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere):
        app(["bill", str(rates), str(path), "--json"], standalone_mode=False)
    return {"seconds": time.process_time() - start, "gb": peak_gb()}


def apart(*arguments: object) -> dict[str, float]:
    words = [sys.executable, __file__, *map(str, arguments)]
    return json.loads(subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout)


def main(accounts: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path, plain, runs = Path(folder, "register.csv"), Path(folder, "bills.csv"), []
        for size in (accounts // 10, accounts):
            write(path, plain, size)
            runs.append(apart("reconcile", path))
        billed = apart("bill", plain)
    (small, large), what = runs, f"{accounts:,} accounts over 24 months"
    times = large["seconds"] / small["seconds"]
    for name, seconds, gb in (
        (f"{what}, imported and reconciled", large["seconds"], large["gb"]),
        ("And then proved", large["proof_seconds"], large["proof_gb"]),
        ("`bill --json` on as many monthly records", billed["seconds"], billed["gb"]),
    ):
        report(name, f"{seconds:.0f} s of one core, {gb:.2f} GB", "1.5 GB", gb < 1.5)
    report("Time for ten times the accounts", f"{times:.1f} times", "12 times", times <= 12)


if __name__ == "__main__":
    if work := {"reconcile": reconcile, "bill": bill}.get("".join(sys.argv[1:2])):
        print(json.dumps(work(Path(sys.argv[2]))))
    else:
        main(int(sys.argv[1]) if sys.argv[1:] else 200_000)
