"""Asks which class is offered the curtailable credit."""

from functools import partial

from PySide6.QtWidgets import QWidget

from ratedesk.places import Page
from ratedesk.topics.cost_of_service import power_supply as topic
from ratedesk.ui.declared import Supplied
from ratedesk.ui.document import Document
from ratedesk.ui.offers import offer_to_class


def supply(document: Document) -> Supplied:
    return {topic.OFFER_CREDIT: partial(_offer_credit, document)}


def _offer_credit(document: Document, parent: QWidget) -> None:
    from ratedesk.methods.rates.design.curtailable_offer import with_credit_offered

    offer_to_class(
        document,
        parent,
        with_credit_offered,
        title="Offer the credit",
        question="Add it to the proposed tariff of:",
        done=f"The credit breaks even. Change its price under {Page.TARIFFS}.",
    )
