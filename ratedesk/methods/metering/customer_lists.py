"""Customers and their meters put into a study, as imported or as typed."""

from collections.abc import Collection, Iterator, Sequence
from itertools import compress

import numpy as np

from ratedesk.arrays import Array, Store
from ratedesk.errors import InputError
from ratedesk.study.classes import MOST_CLASSES
from ratedesk.study.load_research import MOST_SEGMENTS, MOST_TYPED_CUSTOMERS, Customer, CustomerList
from ratedesk.study.meters import MeterSet
from ratedesk.study.model import Origin, refusal_at
from ratedesk.study.names import unused_name
from ratedesk.study.references import with_class_names
from ratedesk.study.study import Study


def customer_list(
    customers: Sequence[Customer], store: Store, origin: Origin | None = None
) -> CustomerList:
    """The record that a Study keeps of imported customers."""
    _refuse_repeats(customers)
    codes: dict[str, int] = {}
    spelling: dict[str, str] = {}
    names = (spelling.setdefault(c.class_name.casefold(), c.class_name) for c in customers)
    classes = [codes.setdefault(name, len(codes)) for name in names]
    segments = _segments_of(customers)
    if len(codes) > MOST_CLASSES:
        raise InputError(
            f"The list names {len(codes):,} classes, and the limit is {MOST_CLASSES}.",
            "Check which column holds the class.",
            origin.file if origin else "",
        )
    flags = np.array(list(segments.values()), bool).reshape(len(segments), len(customers))
    return CustomerList(
        count=len(customers),
        class_names=tuple(codes),
        segment_names=tuple(segments),
        meters=store.put(np.array([customer.meter.encode() for customer in customers], bytes)),
        classes=store.put(np.array(classes, np.int16)),
        weights=store.put(np.array([customer.weight for customer in customers], float)),
        segments=store.put(flags),
        curtailable_kw=store.put(np.array([c.curtailable_kw for c in customers], float)),
        origin=origin,
    )


def with_customers(study: Study, customers: Sequence[Customer]) -> Study:
    """The study with these customers typed over whatever it held for their meters."""
    typed = {c.meter: c for c in (*study.load_research.typed, *customers)}
    if len(typed) > MOST_TYPED_CUSTOMERS:
        raise InputError(
            f"At most {MOST_TYPED_CUSTOMERS:,} customers can be typed.",
            "Import a customer list, or choose the class of other meters.",
        )
    return study.edited(("load_research", "typed"), tuple(typed.values()))


def with_list(study: Study, listed: CustomerList) -> Study:
    """The study with this customer list, and with any class that only the list names."""
    return with_class_names(study, listed.class_names).edited(("load_research", "listed"), listed)


def with_meters(study: Study, meters: MeterSet, replacing: Collection[int] = ()) -> Study:
    """The study with these meters in place of the sets numbered, and with any class they name."""
    kept = [one for number, one in enumerate(study.meters) if number not in replacing]
    name = unused_name(meters.name, (one.name for one in kept))
    kept.insert(min(replacing, default=len(kept)), meters.changed(name=name))
    names = (meters.class_name, *(meters.listed.class_names if meters.listed else ()))
    return with_class_names(study, names).changed(meters=tuple(kept))


def with_imported(study: Study, customers: Sequence[Customer], store: Store, append: bool) -> Study:
    """Appended customers replace the listed ones of the same meter."""
    listed, origin = study.load_research.listed, customers[0].origin
    earlier = list(listed_customers(listed, store)) if append and listed else []
    merged = {customer.meter: customer for customer in (*earlier, *customers)}
    whole_file = origin and origin.changed(row=None)
    return with_list(study, customer_list(list(merged.values()), store, whole_file))


def listed_customers(listed: CustomerList, store: Store) -> Iterator[Customer]:
    refs = (listed.meters, listed.classes, listed.weights, listed.segments, listed.curtailable_kw)
    columns = (store.get(ref).T.tolist() for ref in refs)
    for meter, code, weight, flags, kw in zip(*columns, strict=True):
        yield Customer(
            meter=meter.decode(),
            class_name=listed.class_names[code],
            weight=weight,
            segments="; ".join(compress(listed.segment_names, flags)),
            curtailable_kw=kw,
        )


def _segments_of(customers: Sequence[Customer]) -> dict[str, Array]:
    segments: dict[str, Array] = {}
    spelling: dict[str, str] = {}
    for row, customer in enumerate(customers):
        for written in customer.segment_names:
            name = spelling.setdefault(written.casefold(), written)
            if name not in segments:
                if len(segments) == MOST_SEGMENTS:
                    raise refusal_at(
                        customer.origin,
                        f"{name} is one more than the {MOST_SEGMENTS} segments a study can hold.",
                        "Keep only columns that sort customers into a few groups.",
                    )
                segments[name] = np.zeros(len(customers), bool)
            segments[name][row] = True
    return segments


def _refuse_repeats(customers: Sequence[Customer]) -> None:
    seen = set()
    for customer in customers:
        if not customer.meter:
            raise refusal_at(customer.origin, "This customer has no meter.", "Give its meter's id.")
        if customer.meter in seen:
            raise refusal_at(
                customer.origin, f"Meter {customer.meter} is listed twice.", "Keep one row."
            )
        seen.add(customer.meter)
