"""The panel's plot. It is painted by Qt, since matplotlib would take longer than the model."""

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from ...core.arrays import Array
from ...core.magnetics.fitting.curves import Curves
from ...core.words import round_number, rounded

INK, BLUE, RED, GRID = "#1d2733", "#2b6cb0", "#c0392b", "#e3e7ec"
LEFT, EDGE, MOST_DOTS = 64, 20, 1500


class CurvesPlot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.curves: Curves | None = None
        self.setMinimumSize(320, 200)

    def show_curves(self, curves: Curves | None) -> None:
        self.curves = curves
        self.update()

    def paintEvent(self, event: Any) -> None:
        painter = QPainter(self)
        painter.fillRect(self.rect(), QColor("white"))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self.curves is not None:
            self._paint(painter, self.curves)
        painter.end()

    def _paint(self, painter: QPainter, curves: Curves) -> None:
        width, height = self.width() - LEFT - 8, self.height() - 2 * EDGE - 8
        span = _range(curves.distance, 0)
        level = float(np.nanmedian(curves.regional))
        observed, modelled = curves.observed - level, curves.modelled - level
        upper = _Axes(
            QRectF(LEFT, EDGE, width, 0.58 * height), span, _range(np.r_[observed, modelled, 0])
        )
        heights = np.concatenate(
            [curves.elevation, *(ring[:, 1] for rings in curves.bodies for ring in rings)]
        )
        lower = _Axes(
            QRectF(LEFT, EDGE + 8 + 0.58 * height, width, 0.42 * height), span, _range(heights)
        )
        upper.draw_grid(painter, "nT", False)
        lower.draw_grid(painter, "m", True)
        dots = slice(None, None, 1 + curves.distance.size // MOST_DOTS)
        drawings = [
            ("Residual", BLUE, 1.0, painter.drawPolyline, observed - modelled),
            ("Observed", INK, 3.5, painter.drawPoints, observed),
            ("Modelled", RED, 1.6, painter.drawPolyline, modelled),
        ]
        for index, (label, colour, thickness, draw, values) in enumerate(drawings):
            painter.setPen(QPen(QColor(colour), thickness))
            painter.drawText(LEFT + 90 * index, EDGE - 6, label)
            draw(upper.points(curves.distance[dots], values[dots]))
        painter.setClipRect(lower.box)
        painter.setPen(QPen(QColor(INK), 1))
        painter.setBrush(QColor(192, 57, 43, 110))
        for rings in curves.bodies:
            path = QPainterPath()
            for ring in rings:
                path.addPolygon(lower.points(*np.vstack([ring, ring[:1]]).T))
            painter.drawPath(path)
        for line, colour in (
            (curves.bedrock, "#7a6a4a"),
            (np.c_[curves.distance, curves.elevation][dots], BLUE),
        ):
            painter.setPen(QPen(QColor(colour), 1))
            painter.drawPolyline(lower.points(*line.T))


class _Axes:
    def __init__(self, box: QRectF, across: Array, up: Array) -> None:
        self.box, self._across, self._up = box, across, up

    def points(self, x: Array, y: Array) -> QPolygonF:
        is_known = np.isfinite(x + y)
        columns = self.box.left() + (x[is_known] - self._across[0]) * self.box.width() / np.ptp(
            self._across
        )
        rows = self.box.bottom() - (y[is_known] - self._up[0]) * self.box.height() / np.ptp(
            self._up
        )
        return QPolygonF(list(map(QPointF, columns.tolist(), rows.tolist())))

    def draw_grid(self, painter: QPainter, unit: str, is_labelled_below: bool) -> None:
        middle = Qt.AlignmentFlag.AlignCenter
        for value in _ticks(self._up, self.box.height() / 45):
            ends = self.points(self._across, np.full(2, value))
            _rule(
                painter,
                ends,
                QRectF(0, ends[0].y() - 9, LEFT, 18),
                middle,
                f"{rounded(value, 6)} {unit}",
            )
        for value in _ticks(self._across, self.box.width() / 160):
            ends = self.points(np.full(2, value), self._up)
            words = f"{rounded(value, 6)} m" * is_labelled_below
            _rule(painter, ends, QRectF(ends[0].x() - 40, ends[0].y(), 80, 18), middle, words)


def _rule(painter: QPainter, ends: QPolygonF, place: QRectF, alignment: Any, words: str) -> None:
    painter.setPen(QColor(GRID))
    painter.drawPolyline(ends)
    painter.setPen(QColor(INK))
    painter.drawText(place, alignment, words)


def _range(values: Array, margin: float = 0.06) -> Array:
    low, high = np.nanmin(values), np.nanmax(values)
    room = margin * (high - low) if high > low else 1
    return np.array([low - room, high + room])


def _ticks(span: Array, count: float) -> list[float]:
    step = round_number(np.ptp(span) / max(count, 1.5))
    return list((step * np.arange(np.ceil(span[0] / step), span[1] / step) + 0.0).tolist())
