"""Which proposal and class the bill impacts show, and a slider on any price."""

from functools import partial

from PySide6.QtWidgets import QWidget

from ratedesk.places import Page
from ratedesk.topics.bill_impacts import population as topic
from ratedesk.ui import tasks
from ratedesk.ui.declared import Supplied, widget_for
from ratedesk.ui.document import Document
from ratedesk.ui.panels.price_slider import PriceSlider
from ratedesk.ui.widgets import frame, row


def supply(document: Document) -> Supplied:
    forms = (widget_for(document, part, {}) for part in topic.CONTROLS.parts)
    controls = row(*forms, PriceSlider(document, Page.POPULATION), spacing=16)
    for part, share in enumerate((9, 7, 13)):
        controls.setStretch(part, share)
    return {topic.CONTROLS: frame(controls), topic.BILL_FILE: partial(_bill_file, document)}


def _bill_file(document: Document, parent: QWidget) -> None:
    from ratedesk.ui.panels.file_impact import FileImpact

    tasks.run_dialog(FileImpact(parent, document))
