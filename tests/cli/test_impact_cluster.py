"""A real scheduler and worker processes, all started here on 127.0.0.1."""

import os
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from ratedesk.batch import cluster, file_bills
from ratedesk.errors import Cancelled, InputError
from ratedesk.importers.meters.options import ReadOptions
from ratedesk.importers.tariffs.files import read_tariff
from support.billing import charge, tariff
from support.meter_files import TIMED, ragged_loads, tariff_files, write_long

NODE = Path(__file__).parents[1] / "support" / "dask_node.py"
# Each of these charges looks beyond the one bill, so a different cut of the blocks would show.
YEARLY = tariff(
    charge("energy", 0.07),
    charge("demand", 9, ratchet=0.8),
    charge("annual minimum", 900),
    lookback_wraps=True,
    name="Yearly",
)


def wait_for(path):
    deadline = time.monotonic() + 120
    while not path.exists():
        assert time.monotonic() < deadline, f"{path.name} never came"
        time.sleep(0.02)
    return path


class Nodes:
    def __init__(self, folder):
        self.folder, self.processes = folder, {}

    def start(self, *roles):
        for role in roles:
            with (self.folder / f"{role}.log").open("wb") as log:
                self.processes[role] = subprocess.Popen(
                    [sys.executable, "-P", NODE, role, self.folder],
                    stderr=log,
                    env={**os.environ, "RATEDESK_HOME": str(self.folder)},
                )
        for role in roles:
            wait_for(self.folder / f"{role}.address")
        self.address = (self.folder / "scheduler.address").read_text("utf-8")
        return self

    def kill(self, role):
        self.processes[role].kill()
        self.processes[role].wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for role in self.processes:
            self.kill(role)


@pytest.fixture(scope="module")
def nodes(tmp_path_factory):
    """A scheduler and one worker that is never held up."""
    folder = tmp_path_factory.mktemp("cluster")
    (folder / "hanging").touch()
    with Nodes(folder) as running:
        yield running.start("scheduler", "worker")


@pytest.fixture
def files(tmp_path):
    meters = write_long(tmp_path / "meters.parquet", ragged_loads(24))
    return [*tariff_files(tmp_path, TIMED, YEARLY), meters]


@pytest.fixture
def small_shares(monkeypatch):
    monkeypatch.setattr(file_bills, "SHARE_METERS", 4)
    monkeypatch.setattr(cluster, "SMALL_FILE_BYTES", 0)


def bill(address, files, *progress):
    rates = [read_tariff(path) for path in files[:2]]
    return cluster.bill_on_cluster(address, rates, files[2], ReadOptions(), *progress)


def test_a_worker_killed_mid_run_changes_no_bill(cli, files, small_shares, tmp_path):
    alone = cli("impact", *files, "--json", "--out", tmp_path / "alone.csv")
    with Nodes(tmp_path) as nodes, ThreadPoolExecutor(1) as killer:
        nodes.start("scheduler", "worker", "victim")
        killed = killer.submit(lambda: (wait_for(tmp_path / "hanging"), nodes.kill("victim")))
        flags = ("--json", "--out", tmp_path / "shared.csv", "--scheduler", nodes.address)
        shared = cli("impact", *files, *flags)
        killed.result()
    assert shared.status == 0, shared.err
    assert shared.json == alone.json
    assert shared.json["customers"] == 24
    assert "Intervals without a reading: 72 " in shared.json["warnings"][0]
    assert (tmp_path / "shared.csv").read_bytes() == (tmp_path / "alone.csv").read_bytes()


def test_a_folder_is_billed_a_file_at_a_time(cli, nodes, files, tmp_path):
    (folder := tmp_path / "year").mkdir()
    for name in "ABC":
        write_long(folder / f"{name}.parquet", ragged_loads(2, prefix=name))
    alone = cli("impact", *files[:2], folder, "--json").json
    assert alone["customers"] == 6
    assert cli("impact", *files[:2], folder, "--json", "--scheduler", nodes.address).json == alone


def test_a_workers_refusal_reads_as_it_does_alone(cli, nodes, files):
    write_long(files[2], {"A": np.array([1, 2, 3e12, 4.0])})
    alone, shared = cli("impact", *files), cli("impact", *files, "--scheduler", nodes.address)
    assert "meters.parquet, row 3, column kwh" in alone.err
    assert (shared.status, shared.err) == (2, alone.err)


def test_another_version_on_a_worker_is_refused(nodes, files, monkeypatch):
    monkeypatch.setattr(cluster, "__version__", "0.0.0")
    with pytest.raises(InputError, match="Install the same version"):
        bill(nodes.address, files)


def test_cancel_leaves_the_cluster_usable(nodes, files, small_shares):
    def cancel(share, activity):
        if activity.startswith("Billing"):
            raise Cancelled

    with pytest.raises(Cancelled):
        bill(nodes.address, files, cancel)
    assert len(bill(nodes.address, files).ids) == 24


def test_a_scheduler_without_workers_and_then_one_that_dies(files, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 2)
    with Nodes(tmp_path) as nodes:
        nodes.start("scheduler")
        with pytest.raises(InputError, match="has no workers"):
            bill(nodes.address, files)
        with pytest.raises(InputError, match="could not finish"):
            bill(nodes.address, files, lambda _, now: "Billing" in now and nodes.kill("scheduler"))


@pytest.mark.parametrize("listens", [False, True])
def test_a_port_with_no_scheduler_is_named(cli, files, monkeypatch, listens):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as mine:
        mine.bind(("127.0.0.1", 0))
        if listens:
            mine.listen()
        address = f"tcp://127.0.0.1:{mine.getsockname()[1]}"
        ran = cli("impact", *files, "--scheduler", address)
    assert (ran.status, ran.out) == (2, "")
    assert ran.err.startswith(f"No Dask scheduler answers at {address}. Check")


def test_without_the_extra_it_says_what_to_install(cli, nodes, files, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    ran = cli("impact", *files, "--scheduler", nodes.address)
    assert ran.status == 2
    assert "ratedesk[dask]" in ran.err


def test_only_parquet_goes_to_a_cluster(cli, nodes, files, tmp_path):
    (text := tmp_path / "meters.csv").write_text("timestamp,kwh\n2018-01-01 00:00,1\n", "utf-8")
    assert "only Parquet" in cli("impact", *files[:2], text, "--scheduler", nodes.address).err


@pytest.mark.parametrize("text", ["", "8786", "tcp://127.0.0.1", "127.0.0.1:99999", "two words:1"])
def test_what_is_not_an_address_is_refused(text):
    with pytest.raises(InputError, match="not a scheduler's address"):
        cluster.checked_address(text)
