"""Dates and times as people write them."""

import re
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from ratedesk.importers.tables.cells import Cell

HOUR, DAY = 3600, 86_400
LAST_SECOND = 47_847 * DAY
"""The end of 2100. Stamps from 1970 to then fit 32 bits."""

EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = 25_569
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAME = rf"(?P<m>{'|'.join(MONTHS)})[a-z]{{0,6}}\.?"
_YEAR = r"(?P<y>\d{4}|\d\d)"
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_EITHER = re.compile(rf"(?P<m>\d\d?)[-/.](?P<d>\d\d?)[-/.]{_YEAR}(?!\d)")
_DATES = (
    re.compile(r"(?P<y>\d{4})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?)(?!\d)"),
    _EITHER,
    re.compile(rf"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?{_NAME}[-/ ,]*{_YEAR}(?!\d)"),
    re.compile(rf"{_NAME}[-/ ](?P<d>\d\d?)(?:st|nd|rd|th)?[-/, ]+{_YEAR}(?!\d)"),
    re.compile(rf"(?P<y>\d{{4}})[-/ ]{_NAME}[-/ ](?P<d>\d\d?)(?!\d)"),
    re.compile(r"(?P<y>(?:19|20)\d\d)(?P<m>[01]\d)(?P<d>[0-3]\d)(?=$|[t ]|(?:\d\d){1,3}z?$)"),
    re.compile(r"(?P<y>(?:19|20)\d\d)[-/](?P<m>\d\d?)$"),
    re.compile(r"(?P<m>\d\d?)[-/](?P<y>(?:19|20)\d\d)$"),
    re.compile(rf"{_NAME}[-/ ,]*{_YEAR}$"),
    re.compile(rf"{_YEAR}-{_NAME}$"),
)
_TIME = re.compile(
    r"(?:(?P<h>\d\d?)(?:[:h.](?P<m>\d\d)(?:[:.](?P<s>\d\d(?:\.\d+)?))?|(?= ?[ap]\.?m))"
    r"|(?P<hh>\d\d)(?P<mm>\d\d)(?P<ss>\d\d)?) ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>.*)"
)
_BETWEEN = re.compile(r"^[t ,:_]*(at )?(-(?=\d\d\.))?")
_ZONE_NAME = re.compile(r"(?<=[-+]\d\d\d\d) \(.*\)$|(?<=[-+]\d\d:\d\d)\[.*\]$")
"""After an offset, which says as much."""
_YEAR_LAST = re.compile(r"^([a-z]{3} +\d\d?) (\d\d:\d\d:\d\d(?: [a-z]+)?) (\d{4})$")
_OFFSET = re.compile(r"(?:utc|gmt)?([-+])(\d\d?):?(\d\d)?")
_RANGE = re.compile(r" (?:to|-|–) ")
_TIGHT_RANGE = re.compile(r"(?<=:\d\d)[-–](?=\d\d?:\d\d)")
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2, "aest": 10, "aedt": 11} | {
    f"{region}{season}t": hours + (season == "d")
    for region, hours in {"a": -4, "e": -5, "c": -6, "m": -7, "p": -8, "ak": -9, "h": -10}.items()
    for season in "sd"
}
_LATER = {"dst", "*", "x"}
_PREVAILING = {"", "et", "ct", "mt", "pt", "ept", "cpt", "mpt", "ppt"}


class Stamp(NamedTuple):
    day: int | None
    """Since 1970."""
    second: int | None
    """Of the day. 24:00 is 86,400."""
    offset: int | None = None
    later: bool = False
    """Marked as the second of the two hours that share a label in the fall."""
    length: int | None = None
    """Of a range such as 00:00-00:15."""

    @property
    def wall(self) -> int:
        return (self.day or 0) * DAY + (self.second or 0)


@lru_cache(maxsize=1 << 17)
def parse_stamp(cell: Cell, day_first: bool = False, numbers: bool = False) -> Stamp | None:
    """A date, a time, both, or a range of them. `numbers` admits serial and epoch numbers."""
    text = cell.strip().casefold() if isinstance(cell, str) else f"{cell:.15g}"
    if not text or len(text) > 80:
        return None
    try:
        if re.fullmatch(r"\d*[.,]?\d+", text, re.ASCII):
            digits = (8, 10, 12, 14) if numbers else (8, 12, 14)  # many an account has ten
            compact = len(text) in digits and text.isdigit() and text[:2] in ("19", "20")
            if numbers and re.fullmatch(r"(0[1-9]|1[0-2])[0-3]\d{3}", text):  # as MV-90 writes it
                return _of_text(f"{text[:2]}/{text[2:4]}/{text[4:]}", False)
            if not compact:
                return _of_number(float(text.replace(",", "."))) if numbers else None
        ends = _RANGE.split(text)
        if len(ends) == 1 and not re.match(r"\d{4}", text):  # else -05:00 is an offset
            ends = _TIGHT_RANGE.split(text)
        start = _of_text(ends[0], day_first)
        if len(ends) == 1:
            return start
        end = _of_text(ends[1], day_first)
        return start._replace(length=_length_between(start, end)) if len(ends) == 2 else None
    except (ValueError, OverflowError):
        return None


def _length_between(start: Stamp, end: Stamp) -> int:
    if end.day is None:
        return (end.wall - start.wall + DAY // 2) % DAY - DAY // 2
    return end.wall - (end.offset or 0) - start.wall + (start.offset or 0)


def day_number(year: int, month: int, day: int = 1) -> int:
    if not 1970 <= year <= 2100:
        raise ValueError(year)
    return date(year, month, day).toordinal() - EPOCH


def _of_text(text: str, day_first: bool) -> Stamp:
    text, day = _ZONE_NAME.sub("", _WEEKDAY.sub("", text)), None
    text = _YEAR_LAST.sub(r"\1 \3 \2", text)
    text = text.replace("midnight", "12 am").replace("noon", "12 pm")
    for pattern in _DATES:
        if found := pattern.match(text):
            parts = found.groupdict()
            month, of_month, year = parts["m"], parts.get("d", "1"), int(parts["y"])
            if pattern is _EITHER and day_first:
                month, of_month = of_month, month
            if len(parts["y"]) == 2:
                year += 1900 if year >= 70 else 2000
            number = int(month) if month.isdigit() else MONTHS.index(month) + 1
            day, text = (
                day_number(year, number, int(of_month)),
                _BETWEEN.sub("", text[found.end() :]),
            )
            if not text:
                return Stamp(day, None)
            break
    time = _TIME.fullmatch(re.sub(r"^(\d\d)(h$|(?=$|[-+z*x]))", r"\1:00", text) if day else text)
    if not time or (day is None and ":" not in text and not time["half"]):
        raise ValueError(text)
    hour, minute = int(time["h"] or time["hh"]), int(time["m"] or time["mm"] or 0)
    second = round(float(time["s"] or time["ss"] or 0))
    if time["half"] and hour <= 12:
        hour = hour % 12 + 12 * (time["half"] == "p")
    if hour > 25 or minute > 59 or second > 60:
        raise ValueError(text)
    if day and (hour, minute, second) == (23, 59, 60):  # a spreadsheet's 23:59:59.999
        day, hour, minute, second = day + 1, 0, 0, 0
    zone = time["zone"].strip("()")
    return Stamp(day, hour * HOUR + minute * 60 + second, _offset(zone), zone in _LATER)


def _offset(zone: str) -> int | None:
    if zone in _PREVAILING or zone in _LATER:
        return None
    if zone in _ZONES:
        return _ZONES[zone] * HOUR
    found = _OFFSET.fullmatch(zone)
    if not found or int(found[2]) > 14:
        raise ValueError(zone)
    return int(f"{found[1]}1") * (int(found[2]) * HOUR + int(found[3] or 0) * 60)


def _of_number(number: float) -> Stamp | None:
    if _EXCEL_EPOCH <= number < _EXCEL_EPOCH + LAST_SECOND // DAY:
        day, second = divmod(round((number - _EXCEL_EPOCH) * DAY), DAY)
        return Stamp(day, second or None)
    if 197_001 <= number <= 210_012 and number.is_integer():
        return Stamp(day_number(*divmod(int(number), 100)), None)
    for seconds in (number, number / 1e3):
        if 1e8 <= seconds < LAST_SECOND:
            return Stamp(*divmod(round(seconds), DAY), offset=0)
    return None


def is_date(cell: Cell, numbers: bool = False) -> bool:
    """Under either order of day and month."""
    stamp = parse_stamp(cell, False, numbers) or parse_stamp(cell, True, numbers)
    return stamp is not None and stamp.day is not None


def date_order(cells: Iterable[Cell]) -> tuple[bool | None, bool]:
    """Whether the day comes first (None where no date depends on it), and whether that is sure.

    A number above 12 proves the order. Failing that, dots suggest that the day is first.
    """
    texts = {cell[:24] for cell in cells if isinstance(cell, str)}
    found = (_EITHER.match(_WEEKDAY.sub("", text.casefold())) for text in texts)
    dates = {(int(m["m"]), int(m["d"]), int(m["y"]), "." in m[0]) for m in found if m}
    if not dates:
        return None, True
    first_high, second_high = (sum(parts[n] > 12 for parts in dates) for n in (0, 1))
    if first_high != second_high:
        return first_high > second_high, True
    alike = all(parts[0] == parts[1] for parts in dates)
    return any(parts[3] for parts in dates), alike or first_high > 0
