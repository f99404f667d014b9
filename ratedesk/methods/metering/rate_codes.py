"""Which rate schedule each meter is on, month by month."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ratedesk.arrays import Array, Store
from ratedesk.case import Case, derived
from ratedesk.methods.metering.customers import meters_digest, population
from ratedesk.methods.metering.dates import month_number
from ratedesk.methods.metering.register import places_by_code, register_in
from ratedesk.methods.metering.study_period import months_in, study_period
from ratedesk.study.model import refusal_at
from ratedesk.study.rate_schedules import RateCode, RateCodeList, RateSchedule
from ratedesk.study.study import Study, schedules_of


class Enrollment(NamedTuple):
    names: list[str]
    """Every rate schedule."""
    first_month: int
    """Counted from January 1970."""
    schedule: Array
    """Places in `names`, month x meter; -1 for none."""
    unknown_codes: list[str]
    """Those that meters have and no schedule does."""

    def on(self, name: str) -> Array:
        """Month x meter."""
        return self.schedule == (self.names.index(name) if name in self.names else -2)

    def months(self, bills: Array) -> Array:
        """The row for each bill, given the month of its last day."""
        return (bills - self.first_month).clip(0, len(self.schedule) - 1)


def with_rate_codes(study: Study, codes: Sequence[RateCode], store: Store, append: bool) -> Study:
    """An appended row replaces the one of the same meter and month."""
    rows: dict[tuple[str, str], str] = {}
    for row in codes:
        if rows.setdefault((row.meter, row.first_month), row.code) != row.code:
            problem = f"Meter {row.meter} has two rate codes for one month."
            raise refusal_at(row.origin, problem, "Give each code the month in which it starts.")
    earlier = {(m, month): code for m, code, month in _listed(study, store)} if append else {}
    texts = [
        [t.encode() for t in (m, code, month)] for (m, month), code in (earlier | rows).items()
    ]
    origin = codes[0].origin and codes[0].origin.changed(row=None)
    listed = RateCodeList(count=len(texts), rows=store.put(np.array(texts, bytes)), origin=origin)
    return study.edited(("rate_codes", "listed"), listed)


def _listed(study: Study, store: Store) -> list[list[str]]:
    listed = study.rate_codes.listed
    return np.strings.decode(store.get(listed.rows)).reshape(-1, 3).tolist() if listed else []


@derived
def enrollment(case: Case) -> Enrollment:
    """By its rate code; or else by its segment; or else it is on its class's own schedule."""
    study, people, schedules = case.study, population(case), schedules_of(case.study)
    terms = [(s.name, s.class_name, s.rate_codes, s.segment) for s in schedules.values()]
    segments = [people.in_segment(s.segment) for s in schedules.values() if s.segment]
    customers = meters_digest(case), people.class_names, people.classes, segments
    key = ("enrollment", customers, study_period(case), terms, study.rate_codes)
    return case.cached(key, lambda: _enrolled(case, list(schedules.values())))


def _enrolled(case: Case, schedules: list[RateSchedule]) -> Enrollment:
    study, people, period = case.study, population(case), study_period(case)
    usual = np.full(len(people.ids), -1, np.int16)
    for place, one in reversed(list(enumerate(schedules))):  # of two segments, the first holds
        members = people.classes == people.class_names.index(one.class_name)
        if one.name == one.class_name:
            usual[members & (usual < 0)] = place
        elif one.segment:
            usual[members & people.in_segment(one.segment)] = place
    by_code, unknown = places_by_code(schedules), dict[str, None]()
    if placed := register_in(study):
        homes = np.array([by_code.get(code.casefold(), -1) for code in placed.kept.codes])
        homes = homes[case.store.get(placed.kept.code_of)]
        usual[placed.first + np.flatnonzero(homes >= 0)] = homes[homes >= 0]
    codes = [*_listed(study, case.store)]
    codes += [[row.meter, row.code, row.first_month] for row in study.rate_codes.typed]
    months = months_in(period)
    schedule = np.tile(usual, (len(months) if codes else 1, 1))
    columns = {meter: n for n, meter in enumerate(people.ids)} if codes else {}
    for meter, code, month in sorted(codes, key=lambda row: row[2]):
        since = max(month_number(month) - months[0], 0) if month else 0
        if (column := columns.get(meter)) is not None and since < len(schedule):
            schedule[since:, column] = by_code.get(code.casefold(), usual[column])
            if code and code.casefold() not in by_code:
                unknown[code] = None
    return Enrollment([one.name for one in schedules], months[0], schedule, list(unknown))
