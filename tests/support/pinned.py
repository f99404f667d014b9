"""Every exhibit and check of a study in a compact form, to compare with what a release gave.

To pin a release, run this with its code on the path: python pinned.py SAMPLE_OR_STUDY...
"""

import json
import lzma
import math
import sys
from pathlib import Path

import numpy as np

import ratedesk
from ratedesk.cli.exhibit_text import exhibit_json
from ratedesk.topics.outcomes import all_checks, all_exhibits


def sums(values):
    """The count, the sum, and a sum that changes if two values change places."""
    numbers = np.nan_to_num(np.array(values, float).ravel())
    return [len(numbers), float(numbers.sum()), float(numbers @ np.linspace(1, 2, len(numbers)))]


def results(case):
    """By exhibit id: a table's every label and cell, and a chart's sums."""
    found = {"checks": [[check.name, check.status] for check in all_checks(case)]}
    for exhibit in map(exhibit_json, all_exhibits(case)):
        if exhibit["kind"] == "table":
            lines = [["", *(column["title"] for column in exhibit["columns"])]]
            lines += [[row["label"], *row["values"]] for row in exhibit["rows"]]
        elif exhibit["kind"] == "chart":
            lines = [[p["name"], *sums(p["x"]), *sums(p["y"])] for p in exhibit["plots"]]
        else:
            lines = [[exhibit["value_label"], *sums(exhibit["values"])]]
        found[exhibit["id"]] = lines
    return found


def read(path):
    return json.loads(lzma.decompress(path.read_bytes()))


def write(path, found):
    rounded = json.loads(json.dumps(found), parse_float=lambda text: float(f"{float(text):.13g}"))
    path.write_bytes(lzma.compress(json.dumps(rounded, separators=(",", ":")).encode()))


def same(old, new):
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=1e-11, abs_tol=1e-6)  # a billion dollars to the cent
    return old == new


def differences(then, now):
    """What a release showed that is now gone or different.

    It may have gained exhibits, checks, rows, and columns at the right.
    """
    found = []
    for name, lines in then.items():
        rest = iter(now.get(name, ()))
        for old in lines:
            among = now["checks"] if name == "checks" else rest
            new = next((line for line in among if line[0] == old[0]), [])
            if len(old) > len(new) or not all(map(same, old, new)):
                found.append(f"{name}: {old} is now {new or 'gone'}")
    return found


if __name__ == "__main__":
    for source in sys.argv[1:]:
        opened = ratedesk.open_case(source) if "." in source else ratedesk.sample_case(source)
        write(Path(f"{Path(source).stem}.json.xz"), results(opened._case))
