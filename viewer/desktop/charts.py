"""Ranges against limits, shares and histograms, painted directly so that they keep up with a slider."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from tolerancing.results import RequirementResult
from viewer.desktop import theme
from viewer.desktop.icons import icon
from viewer.desktop.widgets import KEY
from viewer.verdicts import caveat, judged_range
from viewer.wording import limits, number

Limits = tuple[float | None, float | None]
Index = QModelIndex | QPersistentModelIndex
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


@dataclass(frozen=True)
class Range:
    """One row of a chart of ranges. Rows that give the same `span` share a scale."""

    name: str
    unit: str
    least: float | None
    greatest: float | None
    limits: Limits
    ok: bool
    note: str = ""
    span: tuple[float, ...] = ()
    caveat: str = ""
    """What must stand beside its verdict."""

    @classmethod
    def of(cls, name: str, found: RequirementResult) -> "Range":
        note = "The solver found none" if found.unsolved else found.motion or ""
        return cls(name, found.unit, *judged_range(found), found.limits, found.ok, note, caveat=caveat(found))


@dataclass(frozen=True)
class Share:
    name: str
    share: float
    amount: str
    colour: str = theme.ACCENT


class _Axis:
    """Maps values across a box, with room for all that are given."""

    def __init__(self, box: QRectF, values: Sequence[float | None]) -> None:
        known = [value for value in values if value is not None]
        margin = 0.08 * (max(known) - min(known)) or 1.0
        self.box, self.low, self.high = box, min(known) - margin, max(known) + margin

    def x(self, value: float) -> float:
        return self.box.left() + self.box.width() * (value - self.low) / (self.high - self.low)

    def between(self, low: float | None, high: float | None) -> QRectF:
        left = self.x(self.low if low is None else low)
        right = self.x(self.high if high is None else high)
        return QRectF(left, self.box.top(), max(right - left, 0.0), self.box.height())

    def bar(self, painter: QPainter, box: QRectF, allowed: Limits, stale: bool = False) -> None:
        """Fill a box, hatched where it lies beyond the limits."""
        inside = self.between(*allowed)
        past = [
            QRectF(box.topLeft(), QPointF(min(inside.left(), box.right()), box.bottom())),
            QRectF(QPointF(max(inside.right(), box.left()), box.top()), box.bottomRight()),
        ]
        painter.fillRect(box, QColor(theme.FAINT if stale else theme.GOOD))
        for piece in past:
            if piece.width() > 0 and not stale:
                painter.fillRect(piece, QColor(theme.BAD))
                painter.fillRect(piece, QBrush(QColor("#ffd9bf"), Qt.BrushStyle.BDiagPattern))

    def mark(self, painter: QPainter, allowed: Limits) -> None:
        painter.setPen(QPen(QColor(theme.INK), 2))
        for x in (self.x(limit) for limit in allowed if limit is not None):
            painter.drawLine(QPointF(x, self.box.top() - 2), QPointF(x, self.box.bottom() + 2))


class _Rows(QStyledItemDelegate):
    """Paints what a row holds under KEY, greyed while its view is disabled or marked `stale`."""

    lines = 1.0

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(100, round(option.fontMetrics.height() * self.lines) + 8)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, QColor(theme.WASH))
        box = QRectF(option.rect).adjusted(4, 3, -4, -3)
        self.draw(painter, box, index, bool(option.widget.property("stale")))
        painter.restore()

    def draw(self, painter: QPainter, box: QRectF, index: Index, stale: bool) -> None:
        raise NotImplementedError


def _pair(painter: QPainter, box: QRectF, left: str, right: str) -> None:
    """Text at both ends of a line; the left one gives way."""
    metrics = painter.fontMetrics()
    room = round(box.width()) - metrics.horizontalAdvance(right) - 8
    painter.drawText(box, _LEFT, metrics.elidedText(left, Qt.TextElideMode.ElideMiddle, room))
    painter.drawText(box, _RIGHT, right)


class RangeRows(_Rows):
    lines = 2.2

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        size = super().sizeHint(option, index)
        return size + QSize(0, option.fontMetrics.height()) if index.data(KEY).caveat else size

    def draw(self, painter: QPainter, box: QRectF, index: Index, stale: bool) -> None:
        row: Range = index.data(KEY)
        line = painter.fontMetrics().height()
        shape, colour = ("pass", theme.GOOD) if row.ok else ("fail", theme.BAD)
        if stale or (row.ok and row.limits == (None, None)):
            shape, colour = "report", theme.MUTED
        elif row.ok and row.caveat:
            shape, colour = "warning", theme.CAUTION
        icon(shape, colour).paint(painter, round(box.left()), round(box.top()), 16, 16)
        top = QRectF(box.left() + 22, box.top(), box.width() - 22, line)
        under = top.translated(0, line + 2)
        painter.setPen(QColor(theme.FAINT if stale else theme.CAUTION))
        _pair(painter, under.translated(0, line), row.caveat, "")
        painter.setPen(QColor(theme.FAINT if stale else theme.INK if row.ok else theme.BAD))
        if row.least is None or row.greatest is None:
            _pair(painter, top, row.name, "no bound")
            _pair(painter, under, row.note, "")
            return
        _pair(painter, top, row.name, f"{number(row.least, row.unit)} to {number(row.greatest, row.unit)}")
        painter.setPen(QColor(theme.MUTED))
        words = (
            "no limits"
            if row.limits == (None, None)
            else limits(*row.limits).replace(">=", "≥").replace("<=", "≤")
        )
        painter.drawText(under, _RIGHT, words)
        room = max(painter.fontMetrics().horizontalAdvance(words) + 8, 0.36 * under.width())
        axis = _Axis(under.adjusted(0, 3, -room, -3), [row.least, row.greatest, *row.limits, *row.span])
        painter.fillRect(axis.box, QColor("#eceff3"))
        painter.fillRect(axis.between(*row.limits), QColor("#c9dcec"))
        bar = axis.between(row.least, row.greatest)
        axis.bar(painter, bar.adjusted(-0.5, 1, 0.5, -1), row.limits, stale)
        axis.mark(painter, row.limits)


class ShareRows(_Rows):
    lines = 1.25

    def draw(self, painter: QPainter, box: QRectF, index: Index, stale: bool) -> None:
        row: Share = index.data(KEY)
        line = painter.fontMetrics().height()
        painter.setPen(QColor(theme.FAINT if stale else theme.INK))
        _pair(painter, QRectF(box.left(), box.top(), box.width(), line), row.name, row.amount)
        track = QRectF(box.left(), box.top() + line + 1, box.width(), 5)
        painter.fillRect(track, QColor("#eceff3"))
        track.setWidth(track.width() * min(abs(row.share), 1.0))
        painter.fillRect(track, QColor(theme.FAINT if stale else row.colour))


class Histogram(QWidget):
    """Counts over bins, with the requirement's limits."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(140)
        self._bins: tuple[Sequence[float], Sequence[int], Limits, str] | None = None

    def show_bins(self, edges: Sequence[float], counts: Sequence[int], allowed: Limits, unit: str) -> None:
        self._bins = (edges, counts, allowed, unit) if any(counts) else None
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._bins is None:
            return
        edges, counts, allowed, unit = self._bins
        with QPainter(self) as painter:
            line = painter.fontMetrics().height()
            box = QRectF(self.rect()).adjusted(2, line + 6, -2, -line - 4)
            # A limit far from the samples would squeeze them into one line.
            near = [x for x in allowed if x is not None and abs(x - edges[0]) < 3 * (edges[-1] - edges[0])]
            axis = _Axis(box, [edges[0], edges[-1], *near])
            for low, high, count in zip(edges, edges[1:], counts, strict=False):
                if count:
                    bar = axis.between(low, high)
                    bar.setTop(box.bottom() - max(box.height() * count / max(counts), 1.5))
                    bar.setWidth(max(bar.width(), 1.0))
                    axis.bar(painter, bar, allowed, not self.isEnabled())
            axis.mark(painter, allowed)
            for limit in near:
                self._number(painter, axis.x(limit), 0, f"limit {limit:g}")
            painter.setPen(QColor(theme.MUTED))
            painter.drawLine(box.bottomLeft(), box.bottomRight())
            for end in (edges[0], edges[-1]):
                self._number(painter, axis.x(end), box.bottom() + 3, number(end, unit))

    def _number(self, painter: QPainter, x: float, top: float, text: str) -> None:
        width = painter.fontMetrics().horizontalAdvance(text) + 2
        left = min(max(x - width / 2, 0), self.width() - width)
        painter.drawText(QRectF(left, top, width, painter.fontMetrics().height()), _LEFT, text)
