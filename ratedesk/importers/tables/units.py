"""Units and scales as headings and titles state them: MW, cents/kWh, ($000), in millions."""

import re
import unicodedata

_UNITS = {
    "power": {"kw": 1.0, "mw": 1e3, "gw": 1e6},
    "energy": {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "gwh": 1e6},
    "money": {"usd": 1.0, "dollars": 1.0, "cents": 0.01, "mills": 0.001},
    "time": {"month": 1.0, "mo": 1.0, "year": 12.0, "yr": 12.0},
}
_OF = r"(?:s|(?! (?!dollars|usd|[km]wh?\b)))"  # but not Thousand Islands
_UNIT_IS = r"(?:^|\(|\bin )(?:units?|scale) ?(?::|=|of) ?\$? ?"
_MIO = r"mio|mln|(?-i:mn)"  # MN is Minnesota
_SCALES = {
    1e3: rf"thousand{_OF}|thous\b|\bin k$|(?<![\d,.])000'?s"
    r"|(?:[$(']|usd|\bin) ?'?000(?![\d,.])|\$ ?k\b|\bk ?(?:\$|usd)"
    r"|(?:\bx|×|\bin|\(\$?) ?\$?1[,.]?000s?(?![\d,.])|\b000 omitted"
    rf"|{_UNIT_IS}1[,.]?000(?![\d,.])|\$1,?000'?s\b|\b10(?:\^3|³)|(?<=[(\[])(?:tsd|ths)\b"
    # Alone, TUSD is a school district.
    r"|(?:(?<=[(\[])|(?<=\bin )|(?<=: )|(?<=amount )|(?<=balance ))t(?:usd\b|\$)",
    1e6: rf"million{_OF}|\$ ?mm?\b|\bmm? ?(?:\$|usd)|\$ ?000,000|{_UNIT_IS}1,000,000(?![\d,])"
    rf"|\b10(?:\^6|⁶)|(?:{_MIO}|mil)\.? ?(?=\$|usd)|(?:\$|usd) ?(?:{_MIO}|mil)\b"
    rf"|(?<=[(\[])(?:{_MIO}|(?-i:MM))(?=\.?[)\]])",
    1e9: rf"billion{_OF}|\$ ?bn?\b",
}
_SCALE = {
    # "A $35 million increase" states an amount, not a scale.
    factor: re.compile(
        rf"(?<!\d )(?<!\d)(?<![a-z])(?:{words})|(?<=\d )(?=[($]|in |\w+s of )(?:{words})", re.I
    )
    for factor, words in _SCALES.items()
}
_MANY = r"(thousand|[mb]illion)"
_OF_A_UNIT = r" (of )?(\S+ ){0,2}(\w*\$|usd|dollars|[kmg]wh?\b|\w+watt|units|customers|bills)"
_NO_SCALE = re.compile(
    # Accounts under one thousand dollars are omitted
    r"(?<!\bin )(?<!units of )(?<!nearest )(?<!unit: )(?<!units: )(?<!\()"
    r"\b(a|one|two|three|four|five|six|seven|eight|nine|ten|\w+teen"
    rf"|(twen|thir|for|fif|six|seven|eigh|nine)ty|hundred)[ -]{_MANY}\b"
    # City of Thousands
    rf"|(?<!units )(?<!multiples )(?<!terms )\bof {_MANY}s?\b(?!{_OF_A_UNIT})"
    # Home to thousands of families
    rf"|(?<!\bin )(?<!\(){_MANY}s(?= of )(?!{_OF_A_UNIT})"
    rf"|\b(serv|power|light|help|connect)(ing|es|s) {_MANY}s",
    re.I,
)
_PERIODS = {
    12 / 365: re.compile(r"\b(per day|daily)\b"),
    1.0: re.compile(r"\b((per|a) (month|mo|mth)|monthly|^\w+ (mo|month)$)\b"),
    12.0: re.compile(r"\b((per|a) (year|yr|annum)|annual(ly|ized)?|yearly|^\w+ yr$)\b"),
}
_PERCENT = {"pct", "percent", "percentage"}
_FILLER = {"in", "of", "per", "the", "s", *_PERCENT}
_UNIT_WORDS = {word for kind in ("power", "energy", "money") for word in _UNITS[kind]}
_SYMBOLS = {"$": " usd ", "¢": " cents ", "%": " pct ", "/": " per ", "#": " number ", "&": " and "}


def words(text: str) -> list[str]:
    """Lower-case words, no accents or punctuation: 'PeakLoad ($/kW)' is peak load usd per kw."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[KMG]W|ID\b)", " ", text[:300])
    plain = unicodedata.normalize("NFKD", text.casefold().translate(str.maketrans(_SYMBOLS)))
    return re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", plain))


def key(text: str) -> str:
    """What two spellings of one name share."""
    return "".join(words(text))


def bare_key(text: str) -> str:
    """The same, without units, scales or remarks in brackets."""
    text = " ".join(words(re.sub(r"(?<=.)[(\[].*?[)\]]", " ", without_scale(text[:300]))))
    text = re.sub(r"\b(per|kw|mw) (month|mo|year|yr)\b", "", text)
    return "".join(word for word in text.split() if word not in _UNIT_WORDS | _FILLER)


def without_scale(text: str) -> str:
    if stated_scale(text) is None:
        return text
    for pattern in _SCALE.values():
        text = pattern.sub(" ", _plain(text))
    return text


def _plain(text: str) -> str:
    return text[:300].replace("_", " ").replace("’", "'")


def stated_scale(text: str) -> float | None:
    """1000 for 'in thousands' or '($000)', and so on."""
    plain = _NO_SCALE.sub(" ", _plain(text))
    return next((factor for factor, pattern in _SCALE.items() if pattern.search(plain)), None)


def says_percent(text: str) -> bool:
    return not _PERCENT.isdisjoint(words(text))


def measures(text: str) -> dict[str, float]:
    """The size of each kind of unit named: '$/MWh' has money 1 and energy 1000."""
    found = words(text)
    return {kind: sizes[word] for kind, sizes in _UNITS.items() for word in found if word in sizes}


def months_in(text: str) -> float | None:
    """The period that it gives its numbers for: 12 for 'Annual kWh' and 1 for 'kWh/mo'."""
    said = [months for months, pattern in _PERIODS.items() if pattern.search(" ".join(words(text)))]
    return said[0] if len(said) == 1 else None


def conversion(heading: str, unit: str) -> float | None:
    """What turns numbers under this heading into `unit`; None if it confuses kW with kWh."""
    given, wanted = measures(heading), measures(unit)
    electric = {"power", "energy"}
    if electric & set(given) and electric & set(wanted) and not electric & set(given) & set(wanted):
        return None
    divisors = measures(unit.partition("/")[2])
    if "time" not in divisors or "per" not in words(heading):
        given.pop("time", None)
    if "time" in divisors and (months := months_in(heading)):
        given.setdefault("time", months)
    factor = 1.0
    for kind in given.keys() & wanted.keys():
        ratio = given[kind] / wanted[kind]
        factor *= 1 / ratio if kind in divisors else ratio
    return factor


def scaled(value: float, factor: float) -> float:
    """854.355 thousands is exactly 854355."""
    return value if factor == 1 else float(f"{value * factor:.15g}")
