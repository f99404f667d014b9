"""The desk's advice, written into the log as the calls made."""

from contextlib import suppress
from datetime import date

from ratedesk.case import Case
from ratedesk.errors import InputError, Missing
from ratedesk.methods.curtailment.desk import Day, log_rows, logged_days
from ratedesk.study.study import Study


def with_calls_recorded(case: Case, edited: Study) -> Study:
    """The edited study, with the advice that stood before the edit logged as the calls made.

    So no later change of a setting can alter a past call. The latest day stays open until it has
    its actual peak, and so does a day whose own forecast or calls this edit changes.
    """
    was, now = case.study.curtailable, edited.curtailable
    if not now.log or (was == now and case.study.series == edited.series):
        return edited
    latest = max(entry.day for entry in now.log)
    unrecorded = {(entry.day, entry.forecast_mw) for entry in was.log if not entry.called}
    over = {
        entry.day
        for entry in now.log
        if not entry.called
        and (entry.day, entry.forecast_mw) in unrecorded
        and (entry.day < latest or entry.actual_mw is not None)
    }
    advised: dict[date, str] = {}
    with suppress(Missing, InputError):  # then the desk gave no advice
        if over and not over.isdisjoint(log_rows(case)):
            advised = {d.day: blocks_called(d) for d in logged_days(case) if d.day in over}
    if not advised:
        return edited
    log = (e.changed(called=advised[e.day] or "none") if e.day in advised else e for e in now.log)
    return edited.changed(curtailable=now.changed(log=tuple(log)))


def blocks_called(day: Day) -> str:
    return ", ".join(str(n) for n, decision in enumerate(day.decisions, 1) if decision.called.value)
