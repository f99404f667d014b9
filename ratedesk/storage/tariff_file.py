"""RateDesk's own tariff file: versioned JSON, with any hourly series that the tariff names."""

import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from ratedesk.atomic import replacing
from ratedesk.errors import InputError
from ratedesk.methods.metering.clock import zone
from ratedesk.methods.metering.series import Series
from ratedesk.storage.versions import is_newer, newer_refusal, refuse_later_format, unknown_part
from ratedesk.study.model import Model, explain
from ratedesk.study.series import Clock, SeriesKind
from ratedesk.study.tariff import Tariff

FORMAT = "ratedesk-tariff"
FORMAT_VERSION = 2
MOST_SERIES_VALUES = 1_000_000
_YEAR_2200 = 7_258_118_400


class TariffFile(NamedTuple):
    tariff: Tariff
    series: dict[str, Series]
    """By the name that the charges use."""

    @property
    def warnings(self) -> list[str]:
        return list(self.tariff.import_notes)


class _Series(Model):
    name: str = Field(min_length=1)
    kind: SeriesKind
    unit: str
    clock: Clock
    values: list[float | None] = Field(min_length=1, max_length=MOST_SERIES_VALUES)

    @model_validator(mode="after")
    def _fits_its_clock(self) -> Self:
        clock = self.clock
        end = clock.start + clock.count * clock.interval_seconds
        if len(self.values) != clock.count or not 0 <= clock.start < end < _YEAR_2200:
            raise ValueError(f"The series {self.name} does not fit its clock.")
        if clock.timezone:
            zone(clock.timezone)
        return self


class _Contents(Model):
    format: Literal["ratedesk-tariff"]
    format_version: Literal[1, 2]  # 2 only adds fields
    tariff: Tariff
    series: list[_Series] = Field(default=[], max_length=20)


def save_tariff(tariff: Tariff, path: Path, series: Iterable[Series] = ()) -> None:
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "tariff": tariff.model_dump(mode="json", exclude_none=True),
        "series": [
            {
                "name": one.name,
                "kind": one.kind,
                "unit": one.unit,
                "clock": one.clock.model_dump(),
                "values": [None if math.isnan(value) else value for value in one.values.tolist()],
            }
            for one in series
        ],
    }
    with replacing(path) as file:
        file.write(f"{readable_json(document)}\n".encode())


def readable_json(node: Any, indent: str = "") -> str:
    """Indented, but with each list of plain values, such as a schedule's day, on one line."""
    inner = indent + "  "
    if isinstance(node, dict) and node:
        lines = [f"{inner}{json.dumps(k)}: {readable_json(v, inner)}" for k, v in node.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(node, list) and node and isinstance(node[0], dict | list):
        return "[\n" + ",\n".join(inner + readable_json(v, inner) for v in node) + f"\n{indent}]"
    return json.dumps(node, allow_nan=False)


def is_tariff_file(document: object) -> bool:
    return isinstance(document, dict) and document.get("format") == FORMAT


def from_document(document: dict[str, Any], file: str) -> TariffFile:
    refuse_later_format("tariff", document.get("format_version"), FORMAT_VERSION, file)
    try:
        contents = _Contents.model_validate(document)
    except ValidationError as error:
        if is_newer(error):
            raise newer_refusal("tariff", unknown_part(error), file) from None
        problem = f"This tariff file is damaged. {explain(_Contents, error)}"
        raise InputError(problem, "Export it again, or use another copy.", file) from None
    series = {
        s.name: Series(s.name, s.kind, s.unit, s.clock, np.array(s.values, dtype=float))
        for s in contents.series
    }
    prices = [one for one in series.values() if one.kind == SeriesKind.PRICE]
    if prices and any(
        c.series_kind == SeriesKind.PRICE and not c.series for c in contents.tariff.charges
    ):
        series[""] = prices[0]
    return TariffFile(contents.tariff, series)
