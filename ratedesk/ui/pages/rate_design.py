"""Which charges are locked, tied or solved, for each class of each proposal."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from ratedesk.methods.rates.design.class_rates import designed
from ratedesk.methods.rates.design.time_of_day import TAKE_UP, with_optional_time_of_day
from ratedesk.places import Page
from ratedesk.study.names import unused_name
from ratedesk.topics.rates import rate_design as topic
from ratedesk.ui import tasks
from ratedesk.ui.declared import Supplied
from ratedesk.ui.document import Document
from ratedesk.ui.grids import Grid
from ratedesk.ui.input_sheets import RecordSheet
from ratedesk.ui.offers import offer_to_class
from ratedesk.ui.pages import marginal_cost
from ratedesk.ui.panels.design_rules import DesignEditor
from ratedesk.ui.views.results import Results


def supply(document: Document) -> Supplied:
    editor, designs = DesignEditor(document), Grid(RecordSheet(document, topic.DESIGNS))
    editor.chosen.connect(partial(_scroll_to, editor))
    designs.selected.connect(editor.open)
    return {
        topic.CHARGES_PANEL: editor,
        topic.DESIGNS_PANEL: designs,
        topic.COPY: partial(_copy, editor),
        topic.OFFER_TIME_OF_DAY: partial(_offer_time_of_day, document),
        **marginal_cost.supply(document),
    }


def _offer_time_of_day(document: Document, parent: QWidget) -> None:
    offer_to_class(
        document,
        parent,
        with_optional_time_of_day,
        title="Offer a time-of-day option",
        question="Beside the standard rate of:",
        done=f"{TAKE_UP:.0%} of those who would save are assumed to move.",
    )


def _copy(editor: DesignEditor, parent: QWidget) -> None:
    document, index, title = editor.document, editor.choice.currentIndex(), "Copy to Tariffs"
    if index < 0:
        return
    result = tasks.run_task(parent, title, lambda step: designed(document.case(step), index))
    if result is not None:
        study, tariff = document.study, result.tariff.tariff
        name = f"{tariff.name[:180]}, {study.rate_design.designs[index].proposal}"
        name = unused_name(name, (known.name for known in study.tariffs))
        shared = {
            one.name for ones in (study.riders, study.discounts, study.fixtures) for one in ones
        }
        charges = tuple(c.changed(origin=None) for c in tariff.charges if c.name not in shared)
        copy = tariff.changed(name=name, charges=charges, origin=None)
        document.commit(study.changed(tariffs=(*study.tariffs, copy)), title)
        document.announced.emit(f"Added {name} under {Page.TARIFFS}. It no longer follows edits.")


def _scroll_to(editor: DesignEditor, index: int, tries: int = 30) -> None:
    """A new design's table takes a moment to arrive."""
    wanted, shown = f"rate-design-{index + 1}", editor.window().findChildren(Results)
    for results in (r for r in shown if any(c.exhibit.id == wanted for c in r.cards.values())):
        results.scroll_to(wanted)
        return
    if tries and editor.choice.currentIndex() == index:
        QTimer.singleShot(100, editor, partial(_scroll_to, editor, index, tries - 1))
