"""The reference cases: files of kinds that were once misread, each with its right result."""

import csv
import re
import shlex

import pytest

MEASURES = {
    "meters": lambda a: [len(a["meters"])],
    "import": lambda a: [sum(m["import_kwh"] for m in a["meters"])],
    "export": lambda a: [sum(m["export_kwh"] for m in a["meters"])],
    "peak": lambda a: [max(m["peak_kw"] for m in a["meters"])],
    "bills": lambda a: [sum(b["total"] for b in a["bills"])],
    "series_total": lambda a: [s["total"] for s in a["series"]],
    "series_peak": lambda a: [s["peak"] for s in a["series"]],
    "price_total": lambda a: [s["total"] for s in a["series"] if s["kind"] == "price"],
    "classes": lambda a: [len(a["classes"])],
}


def found(answer, name):
    if name in MEASURES:
        return MEASURES[name](answer)
    return [answer[name] if name in answer else answer["total"][name]]


def test_every_case_is_right_or_asks_what_it_may(cli, reference, monkeypatch):
    folder, faults = reference.parent / "cases", []
    monkeypatch.chdir(folder / "files")
    with (folder / "cases.tsv").open(encoding="utf-8") as file:
        cases = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
    for case in cases:
        ran = cli(*shlex.split(case["arguments"]), "--json")
        if ran.status == 2 or not case["right"]:
            cause = ran.err.partition(": ")[2]
            right = ran.status == 2 and case["may_ask"] and re.search(case["may_ask"], cause, re.I)
        else:
            right = all(
                re.search(value, " ".join(ran.json["warnings"]), re.I)
                if name == "warns"
                else pytest.approx(float(value), abs=0.011, rel=1e-7) in found(ran.json, name)
                for name, value in (term.split("=") for term in case["right"].split())
            )
        faults += [] if right else [(case["arguments"], ran.err)]
    assert (len(cases) >= 62, faults) == (True, [])
