"""Kills a process at seeded points of an import and a save, and says what each death left.

Run as a program, so that it can fork before any thread exists: python killer.py FOLDER POINTS
"""

import json
import os
import random
import shutil
import signal
import sys
import threading
from collections import Counter
from pathlib import Path

from ratedesk.arrays import Store, digest_of
from ratedesk.importers.meters.keeping import import_meters
from ratedesk.importers.meters.options import ReadOptions
from ratedesk.storage import recovery
from ratedesk.storage.study_file import open_study, save_study
from ratedesk.study.study import Study

# The disk changes only in these calls, so only the moments around them can differ.
DISK_CALLS = {"open", "write", "tofile", "flush", "fsync", "link", "replace", "unlink", "mkdir"}


def work(folder, name):
    """Open the study if there is one, import a meter file, autosave, and save."""
    store, path = Store(), folder / "case" / "case.ratedesk"
    study = open_study(path, store) if path.exists() else Study()
    meters = import_meters(folder / f"{name}.csv", ReadOptions(), store)
    study = study.changed(name=name, meters=(*study.meters, meters))
    slot = recovery.new_slot()
    recovery.autosave(slot, study, store, path)
    save_study(study, store, path)
    recovery.discard(slot)


def in_child(job, die_at=None):
    """Do `job` in a process of its own. Returns how many disk calls it lived through."""
    reader, writer = os.pipe()
    if child := os.fork():
        os.close(writer)
        with os.fdopen(reader) as pipe:
            calls = pipe.read()
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status == (0 if die_at is None else -signal.SIGKILL), status
        return int(calls or 0)
    calls = 0

    def count(frame, event, function):
        nonlocal calls
        on_text = isinstance(getattr(function, "__self__", None), str)
        if event.startswith("c_") and function.__name__ in DISK_CALLS and not on_text:
            if calls == die_at:
                os.kill(os.getpid(), signal.SIGKILL)
            calls += 1

    threading.setprofile(count)
    sys.setprofile(count)
    job()
    sys.setprofile(None)
    os.write(writer, str(calls).encode())
    os._exit(0)


def whole(read):
    """The study's name, once all its readings prove to be there."""
    store = Store()
    study = read(store)
    assert len(study.meters) == {"old": 1, "new": 2}[study.name]
    for block in (block for meters in study.meters for block in meters.blocks):
        assert digest_of(store.get(block.imports)) == block.imports.digest
    return study.name


def what_is_left(case):
    left = {
        path.suffix: whole(lambda store, path=path: open_study(path, store))
        for path in (case / "case.ratedesk", case / "case.ratedesk.bak")
        if path.exists()
    }
    for entry in recovery.autosaves():
        left["autosave"] = whole(lambda store, entry=entry: recovery.recover(entry, store))
    return ", ".join(f"{kind} {name}" for kind, name in left.items())


def main(folder, points):
    case, before = folder / "case", folder / "before"
    os.environ["RATEDESK_HOME"] = str(case / "home")
    case.mkdir()
    for name, kwh in ("old", 1), ("new", 2):
        rows = (f"{name},2018-01-01 {hour:02}:00,{kwh + hour}\n" for hour in range(24))
        (folder / f"{name}.csv").write_text("meter_id,timestamp,kwh\n" + "".join(rows), "utf-8")
    in_child(lambda: work(folder, "old"))
    shutil.copytree(case, before)

    def attempt(die_at):
        shutil.rmtree(case)
        shutil.copytree(before, case)
        return in_child(lambda: work(folder, "new"), die_at)

    whole(lambda store: open_study(case / "case.ratedesk", store))  # builds the schemas once
    outcomes = Counter()
    for point in random.Random(7).sample(range(attempt(None)), points):
        attempt(point)
        outcomes[what_is_left(case)] += 1
    print(json.dumps(outcomes))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
