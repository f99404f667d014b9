"""Edits of the designs and the typed determinants."""

from ratedesk.errors import InputError
from ratedesk.places import Page
from ratedesk.study.rate_design import Design, DesignRevenue, Determinant, Who
from ratedesk.study.rate_schedules import Per
from ratedesk.study.study import Study, schedules_of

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
    """An empty row for each charge of each tariff that a schedule takes or is proposed.

    A rider or a discount has one row a schedule, which serves all its tariffs.
    """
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
    shared = dict.fromkeys(
        (name, "", charge.name)
        for name, schedule in schedules_of(study).items()
        for charge in (*study.riders, *study.discounts)
        if charge.name and charge.per is not Per.PERCENT and charge.covers(schedule)
    )
    new += [Determinant(class_name=key[0], charge=key[2]) for key in shared if key not in listed]
    return study.edited(("rate_design", "determinants"), (*rows, *new))
