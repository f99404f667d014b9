"""What the words of a heading say about its column."""

import re
from functools import lru_cache
from typing import NamedTuple

from ratedesk.importers.tables import units

UNITS = {
    "kWh": 1.0, "kW": 1.0, "Wh": 1e-3, "W": 1e-3, "MWh": 1e3, "MW": 1e3, "GWh": 1e6, "GW": 1e6,
    "J": 1 / 3.6e6,
}  # fmt: skip
"""The kWh or kW in each."""
_UNIT_WORDS = {unit.casefold(): unit for unit in UNITS}


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


TIME = vocabulary(
    "time timestamp datetime date day hour hr he period interval stamp ts dt tstp instant start "
    "begin beginning starting from end ending to until utc gmt epoch month year minute yr mo"
)
START = vocabulary("start begin beginning starting from hb")
END = vocabulary("end ending ended to until through thru he")
UTC = vocabulary("utc gmt zulu")
BOOKKEEPING = vocabulary("revision revised updated created modified posted published issued due")
CHANNEL = vocabulary(
    "type direction dir flow channel unit units uom gen register suffix commodity variable metric"
)
DIRECTION = vocabulary("direction dir flow channel register suffix service commodity fuel")
NAMING = CHANNEL - {"flow", "register", "gen"} | vocabulary("id zone node")
FLAGS = vocabulary(
    "quality status flag estimated estimate actual notes note comment verified source"
)
OTHER = FLAGS | vocabulary(
    "cost charge charges price amount usd eur gbp cents credit tax temp temperature humidity "
    "weather voltage volts amps current frequency hz factor pf kva kvah weight multiplier "
    "version index unnamed row weekday dow holiday week quarter season co2 zip latitude "
    "longitude revenue tou lmp lambda duration days rate percent pct prior previous forecast "
    "baseline budget predicted normalized emissions carbon minutes seconds oat drybulb hdd cdd mean"
)
_QUALIFIERS = vocabulary("actual estimated verified tou rate index week quarter season")
"""Beside a word of use, these say what sort of use."""
GAS = vocabulary("therm therms ccf mcf dth btu kbtu mmbtu m3 gallons gal litres liters gas water")
GENERATED = vocabulary("generation generated production produced solar pv")
WHOLE = vocabulary("total totals sum facility whole system rto")
SUMMARIES = WHOLE | vocabulary("average avg max maximum")
END_USES = vocabulary(
    "cooling heating hvac fans fan pumps lights lighting interior exterior equipment plug plugs "
    "refrigeration refrigerator fridge dryer washer dishwasher oven heater ev battery"
)
REGISTER = vocabulary("read reading readings register cumulative index dial")
PERIOD = vocabulary(
    "on off onpeak offpeak mid midpeak shoulder peak super tier block day night overnight "
    "tou tariff t1 t2 t3 phase leg mains"
)
_EXPORT = vocabulary(
    "export exports exported received rec rev reverse surplus returned feedin outflow"
)
_IMPORT = vocabulary("import imports imported delivered del fwd forward inflow")
_REACTIVE = vocabulary("kvarh kvar varh reactive")
_USAGE = vocabulary(
    "usage use consumption consumed energy load demand power value reading read con"
)
_PLAIN = vocabulary(
    "in of the per real active total electric electricity metered billed billing bill interval "
    "average avg peak max maximum hourly monthly outdoor outside air f c deg to from grid level "
    "net quantity hh half hour grand sum"
)
_SPELLED = {
    r"\b(k|m|g)(?:ilo|ega|iga)? ?w(?:atts?)? ?h(?:ours?|rs?|s)?\b": r"\1wh",
    r"\b(k|m|g)(?:ilo|ega|iga) ?watts?\b": r"\1w",
    r"\bwatt ?hours?\b": "wh",
    r"\bwatts?\b": "w",
    r"\bsurplusgeneration\b": "surplus gen",
    r"\bfeed in\b": "feedin",
    r"\b(delivered |sent )?to (the )?grid\b|\bdelivered by customer\b|\b2 8 0\b": "export",
    r"\b(received )?from (the )?grid\b|\breceived by customer\b|\b1 8 0\b": "import",  # or OBIS
    r"^ch(annel)? ?\d (?=.*\b(del|rec|delivered|received)\b)": "",
    r"^grid (?=k?wh?$)": "grid net ",
    r"\b(usage|reading|kwh?)(\d+)\b": r"\1 \2",
    r"\b(start|end|usage|read|delivery|opr)(date|time|hour)\b": r"\1 \2",
    r"\binterval(start|end)time\b": r"interval \1 time",
    r"\bgmt(interval)(end)\b": r"gmt \1 \2",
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


def says(heading: str, known_words: frozenset[str]) -> bool:
    return not known_words.isdisjoint(words(heading))


def meaning(heading: str) -> Meaning:
    found = words(heading)
    flows = {"kvarh": _REACTIVE, "net": vocabulary("net"), "export": _EXPORT, "import": _IMPORT}
    flow = next((name for name, known_words in flows.items() if says(heading, known_words)), "")
    # A lone W or J is as likely a meter's letter.
    watts = says(heading, _USAGE) or re.search(r"[(\[][wj][)\]]|watt", heading.casefold())
    named = (_UNIT_WORDS[w] for w in found if w in _UNIT_WORDS and (len(w) > 1 or watts))
    unit = next(named, "kW" if "kvar" in found else "Wh" if "varh" in found else "")
    unit = unit or ("kWh" if "kvarh" in found else "")
    known = (_EXPORT, _IMPORT, _REACTIVE, _USAGE, _PLAIN, OTHER, GAS, GENERATED, {unit.casefold()})
    rest = [word for word in found if not any(word in known_words for known_words in known)]
    usage = bool(flow or unit) or says(heading, _USAGE)
    return Meaning(
        flow=flow,
        unit=unit,
        usage=usage,
        other=says(heading, OTHER - _QUALIFIERS if usage else OTHER),
        gas=says(heading, GAS) and (not unit or "gas" in found),
        name=" ".join(rest),
    )


def is_part(heading: str) -> bool:
    """Of one meter's use: a period, a block or a phase."""
    return says(heading, PERIOD) or re.fullmatch(r"l[123]", meaning(heading).name) is not None


def id_rank(heading: str) -> int | None:
    """How well a heading names meters: 0 is best, None is not at all."""
    key = "".join(words(heading))
    return next((n for n, names in enumerate(_IDS) if key and names.fullmatch(key)), None)


def is_power(unit: str) -> bool:
    return unit.endswith("W")
