"""A slider on any price of the proposal on view. A drag is one undo step."""

import math
from contextlib import suppress

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QSlider, QWidget

from ratedesk.errors import InputError, Missing
from ratedesk.figures.text import format_exact, with_unit
from ratedesk.methods.rates.bills.price_levers import Lever, levers
from ratedesk.places import Page
from ratedesk.study.study import Study
from ratedesk.study.tariff import Charge
from ratedesk.ui.document import Document
from ratedesk.ui.shell.calculator import Calculator
from ratedesk.ui.widgets import DropDown, column, label, row

_SCALE_OF_A_FREE_CHARGE = {"$/kWh": 0.05, "%": 0.05, "$/day": 0.5}
_LONGEST_WAIT_MS = 1500


class _Slider(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the page must not change a price


class PriceSlider(QWidget):
    """An edit cancels the work on the one before, so a drag waits for each result in turn."""

    def __init__(self, document: Document, topic: Page) -> None:
        super().__init__()
        self.document, self.topic = document, topic
        self.calculator = document.findChild(Calculator)
        self.levers: list[Lever] = []
        self.prices, self.slider = DropDown(), _Slider(Qt.Orientation.Horizontal)
        self.prices.setAccessibleName("Price to move")
        self.prices.setPlaceholderText("No proposed price to move")
        self.slider.setAccessibleName("Price")
        self.price, self.effect = label(role="heading", wrap=False), label(role="note", wrap=False)
        self.effect.setMinimumWidth(1)
        self._low, self._high = label(role="note", wrap=False), label(role="note", wrap=False)
        self._step, self._gesture, self._due = 1.0, object(), False
        self._moved_to: Study | None = None
        self._waiting = QTimer(self, singleShot=True, interval=_LONGEST_WAIT_MS)
        self._waiting.timeout.connect(self._catch_up)
        head = row(self.prices, self.price)
        head.setStretch(0, 1)
        self.price.setMinimumWidth(135)
        self.price.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        scale = row(self._low, self.slider, self._high)
        self.setLayout(column(head, scale, self.effect, spacing=3))
        self.setEnabled(False)
        self.prices.activated.connect(lambda: self._show_price(rescale=True))
        self.slider.valueChanged.connect(self._moved)
        self.slider.sliderPressed.connect(self._new_gesture)
        self.slider.sliderReleased.connect(self._released)
        document.changed.connect(self._changed)
        if self.calculator:
            self.calculator.topic_ready.connect(self._result_shown)

    @property
    def lever(self) -> Lever | None:
        return self.levers[self.prices.currentIndex()] if self.levers else None

    def _changed(self) -> None:
        """After an edit made elsewhere, the levers may point to the wrong places."""
        if self.document.study != self._moved_to:
            self._due, self._moved_to = False, None
            self.setEnabled(False)

    def _result_shown(self, topic: Page) -> None:
        if topic != self.topic or self.calculator is None:
            return
        self._waiting.start(0)  # the next step of a drag, once this one has been painted
        worked = bool(self.calculator.outcomes[topic].exhibits)
        # A price dragged so far that the rates have no solution can be dragged back.
        if self.slider.isSliderDown() or self._due or (self._moved_to and not worked):
            return
        before, self.levers = self.prices.currentText(), []
        with suppress(Missing, InputError):
            self.levers = levers(self.calculator.case) if worked else []
        self.prices.clear()
        self.prices.addItems([lever.name for lever in self.levers])
        self.prices.setCurrentIndex(max(self.prices.findText(before), 0))
        self.setEnabled(bool(self.levers))
        self._show_price(rescale=self.prices.currentText() != before)

    def _show_price(self, *, rescale: bool) -> None:
        if not (lever := self.lever):
            for text in (self.price, self.effect, self._low, self._high):
                text.clear()
            return
        slider, steps = self.slider, lever.charge.price / self._step
        slider.blockSignals(True)
        if rescale or (steps and not slider.minimum() < steps < slider.maximum()):
            self._new_gesture()
            self._scale(lever.charge)
        slider.setValue(round(lever.charge.price / self._step))
        slider.blockSignals(False)
        self.effect.setText(lever.effect)
        self._say(lever.charge.price, lever.charge)

    def _scale(self, charge: Charge) -> None:
        """From nothing to twice the price, in steps of its third digit."""
        middle = charge.price or _SCALE_OF_A_FREE_CHARGE.get(charge.price_unit, 10.0)
        self._step = 10.0 ** (math.floor(math.log10(max(abs(middle), 1e-9))) - 2)
        low, high = sorted((0, round(min(max(2 * middle, -1e9), 1e9) / self._step)))
        self.slider.setRange(low, high)
        for end, steps in ((self._low, low), (self._high, high)):
            end.setText(format_exact(self._price_at(steps), charge.price_unit))

    def _say(self, price: float, charge: Charge) -> None:
        self.price.setText(with_unit(format_exact(price, charge.price_unit), charge.price_unit))

    def _price_at(self, steps: int) -> float:
        return float(f"{steps * self._step:.12g}")

    def _moved(self, steps: int) -> None:
        if lever := self.lever:
            self._say(self._price_at(steps), lever.charge)
            self._due = True
            if not (self.slider.isSliderDown() and self._waiting.isActive()):
                self._catch_up()

    def _released(self) -> None:
        self._catch_up()
        self._new_gesture()
        if self.calculator and self.topic in self.calculator.outcomes:
            self._result_shown(self.topic)

    def _new_gesture(self) -> None:
        self._gesture = object()

    def _catch_up(self) -> None:
        due, self._due = self._due, False
        if due and (lever := self.lever):
            self._moved_to = lever.moved(self.document.study, self._price_at(self.slider.value()))
            self._waiting.start(_LONGEST_WAIT_MS)
            self.document.commit(self._moved_to, "Move a price", self._gesture)
