"""How a new name for a charge, a rider, a discount or a fixture follows through a study."""

from functools import cache
from typing import Any

from ratedesk.study.design_edits import tariffs_taken
from ratedesk.study.model import Model, Path
from ratedesk.study.rate_design import Design, Determinant
from ratedesk.study.study import Study, schedules_of
from ratedesk.study.tariff import Tariff
from ratedesk.study.tariff_edits import PRESENT, assigned_rates


def with_charges_followed(before: Study, after: Study) -> Study:
    """Where one charge kept its place and took a new name, all that names it follows."""
    if before.rate_design != after.rate_design:
        return after
    for old, new in zip(before.tariffs, after.tariffs, strict=False):
        if old is not new and (old.name, len(old.charges)) == (new.name, len(new.charges)):
            pairs = zip(old.charges, new.charges, strict=True)
            changes = [(a.name, b.name) for a, b in pairs if a.name != b.name]
            if len(changes) == 1:
                after = _renamed(after, new, dict(changes))
    for shared in ("riders", "discounts", "fixtures"):
        was, now = getattr(before, shared), getattr(after, shared)
        changes = [(a.name, b.name) for a, b in zip(was, now, strict=False) if a.name != b.name]
        if len(was) == len(now) and len(changes) == 1 and _is_unused(after, changes[0][0]):
            after = _renamed(after, None, dict(changes))
            after = _with_rider_renamed(after, *changes[0]) if shared == "riders" else after
    return after


def _is_unused(study: Study, name: str) -> bool:
    lists: list[Any] = [study.riders, study.discounts, study.fixtures]
    lists += [tariff.charges for tariff in study.tariffs]
    return all(one.name != name for ones in lists for one in ones)


def _renamed(study: Study, tariff: Tariff | None, names: dict[str, str]) -> Study:
    """With no tariff, the name is followed wherever it is."""

    @cache
    def has_it(proposal: str, schedule: str) -> bool:
        return tariff is None or rates.get(proposal, {}).get(schedule) == tariff.name

    def design(old: Design) -> Design:
        rules = {}
        for name, rule in old.rules.items():
            if has_it(old.proposal, rule.tied_schedule or old.class_name):
                rule = rule.changed(tied_to=names.get(rule.tied_to, rule.tied_to))
            rules[names.get(name, name) if has_it(old.proposal, old.class_name) else name] = rule
        return old.changed(rules=rules)

    def determinants(row: Determinant) -> list[Determinant]:
        renamed = row.changed(charge=names.get(row.charge, row.charge))
        if tariff is None:
            return [renamed]
        if row.tariff or row == renamed:
            return [renamed if row.tariff == tariff.name else row]
        # A row for every tariff of its class must go on serving those that keep the old name.
        taken = tariffs_taken(study).get(row.class_name, [])
        kept = (c.name for t in study.tariffs if t.name in taken for c in t.charges)
        if tariff.name not in taken:
            return [row]
        return [row, renamed.changed(tariff=tariff.name)] if row.charge in kept else [renamed]

    inputs, rates = study.rate_design, assigned_rates(study)
    rates = {
        name: rates[PRESENT] | {s: t for s, t in own.items() if t} for name, own in rates.items()
    }
    rows = (one for row in inputs.determinants for one in determinants(row))
    designs = tuple(map(design, inputs.designs))
    study = study.changed(rate_design=inputs.changed(designs=designs, determinants=tuple(rows)))
    for place, whose, fields in (
        (("plan", "goals"), "class_name", ("charge",)),
        (("normalizing", "elasticities"), "schedule", ("charge", "price_of")),
    ):
        followed: list[Model] = []
        for row in study.at(place):
            new = row.changed(**{f: names.get(getattr(row, f), getattr(row, f)) for f in fields})
            followed += _still_serving(study, getattr(row, whose), tariff, names, row, new)
        study = study.edited(place, tuple(followed))
    return study


def _still_serving(
    study: Study, whose: str, tariff: Tariff | None, names: dict[str, str], old: Model, new: Model
) -> list[Model]:
    """A class's row serves all its schedules, so it stays too if any keeps the old name."""
    if tariff is None or old == new:
        return [new]
    own = (s.name for s in schedules_of(study).values() if whose in ("", s.name, s.class_name))
    taken = {one for name in own for one in tariffs_taken(study)[name]}
    if tariff.name not in taken:
        return [old]
    kept = any(c.name in names for t in study.tariffs if t.name in taken for c in t.charges)
    return [old, new] if kept else [new]


def _with_rider_renamed(study: Study, old: str, new: str) -> Study:
    """In its earlier prices, the power cost adjustment and its account, and the rebilling."""
    places: list[Path] = [
        ("power_supply", "adjustment", "rider"),
        *(
            ("power_supply", "true_up", n, "account")
            for n in range(len(study.power_supply.true_up))
        ),
        *(("rate_history", "riders", n, "rider") for n in range(len(study.rate_history.riders))),
        *(("rebilling", "apart", n) for n in range(len(study.rebilling.apart))),
    ]
    return study.edited_all({place: new for place in places if study.at(place) == old})
