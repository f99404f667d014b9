"""Column mappings that the user chose, kept by the header that they were chosen for."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from pydantic import BaseModel, NonNegativeInt

from ratedesk.atomic import replacing
from ratedesk.errors import InputError
from ratedesk.importers.tables.cells import Row, Table, text_of
from ratedesk.importers.tables.header import (
    AUTOMATIC,
    HEADER_SEARCH_ROWS,
    Column,
    Options,
    TableLayout,
)
from ratedesk.importers.tables.units import key
from ratedesk.paths import user_folder


class _Mapping(BaseModel):
    """No scale, decimal mark or constant: two files with one header may differ in those."""

    columns: dict[str, NonNegativeInt | None]
    ignored: frozenset[NonNegativeInt]
    header_was_chosen: bool


def _place(folder: Path, columns: Sequence[Column], header: Row) -> Path:
    headings = "|".join(key(text_of(cell)) for cell in header.cells[:1000]).rstrip("|")
    signature = f"{[column.name for column in columns]}{headings}"
    return folder / f"{hashlib.sha256(signature.encode()).hexdigest()[:32]}.json"


def remember(layout: TableLayout, columns: Sequence[Column], options: Options) -> None:
    """Keep the user's choices for this header, or forget them if there are none now."""
    header = next(row for row in layout.sheet.rows if row.number == layout.header.number)
    mapping = _Mapping(
        columns={n: at for n, at in options.columns.items() if n not in options.constants},
        ignored=options.ignored,
        header_was_chosen=options.header_row is not None,
    )
    with suppress(OSError, InputError):  # a full disk must not stop the import
        path = _place(user_folder("mappings"), columns, header)
        if mapping.columns or mapping.ignored or mapping.header_was_chosen:
            with replacing(path) as file:
                file.write(mapping.model_dump_json().encode())
        else:
            path.unlink(missing_ok=True)


def recall(table: Table, columns: Sequence[Column]) -> Options:
    """The choices kept for a header of this table, on whichever row it now stands."""
    with suppress(OSError, ValueError):  # a damaged mapping is no mapping
        folder = user_folder("mappings")
        for sheet in table.candidates():
            for row in sheet.rows[:HEADER_SEARCH_ROWS]:
                if (path := _place(folder, columns, row)).is_file():
                    kept = _Mapping.model_validate_json(path.read_bytes())
                    return Options(
                        sheet=sheet.name if kept.header_was_chosen else "",
                        header_row=row.number if kept.header_was_chosen else None,
                        columns=kept.columns,
                        ignored=kept.ignored,
                    )
    return AUTOMATIC
