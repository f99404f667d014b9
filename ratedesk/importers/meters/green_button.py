"""Green Button files: ESPI resources in an Atom feed, tied together by their links."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.importers.meters.headings import UNITS, meaning
from ratedesk.importers.meters.meter_units import GAS_LEFT_OUT, gas_refusal
from ratedesk.importers.meters.moments import Moments
from ratedesk.importers.meters.options import Findings, Question, shown
from ratedesk.importers.meters.registers import differences, rises
from ratedesk.importers.meters.rows import LARGEST_READING, Readings, Recorded, one_meter, own_unit
from ratedesk.importers.meters.source import Coded
from ratedesk.importers.meters.stamps import DAY, HOUR, LAST_SECOND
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
_RUNNING_TOTALS = {"1", "2", "3", "9"}
"""Of accumulationBehaviour: a bulk quantity, two kinds of cumulative one, and a summation."""
_ALL_PHASES = {"0", "224", "225", "768", "769"}
_SHARES = ("tou", "consumptionTier", "cpp")
"""Where one is not 0, the channel holds only a part of the use."""
_BILLS = " (bills)"
_PROJECTED = "12"
"""Of a reading's quality: a forecast."""
_KINDS = ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock", "LocalTimeParameters")


@dataclass(eq=False)
class _Entry:
    kind: str = ""
    links: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    fields: dict[str, str] = field(default_factory=dict)
    readings: list[tuple[int, int, float]] = field(default_factory=list)
    """Start, duration and value. -1 where a reading leaves its time to its block."""
    spans: list[tuple[int, dict[str, str]]] = field(default_factory=list)
    """Each block's first reading, and what its interval says."""

    @property
    def address(self) -> str:
        return next(iter(self.links["self"]), "")


def is_xml(head: bytes) -> bool:
    text = head[:2000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()
    return text.startswith(b"<") and b"<html" not in text


def read_green_button(
    path: Path, unit: str | None, findings: Findings, progress: Progress
) -> Recorded:
    """Every electric channel, with each usage point's time zone."""
    entries = _entries(path, progress)
    blocks = [entry for entry in entries if entry.readings]
    if not blocks:
        problem = "This XML file holds no Green Button interval readings."
        raise InputError(problem, "Download the usage data, not the summary.", path.name)
    parents = _parents(entries)
    names = _names([entry for entry in entries if entry.kind == "UsagePoint"], path)
    channels: dict[tuple[_Entry | None, _Entry | None], list[_Entry]] = defaultdict(list)
    for block in blocks:
        channels[parents[block]].append(block)
    found: dict[tuple[str, str, str], list[tuple[bool, Readings]]] = defaultdict(list)
    others, clocks = [], {}
    for (point, kind), own in channels.items():
        said = {**(own[0].spans[0][1] if own[0].spans else {}), **(kind.fields if kind else {})}
        if unit and (said.get("uom") or said.get("unitOfMeasure") or unit not in UNITS):
            raise own_unit(unit)
        said |= {"unitOfMeasure": unit} if unit else {}
        other = _OTHER_UNITS.get(said.get("uom", "")) or _COMMODITIES.get(said.get("commodity", ""))
        other = other or ("gas" if meaning(said.get("serviceType", "")).gas else "")
        meter = names.get(point, path.stem)
        if other := other or _SERVICES.get(point.fields.get("kind", "") if point else ""):
            others.append(other)
        elif channel := _channel(meter, said, own, findings, path):
            found[meter, channel[1].flow, channel[1].unit].append(channel)
            clocks[meter] = clocks[meter + _BILLS] = _clock_of(point, entries)
    if not found:
        problem = "None of the file's channels holds electric energy or demand."
        raise (
            gas_refusal(path.name, others[0]) if others else InputError(problem, _AGAIN, path.name)
        )
    if others:
        findings.warn(GAS_LEFT_OUT)
    findings.guesses |= {"layout": "Green Button", "unit": "as each channel states"}
    readings = [one for rivals in found.values() for one in _once(rivals, findings)]
    # America's rule of daylight saving with no offset: SDG&E counts its seconds on the wall clock.
    rules = {(said.get("tzOffset"), said.get("dstStartRule")) for said in clocks.values()}
    readings, wall = _bills_apart(readings, findings), rules == {("0", "360E2000")}
    return Recorded(readings, lambda meter: _zone(clocks[meter], path), wall)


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


def _fields(element: Element) -> dict[str, str]:
    return {_tag(inner): (inner.text or "").strip() for inner in element.iter()}


def _note(entry: _Entry, element: Element, path: Path) -> bool:
    """Take what a closed element says. True at the end of an entry."""
    tag = _tag(element)
    if tag == "IntervalReading":
        said = _fields(element)
        try:
            start, length = (int(float(said.get(name) or -1)) for name in ("start", "duration"))
            value = float(said.get("value") or "nan")
            if not ((start == -1 or DAY <= start < LAST_SECOND) and -1 <= length < 1000 * DAY):
                raise ValueError(start)
        except (ValueError, OverflowError):
            problem = f"The reading that starts at '{said.get('start', '')[:30]}' cannot be read."
            raise InputError(problem, _AGAIN, path.name) from None
        entry.readings.append(
            (start, length, np.nan if said.get("quality") == _PROJECTED else value)
        )
        element.clear()
    elif tag == "interval":
        entry.spans.append((len(entry.readings), _fields(element)))
    elif tag in _KINDS and not entry.kind:
        entry.kind = tag
        if tag != "IntervalBlock":
            entry.fields = _fields(element)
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


def _timed(block: _Entry, said: dict[str, str], path: Path) -> list[tuple[int, int, float]]:
    """A reading with no period of its own follows the one before it, from its block's start."""
    rows, spans = [], dict(block.spans)
    try:
        usual, follows = int(said.get("intervalLength") or said.get("secondsPerInterval") or -1), -1
        for number, (start, length, value) in enumerate(block.readings):
            if start < 0 and number in spans:
                follows = int(spans[number]["start"])
            start, length = follows if start < 0 else start, usual if length < 0 else length
            if not (DAY <= start < LAST_SECOND and length < 1000 * DAY):
                raise ValueError(start)
            rows.append((start, length, value))
            follows = start + length if length > 0 else -1
    except (KeyError, ValueError):
        raise InputError("A reading has no time.", _AGAIN, path.name) from None
    return rows


def _channel(
    meter: str, said: dict[str, str], blocks: list[_Entry], findings: Findings, path: Path
) -> tuple[bool, Readings] | None:
    """Whether it is a register's differences, and its readings."""
    stated = meaning(said.get("unitOfMeasure", "")).unit
    uom = said.get("uom") or ("38" if stated.endswith("W") else "72")
    direction, power = said.get("flowDirection") or "1", said.get("powerOfTenMultiplier") or "0"
    if uom not in _UNITS or direction not in _FLOWS:
        findings.warn(f"A channel with unit {uom[:9]} and direction {direction[:9]} was left out.")
        return None
    if power not in map(str, range(-12, 13)):
        raise InputError(f"'{power[:30]}' is not a power of ten.", _AGAIN, path.name)
    rows = [row for block in blocks for row in _timed(block, said, path)]
    starts, lengths, values = (np.array(column) for column in zip(*rows, strict=True))
    if said.get("defaultQuality") == _PROJECTED or np.isnan(values).all():
        findings.warn("A channel of forecasts or blanks was left out.")
        return None
    if not (said.get("uom") or stated):
        if (np.nan_to_num(values) % 1).any():  # the schema's watt-hours are whole
            problem = f"The file states no unit for its readings ({shown(values[:3].tolist())})."
            raise Question(problem, "unit", ("kWh", "kW", "Wh"), file=path.name)
        findings.warn("A channel states no unit, and was read in Wh as is usual in Green Button.")
    scale = 10.0 ** int(power) * (1e-3 if said.get("uom") else UNITS[stated or "Wh"])
    if (np.abs(values) > LARGEST_READING / scale).any():
        raise InputError("A reading is too large to be true.", _AGAIN, path.name)
    flow, unit = _UNITS[uom]
    flow = flow or _FLOWS[direction]
    order = np.argsort(np.where(np.isnan(values), LAST_SECOND, starts))[: (values == values).sum()]
    # Some utilities mark each interval's use as a running total.
    running = said.get("accumulationBehaviour") in _RUNNING_TOTALS and len(order) > 1
    running = running and (bool((np.diff(values[order]) >= 0).all()) or rises(values[order], True))
    moments = Moments(starts, lengths.astype(np.int32))
    if running and unit == "kWh":
        moments, values = differences(starts[order], values[order])
    phase = said.get("phase", "0")
    share = ["0" if phase in _ALL_PHASES else phase, *(said.get(n, "0") for n in _SHARES)]
    part = " ".join(share) if set(share) - {"0", ""} else ""
    return running, one_meter(meter, flow, unit, moments, values * scale, part)


def _lengths(readings: Readings) -> Array:
    assert readings.moments.lengths is not None
    return readings.moments.lengths


def _once(rivals: list[tuple[bool, Readings]], findings: Findings) -> list[Readings]:
    """Each time's use once: not again as a register, by phase, or in a longer reading."""

    def rank(rival: tuple[bool, Readings]) -> tuple[float, bool, bool]:
        running, one = rival
        return float(np.median(_lengths(one))), bool(one.part), running

    kept: list[tuple[object, Readings]] = []
    for rival in sorted(rivals, key=rank):
        one = rival[1]
        if better := [other.moments.seconds for own, other in kept if own != rank(rival)]:
            times, starts = np.sort(np.concatenate(better)), one.moments.seconds
            alone = np.searchsorted(times, starts) == np.searchsorted(times, starts + _lengths(one))
            if not alone.all():
                findings.warn("Readings that restate others of the same time were left out.")
            one = one.where(alone)
        kept.append((rank(rival), one))
    return [one for _, one in kept if len(one.values)]


def _bills_apart(found: list[Readings], findings: Findings) -> list[Readings]:
    """A meter has either intervals or bills, so a usage point with both becomes two."""
    long = [np.median(_lengths(one)) >= DAY - HOUR for one in found]
    timed = {one.meters.labels[0] for one, billed in zip(found, long, strict=True) if not billed}
    apart = []
    for one, billed in zip(found, long, strict=True):
        if billed and (meter := one.meters.labels[0]) in timed:
            if one.unit != "kWh":
                continue  # the intervals give the demand
            findings.warn(f"Bills from outside a meter's intervals are listed as {meter}{_BILLS}.")
            one = one._replace(meters=Coded([f"{meter}{_BILLS}"], one.meters.codes))
        apart.append(one)
    return apart


def _clock_of(point: _Entry | None, entries: list[_Entry]) -> dict[str, str]:
    clocks = [entry for entry in entries if entry.kind == "LocalTimeParameters"]
    own = [one for one in clocks if point and one.address in point.links["related"]]
    return next((one.fields for one in (*own, *clocks)), {})


def _zone(said: dict[str, str], path: Path) -> str:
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
