"""Edits of the designs and the typed determinants."""

from functools import cache
from typing import Any

from ratedesk.errors import InputError
from ratedesk.places import Page
from ratedesk.study.rate_design import Design, DesignRevenue, Determinant, Who
from ratedesk.study.study import Study, schedules_of
from ratedesk.study.tariff import Tariff
from ratedesk.study.tariff_edits import PRESENT, assigned_rates

PROPOSAL = "Proposed"


def with_every_class_designed(study: Study) -> Study:
    """Each rate schedule that has no design in the proposal gets one, to its class's target."""
    if not study.classes:
        raise InputError("The study has no classes.", f"Add them under {Page.CLASSES}.")
    designs = study.rate_design.designs
    moves = [move for move in study.rate_design.moves if move.proposal == PROPOSAL]
    done = {design.class_name for design in designs if design.proposal == PROPOSAL}
    done |= {move.source for move in moves if move.who is Who.EVERYONE}
    assigned = {row.class_name: row.tariff for row in study.assignments if row.proposal == PROPOSAL}
    lit = {fixture.class_name for fixture in study.fixtures}
    new = (
        Design(proposal=PROPOSAL, class_name=name, tariff=assigned.get(name, ""))
        for name, one in schedules_of(study).items()
        if name not in done
        and (one.tariff or assigned.get(name) or name in lit or name == one.class_name)
    )
    study = study.edited(("rate_design", "designs"), (*designs, *new))
    return study.changed(filed_proposal=study.filed_proposal or PROPOSAL)


def with_methods_followed(before: Study, after: Study) -> Study:
    """Designs that are solved together have one method, so a change to one is a change to all."""
    was, now = before.rate_design.designs, after.rate_design.designs
    edited = [new for old, new in zip(was, now, strict=False) if old.method != new.method]
    if len(was) != len(now) or len(edited) != 1:
        return after
    classes = {name: one.class_name for name, one in schedules_of(after).items()}

    def group(design: Design) -> object:
        together = design.revenue is DesignRevenue.CLASS_TARGET and design.class_name in classes
        return (design.proposal, classes[design.class_name]) if together else design.identity()

    ours = group(edited[0])
    designs = tuple(d.changed(method=edited[0].method) if group(d) == ours else d for d in now)
    return after.edited(("rate_design", "designs"), designs)


def tariffs_taken(study: Study) -> dict[str, list[str]]:
    """By schedule: every tariff on which its customers are billed, now or under a proposal."""
    own = {name: [one.tariff] for name, one in schedules_of(study).items()}
    for row in study.proposed_rows:
        own.get(row.class_name, []).append(row.tariff)
    taken = {name: list(tariffs) for name, tariffs in own.items()}
    for move in study.rate_design.moves:
        taken.get(move.source, []).extend(own.get(move.destination, ()))
    return {name: list(dict.fromkeys(filter(None, tariffs))) for name, tariffs in taken.items()}


def with_determinants_listed(study: Study) -> Study:
    """An empty row for each charge of each tariff that a schedule takes or is proposed."""
    tariffs, rows = {t.name: t for t in study.tariffs}, study.rate_design.determinants
    listed = {(row.class_name, row.tariff, row.charge) for row in rows}
    new = [
        Determinant(class_name=class_name, tariff=name, charge=charge.name)
        for class_name, names in tariffs_taken(study).items()
        for name in names
        if name in tariffs
        for charge in tariffs[name].charges
        if not charge.is_surcharge
        and listed.isdisjoint({(class_name, name, charge.name), (class_name, "", charge.name)})
    ]
    return study.edited(("rate_design", "determinants"), (*rows, *new))


def with_charges_followed(before: Study, after: Study) -> Study:
    """Where one charge kept its place and took a new name, its rules and determinants follow."""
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
    return study.changed(rate_design=inputs.changed(designs=designs, determinants=tuple(rows)))
