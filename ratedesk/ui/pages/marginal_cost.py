"""Asks which classes are to have a time-of-day rate."""

from functools import partial

from PySide6.QtWidgets import QWidget

from ratedesk.places import Page
from ratedesk.topics.cost_of_service import marginal_cost as topic
from ratedesk.ui import tasks
from ratedesk.ui.declared import Supplied
from ratedesk.ui.document import Document

EVERY_CLASS = "Every class"


def supply(document: Document) -> Supplied:
    return {topic.TIME_OF_DAY: partial(_make_time_of_day, document)}


def _make_time_of_day(document: Document, parent: QWidget) -> None:
    from ratedesk.methods.rates.design.time_of_day import with_time_of_day

    title, names = "Make a time-of-day rate", [c.name for c in document.study.classes]
    if len(names) > 1:
        question = "A revenue-neutral rate on the suggested windows, for:"
        if not (name := tasks.choose_one(parent, title, question, [*names, EVERY_CLASS])):
            return
        names = [name] if name in names else names
    study = tasks.run_task(parent, title, lambda step: with_time_of_day(document.case(step), names))
    if study is not None:
        document.visited.emit(Page.RATE_DESIGN)  # first, so that it turns to the new design
        document.commit(study, title)
        document.announced.emit(f"Added the proposal {study.rate_design.designs[-1].proposal}.")
