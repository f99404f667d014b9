"""Edits of a tariff's periods, of the list of tariffs, and of which class takes which."""

from collections import defaultdict
from collections.abc import Callable, Mapping

from ratedesk.errors import InputError
from ratedesk.study.charge_kinds import ChargeKind
from ratedesk.study.names import unused_name
from ratedesk.study.schedule import Grid, Schedule
from ratedesk.study.study import Assignment, Study, schedules_of
from ratedesk.study.tariff import Charge, Tariff

PRESENT = "Present"
"""Stands where a proposal's name may, for the rates now in force."""

Cells = Mapping[tuple[int, int], int]
"""A period's place in its schedule, by month and time of day. All count from zero."""


def with_cells(schedule: Schedule, days: str, cells: Cells) -> Schedule:
    """`days` is "weekday" or "weekend"."""
    grid = tuple(
        tuple(cells.get((month, slot), old) for slot, old in enumerate(row))
        for month, row in enumerate(getattr(schedule, days))
    )
    return schedule.changed(**{days: grid})


def with_slots(schedule: Schedule, slots: int) -> Schedule:
    """With each day cut into 24, 48 or 96. Each new time takes the period that it starts in."""
    return _redrawn(schedule, lambda row: tuple(row[n * len(row) // slots] for n in range(slots)))


def _redrawn(
    schedule: Schedule, day: Callable[[tuple[int, ...]], tuple[int, ...]], **more: object
) -> Schedule:
    def grid(rows: Grid) -> Grid:
        return tuple(map(day, rows))

    return schedule.changed(weekday=grid(schedule.weekday), weekend=grid(schedule.weekend), **more)


def new_schedule(tariff: Tariff) -> Schedule:
    """One more for the tariff, all off-peak. A second is usually for demand charges."""
    if not tariff.schedules:
        return Schedule()
    periods = (unused_name(p, tariff.periods) for p in ("Off-peak demand", "On-peak demand"))
    name = unused_name("Demand", [schedule.name for schedule in tariff.schedules])
    return Schedule(name=name, periods=tuple(periods))


def with_schedule(tariff: Tariff, place: int, schedule: Schedule) -> Tariff:
    """In place of the one there, or after the last. Charges follow a renamed period."""
    before, renamed = tariff.schedules[place : place + 1], {}
    if before and len(before[0].periods) == len(schedule.periods):
        renamed = dict(zip(before[0].periods, schedule.periods, strict=True))
    return tariff.changed(
        schedules=(*tariff.schedules[:place], schedule, *tariff.schedules[place + 1 :]),
        charges=tuple(
            c
            if renamed.get(c.period, c.period) == c.period
            else c.changed(period=renamed[c.period])
            for c in tariff.charges
        ),
    )


def without_period(tariff: Tariff, period: str) -> Tariff:
    """Its charges go with it, and its hours go to the first period left."""
    schedule = tariff.schedule_of(period)
    if len(schedule.periods) == 1:
        return without_schedule(tariff, schedule)
    gone = schedule.periods.index(period)
    redrawn = _redrawn(
        schedule,
        lambda row: tuple(0 if n == gone else n - (n > gone) for n in row),
        periods=tuple(p for p in schedule.periods if p != period),
    )
    return tariff.changed(
        schedules=tuple(redrawn if s is schedule else s for s in tariff.schedules),
        charges=tuple(c for c in tariff.charges if c.period != period),
    )


def without_schedule(tariff: Tariff, schedule: Schedule) -> Tariff:
    """The charges of its periods go with it."""
    return tariff.changed(
        schedules=tuple(s for s in tariff.schedules if s != schedule),
        charges=tuple(c for c in tariff.charges if c.period not in schedule.periods),
    )


def with_new_tariff(study: Study) -> Study:
    charges = Charge(name="Customer charge", kind=ChargeKind.FIXED), Charge(name="Energy charge")
    name = unused_name("New tariff", [tariff.name for tariff in study.tariffs])
    return study.changed(tariffs=(*study.tariffs, Tariff(name=name, charges=charges)))


def with_copy(study: Study, place: int) -> Study:
    """A copy of a tariff, with the same sample use."""
    tariffs, samples = study.tariffs, study.sample_uses
    original = tariffs[place]
    name = unused_name(f"{original.name[:280]}, copy", [tariff.name for tariff in tariffs])
    return study.changed(
        tariffs=(*tariffs, original.changed(name=name)),
        sample_uses=samples | ({name: samples[original.name]} if original.name in samples else {}),
    )


def assigned_rates(study: Study) -> dict[str, dict[str, str]]:
    """Each rate schedule's tariff, or "", at present and under each proposal.

    Where the class's rates are designed, it is the tariff that the design starts from.
    """
    rates = {PRESENT: {name: one.tariff for name, one in schedules_of(study).items()}}
    chosen = [(row.proposal, row.class_name, row.tariff) for row in study.assignments] + [
        (d.proposal, d.class_name, d.tariff or rates[PRESENT].get(d.class_name, ""))
        for d in study.rate_design.designs
    ]
    for proposal, class_name, tariff in chosen:
        if class_name in rates[PRESENT] and proposal != PRESENT:
            rates[proposal] = rates.get(proposal) or dict.fromkeys(rates[PRESENT], "")
            rates[proposal][class_name] = tariff
    return rates


def design_of(study: Study, proposal: str, class_name: str) -> int | None:
    """The place of the design that solves a class's prices in a proposal, if there is one."""
    designs = enumerate(study.rate_design.designs)
    return next(
        (n for n, d in designs if (d.proposal, d.class_name) == (proposal, class_name)), None
    )


def takers(study: Study) -> defaultdict[str, list[str]]:
    """By tariff, who is billed on it, such as "Residential (Present)"."""
    found = defaultdict(list)
    for rates, tariffs in assigned_rates(study).items():
        for class_name, tariff in tariffs.items():
            found[tariff].append(f"{class_name} ({rates})")
    for earlier in study.rate_history.tariffs:
        found[earlier.tariff].append(f"{earlier.schedule} (Earlier rates)")
    return found


def with_assignment(study: Study, rates: str, class_name: str, tariff: str) -> Study:
    """`rates` is PRESENT or a proposal's name. An empty `tariff` clears the assignment."""
    if tariff and tariff not in (known.name for known in study.tariffs):
        raise InputError(f"The study has no tariff named {tariff}.", "Choose one from the list.")
    if rates == PRESENT and class_name in (names := [one.name for one in study.schedules]):
        return study.edited(("schedules", names.index(class_name), "tariff"), tariff)
    if rates == PRESENT:
        place = [c.name for c in study.classes].index(class_name)
        return study.edited(("classes", place, "present_tariff"), tariff)
    if (design := design_of(study, rates, class_name)) is not None:
        return study.edited(("rate_design", "designs", design, "tariff"), tariff)
    new = Assignment.checked(proposal=rates, class_name=class_name, tariff=tariff)
    rows = [
        new if (row.proposal, row.class_name) == (rates, class_name) else row
        for row in study.assignments
    ]
    return study.changed(assignments=tuple(dict.fromkeys([*rows, new])))


def with_proposal(study: Study, name: str) -> Study:
    """A new proposal, in which every rate schedule keeps its present tariff."""
    rows = (
        Assignment.checked(proposal=name, class_name=one.name, tariff=one.tariff)
        for one in schedules_of(study).values()
    )
    return study.changed(assignments=(*study.assignments, *rows))


def with_proposal_renamed(study: Study, old: str, new: str) -> Study:
    """An empty `new` deletes the proposal, with its designs, moves and limits on bills."""
    for place in (("assignments",), *(("rate_design", x) for x in ("designs", "moves", "limits"))):
        rows = (
            row.changed(proposal=new) if row.proposal == old else row
            for row in study.at(place)
            if new or row.proposal != old
        )
        study = study.edited(place, tuple(rows))
    for path in (("filed_proposal",), ("impacts", "proposal")):
        if study.at(path) == old:
            study = study.edited(path, new)
    beside = (new if name == old else name for name in study.impacts.beside)
    return study.edited(("impacts", "beside"), tuple(filter(None, beside)))
