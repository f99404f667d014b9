"""What each series of a system file is, and which of them is meant."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ratedesk.errors import some
from ratedesk.importers.meters import headings as say
from ratedesk.importers.meters.body import Body
from ratedesk.importers.meters.headings import meaning, says
from ratedesk.importers.meters.options import Findings, Question, shown
from ratedesk.methods.metering.series import Series
from ratedesk.study.series import SeriesKind

_PRICE_PARTS = say.WORDS["price_parts"]
_MONEY = say.vocabulary("usd dollars")
_KINDS = {SeriesKind(kind): say.vocabulary(text) for kind, text in say.READINGS["kinds"].items()}
_SUPPLY = say.GENERATED | say.WORDS["supply"]
_ZONES = say.WORDS["zones"]
_YEAR = re.compile(r"(?<!\d)20\d\d(?!\d)")
_VARIANTS = say.WORDS["variants"]


def kind_of(text: str) -> SeriesKind | None:
    return next((kind for kind, vocabulary in _KINDS.items() if says(text, vocabulary)), None)


def is_price_part(heading: str, headings: Sequence[str]) -> bool:
    """Energy, Congestion or Loss beside a price, with no more said of it."""
    parts = [one for one in headings if set(say.words(one)) <= _PRICE_PARTS | {"energy"} and one]
    priced = any(kind_of(one) == SeriesKind.PRICE for one in headings)
    return priced and heading in parts and len(parts) > 1


def is_supply(text: str) -> bool:
    """Of generation or flows, which are no load if the file has one."""
    return says(text, _SUPPLY) and not says(text, say.vocabulary("load demand"))


def the_one(found: Sequence[Series], body: Body, findings: Findings, zoned: bool) -> Series:
    """Of several series of one kind: the whole price, or the total of the loads.

    They are `zoned` where a known layout, or the heading over their names, says so.
    """
    kind, options = found[0].kind, body.options
    picked = [one for one in found if any(is_picked(one.name, name) for name in options.pick)]
    found = picked or found
    if kind == SeriesKind.PRICE:
        others = _PRICE_PARTS | _KINDS[SeriesKind.FORECAST]
        found = [one for one in found if not says(one.name, others)] or found
        found = [one for one in found if not set(say.words(one.name)) <= _MONEY] or found
        found = [one for one in found if says(one.name, say.vocabulary("total"))] or found
        if any(says(one.name, say.vocabulary("lmp lbmp")) for one in found):  # of which it is part
            found = [one for one in found if not says(one.name, say.vocabulary("energy"))] or found
    loads = kind in (SeriesKind.LOAD, SeriesKind.FORECAST)
    if len({one.clock for one in found}) > 1:
        raise which(found)
    if loads and len(found) > 1:
        found = [_total(found, findings) if picked else _whole(found, body, findings, zoned)]
    if kind == SeriesKind.PRICE and len(found) > 1:
        raise which(found)
    if (
        loads
        and not picked
        and np.mean(found[0].values < 0) > np.clip(24 / len(found[0].values), 0.01, 0.5)
    ):
        problem = (
            f"{found[0].name} is often negative. Correct its sign, or confirm it as the {kind}."
        )
        raise Question(problem, "pick", [found[0].name])
    return found[0]


def is_picked(name: str, pick: str) -> bool:
    """By a series' whole name, or by the zone or node that begins it."""
    return f"{name} ".casefold().startswith(f"{pick} ".casefold())


def which(found: Sequence[Series]) -> Question:
    listed = [
        f"{one.name} ({shown(one.values[one.values == one.values].tolist())})" for one in found[:6]
    ]
    problem = f"Which is the {found[0].kind}: {'; '.join(listed)}{'; …' * (len(found) > 6)}?"
    if found[1:] and found[0].kind != SeriesKind.PRICE:
        problem += " If several are its parts, choose each, and they are added."
    return Question(problem, "pick", [one.name for one in found])


def _whole(found: Sequence[Series], body: Body, findings: Findings, zoned: bool) -> Series:
    options = body.options
    if whole := [one for one in found if options.whole and is_picked(one.name, options.whole)]:
        return whole[0]
    table = np.array([one.values for one in found])
    largest = found[int(np.nansum(table, axis=1).argmax())]
    sums = table.sum(axis=0)
    adds = (
        len(found) > 2
        and np.isclose(2 * largest.values, sums, 1e-3).sum() > 0.9 * np.isfinite(sums).sum()
    )
    if not options.separate and (adds or _is_the_total(largest, found)):
        return largest
    named = [one for one in found if meaning(one.name).usage] or found
    if len(named) == 1 and is_called_load(named[0].name):
        return named[0]
    bare = (one for one in named if meaning(one.name).usage and not meaning(one.name).name)
    plain = [one for one in bare if not says(one.name, _VARIANTS)]
    restated = all(one in plain or says(one.name, _VARIANTS) for one in named)
    if len(plain) == 1 and (restated or plain[0] is largest):
        return plain[0]
    # Zones differ by a number or a point of the compass alone.
    rests = {
        tuple(w for w in say.words(re.sub(r"\d", " ", one.name)) if w not in _ZONES)
        for one in named
    }
    zones = zoned or (len(rests) == 1 and not set(meaning(" ".join(*rests)).name.split()) - _ZONES)
    # Unless a unit sets them apart, an unknown column may be one more of them.
    unsure = len(named) < len(found) and not (named[1:] and meaning(named[0].name).unit)
    apart = np.isnan(np.sum([one.values for one in named], 0)).all()
    variants = {_VARIANTS.intersection(say.words(one.name)) for one in named}
    # One that stays near the sum of the others may be their total, with its losses.
    near = len(found) > 2 and np.isclose(2 * largest.values, sums, 0.03).mean() > 0.9
    unsure |= not body.format and (near or all(_YEAR.search(one.name) for one in named))
    if options.separate or plain or apart or not zones or len(variants) > 1 or unsure:
        raise which(found)
    return _total(named, findings)


def _is_the_total(largest: Series, found: Sequence[Series]) -> bool:
    """By its name. Beside a load, Total Resources and System Peak are something else."""
    rest = set(say.words(largest.name)) - say.WHOLE
    loads = any(says(one.name, say.vocabulary("load demand")) for one in found)
    return says(largest.name, say.WHOLE) and (meaning(largest.name).usage or not (rest and loads))


def is_called_load(name: str) -> bool:
    """Load, a zone or a bare unit. Gas MW is not."""
    said = meaning(name)
    bare = said.usage and not (said.name or says(name, say.GAS))
    return bare or (says(name, say.WORDS["usage"] | _ZONES) and not is_supply(name))


def _total(found: Sequence[Series], findings: Findings) -> Series:
    first = found[0]
    findings.warn(f"The {first.kind} is the sum of {some([one.name for one in found])}.")
    values = np.sum([one.values for one in found], axis=0)
    origin = first.origin and first.origin.changed(column="")
    return replace(first, name=f"Total {first.kind}", values=values, origin=origin)
