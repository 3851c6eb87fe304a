"""Small widgets that the panels share. None of them reads users' text as markup."""

import math
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Protocol

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QAbstractItemView,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QListWidget,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSlider,
    QToolButton,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from viewer.desktop import theme
from viewer.desktop.icons import icon

KEY = Qt.ItemDataRole.UserRole


class Named(Protocol):
    @property
    def name(self) -> str: ...


def label(text: str = "", role: str = "", wrap: bool = True) -> QLabel:
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setProperty("role", role)
    made.setWordWrap(wrap)
    made.setIndent(0)
    if wrap:  # One long name must not widen its dock.
        policy = made.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
        made.setSizePolicy(policy)
    return made


def tip(text: str) -> str:
    """A tool tip is always tried as rich text, so make it that, escaped."""
    return f"<qt>{escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


def bullets(lines: Iterable[str], most: int = 30) -> str:
    distinct = [line for line in dict.fromkeys(lines) if line]
    more = [f"and {len(distinct) - most} more"] * (len(distinct) > most)
    return "\n".join(f"• {line}" for line in [*distinct[:most], *more])


def caption(text: str) -> str:
    """Text for a button or a menu, where & would mark a shortcut."""
    return text.replace("&", "&&")


def button(text: str, pressed: Callable[[], object], role: str = "") -> QPushButton:
    made = QPushButton(caption(text))
    made.setProperty("role", role)
    made.clicked.connect(lambda: pressed())
    return made


def icon_button(picture: str, words: str, pressed: Callable[[], object]) -> QToolButton:
    made = QToolButton()
    made.setIcon(icon(picture))
    made.setToolTip(words)
    made.setAccessibleName(words)
    made.clicked.connect(lambda: pressed())
    return made


def drop_down() -> QComboBox:
    """One that a long name does not widen."""
    made = QComboBox()
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    return made


def row(*widgets: QWidget | None) -> QHBoxLayout:
    """Widgets side by side; None is a stretch."""
    layout = QHBoxLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(6)
    for widget in widgets:
        if widget is None:
            layout.addStretch()
        else:
            layout.addWidget(widget)
    return layout


def clear(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()
        elif (inner := item.layout()) is not None:
            clear(inner)


class Page(QScrollArea):
    """A column of widgets that scrolls where the screen is small."""

    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        body = QWidget()
        self.column = QVBoxLayout(body)
        self.column.setContentsMargins(8, 8, 8, 8)
        self.column.setSpacing(6)
        self.setWidget(body)

    def add(self, *things: QWidget | QLayout) -> None:
        for thing in things:
            if isinstance(thing, QLayout):
                self.column.addLayout(thing)
            else:
                self.column.addWidget(thing)


class Notice(QFrame):
    """A verdict or a message on a tinted strip, with a shape for those who cannot tell the tints apart."""

    def __init__(self) -> None:
        super().__init__()
        self._icon = QLabel()
        self._text = label()
        self._text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.line = QHBoxLayout(self)
        self.line.setContentsMargins(8, 6, 8, 6)
        self.line.addWidget(self._icon)
        self.line.addWidget(self._text, 1)
        self.hide()

    def say(self, text: str, role: str = "plain") -> None:
        """Show `text` as `good`, `bad`, `caution` or `plain`; no text hides the strip."""
        shape, colour = {
            "good": ("pass", theme.GOOD),
            "bad": ("fail", theme.BAD),
            "caution": ("warning", theme.CAUTION),
            "plain": ("report", theme.MUTED),
        }[role]
        self._text.setText(text)
        if role != self.property("role"):
            self._icon.setPixmap(icon(shape, colour).pixmap(20, 20))
            self.setProperty("role", role)
            self.style().unpolish(self)
            self.style().polish(self)
        self.setVisible(bool(text))

    def text(self) -> str:
        return self._text.text()


class Table(QTreeWidget):
    """A flat table as tall as its rows, up to a limit. A column named ">name" holds numbers."""

    def __init__(self, columns: Sequence[str], most_rows: int = 10) -> None:
        super().__init__()
        self._numeric = [index for index, name in enumerate(columns) if name.startswith(">")]
        self._most_rows = most_rows
        self.setHeaderLabels([name.removeprefix(">") for name in columns])
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.header().setStretchLastSection(False)
        self.header().setMinimumSectionSize(self.fontMetrics().horizontalAdvance("-0.00000"))
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self._align(self.headerItem())

    def fill(self, rows: Sequence[Sequence[str]]) -> list[QTreeWidgetItem]:
        self.clear()
        items = [QTreeWidgetItem(list(cells)) for cells in rows]
        for item in items:
            item.setToolTip(0, tip(item.text(0)))
            self._align(item)
        self.addTopLevelItems(items)
        self.ensurePolished()
        line = max(self.sizeHintForRow(0), self.iconSize().height() + 4, 20)
        self.setFixedHeight(self.header().sizeHint().height() + line * min(len(items), self._most_rows) + 4)
        self.setVisible(bool(items))
        return items

    def _align(self, item: QTreeWidgetItem) -> None:
        for index in self._numeric:
            item.setTextAlignment(index, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)


class Slider(QSlider):
    """A slider over real numbers, evenly or by ratio. `moved` comes only from the user."""

    moved = Signal(float)
    _STEPS = 200

    def __init__(self, low: float, high: float, ratio: bool = False) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._ratio = ratio
        self.span(low, high)
        self.setRange(0, self._STEPS)
        self.setSingleStep(2)
        self.setPageStep(20)
        self.valueChanged.connect(lambda: self.moved.emit(self.number()))

    def span(self, low: float, high: float) -> None:
        self._low, self._high = (math.log(low), math.log(high)) if self._ratio else (low, high)

    def number(self) -> float:
        value = self._low + (self._high - self._low) * self.value() / self._STEPS
        return float(f"{math.exp(value):.2g}") if self._ratio else value

    def show_number(self, number: float) -> None:
        if self.isSliderDown():
            return
        value = math.log(max(number, 1e-300)) if self._ratio else number
        share = min(max((value - self._low) / (self._high - self._low), 0.0), 1.0)
        self.blockSignals(True)
        self.setValue(round(self._STEPS * share))
        self.blockSignals(False)


def choices(box: QComboBox, options: Sequence[tuple[str, str | None]], chosen: str | None) -> None:
    """Make a drop-down list hold these texts and values, leaving it alone if it does."""
    if [box.itemText(index) for index in range(box.count())] != [text for text, _ in options]:
        box.clear()
        for text, value in options:
            box.addItem(text, value)
    values = [value for _, value in options]
    box.setCurrentIndex(values.index(chosen) if chosen in values else 0)


class Rows(QListWidget):
    """A chart whose rows can be chosen, as tall as they are up to a limit."""

    def __init__(self, painter: QAbstractItemDelegate, most_rows: int) -> None:
        super().__init__()
        painter.setParent(self)
        self.setItemDelegate(painter)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._most_rows = most_rows

    def fill(self, rows: Sequence[Named], chosen: str | None = None, stale: bool = False) -> None:
        """Rows are reused, so that the list does not jump while a slider moves."""
        self.blockSignals(True)
        while self.count() > len(rows):
            self.takeItem(self.count() - 1)
        self.addItems([""] * (len(rows) - self.count()))
        for index, content in enumerate(rows):
            item = self.item(index)
            item.setData(KEY, content)
            item.setText(content.name)
            item.setToolTip(tip(content.name))
        self.setCurrentRow(next((i for i, content in enumerate(rows) if content.name == chosen), -1))
        self.blockSignals(False)
        self.setProperty("stale", stale)
        most = round(self._most_rows * max(self.window().height() / 740, 1))
        self.setFixedHeight(sum(map(self.sizeHintForRow, range(min(len(rows), most)))) + 2)
        self.setVisible(bool(rows))
        self.viewport().update()
