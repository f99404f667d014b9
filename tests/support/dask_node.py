"""One process of a Dask cluster on 127.0.0.1: dask_node.py scheduler|worker|victim FOLDER

The victim hangs in its first share of meters, and the worker waits until it has. So a test can
kill the victim at a moment when it surely holds unfinished work.
"""

import asyncio
import sys
import time
from pathlib import Path

from distributed import Scheduler, Worker

from ratedesk.batch import cluster


async def serve(role, folder):
    bill_file, hanging = cluster.bill_file, folder / "hanging"

    def held_up(*arguments):
        if role == "victim":
            hanging.touch()
        while role == "victim" or not hanging.exists():
            time.sleep(0.02)
        return bill_file(*arguments)

    cluster.bill_file = held_up
    local = {"host": "127.0.0.1", "port": 0, "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    local["scheduler_file"] = str(folder / "scheduler.json")
    if role == "scheduler":
        node = Scheduler(**local)
    else:
        node = Worker(nthreads=1, memory_limit=0, local_directory=str(folder / role), **local)
    async with node:
        (folder / f"{role}.partial").write_text(node.address, "utf-8")
        (folder / f"{role}.partial").rename(folder / f"{role}.address")
        await asyncio.wait_for(node.finished(), 600)  # never outlive a test run that was killed


if __name__ == "__main__":
    asyncio.run(serve(sys.argv[1], Path(sys.argv[2])))
