"""What the words of a heading say about its column."""

import re
from functools import lru_cache
from typing import NamedTuple

from ratedesk.importers.tables import units

UNITS = {
    "kWh": 1.0, "kW": 1.0, "Wh": 1e-3, "W": 1e-3, "MWh": 1e3, "MW": 1e3, "GWh": 1e6, "GW": 1e6,
}  # fmt: skip
"""The kWh or kW in each."""


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


TIME = _set(
    "time timestamp datetime date day hour hr he period interval stamp ts dt tstp instant start "
    "begin beginning starting from end ending to until utc gmt epoch month year minute"
)
START = _set("start begin beginning starting from hb")
END = _set("end ending ended to until through thru he")
UTC = _set("utc gmt zulu")
BOOKKEEPING = _set("revision revised updated created modified posted published issued due")
CHANNEL = _set("type direction flow channel unit units uom gen register commodity")
FLAGS = _set("quality status flag estimated estimate actual notes note comment verified source")
OTHER = FLAGS | _set(
    "cost charge charges price amount usd eur gbp cents credit tax temp temperature humidity "
    "weather voltage volts amps current frequency hz factor pf kva kvah weight multiplier "
    "version index unnamed row weekday dow holiday week quarter season co2 zip latitude "
    "longitude generation production solar pv revenue tou lmp lambda duration days"
)
GAS = _set("therm therms ccf mcf dth btu mmbtu m3 gallons gal litres liters gas water")
GENERATED = _set("generation generated production solar pv")
PERIOD = _set("on off onpeak offpeak mid midpeak shoulder peak super tier block day night")
_EXPORT = _set("export exports exported received rec rev reverse surplus returned feedin b1")
_IMPORT = _set("import imports imported delivered del fwd forward e1")
_REACTIVE = _set("kvarh kvar varh reactive")
_USAGE = _set("usage use consumption consumed energy load demand power value reading read con")
_PLAIN = _set(
    "in of the per real active total electric electricity metered billed billing bill interval "
    "average avg peak max maximum hourly monthly outdoor outside air f c deg to from grid level "
    "net quantity hh half hour"
)
_SPELLED = {
    r"\b(k|m|g)(?:ilo|ega|iga)? ?w(?:atts?)? ?h(?:ours?|rs?)?\b": r"\1wh",
    r"\b(k|m|g)(?:ilo|ega|iga) ?watts?\b": r"\1w",
    r"\bwatt ?hours?\b": "wh",
    r"\bwatts?\b": "w",
    r"\bsurplusgeneration\b": "surplus gen",
    r"\bfeed in\b": "feedin",
    r"\b(start|end|usage|read|delivery|opr)(date|time|hour)\b": r"\1 \2",
    r"\binterval(start|end)time\b": r"interval \1 time",
    r"\b(datetime|interval|hour|period)(start|end|ending|beginning|utc)\b": r"\1 \2",
}
_IDS = [
    re.compile(rf"(?:{names})(?:id|uid|identifier|no|nbr|num|number|name|code|key)?")
    for names in (
        "meter|mtr",
        "nmi|esi|mpan|pod|cups|icp|ean|(?:service|usage|metering)point|sp",
        "customer|cust|account|acct|premises?|site|household|house|home|building|bldg|lcl|data",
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
    text = " ".join(units.words(heading))
    for spelling, short in _SPELLED.items():
        text = re.sub(spelling, short, text)
    return tuple(text.split())


def says(heading: str, vocabulary: frozenset[str]) -> bool:
    return not vocabulary.isdisjoint(words(heading))


def meaning(heading: str) -> Meaning:
    found = words(heading)
    flows = {"kvarh": _REACTIVE, "net": _set("net"), "export": _EXPORT, "import": _IMPORT}
    flow = next((name for name, vocabulary in flows.items() if says(heading, vocabulary)), "")
    # A lone W is as likely a meter's letter.
    watts = says(heading, _USAGE) or "(w)" in heading.casefold() or "watt" in heading.casefold()
    named = (name for name in UNITS if name.casefold() in found and (name != "W" or watts))
    unit = next(named, "kW" if "kvar" in found else "Wh" if "varh" in found else "")
    unit = unit or ("kWh" if "kvarh" in found else "")
    known = (_EXPORT, _IMPORT, _REACTIVE, _USAGE, _PLAIN, OTHER, GAS, {unit.casefold()})
    rest = [word for word in found if not any(word in vocabulary for vocabulary in known)]
    if found in (("b1",), ("e1",)):  # a channel's code in a cell, but a meter's name above one
        rest = list(found)
    return Meaning(
        flow=flow,
        unit=unit,
        usage=bool(flow or unit) or says(heading, _USAGE),
        other=says(heading, OTHER) and not (flow == "export" and says(heading, _set("solar pv"))),
        gas=says(heading, GAS) and (not unit or "gas" in found),
        name=" ".join(rest),
    )


def id_rank(heading: str) -> int | None:
    """How well a heading names meters: 0 is best, None is not at all."""
    key = "".join(words(heading))
    return next((n for n, names in enumerate(_IDS) if key and names.fullmatch(key)), None)


def is_power(unit: str) -> bool:
    return unit.endswith("W")
