"""The bills of `file_bills`, shared out among the workers of a Dask cluster.

The scheduler's address comes from the command line or this computer's settings, never from a
study: a cluster runs whatever it is sent, and so does its client.
"""

import asyncio
import logging
import re
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from ratedesk import __version__
from ratedesk.batch import file_bills
from ratedesk.batch.file_bills import FileBills, Part, bill_file, joined, meter_files
from ratedesk.errors import Cancelled, InputError, Missing
from ratedesk.importers.meters.meter_file import list_meters
from ratedesk.importers.meters.options import ReadOptions
from ratedesk.progress import Progress, silent
from ratedesk.storage.tariff_file import TariffFile

CONNECT_SECONDS = 10.0
PATIENCE_SECONDS = 60.0
"""With a scheduler that has fallen silent, or that has no workers."""
SMALL_FILE_BYTES = 64 * 2**20
_TASKS_A_THREAD = 4  # enough that no worker is left idle for long at the end

_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[0-9a-f:]+\]):\d{1,5}", re.ASCII | re.IGNORECASE)


def checked_address(text: str) -> str:
    address = text.strip()
    if not _ADDRESS.fullmatch(address) or not 0 < int(address.rpartition(":")[2]) < 2**16:
        raise InputError(
            f"{text[:80]!r} is not a scheduler's address.", "Write it as tcp://HOST:8786."
        )
    return address


def bill_on_cluster(
    address: str,
    rates: Sequence[TariffFile],
    path: Path,
    options: ReadOptions,
    progress: Progress = silent,
) -> FileBills:
    """Each worker reads its own meters from the shared files. A lost worker's share is redone."""
    address = checked_address(address)
    files = [_parquet(file.absolute()) for file in meter_files(path)]
    try:
        parts = asyncio.run(_billed(address, rates, files, options, progress))
    except (InputError, Missing, Cancelled):
        raise
    except (Exception, asyncio.CancelledError) as error:  # whatever went wrong elsewhere
        reason = str(error)[:200].strip().rstrip(".") or type(error).__name__
        raise InputError(
            f"The cluster could not finish ({reason}).",
            "Check that the scheduler is running, that it and every worker have RateDesk, and "
            "that each worker has 2 GB of memory for each of its threads.",
        ) from None
    return joined(parts, path)


async def _billed(
    address: str,
    rates: Sequence[TariffFile],
    files: list[Path],
    options: ReadOptions,
    progress: Progress,
) -> list[Part]:
    """Dask's blocking client would wait for ever on a silent port, and could not be canceled."""
    try:
        from distributed import Client
    except ImportError:
        remedy = "Install it with: pip install 'ratedesk[dask]'"
        raise InputError("A scheduler needs Dask, which is not installed.", remedy) from None
    for name in ("distributed", "distributed.client"):  # they log tracebacks of what is said here
        logging.getLogger(name).setLevel(logging.CRITICAL)
    connecting, client = partial(progress, 0, f"Connecting to {address}"), None
    try:
        try:
            client = Client(address, asynchronous=True, set_as_default=False)
            await _answer(client, CONNECT_SECONDS, connecting)
        except Cancelled:
            raise
        except Exception:  # another kind of server may send anything at all
            remedy = "Check the address and port, that it is running, and Dask's TLS settings."
            raise InputError(f"No Dask scheduler answers at {address}.", remedy) from None
        threads = await _answer(client.nthreads(), PATIENCE_SECONDS, connecting)
        large = _too_large(files, sum(threads.values()))
        lists = [client.submit(_list, __version__, file, options, pure=False) for file in large]
        ids = await _results(client, lists, lambda _: progress(0, "Listing meters"))
        shares = dict(zip(large, map(_shares, ids), strict=True))
        tasks = [
            client.submit(_bill, __version__, file, options, rates, only, pure=False)
            for file in files
            for only in shares.get(file, [None])
        ]
        return await _results(client, tasks, lambda done: progress(done, "Billing on the cluster"))
    finally:
        if client is not None:
            with suppress(Exception):
                await asyncio.wait_for(client.close(), CONNECT_SECONDS)


def _too_large(files: list[Path], threads: int) -> list[Path]:
    """Those that are worth sharing out, at the cost of reading them once more for their ids."""
    sizes = [file.stat().st_size for file in files]
    most = max(sum(sizes) / (_TASKS_A_THREAD * max(threads, 1)), SMALL_FILE_BYTES)
    return [file for file, size in zip(files, sizes, strict=True) if size > most]


def _shares(ids: list[str]) -> list[list[str] | None]:
    size = file_bills.SHARE_METERS
    if len(ids) <= size:
        return [None]
    return [ids[start : start + size] for start in range(0, len(ids), size)]


def _parquet(path: Path) -> Path:
    try:
        with path.open("rb") as file:
            magic = file.read(4)
    except OSError as error:
        problem = f"The file cannot be read ({error.strerror})."
        raise InputError(problem, "Check its name.", path.name) from None
    if magic != b"PAR1":
        remedy = "Save it as Parquet, or bill it without a scheduler."
        raise InputError("A cluster reads only Parquet files.", remedy, path.name)
    return path


def _list(version: str, path: Path, options: ReadOptions) -> list[str]:
    _check_worker(version, path)
    return list_meters(path, options)


def _bill(
    version: str,
    path: Path,
    options: ReadOptions,
    rates: Sequence[TariffFile],
    only: list[str] | None,
) -> Part:
    _check_worker(version, path)
    return bill_file(rates, path, options, only)


def _check_worker(version: str, path: Path) -> None:
    if version != __version__:
        problem = f"A worker has RateDesk {__version__}, and this computer has {version}."
        raise InputError(problem, "Install the same version on all.")
    if not path.is_file():
        remedy = "Put it on a shared disk that has the same path on every computer."
        raise InputError("The workers cannot see this file.", remedy, str(path))


async def _results(client: Any, futures: list[Any], report: Callable[[float], None]) -> list[Any]:
    staffed = time.monotonic()
    while (done := sum(future.done() for future in futures)) < len(futures):
        waiting = partial(report, done / len(futures))
        if failed := [future for future in futures if future.status == "error"]:
            futures = failed[:1]  # gathering it raises its error
            break
        if await _answer(client.nthreads(), PATIENCE_SECONDS, waiting):
            staffed = time.monotonic()
        elif time.monotonic() - staffed > PATIENCE_SECONDS:
            raise InputError("The cluster has no workers.", "Start some, and try again.")
        await asyncio.sleep(0.05)
    if any(future.cancelled() for future in futures):
        raise ConnectionError("the scheduler has gone")
    return list(await _answer(client.gather(futures), 10 * PATIENCE_SECONDS, partial(report, 1)))


async def _answer(request: Awaitable[Any], seconds: float, waiting: Callable[[], None]) -> Any:
    """`waiting` reports progress, so that the wait can be canceled."""
    task, deadline = asyncio.ensure_future(request), time.monotonic() + seconds
    try:
        while not task.done():
            waiting()
            if time.monotonic() > deadline:
                raise TimeoutError("the scheduler has stopped answering")
            await asyncio.wait([task], timeout=0.05)
        return task.result()
    finally:
        task.cancel()
