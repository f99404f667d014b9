"""Synthetic reports, written with a bar between cells and saved as CSV or as a workbook."""

import csv
import io
import re

import openpyxl


class Money(float):
    """Formats as 1234.50, or with `p` as (1,234.50), `t` as 1,234.50- and `c` as 1,234.50 CR."""

    def __format__(self, style):
        negative = {"": "-{}", "p": "({})", "t": "{}-", "c": "{} CR", "b": "{}"}[style]
        size = f"{abs(self):{',' * bool(style)}.2f}"
        return "" if style == "b" and self <= 0 else negative.format(size) if self < 0 else size


def as_csv(text):
    csv.writer(file := io.StringIO()).writerows(rows_of(text))
    return file.getvalue().encode()


def as_workbook(text):
    book = openpyxl.Workbook()
    for row in rows_of(text):
        book.active.append([float(c) if re.fullmatch(r"-?\d+\.\d\d", c) else c for c in row])
    book.save(file := io.BytesIO())
    return file.getvalue()


def rows_of(text):
    return [line.split("|") for line in text.strip("\n").split("\n")]
