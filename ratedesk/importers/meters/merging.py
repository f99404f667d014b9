"""Meters that a study already has, imported again: the new readings take only their own dates."""

from collections.abc import Iterable
from functools import lru_cache
from itertools import count
from typing import NamedTuple

from ratedesk.arrays import Store
from ratedesk.errors import some
from ratedesk.importers.meters.bills import Bills
from ratedesk.importers.meters.laying import Meter
from ratedesk.importers.meters.splicing import meters_of, spliced
from ratedesk.importers.meters.stacking import groups, stack
from ratedesk.methods.metering.clock import readable, start_text
from ratedesk.methods.metering.customer_lists import customer_list, listed_customers, with_meters
from ratedesk.methods.metering.quality import service_dates
from ratedesk.methods.metering.store import Stored, meter_ids, open_block, store_block
from ratedesk.study.load_research import Customer, CustomerList
from ratedesk.study.meters import MeterSet, StoredBlock, StoredMonthly
from ratedesk.study.references import with_class_names
from ratedesk.study.study import Study


class Span(NamedTuple):
    """A meter's first and last reading, as text that sorts by time."""

    first: str
    last: str
    spacing: object
    """Readings can be joined only where this is the same."""

    def covers(self, old: "Span") -> bool:
        return self.spacing != old.spacing or self.first <= old.first <= old.last <= self.last


def _spans(meters: MeterSet, store: Store) -> dict[str, Span]:
    found = {}
    for billed in () if meters.billing else meters.monthly:  # a register is no meter's readings
        away = store.whole_file(billed.kwh) is None
        dates = None if away else service_dates(open_block(billed, store))
        for n, meter in enumerate(billed.ids):
            found[meter] = Span(*dates[n] if dates else (billed.months[0], billed.months[-1]), None)
    for block in meters.blocks:
        clock, step = block.clock, block.clock.interval_seconds
        text = lru_cache(None)(lambda index, clock=clock: readable(start_text(clock, index)))
        whole = [(0, clock.count)] * len(block.ids)
        service = store.get(block.service).T.tolist() if block.service else whole
        for meter, (first, end) in zip(block.ids, service, strict=True):
            spacing = step, clock.start % step, clock.timezone
            found[meter] = Span(text(first), text(end - 1), spacing)
    return found


def what_would_go(study: Study, meters: MeterSet, store: Store) -> tuple[str, bool]:
    """What to ask before `merged`, and whether any reading goes. Empty if every meter is new."""
    new = _spans(meters, store)
    old = {m: span for one in study.meters for m, span in _spans(one, store).items() if m in new}
    if not old:
        return "", False
    unlike = [meter for meter, span in old.items() if span.spacing != new[meter].spacing]
    lost = {
        meter: (max(span.first, new[meter].first), min(span.last, new[meter].last))
        for meter, span in old.items()
        if span.spacing == new[meter].spacing
    }
    lost = {meter: (first, last) for meter, (first, last) in lost.items() if first <= last}
    lines = [f"The study already has {len(old):,} of these meters: {some(list(old), 3)}."]
    if lost:
        firsts, lasts = zip(*lost.values(), strict=True)
        lines.append(
            f"Readings of {len(lost):,} of them, from {min(firsts)} to {max(lasts)}, will be "
            "replaced. Those of other dates stay, and so do any in the new file's gaps."
        )
    if unlike:
        lines.append(
            f"Every reading of {some(unlike, 3)} will be replaced, since the new ones have "
            "another interval or time zone."
        )
    if not lost and not unlike:
        lines.append("The new readings are of other dates, and will be joined to theirs.")
    lines.append("If they are other customers, keep both: the new ones are then renamed.")
    return "\n\n".join(lines), bool(lost or unlike)


def renamed_apart(study: Study, meters: MeterSet, store: Store) -> MeterSet:
    """With "usage (2)" for "usage", wherever the study has the id."""
    known = set(meter_ids(study))
    taken = known | set(_ids(meters))

    def free(meter: str) -> str:
        names = (f"{meter} ({number})" for number in count(2))
        return next(name for name in names if name not in taken) if meter in known else meter

    blocks = [block.changed(ids=tuple(map(free, block.ids))) for block in meters.all_blocks]
    listed = meters.listed and customer_list(
        [one.changed(meter=free(one.meter)) for one in listed_customers(meters.listed, store)],
        store,
        meters.listed.origin,
    )
    return _with_blocks(meters, blocks).changed(listed=listed)


def merged(study: Study, meters: MeterSet, store: Store) -> Study:
    """A set that is wholly read again gives up its place. Other meters stay in their own sets."""
    new = _spans(meters, store)
    homes = {meter: block for block in meters.all_blocks for meter in block.ids}
    opened = lru_cache(4)(lambda block: meters_of(open_block(block, store)))
    sets, replaced, moved = list(study.meters), [], set()

    def updated(block: Stored) -> list[Stored]:
        if homes.keys().isdisjoint(block.ids):
            return [block]
        own = meters_of(open_block(block, store)).items()
        return _stored(
            [spliced(m, opened(homes[id])[id]) if id in new else m for id, m in own], store
        )

    for number, one in enumerate(study.meters):
        old = _spans(one, store)
        if old and all(meter in new and new[meter].covers(span) for meter, span in old.items()):
            replaced.append(number)
        elif shared := old.keys() & new.keys():
            moved |= shared
            blocks = [part for block in one.all_blocks for part in updated(block)]
            sets[number] = _with_source(_with_blocks(one, blocks), meters, store)
            if meters.class_name and len(shared) == len(old):
                sets[number] = sets[number].changed(class_name=meters.class_name)
            elif meters.class_name:
                sets[number] = _with_class(sets[number], shared, meters.class_name, store)
    rest = [part for block in meters.all_blocks for part in _without(block, moved, store)]
    study = with_class_names(study.changed(meters=tuple(sets)), _classes(meters))
    if not rest:
        return study.changed(meters=tuple(s for n, s in enumerate(sets) if n not in replaced))
    added = _with_blocks(meters, rest)
    return with_meters(study, _with_classes_of(added, [sets[n] for n in replaced], store), replaced)


def _classes(meters: MeterSet) -> tuple[str, ...]:
    return meters.class_name, *(meters.listed.class_names if meters.listed else ())


def _ids(meters: MeterSet) -> list[str]:
    return [meter for block in meters.all_blocks for meter in block.ids]


def _stored(meters: Iterable[Meter | Bills], store: Store) -> list[Stored]:
    return [store_block(stack(group), store) for group in groups(meters)]


def _without(block: Stored, gone: set[str], store: Store) -> list[Stored]:
    if gone.isdisjoint(block.ids):
        return [block]
    own = {} if gone.issuperset(block.ids) else meters_of(open_block(block, store))
    return _stored((meter for id, meter in own.items() if id not in gone), store)


def _with_blocks(meters: MeterSet, blocks: list[Stored]) -> MeterSet:
    return meters.changed(
        blocks=tuple(block for block in blocks if isinstance(block, StoredBlock)),
        monthly=tuple(block for block in blocks if isinstance(block, StoredMonthly)),
    )


def _with_source(old: MeterSet, new: MeterSet, store: Store) -> MeterSet:
    """The new files join the set's record of where its readings came from."""
    files = dict.fromkeys(filter(None, (*old.other_files, new.origin, *new.other_files)))
    listed = [*_listed(old, store), *_listed(new, store)]
    return old.changed(
        other_files=tuple(file for file in files if file != old.origin),
        warnings=tuple(dict.fromkeys((*old.warnings, *new.warnings))),
        listed=_list(listed, store),
    )


def _with_class(meters: MeterSet, ids: set[str], class_name: str, store: Store) -> MeterSet:
    moved = (one.changed(class_name=class_name) for one in _customers(meters, sorted(ids), store))
    return meters.changed(listed=_list([*_listed(meters, store), *moved], store))


def _with_classes_of(new: MeterSet, replaced: list[MeterSet], store: Store) -> MeterSet:
    """Meters that are read again keep their classes and weights, unless they are given others."""
    if len(replaced) == 1 and replaced[0].count == new.count:
        old = replaced[0]
        return new.changed(
            class_name=new.class_name or old.class_name, listed=new.listed or old.listed
        )
    kept = [
        customer.changed(class_name=customer.class_name or one.class_name)
        for one in replaced
        for customer in _customers(one, _ids(one), store)
    ]
    return new.changed(listed=new.listed or _list(kept, store))


def _listed(meters: MeterSet, store: Store) -> Iterable[Customer]:
    return listed_customers(meters.listed, store) if meters.listed else ()


def _customers(meters: MeterSet, ids: list[str], store: Store) -> list[Customer]:
    own = {customer.meter: customer for customer in _listed(meters, store)}
    return [own.get(meter) or Customer(meter=meter) for meter in ids]


def _list(customers: list[Customer], store: Store) -> CustomerList | None:
    """Of two rows for one meter, the later holds."""
    latest = {customer.meter: customer for customer in customers}
    return customer_list(list(latest.values()), store) if latest else None
