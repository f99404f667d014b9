"""The study's meter files, whose meters they are, and each meter's readings."""

from functools import partial

from PySide6.QtWidgets import QFrame, QWidget

from ratedesk.errors import some
from ratedesk.methods.metering.store import files_away, find_readings
from ratedesk.study.references import with_class_names
from ratedesk.study.study import Study
from ratedesk.topics.loads import meters as topic
from ratedesk.ui import tasks
from ratedesk.ui.declared import Supplied
from ratedesk.ui.document import Document
from ratedesk.ui.grids import Grid
from ratedesk.ui.input_sheets import RecordSheet, Typed
from ratedesk.ui.panels.customer_sheet import CustomerSheet
from ratedesk.ui.panels.meter_chart import MeterBrowser
from ratedesk.ui.widgets import button, column, error_label, frame, row


def supply(document: Document) -> Supplied:
    files = Grid(_Files(document, topic.METER_FILES))
    customers = Grid(CustomerSheet(document))
    customers.view.verticalHeader().hide()
    return {
        topic.FILES_PANEL: frame(column(AwayNotice(document), files)),
        topic.CUSTOMERS_PANEL: customers,
        topic.READINGS_PANEL: MeterBrowser(document),
    }


class _Files(RecordSheet):
    """A class that is typed here joins the study's."""

    def with_typed(self, typed: Typed) -> Study:
        study = super().with_typed(typed)
        return with_class_names(study, [meters.class_name for meters in study.meters])


class AwayNotice(QFrame):
    """Shown while any readings are not beside the study."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document, self.message = document, error_label()
        self.finder = button("Find the readings…", partial(find_meter_folder, self, document))
        layout = row(self.message, self.finder)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.message.show()
        document.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        study, store = self.document.study, self.document.store
        away = [meters.name for meters in study.meters if files_away(meters, store)]
        self.message.setText(
            f"The readings of {some(away, 3)} are not beside the study. Saved results still show "
            "and prices can change. For anything else, find the study's .meters folder or import "
            "the same files again."
        )
        self.setHidden(not away)


def find_meter_folder(parent: QWidget, document: Document) -> None:
    folder = tasks.choose_folder(parent, "The study's .meters folder")
    if folder is None:
        return
    if not find_readings(document.study, document.store, folder):
        tasks.show_error(parent, f"{folder} has none of this study's missing readings.")
        return
    document.history.resetClean()
    document.changed.emit()
    document.announced.emit("Found the readings. Save the study to keep them beside it.")
