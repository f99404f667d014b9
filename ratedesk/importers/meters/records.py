"""NEM12 and CMEP: text in which each record carries a run of one channel's readings."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from io import TextIOWrapper
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.importers.meters.headings import meaning
from ratedesk.importers.meters.meter_units import GAS_LEFT_OUT
from ratedesk.importers.meters.moments import Moments
from ratedesk.importers.meters.options import Findings
from ratedesk.importers.meters.registers import differences
from ratedesk.importers.meters.rows import LARGEST_READING, Readings, Recorded, one_meter, own_unit
from ratedesk.importers.meters.stamps import DAY, HOUR, LAST_SECOND
from ratedesk.importers.tables.text import HEAD_BYTES, csv_rows, read_bytes, sniff_bytes
from ratedesk.progress import Progress

MOST_BYTES = 512 * 2**20

_START = re.compile(
    r'\s*(sep=.\s+)?"?(100"?\W+NEM1[23]|200"?\W+\w{10,11}"?\W+[A-Z]\w|MEPMD0[12])', re.I
)
_NEM_FLOWS = {"E": "import", "B": "export", "Q": "kvarh"}
"""By a suffix's letter."""
_CMEP_UNITS = {
    "KWH": ("import", "kWh"), "KW": ("import", "kW"), "GKWH": ("export", "kWh"),
    "GKW": ("export", "kW"), "KVARH": ("kvarh", "kWh"), "KVAR": ("kvarh", "kW"),
}  # fmt: skip


class _Channel(NamedTuple):
    meter: str
    flow: str
    unit: str
    running: bool = False
    part: str = ""


class _Run(NamedTuple):
    channel: _Channel
    starts: Array
    length: int
    values: Array


def is_records(head: str) -> bool:
    return bool(_START.match(head))


def read_records(path: Path, unit: str | None, findings: Findings, progress: Progress) -> Recorded:
    if unit:
        raise own_unit(unit)
    size, dialect = path.stat().st_size, sniff_bytes(read_bytes(path, HEAD_BYTES), path.name)
    if size > MOST_BYTES:
        raise InputError(f"The file is over {MOST_BYTES >> 20} MB.", "Split it.", path.name)
    channels: dict[_Channel, list[_Run]] = defaultdict(list)
    number, nem12 = 0, False
    with path.open("rb") as data, TextIOWrapper(data, dialect.encoding, "replace") as file:

        def records() -> Iterator[list[str]]:
            nonlocal number, nem12
            for number, cells in csv_rows(file, dialect.delimiter, path.name):
                if number % 500 == 0:
                    progress(data.tell() / size, f"Reading {path.name}")
                nem12 = nem12 or cells[:1] == ["200"]
                yield [cell.strip().replace(",", ".") for cell in cells] or [""]

        try:
            for run in _runs(records(), findings):
                if not 0 < run.starts.min() <= run.starts.max() < LAST_SECOND:
                    raise ValueError(run.starts)
                if (abs(run.values) > LARGEST_READING).any():
                    raise ValueError(run.values)
                channels[run.channel].append(run)
        except InputError:
            raise
        except (ValueError, IndexError, OverflowError, ZeroDivisionError):
            problem = "The record is cut short, or a field is not what the format has there."
            raise InputError(problem, "Export the file again.", path.name, number) from None
    findings.guesses |= {"layout": "NEM12" if nem12 else "CMEP", "unit": "as each channel states"}
    # A register serves only where the same use is not given by interval.
    wanted = (
        runs
        for key, runs in channels.items()
        if not key.running or key._replace(running=False) not in channels
    )
    return Recorded([*map(_readings, wanted)], lambda nmi: _market(nmi)[0] if nem12 else "UTC")


def _market(nmi: str) -> tuple[str, int]:
    """A connection point's market time, as a zone and as hours ahead of UTC."""
    return ("Australia/Perth", 8) if "8001" <= nmi[:4] <= "8021" else ("Australia/Brisbane", 10)


def _readings(runs: list[_Run]) -> Readings:
    meter, flow, unit, running, part = runs[0].channel
    starts = np.concatenate([run.starts for run in runs])
    values = np.concatenate([run.values for run in runs])
    lengths = np.concatenate([np.full(len(run.values), run.length, np.int32) for run in runs])
    moments = Moments(starts, lengths)
    if running:
        ends, first = np.unique((starts + lengths)[values == values], return_index=True)
        moments, values = differences(ends, values[values == values][first])
    return one_meter(meter, flow, unit, moments, values, part)


def _second(text: str, form: str) -> int:
    return int(datetime.strptime(text, form).replace(tzinfo=UTC).timestamp())


def _runs(records: Iterable[list[str]], findings: Findings) -> Iterator[_Run]:
    channel: Sequence[str] = ()
    for cells in records:
        if cells[0] == "250":
            problem = "This is NEM13, which holds a dial's reads and is not read."
            raise InputError(
                problem, "Ask for the intervals (NEM12), or give the bills as a table."
            )
        if cells[0] == "200":
            channel = cells
        elif cells[0] == "300" and (run := _nem12_day(channel, cells)):
            yield run
        elif cells[0] == "MEPMD01" and cells[9] != "E":
            findings.warn(GAS_LEFT_OUT)
        elif cells[0] == "MEPMD01" and cells[10].removesuffix("REG") in _CMEP_UNITS:
            yield from _cmep_run(cells)
        elif cells[0] in ("300", "250") or cells[0].startswith("MEPMD"):
            findings.warn("Records of other quantities than kWh, kW and kvarh were left out.")


def _nem12_day(channel: Sequence[str], cells: list[str]) -> _Run | None:
    """A 300 record, in market time, which has no daylight saving."""
    nmi, suffix, unit, length = channel[1], channel[4].upper(), channel[7], 60 * int(channel[8])
    if suffix[0] not in _NEM_FLOWS or not meaning(unit).unit:
        return None
    count = DAY // length
    if not cells[2 + count][:1].isalpha():  # the day's quality follows its readings
        raise ValueError(count)
    values = np.array([cell or "nan" for cell in cells[2 : 2 + count]], float)
    values[:] = np.nan if cells[2 + count] == "N" else values
    starts = _second(cells[1], "%Y%m%d") - _market(nmi)[1] * HOUR + length * np.arange(count)
    own = _Channel(nmi, _NEM_FLOWS[suffix[0]], meaning(unit).unit, part=suffix)
    return _Run(own, starts, length, values)


def _cmep_run(cells: list[str]) -> Iterator[_Run]:
    """Sets of an interval's end in UTC, a flag and a value. An end may be left to follow."""
    units, constant = cells[10], float(cells[11] or 1)
    interval, count = cells[12].zfill(8), int(cells[13])
    parts = (int(interval[n : n + 2]) for n in (0, 2, 4, 6))
    length = int(np.dot([*parts], (30 * DAY, DAY, HOUR, 60)))
    ends: list[int] = []
    values = []
    for at in range(14, 14 + 3 * count, 3):
        end, flag, value = cells[at : at + 3]
        ends.append(_second(end, "%Y%m%d%H%M") if end else ends[-1] + length)
        values.append(np.nan if flag.startswith("N") or not value else float(value) * constant)
    flow, unit = _CMEP_UNITS[units.removesuffix("REG")]
    channel = _Channel(cells[7] or cells[5] or cells[3], flow, unit, units.endswith("REG"))
    if count:
        yield _Run(channel, np.array(ends) - length, length, np.array(values))
