"""Edits of the designs and the typed determinants."""

from ratedesk.errors import InputError
from ratedesk.places import Page
from ratedesk.study.rate_design import Design, Determinant
from ratedesk.study.study import Study
from ratedesk.study.tariff import Tariff
from ratedesk.study.tariff_edits import assigned_rates

PROPOSAL = "Proposed"


def template_of(study: Study, design: Design) -> Tariff | None:
    name = design.tariff or study.present_tariffs.get(design.class_name)
    return next((tariff for tariff in study.tariffs if tariff.name == name), None)


def with_every_class_designed(study: Study) -> Study:
    """Each class that has no design in the proposal gets one, to its target."""
    if not study.classes:
        raise InputError("The study has no classes.", f"Add them under {Page.CLASSES}.")
    designs = study.rate_design.designs
    done = {design.class_name for design in designs if design.proposal == PROPOSAL}
    assigned = {row.class_name: row.tariff for row in study.assignments if row.proposal == PROPOSAL}
    new = (
        Design(proposal=PROPOSAL, class_name=c.name, tariff=assigned.get(c.name, ""))
        for c in study.classes
        if c.name not in done
    )
    study = study.edited(("rate_design", "designs"), (*designs, *new))
    return study.changed(filed_proposal=study.filed_proposal or PROPOSAL)


def with_determinants_listed(study: Study) -> Study:
    """An empty row for each charge of each tariff that a class takes or is proposed."""
    taken = [
        *((c.name, c.present_tariff) for c in study.classes),
        *((row.class_name, row.tariff) for row in study.rate_design.designs),
        *((row.class_name, row.tariff) for row in study.assignments),
    ]
    order = {c.name: place for place, c in enumerate(study.classes)}
    tariffs, rows = {t.name: t for t in study.tariffs}, study.rate_design.determinants
    listed = {(row.class_name, row.tariff, row.charge) for row in rows}
    new = [
        Determinant(class_name=class_name, tariff=name, charge=charge.name)
        for class_name, name in sorted(dict.fromkeys(taken), key=lambda pair: order.get(pair[0], 0))
        if class_name and name in tariffs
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
    return after


def _renamed(study: Study, tariff: Tariff, names: dict[str, str]) -> Study:
    def design(old: Design) -> Design:
        rules = {
            names.get(name, name): rule.changed(tied_to=names.get(rule.tied_to, rule.tied_to))
            for name, rule in old.rules.items()
        }
        return old.changed(rules=rules) if template_of(study, old) is tariff else old

    def determinants(row: Determinant) -> list[Determinant]:
        renamed = row.changed(charge=names.get(row.charge, row.charge))
        if row.tariff or row == renamed:
            return [renamed if row.tariff == tariff.name else row]
        # A row for every tariff of its class must go on serving those that keep the old name.
        taken = {rates.get(row.class_name) for rates in assigned_rates(study).values()}
        kept = (c.name for t in study.tariffs if t.name in taken for c in t.charges)
        if tariff.name not in taken:
            return [row]
        return [row, renamed.changed(tariff=tariff.name)] if row.charge in kept else [renamed]

    inputs = study.rate_design
    rows = (one for row in inputs.determinants for one in determinants(row))
    designs = tuple(map(design, inputs.designs))
    return study.changed(rate_design=inputs.changed(designs=designs, determinants=tuple(rows)))
