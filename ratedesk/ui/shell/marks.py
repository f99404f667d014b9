"""The mark beside a page, a step or a check: pending, empty, ready or failing."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPen, QPixmap


def draw_mark(painter: QPainter, centre: QPointF, radius: float, state: str) -> None:
    """Dots, a ring, a check mark or a warning: the shape tells, and not the color alone."""
    colour = QColor({"ready": "#3fb97f", "failing": "#ff7a5c"}.get(state, "#7188a5"))
    if state == "pending":
        painter.setPen(QPen(colour, 2.2, c=Qt.PenCapStyle.RoundCap))
        for offset in (-4.5, 0, 4.5) if radius > 5 else (0,):
            painter.drawPoint(centre + QPointF(offset, 0))
        return
    painter.setPen(QPen(colour, 1.3))
    painter.setBrush(colour if state in ("ready", "failing") else Qt.BrushStyle.NoBrush)
    if state == "failing":
        corners = ((0, -1), (1.1, 0.9), (-1.1, 0.9))
        painter.drawPolygon([centre + QPointF(x, y) * radius for x, y in corners])
    else:
        painter.drawEllipse(centre, radius, radius)
    painter.setPen(QPen(QColor("#10233a"), 1.8))
    if radius > 5 and state == "ready":
        painter.drawPolyline([centre + QPointF(*p) for p in ((-3.2, 0), (-1, 2.4), (3.2, -2.4))])
    elif radius > 5 and state == "failing":
        painter.drawLine(centre + QPointF(0, -2), centre + QPointF(0, 1))
        painter.drawPoint(centre + QPointF(0, 4.2))


def mark_icon(state: str) -> QIcon:
    picture = QPixmap(48, 48)
    picture.setDevicePixelRatio(3)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        draw_mark(painter, QPointF(8, 8), 7, state)
    return QIcon(picture)
