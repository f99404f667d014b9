"""JSON values read one at a time, so that a download of a whole database needs little memory."""

from collections.abc import Iterator
from typing import Any, TextIO

import ijson

from ratedesk.errors import InputError

LARGEST_VALUE = 32 * 2**20
DEEPEST = 1000


class _Lines:
    """Feeds the parser a line at a time, to know the row of a fault and to bound a value."""

    def __init__(self, stream: TextIO) -> None:
        self.stream, self.row, self.size, self.depth, self.last = stream, 1, 0, 0, ""
        self.begun = False

    def read(self, size: int) -> bytes:
        self.row += self.last.endswith("\n")
        line = self.last = self.stream.readline(size)
        self.size += len(line)
        self.begun = self.begun or bool(line.strip())
        self.depth += line.count("[") + line.count("{") - line.count("]") - line.count("}")
        if self.size > LARGEST_VALUE:
            raise InputError(f"One record may take up to {LARGEST_VALUE // 2**20} MB.")
        if self.depth > DEEPEST:
            raise RecursionError
        return line.encode(errors="replace")


def json_values(stream: TextIO, is_list: bool) -> Iterator[Any]:
    """The items of a list, or the values of a file that has one or several in a row."""
    lines = _Lines(stream)
    try:
        for value in ijson.items(lines, "item" * is_list, multiple_values=True, use_float=True):
            lines.size = lines.depth = 0
            yield value
    except ijson.JSONError as error:
        if not lines.begun:
            return
        reason = " ".join(str(error).partition("(right here)")[0].split())[:120]
        problem = f"This is not JSON, or it is damaged or cut short ({reason})."
        raise InputError(problem, row=lines.row) from None
