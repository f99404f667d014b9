"""The one customer whose load and bills are shown."""

from functools import partial

from PySide6.QtWidgets import QWidget

from ratedesk.methods.rates.bills.one_customer import meter_ranked_after
from ratedesk.topics.bill_impacts import customer as topic
from ratedesk.ui.declared import Supplied
from ratedesk.ui.document import Document
from ratedesk.ui.grids import Grid
from ratedesk.ui.panels.customer_sheet import CustomerSheet
from ratedesk.ui.tasks import run_task


class _Meters(CustomerSheet):
    def editable(self, row: int, column: int) -> bool:
        return False


def supply(document: Document) -> Supplied:
    sheet = _Meters(document, ("meter", "class_name"))
    meters = Grid(sheet)
    meters.view.verticalHeader().hide()
    for chosen in (meters.view.clicked, meters.view.activated):
        chosen.connect(lambda at: _show(document, sheet.meter(sheet.order[at.row()])))
    return {
        topic.METER_LIST: meters,
        topic.PREVIOUS: partial(_step, document, -1),
        topic.NEXT: partial(_step, document, 1),
    }


def _show(document: Document, meter: str) -> None:
    document.set(("impacts", "meter"), meter)


def _step(document: Document, step: int, parent: QWidget) -> None:
    if meter := run_task(
        parent, "Ranking customers", lambda p: meter_ranked_after(document.case(p), step)
    ):
        _show(document, meter)
