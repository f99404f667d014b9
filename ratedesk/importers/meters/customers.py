"""A customer list: each meter's class and sample weight, and any columns that segment them."""

from collections.abc import Sequence

from ratedesk.importers.ledgers.classes import CLASS_HEADINGS
from ratedesk.importers.tables.cells import Table, text_of
from ratedesk.importers.tables.header import AUTOMATIC, Options, TableLayout
from ratedesk.importers.tables.numbers import is_blank, is_dash
from ratedesk.importers.tables.records import YES_OR_NO, Imported, Records
from ratedesk.importers.tables.vocabulary import HEADINGS
from ratedesk.progress import Progress, silent
from ratedesk.study.load_research import Customer

MOST_GROUPS = 12
"""A column with more values than this describes customers one by one, as an address does."""


class _Customers(Records[Customer]):
    def read(
        self, table: Table, options: Options = AUTOMATIC, progress: Progress = silent
    ) -> Imported[Customer]:
        read, layout = super().read(table, options, progress), self.layout(table, options)
        by_number = {row.number: row.cells for row in layout.body}
        rows = [by_number[c.origin.row] for c in read.records if c.origin and c.origin.row]

        def texts(place: int) -> list[str]:
            return ["" if is_dash(text := text_of(row[place])) else text for row in rows]

        notes = [note for note in read.notes if not note.startswith("Columns not used")]
        columns = [[customer.segments for customer in read.records]]
        for place in _other_places(layout):
            progress(place / len(layout.headings), f"Reading {table.file}")
            heading = layout.heading(place)
            if segments := _segments(heading, texts(place)):
                columns.append(segments)
                notes.append(f"Column {heading} was read as a segment.")
            else:
                notes.append(f"Column {heading} was not used: it forms no few groups.")
        records = tuple(
            customer.model_copy(update={"segments": "; ".join(filter(None, names))})
            for customer, *names in zip(read.records, *columns, strict=True)
        )
        warnings = list(read.warnings)
        weights = texts(layout.places["weight"]) if "weight" in layout.places else []
        if blank := sum(map(is_blank, weights)):
            warnings.append(f"Rows with no sample weight, which were given 1: {blank:,}.")
        return Imported(records, tuple(notes), tuple(warnings))


def _other_places(layout: TableLayout) -> list[int]:
    used = set(layout.places.values())
    return [place for place, text in enumerate(layout.headings) if text and place not in used]


def _segments(heading: str, texts: Sequence[str]) -> list[str]:
    """Each row's segment: the heading for a yes, or 'Heating: gas' for one of a few values."""
    values = {text.casefold() for text in texts}
    if values <= {*YES_OR_NO, ""}:
        names = [heading if YES_OR_NO.get(text.casefold()) else "" for text in texts]
    elif len(values - {""}) <= min(MOST_GROUPS, len(texts) / 2):
        names = [text and f"{heading}: {text}" for text in texts]
    else:
        return []
    return [name.replace(";", ",") for name in names]


CUSTOMERS = _Customers(
    Customer,
    required=("meter",),
    synonyms={**HEADINGS["customers"], "class_name": CLASS_HEADINGS},
    unique="meter",
    most=1_000_000,
)
