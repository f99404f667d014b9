"""Meter blocks into a study's Store, and back out of it memory-mapped."""

from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from ratedesk.arrays import Array, Store, file_names
from ratedesk.errors import InputError, Missing
from ratedesk.methods.metering.quality import Quality, quality_of
from ratedesk.methods.metering.readings import Block, MeterBlock, MonthlyBlock
from ratedesk.places import Page
from ratedesk.study.meters import MeterSet, StoredBlock, StoredMonthly
from ratedesk.study.model import ArrayRef, Origin
from ratedesk.study.study import Study

Stored = StoredBlock | StoredMonthly


def store_meters(
    name: str,
    blocks: Iterable[Block],
    store: Store,
    origin: Origin | None = None,
    each: Callable[..., Iterable[Stored]] = map,
) -> MeterSet:
    """Each block is written as it comes, so a generator keeps few in memory."""
    kept = list(each(lambda block: store_block(block, store), blocks))
    return MeterSet(
        name=name,
        blocks=tuple(block for block in kept if isinstance(block, StoredBlock)),
        monthly=tuple(block for block in kept if isinstance(block, StoredMonthly)),
        origin=origin,
    )


def store_block(block: Block, store: Store) -> Stored:
    def put(array: Array | None, bulky: bool = True) -> ArrayRef | None:
        return None if array is None else store.put(array, bulky=bulky)

    quality = store.put(np.array(quality_of(block), dtype=float))
    if isinstance(block, MonthlyBlock):
        return StoredMonthly(
            ids=block.ids,
            months=block.months,
            days=store.put(block.days, bulky=True),
            kwh=store.put(block.kwh, bulky=True),
            kw=put(block.kw),
            received=put(block.received),
            of_register=block.of_register,
            quality=quality,
        )
    return StoredBlock(
        ids=block.ids,
        clock=block.clock,
        decimals=block.decimals,
        imports=store.put(block.imports, bulky=True),
        exports=put(block.exports),
        kvarh=put(block.kvarh),
        service=put(block.service, bulky=False),
        filled=put(block.filled),
        quality=quality,
    )


def stored_blocks(study: Study) -> list[Stored]:
    """Every block's record, in the order of `meter_ids`. Opens no array."""
    blocks = [block for meters in study.meters for block in meters.all_blocks]
    if not blocks:
        raise Missing("Import meter files", Page.METERS)
    return blocks


def meter_ids(study: Study) -> list[str]:
    return [meter for meters in study.meters for block in meters.all_blocks for meter in block.ids]


def open_block(block: Stored, store: Store) -> Block:
    """Raises Missing when the study's meter folder is away."""

    def get(ref: ArrayRef | None) -> Array | None:
        return None if ref is None else store.get(ref)

    if isinstance(block, StoredMonthly):
        days, kwh = store.get(block.days), store.get(block.kwh)
        kw, received = get(block.kw), get(block.received)
        return MonthlyBlock(block.ids, block.months, days, kwh, kw, received, block.of_register)
    return MeterBlock(
        ids=block.ids,
        clock=block.clock,
        decimals=block.decimals,
        imports=store.get(block.imports),
        exports=get(block.exports),
        kvarh=get(block.kvarh),
        service=get(block.service),
        filled=get(block.filled),
        quality=store.get(block.quality),
    )


def stored_quality(blocks: Iterable[Stored], store: Store) -> Quality:
    """The quality of these blocks' meters, end to end. Needs no meter folder."""
    return Quality(*np.hstack([store.get(block.quality) for block in blocks]))


def files_away(meters: MeterSet, store: Store) -> list[ArrayRef]:
    """This set's readings that have no whole file in any of the Store's folders."""
    refs = (v for block in meters.all_blocks for _, v in block if isinstance(v, ArrayRef))
    return [ref for ref in refs if ref.bulky and store.whole_file(ref) is None]


def meters_away(study: Study, store: Store) -> bool:
    return any(files_away(meters, store) for meters in study.meters)


def find_readings(study: Study, store: Store, folder: Path) -> bool:
    """Look in a folder and its .meters folders. True if any readings that were away are there."""
    away = [n for one in study.meters for ref in files_away(one, store) for n in file_names(ref)]
    folders = (folder, *folder.glob("*.meters"))
    found = [place for place in folders if any((place / name).is_file() for name in away)]
    store.other_folders += found
    return bool(found)


def find_meter(study: Study, meter_id: str) -> tuple[Stored, int]:
    """The block that holds a meter, and the meter's column in it."""
    for block in stored_blocks(study):
        if meter_id in block.ids:
            return block, block.ids.index(meter_id)
    raise InputError(f"The study has no meter {meter_id}.", "Choose one that was imported.")
