"""What the words of a heading say about its column."""

import re
import tomllib
from functools import lru_cache
from math import isclose
from typing import NamedTuple

from ratedesk.importers.tables import units
from ratedesk.paths import bundled

UNITS = {
    "kWh": 1.0, "kW": 1.0, "Wh": 1e-3, "W": 1e-3, "MWh": 1e3, "MW": 1e3, "GWh": 1e6, "GW": 1e6,
    "J": 1 / 3.6e6,
}  # fmt: skip
"""The kWh or kW in each."""
_UNIT_WORDS = {unit.casefold(): unit for unit in UNITS}


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


READINGS = tomllib.loads((bundled("resources") / "readings.toml").read_text("utf-8"))
WORDS = {name: vocabulary(text) for name, text in READINGS["words"].items()}
TIME = WORDS["time"]
START = WORDS["start"]
END = WORDS["end"]
UTC = WORDS["utc"]
BOOKKEEPING = WORDS["bookkeeping"]
CHANNEL = WORDS["channel"]
DIRECTION = WORDS["direction"]
NAMING = CHANNEL - {"flow", "register", "gen"} | vocabulary("id zone node")
FLAGS = WORDS["flags"]
OTHER = FLAGS | WORDS["other"]
_QUALIFIERS = WORDS["qualifiers"]
GAS = WORDS["gas"]
GENERATED = WORDS["generated"]
WHOLE = WORDS["whole"]
SUMMARIES = WHOLE | WORDS["summaries"]
END_USES = WORDS["end_uses"]
REGISTER = WORDS["register"]
PERIOD = WORDS["period"]
ENERGY = vocabulary("energy consumption usage use")
DEMAND = vocabulary("demand power")
TOTAL = re.compile(
    r"(\w+ ?|sub-)?totals?( \(?[km]wh?\)?)?:?|all( meters)?|sum|portfolio|aggregate|combined", re.I
)
"""An id that may stand for the sum of the meters."""
_FLOWS = {"kvarh": WORDS["reactive"], "net": vocabulary("net")}
_FLOWS |= {flow: WORDS[flow] for flow in ("export", "import")}
_USAGE = WORDS["usage"]
_NO_NAME = WORDS["plain"].union(*_FLOWS.values(), _USAGE, OTHER, GAS, GENERATED)
_SIGNED = re.compile(r"(?:^A|\b(?i:kwh))[-+](?=$| ?[(\[])|^[-+](?:A|(?i:kwh))\b")
"""A meter's own names for its two directions, such as A+ and -kWh."""
_IDS = [
    re.compile(rf"(?:{names})(?:id|uid|identifier|no|nbr|num|number|name|code|key)?")
    for names in (
        "meter|mtr",
        "nmi|esi|mpan|pod|cups|icp|ean|(?:service|usage|metering)point|sp",
        "customer|cust|account|acct|contrac?t|premises?|site|household|house|home|building|bldg|lcl|dataid",
        "meterserial|serial|device",
        "",
    )
]


class Meaning(NamedTuple):
    flow: str
    """import, export, net or kvarh; empty if the words do not say."""
    unit: str
    usage: bool
    """It speaks of use in some way."""
    other: bool
    """It speaks of something that is not a reading, such as cost."""
    gas: bool
    name: str
    """The words left over, which may name a meter."""


@lru_cache(maxsize=4096)
def words(heading: str) -> tuple[str, ...]:
    signed = _SIGNED.sub(
        lambda m: f"{m[0].strip('A+-')} {'import' if '+' in m[0] else 'export'} ", heading
    )
    text = " ".join(units.words(signed))
    for spelling, short in READINGS["spellings"].items():
        text = re.sub(spelling, short, text)
    return tuple(text.split())


def says(heading: str, known_words: frozenset[str]) -> bool:
    return not known_words.isdisjoint(words(heading))


def meaning(heading: str) -> Meaning:
    scale = None if "$" in heading else units.stated_scale(heading)
    found = words(units.without_scale(heading) if scale else heading)
    flow = next((name for name, known_words in _FLOWS.items() if says(heading, known_words)), "")
    # A lone W or J is as likely a meter's letter.
    watts = says(heading, _USAGE) or re.search(r"[(\[][wj][)\]]|watt", heading.casefold())
    named = (_UNIT_WORDS[w] for w in found if w in _UNIT_WORDS and (len(w) > 1 or watts))
    unit = next(named, "kW" if "kvar" in found else "Wh" if "varh" in found else "")
    unit = unit or ("kWh" if "kvarh" in found else "")
    rest = [word for word in found if word not in _NO_NAME and word != unit.casefold()]
    usage = bool(flow or unit) or says(heading, _USAGE)
    return Meaning(
        flow=flow,
        unit=_scaled(unit, scale) if unit and scale else unit,
        usage=usage,
        other=says(heading, OTHER - _QUALIFIERS if usage else OTHER),
        gas=says(heading, GAS) and (not unit or "gas" in found),
        name=" ".join(rest),
    )


def in_passing(titles: str) -> set[str]:
    """Units that a title names beside an amount of them, which need not be the readings'."""
    found = re.findall(r"\b([mg]wh)\W{1,3}(?!20\d\d\b)\d|\d ?([mg]wh)\b", titles, re.I)
    return {meaning("".join(pair)).unit for pair in found}


def _scaled(unit: str, scale: float) -> str:
    """Thousands of kWh are MWh."""
    alike = (one for one in UNITS if is_power(one) == is_power(unit))
    return next((one for one in alike if isclose(UNITS[one], UNITS[unit] * scale)), "")


def is_part(heading: str) -> bool:
    """Of one meter's use: a period, a block or a phase."""
    return says(heading, PERIOD) or re.fullmatch(r"l[123]", meaning(heading).name) is not None


def id_rank(heading: str) -> int | None:
    """How well a heading names meters: 0 is best, None is not at all."""
    key = "".join(words(heading))
    return next((n for n, names in enumerate(_IDS) if key and names.fullmatch(key)), None)


def is_power(unit: str) -> bool:
    return unit.endswith("W")
