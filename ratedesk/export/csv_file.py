"""A row for every customer or interval, as CSV: too many rows for the workbook."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from ratedesk.atomic import replacing
from ratedesk.figures.text import FORMULA_MARKS


def write_columns(path: Path, columns: Mapping[str, Sequence[str] | Sequence[float]]) -> None:
    """In UTF-8 with the mark by which Excel knows it. NaN is left blank."""
    with replacing(path) as file:
        text = io.TextIOWrapper(file, "utf-8-sig", newline="")
        writer = csv.writer(text)
        writer.writerow(map(_cell, columns))
        writer.writerows(map(_cell, row) for row in zip(*columns.values(), strict=True))
        text.detach()


def _cell(value: str | float) -> str:
    if isinstance(value, str):  # a spreadsheet must not run a meter's id as a formula
        return f"'{value}" if value.startswith(FORMULA_MARKS) else value
    return "" if math.isnan(value) else f"{value:.15g}"
