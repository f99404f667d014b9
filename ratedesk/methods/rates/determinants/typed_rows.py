"""Typed determinants that nothing is billed on."""

from ratedesk.case import Case
from ratedesk.methods.rates.schedules import schedules
from ratedesk.study.design_edits import tariffs_taken
from ratedesk.study.names import unused_name
from ratedesk.study.rate_design import Determinant
from ratedesk.study.rate_schedules import Per, RateSchedule
from ratedesk.study.study import Study


def unused_determinants(case: Case) -> list[Determinant]:
    """Rows that no tariff of their schedule reads, now or under any proposal."""
    study, taken = case.study, tariffs_taken(case.study)
    rows = [row for row in study.rate_design.determinants if row.quantity is not None]
    charges = {
        t.name: {c.name.casefold() for c in t.charges if not c.is_surcharge} for t in study.tariffs
    }
    overruled = {(row.class_name, row.tariff, row.charge.casefold()) for row in rows}

    def is_used(row: Determinant) -> bool:
        schedule, name = schedules(case).get(row.class_name), row.charge.casefold()
        if schedule is None or row.tariff not in ("", *taken[row.class_name]):
            return False
        names = [r.name for r in study.riders if r.covers(schedule) and r.per is not Per.PERCENT]
        discounts = (one for one in study.discounts if one.covers(schedule))
        names += [one.name for one in discounts if one.per is not Per.PERCENT or one.segment]
        names += [one.recovery_name for one in study.discounts if one.is_paid_by(schedule)]
        names += [one.name for one in study.fixtures if one.class_name == schedule.name]
        own = [t for t in taken[row.class_name] if (row.class_name, t, name) not in overruled]
        readers = [row.tariff] if row.tariff else own
        return any(name in charges.get(t, ()) for t in readers) or name in map(str.casefold, names)

    return [row for row in rows if not is_used(row)]


def with_schedules_for_unused(case: Case) -> Study:
    """Rows that are typed for a tariff that their class does not take become a schedule on it."""
    study, taken = case.study, tariffs_taken(case.study)
    names, new = [one.name for one in study.classes] + list(schedules(case)), {}
    for row in unused_determinants(case):
        pair = row.class_name, row.tariff
        if (
            row.class_name in taken
            and row.tariff not in ("", *taken[row.class_name])
            and pair not in new
        ):
            names.append(unused_name(row.tariff[:95], names))
            class_name = schedules(case)[row.class_name].class_name
            new[pair] = RateSchedule(name=names[-1], class_name=class_name, tariff=row.tariff)
    rows = tuple(
        row.changed(class_name=new[pair].name)
        if (pair := (row.class_name, row.tariff)) in new
        else row
        for row in study.rate_design.determinants
    )
    study = study.changed(schedules=(*study.schedules, *new.values()))
    return study.edited(("rate_design", "determinants"), rows)
