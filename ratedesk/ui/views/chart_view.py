"""Chart and HeatMap exhibits, drawn by pyqtgraph, with a legend and a hover read-out."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, QSize, Qt
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QGuiApplication,
    QImage,
    QKeyEvent,
    QKeySequence,
    QWheelEvent,
)
from PySide6.QtWidgets import QMenu, QSizePolicy, QWidget

from ratedesk.arrays import Array
from ratedesk.exhibits.exhibit import PALETTE, Chart, HeatMap, Plot
from ratedesk.export.plotting import SIGNED_COLORS, category_names, has_both_signs, points
from ratedesk.ui.clipboard import to_clipboard
from ratedesk.ui.sheet import wrapped
from ratedesk.ui.theme import LIGHT, Theme, colours
from ratedesk.ui.views.chart_parts import Key, Legend, NumberAxis, name_axis
from ratedesk.ui.widgets import column, label, say

_ON_DARK = ("#1F87D2", *PALETTE[1:])  # the first blue is too deep for a thin line
_PICTURE = QSize(860, 420)


class _Canvas(pg.PlotWidget):
    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            super().wheelEvent(event)
        else:
            event.ignore()  # the page scrolls

    def keyPressEvent(self, event: QKeyEvent) -> None:
        event.ignore()


class ChartView(QWidget):
    def __init__(self, exhibit: Chart | HeatMap, height: int | None = 270) -> None:
        """With no `height` it takes the room there is."""
        super().__init__()
        self.exhibit = exhibit
        dated = isinstance(exhibit, Chart) and exhibit.dates
        self._upright = NumberAxis("left")
        across = NumberAxis("bottom", dates=dated)
        self.canvas = _Canvas(axisItems={"left": self._upright, "bottom": across}, enableMenu=False)
        if height:
            self.canvas.setFixedHeight(height)
        else:
            self.canvas.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
            self.canvas.setMinimumHeight(100)
        self.canvas.setMinimumWidth(200)
        self.canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.canvas.hideButtons()
        self._upright.setZValue(-1000)  # its grid goes behind the data
        self.canvas.getPlotItem().layout.setContentsMargins(1, 8, 14, 4)
        self.canvas.scene().sigMouseMoved.connect(self._hover)
        self.canvas.getViewBox().sigYRangeChanged.connect(self._make_room)
        self.canvas.getViewBox().sigResized.connect(self._make_room)
        self.setFocusProxy(self.canvas)
        self.legend = Legend()
        self.readout = label(role="readout", wrap=False)
        self.readout.setParent(self.canvas)
        self.readout.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.readout.hide()
        self._scale: Any = None
        self._sharpness = self.devicePixelRatioF()  # pens are measured in the device's pixels
        self._theme = colours()
        self._layout = column(self.legend, self.canvas, spacing=2)
        self._layout.setStretchFactor(self.canvas, 1)
        self.setLayout(self._layout)

    def show_exhibit(self, exhibit: Chart | HeatMap, theme: Theme | None = None) -> None:
        self.exhibit, self._theme = exhibit, (theme := theme or colours())
        self.canvas.clear()
        self.canvas.setBackground(theme.card)
        self.canvas.setAccessibleName(f"Chart: {exhibit.title}")
        self.canvas.setAccessibleDescription(f"{exhibit.y_label} by {exhibit.x_label}")
        for side, text in (("bottom", exhibit.x_label), ("left", exhibit.y_label)):
            name_axis(self.canvas.getAxis(side), text, theme.edge, theme.muted)
        if isinstance(exhibit, Chart):
            self._draw_chart(exhibit)
        else:
            self._draw_heat_map(exhibit)
        self.canvas.enableAutoRange()
        self.canvas.getViewBox().updateAutoRange()  # else it waits for the first paint
        self._make_room()

    def _make_room(self) -> None:
        self._upright.make_room(self.canvas.getViewBox().height())

    def _name_ticks(self, side: str, names: Sequence[str], most: int) -> None:
        stride = math.ceil(len(names) / most) or 1
        width = max(90 * stride // max(len(names), 1), 6) if side == "bottom" else 30
        ticks = [(n, wrapped(name, width)) for n, name in enumerate(names)][::stride]
        axis = self.canvas.getAxis(side)
        axis.setTicks([ticks] if names else None)
        if side == "bottom":
            axis.setHeight(42 + 15 * max((text.count("\n") for _, text in ticks), default=0))

    def _draw_chart(self, chart: Chart) -> None:
        self.canvas.showGrid(y=True, alpha=0.35)
        self._name_ticks("bottom", chart.categories, 13)
        bars = [plot for plot in chart.plots if plot.kind == "bars"]
        piles: dict[tuple[float, bool], float] = {}
        keys, palette = [], PALETTE if self._theme is LIGHT else _ON_DARK
        for n, plot in enumerate(chart.plots):
            colour = palette[n % len(palette)]
            x, y = np.asarray(plot.x, float), np.asarray(plot.y, float)
            dashed = n >= len(PALETTE) and plot.kind in ("line", "step")
            keys.append(Key(plot.name, colour, "dashes" if dashed else plot.kind))
            if not np.isfinite(y).any():
                continue
            if plot.kind == "bars":
                place = next(k for k, other in enumerate(bars) if other is plot)
                self._draw_bars(x, np.nan_to_num(y), colour, place, bars, piles)
            elif plot.kind == "points":
                size = 11 if len(x) < 4 else 7 if len(x) < 200 else 4
                self.canvas.addItem(pg.ScatterPlotItem(x, y, pen=None, brush=colour, size=size))
            else:
                dense = len(x) > 1500  # wide or smoothed pens are slow on long lines
                style = Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine
                self.canvas.plot(
                    x,
                    y,
                    pen=pg.mkPen(colour, width=1 if dense else 2 * self._sharpness, style=style),
                    connect="finite",
                    dynamicRangeLimit=None,  # which would misplace the axis until the second paint
                    antialias=not dense,
                    stepMode="right" if plot.kind == "step" else None,
                )
        self.legend.show_keys(keys, self._theme.text)

    def _draw_bars(
        self,
        x: Array,
        y: Array,
        colour: str,
        place: int,
        bars: Sequence[Plot],
        piles: dict[tuple[float, bool], float],
    ) -> None:
        centres = np.unique(np.concatenate([np.asarray(plot.x, float) for plot in bars]))
        width = 0.8 * (np.diff(centres).min() if len(centres) > 1 else 1.0)
        base = np.zeros_like(y)
        if isinstance(self.exhibit, Chart) and self.exhibit.stacked:
            for n, key in enumerate(zip(x.tolist(), (y < 0).tolist(), strict=True)):
                base[n] = piles.get(key, 0.0)
                piles[key] = base[n] + y[n]
        else:
            width /= len(bars)
            x = x + (place - (len(bars) - 1) / 2) * width
        item = pg.BarGraphItem(
            x=x, y0=base, height=y, width=width, brush=colour, pen=pg.mkPen(None)
        )
        self.canvas.addItem(item)

    def _draw_heat_map(self, heat: HeatMap) -> None:
        values = np.asarray(heat.values, float)
        known = values[np.isfinite(values)]
        low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
        image = pg.ImageItem(values, axisOrder="row-major")
        image.setRect(-0.5, -0.5, values.shape[1], values.shape[0])
        self.canvas.addItem(image)
        self.canvas.invertY(True)
        self.canvas.getViewBox().setDefaultPadding(0)
        self._name_ticks("bottom", heat.x_names, 12)
        self._name_ticks("left", heat.y_names, 12)
        if self._scale is None:
            self._scale = pg.ColorBarItem(colorMap="viridis", interactive=False, width=12)
            numbers = NumberAxis("right")
            self._scale.axis.tickStrings = numbers.tickStrings
            self._scale.axis.tickValues = numbers.tickValues
            self._scale.axis.setWidth(62)
            self._scale.setImageItem(image, insert_in=self.canvas.getPlotItem())
        else:
            self._scale.setImageItem(image)
        signed = has_both_signs(values)
        if signed:
            low, high = min(low, -high), max(-low, high)
        self._scale.setColorMap(pg.ColorMap(None, SIGNED_COLORS) if signed else "viridis")
        self._scale.setLevels((low, high if high > low else low + 1))
        self._scale.axis.setTextPen(self._theme.muted)
        self.legend.show_keys([Key(f"Color: {heat.value_label}")], self._theme.text)

    def _hover(self, position: QPointF) -> None:
        """The read-out follows the pointer, on whichever side has room."""
        box, readout = self.canvas.getViewBox(), self.readout
        point, inside = box.mapSceneToView(position), box.sceneBoundingRect().contains(position)
        say(readout, self.reading(point.x(), point.y()) if inside else "")
        readout.adjustSize()
        at = self.canvas.mapFromScene(position)
        fits = at.x() + 16 + readout.width() < self.canvas.width()
        left = at.x() + 16 if fits else at.x() - 12 - readout.width()
        top = min(at.y() + 12, self.canvas.height() - readout.height())
        readout.move(max(left, 0), max(top, 0))

    def leaveEvent(self, event: QEvent) -> None:
        self.readout.hide()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy_all()
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Copy as a picture\tCtrl+C", self.copy_all)
        menu.addAction("Copy the numbers", self.copy_numbers)
        menu.addSeparator()
        menu.addAction("Zoom in\tCtrl+wheel", lambda: self.canvas.getViewBox().scaleBy(x=0.5))
        menu.addAction("Show all", lambda: self.canvas.enableAutoRange())
        menu.popup(event.globalPos())

    def copy_all(self) -> None:
        """A sharp picture for testimony: titled, on white in either theme, and zoomed as it is."""
        twin, title = ChartView(self.exhibit, None), label(self.exhibit.title, "heading")
        title.setStyleSheet(f"color: {LIGHT.text}")
        twin._sharpness = 2
        twin._layout.insertWidget(0, title)
        twin._layout.setContentsMargins(12, 10, 8, 8)
        twin.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        twin.show_exhibit(self.exhibit, LIGHT)
        twin.resize(_PICTURE)
        twin.show()
        if not all(self.canvas.getViewBox().autoRangeEnabled()):
            twin.canvas.setRange(self.canvas.viewRect(), padding=0)
        twin.grab()  # the axes settle as it is first painted
        picture = QImage(_PICTURE * 2, QImage.Format.Format_RGB32)
        picture.setDevicePixelRatio(2)
        picture.fill(QColor(LIGHT.card))
        twin.render(picture, QPoint(), renderFlags=QWidget.RenderFlag.DrawChildren)
        twin.hide()
        twin.deleteLater()
        QGuiApplication.clipboard().setImage(picture)

    def copy_numbers(self) -> None:
        exhibit = self.exhibit
        if isinstance(exhibit, HeatMap):
            rows = [[exhibit.y_label, *exhibit.x_names]]
            lines = zip(exhibit.y_names, exhibit.values, strict=True)
            rows += [[name, *map(_plain, values)] for name, values in lines]
        else:
            places, names = category_names(exhibit)
            named = dict(zip(places.tolist(), names, strict=True))
            rows = [["Series", exhibit.x_label, exhibit.y_label]]
            for plot in exhibit.plots:
                pairs = zip(*points(plot), strict=True)
                rows += [[plot.name, named.get(x, ""), _plain(y)] for x, y in pairs]
        to_clipboard(rows)

    def reading(self, x: float, y: float) -> str:
        """The data nearest to this place on the axes."""
        exhibit = self.exhibit
        if isinstance(exhibit, HeatMap):
            across, down = round(x), round(y)
            if not (0 <= across < len(exhibit.x_names) and 0 <= down < len(exhibit.y_names)):
                return ""
            value = _number(exhibit.values[down][across])
            return f"{exhibit.y_names[down]}, {exhibit.x_names[across]}: {value}"
        # Among lines and bars the nearest x is read, and in a cloud the nearest point.
        scattered = all(plot.kind == "points" for plot in exhibit.plots)
        wide, high = (end - start for start, end in self.canvas.viewRange())
        nearest = []
        for plot in exhibit.plots:
            xs, ys = np.asarray(plot.x, float), np.asarray(plot.y, float)
            gaps = np.hypot((xs - x) / wide, (ys - y) / high * scattered)
            if np.isfinite(gaps).any():
                n = np.nanargmin(gaps)
                nearest.append((gaps[n], float(xs[n]), plot.name, float(ys[n])))
        if not nearest:
            return ""
        at = min(nearest)[1]
        if exhibit.dates:
            where = f"{datetime.fromtimestamp(at, UTC):%Y-%m-%d %H:%M}".removesuffix(" 00:00")
        else:
            named = at in range(len(exhibit.categories))
            where = exhibit.categories[int(at)] if named else f"{exhibit.x_label}: {_number(at)}"
        values = (f"{name}: {_number(value)}" for _, found, name, value in nearest if found == at)
        return "\n".join((where, *values))


def _plain(value: float) -> str:
    return f"{value:.12g}" if math.isfinite(value) else ""


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:,.5g}"
