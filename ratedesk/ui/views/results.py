"""A topic's results: what it lacks, its failed checks, and a card for each exhibit."""

from collections.abc import Mapping, Sequence
from typing import Any

from PySide6.QtCore import QEvent, QEventLoop, QObject, Qt, QTimer
from PySide6.QtWidgets import QApplication, QScrollArea, QWidget

from ratedesk.exhibits.exhibit import Exhibit
from ratedesk.topics.outcomes import Outcome
from ratedesk.ui.document import Document
from ratedesk.ui.views.card import Card
from ratedesk.ui.widgets import button, column, dim, error_label, frame, label, row, say


def _key(exhibit: Exhibit) -> tuple[str, type, bool]:
    """Exhibits with the same key can take each other's card."""
    return exhibit.id, type(exhibit), getattr(exhibit, "dates", False)


class Results(QScrollArea):
    def __init__(self, document: Document, if_empty: str) -> None:
        super().__init__()
        self.setAccessibleName("Results")
        self.document, self.if_empty = document, if_empty
        self.cards: dict[tuple[str, type, bool], Card] = {}
        self._early: set[Exhibit] = set()
        self.failures, self.need = error_label(), label("Calculating…")
        self.cautions = label(role="caution")
        self.need.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.cautions.hide()
        self._offers = row(None, None)
        self._wanting = column(None, self.need, self._offers, None, None, margin=26, spacing=10)
        self._empty = frame(self._wanting, "card")
        self._stack = column(spacing=10)
        self.exportable, self.unfolded = True, False
        self._workpapers: Sequence[Exhibit] = ()
        self.unfolder, self._titles = button("", self._toggle), label(role="muted")
        fold = row(self.unfolder, self._titles, margin=10, spacing=12)
        fold.setStretch(1, 1)
        self._fold, self._head = frame(fold, "card"), QWidget()
        self._stack.addWidget(self._fold)
        self._fold.hide()
        self._head.hide()
        self._column = column(
            self._head, self.failures, self.cautions, self._empty, self._stack, None, spacing=10
        )
        content = frame(self._column, "canvas")
        content.installEventFilter(self)
        self.setWidget(content)
        self.setWidgetResizable(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self.draw_visible)
        self.verticalScrollBar().valueChanged.connect(self.draw_visible)

    def show_early(self, ready: Mapping[str, Exhibit], late: bool) -> None:
        """While the page is being worked out: what is ready, and once `late` the rest dimmed."""
        for key, card in self.cards.items():
            exhibit = ready.get(card.exhibit.id)
            if exhibit is None or _key(exhibit) != key:
                dim(card, late)
            elif exhibit is not card.exhibit:
                card.take(exhibit)
                self._early.add(exhibit)
        for message in (self.failures, self.cautions, self._empty):
            dim(message, late and bool(self.cards))
        self.draw_visible()

    def lead_with(self, head: QWidget) -> None:
        """Put this above the results, in place of what was there."""
        self._column.replaceWidget(self._head, head)
        self._head.hide()
        self._head.deleteLater()
        self._head = head

    def show_outcome(
        self,
        outcome: Outcome,
        need: str | None,
        offers: Sequence[QWidget],
        workpapers: Sequence[Exhibit] = (),
    ) -> None:
        """`offers` bring what the topic needs, and `workpapers` are the last of its exhibits.

        With None for a need, the page says it in its own way.
        """
        failed = [f"Failed: “{c.name}”. {c.detail}" for c in outcome.checks if c.status == "failed"]
        say(self.failures, "\n".join(failed))
        for message in (self.failures, self.cautions, self._empty):
            dim(message, False)
        say(self.cautions, "\n".join(c.detail for c in outcome.checks if c.status == "warning"))
        blank = not outcome.exhibits and not failed
        self.need.setText(need or self.if_empty)
        self._empty.setVisible(need is not None and (blank or bool(need)))
        self._wanting.setContentsMargins(*[10 if outcome.exhibits else 26] * 4)
        self._column.setStretchFactor(self._empty, 0 if outcome.exhibits else 1000)
        while self._offers.count() > 2:
            item = self._offers.takeAt(1)
            if item and (old := item.widget()):
                old.hide()
                old.deleteLater()
        for offer in offers:
            self._offers.insertWidget(self._offers.count() - 1, offer)

        earlier, self.cards = self.cards, {}
        self._stack.removeWidget(self._fold)
        for place, exhibit in enumerate(outcome.exhibits):
            key = _key(exhibit)
            card = earlier.pop(key, None)
            if card is None:
                card = Card(self.document, exhibit)
                card.exporter.setVisible(self.exportable)
            elif exhibit not in self._early:
                card.take(exhibit)
            if self._stack.indexOf(card) != place:
                self._stack.removeWidget(card)
                self._stack.insertWidget(place, card)
            self.cards[key] = card
        for card in earlier.values():
            self._stack.removeWidget(card)
            card.hide()
            card.deleteLater()
        self._stack.insertWidget(len(self.cards) - len(workpapers), self._fold)
        self._workpapers = workpapers
        self._show_cards()
        self._early.clear()
        if failed and earlier:  # the reason that they went is at the top
            self.verticalScrollBar().setValue(0)
        # Until the column has grown to hold them, new cards are all piled up in view.
        self._grow()
        self.draw_visible()
        self._soon.start()

    def _show_cards(self) -> None:
        papers = self._workpapers
        for card in self.cards.values():
            card.setVisible(self.unfolded or card.exhibit not in papers)
        self._fold.setVisible(bool(papers))
        count = f"{len(papers)} workpaper{'s' * (len(papers) > 1)}"
        self.unfolder.setText(f"{'Hide' if self.unfolded else 'Show'} {count}")
        titles = "; ".join(paper.title for paper in papers[:3])
        self._titles.setText(titles + f"; and {len(papers) - 3} more" * (len(papers) > 3))

    def unfold(self, shown: bool = True) -> None:
        self.unfolded = shown
        self._show_cards()
        self._grow()

    def _toggle(self) -> None:
        self.unfold(not self.unfolded)
        if self.unfolded:
            self.scroll_to(self._workpapers[0].id)
            self.verticalScrollBar().setValue(self._fold.y())

    def _grow(self) -> None:
        QApplication.sendEvent(self, QEvent(QEvent.Type.LayoutRequest))
        QApplication.sendPostedEvents(self.widget(), QEvent.Type.LayoutRequest)

    def draw_visible(self) -> None:
        for card in list(self.cards.values()):
            if card.stale and not card.visibleRegion().isEmpty():
                card.draw()
                QApplication.sendPostedEvents(card, QEvent.Type.LayoutRequest)
                self._grow()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        moved = (QEvent.Type.Resize, QEvent.Type.Show, QEvent.Type.LayoutRequest)
        if event.type() in moved and hasattr(self, "_soon"):
            self._soon.start()
        return super().eventFilter(watched, event)

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        self._soon.start()

    def scroll_to(self, exhibit_id: str) -> None:
        """Cards take their true heights only once drawn, so it may take a second move."""
        if any(paper.id == exhibit_id for paper in self._workpapers):
            self.unfold()
        for card in [card for card in self.cards.values() if card.exhibit.id == exhibit_id] * 3:
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
            if card in self.cards.values():
                self.verticalScrollBar().setValue(card.y())
