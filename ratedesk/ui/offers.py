"""Adding an offer, such as an optional rate or a credit, to the class that she picks."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from ratedesk.case import Case
from ratedesk.study.study import Study
from ratedesk.ui import tasks
from ratedesk.ui.document import Document


def offer_to_class(
    document: Document,
    parent: QWidget,
    with_offer: Callable[[Case, str], Study],
    *,
    title: str,
    question: str,
    done: str,
) -> None:
    """`title` also names the step to undo, and `done` is announced afterwards."""
    names = [c.name for c in document.study.classes]
    if not (name := tasks.choose_one(parent, title, question, names)):
        return
    study = tasks.run_task(parent, title, lambda step: with_offer(document.case(step), name))
    if study is not None:
        document.commit(study, title)
        document.announced.emit(done)
