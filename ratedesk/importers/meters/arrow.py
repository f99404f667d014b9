"""Arrow columns as numpy arrays. Arrow's own conversions import pandas, which is slow to load."""

from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from ratedesk.arrays import Array
from ratedesk.importers.meters.source import Coded, Column
from ratedesk.importers.tables.cells import Cell, tidy

_LONGEST_LABEL = 300
_tidied = lru_cache(maxsize=2**17)(tidy)  # each piece of a file has much the same stamps or meters


class Converter:
    """Remembers each column's last labels, which in a file sorted by time recur in every batch."""

    def __init__(self) -> None:
        self._last: dict[int, tuple[Any, list[Cell]]] = {}

    def column(self, place: int, array: Any, numbers: bool) -> Column:
        if isinstance(array, pa.ChunkedArray):
            array = array.chunk(0) if array.num_chunks == 1 else array.combine_chunks()
        kind = array.type
        if pa.types.is_date(kind):
            array, kind = array.cast(pa.timestamp("s")), pa.timestamp("s")
        if pa.types.is_timestamp(kind) and not numbers:
            return _values(array, f"datetime64[{kind.unit}]", np.datetime64("NaT", kind.unit))
        if numbers and is_numeric(kind):
            if kind == pa.float32():
                return _values(array, "float32", np.nan)
            exact = array if kind == pa.float64() else array.cast(pa.float64(), safe=False)
            return _values(exact, "float64", np.nan)
        if not pa.types.is_dictionary(kind):
            array = array.dictionary_encode()
        known, labels = self._last.get(place, (None, []))
        if known is None or not known.equals(array.dictionary):
            labels = [*_cells(array.dictionary), ""]
            self._last[place] = array.dictionary, labels
        codes = array.indices
        codes = codes if codes.type == pa.int32() else codes.cast(pa.int32())
        return Coded(labels, _values(codes, "int32", len(labels) - 1))


def is_numeric(kind: Any) -> bool:
    return pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind)


def _cells(dictionary: Any) -> list[Cell]:
    """Plain ids need no tidying, and a file may have more of them than the cache holds."""
    values = dictionary.to_pylist()
    if pa.types.is_string(dictionary.type) and not dictionary.null_count:
        joined = "".join(values)
        plain = (
            joined.isascii() and joined.isprintable() and " " not in joined and "=" not in joined
        )
        if plain and max(map(len, values), default=0) <= _LONGEST_LABEL:
            return values
    return [*map(_cell, values)]


def _cell(value: object) -> Cell:
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        return _tidied(value[:_LONGEST_LABEL])
    return value if isinstance(value, float) else "" if value is None else str(value)


def _values(array: Any, dtype: str, blank: Any) -> Array:
    validity, data = array.buffers()
    end = array.offset + len(array)
    values = np.frombuffer(data or b"", dtype, end)[array.offset :]
    if not array.null_count:
        return values
    valid = np.unpackbits(np.frombuffer(validity, np.uint8), count=end, bitorder="little")
    return np.where(valid[array.offset :], values, blank)
