"""Each meter's class, sample weight and segments, as arrays in the order of the meters."""

from dataclasses import dataclass, replace

import numpy as np

from ratedesk.arrays import Array, Store, digest_of
from ratedesk.case import Case, derived
from ratedesk.errors import InputError
from ratedesk.methods.metering.customer_lists import customer_list
from ratedesk.methods.metering.register import Placed, register_in, schedules_by_code
from ratedesk.methods.metering.store import meter_ids, stored_blocks
from ratedesk.places import Page
from ratedesk.study.load_research import MOST_SEGMENTS, Customer
from ratedesk.study.meters import StoredBlock


@dataclass(frozen=True, eq=False)
class Population:
    """One entry a meter, in the order of `stored_blocks`."""

    ids: tuple[str, ...]
    class_names: tuple[str, ...]
    """The study's classes."""
    classes: Array
    """Places in `class_names`; -1 for a meter that has none of them."""
    weights: Array
    """The customers that it is billed for. 0 for an interval meter that only gives a shape."""
    stated_weights: Array
    """The customers whose load it stands for."""
    twins: Array
    """For an account in the register, the place of its interval meter; else -1."""
    segments: dict[str, Array]
    curtailable_kw: Array
    unmatched: tuple[str, ...]
    """Listed or typed meters that have no readings."""
    unknown_classes: tuple[str, ...]
    """Classes that meters are given but the study lacks."""
    listed_found: int = 0
    """The rows of the imported customer list that name one of the meters."""
    unregistered: tuple[str, ...] = ()
    """Interval meters that the register lacks, though it has their class."""

    def members(self, class_name: str) -> Array:
        """Whether each meter stands for customers of this class."""
        if class_name not in self.class_names:
            return np.zeros(len(self.ids), bool)
        return (self.classes == self.class_names.index(class_name)) & (self.weights > 0)

    def sampled(self, class_name: str) -> Array:
        """Likewise, with the interval meters whose bills are in the register."""
        return replace(self, weights=self.stated_weights).members(class_name)

    def in_segment(self, name: str) -> Array:
        """Whether each meter is in it, in any letter case."""
        found = (has for own, has in self.segments.items() if own.casefold() == name.casefold())
        return next(found, np.zeros(len(self.ids), bool))

    @property
    def metered_classes(self) -> list[str]:
        return [name for name in self.class_names if self.members(name).any()]

    def segment_texts(self) -> list[str]:
        """Each meter's segments, as `Customer.segments` holds them."""
        texts = np.full(len(self.ids), "", object)
        for name, has in self.segments.items():
            texts[has] += f"; {name}"
        return [text[2:] for text in texts]

    def customer(self, index: int) -> Customer:
        code = self.classes[index]
        return Customer(
            meter=self.ids[index],
            class_name=self.class_names[code] if code >= 0 else "",
            weight=float(self.stated_weights[index]),
            segments="; ".join(name for name, has in self.segments.items() if has[index]),
            curtailable_kw=float(self.curtailable_kw[index]),
        )


@derived
def meters_digest(case: Case) -> str:
    """Changes whenever a reading does: for cache keys."""
    registers = [meters.billing for meters in case.study.meters if meters.billing]
    return digest_of([block.digest for block in stored_blocks(case.study)], *registers)


@derived
def population(case: Case) -> Population:
    """A meter is as typed, or else as listed, or else as its meter file says, or of weight 1.

    One that is given no class has that of its meter set, or else the default.
    """
    research = case.study.load_research
    names = tuple(customer_class.name for customer_class in case.study.classes)
    default = research.default_class or (names[0] if len(names) == 1 else "")
    sets = [(meters.class_name, meters.listed) for meters in case.study.meters]
    key = ("population", meters_digest(case), sets, research.listed, research.typed, names, default)
    placed = register_in(case.study)
    homes = schedules_by_code(case.study, placed.kept.codes) if placed else {}
    classes = {code: home.class_name if home else "" for code, home in homes.items()}

    def match() -> Population:
        people = _match(case, names, default)
        return _with_register(case, people, placed, classes) if placed else people

    return case.cached((*key, classes), match)


def _aliases(case: Case, placed: Placed | None) -> tuple[list[str], Array]:
    """The register's meter numbers and accounts, each with the place of a meter that has it."""
    if placed is None:
        return [], np.zeros(0, int)
    names, named = case.store.get(placed.kept.names), case.store.get(placed.kept.named)
    return [name.decode() for name in names.tolist()], placed.first + named


def _with_register(
    case: Case, people: Population, placed: Placed, homes: dict[str, str]
) -> Population:
    """Each account counts once, in its rate code's class. Its intervals only give the shape."""
    kept, own = placed.kept, slice(placed.first, placed.first + placed.meters.count)
    code_of = case.store.get(kept.code_of)
    places = {n: at for at, n in enumerate(people.class_names)}
    by_code = np.array([places.get(homes.get(code, ""), -1) for code in kept.codes])[code_of]
    classes, stated, twins = people.classes.copy(), people.weights.copy(), people.twins.copy()
    classes[own] = np.where(by_code >= 0, by_code, classes[own])
    stated[own] = np.array([code in homes for code in kept.codes])[code_of]
    blocks = stored_blocks(case.study)
    timed = np.repeat([isinstance(b, StoredBlock) for b in blocks], [len(b.ids) for b in blocks])
    meters, matched = {people.ids[n]: n for n in np.flatnonzero(timed)}, np.zeros(len(timed), bool)
    for name, account in zip(*_aliases(case, placed), strict=True) if meters else ():
        if (meter := meters.get(name)) is not None:
            matched[meter], twins[account] = True, meter if stated[meter] else -1
            classes[meter] = classes[account] if stated[account] else -1
    covered = timed & np.isin(classes, classes[own][(classes[own] >= 0) & (stated[own] > 0)])
    return replace(
        people,
        classes=classes,
        weights=stated * ~(matched | covered),
        stated_weights=stated,
        twins=twins,
        unregistered=tuple(
            people.ids[n] for n in np.flatnonzero(covered & ~matched & (stated > 0))
        ),
    )


def _match(case: Case, names: tuple[str, ...], default: str) -> Population:
    study, store, ids = case.study, case.store, tuple(meter_ids(case.study))
    research = study.load_research
    typed = customer_list([c for c in research.typed if c.meter], own := Store())
    lists = [(meters.listed, store) for meters in study.meters]
    lists += [(research.listed, store), (typed, own)]

    texts = [meters.class_name or default * (not meters.billing) for meters in study.meters]
    aliases, accounts = _aliases(case, register_in(study))
    metered, found = {*ids, *aliases}, 0
    given = np.repeat(np.arange(len(texts)), [meters.count for meters in study.meters])
    weights, curtailable_kw = np.ones(len(ids)), np.zeros(len(ids))
    segments: dict[str, Array] = {}
    spelling: dict[str, str] = {}
    named: dict[str, int] = {}
    for listed, arrays in lists:
        if listed is None or not listed.count:
            continue
        unnamed = arrays.get(listed.classes).max() >= len(listed.class_names)
        if unnamed or len(arrays.get(listed.segments)) != len(listed.segment_names):
            raise InputError(
                "The customer list is damaged.", f"Import it again under {Page.METERS}."
            )
        row_of = {m.decode(): row for row, m in enumerate(arrays.get(listed.meters).tolist())}
        named |= row_of
        rows = np.array([row_of.get(meter, -1) for meter in ids])
        theirs = np.array([row_of.get(name, -1) for name in aliases], int)
        unlisted = (theirs >= 0) & (rows[accounts] < 0)
        rows[accounts[unlisted]] = theirs[unlisted]
        found = len(metered & row_of.keys()) if listed is research.listed else found
        at, rows = np.flatnonzero(rows >= 0), rows[rows >= 0]
        weights[at] = arrays.get(listed.weights)[rows]
        curtailable_kw[at] = arrays.get(listed.curtailable_kw)[rows]
        codes = arrays.get(listed.classes)[rows].astype(int)
        has_class = np.array([bool(name) for name in listed.class_names])[codes]
        given[at[has_class]] = len(texts) + codes[has_class]
        texts += listed.class_names
        for has in segments.values():
            has[at] = False
        for written, flags in zip(listed.segment_names, arrays.get(listed.segments), strict=True):
            name = spelling.setdefault(written.casefold(), written)
            segments.setdefault(name, np.zeros(len(ids), bool))[at] = flags[rows]
    if len(segments) > MOST_SEGMENTS:
        raise InputError(f"A study can hold {MOST_SEGMENTS} segments.", "Use one that it has.")

    places = {name.casefold(): place for place, name in enumerate(names)}
    codes = np.array([places.get(text.casefold(), -1) for text in texts])
    return Population(
        ids=ids,
        class_names=names,
        classes=codes[given],
        weights=weights,
        stated_weights=weights,
        twins=np.full(len(ids), -1),
        listed_found=found,
        segments={name: has for name, has in segments.items() if has.any()},
        curtailable_kw=curtailable_kw,
        unmatched=tuple(meter for meter in named if meter not in metered),
        unknown_classes=tuple(sorted({texts[n] for n in np.unique(given) if codes[n] < 0} - {""})),
    )
