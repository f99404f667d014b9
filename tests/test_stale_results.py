"""After any edit, what comes from the Store's caches is what would be worked out afresh.

For a longer search, set RATEDESK_STALE_ROUNDS: 40 rounds reach every kind of input.
"""

import os
import random
from collections import defaultdict
from contextlib import suppress
from dataclasses import fields, is_dataclass
from datetime import date, timedelta
from itertools import islice

import numpy as np
import pytest

from ratedesk.arrays import Store, digest_of
from ratedesk.case import Case
from ratedesk.errors import InputError
from ratedesk.figures import Figure
from ratedesk.methods.metering.customers import population
from ratedesk.methods.metering.readings import MeterBlock
from ratedesk.methods.metering.store import open_block, store_meters, stored_blocks
from ratedesk.study.load_research import LoadResearch
from ratedesk.study.model import ArrayRef, Model, field_info, options_of
from ratedesk.study.references import names_of
from ratedesk.topics.outcomes import all_exhibits
from support.topics import TOPICS, outcome

METERS_A_BLOCK = 3
ROUNDS = int(os.environ.get("RATEDESK_STALE_ROUNDS", 4))
EDITS_A_ROUND = 10  # few enough that one seldom changes the key that should have held another
TEXTS = {
    "season": ["Jun-Aug", "Oct-May"],
    "peak_season": ["Jun-Aug", "Dec-Feb"],
    "first_month": ["2025-02"],
    "holiday_country": ["CA", ""],
}


def fresh_store(store):
    """The same arrays, and no results."""
    fresh = Store(store.folder)
    fresh.small = dict(store.small)
    return fresh


def part_of(block, columns):
    flows = (f if f is None else f[:, columns] for f in (block.imports, block.exports))
    return MeterBlock(block.ids[columns], block.clock, block.decimals, *flows)


@pytest.fixture(scope="module")
def small(lakeside):
    """Lakeside's whole rate case on a few of its meters."""
    store, people = fresh_store(lakeside.store), population(lakeside)
    blocks, customers, few = [], [], slice(METERS_A_BLOCK)
    for block in (open_block(one, store) for one in stored_blocks(lakeside.study)):
        blocks.append(part_of(block, few))
        for meter in block.ids[few]:
            one = people.customer(people.ids.index(meter))
            customers.append(one.changed(weight=one.weight * len(block.ids) / METERS_A_BLOCK))
    study = lakeside.study.changed(
        meters=(store_meters("Few", blocks, store),),
        load_research=LoadResearch(typed=customers, system_series="System load"),
        scenarios=(),
    ).edited_all(
        {
            ("spot", "simulated_years"): 2,
            ("spot", "most_rounds"): 5,
            ("responsive", "aggregation", "group_size"): 3,
            ("responsive", "shifting", "equipment", 0, "season"): "Jul",
            ("responsive", "shifting", "equipment", 1, "season"): "Jan",
        }
    )
    return Case(study, store)


def places(node, path=()):
    """Each input's path, with its record and field."""
    for name, value in node.__dict__.items():
        if name in ("origin", "meters", "clock") or isinstance(value, ArrayRef):
            continue
        if isinstance(value, Model):
            yield from places(value, (*path, name))
            continue
        yield (*path, name), node, name
        if isinstance(value, tuple | dict):
            for key, row in value.items() if isinstance(value, dict) else enumerate(value):
                if isinstance(row, Model):
                    yield from places(row, (*path, name, key))


def other_values(study, record, name):
    value, kind = getattr(record, name), type(record).model_fields[name].annotation
    if options_of(kind):
        return list(options_of(kind))
    if isinstance(value, bool):
        return [not value]
    if isinstance(value, tuple):
        return [value[1:], value[::-1]]
    if isinstance(value, date):
        return [value + timedelta(1)]
    if isinstance(value, str):
        refers = field_info(type(record), name).refers
        return names_of(study, refers) if refers else TEXTS.get(name, [])
    if isinstance(value, int | float):
        return [value + 1, value - 1] if isinstance(value, int) else [value * 0.9 or 0.1]
    return [0.5, 3, 30, 59.99, 2025] if value is None else []


def turns(study, chance):
    """Inputs without end. Each kind has its turn, however rare."""
    kinds = defaultdict(list)
    for path, record, name in places(study):
        values = [value for value in other_values(study, record, name) if value != study.at(path)]
        if values:
            kinds[type(record), name].append((path, chance.sample(values, len(values))))
    while True:
        yield from map(chance.choice, chance.sample(list(kinds.values()), len(kinds)))


def edited(study, inputs):
    """Each input takes the first of its values that is valid."""
    for path, values in inputs:
        for value in values:
            with suppress(InputError, LookupError):  # an earlier edit may have taken its row
                study = study.edited(path, value)
                break
    return study


def contents(part):
    if isinstance(part, Figure):
        return part.label, part.value
    if isinstance(part, np.ndarray):
        return digest_of(part)
    if is_dataclass(part):
        return [contents(getattr(part, field.name)) for field in fields(part)]
    return list(map(contents, part)) if isinstance(part, tuple | list) else repr(part)


def shown(study, store, topics=TOPICS):
    case = Case(study, store)
    found = {topic: contents(outcome(case, topic)) for topic in topics}
    case.forget()
    return found


def stale_topics(worked, study, topics=TOPICS):
    """Those that differ between an empty Store and a copy of one in which work was done."""
    store = fresh_store(worked)
    store.once.cache.update(worked.once.cache)
    store.saved |= worked.saved
    warm, cold = shown(study, store, topics), shown(study, fresh_store(store), topics)
    return [topic for topic in topics if warm[topic] != cold[topic]]


def test_no_edit_leaves_a_stale_number(small):
    shown(small.study, small.store)
    inputs = turns(small.study, random.Random(1))
    for _ in range(ROUNDS):
        some = list(islice(inputs, EDITS_A_ROUND))
        assert not stale_topics(small.store, edited(small.study, some)), [p for p, _ in some]


def test_a_key_that_omits_an_input_is_found(small, monkeypatch):
    monkeypatch.setattr("ratedesk.methods.curtailment.replay.settings_key", lambda case: ())
    store = fresh_store(small.store)
    shown(small.study, store, ["backtest"])
    study = small.study.edited(("curtailable", "threshold_form"), "figure 6")
    assert stale_topics(store, study, ["backtest"])


def test_no_figure_depends_on_how_the_meters_fall_into_blocks(small, monkeypatch):
    def figures(study):
        rows = (
            (exhibit.id, row)
            for exhibit in all_exhibits(Case(study, fresh_store(small.store)))
            for row in getattr(exhibit, "rows", ())
        )
        return {
            (exhibit_id, row.label, n): cell.value
            for exhibit_id, row in rows
            for n, cell in enumerate(row.cells)
            if isinstance(cell, Figure)
        }

    blocks = (open_block(one, small.store) for one in stored_blocks(small.study))
    singly = (part_of(block, slice(n, n + 1)) for block in blocks for n in range(METERS_A_BLOCK))
    study = small.study.changed(meters=(store_meters("Few", singly, small.store),))
    together = figures(small.study)
    monkeypatch.setattr("ratedesk.methods.metering.parallel.MOST_THREADS", 1)
    assert len(together) > 1000
    assert figures(study) == pytest.approx(together, rel=1e-9, abs=1e-6)
