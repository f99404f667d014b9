"""How a field of the study is shown, and how what is typed into it is read."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from ratedesk.errors import InputError
from ratedesk.figures.text import format_exact, format_plain, parse_number
from ratedesk.study.model import Model, field_info, options_of
from ratedesk.study.references import names_of
from ratedesk.study.seasons import MONTH_NAMES
from ratedesk.study.study import Study
from ratedesk.topics.declaration import Choices

_YES = {"yes", "y", "true", "1", "x"}
_NO = {"no", "n", "false", "0", ""}
_UNGROUPED_UNITS = {"year", "hour", "seed"}
_MONTH = "calendar month"


@dataclass(frozen=True)
class Entry:
    name: str
    label: str
    unit: str
    help: str
    kind: type
    """float, int, bool, date or str."""
    optional: bool = False
    many: bool = False
    """A tuple, typed with commas between."""
    keyed: bool = False
    """A dict by class, of which one value is edited at a time."""
    options: tuple[Any, ...] = ()
    offers: Callable[[Study], Sequence[str]] | None = None
    blank: str = ""

    @property
    def is_number(self) -> bool:
        return self.kind in (float, int) and not self.many and not self.options

    def choices(self, study: Study) -> list[str] | None:
        """What a drop-down offers, or None for free entry."""
        if self.many and not self.offers:
            return None
        if self.options:
            return [""] * self.optional + [self.show(value) for value in self.options]
        if self.kind is bool:
            return ["Yes", "No"]
        return list(dict.fromkeys(["", *self.offers(study)])) if self.offers else None

    def show(self, value: Any) -> str:
        if value is None:
            return ""
        if isinstance(value, tuple):
            return ("; " if self.offers else ", ").join(self.edit_text(item) for item in value)
        if isinstance(value, bool):
            return "Yes" if value else "No"
        if isinstance(value, int) and self.unit == _MONTH:
            return MONTH_NAMES[value - 1]
        if isinstance(value, int | float):
            plain = self.unit in _UNGROUPED_UNITS or (self.kind is int and not self.unit)
            return f"{value:.15g}" if plain else format_exact(value, self.unit)
        if self.options:
            text = str(value).replace("_", " ")
            return text[:1].upper() + text[1:] if text.split(" ")[0].islower() else text
        return str(value)

    def edit_text(self, value: Any) -> str:
        """With every digit, so that opening and closing an editor changes nothing."""
        if isinstance(value, bool) or not isinstance(value, int | float):
            return self.show(value)
        return format_plain(value, self.unit)

    def read(self, text: str, study: Study) -> Any:
        """The value that was typed or pasted. Raises InputError with the remedy."""
        text = text.strip()
        if self.many:
            whole = self.offers and (
                ";" in text or text in self.offers(study)
            )  # a name may hold commas
            parts = [
                part.strip() for part in re.split(";" if whole else "[,;]", text) if part.strip()
            ]
            return tuple(value for part in parts for value in self._read_several(part, study))
        if not text and (self.optional or self.keyed):
            return None
        return self._read_one(text, study)

    def _read_several(self, part: str, study: Study) -> list[Any]:
        span = re.fullmatch(r"(\d{1,4})\s*[-–]\s*(\d{1,4})", part)
        if self.kind is int and span and int(span[1]) <= int(span[2]):
            return list(range(int(span[1]), int(span[2]) + 1))
        if self.kind in (int, float) and re.fullmatch(r"0\d\d(\.\d*)?", part):
            raise InputError("Commas separate this list.", "Type 1000, not 1,000.")
        return [self._read_one(part, study)]

    def _read_one(self, text: str, study: Study) -> Any:
        folded = text.casefold()
        if self.options:
            for value in self.options:
                if folded in (str(value).casefold(), self.show(value).casefold()):
                    return value
            options = ", ".join(self.show(value) for value in self.options)
            raise self._refusal(text, f"Choose from {options}.")
        if self.kind is bool:
            if folded not in _YES | _NO:
                raise self._refusal(text, "Type Yes or No.")
            return folded in _YES
        if self.kind is date:
            try:
                return datetime.strptime(text, "%Y-%m-%d").date()
            except ValueError:
                raise self._refusal(text, "Type a date as year-month-day: 2025-07-31.") from None
        if self.unit == _MONTH and not text[:1].isdigit():
            for number, name in enumerate(MONTH_NAMES, 1):
                if len(folded) > 2 and name.casefold().startswith(folded.rstrip(".")):
                    return number
            raise self._refusal(text, "Type a month, such as July or 7.")
        if self.kind in (float, int):
            return self._read_number(text)
        known = self.offers(study) if self.offers else ()
        return next((name for name in known if name.casefold() == folded), text)

    def _read_number(self, text: str) -> float:
        text = _in_dollars(text, self.unit) if self.unit.startswith("$") else text
        try:
            value = 0.0 if text in ("-", "–", "—") else parse_number(text)
        except ValueError:
            raise self._refusal(text, "Type a number, such as 1,234.5.") from None
        if "%" in text and self.unit not in ("", "%", "factor"):
            raise self._refusal(text, f"Type it in {self.unit}, not as a percentage.")
        if "$" in text and self.unit == "%":
            raise self._refusal(text, "Type a percentage, not dollars.")
        if self.unit == "%" and "%" not in text:
            if 0 < abs(value) <= 1:
                options = f"Type {value:g}% or {value * 100:g}%."
                raise InputError(f"{self.label}: {text} could be read two ways.", options)
            value = parse_number(f"{value!r}%")
        if self.kind is int and not value.is_integer():
            raise self._refusal(text, "Type a whole number.")
        return int(value) if self.kind is int else value

    def _refusal(self, text: str, remedy: str) -> InputError:
        shown = f"“{text[:60]}”" if text else "empty"
        return InputError(f"{self.label} cannot be {shown}.", remedy)


def _in_dollars(text: str, unit: str) -> str:
    """12.5¢ and $0.125/kWh, as a tariff sheet prints them, are both 0.125."""
    text = re.sub(f"{re.escape(unit[1:])}$", "", text, flags=re.IGNORECASE)
    number, cents = re.subn(r"(¢|cents?|c)\s*$", "", text)
    try:
        return f"{parse_number(number) / 100:.15g}" if cents else text
    except ValueError:
        return text


def entry_for(model: type[Model], name: str, choices: Choices | None = None) -> Entry:
    info = field_info(model, name)
    kind, optional = _bare(model.model_fields[name].annotation)
    many, keyed = get_origin(kind) is tuple, get_origin(kind) is dict
    if many or keyed:
        kind, _ = _bare(get_args(kind)[keyed])
    options = tuple(sorted(options_of(kind), key=bool))  # the empty one first
    offers = (choices or {}).get(name)
    if offers is None and info.refers and not keyed:

        def offers(study: Study) -> Sequence[str]:
            return names_of(study, info.refers)

    kind = str if options else kind
    return Entry(
        name,
        info.label,
        info.unit,
        info.help,
        kind,
        optional,
        many,
        keyed,
        options,
        offers,
        info.blank,
    )


def _bare(annotation: Any) -> tuple[Any, bool]:
    """The type without None and constraints, and whether None was allowed."""
    optional = get_origin(annotation) in (Union, UnionType) and NoneType in get_args(annotation)
    if optional:
        annotation = next(arg for arg in get_args(annotation) if arg is not NoneType)
    return get_args(annotation)[0] if get_origin(annotation) is Annotated else annotation, optional
