"""A tariff's schedules: the periods to paint with, and the weekdays and weekends to paint."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QMenu, QWidget

from ratedesk.errors import InputError
from ratedesk.study import tariff_edits as edits
from ratedesk.study.names import unused_name
from ratedesk.study.schedule import Schedule
from ratedesk.ui import tasks
from ratedesk.ui.tariffs.hour_grid import HourGrid, ink_on, period_colour
from ratedesk.ui.tariffs.open_tariff import OpenTariff, ask_name, menu_button
from ratedesk.ui.widgets import DropDown, button, column, error_label, label, row, say, tooltip

_HINT = "Choose a period above, and drag to paint it."
_STEPS = {24: "Hours", 48: "Half hours", 96: "Quarter hours"}


class Periods(QWidget):
    """A tariff with no schedule shows a blank one, which the first stroke adds to it."""

    def __init__(self, open_tariff: OpenTariff) -> None:
        super().__init__()
        self.open, self.place = open_tariff, 0
        self.schedules, self.brushes = DropDown(), QListWidget()
        self.schedules.setAccessibleName("Period grid")
        self.schedules.activated.connect(self._show_schedule)
        self.brushes.setAccessibleName("Period to paint with")
        self.brushes.setFlow(QListWidget.Flow.LeftToRight)
        self.brushes.setIconSize(QSize(16, 16))
        self.brushes.setWrapping(True)
        self.brushes.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.brushes.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.brushes.currentRowChanged.connect(self._dip)
        self.brushes.itemDoubleClicked.connect(lambda: self.rename_period())
        self.message, self.readout = error_label(), label(_HINT, "note", wrap=False)
        self.readout.setMinimumWidth(1)
        self.grids = {"weekday": HourGrid("Weekdays"), "weekend": HourGrid("Weekends and holidays")}
        for days, grid in self.grids.items():
            grid.painted.connect(partial(self._paint, days))
            grid.picked.connect(self.brushes.setCurrentRow)
            grid.pointed.connect(lambda words: self.readout.setText(words or _HINT))
            grid.refused.connect(partial(say, self.message))
        self.more = menu_button("More", self._fill_menu)
        top = row(
            self.schedules, button("Add period", self.add_period, "quiet"), self.more, spacing=2
        )
        top.setStretch(0, 1)
        layout = column(top, self.brushes, self.message, spacing=4)
        for grid in self.grids.values():
            layout.addWidget(grid, 100)
        layout.addWidget(self.readout)
        layout.addStretch(1)
        self.setLayout(layout)
        open_tariff.switched.connect(self._start_over)
        open_tariff.changed.connect(self.refresh)
        self.refresh()

    @property
    def schedule(self) -> Schedule:
        schedules = self.open.tariff.schedules
        return schedules[self.place] if schedules else Schedule()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self.layout():
            self.refresh()  # the first period's swatch is in the theme's colors

    def _start_over(self) -> None:
        self.place = 0
        self.brushes.clear()

    def _show_schedule(self, place: int) -> None:
        self.place = place
        self.refresh()

    def refresh(self) -> None:
        names = [schedule.name for schedule in self.open.tariff.schedules]
        self.place = max(min(self.place, len(names) - 1), 0)
        self.schedules.clear()
        self.schedules.addItems(names or ["No periods yet"])
        self.schedules.setCurrentIndex(self.place)
        self.schedules.setEnabled(bool(names))
        schedule, brush = self.schedule, self.brushes.currentRow()
        for days, grid in self.grids.items():
            grid.show_grid(getattr(schedule, days), schedule.periods)
        self.brushes.clear()
        for number, period in enumerate(schedule.periods):
            item = QListWidgetItem(_swatch(number), period, self.brushes)
            item.setToolTip(tooltip(f"{period}. Double-click to rename it."))
            item.setSizeHint(QSize(min(self.fontMetrics().horizontalAdvance(period) + 34, 260), 24))
        self.brushes.setCurrentRow(min(1 if brush < 0 else brush, len(schedule.periods) - 1))
        width = sum(self.brushes.item(n).sizeHint().width() for n in range(self.brushes.count()))
        self.brushes.setFixedHeight(24 * min(width // 270 + 1, 3) + 2)
        say(self.message, "")

    def _dip(self, period: int) -> None:
        for grid in self.grids.values():
            grid.brush = max(period, 0)

    def _commit(self, schedule: Schedule, text: str) -> None:
        self.open.commit(edits.with_schedule(self.open.tariff, self.place, schedule), text)

    def _paint(self, days: str, cells: edits.Cells) -> None:
        if (painted := edits.with_cells(self.schedule, days, cells)) != self.schedule:
            self._commit(painted, "Paint periods")

    def add_period(self) -> None:
        def add(name: str) -> None:
            self._commit(
                self.schedule.changed(periods=(*self.schedule.periods, name)), "Add period"
            )
            self.brushes.setCurrentRow(len(self.schedule.periods) - 1)

        ask_name(self, "Add period", unused_name("Shoulder", self.open.tariff.periods), add)

    def rename_period(self) -> None:
        def rename(name: str) -> None:
            self._commit(self.schedule.edited(("periods", place), name), "Rename period")

        place = self.brushes.currentRow()
        ask_name(self, "Rename period", self.schedule.periods[place], rename)

    def delete_period(self) -> None:
        period = self.schedule.periods[self.brushes.currentRow()]
        if self._may_delete(period, [period]):
            self.open.commit(edits.without_period(self.open.tariff, period), "Delete period")

    def add_schedule(self) -> None:
        tariff = self.open.tariff
        try:
            added = tariff.changed(schedules=(*tariff.schedules, edits.new_schedule(tariff)))
        except InputError as error:
            say(self.message, str(error))
        else:
            self.place = len(tariff.schedules)
            self.open.commit(added, "Add period grid")

    def rename_schedule(self) -> None:
        def rename(name: str) -> None:
            self._commit(self.schedule.changed(name=name), "Rename period grid")

        ask_name(self, "Rename period grid", self.schedule.name, rename)

    def delete_schedule(self) -> None:
        if self._may_delete(self.schedule.name, self.schedule.periods):
            tariff = edits.without_schedule(self.open.tariff, self.schedule)
            self.open.commit(tariff, "Delete period grid")

    def _may_delete(self, name: str, periods: Sequence[str]) -> bool:
        lost = [charge.name for charge in self.open.tariff.charges if charge.period in periods]
        question = "\n".join([f"Deleting {name} deletes its charges too:\n", *lost[:15]])
        return not lost or tasks.confirm(self, question, "Delete")

    def copy_weekdays(self) -> None:
        self._commit(self.schedule.changed(weekend=self.schedule.weekday), "Copy weekdays")

    def cut_days(self, slots: int) -> None:
        cut = edits.with_slots(self.schedule, slots)
        lossless = edits.with_slots(cut, len(self.schedule.weekday[0])) == self.schedule
        question = "Some periods change between these times. Each takes the period it starts in."
        if lossless or tasks.confirm(self, question, "Continue"):
            self._commit(cut, f"Paint in {_STEPS[slots].lower()}")

    def _fill_menu(self, menu: QMenu) -> None:
        exists = bool(self.open.tariff.schedules)
        menu.addAction("Rename period…", self.rename_period)
        menu.addAction("Delete period", self.delete_period).setEnabled(exists)
        menu.addSeparator()
        menu.addAction("Copy weekdays to weekends", self.copy_weekdays).setEnabled(exists)
        for slots, step in _STEPS.items():
            action = menu.addAction(f"Paint in {step.lower()}", partial(self.cut_days, slots))
            action.setCheckable(True)
            action.setChecked(slots == len(self.schedule.weekday[0]))
        menu.addSeparator()
        menu.addAction("Add period grid", self.add_schedule)
        menu.addAction("Rename period grid…", self.rename_schedule).setEnabled(exists)
        menu.addAction("Delete period grid", self.delete_schedule).setEnabled(exists)


def _swatch(period: int) -> QIcon:
    pixmap, fill = QPixmap(32, 32), period_colour(period)
    pixmap.fill(fill)
    painter = QPainter(pixmap)
    font = painter.font()
    font.setPixelSize(22)
    painter.setFont(font)
    painter.setPen(ink_on(fill))
    painter.drawText(pixmap.rect(), Qt.AlignmentFlag.AlignCenter, str(period + 1))
    painter.end()
    icon = QIcon(pixmap)
    icon.addPixmap(pixmap, QIcon.Mode.Selected)
    return icon
