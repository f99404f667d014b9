"""From the lines of a proof to a study's classes, schedules, tariffs and typed determinants."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from ratedesk.errors import InputError
from ratedesk.figures.text import decimals_for, digits_of
from ratedesk.importers.tariffs.proof_lines import ClassRevenue, ProofLine
from ratedesk.study.charge_kinds import ChargeKind, Measure
from ratedesk.study.design_edits import PROPOSAL
from ratedesk.study.model import refusal_at
from ratedesk.study.names import unused_name
from ratedesk.study.rate_design import ChargeRule, ClassTarget, Design, Determinant, Rule
from ratedesk.study.rate_schedules import Component, RateSchedule
from ratedesk.study.references import with_class_names, with_components_listed, without_schedules
from ratedesk.study.study import Assignment, Study, is_outside
from ratedesk.study.tariff import BASE, DISCOUNTS, Charge, Tariff
from ratedesk.study.tariff_edits import PRESENT, with_assignment

_A_PART = re.compile(r"\b(summer|winter|first|next|over|above|excess|additional|phase)\b", re.I)
_DAILY_DECIMALS = 5
_MOST_PARTS = 10


class Placed(NamedTuple):
    """A line, and the study's names for its schedule and its charge."""

    line: ProofLine
    schedule: str
    charge: Charge


def with_proof(study: Study, lines: Sequence[ProofLine], append: bool = False) -> Study:
    """A proof of present rates alone proposes nothing."""
    proposes = any(line.proposed_price is not None for line in lines)
    return placed_in(study, lines, append, proposes=proposes)[0]


def placed_in(
    study: Study, lines: Sequence[ProofLine], append: bool = False, *, proposes: bool = True
) -> tuple[Study, list[Placed]]:
    """A class's only schedule is its own. Unless appended, the file replaces its classes' rates."""
    study = with_class_names(study, (line.class_name for line in lines))
    spelled = {c.name.casefold(): c.name for c in study.classes}
    groups: dict[tuple[str, str], list[ProofLine]] = {}
    for line in lines:
        groups.setdefault(
            (spelled[line.class_name.casefold()], line.schedule.casefold()), []
        ).append(line)
    classes = [class_name for class_name, _ in groups]
    if not append:
        theirs = [one.name for one in study.schedules if one.class_name in classes]
        study = without_schedules(study, [*classes, *theirs])
        for class_name in classes:
            study = with_assignment(study, PRESENT, class_name, "")
    placed: dict[int, Placed] = {}
    for (class_name, folded), own in groups.items():
        title = own[0].schedule
        if (
            sum(name == folded for _, name in groups) > 1
            or spelled.get(folded, class_name) != class_name
        ):
            title = f"{class_name}, {title}"[:100]
        alone = (
            classes.count(class_name) == 1 and study.present_tariffs.get(class_name, title) == title
        )
        name = class_name if alone or folded == class_name.casefold() else title
        charges = _charges(own)
        schedule = RateSchedule(name=name, class_name=class_name, tariff=title)
        study = _with_schedule(study, schedule, own, charges)
        study = _with_proposed(study, schedule, charges) if proposes else study
        placed |= {id(line): Placed(line, name, c) for line, c in zip(own, charges, strict=True)}
    return with_components_listed(study), [placed[id(line)] for line in lines]


def _charges(lines: Sequence[ProofLine]) -> list[Charge]:
    """At the proposed prices. Two of one name are told apart by their components."""
    titles, charges = [line.charge.casefold() for line in lines], list[Charge]()
    kinds = {line.kind for line in lines}
    wholes = {kind: _whole([one for one in lines if one.kind is kind]) for kind in kinds}
    for line in lines:
        twice = titles.count(line.charge.casefold()) > 1 and line.component
        name = f"{line.charge}, {line.component}" if twice else line.charge
        try:
            charge = Charge.checked(
                name=unused_name(name, (c.name for c in charges)),
                kind=line.kind,
                price=line.present_price if line.proposed_price is None else line.proposed_price,
                component="" if line.component.casefold() == BASE.casefold() else line.component,
                share=_share(line, wholes[line.kind]),
                origin=line.origin,
                **{
                    name: value
                    for name in ("season", "above", "up_to")
                    if (value := getattr(line, name))
                },
            )
        except InputError as error:
            raise refusal_at(line.origin, error.problem, "Correct the row.") from None
        charges.append(charge)
    return charges


def _share(line: ProofLine, whole: float) -> float | None:
    """Of its schedule's whole quantity, where no season or block says which part it bills."""
    if line.kind.billed.measure is Measure.COUNTED or line.season or line.above or line.up_to:
        return None
    share = abs(line.quantity or 0) / whole if whole else 1
    return None if math.isclose(share, 1, rel_tol=1e-6) else round(share, 8)


def _whole(lines: Sequence[ProofLine]) -> float:
    """The kWh of one component's lines add up. Bills and kW do so only if named as parts."""
    largest = max(abs(line.quantity or 0) for line in lines)
    parts: dict[str, set[float]] = {}
    for line in lines:
        paid = (line.quantity or 0) > 0 and (line.present_price or line.proposed_price or 0) >= 0
        stated = line.season or line.above or line.up_to or _A_PART.search(line.charge)
        if paid and (line.kind is ChargeKind.ENERGY or stated):
            parts.setdefault(line.component.casefold(), set()).add(line.quantity or 0)
    in_blocks = any(line.above or line.up_to for line in lines)
    sums = (sum(own) if in_blocks else _once(sorted(own)) for own in parts.values())
    return max([largest, *sums])


def _once(quantities: list[float]) -> float:
    """Lines may count the same kWh several ways, as by season and again by period."""
    whole, sums = sum(quantities), _subset_sums(quantities)
    for ways in (4, 3, 2):
        part = whole / ways
        found = sum(math.isclose(one, part, rel_tol=1e-4) for one in sums)
        if part >= quantities[-1] * (1 - 1e-4) and found >= ways:
            return part
    return whole


def _subset_sums(quantities: list[float]) -> list[float]:
    sums = [0.0]
    for quantity in quantities if len(quantities) <= _MOST_PARTS else ():
        sums += [one + quantity for one in sums]
    return sums


def _with_schedule(
    study: Study, schedule: RateSchedule, lines: Sequence[ProofLine], charges: Sequence[Charge]
) -> Study:
    pairs = list(zip(lines, charges, strict=True))
    now = (c.changed(price=x.present_price) for x, c in pairs if x.present_price is not None)
    origin = lines[0].origin and lines[0].origin.changed(row=None)
    present = Tariff(name=schedule.tariff, charges=tuple(now), origin=origin)
    rows = (
        Determinant(class_name=schedule.name, charge=c.name, quantity=x.quantity, origin=x.origin)
        for x, c in pairs
    )
    known = {one.name: one for one in study.schedules}
    study = _with_tariff(without_schedules(study, [schedule.name]), present)
    if schedule.name != schedule.class_name:
        old = known.get(schedule.name, schedule).changed(class_name=schedule.class_name)
        study = study.changed(schedules=(*study.schedules, old))
    study = with_assignment(study, PRESENT, schedule.name, present.name)
    return study.edited(("rate_design", "determinants"), (*study.rate_design.determinants, *rows))


def _with_proposed(study: Study, schedule: RateSchedule, charges: Sequence[Charge]) -> Study:
    present = next(tariff for tariff in study.tariffs if tariff.name == schedule.tariff)
    proposed = present.changed(name=f"{present.name}, proposed", charges=tuple(charges))
    offer = Assignment(proposal=PROPOSAL, class_name=schedule.name, tariff=proposed.name)
    return _with_tariff(study, proposed).changed(
        assignments=(*study.assignments, offer), filed_proposal=study.filed_proposal or PROPOSAL
    )


def _with_tariff(study: Study, tariff: Tariff) -> Study:
    """In place of any of its name."""
    tariffs = {t.name.casefold(): t for t in (*study.tariffs, tariff)}
    return study.changed(tariffs=tuple(tariffs.values()))


def with_base(lines: Sequence[ProofLine], base: Collection[str]) -> tuple[list[ProofLine], Study]:
    """The lines, and a new study in which just these of their components are base rates."""
    wanted = {name.casefold() for name in base}
    used = {(line.component or BASE).casefold(): line.component or BASE for line in lines}
    if unknown := [name for name in base if (name or BASE).casefold() not in used]:
        problem = f"No line has the component {unknown[0]}."
        raise InputError(problem, f"Give --base one of: {', '.join(used.values())}.")
    wanted |= {BASE.casefold()} if "" in wanted else set()
    # These two are inside and outside by their names alone.
    if BASE.casefold() in used and BASE.casefold() not in wanted:
        used[BASE.casefold()] = "Other"
    if DISCOUNTS.casefold() in wanted:
        used[DISCOUNTS.casefold()] = f"{DISCOUNTS} in base"
    rows = {
        name.casefold(): Component(name=name, outside=key not in wanted)
        for key, name in used.items()
    }
    renamed = [x.changed(component=used[(x.component or BASE).casefold()]) for x in lines]
    rows.pop(BASE.casefold(), None)
    return renamed, Study(components=tuple(rows.values()))


def with_targets(study: Study, placed: Sequence[Placed], targets: Iterable[ClassRevenue]) -> Study:
    """Each class's base prices that the file leaves empty are solved to its target."""
    spelled = {c.name.casefold(): c.name for c in study.classes}
    classes, designs = dict(study.rate_design.targets.classes), list(study.rate_design.designs)
    for target in targets:
        name = spelled.get(target.class_name.casefold())
        if name is None:
            problem, remedy = f"No line is in the class {target.class_name}.", "Correct its name."
            raise refusal_at(target.origin, problem, remedy, "class")
        rules: dict[str, dict[str, ChargeRule]] = {}
        for line, schedule, charge in placed:
            if spelled[line.class_name.casefold()] == name:
                solved = line.proposed_price is None and not is_outside(study, charge.component)
                rules.setdefault(schedule, {})[charge.name] = _rule(charge, solved)
        if all(rule.rule is Rule.LOCK for own in rules.values() for rule in own.values()):
            problem = f"{name} has no base price left empty, so none can meet its target."
            raise refusal_at(target.origin, problem, "Leave some proposed prices empty.", "revenue")
        classes[name] = ClassTarget(revenue=target.revenue)
        tariffs = {
            row.class_name: row.tariff for row in study.assignments if row.proposal == PROPOSAL
        }
        designs += [
            Design(proposal=PROPOSAL, class_name=one, tariff=tariffs[one], rules=own)
            for one, own in rules.items()
        ]
    study = study.edited(("rate_design", "targets", "classes"), classes)
    return study.edited(("rate_design", "designs"), tuple(designs))


def _rule(charge: Charge, solved: bool) -> ChargeRule:
    """A solved price keeps as many decimals as it has now."""
    if not solved:
        return ChargeRule(rule=Rule.LOCK)
    least = _DAILY_DECIMALS if charge.measure is Measure.DAYS else decimals_for(charge.price_unit)
    digits = max(least, digits_of(charge.price, charge.price_unit, 8))
    usual = digits == decimals_for(charge.price_unit)
    return ChargeRule(rule=Rule.SOLVE, decimals=None if usual else digits)
