"""Green Button files: ESPI resources in an Atom feed, tied together by their links."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.importers.meters.buckets import join_moments
from ratedesk.importers.meters.meter_columns import gas_refusal
from ratedesk.importers.meters.moments import Moments
from ratedesk.importers.meters.options import Findings
from ratedesk.importers.meters.rows import GAS_LEFT_OUT, LARGEST_READING, Readings
from ratedesk.importers.meters.source import Coded
from ratedesk.importers.meters.stamps import DAY, LAST_SECOND
from ratedesk.importers.meters.zones import zone_with_offsets
from ratedesk.progress import Progress

MOST_BYTES = 512 * 2**20
DEEPEST = 40

_AGAIN = "Download the file again."
_UNITS = {"72": ("", "kWh"), "38": ("", "kW"), "73": ("kvarh", "kWh"), "63": ("kvarh", "kW")}
_FLOWS = {"0": "import", "1": "import", "4": "net", "19": "export"}
_SERVICES = {"1": "gas", "2": "water"}
_COMMODITIES = {"7": "gas", "8": "gas", "9": "water"}
_OTHER_UNITS = {"169": "gas (therm)", "119": "gas or water", "42": "gas or water", "128": "water"}
_RUNNING_TOTALS = {"1", "2", "3"}
_KINDS = ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock", "LocalTimeParameters")


@dataclass(eq=False)
class _Entry:
    kind: str = ""
    links: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    fields: dict[str, str] = field(default_factory=dict)
    readings: list[tuple[int, int, float]] = field(default_factory=list)
    """Start, duration and value."""

    @property
    def address(self) -> str:
        return next(iter(self.links["self"]), "")


def is_xml(head: bytes) -> bool:
    text = head[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()
    return text.startswith(b"<") and b"<html" not in text


def read_green_button(
    path: Path, timezone: str | None, findings: Findings, progress: Progress
) -> tuple[list[Readings], str]:
    """Every electric channel, and the time zone."""
    entries = _entries(path, progress)
    blocks = [entry for entry in entries if entry.readings]
    if not blocks:
        problem = "This XML file holds no Green Button interval readings."
        raise InputError(problem, "Download the usage data, not the summary.", path.name)
    parents = _parents(entries)
    names = _names([entry for entry in entries if entry.kind == "UsagePoint"], path)
    channels: dict[tuple[_Entry | None, _Entry | None], list[tuple[int, int, float]]] = {}
    for block in blocks:
        channels.setdefault(parents[block], []).extend(block.readings)
    found: dict[tuple[str, str, str], Readings] = {}
    others = []
    for (point, kind), rows in channels.items():
        said = kind.fields if kind else {}
        other = _OTHER_UNITS.get(said.get("uom", "")) or _COMMODITIES.get(said.get("commodity", ""))
        if other := other or _SERVICES.get(point.fields.get("kind", "") if point else ""):
            others.append(other)
        elif readings := _channel(names.get(point, path.stem), said, rows, findings, path):
            key = str(readings.meters.labels[0]), readings.flow, readings.unit
            found[key] = _together(found[key], readings, findings) if key in found else readings
    if not found:
        problem = "None of the file's channels holds electric energy or demand."
        raise (
            gas_refusal(path.name, others[0]) if others else InputError(problem, _AGAIN, path.name)
        )
    if others:
        findings.warn(GAS_LEFT_OUT)
    findings.guesses |= {"layout": "Green Button", "unit": "as each channel states"}
    return _without_net(found), timezone or _zone(entries, path)


def _without_net(found: dict[tuple[str, str, str], Readings]) -> list[Readings]:
    """A net channel serves only where there is no forward one, and then it holds the exports."""
    for meter, flow, unit in list(found):
        if flow == "net":
            net = found.pop((meter, flow, unit))
            if (meter, "import", unit) not in found:
                found[meter, "import", unit] = net._replace(flow="import")
                found.pop((meter, "export", unit), None)
    return list(found.values())


def _entries(path: Path, progress: Progress) -> list[_Entry]:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    size = path.stat().st_size
    if size > MOST_BYTES:
        problem = f"The XML file is larger than {MOST_BYTES >> 20} MB."
        raise InputError(problem, "Split it, or export it as CSV or Parquet.", path.name)
    entries, entry, depth = [], _Entry(), 0
    try:
        with path.open("rb") as file:
            file.seek(len(head := file.read(1000)) - len(head.lstrip(b" \t\r\n")))
            for count, (event, element) in enumerate(iterparse(file, ("start", "end"), None, True)):
                depth += 1 if event == "start" else -1
                if depth > DEEPEST:
                    problem = f"The XML is nested more than {DEEPEST} deep."
                    raise InputError(problem, _AGAIN, path.name)
                if count % 20_000 == 0:
                    progress(0.8 * file.tell() / size, f"Reading {path.name}")
                if event == "end" and _note(entry, element, path):
                    entries.append(entry)
                    entry = _Entry()
    except DefusedXmlException:
        problem = "The XML declares a document type or entities, as no Green Button file does."
        raise InputError(problem, _AGAIN, path.name) from None
    except ParseError as error:
        raise InputError("The XML is damaged.", _AGAIN, path.name, error.position[0]) from None
    except InputError:
        raise
    except (LookupError, ValueError):
        raise InputError("The XML's encoding is not known.", _AGAIN, path.name) from None
    return [*entries, entry]


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _note(entry: _Entry, element: Element, path: Path) -> bool:
    """Take what a closed element says. True at the end of an entry."""
    tag = _tag(element)
    if tag == "IntervalReading":
        said = {_tag(part): (part.text or "").strip() for part in element.iter()}
        try:
            start, length = int(float(said["start"])), int(float(said.get("duration") or -1))
            value = float(said.get("value") or "nan")
            if not (DAY <= start < LAST_SECOND and -1 <= length < 1000 * DAY):
                raise ValueError(start)
        except (KeyError, ValueError, OverflowError):
            problem = f"The reading that starts at '{said.get('start', '')[:30]}' cannot be read."
            raise InputError(problem, _AGAIN, path.name) from None
        entry.readings.append((start, length, value))
        element.clear()
    elif tag in _KINDS and not entry.kind:
        entry.kind = tag
        if tag != "IntervalBlock":
            entry.fields = {_tag(part): (part.text or "").strip() for part in element.iter()}
    elif tag == "entry":
        for link in element:
            if _tag(link) == "link":
                entry.links[link.get("rel", "")].append(link.get("href", "").rstrip("/"))
        element.clear()
    return tag == "entry"


def _parents(entries: list[_Entry]) -> dict[_Entry, tuple[_Entry | None, _Entry | None]]:
    """Each block's usage point and reading type: by links, or failing them by the order."""
    owners: dict[tuple[str, str], _Entry] = {}
    for entry in entries:
        for address in (*entry.links["related"], *entry.links["self"]):
            owners.setdefault((entry.kind, address), entry)

    def owner(kind: str, entry: _Entry) -> _Entry | None:
        within = entry.address.split(f"/{entry.kind}")[0]
        found = (owners.get((kind, address)) for address in (*entry.links["up"], within) if address)
        return next((one for one in found if one), None)

    types = [entry for entry in entries if entry.kind == "ReadingType"]
    last: dict[str, _Entry] = {}
    parents = {}
    for entry in entries:
        last[entry.kind] = entry
        if entry.readings:
            reading = owner("MeterReading", entry) or last.get("MeterReading") or entry
            linked = (owners.get(("ReadingType", address)) for address in reading.links["related"])
            kind = next((one for one in linked if one), None) or last.get("ReadingType")
            point = owner("UsagePoint", reading) or last.get("UsagePoint")
            parents[entry] = point, kind or next(iter(types), None)
    return parents


def _names(points: list[_Entry], path: Path) -> dict[_Entry | None, str]:
    """A usage point's own number, with the file's name where it is too short to be unique."""
    addresses = list(dict.fromkeys(point.address for point in points))
    tails = [address.rpartition("/")[2][:100] for address in addresses]
    if len(set(tails)) < len(tails) or any(len(tail) < 5 for tail in tails):
        tails = [f"{path.stem} {n + 1}" for n in range(len(tails))] if tails[1:] else [path.stem]
    named = dict(zip(addresses, tails, strict=False))
    return {point: named[point.address] for point in points}


def _channel(
    meter: str,
    said: dict[str, str],
    rows: list[tuple[int, int, float]],
    findings: Findings,
    path: Path,
) -> Readings | None:
    if not said.get("uom"):
        findings.warn("A channel states no unit, and was read in Wh as is usual in Green Button.")
    uom, direction = said.get("uom") or "72", said.get("flowDirection") or "1"
    if uom not in _UNITS or direction not in _FLOWS:
        findings.warn(f"A channel with unit {uom[:9]} and direction {direction[:9]} was left out.")
        return None
    if said.get("accumulationBehaviour") in _RUNNING_TOTALS and _rises([row[2] for row in rows]):
        findings.warn("A channel of running register totals was left out.")
        return None
    power = said.get("powerOfTenMultiplier") or "0"
    if power not in map(str, range(-12, 13)):
        raise InputError(f"'{power[:30]}' is not a power of ten.", _AGAIN, path.name)
    starts, lengths, values = (np.array(part) for part in zip(*rows, strict=True))
    if (np.abs(values) > LARGEST_READING / 10.0 ** (int(power) - 3)).any():
        raise InputError("A reading is too large to be true.", _AGAIN, path.name)
    flow, unit = _UNITS[uom]
    flow = flow or _FLOWS[direction]
    meters = Coded([meter], np.zeros(len(rows), np.int32))
    moments = Moments(starts, lengths.astype(np.int32))
    return Readings(flow, unit, meters, moments, values * 10.0 ** (int(power) - 3))


def _rises(values: list[float]) -> bool:
    return len(values) > 2 and values[0] < values[-1] and bool((np.diff(values) >= 0).all())


def _together(first: Readings, second: Readings, findings: Findings) -> Readings:
    """Two channels of one flow. Daily or monthly totals of the same time would double it."""

    def lengths(readings: Readings) -> Array:
        assert readings.moments.lengths is not None
        return readings.moments.lengths

    fine, coarse = sorted((first, second), key=lambda one: float(np.median(lengths(one))))
    if np.median(lengths(fine)) < np.median(lengths(coarse)):
        starts, times = coarse.moments.seconds, np.sort(fine.moments.seconds)
        alone = np.searchsorted(times, starts) == np.searchsorted(times, starts + lengths(coarse))
        alone &= lengths(coarse) < DAY - 3600
        if not alone.all():
            findings.warn("Longer readings of a time that shorter ones also cover were left out.")
        coarse = coarse.where(alone)
    values = np.concatenate([fine.values, coarse.values])
    meters = Coded(fine.meters.labels, np.zeros(len(values), np.int32))
    return fine._replace(
        meters=meters, moments=join_moments([fine.moments, coarse.moments]), values=values
    )


def _zone(entries: list[_Entry], path: Path) -> str:
    said = next((entry.fields for entry in entries if entry.kind == "LocalTimeParameters"), {})
    try:
        standard, saving = int(said.get("tzOffset") or 0), int(said.get("dstOffset") or 0)
    except ValueError:
        standard = saving = DAY
    if max(abs(standard), abs(saving)) >= DAY:
        raise InputError("Its time zone cannot be read.", "Give one (--timezone).", path.name)
    saving *= said.get("dstStartRule", "").upper() != "FFFFFFFF"
    january, july = 1_705_000_000, 1_721_000_000
    summer = january if standard >= 8 * 3600 else july
    return zone_with_offsets(
        {january: standard, july: standard} | {summer: standard + saving}, path.name
    )
