"""Asks which class is offered the curtailable credit."""

from functools import partial

from PySide6.QtWidgets import QWidget

from ratedesk.places import Page
from ratedesk.topics.cost_of_service import power_supply as topic
from ratedesk.ui import tasks
from ratedesk.ui.declared import Supplied
from ratedesk.ui.document import Document


def supply(document: Document) -> Supplied:
    return {topic.OFFER_CREDIT: partial(_offer_credit, document)}


def _offer_credit(document: Document, parent: QWidget) -> None:
    from ratedesk.methods.rates.design.curtailable_offer import with_credit_offered

    title, names = "Offer the credit", [c.name for c in document.study.classes]
    if not (name := tasks.choose_one(parent, title, "Add it to the proposed tariff of:", names)):
        return
    study = tasks.run_task(
        parent, title, lambda step: with_credit_offered(document.case(step), name)
    )
    if study is not None:
        document.commit(study, title)
        document.announced.emit(f"The credit breaks even. Change its price under {Page.TARIFFS}.")
