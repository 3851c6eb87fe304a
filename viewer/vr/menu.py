"""The floating menu: a stack of pages, laid out in pixels on a panel that hangs in the stage."""

import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from geometry.arrays import Floats, unit
from viewer.stereo.eyes import UP, pose_at
from viewer.stereo.modes import Box
from viewer.vr.space import heading
from viewer.wording import printable

WIDTH, HEIGHT = 896, 1008
PIXEL = 0.0005
"""In metres. At `DISTANCE`, capitals are over a degree high and a button is three."""
DISTANCE = 0.62
LETTERS = 32
"""The height of the type, in pixels."""
LINE_LENGTH = 48
MARGIN, GAP, BUTTON, LINE = 16, 8, 64, 38
STATUS_LINES = 3

Action = Callable[[], object]
Tone = Literal["plain", "title", "faint", "holds", "caution", "fails"]


@dataclass(frozen=True)
class Cell:
    """A button, or with no action a piece of text."""

    text: str
    action: Action | None = field(default=None, compare=False)
    on: bool = False
    tone: Tone = "plain"
    bar: float = 0.0
    """The share of its width that is filled, for a contributor."""
    span: float = 1.0
    dimmed: bool = False
    """A button that cannot be used now."""


Row = Sequence[Cell]


@dataclass(frozen=True)
class Page:
    title: str
    rows: Sequence[Row]


@dataclass(frozen=True)
class Placed:
    box: Box
    cell: Cell
    button: bool


def prose(text: str, tone: Tone = "plain") -> list[Row]:
    return [[Cell(line, tone=tone)] for line in textwrap.wrap(printable(text), LINE_LENGTH)]


def grid(cells: Sequence[Cell], columns: int = 2) -> list[Row]:
    padded = [*cells, *[Cell("")] * (-len(cells) % columns)]
    return [padded[start : start + columns] for start in range(0, len(padded), columns)]


def button(text: str, action: Action, enabled: object = True) -> Cell:
    return Cell(text, action if enabled else None, dimmed=not enabled)


class Menu:
    """A page is a function, so that it shows the model as it is now; None once its subject is gone."""

    def __init__(self) -> None:
        self.pose: Floats | None = None
        """The middle of the panel, whose z points at the user; None while it is shut."""
        self.placed: list[Placed] = []
        self._stack: list[tuple[Callable[[], Page | None], int]] = []
        """The first is the home page."""

    def open(self, head: Floats) -> None:
        """Hang it at arm's length, to the left of where the user looks so as not to hide the model."""
        forward = heading(head)
        left = np.array([forward[2], 0.0, -forward[0]])
        towards = unit(forward + 0.5 * left - 0.3 * UP)
        self.pose = pose_at(head[:3, 3] + DISTANCE * towards, towards)

    def close(self) -> None:
        self.pose = None

    def is_in_sight(self, head: Floats) -> bool:
        """A menu that the user has turned or walked away from is fetched by its button, not shut."""
        if self.pose is None:
            return False
        towards = self.pose[:3, 3] - head[:3, 3]
        distance = float(np.linalg.norm(towards))
        return distance < 2.5 * DISTANCE and -float(towards @ head[:3, 2]) > 0.3 * distance

    def push(self, page: Callable[[], Page | None]) -> None:
        self._stack.append((page, 0))

    def back(self) -> None:
        del self._stack[max(1, len(self._stack) - 1) :]

    def home(self) -> None:
        del self._stack[1:]

    def lay_out(self, status: str, tone: Tone = "faint") -> None:
        while (page := self._stack[-1][0]()) is None:
            self._stack.pop()
        ends = [button("‹ Back", self.back, len(self._stack) > 1), Cell("Close", self.close)]
        foot = HEIGHT - MARGIN - STATUS_LINES * (LINE + GAP // 2)
        sheets = _sheets(page.rows, foot - MARGIN - BUTTON - 2 * GAP)
        number = self._stack[-1][1] % len(sheets)
        self.placed = _place([[ends[0], Cell(page.title, tone="title", span=3.2), ends[1]]], MARGIN)
        self.placed += _place(sheets[number], MARGIN + BUTTON + 2 * GAP)
        if len(sheets) > 1:
            turn = [
                Cell("‹ Previous", lambda: self._turn_to(number - 1)),
                Cell(f"{number + 1} of {len(sheets)}", tone="title"),
                Cell("More ›", lambda: self._turn_to(number + 1)),
            ]
            self.placed += _place([turn], foot - BUTTON - GAP)
        lines = textwrap.wrap(printable(status), LINE_LENGTH, max_lines=STATUS_LINES, placeholder="…")
        self.placed += _place([[Cell(line, tone=tone)] for line in lines], foot)

    def _turn_to(self, number: int) -> None:
        self._stack[-1] = self._stack[-1][0], number

    def hit(self, origin: Floats, direction: Floats) -> tuple[float, Placed | None] | None:
        """How far along a ray the panel is, and the button there."""
        if self.pose is None:
            return None
        x, y, z = ((origin - self.pose[:3, 3]) @ self.pose[:3, :3]).tolist()
        dx, dy, dz = (direction @ self.pose[:3, :3]).tolist()
        if z < -0.05 or dz >= 0:  # a hand may poke a little way through it
            return None
        distance = -z / dz
        column, row = WIDTH / 2 + (x + distance * dx) / PIXEL, HEIGHT / 2 - (y + distance * dy) / PIXEL
        if not (0 <= column <= WIDTH and 0 <= row <= HEIGHT):
            return None
        for placed in self.placed:
            left, top, width, height = placed.box
            if placed.button and left <= column <= left + width and top <= row <= top + height:
                return max(distance, 0.0), placed
        return max(distance, 0.0), None

    def spot(self, box: Box) -> Floats:
        """The transform that lays a unit square, centred on its origin, over part of the panel."""
        assert self.pose is not None
        left, top, width, height = box
        local = np.diag([width * PIXEL, height * PIXEL, 1.0, 1.0])
        local[:2, 3] = (left + (width - WIDTH) / 2) * PIXEL, ((HEIGHT - height) / 2 - top) * PIXEL
        return self.pose @ local


def _height(row: Row) -> int:
    return BUTTON + GAP if any(cell.action or cell.dimmed for cell in row) else LINE + GAP // 2


def _sheets(rows: Sequence[Row], room: int) -> list[list[Row]]:
    """Rows cut into as many sheets as it takes, leaving room for the buttons that turn them."""
    if sum(map(_height, rows)) <= room:
        return [list(rows)]
    sheets: list[list[Row]] = [[]]
    for row in rows:
        if sum(map(_height, [*sheets[-1], row])) > room - BUTTON - GAP:
            sheets.append([])
        sheets[-1].append(row)
    return sheets


def _place(rows: Sequence[Row], top: int) -> list[Placed]:
    placed = []
    for row in rows:
        height, left = _height(row), float(MARGIN)
        each = (WIDTH - 2 * MARGIN + GAP) / sum(cell.span for cell in row)
        for cell in row:
            box = round(left), top, round(each * cell.span) - GAP, BUTTON if height > BUTTON else LINE
            placed.append(Placed(box, cell, cell.action is not None))
            left += each * cell.span
        top += height
    return placed
